//! What the comment says when it cannot know.

use super::{
    assert_text, branch, build, checked_comment, comment,
    dependencies::{CALLS_A, CHAIN, NEW_CYCLE},
};

#[test]
fn without_a_check_or_its_database_only_the_texts_are_compared() {
    let project = branch(CHAIN);
    project.edit("src/c/c.h", "int c", "int d(void), c");
    assert!(comment(&project).starts_with("\n> Dependencies and API were not compared: run `modscan check`"));
    project.run(&["diff", "--full"]).exits(2).stderr_has("has not been scanned");
    project.check(&[]).exits(0);
    std::fs::remove_file(project.path("compile_commands.json")).unwrap();
    let text = comment(&project);
    assert!(text.contains("not compared: `") && text.contains("compile_commands.json"), "{text}");
    project.write(".modscan/index.pb", "damaged");
    project.run(&["diff"]).exits(2).stderr_has("index.pb");
}

#[test]
fn a_stale_check_is_brought_up_to_date() {
    let project = branch(CHAIN);
    project.check(&[]).exits(0);
    project.write("src/c/c.c", CALLS_A);
    let remark = "\n> The last check is older than the changes to `src/c/c.c`, which were parsed again.\n";
    assert_text(&comment(&project), &format!("{remark}{NEW_CYCLE}"));
}

#[test]
fn a_source_that_does_not_parse_at_the_base_makes_nothing_new() {
    let project = branch(&CHAIN.replace("int b(void) {", "#include \"generated.h\"\nint b(void) {"));
    project.edit("src/b/b.c", "#include \"generated.h\"\n", "");
    // The edge from `b` to `c` is as old as the source that cannot be read.
    project.write("src/b/more.c", "#include \"c/c.h\"\nint more(void) { return c(); }\n");
    project.edit("src/a/a.h", "int a(void);", "int a(void), second(void);");
    build(&project, &["src/a/a.c", "src/b/b.c", "src/b/more.c", "src/c/c.c"], &[]);
    let text = checked_comment(&project);
    assert!(text.contains("`src/b/b.c` could not be parsed") && text.contains("'generated.h'"), "{text}");
    assert!(text.contains("| `a` | `second` |") && !text.contains("dependencies"), "{text}");
}

#[test]
fn a_partial_check_removes_nothing() {
    let project = branch(CHAIN);
    project.edit("src/b/b.c", "return c();", "return c(;");
    project.check(&[]).exits(2);
    let text = comment(&project);
    assert!(text.starts_with("\n> The last check was partial") && !text.contains("###"), "{text}");
}

#[test]
fn a_header_is_not_new_because_a_source_starts_to_include_it() {
    let project =
        branch(&format!("{CHAIN}--- src/c/spare.h\nint spare(void);\n--- src/c/x.proto\nmessage A {{}}\n"));
    project.edit("src/c/c.c", "int c", "#include \"c/spare.h\"\nint c");
    project.write("src/c/unused.h", "int unused(void);\n");
    project.edit("src/c/x.proto", "A", "B");
    let expected = "
> What the build generates from `src/c/x.proto` was not compared.

> Not compared, as no scanned source reads both versions: `src/c/unused.h`.

Nothing changed for the modules in what was compared.
";
    assert_text(&checked_comment(&project), expected);
}
