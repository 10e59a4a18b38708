//! What the page of a class has in common with Doxygen's.

use serde_json::json;

use crate::{browser::Browser, json, named, scanned, text};

const KITCHEN: &str = r#"
flags: -Iinclude
--- modules.yaml
kitchen: {files: [include/]}
app: {files: [src/]}
--- include/kitchen/dish.h
#pragma once
struct Dish {};
--- include/kitchen/oven.h
#pragma once
#include "dish.h"
/**
 * Bakes.
 *
 * 1. Heat it.
 * 2. Fill it.
 */
struct Oven {
    /// Makes it hot.
    virtual void bake(const Dish& dish) = 0;
    virtual void clean() {}
};
struct Unfinished : Oven { void clean() override; };
struct GasOven : Unfinished { void bake(const Dish& dish) override; };
--- src/main.cpp
#include "kitchen/oven.h"
"#;

#[test]
fn text_and_json() {
    let project = scanned(KITCHEN);
    let is_abstract = |class| json(&project, &format!("api {class}"))["is_abstract"] == true;
    assert_eq!(["Oven", "Unfinished", "GasOven"].map(is_abstract), [true, true, false]);
    let page = json(&project, "api Oven");
    assert_eq!(page["include"], "kitchen/oven.h");
    assert_eq!(named(&page["members"], "Oven::bake")["types"]["Dish"]["name"], "Dish");
    let page = text(&project, "api Oven");
    for line in ["  1. Heat it.\n", "Implemented in: GasOven::bake", "Reimplemented in: Unfinished::clean"] {
        assert!(page.contains(line), "{page}");
    }
}

#[test]
fn the_summary_leads_to_a_member_and_its_signature_to_a_type() {
    let project = scanned(KITCHEN);
    let mut browser = Browser::start();
    let id = json(&project, "api Oven")["id"].as_str().unwrap().to_owned();
    browser
        .open(&project.path(text(&project, "report").trim_end()), &format!("#api?module=kitchen&class={id}"));
    browser.expect("article h1", "abstract");
    browser.expect("article pre", "#include \"kitchen/oven.h\"");
    browser.expect(".members tr", "Makes it hot.");
    assert_eq!(browser.evaluate("document.querySelectorAll('li.numbered').length"), json!(2));
    browser.tab_to(".members a");
    browser.press("Enter");
    browser.expect(".entry:focus", "GasOven::bake");
    browser.tab_to(".entry .signature a");
    browser.press("Enter");
    browser.expect("article h1", "Dish");
}
