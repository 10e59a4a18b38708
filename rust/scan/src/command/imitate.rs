//! The flags that make clang see what the build's compiler sees.

use std::path::Path;

use super::{
    Flag,
    probe::{self, Defaults},
};

/// Flags that change a compiler's target or its own include folders. No other is passed to it, so that
/// nearly all sources share one answer, and asking writes no file.
const SHAPE_THE_DEFAULTS: [&str; 16] = [
    "--sysroot",
    "-isysroot",
    "--target",
    "-target",
    "-arch",
    "-m32",
    "-m64",
    "-mx32",
    "-B",
    "--gcc-",
    "-gcc-toolchain",
    "-specs",
    "--specs",
    "-stdlib",
    "-nostd",
    "-no-canonical-prefixes",
];

/// The x86 extensions that clang checks operands against. For the others, their macro is enough.
const X86_EXTENSIONS: [(&str, &str); 4] =
    [("__SSE4_2__", "-msse4.2"), ("__AVX__", "-mavx"), ("__AVX2__", "-mavx2"), ("__AVX512F__", "-mavx512f")];

/// The first value of `__cplusplus` or `__STDC_VERSION__` that a draft of each standard has.
const CXX_STANDARDS: [(u32, &str); 7] = [
    (202303, "gnu++26"),
    (202003, "gnu++23"),
    (201704, "gnu++20"),
    (201403, "gnu++17"),
    (201104, "gnu++14"),
    (199712, "gnu++11"),
    (0, "gnu++98"),
];
const C_STANDARDS: [(u32, &str); 4] = [(201711, "gnu23"), (201113, "gnu17"), (199902, "gnu11"), (0, "gnu99")];

/// The compiler of a command.
pub struct Compiler<'a> {
    pub directory: &'a Path,
    /// With the arguments of a wrapper, as in `env CCACHE_DIR=x g++`.
    pub program: &'a [&'a str],
    pub language: &'a str,
}

/// Flags for clang, to go around those of the command.
#[derive(Debug, Default, PartialEq)]
pub struct Imitation {
    /// Defaults, which the command may override.
    pub before: Vec<String>,
    /// Folders that are searched after the command's.
    pub after: Vec<String>,
    /// `-march` is replaced, as clang refuses a processor that it does not know.
    pub replaces_march: bool,
}

impl Compiler<'_> {
    /// `flags` are all of the command's, dropped ones too.
    pub fn imitate(&self, flags: &[Flag]) -> Imitation {
        let starting = |starts: &[&str]| -> Vec<_> {
            let is_wanted = |flag: &&Flag| starts.iter().any(|start| flag.name.starts_with(start));
            flags.iter().filter(is_wanted).flat_map(Flag::words).collect()
        };
        let ask = |flags: &[&str]| probe::ask(self.directory, self.program, self.language, flags);
        let shaping = starting(&SHAPE_THE_DEFAULTS);
        let Some(defaults) = ask(&shaping) else { return Imitation::default() };

        let mut imitation = Imitation::default();
        imitation.before.extend(defaults.target.iter().map(|target| format!("--target={target}")));
        if starting(&["-std=", "--std=", "-ansi"]).is_empty() {
            imitation.before.extend(default_standard(&defaults).map(|standard| format!("-std={standard}")));
        }
        imitation.before.extend(wrapper_macros(&defaults));
        let wants_gcc_headers = self.language != "c" || !starting(&["-fopenmp"]).is_empty();
        imitation.search(&defaults.folders, wants_gcc_headers);

        let is_x86 = ["__x86_64__", "__i386__"].iter().any(|name| defaults.macros.contains_key(*name));
        imitation.replaces_march = is_x86 && !starting(&["-march="]).is_empty();
        let defining =
            starting(if imitation.replaces_march { &["-m", "-fsanitize="] } else { &["-fsanitize="] });
        if !defining.is_empty() {
            match ask(&[shaping, defining].concat()) {
                Some(with) => imitation.before.extend(added_macros(&defaults, &with)),
                None => imitation.replaces_march = false,
            }
        }
        imitation
    }
}

