//! What templates and macros give to the code of one file. Their declarations may say no more than `auto`, or nothing.

use clang_sys::*;
use modscan_facts::Holding;

use super::{Walker, authors::name_in};
use crate::{
    clang::{Cursor, Location, Type},
    record::catalog::{EntityId, classes, entities::is_lambda, mentions::Mention, syntax::bare},
};

impl<'u> Walker<'_, 'u> {
    /// The code at `location` uses `instantiation`, which is made from the entity `from`.
    pub(super) fn note_instantiation(
        &mut self,
        instantiation: Cursor<'u>,
        from: EntityId,
        location: Location<'u>,
    ) {
        let Some(file) = self.catalog.files.spot(location).map(|spot| spot.file) else { return };
        if !self.walked.givers.insert((file, instantiation.key())) {
            return;
        }
        let mut mentions = self.catalog.mentions_of(instantiation);
        mentions.retain(|(_, holding)| *holding != Holding::Handle);
        if let Some((_, written)) = self.catalog.carried.first_declarations.get(&from) {
            mentions.retain(|&(class, holding)| !written.contains(&(class, holding.into())));
        } else if let Some(pattern) = self.catalog.declaration_of(from).filter(|_| !mentions.is_empty()) {
            let written = self.catalog.mentions_of(pattern);
            mentions.retain(|mention| !written.contains(mention));
        }
        self.hand_out_own(instantiation, from, mentions, location);
    }

    /// The code at `location` uses `member` on `object`. A base that a template computes is in no declaration.
    pub(super) fn note_base(&mut self, object: Cursor<'u>, member: Cursor<'u>, location: Location<'u>) {
        let ty = bare(object).ty();
        if let Some(derived) = ty.pointee().unwrap_or(ty).class().filter(|it| classes::pattern(*it).is_some())
            && let Some(base) = member.semantic_parent().filter(|base| base.key() != derived.key())
            && let (Some(from), Some(base)) = (self.catalog.entity(derived), self.catalog.entity(base))
        {
            self.hand_out_own(derived, from, vec![(base, Holding::Value)], location);
        }
    }

    /// A lambda is no entity, so what it returns is given by the constant or the function that `call` has it from.
    pub(super) fn note_lambda(&mut self, call: Cursor<'u>, callee: Cursor<'u>) {
        if callee.kind() == CXCursor_CXXMethod
            && callee.semantic_parent().is_some_and(is_lambda)
            && let Some(from) =
                call.arguments().next().and_then(|object| self.catalog.entity(bare(object).referenced()?))
        {
            let mentions = self.catalog.mentions_of(callee);
            self.hand_out_own(callee, from, mentions, call.location());
        }
    }

    /// Records those of `mentions` that do not come from the template arguments of `instantiation`.
    fn hand_out_own(
        &mut self,
        instantiation: Cursor<'u>,
        from: EntityId,
        mut mentions: Vec<Mention>,
        location: Location<'u>,
    ) {
        for scope in std::iter::successors(Some(instantiation), |scope| scope.semantic_parent()) {
            if mentions.is_empty() {
                return;
            }
            let given = self.catalog.classes_given_to(scope);
            mentions.retain(|(class, _)| !given.contains(class));
        }
        self.hand_out(from, mentions, location);
    }

    fn hand_out(&mut self, from: EntityId, mentions: Vec<Mention>, location: Location<'u>) {
        if let Some(spot) = self.catalog.files.spot(location) {
            self.found.handouts.extend(mentions.into_iter().map(|mention| (spot.file, from, mention)));
        }
    }

    /// Notes what `part` gives, if it comes out of a macro's body and `parent` is another's code.
    pub(super) fn note_yield(&mut self, part: Cursor<'u>, parent: Cursor<'u>) {
        if part.is_expression() {
            let is_inner = parent.kind() == CXCursor_UnexposedExpr
                || (parent.kind() == CXCursor_ParenExpr && parent.location().is_in_macro());
            // C has no member functions, which is all that a pointer could give.
            let ty = part.ty().pointee().filter(|_| self.catalog.is_cpp).unwrap_or(part.ty());
            if !is_inner && ty.class().is_some() {
                let value = bare(part);
                self.yield_to(Some(name_in(parent).location()), name_in(value).location(), value.ty());
            }
        } else if parent.is_declaration() || parent.kind() == CXCursor_CXXBaseSpecifier {
            // What a macro declares with this type is the expander's, unless it is a variable for the macro itself.
            let is_local = parent.kind() == CXCursor_VarDecl && !parent.has_linkage();
            let ty = parent.ty().result().unwrap_or(parent.ty());
            self.yield_to(is_local.then(|| parent.location()), part.location(), ty);
        }
    }

    /// The token at `author` gives a `ty` to the code at `taker`, or to any code. It counts if it is in a macro's body.
    pub(super) fn yield_to(&mut self, taker: Option<Location<'u>>, author: Location<'u>, ty: Type<'u>) {
        let mentions = self.catalog.classes_in(ty);
        if let Some(from) = self.macro_at(author, taker).filter(|_| !mentions.is_empty()) {
            self.hand_out(from, mentions, author);
        }
    }

    /// A function that a macro calls takes the expander's arguments.
    pub(super) fn note_parameters(&mut self, callee: Cursor<'u>, name: Location<'u>) {
        if let Some(from) = self.macro_at(name, None) {
            let mut mentions = self.catalog.mentions_of(callee);
            mentions.retain(|(_, holding)| *holding == Holding::Argument);
            self.hand_out(from, mentions, name);
        }
    }

    /// The macro whose body has the token at `location`, unless the same file has the token at `other`.
    fn macro_at(&mut self, location: Location<'u>, other: Option<Location<'u>>) -> Option<EntityId> {
        let place = self.catalog.spelled_at(Some(location).filter(|it| it.is_in_macro())?)?;
        let id = self.catalog.macros.at(place)?;
        let is_apart = other.is_none_or(|it| {
            it.key() != 0 && self.catalog.spelled_at(it).is_none_or(|it| it.file != place.file)
        });
        is_apart.then(|| self.catalog.macro_entity(id))
    }
}
