//! A node of the syntax tree.

use std::{marker::PhantomData, ptr};

use clang_sys::*;
use modscan_facts::Access;

use super::{File, Location, Type, Unit, client_data, take_string};

#[derive(Clone, Copy)]
pub struct Cursor<'u>(pub(super) CXCursor, PhantomData<&'u Unit>);

/// The identity of one declaration, or of one expression.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CursorKey(usize);

/// How a visit goes on.
pub enum Visit {
    /// Into the children of this cursor. libclang does that without recursion for expressions.
    Into,
    Over,
    Stop,
}

/// Yes-or-no questions about a declaration, each answered by one function of libclang. Some of those take
/// any cursor for a declaration.
macro_rules! predicates {
    ($($name:ident => $function:ident,)*) => {
        $(pub fn $name(self) -> bool {
            self.is_declaration() && unsafe { $function(self.0) > 0 }
        })*
    };
}

/// Related cursors, each given by one function of libclang.
macro_rules! relations {
    ($($(#[$doc:meta])* $name:ident => $function:ident,)*) => {
        $($(#[$doc])* pub fn $name(self) -> Option<Self> {
            Cursor::valid(unsafe { $function(self.0) })
        })*
    };
}

impl<'u> Cursor<'u> {
    pub(super) fn wrap(raw: CXCursor) -> Self {
        Cursor(raw, PhantomData)
    }

    pub(super) fn valid(raw: CXCursor) -> Option<Self> {
        let is_invalid = (CXCursor_InvalidFile..=CXCursor_InvalidCode).contains(&raw.kind);
        (!is_invalid && raw.kind != CXCursor_TranslationUnit).then(|| Cursor::wrap(raw))
    }

    pub fn kind(self) -> CXCursorKind {
        self.0.kind
    }

    pub fn key(self) -> CursorKey {
        CursorKey(self.0.data[usize::from(self.is_expression())] as usize)
    }

    pub fn is_declaration(self) -> bool {
        matches!(self.kind(), CXCursor_UnexposedDecl..=CXCursor_CXXAccessSpecifier | 600..700)
    }

    pub fn is_expression(self) -> bool {
        (CXCursor_UnexposedExpr..CXCursor_UnexposedStmt).contains(&self.kind())
    }

    /// A class, struct or union, and not a template of one.
    pub fn is_class(self) -> bool {
        matches!(self.kind(), CXCursor_StructDecl | CXCursor_UnionDecl | CXCursor_ClassDecl)
    }

    /// A class, or a template of one.
    pub fn is_record(self) -> bool {
        self.is_class()
            || matches!(self.kind(), CXCursor_ClassTemplate | CXCursor_ClassTemplatePartialSpecialization)
    }

    /// Whether it is written with `class`, and so starts in a `private:` section.
    pub fn has_class_key(self) -> bool {
        self.kind() == CXCursor_ClassDecl
            || unsafe { clang_getTemplateCursorKind(self.0) } == CXCursor_ClassDecl
    }

    /// A typedef, an alias, or a template of one.
    pub fn is_alias(self) -> bool {
        matches!(self.kind(), CXCursor_TypedefDecl | CXCursor_TypeAliasDecl | CXCursor_TypeAliasTemplateDecl)
    }

    pub fn is_function(self) -> bool {
        matches!(
            self.kind(),
            CXCursor_FunctionDecl
                | CXCursor_CXXMethod
                | CXCursor_Constructor
                | CXCursor_Destructor
                | CXCursor_ConversionFunction
                | CXCursor_FunctionTemplate
        )
    }

    pub fn is_template_parameter(self) -> bool {
        matches!(self.kind(), CXCursor_TemplateTypeParameter..=CXCursor_TemplateTemplateParameter)
    }

    predicates! {
        is_scoped => clang_EnumDecl_isScoped,
        is_inline_namespace => clang_Cursor_isInlineNamespace,
        is_definition => clang_isCursorDefinition,
        is_unnamed => clang_Cursor_isAnonymous,
        is_anonymous_member => clang_Cursor_isAnonymousRecordDecl,
        has_attributes => clang_Cursor_hasAttrs,
        is_const => clang_CXXMethod_isConst,
        is_virtual => clang_CXXMethod_isVirtual,
        is_pure => clang_CXXMethod_isPureVirtual,
        is_defaulted_member => clang_CXXMethod_isDefaulted,
        is_converting_constructor => clang_CXXConstructor_isConvertingConstructor,
        is_default_constructor => clang_CXXConstructor_isDefaultConstructor,
        is_copy_constructor => clang_CXXConstructor_isCopyConstructor,
        is_move_constructor => clang_CXXConstructor_isMoveConstructor,
        is_extern => clang_Cursor_hasVarDeclExternalStorage,
        is_inlined => clang_Cursor_isFunctionInlined,
    }

    /// Whether it is `= default`. Libclang tells that of members only, but a comparison may be a friend.
    pub fn is_defaulted(self) -> bool {
        match self.kind() {
            CXCursor_FunctionDecl => {
                self.ty().parameters().count() == 2
                    && self
                        .spelling()
                        .strip_prefix("operator")
                        .is_some_and(|it| it.starts_with(['=', '!', '<', '>']))
                    && self.printed().contains("= default")
            }
            _ => self.is_defaulted_member(),
        }
    }

    pub fn is_attribute(self) -> bool {
        (CXCursor_UnexposedAttr..CXCursor_PreprocessingDirective).contains(&self.kind())
    }

    pub fn is_macro_definition(self) -> bool {
        self.kind() == CXCursor_MacroDefinition
    }

    pub fn is_function_like(self) -> bool {
        unsafe { clang_Cursor_isMacroFunctionLike(self.0) != 0 }
    }

    pub fn is_constructor_template(self) -> bool {
        unsafe { clang_getTemplateCursorKind(self.0) == CXCursor_Constructor }
    }

    pub fn is_conversion(self) -> bool {
        [self.kind(), unsafe { clang_getTemplateCursorKind(self.0) }].contains(&CXCursor_ConversionFunction)
    }

    pub fn is_virtual_base(self) -> bool {
        unsafe { clang_isVirtualBase(self.0) != 0 }
    }

    relations! {
        /// The declaration that a reference or an expression names.
        referenced => clang_getCursorReferenced,
        definition => clang_getCursorDefinition,
        /// None at file level.
        semantic_parent => clang_getCursorSemanticParent,
        /// The block that it is written in.
        lexical_parent => clang_getCursorLexicalParent,
        /// What this is instantiated from, or explicitly specializes.
        template => clang_getSpecializedCursorTemplate,
    }

    /// The first declaration of the same entity.
    pub fn canonical(self) -> Self {
        Cursor::wrap(unsafe { clang_getCanonicalCursor(self.0) })
    }

    pub fn spelling(self) -> String {
        take_string(unsafe { clang_getCursorSpelling(self.0) })
    }

    /// The spelling with parameter types or template arguments.
    pub fn display_name(self) -> String {
        take_string(unsafe { clang_getCursorDisplayName(self.0) })
    }

    /// `operator+` for `a + b` and for `+a`, where clang has chosen no function.
    pub fn operator_name(self) -> Option<String> {
        // SAFETY: the kind of the cursor makes each operator's number one that has a spelling.
        let symbol = match self.kind() {
            CXCursor_BinaryOperator | CXCursor_CompoundAssignOperator => unsafe {
                clang_getBinaryOperatorKindSpelling(clang_getCursorBinaryOperatorKind(self.0))
            },
            CXCursor_UnaryOperator => unsafe {
                clang_getUnaryOperatorKindSpelling(clang_getCursorUnaryOperatorKind(self.0))
            },
            _ => return None,
        };
        Some(format!("operator{}", take_string(symbol)))
    }

    pub fn usr(self) -> String {
        take_string(unsafe { clang_getCursorUSR(self.0) })
    }

    /// The declaration as source text, without bodies.
    pub fn printed(self) -> String {
        if !self.is_declaration() {
            return String::new();
        }
        // SAFETY: the policy is disposed of once, after its last use.
        unsafe {
            let policy = clang_getCursorPrintingPolicy(self.0);
            clang_PrintingPolicy_setProperty(policy, CXPrintingPolicy_TerseOutput, 1);
            clang_PrintingPolicy_setProperty(policy, CXPrintingPolicy_SuppressInitializers, 1);
            let text = take_string(clang_getCursorPrettyPrinted(self.0, policy));
            clang_PrintingPolicy_dispose(policy);
            text
        }
    }

    pub fn location(self) -> Location<'u> {
        Location::wrap(unsafe { clang_getCursorLocation(self.0) })
    }

    /// The first token, and the place just after the last.
    pub fn extent(self) -> (Location<'u>, Location<'u>) {
        unsafe {
            let range = clang_getCursorExtent(self.0);
            (Location::wrap(clang_getRangeStart(range)), Location::wrap(clang_getRangeEnd(range)))
        }
    }

    pub fn included_file(self) -> Option<File<'u>> {
        File::wrap(unsafe { clang_getIncludedFile(self.0) })
    }

    pub fn access(self) -> Access {
        match unsafe { clang_getCXXAccessSpecifier(self.0) } {
            CX_CXXPublic => Access::Public,
            CX_CXXProtected => Access::Protected,
            CX_CXXPrivate => Access::Private,
            _ => Access::NotAMember,
        }
    }

    pub fn is_static(self) -> bool {
        self.is_declaration()
            && unsafe {
                clang_Cursor_getStorageClass(self.0) == CX_SC_Static || clang_CXXMethod_isStatic(self.0) != 0
            }
    }

    /// Whether another declaration, in any scope, can name the same function or variable.
    pub fn has_linkage(self) -> bool {
        unsafe { clang_getCursorLinkage(self.0) > CXLinkage_NoLinkage }
    }

    pub fn has_internal_linkage(self) -> bool {
        matches!(unsafe { clang_getCursorLinkage(self.0) }, CXLinkage_Internal | CXLinkage_UniqueExternal)
    }

    pub fn ty(self) -> Type<'u> {
        Type::wrap(unsafe { clang_getCursorType(self.0) })
    }

    /// The type that an alias stands for.
    pub fn aliased_type(self) -> Type<'u> {
        Type::wrap(unsafe { clang_getTypedefDeclUnderlyingType(self.0) })
    }

    pub fn initializer(self) -> Option<Self> {
        let is_variable = matches!(self.kind(), CXCursor_VarDecl | CXCursor_ParmDecl);
        is_variable.then(|| Cursor::valid(unsafe { clang_Cursor_getVarDeclInitializer(self.0) })).flatten()
    }

    /// The parameters of a function, or the arguments of a call. Unlike a visit, this loads no body from a
    /// precompiled header.
    pub fn arguments(self) -> impl Iterator<Item = Self> {
        let count = unsafe { clang_Cursor_getNumArguments(self.0) }.max(0) as u32;
        (0..count).filter_map(move |at| Cursor::valid(unsafe { clang_Cursor_getArgument(self.0, at) }))
    }

    /// The template arguments of a function that are types, and whether it also has a pack, which libclang does not open.
    pub fn type_arguments(self) -> (Vec<Type<'u>>, bool) {
        let (mut types, mut has_pack) = (Vec::new(), false);
        if self.is_function() && self.kind() != CXCursor_FunctionTemplate {
            // SAFETY: libclang answers only for this kind, though it casts the declaration to a class that all
            // functions derive from, and checks that cast. It also checks each position.
            let function = CXCursor { kind: CXCursor_FunctionDecl, ..self.0 };
            for at in 0..unsafe { clang_Cursor_getNumTemplateArguments(function) }.max(0) as u32 {
                match unsafe { clang_Cursor_getTemplateArgumentKind(function, at) } {
                    CXTemplateArgumentKind_Type => {
                        types.push(Type::wrap(unsafe { clang_Cursor_getTemplateArgumentType(function, at) }))
                    }
                    kind => has_pack |= kind == CXTemplateArgumentKind_Pack,
                }
            }
        }
        (types, has_pack)
    }

    /// The candidates of an unresolved name or a using-declaration.
    pub fn candidates(self) -> Vec<Self> {
        let count = unsafe { clang_getNumOverloadedDecls(self.0) };
        (0..count).filter_map(|at| Cursor::valid(unsafe { clang_getOverloadedDecl(self.0, at) })).collect()
    }

    /// The methods that this one directly overrides.
    pub fn overridden(self) -> Vec<Self> {
        let (mut list, mut count) = (ptr::null_mut(), 0);
        // SAFETY: libclang gives `count` cursors at `list`, which are copied before it is disposed of.
        unsafe {
            clang_getOverriddenCursors(self.0, &mut list, &mut count);
            let cursors = (0..count as usize).map(|at| Cursor::wrap(*list.add(at))).collect();
            clang_disposeOverriddenCursors(list);
            cursors
        }
    }

    /// Calls `visit` with each child and its parent.
    pub fn visit<F: FnMut(Self, Self) -> Visit>(self, mut visit: F) {
        extern "C" fn step<'u, F: FnMut(Cursor<'u>, Cursor<'u>) -> Visit>(
            child: CXCursor,
            parent: CXCursor,
            data: CXClientData,
        ) -> CXChildVisitResult {
            // SAFETY: `data` is the closure below, which nothing else uses during the visit.
            match unsafe { (*data.cast::<F>())(Cursor::wrap(child), Cursor::wrap(parent)) } {
                Visit::Into => CXChildVisit_Recurse,
                Visit::Over => CXChildVisit_Continue,
                Visit::Stop => CXChildVisit_Break,
            }
        }
        unsafe { clang_visitChildren(self.0, step::<F>, client_data(&mut visit)) };
    }

    /// The first child that is an expression.
    pub fn operand(self) -> Option<Self> {
        let mut found = None;
        self.visit(|child, _| {
            found = child.is_expression().then_some(child);
            if found.is_some() { Visit::Stop } else { Visit::Over }
        });
        found
    }

    pub fn children(self) -> Vec<Self> {
        let mut children = Vec::new();
        self.visit(|child, _| {
            children.push(child);
            Visit::Over
        });
        children
    }
}
