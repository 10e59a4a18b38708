//! Which sources get a precompiled header. The conformance tests show that it changes no result.

use modscan_testkit::{Project, Run};

use crate::MODSCAN;

/// A project with `files`, and for each of `folders` six sources with `text`, in which `NAME` is unique.
fn unforced(files: &str, folders: &[&str], extension: &str, text: &str) -> Project {
    let source = |folder: &str, at: u32| {
        format!("--- src/{folder}/{at}.{extension}\n{}\n", text.replace("NAME", &format!("{folder}{at}")))
    };
    let sources = String::from_iter(folders.iter().flat_map(|folder| (0..6).map(|at| source(folder, at))));
    Project::new(MODSCAN, &format!("{files}\n{sources}"))
}

/// The same, in which any header that six sources share is precompiled.
fn project(files: &str, folders: &[&str], extension: &str, text: &str) -> Project {
    unforced(files, folders, extension, text).env("MODSCAN_PRECOMPILE_MIN_SOURCES", "6")
}

/// Enough code that it pays to precompile it. Each name starts with `prefix`.
fn filler(prefix: &str) -> String {
    (0..4000).map(|at| format!("struct {prefix}{at} {{ int first, second, third; }};\n")).collect()
}

/// Checks with `args`, and asserts that `tuned` sources used a precompiled header to no other effect.
#[track_caller]
fn check(project: &Project, args: &[&str], tuned: usize) -> Run {
    let plain = project.check(&["--precompile", "off"]).stderr_lacks("precompiled");
    let merged_decls = project.read("merged_decls.json");
    let run = project.check(args);
    assert_eq!((run.code, &run.stdout), (plain.code, &plain.stdout));
    assert_eq!(project.read("merged_decls.json"), merged_decls);
    if tuned == 0 {
        run.stderr_lacks("precompiled")
    } else {
        run.stderr_has(&format!("({tuned} with a precompiled"))
    }
}

const HEADER: &str = "--- src/a/a.h\n#pragma once\n#include \"modscan/modules.h\"\nint hidden(void);\n";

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

