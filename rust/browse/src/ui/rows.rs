//! The tree pane.

use modscan_base::count;
use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    code,
    text::{self, Spans, span},
    theme,
};
use crate::{
    App,
    findings::Finding,
    model::{DeclId, FileId, Relation},
    place::Place,
    tree::Node,
    view::Item,
};

pub fn draw(app: &App, area: Rect, buffer: &mut Buffer) {
    let window = app.window();
    if window.is_empty() {
        text::put_wrapped(vec![vec![], vec![span(format!(" {}", why_empty(app)), theme::DIM)]], area, buffer);
    }
    let tree = app.tree();
    for (row, node) in area.rows().zip(window) {
        let arrow = match tree.first_child(node) {
            None => ' ',
            Some(_) if tree.folds.is_open(node) => '▾',
            Some(_) => '▸',
        };
        let indent = span(format!("{}{arrow} ", "  ".repeat(tree.lineage(node).count() - 1)), theme::DIM);
        let (left, right) = describe(app, node);
        text::put_both([vec![indent], left].concat(), right, row, buffer);
        if app.cursor.node == Some(node) {
            buffer.set_style(
                row,
                if app.is_preview_focused { theme::SELECTED_UNFOCUSED } else { theme::SELECTED },
            );
        }
    }
}

fn why_empty(app: &App) -> &str {
    let is_filtered = app.filter.module.is_some() || !app.query.filter.is_empty();
    match (&app.data.findings, app.filter.shows_findings) {
        (Err(reason), true) => reason,
        (Ok(findings), true) if findings.is_empty() => "The last check found nothing.",
        (_, true) => "No finding is about this module. Press x to clear the filter.",
        _ if app.data.model.decls.is_empty() && app.job.is_some() => "",
        _ if app.data.model.decls.is_empty() => "There are no declarations. Press r to scan.",
        _ if app.filter.show_all => "Nothing passes the filters. Press x to clear them.",
        _ if is_filtered => {
            "Nothing that other modules use passes the filters. Press a to show all, x to clear them."
        }
        _ => "No declaration is used outside its module. Press a to show all.",
    }
}

/// The left and the right part of a row.
fn describe(app: &App, node: Node) -> (Spans, Spans) {
    match node {
        Node::Item(Item::File(file)) | Node::Detail(Item::File(file), _) => file_row(app, file),
        Node::Item(Item::Decl(id)) => decl_row(app, id),
        Node::Detail(Item::Decl(id), group) => (group_row(app, id, group), Vec::new()),
        Node::Use(id, group, at) => (use_row(app, id, group, at), Vec::new()),
        Node::Item(Item::Finding(at)) => (finding_row(&app.data.findings()[at as usize]), Vec::new()),
        Node::Detail(Item::Finding(at), detail) => {
            (remark_row(&app.data.findings()[at as usize], detail), Vec::new())
        }
    }
}

fn file_row(app: &App, id: FileId) -> (Spans, Spans) {
    let (file, tally) = (&app.data.model[id], app.view.tally(Some(Item::File(id))));
    let mut left = path(&file.path, theme::BOLD);
    left.push(span(format!("  {}", &app.data.model[file.module]), theme::MODULE));
    let style = if tally.unknown > 0 { theme::WARNING } else { theme::GOOD };
    let right = vec![
        span(format!("{} unknown", tally.unknown), style),
        span(format!(" of {:<4}", tally.total), theme::DIM),
    ];
    (left, right)
}

fn decl_row(app: &App, id: DeclId) -> (Spans, Spans) {
    let model = &*app.data.model;
    let (decl, summary) = (&model[id], model.summary(id));
    let (kind, style) = theme::kind(model.text(&decl.kind));
    let (level, level_style) = level(app, id);
    let mut left = vec![span(format!("{level:8} "), level_style), span(format!("{kind:7} "), theme::DIM)];
    left.extend(code::name(name_in_parent(app, id), model.text(&decl.spelling), style));
    if app.filter.is_flat {
        left.push(span(format!("  {}", &model[summary.module]), theme::MODULE));
    }
    let members = app.view.tally(Some(Item::Decl(id))).total - u32::from(app.view.is_match(id));
    if members > 0 {
        left.push(span(format!("  {}", count(members as usize, "member")), theme::DIM));
    }
    if let Some(replacement) = &decl.replacement {
        left.push(span(format!("  → {}", model.text(replacement)), theme::GOOD));
    }
    let declaring = decl.groups.iter().filter(|group| group.relation == Relation::Declares);
    let declaring = Vec::from_iter(declaring.map(|group| &model[group.module]));
    if !declaring.is_empty() {
        left.push(span(format!("  also in {}", declaring.join(", ")), theme::MODULE));
    }
    let style = if summary.outside_uses > 0 { theme::PLAIN } else { theme::DIM };
    let right = vec![
        span(format!("{} outside", summary.outside_uses), style),
        span(format!(" of {:<4}", summary.uses), theme::DIM),
    ];
    if !app.view.is_match(id) {
        left.iter_mut().for_each(|span| span.style = span.style.patch(theme::DIM));
    }
    (left, right)
}

