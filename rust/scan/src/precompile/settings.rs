//! A request's flags, sorted by what it means for a precompiled header if they differ.
//!
//! Clang accepts a header that was made without some of a source's macros and folders, and then shows other code than
//! the compiler sees.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Settings {
    /// As in `-DNAME=1` and `-UNAME`. A source may have more than its header: they count as lines that it starts with.
    pub macros: Vec<String>,
    /// A source may have more than its header, if it would find none of the header's files there.
    pub folders: Vec<Folder>,
    /// These must be the same.
    pub others: Vec<String>,
}

/// A folder that `#include` searches.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Folder {
    /// As in `-I` and `-iquote`.
    pub option: String,
    /// Absolute.
    pub path: PathBuf,
    /// It holds part of the C or C++ library, or of the system's headers.
    pub is_standard: bool,
}

/// The items of `all` that are not in `some`. None unless `some` are all there, in the same order.
fn added<'a, T: PartialEq>(all: &'a [T], some: &[T]) -> Option<Vec<&'a T>> {
    let mut some = some.iter().peekable();
    let added = all.iter().filter(|item| some.next_if_eq(item).is_none()).collect();
    some.peek().is_none().then_some(added)
}

impl Settings {
    /// The directive that one of the `macros` stands for.
    pub fn line_of(flag: &str) -> String {
        match flag.split_at(2) {
            ("-U", name) => format!("#undef {name}\n"),
            (_, definition) if definition.contains('=') => {
                format!("#define {}\n", definition.replacen('=', " ", 1))
            }
            (_, name) => format!("#define {name} 1\n"),
        }
    }

    /// The macros that these settings add to those of `header`. None if they differ in another way that could matter.
    /// `names` are what the header's files include or test for, each with its opening quote or bracket.
    pub(crate) fn added_to<'n>(
        &self,
        header: &Settings,
        names: impl Iterator<Item = &'n String> + Clone,
    ) -> Option<Vec<&String>> {
        let macros = added(&self.macros, &header.macros).filter(|_| self.others == header.others)?;
        let hides_one = |folder: &Folder| {
            let children = fs::read_dir(&folder.path).into_iter().flatten().flatten();
            let children = BTreeSet::from_iter(children.map(|child| child.file_name()));
            let is_searched = |name: &&String| folder.option != "-iquote" || name.starts_with('"');
            names.clone().filter(is_searched).map(|name| Path::new(&name[1..])).any(|name| {
                let may_be_there = |first| first == ".." || first == "." || children.contains(first);
                name.iter().next().is_some_and(may_be_there) && folder.path.join(name).is_file()
            })
        };
        (!added(&self.folders, &header.folders)?.into_iter().any(hides_one)).then_some(macros)
    }

    /// Whether the nearest folder above `file` is a standard one. None if there is none.
    pub(crate) fn is_standard(&self, file: &Path) -> Option<bool> {
        let above = self.folders.iter().filter(|folder| file.starts_with(&folder.path));
        above.max_by_key(|folder| folder.path.as_os_str().len()).map(|folder| folder.is_standard)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_may_add_macros_and_folders_that_hide_nothing() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("compat/sys")).unwrap();
        fs::write(root.path().join("compat/sys/time.h"), "").unwrap();
        let settings = |text: &str| {
            let mut settings = Settings::default();
            for word in text.split(' ') {
                match word.split_once(':') {
                    Some((option, path)) => settings.folders.push(Folder {
                        option: option.to_owned(),
                        path: root.path().join(path),
                        is_standard: false,
                    }),
                    None if word.starts_with("-D") => settings.macros.push(word.to_owned()),
                    None => settings.others.push(word.to_owned()),
                }
            }
            settings
        };
        let names = ["<sys/time.h".to_owned()];
        let added =
            |text| settings(text).added_to(&settings("-DA -O2 -I:std"), names.iter()).map(|it| it.len());
        assert_eq!(added("-DB -DA -O2 -iquote:compat -I:. -I:std"), Some(1));
        for harmful in ["-O2 -I:std", "-DA -I:std", "-DA -O2", "-DA -O2 -I:compat -I:std"] {
            assert_eq!(added(harmful), None, "{harmful}");
        }
    }
}
