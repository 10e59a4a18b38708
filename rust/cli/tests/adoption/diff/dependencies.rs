//! Edges and cycles, and the index of the base that they come from.

use std::{collections::BTreeMap, fs, path::Path};

use super::{NOTHING, assert_text, branch, build, checked_comment, comment, commit};
use crate::git;

pub const CHAIN: &str = r#"
--- modules.yaml
a: {files: [src/a/]}
b: {files: [src/b/]}
c: {files: [src/c/]}
--- src/a/a.h
int a(void);
--- src/a/a.c
#include "a/a.h"
#include "b/b.h"
int a(void) { return b(); }
--- src/b/b.h
int b(void);
--- src/b/b.c
#include "b/b.h"
#include "c/c.h"
int b(void) { return c(); }
--- src/c/c.h
int c(void);
--- src/c/c.c
#include "c/c.h"
int c(void) { return 0; }
"#;

pub const CALLS_A: &str = "#include \"a/a.h\"\n#include \"c/c.h\"\nint c(void) { return a(); }\n";

pub const NEW_CYCLE: &str = "
### New cycles

- `a` → `b` → `c` → `a`

### New dependencies

| Module | Depends on | Uses | First use |
|---|---|---|---|
| `c` | `a` | 1 | `a` at `src/c/c.c:3` |
";

fn snapshot(folder: &Path, files: &mut BTreeMap<String, Vec<u8>>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        match fs::read(&path) {
            Ok(bytes) => drop(files.insert(path.display().to_string(), bytes)),
            Err(_) if path.ends_with(".git") => {}
            Err(_) => snapshot(&path, files),
        }
    }
}

#[test]
fn edges_and_cycles_come_and_go_and_no_file_is_written() {
    let project = branch(CHAIN);
    let plain = project.read("src/c/c.c");
    project.write("src/c/c.c", CALLS_A);
    project.check(&[]).exits(0);
    let [mut before, mut after] = Default::default();
    snapshot(project.root(), &mut before);
    project.run(&["diff"]).exits(0).stderr_has("Parsing 1 source at the base");
    assert_text(&comment(&project), NEW_CYCLE);
    snapshot(project.root(), &mut after);
    assert!(before == after);

    commit(&project);
    git(&project, &["branch", "-f", "main"]);
    project.write("src/c/c.c", plain);
    assert_text(&checked_comment(&project), &NEW_CYCLE.replace("New", "Removed"));
}

#[test]
fn a_cycle_of_top_level_modules_may_run_through_two_submodules() {
    let project =
        branch(&CHAIN.replace("\na:", "\nx.a:").replace("\nc:", "\nx.c:").replace("return c()", "return 0"));
    project.edit("src/b/b.c", "return 0", "return c()");
    assert!(checked_comment(&project).starts_with("\n### New cycles\n\n- `b` → `x` → `b`\n\n"));
}

#[test]
fn a_deleted_source_takes_its_edges_along() {
    let project = branch(CHAIN);
    git(&project, &["rm", "-q", "src/b/b.c"]);
    build(&project, &["src/a/a.c", "src/c/c.c"], &[]);
    let text = checked_comment(&project);
    assert!(text.starts_with("\n### Removed dependencies\n"), "{text}");
    assert!(text.ends_with("|\n| `b` | `c` | 1 | `c` at `src/b/b.c:3` |\n"), "{text}");
}

#[test]
fn a_deleted_source_among_others_that_are_not_built_had_no_edges() {
    let project = branch(&format!("{CHAIN}--- src/c/win/one.c\n{CALLS_A}--- src/c/win/two.c\n"));
    git(&project, &["rm", "-q", "src/c/win/one.c"]);
    build(&project, &["src/a/a.c", "src/b/b.c", "src/c/c.c"], &[]);
    let text = checked_comment(&project);
    assert!(text.contains("`src/c/win/one.c`.") && !text.contains("###"), "{text}");
}

#[test]
fn renamed_files_and_folders_change_nothing() {
    let project = branch(CHAIN);
    project.check(&[]).exits(0);
    fs::rename(project.path("src/c"), project.path("src/d")).unwrap();
    project.edit("modules.yaml", "src/c/", "src/d/");
    for source in ["src/b/b.c", "src/d/c.c"] {
        project.edit(source, "c/c.h", "d/c.h");
    }
    let stale = comment(&project);
    assert!(stale.contains("The last check is older") && !stale.contains("###"), "{stale}");
    build(&project, &["src/a/a.c", "src/b/b.c", "src/d/c.c"], &[]);
    assert_text(&checked_comment(&project), NOTHING);
    commit(&project);
    assert_text(&comment(&project), NOTHING);
}

#[test]
fn a_header_that_moves_along_the_search_path_is_found_in_its_old_place() {
    let project = branch(&CHAIN.replace("\"c/c.h", "\"c.h"));
    git(&project, &["mv", "src/c/c.h", "src/c/c.c", "src/b/"]);
    build(&project, &["src/a/a.c", "src/b/b.c", "src/b/c.c"], &["-Isrc/b", "-Isrc/c"]);
    let expected = "
### Removed dependencies

| Module | Depends on | Uses | First use |
|---|---|---|---|
| `b` | `c` | 1 | `c` at `src/b/b.c:3` |

### Files that changed module

| File | From | To |
|---|---|---|
| `src/b/c.c` (was `src/c/c.c`) | `c` | `b` |
| `src/b/c.h` (was `src/c/c.h`) | `c` | `b` |
";
    assert_text(&checked_comment(&project), expected);
}

#[test]
fn every_configuration_counts() {
    let with_both = "#include \"a/a.h\"\n#include \"b/b.h\"\n#ifdef ONE\nint x(void) { return a(); }\n\
                     #else\nint y(void) { return b(); }\n#endif\n";
    let project = branch(&format!("{CHAIN}--- src/c/two.c\n{with_both}"));
    build(&project, &["src/a/a.c", "src/c/two.c"], &["-DONE"]);
    project.write("second.json", project.read("compile_commands.json").replace("-DONE", "-DTWO"));
    project.edit("src/c/two.c", "return", "return 1 +");
    project.check(&["--compile-commands", "second.json"]).exits(0);
    assert_text(&comment(&project), NOTHING);
}

#[test]
fn a_unity_build_and_copied_headers_show_the_base_too() {
    let project = branch(CHAIN);
    project.write(".git/info/exclude", "build/\n");
    project.write("src/c/c.c", CALLS_A);
    project.edit("src/a/a.h", "int a(void);", "int a(void);\nint more(void);");
    project.write("src/c/added.c", "int added;\n");
    commit(&project);
    project.write("build/CMakeCache.txt", "");
    project.write("build/include/a/a.h", project.read("src/a/a.h"));
    let (unity, sources) = ("build/CMakeFiles/x.dir/Unity/unity_0_c.c", ["a/a", "b/b", "c/c", "c/added"]);
    project.write(unity, sources.map(|source| format!("#include \"{source}.c\"\n")).concat());
    build(&project, &[unity], &["-iquote", "build/include"]);
    let text = checked_comment(&project);
    assert!(text.starts_with(NEW_CYCLE) && text.contains("| `a` | `more` | UNKNOWN |"), "{text}");
}

#[test]
fn the_project_may_be_a_subfolder_of_the_repository() {
    let project = crate::project(CHAIN);
    git(&project, &["init", "-qb", "main", ".."]);
    project.write("../outside.h", "int outside;\n");
    commit(&project);
    project.write("../outside.h", "long outside;\n");
    project.write("src/c/c.c", CALLS_A);
    assert_text(&checked_comment(&project), NEW_CYCLE);
}
