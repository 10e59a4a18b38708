//! What a workspace needs to run the scanner.

use std::{fs, path::Path};

use modscan_engine::build_files::is_bazel_root;

const DEPENDENCY: &str =
    concat!("bazel_dep(name = \"modscan\", version = \"", env!("CARGO_PKG_VERSION"), "\")");
const OVERRIDE: &str =
    "local_path_override(module_name = \"modscan\", path = \"<your checkout of modscan>\")";
const CONFIG: [&str; 3] = [
    "build:mod-scanner --aspects=@modscan//bazel:defs.bzl%modscan_aspect",
    "build:mod-scanner --output_groups=modscan",
    "build:mod-scanner --keep_going",
];
const OUTPUTS: [&str; 2] = ["/merged_decls.json", "/modules_dump.yaml"];

/// Lines that a file lacks.
pub struct Addition {
    pub file: &'static str,
    pub lines: Vec<&'static str>,
}

/// What the workspace at `root` still lacks.
pub fn missing(root: &Path) -> Vec<Addition> {
    let lacks = |file: &str, sign: &str| {
        let text = fs::read(root.join(file)).unwrap_or_default();
        !String::from_utf8_lossy(&text)
            .lines()
            .any(|line| !line.trim_start().starts_with('#') && line.contains(sign))
    };
    let (is_bazel, is_git) =
        (is_bazel_root(root), root.join(".git").exists() || root.join(".gitignore").exists());
    let additions = [
        (is_bazel, "MODULE.bazel", "\"modscan\"", &[DEPENDENCY, OVERRIDE][..]),
        (is_bazel, ".bazelrc", ":mod-scanner", &CONFIG),
        (is_git, ".gitignore", "merged_decls.json", &OUTPUTS),
    ];
    let needed = additions.into_iter().filter(|(applies, file, sign, _)| *applies && lacks(file, sign));
    needed.map(|(_, file, _, lines)| Addition { file, lines: lines.to_vec() }).collect()
}
