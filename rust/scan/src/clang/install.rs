//! Finds libclang and its builtin headers on the machine, without loading anything.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use crate::Error;

/// Folders that hold libraries, or LLVM installations named `llvm*`.
const SYSTEM_FOLDERS: [&str; 9] = [
    "/usr/lib",
    "/usr/lib64",
    "/usr/local",
    "/usr/local/lib",
    "/usr/local/opt",
    "/opt",
    "/opt/homebrew/opt",
    "/usr/lib/llvm",
    "/Library/Developer/CommandLineTools/usr/lib",
];

/// The library that `$LIBCLANG_PATH` names or holds, else the newest on the machine.
pub fn find_library() -> Result<PathBuf, Error> {
    if let Some(given) = env::var_os("LIBCLANG_PATH").filter(|path| !path.is_empty()).map(PathBuf::from) {
        let found = if given.is_file() { Some(given.clone()) } else { newest(libraries_in(&given)) };
        return found.and_then(|library| std::path::absolute(library).ok()).ok_or_else(|| {
            Error::NoLibclang(format!("$LIBCLANG_PATH is {}, which has none", given.display()))
        });
    }
    let system = SYSTEM_FOLDERS.iter().map(PathBuf::from);
    let installations = system.clone().flat_map(|folder| entries(&folder)).filter(|entry| {
        name(entry).starts_with("llvm") || entry.parent().is_some_and(|parent| name(parent) == "llvm")
    });
    let on_path: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .filter_map(|folder| {
            Some(fs::canonicalize(folder.join("clang")).ok()?.parent()?.parent()?.to_owned())
        })
        .collect();
    let folders = installations.chain(on_path).flat_map(|root| [root.join("lib"), root.join("lib64")]);
    newest(folders.chain(system).flat_map(|folder| libraries_in(&folder)))
        .ok_or_else(|| Error::NoLibclang("there is none in the usual places".to_owned()))
}

/// The folder whose `include/` has the builtin headers of the very version `major` that `library` is.
pub fn find_resource_folder(library: &Path, major: u32) -> Option<PathBuf> {
    let real = fs::canonicalize(library).ok()?;
    let beside = [library, &real].into_iter().filter_map(Path::parent).flat_map(|folder| {
        [folder.to_owned(), folder.join("../lib"), folder.join(format!("../llvm-{major}/lib"))]
    });
    beside
        .map(|folder| folder.join(format!("clang/{major}")))
        .find(|folder| folder.join("include/stddef.h").is_file())
        .and_then(|folder| fs::canonicalize(folder).ok())
}

/// The library that was installed with the clang at `program`, a real path, if it is recent enough.
pub fn find_library_beside(program: &Path) -> Option<PathBuf> {
    let prefix = program.parent()?.parent()?;
    let library = newest(["lib", "lib64"].into_iter().flat_map(|folder| libraries_in(&prefix.join(folder))))?;
    let mut supported = super::library::OLDEST_VERSION..100;
    supported
        .any(|major| find_resource_folder(&library, major).is_some_and(|it| it.starts_with(prefix)))
        .then_some(library)
}

fn libraries_in(folder: &Path) -> Vec<PathBuf> {
    let mut libraries = entries(folder);
    libraries.retain(|path| {
        let Some(rest) = name(path).strip_prefix("libclang") else { return false };
        let rest = rest.trim_start_matches(|c: char| c == '-' || c.is_ascii_digit());
        (rest.starts_with(".so") || rest == ".dylib") && path.is_file()
    });
    libraries
}

/// The library whose real path has the highest version number; of equals, the first.
fn newest(libraries: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
    let version = |library: &PathBuf| -> Option<u32> {
        let real = fs::canonicalize(library).ok()?;
        let first_number =
            |part: &Path| name(part).split(|c: char| !c.is_ascii_digit()).find_map(|n| n.parse().ok());
        real.ancestors().find_map(first_number)
    };
    libraries.into_iter().min_by_key(|library| std::cmp::Reverse(version(library)))
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|e| e.path()).collect();
    paths.sort();
    paths
}

fn name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn newest_library_is_taken_and_the_cpp_library_is_not() {
        let folder = tempfile::tempdir().unwrap();
        for file in ["libclang-9.so", "libclang-21.so.1", "libclang.so.19.1", "libclang-cpp.so.22"] {
            fs::write(folder.path().join(file), "").unwrap();
        }
        assert_eq!(name(&newest(libraries_in(folder.path())).unwrap()), "libclang-21.so.1");
    }
}
