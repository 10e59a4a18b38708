//! The list of keys.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    widgets::{Block, Borders, Widget},
};

use super::{
    text::{self, span},
    theme,
};

/// Short enough for a terminal of 24 rows.
const KEYS: [(&str, &str); 21] = [
    ("↑↓ j k", "move; PgUp PgDn Home End"),
    ("←→ h l", "collapse, expand"),
    ("Enter", "toggle; so does a click"),
    ("e c", "expand all, collapse all"),
    ("f /", "find a file"),
    ("n", "next UNKNOWN declaration"),
    ("+ -", "mark public, private"),
    ("g", "open in the editor"),
    ("r", "rescan"),
    ("a", "all, or only used outside"),
    ("t", "tree or flat list"),
    ("v", "findings or declarations"),
    ("m", "filter by module"),
    (":", "filter with jq"),
    ("s", "sort with jq"),
    ("x", "clear filters and sort"),
    ("p", "preview"),
    ("Tab", "switch pane"),
    ("Esc", "close, or stop a scan"),
    ("?", "this help"),
    ("q", "quit"),
];

pub fn draw(area: Rect, buffer: &mut Buffer) {
    let border = Block::new().borders(Borders::LEFT).border_style(theme::DIM);
    for ((keys, action), row) in KEYS.into_iter().zip(border.inner(area).rows()) {
        text::put(vec![span(format!(" {keys:8}"), theme::ACCENT), span(action, theme::PLAIN)], row, buffer);
    }
    border.render(area, buffer);
}
