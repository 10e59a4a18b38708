//! The keys that edit headers.

use serde_json::json;

use crate::fixture::{Browser, CURSOR_H, decls};

const HEADER: &str = "storage/cursor.h";
const INCLUDE: &str = "#include \"modscan/modules_incompletely_marked_header.h\"";

#[test]
fn several_marks_in_a_header_need_no_rescan() {
    let mut browser = Browser::new();
    browser
        .press("nn+y")
        .selects("public*")
        .press("n+-y")
        .selects("private*")
        .shows("MOD_PRIVATE int «peek»");
    browser.press("k-y").press("-").shows("it is MOD_PRIVATE already");
    let expected = CURSOR_H
        .replace("once\n", &format!("once\n\n{INCLUDE}\n"))
        .replace("int next", "MOD_PRIVATE int next")
        .replace("int peek", "MOD_PRIVATE int peek");
    assert_eq!(String::from_utf8(browser.read(HEADER)).unwrap(), expected);
}

#[test]
fn encoding_and_line_ends_are_kept() {
    let mut browser = Browser::of(&[
        json!({"usr": "f", "spelling": "f", "kind": "FUNCTION_DECL", "loc": "base/clock.h:2:13"}),
    ]);
    browser.write("base/clock.h", b"\xef\xbb\xbf#pragma once\r\n/* \xe9 */ int f();\r\n");
    browser.press("an+y").shows("int «f»");
    let expected = [
        b"\xef\xbb\xbf#pragma once\r\n\r\n",
        INCLUDE.as_bytes(),
        b"\r\n\r\n/* \xe9 */ MOD_PUBLIC int f();\r\n",
    ];
    assert_eq!(browser.read("base/clock.h"), expected.concat());
}

#[test]
fn mongodb_header_gets_its_own_macro() {
    let mut browser = Browser::new();
    browser.write(HEADER, CURSOR_H.replace("#pragma once", "#include \"mongo/util/modules.h\""));
    browser.press("n+y").shows("class MONGO_MOD_PUBLIC «Cursor»");
    assert!(!String::from_utf8(browser.read(HEADER)).unwrap().contains("incompletely"));
}

#[test]
fn finding_marks_its_declaration() {
    let mut browser = Browser::new();
    browser.press("v+y").shows("Marked ::raw() public");
    assert!(browser.read("base/clock.h").ends_with(b"\nMOD_PUBLIC int raw();\n"));
}

#[test]
fn changed_header_is_left_alone() {
    let (mut browser, changed) = (Browser::new(), format!("// New.\n{CURSOR_H}"));
    browser.press("n+").write(HEADER, &changed);
    browser
        .press("y")
        .shows("has changed since the edit was shown")
        .press("+")
        .shows("not where the scan saw it");
    assert_eq!(browser.read(HEADER), changed.as_bytes());
}

#[test]
fn file_outside_the_workspace_is_left_alone() {
    let outside = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&outside, CURSOR_H).unwrap();
    let mut decl = decls().swap_remove(2);
    decl["loc"] = json!(format!("{}:6:7", outside.path().display()));
    Browser::of(&[decl]).resize(120, 26).press("n+").shows("outside the workspace");
}
