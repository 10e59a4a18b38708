//! Reading and writing `interfaces` and `exceptions`, and `!` in lists.

use modscan_config::{
    Cover, ModuleMap,
    edit::{self, Change, Draft, INTERFACES, Value},
};

#[test]
fn slips_are_refused_with_their_line_and_a_suggestion() {
    let cases = r#"
a: {interfaces: } => write `[]` to offer nothing
a: {interfaces: [a/api.h]} => must be a map, as in `- files: [a/api.h]`
a: {interfaces: [{file: [x.h]}]} => did you mean `files`?
a: {interfaces: [{visible_to: [util]}]} => covers nothing
a: {interfaces: [{names: [f], visible_to: [utl]}]} => did you mean `util`?
a: {interfaces: [{names: ["!old_*"]}]} => add a pattern without `!`
a: {interfaces: [{names: ["Cursor::"]}]} => a name is missing
a: {interfaces: [{names: [f, !old]}]} => put a pattern that starts with `!` in quotes
a: {cannot_reach: [utl]} => did you mean `util`?
a: {depends_on: ["*", "!utl"]} => did you mean `util`?
a: {files: ["!gen/"]} => add a pattern without `!`
__config__: {exceptions: [{kinds: [linc], reason: r}]} => unknown kind `linc` in `kinds` of an exception; did you mean `link`?
__config__: {exceptions: [{kinds: [function], reason: r}]} => the kinds are link, inline, type, forward, macro, include
__config__: {exceptions: [{rules: [layers], reason: r}]} => did you mean `layer`?
__config__: {exceptions: [{from: [utl], reason: r}]} => did you mean `util`?
__config__: {exceptions: [{from: [], reason: r}]} => remove the key to match all
__config__: {exceptions: [{to: [util], reason: " "}]} => has no `reason`
__config__: {exceptions: [{reason: r}]} => would cover every finding
__config__: {exceptions: [{to: [util], severity: error, reason: r}]} => can only be `warning`
__config__: {exceptions: [{to: [util], reason: Old, and in use}]} => put a text that has a comma in quotes"#;
    for (text, wanted) in cases.lines().filter_map(|case| case.split_once(" => ")) {
        let error = ModuleMap::parse(&format!("util: {{}}\n{text}\n"), "modules.yaml").unwrap_err();
        assert!(error.line == Some(2) && error.message.contains(wanted), "{text}\n{error}");
    }
}

#[test]
fn every_layout_can_gain_and_lose_entries_and_keeps_its_comments() {
    let layouts = [
        "a:  # kept\n  files: [a/]\n",
        "a: {files: [a/]}  # kept\n",
        "a:  # kept\n",
        "a:\n  interfaces: []  # kept\n  files: [a/]\n",
        "a: {interfaces: [{names: [f, g]}, {files: [x.h]}]}  # kept\n",
        "a:\n  interfaces: [\n    {names: [f, g]},  # kept\n    {files: [x.h]}\n  ]\n",
        "a:\n  interfaces:\n  - names: f  # kept\n  - files:\n    - x.h\n  files: [a/]\n",
        "a:\n  interfaces:\n    - names:  # kept\n        - f\n        - g\n      description: Both\n    - {files: [x.h]}\n",
        "a:\r\n  interfaces:\r\n    # kept\r\n    - {names: [f]}\r\n",
    ];
    let long = Vec::from_iter((0..30).map(|at| format!("Class::member_{at}")));
    for (layout, keeps_last) in layouts.iter().flat_map(|layout| [(layout, true), (layout, false)]) {
        let text = format!("{layout}b: {{}}\n");
        let drafts_in = |text: &str| {
            let map = ModuleMap::parse(text, "").unwrap();
            map[map.find("a").unwrap()].interfaces.as_deref().map(Draft::all_of).unwrap_or_default()
        };
        let mut drafts = drafts_in(&text);
        drafts.truncate(1 + usize::from(keeps_last));
        for first in drafts.iter_mut().take(1) {
            first.covers.insert(Cover::Names, vec!["f".into(), "h*".into()]);
            first.covers.insert(Cover::Includes, vec!["all.h".into()]);
        }
        drafts.push(Draft {
            at: None,
            visible_to: Some(vec!["b".into()]),
            covers: [(Cover::Names, long.clone())].into(),
        });
        let change =
            Change { section: "a".into(), key: INTERFACES, value: Value::Interfaces(drafts.clone()) };
        let edited = edit::apply(&text, &[change]).unwrap_or_else(|error| panic!("{text}\n{error}"));
        drafts.iter_mut().enumerate().for_each(|(at, draft)| draft.at = Some(at));
        assert_eq!(drafts_in(&edited), drafts, "{edited}");
        assert!(edited.contains("# kept") && edited.contains("Both") == text.contains("Both"), "{edited}");
    }
}
