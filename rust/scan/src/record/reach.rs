//! How written code gets at what it uses: through a pointer or a field, with its namespace, or as one candidate.

use clang_sys::*;
use modscan_facts::Reach;

use super::{Recorder, files::Spot, references::Scope};
use crate::clang::{Cursor, Location};

/// How far an object is followed through references, of which one may be bound to itself.
const MOST_STEPS: usize = 8;

/// A macro's body that writes the type of a variable, and so the calls that make and destroy it.
#[derive(Clone, Copy)]
pub struct Sponsor {
    /// The key of the location where clang puts those calls.
    pub at: u32,
    pub place: Spot,
    pub origin: Spot,
}

impl<'u> Recorder<'u> {
    /// The scope for the use of `target` that `expression` names.
    pub(super) fn reach_of_value(
        &mut self,
        expression: Cursor<'u>,
        target: Cursor<'u>,
        scope: Scope,
    ) -> Scope {
        if scope.node.is_some() || scope.reach != Reach::Named || self.entity(target).is_none() {
            return scope;
        }
        if expression.kind() == CXCursor_MemberRefExpr {
            return expression
                .operand()
                .map_or(scope, |object| self.reach_through(object, target, MOST_STEPS, scope));
        }
        if let Some(object) = self.walked.operands.remove(&expression.key()) {
            return self.reach_through(object, target, MOST_STEPS, scope);
        }
        let name = expression.location();
        if expression.extent().0.key() == name.key() {
            return scope;
        }
        let offset = |location: Location| location.spelling().map(|(_, offset)| offset);
        // The others are in its template arguments. In `detail::Mode::fast` the namespace qualifies the enumeration.
        let is_before = |part: &Cursor| offset(part.location()) < offset(name);
        let last = expression.children().into_iter().take_while(is_before).last();
        qualified(last.filter(|part| part.kind() == CXCursor_NamespaceRef), target, scope)
    }

    /// A member operator is named apart from its object, after the walk has been through that.
    pub(super) fn note_operand(&mut self, call: Cursor<'u>, callee: Cursor<'u>, scope: Scope) {
        if scope.node.is_none()
            && callee.kind() == CXCursor_CXXMethod
            && self.entity(callee).is_some()
            && let [object, name, ..] = call.children()[..]
            && bare(name).kind() == CXCursor_DeclRefExpr
            && bare(name).referenced().is_some_and(|named| named.key() == callee.key())
        {
            self.walked.operands.insert(bare(name).key(), object);
        }
    }

    fn reach_through(&mut self, object: Cursor<'u>, member: Cursor<'u>, steps: usize, scope: Scope) -> Scope {
        let object = bare(object);
        if object.ty().is_pointer() {
            return self.reach_by_pointer(object, member, scope);
        }
        let next = match object.kind() {
            CXCursor_UnaryOperator | CXCursor_ArraySubscriptExpr => object.operand(),
            // A local reference stands for what it is bound to.
            CXCursor_DeclRefExpr => object
                .referenced()
                .filter(|variable| variable.ty().is_reference() && !variable.has_linkage())
                .and_then(Cursor::initializer)
                .filter(|_| steps > 0),
            CXCursor_MemberRefExpr if object.ty().declaration().is_some_and(Cursor::is_unnamed) => {
                object.operand()
            }
            CXCursor_MemberRefExpr if member.kind() == CXCursor_FieldDecl => {
                let outer = object.referenced().filter(|outer| outer.kind() == CXCursor_FieldDecl);
                let through = outer.and_then(|outer| self.entity(outer));
                return if through.is_some() {
                    Scope { reach: Reach::Field, through, ..scope }
                } else {
                    scope
                };
            }
            _ => None,
        };
        next.map_or(scope, |next| self.reach_through(next, member, steps.saturating_sub(1), scope))
    }

    fn reach_by_pointer(&mut self, pointer: Cursor<'u>, member: Cursor<'u>, scope: Scope) -> Scope {
        let Some(pointee) = pointer.ty().written_pointee() else { return scope };
        let Some(class) = pointee.class() else { return scope };
        if self.is_cpp {
            // The pointer of an iterator or a range-for is not one that the code holds.
            let source = matches!(pointer.kind(), CXCursor_CallExpr | CXCursor_DeclRefExpr)
                .then(|| pointer.spelling());
            let is_unseen = source.is_some_and(|name| name == "operator->" || name.starts_with("__begin"));
            // With a name of its own for the class, the code may call its methods as it may any other's.
            let has_alias = || {
                pointee.declaration().is_some_and(Cursor::is_alias)
                    || (class.template().is_some() && !pointee.spelling().contains(&class.spelling()))
            };
            if is_unseen || (member.is_function() && has_alias()) {
                return scope;
            }
        }
        let is_own = member.semantic_parent().is_some_and(|own| own.key() == class.key());
        match self.entity(class) {
            Some(class) => Scope { reach: Reach::Pointer, through: (!is_own).then_some(class), ..scope },
            None => scope,
        }
    }

    /// The scope for the calls at `location` that make or destroy `variable`, which may be a field or a base.
    pub(super) fn sponsored(&mut self, variable: Cursor<'u>, location: Location<'u>, scope: Scope) -> Scope {
        let start = variable.extent().0;
        if scope.is_foreign || !self.is_cpp || start.spelling() == start.in_file() {
            return scope;
        }
        let is_type = |child: &Cursor| matches!(child.kind(), CXCursor_TypeRef | CXCursor_TemplateRef);
        let name = variable.children().into_iter().find(is_type);
        let site = name.and_then(|name| self.site(name.location(), name, None));
        let site = site.filter(|site| site.place != site.origin);
        let sponsor = site.map(|site| Sponsor { at: location.key(), place: site.place, origin: site.origin });
        Scope { sponsor, ..scope }
    }
}

/// The scope for a use of `target` whose name follows `qualifier`.
pub fn qualified<'u>(qualifier: Option<Cursor<'u>>, target: Cursor<'u>, scope: Scope) -> Scope {
    let Some(namespace) = qualifier.and_then(Cursor::referenced) else { return scope };
    let mut scopes = std::iter::successors(target.semantic_parent(), |scope| scope.semantic_parent());
    let home = scopes.find(|scope| !matches!(scope.kind(), CXCursor_EnumDecl | CXCursor_LinkageSpec));
    // An alias of a namespace has the namespace as its last child.
    let is_alias = |namespace: &Cursor| namespace.kind() == CXCursor_NamespaceAlias;
    let aliased = |alias: &Cursor<'u>| Some(*alias).filter(is_alias)?.children().pop()?.referenced();
    let namespace = std::iter::successors(Some(namespace), aliased).last().unwrap_or(namespace);
    let is_home = home.is_some_and(|home| home.canonical().key() == namespace.canonical().key());
    if is_home { Scope { reach: Reach::Qualified, ..scope } } else { scope }
}

/// Without parentheses and implicit conversions.
pub fn bare(expression: Cursor) -> Cursor {
    let mut inner = expression;
    while matches!(inner.kind(), CXCursor_ParenExpr | CXCursor_UnexposedExpr)
        && let Some(next) = inner.operand()
    {
        inner = next;
    }
    inner
}
