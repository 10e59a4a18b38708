//! The parts of the comment that come from modules.yaml and the baseline.

use super::{NOTHING, assert_text, branch, checked_comment, comment, commit};
use crate::{TWO_VIOLATIONS, git};

const MAP: &str = r#"
--- modules.yaml
app: {files: [src/app/], layer: top, depends_on: [lib_a]}
lib_a: {files: [src/a/], layer: low, cannot_depend_on: [sockets], meta: {fully_marked: true},
  interfaces: [{names: [open], visible_to: [app]}, {names: [size]}]}
lib_b: {files: [src/b/], layer: low, visible_to: [lib_a]}
fakes: {files: [src/fakes/], test_only: true}
__config__:
  layers: [top, low]
  private_files: ["**/internal/**"]
  used_outside_module: ["api_*"]
  exceptions: [{names: [log], reason: Old}]
  forbid_cycles: true
  externals:
    sockets: {headers: [sys/socket.h], visible_to: [lib_b]}
--- src/a/internal/a.h
--- src/b/internal/b.h
--- src/fakes/f.h
"#;

/// Each line of `cases` is `old => new => heading: line`, or has no third part if nothing is to be said.
#[test]
fn each_key_is_judged_by_its_meaning() {
    let cases = r#"
depends_on: [lib_a] => depends_on: [lib_a, fakes], test_only: true => loosened: Module `app`: `depends_on` gains `fakes`.
depends_on: [lib_a] => depends_on: ["lib_*"] => loosened: Module `app`: `depends_on` gains `lib_*`.
depends_on: [lib_a] => depends_on: [] => tightened: Module `app`: `depends_on` loses `lib_a`.
, depends_on: [lib_a] =>  => loosened: Module `app`: `depends_on` was removed, and had `lib_a`.
test_only: true => test_only: true, depends_on: [] => tightened: Module `fakes`: `depends_on` was added, with no module.
cannot_depend_on: [sockets] => cannot_depend_on: [] => loosened: Module `lib_a`: `cannot_depend_on` loses `sockets`.
visible_to: [lib_a] => visible_to: [lib_a, app] => loosened: Module `lib_b`: `visible_to` gains `app`.
visible_to: [lib_b] => visible_to: [lib_b, app] => loosened: External `sockets`: `visible_to` gains `app`.
[src/b/], layer: low => [src/b/], layer: top => loosened: Module `lib_b`: `layer` is now `top`, and was `low`; it no longer forbids `lib_b` → `app`.
test_only: true => test_only: true, layer: low => tightened: Module `fakes`: `layer` was set to `low`; it now forbids `fakes` → `app`.
layers: [top, low] => layers: [top, middle, low] => module map: `layers` is now `[top, middle, low]`, and was `[top, low]`.
, test_only: true =>  => loosened: Module `fakes`: `test_only` was removed, and was `true`; it no longer forbids `app` → `fakes`, `lib_a` → `fakes`, `lib_b` → `fakes`.
fully_marked: true => slack: team => loosened: Module `lib_a`: `fully_marked` was turned off.
forbid_cycles: true => forbid_cycles: false => loosened: `forbid_cycles` was turned off.
forbid_cycles: true => forbid_cycles: true\n  check_includes: true => tightened: `check_includes` was turned on.
forbid_cycles: true => forbid_cycles: true\n  exclude: ["**/third_party/**", src/b/] => loosened: `exclude` gains `src/b/`.
forbid_cycles: true => forbid_cycles: true\n  public_names: ["A_*"] => loosened: `public_names` gains `A_*`.
forbid_cycles: true => forbid_cycles: true\n  marker_headers: [modscan/modules.h] => loosened: `marker_headers` loses `mongo/util/modules.h`.
forbid_cycles: true => forbid_cycles: true\n  root_namespace: db => module map: `root_namespace` was set to `db`.
"api_*" => "api_*", "!api_old" => loosened: `used_outside_module` gains `!api_old`.
"**/internal/**" => src/a/internal/ => loosened: `private_files` has `src/a/internal/` in place of `**/internal/**`; it no longer covers `src/b/internal/b.h`.
fakes: {files: [src/fakes/], test_only: true} =>  => loosened: Module `fakes` was removed; it had `test_only: true`.
fakes: => new: {depends_on: [app]}\nfakes: => module map: Module `new` is new, with `depends_on: [app]`.
forbid_cycles: true => forbid_cycles: true\n  private_includes: ["**/detail/**"] => tightened: `private_includes` gains `**/detail/**`.
"**/internal/**" => "**/internal/**", "!src/a/" => loosened: `private_files` gains `!src/a/`.
visible_to: [lib_b] => visible_to: [lib_b, "!lib_b"] => tightened: External `sockets`: `visible_to` gains `!lib_b`.
test_only: true => test_only: true, cannot_reach: [app] => tightened: Module `fakes`: `cannot_reach` gains `app`.
names: [open] => names: [open, close] => loosened: Module `lib_a`: `interfaces` gains `close` in `names`, for `app`.
names: [open] => names: [open, "!open_old"] => tightened: Module `lib_a`: `interfaces` gains `!open_old` in `names`, for `app`.
[open], visible_to: [app] => [open] => loosened: Module `lib_a`: `interfaces` gains `open` in `names`, for anyone.
, {names: [size]} =>  => tightened: Module `lib_a`: `interfaces` loses `size` in `names`, for anyone.
{names: [size]} => {names: size, description: Lengths}
test_only: true => test_only: true, interfaces: [] => tightened: Module `fakes`: `interfaces` was added, so that all else in the module is private.
reason: Old} => reason: Old}, {to: lib_b, kinds: [type, macro], reason: New} => loosened: `exceptions` gains one with kinds `macro`, `type`; to `lib_b`, because `New`.
{names: [log], reason: Old} =>  => tightened: `exceptions` loses the one with names `log`.
reason: Old => reason: Older => module map: `exceptions` has a new reason for the one with names `log`: `Older`.
lib_b => lib_c => module map: Module `lib_b` is now called `lib_c`.
depends_on: [lib_a] => description: The program, depends_on: ["lib_[a]"], meta: {slack: x}
forbid_cycles: true => forbid_cycles: yes # Why\n  check_includes: false\n  exclude: "**/third_party/**"
[src/app/] => ["src/app/**"], test_only: false"#;
    let project = branch(MAP);
    let map = project.read("modules.yaml");
    for case in cases.lines().skip(1) {
        let parts = Vec::from_iter(case.split(" => "));
        project.write("modules.yaml", &map);
        project.edit("modules.yaml", parts[0], &parts[1].replace("\\n", "\n"));
        let text = comment(&project);
        let Some((heading, line)) = parts.get(2).and_then(|it| it.split_once(": ")) else {
            assert_text(&text, NOTHING);
            continue;
        };
        assert!(text.contains(&format!("{heading}\n\n- {line}\n")), "{case}\n{text}");
        assert_eq!(text.matches("\n- ").count(), 1 + case.matches("fakes], test_only").count(), "{text}");
    }
}

