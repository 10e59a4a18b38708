//! Where the object of a use comes from. In `(list)->head` a macro writes the name, but the type that gives it a meaning
//! comes from whoever wrote the argument. In a template, the `Log` of `db.log().flush()` comes in with the `db`.

use clang_sys::*;
use modscan_facts::Access;

use super::Walker;
use crate::{
    clang::{Cursor, Location},
    record::{
        catalog::{EntityId, names::is_operator, syntax::bare},
        scope::{Scope, Sponsor},
        text::files::FileId,
    },
};

/// How far an object is followed. A variable may be initialized with itself.
const MOST_STEPS: usize = 64;

impl<'u> Walker<'_, 'u> {
    /// The scope for the use of `target` that `expression` names at `location`.
    pub(super) fn given_by_object(
        &mut self,
        expression: Cursor<'u>,
        target: Cursor<'u>,
        location: Location<'u>,
        scope: Scope,
    ) -> Scope {
        if expression.kind() == CXCursor_MemberRefExpr {
            let family = self.argument_behind(expression, target, scope);
            let object = location.is_in_macro().then(|| expression.operand()).flatten();
            return Scope { family, chooser: self.giver_of(object, expression, location), ..scope };
        }
        // `T::count()`.
        let class = location
            .is_in_macro()
            .then(|| expression.children().into_iter().find(|it| it.kind() == CXCursor_TypeRef));
        match class.flatten().filter(|_| target.access() != Access::NotAMember) {
            Some(class) => self.given_by(class, location, scope),
            None => {
                let (chooser, family) = self.walked.operands.remove(&expression.key()).unwrap_or_default();
                Scope { chooser, family, ..scope }
            }
        }
    }

    /// The scope for what the code at `location` does with `object`, which may also be a type or a variable.
    pub(super) fn given_by(&mut self, object: Cursor<'u>, location: Location<'u>, scope: Scope) -> Scope {
        if scope.is_foreign {
            scope
        } else {
            Scope { chooser: self.giver_of(Some(object), object, location), ..scope }
        }
    }

    /// The template argument that the expression `member` comes to the first-party `target` from.
    pub(super) fn argument_behind(
        &mut self,
        member: Cursor<'u>,
        target: Cursor<'u>,
        scope: Scope,
    ) -> Option<EntityId> {
        let node = scope.node.filter(|_| !scope.is_foreign && self.catalog.entity(target).is_some())?;
        let graph = &self.found.graph;
        let given =
            Vec::from_iter(graph.scopes(graph[node].subject).flat_map(|scope| &graph[scope].given).copied());
        let inner = |part: &Cursor<'u>| match part.kind() {
            CXCursor_DeclRefExpr => part
                .referenced()
                .filter(|it| it.kind() == CXCursor_VarDecl && !it.has_linkage())?
                .initializer(),
            CXCursor_CallExpr if part.referenced().is_some_and(|it| it.kind() == CXCursor_Constructor) => {
                None
            }
            _ => part.operand().filter(|it| it.kind() != CXCursor_CXXThisExpr),
        };
        let objects =
            std::iter::successors(Some(member).filter(|_| !given.is_empty()), inner).skip(1).take(MOST_STEPS);
        let mut classes = objects.filter_map(|object| object.ty().pointee().unwrap_or(object.ty()).class());
        classes.find_map(|class| self.catalog.family(class).filter(|family| given.contains(family)))
    }

    /// The file that wrote `object`, if it is another than that of the macro whose body has `named` at `location`.
    /// Without an object, it is the expander's `this`.
    fn giver_of(
        &mut self,
        object: Option<Cursor<'u>>,
        named: Cursor<'u>,
        location: Location<'u>,
    ) -> Option<FileId> {
        let location = Some(location).filter(|it| it.is_in_macro())?;
        let name = self.catalog.site(location, named, None).filter(|name| name.place != name.origin)?;
        let root = object.and_then(|object| self.root_of(object, name.place.file));
        let giver = match root.and_then(|root| self.catalog.site(root.location(), root, None)) {
            // The last macro on the way to the object that is also on the way to the name wrote the argument.
            Some(root) if root.origin == name.origin => {
                let way = root.vouchers.iter().chain([&root.place.file]);
                way.copied().rfind(|file| name.files().any(|other| other == *file))?
            }
            _ => name.origin.file,
        };
        (giver != name.place.file).then_some(giver)
    }

    /// An operator has its `name` apart from its operands, and the walk comes to it after the first.
    pub(super) fn note_operand(
        &mut self,
        call: Cursor<'u>,
        callee: Cursor<'u>,
        name: Cursor<'u>,
        scope: Scope,
    ) {
        if name.kind() != CXCursor_DeclRefExpr || !is_operator(&callee.spelling()) {
            return;
        }
        let own = self.catalog.entity(callee).and_then(|own| self.holder(callee, own).family);
        let operand = call
            .arguments()
            .find(|it| own.is_some_and(|own| self.catalog.families_in(it.ty()).contains(&own)));
        let chooser = operand.and_then(|operand| self.giver_of(Some(operand), callee, name.location()));
        let family = (callee.kind() == CXCursor_CXXMethod)
            .then(|| self.argument_behind(call, callee, scope))
            .flatten();
        self.walked.operands.insert(name.key(), (chooser, family));
    }

    /// The part of `object` that gives it its type. The variables of the macros in `own` are looked through.
    fn root_of(&mut self, object: Cursor<'u>, own: FileId) -> Option<Cursor<'u>> {
        let mut part = object;
        for _ in 0..MOST_STEPS {
            let author = self.catalog.spelled_at(part.location()).map(|spot| spot.file);
            let callee = part.referenced().filter(|it| it.kind() == CXCursor_FunctionDecl);
            let next = match part.kind() {
                CXCursor_TypeRef | CXCursor_TemplateRef => None,
                CXCursor_DeclRefExpr => {
                    part.referenced().filter(|it| author == Some(own) && !it.has_linkage())
                }
                CXCursor_CallExpr if callee.is_some_and(|it| it.template().is_some()) => {
                    part.arguments().next()
                }
                CXCursor_ConditionalOperator => part.children().pop(),
                _ => part.children().into_iter().find(|child| child.kind() != CXCursor_NamespaceRef),
            };
            let Some(next) = next else { return Some(part) };
            part = next;
        }
        None
    }

    /// The scope for the calls at `location` that make or destroy `variable`, which may be a field or a base.
    pub(super) fn sponsored(&mut self, variable: Cursor<'u>, location: Location<'u>, scope: Scope) -> Scope {
        let start = variable.extent().0;
        if scope.is_foreign || !self.catalog.is_cpp || start.spelling() == start.in_file() {
            return scope;
        }
        let is_type = |child: &Cursor| matches!(child.kind(), CXCursor_TypeRef | CXCursor_TemplateRef);
        let name = variable.children().into_iter().find(is_type);
        let site = name.and_then(|name| self.catalog.site(name.location(), name, None));
        let site = site.filter(|site| site.place != site.origin);
        let sponsor = site.map(|site| Sponsor { at: location.key(), place: site.place, origin: site.origin });
        Scope { sponsor, ..scope }
    }
}

/// The part of a call that names the function, or else `expression` itself.
pub fn name_in(expression: Cursor) -> Cursor {
    let callee = expression.referenced().filter(|_| expression.kind() == CXCursor_CallExpr);
    let is_name = |part: &Cursor| {
        matches!(part.kind(), CXCursor_DeclRefExpr | CXCursor_MemberRefExpr)
            && part.referenced().map(Cursor::key) == callee.map(Cursor::key)
    };
    callee.and_then(|_| expression.children().into_iter().map(bare).find(is_name)).unwrap_or(expression)
}
