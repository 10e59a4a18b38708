//! Puts styled text on the screen.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
    widgets::{Paragraph, Widget, Wrap},
};

use super::theme;

pub type Spans = Vec<Span<'static>>;

/// Text with its control characters made visible.
pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    Span::styled(modscan_base::printable(text.as_ref()).replace('\t', "␉"), style)
}

pub fn width(spans: &[Span]) -> usize {
    spans.iter().map(Span::width).sum()
}

/// Draws on the first row of `area`, and ends in an ellipsis if that is too narrow.
pub fn put(spans: Spans, area: Rect, buffer: &mut Buffer) {
    if area.is_empty() {
        return;
    }
    let is_cut = width(&spans) > area.width.into();
    buffer.set_line(area.x, area.y, &Line::from(spans), area.width - u16::from(is_cut));
    if is_cut {
        buffer.set_string(area.right() - 1, area.y, "…", theme::DIM);
    }
}

/// Draws `right` at the right edge and `left` in what remains. In a narrow area `right` gives way.
pub fn put_both(left: Spans, right: Spans, mut area: Rect, buffer: &mut Buffer) {
    let needed = width(&right) + 1;
    if !right.is_empty() && (needed * 2 <= area.width.into() || width(&left) + needed <= area.width.into()) {
        area.width -= needed as u16;
        put(right, Rect { x: area.right() + 1, width: needed as u16 - 1, ..area }, buffer);
    }
    put(left, area, buffer);
}

pub fn put_wrapped(lines: Vec<Spans>, area: Rect, buffer: &mut Buffer) {
    Paragraph::new(Vec::from_iter(lines.into_iter().map(Line::from)))
        .wrap(Wrap { trim: false })
        .render(area, buffer);
}

/// A horizontal line that starts with `title`.
pub fn rule(title: Spans, style: Style, area: Rect, buffer: &mut Buffer) {
    let line = span("─".repeat(usize::from(area.width).saturating_sub(width(&title) + 1)), style);
    put([vec![span("─", style)], title, vec![line]].concat(), area, buffer);
}

/// Keys, each with what it does.
pub fn hints(hints: &[(&str, &str)]) -> Spans {
    hints
        .iter()
        .flat_map(|(key, action)| [span(key, theme::ACCENT), span(format!(" {action}  "), theme::DIM)])
        .collect()
}
