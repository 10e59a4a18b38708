//! Finds the level of the folder tree at which a code base divides into modules.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::{is_header, split};
use modscan_config::UNASSIGNED;

use crate::init::{conventions::PRIVATE_FOLDERS, flat, testing};

/// Folders that by custom hold modules and are none.
pub const CONTAINERS: [&str; 10] =
    ["src", "source", "sources", "include", "lib", "libs", "modules", "components", "packages", "apps"];
/// Folders whose size says nothing of where the product is.
const BESIDE_THE_PRODUCT: &str =
    "bench benchmark benchmarks bindings demo demos doc docs example examples samples";

#[derive(Default)]
pub struct Layout {
    /// Names and their globs. Folders of one name, such as `include/x` and `src/x`, are one module.
    pub modules: BTreeMap<String, Vec<String>>,
    /// The folders that were given to a module whole, each with a final slash.
    pub roots: Vec<String>,
    /// The folders above those, each with the name for its own files.
    divided: BTreeMap<String, String>,
    /// For each module, the files that lie directly in its folders and are part of the product.
    own_files: BTreeMap<String, Vec<String>>,
}

#[derive(Default)]
struct Folder<'a> {
    children: BTreeMap<&'a str, Folder<'a>>,
    has_own_files: bool,
    /// Those of its own files that are part of the product.
    own: Vec<&'a str>,
    /// How many files of the product are in it and below.
    size: usize,
}

impl Layout {
    /// `project` is the name of the workspace's folder, and `size_of` gives the bytes of a file.
    pub fn of(sources: &[&str], project: &str, size_of: &dyn Fn(&str) -> u64) -> Self {
        let root = Folder::of(sources);
        let mut layout = Layout::default();
        layout.divide(&root, "", "root", project);
        layout.join_headers_to_their_sources(sources);
        // Where one flat folder is most of the code, its folders draw no boundary that matters.
        let largest = layout.own_files.values().find(|files| files.len() * 3 >= root.size * 2);
        if let Some(files) =
            largest.filter(|_| !sources.iter().any(|path| is_in_private_folder(path))).cloned()
        {
            flat::divide(&files, project, size_of)
                .into_iter()
                .for_each(|(name, glob)| layout.assign(name, glob));
        }
        layout
    }

    /// A module for each of Bazel's `packages` that has some of `sources`. One below another is its submodule.
    pub fn of_packages(sources: &[&str], packages: &BTreeSet<&str>, project: &str) -> Self {
        let mut layout = Layout::default();
        layout.divide(&Folder::of(sources), "", "root", project);
        layout.modules.clear();
        let package_of =
            |path: &&str| folders_of(path).rfind(|folder| packages.contains(folder)).map(str::to_owned);
        let mut found = BTreeSet::new();
        for package in BTreeSet::from_iter(sources.iter().map(package_of)) {
            let Some(package) = package else {
                found.insert((UNASSIGNED.to_owned(), "./".to_owned()));
                continue;
            };
            let above =
                folders_of(&package).rfind(|folder| layout.divided.contains_key(*folder)).unwrap_or_default();
            // A private folder stays with its parent, which could not use it otherwise.
            let parts = package[above.len()..].split_terminator('/').enumerate();
            let parts = parts.take_while(|(depth, part)| *depth == 0 || !PRIVATE_FOLDERS.contains(part));
            let parts = Vec::from_iter(parts.map(|(_, part)| part));
            let name = match &parts[..] {
                [] => module_name(&layout.divided[above]),
                _ => Vec::from_iter(parts.iter().map(|part| module_name(part))).join("."),
            };
            let folder = String::from_iter(parts.iter().map(|part| format!("{part}/")));
            found.insert((
                name,
                if package.is_empty() {
                    "./".to_owned()
                } else {
                    globset::escape(&format!("{above}{folder}"))
                },
            ));
        }
        found.into_iter().for_each(|(name, glob)| layout.modules.entry(name).or_default().push(glob));
        layout
    }

    fn divide(&mut self, folder: &Folder, path: &str, name: &str, project: &str) {
        self.divided.insert(path.to_owned(), name.to_owned());
        if folder.has_own_files {
            self.assign_folder(name, folder, format!("{}*", globset::escape(path)));
        }
        let library = folder.library();
        for (name, child) in &folder.children {
            let path = format!("{path}{name}/");
            let module = library.filter(|_| ["include", "src"].contains(name)).unwrap_or(name);
            if child.is_container(name, folder, project) {
                self.divide(child, &path, module, project);
            } else {
                self.assign_folder(module, child, globset::escape(&path));
                self.roots.push(path);
            }
        }
    }

