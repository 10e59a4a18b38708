//! `modscan diff`.

mod api;
mod dependencies;
mod gaps;
mod rules;

use modscan_testkit::Project;

use crate::{git, project, review::API};

const NOTHING: &str = "\nNothing changed for the modules.\n";

/// The project of `text`, committed on `main`, with another branch checked out.
fn branch(text: &str) -> Project {
    let project = project(text);
    project.write(".gitignore", "compile_commands.json\nmerged_decls.json\n");
    git(&project, &["init", "-qb", "main"]);
    commit(&project);
    git(&project, &["checkout", "-qb", "work"]);
    project
}

fn commit(project: &Project) {
    git(project, &["add", "-A"]);
    git(project, &["commit", "-qm", "change"]);
}

/// The comment without its heading.
#[track_caller]
fn comment(project: &Project) -> String {
    let text = project.run(&["diff"]).exits(0).stdout;
    text.split_once('\n').unwrap().1.to_owned()
}

/// The same after a check, which may find violations.
#[track_caller]
fn checked_comment(project: &Project) -> String {
    let check = project.check(&[]);
    assert!(matches!(check.code, Some(0 | 1)), "{check}");
    comment(project)
}

/// Has the build compile these sources.
fn build(project: &Project, sources: &[&str], flags: &[&str]) {
    project.write_commands(sources.iter().map(|source| project.entry(source, flags)));
}

#[track_caller]
fn assert_text(actual: &str, expected: &str) {
    assert!(actual == expected, "wanted:{expected}\ngot:{actual}");
}

#[test]
fn full_lists_changed_headers_and_moved_files_since_the_merge_base() {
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
    project.run(&["diff"]).exits(0).stdout_has(NOTHING);

    project.edit("src/a/a.h", "MOD_PUBLIC", "int added();\nMOD_PUBLIC");
    git(&project, &["mv", "src/a/plain.h", "src/b/plain.h"]);
    commit();
    project.edit("modules.yaml", "[src/a/]", "[src/a/, src/b/loose.cpp]");
    project.check(&[]).exits(0);
    let text = project.run_in("src", &["diff", "main", "--full"]).exits(0).stdout;
    let expected = r"
### Files that changed module

| File | From | To |
|---|---|---|
| `src/b/loose.cpp` | `b` | `a` |
| `src/b/plain.h` (was `src/a/plain.h`) | `a` | `b` |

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
";
    assert!(text.starts_with("## Module API changes since `main` (") && text.ends_with(expected), "{text}");
    project.run(&["diff", "no-such-branch"]).exits(2).stderr_has("no-such-branch");
}
