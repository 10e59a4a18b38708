//! Walks code for the names that it uses.

use clang_sys::*;
use modscan_facts::{Reach, Route};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Manner, Recorder, Site, Use,
    chains::files_of,
    classes::Special,
    entities::EntityId,
    files::FileId,
    graph::{Dependent, NodeId, NodeKey},
    names::is_operator,
    reach::{Sponsor, qualified},
};
use crate::clang::{Cursor, CursorKey, Location, Visit};

/// The code that is being walked.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// The instantiation that it is part of. None for code as it is written.
    pub node: Option<NodeId>,
    pub user: Option<EntityId>,
    /// It is the code of another project's template.
    pub is_foreign: bool,
    /// How the next use gets at its target.
    pub reach: Reach,
    pub through: Option<EntityId>,
    pub sponsor: Option<Sponsor>,
}

impl Scope {
    /// For uses that the compiler makes.
    pub fn unnamed(self) -> Scope {
        Scope { reach: Reach::Unnamed, ..self }
    }
}

/// What the walk has met, so that the indexer adds only the rest.
#[derive(Default)]
pub struct Walked<'u> {
    pub expressions: FxHashSet<CursorKey>,
    /// Uses in written code, by file and line.
    pub lines: FxHashSet<(FileId, u32, EntityId)>,
    /// The objects of the member operators whose names are yet to come.
    pub operands: FxHashMap<CursorKey, Cursor<'u>>,
    /// The namespace that was named just before the current cursor.
    qualifier: Option<Cursor<'u>>,
    /// The call that the latest name is part of.
    call: Option<Cursor<'u>>,
}

impl<'u> Recorder<'u> {
    pub(super) fn walk_written_code(&mut self) {
        for (cursor, user) in std::mem::take(&mut self.declarations.code) {
            let scope = Scope { user, ..Scope::default() };
            self.specialization(cursor, scope);
            self.walk_declaration(cursor, scope);
            self.names_in_head(cursor, scope);
            self.note_tried_calls(cursor);
        }
    }

    /// To specialize or instantiate a template explicitly is to use it.
    fn specialization(&mut self, declaration: Cursor<'u>, scope: Scope) {
        let specialized =
            self.written_at(declaration).and_then(|own| self.entities.specializations.get(&own.entity()));
        if let Some(&(template, _)) = specialized {
            self.record(vec![template], declaration.location(), declaration, scope, false);
        } else if let Some(template) = declaration.template().filter(|_| declaration.is_record()) {
            self.use_name(template, declaration.location(), scope);
            if self.is_explicit_instantiation(declaration) {
                self.note_named(declaration.ty(), declaration.location());
                self.add_edge(NodeKey::Whole, declaration, declaration.location(), scope);
            }
        }
    }

    pub(super) fn walk_declaration(&mut self, declaration: Cursor<'u>, scope: Scope) {
        if !scope.is_foreign {
            self.note_named_by(declaration);
        }
        let is_object = matches!(declaration.kind(), CXCursor_VarDecl | CXCursor_FieldDecl);
        let scope =
            if is_object { self.sponsored(declaration, declaration.location(), scope) } else { scope };
        self.implicit_in_declaration(declaration, scope);
        self.walk_children(declaration, scope);
    }

    pub(super) fn walk_children(&mut self, cursor: Cursor<'u>, scope: Scope) {
        cursor.visit(|child, parent| {
            if !child.is_declaration() {
                return self.reference(child, parent, scope);
            }
            // The parameter of an implicit member has its class for a child.
            let is_listed = self.declarations.listed.contains(&child.key());
            if scope.is_foreign || !(is_listed || (child.is_record() && self.is_precompiled(child))) {
                self.walk_declaration(child, scope);
            }
            Visit::Over
        });
    }

