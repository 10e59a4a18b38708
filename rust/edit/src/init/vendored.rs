//! Tells other projects' code from the workspace's own.

use std::collections::BTreeSet;

use modscan_base::{Files, split};

use crate::init::layout::folders_of;

const DEFAULT_FOLDER: &str = "third_party";
/// These mean other projects wherever they are.
const CERTAIN: [&str; 7] =
    [DEFAULT_FOLDER, "third-party", "thirdparty", "3rdparty", "3rd_party", "vendor", "vendored"];
/// These do so at the root, or if something in them has a licence of its own.
const LIKELY: [&str; 6] = ["deps", "dependencies", "extern", "external", "externals", "subprojects"];
/// These hold the project's own code as often, so only what has a licence of its own counts.
const MIXED: [&str; 5] = ["contrib", "ext", "bundled", "test", "tests"];

pub struct Sorted<'a> {
    pub own: Vec<&'a str>,
    /// Nothing where the default will do.
    pub exclude: Vec<String>,
}

pub fn sort(files: &Files) -> Sorted<'_> {
    let is_licence = |name: &str| {
        ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT"].iter().any(|it| name.to_uppercase().starts_with(it))
    };
    let licences = files.all().iter().filter(|path| is_licence(split(path).1));
    let licensed = BTreeSet::from_iter(licences.filter_map(|path| folders_of(path).next_back()));
    let is_vendored = |folder: &&str| {
        let (above, name) = split(folder.trim_end_matches('/'));
        let has_licence = || licensed.range(*folder..).next().is_some_and(|below| below.starts_with(folder));
        // As `googletest-1.16.0`.
        let has_version = name.rsplit_once('-').is_some_and(|(_, end)| {
            end.contains('.') && end.trim_start_matches('v').starts_with(|first: char| first.is_ascii_digit())
        });
        let is_all = || files.code().all(|path| path.starts_with(folder));
        (LIKELY.contains(&name) && (above.is_empty() || has_licence()))
            || (licensed.contains(folder) && ((has_version && !is_all()) || MIXED.contains(&split(above).1)))
    };
    // A workspace may be made of checkouts alone. Otherwise each is another project's.
    let has_own_code = files.code().any(|path| files.checkout_of(path).is_none());
    let (mut own, mut globs) = (Vec::new(), BTreeSet::from([format!("**/{DEFAULT_FOLDER}/**")]));
    for path in files.code() {
        if let Some(name) = split(path).0.split('/').find(|name| CERTAIN.contains(name)) {
            globs.insert(format!("**/{name}/**"));
        } else if let Some(folder) =
            folders_of(path).find(is_vendored).or(files.checkout_of(path).filter(|_| has_own_code))
        {
            globs.insert(globset::escape(folder));
        } else {
            own.push(path);
        }
    }
    Sorted { own, exclude: if globs.len() == 1 { Vec::new() } else { Vec::from_iter(globs) } }
}
