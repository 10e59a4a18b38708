//! The whole API of each changed header, whatever the change to it was.

use std::collections::{BTreeMap, BTreeSet};

use modscan_index::{Access, DeclId, Index, Kind, level_name};

use super::markdown::{Section, code};

/// A section for the header or .idl file at `path`.
pub fn of_header(index: &Index, path: &str) -> Section {
    let header = path.strip_suffix(".idl").map_or_else(|| path.to_owned(), |stem| format!("{stem}_gen.h"));
    let section = Section::table(&code(path), &["Declaration", "Level", "Uses inside", "Uses outside"], []);
    let Some(file) = index.find_file(&header) else {
        return Section { lead: Some("No scanned source includes it.".to_owned()), ..section };
    };
    let rows = Vec::from_iter(index.decls_in(file).filter_map(|id| api_row(index, id)));
    let state = if index[file].is_marked { "marked" } else { "not marked" };
    let remark = if rows.is_empty() { " It has no API of its own." } else { "" };
    let lead = format!("Module {}, {state}.{remark}", code(index.module_name(index[file].module)));
    Section { lead: Some(lead), rows, ..section }
}

/// None for what is no API: namespaces, and `private:` members and macros that no other module uses.
fn api_row(index: &Index, id: DeclId) -> Option<Vec<String>> {
    let decl = &index[id];
    let (mut inside, mut outside) = (BTreeSet::new(), BTreeMap::<&str, usize>::new());
    for used in Index::distinct_uses(index.uses_of(id)) {
        if index.is_within(used.module, decl.module) {
            inside.insert(used.location);
        } else {
            *outside.entry(index.module_name(used.module)).or_default() += 1;
        }
    }
    let is_incidental = decl.access == Access::Private || decl.kind == Kind::MacroDefinition;
    if matches!(decl.kind, Kind::Namespace | Kind::File) || (is_incidental && outside.is_empty()) {
        return None;
    }
    let users: Vec<_> = outside.iter().map(|(module, uses)| format!("{} {uses}", code(module))).collect();
    let users = if users.is_empty() { String::new() } else { format!(" ({})", users.join(", ")) };
    let advice = decl.level.replacement.as_ref().map(|text| format!(": {}", code(text))).unwrap_or_default();
    Some(vec![
        code(&decl.display_name),
        format!("{}{advice}", level_name(decl.level.visibility)),
        inside.len().to_string(),
        format!("{}{users}", outside.values().sum::<usize>()),
    ])
}
