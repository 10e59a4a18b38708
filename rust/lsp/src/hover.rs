//! What the index knows of the name under the cursor.

use std::collections::BTreeMap;

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, Position};
use modscan_base::printable;
use modscan_index::{DeclId, FileId, Index, Kind, Location, level_name};

use crate::{
    judge::View,
    text::{Shift, Text},
};

const MOST_USERS: usize = 12;

/// `position` is in `text`, which the file called `name` holds now. `scanned` is the text that `index` is about.
pub fn hover(
    view: &View,
    index: &Index,
    name: &str,
    scanned: &Text,
    text: &Text,
    position: Position,
) -> Option<Hover> {
    let range = text.range(text.word_at(text.offset(position)));
    let was = Shift::new(text, scanned).name(range).ok()?;
    let decl = named_at(index, index.find_file(name)?, scanned, was.start)?;
    // Plain text, as names and the module map may hold anything that Markdown would act on.
    let value = Vec::from_iter(describe(view, index, decl).iter().map(|line| printable(line))).join("\n");
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::PlainText, value });
    Some(Hover { contents, range: Some(range) })
}

/// The entity that is declared or used at `start`. What is written there goes before what it calls implicitly.
fn named_at(index: &Index, file: FileId, text: &Text, start: Position) -> Option<DeclId> {
    let word = text.word_at(text.offset(start));
    let is_here =
        |it: &Location| it.file == file && it.line == start.line + 1 && word.contains(&text.offset_of(*it));
    let declared = index
        .decl_ids()
        .filter(|id| index[*id].redeclarations.iter().chain([&index[*id].location]).any(is_here));
    let uses = index.uses.iter().chain(index.choices.iter().flatten());
    let used = uses.filter(|used| is_here(&used.location)).map(|used| used.target);
    let found = declared.chain(used).filter(|id| ![Kind::Namespace, Kind::File].contains(&index[*id].kind));
    found.min_by_key(|id| index[*id].spelling.as_bytes() != &text.bytes[word.clone()])
}

fn describe(view: &View, index: &Index, id: DeclId) -> Vec<String> {
    let decl = &index[id];
    let owner = &view.rules.workspace.modules[decl.module];
    let about =
        owner.description.as_ref().map(|text| format!(" ({})", Vec::from_iter(text.lines()).join(" ")));
    let (level, why) = (level_name(decl.level.visibility), modscan_rules::why_level(index, decl));
    let mut lines = vec![
        decl.display_name.clone(),
        format!("Module: {}{}", owner.name, about.unwrap_or_default()),
        format!("Level: {level}, because {why}"),
    ];
    lines.extend(decl.level.replacement.iter().map(|replacement| format!("Replacement: {replacement}")));
    lines.extend(modscan_output::contact(owner).map(|contact| format!("Ask: {contact}")));
    let scope = if view.has_stored_facts { "" } else { ", in the open files and their includes" };
    lines.push(format!("Used by{scope}: {}", users(index, id)));
    lines
}

/// The modules that use `decl`, with how often, the most frequent first.
fn users(index: &Index, decl: DeclId) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    Index::distinct_uses(index.uses_of(decl)).for_each(|used| *counts.entry(used.module).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let shown = counts
        .iter()
        .take(MOST_USERS)
        .map(|(module, count)| format!("{} ({count})", index.module_name(*module)));
    let more = (counts.len() > MOST_USERS).then(|| format!("and {} more", counts.len() - MOST_USERS));
    if counts.is_empty() { "no module".to_owned() } else { Vec::from_iter(shown.chain(more)).join(", ") }
}
