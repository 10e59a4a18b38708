//! What the filters leave of the model: which files, declarations or findings show, and in what order.

use std::cmp::Reverse;

use modscan_config::is_within;

use crate::{
    Data,
    mark::Edits,
    model::{DeclId, FileId},
};

#[derive(Clone, Default)]
pub struct Filter {
    /// Also the declarations that no other module uses.
    pub show_all: bool,
    pub is_flat: bool,
    pub shows_findings: bool,
    /// With its submodules.
    pub module: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    File(FileId),
    Decl(DeclId),
    Finding(u32),
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub unknown: u32,
    pub total: u32,
}

/// The items form linked lists, in which every step is constant time. The arrays are by slot: the root, then
/// all files, declarations and findings. As the root is nobody's child or sibling, its slot also stands for
/// none.
///
/// A sorted view is linked in an order that is random for the cache, which is why each array is apart.
#[derive(Default)]
pub struct View {
    is_shown: Vec<bool>,
    /// It passes the filters, and does not only show as the parent of what does.
    is_match: Vec<bool>,
    parents: Vec<u32>,
    /// The previous and the next.
    siblings: Vec<[u32; 2]>,
    /// The first and the last.
    children: Vec<[u32; 2]>,
    /// The unknown matches and all matches, at and below it.
    tallies: Vec<[u32; 2]>,
    first_decl: u32,
    first_finding: u32,
}

const ROOT: u32 = 0;

impl View {
    pub fn new(data: &Data, filter: &Filter, edits: &Edits) -> View {
        let first_decl = 1 + data.model.files.len() as u32;
        let first_finding = first_decl + data.model.decls.len() as u32;
        let slots = first_finding as usize + data.findings().len();
        let mut view = View {
            is_shown: vec![false; slots],
            is_match: vec![false; slots],
            parents: vec![ROOT; slots],
            siblings: vec![[ROOT; 2]; slots],
            children: vec![[ROOT; 2]; slots],
            tallies: vec![[0; 2]; slots],
            first_decl,
            first_finding,
        };
        let in_module = |name: &str| filter.module.as_ref().is_none_or(|module| is_within(name, module));
        if filter.shows_findings {
            for (at, finding) in data.findings().iter().enumerate() {
                if in_module(&finding.module) || in_module(&finding.decl.r#mod) {
                    view.append(ROOT, first_finding + at as u32);
                    view.count(first_finding + at as u32, false);
                }
            }
        } else {
            let modules = Vec::from_iter(data.model.modules.iter().map(|name| in_module(name)));
            view.match_decls(data, filter, edits, &modules);
            view.link_decls(data, filter);
        }
        view
    }

    fn match_decls(&mut self, data: &Data, filter: &Filter, edits: &Edits, modules: &[bool]) {
        let model = &*data.model;
        if !filter.is_flat {
            for (id, summary) in model.ids().zip(&model.summaries) {
                let parent = self.slot(summary.parent.map_or(Item::File(summary.file), Item::Decl));
                self.parents[(self.first_decl + id.0) as usize] = parent;
            }
        }
        for (id, summary) in model.ids().zip(&model.summaries) {
            if (filter.show_all || summary.outside_uses > 0)
                && modules[summary.module.0 as usize]
                && data.selection.keeps(id)
            {
                self.count(self.first_decl + id.0, summary.is_unknown && edits.level(model, id).is_none());
            }
        }
    }

    /// Makes `slot` a match, which counts for all that it is in.
    fn count(&mut self, mut slot: u32, is_unknown: bool) {
        self.is_match[slot as usize] = true;
        loop {
            let [unknown, total] = &mut self.tallies[slot as usize];
            (*unknown, *total) = (*unknown + u32::from(is_unknown), *total + 1);
            if slot == ROOT {
                return;
            }
            slot = self.parents[slot as usize];
        }
    }

