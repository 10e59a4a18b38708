//! `init` proposes a rule only as far as the code follows it.

use modscan_testkit::Project;

use crate::project;

/// A project of these files, each a path and its text, with no map.
fn tree(files: impl IntoIterator<Item = (String, String)>) -> Project {
    let project =
        project(&String::from_iter(files.into_iter().map(|(path, text)| format!("--- {path}\n{text}\n"))));
    std::fs::remove_file(project.path("modules.yaml")).unwrap();
    project
}

fn files(list: &[(&str, &str)]) -> Vec<(String, String)> {
    list.iter().map(|(path, text)| (path.to_string(), text.to_string())).collect()
}

/// A source with `text` in each of the `modules`, which may repeat.
fn users(modules: &str, text: &str) -> Vec<(String, String)> {
    let source = |(at, module)| (format!("src/{module}/user{at}.cpp"), text.to_owned());
    modules.split(' ').enumerate().map(source).collect()
}

/// The file and line of each finding after a bare `init`.
fn errors(project: &Project) -> Vec<String> {
    project.run(&["init"]).exits(0);
    let findings = project.check(&["--format=json"]).json()["findings"].as_array().unwrap().clone();
    findings.iter().map(|it| format!("{}:{}", it["file"].as_str().unwrap(), it["line"])).collect()
}

const RAW: (&str, &str) = ("src/a/detail/raw.h", "int raw();");
const SNEAK: (&str, &str) = ("src/b/sneak.cpp", "#include \"a/detail/raw.h\"");

#[test]
fn where_a_private_folder_holds_api_only_including_it_is_private() {
    let api = files(&[
        ("src/a/a.h", "#include \"a/detail/suffix.h\"\nint open();"),
        ("src/a/detail/suffix.h", "#define A_NOEXCEPT noexcept"),
        RAW,
        SNEAK,
    ]);
    let project = tree([api, users("b b c", "#include \"a/a.h\"\nstatic void f() A_NOEXCEPT {}")].concat());
    assert_eq!(errors(&project), ["src/b/sneak.cpp:1"]);
    let map = project.read("modules.yaml");
    assert!(map.contains("private_includes: [\"**/detail/**\"]") && !map.contains("private_files"), "{map}");
    assert!(map.contains("`A_NOEXCEPT` of src/a/detail/suffix.h is in 3 files"), "{map}");
}

#[test]
fn one_use_through_an_umbrella_header_shows_api() {
    let api = files(&[
        ("src/a/a.h", "#ifndef A_H\n#define A_H\n#include \"a/list_internal.h\"\n#endif"),
        ("src/a/list_internal.h", "namespace a { template <class T> struct list {}; }"),
    ]);
    assert_eq!(errors(&tree([api, users("b", "#include \"a/a.h\"\na::list<int> all;")].concat())), [""; 0]);
}

#[test]
fn one_header_of_api_among_many_is_an_exception() {
    let api = files(&[
        ("src/a/a.h", "#include \"a/detail/suffix.h\"\n#include \"a/detail/one.h\"\nint open();"),
        ("src/a/detail/suffix.h", "#define A_NOEXCEPT noexcept"),
        ("src/a/detail/one.h", "namespace a::impl { int one(); }"),
        ("src/a/detail/two.h", ""),
        RAW,
        ("src/b/names.cpp", "#include \"a/a.h\"\nint n = a::impl::one();"),
        ("src/b/sneak.cpp", "#include \"a/detail/suffix.h\""),
    ]);
    let project = tree([api, users("b b c", "#include \"a/a.h\"\nstatic void f() A_NOEXCEPT {}")].concat());
    assert_eq!(errors(&project), ["src/b/names.cpp:2", "src/b/sneak.cpp:1"]);
}

#[test]
fn a_few_violations_leave_a_convention_as_it_is() {
    let library =
        files(&[("src/a/a.h", "#include \"a/detail/raw.h\"\ninline int open() { return raw(); }"), RAW]);
    for (include, modules, expected) in [("a/a.h", "b c", 2), ("a/detail/raw.h", "b c d", 3)] {
        let text = format!("#include \"{include}\"\nstatic int n = raw();");
        assert_eq!(errors(&tree([library.clone(), users(modules, &text)].concat())).len(), expected);
    }
}

#[test]
fn names_that_look_private_are_no_api_however_many_use_them() {
    let library = files(&[
        ("src/a/a.h", "#include \"a/detail/raw.h\""),
        ("src/a/detail/raw.h", "namespace a::impl { int raw(); }\n#define A_INTERNAL_ONE 1"),
    ]);
    let text = "#include \"a/a.h\"\nstatic int n = a::impl::raw();\nstatic int m = A_INTERNAL_ONE;";
    assert_eq!(errors(&tree([library, users("b c d", text)].concat())).len(), 6);
}

#[test]
fn a_header_that_many_modules_include_is_theirs_to_use() {
    let library = files(&[("src/a/detail/log.h", "int log_line();"), RAW, SNEAK]);
    let text = "#include \"a/detail/log.h\"\nstatic int n = log_line();";
    assert_eq!(errors(&tree([library, users("b b c c d", text)].concat())), ["src/b/sneak.cpp:1"]);
}

#[test]
fn a_custom_whose_headers_are_mostly_included_from_outside_is_left_out() {
    let pair = |at| {
        let user = format!("#include \"a/part{at}-private.h\"\nstatic int n = part{at}();");
        [(format!("src/a/part{at}-private.h"), format!("int part{at}();")), (format!("src/b/{at}.cpp"), user)]
    };
    assert_eq!(errors(&tree((0..2).flat_map(pair))).len(), 2);
    let project = tree((0..5).flat_map(pair));
    project
        .run(&["init"])
        .exits(0)
        .stdout_has("`*-private.h` is not private: other modules include 5 of its 5");
    project.check(&[]).exits(0);
}

