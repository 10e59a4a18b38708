//! A snapshot of each view.

use std::time::Duration;

use insta::assert_snapshot;
use modscan_browse::{Effect, evaluate};
use ratatui::crossterm::event::KeyCode;

use crate::fixture::Browser;

#[test]
fn views() {
    for (name, keys) in [
        ("files", ""),
        ("tree_with_a_use", "ejjjjjjj"),
        ("all_without_preview", "aep"),
        ("flat", "t"),
        ("help", "?"),
        ("file_picker", "fcur"),
        ("module_picker", "m"),
        ("module_filter", "mbase\nll"),
        ("findings", "vl"),
        ("mark", "lj-"),
        ("marked", "lj+y"),
        ("sort_prompt", "s"),
    ] {
        assert_snapshot!(name, Browser::new().press(keys).screen());
    }
}

#[test]
fn sizes() {
    assert_snapshot!("wide", Browser::new().resize(180, 14).press("ll").screen());
    assert_snapshot!("small", Browser::new().resize(34, 7).press("ll").screen());
}

#[test]
fn bad_expression() {
    let mut browser = Browser::new();
    let Some(Effect::Query(query)) = browser.press(":.kind ==").key(KeyCode::Enter) else { panic!() };
    let result = evaluate(&query, std::io::empty());
    browser.app.finish_query(query, result);
    assert_snapshot!(browser.screen());
}

#[test]
fn scanning() {
    let mut browser = Browser::of(&[]);
    browser.app.offer_scan("modscan check".to_owned());
    assert_snapshot!("offer", browser.resize(70, 10).screen());

    let mut browser = Browser::new();
    browser.app.set_stale(vec!["base/clock.h".to_owned(), "storage/cursor.h".to_owned()]);
    assert_eq!(browser.key(KeyCode::Char('r')), Some(Effect::Rescan));
    browser.app.show_progress(Duration::from_secs(3), Some("[2/9] query/scan.cpp".to_owned()));
    assert_snapshot!("stale_and_scanning", browser.screen());
    browser.app.finish_rescan(Err(anyhow::anyhow!("modscan check\n\nquery/scan.cpp does not parse")));
    assert_snapshot!("failed_scan", browser.screen());
}
