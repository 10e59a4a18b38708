//! A precompiled header, with the facts of its files stored after clang's own data.
//!
//! A source that uses one is walked without the header's declarations, and takes their facts from here. The
//! file is a cache: only the build of modscan that wrote it reads it.

use std::{
    fs,
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
};

use modscan_facts::Group;
use prost::Message;

const MAGIC: &[u8; 8] = b"modscan2";

/// What a scan needs to know of the code in a precompiled header.
#[derive(Message)]
pub struct Prefix {
    #[prost(message, repeated, tag = "1")]
    pub groups: Vec<Group>,
    /// Every file that was read, as it was opened.
    #[prost(string, repeated, tag = "2")]
    pub inputs: Vec<String>,
    #[prost(message, repeated, tag = "3")]
    pub files: Vec<PrefixFile>,
    /// In the order of their definitions.
    #[prost(message, repeated, tag = "4")]
    pub macros: Vec<PrefixMacro>,
    /// The files that it includes directly. A source repeats those includes, and must skip them.
    #[prost(string, repeated, tag = "5")]
    pub read_once: Vec<String>,
    /// The macros, first-party or not, that come to a mark.
    #[prost(message, repeated, tag = "6")]
    pub mark_macros: Vec<MarkMacro>,
    #[prost(message, required, tag = "20")]
    pub outside: PrefixOutside,
}

/// The headers that are not first-party. Numbers are positions in `headers`.
#[derive(Message)]
pub struct PrefixOutside {
    #[prost(string, repeated, tag = "1")]
    pub headers: Vec<String>,
    /// In pairs: a header, and one that includes it.
    #[prost(uint32, repeated, tag = "2")]
    pub includers: Vec<u32>,
    #[prost(uint32, repeated, tag = "3")]
    pub used: Vec<u32>,
    #[prost(string, repeated, tag = "4")]
    pub macros: Vec<String>,
    #[prost(uint32, repeated, tag = "5")]
    pub macro_headers: Vec<u32>,
}

#[derive(Clone, Message)]
pub struct MarkMacro {
    #[prost(string, tag = "1")]
    pub name: String,
    /// Empty if it takes no arguments.
    #[prost(string, repeated, tag = "2")]
    pub parameters: Vec<String>,
    #[prost(string, repeated, tag = "3")]
    pub body: Vec<String>,
}

#[derive(Message)]
pub struct PrefixFile {
    #[prost(string, tag = "1")]
    pub path: String,
    #[prost(string, tag = "2")]
    pub opened_as: String,
}

#[derive(Message)]
pub struct PrefixMacro {
    #[prost(string, tag = "1")]
    pub name: String,
    /// In [`Prefix::files`].
    #[prost(uint32, tag = "2")]
    pub file: u32,
    #[prost(uint32, tag = "3")]
    pub start: u32,
    #[prost(uint32, tag = "4")]
    pub end: u32,
    /// The words of its body, packed.
    #[prost(bytes, tag = "5")]
    pub words: Vec<u8>,
}

impl Prefix {
    /// Adds this to the end of the precompiled header at `path`.
    pub fn append_to(&self, path: &Path) -> io::Result<()> {
        let body = self.encode_to_vec();
        // Clang wants a whole number of words.
        let padding = vec![0; body.len().next_multiple_of(4) - body.len()];
        let length = (body.len() as u64).to_le_bytes();
        fs::File::options()
            .append(true)
            .open(path)?
            .write_all(&[&padding[..], &body, &length, MAGIC].concat())
    }

    pub fn read_from(path: &Path) -> io::Result<Prefix> {
        let mut file = fs::File::open(path)?;
        let end = file.seek(SeekFrom::End(-16))?;
        let (mut length, mut magic) = ([0; 8], [0; 8]);
        file.read_exact(&mut length)?;
        file.read_exact(&mut magic)?;
        let start = end.checked_sub(u64::from_le_bytes(length)).filter(|_| magic == *MAGIC);
        let start = start.ok_or(io::ErrorKind::InvalidData)?;
        let mut body = vec![0; (end - start) as usize];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut body)?;
        let prefix = Prefix::decode(body.as_slice())?;
        let PrefixOutside { headers, includers, used, macro_headers, .. } = &prefix.outside;
        let is_whole = prefix.macros.iter().all(|one| (one.file as usize) < prefix.files.len())
            && includers.iter().chain(used).chain(macro_headers).all(|at| (*at as usize) < headers.len());
        if is_whole { Ok(prefix) } else { Err(io::ErrorKind::InvalidData.into()) }
    }
}
