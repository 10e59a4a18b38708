use serde_json::json;

use crate::project;

pub const API: &str = r#"
--- modules.yaml
a: {files: [src/a/]}
b: {files: [src/b/]}
c:
  meta: {fully_marked: true}
  files: [src/c/]
--- .gitignore
.modscan/
--- src/a/a.h
#include "modscan/modules.h"
struct MOD_NEEDS_REPLACEMENT Old { int size(); };
MOD_USE_REPLACEMENT(better()) int idle();
MOD_PUBLIC int operator|(Old, Old);
--- src/a/plain.h
// #include "modscan/modules.h"
#include "modscan/modules_incompletely_marked_header.h"
--- src/a/x.idl
global: {mod_visibility: private}
--- src/a/a.cpp
#include "a/a.h"
int f() { return idle(); }
--- src/b/b.cpp
#include "a/a.h"
int g(Old& old) { return old.size(); }
--- src/b/loose.cpp
int loose() { return 0; }
--- src/c/c.h
"#;

#[test]
fn progress_counts_the_headers_on_disk() {
    let project = project(API);
    let text = project.run(&["progress"]).exits(0).stdout;
    assert_eq!(
        text.split_whitespace().collect::<Vec<_>>().join(" "),
        "module marked a 2/3 66% c 1/1 100% total 3/4 75%"
    );
    let total = &project.run(&["progress", "--format", "json"]).json()["total"];
    assert_eq!(*total, json!({"marked": 3, "headers": 4, "private_by_convention": 0}));
}

#[test]
fn replacements_lists_users_and_what_can_become_private() {
    let project = project(API);
    project.check(&[]).exits(0);
    let expected = "\
Still used outside their module:
  src/a/a.h:2:30: `::Old` of module `a` (needs_replacement)
    b: 2 uses
      src/b/b.cpp:2:7
      src/b/b.cpp:2:30
Can now become private:
  src/a/a.h:3:35: `::idle()` of module `a` (use_replacement: better())
";
    assert_eq!(project.run(&["replacements"]).exits(0).stdout, expected);
    project.edit("src/a/a.h", "MOD_USE_REPLACEMENT(better())", "MOD_PRIVATE");
    project.run(&["replacements"]).stderr_has("stale");
    project.check(&[]).exits(0);
}
