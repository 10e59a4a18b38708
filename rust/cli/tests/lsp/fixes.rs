//! Quick fixes.

use modscan_testkit::Project;

use crate::{HEADER, MODSCAN, USER, editor::Editor, project};

#[test]
fn dependency_is_added_and_the_comment_stays() {
    let project = project("int g() { return helper(); }");
    project.write("modules.yaml", project.read("modules.yaml").replace('\n', "\r\n"));
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.fix(USER, "helper", "modules.yaml");
    assert_eq!(editor.text("modules.yaml"), project.read("modules.yaml").replace("[a]", "[a, util]"));
    assert!(editor.findings(USER).is_empty());
}

#[test]
fn marks_go_into_the_unsaved_header() {
    let project = project("int g() { return hidden(); }\nstruct Mine : Key {};");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.open(HEADER);
    editor.edit(HEADER, "int hidden", "\n/* é */ int hidden");
    editor.fix(USER, "hidden", HEADER);
    editor.fix(USER, "Key", HEADER);
    assert!(editor.text(HEADER).contains("/* é */ MOD_PUBLIC int hidden();\nstruct MOD_OPEN Key"));
    assert!(editor.findings(USER).is_empty());
}

#[test]
fn mark_has_the_spelling_of_its_header() {
    let project = Project::new(
        MODSCAN,
        "--- src/mongo/util/modules.h\n#define MONGO_MOD_PUBLIC [[clang::annotate(\"mongo::mod::public\")]]\n\
         --- src/a/a.h\n#include \"mongo/util/modules.h\"\nint hidden();\n\
         --- src/b/b.cpp\n#include \"a/a.h\"\nint f() { return hidden(); }\n",
    );
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.fix(USER, "hidden", HEADER);
    assert!(editor.text(HEADER).ends_with("\nMONGO_MOD_PUBLIC int hidden();\n"));
    assert!(editor.findings(USER).is_empty());
}

#[test]
fn header_without_the_macros_gets_them_and_hides_no_more() {
    let project = project("int g() { return helper(); }");
    project.edit("modules.yaml", "[a]  # and no more", "[a, util]");
    project.write("modules.yaml", project.read("modules.yaml") + "__config__: {private_names: [helper]}\n");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.fix(USER, "helper", "src/util/u.h");
    assert!(editor.text("src/util/u.h").contains("modules_incompletely_marked_header.h\"\n"));
    assert!(editor.findings(USER).is_empty() && editor.findings("src/util/u.h").is_empty());
}

#[test]
fn no_fix_marks_the_users_own_declaration() {
    let project = project("#include \"b/b.h\"\nint g() { return twice(); }");
    project.write("src/b/b.h", "#include \"modscan/modules_incompletely_marked_header.h\"\nint twice();\n");
    project.edit("modules.yaml", "slack: a-team", "fully_marked: true");
    project.check(&[]).exits(1);
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert_eq!(editor.findings(USER), ["5 private twice"]);
    assert!(editor.fixes(USER, "twice").is_empty());
}

#[test]
fn an_interface_is_extended_by_a_name_or_by_its_audience() {
    let project = Project::new(
        MODSCAN,
        "--- modules.yaml\n__config__: {module_folders: [\"src/*\"]}\na:\n  interfaces:\n    - names: [open]  # for all\n    - {names: [grow], visible_to: [c]}\n\
         --- src/a/a.h\nint open(), grow();\nstruct Key { static int size(); };\n--- src/c/c.h\n\
         --- src/b/b.cpp\n#include \"a/a.h\"\nint f() { return open() + grow()\n + Key::size(); }\n",
    );
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert!(editor.hover(USER, "grow").contains("it is offered to `c`"));
    editor.fix(USER, "grow", "modules.yaml");
    editor.fix(USER, "Key", "modules.yaml");
    assert!(
        editor
            .text("modules.yaml")
            .ends_with("[open]  # for all\n    - {names: [Key, grow], visible_to: [b, c]}\n")
    );
    assert!(editor.findings(USER).is_empty());
}
