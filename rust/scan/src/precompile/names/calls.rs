//! What a function takes, and what a call gives it: enough to tell that another overload could not be chosen.
#![allow(non_upper_case_globals)]

use clang_sys::*;

use super::{
    Body, Call, Fit, Function, Need,
    survey::{Depth, Surveyor, Target},
};
use crate::{
    clang::{Cursor, Type, Visit},
    digest::{Digest, Identity, Space},
    precompile::trace::Origin,
    record::catalog::{classes::primary_template, syntax::bare},
};

/// Besides operators, these are the functions that the language and its library look for by their arguments.
const IMPLIED: &str = "begin end rbegin rend size get swap iter_move iter_swap make_error_code make_error_condition \
    strong_order weak_order partial_order from_stream abs";

/// What the members of a class do unasked. [`Body`] explains the fields.
#[derive(Clone, Copy)]
pub struct Manners {
    is_closed: bool,
    is_intrusive: bool,
}

impl Function {
    /// As it is in the namespace of a using-declaration.
    pub fn offered(self) -> Box<Function> {
        Box::new(Function { twin: None, ..self })
    }
}

impl<'u> Surveyor<'_, 'u> {
    pub(super) fn function(&mut self, declaration: Cursor<'u>, origin: Origin) -> Function {
        let (target, ty, mut needs) = (self.target(declaration), declaration.ty(), Vec::<Need>::new());
        let spelling = if self.is_cpp { declaration.spelling() } else { String::new() };
        let is_operator = spelling.strip_prefix("operator").is_some_and(|rest| !rest.starts_with(is_in_word));
        let is_implied = is_operator || IMPLIED.split(' ').any(|name| name == spelling);
        let (mut count, mut is_found_by_arguments, mut has_pack) = (0_u8, false, false);
        let is_cpp = self.is_cpp;
        for parameter in ty.parameters().filter(|_| is_cpp) {
            let start = needs.len();
            let object = parameter.without_reference();
            let class = object.canonical().declaration().filter(|it| !it.is_template_parameter());
            // Nothing converts to a parameter that the function may change, and a template loses a tie of conversions.
            let is_closed = origin == Origin::Standard
                || declaration.kind() == CXCursor_FunctionTemplate
                || (parameter.is_lvalue_reference() && !object.is_const())
                || class.is_none_or(|class| !class.is_class() || self.manners(class).is_closed);
            is_found_by_arguments |= self.add_needs(object, is_closed, &mut needs).contains(&target.space);
            let outer = object.pointee().unwrap_or(object).canonical().declaration();
            if let Some(own) = needs.get_mut(start).filter(|_| outer.is_some_and(Cursor::is_record)) {
                own.is_whole = true;
            }
            needs[start..].iter_mut().for_each(|need| need.position = count);
            has_pack |= declaration.kind() == CXCursor_FunctionTemplate && parameter.is_pack();
            count = count.saturating_add(1);
        }
        // Only a call with an object of its class finds a friend.
        if let Some(host) =
            declaration.lexical_parent().filter(|it| it.is_record()).map(|it| self.outermost(it).entity)
        {
            is_found_by_arguments = needs.iter().any(|need| need.class == host);
            needs.push(Need { position: Need::HOST, ..Need::of(host, false) });
        }
        let defaults = || declaration.arguments().filter(|it| it.initializer().is_some()).count() as u8;
        // Libclang does not show the default arguments of a template.
        let least = match declaration.kind() {
            CXCursor_FunctionDecl if self.is_cpp => count.saturating_sub(defaults()),
            CXCursor_FunctionDecl => declaration.arguments().count() as u8,
            _ => 0,
        };
        Function {
            least,
            most: if has_pack || ty.is_variadic() || !self.is_cpp { u8::MAX } else { count },
            needs,
            is_found_by_arguments,
            is_implied,
            is_operator,
            twin: (self.is_cpp && origin == Origin::FirstParty).then(|| Identity::of(declaration.usr())),
        }
    }

    /// Adds the classes and enumerations in `ty`, its own first. Returns their namespaces.
    pub(super) fn add_needs(&mut self, ty: Type<'u>, is_closed: bool, needs: &mut Vec<Need>) -> Vec<Space> {
        let (mut open, mut seen, mut spaces) = (vec![ty], Vec::new(), Vec::new());
        while let Some(ty) = open.pop().map(Type::canonical) {
            if ty.is_builtin() || seen.contains(&ty.key()) {
                continue;
            }
            seen.push(ty.key());
            open.extend(ty.written_parts().filter(|_| ty.result().is_none()));
            let class = ty.declaration().filter(|it| it.is_record() || it.kind() == CXCursor_EnumDecl);
            if let Some((class, target)) = class.map(|class| (class, self.outermost(class))) {
                let is_nested = class.semantic_parent().is_some_and(Cursor::is_record);
                spaces.push(target.space);
                needs.push(Need { is_closed, ..Need::of(target.entity, is_nested) });
            }
        }
        spaces
    }

    /// Whoever has a nested class has the one around it.
    pub(super) fn outermost(&mut self, class: Cursor<'u>) -> Target<'u> {
        let outwards =
            std::iter::successors(Some(class), |inner| inner.semantic_parent().filter(|it| it.is_record()));
        self.target(outwards.last().unwrap_or(class))
    }

    pub(super) fn body(&mut self, class: Cursor<'u>, origin: Origin) -> Body {
        let is_wanted = self.is_cpp && origin != Origin::Standard;
        let (mut open, mut bases) = (Vec::from_iter(is_wanted.then_some(class)), Vec::new());
        let (own, mut spaces, mut is_intrusive) = (self.outermost(class), Vec::new(), false);
        while let Some(derived) = open.pop() {
            is_intrusive |= self.manners(derived).is_intrusive;
            let mut direct = Vec::new();
            derived.visit(|part, _| {
                direct.extend(
                    (part.kind() == CXCursor_CXXBaseSpecifier)
                        .then(|| part.ty().canonical().declaration())
                        .flatten(),
                );
                if part.is_declaration() && !part.is_template_parameter() { Visit::Stop } else { Visit::Over }
            });
            for base in direct.into_iter().filter(|it| it.is_record()) {
                let Target { entity, space, .. } = self.outermost(base);
                if !bases.contains(&entity) {
                    bases.push(entity);
                    spaces.extend((space != own.space).then_some(space));
                    open.extend(primary_template(base).unwrap_or(base).definition());
                }
            }
        }
        let is_closed = !is_wanted || self.manners(class).is_closed;
        Body { outermost: own.entity, bases, spaces, is_closed, is_intrusive }
    }

    fn manners(&mut self, class: Cursor<'u>) -> Manners {
        *self.manners.entry(class.key()).or_insert_with(|| {
            let converts = |member: &Cursor| match member.kind() {
                CXCursor_Constructor => {
                    member.is_converting_constructor()
                        && !member.is_copy_constructor()
                        && !member.is_move_constructor()
                }
                CXCursor_FunctionTemplate => member.is_constructor_template(),
                kind => kind == CXCursor_UsingDeclaration,
            };
            let intrudes = |member: &Cursor| {
                member.is_conversion()
                    || (member.is_function() && matches!(&*member.spelling(), "operator&" | "operator,"))
            };
            let members = primary_template(class).unwrap_or(class).definition().map(Cursor::children);
            Manners {
                is_closed: members.as_ref().is_some_and(|members| !members.iter().any(converts)),
                is_intrusive: members.iter().flatten().any(intrudes),
            }
        })
    }

    pub(super) fn call(&mut self, call: Cursor<'u>, callee: Cursor<'u>) -> Call {
        let arguments = call.arguments().count() as u8;
        if !(self.depth == Depth::Layer && self.is_cpp) {
            return Call { arguments, fits: [Fit::Any; 4], is_measured: false, has_class: true };
        }
        let (mut fits, mut has_class) =
            ([if callee.ty().is_variadic() { Fit::Any } else { Fit::Direct }; 4], false);
        for (at, argument) in call.arguments().enumerate() {
            let written = bare(argument);
            let ty = written.ty().pointee().or(written.ty().element()).unwrap_or(written.ty());
            has_class |= !ty.is_builtin();
            let converts =
                |it: Cursor| matches!(it.kind(), CXCursor_Constructor | CXCursor_ConversionFunction);
            let fit = &mut fits[at.min(3)];
            *fit = (*fit).max(match written.kind() {
                CXCursor_InitListExpr => Fit::Any,
                _ if argument.ty().is_pointer() && written.ty().is_builtin() => Fit::Any,
                CXCursor_CXXNullPtrLiteralExpr | CXCursor_GNUNullExpr => Fit::Any,
                CXCursor_CallExpr => match written.referenced().filter(|it| converts(*it)) {
                    Some(it) if it.kind() == CXCursor_Constructor && written.arguments().count() != 1 => {
                        Fit::Any
                    }
                    Some(it) if !it.is_copy_constructor() && !it.is_move_constructor() => Fit::Converted,
                    _ => Fit::Direct,
                },
                _ => Fit::Direct,
            });
        }
        Call { arguments, fits, is_measured: true, has_class }
    }

    /// The classes whose pointers or references `call` converts. Which overload it fits depends on their bases.
    pub(super) fn converted_in(&mut self, call: Cursor<'u>) -> Vec<Cursor<'u>> {
        let class = |value: Cursor<'u>| value.ty().pointee().unwrap_or(value.ty()).class();
        let converted = |argument: Cursor<'u>| {
            let written = bare(argument);
            let is_made = written.kind() == CXCursor_CallExpr
                && written.referenced().is_some_and(|it| it.kind() == CXCursor_Constructor);
            let from = class(written.arguments().next().filter(|_| is_made).map_or(written, bare))?;
            class(argument).is_none_or(|to| to.key() != from.key()).then_some(from)
        };
        call.arguments().filter(|it| it.kind() == CXCursor_UnexposedExpr).filter_map(converted).collect()
    }

    /// A plain parse makes this instantiation when the whole source has been read.
    pub(super) fn note_conversions_in(&mut self, instantiation: Cursor<'u>) {
        instantiation.visit(|child, _| {
            let classes =
                if child.kind() == CXCursor_CallExpr { self.converted_in(child) } else { Vec::new() };
            for class in classes.into_iter().filter(|class| class.definition().is_none()) {
                let entity = self.target(class).entity;
                self.survey.converted.push(entity);
            }
            Visit::Into
        });
    }
}

fn is_in_word(next: char) -> bool {
    next == '_' || next.is_alphanumeric()
}
