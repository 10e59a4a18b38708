//! What each key and the mouse do.

use ratatui::{
    crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind},
    layout::Position,
};

use super::{
    App, Effect,
    dialog::{Clause, Dialog},
};
use crate::{mark::Level, view::Filter};

const WHEEL_ROWS: isize = 3;
const SIDEWAYS_COLUMNS: isize = 8;

impl App {
    pub fn press(&mut self, key: KeyEvent) -> Option<Effect> {
        self.status = None;
        let effect = match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
            (KeyCode::Char('c'), true) => self.cancel().or(Some(Effect::Quit)),
            (KeyCode::Char('z'), true) => Some(Effect::Suspend),
            (code, has_control) => match self.dialog.take() {
                Some(dialog) => self.press_in(dialog, key),
                None if has_control => self.press_with_control(code),
                None => self.press_plain(code),
            },
        };
        self.settle();
        effect
    }

    pub fn use_mouse(&mut self, mouse: MouseEvent) {
        let (layout, position) = (self.layout(), Position::new(mouse.column, mouse.row));
        let rows = match mouse.kind {
            MouseEventKind::ScrollUp => -WHEEL_ROWS,
            MouseEventKind::ScrollDown => WHEEL_ROWS,
            MouseEventKind::Down(MouseButton::Left) => 0,
            _ => return,
        };
        match (&mut self.dialog, rows) {
            (Some(Dialog::Picker(picker)), _) => picker.step(rows),
            (Some(_), _) => {}
            (None, 0) if layout.preview.contains(position) => self.is_preview_focused = true,
            (None, 0) if layout.tree.contains(position) => self.click(usize::from(mouse.row - layout.tree.y)),
            (None, _) if layout.preview.contains(position) => self.scroll_preview(rows, 0),
            (None, _) => self.scroll(rows),
        }
        self.settle();
    }

    fn click(&mut self, row: usize) {
        self.is_preview_focused = false;
        if let Some(node) = self.window().get(row).copied() {
            self.jump(Some(node));
            self.toggle();
        }
    }

    fn press_with_control(&mut self, code: KeyCode) -> Option<Effect> {
        match code {
            KeyCode::Char('d') => self.page(1, 2),
            KeyCode::Char('u') => self.page(-1, 2),
            KeyCode::Char('f') => self.page(1, 1),
            KeyCode::Char('b') => self.page(-1, 1),
            _ => {}
        }
        None
    }

    fn press_plain(&mut self, code: KeyCode) -> Option<Effect> {
        match code {
            KeyCode::Char('q') => return Some(Effect::Quit),
            KeyCode::Char('g') => return self.open(),
            KeyCode::Char('r') if self.job.is_none() => return self.start("Scanning", Effect::Rescan),
            KeyCode::Esc if self.job.is_some() => return self.cancel(),
            KeyCode::Esc => (self.shows_help, self.is_preview_focused) = (false, false),
            KeyCode::Char('?') => self.shows_help ^= true,
            KeyCode::Char('p') => self.shows_preview ^= true,
            KeyCode::Tab | KeyCode::BackTab => {
                (self.shows_preview, self.is_preview_focused) = (true, !self.is_preview_focused)
            }
            KeyCode::Char('f' | '/') => self.open_file_picker(),
            KeyCode::Char('m') => self.open_module_picker(),
            KeyCode::Char(':') => self.open_prompt(Clause::Filter),
            KeyCode::Char('s') => self.open_prompt(Clause::Sort),
            KeyCode::Char('x') => self.clear_filters(),
            KeyCode::Char('a') => self.refilter(|filter| filter.show_all ^= true),
            KeyCode::Char('t') => self.refilter(|filter| filter.is_flat ^= true),
            KeyCode::Char('v') => {
                std::mem::swap(&mut self.cursor, &mut self.other_cursor);
                self.refilter(|filter| filter.shows_findings ^= true);
            }
            KeyCode::Char('e') => self.fold_all(true),
            KeyCode::Char('c') => self.fold_all(false),
            KeyCode::Char('n') => self.go_to_next_unknown(),
            KeyCode::Char('+') => self.propose(Level::Public),
            KeyCode::Char('-') => self.propose(Level::Private),
            KeyCode::PageDown => self.page(1, 1),
            KeyCode::PageUp => self.page(-1, 1),
            _ if self.is_preview_focused => self.move_in_preview(code),
            _ => self.move_in_tree(code),
        }
        None
    }

    fn move_in_tree(&mut self, code: KeyCode) {
        match code {
            KeyCode::Down | KeyCode::Char('j') => self.step(1),
            KeyCode::Up | KeyCode::Char('k') => self.step(-1),
            KeyCode::Right | KeyCode::Char('l') => self.expand_or_enter(),
            KeyCode::Left | KeyCode::Char('h') => self.collapse_or_leave(),
            KeyCode::Enter | KeyCode::Char(' ') => self.toggle(),
            KeyCode::Home => self.jump(self.tree().first_row()),
            KeyCode::End | KeyCode::Char('G') => self.jump(self.tree().last_row()),
            _ => {}
        }
    }

    fn move_in_preview(&mut self, code: KeyCode) {
        match code {
            KeyCode::Down | KeyCode::Char('j') => self.scroll_preview(1, 0),
            KeyCode::Up | KeyCode::Char('k') => self.scroll_preview(-1, 0),
            KeyCode::Right | KeyCode::Char('l') => self.scroll_preview(0, SIDEWAYS_COLUMNS),
            KeyCode::Left | KeyCode::Char('h') => self.scroll_preview(0, -SIDEWAYS_COLUMNS),
            KeyCode::Home => self.scroll_preview(isize::MIN, 0),
            KeyCode::End | KeyCode::Char('G') => self.scroll_preview(isize::MAX, 0),
            _ => {}
        }
    }

    /// Scrolls the focused pane by the given fraction of its height.
    fn page(&mut self, numerator: isize, denominator: usize) {
        let rows = |height: usize| numerator * (height / denominator).max(1) as isize;
        if self.is_preview_focused {
            self.scroll_preview(rows(self.preview_height()), 0);
        } else {
            self.scroll(rows(self.height()));
        }
    }

    fn refilter(&mut self, change: impl FnOnce(&mut Filter)) {
        change(&mut self.filter);
        self.rebuild();
    }

    pub(super) fn clear_filters(&mut self) {
        (self.query, self.data.selection) = Default::default();
        self.refilter(|filter| filter.module = None);
    }

    pub(super) fn cancel(&mut self) -> Option<Effect> {
        self.job.take()?;
        self.note("Stopped");
        Some(Effect::Cancel)
    }

    fn open(&mut self) -> Option<Effect> {
        let place = self.place()?;
        let (line, column) = (place.line, place.column);
        let file = self.sources.find(place.path).map_err(|error| self.complain(error)).ok()?;
        Some(Effect::Open { file, line, column })
    }
}
