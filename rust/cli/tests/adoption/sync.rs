use std::{fs, process::Command};

use modscan_testkit::{Project, Run};

use crate::project;

/// `app` uses `db`, `db` uses `util` twice, and `util` calls back into `db` once.
const TANGLE: &str = r#"
--- modules.yaml
# Ours.
util:  # the bottom
  files:
    - src/util/

db:
  depends_on:
    - app  # long gone
  files: [src/db/]
app: {files: [src/app/]}
windows: {files: [src/windows/], depends_on: [util]}
__config__:
  test_files: ["**/*_test.c"]
--- src/util/util.h
int hash(void);
--- src/util/util.c
#include "db/db.h"
int hash(void) { return get(); }
--- src/util/util_test.c
#include "app/app.h"
int t(void) { return run(); }
--- src/db/db.h
int get(void);
int put(void);
--- src/db/db.c
#include "util/util.h"
int get(void) { return hash(); }
int put(void) { return hash(); }
--- src/app/app.h
int run(void);
--- src/app/app.c
#include "db/db.h"
int run(void) { return get(); }
"#;

const LAYERED: &str = r#"# Ours.
util:  # the bottom
  layer: util
  depends_on: []
  files:
    - src/util/

db:
  depends_on:
    - util
  layer: db
  files: [src/db/]
app: {files: [src/app/], layer: app, depends_on: [db]}
windows: {files: [src/windows/], depends_on: [util]}
__config__:
  test_files: ["**/*_test.c"]
  layers: [app, db, util]
"#;

fn depends_on(project: &Project, module: &str) -> Vec<String> {
    let map = modscan_config::ModuleMap::load(
        &project.path("modules.yaml"),
        modscan_config::Tree::OnDisk(project.root()),
    )
    .unwrap();
    map[map.find(module).unwrap()].depends_on.as_ref().unwrap().texts().map(str::to_owned).collect()
}

#[test]
fn todays_edges_make_the_check_pass_and_a_second_run_changes_nothing() {
    let project = project(TANGLE);
    project.run(&["sync"]).exits(0).stderr_has("3 added and 1 removed");
    assert_eq!(["app", "db", "util"].map(|it| depends_on(&project, it)), [["db"], ["util"], ["db"]]);
    project.check(&[]).exits(0).stderr_has("Parsed 0 ");
    let once = project.read("modules.yaml");
    project.run(&["sync"]).exits(0).stderr_has("up to date");
    assert_eq!(project.read("modules.yaml"), once);

    // The edge against the layers leaves its list.
    project.run(&["sync", "--layers"]).exits(0);
    assert!(depends_on(&project, "util").is_empty());
}

#[test]
fn layers_and_a_baseline_make_a_gate() {
    let project = project(TANGLE);
    for _ in 0..2 {
        project.run(&["sync", "--layers"]).exits(0).stderr_has("1 use against the layers");
        assert_eq!(project.read("modules.yaml"), LAYERED);
    }
    project.run(&["baseline"]).exits(0).stderr_has("holds 1 violation");
    project.check(&[]).exits(0);
    project.edit("src/util/util.c", "get()", "get() + put()");
    project.check(&[]).exits(1).stdout_has("[layer]").stdout_has("::put()").stdout_lacks("::get()");
}

#[test]
fn layers_of_the_map_stay_and_new_modules_join_them() {
    let project = project(TANGLE);
    project.edit("modules.yaml", "__config__:", "__config__:\n  layers: [high, low]");
    let unplaced = project.read("modules.yaml");
    let layers = || {
        project.run(&["sync", "--layers"]).exits(0);
        let map = modscan_config::ModuleMap::load(
            &project.path("modules.yaml"),
            modscan_config::Tree::OnDisk(project.root()),
        )
        .unwrap();
        ["app", "db", "util"].map(|name| map.layer_of(map.find(name).unwrap()).unwrap().to_owned())
    };
    assert_eq!(layers(), ["high", "low", "low"]);
    project.write("modules.yaml", unplaced.replace("# the bottom", "\n  layer: high"));
    assert_eq!(layers(), ["high", "high", "high"]);
}

