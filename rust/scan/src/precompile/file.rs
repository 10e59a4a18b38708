//! The file of a precompiled header: clang's own data, then what a scan needs to know of the code in it.
//!
//! The file is a cache. Only the build of modscan that wrote it reads it, and only if its checksum holds.

use std::{
    fs,
    io::{self, Read, Write},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use modscan_base::{digest, digest_of_stream};
use serde::{Deserialize, Serialize};

use super::{Settings, hindsight::Assumed, trace::Trace};
use crate::record::Carried;

const MAGIC: &[u8; 8] = b"modscan5";

/// What a scan needs to know of a precompiled header, and of those below it: a header may start with another, and
/// each in such a chain is a layer.
#[derive(Default, Serialize, Deserialize)]
pub struct Prefix {
    /// The files of the layers below this one.
    pub below: Vec<PathBuf>,
    pub settings: Settings,
    /// Every file that was read, as it was opened.
    pub inputs: Vec<PathBuf>,
    pub carried: Carried,
    pub assumed: Assumed,
    /// One for each layer.
    pub traces: Vec<Trace>,
}

/// A worker gets the users of one header in a row, and so checks and decodes it once. Files are known by their stamps.
struct Known {
    whole: Vec<u64>,
    latest: Option<(u64, Arc<Prefix>)>,
}

static KNOWN: Mutex<Known> = Mutex::new(Known { whole: Vec::new(), latest: None });

fn stamp(path: &Path) -> io::Result<u64> {
    Ok(modscan_base::stamp(&fs::metadata(path)?))
}

/// The bytes of the prefix in the file at `path`, if no byte of that file is damaged.
fn read_checked(path: &Path) -> io::Result<Vec<u8>> {
    let (file, damaged) = (fs::File::open(path)?, || io::Error::from(io::ErrorKind::InvalidData));
    let end = file.metadata()?.len().checked_sub(24).ok_or_else(damaged)?;
    let mut trailer = [[0; 8]; 3];
    file.read_exact_at(trailer.as_flattened_mut(), end)?;
    let [length, checksum] = [trailer[0], trailer[1]].map(u64::from_le_bytes);
    let start = end.checked_sub(length).filter(|_| trailer[2] == *MAGIC).ok_or_else(damaged)?;
    let mut body = vec![0; length as usize];
    file.read_exact_at(&mut body, start)?;
    if digest_of_stream(file.take(start))? ^ digest(&body) == checksum { Ok(body) } else { Err(damaged()) }
}

impl Prefix {
    /// Adds this to the end of the precompiled header at `path`.
    pub fn append_to(&self, path: &Path) -> io::Result<()> {
        let mut body = postcard::to_stdvec(self).map_err(io::Error::other)?;
        // Clang wants a whole number of words.
        body.resize(body.len().next_multiple_of(4), 0);
        let mut file = fs::File::options().read(true).append(true).open(path)?;
        let checksum = digest_of_stream(&file)? ^ digest(&body);
        let length = body.len() as u64;
        body.extend([length.to_le_bytes(), checksum.to_le_bytes(), *MAGIC].as_flattened());
        file.write_all(&body)
    }

    pub fn read_from(path: &Path) -> io::Result<Arc<Prefix>> {
        let mut known = KNOWN.lock().map_err(|_| io::ErrorKind::Other)?;
        let own = stamp(path)?;
        let prefix = match known.latest.take().filter(|(latest, _)| *latest == own) {
            Some((_, prefix)) => prefix,
            None => Arc::new(postcard::from_bytes(&read_checked(path)?).map_err(io::Error::other)?),
        };
        let mut whole = vec![own];
        for layer in &prefix.below {
            whole.push(stamp(layer)?);
            if !known.whole.contains(&whole[whole.len() - 1]) {
                read_checked(layer)?;
            }
        }
        *known = Known { whole, latest: Some((own, prefix.clone())) };
        Ok(prefix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_damaged_byte_goes_unnoticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.pch");
        fs::write(&path, "clang's part").unwrap();
        Prefix { inputs: vec!["a.h".into()], ..Prefix::default() }.append_to(&path).unwrap();
        assert_eq!(Prefix::read_from(&path).unwrap().inputs, [Path::new("a.h")]);
        let whole = fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 4;
            for damaged in [&changed[..], &whole[..at]] {
                fs::write(&path, damaged).unwrap();
                assert!(read_checked(&path).is_err(), "at byte {at}");
            }
        }
    }
}
