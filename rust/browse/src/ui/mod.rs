//! Draws the state. Every text from a file goes through [`text::span`], which defuses control characters.

mod bars;
mod code;
mod dialogs;
mod help;
mod rows;
mod text;
mod theme;

use ratatui::{
    Frame,
    style::{Color, Modifier},
};

use crate::App;

pub fn draw(app: &App, frame: &mut Frame, has_color: bool) {
    let layout = app.layout();
    let buffer = frame.buffer_mut();
    bars::header(app, layout.header, buffer);
    bars::warning(app, layout.warning, buffer);
    rows::draw(app, layout.tree, buffer);
    bars::details(app, layout.details, buffer);
    code::preview(app, layout.preview, buffer);
    help::draw(layout.help, buffer);
    bars::footer(app, layout.footer, buffer);
    dialogs::draw(app, frame);
    if !has_color {
        for cell in &mut frame.buffer_mut().content {
            // A background always says "look here", which must not get lost.
            if cell.bg != Color::Reset {
                cell.modifier |= Modifier::REVERSED;
            }
            (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
        }
    }
}
