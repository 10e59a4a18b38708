//! Notes which names the code looks up, under the keys that `symbols` gives to declarations.

use std::rc::Rc;

use clang_sys::*;
use modscan_facts::Reach;
use rustc_hash::FxHashSet;

use super::{
    Guard,
    symbols::{ANYWHERE, FOREIGN, GENERIC, LATE, holder, namespace, namespaces, shapes},
};
use crate::{
    clang::{Cursor, Location, Type},
    order::{ALL, Key, Lookup, Note, key, pair},
    record::{
        catalog::{Catalog, names::is_operator, syntax::bare},
        scope::Scope,
    },
};

/// What it takes to name one declaration.
#[derive(Default)]
pub struct Naming {
    /// The key of its name, that of its entity, and that of its namespace. None for a member or an operator.
    name: Option<(Key, Key, Key)>,
    /// See [`shapes`].
    shapes: Vec<Key>,
    is_function: bool,
    is_own_function: bool,
    is_class_template: bool,
    /// The keys under which argument-dependent lookup could find another function.
    by_arguments: Vec<Key>,
    /// One of these files must have been read.
    needs: Vec<Key>,
}

impl<'u> Guard<'u> {
    /// The namespaces that the code of `scope` is in.
    fn around(&self, catalog: &mut Catalog<'u>, scope: Scope) -> impl Iterator<Item = Key> {
        namespaces(scope.user.map_or("", |user| catalog.entities.usr(user)))
    }

    /// The namespaces in which the code of `scope` looks for a name that it does not qualify, until it comes to `home`.
    fn searched(&self, catalog: &mut Catalog<'u>, scope: Scope, home: Option<Key>) -> Vec<Key> {
        let mut around = Vec::from_iter(self.around(catalog, scope));
        around.drain(..around.iter().position(|namespace| Some(*namespace) == home).unwrap_or(0));
        around.extend(home.filter(|home| !around.contains(home)));
        around.extend_from_slice(&self.nominated);
        around
    }

