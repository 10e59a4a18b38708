//! Between paths and the editor's URIs.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Path, PathBuf},
};

use lsp_types::Uri;
use modscan_base::paths::real;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use rustc_hash::FxHashMap;

const RESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// None if it is no file of this machine.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let rest = uri.as_str().strip_prefix("file:")?;
    let path = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    path.starts_with('/').then(|| OsString::from_vec(percent_decode_str(path).collect()).into())
}

fn uri_of(path: &Path) -> Uri {
    let uri = format!("file://{}", percent_encode(path.as_os_str().as_bytes(), RESERVED));
    uri.parse().expect("all that is reserved has been encoded")
}

/// Spells files as the editor does, which may know the workspace through a link. Under another spelling it would open
/// a second copy.
#[derive(Clone, Default)]
pub struct Uris {
    pub root: PathBuf,
    pub written_root: PathBuf,
    /// By real path.
    pub open: FxHashMap<PathBuf, Uri>,
}

impl Uris {
    pub fn of(&self, path: &Path) -> Uri {
        let written =
            || path.strip_prefix(&self.root).map_or(path.to_owned(), |it| self.written_root.join(it));
        self.open.get(&real(path)).cloned().unwrap_or_else(|| uri_of(&written()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_path_survives_a_round_trip() {
        let path = PathBuf::from(OsString::from_vec(b"/a b/c++ [1]/100%#?\xff\xc3\xa9.h".to_vec()));
        assert_eq!(path_of(&uri_of(&path)), Some(path));
    }

    #[test]
    fn only_local_files_have_a_path() {
        let path = |uri: &str| path_of(&uri.parse().unwrap());
        assert_eq!([path("file:/a"), path("file://localhost/a")], [Some("/a".into()), Some("/a".into())]);
        assert_eq!([path("untitled:1"), path("file://other/a")], [None, None]);
    }
}
