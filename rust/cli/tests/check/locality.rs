//! A finding is local: unrelated code, tests and instantiations never add, remove or move one.
//!
//! Each seed joins some conformance cases, and some generated users of the standard containers, into one project and one
//! source. Under the map of each part, the whole must get just the findings that the part gets alone.
//! `MODSCAN_TEST_PROGRAM` names another build of modscan to try.

use std::{collections::BTreeSet, env};

use fastrand::Rng;
use modscan_base::{Class, tokens};
use modscan_index::{Index, Kind};
use modscan_testkit::{Case, Project, Run};
use rayon::prelude::*;

use crate::MODSCAN;

/// The file, line, rule and blamed module of each.
type Findings = BTreeSet<(String, u64, String, String)>;

/// The one source. It is excluded, as that of a unity build may be.
const JOINT: &str = "third_party/all.cpp";

/// A type, and a statement on a field `held` of that type. `E` stands for an element.
const CONTAINERS: [(&str, &str); 8] = [
    ("std::unique_ptr<E[]>", "held.reset(new E[2]);"),
    ("std::unique_ptr<E[], Free>", "held.reset(new E[2]);"),
    ("std::optional<E>", "held = std::nullopt; held = E();"),
    ("std::optional<int>", "held = std::optional<int>(std::in_place, Count());"),
    ("std::vector<E>", "held.emplace_back(); auto copy = held;"),
    ("std::tuple<E, int>", "auto copy = held; held = copy;"),
    ("std::variant<int, E>", "held = E();"),
    ("std::pair<std::optional<E>, char>", "auto moved = std::move(held);"),
];

/// Three layers. `@` stands for the number of the part.
const LAYERS: &str = r#"
--- modules.yaml
__config__: {layers: [app, core, base], test_files: ["**/*_test.cpp"], private_namespaces: [detail]}
util: {files: [src/@/util/], layer: base, depends_on: []}
db: {files: [src/@/db/], layer: core, depends_on: [util]}
app: {files: [src/@/app/], layer: app, depends_on: [db, util]}
--- src/@/util/util.h
#pragma once
template <class T> int twice@(T& t) { return 2 * t.size(); }
#define NEXT@(p) ((p)->next)
namespace detail { struct Conn@ { void close(); }; }
detail::Conn@* connect@();
--- src/@/db/db.h
#pragma once
#include <memory>
#include <optional>
#include <tuple>
#include <variant>
#include <vector>
#include "@/util/util.h"
struct Row@ { Row@(); Row@(const Row@&); ~Row@(); int size(); Row@* next; };
template <class T> struct Table@ {
    struct Free { Free() {} template <class U> void operator()(U* all) const { delete[] all; } };
    struct Count { operator int() const; };
    struct Cell { Cell() {} Cell(const Cell&) {} ~Cell() {} };
    Table@() : held() {}
    void fill() { STATEMENT }
    CONTAINER held;
};
struct Plain@ { Plain@() {} std::unique_ptr<char[]> text; std::optional<int> find() { return std::nullopt; } };
--- src/@/app/app.cpp
#include "@/db/db.h"
int run@(Row@& row) { Table@<int> table; table.fill(); Plain@().find(); return twice@(*NEXT@(&row)); }
void misuse@() { connect@()->close(); }  // ERROR private
"#;

/// What only the joint project has: a test, another instantiation, and API that the code above does not include.
const UNRELATED: &str = r#"
--- src/@/util/util_test.cpp
#include "@/db/db.h"
int test@(Row@& row) { return row.size() + twice@(row); }
--- src/@/util/more.h
#pragma once
#include "@/util/util.h"
detail::Conn@& current@();
--- src/@/util/more.cpp
#include "@/util/more.h"
struct Own@ { int size(); Own@* next; };
int more@(Own@& own) { return twice@(*NEXT@(&own)); }
"#;

/// Files under `src/<number>/`, with their map and the findings that they get alone.
struct Part {
    number: usize,
    case: Case,
    findings: Findings,
}

fn lay_out(case: &Case) -> Project {
    let project = Project::from_case(env::var("MODSCAN_TEST_PROGRAM").unwrap_or(MODSCAN.into()), case);
    let sources = case
        .files
        .iter()
        .filter_map(|(path, _)| path.strip_prefix("src/").filter(|_| Project::is_source(path)));
    project.write(JOINT, String::from_iter(sources.map(|path| format!("#include \"{path}\"\n"))));
    project
}

fn check_as_one(project: &Project, map: &str) -> Run {
    project.write_commands([project.entry(JOINT, &[])]);
    project.check(&["--modules", map, "--format", "json", "--precompile", "off", "-j", "1"])
}

fn findings(run: &Run) -> Findings {
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{run}"));
    let one = |finding: &serde_json::Value| {
        let text = |key: &str| finding[key].as_str().unwrap().to_owned();
        (text("file"), finding["line"].as_u64().unwrap(), text("rule"), text("module"))
    };
    report["findings"].as_array().unwrap().iter().map(one).collect()
}

