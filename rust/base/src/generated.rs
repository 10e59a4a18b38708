//! The paths of generated files.

/// `path` without Bazel's `bazel-out/<configuration>/bin/`.
pub fn without_output_root(path: &str) -> &str {
    path.strip_prefix("bazel-out/")
        .and_then(|rest| rest.split_once('/'))
        .and_then(|(_, rest)| rest.strip_prefix("bin/").or_else(|| rest.strip_prefix("genfiles/")))
        .unwrap_or(path)
}

/// The `.idl` file, `.proto` file or Qt header that a file of this name is generated from.
pub fn generated_from(path: &str) -> Option<String> {
    const ORIGINS: [(&str, &str); 6] = [
        ("_gen.h", ".idl"),
        ("_gen.cpp", ".idl"),
        (".grpc.pb.h", ".proto"),
        (".grpc.pb.cc", ".proto"),
        (".pb.h", ".proto"),
        (".pb.cc", ".proto"),
    ];
    let path = without_output_root(path);
    let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    if let Some(stem) = name.strip_prefix("moc_").and_then(|rest| rest.strip_suffix(".cpp")) {
        return Some(format!("{folder}{stem}.h"));
    }
    ORIGINS.iter().find_map(|(ending, origin)| Some(format!("{}{origin}", path.strip_suffix(ending)?)))
}
