//! The shortest `visible_to` that lets in just the modules that need something.

use modscan_config::{Interface, ModuleMap, edit::Draft};
use modscan_index::{Index, ModuleId};

use super::{Audience, FEWEST_FOLDED};

/// The modules that could use what one module offers.
pub struct Outsiders<'a> {
    index: &'a Index,
    all: Audience,
}

impl<'a> Outsiders<'a> {
    pub fn of(index: &'a Index, map: &ModuleMap, owner: ModuleId) -> Self {
        let has_files = |id: &ModuleId| {
            *id != map.unassigned()
                || index.files.iter().any(|file| file.module == *id && !map.defines_marks(&file.path))
        };
        Outsiders {
            index,
            all: map.ids().filter(|id| !index.is_within(*id, owner)).filter(has_files).collect(),
        }
    }

    /// A name in a `visible_to` covers its submodules.
    pub fn with_submodules(&self, audience: &Audience) -> Audience {
        self.all
            .iter()
            .copied()
            .filter(|id| audience.iter().any(|user| self.index.is_within(*id, *user)))
            .collect()
    }

    /// `draft` is what is left of `interface`.
    pub fn admitted_by(&self, interface: &Interface, draft: &Draft) -> Audience {
        let is_listed = |id: ModuleId| match (&interface.visible_to, &draft.visible_to) {
            (Some(today), Some(left)) => {
                today.listed.iter().any(|entry| entry.covers(id) && left.contains(&entry.text))
            }
            _ => true,
        };
        self.all.iter().copied().filter(|id| interface.admits(*id) && is_listed(*id)).collect()
    }

    /// None for anyone.
    pub fn written(&self, audience: &Audience) -> Option<Vec<String>> {
        let name = |id: &ModuleId| self.index.module_name(*id);
        let is_top =
            |id: &&ModuleId| !audience.iter().any(|other| other != *id && self.index.is_within(**id, *other));
        let mut rest = &Vec::from_iter(audience.iter().filter(is_top).map(name))[..];
        let mut written = Vec::new();
        while let Some(first) = rest.first() {
            // The most names, from the first on, whose common start no other outsider has.
            let start_of = |count: usize| {
                let common = first
                    .char_indices()
                    .zip(rest[count - 1].chars())
                    .take_while(|((_, a), b)| a == b)
                    .last()?;
                let start = &first[..common.0.0 + common.1.len_utf8()];
                let is_exact =
                    self.all.iter().all(|id| audience.contains(id) || !name(id).starts_with(start));
                (is_exact && start.len() >= 3).then(|| (count, format!("{}*", globset::escape(start))))
            };
            let (count, text) =
                (FEWEST_FOLDED..=rest.len()).rev().find_map(start_of).unwrap_or((1, first.to_string()));
            written.push(text);
            rest = &rest[count..];
        }
        (*audience != self.all).then_some(written)
    }
}
