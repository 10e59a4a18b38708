//! Tells other projects' code from the workspace's own.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use modscan_base::{Files, split};

use crate::init::{
    code::{Code, File},
    layout::{CONTAINERS, folders_of},
};

const DEFAULT_FOLDER: &str = "third_party";
/// These mean other projects wherever they are.
const CERTAIN: [&str; 7] =
    [DEFAULT_FOLDER, "third-party", "thirdparty", "3rdparty", "3rd_party", "vendor", "vendored"];
/// These do so at the root, or if something in them has a licence of its own.
const LIKELY: [&str; 6] = ["deps", "dependencies", "extern", "external", "externals", "subprojects"];
/// These hold the project's own code as often, so only what has a licence of its own counts.
const MIXED: [&str; 5] = ["contrib", "ext", "bundled", "test", "tests"];
/// A copy may have been patched to include the project's headers, in one of so many files.
const FILES_PER_PATCH: usize = 20;

pub struct Sorted<'a> {
    pub own: Code<'a>,
    /// With the default.
    pub exclude: BTreeSet<String>,
}

/// `project` is the name of the workspace's folder.
pub fn sort<'a>(root: &Path, files: &'a Files, project: &str) -> Sorted<'a> {
    let mut licences = BTreeMap::<&str, Vec<&str>>::new();
    for path in files.all().iter().filter(|path| is_licence(split(path).1)) {
        licences.entry(folders_of(path).next_back().unwrap_or_default()).or_default().push(path);
    }
    let (own, mut globs) = by_names(files, &licences);
    let mut own = Code::read(root, &own);
    let mut copies = copied_projects(root, &own, &licences, project);
    copies.extend(own.files.iter().filter(|file| is_test_framework(file)).map(|file| file.path));
    own.retain(|path| !copies.iter().any(|copy| Path::new(path).starts_with(copy)));
    globs.extend(copies.into_iter().map(globset::escape));
    Sorted { own, exclude: globs }
}

/// A framework in one header, as doctest.h, declares names of `std` to save includes. In a folder of tests it would own
/// them, and each `std::size_t` in the product would be a use of the tests.
fn is_test_framework(file: &File) -> bool {
    file.is_test && file.includes.is_empty() && file.declared.names.iter().any(|name| name.scope == ["std"])
}

fn is_licence(name: &str) -> bool {
    ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT"].iter().any(|it| name.to_uppercase().starts_with(it))
        && !modscan_base::FileKind::of(name).belongs_in_a_module()
}

/// The files that remain without the folders whose names give them away, and globs for those folders.
fn by_names<'a>(files: &'a Files, licences: &BTreeMap<&str, Vec<&str>>) -> (Vec<&'a str>, BTreeSet<String>) {
    let is_vendored = |folder: &&str| {
        let (above, name) = split(folder.trim_end_matches('/'));
        let has_licence =
            || licences.range(*folder..).next().is_some_and(|(below, _)| below.starts_with(folder));
        // As `googletest-1.16.0`.
        let has_version = name.rsplit_once('-').is_some_and(|(_, end)| {
            end.contains('.') && end.trim_start_matches('v').starts_with(|first: char| first.is_ascii_digit())
        });
        let is_all = || files.code().all(|path| path.starts_with(folder));
        (LIKELY.contains(&name) && (above.is_empty() || has_licence()))
            || (licences.contains_key(folder)
                && ((has_version && !is_all()) || MIXED.contains(&split(above).1)))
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
    (own, globs)
}

/// The folders, of whatever name, that have another licence than the project and need nothing of it.
///
/// To exclude the project's own code would hide its violations, so each doubt counts against a folder.
fn copied_projects<'a>(
    root: &Path,
    code: &Code,
    licences: &BTreeMap<&'a str, Vec<&str>>,
    project: &str,
) -> Vec<&'a str> {
    let read = |folder: &str| {
        Vec::from_iter(licences.get(folder).into_iter().flatten().map(|path| Licence::read(&root.join(path))))
    };
    let ours = read("");
    let first_word = |name: &str| {
        let name = name.to_lowercase();
        name.trim_start_matches("lib").split(['-', '_', '.']).next().unwrap_or_default().to_owned()
    };
    let is_named_as_ours = |name: &str| CONTAINERS.contains(&name) || first_word(name) == first_word(project);
    let size = |folder: &str| code.files.iter().filter(|file| file.path.starts_with(folder)).count();
    let stands_alone = |folder: &str| {
        // What it includes from outside may be another such copy.
        let is_projects = |at: &usize| {
            let mut folders = folders_of(code.files[*at].path).skip(1);
            !folders
                .any(|above| licences.contains_key(above) && (above == folder || !folder.starts_with(above)))
        };
        let inside = code.files.iter().filter(|file| file.path.starts_with(folder));
        inside.filter(|file| file.includes.iter().any(is_projects)).count() * FILES_PER_PATCH <= size(folder)
    };
    let mut found = Vec::<&str>::new();
    for &folder in licences.keys().filter(|folder| !folder.is_empty()) {
        let (above, name) = split(folder.trim_end_matches('/'));
        // Where all siblings have a licence, they are the projects of one repository.
        let siblings = BTreeSet::from_iter(code.files.iter().filter_map(|file| {
            folders_of(file.path).skip(1).find(|it| split(it.trim_end_matches('/')).0 == above)
        }));
        let is_one_of_many = siblings.iter().all(|sibling| licences.contains_key(sibling))
            && !code.files.iter().any(|file| split(file.path).0 == above);
        if !found.last().is_some_and(|outer| folder.starts_with(outer))
            && (1..=code.files.len() / 2).contains(&size(folder))
            && !is_named_as_ours(name)
            && !is_one_of_many
            && !read(folder).iter().any(|theirs| ours.iter().any(|it| it.is_like(theirs)))
            && stands_alone(folder)
        {
            found.push(folder);
        }
    }
    found
}

struct Licence {
    /// Its letters, in lower case: years and line breaks change from one copy to the next.
    letters: String,
    /// The same of each line that names who holds the copyright.
    holders: Vec<String>,
}

impl Licence {
    fn read(file: &Path) -> Self {
        let text = String::from_utf8_lossy(&fs::read(file).unwrap_or_default()).to_lowercase();
        let letters = |text: &str| String::from_iter(text.chars().filter(|it| it.is_alphabetic()));
        // The GNU licences name the holder of their own text.
        let names_holder = |line: &&str| {
            line.trim_start().starts_with("copyright")
                && line.contains(|it: char| it.is_ascii_digit())
                && !line.contains("free software foundation")
        };
        Licence { letters: letters(&text), holders: text.lines().filter(names_holder).map(letters).collect() }
    }

    /// Whether `theirs` is this licence again, or is from one of its holders. The project's own may quote those of
    /// the libraries that it holds, after its first holder.
    fn is_like(&self, theirs: &Licence) -> bool {
        (!self.letters.is_empty() && theirs.letters.contains(&self.letters))
            || self.holders.first().is_some_and(|holder| theirs.holders.contains(holder))
    }
}
