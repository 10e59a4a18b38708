//! Which hidden classes an owner hands out: those that API which the outsider may use gives as an object, and
//! those that such a class gives in turn.

use std::cell::RefCell;

use modscan_index::{Access, DeclId, FileId, Holding, Index, Kind, ModuleId, Route};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::access::may_use;

/// How much of a class is asked for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Need {
    /// Its methods and nested types, which any object gives.
    Methods,
    /// Its fields too, which an object that is the owner's state does not give.
    Fields,
}

pub struct Handed<'i> {
    index: &'i Index,
    /// For each class, the declarations that mention it.
    givers: FxHashMap<DeclId, Vec<(DeclId, Holding)>>,
    /// What an owner's macro uses where an outsider expands it.
    in_macros: FxHashSet<DeclId>,
    known: RefCell<FxHashMap<(DeclId, Need, ModuleId), Option<DeclId>>>,
}

impl<'i> Handed<'i> {
    pub fn new(index: &'i Index) -> Self {
        let mut givers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for id in index.decl_ids() {
            for mention in index[id].mentions.iter().filter(|one| is_concealed(index, one.decl)) {
                givers.entry(mention.decl).or_default().push((id, mention.holding));
            }
        }
        let mut in_macros = FxHashSet::default();
        for used in index.uses.iter().filter(|used| used.route == Route::MacroBody) {
            let decl = &index[used.target];
            let is_owners = |file: FileId| index.is_within(index[file].module, decl.module);
            if decl.level.is_restricted() && !is_owners(used.origin.file) && index.makers(used).any(is_owners)
            {
                let made = index.class_of(used.target).filter(|_| decl.kind == Kind::Constructor);
                in_macros.insert(made.unwrap_or(used.target));
            }
        }
        Handed { index, givers, in_macros, known: RefCell::default() }
    }

    /// The API through which code in `file` is handed `class`, if there is any.
    pub fn source(&self, class: DeclId, need: Need, file: FileId) -> Option<DeclId> {
        let index = self.index;
        let is_api = |id: DeclId| {
            let decl = &index[id];
            let is_open = !is_concealed(index, id)
                && decl.in_header
                && may_use(index, decl, decl.level.visibility, file);
            (is_open && index.with_classes(id).all(|one| index[one].access != Access::Private))
                || decl.offered.is_some_and(|level| may_use(index, decl, level, file))
                || self.in_macros.contains(&id)
        };
        // Another module that names the class is at fault, and hands out nothing.
        let is_owners =
            |giver: DeclId, class: DeclId| index.is_within(index[giver].module, index[class].module);
        let mut known = self.known.borrow_mut();
        *known
            .entry((class, need, index[file].module))
            .or_insert_with(|| self.search(class, need, is_owners, is_api))
    }

    /// One of the owner's declarations that gives `class` as `holding`, and that code in `file` may use.
    pub fn giver(&self, class: DeclId, holding: Holding, file: FileId) -> Option<DeclId> {
        let index = self.index;
        let givers = self.givers.get(&class)?.iter().filter(|(_, how)| *how == holding);
        givers.map(|(giver, _)| *giver).find(|giver| {
            let decl = &index[*giver];
            index.is_within(decl.module, index[class].module)
                && decl.access != Access::Private
                && may_use(index, decl, decl.level.visibility, file)
        })
    }

    /// Goes from `class` to what hands it out, and on to what hands that out, until it comes to a source.
    pub fn search(
        &self,
        class: DeclId,
        need: Need,
        may_give: impl Fn(DeclId, DeclId) -> bool,
        is_source: impl Fn(DeclId) -> bool,
    ) -> Option<DeclId> {
        let index = self.index;
        let (mut open, mut seen) = (vec![(class, need)], FxHashSet::default());
        while let Some((id, need)) = open.pop() {
            if !seen.insert((id, need)) {
                continue;
            }
            if is_source(id) {
                return Some(id);
            }
            let decl = &index[id];
            // What a mark makes private is never handed out, and hands out nothing.
            if decl.level.is_restricted() && !decl.level.is_hidden() {
                continue;
            }
            for &(giver, holding) in self.givers.get(&id).into_iter().flatten() {
                let is_enough =
                    holding == Holding::Value || (holding == Holding::State && need == Need::Methods);
                // `typedef struct db db_t;` is one more name for a handle.
                let is_renaming = decl.is_opaque && index[giver].kind.is_alias();
                // The fields of a base are those of the derived class.
                let need = if index[giver].kind.is_tag() { need } else { Need::Methods };
                open.extend((is_enough && !is_renaming && may_give(giver, id)).then_some((giver, need)));
            }
            open.extend(decl.template.map(|template| (template, need)));
            match index.class_of(id) {
                Some(_) if decl.access == Access::Private => {}
                Some(class) if decl.kind.is_tag() && decl.spelling.starts_with('(') => {
                    open.push((class, need))
                }
                Some(class) => open.push((class, Need::of(decl.kind))),
                None if comes_with_operands(index, id) => {
                    open.extend(operands(index, id).map(|one| (one, Need::Methods)))
                }
                None => {}
            }
        }
        None
    }
}

impl Need {
    /// What it takes to use a member of this kind.
    pub fn of(member: Kind) -> Need {
        if member == Kind::FieldDecl { Need::Fields } else { Need::Methods }
    }
}

/// Whether outsiders can use `decl`, or the members of that class, only if they are handed it.
pub fn is_concealed(index: &Index, decl: DeclId) -> bool {
    index[decl].level.is_hidden() || index[decl].is_opaque
}

/// Whether the free function `decl` is an operator or a friend, and so belongs to the classes that it takes.
pub fn comes_with_operands(index: &Index, decl: DeclId) -> bool {
    let symbols = index[decl].spelling.strip_prefix("operator").unwrap_or_default();
    index[decl].is_interface
        || symbols.starts_with(|first: char| first.is_ascii_punctuation() && !"_\"".contains(first))
}

/// The concealed classes that the free function `decl` takes or gives, themselves or as the base of another.
pub fn operands(index: &Index, decl: DeclId) -> impl Iterator<Item = DeclId> {
    let objects = |id: DeclId| {
        index[id].mentions.iter().filter(|one| one.holding != Holding::Handle).map(|one| one.decl)
    };
    let with_bases = objects(decl).flat_map(move |class| objects(class).chain([class]));
    with_bases.filter(|class| is_concealed(index, *class))
}
