//! Notes which names the code declares and looks up, for the check that a precompiled header changes nothing.
//!
//! Members are left out: a class has the same ones whatever is included before it.

use std::rc::Rc;

use clang_sys::*;
use modscan_facts::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Carried, Recorder, declared::Declared, entities::EntityId, files::FileId, names::is_operator,
    references::Scope,
};
use crate::{
    clang::{Cursor, CursorKey, File, Location, Type},
    order::{ALL, Key, Note, SPECIALIZATION, Symbol, USING_DIRECTIVE, key, pair},
};

// Each of these is paired with a name to give it a second key.
/// As the global function of another project.
const FOREIGN: Key = 1;
/// As an instantiation finds it.
const LATE: Key = 2;
/// As a template that takes any class.
const GENERIC: Key = 3;

/// More arguments than this count as this many.
const MOST_ARGUMENTS: Key = 5;
/// The shape of a name that is not a function's.
const NO_CALL: Key = MOST_ARGUMENTS + 1;

/// What it takes to name one declaration.
#[derive(Default)]
struct Naming {
    /// The key of its name, that of its entity, and that of its namespace. None for a member or an operator.
    name: Option<(Key, Key, Key)>,
    /// See [`shapes`].
    shapes: Vec<Key>,
    is_own_function: bool,
    is_class_template: bool,
    /// The keys under which argument-dependent lookup could find another function.
    by_arguments: Vec<Key>,
    /// One of these files must have been read.
    needs: Vec<Key>,
}

#[derive(Default)]
pub struct Symbols {
    namings: FxHashMap<CursorKey, Rc<Naming>>,
    /// The key of the name of each function that has been called, if it is an operator.
    operators: FxHashMap<CursorKey, Option<Key>>,
    /// See the fields of these names in `Carried`.
    pub asked_for: FxHashSet<String>,
    pub undefined: FxHashSet<String>,
    pub nominated: Vec<Key>,
}

impl Symbols {
    pub fn new(carried: &Carried) -> Self {
        Symbols { nominated: carried.nominated.clone(), ..Symbols::default() }
    }
}

/// The keys of the named namespaces that `usr` is in or stands for, from the global one inwards.
fn namespaces(usr: &str) -> impl Iterator<Item = Key> {
    let mut parts = usr.split('@').skip(1).filter(|part| *part != "aN");
    std::iter::successors(Some(0), move |outer| {
        parts.next().filter(|part| *part == "N")?;
        Some(pair(*outer, key(parts.next()?)))
    })
}

fn namespace(usr: &str) -> Key {
    namespaces(usr).last().unwrap_or_default()
}

/// The class or scoped enumeration in which a name of `declaration` is looked up.
fn holder(declaration: Cursor) -> Option<Cursor> {
    let parent = declaration.semantic_parent()?;
    match parent.kind() {
        CXCursor_EnumDecl if !parent.is_scoped() => holder(parent),
        _ => Some(parent).filter(|parent| parent.is_record() || parent.is_function() || parent.is_scoped()),
    }
}

/// How many arguments a function can be called with. Functions that share no such number are no rivals.
fn shapes(declaration: Cursor) -> Vec<Key> {
    let count = declaration.ty().parameters().count() as Key;
    match declaration.kind() {
        CXCursor_FunctionDecl if !declaration.ty().spelling().contains("...") => {
            let defaults =
                declaration.arguments().filter(|parameter| parameter.initializer().is_some()).count();
            (count.saturating_sub(defaults as Key)..=count).map(|count| count.min(MOST_ARGUMENTS)).collect()
        }
        _ if declaration.is_function() => (0..=MOST_ARGUMENTS).collect(),
        _ => vec![NO_CALL],
    }
}

fn is_global(declaration: Cursor) -> bool {
    let mut scopes = std::iter::successors(declaration.semantic_parent(), |scope| scope.semantic_parent());
    scopes.all(|scope| scope.kind() == CXCursor_LinkageSpec)
}

