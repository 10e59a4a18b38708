//! Notes which names the code declares, for the check that a precompiled header changes nothing.
//!
//! Members are left out: a class has the same ones whatever is included before it.

use clang_sys::*;
use modscan_facts::Kind;

use super::Guard;
use crate::{
    clang::{Cursor, File, Location, Type},
    order::{Key, Note, SPECIALIZATION, Symbol, USING_DIRECTIVE, key, pair},
    record::{
        catalog::{Catalog, EntityId, declared::Declared, names::is_operator},
        scope::Scope,
        text::files::FileId,
    },
};

// Each of these is paired with a name to give it a second key, as `USING_DIRECTIVE` is.
/// As an instantiation finds it.
pub const LATE: Key = 2;
/// As a template that takes any class.
pub const GENERIC: Key = 3;
/// As a template that only tries a call finds it.
pub const TRIED: Key = 4;
/// As the global function of another project.
pub const FOREIGN: Key = 5;

/// Stands for the namespace of code that is part of no entity, which could be any.
pub const ANYWHERE: Key = 1;

/// More arguments than this count as this many.
const MOST_ARGUMENTS: Key = 5;
/// The shape of a name that is not a function's.
const NO_CALL: Key = MOST_ARGUMENTS + 1;

/// The keys of the named namespaces that `usr` is in or stands for, from the global one inwards.
pub fn namespaces(usr: &str) -> impl Iterator<Item = Key> {
    let mut parts = usr.split('@').skip(1).filter(|part| *part != "aN");
    std::iter::successors(Some(0), move |outer| {
        parts.next().filter(|part| *part == "N")?;
        Some(pair(*outer, key(parts.next()?)))
    })
}

pub fn namespace(usr: &str) -> Key {
    namespaces(usr).last().unwrap_or_default()
}

/// The class or scoped enumeration in which a name of `declaration` is looked up.
pub fn holder(declaration: Cursor) -> Option<Cursor> {
    let parent = declaration.semantic_parent()?;
    match parent.kind() {
        CXCursor_EnumDecl if !parent.is_scoped() => holder(parent),
        _ => Some(parent).filter(|parent| parent.is_record() || parent.is_function() || parent.is_scoped()),
    }
}

