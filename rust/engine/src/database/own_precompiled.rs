//! Replaces the build's own precompiled headers, which only its compiler can read, by the headers they are made of.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use modscan_base::{Files, paths::normalize_on_disk, split};
use modscan_driver::{Command, Flag};
use rustc_hash::FxHashMap;

pub struct Headers<'a> {
    root: &'a Path,
    files: &'a Files,
    /// By the precompiled file that the build makes of each.
    compiled: FxHashMap<PathBuf, PathBuf>,
}

impl<'a> Headers<'a> {
    pub fn new<'c>(root: &'a Path, files: &'a Files, commands: impl Iterator<Item = &'c Command>) -> Self {
        let is_precompiled =
            |output: &PathBuf| output.extension().is_some_and(|it| it == "gch" || it == "pch");
        let compiled = commands.filter_map(|command| {
            Some((normalize_on_disk(&command.output().filter(is_precompiled)?), command.source.clone()))
        });
        Headers { root, files, compiled: compiled.collect() }
    }

    pub fn substitute(&self, command: &mut Command) -> Result<()> {
        for at in 0..command.flags.len() {
            let header = if let Some(name) = command.flags[at].value_of(&["-include-pch"]) {
                let found = self.header_of(&command.directory.join(name));
                // CMake includes the header as well.
                if command.forced_includes().any(|forced| Some(command.directory.join(forced)) == found) {
                    continue;
                }
                found.with_context(|| {
                    format!(
                        "it is not known which header {name} was precompiled from; give \
                         --drop-arg=-include-pch and, unless the source includes it, --extra-arg=-includeHEADER"
                    )
                })?
            } else if let Some(name) = command.flags[at].value_of(&["-include"])
                && let Some(header) = self.stand_in_for(command, name)
            {
                header
            } else {
                continue;
            };
            command.flags[at] = Flag::with("-include", header.to_string_lossy());
        }
        Ok(())
    }

    /// GCC takes `x.h.gch` for `x.h`, even where there is no `x.h`. Meson relies on that.
    fn stand_in_for(&self, command: &Command, name: &str) -> Option<PathBuf> {
        let folders = [command.directory.clone()].into_iter().chain(command.search_folders());
        for path in folders.map(|folder| normalize_on_disk(&folder.join(name))) {
            let precompiled =
                ["gch", "pch"].map(|ending| PathBuf::from(format!("{}.{ending}", path.display())));
            if path.exists() {
                break;
            } else if let Some(file) =
                precompiled.iter().find(|it| self.compiled.contains_key(*it) || it.exists())
            {
                return self.header_of(file);
            }
        }
        None
    }

    fn header_of(&self, precompiled: &Path) -> Option<PathBuf> {
        let beside = precompiled.with_extension("");
        let only_of_its_name = || {
            let name = beside.file_name()?.to_str()?;
            let is_meant = |path: &&String| {
                split(path).1.strip_prefix(name).is_some_and(|rest| ["", ".h", ".hpp"].contains(&rest))
            };
            let mut namesakes = self.files.all().iter().filter(is_meant);
            namesakes.next().filter(|_| namesakes.next().is_none()).map(|path| self.root.join(path))
        };
        (beside.is_file() && beside.extension().is_some())
            .then(|| beside.clone())
            .or_else(|| self.compiled.get(&normalize_on_disk(precompiled)).cloned())
            .or_else(only_of_its_name)
    }
}
