//! What the files of a unit are called in a trace, and whose they are.

use std::{os::unix::ffi::OsStrExt, path::PathBuf};

use modscan_base::paths::normalize;
use rustc_hash::FxHashMap;

use super::Origin;
use crate::{
    clang::{File, Unit},
    digest::{Digest, FileKey},
    record::Parsed,
};

pub struct Files<'u> {
    parsed: Parsed<'u>,
    main: Option<File<'u>>,
    /// No flag of the request names it, and under Bazel it lies within a folder that one does name.
    resource_folder: PathBuf,
    keys: FxHashMap<File<'u>, FileKey>,
    origins: FxHashMap<File<'u>, Origin>,
    is_system: FxHashMap<File<'u>, bool>,
}

impl<'u> Files<'u> {
    pub fn new(parsed: Parsed<'u>) -> Self {
        let resource_folder = normalize(&parsed.directory.join(parsed.resource_folder));
        let (keys, origins, is_system) = Default::default();
        Files { parsed, main: parsed.unit.main_file(), resource_folder, keys, origins, is_system }
    }

    pub fn unit(&self) -> &'u Unit {
        self.parsed.unit
    }

    pub fn is_main(&self, file: File<'u>) -> bool {
        self.main == Some(file)
    }

    /// Absolute.
    pub fn path(&self, file: File<'u>) -> PathBuf {
        normalize(&self.parsed.directory.join(file.name()))
    }

    pub fn key(&mut self, file: File<'u>) -> FileKey {
        if let Some(known) = self.keys.get(&file) {
            return *known;
        }
        let key = FileKey::of(self.path(file).as_os_str().as_bytes());
        *self.keys.entry(file).or_insert(key)
    }

    /// Whether clang takes `file` for a system header, which counts if no folder of the request holds it.
    pub fn note_system(&mut self, file: File<'u>, is_system: bool) {
        self.is_system.insert(file, is_system);
    }

    pub fn origin(&mut self, file: File<'u>) -> Origin {
        if let Some(known) = self.origins.get(&file) {
            return *known;
        }
        let (Parsed { request, directory, .. }, path) = (self.parsed, self.path(file));
        let is_system = || self.is_system.get(&file) != Some(&false);
        let origin = if self.is_main(file) || request.layout.logical_path(directory, &file.name()).is_some() {
            Origin::FirstParty
        } else if path.starts_with(&self.resource_folder)
            || request.settings.is_standard(&path).unwrap_or_else(is_system)
        {
            Origin::Standard
        } else {
            Origin::ThirdParty
        };
        *self.origins.entry(file).or_insert(origin)
    }
}
