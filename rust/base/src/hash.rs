//! Hashes of content.

use std::{
    fs::File,
    hash::Hash,
    io::{self, BufRead, BufReader, Read},
    path::Path,
};

use xxhash_rust::xxh3::Xxh3Default;

/// The digest that facts and the index hold of a file's text.
pub fn digest(text: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(text)
}

/// A hash that is long enough to stand for `bytes` among billions of others.
pub fn fingerprint(bytes: &[u8]) -> u128 {
    xxhash_rust::xxh3::xxh3_128(bytes)
}

/// The same of any value. It may differ between two builds of modscan.
pub fn fingerprint_of(value: impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}

/// As [`fingerprint_of`], for a value that is only compared with its own earlier self.
pub fn digest_of(value: impl Hash) -> u64 {
    fingerprint_of(value) as u64
}

/// The [`digest`] of a file of any size.
pub fn digest_of_file(path: &Path) -> io::Result<u64> {
    digest_of_stream(File::open(path)?)
}

/// The [`digest`] of all that is left to read. It is read in pieces.
pub fn digest_of_stream(stream: impl Read) -> io::Result<u64> {
    let (mut reader, mut hasher) = (BufReader::with_capacity(1 << 17, stream), Xxh3Default::new());
    while let piece @ [_, ..] = reader.fill_buf()? {
        hasher.update(piece);
        let length = piece.len();
        reader.consume(length);
    }
    Ok(hasher.digest())
}
