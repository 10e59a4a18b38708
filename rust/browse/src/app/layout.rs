//! Where the panes are. A pane that does not fit is empty.

use ratatui::layout::Rect;

use super::App;

const HELP_WIDTH: u16 = 38;
/// From this width on, the preview is beside the tree and not below it.
const WIDE: u16 = 180;
const LEAST_HEIGHT_FOR_DETAILS: u16 = 16;
const LEAST_HEIGHT_FOR_PREVIEW: u16 = 8;

pub struct Layout {
    pub header: Rect,
    pub warning: Rect,
    pub tree: Rect,
    pub details: Rect,
    /// With its title.
    pub preview: Rect,
    pub help: Rect,
    pub footer: Rect,
}

impl App {
    pub(crate) fn layout(&self) -> Layout {
        let mut rest = self.area;
        let has_bars = rest.height >= 4;
        let header = cut_top(&mut rest, has_bars.into());
        let warning = cut_top(&mut rest, (has_bars && !self.stale.is_empty()).into());
        let footer = cut_bottom(&mut rest, (self.area.height >= 2).into());
        let help = cut_right(&mut rest, if self.shows_help { HELP_WIDTH } else { 0 });
        // Without a row there is nothing to preview or detail.
        let (width, height) = (rest.width, if self.cursor.node.is_some() { rest.height } else { 0 });
        let preview = match self.shows_preview && height >= LEAST_HEIGHT_FOR_PREVIEW {
            true if width >= WIDE => cut_right(&mut rest, width / 2 - 4),
            true => cut_bottom(&mut rest, height / 5 * 2 + 1),
            false => Rect::default(),
        };
        let details = cut_bottom(&mut rest, if height >= LEAST_HEIGHT_FOR_DETAILS { 3 } else { 0 });
        Layout { header, warning, tree: rest, details, preview, help, footer }
    }
}

pub fn cut_top(rest: &mut Rect, height: u16) -> Rect {
    let part = Rect { height: height.min(rest.height), ..*rest };
    (rest.y, rest.height) = (part.bottom(), rest.height - part.height);
    part
}

pub fn cut_bottom(rest: &mut Rect, height: u16) -> Rect {
    let top = cut_top(rest, rest.height.saturating_sub(height));
    std::mem::replace(rest, top)
}

fn cut_right(rest: &mut Rect, width: u16) -> Rect {
    let width = width.min(rest.width);
    rest.width -= width;
    Rect { x: rest.right(), width, ..*rest }
}
