//! A pack: one file of the cache, which is never changed and is named by its digest.
//!
//! It holds the compressed bodies of groups, then a compressed [`Table`], then the length of that in eight bytes. An entry
//! may list groups whose bodies are in other packs.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    ops::Range,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use modscan_base::{Pieces, digest_of_file};
use modscan_facts::{compress, inflate};
use prost::encoding::{decode_varint, encode_varint};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::key::Key;

/// It has the version of the format. Files with other names are left alone.
const PREFIX: &str = "v2-";
/// Of a pack that is being written.
pub const UNFINISHED: &str = ".unfinished-";

#[derive(Default, Serialize, Deserialize)]
pub struct Table {
    pub groups: Vec<GroupRow>,
    /// The portable path of each, and its digest.
    pub inputs: Vec<(String, u64)>,
    /// Portable paths.
    pub roots: Vec<String>,
    pub entries: Vec<Entry>,
    /// The ids of entries in other packs, each with a later time of its use.
    pub used: Vec<(u64, u64)>,
}

#[derive(Serialize, Deserialize)]
pub struct GroupRow {
    pub path: String,
    #[serde(with = "postcard::fixint::le")]
    pub hash: u128,
    /// Empty if the body is in another pack.
    pub body: Range<u64>,
}

/// One parse of a source.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Entry {
    /// A digest of all else but the time.
    pub id: u64,
    /// In milliseconds since 1970.
    pub last_used: u64,
    /// Of its command and its text. None if a file changed during the run: such facts serve that run alone.
    pub key: Option<Key>,
    pub inputs: Rows,
    pub roots: Rows,
    pub pieces: Option<Pieces>,
    /// The digest of what its lookups found in the roots.
    pub lookups: u64,
    /// The digest of the rest, which is its facts.
    pub facts: u64,
    pub source: String,
    pub groups: Rows,
    pub guesses: Vec<String>,
    pub unchecked: Vec<(String, String)>,
}

/// Positions in a list of the table, as the varints of the steps from each to the next. Most take a byte, and compress well.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Rows(#[serde(with = "serde_bytes")] Vec<u8>);

impl Rows {
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let (mut rest, mut row) = (&self.0[..], 0_usize);
        std::iter::from_fn(move || {
            let step = if *rest.first()? < 0x80 {
                u64::from(*rest.split_off_first()?)
            } else {
                decode_varint(&mut rest).ok()?
            };
            row = row.saturating_add(step as usize);
            Some(row)
        })
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }
}

impl FromIterator<u32> for Rows {
    fn from_iter<I: IntoIterator<Item = u32>>(rows: I) -> Rows {
        let (mut rows, mut bytes, mut last) = (Vec::from_iter(rows), Vec::new(), 0);
        rows.sort_unstable();
        rows.into_iter()
            .for_each(|row| encode_varint((row - std::mem::replace(&mut last, row)).into(), &mut bytes));
        Rows(bytes)
    }
}

pub struct Pack {
    pub path: Arc<Path>,
    /// It stays open, so another process may delete it.
    pub file: Arc<File>,
    pub size: u64,
    pub table: Table,
}

/// What the digest of the file at `path` must be. None if it is no pack.
pub fn digest_in_name(path: &Path) -> Option<u64> {
    u64::from_str_radix(path.file_name()?.to_str()?.strip_prefix(PREFIX)?.strip_suffix(".pb")?, 16).ok()
}

impl Pack {
    pub fn read(path: &Path) -> io::Result<Pack> {
        let (file, damaged) = (File::open(path)?, || io::Error::from(io::ErrorKind::InvalidData));
        let (size, mut length) = (file.metadata()?.len(), [0; 8]);
        file.read_exact_at(&mut length, size.checked_sub(8).ok_or_else(damaged)?)?;
        let start = (size - 8).checked_sub(u64::from_le_bytes(length)).ok_or_else(damaged)?;
        let mut bytes = vec![0; (size - 8 - start) as usize];
        file.read_exact_at(&mut bytes, start)?;
        let table: Table =
            inflate(&bytes).ok().and_then(|it| postcard::from_bytes(&it).ok()).ok_or_else(damaged)?;
        let within = |rows: &Rows, count: usize| rows.iter().last().is_none_or(|last| last < count);
        let is_whole = |it: &Entry| {
            within(&it.groups, table.groups.len())
                && within(&it.inputs, table.inputs.len())
                && within(&it.roots, table.roots.len())
        };
        if !table.entries.par_iter().all(is_whole)
            || table.groups.iter().any(|it| it.body.start > it.body.end || it.body.end > start)
        {
            return Err(damaged());
        }
        Ok(Pack { path: path.into(), file: file.into(), size, table })
    }
}

/// Writes a pack.
pub struct Builder {
    folder: PathBuf,
    out: BufWriter<NamedTempFile>,
    written: u64,
    pub table: Table,
    groups: FxHashMap<u128, u32>,
    inputs: FxHashMap<(String, u64), u32>,
    roots: FxHashMap<String, u32>,
}

impl Builder {
    pub fn new(folder: &Path) -> io::Result<Builder> {
        std::fs::create_dir_all(folder)?;
        // Created like any other file, so that other users can share the cache.
        let file =
            tempfile::Builder::new().prefix(UNFINISHED).make_in(folder, |path| File::create_new(path))?;
        let (table, groups, inputs, roots) = Default::default();
        Ok(Builder {
            folder: folder.to_owned(),
            out: BufWriter::with_capacity(1 << 16, file),
            written: 0,
            table,
            groups,
            inputs,
            roots,
        })
    }

    pub fn group(&mut self, path: &str, hash: u128) -> u32 {
        *self.groups.entry(hash).or_insert_with(|| {
            add(&mut self.table.groups, GroupRow { path: path.to_owned(), hash, body: 0..0 })
        })
    }

    pub fn lacks_body(&self, group: u32) -> bool {
        self.table.groups[group as usize].body.is_empty()
    }

    pub fn add_body(&mut self, group: u32, body: &[u8]) -> io::Result<()> {
        self.table.groups[group as usize].body = self.written..self.written + body.len() as u64;
        self.written += body.len() as u64;
        self.out.write_all(body)
    }

    pub fn input(&mut self, path: &str, digest: u64) -> u32 {
        *self
            .inputs
            .entry((path.to_owned(), digest))
            .or_insert_with_key(|row| add(&mut self.table.inputs, row.clone()))
    }

    pub fn root(&mut self, path: &str) -> u32 {
        *self.roots.entry(path.to_owned()).or_insert_with_key(|path| add(&mut self.table.roots, path.clone()))
    }

    pub fn finish(mut self) -> io::Result<Pack> {
        let table = compress(&postcard::to_stdvec(&self.table).map_err(io::Error::other)?);
        self.out.write_all(&table)?;
        self.out.write_all(&(table.len() as u64).to_le_bytes())?;
        let unfinished = self.out.into_inner()?;
        let path = self.folder.join(format!("{PREFIX}{:016x}.pb", digest_of_file(unfinished.path())?));
        let file = File::open(unfinished.path())?;
        unfinished.persist(&path)?;
        Ok(Pack { path: path.into(), size: file.metadata()?.len(), file: file.into(), table: self.table })
    }
}

fn add<T>(rows: &mut Vec<T>, row: T) -> u32 {
    rows.push(row);
    rows.len() as u32 - 1
}