impl Imitation {
    /// Has clang search `folders`, with its own builtin headers in the place of the compiler's.
    fn search(&mut self, folders: &[String], wants_gcc_headers: bool) {
        self.before.push("-nostdlibinc".to_owned());
        let first_builtin =
            folders.iter().position(|folder| is_builtin_folder(folder)).unwrap_or(folders.len());
        for (at, folder) in folders.iter().enumerate().filter(|(_, folder)| !is_builtin_folder(folder)) {
            match folder.strip_suffix(" (framework directory)") {
                Some(frameworks) => self.after.push(format!("-iframework{frameworks}")),
                None if at < first_builtin => self.after.push(format!("-isystem{folder}")),
                None => self.before.push(format!("-idirafter{folder}")),
            }
        }
        // GCC keeps <omp.h> and <quadmath.h> there. In C, clang's <stdatomic.h> would pass on to GCC's.
        if wants_gcc_headers {
            let is_gccs = |folder: &&String| is_builtin_folder(folder) && !folder.contains("/clang/");
            self.after.extend(folders.iter().filter(is_gccs).map(|folder| format!("-idirafter{folder}")));
        }
    }
}

/// Whether `folder` has a compiler's `stddef.h` and intrinsics, which only that compiler's version can read.
pub fn is_builtin_folder(folder: &str) -> bool {
    let parts: Vec<_> = folder.trim_end_matches('/').rsplit('/').take(4).collect();
    let is_version = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    match parts[..] {
        ["include", version, "clang", ..] => is_version(version),
        ["include" | "include-fixed", version, _, "gcc" | "gcc-cross"] => is_version(version),
        _ => false,
    }
}

fn default_standard(defaults: &Defaults) -> Option<&'static str> {
    let find = |name: &str, standards: &[(u32, &'static str)]| {
        let year: u32 = defaults.macros.get(name)?.trim_end_matches('L').parse().ok()?;
        standards.iter().find(|(first, _)| year >= *first).map(|(_, standard)| *standard)
    };
    find("__cplusplus", &CXX_STANDARDS).or_else(|| find("__STDC_VERSION__", &C_STANDARDS))
}

/// The macros that a wrapper script adds. A compiler's own have reserved names, but for a few in lower case.
fn wrapper_macros(defaults: &Defaults) -> impl Iterator<Item = String> {
    const OF_THE_LIBRARY: [&str; 3] = ["_GLIBCXX_", "_FILE_OFFSET_BITS", "_TIME_BITS"];
    let is_added = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_uppercase())
            || OF_THE_LIBRARY.iter().any(|start| name.starts_with(start))
    };
    defaults
        .macros
        .iter()
        .filter(move |(name, _)| is_added(name))
        .map(|(name, value)| format!("-D{name}={value}"))
}

/// What some flags define, as flags that clang is sure to know.
fn added_macros<'a>(without: &'a Defaults, with: &'a Defaults) -> impl Iterator<Item = String> {
    let added = with.macros.iter().filter(|(name, _)| !without.macros.contains_key(*name));
    // These announce floating-point types and builtins, which a macro does not bring.
    let is_safe = |name: &str| !["__FLT", "__BFLT", "__FP_FAST"].iter().any(|start| name.starts_with(start));
    added.filter(move |(name, _)| is_safe(name)).map(|(name, value)| {
        let extension = X86_EXTENSIONS.iter().find(|(its_macro, _)| its_macro == name);
        extension.map_or_else(|| format!("-D{name}={value}"), |(_, flag)| flag.to_string())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn builtin_headers_stay_between_the_two_standard_libraries() {
        let gcc = "/usr/lib/gcc/x86_64-linux-gnu/12/include";
        let folders = ["/usr/include/c++/12", gcc, "/usr/include"].map(str::to_owned);
        let mut imitation = Imitation::default();
        imitation.search(&folders, true);
        assert_eq!(imitation.before, ["-nostdlibinc", "-idirafter/usr/include"]);
        assert_eq!(imitation.after, ["-isystem/usr/include/c++/12".to_owned(), format!("-idirafter{gcc}")]);
    }

    #[test]
    fn knows_builtin_folders() {
        assert!(is_builtin_folder("external/llvm/lib/clang/17.0.1/include/"));
        assert!(is_builtin_folder("/x/lib/gcc/arm-none-eabi/13.2.1/include-fixed"));
        assert!(!is_builtin_folder("/x/lib/gcc/arm-none-eabi/13.2.1/../../../../arm-none-eabi/include"));
        assert!(!is_builtin_folder("llvm-project/clang/tools/include"));
    }

    #[test]
    fn drafts_count_as_their_standard() {
        let of = |name: &str, value: &str| {
            default_standard(&Defaults {
                macros: [(name.into(), value.into())].into(),
                ..Defaults::default()
            })
        };
        assert_eq!(of("__cplusplus", "201703L"), Some("gnu++17"));
        assert_eq!(of("__cplusplus", "202100L"), Some("gnu++23"));
        assert_eq!(of("__STDC_VERSION__", "201710L"), Some("gnu17"));
        assert_eq!(of("__STDC_VERSION__", "202311L"), Some("gnu23"));
    }
}