#[test]
fn the_riskiest_comes_first() {
    let project = branch(&TWO_VIOLATIONS.replace("b: {", "c: {files: [src/c/], depends_on: []}\nb: {"));
    project.write("src/c/c.cpp", "#include \"a/internal/raw.h\"\nint h() { return other(); }\n");
    super::build(&project, &["src/b/b.cpp", "src/c/c.cpp"], &[]);
    project.edit("modules.yaml", "depends_on: []", "depends_on: [a]");
    project.write(
        "modscan_baseline.yaml",
        "format_version: 1\nviolations:\n  src/c/c.cpp: [{rule: private, decl: \"::other()\"}]\n",
    );
    let expected = "
### Rules that were loosened

- Module `c`: `depends_on` gains `a`.

### Exceptions added to the baseline

| Where | Rule | Use of | Allowed |
|---|---|---|---|
| `src/c/c.cpp` | private | `::other()` | 0 → 1 |

### New dependencies

| Module | Depends on | Uses | First use |
|---|---|---|---|
| `c` | `a` | 1 | `other` at `src/c/c.cpp:2` |
";
    assert_text(&checked_comment(&project), expected);
}

#[test]
fn exceptions_are_counted_and_follow_a_renamed_file() {
    let baseline = "format_version: 1
violations:
  src/b/b.cpp:
    - {rule: private, decl: kept, count: 2}
    - {rule: private, decl: lowered, count: 3}
    - {rule: private, decl: raised, count: 1}
cycles: {a: [b]}
";
    let project = branch(&format!("{TWO_VIOLATIONS}--- modscan_baseline.yaml\n{baseline}"));
    git(&project, &["mv", "src/b/b.cpp", "src/b/new.cpp"]);
    commit(&project);
    project.edit("modscan_baseline.yaml", "b.cpp", "new.cpp");
    assert!(!comment(&project).contains("Exceptions"));
    for (old, new) in [("count: 1", "count: 4"), ("count: 3", "count: 1"), ("{a: [b]}", "{b: [a]}")] {
        project.edit("modscan_baseline.yaml", old, new);
    }
    let expected = "
> Dependencies and API were not compared: run `modscan check` first.

### Exceptions added to the baseline

| Where | Rule | Use of | Allowed |
|---|---|---|---|
| `src/b/new.cpp` | private | `raised` | 1 → 4 |
| `b` | cycle | `a` | 0 → 1 |

### Exceptions removed from the baseline

| Where | Rule | Use of | Allowed |
|---|---|---|---|
| `src/b/new.cpp` | private | `lowered` | 3 → 1 |
| `a` | cycle | `b` | 1 → 0 |
";
    assert_text(&comment(&project), expected);
    project.write("modscan_baseline.yaml", "violations: [");
    project.run(&["diff"]).exits(2).stderr_has("modscan_baseline.yaml");
}