impl<'u> Recorder<'u> {
    fn note(&mut self, location: Location<'u>, note: Note) {
        if let Some((tracer, place)) = self.tracer.as_mut().zip(location.in_file()) {
            tracer.note(place, note);
        }
    }

    fn file_key(&mut self, declaration: Cursor<'u>) -> Option<Key> {
        Some(self.tracer.as_mut()?.key_of(declaration.location().in_file()?.0))
    }

    fn entity_key(&self, entity: EntityId) -> Key {
        key(self.entities.usr(entity))
    }

    /// The keys under which argument-dependent lookup with `ty` finds a function `name`: as one that takes one of its
    /// classes, and as a template in the namespace of that.
    fn keys_with(&mut self, name: Key, ty: Type<'u>) -> Vec<[Key; 2]> {
        let keys = |usr: &str| [pair(name, key(usr)), pair(pair(name, GENERIC), namespace(usr))];
        let classes = self.classes_in(ty);
        classes.iter().map(|(class, _)| keys(self.entities.usr(*class))).collect()
    }

    /// The namespaces in which the code of `scope` looks for a name that it does not qualify, until it comes to `home`.
    fn searched(&self, scope: Scope, home: Option<Key>) -> Vec<Key> {
        let mut around = Vec::from_iter(namespaces(scope.user.map_or("", |user| self.entities.usr(user))));
        around.drain(..around.iter().position(|namespace| Some(*namespace) == home).unwrap_or(0));
        around.extend(home.filter(|home| !around.contains(home)));
        around.extend_from_slice(&self.symbols.nominated);
        around
    }

    /// The code at `location` names one of `candidates`.
    pub(super) fn note_lookup(&mut self, candidates: &[Cursor<'u>], location: Location<'u>, scope: Scope) {
        if self.tracer.is_none() || (scope.node.is_some() && !self.is_precompiling) {
            return;
        }
        let namings = Vec::from_iter(candidates.iter().map(|candidate| self.naming(*candidate)));
        let is_qualified =
            namings.iter().any(|naming| naming.name.is_some()) && self.follows_qualifier(location, scope);
        if let Some(tracer) = self.tracer.as_mut().filter(|_| self.is_precompiling) {
            for (naming, (name, ..)) in namings.iter().filter_map(|naming| Some((naming, naming.name?))) {
                let is_bound_late = scope.node.is_some() && !is_qualified;
                let may_change = naming.is_class_template || (is_bound_late && naming.is_own_function);
                tracer.late.extend(may_change.then(|| pair(name, LATE)));
                tracer.late.extend(naming.by_arguments.iter().filter(|_| is_bound_late));
            }
        }
        if scope.node.is_some() {
            return;
        }
        // With another project's function among them, it does not matter which others there are.
        let foreign = namings.iter().find(|naming| !naming.needs.is_empty());
        for naming in foreign.map_or(&namings[..], std::slice::from_ref) {
            let Some((name, found, home)) = naming.name else { continue };
            let searched = if is_qualified { vec![home] } else { self.searched(scope, Some(home)) };
            let mut keys = Vec::from_iter(searched.into_iter().map(|namespace| pair(name, namespace)));
            keys.extend(
                keys.clone().into_iter().flat_map(|key| naming.shapes.iter().map(move |it| pair(!key, *it))),
            );
            if !is_qualified {
                keys.extend(naming.by_arguments.iter().chain([&name]));
                keys.extend(naming.is_own_function.then(|| pair(name, FOREIGN)));
            }
            keys.into_iter().for_each(|key| self.note(location, Note::LooksUp { key, found }));
        }
        if foreign.is_some() {
            self.note(
                location,
                Note::Needs(namings.iter().flat_map(|naming| &naming.needs).copied().collect()),
            );
        }
    }

    /// The call at `location` is unresolved, and all functions of its name that it sees are recorded.
    pub(super) fn note_candidates(&mut self, name: Cursor<'u>, candidates: &[Cursor<'u>], scope: Scope) {
        if self.tracer.is_none()
            || candidates.iter().any(|it| self.entity(*it).is_none() || holder(*it).is_some())
        {
            return;
        }
        let home = candidates.first().and_then(|first| self.naming(*first).name).map(|(.., home)| home);
        let is_qualified = self.follows_qualifier(name.location(), scope);
        for namespace in if is_qualified { Vec::from_iter(home) } else { self.searched(scope, home) } {
            self.note(
                name.location(),
                Note::LooksUp { key: pair(key(name.spelling()), namespace), found: ALL },
            );
        }
    }

