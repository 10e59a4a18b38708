//! The kind of a use: the table under "Kinds of use" in docs/exceptions.md.

use modscan_config::UseKind;

use crate::{DeclId, Includes, Index, Kind, Reach, Use};

impl Index {
    /// `includes` are those of its files.
    pub fn kind_of(&self, used: &Use, includes: &Includes) -> UseKind {
        let decl = &self[used.target];
        match decl.kind {
            Kind::File => UseKind::Include,
            Kind::MacroDefinition => UseKind::Macro,
            kind if kind.is_tag() && self.is_only_announced(used, includes) => UseKind::Forward,
            kind if kind.is_tag() || kind.is_alias() => UseKind::Type,
            Kind::FieldDecl | Kind::EnumConstantDecl | Kind::Namespace => UseKind::Type,
            _ if decl.is_inline || self.with_classes(used.target).any(|id| self.is_template(id)) => {
                UseKind::Inline
            }
            _ => UseKind::Link,
        }
    }

    /// A header that sees no declaration at all relies on its includer, which may have the definition.
    fn is_only_announced(&self, used: &Use, includes: &Includes) -> bool {
        let (class, files) = (&self[used.target], [used.location.file, used.origin.file]);
        let needs_definition = used.as_base || matches!(used.reach, Reach::Whole | Reach::Unnamed);
        let has_definition = |file| class.definition.is_some_and(|at| includes.file_has(file, at.file));
        !needs_definition
            && !files.into_iter().any(has_definition)
            && files.into_iter().any(|file| includes.sees(file, class))
    }

    fn is_template(&self, id: DeclId) -> bool {
        use Kind::*;
        // Libclang has no kind for a variable template.
        matches!(
            self[id].kind,
            FunctionTemplate
                | ClassTemplate
                | ClassTemplatePartialSpecialization
                | ConceptDecl
                | UnexposedDecl
        )
    }
}
