//! Finds the uses of `externals`: of what their headers declare or offer, with the headers that only they include.

use std::collections::BTreeSet;

use modscan_config::External;
use modscan_facts::Place;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    resolver::Resolver,
    signs::{Header, Sign},
};
use crate::{Access, ExternalUse, FileId, Kind, Location, Reach, Route};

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

/// A header, a name that it declares, and whether that is outside any class.
type Declared<'c> = (Header<'c>, &'c str, bool);

struct Headers<'c> {
    externals: &'c [External],
    known: FxHashMap<Header<'c>, Known<'c>>,
    covers: FxHashMap<Header<'c>, Covers>,
}

/// Whether the template that has `used` chose its target itself.
fn is_named(used: &modscan_facts::Use) -> bool {
    used.chooser.is_some() && used.chooser == used.place.map(|place| place.path)
}

/// The header of C++ that offers all that the header `name` of C declares: `cstdio` for `stdio.h`.
fn wrapper_of(name: &str) -> Option<String> {
    const WRAPPED: &str = "assert ctype errno fenv float inttypes limits locale math setjmp signal stdarg stddef stdint \
        stdio stdlib string time uchar wchar wctype";
    name.strip_suffix(".h")
        .filter(|stem| WRAPPED.split(' ').any(|it| it == *stem))
        .map(|stem| format!("c{stem}"))
}

