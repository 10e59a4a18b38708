//! The index on disk: `proto/index.proto`.

mod load;
mod store;

use std::{collections::BTreeSet, path::Path};

use load::Loader;
use modscan_facts::{Error, Format, compress, decompress, schema::index as schema};
use prost::Message;
use rayon::prelude::*;

use crate::*;

const FORMAT: Format = Format { name: "index", version: 3 };
const DECLS_IN_A_PART: usize = 8192;
const USES_IN_A_PART: usize = 32768;

impl Index {
    /// Returns the digest that [`Index::read_with_digest`] gives.
    pub fn write(&self, path: &Path) -> Result<u64, Error> {
        let pack = |body: schema::IndexBody| compress(&body.encode_to_vec());
        let decls = |decls: &[Decl]| {
            pack(schema::IndexBody { decls: decls.iter().map(store::decl).collect(), ..Default::default() })
        };
        let uses = |uses: &[Use]| compress(&store::uses(uses).encode_to_vec());
        let (body, (decls, uses)) = rayon::join(
            || pack(store::body(self)),
            || {
                (
                    self.decls.par_chunks(DECLS_IN_A_PART).map(decls).collect(),
                    self.uses.par_chunks(USES_IN_A_PART).map(uses).collect(),
                )
            },
        );
        let file = schema::IndexFile { format_version: FORMAT.version, body, decls, uses, checksum: 0 };
        FORMAT.write(&file, path).map(|()| modscan_base::digest_of(&file))
    }

    pub fn read(path: &Path) -> Result<Index, Error> {
        Ok(Index::read_with_digest(path)?.0)
    }

    /// The digest tells this index from any other.
    pub fn read_with_digest(path: &Path) -> Result<(Index, u64), Error> {
        let file: schema::IndexFile = FORMAT.read(path)?;
        let unpack = |bytes: &[u8]| {
            decompress::<schema::IndexBody>(bytes).map_err(|cause| FORMAT.damaged(path, cause))
        };
        let damaged = || FORMAT.damaged(path, "it refers to entries that it does not have");
        let body = unpack(&file.body)?;
        let (loader, counts) = (Loader::of(&body), [body.decls_apart, body.uses_apart].map(|it| it as usize));
        if [counts[0].div_ceil(DECLS_IN_A_PART), counts[1].div_ceil(USES_IN_A_PART)]
            != [file.decls.len(), file.uses.len()]
        {
            return Err(damaged());
        }
        let mut index = loader.body(body).ok_or_else(damaged)?;
        extend(&mut index.decls, counts[0], DECLS_IN_A_PART).zip(&file.decls).try_for_each(
            |(room, part)| {
                fill(room, unpack(part)?.decls.into_iter().map(|decl| loader.decl(decl))).ok_or_else(damaged)
            },
        )?;
        extend(&mut index.uses, counts[1], USES_IN_A_PART).zip(&file.uses).try_for_each(|(room, part)| {
            fill(room, loader.uses(&decompress(part).map_err(|cause| FORMAT.damaged(path, cause))?))
                .ok_or_else(damaged)
        })?;
        if file.format_version < FORMAT.version {
            upgrade(&mut index, file.format_version);
        }
        Ok((index, modscan_base::digest_of(&file)))
    }
}

/// Makes room for `count` more, and returns it in parts.
fn extend<T: Default + Send>(list: &mut Vec<T>, count: usize, part: usize) -> rayon::slice::ChunksMut<'_, T> {
    let start = list.len();
    if start == 0 {
        *list = model::with_room(count);
    }
    list.par_extend((0..count).into_par_iter().map(|_| T::default()));
    list[start..].par_chunks_mut(part)
}

fn fill<T>(room: &mut [T], items: impl ExactSizeIterator<Item = Option<T>>) -> Option<()> {
    (room.len() == items.len()).then_some(())?;
    room.iter_mut().zip(items).try_for_each(|(place, item)| item.map(|item| *place = item))
}

/// Adds what the older versions left to the rules to work out.
fn upgrade(index: &mut Index, version: u32) {
    if let Some(account) = index.account.as_mut().filter(|account| !account.database.is_empty()) {
        let path = std::mem::take(&mut account.database);
        account.databases.push(Database { path, digest: std::mem::take(&mut account.database_digest) });
    }
    for decl in &mut index.decls {
        decl.is_inline = decl.definition.is_some_and(|at| index.files[at.file.0 as usize].is_header);
    }
    let own = |decl, file| Handout { mention: Mention { decl, holding: Holding::Value }, from: decl, file };
    let offered = index.decl_ids().filter(|id| index[*id].offered.is_some());
    let mut handouts = BTreeSet::from_iter(offered.map(|id| own(id, index[id].location.file)));
    for used in index.uses.iter().filter(|used| used.route == Route::MacroBody) {
        let decl = &index[used.target];
        if decl.is_concealed() && index.is_within(index.module_at(used.location), decl.module) {
            let made = index.class_of(used.target).filter(|_| decl.kind == Kind::Constructor);
            handouts.insert(own(made.unwrap_or(used.target), used.origin.file));
        }
    }
    index.handouts = handouts.into_iter().collect();
    for used in index.uses.iter_mut().chain(index.choices.iter_mut().flatten()) {
        used.is_test = [used.location, used.origin].iter().any(|at| index.files[at.file.0 as usize].is_test);
        used.reach = used.reach.current();
        // Version 1 gave no sound owner to what only sources declare, and did not judge its uses.
        if version == 1 && !index.decls[used.target.0 as usize].in_header {
            used.reach = Reach::Tentative;
        }
    }
}
