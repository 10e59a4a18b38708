//! Puts a resolved part into the earlier index. Ids are positions in sorted lists, so those that stay are renumbered.

use std::{cmp::Ordering, collections::BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::reach::Part;
use crate::{
    BadMark, Decl, DeclId, ExternalUse, File, FileId, Handout, Index, Kind, Location, Use, VouchersId,
    resolve::{Declared, Identity},
};

/// For each id of one index, that in the result.
struct Numbers<'a> {
    /// None if they stay.
    files: Option<&'a [Option<FileId>]>,
    decls: Vec<Option<DeclId>>,
    vouchers: Vec<VouchersId>,
}

/// `new_ids` has today's id for each file of `index`. None if something that stays refers to something that goes, which
/// the search for the part is there to prevent.
pub fn splice(
    index: &mut Index,
    identities: &mut Vec<Identity>,
    part: Part,
    new_ids: &[Option<FileId>],
) -> Option<()> {
    let Part {
        declared: Declared { index: mut new, identities: new_identities, .. },
        is_redone,
        replaced,
        known,
    } = part;
    let is_replaced = |(decl, identity): (&Decl, &Identity)| match decl.kind {
        Kind::Namespace => known.contains(&identity.key),
        _ => replaced.contains(&identity.key),
    };
    let goes: Vec<_> = index.decls.par_iter().zip(&*identities).map(is_replaced).collect();
    let comes = Vec::from_iter(new.decls.iter().zip(&new_identities).map(is_replaced));
    let stays = |old: FileId| new_ids[old.0 as usize].is_some_and(|id| !is_redone[id.0 as usize]);
    let is_new = |id: FileId| is_redone[id.0 as usize];

    // An offer and a bad mark go with their entity, and all else with the file that causes it.
    let mut is_used = vec![false; index.vouchers.len()];
    index.uses.retain(|used| {
        stays(used.origin.file) && {
            is_used[used.vouchers.0 as usize] = true;
            true
        }
    });
    index.choices.retain(|candidates| stays(candidates[0].origin.file));
    index.choices.iter().flatten().for_each(|used| is_used[used.vouchers.0 as usize] = true);
    index.external_uses.retain(|used| stays(used.cause));
    index.handouts.retain(|it| offered(it).map_or_else(|| stays(it.file), |id| !goes[id.0 as usize]));
    new.handouts.retain(|it| offered(it).map_or_else(|| is_new(it.file), |id| comes[id.0 as usize]));
    let marked =
        |bad: &BadMark, decls: &[Decl]| bad.decl.filter(|id| decls[id.0 as usize].kind != Kind::Namespace);
    index.bad_marks.retain(|it| {
        marked(it, &index.decls).map_or_else(|| stays(it.location.file), |id| !goes[id.0 as usize])
    });
    new.bad_marks.retain(|it| {
        marked(it, &new.decls).map_or_else(|| is_new(it.location.file), |id| comes[id.0 as usize])
    });

    let has_same_files = new_ids.len() == new.files.len() && new_ids.iter().all(Option::is_some);
    let mut old =
        Numbers { files: (!has_same_files).then_some(new_ids), decls: Vec::new(), vouchers: Vec::new() };
    let mut own = Numbers { files: None, decls: Vec::new(), vouchers: Vec::new() };
    (old.decls, own.decls, *identities) =
        number_decls([index, &new], [identities, &new_identities], [&goes, &comes]);

    let lists = index.vouchers.iter().zip(&is_used).map(|(list, is_used)| {
        let list = if *is_used { &list[..] } else { &[] };
        list.iter().map(|file| old.file(*file)).collect::<Option<Vec<_>>>()
    });
    let lists = lists.collect::<Option<Vec<_>>>()?;
    index.vouchers = Vec::from_iter(BTreeSet::from_iter(lists.iter().chain(&new.vouchers).cloned()));
    let id_of = |list: &Vec<FileId>| VouchersId(index.vouchers.partition_point(|other| other < list) as u32);
    (old.vouchers, own.vouchers) =
        (lists.iter().map(id_of).collect(), new.vouchers.iter().map(id_of).collect());

    let (mut goes, mut comes) = (goes.into_iter(), comes.into_iter());
    index.decls.retain(|_| goes.next() == Some(false));
    new.decls.retain(|_| comes.next() == Some(true));
    let is_same = old.files.is_none()
        && old.decls.iter().zip(0..).all(|(id, at)| *id == Some(DeclId(at)))
        && old.vouchers.iter().zip(0..).zip(is_used).all(|((id, at), is_used)| id.0 == at || !is_used);
    if !is_same {
        old.renumber(index)?;
    }
    own.renumber(&mut new)?;

    index.files = new.files;
    insert(&mut index.decls, new.decls, |a, b| place(a, &index.files).cmp(&place(b, &index.files)));
    insert(&mut index.uses, new.uses, Ord::cmp);
    insert(&mut index.choices, new.choices, Ord::cmp);
    insert(&mut index.external_uses, new.external_uses, Ord::cmp);
    insert(&mut index.handouts, new.handouts, Ord::cmp);
    insert(&mut index.bad_marks, new.bad_marks, Ord::cmp);
    Some(())
}

