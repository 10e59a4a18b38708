//! The include line of a header, as the code that uses it writes it.

use std::{collections::BTreeMap, path::Path, sync::OnceLock};

use modscan_index::{FileId, Index};

use crate::Sources;

/// So many includers are enough to tell the custom.
const SAMPLE: usize = 32;

pub struct IncludeLines {
    includers: Vec<Vec<FileId>>,
    /// What each file includes, as written. It is asked for many headers, and read once.
    written: Vec<OnceLock<Vec<String>>>,
    lines: Vec<OnceLock<String>>,
}

impl IncludeLines {
    pub fn new(index: &Index) -> Self {
        let mut includers = vec![Vec::new(); index.files.len()];
        for (file, id) in index.files.iter().zip((0..).map(FileId)) {
            file.includes.iter().for_each(|header| includers[header.0 as usize].push(id));
        }
        let count = index.files.len();
        IncludeLines { includers, written: vec![OnceLock::new(); count], lines: vec![OnceLock::new(); count] }
    }

    /// The most common spelling that works from any folder; failing that, the header's path.
    pub fn of(&self, index: &Index, sources: &Sources, header: FileId) -> &str {
        self.lines[header.0 as usize].get_or_init(|| {
            let (path, includers) = (Path::new(&index[header].path), &self.includers[header.0 as usize]);
            let mut counts = BTreeMap::<String, usize>::new();
            for &user in includers.iter().step_by(includers.len().div_ceil(SAMPLE).max(1)) {
                let is_relative =
                    |written: &str| Path::new(&index[user].path).with_file_name(written) == path;
                // `util.h` and `db/util.h` may be two headers of one includer.
                let written = self.written[user.0 as usize].get_or_init(|| sources.includes(user));
                let longest = written.iter().filter(|it| path.ends_with(it)).max_by_key(|it| it.len());
                if let Some(written) = longest.filter(|written| !is_relative(written)) {
                    *counts.entry(written.clone()).or_default() += 1;
                }
            }
            let usual = counts.into_iter().max_by_key(|(written, count)| (*count, written.len()));
            usual.map_or_else(|| index[header].path.clone(), |(written, _)| written)
        })
    }
}
