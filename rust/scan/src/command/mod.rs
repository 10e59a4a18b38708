//! Turns a compiler's command line into the flags that libclang gets.

mod dropped;
mod imitate;
mod probe;

use std::path::Path;

use imitate::{Compiler, is_builtin_folder};

use crate::Request;

/// Programs that run the real compiler, which is their first argument.
const WRAPPERS: [&str; 5] = ["ccache", "sccache", "distcc", "icecc", "buildcache"];

/// Options whose value is the next argument.
const TAKE_A_VALUE: [&str; 25] = [
    "-gcc-toolchain",
    "-isystem-after",
    "-D",
    "-U",
    "-I",
    "-F",
    "-B",
    "-include",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-iprefix",
    "-iwithprefix",
    "-iwithprefixbefore",
    "-isysroot",
    "-iframework",
    "-cxx-isystem",
    "-ivfsoverlay",
    "--sysroot",
    "-target",
    "-arch",
    "-Xclang",
    "-Xpreprocessor",
    "-stdlib++-isystem",
];

/// Given to every parse. Warnings are the compiler's business, and cost time.
const ALWAYS: [&str; 4] = ["-D__MODSCAN__", "-w", "-Wno-everything", "-fno-spell-checking"];

/// An option of a command line.
#[derive(Clone, Copy)]
struct Flag<'a> {
    name: &'a str,
    /// The next argument, if that belongs to it.
    value: Option<&'a str>,
}

impl<'a> Flag<'a> {
    fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        [self.name].into_iter().chain(self.value)
    }

    /// What follows `option`, joined to it or apart.
    fn value_of(&self, option: &str) -> Option<&'a str> {
        self.name.strip_prefix(option).map(|joined| self.value.unwrap_or(joined))
    }
}

/// What clang is given for `request`, less the source. It starts with `-x` and the language. Requests with
/// equal flags in one directory can share a precompiled header.
///
/// It runs the command's compiler on an empty file, to learn its target and include folders.
pub fn parse_flags(request: &Request) -> Vec<String> {
    let (program, flags) = split(request);
    let compiler = program.last().copied().unwrap_or("cc");
    let named = flags.iter().rev().find_map(|flag| flag.value_of("-x")).filter(|name| *name != "none");
    let language = named.map_or_else(
        || infer_language(&request.source, compiler, &flags),
        |name| name.trim_end_matches("-header"),
    );
    // A compiler ignores the standard of the other language; clang refuses it.
    let is_cpp = language != "c" && language != "objective-c";
    let is_foreign = |flag: &Flag| flag.name.starts_with("-std=") && flag.name.contains("++") != is_cpp;
    let flags: Vec<_> = flags.into_iter().filter(|flag| !is_foreign(flag)).collect();

    let imitation = Compiler { directory: &request.directory, program: &program, language }.imitate(&flags);
    let is_replaced = |flag: &Flag| imitation.replaces_march && flag.name.starts_with("-march=");
    let kept = without_builtin_folders(without_precompiled(&flags));
    let kept = kept.iter().filter(|flag| !dropped::is_dropped(flag.name) && !is_replaced(flag));
    (["-x", language].into_iter())
        .chain(imitation.before.iter().map(String::as_str))
        .chain(kept.flat_map(Flag::words))
        .chain(imitation.after.iter().map(String::as_str))
        .chain(ALWAYS)
        .map(str::to_owned)
        .collect()
}

/// The words that start the compiler, and its options. Input files are left out.
fn split(request: &Request) -> (Vec<&str>, Vec<Flag<'_>>) {
    let words = request.command.iter().map(String::as_str);
    let mut words = words.skip_while(|word| WRAPPERS.contains(&file_name(word))).peekable();
    let source_name = request.source.file_name().unwrap_or_default();
    let mut program = Vec::from_iter(words.next());
    // After a launcher that is not known by name, as in `env A=1 g++`, the compiler follows.
    while !program.last().is_some_and(|word| is_compiler(word))
        && let Some(word) = words.next_if(|word| !word.starts_with('-') && source_name != file_name(word))
    {
        program.push(word);
    }
    let mut flags = Vec::new();
    while let Some(name) = words.next() {
        let takes_a_value = TAKE_A_VALUE.contains(&name) || dropped::takes_a_value(name);
        let value = takes_a_value.then(|| words.next()).flatten();
        flags.extend(name.starts_with('-').then_some(Flag { name, value }));
    }
    (program, flags)
}

/// Whether `program` is named like `gcc`, `aarch64-linux-gnu-g++-12` or `clang-19`.
fn is_compiler(program: &str) -> bool {
    file_name(program).split('-').any(|part| ["cc", "c++", "gcc", "g++", "clang", "clang++"].contains(&part))
}

