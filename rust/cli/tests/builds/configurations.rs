//! Several configurations of one build, and one baseline for them all.

use modscan_testkit::{Project, Run};

use crate::{Building, project};

const BASELINE: &str = "modscan_baseline.yaml";

/// It is configured in `plain`, and in `full` with `FULL` defined and `only_full` added to its CMakeLists.txt.
fn configured(more: &str, only_full: &str) -> Project {
    let project = project(more);
    project.append("db/internal/log.h", "int log_rotate(void);");
    project
        .append("CMakeLists.txt", &format!("if(FULL)\nadd_compile_definitions(FULL)\n{only_full}\nendif()"));
    project.cmake("plain", "-DCMAKE_BUILD_TYPE=Release", "");
    project.cmake("full", "-DFULL=1", "");
    project
}

fn with(project: &Project, command: &str, configurations: &[&str]) -> Run {
    let options = configurations.iter().flat_map(|folder| ["--compile-commands", folder]);
    project.run(&Vec::from_iter(command.split(' ').chain(options)))
}

/// Records both in turn. Then each must pass, and pruning with either must change nothing.
#[track_caller]
fn one_baseline_serves_both(project: &Project, entry: &str) {
    for configuration in ["full", "plain"] {
        with(project, "baseline", &[configuration]).exits(0);
    }
    let recorded = project.read(BASELINE);
    assert!(recorded.contains(entry), "{recorded}");
    for configuration in ["full", "plain"] {
        with(project, "check --strict", &[configuration]).exits(0).stderr_lacks("stale");
        with(project, "baseline --prune", &[configuration]).exits(0);
        assert_eq!(project.read(BASELINE), recorded);
    }
    with(project, "check", &["plain"]).stderr_has("for code that this check did not see");
}

