//! What lies beside a compiler on disk. Nothing here runs it.

use std::{
    env,
    path::{Path, PathBuf},
};

use crate::Command;

/// Whether `folder`, which a compiler searches by itself, is part of a standard library. A folder that `CPATH` or
/// a wrapper adds is searched in the same way, and may be the project's own.
pub fn has_standard_headers(folder: &Path) -> bool {
    let signs =
        ["stddef.h", "stdio.h", "cstddef", "bits", "asm", "cxxabi.h", "backward_warning.h", "linux/types.h"];
    signs.iter().any(|sign| folder.join(sign).exists())
}

/// The libclang that was installed with the compiler of `command`, if that is a clang that modscan can use. It
/// accepts the very code that the compiler does, which a newer one may not.
pub fn libclang_of(command: &Command) -> Option<PathBuf> {
    let program = command.stand_in.as_ref().map_or(command.program.last(), |words| words.first())?;
    let candidates = match program.contains('/') {
        true => vec![command.directory.join(program)],
        false => env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(program)).collect(),
    };
    // ccache stands in for a compiler by a link of its name, and runs the next one on the path.
    let real = candidates
        .iter()
        .filter_map(|path| path.canonicalize().ok())
        .find(|path| !path.ends_with("ccache"))?;
    let is_clang = real.file_name()?.to_str()?.starts_with("clang");
    modscan_scan::find_library_beside(&real).filter(|_| is_clang)
}
