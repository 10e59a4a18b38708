//! The rules of modules.yaml.

use modscan_config::{ModuleMap, PathGlob, PathGlobs, yaml};

fn map(text: &str) -> ModuleMap {
    ModuleMap::parse(text, "m.yaml").unwrap()
}

fn error(text: &str) -> String {
    ModuleMap::parse(text, "m.yaml").unwrap_err().to_string()
}

fn owner<'a>(map: &'a ModuleMap, path: &str) -> &'a str {
    &map[map.module_of(path)].name
}

#[test]
fn globs_cover_what_the_manual_says() {
    let cases: [(&str, &[&str], &[&str]); 14] = [
        ("src/a", &["src/a", "src/a/x.h", "src/a/b/x.h"], &["src/ab/x.h", "lib/src/a/x.h"]),
        ("src/a/", &["src/a/x.h", "src/a/b/x.h"], &["src/a", "src/ab/x.h"]),
        ("./src//a/", &["src/a/x.h"], &["src/x.h"]),
        ("/src/a/*", &["src/a/x.h"], &["src/a/b/x.h"]),
        ("src/*/", &["src/a/x.h", "src/a/b/x.h"], &["src/x.h"]),
        ("src/id[._]*", &["src/id.h", "src/id_test.cpp", "src/id_impl/x.h"], &["src/idx.h"]),
        ("*.h", &["x.h"], &["src/x.h"]),
        ("*", &["x.h"], &["src/x.h"]),
        ("./", &["x.h", "src/x.h"], &[]),
        ("src/**/*.h", &["src/x.h", "src/a/b/x.h"], &["src/x.c"]),
        ("src/**.h", &["src/x.h", "src/a/b/x.h"], &["src/x.c"]),
        ("**/internal/**", &["internal/x.h", "a/internal/b/x.h"], &["a/internal.h"]),
        ("**/internal", &["a/internal/b/x.h"], &["a/internals/x.h"]),
        ("src/{a,b}/x.?", &["src/a/x.h", "src/b/x.c"], &["src/c/x.h"]),
    ];
    for (glob, covered, others) in cases {
        let globs = PathGlobs::new([&PathGlob::new(glob, 1).unwrap()]).unwrap();
        covered.iter().for_each(|path| assert!(globs.is_match(path), "{glob} misses {path}"));
        others.iter().for_each(|path| assert!(!globs.is_match(path), "{glob} covers {path}"));
    }
}

#[test]
fn longest_glob_wins_and_then_the_later() {
    let map = map("z: {files: [src/a/x*, src/a/deep/]}\na: {files: ./././././src/a/}\nb: {files: src/a/*h}");
    assert_eq!(owner(&map, "src/a/y.c"), "a");
    assert_eq!(owner(&map, "src/a/deep/y.c"), "z");
    assert_eq!(owner(&map, "src/a/x.c"), "z");
    assert_eq!(owner(&map, "src/a/x.h"), "b");
    assert_eq!(owner(&map, "other.c"), "__NONE__");
}

#[test]
fn generated_files_follow_their_origin() {
    let map = map("a: {files: [src/, lib/*.h]}\nb: {files: [src/x.idl, src/x.proto, src/key_gen.h]}");
    for name in ["x_gen.h", "x_gen.cpp", "x.pb.h", "x.pb.cc", "x.grpc.pb.h", "key_gen.h"] {
        assert_eq!(owner(&map, &format!("bazel-out/k8-opt/bin/src/{name}")), "b", "{name}");
    }
    assert_eq!(owner(&map, "bazel-out/k8-opt/bin/src/config.h"), "a");
    assert_eq!(owner(&map, "lib/random_gen.h"), "a");
}

#[test]
fn submodules_inherit_meta_but_not_fully_marked() {
    let map = map("a.x.y: {meta: {jira: Y}}\na: {meta: {slack: [s, t], jira: A, fully_marked: true}}\nab:");
    let module = |name| &map[map.find(name).unwrap()];
    assert_eq!(module("a.x.y").meta, [("jira".into(), "Y".into()), ("slack".into(), "s, t".into())]);
    assert!(module("a").fully_marked && !module("a.x.y").fully_marked);
    assert!(module("ab").meta.is_empty());
}

#[test]
fn dependency_on_an_unlisted_parent_means_its_submodules() {
    let map = map("a.x:\na.y:\nab:\nb: {depends_on: a}\nc: {depends_on: []}\n__NONE__: {files: x/}");
    let allowed = |name| {
        map[map.find(name).unwrap()]
            .depends_on
            .as_ref()
            .map(|list| Vec::from_iter(list.listed.iter().flat_map(|it| it.modules().to_vec())))
    };
    assert_eq!(allowed("b"), Some(vec![map.find("a.x").unwrap(), map.find("a.y").unwrap()]));
    assert_eq!((allowed("c"), allowed("ab")), (Some(vec![]), None));
    assert_eq!(map.modules().len(), 6);
}