#[test]
fn two_databases_are_checked_as_one() {
    let project = configured("--- ui/config.h.in\n#cmakedefine FULL\n", "");
    project.append("CMakeLists.txt", "configure_file(ui/config.h.in config.h)");
    project.append(
        "ui/ui.cpp",
        "#include <config.h>\n#ifdef FULL\nint a = log_rotate();\n#else\nint b = log_rotate();\n#endif",
    );
    project.shell("cmake plain && cmake full");
    let errors = project.errors("plain", &["--compile-commands", "full"]);
    assert_eq!(errors, ["ui/ui.cpp:4", "ui/ui.cpp:7", "ui/ui.cpp:9"]);
    // The two texts of config.h do not make the result look out of date, and other commands repeat both databases.
    project.run(&["coverage"]).exits(0).stderr_lacks("stale");
    project.run(&["baseline"]).exits(0).stderr_has("holds 3 violations");
    with(&project, "scan ui/ui.cpp", &["plain", "full"]).exits(0);

    project.write("other.json", r#"[{"directory": "/nowhere", "file": "a.c", "command": "cc -c a.c"}]"#);
    with(&project, "check", &["plain", "other.json"]).exits(2).stderr_has("other.json: no source to scan");
}

#[test]
fn an_entry_for_code_that_is_off_stays() {
    for code in [
        "#ifdef FULL\nint a = log_rotate();\n#endif",
        "#include <cassert>\nvoid a() { assert(log_rotate()); }",
        "#define INNER() log_rotate()\n#define OUTER INNER()\n#ifdef FULL\nint a = OUTER;\n#endif",
        "#define INNER log_rotate()\n#ifdef FULL\n#define OUTER INNER\n#else\n#define OUTER 0\n#endif\nint a = OUTER;",
        "#define CALL(stem) stem##_rotate()\n#ifdef FULL\nint a = CALL(log);\n#endif",
    ] {
        let project = configured("", "");
        project.append("ui/ui.cpp", code);
        one_baseline_serves_both(&project, "log_rotate");
    }
}

#[test]
fn a_name_that_means_something_else_in_each_configuration_counts_once() {
    let header = "#ifdef FULL\nint log_open(void);\n#define EOF (-1)\n#else\n#include <cstdio>\n\
                  static inline int log_open(void) { return 0; }\n#endif\n";
    let project = configured(&format!("--- db/internal/either.h\n{header}"), "");
    project.append("ui/ui.cpp", "#include \"db/internal/either.h\"\nint a = log_open() + EOF;");
    one_baseline_serves_both(&project, "EOF");
    with(&project, "check --strict", &["plain", "full"]).exits(0);
}

#[test]
fn a_signature_that_a_macro_changes_has_an_entry_for_each_configuration() {
    let header = "#ifdef FULL\n#define Size long\n#else\n#define Size int\n#endif\nint log_grow(Size);\n";
    let project = configured(&format!("--- db/internal/sized.h\n{header}"), "");
    project.append("ui/ui.cpp", "#include \"db/internal/sized.h\"\nint a = log_grow(1);");
    for configuration in ["full", "plain"] {
        with(&project, "baseline", &[configuration]).exits(0);
    }
    with(&project, "check --strict", &["full"]).exits(0);
}

#[test]
fn the_cache_serves_configurations_that_are_checked_in_turn() {
    let project = configured("", "");
    project.append("ui/ui.cpp", "#include <made.h>");
    project.shell("echo '#define A' >plain/made.h; echo '#define B' >full/made.h");
    for (configuration, progress) in
        [("plain", "Parsed 2 of 2"), ("full", "Parsed 2 of 2"), ("plain", "Parsed 0 of 2")]
    {
        with(&project, "check", &[configuration]).exits(1).stderr_has(progress);
    }
}

#[test]
fn an_entry_for_a_file_that_was_not_read_stays_until_the_file_goes() {
    let user = "#include \"db/internal/log.h\"\nint more = log_rotate();\n";
    let project = configured(
        &format!("--- ui/more.cpp\n{user}--- ui/made.cpp.in\n{user}// No copy.\n"),
        "configure_file(ui/made.cpp.in ui/made.cpp)\ntarget_sources(ui PRIVATE ui/more.cpp ${CMAKE_BINARY_DIR}/ui/made.cpp)",
    );
    one_baseline_serves_both(&project, "generated:\n  - ui/made.cpp\n");
    project.shell("rm ui/more.cpp");
    with(&project, "check --strict", &["plain"])
        .exits(1)
        .stderr_has("stale entry: ui/more.cpp")
        .stderr_lacks("made");
    with(&project, "baseline --prune --unseen", &["plain"]).exits(0).stderr_has("holds 1 violation:");
    assert!(!project.read(BASELINE).contains("generated"));
}

#[test]
fn an_entry_is_stale_if_the_code_that_is_off_lacks_its_name() {
    let project = configured("", "");
    project.append("ui/ui.cpp", "#ifdef FULL\nint a = log_rotate(); // Not log_flush().\n#endif");
    one_baseline_serves_both(&project, "log_flush");
    project.edit("ui/ui.cpp", "return log_flush();", "int log_flush = 0; return log_flush;");
    with(&project, "check --strict", &["plain"])
        .exits(1)
        .stderr_has("`::log_flush()`")
        .stderr_lacks("log_rotate");
}

#[test]
fn what_a_precompiled_or_twice_read_header_skips_is_the_same() {
    let header = "#include \"db/internal/log.h\"\n#if defined FULL\ninline int a = log_rotate();\n#elif defined AGAIN\n\
                  inline int b = log_flush();\n#endif\n";
    let user = "#include <vector>\n#include \"ui/twice.h\"\n";
    let sources = String::from_iter((0..8).map(|number| format!("--- ui/s{number}.cpp\n{user}")));
    let project = configured(&format!("--- ui/twice.h\n{header}{sources}"), "");
    project.append("ui/s0.cpp", "#ifndef FULL\n#define AGAIN\n#include \"ui/twice.h\"\n#endif");
    project.append("CMakeLists.txt", "file(GLOB more ui/s*.cpp)\ntarget_sources(ui PRIVATE ${more})");
    project.shell("cmake plain && cmake full");
    with(&project, "baseline", &["plain", "full"]).exits(0);
    project.edit(
        BASELINE,
        "ui/twice.h:\n    - {rule: private, decl: \"::log_flush()\", count: 1",
        "ui/twice.h:\n    - {rule: private, decl: \"::log_flush()\", count: 2",
    );
    for how in ["shared", "off"] {
        let run = with(&project, &format!("check --strict --precompile {how}"), &["plain"]);
        run.exits(1).stderr_has("ui/twice.h: `::log_flush()`").stderr_lacks("log_rotate");
    }
}

#[test]
fn a_cycle_that_only_one_configuration_closes_stays() {
    let project = configured("--- ui/ui.h\nint show(void);\n", "");
    project
        .write("modules.yaml", "db: {files: [db/]}\nui: {files: [ui/]}\n__config__: {forbid_cycles: true}\n");
    project.append("db/db.cpp", "#include \"ui/ui.h\"\n#ifdef FULL\nint up = show();\n#endif");
    one_baseline_serves_both(&project, "cycles:\n  db:\n    - ui\n  ui:\n    - db\n");
    project.edit("db/db.cpp", "show()", "1");
    with(&project, "check --strict", &["plain"]).exits(1).stderr_has("`ui` uses `db` [cycle]");
}

#[test]
fn a_name_that_only_one_configuration_uses_stays_until_it_is_changed() {
    let project = configured("", "");
    project.edit("modules.yaml", "{private_files", "{used_outside_module: [db_open], private_files");
    project.edit(
        "ui/ui.cpp",
        "int show(void) { return db_open(); }",
        "#ifdef FULL\nint a = db_open();\n#endif",
    );
    with(&project, "baseline", &["plain"]).exits(0);
    with(&project, "check --strict", &["full"]).exits(0);
    project.shell("sed -i s/db_open/db_start/ db/db.* ui/ui.cpp");
    with(&project, "check --strict", &["full"]).exits(1).stderr_has("[overexposed-name]");
}

#[test]
fn diff_compares_the_configurations_that_were_scanned_last() {
    let project = configured("--- .gitignore\n/plain\n/full\n", "");
    project.append("db/db.h", "#ifdef FULL\nint db_trace(void);\n#endif");
    project.shell("git init -qb main && git add -A && git -c user.name=t -c user.email=t@example.invalid commit -qm base");
    project.append("db/db.h", "int db_close(void);");
    with(&project, "check", &["plain", "full"]).exits(1);
    with(&project, "sync --check", &["plain"]).exits(0);
    project.run(&["diff"]).exits(0).stdout_has("db_close").stdout_lacks("db_trace");
}

#[test]
fn sync_keeps_what_another_configuration_needs() {
    let project = configured(
        "--- net/net.h\n#ifdef FULL\nint net_send(void);\n#endif\n--- gpu/gpu.h\n--- old/old.h\nint old(void);\n\
         --- ui/more.cpp\n#include \"gpu/gpu.h\"\n",
        "",
    );
    project.append(
        "ui/ui.cpp",
        "#include \"net/net.h\"\n#include \"old/old.h\"\n#ifdef FULL\nint a = net_send();\n#endif",
    );
    project.edit("modules.yaml", "[ui/]", "[ui/], depends_on: [db, gpu, net, old]");
    project.append("modules.yaml", "net: {files: [net/]}\ngpu: {files: [gpu/]}\nold: {files: [old/]}");
    with(&project, "sync --check", &["plain"])
        .exits(1)
        .stdout_has("`old`")
        .stdout_lacks("`net`")
        .stdout_lacks("`gpu`");
    with(&project, "sync", &["plain"]).exits(0);
    assert!(project.read("modules.yaml").contains("depends_on: [db, gpu, net]"));
    with(&project, "sync --check --unseen", &["plain"]).exits(1).stdout_has("`net`").stdout_has("`gpu`");
}

#[test]
fn comments_stay_with_their_entries() {
    let project = configured("", "");
    project.append("ui/ui.cpp", "int a = log_rotate();");
    project.write(
        BASELINE,
        "# Ask the db team.\r\nformat_version: 1\r\nviolations:  # Sorted.\r\n  # Goes with its file.\r\n  ui/gone.cpp:\r\n\
         \x20   - {rule: private, decl: \"# no comment\"}\r\n  ui/old.cpp: # Old name.\r\n    - rule: private\r\n\
         \x20     # Inside.\r\n      decl: '::log_rotate()'\r\n    # Above.\r\n    - {rule: private, decl: \"::log_flush()\"} # Beside.\r\n\
         \x20   # Goes with its entry.\r\n    - {rule: private, decl: \"::fixed()\"}\r\n# The end.\r\n",
    );
    with(&project, "baseline --prune", &["plain"]).exits(0);
    let expected = r#"# Ask the db team.
format_version: 1
violations:  # Sorted.
  ui/ui.cpp:  # Old name.
    # Above.
    - {rule: private, decl: "::log_flush()", count: 1}  # Beside.
    # Inside.
    - {rule: private, decl: "::log_rotate()", count: 1}
# The end.
"#;
    assert_eq!(project.read(BASELINE), expected.replace('\n', "\r\n"));
}

#[test]
fn the_configurations_that_were_not_built_are_named() {
    let project = project("");
    project.append("ui/ui.cpp", "#include \"made.h\"");
    project.append("CMakeLists.txt", "target_include_directories(ui PRIVATE ${CMAKE_BINARY_DIR}/$<CONFIG>)");
    project.write("build/Debug/made.h", "");
    project.cmake("build", "-G 'Ninja Multi-Config'", "");
    let advice = "-DCMAKE_CONFIGURATION_TYPES=Debug";
    with(&project, "check", &["build"])
        .exits(2)
        .stderr_has("missing for RelWithDebInfo, Release")
        .stderr_has(advice);
    project.shell(&format!("cmake {advice} build"));
    assert_eq!(project.errors("build", &[]), [crate::SNEAK]);
}
