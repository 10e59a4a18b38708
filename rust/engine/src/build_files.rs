//! How a workspace is built, as far as its files tell.

use std::{
    fs,
    path::{Path, PathBuf},
};

const BAZEL_ROOT_FILES: [&str; 4] = ["MODULE.bazel", "REPO.bazel", "WORKSPACE", "WORKSPACE.bazel"];
const DATABASE: &str = "compile_commands.json";
/// As far down as `out/build/debug/`, where CMake's presets put it.
const DEEPEST_DATABASE: usize = 3;

pub fn is_bazel_root(folder: &Path) -> bool {
    BAZEL_ROOT_FILES.iter().any(|name| folder.join(name).is_file())
}

/// The paths from `root` of its compilation databases, the nearest first. A link to one or a copy of one, as people
/// make for their editor, does not count again.
pub fn databases(root: &Path) -> Vec<String> {
    let (mut found, mut digests, mut folders) = (Vec::new(), Vec::new(), vec![PathBuf::new()]);
    for depth in 0..=DEEPEST_DATABASE {
        let mut below = Vec::new();
        for folder in folders {
            let file = root.join(&folder).join(DATABASE);
            let digest =
                file.is_file().then(|| fs::read(file).ok()).flatten().map(|text| modscan_base::digest(&text));
            if let Some(digest) = digest.filter(|digest| !digests.contains(digest)) {
                digests.push(digest);
                found.push(folder.join(DATABASE).to_string_lossy().into_owned());
            }
            if depth < DEEPEST_DATABASE && (depth == 0 || digest.is_none()) {
                below.extend(own_subfolders(&root.join(&folder)).map(|name| folder.join(name)));
            }
        }
        below.sort();
        folders = below;
    }
    found
}

/// Those that are neither hidden nor another project's.
fn own_subfolders(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_own = |path: &PathBuf| {
        path.is_dir() && !path.join(".git").exists() && modscan_config::locate(path).is_none()
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let paths = entries
        .filter(|it| !it.file_type().is_ok_and(|kind| kind.is_file()))
        .map(|it| it.path())
        .filter(is_own);
    paths.filter_map(|path| {
        Some(PathBuf::from(path.file_name()?.to_str().filter(|it| *it == ".build" || !it.starts_with('.'))?))
    })
}