    /// Shows the matches in their order, each with the parents and the file that lead to it.
    fn link_decls(&mut self, data: &Data, filter: &Filter) {
        let show = |id: DeclId| {
            let mut slot = self.first_decl + id.0;
            if self.is_match[slot as usize] {
                while slot != ROOT && !self.is_shown[slot as usize] {
                    let parent = if filter.is_flat { ROOT } else { self.parents[slot as usize] };
                    self.append(parent, slot);
                    slot = parent;
                }
            }
        };
        match data.selection.order() {
            Some(order) => order.for_each(show),
            None if filter.is_flat => data.model.by_uses.iter().copied().for_each(show),
            None => {
                data.model.ids().for_each(show);
                self.sort_files_by(|view, file| Reverse(view.tally(Some(file)).unknown));
            }
        }
    }

    fn append(&mut self, parent: u32, child: u32) {
        let [first, last] = &mut self.children[parent as usize];
        let previous = std::mem::replace(last, child);
        match previous {
            ROOT => *first = child,
            _ => self.siblings[previous as usize][1] = child,
        }
        (self.is_shown[child as usize], self.siblings[child as usize]) = (true, [previous, ROOT]);
    }

    fn sort_files_by<K: Ord>(&mut self, key: impl Fn(&View, Item) -> K) {
        let mut files = Vec::from_iter(self.top_level());
        files.sort_by_cached_key(|file| key(self, *file));
        self.children[ROOT as usize] = [ROOT; 2];
        for file in files {
            self.append(ROOT, self.slot(file));
        }
    }

    /// Orders the files as `other`, a view of the same model, has them.
    pub fn keep_file_order(&mut self, other: &View) {
        if let Some(Item::File(_)) = other.first(None) {
            let mut ranks = vec![0; self.first_decl as usize];
            for (rank, file) in other.top_level().enumerate() {
                ranks[other.slot(file) as usize] = rank;
            }
            self.sort_files_by(|view, file| ranks[view.slot(file) as usize]);
        }
    }

    pub fn top_level(&self) -> impl Iterator<Item = Item> {
        std::iter::successors(self.first(None), |item| self.next(*item))
    }

    pub fn shows(&self, item: Item) -> bool {
        self.is_shown[self.at(Some(item))]
    }

    pub fn is_match(&self, id: DeclId) -> bool {
        self.is_match[self.at(Some(Item::Decl(id)))]
    }

    /// Here and in `first` and `last`, `None` asks about the root.
    pub fn tally(&self, item: Option<Item>) -> Tally {
        let [unknown, total] = self.tallies[self.at(item)];
        Tally { unknown, total }
    }

    pub fn first(&self, parent: Option<Item>) -> Option<Item> {
        self.item(self.children[self.at(parent)][0])
    }

    pub fn last(&self, parent: Option<Item>) -> Option<Item> {
        self.item(self.children[self.at(parent)][1])
    }

    pub fn parent(&self, item: Item) -> Option<Item> {
        self.item(self.parents[self.at(Some(item))])
    }

    pub fn previous(&self, item: Item) -> Option<Item> {
        self.item(self.siblings[self.at(Some(item))][0])
    }

    pub fn next(&self, item: Item) -> Option<Item> {
        self.item(self.siblings[self.at(Some(item))][1])
    }

    fn at(&self, item: Option<Item>) -> usize {
        item.map_or(ROOT, |item| self.slot(item)) as usize
    }

    fn slot(&self, item: Item) -> u32 {
        match item {
            Item::File(FileId(id)) => 1 + id,
            Item::Decl(DeclId(id)) => self.first_decl + id,
            Item::Finding(at) => self.first_finding + at,
        }
    }

    fn item(&self, slot: u32) -> Option<Item> {
        match slot {
            ROOT => None,
            _ if slot < self.first_decl => Some(Item::File(FileId(slot - 1))),
            _ if slot < self.first_finding => Some(Item::Decl(DeclId(slot - self.first_decl))),
            _ => Some(Item::Finding(slot - self.first_finding)),
        }
    }
}
