//! Declarations that become API, cease to be, or change.

use super::{NOTHING, assert_text, branch, checked_comment, comment};

const CPP: &str = r#"
--- modules.yaml
a: {files: [src/a/]}
b: {files: [src/b/]}
--- src/a/a.h
#ifndef A_H
#define A_H
#include "modscan/modules.h"
namespace a {
struct MOD_PUBLIC Base {};
class MOD_PUBLIC Cursor {
public:
    // Steps.
    int next(int steps) { return steps; }
    void seek(int key);
    void seek(const char* key);
    int position = 0;
private:
    int cache;
};
template <class T> struct MOD_PUBLIC Box { T get(T other) const; };
struct MOD_PUBLIC Old { int size(); int count; };
using Key MOD_PUBLIC = int;
MOD_PUBLIC int open();
int helper();
}
#endif
--- src/a/other.h
#include "modscan/modules.h"
--- src/b/b.cpp
#include "a/a.h"
#include "a/other.h"
int use(a::Cursor& cursor) { return cursor.next(1) + cursor.next(2) + a::open(); }
int old(a::Old& old) { return old.size(); }
"#;

#[test]
fn comments_are_no_change_and_need_no_check() {
    let project = branch(CPP);
    project.edit("src/a/a.h", "// Steps.", "/* Goes\n on. */");
    assert_text(&comment(&project), NOTHING);
}

#[test]
fn bodies_names_of_parameters_private_parts_and_moves_are_no_change() {
    let project = branch(CPP);
    for (old, new) in [
        ("int steps) { return steps; }", "const int n);"),
        ("    void seek(int key);", "    void seek(int key);\n    void seek(double) = delete;"),
        ("A_H", "SRC_A_A_H_"),
        ("int cache;", "long cache; void refill();"),
        ("position = 0", "position = 1"),
        (
            "<class T> struct MOD_PUBLIC Box { T get(T other)",
            "<typename U> struct MOD_PUBLIC Box { U get(U u)",
        ),
        ("MOD_PUBLIC int open();\nint helper();", "long helper(int);"),
    ] {
        project.edit("src/a/a.h", old, new);
    }
    project.edit("src/a/other.h", ".h\"", ".h\"\nnamespace a { MOD_PUBLIC inline int open() { return 1; } }");
    assert_text(&checked_comment(&project), NOTHING);
}

#[test]
fn each_kind_of_change_is_shown_with_its_users() {
    let project = branch(CPP);
    for (old, new) in [
        ("int next(", "long next("),
        ("seek(int key)", "seek(int key, bool exact)"),
        ("int position", "long position"),
        ("Cursor {", "Cursor : public Base {"),
        ("Key MOD_PUBLIC = int", "Key MOD_PUBLIC = long"),
        (
            "struct MOD_PUBLIC Old { int size(); int count; };",
            "struct MOD_OPEN New { int size(); int count; };",
        ),
        ("MOD_PUBLIC int open();", "int open();"),
        ("int helper();", "MOD_PUBLIC int helper();"),
        ("MOD_PUBLIC Box", "MOD_NEEDS_REPLACEMENT Box"),
    ] {
        project.edit("src/a/a.h", old, new);
    }
    project.edit("src/b/b.cpp", "a::Old", "a::New");
    let expected = "
### No longer API

| Module | Declaration | Change | Users |
|---|---|---|---|
| `a` | `a::Old` | removed | `b` 2 |
| `a` | `a::open` | public → private | `b` 1 |

### Changed signatures

| Module | Declaration | Before | Now | Users |
|---|---|---|---|---|
| `a` | `a::Cursor::next` | `int next(int steps)` | `long next(int steps)` | `b` 2 |
| `a` | `a::Cursor` | `class Cursor` | `class Cursor : public Base` | `b` 1 |
| `a` | `a::Cursor::position` | `int position = 0` | `long position = 0` | none outside |
| `a` | `a::Cursor::seek(int, bool)` | `void seek(int key)` | `void seek(int key, bool exact)` | none outside |
| `a` | `a::Key` | `using Key = int` | `using Key = long` | none outside |

### New API

| Module | Declaration | Level | Users |
|---|---|---|---|
| `a` | `a::New` | open | `b` 2 |
| `a` | `a::helper` | private → public | none outside |

### Changed levels and owners

| Module | Declaration | Change | Users |
|---|---|---|---|
| `a` | `a::Box<T>` | public → needs_replacement | none outside |
";
    assert_text(&checked_comment(&project), expected);
}

const C: &str = r#"
--- modules.yaml
a: {files: [src/a/]}
b: {files: [src/b/]}
--- src/a/a.h
typedef struct { int x; union { int i; float f; } u; } point;
typedef int (*visit)(void *payload);
enum { RED, GREEN };
#define LIMIT 4
#define MAX(a, b) ((a) > (b) ? (a) : (b))
int shared(void);
--- src/b/b.h
--- src/b/b.c
#include "a/a.h"
#include "b/b.h"
int use(point *p) { return p->u.i + shared() + LIMIT; }
"#;

#[test]
fn in_c_a_struct_is_known_by_its_typedef() {
    let project = branch(C);
    let latin_1 = [b"/* caf\xe9 */\n", project.read("src/a/a.h").as_bytes()].concat();
    project.write("src/a/a.h", latin_1);
    super::commit(&project);
    crate::git(&project, &["branch", "-f", "main"]);
    let header = "typedef struct { int x; union { long i; float f; } u; } point;
typedef struct { int w, h; } size;
typedef int (*visit)(void *data);
enum { BLUE, RED, GREEN };
#define LIMIT 8
#define MAX(a, b, c) 0
";
    project.write("src/a/a.h", header);
    project.write("src/b/b.h", "int shared(void);\n");
    let expected = "
### Changed signatures

| Module | Declaration | Before | Now | Users |
|---|---|---|---|---|
| `a` | `point::u::i` | `int i` | `long i` | `b` 1 |
| `a` | `#define MAX` | `#define MAX(a, b)` | `#define MAX(a, b, c)` | none outside |

### New API

| Module | Declaration | Level | Users |
|---|---|---|---|
| `a` | `BLUE` | UNKNOWN | none outside |
| `a` | `size` | UNKNOWN | none outside |

### Changed levels and owners

| Module | Declaration | Change | Users |
|---|---|---|---|
| `b` | `shared` | was in `a` | none outside |
";
    assert_text(&checked_comment(&project), expected);
}

#[test]
fn a_change_of_the_map_alone_can_withdraw_api() {
    let project = branch(C);
    project.check(&[]).exits(0);
    project.edit("modules.yaml", "b: {", "__config__: {private_names: [shared]}\nb: {");
    let run = project.run(&["diff"]).exits(0).stderr_lacks("Parsing");
    run.stdout_has("| `a` | `shared` | UNKNOWN → private | `b` 1 |\n\n### Rules that were tightened");
}
