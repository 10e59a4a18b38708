//! A source keeps its layer only if that gives the result of a plain parse.

use super::{HEADER, check, project};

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
fn macro_outlives_a_parameter_of_its_name_in_a_later_layer() {
    let files = format!(
        "{HEADER}#define limit(n) hidden()\n--- src/b/b.h\n#pragma once\ninline int twice(int limit) {{ return 2 * limit; }}
--- src/b/few.cpp\n#include \"a/a.h\"\n"
    );
    let text = "#include \"a/a.h\"\n#include \"b.h\"\n#ifdef limit\nint NAME = hidden();\n#endif";
    let project = project(&files, &["b"], "cpp", text).env("MODSCAN_PRECOMPILE_MIN_SOURCES", "1");
    check(&project, &[], 7).exits(1).stdout_has("src/b/5.cpp:4");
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

/// `a.h` is entered a second time, through `back.h`, and skipped whole then.
#[test]
fn fallback_for_a_macro_of_a_header_that_includes_itself_is_no_use() {
    let files = "--- modules.yaml\na: {files: [src/a/]}\nb: {files: [src/b/], depends_on: []}
--- src/a/a.h\n#ifndef A_H\n#define A_H\n#include \"back.h\"\n#ifndef MIN\n#define MIN 0\n#endif\n#endif
--- src/a/back.h\n#include \"a.h\"\n";
    let project =
        project(files, &["b"], "c", "#include \"a/a.h\"\n#ifndef MIN\n#define MIN 0\n#endif\nint NAME;");
    check(&project, &[], 6).exits(0);
}
