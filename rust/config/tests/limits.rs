//! The rules between modules, and their schema.

use std::collections::BTreeSet;

use modscan_config::{Limit, ModuleMap, yaml};

fn refusal(text: &str) -> String {
    ModuleMap::parse(text, "m.yaml").unwrap_err().to_string()
}

#[test]
fn limits_are_inherited_and_spare_a_modules_own_line() {
    let text = r#"
__config__: {layers: [top, low]}
app: {layer: top, depends_on: ["lib_*", disk.api], cannot_depend_on: ["*_old"]}
app.plugin: {layer: low}
disk: {layer: low, visible_to: [store]}
disk.api: {visible_to: [app]}
disk.page: {}
fakes: {test_only: true}
fakes.clock: {}
fakes.shipped: {test_only: false}
lib_new.text: {}
lib_old: {}
store.cache: {}
"#;
    let map = ModuleMap::parse(text, "").unwrap();
    for (user, owner, limit) in [
        ("app", "lib_new.text", None),
        ("app", "lib_old", Some(Limit::CannotDependOn)),
        ("app", "store.cache", Some(Limit::DependsOn)),
        ("app", "disk.api", None),
        ("app", "disk.page", Some(Limit::VisibleTo)),
        ("store.cache", "disk.page", None),
        ("disk.api", "disk.page", None),
        ("disk.page", "disk.api", Some(Limit::VisibleTo)),
        ("disk.page", "app", Some(Limit::Layer)),
        ("app.plugin", "app", None),
        ("lib_old", "app", None),
        ("lib_old", "fakes.clock", Some(Limit::TestOnly)),
        ("lib_old", "fakes.shipped", None),
    ] {
        assert_eq!(
            map.limit_between(map.find(user).unwrap(), map.find(owner).unwrap()),
            limit,
            "{user} {owner}"
        );
    }
}

#[test]
fn bad_rules_name_their_line_and_a_way_out() {
    let layers = "__config__: {layers: [top, core]}";
    let sockets = "__config__: {externals: {sockets: {headers: [sys/socket.h], visible_to: []}}}";
    for (first, second, expected) in [
        (layers, "a: {layer: cor}", "unknown layer `cor` in `layer` of module `a`; did you mean `core`?"),
        (layers, "a: {layer: bottom}", "the layers are top, core"),
        (layers, "a: {layers: core}", "did you mean `layer`?"),
        ("b: {}", "a: {layer: core}", "list the layers from the top"),
        ("a: {}", "__config__: {layers: [x, x]}", "twice"),
        ("a: {}", "__config__: {layers: [x, [y, z]]}", "a layer must be text"),
        ("tool_dump: {}", "a: {visible_to: [\"tol_*\"]}", "matches no module; did you mean `tool_*`?"),
        ("b: {}", "a: {cannot_depend_on: [\"zzz*\"]}", "matches no module; remove it"),
        ("b: {}", "a: {depends_on: [\"b[\"]}", "bad pattern"),
        ("b: {}", "a: {visible_to: }", "write `[]` for nobody"),
        ("b.x: {}", "a: {depends_on: [b.x], cannot_depend_on: [b]}", "remove one of the two"),
        ("b: {visible_to: []}", "a: {depends_on: [b]}", "add `a` to that `visible_to`"),
        (
            &format!("{{{layers}, b: {{layer: top}},"),
            "a: {layer: core, depends_on: [b]}}",
            "above its own `core`",
        ),
        (sockets, "a: {depends_on: [sockets]}", "is not visible to it"),
        (sockets, "a: {visible_to: [sockets]}", "is an external"),
        (sockets, "a: {cannot_depend_on: [socket]}", "did you mean `sockets`?"),
        ("a: {}", "__config__: {externals: {a: {headers: [a.h]}}}", "has the name of a module"),
        ("a: {}", "__config__: {externals: {z: {visible_to: [a]}}}", "has no `headers`"),
        ("a: {}", "__config__: {externals: {z: {headers: [<z.h>]}}}", "write `z.h`"),
        ("a: {}", "__config__: {private_files: [x/], public_files: [x/]}", "remove one of the two"),
    ] {
        let message = refusal(&format!("{first}\n{second}\n"));
        assert!(message.starts_with("m.yaml:2: ") && message.contains(expected), "{message}");
    }
}

/// The reader names its keys when it meets an unknown one. The schema must have the same, and the reader must
/// accept the schema's example of each.
#[test]
fn the_schema_has_the_keys_of_the_reader() {
    let text = modscan_config::SCHEMA;
    let schema: serde_json::Value = serde_json::from_str(text).unwrap();
    assert!(yaml::parse(text).is_ok(), "it has a duplicate key");
    for (definition, template) in [
        ("module", "{__config__: {layers: [core]}, base: {}, query: {}, a: {ENTRY}}"),
        ("config", "{net: {}, __config__: {ENTRY}}"),
        ("external", "{net: {}, __config__: {externals: {x: {<<: {headers: [x.h]}, ENTRY}}}}"),
        ("interface", "{net: {}, a: {interfaces: [{<<: {names: [f]}, ENTRY}]}}"),
        ("exception", "{net: {}, __config__: {exceptions: [{<<: {names: [f], reason: r}, ENTRY}]}}"),
    ] {
        let message = refusal(&template.replace("ENTRY", "no_such_key_at_all: 1"));
        let known = BTreeSet::from_iter(message.split_once("the keys are ").unwrap().1.split(", "));
        let properties = schema["definitions"][definition]["properties"].as_object().unwrap();
        assert_eq!(BTreeSet::from_iter(properties.keys().map(String::as_str)), known);
        for (key, property) in properties {
            assert!(property["description"].is_string(), "{key}");
            let example = property["examples"].get(0).unwrap_or_else(|| panic!("{key} has no example"));
            ModuleMap::parse(&template.replace("ENTRY", &format!("{key}: {example}")), key).unwrap();
        }
    }
}
