//! Hashes of content.

/// The digest that facts and the index hold of a file's text.
pub fn digest(text: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(text)
}

/// A hash that is long enough to stand for `bytes` among billions of others.
pub fn fingerprint(bytes: &[u8]) -> u128 {
    xxhash_rust::xxh3::xxh3_128(bytes)
}
