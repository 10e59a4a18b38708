//! The boxes on top of the panes.

use modscan_base::count;
use ratatui::{
    Frame,
    layout::Rect,
    text::Line,
    widgets::{Block, BorderType, Clear, Padding},
};

use super::{
    text::{self, Spans, span},
    theme,
};
use crate::{
    App,
    app::{
        dialog::{Clause, Dialog, Input, Pick, Picker, Prompt},
        layout::cut_top,
    },
    mark::{Level, Proposal},
};

const WIDEST: u16 = 100;

pub fn draw(app: &App, frame: &mut Frame) {
    match &app.dialog {
        None => {}
        Some(Dialog::Picker(picker)) => draw_picker(picker, frame),
        Some(Dialog::Prompt(prompt)) => draw_prompt(prompt, frame),
        Some(Dialog::Mark(proposal)) => {
            let title =
                format!("Mark {} in {}", proposal.level.name(), app.data.model.place(proposal.decl).path);
            let other = if proposal.level == Level::Public { ("-", "private") } else { ("+", "public") };
            message(&title, edit(app, proposal), &[("Enter", "write"), other, ("Esc", "cancel")], frame);
        }
        Some(Dialog::Offer(command)) => {
            let question = span("There is no merged_decls.json yet. Scan now?", theme::PLAIN);
            let lines = vec![vec![question], vec![], vec![span(command, theme::BOLD)]];
            message("Nothing to browse", lines, &[("Enter", "scan"), ("q", "quit")], frame);
        }
        Some(Dialog::Notice(title, body)) => {
            let lines = body.lines().map(|line| vec![span(line, theme::PLAIN)]).collect();
            message(title, lines, &[("Esc", "close")], frame);
        }
    }
}

fn edit(app: &App, proposal: &Proposal) -> Vec<Spans> {
    let mut lines = Vec::from_iter(proposal.diff.iter().map(|line| {
        let (sign, style) = if line.is_added { ('+', theme::GOOD) } else { ('-', theme::ERROR) };
        vec![
            span(format!("{:5} ", line.number), theme::DIM),
            span(format!("{sign} {}", line.text.replace('\t', "    ")), style),
        ]
    }));
    let model = &app.data.model;
    let mut remark = |text: &str, style| lines.extend([vec![], vec![span(text, style)]]);
    let outside_uses = model.summary(proposal.decl).outside_uses as usize;
    if proposal.level == Level::Private && outside_uses > 0 {
        remark(
            &format!("The check will fail on {} from other modules.", count(outside_uses, "use")),
            theme::WARNING,
        );
    }
    if let Some(setup) = &proposal.setup {
        remark("The include only defines the macros; other declarations keep their level.", theme::DIM);
        let new_files =
            setup.new_files.iter().map(|file| span(format!("Also creates {}", file.path), theme::GOOD));
        let advice = setup.advice.lines().map(|line| span(line, theme::WARNING));
        lines.extend(new_files.chain(advice).map(|line| vec![line]));
    }
    lines
}

fn draw_picker(picker: &Picker, frame: &mut Frame) {
    let title = if picker.pick == Pick::File { "Find a file" } else { "Filter by module" };
    let title = format!("{title} ({} of {})", picker.matches.len(), picker.choices.len());
    let mut area =
        open(&title, picker.choices.len().min(14) + 1, &[("Enter", "choose"), ("Esc", "cancel")], frame);
    draw_input(&picker.input, cut_top(&mut area, 1), frame);
    let first = (picker.selected + 1).saturating_sub(area.height.into());
    for (row, (at, choice)) in area.rows().zip(picker.matches.iter().enumerate().skip(first)) {
        text::put(vec![span(&picker.choices[*choice], theme::PLAIN)], row, frame.buffer_mut());
        if at == picker.selected {
            frame.buffer_mut().set_style(row, theme::SELECTED);
        }
    }
}

fn draw_prompt(prompt: &Prompt, frame: &mut Frame) {
    let (title, examples) = match prompt.clause {
        Clause::Filter => (
            "Keep the declarations for which jq yields true",
            [".other_mods", r#".kind == "CLASS_DECL""#, r#"any(.used_from[]; .mod == "query")"#],
        ),
        Clause::Sort => ("Sort by what jq yields", [".spelling", "-(.used_from | length)", ".mod, .kind"]),
    };
    let lines = match &prompt.error {
        Some(error) => vec![vec![span(error, theme::ERROR)]],
        None => examples.iter().map(|example| vec![span(format!("e.g. {example}"), theme::DIM)]).collect(),
    };
    let mut area = open(title, 5, &[("Enter", "apply"), ("Ctrl-U", "clear"), ("Esc", "cancel")], frame);
    draw_input(&prompt.input, cut_top(&mut area, 2), frame);
    text::put_wrapped(lines, area, frame.buffer_mut());
}

fn draw_input(input: &Input, area: Rect, frame: &mut Frame) {
    let Some(room) = usize::from(area.width).checked_sub(4).filter(|_| area.height > 0) else { return };
    // The end of a long line stays in sight.
    let mut before = span(&input.before, theme::PLAIN);
    while before.width() > room {
        before.content.to_mut().remove(0);
    }
    frame.set_cursor_position((area.x + 2 + before.width() as u16, area.y));
    text::put(
        vec![span("> ", theme::ACCENT), before, span(&input.after, theme::PLAIN)],
        area,
        frame.buffer_mut(),
    );
}

fn message(title: &str, lines: Vec<Spans>, hints: &[(&str, &str)], frame: &mut Frame) {
    // Wrapping at words leaves the end of a row empty.
    let room = usize::from(frame.area().width.min(WIDEST)).saturating_sub(4).max(1);
    let rows = |line: &Spans| {
        if text::width(line) <= room { 1 } else { text::width(line).div_ceil(room * 3 / 4 + 1) }
    };
    let area = open(title, lines.iter().map(rows).sum(), hints, frame);
    text::put_wrapped(lines, area, frame.buffer_mut());
}

/// Draws an empty box for `rows` lines, and returns its inside.
fn open(title: &str, rows: usize, hints: &[(&str, &str)], frame: &mut Frame) -> Rect {
    let screen = frame.area();
    let (width, height) = (screen.width.min(WIDEST), (rows + 2).min(screen.height.into()) as u16);
    let area = Rect::new((screen.width - width) / 2, (screen.height - height) / 4, width, height);
    let block = Block::bordered()
        .border_type(BorderType::Rounded)
        .padding(Padding::horizontal(1))
        .title(span(format!(" {title} "), theme::ACCENT))
        .title_bottom(Line::from([vec![span(" ", theme::PLAIN)], text::hints(hints)].concat()));
    let inside = block.inner(area);
    frame.render_widget(Clear, area);
    frame.render_widget(block, area);
    inside
}
