//! Decodes a file that a user wrote, however their editor saved it.

use std::{fs::File, io::Read, path::Path};

use crate::Error;

pub const MIB: u64 = 1 << 20;

/// The text of a file of at most 2 GiB, as the compilation database of a large code base can come close.
pub fn read_text(path: &Path) -> Result<String, Error> {
    read_text_within(path, 2048 * MIB)
}

/// The text of a UTF-8 or UTF-16 file of at most `limit` bytes, without a byte-order mark and with `\n` as
/// the line end.
pub fn read_text_within(path: &Path, limit: u64) -> Result<String, Error> {
    read_bytes(path, limit).and_then(decode).map_err(|error| error.in_file(path.display()))
}

fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let unreadable = |error| Error::whole(format!("cannot be read: {error}"));
    let too_large = || Error::whole(format!("is larger than the limit of {} MiB", limit / MIB));
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe has no size to check beforehand.
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Decodes as [`read_text_within`] does. The error names no file yet.
pub fn decode(bytes: Vec<u8>) -> Result<String, Error> {
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Error::whole("is UTF-32; save it as UTF-8"));
        }
        // Without a byte-order mark, UTF-16 shows in the zero half of a first character that is ASCII.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).map_err(|error| {
            let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            let message = format!("the byte 0x{:02X} is not UTF-8; save the file as UTF-8", rest[0]);
            Error::at(last_line(valid), message)
        })?,
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // A YAML parser takes NUL for the end, and would drop the rest in silence.
    match text.find('\0') {
        Some(at) => Err(Error::at(last_line(&text.as_bytes()[..at]), "a NUL byte: this is not a text file")),
        None => Ok(text),
    }
}

/// `text`, which has `\n` as its line end, with the encoding, byte-order mark and line ends of `original`.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let encode = |text: &str| match original {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => {
            Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))
        }
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => {
            Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes))
        }
        _ => text.as_bytes().to_vec(),
    };
    let has = |end: &&str| {
        let bytes = encode(end);
        original.windows(bytes.len()).step_by(bytes.len() / end.len()).any(|window| window == bytes)
    };
    let line_end = ["\r\n", "\n", "\r"].into_iter().find(has).unwrap_or("\n");
    let mark = if original.starts_with(&encode("\u{feff}")) { "\u{feff}" } else { "" };
    encode(&(mark.to_owned() + &text.replace('\n', line_end)))
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (pairs, rest) = bytes.as_chunks();
    let broken = |text: &str| Error::at(last_line(text.as_bytes()), "broken UTF-16; save the file as UTF-8");
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| broken(&text))?);
    }
    if rest.is_empty() { Ok(text) } else { Err(broken(&text)) }
}

fn last_line(text: &[u8]) -> u32 {
    text.iter().filter(|byte| **byte == b'\n').count() as u32 + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in ["a: é\nb: 𝄞\n", "\u{feff}a: é\r\nb: 𝄞\r\n", "a: é\rb: 𝄞\r"] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes().to_vec(), little, big] {
                assert_eq!(encode_like(&bytes, "a: é\nb: 𝄞\n"), bytes);
                assert_eq!(decode(bytes).unwrap(), "a: é\nb: 𝄞\n");
            }
        }
    }

    #[test]
    fn undecodable_text_names_its_line() {
        for bytes in [&b"a:\n# caf\xe9\n"[..], b"a:\n\0b:\n", b"\xff\xfea\0\n\0b", b"\xff\xfe\n\0\0\xd8a\0"] {
            assert_eq!(decode(bytes.to_vec()).unwrap_err().line, Some(2), "{bytes:?}");
        }
    }

    #[test]
    fn endless_file_is_refused() {
        let error = read_text_within(Path::new("/dev/zero"), MIB).unwrap_err();
        assert_eq!(error.to_string(), "/dev/zero: is larger than the limit of 1 MiB");
    }
}
