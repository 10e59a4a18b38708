use std::fs;

use modscan_config::ModuleMap;
use modscan_testkit::Project;

use crate::{TWO_VIOLATIONS, project};

fn unconfigured() -> Project {
    let project = project(TWO_VIOLATIONS);
    fs::remove_file(project.path("modules.yaml")).unwrap();
    project
}

#[test]
fn from_nothing_to_an_enforced_workspace() {
    let project = unconfigured();
    project.write("src/a/a.h", "namespace a::text_internal {\nint helper();\n}\n");
    project.write("vendor/z/internal/z.h", "");
    project.run(&["init"]).exits(0).stdout_has("2 modules").stdout_has("*_internal").stdout_lacks("bazel");
    project.run(&["modules", "--validate-modules"]).exits(0);
    project.run(&["modules", "--dump-modules-list"]).exits(0).stdout_lacks("vendor");
    project.check(&[]).exits(1);
    project.run(&["baseline"]).exits(0);
    project.check(&[]).exits(0);
    project.edit(
        "src/b/b.cpp",
        "int g()",
        "#include \"a/a.h\"\nint h() { return a::text_internal::helper(); }\nint g()",
    );
    project.check(&[]).exits(1).stdout_has("src/b/b.cpp:4:");
}

fn proposed(project: &Project, args: &[&str]) -> ModuleMap {
    let text = project.run(&[&["init", "--dry-run"], args].concat()).exits(0).stdout;
    ModuleMap::parse(&text, "the proposal").unwrap()
}

#[test]
fn three_commands_make_a_gate_where_nothing_is_private() {
    let project = project(
        r#"
--- src/org/store/util/hash.h
int hash(void);
--- src/org/store/util/hash.c
int hash(void) { return 0; }
--- src/org/store/util/hash_test.c
#include "org/store/db/db.h"
int t(void) { return get(); }
--- src/org/store/db/db.h
int get(void);
--- src/org/store/db/db.c
#include "org/store/util/hash.h"
int get(void) { return hash(); }
"#,
    );
    fs::remove_file(project.path("modules.yaml")).unwrap();
    for command in [&["init"][..], &["sync", "--layers"], &["baseline"], &["check"]] {
        project.run(command).exits(0).stderr_lacks("warning:");
    }
    project.edit("src/org/store/util/hash.c", "int hash", "#include \"org/store/db/db.h\"\nint hash");
    project.run(&["check"]).exits(1).stdout_has("module `util` (layer `util`) is below `db`");
}

#[test]
fn init_knows_vendored_code_tests_and_include_folders() {
    let project = unconfigured();
    let files = "deps/lua/lua.c src/a/external/api.c src/b/extern/zip/zip.c src/b/extern/zip/LICENSE contrib/ours/x.c \
        contrib/theirs/x.c contrib/theirs/COPYING tests/fake.h tests/unity/x.c tests/unity/LICENSE \
        zlib-1.3/z.c zlib-1.3/LICENSE bench/run.c libs/io/include/io.h libs/io/src/buffer.h";
    files.split_whitespace().for_each(|path| project.write(path, ""));
    let map = proposed(&project, &[]);
    let covered = |test: fn(&ModuleMap, &str) -> bool| {
        Vec::from_iter(
            files
                .split_whitespace()
                .filter(|path| !path.ends_with("LICENSE") && path.contains('.') && test(&map, path)),
        )
    };
    assert_eq!(
        covered(ModuleMap::is_excluded),
        ["deps/lua/lua.c", "src/b/extern/zip/zip.c", "contrib/theirs/x.c", "tests/unity/x.c", "zlib-1.3/z.c"]
    );
    assert_eq!(covered(ModuleMap::is_test_file), ["tests/fake.h", "tests/unity/x.c", "bench/run.c"]);
    assert_eq!(
        covered(|map, path| map[map.module_of(path)].is_test_only()),
        ["tests/fake.h", "tests/unity/x.c"]
    );
    assert_eq!(covered(ModuleMap::is_private_file), ["libs/io/src/buffer.h"]);
    assert!(map.check_includes());
}

