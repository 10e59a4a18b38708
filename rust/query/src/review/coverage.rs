//! What the last check read, and what it did not.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use modscan_base::{FileKind, Files, count, printable};
use modscan_config::ModuleMap;
use modscan_index::{Index, Unchecked};
use serde::Serialize;

#[derive(Serialize)]
pub struct Coverage<'a> {
    /// No target was left out of the check, and no source failed.
    is_complete: bool,
    /// Those that have code, by name.
    modules: Vec<Row<'a>>,
    /// The scanned files that are in `__NONE__`.
    in_no_module: Vec<&'a str>,
    /// The sources that were left out, and are meant to be.
    excluded: Vec<&'a str>,
    downloaded: Vec<&'a str>,
}

#[derive(Default, Serialize)]
struct Row<'a> {
    module: &'a str,
    /// The sources and headers that a scan read.
    checked: Vec<&'a str>,
    /// Sources of the build.
    unchecked: Vec<Source<'a>>,
    /// The other files on disk that no scan read.
    unread: Vec<&'a str>,
}

#[derive(Serialize)]
struct Source<'a> {
    file: &'a str,
    reason: &'a str,
}

impl<'a> Coverage<'a> {
    pub fn new(index: &'a Index, files: &'a Files, modules: &'a ModuleMap) -> Self {
        let account = || index.account.iter();
        let mut rows = BTreeMap::<_, Row>::new();
        let (mut in_no_module, mut named) = (Vec::new(), BTreeSet::new());
        for file in index.files.iter().filter(|file| !modules.defines_marks(&file.path)) {
            rows.entry(file.module).or_default().checked.push(&file.path);
            in_no_module.extend((file.module == modules.unassigned()).then_some(&*file.path));
        }
        for Unchecked { path, reason } in index.unchecked() {
            rows.entry(modules.module_of(path)).or_default().unchecked.push(Source { file: path, reason });
            named.insert(&**path);
        }
        // What is generated from a schema is scanned in its place.
        let is_unread = |path: &&str| {
            index.find_file(path).is_none()
                && !named.contains(path)
                && !modules.defines_marks(path)
                && FileKind::of(path) != FileKind::Schema
        };
        for path in modules.sources_among(files).into_iter().filter(is_unread) {
            rows.entry(modules.module_of(path)).or_default().unread.push(path);
        }
        let excluded =
            account().flat_map(|account| &account.excluded).filter(|path| modules.is_excluded(path));
        Coverage {
            is_complete: index.is_complete,
            modules: rows
                .into_iter()
                .map(|(module, row)| Row { module: &modules[module].name, ..row })
                .collect(),
            in_no_module,
            excluded: excluded.map(String::as_str).collect(),
            downloaded: account().flat_map(|account| &account.downloaded).map(String::as_str).collect(),
        }
    }
}

impl fmt::Display for Coverage<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let tally = |checked: usize, unchecked: usize, unread: usize| {
            format!(
                "{} checked, {} unchecked, {} not read",
                count(checked, "file"),
                count(unchecked, "source"),
                count(unread, "file")
            )
        };
        for Row { module, checked, unchecked, unread } in &self.modules {
            writeln!(out, "{}: {}", printable(module), tally(checked.len(), unchecked.len(), unread.len()))?;
            for Source { file, reason } in unchecked {
                writeln!(out, "  unchecked: {}: {}", printable(file), printable(reason))?;
            }
            unread.iter().try_for_each(|path| writeln!(out, "  not read: {}", printable(path)))?;
            if *module == modscan_config::UNASSIGNED {
                checked.iter().try_for_each(|path| writeln!(out, "  in no module: {}", printable(path)))?;
            }
        }
        let sum = |of: fn(&Row) -> usize| self.modules.iter().map(of).sum();
        writeln!(
            out,
            "\nTotal: {}",
            tally(sum(|it| it.checked.len()), sum(|it| it.unchecked.len()), sum(|it| it.unread.len()))
        )?;
        writeln!(
            out,
            "Left out on purpose: {} excluded, {} downloaded by the build",
            count(self.excluded.len(), "source"),
            self.downloaded.len()
        )
    }
}
