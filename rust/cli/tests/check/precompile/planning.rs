//! Which layers are made, and for which sources.

use super::{HEADER, check, filler, project, unforced};

#[test]
fn shared_prefix_is_the_default_and_its_files_are_inputs() {
    let project = project(
        HEADER,
        &["a", "b"],
        "c",
        "/* NAME */\n#include \"a/a.h\"\nint NAME(void) { return hidden(); }",
    );
    check(&project, &[], 12).exits(1).stdout_has("src/b/5.c:3:23");
    project.check(&[]).exits(1).stderr_has("Parsed 0 of");
    project.edit("src/a/a.h", "int hidden", "MOD_PUBLIC int hidden");
    check(&project, &[], 12).exits(0);
}

#[test]
fn same_name_beside_different_sources_is_not_shared() {
    let files = format!(
        "{HEADER}--- src/a/own.h\n#pragma once\nint pick(void);\n--- src/b/own.h\n#pragma once\n#include \"a/a.h\"\n#define pick hidden\n"
    );
    let project = project(&files, &["a", "b"], "c", "#include \"own.h\"\nint NAME(void) { return pick(); }");
    check(&project, &[], 12).exits(1);
}

#[test]
fn sources_share_a_header_unless_it_names_a_macro_in_which_they_differ() {
    let project = project(HEADER, &["b"], "c", "#include \"a/a.h\"\nint NAME(void) { return hidden(); }");
    let entry = |at| project.entry(&format!("src/b/{at}.c"), &[&format!("-DX={}", at % 2)]);
    project.write_commands((0..6).map(entry));
    check(&project, &[], 6).exits(1);
    project.edit("src/a/a.h", "int hidden", "#if X\nMOD_PUBLIC\n#endif\nint hidden");
    check(&project, &[], 0).exits(1);
}

#[test]
fn header_without_a_guard_is_read_by_each_source() {
    let header =
        HEADER.replace("#pragma once\n", "").replace("int hidden(void);", "int hidden(void), AGAIN;");
    let text = "#include \"a/a.h\"\n#define AGAIN NAME\n#include \"a/a.h\"\nint (*fNAME)(void) = hidden;";
    check(&project(&header, &["b"], "c", text), &[], 6).exits(1);
}

#[test]
fn templates_and_other_first_includes_are_served() {
    let files = "--- src/a/box.h
#pragma once
#include \"modscan/modules.h\"
template <class T> struct MOD_PUBLIC Box { int peek() { return T::secret(); } };
--- src/a/key.h
#pragma once
#include \"modscan/modules.h\"
struct MOD_PUBLIC Key { MOD_PRIVATE static int secret(); };
--- src/b/first.h
#pragma once
#include \"a/key.h\"
#include \"a/box.h\"
";
    let project = project(files, &["b"], "cpp", "#include \"a/box.h\"\n#include \"a/key.h\"\nint NAME;");
    project.edit("src/b/3.cpp", "#include \"a/box.h\"", "#include \"first.h\"");
    project.edit("src/b/3.cpp", "int b3;", "int b3 = Box<Key>().peek();");
    project.write(
        "modules.yaml",
        "box: {files: [src/a/box.h]}\nkey: {files: [src/a/key.h]}\nb: {files: [src/b/]}",
    );
    check(&project, &[], 6).exits(1).stdout_has("src/b/3.cpp:3");
}

/// `class Snapshot` declares the class or only names it, depending on which header comes first.
#[test]
fn sources_that_agree_on_another_order_get_layers_of_their_own() {
    let files = "--- src/a/options.h
#pragma once
#include \"modscan/modules.h\"
class Snapshot;
--- src/b/iterator.h
#pragma once
struct Iterator { void refresh(const class Snapshot*); };
";
    let (options, iterator) = ("#include \"a/options.h\"\n", "#include \"b/iterator.h\"\n");
    let project = project(files, &["a", "b"], "cpp", "");
    // The sources are taken by size, so the two orders take turns.
    for at in 0..6 {
        let padding = " ".repeat(2 * at);
        project.write(&format!("src/a/{at}.cpp"), format!("{options}{iterator}int a{at};{padding} "));
        project.write(&format!("src/b/{at}.cpp"), format!("{iterator}{options}int b{at};{padding}"));
    }
    check(&project, &["-j", "1"], 12);
}

#[test]
fn orders_that_matter_are_told_apart_before_any_parse() {
    for (first, second) in [
        ("class Snapshot;", "struct Iterator { void refresh(const class Snapshot*); };"),
        ("#define TRACING 1", "#ifdef TRACING\nint traced;\n#endif"),
        ("const int one = __COUNTER__;", "const int two = __COUNTER__;"),
    ] {
        let header = |name, text| format!("--- src/b/{name}.h\n#pragma once\n{text}\n{}", filler(name));
        let files = header("first", first) + &header("second", second);
        let project = unforced(&files, &["a", "b"], "cpp", "#include \"b/first.h\"\n#include \"b/second.h\"")
            .env("MODSCAN_EXPLAIN_PRECOMPILING", "1");
        for at in 0..6 {
            project.write(&format!("src/b/{at}.cpp"), "#include \"b/second.h\"\n#include \"b/first.h\"\n");
        }
        check(&project, &[], 12).stderr_lacks("cannot use");
    }
}

#[test]
fn standard_headers_are_not_forced_on_a_source_that_prepares_its_includes() {
    let files = format!(
        "{HEADER}--- src/b/own.cpp\n#define _FILE_OFFSET_BITS 64\n#include <stdio.h>\n--- src/b/plain.c\n"
    );
    let project = project(&files, &["b"], "cpp", "#include \"a/a.h\"\nint NAME = hidden();");
    check(&project, &["--precompile", "standard"], 6).exits(1);
}