fn offered(handout: &Handout) -> Option<DeclId> {
    Some(handout.from).filter(|from| *from == handout.mention.decl)
}

/// What the resolver sorts entities by. Paths order as ids do, and mean the same in two indexes.
fn place<'a>(decl: &'a Decl, files: &'a [File]) -> (&'a str, u32, u32, &'a str, &'a str) {
    let path = |file: FileId| &*files[file.0 as usize].path;
    let as_rival = decl.usr.strip_suffix(path(decl.definition.unwrap_or(decl.location).file));
    let usr = as_rival.and_then(|rest| rest.strip_suffix('@')).unwrap_or(&decl.usr);
    (path(decl.location.file), decl.location.line, decl.location.column, usr, path(decl.owning_file()))
}

/// The ids in the result for the declarations of the earlier index and of the part, and the identities of the result.
/// One that is not taken gets the id of that with its identity.
fn number_decls(
    [old, new]: [&Index; 2],
    [old_identities, new_identities]: [&[Identity]; 2],
    [goes, comes]: [&[bool]; 2],
) -> (Vec<Option<DeclId>>, Vec<Option<DeclId>>, Vec<Identity>) {
    let staying = Vec::from_iter((0..old.decls.len()).filter(|at| !goes[*at]));
    let (mut old_ids, mut new_ids) = (vec![None; old.decls.len()], vec![None; new.decls.len()]);
    let (mut identities, mut rest) = (Vec::with_capacity(old.decls.len()), &staying[..]);
    for next in (0..new.decls.len()).filter(|at| comes[*at]).map(Some).chain([None]) {
        let is_before = |at: &usize| {
            next.is_none_or(|next| place(&old.decls[*at], &old.files) < place(&new.decls[next], &new.files))
        };
        let mut add = |identity| {
            identities.push(identity);
            Some(DeclId(identities.len() as u32 - 1))
        };
        rest.split_off(..rest.partition_point(is_before))
            .into_iter()
            .flatten()
            .for_each(|at| old_ids[*at] = add(old_identities[*at]));
        next.into_iter().for_each(|at| new_ids[at] = add(new_identities[at]));
    }
    let in_part = FxHashMap::from_iter(new_identities.iter().zip(0..));
    for (identity, old_id) in old_identities.iter().zip(&mut old_ids) {
        if let Some(&at) = in_part.get(identity) {
            let new_id: &mut Option<DeclId> = &mut new_ids[at];
            (*old_id, *new_id) = (old_id.or(*new_id), new_id.or(*old_id));
        }
    }
    (old_ids, new_ids, identities)
}