/// A level that a mark gave since the scan has a star.
pub fn level(app: &App, id: DeclId) -> (String, ratatui::style::Style) {
    let model = &*app.data.model;
    match app.edits.level(model, id) {
        Some(level) => (format!("{}*", level.name()), theme::level(level.name())),
        None => (model.text(&model[id].level).to_owned(), theme::level(model.text(&model[id].level))),
    }
}

fn name_in_parent(app: &App, id: DeclId) -> &str {
    let model = &*app.data.model;
    let name = model.text(&model[id].name);
    match app.view.parent(Item::Decl(id)) {
        Some(Item::Decl(parent)) => {
            name.strip_prefix(model.text(&model[parent].name)).and_then(|rest| rest.strip_prefix("::"))
        }
        _ => name.strip_prefix("::"),
    }
    .unwrap_or(name)
}

fn group_row(app: &App, id: DeclId, group: usize) -> Spans {
    let group = &app.data.model[id].groups[group];
    let (verb, noun, style) = match group.relation {
        Relation::UsesFromOutside => ("used by ", "use", theme::MODULE),
        Relation::UsesFromInside => ("used inside by ", "use", theme::MODULE.patch(theme::DIM)),
        Relation::Declares => ("also declared by ", "place", theme::MODULE),
    };
    let number = span(format!("  {}", count(group.places.len(), noun)), theme::DIM);
    vec![span(verb, theme::DIM), span(&app.data.model[group.module], style), number]
}

pub fn use_row(app: &App, id: DeclId, group: usize, at: usize) -> Spans {
    let model = &*app.data.model;
    let (place, user) = Place::parse(model.text(&model[id].groups[group].places[at]));
    let mut spans = location(app.edits.locate(place));
    if !user.is_empty() {
        let (kind, name) = user.split_once(' ').unwrap_or((user, ""));
        let (kind, style) = theme::kind(kind);
        spans.extend([
            span(format!("  in {kind} "), theme::DIM),
            span(shortened(name, model.text(&model[id].name)), style),
        ]);
    }
    spans
}

/// The name of a user without the namespaces that say nothing: anonymous ones, and those of what it uses.
fn shortened(user: &str, used: &str) -> String {
    let mut scopes =
        used.split(['(', '<']).next().unwrap_or_default().rmatch_indices("::").map(|(at, _)| &used[..at + 2]);
    let rest = scopes.find_map(|scope| user.strip_prefix(scope)).unwrap_or(user);
    rest.replace("(anonymous namespace)::", "")
}

/// The rows that the selected one is in, which may have scrolled out of sight.
pub fn trail(app: &App) -> Spans {
    let (model, tree) = (&*app.data.model, app.tree());
    let outer = app.cursor.node.into_iter().flat_map(|node| tree.lineage(node).skip(1));
    let names = Vec::from_iter(outer.filter_map(|node| match node {
        Node::Item(Item::File(file)) => Some(model[file].path.as_str()),
        Node::Item(Item::Decl(id)) => Some(model.text(&model[id].spelling)),
        Node::Detail(Item::Decl(id), group) => Some(&model[model[id].groups[group].module]),
        _ => None,
    }));
    let steps =
        names.iter().rev().flat_map(|name| [span("›", theme::DIM), span(format!(" {name} "), theme::PLAIN)]);
    steps.skip(1).collect()
}

fn finding_row(finding: &Finding) -> Spans {
    let style = if finding.is_error() { theme::ERROR } else { theme::WARNING };
    let mut spans = vec![
        span(format!("{} ", finding.severity), style.patch(theme::BOLD)),
        span(format!("{} ", finding.rule), style),
    ];
    spans.extend(location(finding.place()));
    spans.push(span(format!("  {}", finding.message), theme::PLAIN));
    spans
}

pub fn remark_row(finding: &Finding, at: usize) -> Spans {
    match finding.notes.get(at) {
        Some(note) => {
            let message = span(format!("  {}", note.message), theme::PLAIN);
            [vec![span("note ", theme::ACCENT)], location(note.place()), vec![message]].concat()
        }
        None => vec![span("help ", theme::GOOD), span(&finding.help[at - finding.notes.len()], theme::PLAIN)],
    }
}

fn location(place: Place) -> Spans {
    let mut spans = path(place.path, theme::PLAIN);
    spans.push(span(format!(":{}:{}", place.line, place.column), theme::DIM));
    spans
}

fn path(path: &str, name_style: ratatui::style::Style) -> Spans {
    let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    vec![span(folder, theme::DIM), span(name, name_style)]
}
