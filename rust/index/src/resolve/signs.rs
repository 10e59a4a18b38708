//! What the facts of any file tell of the libraries outside the checked code. `externals` puts that together.

use modscan_config::ModuleMap;
use modscan_facts::{FileFacts, Include};

use super::is_header;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Header<'c> {
    /// By its name in an `#include`.
    Outside(&'c str),
    /// By its path. A library that is kept in the workspace is scanned like the rest, and excluded afterwards.
    Excluded(&'c str),
}

impl<'c> Header<'c> {
    pub fn of(include: &'c Include) -> Self {
        if include.is_first_party {
            Header::Excluded(&include.path)
        } else {
            Header::Outside(&include.written)
        }
    }

    pub fn name(self) -> &'c str {
        let (Header::Outside(name) | Header::Excluded(name)) = self;
        name
    }
}

/// It makes no difference which file gives one, or how many do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sign<'c> {
    /// With whether it is shown to be no inner part of a library.
    Seen(Header<'c>, bool),
    IncludedBy(Header<'c>, Header<'c>),
    WrittenAs(Header<'c>, &'c str),
    /// A global function of C.
    Linked {
        name: &'c str,
        header: &'c str,
    },
}

impl<'c> Sign<'c> {
    /// None if the map has no externals.
    pub fn all_in(facts: &'c FileFacts, modules: &ModuleMap) -> Vec<Sign<'c>> {
        let (mut signs, file) = (Vec::new(), &facts.paths[0]);
        if modules.externals().is_empty() {
            return signs;
        }
        for (header, includers) in facts.includers.iter().flat_map(|table| table.rows()) {
            signs.push(Sign::Seen(Header::Outside(header), includers.len() == 0));
            signs.extend(
                includers
                    .map(|includer| Sign::IncludedBy(Header::Outside(header), Header::Outside(includer))),
            );
        }
        let is_checked = !modules.is_excluded(file);
        for include in facts.includes.iter().filter(|it| !it.is_first_party || modules.is_excluded(&it.path))
        {
            let header = Header::of(include);
            signs.push(Sign::Seen(header, is_checked));
            if include.is_first_party {
                signs.push(Sign::WrittenAs(header, &include.written));
                // A library's own sources include all its headers.
                signs.extend(
                    (!is_checked && is_header(file))
                        .then_some(Sign::IncludedBy(header, Header::Excluded(file))),
                );
            }
        }
        let linked = facts.outside_uses.iter().flat_map(|table| table.rows()).filter(|row| row.is_linked);
        signs.extend(linked.map(|row| Sign::Linked { name: row.name, header: row.header }));
        signs
    }
}
