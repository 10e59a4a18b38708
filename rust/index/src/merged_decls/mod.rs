//! Writes merged_decls.json. People query it with jq, so its shape is fixed: see docs/output-formats.md.
//!
//! It is written after every edit. So the entries of each header are a piece, which is copied from the earlier file if it is
//! the same.

mod entry;

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
};

use entry::Writer;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{DeclId, Index};

/// How many pieces are in memory at once.
const BATCH: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct DeclsOptions {
    /// Keep the uses from the owner and its submodules.
    pub intra_module: bool,
    /// Keep the declarations that have no uses.
    pub unused: bool,
}

/// Where each piece lies in a file, by its digest. The comma before it is not part of it.
#[derive(Default, Serialize, Deserialize)]
pub struct DeclsLayout(FxHashMap<u128, Range<u64>>);

struct Piece<'a> {
    digest: u128,
    ids: &'a [DeclId],
    /// In the earlier file.
    was: Option<&'a Range<u64>>,
}

/// Writes the header declarations in the order of their locations, one on each line.
pub fn write_merged_decls(index: &Index, options: DeclsOptions, out: impl Write) -> io::Result<()> {
    rewrite_merged_decls(index, options, None, out).map(drop)
}

/// The same, with the help of an `earlier` file that is as it was written.
pub fn rewrite_merged_decls(
    index: &Index,
    options: DeclsOptions,
    earlier: Option<(&File, &DeclsLayout)>,
    mut out: impl Write,
) -> io::Result<DeclsLayout> {
    let (writer, listed) =
        (Writer::new(index, options), Vec::from_iter(index.decl_ids().filter(|id| index[*id].in_header)));
    let headers = Vec::from_iter(listed.chunk_by(|a, b| index[*a].location.file == index[*b].location.file));
    let digest = |sketch: &mut Vec<u8>, ids: &'_ &[DeclId]| {
        sketch.clear();
        ids.iter().for_each(|id| writer.sketch(*id, sketch));
        (!sketch.is_empty()).then(|| modscan_base::fingerprint(sketch))
    };
    let digests: Vec<_> = headers.par_iter().map_init(Vec::new, digest).collect();
    let pieces = Vec::from_iter(headers.into_iter().zip(digests).filter_map(|(ids, digest)| {
        let was = earlier.and_then(|(_, layout)| layout.0.get(&digest?));
        Some(Piece { digest: digest?, ids, was })
    }));

    let (mut layout, mut end) = (DeclsLayout::default(), 0);
    let is_joined = |a: &Piece, b: &Piece| a.was.zip(b.was).is_some_and(|(a, b)| a.end + 1 == b.start);
    // A run is one new piece, or old ones that stood in a row.
    for batch in Vec::from_iter(pieces.chunk_by(is_joined)).chunks(BATCH) {
        let text = |run: &&[Piece]| {
            let mut text = Vec::new();
            if run[0].was.is_none() {
                run[0].ids.iter().for_each(|id| writer.entry(*id, ",\n", &mut text));
            }
            text
        };
        for (run, text) in batch.iter().zip(batch.par_iter().map(text).collect::<Vec<_>>()) {
            out.write_all(if end == 0 { b"[" } else { b"," })?;
            match (earlier, run[0].was, run[run.len() - 1].was) {
                (Some((file, _)), Some(first), Some(last)) => copy(file, first.start..last.end, &mut out)?,
                _ => out.write_all(&text[1..])?,
            }
            for Piece { digest, was, .. } in *run {
                let start = end + 1;
                end = start + was.map_or_else(|| text.len() as u64 - 1, |was| was.end - was.start);
                layout.0.insert(*digest, start..end);
            }
        }
    }
    out.write_all(if end == 0 { b"[\n]\n" } else { b"\n]\n" }).map(|()| layout)
}

fn copy(mut file: &File, bytes: Range<u64>, out: &mut impl Write) -> io::Result<()> {
    file.seek(SeekFrom::Start(bytes.start))?;
    let copied = io::copy(&mut file.take(bytes.end - bytes.start), out)?;
    if copied == bytes.end - bytes.start { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

/// The declarations that `is_wanted` picks, in the shape of merged_decls.json.
pub fn describe_decls(index: &Index, is_wanted: impl Fn(DeclId) -> bool) -> Vec<serde_json::Value> {
    let (writer, mut text) =
        (Writer::new(index, DeclsOptions { intra_module: true, unused: true }), Vec::new());
    index.decl_ids().filter(|id| is_wanted(*id)).for_each(|id| writer.entry(id, "\n", &mut text));
    serde_json::Deserializer::from_slice(&text)
        .into_iter()
        .map(|entry| entry.expect("an entry is JSON"))
        .collect()
}
