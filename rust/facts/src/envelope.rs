//! The version and checksum around a stored message.

use std::{
    cell::RefCell,
    fs, io,
    io::Read,
    path::{Path, PathBuf},
};

use modscan_base::{digest, write_atomically};
use prost::Message;
use zstd::{
    bulk::Compressor,
    zstd_safe::{self, DCtx, ResetDirective},
};

/// The key of field 1, a varint: the format version.
const VERSION_KEY: u8 = 1 << 3;
/// The key of field 15, a fixed64: the checksum.
const CHECKSUM_KEY: u8 = (15 << 3) | 1;

/// Why a stored file could not be read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{}: not a whole {format} file: {cause}; delete it and scan again", path.display())]
    Damaged { path: PathBuf, format: &'static str, cause: String },
    #[error(
        "{}: {} format version {found} is newer than this modscan reads ({}); upgrade modscan",
        path.display(), format.name, format.version
    )]
    Newer { path: PathBuf, format: Format, found: u64 },
}

/// A kind of stored file, at the newest version that this release knows.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub name: &'static str,
    pub version: u32,
}

impl Format {
    pub fn read<M: Message + Default>(self, path: &Path) -> Result<M, Error> {
        let bytes = fs::read(path).map_err(|cause| Error::Io { path: path.to_owned(), cause })?;
        self.unseal(&bytes, path)
    }

    pub fn write(self, message: &impl Message, path: &Path) -> Result<(), Error> {
        write_atomically(path, &seal(message)).map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }

    /// The error for a file of this format whose content makes no sense.
    pub fn damaged(self, path: &Path, cause: impl ToString) -> Error {
        Error::Damaged { path: path.to_owned(), format: self.name, cause: cause.to_string() }
    }

    fn unseal<M: Message + Default>(self, bytes: &[u8], path: &Path) -> Result<M, Error> {
        // The version comes first: a newer format may seal its files in another way.
        let found = bytes
            .strip_prefix(&[VERSION_KEY])
            .and_then(|mut rest| prost::encoding::decode_varint(&mut rest).ok())
            .ok_or_else(|| self.damaged(path, "it has no format version"))?;
        if found > self.version.into() {
            return Err(Error::Newer { path: path.to_owned(), format: self, found });
        }
        match bytes.split_last_chunk::<9>() {
            Some((body, [CHECKSUM_KEY, sum @ ..])) if u64::from_le_bytes(*sum) == digest(body) => {
                M::decode(body).map_err(|cause| self.damaged(path, cause))
            }
            _ => Err(self.damaged(path, "it is truncated or corrupt")),
        }
    }
}

fn seal(message: &impl Message) -> Vec<u8> {
    let mut bytes = message.encode_to_vec();
    let sum = digest(&bytes);
    bytes.push(CHECKSUM_KEY);
    bytes.extend(sum.to_le_bytes());
    bytes
}

thread_local! {
    // A source has hundreds of small groups, and a new context costs more than one of those.
    static COMPRESSOR: RefCell<Compressor<'static>> = Compressor::new(1).expect("1 is a level").into();
    static DECOMPRESSOR: RefCell<DCtx<'static>> = DCtx::create().into();
}

/// Compresses an encoded message.
pub fn compress(bytes: &[u8]) -> Vec<u8> {
    COMPRESSOR.with_borrow_mut(|it| it.compress(bytes)).expect("compressing in memory cannot fail")
}

/// Decodes a message that [`compress`] compressed.
pub fn decompress<M: Message + Default>(bytes: &[u8]) -> io::Result<M> {
    Ok(M::decode(inflate(bytes)?.as_slice())?)
}

/// The bytes that [`compress`] was given.
pub fn inflate(bytes: &[u8]) -> io::Result<Vec<u8>> {
    // With room for all, zstd needs no buffer of its own. Damaged bytes may state any size.
    let stated = zstd_safe::get_frame_content_size(bytes).ok().flatten().unwrap_or_default();
    let mut plain = Vec::with_capacity((stated as usize).min(bytes.len() << 8));
    DECOMPRESSOR.with_borrow_mut(|context| {
        if context.decompress(&mut plain, bytes).is_ok() {
            return Ok(0);
        }
        // Damaged bytes leave it in the middle of a frame.
        context.reset(ResetDirective::SessionOnly).map_err(|_| io::Error::other("zstd cannot start"))?;
        zstd::Decoder::with_context(bytes, context).read_to_end(&mut plain)
    })?;
    Ok(plain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{FORMAT, Facts, FileFacts, Group};

    fn sample() -> Facts {
        let file = |path: &str| Group::pack(&FileFacts::empty(path));
        Facts::new("a.cpp".into(), vec![file("a.h"), file("a.cpp")])
    }

    #[test]
    fn round_trip() {
        assert_eq!(FORMAT.unseal::<Facts>(&seal(&sample()), Path::new("a.pb")).unwrap(), sample());
    }

    #[test]
    fn every_truncation_and_every_flipped_byte_is_refused() {
        let bytes = seal(&sample());
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 0x10;
            for damaged in [&bytes[..at], &flipped] {
                let error = FORMAT.unseal::<Facts>(damaged, Path::new("a.pb")).unwrap_err();
                assert!(error.to_string().starts_with("a.pb: "), "{error}");
            }
        }
    }

    #[test]
    fn newer_version_is_named() {
        let bytes = seal(&Facts { format_version: 99, ..sample() });
        let error = FORMAT.unseal::<Facts>(&bytes, Path::new("a.pb")).unwrap_err();
        assert!(error.to_string().contains("version 99 is newer"), "{error}");
    }
}