    fn follows_qualifier(&mut self, location: Location<'u>, scope: Scope) -> bool {
        let spot = (!scope.is_foreign).then(|| self.files.first_party(location.spelling()?)).flatten();
        let before = spot.and_then(|spot| self.files[spot.file].text().get(..spot.offset as usize));
        before.is_some_and(|before| before.ends_with(b"::"))
    }

    fn naming(&mut self, target: Cursor<'u>) -> Rc<Naming> {
        if let Some(known) = self.symbols.namings.get(&target.key()) {
            return known.clone();
        }
        let mut naming = Naming::default();
        if let Some(holder) = holder(target) {
            let definition = (!holder.is_function()).then(|| holder.definition()).flatten();
            naming.needs.extend(definition.and_then(|definition| self.file_key(definition)));
        } else if !target.is_template_parameter() {
            let (spelling, entity) = (target.spelling(), self.entity(target));
            // A builtin is declared wherever it is first named.
            if entity.is_none() && !(target.is_function() && spelling.starts_with("__")) {
                let template = target.template().map(Cursor::canonical);
                let declarations = [Some(target), Some(target.canonical()), template].into_iter().flatten();
                naming.needs.extend(declarations.filter_map(|declaration| self.file_key(declaration)));
            }
            if !is_operator(&spelling) {
                let (name, found) = (key(&spelling), entity.map_or(0, |entity| self.entity_key(entity)));
                let home = match entity {
                    Some(entity) => namespace(self.entities.usr(entity)),
                    None => target.semantic_parent().map_or(0, |scope| namespace(&scope.usr())),
                };
                naming.name = Some((name, found, home));
                naming.shapes = shapes(target);
                naming.is_own_function = target.is_function() && entity.is_some();
                naming.is_class_template = target.kind() == CXCursor_ClassTemplate;
                if target.is_function() {
                    naming.by_arguments =
                        target.ty().parameters().flat_map(|ty| self.keys_with(name, ty)).flatten().collect();
                }
            }
        }
        self.symbols.namings.entry(target.key()).or_insert(naming.into()).clone()
    }

    /// An operator is declared for many types, so it is looked up together with the classes of its operands.
    pub(super) fn note_operator(&mut self, call: Cursor<'u>, callee: Cursor<'u>, scope: Scope) {
        if self.tracer.is_none() || (scope.node.is_some() && !self.is_precompiling) {
            return;
        }
        let name = self.symbols.operators.entry(callee.key()).or_insert_with(|| {
            let has_rivals =
                |name: &String| is_operator(name) && !["=", "()", "[]", "->"].contains(&&name[8..]);
            Some(callee.spelling()).filter(has_rivals).map(key)
        });
        let Some(name) = *name else { return };
        let operands = call.arguments().map(super::reach::bare);
        let mut keys =
            Vec::from_iter(operands.flat_map(|operand| self.keys_with(name, operand.ty())).flatten());
        if scope.node.is_some() {
            return self.tracer.iter_mut().for_each(|tracer| tracer.late.extend(&keys));
        }
        keys.extend(
            self.searched(scope, None).into_iter().map(|namespace| pair(pair(name, GENERIC), namespace)),
        );
        let found = self.entity(callee).map_or(0, |entity| self.entity_key(entity));
        keys.into_iter().for_each(|key| self.note(call.location(), Note::LooksUp { key, found }));
    }

