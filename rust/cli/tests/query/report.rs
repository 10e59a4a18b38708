//! The HTML report, in a real browser and from the keyboard only.

use std::{fs, path::PathBuf};

use modscan_testkit::Project;
use serde_json::json;

use crate::{ENGINE, SHAPES, browser::Browser, scanned, text};

fn report(project: &Project, options: &str) -> PathBuf {
    project.path(text(project, &format!("report{options}")).trim_end())
}

#[test]
fn dependencies_can_be_explored() {
    let project = scanned(ENGINE);
    let mut browser = Browser::start();
    browser.open(&report(&project, ""), "");

    // The one use that closes the cycle is the only cell above the diagonal.
    browser.expect(".panel", "log → meta");
    let all = |selector: &str, field: &str| {
        format!("[...document.querySelectorAll('{selector}')].map(each => each.{field})")
    };
    assert_eq!(
        browser.evaluate(&all(".row-head", "text")),
        json!(["include", "support", "log", "txn", "meta", "txn.recover"])
    );
    assert_eq!(browser.evaluate(&all(".cell.backward", "title")), json!(["log uses meta: 1 use"]));

    browser.tab_to(".cell");
    ["ArrowDown", "ArrowDown", "ArrowDown", "ArrowRight"].iter().for_each(|key| browser.press(key));
    browser.expect(":focus", "txn uses log: 8 uses");
    browser.press("Enter");
    browser.expect(".panel", "src/txn/txn.c:7:9 in txn_commit");
    browser.expect(":focus[aria-current]", "txn uses log");
    browser.tab_to(".places a");
    browser.press("Enter");
    browser.expect(".entry:focus", "typedef struct log LOG");
    browser.evaluate("history.back()");
    browser.expect(":focus[aria-current]", "txn uses log");

    browser.tab_to("nav a[href='#graph']");
    browser.press("Enter");
    browser.expect("h1", "Module graph");
    browser.tab_to(".node[aria-label^='meta:']");
    browser.expect(".panel", "meta → txn");
    assert_eq!(browser.evaluate("document.querySelectorAll('.edge.near').length"), 3);

    assert!(browser.requests.iter().any(|address| address.contains("modscan-data/")));
    let is_local = |address: &String| address.starts_with("file:") || address.starts_with("data:");
    assert!(browser.requests.iter().all(is_local), "{:?}", browser.requests);
}

#[test]
fn the_reference_findings_and_progress_work_in_one_file_and_keep_text_as_text() {
    let project = scanned(SHAPES);
    let page = report(&project, " --output all.html --title </title><i>x");
    let mut browser = Browser::start();
    let assert_inert = |browser: &mut Browser| {
        assert_eq!(browser.evaluate("document.querySelectorAll('img, header i, .tile b').length"), 0);
    };
    browser.open(&page, "#api");
    browser.expect(".tile", "Shapes </script><b>bold</b>");
    browser.expect("#title", "</title><i>x");
    assert_inert(&mut browser);

    "/polyg".chars().for_each(|key| browser.press(&key.to_string()));
    browser.expect(".results", "Polygon::Corner");
    browser.press("Enter");
    browser.expect("article .lead", "A shape with straight sides.");
    browser.expect("article h2", "Inherited from");
    browser.expect(".entry dl", "app::Square::area");
    browser.expect(".hierarchy", "app::Square");
    browser.tab_to(".hierarchy a");
    browser.press("Enter");
    browser.expect(
        "article",
        r#"<img src=x onerror="document.title='owned'"> immutable. </script><!-- Really."#,
    );
    browser.expect(".entry dl", "Multiplies each length.");
    assert_inert(&mut browser);
    browser.tab_to(".entry a.chip");
    browser.press("Enter");
    browser.expect(".panel", "src/app/main.cpp:3:18 in total");

    browser.open(&page, "#findings");
    browser.expect(".findings", "warning: use-replacement");
    browser.expect(".findings pre", "(geo::secret() < 1)");
    browser.tab_to("select[name=severity]");
    browser.press("ArrowDown");
    browser.expect(".findings > li:only-child", "error: private");

    browser.open(&page, "#progress");
    browser.expect(".progress tr:last-child", "100% of");
    browser.tab_to(".progress summary");
    browser.press("Enter");
    browser.expect(".progress", "src/app/square.h (nothing used outside)");

    browser.open(&page, "#api?module=geo&class=constructor");
    browser.expect("[role=alert]", "geo has no such class.");
    assert!(!browser.requests.iter().any(|address| address.contains("modscan-data")));
}

