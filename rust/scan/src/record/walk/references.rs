//! Walks code for the names that it uses.

use clang_sys::*;
use modscan_facts::{Access, Reach};

use super::Walker;
use crate::{
    clang::{Cursor, Location, Visit},
    record::{
        catalog::{entities::is_local, mentions::namespace_of, names::is_operator, syntax::through_offer},
        graph::NodeKey,
        scope::Scope,
    },
};

/// What is written before a name.
#[derive(Clone, Copy, Default)]
pub enum Qualifier<'u> {
    #[default]
    None,
    /// Each is a member of the one before, and this is the last.
    Straight(Cursor<'u>),
    /// They lead through a using-directive or another file's alias.
    Offered,
    /// This type is written before it, which may be its class.
    Type(Cursor<'u>),
}

impl<'u> Walker<'_, 'u> {
    pub(super) fn walk_written_code(&mut self) {
        for (cursor, user) in std::mem::take(&mut self.catalog.declarations.code) {
            let scope = Scope { user, ..Scope::default() };
            self.specialization(cursor, scope);
            self.walk_declaration(cursor, scope);
            self.names_in_head(cursor, scope);
        }
    }

    /// To specialize or instantiate a template explicitly is to use it.
    fn specialization(&mut self, declaration: Cursor<'u>, scope: Scope) {
        let specialized = self
            .catalog
            .written_at(declaration)
            .and_then(|own| self.catalog.entities.specializations.get(&own.entity()));
        if let Some(&(template, _)) = specialized {
            self.record(vec![template], declaration.location(), declaration, scope, false);
        } else if let Some(template) = declaration.template().filter(|_| declaration.is_record()) {
            self.use_name(template, declaration.location(), scope);
            if self.catalog.is_explicit_instantiation(declaration) {
                self.note_explicit_instantiation(declaration);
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
            let is_listed = self.catalog.declarations.listed.contains(&child.key());
            if scope.is_foreign || !(is_listed || (child.is_record() && self.catalog.is_precompiled(child))) {
                self.walk_declaration(child, scope);
            }
            Visit::Over
        });
    }

    fn reference(&mut self, cursor: Cursor<'u>, parent: Cursor<'u>, scope: Scope) -> Visit {
        let qualifier = std::mem::take(&mut self.walked.qualifier);
        if !scope.is_foreign
            && (cursor.is_expression() || is_type_name(cursor))
            && cursor.location().is_in_macro()
        {
            self.note_yield(cursor, parent);
        }
        match cursor.kind() {
            CXCursor_NamespaceRef if scope.node.is_none() => {
                self.walked.qualifier = self.qualify(qualifier, cursor)
            }
            CXCursor_AnnotateAttr => {
                self.catalog.declarations.mark_spots.extend(self.catalog.files.spot(cursor.location()))
            }
            CXCursor_TypeRef | CXCursor_TemplateRef | CXCursor_MemberRef => {
                if let Some(target) = cursor.referenced() {
                    let is_designator = cursor.kind() == CXCursor_MemberRef && parent.is_expression();
                    let named = if is_designator {
                        Scope { reach: Reach::Initializer, ..scope }
                    } else {
                        qualified(qualifier, target, scope)
                    };
                    let named = match qualifier {
                        Qualifier::Type(class) if target.access() != Access::NotAMember => {
                            self.given_by(class, cursor.location(), named)
                        }
                        _ => named,
                    };
                    self.use_declaration(target, cursor.location(), named);
                    self.walked.qualifier = Qualifier::Type(cursor);
                    if cursor.kind() == CXCursor_TypeRef && scope.node.is_none() {
                        self.whole_class(cursor, parent, scope);
                    }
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
            CXCursor_UnaryExpr if scope.node.is_none() => {
                cursor.operand().into_iter().for_each(|operand| self.whole_class(operand, operand, scope))
            }
            CXCursor_CallExpr => self.call(cursor, parent, scope),
            CXCursor_InitListExpr => self.braced_list(cursor, parent, scope),
            CXCursor_LambdaExpr => self.implicit_captures(cursor, scope),
            CXCursor_CXXNewExpr | CXCursor_CXXDeleteExpr => {
                let scope = self.given_by(cursor, cursor.location(), scope);
                self.allocation(cursor, scope)
            }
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
        let is_own = !scope.is_foreign && self.catalog.entity(target).is_some();
        let reached = if is_own { self.reach_of(expression, target, location, scope) } else { scope };
        let reached = if scope.is_foreign {
            reached
        } else {
            self.given_by_object(expression, target, location, reached)
        };
        if !scope.is_foreign
            && target.location().is_in_macro()
            && !target.has_linkage()
            && target.is_declaration()
        {
            self.yield_to(Some(location), target.location(), target.ty());
        }
        self.use_declaration(target, location, reached);
        // The hidden iterator of a range-for is declared at the very colon where it is used.
        if target.kind() == CXCursor_VarDecl && target.location().key() == location.key() {
            let scope = self.given_by(target, location, scope);
            self.range_for(target, scope);
        }
    }

    /// The scope for the use of the first-party `target` that `expression` names at `name`.
    fn reach_of(
        &mut self,
        expression: Cursor<'u>,
        target: Cursor<'u>,
        name: Location<'u>,
        scope: Scope,
    ) -> Scope {
        if expression.kind() == CXCursor_MemberRefExpr {
            if let Some(object) = self.catalog.is_cpp.then(|| expression.operand()).flatten() {
                self.note_base(object, target, name);
            }
            return scope;
        }
        if scope.node.is_some() || scope.reach != Reach::Named || expression.extent().0.key() == name.key() {
            return scope;
        }
        let offset = |location: Location| location.spelling().map(|(_, offset)| offset);
        // The others are in its template arguments. In `detail::Mode::fast` the namespace qualifies the enumeration.
        let before =
            expression.children().into_iter().take_while(|part| offset(part.location()) < offset(name));
        qualified(
            before.fold(Qualifier::None, |qualifier, part| self.qualify(qualifier, part)),
            target,
            scope,
        )
    }

    fn qualify(&mut self, before: Qualifier<'u>, part: Cursor<'u>) -> Qualifier<'u> {
        let Some(mut namespace) = part.referenced().filter(|_| part.kind() == CXCursor_NamespaceRef) else {
            return Qualifier::None;
        };
        let file = |cursor: Cursor<'u>| cursor.location().in_file().map(|(file, _)| file);
        let is_member = |outer| namespace.semantic_parent().is_some_and(|own| is_same_namespace(own, outer));
        if matches!(before, Qualifier::Offered)
            || matches!(before, Qualifier::Straight(outer) if !is_member(outer))
        {
            return Qualifier::Offered;
        } else if namespace.kind() == CXCursor_NamespaceAlias {
            if file(namespace) != file(part) && !is_local(namespace) {
                return Qualifier::Offered;
            }
            namespace = namespace_of(namespace).unwrap_or(namespace);
        }
        Qualifier::Straight(namespace)
    }

    /// Records that `parent` needs the definition of the class that `part` names or is, if it does.
    fn whole_class(&mut self, part: Cursor<'u>, parent: Cursor<'u>, scope: Scope) {
        let Some(class) = part.ty().class().filter(|class| class.template().is_none()) else { return };
        let Some(entity) = self.catalog.entity(class) else { return };
        let is_whole = match parent.kind() {
            CXCursor_VarDecl | CXCursor_FieldDecl => {
                (parent.kind() == CXCursor_FieldDecl || !parent.is_extern())
                    && parent.ty().class().is_some_and(|it| it.key() == class.key())
            }
            CXCursor_CXXNewExpr => parent.ty().pointee().is_some_and(|made| made == part.ty()),
            // Libclang does not tell the type in `sizeof`.
            CXCursor_UnaryExpr => self.catalog.spelled_at(part.location()).is_some_and(|name| {
                self.catalog.files.text_at(name).iter().find(|byte| b"*)".contains(byte)) == Some(&b')')
            }),
            _ => parent.is_expression() && parent.ty() == part.ty(),
        };
        if is_whole && class.semantic_parent().is_none_or(|outer| !outer.is_record()) {
            let scope = self.given_by(part, part.location(), scope);
            self.record(vec![entity], part.location(), class, Scope { reach: Reach::Whole, ..scope }, false);
        }
    }

    /// A name in a template that has candidates, or the name in a using-declaration.
    fn unresolved_name(
        &mut self,
        name: Cursor<'u>,
        parent: Cursor<'u>,
        qualifier: Qualifier<'u>,
        scope: Scope,
    ) {
        // An operator has the built-in ones among its candidates, and those of its operands' types.
        if scope.node.is_some() || (parent.is_expression() && is_operator(&name.spelling())) {
            return;
        }
        let candidates: Vec<_> = name.candidates().into_iter().map(through_offer).collect();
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
        self.use_one_of(&candidates, name.location(), scope);
    }

    fn base(&mut self, specifier: Cursor<'u>, scope: Scope) {
        let first_use = self.found.uses.len();
        self.walk_children(specifier, scope);
        self.note_named(specifier.ty(), specifier.location());
        let Some(class) = specifier.ty().canonical().declaration() else { return };
        if class.is_class() {
            self.use_as_member(class, specifier.location(), scope);
        }
        let Some(entity) = self.catalog.entity(class) else { return };
        // The base is named there, unless an alias stands for it.
        match self.found.uses[first_use..].iter_mut().find(|used| used.targets == [entity]) {
            Some(named) => named.manner.as_base = true,
            None => {
                let mut names = specifier.children().into_iter().filter_map(Cursor::referenced);
                let through =
                    names.find(|named| named.is_alias()).and_then(|alias| self.catalog.entity(alias));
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
}

fn is_type_name(cursor: Cursor) -> bool {
    matches!(cursor.kind(), CXCursor_TypeRef | CXCursor_TemplateRef)
}

/// The scope for a use of `target` whose name follows `qualifier`.
fn qualified<'u>(qualifier: Qualifier<'u>, target: Cursor<'u>, scope: Scope) -> Scope {
    let Qualifier::Straight(namespace) = qualifier else { return scope };
    let mut scopes = std::iter::successors(target.semantic_parent(), |scope| scope.semantic_parent());
    let home = scopes.find(|scope| !matches!(scope.kind(), CXCursor_EnumDecl | CXCursor_LinkageSpec));
    let is_home = home.is_some_and(|home| is_same_namespace(home, namespace));
    Scope { reach: if is_home { Reach::Qualified } else { Reach::Offered }, ..scope }
}

/// Whether `inner` is `outer`, or an inline namespace of it.
fn is_same_namespace<'u>(inner: Cursor<'u>, outer: Cursor<'u>) -> bool {
    let mut scopes =
        std::iter::successors(Some(inner), |it| it.semantic_parent().filter(|_| it.is_inline_namespace()));
    scopes.any(|scope| scope.canonical().key() == outer.canonical().key())
}

/// Where the object of a member access starts, less the parentheses that a macro puts around its argument.
fn operand_location(access: Cursor) -> Option<Location> {
    let is_wrapper = |cursor: &Cursor| matches!(cursor.kind(), CXCursor_ParenExpr | CXCursor_UnexposedExpr);
    let mut inward = std::iter::successors(access.children().pop(), |outer| outer.children().pop());
    inward.find(|inner| !is_wrapper(inner)).map(|operand| operand.extent().0).filter(|at| at.key() != 0)
}
