//! Exceptions and `cannot_reach` beside the baseline, `sync` and `--strict`.

use crate::project;

const CODE: &str = r#"
--- modules.yaml
__config__:
  module_folders: ["src/*"]
  private_names: ["ff_*"]
  exceptions:
    - {names: [ff_log], reason: Every library logs}
    - {names: [ff_grow], severity: warning, reason: The tool is being ported}
tool: {depends_on: [util]}
--- src/util/util.h
int ff_log(void), ff_grow(void), ff_shrink(void);
--- src/ui/ui.h
#define WIDTH 80
int show(void);
--- src/tool/tool.c
#include "util/util.h"
int f(void) { return ff_log(); }
int g(void) { return ff_grow(); }
int h(void) { return ff_shrink(); }
"#;

#[test]
fn the_baseline_holds_only_what_no_exception_covers() {
    let project = project(CODE);
    let check = project.check(&[]).exits(1).stderr_has("1 error, 1 warning");
    check
        .stdout_has("the exception on line 6 of modules.yaml makes this a warning: The tool is being ported");
    project.run(&["baseline"]).exits(0).stderr_has("holds 1 violation");
    project.check(&["--strict"]).exits(0);
    project.edit("modules.yaml", "[ff_log]", "[ff_log, ff_shrink]");
    project.check(&["--strict"]).exits(1).stderr_has("stale entry").stderr_has("Parsed 0 of");
}

#[test]
fn an_exception_is_stale_once_no_configuration_can_need_it() {
    let project = project(CODE);
    project.edit("src/tool/tool.c", "ff_shrink()", "0");
    project.edit(
        "src/tool/tool.c",
        "int f(void) { return ff_log(); }",
        "#ifdef DEBUG\nint f(void) { return ff_log(); }\n#endif",
    );
    project.check(&["--strict"]).exits(0).stderr_lacks("stale");
    project.edit("src/tool/tool.c", "ff_log()", "0");
    project
        .check(&[])
        .exits(0)
        .stderr_has("modules.yaml: warning: stale exception: the one on line 5 covers no finding");
    project.check(&["--strict", "--format", "github"]).exits(1).stdout_has("file=modules.yaml,line=5");
}

#[test]
fn sync_lists_no_dependency_that_an_exception_or_a_negation_is_about() {
    let project = project(CODE);
    project.edit("src/tool/tool.c", "int f(", "#include \"ui/ui.h\"\nint w = WIDTH;\nint f(");
    project.edit(
        "modules.yaml",
        "  exceptions:\n",
        "  exceptions:\n    - {kinds: [macro], reason: Only the link graph is fixed}\n",
    );
    project.run(&["sync"]).exits(0);
    assert!(project.read("modules.yaml").contains("tool: {depends_on: [util]}"));
    project.edit("src/tool/tool.c", "ff_shrink()", "show()");
    project.edit("modules.yaml", "names: [ff_log", "rules: [private], names: [ff_log");
    project.edit("modules.yaml", "[util]}", "[\"u*\", \"!ui\"]}");
    project.run(&["sync"]).exits(0).stderr_has("up to date");
    project.check(&[]).exits(1).stdout_has("take `!ui` out of the `depends_on` of `tool`");
}

#[test]
fn a_forbidden_reach_shows_its_path_and_can_be_accepted() {
    let project = project(CODE);
    project.edit("src/tool/tool.c", "ff_shrink()", "0");
    project.edit("modules.yaml", "depends_on: [util]", "cannot_reach: [ui]");
    project.check(&[]).exits(0);
    project.write(
        "src/util/util.h",
        "#include \"ui/ui.h\"\nstatic int ff_log(void) { return show(); }\nint ff_grow(void);\n",
    );
    let check = project
        .check(&[])
        .exits(0)
        .stdout_has("must not reach `ui`, and uses `::ff_grow()` of `util`: tool → util → ui");
    check.stdout_has("src/util/util.h:2:34: note: `util` uses `ui` here");
    project.edit("modules.yaml", "severity: warning", "rules: [private]");
    project.check(&[]).exits(1).stdout_has("[forbidden-reach]");
    project.run(&["graph"]).exits(0).stdout_has("(forbidden-reach)");
    project.run(&["baseline"]).exits(0);
    project.check(&["--strict"]).exits(0);
}

#[test]
fn a_new_folder_is_a_module_at_once() {
    let project = project(CODE);
    project.check(&[]).exits(1);
    project.write("src/net/net.h", "int dial(void);\n");
    project
        .run(&["modules", "--dump-modules-list", "--validate-modules"])
        .exits(0)
        .stdout_has("src/net/net.h -- net");
    project.run(&["who-uses", "util"]).exits(0).stdout_has("tool");
    project.edit(
        "src/tool/tool.c",
        "int f(",
        "#include \"net/net.h\"\nint d(void) { return dial(); }\nint f(",
    );
    project.check(&[]).exits(1).stdout_has("module `tool` does not depend on `net`");
}

#[test]
fn a_file_in_no_module_is_one_error_with_advice_that_fits() {
    let project = project(CODE);
    project.edit("modules.yaml", "tool: {", "__NONE__: {files: [scripts/]}\ntool: {");
    project.write("src/config.h", "#define A 1\n");
    project.write("src/tool/tool.c", "#include \"config.h\"\nint a = A;\nint b = A;\n");
    let check = project.check(&[]).exits(1).stderr_has("1 error").stdout_lacks("add `__NONE__`");
    check.stdout_has(
        "src/config.h is in no module, so no `depends_on` covers it; it is used in 2 places of 1 module",
    );
    project.edit("modules.yaml", "__config__:", "__config__:\n  exclude: [src/config.h]");
    project.check(&[]).exits(0);
}