#[test]
fn a_flat_folder_is_divided_and_its_header_of_prototypes_is_found() {
    let project = unconfigured();
    fs::remove_dir_all(project.path("src")).unwrap();
    let mut prototypes = String::new();
    for name in ["aof", "cluster", "dict", "evict", "list", "net", "rdb", "server"] {
        let functions =
            |end: &str| String::from_iter((0..3).map(|at| format!("void {name}{at}(void){end}\n")));
        project.write(&format!("src/{name}.c"), functions(" {}"));
        prototypes += &functions(";");
    }
    project.write("src/server.h", prototypes);
    project.write("src/dict.h", "void dict0(void);");
    let map = proposed(&project, &[]);
    assert_eq!(
        ["src/dict.h", "src/dict.c", "src/new.c"].map(|path| &*map[map.module_of(path)].name),
        ["dict", "dict", "src"]
    );
    assert!(map.is_forwarding_header("src/server.h") && !map.is_forwarding_header("src/dict.h"));
    project.run(&["init"]).exits(0);
    project.run(&["modules", "--validate-modules"]).exits(0);
}

#[test]
fn what_is_internal_to_the_whole_project_is_private_to_no_module() {
    let project = unconfigured();
    project.write("src/a/all_internal.h", "");
    project.write("src/a/own_internal.h", "");
    for name in ["a", "b", "c"] {
        let text =
            "#include \"a/all_internal.h\"\nnamespace p { namespace internal {} namespace NAME::detail {} }";
        project.write(&format!("src/{name}/x.h"), text.replace("NAME", name));
    }
    let map = proposed(&project, &[]);
    assert!(map.is_private_namespace("detail") && !map.is_private_namespace("internal"));
    assert!(map.is_private_file("src/a/own_internal.h") && !map.is_private_file("src/a/all_internal.h"));
}

#[test]
fn modules_can_be_taken_from_bazels_packages() {
    let project = unconfigured();
    project.run(&["init", "--packages"]).exits(2).stderr_has("no BUILD file");
    for path in ["src/a/BUILD", "src/a/internal/BUILD", "src/b/BUILD.bazel", "src/b/x/BUILD", "src/b/x/x.h"] {
        project.write(path, "");
    }
    let map = proposed(&project, &["--packages"]);
    let paths = ["src/a/internal/raw.h", "src/b/b.cpp", "src/b/x/x.h"];
    assert_eq!(paths.map(|path| &*map[map.module_of(path)].name), ["a", "b", "b.x"]);
}

#[test]
fn init_prints_the_wiring_that_is_missing_and_overwrites_nothing() {
    let project = unconfigured();
    project.write("MODULE.bazel", "module(name = \"x\")\n");
    let proposal = project.run(&["init", "--dry-run"]).exits(0).stdout;
    assert!(!project.path("modules.yaml").exists());
    project
        .run_in("src/b", &["init"])
        .exits(0)
        .stdout_has("bazel_dep(name = \"modscan\"")
        .stdout_has("build:mod-scanner --keep_going");
    assert_eq!(project.read("modules.yaml"), proposal);

    project.write("modules.yaml", "mine: [");
    project.write(".bazelrc", "build:mod-scanner --keep_going\n");
    project.run(&["init"]).exits(0).stdout_has("exists already").stdout_lacks(".bazelrc");
    assert_eq!(
        [project.read("modules.yaml"), project.read("MODULE.bazel")],
        ["mine: [", "module(name = \"x\")\n"]
    );
}

#[test]
fn init_names_the_database_that_is_there() {
    let project = unconfigured();
    project.write("build/compile_commands.json", project.read("compile_commands.json"));
    fs::remove_file(project.path("compile_commands.json")).unwrap();
    let run = project.run(&["init"]).exits(0);
    run.stdout_has("modscan check --compile-commands build/compile_commands.json\n");

    fs::remove_file(project.path("build/compile_commands.json")).unwrap();
    project.run(&["init"]).exits(0).stdout_has("modscan check --compile-commands FILE");
}

#[test]
fn init_without_sources_fails() {
    let project = unconfigured();
    fs::remove_dir_all(project.path("src")).unwrap();
    project.run(&["init"]).exits(2).stderr_has("no C or C++ file");
}