impl<'c> Headers<'c> {
    /// By USR: the global functions of C that any source takes from an external. Others may declare them by hand.
    fn linked_functions(&mut self, signs: &FxHashSet<Sign<'c>>) -> FxHashMap<String, Declared<'c>> {
        let mut linked = BTreeSet::from_iter(signs.iter().filter_map(|sign| match *sign {
            Sign::Linked { name, header } => Some((name, header)),
            _ => None,
        }));
        linked.retain(|(_, header)| !self.covers(Header::Outside(header)).is_empty());
        linked
            .into_iter()
            .map(|(name, header)| (format!("c:@F@{name}"), (Header::Outside(header), name, true)))
            .collect()
    }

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
                || wrapper_of(header.name()).is_some_and(|name| external.headers.is_match(&name))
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
    /// Those of the files that are wanted, sorted.
    pub(super) fn external_uses(&self, is_wanted: impl Fn(FileId) -> bool) -> Vec<ExternalUse> {
        if self.modules.externals().is_empty() {
            return Vec::new();
        }
        let signs =
            FxHashSet::from_iter(self.all_facts().flat_map(|(_, facts)| Sign::all_in(facts, self.modules)));
        let mut headers = self.headers(&signs);
        let [declared, offered] = self.excluded_declarations(&mut headers);
        let linked = headers.linked_functions(&signs);
        let mut found = Vec::new();
        for (group, facts) in self.groups.iter().enumerate() {
            let Some(file) = self.files.find(group, 0).filter(|file| is_wanted(*file)) else { continue };
            let (kept, facts) = (&facts.facts, facts.whole());
            let line = |line| Location { file, line, column: 1 };
            // A name with several candidates counts for the externals that cover them all.
            let mut add = |candidates: &[Header<'c>],
                           place: Option<Place>,
                           used: &dyn Fn(ExternalUse) -> ExternalUse| {
                // What the body of an excluded macro names is that macro's business.
                let Some(location) = place.and_then(|place| self.files.locate(group, place)) else { return };
                for (external, is_settled) in headers.covers(candidates[0]).clone() {
                    if candidates
                        .iter()
                        .all(|other| headers.covers(*other).iter().any(|(own, _)| *own == external))
                    {
                        let (header, origin, chooser) =
                            (candidates[0].name().to_owned(), location, location.file);
                        found.push(used(ExternalUse {
                            location,
                            external,
                            origin,
                            header,
                            is_settled,
                            chooser,
                            cause: file,
                            ..Default::default()
                        }));
                    }
                }
            };
            for row in kept.outside_uses.iter().flat_map(|table| table.rows()) {
                add(&[Header::Outside(row.header)], Some(row.place), &|it| ExternalUse {
                    name: row.name.to_owned(),
                    origin: row.origin_line.map_or(it.origin, line),
                    ..it
                });
            }
            for used in facts
                .uses
                .iter()
                .filter(|used| !matches!(used.reach(), Reach::Tentative | Reach::Unnamed | Reach::Whole))
            {
                let is_dependent = used.route() == Route::Instantiation;
                let home = |usr: &u32| {
                    let name = facts.usrs[*usr as usize].as_str();
                    match self.entities.find(group, *usr).map(|id| &self.entities[id]) {
                        // What an instantiation does with its arguments' types is the doing of the code that names those.
                        None if is_dependent => {
                            declared.get(name).filter(|(.., is_free)| *is_free && is_named(used))
                        }
                        None if used.reach() == Reach::Offered && offered.contains_key(name) => {
                            offered.get(name)
                        }
                        None => declared.get(name).or_else(|| linked.get(name)),
                        Some(own) => linked.get(name).filter(|_| own.definition.is_none()),
                    }
                };
                let Some(homes) =
                    Option::<Vec<_>>::from_iter(used.targets.iter().map(home)).filter(|it| !it.is_empty())
                else {
                    continue;
                };
                let origin =
                    used.origin.and_then(|origin| self.files.locate(group, origin)).filter(|_| !is_dependent);
                let chooser =
                    used.chooser.and_then(|path| self.files.find(group, path)).filter(|_| !is_dependent);
                let is_hand_written = matches!(homes[0].0, Header::Outside(_));
                add(&Vec::from_iter(homes.iter().map(|(header, ..)| *header)), used.place, &|it| {
                    ExternalUse {
                        name: homes[0].1.to_owned(),
                        origin: origin.unwrap_or(it.origin),
                        chooser: chooser.unwrap_or(it.chooser),
                        // Another target may define the function.
                        is_settled: it.is_settled && !is_hand_written,
                        ..it
                    }
                });
            }
            for include in kept.includes.iter().filter(|_| self.modules.check_includes()) {
                if !include.is_first_party || self.modules.is_excluded(&include.path) {
                    let definer = include.definer.and_then(|path| self.files.find(group, path));
                    add(
                        &[Header::of(include)],
                        Some(Place { path: 0, line: include.line, column: 1 }),
                        &|it| ExternalUse {
                            name: include.written.clone(),
                            is_include: true,
                            chooser: definer.unwrap_or(file),
                            ..it
                        },
                    );
                }
            }
        }
        found.sort_unstable_by(|a, b| (a.cause, a).cmp(&(b.cause, b)));
        // The header and a prototype that is written by hand may both tell of one use.
        found.dedup_by(|a, b| {
            b.is_settled |= a.is_settled && ExternalUse { is_settled: false, ..a.clone() } == *b;
            ExternalUse { is_settled: b.is_settled, ..a.clone() } == *b
        });
        found.sort_unstable();
        found
    }

    fn headers(&self, signs: &FxHashSet<Sign<'c>>) -> Headers<'c> {
        let mut known: FxHashMap<Header, Known> = FxHashMap::default();
        for sign in signs {
            match *sign {
                Sign::Seen(header, stands_alone) => {
                    known.entry(header).or_default().stands_alone |= stands_alone
                }
                Sign::IncludedBy(header, includer) => {
                    _ = known.entry(header).or_default().includers.insert(includer)
                }
                Sign::WrittenAs(header, written) => {
                    _ = known.entry(header).or_default().spellings.insert(written)
                }
                Sign::Linked { .. } => {}
            }
        }
        Headers { externals: self.modules.externals(), known, covers: FxHashMap::default() }
    }

    /// By USR: what the excluded headers of externals declare, and what they offer with a using-declaration.
    fn excluded_declarations(&self, headers: &mut Headers<'c>) -> [FxHashMap<&'c str, Declared<'c>>; 2] {
        let (mut declared, mut offered) = (FxHashMap::default(), FxHashMap::default());
        for (_, facts) in self.all_facts().filter(|(group, _)| self.files.find(*group, 0).is_none()) {
            let header = Header::Excluded(&facts.paths[0]);
            let Some(is_listed) = headers.covers(header).iter().map(|(_, is_listed)| *is_listed).max() else {
                continue;
            };
            for one in facts.declarations.iter().filter(|one| one.path == 0) {
                if facts.usrs[one.usr as usize].is_empty() {
                    let named = one.mentions.iter().map(|it| facts.usrs[it.usr as usize].as_str());
                    let named = named.filter(|_| super::is_header(header.name()));
                    offered.extend(named.map(|usr| (usr, (header, one.spelling.as_str(), true))));
                    continue;
                }
                let comes_with_class = (one.spelling.starts_with("operator") && !one.spelling.contains('"'))
                    || matches!(one.kind(), Kind::Constructor | Kind::Destructor | Kind::ConversionFunction);
                let is_announced = one.kind().is_tag() && !one.is_definition;
                if !comes_with_class && !is_announced && !matches!(one.kind(), Kind::Namespace | Kind::File) {
                    let entry = (header, one.spelling.as_str(), one.access() == Access::NotAMember);
                    let known = declared.entry(facts.usrs[one.usr as usize].as_str()).or_insert(entry);
                    if is_listed {
                        *known = entry;
                    }
                }
            }
        }
        [declared, offered]
    }
}
