//! Finds libclang and its builtin headers on the machine, without loading anything.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use crate::Error;

/// Folders that hold libraries, or LLVM installations named `llvm*`.
const SYSTEM_FOLDERS: [&str; 6] =
    ["/usr/lib", "/usr/lib64", "/usr/local", "/usr/local/lib", "/opt", "/usr/lib/llvm"];

const HOMEBREW_PREFIXES: [&str; 3] = ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"];

/// A `system: how to get libclang` line for each system. The Bazel rules read it too.
const PACKAGES: &str = include_str!("packages.txt");

/// The library that `$LIBCLANG_PATH` names or holds, else the newest on the machine.
pub fn find_library() -> Result<PathBuf, Error> {
    if let Some(given) = path_variable("LIBCLANG_PATH") {
        let found = if given.is_file() { Some(given.clone()) } else { newest(libraries_in(&given)) };
        return found
            .and_then(|library| std::path::absolute(library).ok())
            .ok_or_else(|| not_found(&format!("$LIBCLANG_PATH is {}, which has none", given.display())));
    }
    newest(usual_libraries(path_variable("HOMEBREW_PREFIX"), path_variable("DEVELOPER_DIR")))
        .ok_or_else(|| not_found("there is none in the usual places"))
}

fn not_found(cause: &str) -> Error {
    let how = advice(env::consts::OS, &fs::read_to_string("/etc/os-release").unwrap_or_default());
    Error::NoLibclang(format!(
        "{cause}. Install version 19 or later ({how}), or set LIBCLANG_PATH to the library"
    ))
}

fn advice(os: &str, os_release: &str) -> &'static str {
    let ids =
        os_release.lines().filter_map(|line| line.strip_prefix("ID=").or(line.strip_prefix("ID_LIKE=")));
    let systems: Vec<_> = ids.flat_map(|ids| ids.split([' ', '"', '\''])).chain([os, "other"]).collect();
    let mut table = PACKAGES.lines().filter_map(|line| line.split_once(": "));
    table.find(|(system, _)| systems.contains(system)).map_or("", |(_, how)| how)
}

/// The LLVM that clang `major` is made from, at least. Apple's 17, of Xcode 16.3, is its first from 19.
pub fn llvm_version(major: u32, is_apple: bool) -> u32 {
    if is_apple && major >= 17 { major.max(19) } else { major }
}

fn path_variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// The installations of each Xcode and of the command-line tools, the `chosen` one first.
fn apple_installations(chosen: Option<PathBuf>) -> impl Iterator<Item = PathBuf> {
    const TOOLCHAIN: &str = "Toolchains/XcodeDefault.xctoolchain/usr";
    let xcodes = entries(Path::new("/Applications")).into_iter().filter(|app| name(app).starts_with("Xcode"));
    chosen.into_iter().chain(xcodes).chain(["/Library/Developer/CommandLineTools".into()]).flat_map(
        |folder| {
            [folder.join("Contents/Developer").join(TOOLCHAIN), folder.join(TOOLCHAIN), folder.join("usr")]
        },
    )
}

fn usual_libraries(homebrew: Option<PathBuf>, developer: Option<PathBuf>) -> Vec<PathBuf> {
    let system = SYSTEM_FOLDERS.iter().map(PathBuf::from);
    let homebrews = homebrew.into_iter().chain(HOMEBREW_PREFIXES.map(PathBuf::from));
    let parents = system.clone().chain(homebrews.map(|prefix| prefix.join("opt")));
    let installations = parents.flat_map(|folder| entries(&folder)).filter(|entry| {
        name(entry).starts_with("llvm") || entry.parent().is_some_and(|parent| name(parent) == "llvm")
    });
    let on_path: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .filter_map(|folder| {
            Some(fs::canonicalize(folder.join("clang")).ok()?.parent()?.parent()?.to_owned())
        })
        .collect();
    let roots = installations.chain(on_path).chain(apple_installations(developer));
    let folders = roots.flat_map(|root| [root.join("lib"), root.join("lib64")]);
    folders.chain(system).flat_map(|folder| libraries_in(&folder)).collect()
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

/// The library of the highest version; of equals, the first.
fn newest(libraries: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
    libraries.into_iter().min_by_key(|library| std::cmp::Reverse(version(library)))
}

/// The number in the library's real name, else that of its builtin headers, else one in its path.
fn version(library: &Path) -> Option<u32> {
    let real = fs::canonicalize(library).ok()?;
    let number = |part: &Path| name(part).split(|c: char| !c.is_ascii_digit()).find_map(|n| n.parse().ok());
    let of_headers = || entries(&real.with_file_name("clang")).iter().filter_map(|each| number(each)).max();
    let version = number(&real).or_else(of_headers).or_else(|| real.ancestors().find_map(number))?;
    let is_apple = |part: &Path| name(part).ends_with(".xctoolchain") || name(part) == "CommandLineTools";
    Some(llvm_version(version, real.ancestors().any(is_apple)))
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

    #[test]
    fn xcode_and_homebrew_are_ranked_by_their_llvm() {
        let folder = tempfile::tempdir().unwrap();
        let install = |root: &str, version: u32| {
            let lib = folder.path().join(root).join("lib");
            fs::create_dir_all(lib.join(format!("clang/{version}"))).unwrap();
            fs::write(lib.join("libclang.dylib"), "").unwrap();
            lib.join("libclang.dylib")
        };
        let best = |developer: &str| {
            let found =
                usual_libraries(Some(folder.path().join("brew")), Some(folder.path().join(developer)));
            newest(found.into_iter().filter(|library| library.starts_with(&folder))).unwrap()
        };
        install("brew/opt/llvm@18", 18);
        let xcode = install("Xcode_26.app/Contents/Developer/Toolchains/XcodeDefault.xctoolchain/usr", 17);
        let tools = install("CommandLineTools/usr", 17);
        assert_eq!([best("Xcode_26.app"), best("Xcode_26.app/Contents/Developer")], [xcode.clone(), xcode]);
        assert_eq!(best("CommandLineTools"), tools);
        let homebrew = install("brew/opt/llvm", 21);
        assert_eq!(best("Xcode_26.app"), homebrew);
    }

    #[test]
    fn advice_is_for_the_system_at_hand() {
        assert!(advice("macos", "").contains("brew install llvm"));
        assert!(advice("linux", "ID=linuxmint\nID_LIKE=\"ubuntu debian\"\n").contains("apt-get"));
        assert!(advice("linux", "ID=\"rocky\"\nID_LIKE=\"rhel centos fedora\"\n").contains("dnf"));
        assert!(advice("linux", "VERSION_ID=arch\n").contains("release of LLVM"));
    }
}
