//! The editor of modules.yaml.

use modscan_config::edit::{CONFIG, Change, Value, add_dependency, apply};

const OTHERS: &str = "b: {}\nc: {}\nd: {}\ne: {}\n";

fn list(section: &str, key: &'static str, names: &str) -> Change {
    Change {
        section: section.to_owned(),
        key,
        value: Value::List(names.split_whitespace().map(Into::into).collect()),
    }
}

#[test]
fn a_list_keeps_its_style_and_comments() {
    for (before, wanted, after) in [
        ("a: {files: [x/]} # é\n", "b c", "a: {files: [x/], depends_on: [b, c]} # é\n"),
        ("a: {}\n", "b", "a: {depends_on: [b]}\n"),
        ("a: # none\n", "", "a: {depends_on: []} # none\n"),
        (
            "a:\n    # all\n    files:\n    - x/\n",
            "b",
            "a:\n    depends_on: [b]\n    # all\n    files:\n    - x/\n",
        ),
        (
            "a:\n  description: |\n    é\n    y\n\n  files: [x/]\n",
            "b",
            "a:\n  description: |\n    é\n    y\n  depends_on: [b]\n\n  files: [x/]\n",
        ),
        ("a:\n  depends_on: # why\n  files: x/\n", "b", "a:\n  depends_on: [b] # why\n  files: x/\n"),
        ("a:\n  depends_on: 'b' # why\n", "b c", "a:\n  depends_on: [b, c] # why\n"),
        ("a:\n  depends_on: [\"b\", d] # why\n", "b c d e", "a:\n  depends_on: [\"b\", c, d, e] # why\n"),
        ("a:\n  depends_on: [e, c, d]\n", "b d e", "a:\n  depends_on: [e, d, b]\n"),
        ("a:\n  depends_on: [b, # one\n    c, d]\n", "c", "a:\n  depends_on: [ # one\n    c]\n"),
        (
            "a:\n  depends_on:\n    - b # one\n    # two\n    - d\n    - e # three\n",
            "b c d",
            "a:\n  depends_on:\n    - b # one\n    - c\n    # two\n    - d\n",
        ),
        (
            "a:\n  depends_on: # why\n  - b\n  - c\n  files: []\n",
            "",
            "a:\n  depends_on: [] # why\n  files: []\n",
        ),
        (
            "a:\n  depends_on: [\n    b, # one\n    c # two\n  ]\n",
            "c d",
            "a:\n  depends_on: [\n    c, # two\n    d,\n  ]\n",
        ),
    ] {
        let edited = apply(&format!("{before}{OTHERS}"), &[list("a", "depends_on", wanted)]);
        assert_eq!(edited, Ok(format!("{after}{OTHERS}")), "{before}");
    }
}

#[test]
fn every_list_can_become_every_other_in_every_style() {
    let subsets = Vec::from_iter((0..16).map(|bits| {
        Vec::from_iter(
            ["b", "c", "d", "e"].into_iter().enumerate().filter(|(at, _)| bits >> at & 1 == 1).map(|it| it.1),
        )
    }));
    let styles = [
        ("[", ", ", "]"),
        ("[ ", " , ", ", ]"),
        ("[", ", # x, y]\n    ", "]"),
        ("[\n    ", ",\n    ", "\n  ]"),
        ("[\n    ", ",\n    ", ", # ]\n  ]"),
        ("\n  - ", " # x\n  - ", ""),
        ("&list\n    - ", "\n\n    - ", ""),
    ];
    for (open, gap, close) in styles {
        for (old, new) in subsets[1..].iter().flat_map(|old| subsets.iter().map(move |new| (old, new))) {
            let text = format!("{OTHERS}a:\n  depends_on: {open}{}{close}", old.join(gap));
            let change = [list("a", "depends_on", &new.join(" "))];
            let edited = apply(&text, &change).unwrap_or_else(|error| panic!("{error}\n{text}\n{new:?}"));
            let map = modscan_config::ModuleMap::parse(&edited, "").unwrap();
            let listed = map[map.find("a").unwrap()].depends_on.as_ref().unwrap();
            assert_eq!(&Vec::from_iter(listed.texts()), new, "{text}");
            assert_eq!(apply(&edited, &change).unwrap(), edited);
        }
    }
}

#[test]
fn aliases_are_spelled_out_only_where_they_part_ways() {
    let text = format!(
        "a: &m {{depends_on: &l [b]}}\nx: {{depends_on: *l}}\ny: {{depends_on: *l}}\nz: *m\n{OTHERS}"
    );
    let changes =
        [("a", "b c"), ("x", "b c"), ("y", "b"), ("z", "d")].map(|(name, new)| list(name, "depends_on", new));
    let edited = apply(&text, &changes).unwrap();
    assert!(edited.starts_with("a: &m {depends_on: &l [b, c]}\n"), "{edited}");
    assert!(edited.contains("y: {depends_on: [b]}\nz: {<<: *m, depends_on: [d]}\n"), "{edited}");

    let error = add_dependency(&text, "a", "c").unwrap_err();
    assert!(error.message.contains("`depends_on` of `x`") && error.line == Some(2), "{error}");
}

#[test]
fn settings_are_added_to_any_file() {
    let layer = Change { section: "a".to_owned(), key: "layer", value: Value::Text("top".to_owned()) };
    let changes = [list(CONFIG, "layers", "top"), layer];
    for (before, after) in [
        ("a:\n  files: [x/]", "a:\n  layer: top\n  files: [x/]\n\n__config__:\n  layers: [top]"),
        ("a:\n  meta: {}\n...\n", "a:\n  meta: {}\n  layer: top\n\n__config__:\n  layers: [top]\n...\n"),
        ("\u{feff}__config__:\r\na: {}\r\n", "\u{feff}__config__: {layers: [top]}\r\na: {layer: top}\r\n"),
        ("{\n \"a\": {}\n}\n", "{\n \"a\": {layer: top},\n __config__: {layers: [top]}\n}\n"),
    ] {
        assert_eq!(apply(before, &changes).as_deref(), Ok(after));
    }
}

#[test]
fn a_dependency_that_another_rule_forbids_is_refused() {
    let text = "a: {depends_on: []}\nb: {visible_to: []}\nc: {}\n";
    assert_eq!(add_dependency(text, "a", "c").unwrap(), text.replacen("[]", "[c]", 1));
    assert_eq!(add_dependency(text, "c", "a").unwrap(), text);
    assert!(add_dependency(text, "a", "b").unwrap_err().message.contains("not visible"));
}
