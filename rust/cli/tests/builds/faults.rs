//! Trouble ends in a clear error, within bounds of memory and time, and leaves nothing behind.

use modscan_testkit::{Project, Run};
use serde_json::json;

use crate::{Building, MODSCAN, project};

fn compiled() -> Project {
    let project = project("");
    project.compile("g++ -I.", "ui/ui.cpp");
    project
}

/// Runs `script`, in which `$0` is modscan, with 3 GB of memory.
fn within_bounds(project: &Project, script: &str) -> Run {
    let script = format!("ulimit -c 0 -v 3000000; {script}");
    Run::of(std::process::Command::new("bash").args(["-c", &script, MODSCAN]).current_dir(project.root()))
}

#[test]
fn baseline_that_is_all_punctuation() {
    let project = compiled();
    let list = "a,".repeat(30 << 20);
    project.write("modscan_baseline.yaml", format!("format_version: 1\nviolations:\n  x: [{list}]\n"));
    within_bounds(&project, "$0 check").exits(2).stderr_has("modscan_baseline.yaml").stderr_has("more than");
}

#[test]
fn response_files_that_multiply() {
    let project = compiled();
    (0..12).for_each(|at| project.write(&format!("r{at}"), format!("@r{} ", at + 1).repeat(10)));
    project.write("r12", "-DX");
    project.edit("compile_commands.json", "-I.", "-I. @r0");
    within_bounds(&project, "$0 check").exits(2).stderr_has("ui/ui.cpp").stderr_has("response file");
}

#[test]
fn next_run_clears_away_what_a_killed_one_left() {
    let project = compiled();
    project.check(&[]).exits(1);
    within_bounds(&project, "strace -o /dev/null -e inject=fchmod:signal=KILL:when=3 $0 check");
    let litter = || project.shell("find . -name '.modscan-*'").stdout;
    assert_ne!(litter(), "");
    project.check(&[]).exits(1);
    assert_eq!(litter(), "");
}

#[test]
fn full_stderr_keeps_the_verdict() {
    within_bounds(&compiled(), "$0 check 2>/dev/full").exits(1);
}

#[test]
fn line_break_in_a_path_starts_no_line() {
    let (project, source) = (project(""), "ui/a\n::error::b.cpp");
    project.write(source, project.read("ui/ui.cpp"));
    project.write_commands([
        json!({"directory": project.root(), "file": source, "arguments": ["g++", "-I.", source]}),
    ]);
    let mut runs =
        vec![project.check(&[]), project.run(&["who-uses", "db", "--locations"]), project.run(&["coverage"])];
    project.append(source, "}");
    runs.extend([project.check(&[]), project.run(&["coverage"])]);
    for run in runs {
        run.stdout_lacks("\n::error").stderr_lacks("\n::error").stderr_lacks("> ::error");
    }
}

#[test]
fn no_break_space_in_the_map_is_named() {
    let project = compiled();
    for (map, line) in [
        ("db:\n\u{a0}\u{a0}files: [db/]\n", 2),
        ("db:\n  files:\n    -\u{a0}db/\n", 3),
        ("db:\n  files:\u{a0}[db/]\n", 2),
        ("db:\u{a0}{files: [db/]}\n", 1),
        ("db:\n  files:\n    - db/\n  \u{a0}\u{a0}- ui/\n", 4),
    ] {
        project.write("modules.yaml", map);
        project.check(&[]).exits(2).stderr_has(&format!("modules.yaml:{line}: a no-break space"));
    }
    project.write("modules.yaml", "db:\n  description: |\n    Note:\u{a0}10\u{a0}GB\n  files: [db/]\n");
    project.check(&[]).exits(0);
}
