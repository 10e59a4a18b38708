//! The options of clang-cl and of Microsoft's compiler, as the clang options that mean the same.
//!
//! Only those are translated that change which code is compiled or what it means. The others are left out.

use super::flag::{Flag, Item};

/// Options whose value is joined to them or is the next word. A longer name comes before its start.
const VALUED: [(&str, &str); 15] = [
    ("D", "-D"),
    ("U", "-U"),
    ("I", "-I"),
    ("FI", "-include"),
    ("Fo:", "-o"),
    ("external:I", "-isystem"),
    ("imsvc", "-isystem"),
    ("winsysroot", "-Xmicrosoft-windows-sys-root"),
    ("vctoolsdir", "-Xmicrosoft-visualc-tools-root"),
    ("vctoolsversion", "-Xmicrosoft-visualc-tools-version"),
    ("winsdkdir", "-Xmicrosoft-windows-sdk-root"),
    ("winsdkversion", "-Xmicrosoft-windows-sdk-version"),
    ("vfsoverlay", "-ivfsoverlay"),
    ("sourceDependencies", "-MF"),
    ("scanDependencies", "-MF"),
];

const PLAIN: [(&str, &str); 33] = [
    ("c", "-c"),
    ("E", "-E"),
    ("EP", "-E"),
    ("P", "-E"),
    ("Zs", "-fsyntax-only"),
    ("GR", "-frtti-data"),
    ("GR-", "-fno-rtti-data"),
    ("J", "-funsigned-char"),
    ("MD", "-fms-runtime-lib=dll"),
    ("MDd", "-fms-runtime-lib=dll_dbg"),
    ("MT", "-fms-runtime-lib=static"),
    ("MTd", "-fms-runtime-lib=static_dbg"),
    ("LDd", "-fms-runtime-lib=static_dbg"),
    ("O1", "-Os"),
    ("O2", "-O2"),
    ("Ox", "-O2"),
    ("Od", "-O0"),
    ("X", "-nostdlibinc"),
    ("Zc:char8_t", "-fchar8_t"),
    ("Zc:char8_t-", "-fno-char8_t"),
    ("Zc:alignedNew", "-faligned-allocation"),
    ("Zc:sizedDealloc-", "-fno-sized-deallocation"),
    ("Zc:trigraphs", "-trigraphs"),
    ("Zc:__STDC__", "-fms-define-stdc"),
    ("permissive", "-fno-operator-names"),
    ("permissive-", "-foperator-names"),
    ("arch:SSE4.2", "-msse4.2"),
    ("arch:AVX", "-mavx"),
    ("arch:AVX2", "-march=haswell"),
    ("arch:AVX512", "-march=skylake-avx512"),
    ("fp:fast", "-ffast-math"),
    ("std:c++latest", "-std=c++26"),
    ("std:clatest", "-std=c23"),
];

/// What clang-cl does with no option. `is_clang` is false for Microsoft's compiler, which allows `try` always.
pub fn defaults(is_clang: bool) -> Vec<Flag> {
    let flags = ["-fms-runtime-lib=static", "-fno-delayed-template-parsing"];
    flags.into_iter().chain(is_clang.then_some("-fno-exceptions")).map(Flag::new).collect()
}

/// The item that `words` start with, and how many words it takes. None if it is an input file, or one of the
/// options that clang-cl shares with clang.
pub fn next(words: &[String]) -> Option<(Item, usize)> {
    let word = &*words[0];
    let option = word.strip_prefix(['/', '-'])?;
    let one = |flag: Flag| Some((Item::Flags(vec![flag]), 1));
    if let Some((_, name)) = PLAIN.iter().find(|(written, _)| *written == option) {
        return one(Flag::new(*name));
    }
    if let Some((written, name)) = VALUED.iter().find(|(written, _)| option.starts_with(written)) {
        let joined = option[written.len()..].trim_start_matches(if written.len() > 5 { ":" } else { "" });
        let (value, length) = if joined.is_empty() { (&**words.get(1)?, 2) } else { (joined, 1) };
        // A batch file cannot pass an `=`, so `/DNAME#1` is allowed too.
        let has_hash = *name == "-D" && value.find(['=', '#']).is_some_and(|at| value[at..].starts_with('#'));
        let value = if has_hash { value.replacen('#', "=", 1) } else { value.to_owned() };
        return Some((Item::Flags(vec![Flag::with(name, value)]), length));
    }
    let starts = |start: &str| option.strip_prefix(start);
    match option {
        "TP" => one(Flag::with("-x", "c++")),
        "TC" => one(Flag::with("-x", "c")),
        "Zc:wchar_t-" => one(Flag::with("-Xclang", "-fno-wchar")),
        "o" => Some((Item::Flags(vec![Flag::with("-o", words.get(1)?)]), 2)),
        "link" => Some((Item::Flags(Vec::new()), words.len())),
        _ if starts("Tp").is_some() => one(Flag::with("-x", "c++")),
        _ if starts("Tc").is_some() => one(Flag::with("-x", "c")),
        _ if starts("Fo").is_some() => one(Flag::with("-o", &option[2..])),
        _ if starts("std:").is_some() => {
            one(Flag::new(format!("-std={}", option[4..].trim_end_matches("preview"))))
        }
        _ if starts("Zp").is_some() => {
            one(Flag::new(format!("-fpack-struct={}", option[2..].parse().unwrap_or(1))))
        }
        _ if starts("openmp").is_some() => {
            one(Flag::new(if option.ends_with('-') { "-fno-openmp" } else { "-fopenmp" }))
        }
        _ if starts("fsanitize=").is_some() => one(Flag::new(format!("-{option}"))),
        "kernel" => one(Flag::with("-D", "_KERNEL_MODE=1")),
        "analyze" => one(Flag::with("-D", "_PREFAST_=1")),
        _ if starts("RTC").is_some() => one(Flag::with("-D", "__MSVC_RUNTIME_CHECKS=1")),
        // They turn on dialects. Clang refuses them, which the check then reports.
        _ if starts("clr").or(starts("ZW")).is_some() => one(Flag::new(format!("--{option}"))),
        _ if starts("EH").is_some() || option == "GX" => {
            let is_on = option == "GX" || option.replace("s-", "").replace("a-", "").contains(['s', 'a']);
            one(Flag::new(if is_on { "-fexceptions" } else { "-fno-exceptions" }))
        }
        _ if ["--", "-f", "-m", "-X", "-target", "-nostd", "-nobuiltin"]
            .iter()
            .any(|it| word.starts_with(it)) =>
        {
            None
        }
        _ => Some((Item::Flags(Vec::new()), 1)),
    }
}
