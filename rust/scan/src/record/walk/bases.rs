//! The bases of an instantiation. Libclang shows only those of its pattern, so each is described by what the pattern's
//! base comes to with this class's arguments, and `graph::hidden_calls` finds the class that fits.

use clang_sys::*;

use super::Walker;
use crate::{
    clang::{Cursor, Type},
    digest::{Digest, Outcome},
    record::{
        catalog::{
            classes::{self, primary_template},
            names::without_paths,
            sites::Site,
            syntax::is_unmarked_default,
        },
        graph::{Class, HiddenCall, Likeness, NodeId, Wanted},
    },
};

/// The parameters of a template, each with what its argument comes to.
type Bindings<'u> = Vec<(Type<'u>, Option<Outcome>)>;

impl<'u> Walker<'_, 'u> {
    /// None if `class` is no specialization, or can lead to nothing that is first-party.
    pub(super) fn likeness(&mut self, class: Cursor<'u>) -> Option<Likeness> {
        let families = self.catalog.families_in(class.ty()).to_vec();
        let template = primary_template(class).filter(|_| !families.is_empty())?;
        Some(Likeness { template: self.subject(template), arguments: arguments(class.ty(), &[]), families })
    }

    /// Notes that `caller` calls what is `wanted` of the bases of `class`, less those that `is_handled` picks.
    pub(super) fn call_bases(
        &mut self,
        class: Cursor<'u>,
        wanted: Wanted,
        (caller, site): (Option<NodeId>, Option<Site>),
        is_handled: impl Fn(Cursor<'u>) -> bool,
    ) {
        let mut families = self.catalog.families_in(class.ty()).to_vec();
        if families.is_empty() {
            return;
        }
        let is_primary = classes::pattern(class).is_some_and(|it| it.kind() == CXCursor_ClassTemplate);
        let bindings = self.bind(class, &if is_primary { arguments(class.ty(), &[]) } else { Vec::new() });
        let bases = self.catalog.classes.bases(class).into_iter().filter(|(_, base)| !is_handled(*base));
        let mut open = Vec::from_iter(bases.map(|(specifier, _)| (specifier.ty(), bindings.clone())));
        let mut seen = Vec::new();
        while let Some((ty, bindings)) = open.pop() {
            let Some(template) = ty.canonical().declaration().and_then(primary_template) else { continue };
            // A template may derive from another specialization of itself.
            let is_again = seen.contains(&template.key());
            seen.push(template.key());
            families.extend_from_slice(&self.catalog.families_in(ty));
            families.sort_unstable();
            families.dedup();
            let arguments = arguments(ty, &bindings);
            // A written member takes care of the parts of its class. One that the compiler supplies has no cursor.
            let shape = self.catalog.classes.shape(template);
            let is_written = matches!(wanted, Wanted::Special(it) if !shape.special(it).into_iter().all(is_unmarked_default));
            if !is_again && !is_written {
                let bindings = self.bind(template, &arguments);
                open.extend(
                    shape.bases.iter().chain(&shape.fields).map(|part| (part.ty(), bindings.clone())),
                );
            }
            let class = Class::Like(Likeness {
                template: self.subject(template),
                arguments,
                families: families.clone(),
            });
            self.found.graph.hidden_calls.push(HiddenCall {
                caller,
                site: site.clone(),
                class,
                wanted: wanted.clone(),
            });
        }
    }

    fn bind(&mut self, class: Cursor<'u>, arguments: &[Option<Outcome>]) -> Bindings<'u> {
        let shape = self.catalog.classes.shape(class);
        let parameters = shape
            .parameters
            .iter()
            .zip(arguments)
            .filter(|(it, _)| it.kind() == CXCursor_TemplateTypeParameter);
        parameters.map(|(parameter, argument)| (parameter.ty(), *argument)).collect()
    }
}

/// What the parameters of `function` come to.
pub fn signature(function: Cursor) -> Outcome {
    function
        .ty()
        .parameters()
        .fold(Outcome::default(), |all, ty| all.and(outcome(ty, &[]).unwrap_or_default()))
}

/// What the template arguments of `ty` come to, up to the first pack, after which positions mean nothing.
fn arguments<'u>(ty: Type<'u>, bindings: &[(Type<'u>, Option<Outcome>)]) -> Vec<Option<Outcome>> {
    let single = ty.template_arguments().take_while(|argument| !argument.is_some_and(Type::is_pack));
    single.map(|argument| outcome(argument?, bindings)).collect()
}

/// A key that `ty` shares with the type that it becomes. It follows first arguments only, which keeps it cheap.
fn outcome<'u>(ty: Type<'u>, bindings: &[(Type<'u>, Option<Outcome>)]) -> Option<Outcome> {
    let ty = ty.without_reference().canonical();
    if let Some((_, bound)) = bindings.iter().find(|(parameter, _)| *parameter == ty) {
        return *bound;
    }
    if let Some(inner) = ty.pointee().or_else(|| ty.element()) {
        return Some(outcome(inner, bindings)?.and(0_u64));
    }
    let Some(class) = ty.declaration().filter(|it| !it.is_template_parameter()) else {
        return ty.builtin().map(|kind| Outcome::from_bits(kind.into()));
    };
    let name = Outcome::of(without_paths(class.spelling()));
    match ty.template_arguments().flatten().next() {
        Some(first) => Some(name.and(outcome(first, bindings)?)),
        // A template's own name shows no arguments.
        None => (!ty.spelling().ends_with('>')).then_some(name),
    }
}
