//! Moves the cursor and opens and closes rows.

use super::App;
use crate::{
    model::FileId,
    tree::{Folds, Node},
    view::Item,
};

impl App {
    /// The rows in the pane, top to bottom.
    pub(crate) fn window(&self) -> Vec<Node> {
        let top =
            self.cursor.node.and_then(|node| self.tree().up_from(node).take(self.cursor.row + 1).last());
        top.into_iter().flat_map(|top| self.tree().down_from(top)).take(self.height()).collect()
    }

    pub(super) fn height(&self) -> usize {
        usize::from(self.layout().tree.height).max(1)
    }

    /// Keeps the cursor in the pane, and the pane as full as the rows allow.
    pub(super) fn fit_cursor(&mut self) {
        let (Some(node), height) = (self.cursor.node, self.height()) else { return };
        let above = self.tree().up_from(node).skip(1).take(height - 1).count();
        let from_here = self.tree().down_from(node).take(height).count();
        self.cursor.row = self.cursor.row.max(height - from_here).min(above);
    }

    /// Moves the cursor over the rows, which scroll only when it nears an edge.
    pub(super) fn step(&mut self, rows: isize) {
        self.scroll(rows);
        let (row, last) = (self.cursor.row, self.height() - 1);
        let margin = (last / 4).min(3);
        self.cursor.row = row.saturating_add_signed(rows).clamp(margin.min(row), (last - margin).max(row));
    }

    /// Moves the rows under the cursor.
    pub(super) fn scroll(&mut self, rows: isize) {
        let (Some(node), tree, count) = (self.cursor.node, self.tree(), rows.unsigned_abs() + 1) else {
            return;
        };
        self.cursor.node = if rows < 0 {
            tree.up_from(node).take(count).last()
        } else {
            tree.down_from(node).take(count).last()
        };
    }

    /// Selects a row that the view has, without scrolling if it is in the pane.
    pub(super) fn jump(&mut self, node: Option<Node>) {
        let Some(target) = node else { return };
        let row = self.window().iter().position(|node| *node == target);
        self.cursor.row = row.unwrap_or(self.height() / 3);
        self.reveal(node);
    }

    /// Selects a row, and opens those that it is in.
    pub(super) fn reveal(&mut self, node: Option<Node>) {
        for parent in Vec::from_iter(node.into_iter().flat_map(|node| self.tree().lineage(node).skip(1))) {
            self.cursor.folds.set(parent, true);
        }
        self.cursor.node = node;
    }

    pub(super) fn nearest_shown(&self, node: Node) -> Option<Node> {
        let model = &self.data.model;
        let file = match node.item() {
            item if self.view.shows(item) => return Some(node),
            Item::Finding(_) => return None,
            Item::File(file) => file,
            Item::Decl(id) => {
                if let Some(parent) = model.lineage(id).map(Item::Decl).find(|item| self.view.shows(*item)) {
                    return Some(Node::Item(parent));
                }
                model.summary(id).file
            }
        };
        // The flat list is about its order, so from a file's row it starts at the top.
        self.view.shows(Item::File(file)).then_some(Node::Item(Item::File(file)))
    }

    /// The file's row, or where files have none, the first row about it.
    pub(super) fn row_of_file(&self, file: FileId) -> Option<Node> {
        let decls = self.data.model.decls_in(file).map(Item::Decl);
        [Item::File(file)].into_iter().chain(decls).find(|item| self.view.shows(*item)).map(Node::Item)
    }

    pub(super) fn expand_or_enter(&mut self) {
        match self.expandable() {
            Some(node) if self.cursor.folds.is_open(node) => self.step(1),
            Some(_) => self.toggle(),
            None => {}
        }
    }

    pub(super) fn collapse_or_leave(&mut self) {
        match self.expandable() {
            Some(node) if self.cursor.folds.is_open(node) => self.toggle(),
            _ => self.jump(self.cursor.node.and_then(|node| self.tree().parent(node))),
        }
    }

    pub(super) fn toggle(&mut self) {
        let Some(node) = self.expandable() else { return };
        let is_open = !self.cursor.folds.is_open(node);
        self.cursor.folds.set(node, is_open);
        // Scroll what was opened into sight.
        let (tree, height) = (self.tree(), self.height());
        let inside =
            tree.down_from(node).take(height).take_while(|row| tree.lineage(*row).any(|at| at == node));
        self.cursor.row = self.cursor.row.min(height - inside.count());
    }

    pub(super) fn fold_all(&mut self, is_open: bool) {
        if !is_open {
            self.cursor.node = self.cursor.node.and_then(|node| self.tree().lineage(node).last());
        }
        self.cursor.folds = Folds::all(is_open);
    }

    fn expandable(&self) -> Option<Node> {
        self.cursor.node.filter(|node| self.tree().first_child(*node).is_some())
    }
}