/// Only functions that are instantiated within the precompiled headers lead to `~Entry`.
#[test]
fn uses_through_precompiled_instantiations_are_kept() {
    let files = "--- src/a/a.h
#pragma once
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>
struct Entry { virtual ~Entry() {} };
struct Library { std::unordered_map<std::string, std::vector<std::unique_ptr<Entry>>> entries; };
inline void make() { auto library = std::make_shared<Library>(); }
";
    let project = project(files, &["b"], "cpp", "#include \"a/a.h\"\nvoid NAME() { Library own; }");
    check(&project, &["--precompile", "standard"], 6).exits(0);
    assert!(project.read("merged_decls.json").contains("::Entry::~Entry()"));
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

/// Only one source has `early.h`, which changes what the shared header means without a trace in that header's parse.
#[test]
fn source_that_changes_a_silent_choice_of_the_header_gets_the_plain_parse() {
    let owner = "--- src/a/a.h
#pragma once
#include \"modscan/modules.h\"
struct MOD_PUBLIC Key { Key(); MOD_PRIVATE Key(int); MOD_PRIVATE int secret(); };
struct MOD_OPEN Base {};
template <class T> struct MOD_PUBLIC Box { Box(T); };
MOD_PUBLIC int take(void*);
int take(Base*), hidden();
";
    let choose = |test: &str| {
        format!(
            "template <class T> int go(T t) {{ if constexpr ({test}) return t.secret(); else return 0; }}
inline int f() {{ return go(Key()); }}"
        )
    };
    let overloads = "template <class T> auto go(T t, int) -> decltype(hook(t)) { return t.secret(); }
template <class T> int go(T, long) { return 0; }
inline int f() { return go(Key(), 0); }";
    let streams = "struct Out : Base {};
template <class T> auto go(Out& out, T t, int) -> decltype(out << t) { return t.secret(); }
template <class T> int go(Out&, T, long) { return 0; }
template <class T> int print(Out& out) { return go(out, T(), 0); }
inline int f(Out& out) { return print<Key>(out); }";
    let concept = "template <class T> concept Prints = requires(Base out, T t) { out << t; };\n";
    for (early, shared) in [
        ("int hook(Key);", choose("requires { hook(t); }")),
        ("int hook(Key);", overloads.to_owned()),
        ("int operator<<(Base, Key);", concept.to_owned() + &choose("Prints<T>")),
        ("int operator<<(Base&, Key);", streams.to_owned()),
        ("int operator-(Key);", choose("requires { -t; }")),
        (
            "struct Late : Base {};",
            "struct Late;\ninline int f(Late* late) { return take(late); }".to_owned(),
        ),
        ("Box(int) -> Box<Key>;", "inline void f() { Box box(1); }".to_owned()),
        ("#include \"b/shared.h\"", "#if __INCLUDE_LEVEL__ > 1\nint level = hidden();\n#endif".to_owned()),
    ] {
        let header = |name, text| format!("--- src/b/{name}.h\n#pragma once\n#include \"a/a.h\"\n{text}\n");
        let files = [owner, &header("early", early), &header("shared", &shared)].concat();
        let project = project(&files, &["b"], "cpp", "#include \"b/shared.h\"");
        project.write("src/b/3.cpp", "#include \"b/early.h\"\n#include \"b/shared.h\"\n");
        check(&project, &[], 5).exits(1).stdout_has("src/b/shared.h:");
    }
}

/// One source has `early.h` before the shared header. It declares something of a name that the other uses.
#[test]
fn namesake_that_cannot_matter_costs_no_precompiled_header() {
    for (early, shared) in [
        // The function of the namespace hides the global one.
        ("#include <unistd.h>", "namespace n { int write(int); inline int f() { return write(1); } }"),
        // Only a call with a class that the shared header lacks could mean it.
        (
            "namespace n { struct Own {}; int hook(Own); }",
            "namespace n { template <class T> int f(T t) { return hook(t); } }",
        ),
        (
            "namespace mock { namespace inner { int get(); } using namespace inner; }",
            "namespace n { int get(); inline int f() { return get(); } }",
        ),
        (
            "#include \"b/later.h\"\ntemplate <class T> struct Hash<Later<T>> {};",
            "inline int f() { return sizeof(Hash<int>); }",
        ),
        (
            "namespace other { template <class T> struct Hash; }\n#include \"b/other.h\"",
            "template <class T> int f() { return sizeof(Hash<T>); }\ninline int g() { return f<int>(); }",
        ),
        (
            "#include \"b/later.h\"\nbool operator<(Later<int>*&, Hash<Later<int>>&);",
            "template <class T> auto less(T t) -> decltype(t < t);",
        ),
    ] {
        let files = format!(
            "--- src/b/hash.h\n#pragma once\ntemplate <class T> struct Hash {{}};
--- src/b/later.h\n#pragma once\ntemplate <class T> struct Later;
--- src/b/other.h\n#pragma once\ntemplate <class T> struct other::Hash<T*> {{}};
--- src/b/early.h\n#pragma once\n#include \"b/hash.h\"\n{early}
--- src/b/shared.h\n#pragma once\n#include \"b/hash.h\"\n{shared}\n"
        );
        let project = project(&files, &["b"], "cpp", "#include \"b/shared.h\"");
        project.write("src/b/3.cpp", "#include \"b/early.h\"\n#include \"b/shared.h\"\n");
        check(&project, &[], 6).exits(0);
    }
}

/// Libclang 19 spells a dependent type as the first template of the unit that has it. Only one source has `early.h`.
#[test]
fn no_name_depends_on_the_templates_that_come_before() {
    let files = "--- src/a/base.h
#pragma once
template <bool, class T> struct If { using type = T; };
template <class> struct Is { static const bool v = true; };
template <class, int> struct Row {};
template <class T, class = void> struct Part;
--- src/a/early.h
#pragma once
#include \"base.h\"
bool operator!(Row<int, 0>);
template <class U, int M> void early(typename If<Is<U>::v, Row<U, M + 1>>::type, typename If<!Is<U>::v, U>::type);
template <class Other, int M> typename If<Is<Other>::v, Row<Other, M + 1>>::type late(Other);
--- src/a/shared.h
#pragma once
#include \"base.h\"
template <class T, int N> typename If<Is<T>::v, Row<T, N + 1>>::type late(T);
template <class T, int N> struct To { operator Row<T, N + 1>(); };
template <class T, int N> struct Part<Row<T, N>, typename If<Is<T>::v, T>::type> { Part(Part&); friend void swap(Part&); };
template <class T> struct Part<T, typename If<Is<T>::v, T>::type> { int one; };
template <class T> struct Part<T, typename If<!Is<T>::v, T>::type> { int one; };
";
    let parts = [
        "::late(",
        "::operator Row<T, N + 1>()",
        "::Part(Part<Row<T, N>",
        "::swap(Part<Row<T, N>",
        "::one",
        "-parameter-",
        "! ",
    ];
    for library in ["/usr/lib/llvm-19/lib", "/usr/lib/llvm-22/lib"] {
        let project = project(files, &["b"], "cpp", "#include \"a/shared.h\"").env("LIBCLANG_PATH", library);
        project.write("src/b/3.cpp", "#include \"a/early.h\"\n#include \"a/shared.h\"\n");
        project.check(&["--unused"]).exits(0);
        let merged_decls = project.read_json("merged_decls.json");
        let names = Vec::from_iter(
            merged_decls.as_array().unwrap().iter().map(|it| it["display_name"].as_str().unwrap()),
        );
        let count = |part: &str| names.iter().filter(|name| name.contains(part)).count();
        assert_eq!(parts.map(count), [1, 1, 1, 1, 2, 0, 0], "{library}: {names:#?}");
    }
}

#[test]
fn error_in_the_prefix_is_reported_for_the_sources() {
    let project = project("--- src/a/a.h\n#pragma once\nint x = ;", &["b"], "c", "#include \"a/a.h\"");
    project.check(&[]).exits(2).stderr_has("src/b/5.c").stderr_has("a.h:2:9").stderr_lacks("modscan-prefix");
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
fn macro_outlives_a_parameter_of_its_name_in_a_later_layer() {
    let files = format!(
        "{HEADER}#define limit(n) hidden()\n--- src/b/b.h\n#pragma once\ninline int twice(int limit) {{ return 2 * limit; }}
--- src/b/few.cpp\n#include \"a/a.h\"\n"
    );
    let text = "#include \"a/a.h\"\n#include \"b.h\"\n#ifdef limit\nint NAME = hidden();\n#endif";
    let project = project(&files, &["b"], "cpp", text).env("MODSCAN_PRECOMPILE_MIN_SOURCES", "1");
    check(&project, &[], 7).exits(1).stdout_has("src/b/5.cpp:4");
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

/// One source defines `LEAST3` before the shared header. Only a `LEAST` that is not called can become that name.
#[test]
fn macro_that_pasting_could_name_must_be_the_same() {
    for (value, tuned, code) in [("LEAST(JOIN(1, 0), 3)", 6, 0), ("JOIN(LEAST, 3)", 5, 1)] {
        let files = format!(
            "{HEADER}enum MOD_PUBLIC Few {{ LEAST3 }};\n--- src/b/shared.h\n#pragma once\n#include \"a/a.h\"\n#define JOIN(a, b) a##b
#define LEAST(a, b) (a < b ? a : b)\nstatic inline int f(void) {{ return {value}; }}\n"
        );
        let project = project(&files, &["b"], "c", "#include \"b/shared.h\"");
        project.write("src/b/3.c", "#include \"a/a.h\"\n#define LEAST3 hidden()\n#include \"b/shared.h\"\n");
        check(&project, &[], tuned).exits(code);
    }
}

#[test]
fn include_level_and_counter_matter_only_where_they_show() {
    let files = format!(
        "--- src/a/inner.h\n#pragma once\n#if __INCLUDE_LEVEL__ <= 1\n#error Include a.h\n#endif
#define JOIN(a, b) a##b\n#define LOCAL(n) JOIN(local_, n)\n{HEADER}#include \"inner.h\"
static inline void one(void) {{ int LOCAL(__COUNTER__); }}
--- src/b/own.h\n#pragma once\n#include \"a/inner.h\"\nstatic inline void two(void) {{ int LOCAL(__COUNTER__); }}\n"
    );
    let project = project(&files, &["b"], "c", "#include \"a/a.h\"");
    project.write("src/b/3.c", "#include \"b/own.h\"\n#include \"a/a.h\"\n");
    check(&project, &[], 6);
    project.edit(
        "src/b/own.h",
        "static inline void two(void) { int LOCAL(__COUNTER__); }",
        "int LOCAL(__COUNTER__);",
    );
    std::fs::remove_dir_all(project.path(".modscan")).unwrap();
    check(&project, &[], 5);
}

fn layers(project: &Project) -> Vec<std::path::PathBuf> {
    let files = std::fs::read_dir(project.path(".modscan/layers")).into_iter().flatten().flatten();
    files.map(|entry| entry.path()).filter(|path| path.extension().is_some_and(|it| it == "pch")).collect()
}

/// Six sources that include `outer.h`, which includes `<inner.h>` from the second of two folders. It has been checked.
fn checked_with_a_layer() -> Project {
    let files = "--- src/a/outer.h\n#pragma once\n#include <inner.h>\n#if __has_include(<extra.h>)\n#define EXTRA\n#endif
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
    project.edit("src/b/3.c", "hidden()", "open()");
    project.check(&[]).exits(0).stderr_has("Parsed 1 of").stderr_lacks("precompiled");
}

#[test]
fn kept_layer_is_dropped_when_its_headers_could_be_others() {
    let private =
        "#pragma once\n#include \"modscan/modules.h\"\nint hidden(void);\nMOD_PRIVATE int open(void);\n";
    for (path, text) in [("late/inner.h", private), ("early/inner.h", private), ("early/extra.h", "")] {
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

#[test]
fn declaration_that_a_header_repeats_after_a_call_is_not_in_sight_of_it() {
    for repeated in ["using namespace other;", "int pick(short);"] {
        let files = format!(
            "--- src/a/a.h\n#pragma once\nint pick(long);\nnamespace other {{ int pick(short); }}\n\
             --- src/b/early.h\n#pragma once\n#include \"a/a.h\"\n{repeated}\n\
             --- src/b/late.h\n#pragma once\n#include \"a/a.h\"\ninline int call() {{ return pick(short(1)); }}\n{repeated}\n\
             --- src/b/odd.cpp\n#include \"b/late.h\"\n#include \"b/early.h\"\n"
        );
        check(
            &project(&files, &["b"], "cpp", "#include \"b/early.h\"\n#include \"b/late.h\"\nint NAME;"),
            &[],
            6,
        );
    }
}