#[test]
fn header_that_would_not_pay_is_not_precompiled() {
    let text = "#include \"a/a.h\"\nint NAME(void) { return hidden(); }";
    check(&unforced(HEADER, &["b"], "c", text), &[], 0).exits(1);
    check(&unforced(&(HEADER.to_owned() + &filler("S")), &["b"], "c", text), &[], 6).exits(1);
}

#[test]
fn source_that_is_mostly_its_own_code_gets_the_plain_parse() {
    let text = "#include \"a/a.h\"\nint NAME(void) { return hidden(); }";
    let project = unforced(&(HEADER.to_owned() + &filler("S")), &["b", "c"], "c", text);
    project.write("src/b/0.c", text.to_owned() + &["T", "U", "V"].map(filler).concat());
    check(&project, &[], 11).exits(1);
}

#[test]
fn source_that_sets_a_macro_of_the_header_is_parsed_only_once() {
    let header = format!(
        "{HEADER}#ifdef TRACING\nstatic int traced(void) {{ return hidden(); }}\n#endif\n{}",
        filler("S")
    );
    let project =
        unforced(&header, &["b"], "c", "#include \"a/a.h\"").env("MODSCAN_EXPLAIN_PRECOMPILING", "1");
    project.write(
        "src/b/3.c",
        "#define CAT(a, b) a##b\n#if CAT(1, 0) > 9\n#define TRACING\n#endif\n#include \"a/a.h\"\n",
    );
    let run = project.check(&[]);
    run.stderr_has("(5 with a precompiled").stderr_lacks("cannot use");
}

/// Autoconf writes such a file.
#[test]
fn configuration_without_a_guard_is_precompiled_if_each_source_reads_it_once() {
    let files =
        format!("--- src/a/config.h\n#define _GNU_SOURCE 1\n{HEADER}#include <stdio.h>\n{}", filler("S"));
    let text = "#include \"a/config.h\"\n#include \"a/a.h\"\nint NAME(void) { return hidden(); }";
    let project = unforced(&files, &["b"], "c", text);
    project.edit("src/b/3.c", "int b3", "#include \"a/config.h\"\nint b3");
    check(&project, &[], 5).exits(1);
    // The scanner notices it without the forecast too.
    std::fs::remove_dir_all(project.path(".modscan")).unwrap();
    check(&project.env("MODSCAN_PRECOMPILE_MIN_SOURCES", "6"), &[], 5).exits(1);
}

/// Clang takes neither for a guard, so it reads both headers each time. One source has its two readings the other way round.
#[test]
fn header_that_guards_itself_in_an_unusual_way_is_precompiled() {
    for (top, bottom) in [("#ifdef _MSC_VER\n#pragma once\n#endif\n", ""), ("", "#include \"a/a.h\"")] {
        let files = format!(
            "{HEADER}--- src/a/odd.h\n{top}#ifndef ODD_H\n#define ODD_H\n#include \"a/a.h\"\n{}#endif\n{bottom}
--- src/a/outer.h\n#pragma once\n#include \"a/odd.h\"\n",
            filler("S")
        );
        let project =
            unforced(&files, &["b"], "c", "#include \"a/outer.h\"\nint NAME(void) { return hidden(); }");
        project.write("src/b/3.c", "#include \"a/odd.h\"\n#include \"a/outer.h\"\n");
        check(&project, &[], 6).exits(1);
    }
}

/// The forecast does not see that each source declares a better overload first.
#[test]
fn layer_that_most_sources_cannot_use_is_not_made_again() {
    let files = format!(
        "--- src/b/shared.h\n#pragma once\nint take(long);\ninline int f() {{ return take(1); }}\n{}",
        filler("S")
    );
    let project = unforced(&files, &["b"], "cpp", "#include \"NAME.h\"\n#include \"b/shared.h\"")
        .env("MODSCAN_EXPLAIN_PRECOMPILING", "1");
    (0..6).for_each(|at| project.write(&format!("src/b/b{at}.h"), "#include \"early.inc\"\n"));
    project.write("src/b/early.inc", "int take(int);\n");
    let run = check(&project, &["-j", "1"], 0);
    assert_eq!(run.stderr.matches(" bytes for ").count(), 1, "{run}");
}

#[test]
fn sources_may_order_their_folders_in_any_way_that_finds_the_same_headers() {
    let files = format!(
        "{HEADER}--- src/b/shared.h\n#pragma once\n#include <pick.h>\n--- src/b/one/pick.h\n--- src/b/two/other.h\n"
    );
    let project = project(&files, &["b"], "c", "#include \"b/shared.h\"");
    let flags = |at| if at == 3 { ["-Isrc/b/two", "-Isrc/b/one"] } else { ["-Isrc/b/one", "-Isrc/b/two"] };
    project.write_commands((0..6).map(|at| project.entry(&format!("src/b/{at}.c"), &flags(at))));
    check(&project, &[], 6).exits(0);

    project.write("src/b/two/pick.h", "#include \"a/a.h\"\nint (*pick)(void) = hidden;\n");
    std::fs::remove_dir_all(project.path(".modscan")).unwrap();
    let project = project.env("MODSCAN_PRECOMPILE_MIN_SOURCES", "5");
    check(&project, &[], 5).exits(1).stdout_has("src/b/two/pick.h:2");
}

#[test]
fn killed_parse_keeps_its_layer() {
    let project = project(HEADER, &["a"], "c", "#include \"a/a.h\"\nint NAME;");
    project.edit("src/a/3.c", "int a3;", "#include \"../../../pipe.h\"");
    project.write("../pipe.h", "");
    let check = modscan_testkit::Stalled::start(project.command(&["check"]), &project.path("../pipe.h"));
    check.kill_worker(1).exits(0).stderr_has("(6 with a precompiled");
}
