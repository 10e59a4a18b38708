//! Families of declaration kinds.

use crate::Kind;

impl Kind {
    /// A class, struct or union, or a template of one.
    pub fn is_record(self) -> bool {
        matches!(
            self,
            Kind::StructDecl
                | Kind::UnionDecl
                | Kind::ClassDecl
                | Kind::ClassTemplate
                | Kind::ClassTemplatePartialSpecialization
        )
    }

    /// A record or an enumeration: a type that has a definition.
    pub fn is_tag(self) -> bool {
        self.is_record() || self == Kind::EnumDecl
    }

    /// Another name for a type.
    pub fn is_alias(self) -> bool {
        matches!(self, Kind::TypedefDecl | Kind::TypeAliasDecl | Kind::TypeAliasTemplateDecl)
    }

    /// A function or method of any sort, or a template of one.
    pub fn is_function(self) -> bool {
        matches!(
            self,
            Kind::FunctionDecl
                | Kind::CxxMethod
                | Kind::Constructor
                | Kind::Destructor
                | Kind::ConversionFunction
                | Kind::FunctionTemplate
        )
    }
}
