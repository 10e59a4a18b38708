//! The fingerprint by which GitHub follows an alert from one commit to the next.
//!
//! It has the value that GitHub's upload action gives a result without one, so alerts keep their history, and an upload
//! through the API gets no duplicates.

use std::{
    fs,
    path::{Path, PathBuf},
};

use rustc_hash::FxHashMap;

/// How many characters count, from the start of the line on. Spaces and tabs are passed over.
const LENGTH: usize = 100;

/// Results come sorted by file, so it keeps only the last.
#[derive(Default)]
pub struct LineHashes(PathBuf, Vec<String>);

impl LineHashes {
    /// None if there is no such file or line.
    pub fn of(&mut self, file: &Path, line: u32) -> Option<String> {
        if self.0 != file {
            let hashes = fs::read(file).map(|text| hashes(&String::from_utf8_lossy(&text)));
            *self = LineHashes(file.to_owned(), hashes.unwrap_or_default());
        }
        self.1.get((line as usize).checked_sub(1)?).cloned()
    }
}

/// For each line its hash, and how many lines up to it have that hash.
fn hashes(text: &str) -> Vec<String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace([' ', '\t'], "");
    let units = Vec::from_iter(text.encode_utf16().chain([u16::MAX]).chain([0; LENGTH]));
    let starts = (0..units.len()).filter(|at| *at == 0 || units[at - 1] == u16::from(b'\n'));
    let mut seen = FxHashMap::<u64, u32>::default();
    let hash = |start: usize| {
        let hash = units[start..start + LENGTH]
            .iter()
            .fold(0, |hash: u64, unit| hash.wrapping_mul(37).wrapping_add((*unit).into()));
        format!("{hash:x}:{}", seen.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    starts.map(hash).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_hash_that_github_computes() {
        assert_eq!(hashes(""), ["c129715d7a2bc9a3:1"]);
        assert_eq!(hashes(" a\r\nb\n \tc\rd")[..2], ["271789c17abda88f:1", "54703d4cd895b18:1"]);
        assert!(hashes(&"x\n".repeat(200))[1].ends_with(":2"));
    }
}
