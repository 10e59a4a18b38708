//! The files of the index: their modules, and whether they are marked.

use std::collections::BTreeSet;

use modscan_config::ModuleMap;
use modscan_facts::Place;
use rayon::prelude::*;

use crate::{Corpus, File, FileId, Location, Skipped};

/// Whether `path` is a header. Anything but a source is: `.inc`, `.def` and names without an extension too.
pub fn is_header(path: &str) -> bool {
    !modscan_base::FileKind::of(path).is_source()
}

/// What the module map and its own text say of a file, beyond what the index keeps.
#[derive(Default)]
pub struct Traits {
    pub is_private: bool,
    /// It matches `public_files`.
    pub is_public: bool,
    pub is_forwarding: bool,
    /// It defines the marks. Using those is no dependency.
    pub is_marker: bool,
    /// It is a marked header, or a source of a `fully_marked` module.
    pub is_marked: bool,
    /// It is marked, or has the marks in a way that says it is meant not to be.
    pub knows_marks: bool,
}

pub struct Files {
    pub list: Vec<File>,
    traits: Vec<Traits>,
    /// For each group, the file of each of its paths; None if it is excluded.
    of_group: Vec<Vec<Option<FileId>>>,
}

impl std::ops::Index<FileId> for Files {
    type Output = File;
    fn index(&self, file: FileId) -> &File {
        &self.list[file.0 as usize]
    }
}

impl Files {
    pub fn new(corpus: &Corpus, modules: &ModuleMap) -> Files {
        let paths: BTreeSet<&str> =
            corpus.groups.iter().flat_map(|group| &group.facts.paths).map(String::as_str).collect();
        let paths: Vec<_> = paths.into_par_iter().filter(|path| !modules.is_excluded(path)).collect();
        let find = |path: &str| paths.binary_search(&path).ok().map(|at| FileId(at as u32));
        let (mut list, traits): (Vec<File>, _) = paths
            .par_iter()
            .map(|&path| {
                let start = corpus.groups.partition_point(|group| group.path() < path);
                let groups = corpus.groups[start..].iter().take_while(|group| group.path() == path);
                let includes = || groups.clone().flat_map(|group| &group.facts.includes);
                let module = modules.module_of(path);
                let is_marked = modules[module].fully_marked
                    || path.ends_with(".pb.h")
                    || includes().any(|include| modules.is_marker_header(&include.path));
                let own_includes =
                    includes().filter(|include| include.is_first_party && include.definer.is_none());
                let digest = groups.clone().map(|group| group.facts.digest).max().unwrap_or_default();
                let readings = groups.clone().filter(|group| group.facts.digest == digest);
                let readings = Vec::from_iter(readings.filter_map(|group| group.facts.skipped.as_ref()));
                let file = File {
                    skipped: (!readings.is_empty())
                        .then(|| Skipped::in_all(readings.len(), readings.iter().flat_map(|it| it.ranges()))),
                    path: path.to_owned(),
                    built_at: modules.built_at(path).map(str::to_owned),
                    module,
                    is_header: is_header(path),
                    is_marked: is_header(path) && is_marked && !modules.defines_marks(path),
                    is_test: modules.is_test_file(path),
                    digest,
                    includes: own_includes
                        .filter_map(|include| find(&include.path))
                        .collect::<BTreeSet<_>>()
                        .into_iter()
                        .collect(),
                };
                let traits = Traits {
                    is_private: modules.is_private_file(path),
                    is_public: modules.is_public_file(path),
                    is_forwarding: modules.is_forwarding_header(path),
                    is_marker: modules.defines_marks(path),
                    is_marked: file.is_marked || (!file.is_header && modules[module].fully_marked),
                    knows_marks: is_marked || includes().any(|include| modules.defines_marks(&include.path)),
                };
                (file, traits)
            })
            .unzip();
        // `#include MACRO` counts for whoever defined the macro.
        for facts in corpus.groups.iter().map(|group| &group.facts) {
            for include in facts.includes.iter().filter(|include| include.is_first_party) {
                let definer = include
                    .definer
                    .and_then(|at| find(&facts.paths[at as usize]).or_else(|| find(&facts.paths[0])));
                if let (Some(definer), Some(included)) = (definer, find(&include.path))
                    && let Err(at) = list[definer.0 as usize].includes.binary_search(&included)
                {
                    list[definer.0 as usize].includes.insert(at, included);
                }
            }
        }
        let of_group = corpus
            .groups
            .par_iter()
            .map(|group| group.facts.paths.iter().map(|path| find(path)).collect())
            .collect();
        Files { list, traits, of_group }
    }

    pub fn traits(&self, file: FileId) -> &Traits {
        &self.traits[file.0 as usize]
    }

    /// The file that `group` calls `path`. None if it is excluded.
    pub fn find(&self, group: usize, path: u32) -> Option<FileId> {
        self.of_group[group][path as usize]
    }

    pub fn locate(&self, group: usize, Place { path, line, column }: Place) -> Option<Location> {
        Some(Location { file: self.find(group, path)?, line, column })
    }
}
