//! Which files name each specialization of a class. A module that hands out a `std::vector<Job>` vouches for
//! what the members of that vector do with a `Job`.

use clang_sys::*;

use super::Walker;
use crate::{
    clang::{Cursor, Location, Type},
    record::text::files::Spot,
};

impl<'u> Walker<'_, 'u> {
    /// Notes the specializations in the type of `declaration` as named by its file.
    pub(super) fn note_named_by(&mut self, declaration: Cursor<'u>) {
        let ty = match declaration.kind() {
            CXCursor_VarDecl | CXCursor_FieldDecl | CXCursor_ParmDecl => Some(declaration.ty()),
            CXCursor_TypedefDecl | CXCursor_TypeAliasDecl => Some(declaration.aliased_type()),
            _ if declaration.is_function() => declaration.ty().result(),
            _ => None,
        };
        if let Some(ty) = ty {
            self.note_named(ty, declaration.location());
        }
    }

    pub(super) fn note_named(&mut self, ty: Type<'u>, location: Location<'u>) {
        let Some(Spot { file, .. }) = self.catalog.files.spot(location) else { return };
        let mut types = vec![ty];
        while let Some(ty) = types.pop() {
            if !self.nodes.named_types.insert((ty.key(), file)) {
                continue;
            }
            types.extend(
                ty.pointee().into_iter().chain(ty.canonical().result()).chain(ty.canonical().parameters()),
            );
            if let Some(class) = ty.class().filter(|class| class.template().is_some()) {
                let subject = self.subject(class);
                self.found.graph[subject].named_in.push(file);
                types.extend(class.ty().template_arguments().flatten());
                types.extend(class.semantic_parent().filter(|outer| outer.is_record()).map(Cursor::ty));
            }
        }
    }
}
