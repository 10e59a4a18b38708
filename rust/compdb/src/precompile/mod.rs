//! Finds the sources that can share a precompiled header. Parsing the same headers again and again is
//! nearly all the cost of a scan.

mod opening;

use std::{
    collections::BTreeMap,
    env, fs,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use modscan_driver::{ClangFlags, Job, Worker};
use modscan_layout::Layout;
use modscan_scan::Request;
use modscan_source::Language;

use crate::{Options, Source};
use opening::Opening;

/// The fewest sources for which a header is precompiled. It costs about two parses, and may be refused.
const MIN_SOURCES: usize = 6;
/// Overrides [`MIN_SOURCES`], for tests.
const MIN_SOURCES_VARIABLE: &str = "MODSCAN_PRECOMPILE_MIN_SOURCES";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Precompile {
    /// Parse every source from scratch
    Off,
    /// Precompile the #include lines that many sources start with; never changes a result
    #[default]
    Shared,
    /// Also include the common C++ standard headers first, precompiled
    Standard,
}

/// Positions in the list of sources.
#[derive(Default)]
pub struct Plan {
    pub plain: Vec<usize>,
    pub groups: Vec<(Arc<Prefix>, Vec<usize>)>,
}

/// A header that is precompiled when first needed, and deleted when its last user is done.
pub struct Prefix {
    text: String,
    /// Of one of its users.
    request: Request,
    folder: PathBuf,
    precompiled: OnceLock<Option<PathBuf>>,
}

impl Prefix {
    /// None if the header is not safe to reuse, or does not parse. Its users then get the plain parse, which
    /// reports any real error.
    pub fn precompiled(&self, worker: &mut Worker) -> Option<&Path> {
        let build = || {
            // The extension gives the header the language of its users.
            let source = self.folder.join("modscan-prefix").with_extension(self.request.source.extension()?);
            fs::create_dir_all(&self.folder).and_then(|()| fs::write(&source, &self.text)).ok()?;
            let output = source.with_extension("pch");
            let request = Request { source, ..self.request.clone() };
            worker.run(&Job::Precompile { request, output: output.clone() }).ok().map(|_| output)
        };
        self.precompiled.get_or_init(build).as_deref()
    }
}

impl Drop for Prefix {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}

/// A source's position, and how it starts.
type Member = (usize, Opening);

pub fn plan(sources: &[&Source], layout: &Layout, options: &Options, scratch: &Path) -> Plan {
    let stated = env::var(MIN_SOURCES_VARIABLE).ok().and_then(|text| text.parse().ok());
    let min_sources = stated.unwrap_or(MIN_SOURCES).max(1);
    let mut plan = Plan::default();
    if options.precompile == Precompile::Off || sources.len() < min_sources {
        plan.plain.extend(0..sources.len());
        return plan;
    }
    for mut members in by_flags(sources).into_values() {
        let mut groups = Vec::new();
        if options.precompile == Precompile::Standard {
            let takes_standard = |(at, opening): &Member| takes_standard_headers(sources[*at], opening);
            if members.iter().filter(|member| takes_standard(member)).count() >= min_sources {
                let users = members.extract_if(.., |member| takes_standard(member)).collect();
                groups.push((modscan_scan::STANDARD_HEADERS.to_owned(), users));
            }
        }
        plan.plain.extend(share(members, 0, min_sources, &mut groups).into_iter().map(|(at, _)| at));
        for (text, users) in groups {
            let mut users = Vec::from_iter(users.into_iter().map(|(at, _)| at));
            users.sort();
            let request = sources[users[0]].command.request(layout);
            let folder = scratch.join(plan.groups.len().to_string());
            plan.groups
                .push((Arc::new(Prefix { text, request, folder, precompiled: OnceLock::new() }), users));
        }
    }
    plan.plain.sort();
    plan
}

/// The sources that clang would parse alike: same folder, extension and flags.
fn by_flags(sources: &[&Source]) -> BTreeMap<impl Ord + use<>, Vec<Member>> {
    let mut classes = BTreeMap::<_, Vec<Member>>::new();
    for (at, Source { command, .. }) in sources.iter().enumerate() {
        let flags = ClangFlags::of(command);
        let key = (command.directory.clone(), command.source.extension().map(ToOwned::to_owned), flags);
        classes.entry(key).or_default().push((at, Opening::read(&command.source)));
    }
    classes
}

/// Whether nothing in sight prepares the ground for the standard headers, as `#define _GLIBCXX_DEBUG` does.
fn takes_standard_headers(source: &Source, opening: &Opening) -> bool {
    source.command.language() == Language::Cxx
        && !opening.prepares_includes
        && source.command.forced_includes().next().is_none()
}

/// Groups `members`, whose first `depth` includes are the same, by their openings. Returns those left over.
///
/// What a header costs is unknown until it is parsed. So a longer prefix gets a group of its own only if it
/// splits nothing or has many users, as each group parses the common part once more.
fn share(
    members: Vec<Member>,
    depth: usize,
    min_sources: usize,
    groups: &mut Vec<(String, Vec<Member>)>,
) -> Vec<Member> {
    let enough = if depth == 0 { min_sources } else { members.len().min(min_sources * 8) };
    let mut by_next = BTreeMap::<_, Vec<Member>>::new();
    for member in members {
        by_next.entry(member.1.includes.get(depth).cloned()).or_default().push(member);
    }
    let mut rest = Vec::new();
    for (next, members) in by_next {
        let goes_on = next.is_some() && members.len() >= enough;
        rest.extend(if goes_on { share(members, depth + 1, min_sources, groups) } else { members });
    }
    if depth == 0 || rest.len() < min_sources {
        return rest;
    }
    let text = rest[0].1.includes[..depth].iter().map(|name| format!("#include {name}\n")).collect();
    groups.push((text, rest));
    Vec::new()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size of each group by its includes, and how many sources are left over.
    fn shared(openings: &[(usize, &str)]) -> (Vec<(String, usize)>, usize) {
        let opening = |text: &str| Opening {
            includes: text.split(' ').map(String::from).collect(),
            ..Opening::default()
        };
        let members =
            openings.iter().flat_map(|&(count, text)| (0..count).map(move |at| (at, opening(text))));
        let mut groups = Vec::new();
        let rest = share(members.collect(), 0, 2, &mut groups);
        let name = |text: String| text.replace("#include ", "").replace('\n', "");
        (groups.into_iter().map(|(text, users)| (name(text), users.len())).collect(), rest.len())
    }

    #[test]
    fn prefix_is_as_long_as_all_agree() {
        assert_eq!(shared(&[(2, "a b c"), (2, "a b d"), (1, "x")]), (vec![("ab".into(), 4)], 1));
    }

    #[test]
    fn only_a_large_part_splits_off() {
        assert_eq!(
            shared(&[(16, "a b"), (3, "a c"), (1, "a")]),
            (vec![("ab".into(), 16), ("a".into(), 4)], 0)
        );
    }
}
