//! The globs of the module map that cover no file, and so are slips.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use modscan_base::{Error, did_you_mean, is_header, split};
use modscan_config::{ModuleId, ModuleMap, Offer, PathGlob, PathGlobs};

/// A glob of an interface that covers no file of its module.
pub struct Idle {
    pub error: Error,
    /// Otherwise it may be for a header that this build has not generated.
    pub is_certain: bool,
}

/// Sorted by line. `paths` are those of the source tree and of a scan, and `builds` are build folders. Unless the scan `is_whole`,
/// a glob counts only if it covers a file of another module.
pub fn of_interfaces<'p>(
    root: &Path,
    paths: impl IntoIterator<Item = &'p String>,
    builds: &[PathBuf],
    is_whole: bool,
    modules: &ModuleMap,
) -> Vec<Idle> {
    let has_globs = |id: &ModuleId| {
        modules[*id].interfaces.iter().flat_map(|all| &all.offers).any(|it| it.cover.is_paths())
    };
    let owners = Vec::from_iter(modules.ids().filter(has_globs));
    if owners.is_empty() {
        return Vec::new();
    }
    let paths = BTreeSet::from_iter(paths.into_iter().map(String::as_str));
    let mut used = BTreeSet::new();
    for path in &paths {
        let own = [modules.module_of(path)];
        // What a forwarding header declares belongs to others.
        for owner in if modules.is_forwarding_header(path) { &owners[..] } else { &own } {
            used.extend(modules.offers_of_file(*owner, path).into_iter().map(|at| (*owner, at)));
        }
    }
    let problem = |owner: ModuleId, offer: &Offer| {
        let glob = PathGlob::new(&offer.text, offer.line).ok().filter(|glob| !glob.is_negated)?;
        let matcher = PathGlobs::new([&glob]).ok()?;
        let covered = Vec::from_iter(paths.iter().filter(|path| matcher.is_match(path)));
        let hint = match covered.first() {
            // A `!` has taken them all away.
            Some(_) if covered.iter().any(|path| modules.module_of(path) == owner) => return None,
            Some(path) => {
                format!(" of that module; {path} is in `{}`", modules[modules.module_of(path)].name)
            }
            None if !is_whole || matches_unlisted_file(root, builds, &glob) => {
                return None;
            }
            None => suggestion(
                &glob.text,
                paths.iter().copied().filter(|path| is_header(path) && modules.module_of(path) == owner),
            ),
        };
        let (text, name) = (&offer.text, &modules[owner].name);
        let mut others = modules[owner].interfaces.iter().flat_map(|all| all.offers.iter().enumerate());
        let is_alone =
            !others.any(|(at, other)| other.interface == offer.interface && used.contains(&(owner, at)));
        let message = format!("`{text}` in an interface of module `{name}` covers no file{hint}");
        Some(Idle { error: Error::at(offer.line, message), is_certain: is_alone || !hint.is_empty() })
    };
    let idle = owners.iter().flat_map(|owner| {
        let offers = modules[*owner].interfaces.iter().flat_map(|all| all.offers.iter().enumerate());
        offers
            .filter(|(at, offer)| offer.cover.is_paths() && !used.contains(&(*owner, *at)))
            .filter_map(|(_, offer)| problem(*owner, offer))
    });
    let mut errors = Vec::from_iter(idle);
    errors.sort_by_key(|idle| idle.error.line);
    errors
}

/// Globs start at the root, where people tend to write a header as they include it.
fn suggestion<'a>(glob: &str, headers: impl Iterator<Item = &'a str> + Clone) -> String {
    match headers.clone().find(|path| path.ends_with(&format!("/{glob}"))) {
        Some(path) => format!("; did you mean `{path}`?"),
        None => did_you_mean(glob, headers),
    }
}

/// Whether a glob is there for ignored or generated files, which the list of files leaves out. `builds` are build folders.
pub fn matches_unlisted_file(root: &Path, builds: &[PathBuf], glob: &PathGlob) -> bool {
    let start = if glob.is_literal() { &glob.text } else { split(glob.literal_prefix()).0 };
    // A glob that starts with a wildcard would have this search all of a build's output.
    let Some(matcher) = PathGlobs::new([glob]).ok().filter(|_| !start.is_empty()) else { return false };
    [root.to_owned(), root.join("bazel-bin")].iter().chain(builds).any(|base| {
        let entries = ignore::WalkBuilder::new(base.join(start)).standard_filters(false).build().flatten();
        entries.filter(|entry| entry.path().is_file()).any(|entry| {
            entry.path().strip_prefix(base).is_ok_and(|path| matcher.is_match(&path.to_string_lossy()))
        })
    })
}
