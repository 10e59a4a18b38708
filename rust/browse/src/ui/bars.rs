//! The lines around the panes: header, warning, details and footer.

use modscan_base::count;
use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    code, rows,
    text::{self, Spans, span},
    theme,
};
use crate::{
    App,
    app::{Job, Status, layout::cut_top},
    model::DeclId,
    tree::Node,
    view::Item,
};

pub fn header(app: &App, area: Rect, buffer: &mut Buffer) {
    let (filter, tally) = (&app.filter, app.view.tally(None));
    let mut left = if filter.shows_findings {
        vec![span(" Findings ", theme::ACCENT), span(format!(" {}", tally.total), theme::PLAIN)]
    } else {
        let scope = if filter.show_all { "in all" } else { "used outside their module" };
        vec![
            span(if filter.is_flat { " Declarations " } else { " Files " }, theme::ACCENT),
            span(
                format!(" {} unknown", tally.unknown),
                if tally.unknown > 0 { theme::WARNING } else { theme::GOOD },
            ),
            span(format!(" of {} {scope}", tally.total), theme::PLAIN),
        ]
    };
    let mut filters = vec![("module", filter.module.as_deref().unwrap_or_default())];
    if !filter.shows_findings {
        filters.extend([("filter", app.query.filter.as_str()), ("sort", &app.query.sort)]);
    }
    for (name, value) in filters.into_iter().filter(|(_, value)| !value.is_empty()) {
        left.extend([span(format!("  {name} "), theme::DIM), span(value, theme::MODULE)]);
    }
    let errors = app.data.findings().iter().take_while(|finding| finding.is_error()).count();
    let right = (errors > 0).then(|| span(format!("{} ", count(errors, "error")), theme::ERROR));
    text::put_both(left, Vec::from_iter(right), area, buffer);
}

pub fn warning(app: &App, area: Rect, buffer: &mut Buffer) {
    let message = match &app.stale[..] {
        [] => return,
        [only] => format!(" Newer than the scan (r rescans): {only}"),
        [first, others @ ..] => {
            format!(" Newer than the scan (r rescans): {first} and {} more", others.len())
        }
    };
    text::put(vec![span(message, theme::WARNING)], area, buffer);
}

/// Says in full what the selected row may have had to cut short.
pub fn details(app: &App, mut area: Rect, buffer: &mut Buffer) {
    text::rule(rows::trail(app), theme::DIM, cut_top(&mut area, 1), buffer);
    let (model, findings) = (&*app.data.model, app.data.findings());
    let lines = match app.cursor.node {
        None => return,
        Some(Node::Item(Item::Finding(at))) => {
            return text::put_wrapped(
                vec![vec![span(&findings[at as usize].message, theme::PLAIN)]],
                area,
                buffer,
            );
        }
        Some(Node::Detail(Item::Finding(at), detail)) => {
            return text::put_wrapped(vec![rows::remark_row(&findings[at as usize], detail)], area, buffer);
        }
        Some(Node::Item(Item::File(file)) | Node::Detail(Item::File(file), _)) => {
            let facts = format!(
                "module {}, {}",
                &model[model[file].module],
                count(model.decls_in(file).count(), "declaration")
            );
            [vec![span(&model[file].path, theme::BOLD)], vec![span(facts, theme::DIM)]]
        }
        Some(Node::Item(Item::Decl(id)) | Node::Detail(Item::Decl(id), _)) => {
            [full_name(app, id), facts(app, id)]
        }
        Some(Node::Use(id, group, at)) => [full_name(app, id), rows::use_row(app, id, group, at)],
    };
    for (line, row) in lines.into_iter().zip(area.rows()) {
        text::put(line, row, buffer);
    }
}

fn full_name(app: &App, id: DeclId) -> Spans {
    let (model, decl) = (&app.data.model, &app.data.model[id]);
    code::name(model.text(&decl.name), model.text(&decl.spelling), theme::kind(model.text(&decl.kind)).1)
}

fn facts(app: &App, id: DeclId) -> Spans {
    let (model, decl) = (&*app.data.model, &app.data.model[id]);
    let (level, style) = rows::level(app, id);
    let from =
        decl.level_from.as_ref().map(|from| model.text(from)).filter(|from| *from != model.text(&decl.name));
    let origin = match (app.edits.level(model, id), from) {
        (Some(_), _) => " since the scan".to_owned(),
        (None, Some(from)) => format!(" from {from}"),
        (None, None) => String::new(),
    };
    let mut spans = vec![
        span(level, style),
        span(format!("{origin}, module "), theme::DIM),
        span(&model[model.summary(id).module], theme::MODULE),
    ];
    if let Some(replacement) = &decl.replacement {
        spans.extend([span(", use instead: ", theme::DIM), span(model.text(replacement), theme::GOOD)]);
    }
    spans
}

pub fn footer(app: &App, area: Rect, buffer: &mut Buffer) {
    let (left, right) = match (&app.status, &app.job) {
        (Some(Status::Note(note)), _) => (vec![span(note, theme::GOOD)], Vec::new()),
        (Some(Status::Trouble(trouble)), _) => (vec![span(trouble, theme::ERROR)], Vec::new()),
        (None, Some(job)) => (progress(job), text::hints(&[("Esc", "stop")])),
        (None, None) => {
            let view = if app.filter.shows_findings { "declarations" } else { "findings" };
            let hints = [
                ("?", "help"),
                ("f", "file"),
                ("m", "module"),
                ("+", "public"),
                ("-", "private"),
                ("v", view),
                ("q", "quit"),
            ];
            (text::hints(&hints), Vec::new())
        }
    };
    text::put_both([vec![span(" ", theme::PLAIN)], left].concat(), right, area, buffer);
}

fn progress(job: &Job) -> Spans {
    const SPINNER: [char; 10] = ['⠋', '⠙', '⠹', '⠸', '⠼', '⠴', '⠦', '⠧', '⠇', '⠏'];
    let spinner = SPINNER[(job.elapsed.as_millis() / 100) as usize % SPINNER.len()];
    vec![
        span(format!("{spinner} {} {} s  ", job.title, job.elapsed.as_secs()), theme::ACCENT),
        span(&job.last_line, theme::PLAIN),
    ]
}
