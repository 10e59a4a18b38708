//! Finds the level of the folder tree at which a code base divides into modules.

use std::collections::BTreeMap;

use super::conventions::PRIVATE_FOLDERS;

/// Folders that by custom hold modules and are none.
const CONTAINERS: [&str; 10] =
    ["src", "source", "sources", "include", "lib", "libs", "modules", "components", "packages", "apps"];

#[derive(Default)]
pub struct Layout {
    /// Names and their globs. Folders of one name, such as `include/x` and `src/x`, are one module.
    pub modules: BTreeMap<String, Vec<String>>,
    /// The folders that were given to a module whole, each with a final slash.
    pub roots: Vec<String>,
}

#[derive(Default)]
struct Folder<'a> {
    children: BTreeMap<&'a str, Folder<'a>>,
    own_files: usize,
    all_files: usize,
}

impl Layout {
    pub fn of(sources: &[&str]) -> Self {
        let mut root = Folder::default();
        sources.iter().for_each(|path| root.add(path));
        let mut layout = Layout::default();
        layout.divide(&root, "", "root");
        layout
    }

    fn divide(&mut self, folder: &Folder, path: &str, name: &str) {
        if folder.own_files > 0 {
            self.assign(name, format!("{}*", globset::escape(path)));
        }
        let library = folder.library();
        for (name, child) in &folder.children {
            let path = format!("{path}{name}/");
            let module = library.filter(|_| ["include", "src"].contains(name)).unwrap_or(name);
            if child.is_container(name, folder) {
                self.divide(child, &path, module);
            } else {
                self.assign(module, globset::escape(&path));
                self.roots.push(path);
            }
        }
    }

    fn assign(&mut self, folder_name: &str, glob: String) {
        let name =
            folder_name.replace(|character: char| !character.is_alphanumeric() && character != '-', "_");
        let name = Some(name.trim_matches('_')).filter(|name| !name.is_empty()).unwrap_or("unnamed");
        self.modules.entry(name.to_owned()).or_default().push(glob);
    }
}

impl<'a> Folder<'a> {
    fn add(&mut self, path: &'a str) {
        self.all_files += 1;
        match path.split_once('/') {
            Some((name, rest)) => self.children.entry(name).or_default().add(rest),
            None => self.own_files += 1,
        }
    }

    /// With both `include/` and `src/`, the name of the module that gets what lies directly in them. Apart, a
    /// library's sources would break the privacy of its own headers.
    fn library(&self) -> Option<&'a str> {
        let (headers, sources) = (self.children.get("include")?, self.children.get("src")?);
        let is_library =
            |name: &&str| !PRIVATE_FOLDERS.contains(name) && !sources.children.contains_key(name);
        let only = headers.children.keys().copied().next().filter(|_| headers.children.len() == 1);
        Some(only.filter(is_library).unwrap_or("src"))
    }

    fn is_container(&self, name: &str, parent: &Folder) -> bool {
        let is_part = |name: &&str| {
            PRIVATE_FOLDERS.contains(name) || ["src", "include", "test", "tests"].contains(name)
        };
        let parts = self.children.keys().filter(|name| is_part(name)).count();
        if CONTAINERS.contains(&name) {
            return self.children.len() > parts;
        }
        // A folder named after the project, as `absl/` or `src/mongo/`: nearly everything is in its subfolders.
        let holds_nearly_all =
            self.all_files * 5 >= parent.all_files * 4 && self.own_files * 2 < self.all_files;
        let is_passage = self.own_files == 0
            && parent.children.len() == 1
            && self.children.keys().any(|name| CONTAINERS.contains(name));
        is_passage || (holds_nearly_all && self.children.len() - parts > parts.max(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn modules(paths: &str) -> String {
        let layout = Layout::of(&paths.split(' ').collect::<Vec<_>>());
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
        ] {
            assert_eq!(modules(paths), expected);
        }
    }
}
