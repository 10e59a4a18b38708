//! Paths and flags as they are in any checkout of a workspace.

use std::path::{Path, PathBuf};

use modscan_base::Tree;

/// Starts the name of a base, and is in no path.
const MARK: char = '\0';

/// The folders that lie elsewhere in another checkout: the root, and the build folders outside it.
pub struct Bases(Vec<(String, String)>);

impl Bases {
    pub fn of(tree: &Tree) -> Bases {
        let folders =
            [tree.root()].into_iter().chain(tree.build_folders().filter(|it| !it.starts_with(tree.root())));
        let named = folders
            .zip(0..)
            .filter_map(|(folder, at)| Some((folder.to_str()?.to_owned(), format!("{MARK}{at}{MARK}"))));
        Bases(named.filter(|(folder, _)| folder != "/").collect())
    }

    /// A path or a flag, with a name for each base that a path in it starts with.
    pub fn hide(&self, text: &str) -> String {
        let is_separator = |it: char| "=,:;\"' ".contains(it);
        let mut text = text.to_owned();
        for (folder, name) in &self.0 {
            let mut from = 0;
            while let Some(at) = text[from..].find(folder).map(|at| from + at) {
                let (before, after) = (&text[..at], &text[at + folder.len()..]);
                let is_whole = !before.rsplit(is_separator).next().unwrap_or_default().contains('/')
                    && after.chars().next().is_none_or(|next| next == '/' || is_separator(next));
                if is_whole {
                    text.replace_range(at..at + folder.len(), name);
                }
                from = at + 1;
            }
        }
        text
    }

    pub fn hide_path(&self, path: &Path) -> String {
        self.hide(&path.to_string_lossy())
    }

    /// The path here of one that [`Bases::hide`] has given anywhere.
    pub fn restore(&self, path: &str) -> PathBuf {
        let here = self.0.iter().find_map(|(folder, name)| Some([folder, path.strip_prefix(name)?].concat()));
        here.unwrap_or_else(|| path.to_owned()).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_path_that_starts_at_the_root_is_hidden() {
        let [one, other] = ["/none/a", "/none/b/c"].map(|root| Bases::of(&Tree::new(Path::new(root))));
        assert_eq!(one.hide("-DX=\"/none/a\",/none/a/x"), other.hide("-DX=\"/none/b/c\",/none/b/c/x"));
        assert_eq!(other.restore(&one.hide("/none/a/x.h")), Path::new("/none/b/c/x.h"));
        for text in ["-I/none/ab", "/usr/none/a/x"] {
            assert_eq!(one.hide(text), text);
        }
    }
}