    pub(super) fn note_declared(&mut self, cursor: Cursor<'u>, declared: &Declared) {
        let (kind, spelling) = (declared.facts.kind(), &declared.facts.spelling);
        self.doubt_declared(cursor, declared);
        if self.tracer.is_none() || kind == Kind::Namespace || holder(cursor).is_some() {
            return;
        }
        let (name, location) = (key(spelling), cursor.location());
        let (entity, home) =
            (self.entity_key(declared.entity), namespace(self.entities.usr(declared.entity)));
        // Clang refuses an explicit specialization that comes after its use.
        let mut symbol = Symbol { key: name, entity, is_rival: !declared.facts.is_specialization };
        let scoped = pair(name, home);
        // Only argument-dependent lookup finds a friend.
        let is_friend = cursor.lexical_parent().is_some_and(Cursor::is_record);
        for key in [name, scoped].into_iter().filter(|_| !is_friend) {
            self.note(
                location,
                Note::Declares(Symbol {
                    key,
                    entity,
                    is_rival: key == scoped && symbol.is_rival && !kind.is_function(),
                }),
            );
        }
        let mut keys = Vec::new();
        // Code that has not seen this file can do next to nothing with the classes that it brings.
        let here = location.in_file().map(|(file, _)| file);
        if kind.is_function() {
            symbol.is_rival &= !cursor.ty().parameters().any(|ty| has_class_of(ty, here, true));
            keys.extend(shapes(cursor).into_iter().chain([NO_CALL]).map(|shape| pair(!scoped, shape)));
            let by_class = cursor.ty().parameters().flat_map(|ty| self.keys_with(name, ty));
            let by_class = Vec::from_iter(by_class.map(|[by_class, _]| by_class));
            by_class.iter().for_each(|&key| self.note(location, Note::Declares(Symbol { key, ..symbol })));
            // A template that takes a class fits no call without that class, and neither does a friend.
            symbol.is_rival &= by_class.is_empty() || !(is_friend || kind == Kind::FunctionTemplate);
            let is_generic = by_class.is_empty() && (kind == Kind::FunctionTemplate || is_operator(spelling));
            keys.extend(
                is_generic.then(|| pair(pair(name, GENERIC), home)).into_iter().chain([pair(name, LATE)]),
            );
        } else if kind == Kind::ClassTemplatePartialSpecialization
            && !has_class_of(cursor.ty(), here, false)
            && cursor.template().and_then(|primary| primary.location().in_file()).map(|(file, _)| file)
                != here
        {
            self.note_specialization(location, name, home, entity);
        }
        keys.into_iter().for_each(|key| self.note(location, Note::Declares(Symbol { key, ..symbol })));

        // Which declaration comes first decides the USR of these, and whether another project shares them.
        if kind.is_alias() || declared.facts.is_static || declared.facts.is_declared_outside {
            let first = self.file_key(cursor.canonical());
            first.into_iter().for_each(|first| self.note(location, Note::Needs(vec![first])));
        } else if kind == Kind::FunctionDecl && is_global(cursor) {
            self.note(location, Note::LooksUp { key: pair(name, FOREIGN), found: 0 });
        }
    }

    /// An instantiation may look for functions called `name`.
    pub(super) fn note_late(&mut self, name: &str) {
        self.tracer.iter_mut().for_each(|tracer| _ = tracer.late.insert(pair(key(name), LATE)));
    }

    /// Like a partial specialization, a deduction guide changes what the name of its template means.
    pub(super) fn note_deduction_guide(&mut self, guide: Cursor<'u>) {
        let class = guide.ty().result().and_then(|result| result.canonical().declaration());
        let Some(template) = class.map(|class| class.template().unwrap_or(class)) else { return };
        let file = |cursor: Cursor<'u>| cursor.location().in_file().map(|(file, _)| file);
        if file(template.definition().unwrap_or(template)) != file(guide) {
            let (name, home) = (key(template.spelling()), namespace(&template.usr()));
            self.note_specialization(guide.location(), name, home, key(guide.usr()));
        }
    }

