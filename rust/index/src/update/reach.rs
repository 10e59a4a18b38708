//! Finds the files that a change can reach, and resolves them with all that they depend on.
//!
//! A file that is *redone* gets its uses anew, and so does each name that it has a say in. The *part* also has the files that
//! have a say in a name which those mention. If an entity comes out with another identity, the files that mention it are
//! redone too, until none is left.

use modscan_config::ModuleMap;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Stop,
    changes::Changes,
    outline::{FileOutline, Outline, Share, key_of_file, tidy},
};
use crate::{
    Decl, DeclId, File, FileId, Includes, Index, Kind,
    groups::{ByFile, Group},
    resolve::{Declared, Identity, Key, declare},
};

pub type Keys = FxHashSet<Key>;

pub struct Part {
    /// It has all files, with today's ids.
    pub declared: Declared,
    /// By the id of each file.
    pub is_redone: Vec<bool>,
    /// The names whose entities are to be taken from the part.
    pub replaced: Keys,
    /// Those, and the others whose entities it has right, apart from what these refer to.
    pub known: Keys,
}

pub struct Search<'a> {
    pub files: &'a ByFile<'a>,
    pub modules: &'a ModuleMap,
    pub changes: &'a Changes,
    pub old: &'a Index,
    old_identities: &'a [Identity],
    pub old_namespaces: FxHashMap<&'a str, (Key, &'a Decl)>,
    pub outlines: &'a mut [FileOutline],
    /// Empty for a file that has not been needed.
    pub groups: Vec<Vec<Group<'a>>>,
    pub is_redone: Vec<bool>,
    /// What the redone files and those that are gone have a say in, or had.
    said: Keys,
    /// The files of the earlier index that offered a namespace.
    old_offerers: Vec<FileId>,
}

/// Brings the names in `outline` up to date too.
pub fn resolve_part(
    outline: &mut Outline,
    changes: &Changes,
    old: &Index,
    files: &ByFile,
    modules: &ModuleMap,
) -> Result<Part, Stop> {
    let namespaces =
        old.decls.iter().zip(&outline.identities).filter(|(decl, _)| decl.kind == Kind::Namespace);
    let offerers = outline.files.iter().chain(&changes.gone).filter(|file| file.names.offers_namespace);
    let mut search = Search {
        old_namespaces: namespaces.map(|(decl, identity)| (&*decl.usr, (identity.key, decl))).collect(),
        old_offerers: offerers.filter_map(|file| old.find_file(&file.path)).collect(),
        groups: outline.files.iter().map(|_| Vec::new()).collect(),
        is_redone: vec![false; outline.files.len()],
        said: changes.gone.iter().flat_map(said_by).collect(),
        old_identities: &outline.identities,
        outlines: &mut outline.files,
        files,
        modules,
        changes,
        old,
    };
    search.start()?;
    loop {
        if let Some(part) = search.round()? {
            return Ok(part);
        }
    }
}

pub fn said_by(file: &FileOutline) -> impl Iterator<Item = Key> {
    file.names.says.iter().flat_map(|(one, other)| [*one, *other])
}

fn mentions(file: &FileOutline, keys: &Keys) -> bool {
    file.names.mentions.iter().any(|key| keys.contains(key))
}

/// Marks the files that include a marked one, directly or not.
fn with_includers(list: &[File], mut is_marked: Vec<bool>) -> Vec<bool> {
    let mut has_grown = is_marked.contains(&true);
    while std::mem::take(&mut has_grown) {
        for (at, file) in list.iter().enumerate() {
            if !is_marked[at] && file.includes.iter().any(|included| is_marked[included.0 as usize]) {
                (is_marked[at], has_grown) = (true, true);
            }
        }
    }
    is_marked
}

impl<'a> Search<'a> {
    fn files_where(&self, test: impl Fn(usize, &FileOutline) -> bool + Sync) -> Vec<usize> {
        self.outlines.par_iter().enumerate().filter(|(at, file)| test(*at, file)).map(|(at, _)| at).collect()
    }

