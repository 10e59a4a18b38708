//! Odd input, and what must hold after any keys.

use ratatui::{
    crossterm::event::{KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind},
    style::{Color, Modifier},
};
use serde_json::json;

use crate::fixture::{Browser, decls};

#[test]
fn rows_are_the_same_upwards_and_downwards() {
    let mut browser = Browser::new();
    browser.press("ae");
    let mut walk = |key| {
        let mut rows = vec![browser.selected()];
        rows.extend((0..26).map(|_| browser.press(key).selected()));
        rows
    };
    let (down, mut up) = (walk("j"), walk("k"));
    up.reverse();
    assert_eq!(down, up);
    assert!(down[26].contains("query/scan.cpp:4:32") && down[25] != down[26], "{down:#?}");
}

#[test]
fn removed_parents_and_missing_fields_are_fine() {
    let orphan = decls().swap_remove(3);
    let bare = json!({"display_name": "bare", "loc": "x.h", "used_from": null, "future": [1]});
    let circle = |usr, parent| json!({"usr": usr, "loc": "y.h:1:1", "sem_par": parent});
    let mut browser =
        Browser::of(&[orphan, bare, circle("one", "two"), circle("two", "one"), circle("self", "self")]);
    browser
        .press("aep")
        .shows("storage::Cursor::next() const")
        .shows("bare")
        .shows("one")
        .shows("two")
        .shows("self");
}

#[test]
fn parent_that_only_leads_to_a_match_is_not_counted() {
    let mut decls = decls();
    decls[2]["used_from"] = json!([]);
    Browser::of(&decls)
        .shows("3 unknown of 5")
        .press("n")
        .selects("next() const")
        .shows("storage::Cursor  2 members");
}

#[test]
fn control_characters_are_shown() {
    let evil = "\x1b]0;x\x07\u{9b}\u{202e}";
    let uses = json!([{"mod": evil, "locs": [format!("{evil}:1:1 {evil} {evil}")]}]);
    let decl = json!({"usr": "u", "display_name": evil, "loc": "base/clock.h:1:1", "kind": evil, "mod": "m",
        "visibility": evil, "alt": evil, "used_from": uses});
    let mut browser = Browser::of(&[decl]);
    browser.write("base/clock.h", [evil.as_bytes(), b" caf\xe9\x01\0"].concat());
    browser.app.reload_preview();
    browser.press("e").shows("x␇�� caf�␁␀").shows("used by ␛]0;x␇��");
    for key in ["j", "j", "j", "+", "m"] {
        assert!(!browser.press(key).screen().contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']));
    }
}

#[test]
fn without_colour_the_selection_and_the_use_are_reversed() {
    let cells = Browser::new().press("lj").cells(false);
    assert!(cells.content.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
    let reversed = cells.content.iter().filter(|cell| cell.modifier.contains(Modifier::REVERSED));
    let reversed = String::from_iter(reversed.map(|cell| cell.symbol()));
    assert!(reversed.contains("class   storage::Cursor") && reversed.ends_with(" Cursor"), "{reversed}");
}

#[test]
fn rescan_keeps_the_place() {
    let mut browser = Browser::new();
    browser.press("nnllljj").selects("used inside by storage.wal").press("ll").selects("log.cpp:9:3");
    let mut changed = decls();
    changed.remove(0);
    changed[2]["loc"] = json!("storage/cursor.h:9:6");
    browser.rescan(&changed).selects("log.cpp:9:3").shows("query/scan.cpp:2:14");
    changed.remove(2);
    browser.rescan(&changed).selects("storage::Cursor ");
    browser.rescan(&[]).shows("There are no declarations");
}

#[test]
fn file_that_the_filters_hide_can_be_found() {
    Browser::new().press("mbase\nfcursor\n").selects("▾ storage/cursor.h").shows("are cleared");
    Browser::of(&decls()[6..]).press("f\n").selects("▾ storage/cursor.h").shows("compact()");
}

#[test]
fn preview_scrolls_sideways_to_a_far_use() {
    let mut browser = Browser::of(&[json!({"usr": "u", "loc": "base/clock.h:1:301"})]);
    browser.write("base/clock.h", format!("{}far_away;", "x ".repeat(150)));
    browser.press("a").shows("«far_away»");
}

#[test]
fn no_keys_clicks_or_sizes_panic_or_lose_the_selection() {
    use KeyCode::*;
    let mut keys = Vec::from_iter("jjjkkhlllecatvpnx?+-yfm:sé ".chars().map(Char));
    keys.extend([Enter, Esc, Esc, Tab, Home, End, PageUp, PageDown, Left, Right, Backspace, Delete]);
    let mut seed = 7_u64;
    let mut random = |limit: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % limit
    };
    let mut browser = Browser::new();
    for _ in 0..3000 {
        match random(24) {
            0 => drop(browser.resize(random(50) as u16, random(20) as u16)),
            1 => drop(browser.rescan(&decls()[random(7)..])),
            2 | 3 => {
                let kinds = [
                    MouseEventKind::Down(MouseButton::Left),
                    MouseEventKind::ScrollUp,
                    MouseEventKind::ScrollDown,
                ];
                let (column, row) = (random(50) as u16, random(20) as u16);
                browser.app.use_mouse(MouseEvent {
                    kind: kinds[random(3)],
                    column,
                    row,
                    modifiers: KeyModifiers::NONE,
                });
            }
            _ => drop(browser.key(keys[random(keys.len())])),
        }
        browser.screen();
    }
    for _ in 0..3 {
        browser.key(Esc);
    }
    assert_ne!(browser.rescan(&decls()).resize(90, 26).press("x").selected(), "");
}
