//! Layers that are kept between checks.

use modscan_testkit::Project;

use super::{HEADER, project};

fn layers(project: &Project) -> Vec<std::path::PathBuf> {
    let files = std::fs::read_dir(project.path(".modscan/layers")).into_iter().flatten().flatten();
    files.map(|entry| entry.path()).filter(|path| path.extension().is_some_and(|it| it == "pch")).collect()
}

/// Six sources that include `outer.h`, which includes `<inner.h>` from the second of two folders. It has been checked.
fn checked_with_a_layer() -> Project {
    let files = "--- src/a/outer.h\n#pragma once\n#include <inner.h>\n#if __has_include(<extra.h>)\n#define EXTRA\n#endif
#define STR(x) #x\n#if __has_include(STR(made.h))\n#define EXTRA\n#endif
--- src/a/late/inner.h\n#pragma once\n#include \"modscan/modules.h\"\nint hidden(void);\nMOD_PUBLIC int open(void);
--- src/a/early/other.h\n";
    let project = project(
        files,
        &["b"],
        "c",
        "#include \"a/outer.h\"\nint NAME(void) { return open(); }\n#ifdef EXTRA\nint (*fNAME)(void) = hidden;\n#endif",
    );
    project.write_commands(
        (0..6).map(|at| project.entry(&format!("src/b/{at}.c"), &["-Isrc/a/early", "-Isrc/a/late"])),
    );
    project.check(&[]).exits(0).stderr_has("(6 with a precompiled");
    project
}

#[test]
fn edited_source_starts_from_the_layer_that_was_kept() {
    let project = checked_with_a_layer();
    let kept = layers(&project);
    project.edit("src/b/3.c", "open()", "hidden()");
    project.check(&[]).exits(1).stderr_has("Parsed 1 of 6 sources (1 with a precompiled");
    assert_eq!((kept.len(), layers(&project)), (1, kept.clone()));

    std::fs::write(&kept[0], "damaged").unwrap();
    project.edit("src/b/3.c", "hidden()", "-open()");
    project.check(&[]).exits(0).stderr_has("Parsed 1 of").stderr_lacks("precompiled");
}

#[test]
fn kept_layer_is_dropped_when_its_headers_could_be_others() {
    let private =
        "#pragma once\n#include \"modscan/modules.h\"\nint hidden(void);\nMOD_PRIVATE int open(void);\n";
    for (path, text) in
        [("late/inner.h", private), ("early/inner.h", private), ("early/extra.h", ""), ("early/made.h", "")]
    {
        let project = checked_with_a_layer();
        let kept = layers(&project);
        project.write(&format!("src/a/{path}"), text);

        project.check(&[]).exits(1).stdout_has("src/b/5.c:");
        assert!(!kept[0].exists() && layers(&project).len() == 1, "{path}");
    }
}

#[test]
fn lost_layer_is_made_again_on_the_one_below() {
    let files = format!("{HEADER}--- src/a/more.h\n#pragma once\n#include \"a/a.h\"\nint more(void);\n");
    let project = project(&files, &["b", "c"], "c", "#include \"a/a.h\"\nint NAME(void);");
    (0..6).for_each(|at| project.edit(&format!("src/c/{at}.c"), "a/a.h", "a/more.h"));
    project.check(&[]).exits(0).stderr_has("(12 with a precompiled");
    let kept = layers(&project);

    project.edit("src/a/more.h", "more(", "most(");
    project.check(&[]).exits(0).stderr_has("Parsed 6 of 12 sources (6 with a precompiled");
    assert_eq!((kept.len(), layers(&project).len()), (2, 2));
    assert_eq!(kept.iter().filter(|layer| layer.exists()).count(), 1);
}