    /// `include/p/node/` with no `src/node/` is implemented by the sources in `src/`, which must be free to use its
    /// private headers.
    fn join_headers_to_their_sources(&mut self, files: &[&str]) {
        let has_source = |folder: &str| files.iter().any(|path| path.starts_with(folder) && !is_header(path));
        for root in self.roots.clone() {
            let (above, name) = split(root.trim_end_matches('/'));
            let Some(parent) = self.divided.get(&format!("{above}/")).map(|parent| module_name(parent))
            else {
                continue;
            };
            let name = module_name(name);
            let is_implemented =
                self.own_files.get(&parent).is_some_and(|own| !own.iter().all(|it| is_header(it)));
            if above.split('/').any(|folder| folder == "include")
                && is_implemented
                && self.modules.get(&name).is_some_and(|globs| globs.len() == 1)
                && files.iter().any(|path| path.starts_with(&root) && is_in_private_folder(path))
                && !has_source(&root)
            {
                let globs = self.modules.remove(&name).unwrap_or_default();
                self.modules.entry(parent).or_default().extend(globs);
            }
        }
    }

    fn assign_folder(&mut self, name: &str, folder: &Folder, glob: String) {
        self.own_files
            .entry(module_name(name))
            .or_default()
            .extend(folder.own.iter().map(|path| path.to_string()));
        self.assign(name, glob);
    }

    fn assign(&mut self, name: &str, glob: String) {
        self.modules.entry(module_name(name)).or_default().push(glob);
    }
}

/// Whether `path` is among examples, documents, benchmarks or bindings.
pub fn is_beside_the_product(path: &str) -> bool {
    split(path).0.split('/').any(|name| BESIDE_THE_PRODUCT.split(' ').any(|other| other == name))
}

pub fn is_in_private_folder(path: &str) -> bool {
    path.split('/').any(|folder| PRIVATE_FOLDERS.contains(&folder))
}

pub fn module_name(folder_name: &str) -> String {
    let name = folder_name.replace(|character: char| !character.is_alphanumeric() && character != '-', "_");
    Some(name.trim_matches('_')).filter(|name| !name.is_empty()).unwrap_or("unnamed").to_owned()
}

/// The folders that hold `path`, from the root, which is empty. The others have a final slash.
pub fn folders_of(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    [""].into_iter().chain(path.match_indices('/').map(|(at, _)| &path[..=at]))
}

impl<'a> Folder<'a> {
    fn of(sources: &[&'a str]) -> Self {
        let mut root = Folder::default();
        for path in sources {
            let names = || split(path).0.split_terminator('/');
            let is_product = !is_beside_the_product(path) && !testing::is_test(path);
            let mut folder = &mut root;
            for name in names() {
                folder.size += usize::from(is_product);
                folder = folder.children.entry(name).or_default();
            }
            folder.size += usize::from(is_product);
            folder.has_own_files = true;
            folder.own.extend(is_product.then_some(path));
        }
        root
    }

    /// With both `include/` and `src/`, the name of the module that gets what lies directly in them. Apart, a
    /// library's sources would break the privacy of its own headers.
    fn library(&self) -> Option<&'a str> {
        let (headers, sources) = (self.children.get("include")?, self.children.get("src")?);
        let only_child =
            |folder: &Self| folder.children.keys().copied().next().filter(|_| folder.children.len() == 1);
        let is_library =
            |name: &&str| !PRIVATE_FOLDERS.contains(name) && !sources.children.contains_key(name);
        let Some(mut name) = only_child(headers).filter(is_library) else { return Some("src") };
        let mut folder = &headers.children[name];
        while let Some(inner) = only_child(folder).filter(|inner| !folder.has_own_files && !is_part(inner)) {
            (name, folder) = (inner, &folder.children[inner]);
        }
        Some(name)
    }

