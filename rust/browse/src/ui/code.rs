//! Highlighted C and C++: the preview, and the names of declarations.

use std::ops::Range;

use modscan_base::{Class, Token};
use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::Line,
    widgets::{Block, Borders, Paragraph, Widget},
};

use super::{
    text::{self, Spans, span},
    theme,
};
use crate::{
    App,
    app::{layout::cut_top, preview::Preview},
    source::Source,
};

const TAB_WIDTH: usize = 8;
/// Generated code has lines of megabytes, and nobody scrolls that far.
const LONGEST_LINE: usize = 4096;

pub fn preview(app: &App, mut area: Rect, buffer: &mut Buffer) {
    if area.is_empty() {
        return;
    }
    if area.x > 0 {
        let border = Block::new().borders(Borders::LEFT).border_style(theme::DIM);
        let inner = border.inner(area);
        border.render(area, buffer);
        area = inner;
    }
    let style = if app.is_preview_focused { theme::ACCENT } else { theme::DIM };
    let title = app.preview.iter().flat_map(|preview| {
        let is_stale = app.stale.contains(&preview.path);
        let name = span(
            format!(" {} ", preview.place()),
            if app.is_preview_focused { theme::SELECTED } else { theme::BOLD },
        );
        [name].into_iter().chain(is_stale.then(|| span("changed since the scan ", theme::WARNING)))
    });
    text::rule(title.collect(), style, cut_top(&mut area, 1), buffer);
    match app.preview.as_ref().map(|preview| (preview, &preview.source)) {
        Some((preview, Ok(source))) => listing(preview, source, area, buffer),
        Some((_, Err(reason))) => text::put_wrapped(vec![vec![span(reason, theme::DIM)]], area, buffer),
        None => {}
    }
}

fn listing(preview: &Preview, source: &Source, area: Rect, buffer: &mut Buffer) {
    let digits = source.line_count().to_string().len();
    let gutter = (digits as u16 + 2).min(area.width);
    let code_area = Rect { x: area.x + gutter, width: area.width - gutter, ..area };
    let target = source.offset(preview.place());
    let left = left_edge(preview, source, code_area.width.into());
    let mut lines = Vec::new();
    for (row, number) in area.rows().zip(preview.top(area.height.into())..) {
        let Some(range) = source.line(number) else { break };
        let (arrow, style) =
            if number == preview.line as usize { ('▶', theme::WARNING) } else { (' ', theme::DIM) };
        text::put(vec![span(format!("{arrow}{number:digits$}"), style)], row, buffer);
        lines.push(Line::from(highlight(source, range, target)));
    }
    Paragraph::new(lines).scroll((0, left.min(LONGEST_LINE * TAB_WIDTH) as u16)).render(code_area, buffer);
}

/// How many columns are cut off on the left: enough to show the place, give or take the user's scrolling.
fn left_edge(preview: &Preview, source: &Source, width: usize) -> usize {
    let before = source.line(preview.line as usize).zip(source.offset(preview.place()));
    let column = before.map_or(0, |(line, offset)| text::width(&highlight(source, line.start..offset, None)));
    let needed = if column + (width / 4).min(12) > width { column - width / 2 } else { 0 };
    needed.saturating_add_signed(preview.right)
}

/// One line, with the token at `target` in the spotlight.
fn highlight(source: &Source, line: Range<usize>, target: Option<usize>) -> Spans {
    let line = line.start..line.end.min(line.start + LONGEST_LINE);
    let (mut spans, mut column, mut at) = (Vec::new(), 0, line.start);
    let mut push = |range: Range<usize>, style| {
        for piece in String::from_utf8_lossy(&source.text[range]).split_inclusive('\t') {
            let mut part = span(piece.trim_end_matches('\t'), style);
            if piece.ends_with('\t') {
                let padding = TAB_WIDTH - (column + part.width()) % TAB_WIDTH;
                part.content.to_mut().push_str(&" ".repeat(padding));
            }
            column += part.width();
            spans.push(part);
        }
    };
    for token in source.tokens_in(line.clone()) {
        let range = token.range().start.max(line.start)..token.range().end.min(line.end);
        let is_target = target.is_some_and(|target| token.range().contains(&target));
        push(at..range.start, theme::PLAIN);
        at = range.end;
        push(range, if is_target { theme::SPOTLIGHT } else { style_of(&source.text, token) });
    }
    push(at..line.end, theme::PLAIN);
    spans
}

fn style_of(text: &[u8], token: &Token) -> Style {
    let word = &text[token.range()];
    let follows_hash =
        token.directive.is_some() && text[..token.range().start].trim_ascii_end().ends_with(b"#");
    match token.class {
        Class::Comment => theme::DIM,
        Class::Literal => theme::LITERAL,
        Class::Number => theme::NUMBER,
        _ if word == b"#" || follows_hash || modscan_base::is_keyword(word) => theme::KEYWORD,
        Class::Word if modscan_base::looks_like_macro(word) => theme::MACRO,
        Class::Word if text.get(token.range().end) == Some(&b'(') => theme::FUNCTION,
        Class::Word if word[0].is_ascii_uppercase() || word.ends_with(b"_t") => theme::TYPE,
        _ => theme::PLAIN,
    }
}

/// A display name: the scope dim, the declaration's own name in `style`, the rest as code.
pub fn name(name: &str, spelling: &str, style: Style) -> Spans {
    let own = |(at, _): &(usize, &str)| {
        let is_word_start = *at == 0 || name[..*at].ends_with("::");
        let is_word_end = name[at + spelling.len()..].chars().next().is_none_or(|next| "(<".contains(next));
        let is_in_arguments = name[..*at].matches('<').count() > name[..*at].matches('>').count();
        is_word_start && is_word_end && !is_in_arguments
    };
    let Some((start, _)) = name.match_indices(spelling).find(own).filter(|_| !spelling.is_empty()) else {
        return vec![span(name, style)];
    };
    let mut spans = vec![span(&name[..start], theme::DIM), span(spelling, style.patch(theme::BOLD))];
    let rest = Source::new(name.as_bytes()[start + spelling.len()..].to_vec());
    spans.extend(highlight(&rest, 0..rest.text.len(), None));
    spans
}
