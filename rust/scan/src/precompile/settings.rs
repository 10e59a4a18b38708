//! A request's flags, sorted by what it means for a precompiled header if they differ.
//!
//! Clang accepts a header that was made without some of a source's macros and folders, and then shows other code than
//! the compiler sees.

use std::path::{Path, PathBuf};

use modscan_base::Listings;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Settings {
    /// As in `-DNAME=1` and `-UNAME`. A source may have more than its header: they count as lines that it starts with.
    pub macros: Vec<String>,
    /// A source may have others than its header, or another order, if it would find the same files in them.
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
        names: impl Iterator<Item = &'n String>,
    ) -> Option<Vec<&String>> {
        let macros = added(&self.macros, &header.macros).filter(|_| self.others == header.others)?;
        // Most folders are the same at the start or at the end of both lists, and need not be read.
        let (own, its) = (&self.folders[..], &header.folders[..]);
        let start = own.iter().zip(its).take_while(|(a, b)| a == b).count();
        let end =
            own[start..].iter().rev().zip(its[start..].iter().rev()).take_while(|(a, b)| a == b).count();
        let mut listings = Listings::default();
        let finds_the_same = |name: &String| {
            let [own, its] = [own, its].map(|all| {
                let searched = all[start..all.len() - end]
                    .iter()
                    .filter(|it| it.option != "-iquote" || name.starts_with('"'));
                Vec::from_iter(searched.filter(|it| listings.file(&it.path, &name[1..]).is_some()))
            });
            own == its
        };
        (own == its || names.filter(|name| !name[1..].starts_with('/')).all(finds_the_same)).then_some(macros)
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
    fn a_source_may_add_macros_and_change_folders_that_hide_nothing() {
        let root = tempfile::tempdir().unwrap();
        for folder in ["compat/sys", "std/sys"].map(|it| root.path().join(it)) {
            std::fs::create_dir_all(&folder).unwrap();
            std::fs::write(folder.join("time.h"), "").unwrap();
        }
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
        let added = |text| {
            settings(text).added_to(&settings("-DA -O2 -I:a -I:std -I:b"), names.iter()).map(|it| it.len())
        };
        assert_eq!(added("-DB -DA -O2 -iquote:compat -I:. -I:std"), Some(1));
        assert_eq!(added("-DA -O2 -I:b -I:std -I:a"), Some(0));
        for harmful in
            ["-O2 -I:std", "-DA -I:std", "-DA -O2", "-DA -O2 -I:compat -I:std", "-DA -O2 -isystem:std"]
        {
            assert_eq!(added(harmful), None, "{harmful}");
        }
    }
}