    fn is_container(&self, name: &str, parent: &Folder, project: &str) -> bool {
        if CONTAINERS.contains(&name) {
            return self.children.keys().any(|name| !is_part(name));
        }
        // A folder named after the project or its owner, as `absl/` or `src/org/project/`: nearly all is below it.
        let is_main =
            self.size > 0 && (self.size * 5 >= parent.size * 4 || name.eq_ignore_ascii_case(project));
        let inner = Vec::from_iter(self.children.iter().filter(|(name, _)| !is_part(name)));
        let parts = self.children.len() - inner.len();
        let is_wrapper = !self.has_own_files
            && parent.children.len() == 1
            && self
                .children
                .iter()
                .any(|(name, child)| CONTAINERS.contains(name) && child.is_container(name, self, project));
        is_wrapper
            || match inner[..] {
                [(name, only)] if parts == 0 => {
                    is_main && (!self.has_own_files || only.is_container(name, self, project))
                }
                _ => is_main && inner.len() > parts.max(1) && self.own.len() * 4 <= self.size * 3,
            }
    }
}

/// Whether a folder of this name is by custom a part of its parent's module.
fn is_part(name: &str) -> bool {
    PRIVATE_FOLDERS.contains(&name) || ["src", "include", "test", "tests"].contains(&name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn modules(paths: &str) -> String {
        describe(Layout::of(&paths.split(' ').collect::<Vec<_>>(), "mine", &|_| 0))
    }

    fn describe(layout: Layout) -> String {
        layout
            .modules
            .iter()
            .map(|(name, globs)| format!("{name}={}", globs.join(",")))
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn modules_start_where_the_tree_divides() {
        for (paths, expected) in [
            ("src/a/a.h src/a/internal/i.h src/b/b.c src/main.c", "a=src/a/ b=src/b/ src=src/*"),
            ("p/a/1.h p/a/2.h p/b/1.h p/b/x/2.h demo/d.c", "a=p/a/ b=p/b/ demo=demo/"),
            (
                "src/p/a/1.h src/p/b/1.h include/p/a/1.h include/p/b/1.h",
                "a=include/p/a/,src/p/a/ b=include/p/b/,src/p/b/",
            ),
            ("libs/a/src/1.c libs/a/include/1.h libs/b/src/1.c", "a=libs/a/ b=libs/b/"),
            ("a/a.h a/internal/1.h a/internal/2.h a/test/t.c b/b.c", "a=a/ b=b/"),
            ("main.c v1.2/x.c [x]/y.c", "root=* v1_2=v1.2/ x=[[]x[]]/"),
            (
                "src/org/p/1.h src/org/p/2.h src/org/p/io/1.h src/org/p/net/1.h php/ext/org/p/1.c",
                "io=src/org/p/io/ net=src/org/p/net/ p=src/org/p/* php=php/",
            ),
            ("src/org/p/1.h src/org/p/2.h", "p=src/org/p/"),
            ("p/a/1.h p/b/1.h test/a/1.c test/b/1.c test/b/2.c", "a=p/a/ b=p/b/ test=test/"),
            ("mine/a/1.h mine/b/1.h python/x/1.c python/y/1.c", "a=mine/a/ b=mine/b/ python=python/"),
        ] {
            assert_eq!(modules(paths), expected);
        }
    }

    #[test]
    fn sources_of_a_library_share_a_module_with_its_headers() {
        for (paths, expected) in [
            ("include/p/1.h include/p/detail/2.h src/1.c test/t.c", "p=include/p/,src/ test=test/"),
            ("include/p.h include/p/1.h src/1.c src/os/2.c", "os=src/os/ p=include/*,include/p/,src/*"),
            ("include/1.h include/detail/2.h src/1.c", "src=include/,src/"),
            ("include/a/1.h src/a/1.c src/main.c", "a=include/a/,src/a/ src=src/*"),
            ("include/a/1.h include/b/1.h src/main.c", "a=include/a/ b=include/b/ src=src/"),
            ("include/org/p/1.h src/1.c", "p=include/org/p/,src/"),
            (
                "include/p/1.h include/p/node/detail/2.h include/p/io/3.h src/node.c src/io/3.c",
                "io=include/p/io/,src/io/ p=include/p/*,src/*,include/p/node/",
            ),
        ] {
            assert_eq!(modules(paths), expected);
        }
    }

    #[test]
    fn packages_are_named_from_where_the_tree_divides() {
        let sources = ["p/log/1.h", "p/log/internal/1.h", "p/log/sinks/1.h", "p/net/tcp/1.h", "loose.c"];
        let packages = ["p/", "p/log/", "p/log/internal/", "p/log/sinks/", "p/net/", "docs/"];
        assert_eq!(
            describe(Layout::of_packages(&sources, &packages.into(), "mine")),
            "__NONE__=./ log=p/log/ log.sinks=p/log/sinks/ net=p/net/"
        );
    }
}
