//! Gives an entity one level, where its owner declares it several times or sources read a header differently.
//!
//! Between declarations the one that says more holds: a mark outranks a default, and any header outranks one that
//! is private by convention. Between readings of one file the stricter holds.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    entities::{Entity, Occurrence},
    resolver::Resolver,
};
use crate::{Access, DeclId, Kind, Level, Reason, Visibility};

#[derive(Default)]
pub struct Standing {
    pub level: Level,
    /// Set if one of the owner's headers has it private, and another outranks that.
    pub split: Option<Split>,
    /// The groups that declare this class in passing, and that an interface offers only to some.
    pub in_passing: Vec<usize>,
}

/// Groups.
pub struct Split {
    pub open: Vec<usize>,
    pub private: Vec<usize>,
}

/// The level that the declarations in one group give.
struct View<'c> {
    one: Occurrence<'c>,
    level: Level,
}

impl View<'_> {
    /// The lowest holds.
    fn rank(&self) -> (u8, Reverse<(Visibility, bool)>) {
        let weight = match self.level.reason {
            Reason::OwnMark => 0,
            Reason::MarkedHeader | Reason::MarkedModule => 3,
            Reason::Unmarked => 4,
            Reason::PrivateFile => 5,
            _ if self.one.facts.is_friend => 2,
            _ => 1,
        };
        (weight, self.strictness())
    }

    /// The lowest is the strictest.
    fn strictness(&self) -> Reverse<(Visibility, bool)> {
        Reverse((self.level.visibility, !self.level.is_hidden()))
    }
}

impl<'c> Resolver<'c> {
    /// One for each entity.
    pub(super) fn standings(&self) -> Vec<Standing> {
        let mut standings: Vec<_> =
            self.entities.list.par_iter().map(|entity| self.standing(entity)).collect();
        for (class, groups) in self.declared_in_passing(&standings) {
            let standing = &mut standings[class.0 as usize];
            let open: Vec<_>;
            (standing.in_passing, open) = groups
                .into_iter()
                .partition(|group| self.files.find(*group, 0).is_some_and(|file| self.is_closed(file)));
            if standing.level.reason == Reason::PrivateFile && !open.is_empty() {
                let private = self.entities[class].occurrences.iter().map(|one| one.group).collect();
                (standing.level, standing.split) = (Level::default(), Some(Split { open, private }));
            } else if let Some(split) = &mut standing.split {
                split.open.extend(open);
            }
        }
        standings
    }

    fn standing(&self, entity: &Entity<'c>) -> Standing {
        let primary = &entity.primary;
        // Each of its blocks has a level, and passes it on.
        if primary.facts.kind() == Kind::Namespace {
            return Standing::default();
        }
        if entity.occurrences.len() == 1 {
            return Standing { level: self.level_at(primary), ..Standing::default() };
        }
        let mut views = self.views(entity);
        views.sort_by_key(|view| (view.one.location.file, view.one.group, view.rank()));
        views.dedup_by_key(|view| view.one.group);
        let by_file = views.chunk_by(|a, b| a.one.location.file == b.one.location.file);
        let strictest =
            by_file.filter_map(|file| file.iter().min_by_key(|view| (view.strictness(), view.rank())));
        let best = strictest.min_by_key(|view| (view.rank(), view.one.location != primary.location));
        let level = best.map_or_else(|| self.level_at(primary), |view| view.level.clone());
        let groups = |test: fn(&Level) -> bool| {
            views.iter().filter(|view| test(&view.level)).map(|view| view.one.group).collect()
        };
        let split = Split {
            open: groups(|level| !level.is_restricted()),
            private: groups(|level| level.visibility == Visibility::Private),
        };
        let is_split = !level.is_restricted() && !split.private.is_empty();
        Standing { level, split: is_split.then_some(split), in_passing: Vec::new() }
    }

    /// The declarations that have a say in the level. Those of other modules grant nothing.
    fn views(&self, entity: &Entity<'c>) -> Vec<View<'c>> {
        let primary = &entity.primary;
        let is_extern = entity.home != primary.location.file && !self.is_forwarded(primary);
        let file = if is_extern { entity.home } else { primary.location.file };
        let is_member = primary.facts.access() != Access::NotAMember;
        let is_defined_type = primary.facts.kind().is_tag() && primary.facts.is_definition;
        let is_by_file = is_defined_type && self.level_at(primary).reason == Reason::PrivateFile;
        let view = |one: &Occurrence<'c>| {
            // The header that offers a handle may be in a submodule or a parent of the one that defines it.
            let owner = self.files[file].module;
            let is_owners = self.in_header(one)
                && (self.module(one) == owner || (is_by_file && self.are_kin(self.module(one), owner)));
            if one.location.file != file && (!is_owners || is_extern || self.is_forwarded(one)) {
                return None;
            }
            let view = View { one: *one, level: self.level_at(one) };
            let has_say = if one.location == primary.location || view.level.reason == Reason::OwnMark {
                true
            } else if one.facts.is_friend {
                one.facts.is_interface && !view.level.is_restricted()
            } else if is_defined_type {
                one.facts.is_definition || (is_by_file && !view.level.is_restricted())
            } else {
                !is_member || one.facts.lexical_parent == one.facts.semantic_parent
            };
            has_say.then_some(view)
        };
        entity.occurrences.iter().filter_map(view).collect()
    }

    /// `struct db* db_open(void);` declares `struct db`, unless the source read its definition first. So that the
    /// order does not matter, a header declares each class that it names and whose declaration it does not include.
    /// These are the classes of private files that are declared so by an open or offered header of their owner, with its groups.
    fn declared_in_passing(&self, standings: &[Standing]) -> FxHashMap<DeclId, Vec<usize>> {
        let mut found: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let is_candidate = |(entity, standing): (&Entity, &Standing)| {
            entity.primary.facts.kind().is_record()
                && entity.primary.facts.access() == Access::NotAMember
                && self.in_header(&entity.primary)
                && (standing.level.reason == Reason::PrivateFile || standing.split.is_some())
        };
        let candidates: Vec<_> = self.entities.list.iter().zip(standings).map(is_candidate).collect();
        for (group, facts) in self.groups.iter().enumerate() {
            let is_offered =
                |file| !self.files.traits(file).offers.is_empty() && !self.files.traits(file).is_marked;
            let is_open =
                |file: &_| self.files[*file].is_header && (!self.is_closed(*file) || is_offered(*file));
            let Some(file) = self.files.find(group, 0).filter(is_open) else { continue };
            for class in facts.named.iter().filter_map(|usr| self.entities.find(group, *usr)) {
                let entity = &self.entities[class];
                if candidates[class.0 as usize]
                    && self.are_kin(self.files[entity.home].module, self.files[file].module)
                    && entity.primary.facts.semantic_parent == 0
                    && !entity.occurrences.iter().any(|one| self.includes.file_has(file, one.location.file))
                {
                    found.entry(class).or_default().push(group);
                }
            }
        }
        found
    }
}
