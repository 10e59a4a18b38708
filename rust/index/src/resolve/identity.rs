//! Gives each entity an id that survives an edit: a digest of all that the code which mentions it can depend on.

use modscan_base::{digest_of, fingerprint};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{resolver::Resolver, uses::Remote};
use crate::{DeclId, FileId, Index, Kind};

/// Stands for a USR. Two that share one are merely worked out together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key(#[serde(with = "postcard::fixint::le")] pub u32);

impl Key {
    pub fn of(usr: &str) -> Key {
        fingerprint(usr.as_bytes()).into()
    }
}

impl From<u128> for Key {
    fn from(fingerprint: u128) -> Key {
        Key(fingerprint as u32)
    }
}

/// While an entity keeps this, a mention of its name means it, and a use of it is resolved as before. Lines do not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Identity {
    pub key: Key,
    #[serde(with = "postcard::fixint::le")]
    digest: u64,
}

impl Resolver<'_> {
    pub(super) fn identities(&self, index: &Index, remote: &Remote) -> Vec<Identity> {
        let identity = |at: usize| Identity {
            key: Key::of(self.entities.list[at].usr),
            digest: self.digest(DeclId(at as u32), index, remote),
        };
        let mut all: Vec<_> = (0..index.decls.len()).into_par_iter().map(identity).collect();
        let own = all.clone();
        for rivals in &self.entities.rivals {
            let together = digest_of(Vec::from_iter(rivals.iter().map(|id| own[id.0 as usize])));
            for (rank, id) in rivals.iter().enumerate() {
                // An alias may be in several lists, which come in no order.
                all[id.0 as usize].digest ^= digest_of((together, rank));
            }
        }
        all
    }

    fn digest(&self, id: DeclId, index: &Index, remote: &Remote) -> u64 {
        let (decl, path) = (&index[id], |file: FileId| &self.files[file].path);
        if decl.kind == Kind::Namespace {
            return digest_of(&decl.usr);
        }
        let occurrences = self.entities[id].occurrences.iter();
        let mut declarations =
            Vec::from_iter(occurrences.map(|it| (it.location.file, it.facts.is_definition, it.facts.kind)));
        declarations.sort_unstable();
        declarations.dedup();
        let hashes = |groups: &[usize]| Vec::from_iter(groups.iter().map(|at| self.groups[*at].hash));
        let testers = remote.tests.range((id, FileId(0))..=(id, FileId(u32::MAX)));
        digest_of((
            (&decl.usr, &decl.spelling, decl.kind, index.is_special_member(id)),
            (path(decl.location.file), path(decl.owning_file()), decl.module, decl.definition.is_some()),
            (decl.level.visibility, decl.level.reason, &decl.level.admitted, decl.is_opaque),
            Vec::from_iter(
                declarations.into_iter().map(|(file, is_definition, kind)| (path(file), is_definition, kind)),
            ),
            remote.splits.get(&id).map(|split| (hashes(&split.open), hashes(&split.private))),
            remote.offers.get(&id).map(|groups| hashes(groups)),
            Vec::from_iter(testers.map(|(_, file)| path(*file))),
        ))
    }

    /// See [`super::Declared::says`].
    pub(super) fn says(&self, identities: &[Identity], remote: &Remote) -> Vec<(FileId, Key, Key)> {
        let in_passing = remote.splits.iter().flat_map(|(id, split)| {
            split.open.iter().filter_map(|group| Some((self.files.find(*group, 0)?, *id, *id)))
        });
        let tests = remote.tests.iter().map(|(id, file)| (*file, *id, *id));
        let key = |id: DeclId| identities[id.0 as usize].key;
        let all = in_passing.chain(tests).chain(self.entities.forwarded.iter().copied());
        all.map(|(file, one, other)| (file, key(one), key(other))).collect()
    }
}
