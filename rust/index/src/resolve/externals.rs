//! Finds the uses of `externals`: of what their headers declare, with the headers that only they include.

use modscan_config::External;
use modscan_facts::{FileFacts, Place};
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolver::Resolver;
use crate::{ExternalUse, Kind, Location, Reach, Route};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Header<'c> {
    /// By its name in an `#include`.
    Outside(&'c str),
    /// By its path. A library that is kept in the workspace is scanned like the rest, and excluded afterwards.
    Excluded(&'c str),
}

#[derive(Default)]
struct Known<'c> {
    /// How an excluded header is included.
    spellings: FxHashSet<&'c str>,
    includers: FxHashSet<Header<'c>>,
    /// Checked code includes it, or it is standard: it is no inner part of a library.
    stands_alone: bool,
}

/// The externals that cover a header, each with whether it lists the header itself.
type Covers = Vec<(usize, bool)>;

struct Headers<'c> {
    externals: &'c [External],
    known: FxHashMap<Header<'c>, Known<'c>>,
    covers: FxHashMap<Header<'c>, Covers>,
}

impl<'c> Header<'c> {
    fn of(include: &'c modscan_facts::Include) -> Self {
        if include.is_first_party {
            Header::Excluded(&include.path)
        } else {
            Header::Outside(&include.written)
        }
    }

    fn name(self) -> &'c str {
        let (Header::Outside(name) | Header::Excluded(name)) = self;
        name
    }
}

impl<'c> Headers<'c> {
    fn covers(&mut self, header: Header<'c>) -> &Covers {
        if !self.covers.contains_key(&header) {
            let all = self.externals.iter().enumerate();
            let covers = all.filter_map(|(at, external)| Some((at, self.cover(external, header)?))).collect();
            self.covers.insert(header, covers);
        }
        &self.covers[&header]
    }

    fn cover(&self, external: &External, header: Header<'c>) -> Option<bool> {
        let is_listed = |header: Header| {
            let spellings = self.known.get(&header).into_iter().flat_map(|known| &known.spellings);
            spellings.chain([&header.name()]).any(|name| external.headers.is_match(name))
        };
        let (mut open, mut seen, mut is_reached) = (vec![header], FxHashSet::from_iter([header]), false);
        while let Some(inner) = open.pop() {
            if is_listed(inner) {
                is_reached = true;
                continue;
            }
            let known = self.known.get(&inner).filter(|known| !known.stands_alone)?;
            open.extend(known.includers.iter().filter(|outer| seen.insert(**outer)));
        }
        is_reached.then(|| is_listed(header))
    }
}

impl<'c> Resolver<'c> {
    /// Sorted.
    pub(super) fn external_uses(&self) -> Vec<ExternalUse> {
        if self.modules.externals().is_empty() {
            return Vec::new();
        }
        let mut headers = self.headers();
        let declared = self.excluded_declarations(&mut headers);
        let mut found = Vec::new();
        for (group, facts) in self.all_facts() {
            let Some(file) = self.files.find(group, 0) else { continue };
            let line = |line| Location { file, line, column: 1 };
            let mut add = |header: Header<'c>,
                           name: &str,
                           is_include,
                           place: Option<Place>,
                           origin: Option<Location>| {
                // What the body of an excluded macro names is that macro's business.
                let Some(location) = place.and_then(|place| self.files.locate(group, place)) else { return };
                found.extend(headers.covers(header).iter().map(|&(external, is_settled)| ExternalUse {
                    location,
                    external,
                    name: name.to_owned(),
                    origin: origin.unwrap_or(location),
                    header: header.name().to_owned(),
                    is_settled,
                    is_include,
                }));
            };
            for row in facts.outside_uses.iter().flat_map(|table| table.rows()) {
                add(Header::Outside(row.header), row.name, false, Some(row.place), row.origin_line.map(line));
            }
            for used in facts.uses.iter().filter(|used| used.route() != Route::Instantiation) {
                let mut targets = used.targets.iter().map(|usr| {
                    let is_nobodys = self.entities.find(group, *usr).is_none();
                    is_nobodys.then(|| declared.get(facts.usrs[*usr as usize].as_str())).flatten()
                });
                if let Some(first @ Some((header, name))) = targets.next()
                    && targets.all(|other| other == first)
                    && !matches!(used.reach(), Reach::Tentative | Reach::Unnamed)
                {
                    add(
                        *header,
                        name,
                        false,
                        used.place,
                        used.origin.and_then(|origin| self.files.locate(group, origin)),
                    );
                }
            }
            for include in facts.includes.iter().filter(|_| self.modules.check_includes()) {
                if !include.is_first_party || self.modules.is_excluded(&include.path) {
                    let place = Place { path: 0, line: include.line, column: 1 };
                    add(Header::of(include), &include.written, true, Some(place), None);
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn all_facts(&self) -> impl Iterator<Item = (usize, &'c FileFacts)> + use<'c> {
        self.corpus.groups.iter().map(|group| &*group.facts).enumerate()
    }

    fn headers(&self) -> Headers<'c> {
        let mut known: FxHashMap<Header, Known> = FxHashMap::default();
        for (group, facts) in self.all_facts() {
            for (header, includers) in facts.includers.iter().flat_map(|table| table.rows()) {
                let known = known.entry(Header::Outside(header)).or_default();
                known.stands_alone |= includers.len() == 0;
                known.includers.extend(includers.map(Header::Outside));
            }
            let is_checked = self.files.find(group, 0).is_some();
            for include in &facts.includes {
                let known = known.entry(Header::of(include)).or_default();
                known.stands_alone |= is_checked;
                if include.is_first_party {
                    known.spellings.insert(&include.written);
                    // A library's own sources include all its headers.
                    let includer = &facts.paths[0];
                    known
                        .includers
                        .extend(super::files::is_header(includer).then_some(Header::Excluded(includer)));
                }
            }
        }
        Headers { externals: self.modules.externals(), known, covers: FxHashMap::default() }
    }

    /// By USR: the header and the name of what the excluded headers of externals declare.
    fn excluded_declarations(&self, headers: &mut Headers<'c>) -> FxHashMap<&'c str, (Header<'c>, &'c str)> {
        let mut declared = FxHashMap::default();
        for (_, facts) in self.all_facts().filter(|(group, _)| self.files.find(*group, 0).is_none()) {
            let header = Header::Excluded(&facts.paths[0]);
            let Some(is_listed) = headers.covers(header).iter().map(|(_, is_listed)| *is_listed).max() else {
                continue;
            };
            for one in facts.declarations.iter().filter(|one| one.path == 0) {
                let comes_with_class = one.spelling.starts_with("operator")
                    || matches!(one.kind(), Kind::Constructor | Kind::Destructor | Kind::ConversionFunction);
                let is_announced = one.kind().is_tag() && !one.is_definition;
                if !comes_with_class && !is_announced && !matches!(one.kind(), Kind::Namespace | Kind::File) {
                    let entry = (header, one.spelling.as_str());
                    let known = declared.entry(facts.usrs[one.usr as usize].as_str()).or_insert(entry);
                    if is_listed {
                        *known = entry;
                    }
                }
            }
        }
        declared
    }
}