/// How many arguments a function can be called with. Functions that share no such number are no rivals.
pub fn shapes(declaration: Cursor) -> Vec<Key> {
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

impl<'u> Guard<'u> {
    pub fn note(&mut self, location: Location<'u>, note: Note) {
        if let Some((tracer, place)) = self.tracer.as_mut().zip(location.in_file()) {
            tracer.note(place, note);
        }
    }

    pub fn file_key(&mut self, declaration: Cursor<'u>) -> Option<Key> {
        Some(self.tracer.as_mut()?.key_of(declaration.location().in_file()?.0))
    }

    pub fn entity_key(&self, catalog: &mut Catalog<'u>, entity: EntityId) -> Key {
        key(catalog.entities.usr(entity))
    }

    /// The keys under which argument-dependent lookup with `ty` finds a function `name`: as one that takes one of its
    /// classes, and as a template in the namespace of that.
    pub fn keys_with(&mut self, catalog: &mut Catalog<'u>, name: Key, ty: Type<'u>) -> Vec<[Key; 2]> {
        let keys = |usr: &str| [pair(name, key(usr)), pair(pair(name, GENERIC), namespace(usr))];
        let classes = catalog.classes_in(ty);
        classes.iter().map(|(class, _)| keys(catalog.entities.usr(*class))).collect()
    }

    pub fn note_declared(&mut self, catalog: &mut Catalog<'u>, cursor: Cursor<'u>, declared: &Declared) {
        let (kind, spelling) = (declared.facts.kind(), &declared.facts.spelling);
        self.doubt_declared(catalog, cursor, declared);
        if self.tracer.is_none() || kind == Kind::Namespace || holder(cursor).is_some() {
            return;
        }
        let (name, location) = (key(spelling), cursor.location());
        let (entity, home) =
            (self.entity_key(catalog, declared.entity), namespace(catalog.entities.usr(declared.entity)));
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
            self.note_triable(catalog, cursor, symbol);
            symbol.is_rival &= !cursor.ty().parameters().any(|ty| has_class_of(ty, here, true));
            keys.extend(shapes(cursor).into_iter().chain([NO_CALL]).map(|shape| pair(!scoped, shape)));
            let by_class = cursor.ty().parameters().flat_map(|ty| self.keys_with(catalog, name, ty));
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
            let arguments = Vec::from_iter(cursor.ty().template_arguments().flatten());
            let is_foreseen = arguments.into_iter().all(|argument| self.is_known_below(catalog, argument));
            self.note_specialization(catalog, location, pair(name, home), entity, is_foreseen);
        }
        keys.into_iter().for_each(|key| self.note(location, Note::Declares(Symbol { key, ..symbol })));

        // Which declaration comes first decides the USR of these, and whether another project shares them.
        if kind.is_alias() || declared.facts.is_static || declared.facts.is_declared_outside {
            let first = self.file_key(cursor.canonical());
            first.into_iter().for_each(|first| self.note(location, Note::Needs(vec![first])));
        } else if kind == Kind::FunctionDecl && is_global(cursor) {
            self.note_search(catalog, [pair(name, FOREIGN)], name, 0, location, Scope::default());
        }
    }

    /// Like a partial specialization, a deduction guide changes what the name of its template means.
    pub fn note_deduction_guide(&mut self, catalog: &mut Catalog<'u>, guide: Cursor<'u>) {
        let class = guide.ty().result().and_then(|result| result.canonical().declaration());
        let Some(template) = class.map(|class| class.template().unwrap_or(class)) else { return };
        let file = |cursor: Cursor<'u>| cursor.location().in_file().map(|(file, _)| file);
        if file(template.definition().unwrap_or(template)) != file(guide) {
            let scoped = pair(key(template.spelling()), namespace(&template.usr()));
            self.note_specialization(catalog, guide.location(), scoped, key(guide.usr()), true);
        }
    }

    /// What is declared at `location` changes what the template with the key `scoped` means. It `is_foreseen` if the
    /// precompiled header could have asked for the same arguments.
    fn note_specialization(
        &mut self,
        catalog: &mut Catalog<'u>,
        location: Location<'u>,
        scoped: Key,
        entity: Key,
        is_foreseen: bool,
    ) {
        let is_rival = is_foreseen || catalog.is_precompiling;
        self.note(location, Note::Declares(Symbol { key: scoped, entity: SPECIALIZATION, is_rival }));
        self.note(
            location,
            Note::Declares(Symbol { key: pair(scoped, LATE), entity, is_rival: is_foreseen }),
        );
    }

    /// Whether this unit's precompiled header declares all the first-party classes in `ty`.
    fn is_known_below(&mut self, catalog: &mut Catalog<'u>, ty: Type<'u>) -> bool {
        catalog.classes_in(ty).iter().all(|(class, _)| catalog.carried.first_declarations.contains_key(class))
    }

    /// What is recorded of `cursor` depends on `earlier` having been read before it.
    pub fn note_follows(&mut self, catalog: &mut Catalog<'u>, cursor: Cursor<'u>, earlier: FileId) {
        if let Some(tracer) = &self.tracer {
            let file = tracer.key_of_name(&catalog.files[earlier].opened_as);
            self.note(cursor.location(), Note::Needs(vec![file]));
        }
    }

    pub fn note_using_directive(&mut self, directive: Cursor<'u>) {
        let place = self.file_key(directive).zip(directive.location().in_file());
        let Some((file, (_, offset))) = place else { return };
        let usr =
            directive.children().pop().and_then(Cursor::referenced).map(Cursor::usr).unwrap_or_default();
        self.nominated.extend(Some(namespace(&usr)).filter(|new| !self.nominated.contains(new)));
        // Code in other namespaces sees it only through an inline namespace, or through another directive.
        let scopes = std::iter::successors(directive.semantic_parent(), |scope| scope.semantic_parent());
        let host = scopes.filter(|it| it.kind() == CXCursor_Namespace && !it.is_unnamed()).last();
        let host = host.filter(|host| !host.is_inline_namespace()).map_or(0, |host| namespace(&host.usr()));
        let opened = namespaces(&usr).nth(1).filter(|opened| *opened != host);
        self.tracer.iter_mut().for_each(|tracer| tracer.opened.extend(opened));
        for key in [host, ANYWHERE].map(|host| pair(USING_DIRECTIVE, host)) {
            let symbol = Symbol { key, entity: pair(file, offset.into()), is_rival: true };
            self.note(directive.location(), Note::Declares(symbol));
        }
    }

    /// It brings a name nearer to some code than another declaration of that name may be.
    pub fn note_using_declaration(&mut self, catalog: &mut Catalog<'u>, declaration: Cursor<'u>) {
        let names = declaration.children().into_iter().filter(|it| it.kind() == CXCursor_OverloadedDeclRef);
        let Some(first) = names.flat_map(Cursor::candidates).next().filter(|_| self.tracer.is_some()) else {
            return;
        };
        let scope = declaration.semantic_parent().map_or(0, |scope| namespace(&scope.usr()));
        let key = pair(pair(key(declaration.spelling()), scope), USING_DIRECTIVE);
        let entity = catalog.entity(first).map_or(0, |entity| self.entity_key(catalog, entity));
        self.note(declaration.location(), Note::Declares(Symbol { key, entity, is_rival: true }));
    }

    /// `declaration` is another project's.
    pub fn note_foreign(&mut self, catalog: &mut Catalog<'u>, declaration: Cursor<'u>) {
        match declaration.kind() {
            CXCursor_FunctionDecl | CXCursor_FunctionTemplate
                if self.tracer.is_some() && is_global(declaration) =>
            {
                let key = pair(key(declaration.spelling()), FOREIGN);
                let entity = self.file_key(declaration).unwrap_or_default();
                self.note(declaration.location(), Note::Declares(Symbol { key, entity, is_rival: true }));
            }
            CXCursor_StructDecl..=CXCursor_EnumDecl | CXCursor_ClassTemplate => {
                self.doubt_foreign(catalog, declaration)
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
