//! `modscan browse`.

use std::{env, fs, os::unix::fs::PermissionsExt, process::Command};

use modscan_testkit::{Project, Run};
use serde_json::json;

use crate::{BINARY, eventually, tmux::Terminal};

const PROJECT: &str = r#"
--- src/a/cursor.h
#pragma once

class Cursor {
public:
    int next();
    int seek(int key);
};
int open_cursor();
int only_inside();
--- src/a/cursor.cpp
#include "a/cursor.h"
int open_cursor() { return only_inside(); }
--- src/util/clock.h
#include "modscan/modules.h"
MOD_PUBLIC int now();
int raw_ticks();
--- src/b/scan.cpp
#include "a/cursor.h"
#include "util/clock.h"
int scan(Cursor& cursor) {
    return cursor.next() + cursor.seek(1) + open_cursor();
}
int stamp() { return now() + raw_ticks(); }
"#;

/// Leaves `ended with 0, cooked` on the screen, if that is the exit code and the terminal has its modes back.
const REPORT: &str = r#"echo "ended with $?, $(stty -a | grep -q -e -icanon && echo raw || echo cooked)""#;

fn scanned() -> Project {
    let project = Project::new(BINARY, PROJECT);
    project.check(&[]).exits(1);
    project
}

fn script(project: &Project, name: &str, body: &str) {
    project.write(name, format!("#!/bin/bash\n{body}\n"));
    fs::set_permissions(project.path(name), fs::Permissions::from_mode(0o755)).unwrap();
}

/// Runs `command` from a script, as an interactive shell would mend the terminal's modes by itself.
fn launch(project: &Project, command: &str) -> Terminal {
    script(project, "launch", &format!("{command}\n{REPORT}"));
    let terminal = Terminal::open(project.root());
    terminal.enter("./launch");
    terminal
}

