//! The module map: modules.yaml, and which module each file is in.

/// A position in the sorted list of module names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModuleId(pub u32);

/// The module of files that no glob matches.
pub const UNASSIGNED: &str = "__NONE__";

/// Whether `module` is `ancestor` or one of its submodules.
pub fn is_within(module: &str, ancestor: &str) -> bool {
    module.strip_prefix(ancestor).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
