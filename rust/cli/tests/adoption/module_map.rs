use modscan_testkit::{Case, repository};

use crate::project;

const TREE: &str = r#"
--- modules.yaml
a: {files: [src/a/]}
a.x: {files: ["src/a/x[._]*"]}
--- .github/CODEOWNERS
/src/a/ @org/server-storage @ann
*.idl @org/server-storage @org/query
/src/a/x_test.cpp @ann
--- CODEOWNERS
* @org/unread
--- .gitignore
/out/
--- src/a/z.h
--- src/a/a.cpp
--- src/a/README.md
--- src/a/sub/s.idl
--- src/a/x_test.cpp
--- src/third_party/t.h
--- out/generated.h
--- main.c
"#;

#[test]
fn dump_has_the_exact_shape() {
    let project = project(TREE);
    project.run_in("src/a", &["modules", "--dump-modules"]).exits(0);
    let expected = r#"__NONE__:
  __NO_OWNER__:
    ".":
    - main.c
a:
  query:
    src/a/sub:
    - s.idl
  server_storage:
    src/a:
    - a.cpp
    - z.h
    src/a/sub:
    - s.idl
a.x:
  __NO_OWNER__:
    src/a:
    - x_test.cpp
"#;
    assert_eq!(project.read("modules_dump.yaml"), expected);
}

#[test]
fn list_is_sorted_by_path() {
    assert_eq!(
        project(TREE).run(&["modules", "--dump-modules-list"]).exits(0).stdout,
        "main.c -- __NONE__\nsrc/a/a.cpp -- a\nsrc/a/sub/s.idl -- a\nsrc/a/x_test.cpp -- a.x\nsrc/a/z.h -- a\n"
    );
}

#[test]
fn validation_fails_on_each_fault_and_passes_once_it_is_mended() {
    let project = project(TREE);
    let with = |more: &str| {
        project.write("modules.yaml", format!("a: {{files: [src/a/]}}\n{more}"));
        project.run(&["modules", "--validate-modules"])
    };
    with("").exits(1).stdout_has("main.c: error: no module's glob");
    with("__NONE__: {files: main.c}").exits(0);
    with("m: {files: [main.c, src/gone/]}")
        .exits(1)
        .stdout_has("modules.yaml:2: error: `src/gone/` of module `m` matches no file");
    with("m: {files: [main.c, out/*.h, src/a/sub/s_gen.h, src/a/*.md]}").exits(0);
    with("m: {files: [main.c, '**/*_test.cpp']}").exits(1).stdout_has("both claim src/a/x_test.cpp");
    with("m: {files: [main.c, '**/*_test.cpp', src/a/*_test.cpp]}").exits(0);
    with("m: {files: [main.c, src/a]}").exits(1).stdout_has("neither refines the other");
    with("m: {files: [main.c, 'src/**/*']}")
        .exits(0)
        .stdout_has("warning: `src/**/*` of module `m` (line 2) takes");
}

#[test]
fn example_map_enforces_the_conventions_of_wiredtiger() {
    let map = std::fs::read_to_string(repository().join("examples/wiredtiger/modules.yaml")).unwrap();
    let files = r#"
--- src/log/log_private.h
struct log_slot { int state; };
--- src/log/log.h
#define WTI_LOG_ALIGN 128
int __wti_log_fill(void);
int __wt_log_write(void);
--- src/log/log.c
#include "log/log.h"
#include "log/log_private.h"
int own(struct log_slot* slot) { return slot->state + WTI_LOG_ALIGN + __wti_log_fill(); }
--- src/txn/txn.c
#include "log/log.h"
#include "log/log_private.h"
int size = sizeof(struct log_slot);  // ERROR private
int align = WTI_LOG_ALIGN;  // ERROR private
int fill(void) { return __wti_log_fill(); }  // ERROR private
int commit(void) { return __wt_log_write(); }
"#;
    let text = format!("--- modules.yaml\n{map}{files}");
    assert_eq!(Case::parse(&text).judge(&project(&text).check(&["--format=json"])), [""; 0]);
}
