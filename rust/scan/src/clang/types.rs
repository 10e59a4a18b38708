//! The type of a declaration or an expression.

use std::marker::PhantomData;

use clang_sys::*;

use super::{Cursor, Unit, client_data, take_string};

#[derive(Clone, Copy)]
pub struct Type<'u>(CXType, PhantomData<&'u Unit>);

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        unsafe { clang_equalTypes(self.canonical().0, other.canonical().0) != 0 }
    }
}

impl<'u> Type<'u> {
    pub(super) fn wrap(raw: CXType) -> Self {
        Type(raw, PhantomData)
    }

    fn valid(raw: CXType) -> Option<Self> {
        (raw.kind != CXType_Invalid).then(|| Type::wrap(raw))
    }

    /// Without aliases.
    pub fn canonical(self) -> Self {
        Type::wrap(unsafe { clang_getCanonicalType(self.0) })
    }

    /// The same for equal canonical types.
    pub fn key(self) -> usize {
        self.canonical().0.data[0] as usize
    }

    pub fn spelling(self) -> String {
        take_string(unsafe { clang_getTypeSpelling(self.0) })
    }

    /// The alias, class or enumeration that the type names; for a dependent specialization, the template.
    pub fn declaration(self) -> Option<Cursor<'u>> {
        Cursor::valid(unsafe { clang_getTypeDeclaration(self.0) })
    }

    /// The class of a value of this type, or of the elements of such an array.
    pub fn class(self) -> Option<Cursor<'u>> {
        let canonical = self.canonical();
        match canonical.0.kind {
            CXType_Record => canonical.declaration(),
            _ => canonical.element()?.class(),
        }
    }

    pub fn is_reference(self) -> bool {
        matches!(self.canonical().0.kind, CXType_LValueReference | CXType_RValueReference)
    }

    pub fn is_lvalue_reference(self) -> bool {
        self.canonical().0.kind == CXType_LValueReference
    }

    pub fn is_pointer(self) -> bool {
        self.canonical().0.kind == CXType_Pointer
    }

    /// An array counts as its elements do.
    pub fn is_const(self) -> bool {
        (unsafe { clang_isConstQualifiedType(self.canonical().0) != 0 })
            || self.element().is_some_and(Type::is_const)
    }

    /// Whether it is that of an expression whose meaning waits for a template's arguments.
    pub fn is_dependent(self) -> bool {
        self.0.kind == CXType_Dependent
    }

    /// `void`, a number or the like.
    pub fn is_builtin(self) -> bool {
        (CXType_Void..=CXType_NullPtr).contains(&self.canonical().0.kind)
    }

    /// The same number for each spelling of a built-in type, whatever its qualifiers.
    pub fn builtin(self) -> Option<u32> {
        self.is_builtin().then(|| self.canonical().0.kind as u32)
    }

    /// The depth and the position of the template parameter, or the pack, that the type is.
    pub fn parameter(self) -> Option<(u32, u32)> {
        let spelling = self.canonical().spelling();
        let name = spelling.trim_start_matches("const ").trim_end_matches(['.', '&', ' ']);
        let (depth, position) = name.strip_prefix("type-parameter-")?.split_once('-')?;
        Some((depth.parse().ok()?, position.parse().ok()?))
    }

    /// What a pointer or reference refers to.
    pub fn pointee(self) -> Option<Self> {
        Type::valid(unsafe { clang_getPointeeType(self.canonical().0) })
    }

    /// The type itself, or what it refers to if it is a reference.
    pub fn without_reference(self) -> Self {
        self.pointee().filter(|_| self.is_reference()).unwrap_or(self)
    }

    pub fn element(self) -> Option<Self> {
        Type::valid(unsafe { clang_getArrayElementType(self.canonical().0) })
    }

    pub fn array_length(self) -> Option<usize> {
        usize::try_from(unsafe { clang_getArraySize(self.canonical().0) }).ok()
    }

    /// The result of a function type.
    pub fn result(self) -> Option<Self> {
        Type::valid(unsafe { clang_getResultType(self.0) })
    }

    /// Whether a function type ends in `...`.
    pub fn is_variadic(self) -> bool {
        unsafe { clang_isFunctionTypeVariadic(self.0) != 0 }
    }

    /// Whether it is the expansion of a pack.
    pub fn is_pack(self) -> bool {
        self.0.kind == CXType_Unexposed && self.declaration().is_none() && self.spelling().ends_with("...")
    }

    pub fn parameters(self) -> impl Iterator<Item = Self> {
        let count = unsafe { clang_getNumArgTypes(self.0) }.max(0) as u32;
        (0..count).map(move |at| Type::wrap(unsafe { clang_getArgType(self.0, at) }))
    }

    /// The template arguments of a class, with packs spread out; None for one that is not a type.
    pub fn template_arguments(self) -> impl Iterator<Item = Option<Self>> {
        self.canonical().written_arguments()
    }

    /// The template arguments of a class or an alias as they are written, so without defaults.
    pub fn written_arguments(self) -> impl Iterator<Item = Option<Self>> {
        let count = unsafe { clang_Type_getNumTemplateArguments(self.0) }.max(0) as u32;
        (0..count).map(move |at| Type::valid(unsafe { clang_Type_getTemplateArgumentAsType(self.0, at) }))
    }

    /// The types that this one is written with, aliases kept, less the parameters of a function.
    pub fn written_parts(self) -> impl Iterator<Item = Self> {
        let inner = unsafe { [clang_getPointeeType(self.0), clang_getArrayElementType(self.0)] };
        inner
            .into_iter()
            .filter_map(Type::valid)
            .chain(self.result())
            .chain(self.written_arguments().flatten())
    }

    /// The fields of a class. Unlike a visit of its cursor, this works on an instantiation.
    pub fn fields(self) -> Vec<Cursor<'u>> {
        extern "C" fn note(field: CXCursor, data: CXClientData) -> CXVisitorResult {
            unsafe { (*data.cast::<Vec<Cursor>>()).push(Cursor::wrap(field)) };
            CXVisit_Continue
        }
        let mut fields: Vec<Cursor> = Vec::new();
        unsafe { clang_Type_visitFields(self.0, note, client_data(&mut fields)) };
        fields
    }
}