#[test]
fn a_report_replaces_only_its_own_files() {
    let project = scanned(ENGINE);
    project.write("site/index.html", "mine");
    project.run(&["report", "-o", "site"]).exits(2).stderr_has("is not a modscan report");
    assert_eq!(project.read("site/index.html"), "mine");

    let chunks = || fs::read_dir(project.path("out/modscan-data")).unwrap().count();
    let first = fs::read(report(&project, " -o out")).unwrap();
    let count = chunks();
    project.write("out/modscan-data/mine.js", "mine");
    assert_ne!(fs::read(report(&project, " -o out --ignore RET")).unwrap(), first);
    assert_eq!(fs::read(report(&project, " -o out")).unwrap(), first);
    assert_eq!(chunks(), count + 1);
}

#[test]
fn the_baseline_excuses_findings_in_the_report() {
    let project = scanned(ENGINE);
    assert!(fs::read_to_string(report(&project, "")).unwrap().contains(r#""errors":1,"#));
    project.run(&["baseline", "--compile-commands", "compile_commands.json"]).exits(0);
    let page = fs::read_to_string(report(&project, "")).unwrap();
    assert!(page.contains(r#""errors":0,"#) && page.contains(r#""excused":1,"#));
}

#[test]
fn the_matrix_and_the_graphs_show_layers_and_forbidden_edges() {
    let project = scanned(
        r#"
--- modules.yaml
__config__: {layers: ["<b>high", low]}
app: {files: [src/app/], layer: "<b>high"}
util: {files: [src/util/], layer: low}
free: {files: [src/free/], cannot_depend_on: [util]}
--- src/app/app.h
int run(void);
--- src/util/util.h
int hash(void);
--- src/util/util.c
#include "app/app.h"
int hash(void) { return run(); }
--- src/free/free.c
#include "app/app.h"
#include "util/util.h"
int f(void) { return run() + hash(); }
"#,
    );
    let graph = crate::json(&project, "graph");
    assert_eq!(
        graph["layers"],
        json!([{"name": "<b>high", "modules": ["app"]}, {"name": "low", "modules": ["util"]}])
    );
    let broken = graph["edges"].as_array().unwrap().iter().map(|edge| edge["breaks"].as_str());
    assert_eq!(Vec::from_iter(broken), [None, Some("forbidden-dependency"), Some("layer")]);
    assert!(text(&project, "graph").contains("\"util\" -> \"app\" [label=\"1 (layer)\", style=dashed"));
    assert!(text(&project, "graph --format mermaid").contains("subgraph layer1 [\"low\"]\n    m2\n"));

    let mut browser = Browser::start();
    browser.open(&report(&project, ""), "");
    browser.expect(".band-name", "low\n<b>high\nno layer");
    browser.expect(".panel", "Forbidden dependencies");
    assert_eq!(
        browser.evaluate("[...document.querySelectorAll('.cell.forbidden')].map(cell => cell.title)"),
        json!([
            "util uses app: 1 use, against the rule layer",
            "free uses util: 1 use, against the rule forbidden-dependency"
        ])
    );
    browser.tab_to("nav a[href='#graph']");
    browser.press("Enter");
    browser.expect("svg .band", "<b>high");
    assert_eq!(browser.evaluate("document.querySelectorAll('.edge.forbidden:not(.implied)').length"), 2);
}

#[test]
fn interfaces_and_exceptions_are_shown_and_kinds_are_filtered() {
    let project = scanned(
        r#"
--- modules.yaml
__config__: {exceptions: [{from: [b], kinds: [macro], reason: "<b>Cheap"}]}
a: {files: [src/a/], interfaces: [{names: [open], visible_to: [b]}]}
b: {files: [src/b/]}
--- src/a/a.h
int open(void);
#define LIMIT 3
--- src/b/b.c
#include "a/a.h"
int f(void) { return open() + LIMIT + LIMIT; }
"#,
    );
    let uses = |query: &str| crate::json(&project, query)["edges"][0]["uses"].as_u64();
    let counts = ["graph", "graph --kind link", "graph --kind macro,link", "graph --kind type"].map(uses);
    assert_eq!(counts, [Some(3), Some(1), Some(3), None]);
    assert!(!text(&project, "who-uses a --kind macro").contains("open"));
    project.run(&["graph", "--kind", "linc"]).exits(2).stderr_has("did you mean `link`?");
    assert!(text(&project, "api a").contains("Offers names to [b]: open"));

    let mut browser = Browser::start();
    browser.open(&report(&project, ""), "#findings");
    browser.expect(".exceptions", "<b>Cheap from: b; kinds: macro (line 1)");
    browser.open(&report(&project, ""), "#api?module=a");
    browser.expect(".interfaces", "For b");
    browser.expect(".headers .badge", "offered to b");
}
