//! The calls that the compiler makes and libclang has no cursor for: destructors, the constructors of members
//! and bases, and those behind a capture, a range-for or a structured binding.
//!
//! Each is found by looking its name up in the class. Where that gives several overloads, the use is a choice
//! between them, which is a violation only if all are forbidden.

use clang_sys::*;

use super::{Walker, authors::name_in, bases::signature};
use crate::{
    clang::{Cursor, Location, Type, Visit},
    record::{
        catalog::{
            classes::{self, Special},
            entities::class_of_implicit_member,
            syntax::{has_initializer, is_unmarked_default},
        },
        graph::{Class, HiddenCall, NodeKey, Wanted},
        scope::Scope,
    },
};

impl<'u> Walker<'_, 'u> {
    pub(super) fn implicit_in_declaration(&mut self, declaration: Cursor<'u>, scope: Scope) {
        match declaration.kind() {
            CXCursor_FieldDecl if !is_in_union(declaration) => {
                if let Some(class) = declaration.ty().class() {
                    self.use_as_member(class, declaration.location(), scope);
                }
            }
            CXCursor_Constructor if declaration.is_definition() => {
                self.unwritten_initializers(declaration, scope)
            }
            CXCursor_UnexposedDecl if declaration.spelling().starts_with('[') => {
                self.bindings(declaration, scope)
            }
            _ => {}
        }
    }

    /// A class that has `class` as a field or a base instantiates it, and destroys it.
    pub(super) fn use_as_member(&mut self, class: Cursor<'u>, location: Location<'u>, scope: Scope) {
        self.add_class_edge(NodeKey::Layout, class, location, scope);
        if scope.node.is_none() {
            self.invoke(class, Special::Destroy, location, scope);
        }
    }

    pub(super) fn call(&mut self, call: Cursor<'u>, parent: Cursor<'u>, scope: Scope) {
        let callee = call.referenced();
        let constructor = callee.filter(|callee| callee.kind() == CXCursor_Constructor);
        let location = call.location();
        if let Some(callee) = callee.filter(|_| !scope.is_foreign && self.catalog.is_cpp) {
            self.note_callee(call, callee, scope);
        }
        // A copy is of the class of its argument. Any other object of a variable is of the class that is written there.
        let is_copy = constructor.is_some_and(|it| it.is_copy_constructor() || it.is_move_constructor());
        let object = if parent.kind() == CXCursor_VarDecl || parent.kind() == CXCursor_CXXNewExpr {
            parent
        } else {
            call
        };
        let scope = if is_copy || (constructor.is_some() && object.key() != call.key()) {
            self.given_by(object, location, scope)
        } else {
            scope
        };
        if let Some(constructor) = constructor {
            if !scope.is_foreign {
                self.walked.expressions.insert(call.key());
                self.note_named(call.ty(), location);
            }
            self.use_declaration(constructor, location, scope);
            self.inherited_constructor(constructor, location, scope);
        }
        // What a call makes or returns by value is destroyed by the caller, unless it is on the heap or a base.
        let Some(class) = call.ty().class() else { return };
        let by_value = constructor.is_some()
            || callee.and_then(|callee| callee.ty().result()).is_some_and(|ty| !ty.is_reference());
        if by_value && !matches!(parent.kind(), CXCursor_CXXNewExpr | CXCursor_Constructor) {
            let family = self.argument_behind(call, class, scope);
            self.invoke(class, Special::Destroy, location, Scope { family, ..scope });
        }
    }

    /// What the operands of `callee` tell, and what it takes if a macro calls it.
    fn note_callee(&mut self, call: Cursor<'u>, callee: Cursor<'u>, scope: Scope) {
        self.note_lambda(call, callee);
        if self.catalog.entity(callee).is_none() {
            return;
        }
        let name = name_in(call);
        if name.location().is_in_macro() || scope.node.is_some() {
            self.note_operand(call, callee, name, scope);
        }
        self.note_parameters(callee, name.location());
        let is_member_operator =
            callee.kind() == CXCursor_CXXMethod && name.kind() == CXCursor_DeclRefExpr && !callee.is_static();
        if let Some(object) = call.arguments().next().filter(|_| is_member_operator) {
            self.note_base(object, callee, name.location());
        }
    }

    /// `using Base::Base` makes constructors that have the base's name.
    fn inherited_constructor(&mut self, constructor: Cursor<'u>, location: Location<'u>, scope: Scope) {
        let Some(class) = constructor.semantic_parent() else { return };
        let is_written = constructor.template().is_some() || self.catalog.written_at(constructor).is_some();
        if is_written
            || self.catalog.classes.shape(class).bases.is_empty()
            || class_of_implicit_member(constructor).is_some()
        {
            return;
        }
        let name = constructor.spelling();
        if name != class.spelling() {
            let mut inherited = self.catalog.classes.look_up(class, &name);
            inherited.retain(|other| other.ty().parameters().eq(constructor.ty().parameters()));
            self.use_one_of(&inherited, location, scope);
            let caller = (scope.node, self.site_in(scope, location, constructor));
            self.call_bases(class, Wanted::Inherited(signature(constructor)), caller, |_| false);
        }
    }

    pub(super) fn braced_list(&mut self, list: Cursor<'u>, parent: Cursor<'u>, scope: Scope) {
        let Some(class) = list.ty().class() else { return };
        let written = list.children().len();
        if list.ty().array_length().map_or(written == 0, |length| written < length) {
            self.invoke(class, Special::Default, list.location(), scope);
        }
        if parent.kind() != CXCursor_CXXNewExpr {
            self.invoke(class, Special::Destroy, list.location(), scope);
        }
    }

    /// `[=]` copies each object that the body names. Such a capture stands at that name, not before the body.
    /// Libclang shows neither these nor `[*this]`.
    pub(super) fn implicit_captures(&mut self, lambda: Cursor<'u>, scope: Scope) {
        let offset = |location: Location| location.in_file().map(|(_, offset)| offset);
        for capture in lambda.ty().fields() {
            if let Some(class) = capture.ty().class()
                && let Some(body) = lambda.children().pop()
                && (offset(capture.location()) > offset(body.location())
                    || (self.catalog.unit.tokens_at(capture.location()).next())
                        .is_some_and(|first| first.is("*") || first.is("this")))
            {
                self.invoke(class, Special::Copy, capture.location(), scope);
            }
        }
    }

    /// An implicit call of a special member of `class`.
    pub(super) fn invoke(
        &mut self,
        class: Cursor<'u>,
        special: Special,
        location: Location<'u>,
        scope: Scope,
    ) {
        self.catalog.note_if_undefined(class);
        let mut members = self.catalog.classes.shape(class).special(special);
        members.retain(|member| !is_unmarked_default(*member));
        self.use_one_of(&members, location, scope);
        // A written class answers for destroying its own members, where it declares them.
        let is_supplied = members.is_empty() && special != Special::Destroy;
        if is_supplied || classes::pattern(class).is_some() {
            self.add_edge(NodeKey::Special(special), class, location, scope);
        }
    }

    /// Invokes `special` on the bases and fields of `class`, less those that `is_handled` picks. Each use is at
    /// `location`, or else where the base or field is declared.
    pub(super) fn invoke_on_parts(
        &mut self,
        class: Cursor<'u>,
        special: Special,
        location: Option<Location<'u>>,
        scope: Scope,
        is_handled: impl Fn(Cursor<'u>) -> bool,
    ) {
        if class.kind() == CXCursor_UnionDecl {
            return;
        }
        let fields = class.ty().fields().into_iter().filter_map(|field| Some((field, field.ty().class()?)));
        let mut parts = self.catalog.classes.bases(class);
        if parts.iter().any(|(_, base)| !base.is_class()) && scope.node.is_some() {
            let caller = (scope.node, location.and_then(|location| self.site_in(scope, location, class)));
            self.call_bases(class, Wanted::Special(special), caller, |base| {
                base.is_class() || is_handled(base)
            });
        }
        parts.retain(|(_, base)| base.is_class());
        for (part, part_class) in parts.into_iter().chain(fields) {
            let is_initialized = || {
                part.kind() == CXCursor_FieldDecl
                    && part.ty().element().is_none()
                    && self
                        .catalog
                        .written_at(part)
                        .map_or_else(|| has_initializer(part), |it| it.has_initializer())
            };
            if !(is_handled(if part.kind() == CXCursor_FieldDecl { part } else { part_class })
                || (special == Special::Default && is_initialized()))
            {
                let location = location.unwrap_or_else(|| part.location());
                let scope = self.sponsored(part, location, scope);
                self.invoke(part_class, special, location, scope);
            }
        }
    }

    /// A constructor default-constructs the bases and fields that it does not mention.
    fn unwritten_initializers(&mut self, constructor: Cursor<'u>, scope: Scope) {
        let Some(class) = constructor.semantic_parent().filter(|class| class.is_class()) else {
            return;
        };
        if constructor.is_defaulted() {
            if let Some(special) = Special::of(constructor).filter(|_| !is_unmarked_default(constructor)) {
                self.invoke_on_parts(class, special, Some(constructor.location()), scope, |_| false);
            }
            return;
        }
        // Each initializer is a reference to a field, or a type, and then an expression.
        let children = constructor.children();
        let fields: Vec<_> = children
            .iter()
            .filter(|c| c.kind() == CXCursor_MemberRef)
            .filter_map(|c| c.referenced())
            .collect();
        let initializers = children
            .windows(2)
            .filter(|pair| pair[1].is_expression() && pair[0].kind() != CXCursor_MemberRef);
        let bases: Vec<_> = initializers.map(|pair| pair[1].ty()).collect();
        let is_delegating = bases.contains(&class.ty());
        let is_dependent = bases.iter().any(|base| base.class().is_none());
        if !is_delegating && !is_dependent {
            self.invoke_on_parts(class, Special::Default, Some(constructor.location()), scope, |part| {
                let is_from = |base: &Type| {
                    base.class()
                        .and_then(classes::primary_template)
                        .is_some_and(|it| it.key() == part.canonical().key())
                };
                match part.kind() {
                    CXCursor_FieldDecl => fields.iter().any(|field| field.key() == part.key()),
                    _ if part.is_class() => bases.contains(&part.ty()),
                    _ => bases.iter().any(is_from),
                }
            });
        }
    }

    /// `iterator` is the hidden variable of a range-for. Its initializer shows the call of `begin`.
    pub(super) fn range_for(&mut self, iterator: Cursor<'u>, scope: Scope) {
        if !iterator.spelling().starts_with("__begin") {
            return;
        }
        let (location, scope) = (iterator.location(), scope.unnamed());
        self.walk_children(iterator, scope);
        let mut begin = None;
        iterator.visit(|child, _| {
            begin = begin
                .or(child.referenced().filter(|callee| callee.is_function() && callee.spelling() == "begin"));
            Visit::Into
        });
        if let Some(begin) = begin {
            let mut ends = self.siblings(begin, "end");
            let is_alike = |end: &Cursor| {
                end.is_const() == begin.is_const() && end.ty().parameters().eq(begin.ty().parameters())
            };
            if ends.iter().any(is_alike) {
                ends.retain(is_alike);
            }
            self.use_found(&ends, begin.semantic_parent(), location, scope);
        }
        let Some(class) = iterator.ty().class() else { return };
        let mut steps = self.catalog.classes.look_up(class, "operator++");
        steps.retain(|step| {
            step.ty().parameters().count() == usize::from(step.kind() == CXCursor_FunctionDecl)
        });
        self.use_found(&steps, Some(class), location, scope);
        let comparisons =
            ["operator!=", "operator=="].into_iter().map(|name| self.functions_for(class, name));
        let comparisons = comparisons.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
        self.use_found(&comparisons, Some(class), location, scope);
    }

    /// `auto [x, y] = value;` reads the fields of the value, or calls `get` on it if it is like a tuple.
    fn bindings(&mut self, declaration: Cursor<'u>, scope: Scope) {
        let Some(class) = declaration.ty().without_reference().class() else { return };
        if declaration.ty().without_reference().element().is_some() {
            return;
        }
        let mut bindings = declaration.children();
        bindings.retain(|child| child.kind() == CXCursor_UnexposedDecl);
        let is_tuple_element = |binding: &Cursor| {
            let holder = binding.ty().declaration().and_then(Cursor::semantic_parent);
            holder.is_some_and(|holder| holder.spelling() == "tuple_element")
        };
        if bindings.iter().any(is_tuple_element) {
            let getters = self.functions_for(class, "get");
            return self.use_found(&getters, Some(class), declaration.location(), scope.unnamed());
        }
        // All the fields are in one class, which may be a base.
        let mut holders = vec![class];
        while let Some(holder) = holders.pop() {
            for (binding, field) in
                bindings.iter().zip(holder.ty().fields().into_iter().filter(|f| !f.spelling().is_empty()))
            {
                self.use_name(field, binding.location(), scope);
            }
            let bases = self.catalog.classes.bases(holder).into_iter().map(|(_, base)| base);
            holders.extend(bases.filter(|base| base.is_class()));
        }
    }

    /// The functions called `name` in the class or namespace of `function`.
    fn siblings(&mut self, function: Cursor<'u>, name: &str) -> Vec<Cursor<'u>> {
        match function.semantic_parent() {
            Some(class) if class.is_record() => self.catalog.classes.look_up(class, name),
            namespace => self.functions_in(namespace, name),
        }
    }

    /// The members and friends of `class` called `name`, or else the functions of its namespace that take it.
    fn functions_for(&mut self, class: Cursor<'u>, name: &str) -> Vec<Cursor<'u>> {
        let members = self.catalog.classes.look_up(class, name);
        if !members.is_empty() || self.catalog.entity(class).is_none() {
            return members;
        }
        let mut scopes = std::iter::successors(class.semantic_parent(), |scope| scope.semantic_parent());
        let mut functions = self.functions_in(scopes.find(|scope| scope.kind() == CXCursor_Namespace), name);
        let wanted = self.catalog.entity(class);
        functions.retain(|function| {
            let mut classes =
                function.ty().parameters().filter_map(|ty| ty.without_reference().canonical().declaration());
            classes.any(|taken| self.catalog.entity(taken) == wanted)
        });
        functions
    }

    /// A use of one of `functions`, which were looked up in the pattern of `class` if it has one.
    fn use_found(
        &mut self,
        functions: &[Cursor<'u>],
        class: Option<Cursor<'u>>,
        location: Location<'u>,
        scope: Scope,
    ) {
        self.use_one_of(functions, location, scope);
        let Some(class) = class else { return };
        let Some(first) = functions.first().filter(|_| class.is_record()) else { return };
        let site = self.site_in(scope, location, *first);
        let (class, patterns) = (self.subject(class), functions.iter().map(|it| self.subject(*it)).collect());
        self.found.graph.hidden_calls.push(HiddenCall {
            caller: scope.node,
            site,
            class: Class::Known(class),
            wanted: Wanted::Patterns(patterns),
        });
    }
}

fn is_in_union(field: Cursor) -> bool {
    field.semantic_parent().is_some_and(|class| class.kind() == CXCursor_UnionDecl)
}