    fn reference(&mut self, cursor: Cursor<'u>, parent: Cursor<'u>, scope: Scope) -> Visit {
        let qualifier = self.walked.qualifier.take().filter(|_| scope.node.is_none());
        if scope.node.is_none() && matches!(cursor.kind(), CXCursor_RequiresExpr | CXCursor_LambdaExpr) {
            self.note_tried_calls(cursor);
        }
        match cursor.kind() {
            CXCursor_NamespaceRef => self.walked.qualifier = Some(cursor),
            CXCursor_AnnotateAttr => self.declarations.mark_spots.extend(self.files.spot(cursor.location())),
            CXCursor_TypeRef | CXCursor_TemplateRef | CXCursor_MemberRef => {
                if let Some(target) = cursor.referenced() {
                    self.use_declaration(target, cursor.location(), qualified(qualifier, target, scope));
                    if cursor.kind() == CXCursor_TemplateRef && !scope.is_foreign {
                        self.names_in_naming(cursor, target, parent, scope);
                    }
                }
            }
            CXCursor_DeclRefExpr | CXCursor_MemberRefExpr => {
                if parent.kind() == CXCursor_CallExpr {
                    self.walked.call = Some(parent);
                }
                self.named_value(cursor, || parent.location(), scope)
            }
            CXCursor_OverloadedDeclRef => self.unresolved_name(cursor, parent, qualifier, scope),
            CXCursor_CXXBaseSpecifier => {
                self.base(cursor, scope);
                return Visit::Over;
            }
            CXCursor_CallExpr => self.call(cursor, parent, scope),
            CXCursor_InitListExpr => self.braced_list(cursor, parent, scope),
            CXCursor_LambdaExpr => self.implicit_captures(cursor, scope),
            CXCursor_CXXNewExpr | CXCursor_CXXDeleteExpr => self.allocation(cursor, scope),
            CXCursor_UnexposedAttr | CXCursor_AlignedAttr if !scope.is_foreign => {
                self.attribute(cursor, parent, scope)
            }
            _ => {}
        }
        Visit::Into
    }

    /// An implicit conversion has no name to stand at, and is put at its operand, or else at `nearby`.
    pub(super) fn named_value(
        &mut self,
        expression: Cursor<'u>,
        nearby: impl FnOnce() -> Location<'u>,
        scope: Scope,
    ) {
        if !scope.is_foreign {
            self.walked.expressions.insert(expression.key());
        }
        // The candidates of an unresolved name come next, as its child.
        let Some(target) = expression.referenced().filter(|it| it.kind() != CXCursor_OverloadedDeclRef)
        else {
            return;
        };
        let location = Some(expression.location()).filter(|at| at.key() != 0);
        let location = location.or_else(|| operand_location(expression)).unwrap_or_else(nearby);
        let reached = self.reach_of_value(expression, target, scope);
        self.use_declaration(target, location, reached);
        // The hidden iterator of a range-for is declared at the very colon where it is used.
        if target.kind() == CXCursor_VarDecl && target.location().key() == location.key() {
            self.range_for(target, scope);
        }
    }

