//! Which header of the C++ library a name belongs to. The standard says that `<mutex>` declares `std::mutex`, but
//! each implementation keeps it in an inner file that many other headers include too.

use std::{fs::File, io::Read, path::Path};

/// The comment at the top of a file of libstdc++ ends within this many bytes.
const HEAD: u64 = 4096;

/// The streams that `<iosfwd>` has short names for, by how those names end.
const STREAMS: [(&str, &str); 7] = [
    ("fstream", "fstream"),
    ("filebuf", "fstream"),
    ("stringstream", "sstream"),
    ("stringbuf", "sstream"),
    ("iostream", "istream"),
    ("istream", "istream"),
    ("ostream", "ostream"),
];

/// The one standard header that the file at `path` is an inner part of. It is included as `name`.
pub fn public_header(name: &str, path: &Path) -> Option<String> {
    match name.split_once('/')? {
        // Libstdc++ says it in a comment.
        ("bits", _) => {
            let mut head = Vec::new();
            File::open(path).ok()?.take(HEAD).read_to_end(&mut head).ok()?;
            let head = String::from_utf8_lossy(&head);
            let (stated, _) = head.split_once("@headername{")?.1.split_once('}')?;
            (!stated.contains(',')).then(|| stated.to_owned())
        }
        // Libc++ has `__mutex/lock_guard.h` and `__fwd/fstream.h`.
        (folder, file) => {
            let public = if folder == "__fwd" { file.strip_suffix(".h") } else { folder.strip_prefix("__") }?;
            let library = path.ancestors().nth(name.split('/').count())?;
            library.join(public).is_file().then(|| public.to_owned())
        }
    }
}

/// The header that defines the stream which `header` only gives a name to, as `<iosfwd>` does `std::ifstream`.
pub fn header_of_stream(header: &str, name: &str) -> Option<&'static str> {
    STREAMS.iter().find(|(end, _)| header == "iosfwd" && name.ends_with(end)).map(|(_, defining)| *defining)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inner_files_of_both_libraries_have_their_public_header() {
        let folder = tempfile::tempdir().unwrap();
        let of = |name: &str, text: &str| {
            let path = folder.path().join(name);
            modscan_base::write_atomically(&path, text.as_bytes()).unwrap();
            public_header(name, &path)
        };
        assert_eq!([of("mutex", ""), of("fstream", "")], [None, None]);
        assert_eq!(of("bits/std_mutex.h", "/** @headername{mutex} */").unwrap(), "mutex");
        assert_eq!(of("bits/stl_tree.h", "/** @headername{map,set} */"), None);
        assert_eq!(of("bits/socket.h", "/* The C library's. */"), None);
        assert_eq!(of("__mutex/lock_guard.h", "").unwrap(), "mutex");
        assert_eq!(of("__fwd/fstream.h", "").unwrap(), "fstream");
        assert_eq!(of("__support/other.h", ""), None);
    }
}
