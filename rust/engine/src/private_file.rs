//! Files of `.modscan/` that only save time. No other installation of modscan reads one, so their formats are free.

use std::{env, fs, io::Write, path::Path, sync::LazyLock};

use anyhow::Result;
use modscan_base::{digest, stamp, write_file_with};
use serde::{Serialize, de::DeserializeOwned};

static PROGRAM: LazyLock<Option<u64>> =
    LazyLock::new(|| Some(stamp(&env::current_exe().ok()?.metadata().ok()?)));

/// None if it is missing, damaged or another's.
pub fn read_bytes(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = fs::read(path).ok()?;
    let (body, seal) = bytes.split_last_chunk()?;
    (u64::from_le_bytes(*seal) == digest(body) ^ (*PROGRAM)?).then_some(())?;
    bytes.truncate(body.len());
    Some(bytes)
}

pub fn write_bytes(path: &Path, body: &[u8]) -> Result<()> {
    let seal = digest(body) ^ PROGRAM.unwrap_or_default();
    write_file_with(path, |out| out.write_all(body).and_then(|()| out.write_all(&seal.to_le_bytes())))
}

pub fn read<T: DeserializeOwned>(path: &Path) -> Option<T> {
    postcard::from_bytes(&read_bytes(path)?).ok()
}

pub fn write(path: &Path, value: &impl Serialize) -> Result<()> {
    write_bytes(path, &postcard::to_stdvec(value)?)
}
