//! Records one use: in written code, or in the node of an instantiation.

use clang_sys::*;
use modscan_facts::{Reach, Route};

use super::Walker;
use crate::{
    clang::{Cursor, Location},
    record::{
        catalog::{EntityId, classes::Special, names::is_operator, sites::Site, syntax::is_unmarked_default},
        graph::{Dependent, Holder, NodeKey},
        scope::{Scope, Sponsor},
        uses::{Manner, Use},
    },
};

impl<'u> Walker<'_, 'u> {
    /// A use of `target`, and the instantiation that it brings about.
    pub(super) fn use_declaration(&mut self, target: Cursor<'u>, location: Location<'u>, scope: Scope) {
        self.use_name(target, location, scope);
        let resolved = self.catalog.resolve(target);
        if resolved.is_generated && !target.is_record() {
            self.add_edge(NodeKey::Code, target, location, scope);
            if let Some(entity) = resolved.entity.filter(|_| !scope.is_foreign) {
                self.note_instantiation(target, entity, location);
            }
        } else if target.kind() != CXCursor_Constructor
            && target.is_defaulted()
            && self.catalog.is_precompiled(target)
        {
            // Clang writes the body of `= default` when it is first needed.
            if self.catalog.declarations.listed.insert(target.key()) {
                self.catalog.declarations.code.push((target, resolved.entity));
            }
        } else if target.kind() == CXCursor_Constructor
            && is_unmarked_default(target)
            && let (Some(class), Some(special)) = (target.semantic_parent(), Special::of(target))
            && self.catalog.files.spot(class.location()).is_some()
        {
            // `= default` is written, but what it does to the members is not.
            self.add_edge(NodeKey::Special(special), class, location, scope);
        }
    }

    /// Adds the comparisons of the precompiled header that clang has given a body, for whatever reason.
    pub(super) fn add_written_since(&mut self) {
        for address in &self.catalog.carried.unwritten {
            let found = self.catalog.layers.declaration_at(self.catalog.unit, *address);
            if let Some(function) =
                found.filter(|it| it.is_definition() && self.catalog.declarations.listed.insert(it.key()))
            {
                let entity = self.catalog.entity(function);
                self.catalog.declarations.code.push((function, entity));
            }
        }
    }

    pub(super) fn use_name(&mut self, target: Cursor<'u>, location: Location<'u>, scope: Scope) {
        let entity = self.entity_for_use(target);
        // First-party code may repeat the prototype of another project's function.
        if entity.is_none() || target.kind() == CXCursor_FunctionDecl {
            self.outside.record_outside(self.catalog, &[target], location, scope);
        }
        let Some(entity) = entity else { return };
        let is_implicit_member = target.is_function()
            && target.semantic_parent().is_some_and(|class| self.catalog.entity(class) == Some(entity));
        // `Point p;` names the class and calls its implicit constructor: one use, not two.
        if is_implicit_member
            && let Some(spot) = self.catalog.files.spot(location).filter(|_| scope.node.is_none())
            && self.walked.lines.contains(&(spot.file, self.catalog.files.line_and_column(spot).0, entity))
        {
            return;
        }
        let scope = if is_implicit_member { scope.unnamed() } else { scope };
        if let Some(&(template, is_marked)) = self.catalog.entities.specializations.get(&entity) {
            self.record(vec![template], location, target, scope, false);
            if !is_marked {
                return;
            }
        }
        self.record(vec![entity], location, target, scope, false);
    }

    /// A use of whichever of `candidates` applies. Nothing is recorded if one is free for all to use.
    pub(super) fn use_one_of(&mut self, candidates: &[Cursor<'u>], location: Location<'u>, scope: Scope) {
        if let [only] = candidates {
            return self.use_name(*only, location, scope);
        }
        let targets: Option<Vec<_>> =
            candidates.iter().map(|candidate| self.entity_for_use(*candidate)).collect();
        if let (Some(targets), Some(first)) = (targets, candidates.first()) {
            self.record(targets, location, *first, scope, false);
        } else {
            self.outside.record_outside(self.catalog, candidates, location, scope);
        }
    }

    /// A defaulted member counts as its class, unless it has a mark of its own.
    fn entity_for_use(&mut self, target: Cursor<'u>) -> Option<EntityId> {
        let entity = self.catalog.entity(target)?;
        match target.semantic_parent() {
            Some(class) if class.is_record() && is_unmarked_default(target) => self.catalog.entity(class),
            _ => Some(entity),
        }
    }

    /// Records a use at `location`, where `named` is named.
    pub(super) fn record(
        &mut self,
        targets: Vec<EntityId>,
        location: Location<'u>,
        named: Cursor<'u>,
        scope: Scope,
        as_base: bool,
    ) {
        let reach = if scope.is_foreign { Reach::Unnamed } else { scope.reach };
        let manner = Manner { as_base, reach, through: scope.through };
        match (scope.node, self.site_in(scope, location, named)) {
            (Some(node), site) if site.is_some() || scope.is_foreign => {
                let holder = self.holder(named, targets[0]);
                let holder = Holder { family: scope.family.or(holder.family), ..holder };
                self.found.graph[node].uses.push(Dependent { targets, site, manner, holder });
            }
            (None, Some(site)) => self.record_written(targets, site, manner),
            _ => {}
        }
    }

    /// What code must have to choose `declaration`, which stands for `entity`.
    pub(super) fn holder(&mut self, declaration: Cursor<'u>, entity: EntityId) -> Holder {
        let is_type = |it: &Cursor| it.is_record() || it.kind() == CXCursor_EnumDecl;
        if let Some(class) =
            [Some(declaration), declaration.semantic_parent()].into_iter().flatten().find(is_type)
        {
            return Holder {
                family: self.catalog.family(class),
                home: self.catalog.entity(class).unwrap_or(entity),
            };
        }
        // Of the operands of `out << row`, the one that is declared beside the function is what it is there for.
        let operands =
            declaration.ty().parameters().filter_map(|ty| ty.without_reference().canonical().declaration());
        let mut operands = Vec::from_iter(operands.filter(|it| self.catalog.entity(*it).is_some()));
        let file = |it: Cursor<'u>| it.definition().unwrap_or(it).location().in_file().map(|(file, _)| file);
        operands
            .sort_by_key(|operand| file(*operand) != declaration.location().in_file().map(|(file, _)| file));
        let operand = operands
            .first()
            .filter(|_| declaration.template().is_none() || is_operator(&declaration.spelling()));
        Holder { family: operand.and_then(|operand| self.catalog.family(*operand)), home: entity }
    }

    /// The site of the token at `location`. None in another project's code.
    pub(super) fn site_in(
        &mut self,
        scope: Scope,
        location: Location<'u>,
        named: Cursor<'u>,
    ) -> Option<Site> {
        let mut site = if scope.is_foreign { None } else { self.catalog.site(location, named, scope.user) }?;
        site.chooser = site.chooser.or(scope.chooser).filter(|_| site.place != site.origin);
        if let Some(Sponsor { place, origin, .. }) =
            scope.sponsor.filter(|sponsor| sponsor.at == location.key())
        {
            let in_macro = self.catalog.site_in_macro(Some(place), origin, scope.user);
            if site.place != site.origin && site.place.file != place.file {
                return Some(in_macro);
            }
            site.vouchers.extend(in_macro.files());
        }
        Some(site)
    }

    pub(super) fn record_written(&mut self, targets: Vec<EntityId>, site: Site, manner: Manner) {
        let line = self.catalog.files.line_and_column(site.origin).0;
        // Most of these the merge drops, so they stand for no other use.
        if manner.reach != Reach::Whole {
            self.walked.lines.extend(targets.iter().map(|target| (site.origin.file, line, *target)));
        }
        let route = if site.place == site.origin { Route::Direct } else { Route::MacroBody };
        self.found.uses.push(Use { targets, site, route, manner });
    }
}