#[test]
fn settings_have_defaults_and_replace_them() {
    let plain = map("a:");
    assert!(plain.is_excluded("src/third_party/x.h") && plain.is_marker_header("src/mongo/util/modules.h"));
    assert!(!plain.is_marker_header("notmodscan/modules.h") && !plain.is_private_name("x"));
    assert!(plain.is_incomplete_marker_header("include/modscan/modules_incompletely_marked_header.h"));
    assert!(!plain.is_incomplete_marker_header("other/modules_incompletely_marked_header.h"));
    let set =
        map("__config__: {exclude: v/, private_names: '__wti_*', forbid_cycles: yes, root_namespace: m}");
    assert!(set.is_excluded("v/x.h") && !set.is_excluded("third_party/x.h"));
    assert!(set.is_private_name("__wti_x") && set.forbid_cycles());
    assert_eq!(set.root_namespace(), Some("m"));
}

#[test]
fn anchors_and_merge_keys_are_expanded() {
    let map = map("a: &a\n  meta: {slack: s, more: &f [x/]}\n  files: a/\nb:\n  <<: *a\n  files: [*f, b/]\n");
    assert_eq!([owner(&map, "a/1"), owner(&map, "b/1"), owner(&map, "x/1")], ["a", "b", "b"]);
    assert_eq!(map[map.find("b").unwrap()].meta[0].1, "s");
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (text, line, cause) in [
        ("a:\n  fiels: [x]", 2, "unknown key `fiels` in module `a`; did you mean `files`?"),
        ("a:\nb:\na:", 3, "duplicate `a`; the first is on line 1"),
        ("a:\n  files:\n    - x\n    - src/[a", 4, "bad glob `src/[a`"),
        ("a:\n  files:\n    - src\\a", 3, "separate folders with `/`"),
        ("a:\n  files:\n    - **/x", 3, "in quotes"),
        ("a:\n  files:\n    - !x\n", 3, "tag"),
        ("a:\n  files: ../x", 2, "`..`"),
        ("storage:\nb:\n  depends_on: [storge]", 3, "did you mean `storage`?"),
        ("__confg__:\n  exclude: x", 1, "did you mean `__config__`?"),
        ("__config__:\n  private_file: x", 2, "did you mean `private_files`?"),
        ("__config__:\n  forbid_cycles: maybe", 2, "true or false"),
        ("__config__:\n  marker_headers:\na:", 2, "is empty"),
        ("__config__:\n  private_namespaces: a::b", 2, "without `::`"),
        ("a:\n  fully_marked: true", 2, "belongs under `meta`"),
        ("a:\n  meta: {fully-marked: true}", 2, "did you mean `fully_marked`?"),
        ("a: [src/a]", 1, "must be a map"),
        ("a:\n  description:\u{a0}x\n  files: y", 2, "a no-break space"),
        ("a..b:", 1, "bad module name"),
        ("a:\n---\nb:", 3, "second YAML document"),
        ("a: &x\n  files: *x", 2, "contains itself"),
        ("a:\n<<<<<<< HEAD\nb:\n=======\nc:\n>>>>>>> x\n", 2, "merge conflict"),
    ] {
        let message = error(text);
        assert!(message.starts_with(&format!("m.yaml:{line}: ")) && message.contains(cause), "{message}");
    }
    assert!(error("# nothing\n").starts_with("m.yaml: is empty"));
}

#[test]
fn alias_bombs_and_deep_nesting_are_refused() {
    let chain = |count: usize, copies: usize| {
        let level = |at| format!("    k{at}: &k{at} [{}]\n", format!("*k{}, ", at - 1).repeat(copies));
        format!("a:\n  meta:\n    k0: &k0 x\n{}", (1..count).map(level).collect::<String>())
    };
    assert!(error(&chain(30, 9)).contains("aliases expand beyond the limit"));
    assert!(error(&chain(500, 1)).contains("nested beyond the limit"));
    assert!(error(&"- ".repeat(100_000)).contains("nested beyond the limit"));
}

#[test]
fn written_scalars_read_back() {
    for text in ["a.h", "no", "1.10", "", "~", "a: b", "#x", "\"\\", "a\nb\x1b\u{85}", "::f(int *)", "é"] {
        let document = yaml::parse(&format!("k: {}", yaml::scalar(text))).unwrap();
        assert_eq!(document.entries("").unwrap()[0].value.text("").unwrap(), text);
    }
}