    /// What is declared at `location` changes what the template `name` in the namespace `home` means.
    fn note_specialization(&mut self, location: Location<'u>, name: Key, home: Key, entity: Key) {
        for (key, entity) in [(pair(name, home), SPECIALIZATION), (pair(name, LATE), entity)] {
            self.note(location, Note::Declares(Symbol { key, entity, is_rival: true }));
        }
    }

    /// What is recorded of `cursor` depends on `earlier` having been read before it.
    pub(super) fn note_follows(&mut self, cursor: Cursor<'u>, earlier: FileId) {
        if let Some(tracer) = &self.tracer {
            let file = tracer.key_of_name(&self.files[earlier].opened_as);
            self.note(cursor.location(), Note::Needs(vec![file]));
        }
    }

    pub(super) fn note_using_directive(&mut self, directive: Cursor<'u>) {
        let place = self.file_key(directive).zip(directive.location().in_file());
        let Some((file, (_, offset))) = place else { return };
        let nominated =
            directive.children().pop().and_then(Cursor::referenced).map(|it| namespace(&it.usr()));
        self.symbols.nominated.extend(nominated.filter(|new| !self.symbols.nominated.contains(new)));
        let symbol = Symbol { key: USING_DIRECTIVE, entity: pair(file, offset.into()), is_rival: true };
        self.note(directive.location(), Note::Declares(symbol));
    }

    /// It brings a name nearer to some code than another declaration of that name may be.
    pub(super) fn note_using_declaration(&mut self, declaration: Cursor<'u>) {
        let names = declaration.children().into_iter().filter(|it| it.kind() == CXCursor_OverloadedDeclRef);
        let Some(first) = names.flat_map(Cursor::candidates).next().filter(|_| self.tracer.is_some()) else {
            return;
        };
        let scope = declaration.semantic_parent().map_or(0, |scope| namespace(&scope.usr()));
        let key = pair(pair(key(declaration.spelling()), scope), USING_DIRECTIVE);
        let entity = self.entity(first).map_or(0, |entity| self.entity_key(entity));
        self.note(declaration.location(), Note::Declares(Symbol { key, entity, is_rival: true }));
    }

    /// `declaration` is another project's.
    pub(super) fn note_foreign(&mut self, declaration: Cursor<'u>) {
        match declaration.kind() {
            CXCursor_FunctionDecl | CXCursor_FunctionTemplate
                if self.tracer.is_some() && is_global(declaration) =>
            {
                let key = pair(key(declaration.spelling()), FOREIGN);
                let entity = self.file_key(declaration).unwrap_or_default();
                self.note(declaration.location(), Note::Declares(Symbol { key, entity, is_rival: true }));
            }
            CXCursor_StructDecl..=CXCursor_EnumDecl | CXCursor_ClassTemplate => {
                self.doubt_foreign(declaration)
            }
            _ => {}
        }
    }
}

/// Whether `ty` mentions a class or enumeration that is first declared in `file`, or is a template
/// that is defined there. Its own class counts if `with_own`.
fn has_class_of<'u>(ty: Type<'u>, file: Option<File<'u>>, with_own: bool) -> bool {
    let ty = ty.canonical();
    let first = ty.declaration().filter(|it| with_own && !it.is_template_parameter());
    let first = first.map(|own| own.template().unwrap_or(own).canonical());
    let definition =
        first.filter(|first| !first.is_class() && first.is_record()).and_then(Cursor::definition);
    first.into_iter().chain(definition).any(|own| own.location().in_file().map(|(own, _)| own) == file)
        || ty
            .pointee()
            .into_iter()
            .chain(ty.template_arguments().flatten())
            .any(|part| has_class_of(part, file, true))
}