    /// The code at `location` names one of `candidates`.
    pub fn note_lookup(
        &mut self,
        catalog: &mut Catalog<'u>,
        candidates: &[Cursor<'u>],
        location: Location<'u>,
        scope: Scope,
    ) {
        if self.tracer.is_none() || (scope.node.is_some() && !catalog.is_precompiling) {
            return;
        }
        let namings = Vec::from_iter(candidates.iter().map(|candidate| self.naming(catalog, *candidate)));
        let is_qualified = namings.iter().any(|naming| naming.name.is_some())
            && !scope.is_foreign
            && catalog.follows_qualifier(location);
        if let Some(tracer) = self.tracer.as_mut().filter(|_| catalog.is_precompiling) {
            for (naming, (name, _, home)) in namings.iter().filter_map(|naming| Some((naming, naming.name?)))
            {
                let is_bound_late = scope.node.is_some() && !is_qualified;
                tracer.late.extend(naming.is_class_template.then(|| pair(pair(name, home), LATE)));
                tracer.late.extend((is_bound_late && naming.is_own_function).then(|| pair(name, LATE)));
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
            let searched = if is_qualified { vec![home] } else { self.searched(catalog, scope, Some(home)) };
            let mut keys = Vec::from_iter(searched.into_iter().map(|namespace| pair(name, namespace)));
            keys.extend(
                keys.clone().into_iter().flat_map(|key| naming.shapes.iter().map(move |it| pair(!key, *it))),
            );
            if !is_qualified {
                keys.extend(naming.by_arguments.iter().chain([&name]));
                // Within its namespace, a function hides the global ones.
                let hides = home != 0 && self.around(catalog, scope).any(|namespace| namespace == home);
                keys.extend(
                    (naming.is_function && !(naming.is_own_function && hides)).then(|| pair(name, FOREIGN)),
                );
            }
            self.note_search(catalog, keys, name, found, location, scope);
        }
        // Nothing is recorded of a call that has no first-party candidate and is yet to be resolved.
        if foreign.is_some()
            && (scope.reach != Reach::Tentative || namings.iter().any(|it| it.is_own_function))
        {
            self.note(
                location,
                Note::Needs(namings.iter().flat_map(|naming| &naming.needs).copied().collect()),
            );
        }
    }

    /// The call at `location` is unresolved, and all functions of its name that it sees are recorded.
    pub fn note_candidates(
        &mut self,
        catalog: &mut Catalog<'u>,
        name: Cursor<'u>,
        candidates: &[Cursor<'u>],
        scope: Scope,
    ) {
        if self.tracer.is_none()
            || candidates.iter().any(|it| catalog.entity(*it).is_none() || holder(*it).is_some())
        {
            return;
        }
        let home =
            candidates.first().and_then(|first| self.naming(catalog, *first).name).map(|(.., home)| home);
        let is_qualified = !scope.is_foreign && catalog.follows_qualifier(name.location());
        let (location, name) = (name.location(), key(name.spelling()));
        let searched = if is_qualified { Vec::from_iter(home) } else { self.searched(catalog, scope, home) };
        let keys = searched.into_iter().map(|namespace| pair(name, namespace));
        self.note_search(catalog, keys, name, ALL, location, scope);
    }

    /// The code at `location` looks for `name` under each of `keys`.
    pub fn note_search(
        &mut self,
        catalog: &mut Catalog<'u>,
        keys: impl IntoIterator<Item = Key>,
        name: Key,
        found: Key,
        location: Location<'u>,
        scope: Scope,
    ) {
        let tentative = (scope.reach == Reach::Tentative).then_some(name);
        let outermost =
            scope.user.map_or(ANYWHERE, |_| self.around(catalog, scope).nth(1).unwrap_or_default());
        for key in keys {
            self.note(location, Note::LooksUp(Lookup { key, found, outermost, tentative }));
        }
    }

    /// An argument of a global class lets `call` see the global functions, also those that `callee` hides.
    pub fn note_global_rivals(
        &mut self,
        catalog: &mut Catalog<'u>,
        call: Cursor<'u>,
        callee: Cursor<'u>,
        scope: Scope,
    ) {
        if self.tracer.is_none() || scope.node.is_some() || callee.kind() != CXCursor_FunctionDecl {
            return;
        }
        let naming = self.naming(catalog, callee);
        if let Some((name, found, _)) = naming.name.filter(|_| naming.is_own_function)
            && call.arguments().any(|argument| self.has_global_class(catalog, bare(argument).ty()))
        {
            self.note_search(catalog, [pair(name, FOREIGN)], name, found, call.location(), scope);
        }
    }

    fn has_global_class(&mut self, catalog: &mut Catalog<'u>, ty: Type<'u>) -> bool {
        let (mut open, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = open.pop().map(Type::canonical) {
            if !seen.insert(ty.key()) {
                continue;
            }
            open.extend(ty.written_parts().chain(ty.parameters()));
            let Some(declaration) = ty.declaration().filter(|it| !it.is_template_parameter()) else {
                continue;
            };
            if namespace(&declaration.usr()) == 0 {
                return true;
            } else if declaration.is_class() {
                open.extend(catalog.classes.bases(declaration).into_iter().map(|(_, base)| base.ty()));
            }
        }
        false
    }

    fn naming(&mut self, catalog: &mut Catalog<'u>, target: Cursor<'u>) -> Rc<Naming> {
        if let Some(known) = self.namings.get(&target.key()) {
            return known.clone();
        }
        let mut naming = Naming::default();
        if let Some(holder) = holder(target) {
            let definition = (!holder.is_function()).then(|| holder.definition()).flatten();
            naming.needs.extend(definition.and_then(|definition| self.file_key(definition)));
        } else if !target.is_template_parameter() {
            let (spelling, entity) = (target.spelling(), catalog.entity(target));
            // A builtin is declared wherever it is first named.
            if entity.is_none() && !(target.is_function() && spelling.starts_with("__")) {
                let template = target.template().map(Cursor::canonical);
                let declarations = [Some(target), Some(target.canonical()), template].into_iter().flatten();
                naming.needs.extend(declarations.filter_map(|declaration| self.file_key(declaration)));
            }
            if !is_operator(&spelling) {
                let (name, found) =
                    (key(&spelling), entity.map_or(0, |entity| self.entity_key(catalog, entity)));
                let home = match entity {
                    Some(entity) => namespace(catalog.entities.usr(entity)),
                    None => target.semantic_parent().map_or(0, |scope| namespace(&scope.usr())),
                };
                naming.name = Some((name, found, home));
                naming.shapes = shapes(target);
                naming.is_function = target.is_function();
                naming.is_own_function = target.is_function() && entity.is_some();
                naming.is_class_template = target.kind() == CXCursor_ClassTemplate;
                if target.is_function() {
                    naming.by_arguments = target
                        .ty()
                        .parameters()
                        .flat_map(|ty| self.keys_with(catalog, name, ty))
                        .flatten()
                        .collect();
                }
            }
        }
        self.namings.entry(target.key()).or_insert(naming.into()).clone()
    }

    /// An operator is declared for many types, so it is looked up together with the classes of its operands.
    pub fn note_operator(
        &mut self,
        catalog: &mut Catalog<'u>,
        call: Cursor<'u>,
        callee: Cursor<'u>,
        scope: Scope,
    ) {
        if self.tracer.is_none() || (scope.node.is_some() && !catalog.is_precompiling) {
            return;
        }
        let name = self.operators.entry(callee.key()).or_insert_with(|| {
            let has_rivals =
                |name: &String| is_operator(name) && !["=", "()", "[]", "->"].contains(&&name[8..]);
            Some(callee.spelling()).filter(has_rivals).map(key)
        });
        let Some(name) = *name else { return };
        let operands = call.arguments().map(bare);
        let mut keys = Vec::from_iter(
            operands.flat_map(|operand| self.keys_with(catalog, name, operand.ty())).flatten(),
        );
        if scope.node.is_some() {
            return self.tracer.iter_mut().for_each(|tracer| tracer.late.extend(&keys));
        }
        keys.extend(
            self.searched(catalog, scope, None)
                .into_iter()
                .map(|namespace| pair(pair(name, GENERIC), namespace)),
        );
        let found = catalog.entity(callee).map_or(0, |entity| self.entity_key(catalog, entity));
        self.note_search(catalog, keys, name, found, call.location(), scope);
    }
}