    /// Redoes what has changed itself, and what a changed source now sees together with other declarations.
    fn start(&mut self) -> Result<(), Stop> {
        let changes = self.changes;
        let shaken = self.files_where(|at, _| changes.of_file[at].is_shaken);
        let offers = |search: &Self| shaken.iter().any(|at| search.outlines[*at].names.offers_namespace);
        let offered = offers(self) || changes.gone.iter().any(|file| file.names.offers_namespace);
        self.redo(shaken.clone())?;
        let (is_far_reaching, mut said) = (offered || offers(self), self.said.clone());
        self.add_sayers(&mut said, &mut self.is_redone.clone())?;
        let gone = Keys::from_iter(changes.gone.iter().map(|file| key_of_file(&file.path)));
        self.redo(self.files_where(|at, file| {
            let change = changes.of_file[at];
            change.is_moved
                || (change.is_read_anew && (is_far_reaching || mentions(file, &said)))
                || (!gone.is_empty() && mentions(file, &gone))
        }))?;
        Ok(())
    }

    /// None if more files have had to be redone.
    fn round(&mut self) -> Result<Option<Part>, Stop> {
        let (mut replaced, mut in_part) = (self.said.clone(), self.is_redone.clone());
        self.add_sayers(&mut replaced, &mut in_part)?;
        let list = self.list(&replaced, &in_part);
        let (is_shifted, reached) = self.reached_by_includes(&list);
        if self.redo(reached)? {
            return Ok(None);
        }

        let mut known = self.wanted_with(&replaced, &in_part);
        self.add_sayers(&mut known, &mut in_part)?;
        self.add_context(&known, &mut in_part)?;
        let changes = self.changes;
        let is_redone = Vec::from_iter(changes.positions.iter().map(|at| self.is_redone[*at]));
        let other_blocks = |namespace: &Decl| {
            let old = self
                .old_namespaces
                .get(&*namespace.usr)
                .into_iter()
                .flat_map(|(_, old)| self.blocks_today(old));
            old.filter(|block| !in_part[changes.positions[block.file.0 as usize]]).collect()
        };
        let is_wanted = |file: FileId| is_redone[file.0 as usize];
        let mut declared = declare(&self.groups_of(&in_part), list, self.modules, is_wanted, other_blocks);

        let changed = self.changed_names(&declared, &known, &is_shifted);
        if !changed.is_empty() && self.redo(self.files_where(|_, file| mentions(file, &changed)))? {
            return Ok(None);
        }
        declared.add_uses(&self.groups_of(&in_part), self.modules, is_wanted);
        for &(file, one, other) in declared.says.iter().filter(|(file, ..)| is_redone[file.0 as usize]) {
            self.outlines[changes.positions[file.0 as usize]].names.says.push((one, other));
        }
        self.outlines
            .iter_mut()
            .zip(&self.is_redone)
            .filter(|(_, it)| **it)
            .for_each(|(file, _)| tidy(&mut file.names.says));
        Ok(Some(Part { declared, is_redone, replaced, known }))
    }

    /// Returns whether any of `files` was not redone before.
    fn redo(&mut self, mut files: Vec<usize>) -> Result<bool, Stop> {
        files.retain(|at| !std::mem::replace(&mut self.is_redone[*at], true));
        let (all, modules) = (self.files, self.modules);
        let given = FxHashSet::from_iter(self.outlines.iter().flat_map(|file| &file.signs).copied());
        for (at, shares) in self.unpack(&files, |group| Share::of(group, all, modules))? {
            let (names, signs) = Share::join(shares).ok_or(Stop::Refused)?;
            let file = &mut self.outlines[at];
            // The uses of externals in every file depend on the signs of all.
            if !signs.iter().all(|sign| given.contains(sign))
                || !file.signs.iter().all(|sign| signs.binary_search(sign).is_ok())
            {
                return Err(Stop::Refused);
            }
            self.said.extend(said_by(file));
            file.names = names;
            self.said.extend(said_by(file));
        }
        Ok(!files.is_empty())
    }

