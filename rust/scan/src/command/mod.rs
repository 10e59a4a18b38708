//! Turns a compiler's command line into the flags that libclang gets.

mod dropped;

use std::path::Path;

use crate::Request;

/// Programs that run the real compiler, which is their first argument.
const WRAPPERS: [&str; 5] = ["ccache", "sccache", "distcc", "icecc", "buildcache"];

/// Options whose value is the next argument.
const TAKE_A_VALUE: [&str; 24] = [
    "-D",
    "-U",
    "-I",
    "-F",
    "-B",
    "-x",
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
const ALWAYS: [&str; 5] =
    ["-D__MODSCAN__", "-w", "-Wno-everything", "-fno-spell-checking", "-ferror-limit=10"];

/// What clang is given for `request`, less the source. It starts with `-x` and the language. Requests with
/// equal flags in one directory can share a precompiled header.
pub fn parse_flags(request: &Request) -> Vec<String> {
    let mut arguments = request.command.iter().map(String::as_str);
    let compiler = arguments.by_ref().find(|program| !WRAPPERS.contains(&file_name(program))).unwrap_or("cc");
    let (mut flags, mut language) = (Vec::new(), None);
    while let Some(argument) = arguments.next() {
        let takes_a_value = TAKE_A_VALUE.contains(&argument) || dropped::takes_a_value(argument);
        let value = takes_a_value.then(|| arguments.next()).flatten();
        if let Some(joined) = argument.strip_prefix("-x") {
            language =
                Some(value.unwrap_or(joined).trim_end_matches("-header")).filter(|name| *name != "none");
        } else if argument == "-Xclang" && value == Some("-include-pch") {
            // The build's own precompiled header is for its compiler. The header's text is included too.
            arguments.nth(1);
        } else if argument.starts_with('-') && !dropped::is_dropped(argument) {
            flags.extend([argument].into_iter().chain(value));
        }
    }
    let language = language.unwrap_or_else(|| infer_language(&request.source, compiler, &flags));
    // A compiler ignores the standard of the other language; clang refuses it.
    flags.retain(|flag| {
        !flag.starts_with("-std=") || flag.contains("++") == (language != "c" && language != "objective-c")
    });
    ["-x", language].into_iter().chain(flags).chain(ALWAYS).map(str::to_owned).collect()
}

fn infer_language(source: &Path, compiler: &str, flags: &[&str]) -> &'static str {
    let is_cpp_driver = file_name(compiler).contains("++");
    let standard = flags.iter().rfind(|flag| flag.starts_with("-std="));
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

    #[test]
    fn keeps_what_changes_the_code_and_drops_outputs() {
        assert_eq!(
            flags("a.cc", "ccache g++ -Wall -Werror -O2 -g -I inc -DX=1 -MD -MF a.d -o a.o -c a.cc -Wp,-DY"),
            "-x c++ -O2 -I inc -DX=1 -Wp,-DY"
        );
    }

    #[test]
    fn language_follows_the_compiler() {
        assert_eq!(flags("a.c", "gcc -std=c++17 -std=c11 a.c"), "-x c -std=c11");
        assert_eq!(flags("a.c", "g++ a.c"), "-x c++");
        assert_eq!(flags("a.h", "gcc -std=c++17 a.h"), "-x c++ -std=c++17");
        assert_eq!(flags("a.h", "gcc -xc++-header a.h"), "-x c++");
    }
}
