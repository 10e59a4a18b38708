//! The queries, the class reference and the HTML report, through the real binary.

mod api;
mod browser;
mod class_page;
mod dependencies;
mod privacy;
mod report;

use modscan_testkit::Project;
use serde_json::Value;

/// C as WiredTiger writes it: a forwarding header, typedefs, and one field name in several structs.
const ENGINE: &str = include_str!("engine.txt");

/// C++ with marks, inheritance and every style of comment.
const SHAPES: &str = include_str!("shapes.txt");

/// A project that has been checked, with or without findings.
fn scanned(case: &str) -> Project {
    let project = Project::new(env!("CARGO_BIN_EXE_modscan"), case);
    let run = project.check(&[]);
    assert!(matches!(run.code, Some(0 | 1)), "{run}");
    project
}

/// The answer to a query whose words are separated by spaces.
#[track_caller]
fn json(project: &Project, query: &str) -> Value {
    project.run(&Vec::from_iter(query.split(' ').chain(["--format", "json"]))).exits(0).json()
}

#[track_caller]
fn text(project: &Project, query: &str) -> String {
    project.run(&Vec::from_iter(query.split(' '))).exits(0).stdout
}

/// The string under `key` in each object of `list`.
#[track_caller]
fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

/// The object of `list` that has this name.
#[track_caller]
fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    let found = list.as_array().unwrap().iter().find(|item| item["name"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {:?}", each(list, "name")))
}