#[test]
fn a_dry_run_prints_the_patch_that_a_real_run_makes() {
    let project = project(TANGLE);
    let before = project.read("modules.yaml");
    let patch = project.run_in("src/db", &["sync", "--layers", "--dry-run"]).exits(0).stdout;
    assert_eq!(project.read("modules.yaml"), before);
    project.write("sync.patch", patch);
    crate::git(&project, &["apply", "sync.patch"]);
    assert_eq!(project.read("modules.yaml"), LAYERED);
}

#[test]
fn check_fails_on_entries_that_nothing_needs() {
    let project = project(TANGLE);
    let unneeded = "modules.yaml:8: error: nothing in module `db` needs `app` in its `depends_on`\n";
    assert_eq!(project.run(&["sync", "--check"]).exits(1).stdout, unneeded);
    project.run(&["sync", "--add"]).exits(0);
    assert_eq!(depends_on(&project, "db"), ["app", "util"]);
    project.run(&["sync", "--check"]).exits(1);
    project.run(&["sync"]).exits(0);
    project.run(&["sync", "--check"]).exits(0);
}

#[test]
fn patterns_parents_and_externals_stay_while_they_are_needed() {
    let project = project(
        r#"
--- modules.yaml
__config__: {externals: {sockets: {headers: [sys/socket.h]}, io: {headers: [stdio.h]}}}
app: {files: [src/app/], depends_on: ["lib_*", "old_*", sockets, io], cannot_depend_on: [banned]}
lib_a: {files: [src/a/]}
old_b: {}
banned: {files: [src/banned/]}
store: {files: [src/store/]}
store.cache: {files: [src/store/cache.h]}
--- src/a/a.h
int a(void);
--- src/banned/banned.h
int banned(void);
--- src/store/store.h
int store(void);
--- src/store/cache.h
int cache(void);
--- src/app/app.c
#include <sys/socket.h>
#include "a/a.h"
#include "banned/banned.h"
#include "store/cache.h"
#include "store/store.h"
int f(void) { return a() + banned() + store() + cache() + listen(0, 0); }
"#,
    );
    project.run(&["sync"]).exits(0).stderr_has("1 use against");
    assert_eq!(depends_on(&project, "app"), ["lib_*", "sockets", "store"]);
}

#[test]
fn the_file_keeps_its_encoding_and_line_ends() {
    let project = project(TANGLE);
    let utf16 = |text: &str| {
        Vec::from_iter(
            format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes),
        )
    };
    project.write("modules.yaml", utf16(&project.read("modules.yaml")));
    project.run(&["sync", "--layers", "--dry-run"]).exits(0).stdout_has("+  layer: util\n");
    project.run(&["sync", "--layers"]).exits(0);
    assert_eq!(fs::read(project.path("modules.yaml")).unwrap(), utf16(LAYERED));
}

#[test]
fn a_source_that_fails_changes_nothing() {
    let project = project(TANGLE);
    let before = project.read("modules.yaml");
    project.write("src/db/db.c", "#error");
    project.run(&["sync"]).exits(2).stderr_has("could not be scanned");
    assert_eq!(project.read("modules.yaml"), before);
}

/// The limit on the size of files kills it in the middle of writing the map, which is the only large one.
#[test]
fn a_killed_sync_leaves_the_file_whole() {
    let project = project(TANGLE);
    let before = project.read("modules.yaml") + &"# A long comment.\n".repeat(20_000);
    project.write("modules.yaml", &before);
    project.check(&[]).exits(1);
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -c 0; ulimit -f 200; exec \"$0\" sync", env!("CARGO_BIN_EXE_modscan")]);
    let run = Run::of(limited.current_dir(project.root())).stderr_has("Parsed 0 ");
    assert_eq!(run.code, None, "{run}");
    assert_eq!(project.read("modules.yaml"), before);
    project.run(&["sync"]).exits(0).stderr_has("Changed modules.yaml");
}