fn press_every_key(command: &str) {
    let project = scanned();
    script(&project, "editor", r#"read -r -p "editing $1 ${2##*/}: " && echo "$REPLY" > typed"#);
    let terminal = launch(&project, &format!("export EDITOR=./editor\n{command}"));
    terminal.shows("4 unknown of 6 used outside").selects("src/a/cursor.h");
    move_about(&terminal);
    use_the_panes(&terminal);
    filter(&terminal);

    terminal.press("c Home l j").selects("Cursor").press("g").shows("editing +3 cursor.h:").enter("hello");
    terminal.selects("Cursor");
    assert_eq!(project.read("typed"), "hello\n");

    label(&terminal, &project);
    terminal.press("q").shows("ended with 0, cooked").is_restored();
}

fn move_about(terminal: &Terminal) {
    terminal.press("j").selects("clock.h").press("k").selects("cursor.h");
    terminal.press("Down").selects("clock.h").press("Up").selects("cursor.h");
    terminal.press("l l").selects("class   Cursor").press("Right Right").selects("used by b");
    terminal
        .press("Enter j")
        .selects("src/b/scan.cpp:3:10  in func scan")
        .shows("▶3 int scan(Cursor& cursor)");
    terminal.press("h").selects("used by b").press("Space").lacks("in func scan");
    terminal.press("Left Left").selects("Cursor").lacks("used by b");
    terminal.press("e End").selects("scan.cpp:6:30").press("Home").selects("src/a/cursor.h");
    terminal.press("G").selects("scan.cpp:6:30").press("PageUp PageUp").selects("src/a/cursor.h");
    terminal.press("PageDown PageDown").selects("scan.cpp:6:30").press("C-b C-b").selects("src/a/cursor.h");
    terminal.press("C-d").selects("seek(int)").press("C-u").selects("src/a/cursor.h");
    terminal.press("C-f C-f c").selects("clock.h").lacks("used by");
    terminal.press("n").selects("Cursor").press("n").selects("next()").press("c");
    terminal.mouse(0, 5, 3).selects("▾ src/util/clock.h").shows("raw_ticks");
    terminal.mouse(64, 5, 3).selects("cursor.h").mouse(65, 5, 3).selects("raw_ticks").press("c Home");
}

fn use_the_panes(terminal: &Terminal) {
    terminal.press("?").shows("sort with jq").press("?").lacks("sort with jq");
    terminal.shows("#pragma once").press("p").lacks("#pragma once").press("p").shows("#pragma once");
    terminal
        .press("Tab")
        .selects("src/a/cursor.h:3:7")
        .press("l")
        .lacks("#pragma")
        .press("h")
        .shows("#pragma");
    terminal.press("Tab").selects("▸ src/a/cursor.h");
    terminal.press("v").selects("error private src/b/scan.cpp:6:30").press("v").selects("▸ src/a/cursor.h");
}

fn filter(terminal: &Terminal) {
    terminal.press("a").shows("5 unknown of 7 in all").press("a").shows("of 6 used outside");
    terminal.press("t").shows("Cursor::seek(int)").press("t").lacks("Cursor::seek(int)");
    terminal
        .press("f")
        .shows("Find a file")
        .write("clk")
        .shows("1 of 2")
        .press("Enter")
        .selects("▾ src/util/clock.h");
    terminal.press("/").shows("Find a file").press("Escape").lacks("Find a file");
    terminal.press("m").enter("util").shows("of 2 used outside their module  module util");
    terminal.press("x").shows("of 6 used");

    terminal.press(":").enter("(.kind").shows("expected closing parenthesis");
    terminal.press("C-u").enter("def f: 1 + f; f").shows("ran out of stack");
    terminal.press("C-u").enter("last(repeat(1))").shows("Running jq").press("Escape").shows("Stopped");
    terminal
        .press("C-u")
        .enter(r#".kind == "CXX_METHOD""#)
        .shows("2 unknown of 2 used")
        .press("x")
        .shows("of 6 used");
    terminal
        .press("s")
        .enter(r#".spelling != "now""#)
        .selects("src/util/clock.h")
        .press("x")
        .lacks("sort .spelling");
}

fn label(terminal: &Terminal, project: &Project) {
    let before = project.read("src/a/cursor.h");
    terminal.press("-").shows("+ class MOD_PRIVATE Cursor {").shows("The check will fail on 1 use");
    terminal.press("Escape").lacks("MOD_PRIVATE");
    assert_eq!(project.read("src/a/cursor.h"), before);

    terminal.press("+").shows("+ #include \"modscan/modules_incompletely_marked_header.h\"").press("Enter");
    terminal
        .selects("public*")
        .shows("1 unknown of 6")
        .shows("Newer than the scan (r rescans): src/a/cursor.h");
    // The include has moved this one.
    terminal
        .press("n")
        .selects("open_cursor")
        .press("-")
        .shows("+ MOD_PRIVATE int open_cursor();")
        .press("y");
    terminal
        .press("r")
        .shows("Scanned: 2 errors")
        .selects("private  func    open_cursor")
        .lacks("Newer than");
    terminal.shows("public   class   Cursor").shows("0 unknown of 6");
}

#[test]
fn every_key_works_on_a_file() {
    press_every_key("modscan browse merged_decls.json");
}

#[test]
fn every_key_works_on_a_pipe() {
    press_every_key("modscan browse <(jq '[.[] | .added = 1]' merged_decls.json)");
}

#[test]
fn filtered_standard_input_stays_filtered_after_a_rescan() {
    let project = scanned();
    let terminal =
        launch(&project, r#"jq '.[] | select(.spelling == "next")' merged_decls.json | modscan browse -"#);
    terminal.shows("1 unknown of 1").press("l").shows("Cursor::next()");
    terminal.press("r").shows("Scanned: 1 error").shows("1 unknown of 1");
}

#[test]
fn first_scan_is_offered_and_a_failed_one_is_shown() {
    let project = Project::new(BINARY, PROJECT);
    let terminal = launch(&project, "cd src && modscan browse");
    terminal
        .shows("modscan check --compile-commands compile_commands.json")
        .press("Enter")
        .shows("4 unknown of 6");
    project.edit("src/b/scan.cpp", "int stamp", "int int stamp");
    terminal.shows("Newer than the scan (r rescans): src/b/scan.cpp");
    terminal
        .press("r")
        .shows("The scan failed")
        .press("Escape")
        .lacks("The scan failed")
        .shows("4 unknown of 6");
    terminal.press("C-c").shows("ended with 0, cooked");
}

#[test]
fn first_mark_brings_the_headers_that_the_build_lacks() {
    let project = Project::new(BINARY, &PROJECT.replace("#include \"modscan/modules.h\"\nMOD_PUBLIC ", ""));
    let arguments = ["c++", "-Isrc", "-c", "src/b/scan.cpp"];
    project
        .write_commands([json!({"directory": project.root(), "file": arguments[3], "arguments": arguments})]);
    project.check(&[]).exits(0);
    let terminal = launch(&project, "modscan browse");
    terminal.shows("6 unknown").press("n -").shows("Also creates src/modscan/modules.h");
    terminal.press("y r").shows("Scanned: 3 errors");
}

#[test]
fn mark_is_spelled_as_the_marker_header_says_and_one_that_breaks_the_header_is_not_written() {
    let files = r#"
--- src/mongo/util/modules.h
#define MONGO_MOD_PUBLIC clang::annotate("mongo::mod::public")
--- src/mongo/util/modules_incompletely_marked_header.h
#include "mongo/util/modules.h"
--- src/a/a.h
class Cursor {};
#define FRONT static
FRONT
int after_static();
--- src/b/b.cpp
#include "a/a.h"
Cursor cursor;
int n = after_static();
"#;
    let project = Project::new(BINARY, files);
    project.check(&[]).exits(0);
    let terminal = launch(&project, "modscan browse");
    terminal.shows("2 unknown").press("n + y").shows("Marked ::Cursor public");
    let marked = project.read("src/a/a.h");
    assert!(marked.contains("class [[MONGO_MOD_PUBLIC]] Cursor {};"), "{marked}");
    terminal.press("n + y").shows("Nothing was written: it would not parse");
    assert_eq!(project.read("src/a/a.h"), marked);
}

#[test]
fn location_opens_in_the_neovim_that_holds_the_terminal() {
    let project = scanned();
    let terminal = launch(&project, "nvim --clean -n -c 'terminal modscan browse' -c startinsert");
    terminal
        .shows("4 unknown of 6")
        .press("n n")
        .shows("::Cursor::next()")
        .press("g")
        .lacks("4 unknown of 6");
    terminal.enter(":echo expand('%:t') line('.') col('.')").shows("cursor.h 5 9");
}

#[test]
fn signal_restores_the_terminal() {
    let project = scanned();
    for (signal, code) in [("TERM", 143), ("HUP", 129), ("INT", 130)] {
        let terminal = launch(&project, "sh -c 'echo $$ > pid; exec modscan browse'");
        terminal.shows("4 unknown of 6");
        Run::of(Command::new("sh").args(["-c", &format!("kill -s {signal} {}", project.read("pid"))]))
            .exits(0);
        terminal.shows(&format!("ended with {code}, cooked")).is_restored();
    }
}

#[test]
fn suspended_browser_comes_back() {
    let project = scanned();
    let terminal = Terminal::open(project.root());
    terminal.enter("modscan browse").shows("4 unknown of 6").press("C-z").shows("Stopped").is_restored();
    terminal.enter("fg").shows("4 unknown of 6").press("j").selects("clock.h");
}

/// No input makes the browser panic, so this test runs itself in the terminal and does.
#[test]
fn panic_restores_the_terminal() {
    if env::var_os("PANIC_ON_THE_SCREEN").is_some() {
        let _screen = modscan_browse::Screen::take().unwrap();
        std::thread::spawn(|| panic!("on purpose")).join().unwrap();
    }
    let (project, tests) = (Project::new(BINARY, PROJECT), env::current_exe().unwrap());
    let terminal = launch(&project, &format!("PANIC_ON_THE_SCREEN=1 {tests:?} --nocapture panic_restores"));
    terminal.shows("ended with 2, cooked").shows("on purpose").is_restored();
}

#[test]
fn window_may_shrink_and_colour_may_be_off() {
    let project = scanned();
    let terminal = launch(&project, "NO_COLOR=1 modscan browse");
    let is_plain =
        |screen: &str| screen.contains("7m") && !screen.contains("38;5") && !screen.contains("48;5");
    terminal.shows("4 unknown of 6").waits("reverse video and no colour", &["-e"], is_plain);
    terminal.tmux(&["resize-window", "-x", "12", "-y", "3"]);
    terminal.shows("▸ src/a/cur…");
    terminal.tmux(&["resize-window", "-x", "200", "-y", "40"]);
    eventually(|| {
        terminal.tmux(&["capture-pane", "-p"]).find("│ 1 #pragma once").ok_or("no preview".to_owned())
    });
}

#[test]
fn missing_terminal_and_bad_file_are_errors() {
    let project = Project::new(BINARY, PROJECT);
    project.run(&["browse"]).exits(2).stderr_has("needs a terminal");
    project.write("bad.json", "[\n{\"loc\": 7}]");
    launch(&project, "modscan browse bad.json")
        .shows("bad.json:2:9: invalid type")
        .shows("ended with 2, cooked");
}
