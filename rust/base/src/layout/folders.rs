//! The signs that build tools and package managers leave in their folders.

use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    sync::{LazyLock, Mutex, PoisonError},
};

use rustc_hash::FxHashMap;

fn has(folder: &Path, names: &[&str]) -> bool {
    names.iter().any(|name| folder.join(name).exists())
}

/// Whether a build tool says that `folder` is its own. One that is built in the source tree is none.
pub fn is_marked_build_folder(folder: &Path) -> bool {
    has(folder, &["CMakeCache.txt", "meson-private", "config.status", "build.ninja", ".qmake.stash"])
        && !has(
            folder,
            &["CMakeLists.txt", "meson.build", "configure", "configure.py", ".git", "modules.yaml"],
        )
}

/// Whether `name` is one that people give to a build folder.
pub fn is_named_like_a_build_folder(name: &str) -> bool {
    let name = name.trim_start_matches(['.', '_']).to_ascii_lowercase();
    ["build", "builds", "builddir", "out", "output", "obj", "objs", "objdir"].contains(&&*name)
        || ["build-", "build_", "build.", "cmake-build", "obj-"].iter().any(|start| name.starts_with(start))
}

/// Whether headers are installed in `folder`: it has a name that people give to such a prefix, or it is that of an
/// ExternalProject whose source is at hand and not downloaded.
pub fn is_install_prefix(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let is_named =
        |word: &str| ["install", "installed", "inst", "prefix", "stage", "staging", "dist"].contains(&word);
    match folder.file_name().and_then(|name| name.to_str()?.strip_suffix("-prefix")) {
        Some(stem) if is_downloaded(folder) => {
            folder.join(format!("src/{stem}-stamp/{stem}-source_dirinfo.txt")).exists()
        }
        _ => name.split(['-', '_', '.']).any(is_named),
    }
}

/// The files that CMake or Meson has installed from the build in `folder`.
pub fn installed_files(folder: &Path) -> Vec<PathBuf> {
    let lists = ["install_manifest.txt", "meson-logs/install-log.txt"]
        .map(|name| fs::read_to_string(folder.join(name)));
    lists
        .iter()
        .flatten()
        .flat_map(|text| text.lines())
        .filter(|line| line.starts_with('/'))
        .map(PathBuf::from)
        .collect()
}

/// Whether `folder` holds what the build or a package manager downloaded, or is a sysroot.
pub fn is_downloaded(folder: &Path) -> bool {
    // It is asked for every folder above every header of every source.
    static KNOWN: LazyLock<Mutex<FxHashMap<OsString, bool>>> = LazyLock::new(Mutex::default);
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(answer) = known().get(folder.as_os_str()) {
        return *answer;
    }
    let answer = has_signs_of_a_download(folder).unwrap_or(false);
    known().insert(folder.into(), answer);
    answer
}

fn has_signs_of_a_download(folder: &Path) -> Option<bool> {
    let (parent, name) = (folder.parent()?, folder.file_name()?.to_str()?);
    let stem = |endings: &[&str]| endings.iter().find_map(|ending| name.strip_suffix(ending));
    // FetchContent, wherever FETCHCONTENT_BASE_DIR puts it, and ExternalProject.
    let is_cmakes = (name == "_deps" && parent.join("CMakeCache.txt").exists())
        || stem(&["-src", "-build"]).is_some_and(|stem| parent.join(format!("{stem}-subbuild")).is_dir())
        || stem(&["-prefix"]).is_some_and(|stem| folder.join(format!("src/{stem}-stamp")).is_dir());
    // A subproject that is checked in has no wrap file, which may give the folder a version that it lacks itself.
    let is_wrapped = |stem: &str| parent.join(format!("{stem}.wrap")).is_file();
    let is_mesons = parent.ends_with("subprojects")
        && (name == "packagecache"
            || is_wrapped(name)
            || name.match_indices('-').any(|(at, _)| is_wrapped(&name[..at])));
    Some(
        is_cmakes
            || is_mesons
            || ["vcpkg_installed", ".conan", ".conan2", "full_deploy", "direct_deploy"].contains(&name)
            || has(folder, &[".vcpkg-root", "vcpkg/status", ".meson-subproject-wrap-hash.txt"])
            // A package of Conan, and its home under any name.
            || has(folder, &["conanmanifest.txt", "p/cache.sqlite3"])
            || has(folder, &["usr/include/stdio.h", "conda-meta", "pyvenv.cfg"]),
    )
}

/// Whether `folder` is a second work tree of a git repository. It has the same code again.
pub fn is_work_tree(folder: &Path) -> bool {
    let link = folder.join(".git");
    link.is_file()
        && fs::read_to_string(link).is_ok_and(|text| text.trim_end().rsplit('/').nth(1) == Some("worktrees"))
}

/// The source folder that CMake configured `folder` from.
pub fn cmake_source_folder(folder: &Path) -> Option<PathBuf> {
    let cache = fs::read(folder.join("CMakeCache.txt")).ok()?;
    let cache = String::from_utf8_lossy(&cache);
    fs::canonicalize(cache.lines().find_map(|line| line.strip_prefix("CMAKE_HOME_DIRECTORY:INTERNAL="))?).ok()
}