/// Merges the sorted `new` into the sorted `list`, where that lies.
fn insert<T: Default>(list: &mut Vec<T>, mut new: Vec<T>, order: impl Fn(&T, &T) -> Ordering) {
    let mut end = list.len();
    list.resize_with(end + new.len(), T::default);
    while let Some(last) = new.pop() {
        let start = list[..end].partition_point(|other| order(other, &last).is_lt());
        (start..end).rev().for_each(|at| list.swap(at, at + new.len() + 1));
        (list[start + new.len()], end) = (last, start);
    }
}

/// Sorts `list` if new ids have disturbed it.
fn restore_order<T: Ord + Send + Sync>(list: &mut [T]) {
    if !list.par_windows(2).all(|pair| pair[0] <= pair[1]) {
        list.par_sort_unstable();
    }
}

impl Numbers<'_> {
    fn file(&self, id: FileId) -> Option<FileId> {
        self.files.map_or(Some(id), |files| files[id.0 as usize])
    }

    fn files<'i>(&self, ids: impl IntoIterator<Item = &'i mut FileId>) -> Option<()> {
        ids.into_iter().try_for_each(|id| self.file(*id).map(|new| *id = new))
    }

    fn places<'i>(&self, places: impl IntoIterator<Item = &'i mut Location>) -> Option<()> {
        self.files(places.into_iter().map(|place| &mut place.file))
    }

    fn decls<'i>(&self, ids: impl IntoIterator<Item = &'i mut DeclId>) -> Option<()> {
        ids.into_iter().try_for_each(|id| self.decls[id.0 as usize].map(|new| *id = new))
    }

    /// All but its files and lists of files.
    fn renumber(&self, index: &mut Index) -> Option<()> {
        let Index { decls, uses, choices, external_uses, handouts, bad_marks, .. } = index;
        decls.par_iter_mut().try_for_each(|decl| self.renumber_decl(decl))?;
        uses.par_iter_mut().try_for_each(|used| self.renumber_use(used))?;
        for candidates in choices.iter_mut() {
            candidates.iter_mut().try_for_each(|used| self.renumber_use(used))?;
            candidates.sort_unstable();
        }
        for ExternalUse { location, origin, chooser, cause, .. } in external_uses {
            self.files([&mut location.file, &mut origin.file, chooser, cause])?;
        }
        for Handout { mention, from, file } in handouts.iter_mut() {
            self.decls([&mut mention.decl, from]).and(self.files([file]))?;
        }
        for BadMark { location, decl, .. } in bad_marks.iter_mut() {
            self.places([location]).and(self.decls(decl))?;
        }
        restore_order(uses);
        restore_order(choices);
        restore_order(handouts);
        restore_order(bad_marks);
        Some(())
    }

    fn renumber_use(&self, used: &mut Use) -> Option<()> {
        let Use { target, location, user, origin, vouchers, through, chooser, .. } = used;
        *vouchers = self.vouchers[vouchers.0 as usize];
        self.decls([target]).and(self.decls(user)).and(self.decls(through))?;
        self.places([location, origin]).and(self.files(chooser))
    }

    fn renumber_decl(&self, decl: &mut Decl) -> Option<()> {
        let Decl { location, home, definition, redeclarations, semantic_parent, lexical_parent, .. } = decl;
        self.places([location].into_iter().chain(definition).chain(redeclarations)).and(self.files(home))?;
        self.decls(semantic_parent).and(self.decls(lexical_parent))?;
        let Decl { bases, overrides, level, mentions, template, .. } = decl;
        self.decls(bases.iter_mut().flat_map(|base| &mut base.decl).chain(overrides).chain(template))?;
        for ancestor in level.from.iter_mut().chain(&mut level.from_non_namespace) {
            self.decls([&mut ancestor.decl]).and(self.places([&mut ancestor.location]))?;
        }
        self.decls(mentions.iter_mut().map(|mention| &mut mention.decl))?;
        mentions.sort_unstable();
        Some(())
    }
}