    /// A name in a template that has candidates, or the name in a using-declaration.
    fn unresolved_name(
        &mut self,
        name: Cursor<'u>,
        parent: Cursor<'u>,
        qualifier: Option<Cursor<'u>>,
        scope: Scope,
    ) {
        // An operator has the built-in ones among its candidates, and those of its operands' types.
        if scope.node.is_some() || (parent.is_expression() && is_operator(&name.spelling())) {
            return;
        }
        // Look through using-declarations.
        let real = |found: Cursor<'u>| {
            if found.kind() == CXCursor_UnexposedDecl { found.definition().unwrap_or(found) } else { found }
        };
        let candidates: Vec<_> = name.candidates().into_iter().map(real).collect();
        // For `f(t)`, argument-dependent lookup may find a better `f` than those that happen to be in scope.
        let is_free =
            |found: &Cursor| found.is_function() && !found.semantic_parent().is_some_and(Cursor::is_record);
        let is_bare_callee =
            self.walked.call.is_some_and(|call| call.extent().0.key() == name.location().key());
        let scope = match candidates.first() {
            _ if is_bare_callee && candidates.iter().all(is_free) => {
                Scope { reach: Reach::Tentative, ..scope }
            }
            Some(&first) => qualified(qualifier, first, scope),
            None => scope,
        };
        self.note_candidates(name, &candidates, scope);
        self.use_one_of(&candidates, name.location(), scope);
    }

    fn base(&mut self, specifier: Cursor<'u>, scope: Scope) {
        let first_use = self.uses.len();
        self.walk_children(specifier, scope);
        self.note_named(specifier.ty(), specifier.location());
        let Some(class) = specifier.ty().canonical().declaration() else { return };
        if class.is_class() {
            self.use_as_member(class, specifier.location(), scope);
        }
        let Some(entity) = self.entity(class) else { return };
        // The base is named there, unless an alias stands for it.
        match self.uses[first_use..].iter_mut().find(|used| used.targets == [entity]) {
            Some(named) => named.manner.as_base = true,
            None => {
                let mut names = specifier.children().into_iter().filter_map(Cursor::referenced);
                let through = names.find(|named| named.is_alias()).and_then(|alias| self.entity(alias));
                self.record(
                    vec![entity],
                    specifier.location(),
                    class,
                    Scope { through, ..scope.unnamed() },
                    true,
                )
            }
        }
    }

    /// A use of `target`, and the instantiation that it brings about.
    pub(super) fn use_declaration(&mut self, target: Cursor<'u>, location: Location<'u>, scope: Scope) {
        self.use_name(target, location, scope);
        let resolved = self.resolve(target);
        if resolved.is_generated && !target.is_record() {
            self.add_edge(NodeKey::Code, target, location, scope);
            if let Some(entity) = resolved.entity.filter(|_| !scope.is_foreign) {
                self.note_handout(target, entity, location);
            }
        } else if target.kind() != CXCursor_Constructor
            && target.is_defaulted()
            && self.is_precompiled(target)
        {
            // Clang writes the body of `= default` when it is first needed.
            if self.declarations.listed.insert(target.key()) {
                self.declarations.code.push((target, resolved.entity));
            }
        } else if target.kind() == CXCursor_Constructor
            && is_unmarked_default(target)
            && let (Some(class), Some(special)) = (target.semantic_parent(), Special::of(target))
            && self.files.spot(class.location()).is_some()
        {
            // `= default` is written, but what it does to the members is not.
            self.add_edge(NodeKey::Special(special), class, location, scope);
        }
    }

    pub(super) fn use_name(&mut self, target: Cursor<'u>, location: Location<'u>, scope: Scope) {
        self.note_lookup(&[target], location, scope);
        let entity = self.entity_for_use(target);
        // First-party code may repeat the prototype of another project's function.
        if entity.is_none() || target.kind() == CXCursor_FunctionDecl {
            self.record_outside(&[target], location, scope);
        }
        let Some(entity) = entity else { return };
        let is_implicit_member = target.is_function()
            && target.semantic_parent().is_some_and(|class| self.entity(class) == Some(entity));
        // `Point p;` names the class and calls its implicit constructor: one use, not two.
        if is_implicit_member
            && let Some(spot) = self.files.spot(location).filter(|_| scope.node.is_none())
            && self.walked.lines.contains(&(spot.file, self.files.line_and_column(spot).0, entity))
        {
            return;
        }
        let scope = if is_implicit_member && scope.reach != Reach::Pointer { scope.unnamed() } else { scope };
        if let Some(&(template, is_marked)) = self.entities.specializations.get(&entity) {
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
        self.note_lookup(candidates, location, scope);
        let targets: Option<Vec<_>> =
            candidates.iter().map(|candidate| self.entity_for_use(*candidate)).collect();
        if let (Some(targets), Some(first)) = (targets, candidates.first()) {
            self.record(targets, location, *first, scope, false);
        } else {
            self.record_outside(candidates, location, scope);
        }
    }

    /// A defaulted member counts as its class, unless it has a mark of its own.
    fn entity_for_use(&mut self, target: Cursor<'u>) -> Option<EntityId> {
        let entity = self.entity(target)?;
        match target.semantic_parent() {
            Some(class) if class.is_record() && is_unmarked_default(target) => self.entity(class),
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
                self.graph[node].uses.push(Dependent { targets, site, manner });
            }
            (None, Some(site)) => self.record_written(targets, site, manner),
            _ => {}
        }
    }

    /// The site of the token at `location`. None in another project's code.
    pub(super) fn site_in(
        &mut self,
        scope: Scope,
        location: Location<'u>,
        named: Cursor<'u>,
    ) -> Option<Site> {
        let mut site = if scope.is_foreign { None } else { self.site(location, named, scope.user) }?;
        if let Some(Sponsor { place, origin, .. }) =
            scope.sponsor.filter(|sponsor| sponsor.at == location.key())
        {
            let in_macro = self.site_in_macro(Some(place), origin, scope.user);
            if site.place != site.origin && site.place.file != place.file {
                return Some(in_macro);
            }
            site.vouchers.extend(files_of(&in_macro));
        }
        Some(site)
    }

    pub(super) fn record_written(&mut self, targets: Vec<EntityId>, site: Site, manner: Manner) {
        let line = self.files.line_and_column(site.origin).0;
        self.walked.lines.extend(targets.iter().map(|target| (site.origin.file, line, *target)));
        let route = if site.place == site.origin { Route::Direct } else { Route::MacroBody };
        self.uses.push(Use { targets, site, route, manner });
    }
}

/// Whether `member` is `= default` in its class, and says nothing of its visibility.
pub fn is_unmarked_default(member: Cursor) -> bool {
    let is_mark = |child: &Cursor| child.kind() == CXCursor_AnnotateAttr;
    let first = member.canonical();
    member.is_function()
        && first.is_defaulted()
        && !(first.has_attributes() && first.children().iter().any(is_mark))
}

/// Where the object of a member access starts, less the parentheses that a macro puts around its argument.
fn operand_location(access: Cursor) -> Option<Location> {
    let is_wrapper = |cursor: &Cursor| matches!(cursor.kind(), CXCursor_ParenExpr | CXCursor_UnexposedExpr);
    let mut inward = std::iter::successors(access.children().pop(), |outer| outer.children().pop());
    inward.find(|inner| !is_wrapper(inner)).map(|operand| operand.extent().0).filter(|at| at.key() != 0)
}