/// The build's own precompiled header is for its compiler. The header's text is included too.
fn without_precompiled<'a>(flags: &[Flag<'a>]) -> Vec<Flag<'a>> {
    let (mut kept, mut flags) = (Vec::new(), flags.iter());
    while let Some(flag) = flags.next() {
        if flag.name == "-Xclang" && flag.value == Some("-include-pch") {
            flags.next();
        } else {
            kept.push(*flag);
        }
    }
    kept
}

/// A toolchain may name its compiler's builtin headers itself. Those of the loaded library take their place.
fn without_builtin_folders(flags: Vec<Flag>) -> Vec<Flag> {
    const OPTIONS: [&str; 5] = ["-isystem", "-idirafter", "-cxx-isystem", "-I", "-Xclang"];
    let mut kept: Vec<Flag> = Vec::new();
    for flag in &flags {
        if !OPTIONS.iter().filter_map(|option| flag.value_of(option)).any(is_builtin_folder) {
            kept.push(*flag);
        } else if flag.name == "-Xclang" {
            kept.pop_if(|option| option.name == "-Xclang");
        }
    }
    if kept.len() < flags.len() {
        kept.retain(|flag| flag.name != "-nobuiltininc");
        kept.iter_mut().filter(|flag| flag.name == "-nostdinc").for_each(|flag| flag.name = "-nostdlibinc");
    }
    kept
}

fn infer_language(source: &Path, compiler: &str, flags: &[Flag]) -> &'static str {
    let is_cpp_driver = file_name(compiler).contains("++");
    let standard = flags.iter().map(|flag| flag.name).rfind(|flag| flag.starts_with("-std="));
    match source.extension().and_then(|extension| extension.to_str()) {
        Some("c") if !is_cpp_driver => "c",
        Some("h") if standard.map_or(!is_cpp_driver, |standard| !standard.contains("++")) => "c",
        Some("m") => "objective-c",
        Some("mm") => "objective-c++",
        _ => "c++",
    }
}

fn file_name(program: &str) -> &str {
    program.rsplit('/').next().unwrap_or(program)
}

/// Whether clang's `error` about the command line only says that it ignored a flag of another compiler.
pub fn is_harmless(error: &str) -> bool {
    ["unknown argument", "unsupported option", "unsupported argument"].iter().any(|text| error.contains(text))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layout;

    fn flags(source: &str, command: &str) -> String {
        let request = Request {
            directory: "/".into(),
            source: source.into(),
            command: command.split(' ').map(str::to_owned).collect(),
            layout: Layout::Folder { root: "/".into() },
            precompiled: None,
        };
        let flags = parse_flags(&request);
        flags[..flags.len() - ALWAYS.len()].join(" ")
    }

    // No compiler is at /none, so these show the command's own flags alone.

    #[test]
    fn keeps_what_changes_the_code_and_drops_outputs() {
        assert_eq!(
            flags(
                "a.cc",
                "ccache /none/g++ -Wall -Werror -O2 -g -I inc -DX=1 -MD -MF a.d -o a.o -c a.cc -Wp,-DY"
            ),
            "-x c++ -O2 -I inc -DX=1 -Wp,-DY"
        );
    }

    #[test]
    fn language_follows_the_compiler() {
        assert_eq!(flags("a.c", "/none/gcc -std=c++17 -std=c11 a.c"), "-x c -std=c11");
        assert_eq!(flags("a.c", "/none/g++ a.c"), "-x c++");
        assert_eq!(flags("a.c", "/none/launch A=1 g++ a.c"), "-x c++");
        assert_eq!(flags("a.h", "/none/gcc -std=c++17 a.h"), "-x c++ -std=c++17");
        assert_eq!(flags("a.h", "/none/gcc -xc++-header a.h"), "-x c++");
    }

    #[test]
    fn builtin_headers_of_another_clang_are_replaced() {
        assert_eq!(
            flags("a.c", "/none/cc -nostdinc -isystem x/clang/17/include -Iy"),
            "-x c -nostdlibinc -Iy"
        );
        assert_eq!(flags("a.c", "/none/cc -Xclang -internal-isystem -Xclang x/clang/17/include"), "-x c");
        assert_eq!(flags("a.c", "/none/cc -nostdinc"), "-x c -nostdinc");
    }

    #[test]
    fn a_real_compiler_adds_its_defaults() {
        let flags = flags("a.cc", "env g++ -c a.cc");
        for expected in ["--target=", "-std=gnu++", "-nostdlibinc", "/c++/"] {
            assert!(flags.contains(expected), "{expected} in {flags}");
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn march_becomes_its_extensions() {
        let flags = flags("a.c", "gcc -march=haswell -mno-avx2 a.c");
        assert!(flags.contains("-mavx ") && flags.contains("-D__BMI2__=1"), "{flags}");
        assert!(!flags.contains("-march") && !flags.contains("-mavx2"), "{flags}");
    }
}
