//! The files of the index: their modules, and whether they are marked.

use std::{collections::BTreeSet, sync::OnceLock};

use modscan_config::{Cover, ModuleMap};
use modscan_facts::{Include, Place};
use rayon::prelude::*;

use crate::{File, FileId, Location, ModuleId, Skipped, groups::Group};

/// Whether `path` is a header. Anything but a source is: `.inc`, `.def` and names without an extension too.
pub fn is_header(path: &str) -> bool {
    !modscan_base::FileKind::of(path).is_source()
}

/// What the module map and its own text say of a file, beyond what the index keeps.
pub struct Traits {
    /// It matches `private_files`, or its module has interfaces and none offers it to anyone.
    pub is_private: bool,
    /// Its module has interfaces, and it is no forwarding header, whose declarations are other modules'.
    pub has_interfaces: bool,
    /// The entries of those interfaces that cover it, as [`ModuleMap::offers_of_file`] has them.
    pub offers: Vec<usize>,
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

impl Traits {
    /// Whether the file makes a declaration private. `public_files` and `public_names` add nothing to an interface.
    pub fn hides(&self, is_public: bool) -> bool {
        self.is_private && (!is_public || self.has_interfaces)
    }
}

pub struct Files<'c> {
    pub list: &'c [File],
    groups: &'c [&'c Group<'c>],
    modules: &'c ModuleMap,
    traits: Vec<OnceLock<Traits>>,
    /// For each group, the file of each of its paths; None if it is excluded.
    of_group: Vec<Vec<Option<FileId>>>,
}

impl std::ops::Index<FileId> for Files<'_> {
    type Output = File;
    fn index(&self, file: FileId) -> &File {
        &self.list[file.0 as usize]
    }
}

/// The files with these `paths`, which are sorted. One that is `known` is taken as it is. Of the others, `groups` must have
/// all own groups, and those with an `#include` of their macros.
pub fn list_files(
    paths: &[&str],
    groups: &[&Group],
    modules: &ModuleMap,
    known: impl Fn(FileId) -> Option<File> + Sync,
) -> Vec<File> {
    let find = |path: &str| paths.binary_search(&path).ok().map(|at| FileId(at as u32));
    let file = |(at, &path): (usize, &&str)| {
        known(FileId(at as u32)).unwrap_or_else(|| describe(path, groups_of(groups, path), modules, find))
    };
    let mut list: Vec<_> = paths.par_iter().enumerate().map(file).collect();
    // `#include MACRO` counts for whoever defined the macro.
    for facts in groups.iter().map(|group| &group.facts) {
        for include in facts.includes.iter().filter(|include| include.is_first_party) {
            let definer = include
                .definer
                .and_then(|at| find(&facts.paths[at as usize]).or_else(|| find(&facts.paths[0])));
            if let Some(definer) = definer
                && let Some(included) = find(&include.path)
                && let Err(at) = list[definer.0 as usize].includes.binary_search(&included)
            {
                list[definer.0 as usize].includes.insert(at, included);
            }
        }
    }
    list
}

fn groups_of<'a, 'c>(groups: &'a [&'c Group<'c>], path: &str) -> &'a [&'c Group<'c>] {
    let rest = &groups[groups.partition_point(|group| group.path() < path)..];
    &rest[..rest.iter().take_while(|group| group.path() == path).count()]
}

fn includes_in<'a>(groups: &'a [&Group]) -> impl Iterator<Item = &'a Include> {
    groups.iter().flat_map(|group| &group.facts.includes)
}

fn asks_to_be_marked(path: &str, own: &[&Group], module: ModuleId, modules: &ModuleMap) -> bool {
    modules[module].fully_marked
        || path.ends_with(".pb.h")
        || includes_in(own).any(|include| modules.is_marker_header(&include.path))
}

fn describe(path: &str, own: &[&Group], modules: &ModuleMap, find: impl Fn(&str) -> Option<FileId>) -> File {
    let module = modules.module_of(path);
    let includes = includes_in(own).filter(|include| include.is_first_party && include.definer.is_none());
    let digest = own.iter().map(|group| group.facts.digest).max().unwrap_or_default();
    let readings = own.iter().filter(|group| group.facts.digest == digest);
    let readings = Vec::from_iter(readings.filter_map(|group| group.facts.skipped.as_ref()));
    File {
        skipped: (!readings.is_empty())
            .then(|| Skipped::in_all(readings.len(), readings.iter().flat_map(|it| it.ranges()))),
        path: path.to_owned(),
        built_at: modules.built_at(path).map(str::to_owned),
        module,
        is_header: is_header(path),
        is_marked: is_header(path)
            && asks_to_be_marked(path, own, module, modules)
            && !modules.defines_marks(path),
        is_test: modules.is_test_file(path),
        digest,
        includes: Vec::from_iter(BTreeSet::from_iter(includes.filter_map(|include| find(&include.path)))),
    }
}

impl<'c> Files<'c> {
    pub fn new(list: &'c [File], groups: &'c [&'c Group<'c>], modules: &'c ModuleMap) -> Self {
        let find = |path: &String| {
            list.binary_search_by_key(&path, |file| &file.path).ok().map(|at| FileId(at as u32))
        };
        let of_group = groups.par_iter().map(|group| group.facts.paths.iter().map(find).collect()).collect();
        Files { list, groups, modules, traits: list.iter().map(|_| OnceLock::new()).collect(), of_group }
    }

    pub fn traits(&self, id: FileId) -> &Traits {
        self.traits[id.0 as usize].get_or_init(|| {
            let (modules, file) = (self.modules, &self[id]);
            let (path, own) = (&file.path, groups_of(self.groups, &file.path));
            let is_forwarding = modules.is_forwarding_header(path);
            let interfaces = modules[file.module].interfaces.as_ref().filter(|_| !is_forwarding);
            let offers = modules.offers_of_file(file.module, path);
            let is_private = match interfaces {
                Some(all) => !offers.iter().any(|at| {
                    all.offers[*at].cover == Cover::Files && all.with_offer(*at).visible_to.is_none()
                }),
                None => modules.is_private_file(path),
            };
            Traits {
                is_private,
                has_interfaces: interfaces.is_some(),
                offers,
                is_public: modules.is_public_file(path),
                is_forwarding,
                is_marker: modules.defines_marks(path),
                is_marked: file.is_marked || (!file.is_header && modules[file.module].fully_marked),
                knows_marks: asks_to_be_marked(path, own, file.module, modules)
                    || includes_in(own).any(|include| modules.defines_marks(&include.path)),
            }
        })
    }

    /// The file that `group` calls `path`. None if it is excluded.
    pub fn find(&self, group: usize, path: u32) -> Option<FileId> {
        self.of_group[group][path as usize]
    }

    pub fn locate(&self, group: usize, Place { path, line, column }: Place) -> Option<Location> {
        Some(Location { file: self.find(group, path)?, line, column })
    }
}
