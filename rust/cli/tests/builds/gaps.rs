//! The summary names what a check that passes has not judged.

use crate::{Building, project};

#[test]
fn a_module_that_the_second_run_of_bear_left_out() {
    let project = project("--- Makefile\nall: db/db.o ui/ui.o\n%.o: %.cpp\n\tg++ -I. -c $< -o $@\n");
    project.shell("bear -- make");
    project.check(&["--strict"]).exits(1).stderr_lacks("no source of");
    project.shell("rm db/db.o && bear -- make");
    project
        .check(&["--strict"])
        .exits(0)
        .stderr_has("no source of module `ui` was scanned")
        .stderr_has("ui/ui.cpp");
}

#[test]
fn a_file_in_no_module_that_carries_a_forbidden_dependency() {
    let project = project(
        "--- ui/ui.h\nint show(void);\n--- glue/front.h\nint relay(void);\n\
         --- glue/back.cpp\n#include \"glue/front.h\"\n#include \"ui/ui.h\"\nint relay(void) { return show(); }\n",
    );
    project.append("db/db.cpp", "#include \"glue/front.h\"\nint up = relay();");
    project.write_commands(
        ["db/db.cpp", "ui/ui.cpp", "glue/back.cpp"].map(|source| project.entry(source, &["-I."])),
    );
    let warning = "glue/back.cpp is in no module, and `db` reaches `ui` through it";
    for (rules, is_named) in [("cannot_depend_on: [ui]", true), ("cannot_depend_on: []", false)] {
        project.write("modules.yaml", format!("db: {{files: [db/], {rules}}}\nui: {{files: [ui/]}}\n"));
        assert_eq!(project.check(&["--strict"]).exits(0).stderr.contains(warning), is_named, "{rules}");
    }
    project.append("modules.yaml", "__config__: {forbid_cycles: true}");
    project.check(&[]).exits(0).stderr_has(warning);
}

#[test]
fn a_module_map_among_the_checked_code() {
    let project = project("--- db/modules.yaml\n--- examples/other/modules.yaml\n");
    project.cmake("build", "", "");
    project.run(&["check"]).exits(1).stderr_has("db/modules.yaml is not read").stderr_lacks("examples");
}
