//! Gathers the files that must be resolved together with those that `reach` redoes. `in_part` has a flag for each file.

use rayon::prelude::*;

use super::{
    Stop,
    changes::Changes,
    outline::key_of_file,
    reach::{Keys, Search, said_by},
};
use crate::{
    Decl, File, FileId, Location,
    groups::Group,
    resolve::{Key, list_files},
};

/// A part may have half of all groups, or this many. Beyond that, the plain merge is quicker.
const SMALL_PART: usize = 1000;

impl<'a> Search<'a> {
    pub(super) fn unpack<T: Send>(
        &mut self,
        files: &[usize],
        look: impl Fn(&Group) -> T + Sync,
    ) -> Result<Vec<(usize, Vec<T>)>, Stop> {
        let (all, modules) = (self.files, self.modules);
        let new = files.iter().filter(|at| self.groups[**at].is_empty()).map(|at| all.groups(*at).len());
        if new.chain(self.groups.iter().map(Vec::len)).sum::<usize>()
            > SMALL_PART.max(all.corpus.groups.len() / 2)
        {
            return Err(Stop::Refused);
        }
        let unpacked: Vec<_> = files.par_iter().map(|at| all.unpack(*at, modules, &look)).collect();
        let keep = |(at, unpacked): (&usize, Result<Vec<_>, _>)| {
            let (groups, seen) = unpacked.map_err(Stop::Failed)?.into_iter().unzip();
            self.groups[*at] = groups;
            Ok((*at, seen))
        };
        files.iter().zip(unpacked).map(keep).collect()
    }

    fn load(&mut self, in_part: &[bool]) -> Result<(), Stop> {
        let missing =
            Vec::from_iter((0..in_part.len()).filter(|at| in_part[*at] && self.groups[*at].is_empty()));
        self.unpack(&missing, |_| ()).map(drop)
    }

    pub(super) fn groups_of(&self, in_part: &[bool]) -> Vec<&Group<'a>> {
        self.groups.iter().zip(in_part).filter(|(_, it)| **it).flat_map(|(groups, _)| groups).collect()
    }

    /// Adds the files that have a say in `keys`, and the names that are resolved together with those.
    pub(super) fn add_sayers(&mut self, keys: &mut Keys, in_part: &mut [bool]) -> Result<(), Stop> {
        let mut count = 0;
        while std::mem::replace(&mut count, keys.len()) < keys.len() {
            let has = |(one, other): &&(Key, Key)| keys.contains(one) || keys.contains(other);
            let says = self.outlines.par_iter().enumerate();
            let says: Vec<_> = says
                .flat_map_iter(|(at, file)| file.names.says.iter().filter(has).map(move |it| (at, *it)))
                .collect();
            for (at, (one, other)) in says {
                in_part[at] = true;
                keys.extend([one, other]);
            }
        }
        self.load(in_part)
    }

    /// Today's files.
    pub(super) fn list(&self, replaced: &Keys, in_part: &[bool]) -> Vec<File> {
        let Changes { positions, old_ids, new_ids, .. } = self.changes;
        let paths = Vec::from_iter(positions.iter().map(|at| self.files.path(*at)));
        let known = |FileId(id)| {
            let is_replaced =
                in_part[positions[id as usize]] && replaced.contains(&key_of_file(paths[id as usize]));
            let mut file = self.old[old_ids[id as usize].filter(|_| !is_replaced)?].clone();
            file.includes
                .retain_mut(|included| new_ids[included.0 as usize].map(|new| *included = new).is_some());
            Some(file)
        };
        list_files(&paths, &self.groups_of(in_part), self.modules, known)
    }

    /// The `replaced` names, all that their declarations and the redone files refer to, and the namespaces that those
    /// files had blocks of.
    pub(super) fn wanted_with(&self, replaced: &Keys, in_part: &[bool]) -> Keys {
        let mut wanted = replaced.clone();
        let redone = self.outlines.iter().zip(&self.is_redone).filter(|(_, it)| **it);
        wanted.extend(redone.flat_map(|(file, _)| &file.names.mentions));
        for group in self.groups_of(in_part) {
            let key = |usr: u32| Key::from(group.names[usr as usize]);
            let declarations = group.facts.declarations.iter().filter(|one| replaced.contains(&key(one.usr)));
            wanted.extend(declarations.flat_map(|one| one.usrs()).map(key));
        }
        let is_left = |old: FileId| {
            self.changes.new_ids[old.0 as usize]
                .is_none_or(|id| self.is_redone[self.changes.positions[id.0 as usize]])
        };
        wanted.extend(
            self.old_namespaces.values().filter(|(_, old)| old.files().any(is_left)).map(|(key, _)| key),
        );
        wanted
    }

    /// Adds the files that offer a namespace of the part, or have its first block, and those that give the signs.
    pub(super) fn add_context(&mut self, known: &Keys, in_part: &mut [bool]) -> Result<(), Stop> {
        let names = Keys::from_iter(
            self.groups_of(in_part).into_iter().flat_map(|group| &group.names).map(|it| Key::from(*it)),
        );
        let met = self.old_namespaces.values().filter(|(key, _)| names.contains(key) || known.contains(key));
        let outwards = |(_, old): &(Key, &'a Decl)| {
            std::iter::successors(Some(*old), |it| Some(&self.old[it.semantic_parent?])).take(64)
        };
        let mut namespaces = Keys::default();
        for old in met.flat_map(outwards).filter(|old| namespaces.insert(Key::of(&old.usr))) {
            let blocks = self.blocks_today(old).map(|block| self.changes.positions[block.file.0 as usize]);
            let first = blocks
                .filter(|at| !self.is_redone[*at])
                .min_by_key(|at| (!crate::is_header(self.files.path(*at)), *at));
            first.into_iter().for_each(|at| in_part[at] = true);
        }
        for (is_in, file) in in_part.iter_mut().zip(&*self.outlines) {
            *is_in |= !file.signs.is_empty()
                || (file.names.offers_namespace && said_by(file).any(|key| namespaces.contains(&key)));
        }
        self.load(in_part)
    }

    /// The blocks of a namespace of the earlier index, in the files that are still there.
    pub(super) fn blocks_today(&self, old: &'a Decl) -> impl Iterator<Item = Location> + use<'a> {
        let new_ids = &self.changes.new_ids;
        let blocks = [&old.location].into_iter().chain(&old.redeclarations);
        blocks.filter_map(|block| Some(Location { file: new_ids[block.file.0 as usize]?, ..*block }))
    }
}