#[test]
fn a_file_that_is_moved_out_of_the_check_is_a_loosening() {
    let project = branch(TWO_VIOLATIONS);
    git(&project, &["mv", "src/b", "third_party"]);
    let text = comment(&project);
    assert!(
        text.contains("loosened\n\n- Moved to where nothing is checked: `third_party/b.cpp`.\n"),
        "{text}"
    );
    assert!(text.contains("| `third_party/b.cpp` (was `src/b/b.cpp`) | `b` | `(excluded)` |"), "{text}");
}

#[test]
fn a_huge_change_fits_into_a_comment_and_its_text_stays_text() {
    let project = branch(TWO_VIOLATIONS);
    let entry = |at| format!("    - {{rule: private, decl: \"`@all` | {at:04}{}\"}}\n", "x".repeat(2000));
    let entries = String::from_iter((0..500).map(entry));
    project
        .write("modscan_baseline.yaml", format!("format_version: 1\nviolations:\n  src/b/b.cpp:\n{entries}"));
    let text = comment(&project);
    assert!(text.len() < 65_536 && text.contains("| `` `@all` \\| 0000x"), "{text}");
    assert!(text.ends_with("\nAnd 450 more, which `modscan diff --full` lists.\n"), "{text}");
    project.run(&["diff", "--full"]).exits(0).stdout_has("0499x");
}

#[test]
fn a_removed_folder_was_a_module() {
    let project = branch(
        "--- modules.yaml\n__config__: {module_folders: [\"src/*\"]}\n--- src/old/old.h\nint old();\n\
         --- src/app/app.cpp\n#include \"old/old.h\"\nint f() { return old(); }\n",
    );
    git(&project, &["rm", "-rq", "src/old"]);
    project.write("src/app/app.cpp", "int f() { return 0; }\n");
    let text = checked_comment(&project);
    assert!(text.contains("| `app` | `old` | 1 |") && !text.contains("__NONE__"), "{text}");
}
