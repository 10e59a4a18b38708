//! The compiler flags that libclang does not get, each with its reason.

use crate::Flag;

/// How much of a name must match.
#[derive(PartialEq)]
enum Form {
    Exact,
    Prefix,
}

use Form::*;

const DROPPED: &[(&str, Form)] = &[
    // They choose or name outputs; a scan must not write the build's files.
    ("-c", Exact),
    ("-S", Exact),
    ("-E", Exact),
    ("-o", Exact),
    ("-M", Prefix),
    ("-dependency-", Prefix),
    ("-fdeps-", Prefix),
    ("-aux-info", Exact),
    ("-dump", Prefix),
    ("-index-", Prefix),
    ("-fmodule-output", Prefix),
    ("-serialize-diagnostics", Exact),
    ("-save-temps", Prefix),
    ("--serialize-diagnostics", Exact),
    ("-ftime-trace", Prefix),
    ("-fdump-", Prefix),
    ("-fopt-info", Prefix),
    ("-fcallgraph-info", Prefix),
    // They are for code generation, the assembler or the linker, and differ between sources that could
    // otherwise share a precompiled header.
    ("-frandom-seed", Prefix),
    ("-fprofile", Prefix),
    ("-fvisibility", Prefix),
    ("-mllvm", Exact),
    ("--param", Exact),
    ("-Xassembler", Exact),
    ("-Xlinker", Exact),
    ("-L", Prefix),
    ("-l", Prefix),
    // They say how the compiler is run, or are nvcc's.
    ("-wrapper", Exact),
    ("--driver-mode=", Prefix),
    ("-cc1", Exact),
    ("-fmodule-mapper=", Prefix),
    ("-fno-canonical-system-headers", Exact),
    ("-ccbin", Exact),
    ("-gencode", Prefix),
    ("-Xcompiler", Prefix),
    ("-Xptxas", Prefix),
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
    ("-specs=", Prefix),
    ("-imulti", Prefix),
    // The language is given first, whether or not the command names it.
    ("-x", Exact),
    // Diagnostics are the compiler's business, and its names for them are not clang's.
    ("-pedantic", Prefix),
    ("-fdiagnostics-", Prefix),
    // They load code or data that was built for the build's own compiler.
    ("-fplugin", Prefix),
    ("-fpass-plugin", Prefix),
    ("-include-pch", Exact),
    ("-fpch-", Prefix),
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
    ("-resource-dir", Exact),
    // It makes clang look for its installation beside the program's name, which libclang lacks.
    ("-no-canonical-prefixes", Exact),
];

pub fn is_dropped(flag: &Flag) -> bool {
    // CMake has the front end write its precompiled header.
    let writes_precompiled = matches!(flag.value_of(&["-Xclang"]), Some("-emit-pch" | "-fno-pch-timestamp"));
    let flag = &*flag.name;
    let is_debug_info = flag.starts_with("-g") && !flag.starts_with("-gcc-");
    let is_listed =
        |(name, form): &(&str, Form)| if *form == Exact { flag == *name } else { flag.starts_with(name) };
    flag.starts_with("-W") || is_debug_info || writes_precompiled || DROPPED.iter().any(is_listed)
}