fn generated(number: usize, random: &mut Rng) -> Part {
    let (container, statement) = random.choice(CONTAINERS).unwrap();
    let element = random.choice(["Cell", "Row@", "char"]).unwrap();
    let text = LAYERS
        .replace("CONTAINER", &container.replace('E', element))
        .replace("STATEMENT", &statement.replace('E', element));
    let finding = (format!("src/{number}/app/app.cpp"), 3, "private".to_owned(), "app".to_owned());
    let case = Case::parse(&(text + UNRELATED).replace('@', &number.to_string()));
    Part {
        number,
        case: Case { name: format!("{container} of {element}"), ..case },
        findings: [finding].into(),
    }
}

fn is_plain_cpp(case: &Case) -> bool {
    let is_plain = |(path, text): &(String, String)| match path.strip_prefix("src/") {
        Some(_) => !path.ends_with(".c") && !text.contains("#include <") && !text.contains("using namespace"),
        None => path == "modules.yaml" && !text.contains("exclude") && !text.contains("forbid_cycles"),
    };
    case.fails.is_none() && case.flags.is_empty() && case.files.iter().all(is_plain)
}

/// `case` in a folder, and with names, of its own. None if its sources do not compile as one.
fn set_apart(case: &Case, number: usize) -> Option<Part> {
    let project = lay_out(case);
    project.check(&["--precompile", "off", "-j", "1"]);
    let index = Index::read(&project.path(".modscan/index.pb")).ok()?;
    let is_free = |id: &_| index.with_classes(*id).all(|it| it == *id || index[it].kind == Kind::EnumDecl);
    let free = index.decl_ids().filter(|id| is_free(id) && index[*id].kind != Kind::Namespace);
    let names = BTreeSet::from_iter(free.map(|id| &*index[id].spelling));
    let paths = Vec::from_iter(case.files.iter().filter_map(|(path, _)| path.strip_prefix("src/")));
    let file = |(path, text): &(String, String)| {
        let mut text = text.clone();
        let words = Vec::from_iter(
            tokens(text.as_bytes()).filter(|it| it.class == Class::Word && path != "modules.yaml"),
        );
        for word in words.into_iter().rev() {
            if names.contains(&text[word.range()]) {
                text.insert_str(word.end as usize, &format!("_{number}"));
            }
        }
        let text = paths
            .iter()
            .fold(text, |text, it| text.replace(&format!("\"{it}\""), &format!("\"{number}/{it}\"")));
        [path, &text].map(|it| it.replace("src/", &format!("src/{number}/"))).into()
    };
    let case = Case { files: case.files.iter().map(file).collect(), ..case.clone() };
    let alone = check_as_one(&lay_out(&case), "modules.yaml");
    (alone.code != Some(2)).then(|| Part { number, findings: findings(&alone), case })
}

/// How the findings of the joint project differ from those of its parts.
fn differences(seed: u64, cases: &[Case]) -> Vec<String> {
    let mut random = Rng::with_seed(seed);
    let mut parts = Vec::from_iter((0..5).map(|number| generated(number, &mut random)));
    parts.extend(
        random
            .choose_multiple(cases, 12)
            .into_iter()
            .zip(5..)
            .filter_map(|(case, number)| set_apart(case, number)),
    );
    assert!(parts.len() > 12, "seed {seed} has too few cases that compile as one source");
    random.shuffle(&mut parts);
    let files = parts.iter().flat_map(|part| &part.case.files).filter(|(path, _)| path != "modules.yaml");
    let project = lay_out(&Case { files: files.cloned().collect(), ..Case::default() });
    let mut problems = Vec::new();
    for Part { number, case, findings: alone } in &parts {
        // No other part may use this one, nor be used by it or by any other.
        let others = parts.iter().map(|part| part.number).filter(|other| other != number);
        let others = others.map(|other| format!("other{other}: {{files: [src/{other}/], visible_to: []}}\n"));
        let (_, map) = case.files.iter().find(|(path, _)| path == "modules.yaml").unwrap();
        let map = format!("{map}\n{}", String::from_iter(others));
        project.write("modules.yaml", &map);
        let mut joint = findings(&check_as_one(&project, "modules.yaml"));
        joint.retain(|(file, _, rule, module)| {
            file.starts_with(&format!("src/{number}/"))
                || rule == "not-visible"
                || !module.starts_with("other")
        });
        problems
            .extend((&joint - alone).iter().map(|it| format!("seed {seed}, {}: gains {it:?}", case.name)));
        problems
            .extend((alone - &joint).iter().map(|it| format!("seed {seed}, {}: loses {it:?}", case.name)));
    }
    if !problems.is_empty() {
        problems.push(format!("seed {seed} is in {}", project.keep().display()));
    }
    problems
}

#[test]
fn joined_programs_get_the_union_of_their_findings() {
    let cases = Vec::from_iter(Case::conformance().into_iter().filter(is_plain_cpp));
    let seeds = env::var("MODSCAN_TEST_SEEDS").map_or(4, |count| count.parse().unwrap());
    let problems: Vec<_> =
        (0..seeds).into_par_iter().flat_map_iter(|seed| differences(seed, &cases)).collect();
    assert!(problems.is_empty(), "{}", problems.join("\n"));
}
