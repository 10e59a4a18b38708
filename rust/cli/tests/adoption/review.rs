use serde_json::json;

use crate::{git, project};

const API: &str = r#"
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

#[test]
fn diff_shows_changed_headers_and_moved_files_since_the_merge_base() {
    let project = project(API);
    project.run(&["diff"]).exits(2).stderr_has("git");
    let commit =
        || [&["add", "."][..], &["commit", "-qm", "change"]].iter().for_each(|args| git(&project, args));
    git(&project, &["init", "-qb", "main"]);
    commit();
    git(&project, &["branch", "work"]);
    project.write("src/c/c.h", "int onMainOnly();\n");
    commit();
    git(&project, &["checkout", "-q", "work"]);
    project.run(&["diff"]).exits(0).stdout_has("No header changed");

    project.edit("src/a/a.h", "MOD_PUBLIC", "int added();\nMOD_PUBLIC");
    git(&project, &["mv", "src/a/plain.h", "src/b/plain.h"]);
    commit();
    project.edit("modules.yaml", "[src/a/]", "[src/a/, src/b/loose.cpp]");
    project.check(&[]).exits(0);
    let text = project.run_in("src", &["diff", "main"]).exits(0).stdout;
    let expected = r"
### `src/a/a.h`

Module `a`, marked.

| Declaration | Level | Uses inside | Uses outside |
|---|---|---|---|
| `::Old` | needs_replacement | 2 | 1 (`b` 1) |
| `::Old::size()` | needs_replacement | 0 | 1 (`b` 1) |
| `::idle()` | use_replacement: `better()` | 1 | 0 |
| `::added()` | private | 0 | 0 |
| `::operator\|(Old, Old)` | public | 0 | 0 |

### `src/b/plain.h`

No scanned source includes it.

### Files that changed module

| File | From | To |
|---|---|---|
| `src/b/loose.cpp` | `b` | `a` |
| `src/b/plain.h` (was `src/a/plain.h`) | `a` | `b` |
";
    assert_eq!(text.split_once('\n').unwrap().1, expected);
    project.run(&["diff", "no-such-branch"]).exits(2).stderr_has("no-such-branch");
}
