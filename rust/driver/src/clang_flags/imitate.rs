//! The flags that make clang see what the build's compiler sees.

use std::path::Path;

use modscan_base::Language;

use super::{
    compiler::Answer,
    probe::{self, Defaults},
};
use crate::{Command, Flag};

/// Flags that change a compiler's target or its own include folders. No other is passed to it, so that
/// nearly all sources share one answer, and asking writes no file.
const SHAPE_THE_DEFAULTS: [&str; 14] = [
    "--sysroot",
    "-isysroot",
    "--target",
    "-arch",
    "-m32",
    "-m64",
    "-mx32",
    "-B",
    "--gcc-",
    "-gcc-toolchain",
    "-specs",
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

/// Flags for clang, to go around those of the command.
#[derive(Debug, Default, PartialEq)]
pub struct Imitation {
    /// Defaults, which the command may override.
    pub before: Vec<Flag>,
    /// Folders that are searched after the command's.
    pub after: Vec<Flag>,
    /// `-march` is replaced, as clang refuses a processor that it does not know.
    pub replaces_march: bool,
    /// Where the compiler looks for headers by itself.
    pub folders: Vec<String>,
    /// The program that answered, and the flags that its answer is for. Empty if none did.
    pub asked: (Vec<String>, Vec<String>),
    /// Why clang may see other code, with the remedy.
    pub guess: Option<String>,
}

/// `flags` are all of the command's, dropped ones too.
pub fn imitate(command: &Command, flags: &[&Flag]) -> Imitation {
    let language = command.language();
    let starting = |starts: &[&str]| {
        let chosen = flags.iter().filter(|flag| flag.starts_with_any(starts));
        Vec::from_iter(chosen.flat_map(|flag| flag.words()).map(str::to_owned))
    };
    let Some(Answer { program, mut shaping, mut defaults, guess }) =
        command.ask_compiler(starting(&SHAPE_THE_DEFAULTS))
    else {
        let (target, guess) = command.target_unasked();
        let before = Vec::from_iter(target.map(|target| Flag::new(format!("--target={target}"))));
        return Imitation { before, guess, ..Imitation::default() };
    };
    let ask = |flags: &[String]| probe::ask(&command.directory, &program, language.name(), flags);
    let is_x86 = ["__x86_64__", "__i386__"].iter().any(|name| defaults.macros.contains_key(*name));
    if !is_x86 {
        // The processor chooses among the builds of the standard library, and may change the size of types.
        let with_machine = [shaping.clone(), starting(&["-m"])].concat();
        if let Some(answer) = ask(&with_machine) {
            (defaults, shaping) = (answer, with_machine);
        }
    }

    let asked = (program.clone(), shaping.clone());
    let mut imitation = Imitation { folders: defaults.folders.clone(), asked, guess, ..Imitation::default() };
    imitation.before.extend(defaults.target.iter().map(|target| Flag::new(format!("--target={target}"))));
    if starting(&["-std=", "-ansi"]).is_empty() {
        imitation
            .before
            .extend(default_standard(&defaults).map(|standard| Flag::new(format!("-std={standard}"))));
    }
    imitation.before.extend(wrapper_macros(&defaults));
    imitation.before.extend(types(&defaults));
    imitation.search(&command.directory, language != Language::C || !starting(&["-fopenmp"]).is_empty());

    imitation.replaces_march = is_x86 && !starting(&["-march="]).is_empty();
    let defining = starting(if imitation.replaces_march { &["-m", "-fsanitize="] } else { &["-fsanitize="] });
    if !defining.is_empty() {
        match ask(&[shaping, defining].concat()) {
            Some(with) => imitation.before.extend(changed_macros(&defaults, &with).0),
            None => imitation.replaces_march = false,
        }
    }
    imitation
}

impl Imitation {
    /// Has clang search the compiler's folders, with its own builtin headers in the place of the compiler's.
    fn search(&mut self, directory: &Path, wants_gcc_headers: bool) {
        self.before.push(Flag::new("-nostdlibinc"));
        // A program that embeds clang, as zig does, keeps them under a name of its own.
        let is_clangs = |folder: &str| {
            let has = |header: &str| directory.join(folder).join(header).exists();
            has("__stddef_max_align_t.h") && has("stdarg.h") && !has("stdio.h")
        };
        let is_builtin = |folder: &String| is_builtin_folder(folder) || is_clangs(folder);
        let first_builtin = self.folders.iter().position(is_builtin).unwrap_or(self.folders.len());
        for (at, folder) in self.folders.iter().enumerate().filter(|(_, folder)| !is_builtin(folder)) {
            match folder.strip_suffix(" (framework directory)") {
                Some(frameworks) => self.after.push(Flag::with("-iframework", frameworks)),
                None if at < first_builtin => self.after.push(Flag::with("-isystem", folder)),
                None => self.before.push(Flag::with("-idirafter", folder)),
            }
        }
        // GCC keeps <omp.h> and <quadmath.h> there. In C, clang's <stdatomic.h> would pass on to GCC's.
        if wants_gcc_headers {
            let is_gccs = |folder: &&String| is_builtin_folder(folder) && !folder.contains("/clang/");
            self.after
                .extend(self.folders.iter().filter(is_gccs).map(|folder| Flag::with("-idirafter", folder)));
            // From version 11 on, its <omp.h> names a deallocator in this attribute, which older clangs refuse.
            if self.after.last().is_some_and(|flag| flag.name == "-idirafter") {
                self.before.push(Flag::with("-D", "__malloc__(...)=__malloc__"));
            }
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

/// The macros that a wrapper adds. A compiler's own have reserved names, but for a few in lower case.
fn wrapper_macros(defaults: &Defaults) -> impl Iterator<Item = Flag> {
    const OF_THE_LIBRARY: [&str; 4] = ["_GLIBCXX_", "_LIBCPP_", "_FILE_OFFSET_BITS", "_TIME_BITS"];
    let is_added = |name: &String| {
        name.starts_with(|c: char| c.is_ascii_uppercase())
            || OF_THE_LIBRARY.iter().any(|start| name.starts_with(start))
            || defaults.passed_macros.contains(name)
    };
    defaults.macros.iter().filter(move |(name, _)| is_added(name)).map(define)
}

fn define((name, value): (&String, &String)) -> Flag {
    Flag::with("-D", format!("{name}={value}"))
}

/// Gives clang a GCC's choice of types where no system fixes them: on bare-metal ARM, `int32_t` is `long` to GCC
/// and `int` to clang, and only GCC makes an enumeration as small as it can be.
fn types(defaults: &Defaults) -> Vec<Flag> {
    let has = |name: &str| defaults.macros.contains_key(name);
    if has("__clang__") || has("__linux__") || has("__APPLE__") {
        return Vec::new();
    }
    // `size_t`, `ptrdiff_t` and `wchar_t` are built into the language, so a macro cannot change them.
    let is_of_stdint = |name: &str| {
        ["__INT", "__UINT"].iter().filter_map(|start| name.strip_prefix(start)).any(|rest| {
            rest.starts_with(|c: char| c.is_ascii_digit())
                || ["_LEAST", "_FAST", "PTR_", "MAX_"].iter().any(|start| rest.starts_with(start))
        })
    };
    let mut flags = Vec::from_iter(defaults.macros.iter().filter(|(name, _)| is_of_stdint(name)).map(define));
    let has_short_enums = defaults.macros.get("__ARM_SIZEOF_MINIMAL_ENUM").is_some_and(|size| size == "1");
    flags.extend(has_short_enums.then(|| Flag::new("-fshort-enums")));
    flags.push(Flag::new(if has("__CHAR_UNSIGNED__") { "-funsigned-char" } else { "-fsigned-char" }));
    flags
}

/// What some flags do to the compiler's macros, as flags that clang is sure to know; and the macros that are left out.
pub fn changed_macros<'a>(without: &'a Defaults, with: &'a Defaults) -> (Vec<Flag>, Vec<&'a str>) {
    // These announce types, builtins and syntax, which a macro does not bring. CMake turns modules on for all C++20.
    let is_safe = |name: &str| {
        name == "__cpp_modules"
            || !["__FLT", "__BFLT", "__FP_FAST", "__cpp_"].iter().any(|start| name.starts_with(start))
    };
    let changed = with.macros.iter().filter(|(name, value)| without.macros.get(*name) != Some(value));
    let (safe, left_out): (Vec<_>, Vec<_>) = changed.partition(|(name, _)| is_safe(name));
    let set = safe.into_iter().map(|(name, value)| {
        let extension = X86_EXTENSIONS.iter().find(|(its_macro, _)| its_macro == name);
        extension.map_or_else(|| define((name, value)), |(_, flag)| Flag::new(*flag))
    });
    let gone = without.macros.keys().filter(|name| !with.macros.contains_key(*name) && is_safe(name));
    let flags = set.chain(gone.map(|name| Flag::with("-U", name))).collect();
    (flags, left_out.into_iter().map(|(name, _)| name.as_str()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn builtin_headers_stay_between_the_two_standard_libraries() {
        let gcc = "/usr/lib/gcc/x86_64-linux-gnu/12/include";
        let folders = ["/usr/include/c++/12", gcc, "/usr/include"].map(str::to_owned);
        let mut imitation = Imitation { folders: folders.into(), ..Imitation::default() };
        imitation.search(Path::new("/"), true);
        assert_eq!(
            imitation.before[..2],
            [Flag::new("-nostdlibinc"), Flag::with("-idirafter", "/usr/include")]
        );
        assert_eq!(
            imitation.after,
            [Flag::with("-isystem", "/usr/include/c++/12"), Flag::with("-idirafter", gcc)]
        );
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
