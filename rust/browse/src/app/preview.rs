//! The source around the selected row.

use super::App;
use crate::{place::Place, source::Source};

pub struct Preview {
    pub path: String,
    pub line: u32,
    pub column: u32,
    /// Or why it cannot be shown.
    pub source: Result<Source, String>,
    /// How far the user has scrolled from where the place shows best.
    pub down: isize,
    pub right: isize,
}

impl Preview {
    pub fn place(&self) -> Place<'_> {
        Place { path: &self.path, line: self.line, column: self.column }
    }

    pub fn recenter(&mut self) {
        (self.down, self.right) = (0, 0);
    }

    /// The number of the top line in a pane of `height` lines.
    pub fn top(&self, height: usize) -> usize {
        let lines = self.source.as_ref().map_or(0, Source::line_count);
        let last_top = (lines + 1).saturating_sub(height).max(1);
        (self.line as usize)
            .saturating_sub(height / 2)
            .clamp(1, last_top)
            .saturating_add_signed(self.down)
            .clamp(1, last_top)
    }

    fn scroll(&mut self, lines: isize, height: usize) {
        self.down = self.down.saturating_add(lines);
        // What was scrolled beyond an end is forgotten, so the way back starts at once.
        let top = self.top(height) as isize;
        self.down = 0;
        self.down = top - self.top(height) as isize;
    }
}

impl App {
    /// Where the selected row points in the file as it is now.
    pub(crate) fn place(&self) -> Option<Place<'_>> {
        self.cursor.node.map(|node| self.edits.locate(self.tree().place(node)))
    }

    pub(super) fn follow_with_preview(&mut self) {
        let old = self.preview.take();
        self.preview = self.place().filter(|_| self.shows_preview).map(|place| {
            let source = match old {
                Some(old) if old.place() == place => return old,
                Some(old) if old.path == place.path => old.source,
                _ => self.sources.read(place.path).map_err(|error| format!("{error:#}")),
            };
            Preview {
                path: place.path.to_owned(),
                line: place.line,
                column: place.column,
                source,
                down: 0,
                right: 0,
            }
        });
    }

    pub(super) fn preview_height(&self) -> usize {
        usize::from(self.layout().preview.height).saturating_sub(1)
    }

    pub(super) fn scroll_preview(&mut self, lines: isize, columns: isize) {
        let height = self.preview_height();
        if let Some(preview) = &mut self.preview {
            preview.scroll(lines, height);
            preview.right = (preview.right + columns).max(-(preview.column as isize - 1).max(0));
        }
    }
}