#[test]
fn a_folder_of_tests_that_the_product_plainly_uses_is_not_test_only() {
    let hooks = files(&[
        ("src/testing/hook.h", "int hook();"),
        ("src/a/mock_clock.cpp", "#include \"testing/hook.h\""),
    ]);
    let using = |modules| tree([hooks.clone(), users(modules, "#include \"testing/hook.h\"")].concat());
    assert_eq!(errors(&using("b")), ["src/b/user0.cpp:1"]);
    let project = using("b b c");
    project.run(&["init"]).exits(0).stdout_has("`testing` is not for tests only");
    project.check(&[]).exits(0);
}

#[test]
fn a_folder_with_another_licence_that_needs_nothing_of_the_project_is_vendored() {
    let (ours, theirs) = ("Copyright 2020 Shop\nFree.", "Copyright 2011 Somebody\nFree.");
    let mut all = files(&[
        ("COPYING", ours),
        ("src/util/string.h", ""),
        ("src/store/LICENSE", theirs),
        ("src/store/util/string.cpp", "#include <string.h>\n#include \"sum/sum.h\""),
        ("src/sum/LICENSE", theirs),
        ("src/sum/sum.h", ""),
        ("src/plugin/LICENSE", theirs),
        ("src/plugin/plugin.cpp", "#include \"util/string.h\""),
        ("src/leaf/LICENSE", "Copyright 2021-2024 Shop\nFree, too."),
        ("src/leaf/leaf.h", ""),
        ("lib/LICENSE", theirs),
        ("lib/core.h", ""),
    ]);
    all.extend(users("a", "#include \"util/string.h\""));
    let run = tree(all).run(&["init", "--dry-run"]).exits(0);
    run.stdout_has("exclude: [\"**/third_party/**\", src/store/, src/sum/]\n");
}

#[test]
fn projects_of_one_repository_are_not_vendored() {
    let part = |name: &str| {
        [(format!("libs/{name}/LICENSE"), name.to_owned()), (format!("libs/{name}/x.h"), String::new())]
    };
    tree(["a", "b", "c"].into_iter().flat_map(part))
        .run(&["init", "--dry-run"])
        .exits(0)
        .stdout_lacks("exclude");
}

#[test]
fn messages_of_protobuf_are_for_all_where_nothing_has_marks() {
    let project = tree(files(&[
        ("src/wire/order.proto", ""),
        ("src/wire/order.pb.h", "struct Order {};"),
        ("src/shop/shop.cpp", "#include \"wire/order.pb.h\"\nOrder order;"),
    ]));
    assert_eq!(errors(&project), [""; 0]);
    project.write("src/shop/shop.h", "#include \"modscan/modules.h\"");
    project.run(&["init", "--dry-run"]).exits(0).stdout_lacks("exclude");
}

#[test]
fn a_librarys_sources_may_use_its_private_headers_under_another_name() {
    let headers = files(&[
        ("include/org/pool.h", ""),
        ("include/org/detail/task.h", "int run_task();"),
        ("include/other/other.h", ""),
        ("src/tool/main.cpp", "#include \"../../include/org/detail/task.h\""),
    ]);
    let sources = users("pool pool pool", "#include \"../../include/org/detail/task.h\"");
    assert_eq!(errors(&tree([headers, sources].concat())), ["src/tool/main.cpp:1"]);
}

#[test]
fn the_namespace_of_a_module_called_detail_is_for_its_siblings() {
    let helpers = files(&[("src/detail/min.h", "namespace detail { int least(); }")]);
    let sources = users("a b", "#include \"detail/min.h\"\nstatic int n = detail::least();");
    assert_eq!(errors(&tree([helpers, sources].concat())), [""; 0]);
}

#[test]
fn a_test_framework_that_declares_names_of_std_is_vendored() {
    let project = tree(files(&[
        ("src/a/a.h", "#include <cstddef>\nstd::size_t size();"),
        ("tests/frame.h", "namespace std { typedef decltype(sizeof(void*)) size_t; }"),
        ("tests/a.cpp", "#include \"frame.h\"\n#include \"a/a.h\""),
    ]));
    assert_eq!(errors(&project), [""; 0]);
    assert!(project.read("modules.yaml").contains("tests/frame.h]"));
}

#[test]
fn public_headers_join_the_sources_that_define_their_functions() {
    let project = tree(files(&[
        ("include/ev.h", "#include \"../include/ev2/base.h\""),
        ("include/ev2/base.h", "struct base;\nint ev_a(struct base*);\nint ev_b(void);\nint ev_c(void);"),
        ("base-internal.h", "struct base { int fd; };"),
        (
            "base.c",
            "#include \"include/ev2/base.h\"\n#include \"base-internal.h\"\n\
             int ev_a(struct base* b) { return b->fd; }\nint ev_b(void) { return 0; }\nint ev_c(void) { return 0; }",
        ),
        ("sample/good.c", "#include \"../include/ev.h\"\nint f(struct base* b) { return ev_a(b); }"),
        (
            "sample/bad.c",
            "#include \"../include/ev.h\"\n#include \"../base-internal.h\"\nint g(struct base* b) { return b->fd; }",
        ),
    ]));
    assert_eq!(errors(&project), ["sample/bad.c:3"]);
    assert!(!project.read("modules.yaml").contains("\ninclude:"));
}
