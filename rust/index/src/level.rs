//! Who may use a declaration, and why.

use crate::{DeclId, Location, ModuleId, Reason, Visibility};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Level {
    pub visibility: Visibility,
    pub reason: Reason,
    /// The text of `use_replacement`.
    pub replacement: Option<String>,
    /// The entity whose mark or name gave the level; none for a default.
    pub from: Option<Ancestor>,
    /// The outermost entity on the way to `from` that is not a namespace.
    pub from_non_namespace: Option<Ancestor>,
    /// It is private by a convention, and a mark would make it so without that.
    pub has_mark_behind: bool,
    /// Whom interfaces offer it to, if that is not anyone.
    pub admitted: Option<Box<Admitted>>,
}

/// Modules, sorted. A submodule counts only if it is listed too.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct Admitted {
    /// These may use it as its owner does.
    pub modules: Vec<ModuleId>,
    /// These are offered only a forward declaration of the class.
    pub to_handle: Vec<ModuleId>,
    /// These are offered a using-declaration or the like that has it.
    pub by_offer: Vec<ModuleId>,
}

impl Admitted {
    pub(crate) fn unless_empty(self) -> Option<Box<Admitted>> {
        (self != Admitted::default()).then(|| Box::new(self))
    }
}

impl Level {
    /// Whether some code may not use it.
    pub fn is_restricted(&self) -> bool {
        is_restricted(self.visibility)
    }

    /// Whether it is private only because of where it stands. Outsiders may not name it, but API can hand it out.
    pub fn is_hidden(&self) -> bool {
        use Reason::*;
        matches!(self.reason, PrivateNamespace | DetailNamespace | PrivateFile | PrivateSection | NotOffered)
    }

    /// Whether modules.yaml, and no mark, makes it private.
    pub fn is_by_convention(&self) -> bool {
        use Reason::*;
        matches!(
            self.reason,
            PrivateName | PrivateNamespace | DetailNamespace | PrivateFile | NotOffered | PrivateInclude
        )
    }

    /// Whether an interface offers it, be it only to some.
    pub fn is_in_interface(&self) -> bool {
        self.reason == Reason::Offered || self.admitted.is_some()
    }

    /// Whether an interface offers it to `module` and not to anyone.
    pub fn admits(&self, module: ModuleId) -> bool {
        self.admitted.as_ref().is_some_and(|it| it.modules.binary_search(&module).is_ok())
    }

    /// As [`Level::admits`], for a using-declaration, a using-directive or a namespace alias.
    pub fn admits_by_offer(&self, module: ModuleId) -> bool {
        self.admitted.as_ref().is_some_and(|it| it.by_offer.contains(&module))
    }

    /// As [`Level::admits`], be it only as a forward declaration.
    pub fn admits_to_name(&self, module: ModuleId) -> bool {
        self.admits(module) || self.admitted.as_ref().is_some_and(|it| it.to_handle.contains(&module))
    }
}

pub(crate) fn is_restricted(visibility: Visibility) -> bool {
    matches!(visibility, Visibility::ParentPrivate | Visibility::Private | Visibility::FilePrivate)
}

/// An entity, at the one of its declarations or namespace blocks that is meant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ancestor {
    pub decl: DeclId,
    pub location: Location,
}