    /// For each file of `list`, whether its record or what it includes, directly or not, has changed. Then the files
    /// that are to be redone for that.
    fn reached_by_includes(&self, list: &[File]) -> (Vec<bool>, Vec<usize>) {
        let Changes { of_file, positions, old_ids, new_ids, .. } = self.changes;
        let each = || list.iter().zip(old_ids).zip(positions.iter().map(|at| of_file[*at]));
        let has_other_includes = each().map(|((file, old), _)| {
            let today = |included: &FileId| new_ids[included.0 as usize];
            old.is_none_or(|old| {
                !self.old[old].includes.iter().map(today).eq(file.includes.iter().copied().map(Some))
            })
        });
        let mut is_shifted = with_includers(list, has_other_includes.collect());
        for (is_shifted, ((file, old), change)) in is_shifted.iter_mut().zip(each()) {
            *is_shifted |=
                change.is_moved || old.is_some_and(|old| self.old[old].is_marked != file.is_marked);
        }
        let shifted = list.iter().zip(&is_shifted).filter(|(_, it)| **it);
        let shifted = Keys::from_iter(shifted.map(|(file, _)| key_of_file(&file.path)));
        let mut reached = if shifted.is_empty() {
            Vec::new()
        } else {
            self.files_where(|_, file| mentions(file, &shifted))
        };

        // A header that offers a namespace is redone as one with all that it includes, or did.
        let is_touched =
            each().zip(&is_shifted).map(|((_, change), is_shifted)| *is_shifted || change.is_edited);
        let is_touched = with_includers(list, is_touched.collect());
        let (includes, old_includes) = (Includes::new(list), Includes::new(&self.old.files));
        let offerers = (0..list.len())
            .filter(|id| is_touched[*id] && self.outlines[positions[*id]].names.offers_namespace);
        let offered = offerers.flat_map(|id| includes.all_of(FileId(id as u32))).copied();
        let old_offerers = self
            .old_offerers
            .iter()
            .filter(|old| new_ids[old.0 as usize].is_none_or(|id| is_touched[id.0 as usize]));
        let old_offered =
            old_offerers.flat_map(|old| old_includes.all_of(*old)).filter_map(|old| new_ids[old.0 as usize]);
        reached.extend(offered.chain(old_offered).map(|id| positions[id.0 as usize]));
        (is_shifted, reached)
    }

    /// The `known` names that may mean something else to the code that mentions them.
    fn changed_names(&self, declared: &Declared, known: &Keys, is_shifted: &[bool]) -> Keys {
        let among =
            |all: &[Identity]| FxHashSet::from_iter(all.iter().filter(|it| known.contains(&it.key)).copied());
        let (old, new) = (among(self.old_identities), among(&declared.identities));
        let is_moved = |file: FileId| self.changes.of_file[self.changes.positions[file.0 as usize]].is_moved;
        // Whom a use counts for depends on what the header of its target includes, or one that declares it as a handle.
        let is_in_sight = |decl: &Decl, file: FileId| file == decl.location.file || decl.kind.is_tag();
        let stands_elsewhere = |id: &DeclId| {
            let decl = &declared.index[*id];
            let has_changed = |file: FileId| {
                let is_new = self.changes.old_ids[file.0 as usize].is_none();
                !is_new && (is_moved(file) || (is_shifted[file.0 as usize] && is_in_sight(decl, file)))
            };
            decl.kind != Kind::Namespace && decl.files().any(has_changed)
        };
        let with_rivals =
            declared.rivals.iter().filter(|rivals| rivals.iter().any(stands_elsewhere)).flatten().copied();
        let shifted = declared.index.decl_ids().filter(stands_elsewhere).chain(with_rivals);
        let shifted =
            shifted.map(|id| declared.identities[id.0 as usize].key).filter(|key| known.contains(key));
        old.symmetric_difference(&new).map(|identity| identity.key).chain(shifted).collect()
    }
}
