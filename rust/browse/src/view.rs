//! What the filters leave of the model: which files, declarations or findings show, and in what order.

use std::cmp::Reverse;

use modscan_modules::is_within;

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

/// The items form linked lists in one array, which one sweep fills and in which every step is constant time.
#[derive(Default)]
pub struct View {
    /// By slot: the root, then all files, declarations and findings.
    links: Vec<Links>,
    first_decl: u32,
    first_finding: u32,
}

/// Slots of neighbours. As the root is nobody's child or sibling, its slot also stands for none.
#[derive(Clone, Copy, Default)]
struct Links {
    is_shown: bool,
    /// It passes the filters, and does not only show as the parent of what does.
    is_match: bool,
    parent: u32,
    previous: u32,
    next: u32,
    first: u32,
    last: u32,
    /// Of the matches at and below it.
    tally: Tally,
}

const ROOT: u32 = 0;

impl View {
    pub fn new(data: &Data, filter: &Filter, edits: &Edits) -> View {
        let first_decl = 1 + data.model.files.len() as u32;
        let first_finding = first_decl + data.model.decls.len() as u32;
        let slots = first_finding as usize + data.findings().len();
        let mut view = View { links: vec![Links::default(); slots], first_decl, first_finding };
        let in_module = |name: &str| filter.module.as_ref().is_none_or(|module| is_within(name, module));
        if filter.shows_findings {
            for (at, finding) in data.findings().iter().enumerate() {
                if in_module(&finding.module) || in_module(&finding.decl.r#mod) {
                    view.append(ROOT, first_finding + at as u32);
                    view.links[ROOT as usize].tally.total += 1;
                }
            }
        } else {
            let modules = Vec::from_iter(data.model.modules.iter().map(|name| in_module(name)));
            view.add_decls(data, filter, edits, &modules);
        }
        view
    }

    fn add_decls(&mut self, data: &Data, filter: &Filter, edits: &Edits, modules: &[bool]) {
        let (model, selection) = (&*data.model, &data.selection);
        let mut add = |id: DeclId| {
            let summary = model.summary(id);
            if (filter.show_all || summary.outside_uses > 0)
                && modules[summary.module.0 as usize]
                && selection.keeps(id)
            {
                let is_unknown = summary.is_unknown && edits.level(model, id).is_none();
                self.add_decl(data, id, is_unknown, filter.is_flat);
            }
        };
        match selection.order() {
            Some(order) => order.for_each(&mut add),
            None if filter.is_flat => model.by_uses.iter().copied().for_each(&mut add),
            None => {
                model.ids().for_each(&mut add);
                self.sort_files_by(|view, file| Reverse(view.tally(Some(file)).unknown));
            }
        }
    }

    /// Shows a declaration with the parents and the file that lead to it, and counts it in each of them.
    fn add_decl(&mut self, data: &Data, id: DeclId, is_unknown: bool, is_flat: bool) {
        let mut slot = self.slot(Item::Decl(id));
        self.links[slot as usize].is_match = true;
        loop {
            let Links { tally, is_shown, parent, .. } = &mut self.links[slot as usize];
            tally.total += 1;
            tally.unknown += u32::from(is_unknown);
            if slot == ROOT {
                return;
            }
            if *is_shown {
                slot = *parent;
                continue;
            }
            let parent = match self.item(slot) {
                Some(Item::Decl(id)) if !is_flat => {
                    let summary = data.model.summary(id);
                    self.slot(summary.parent.map_or(Item::File(summary.file), Item::Decl))
                }
                _ => ROOT,
            };
            self.append(parent, slot);
            slot = parent;
        }
    }

    fn append(&mut self, parent: u32, child: u32) {
        let previous = std::mem::replace(&mut self.links[parent as usize].last, child);
        match previous {
            ROOT => self.links[parent as usize].first = child,
            _ => self.links[previous as usize].next = child,
        }
        let links = &mut self.links[child as usize];
        (links.is_shown, links.parent, links.previous, links.next) = (true, parent, previous, ROOT);
    }

    fn sort_files_by<K: Ord>(&mut self, key: impl Fn(&View, Item) -> K) {
        let mut files = Vec::from_iter(self.top_level());
        files.sort_by_cached_key(|file| key(self, *file));
        self.links[ROOT as usize].last = ROOT;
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
        self.links(Some(item)).is_shown
    }

    pub fn is_match(&self, id: DeclId) -> bool {
        self.links(Some(Item::Decl(id))).is_match
    }

    /// Here and in `first` and `last`, `None` asks about the root.
    pub fn tally(&self, item: Option<Item>) -> Tally {
        self.links(item).tally
    }

    pub fn first(&self, parent: Option<Item>) -> Option<Item> {
        self.item(self.links(parent).first)
    }

    pub fn last(&self, parent: Option<Item>) -> Option<Item> {
        self.item(self.links(parent).last)
    }

    pub fn parent(&self, item: Item) -> Option<Item> {
        self.item(self.links(Some(item)).parent)
    }

    pub fn previous(&self, item: Item) -> Option<Item> {
        self.item(self.links(Some(item)).previous)
    }

    pub fn next(&self, item: Item) -> Option<Item> {
        self.item(self.links(Some(item)).next)
    }

    fn links(&self, item: Option<Item>) -> &Links {
        &self.links[item.map_or(ROOT, |item| self.slot(item)) as usize]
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
