//! The compiler flags that libclang does not get, each with its reason.

/// How a flag is written.
#[derive(PartialEq)]
enum Form {
    Exact,
    Prefix,
    /// With a value, joined to it or as the next argument.
    Valued,
}

use Form::*;

const DROPPED: &[(&str, Form)] = &[
    // They choose or name outputs; a scan must not write the build's files.
    ("-c", Exact),
    ("-S", Exact),
    ("-E", Exact),
    ("-o", Valued),
    ("-MF", Valued),
    ("-MT", Valued),
    ("-MQ", Valued),
    ("-MJ", Valued),
    ("-M", Prefix),
    ("-Wp,-M", Prefix),
    ("-save-temps", Prefix),
    ("--serialize-diagnostics", Valued),
    ("-ftime-trace", Prefix),
    // They are for code generation, the assembler or the linker, and differ between sources that could
    // otherwise share a precompiled header.
    ("-frandom-seed", Prefix),
    ("-fprofile", Prefix),
    ("-mllvm", Valued),
    ("--param", Valued),
    ("-Xassembler", Valued),
    ("-Xlinker", Valued),
    // They change no name's meaning, and GCC has values for them that clang refuses.
    ("-mtune=", Prefix),
    ("-mfpmath=", Prefix),
    ("-mtls-dialect=", Prefix),
    ("-flto", Prefix),
    ("-fzero-call-used-regs=", Prefix),
    ("-fexec-charset=", Prefix),
    ("-finput-charset=", Prefix),
    ("-fwide-exec-charset=", Prefix),
    // The compiler is asked what they do to its include folders.
    ("-specs", Valued),
    ("--specs", Valued),
    // The language is given first, whether or not the command names it.
    ("-x", Valued),
    // Diagnostics are the compiler's business, and its names for them are not clang's.
    ("-pedantic", Prefix),
    ("-fdiagnostics-", Prefix),
    // They load code or data that was built for the build's own compiler.
    ("-fplugin", Prefix),
    ("-include-pch", Valued),
    // Bazel's layering check: the module maps are no inputs of the scan, and change no name's meaning.
    ("-fmodule-map-file=", Prefix),
    ("-fmodule-name=", Prefix),
    ("-fmodules-strict-decluse", Exact),
    ("-fmodules-decluse", Exact),
    // Compiled modules are for the compiler's version. Their headers are read as text in their place.
    ("-fmodules", Exact),
    ("-fmodule-file=", Prefix),
    // It would hide the bodies of templates that are never instantiated.
    ("-fdelayed-template-parsing", Exact),
    // The builtin headers must be those of the loaded library.
    ("-resource-dir", Valued),
    // It makes clang look for its installation beside the program's name, which libclang lacks.
    ("-no-canonical-prefixes", Exact),
    ("--", Exact),
];

/// Whether `flag` is dropped together with the next argument.
pub fn takes_a_value(flag: &str) -> bool {
    DROPPED.iter().any(|(name, form)| *form == Valued && flag == *name)
}

pub fn is_dropped(flag: &str) -> bool {
    // Warnings, but `-Wp,` passes flags to the preprocessor.
    let is_warning = flag.starts_with("-W") && !flag.starts_with("-Wp,");
    let is_debug_info = flag.starts_with("-g") && !flag.starts_with("-gcc-");
    is_warning
        || is_debug_info
        || DROPPED
            .iter()
            .any(|(name, form)| if *form == Exact { flag == *name } else { flag.starts_with(name) })
}
