//! Whether a hidden class is open to an outsider: the table of docs/hidden-classes.md. It is if API that the outsider may
//! use gives a value of it or a name for it, in a header that includes its definition.

use std::cell::RefCell;

use modscan_base::{FileKind, Language};
use modscan_index::{Access, DeclId, FileId, Holding, Includes, Index, Kind, ModuleId, Reach, Use};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::access::may_use;

/// How much of a class is asked for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Need {
    /// Its constructors, conversions and initializers.
    Making,
    Methods,
    /// The free functions that come with it.
    Friends,
    All,
}

impl Need {
    /// What `used` takes of the class that its target is, or is a member of.
    pub fn of(index: &Index, used: &Use) -> Need {
        match index[used.target].kind {
            _ if used.as_base || used.reach == Reach::Whole => Need::All,
            kind if kind.is_tag() && used.reach == Reach::Unnamed => Need::Making,
            _ if used.reach == Reach::Initializer => Need::Making,
            _ => Need::for_member(index, used.target, Need::All),
        }
    }

    /// What it takes of a class to come to its `member`, and so to `inner` of what that gives.
    fn for_member(index: &Index, member: DeclId, inner: Need) -> Need {
        match index[member].kind {
            _ if index.is_special_member(member) => Need::Making,
            Kind::FieldDecl if inner == Need::Making => Need::Making,
            kind if kind.is_function() => Need::Methods,
            _ => Need::All,
        }
    }

    /// Whether it is met by a declaration of the kind `giver` that has the class as `holding`.
    fn is_met(self, holding: Holding, giver: Kind) -> bool {
        match (holding, giver) {
            (Holding::Value | Holding::Callback, _) => true,
            (Holding::Argument, _) | (Holding::State, Kind::FieldDecl) => self == Need::Making,
            (Holding::State, Kind::VarDecl) => self != Need::All,
            // A private base.
            (Holding::State, _) => self == Need::Friends,
            (Holding::Handle, _) => giver == Kind::MacroDefinition && self == Need::Methods,
        }
    }
}

/// A declaration that has a class in its type, or that gives it to the code of one `file`.
#[derive(Clone, Copy)]
pub struct Giver {
    pub decl: DeclId,
    pub holding: Holding,
    file: Option<FileId>,
    /// That file offers the declaration itself by name.
    is_offer: bool,
}

pub struct Openness<'i> {
    index: &'i Index,
    includes: Includes<'i>,
    /// The index lacks headers that may give more.
    is_partial: bool,
    givers: FxHashMap<DeclId, Vec<Giver>>,
    known: RefCell<FxHashMap<(DeclId, Need, FileId, ModuleId), Option<DeclId>>>,
}

impl<'i> Openness<'i> {
    pub fn new(index: &'i Index, is_partial: bool) -> Self {
        let declared =
            index.decl_ids().flat_map(|id| index[id].mentions.iter().map(move |it| (*it, id, None)));
        let handed = index.handouts.iter().map(|it| (it.mention, it.from, Some(it.file)));
        let mut givers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (mention, decl, file) in declared.chain(handed).filter(|(it, ..)| index[it.decl].is_concealed()) {
            givers.entry(mention.decl).or_default().push(Giver {
                decl,
                holding: mention.holding,
                file,
                is_offer: file.is_some() && decl == mention.decl,
            });
        }
        Openness {
            index,
            includes: Includes::new(&index.files),
            is_partial,
            givers,
            known: RefCell::default(),
        }
    }

    /// The API that gives what is needed of `class` to `maker`, in a use that the code of `reader` causes.
    pub fn source(&self, class: DeclId, need: Need, reader: FileId, maker: FileId) -> Option<DeclId> {
        let index = self.index;
        let key = (class, need, reader, index[maker].module);
        *self.known.borrow_mut().entry(key).or_insert_with(|| {
            // A header that does not even include the class relies on its includer, which may have any API.
            let is_fragment = !self.includes.file_has(reader, index[class].location.file);
            if is_fragment && self.is_partial {
                return Some(class);
            }
            let is_read = |file: FileId| is_fragment || self.includes.file_has(reader, file);
            let is_c = FileKind::of(&index[reader].path) == FileKind::Source(Language::C);
            let may_give = |giver: Giver, given: DeclId, need: Need| {
                let (decl, owner) = (&index[giver.decl], index[given].module);
                // Another module that names the class is at fault, and what the owner is given is not handed on.
                let is_for_outsiders =
                    |file: FileId| giver.is_offer || !index.is_within(index[file].module, owner);
                need.is_met(giver.holding, decl.kind)
                    && (index.is_within(decl.module, owner) || (self.is_partial && !decl.is_settled))
                    && giver.file.is_none_or(|file| is_read(file) && is_for_outsiders(file))
                    && !(is_c && decl.kind.is_alias())
            };
            let is_api = |id: DeclId, giver: Option<Giver>| {
                let decl = &index[id];
                let is_usable = match giver.and_then(|it| Some((it.file?, it.holding))) {
                    Some((file, _)) if giver.is_some_and(|it| it.is_offer) => {
                        return decl.offered.is_none_or(|level| may_use(index, decl, level, maker))
                            && self.has_whole(file, class);
                    }
                    Some((_, holding))
                        if holding == Holding::Callback || decl.kind == Kind::MacroDefinition =>
                    {
                        true
                    }
                    _ => {
                        let is_used = || index.uses_of(id).iter().any(|used| used.origin.file == reader);
                        self.is_open_to(id, maker) && (decl.files().any(is_read) || is_used())
                    }
                };
                is_usable && decl.files().any(|file| index[file].is_header && self.has_whole(file, class))
            };
            self.search(class, need, may_give, is_api)
        })
    }

    /// The owner's declarations that have `class` in their type, and that code in `file` may use.
    pub fn givers(&self, class: DeclId, file: FileId) -> impl Iterator<Item = Giver> {
        let is_api = move |it: &Giver| {
            self.index.is_within(self.index[it.decl].module, self.index[class].module)
                && self.is_open_to(it.decl, file)
        };
        self.givers.get(&class).into_iter().flatten().copied().filter(is_api)
    }

    fn is_open_to(&self, id: DeclId, file: FileId) -> bool {
        let (index, decl) = (self.index, &self.index[id]);
        !decl.is_concealed()
            && may_use(index, decl, decl.level.visibility, file)
            && index.with_classes(id).all(|one| index[one].access != Access::Private)
    }

    /// False if `header` has `class` only forward-declared. One that does not declare it at all relies on its includer.
    pub fn has_whole(&self, header: FileId, class: DeclId) -> bool {
        let class = &self.index[class];
        self.includes.file_has(header, class.location.file) || !self.includes.sees(header, class)
    }

    /// Goes from `class` to what gives it, and on to what gives that, until it comes to a source.
    pub fn search(
        &self,
        class: DeclId,
        need: Need,
        may_give: impl Fn(Giver, DeclId, Need) -> bool,
        is_source: impl Fn(DeclId, Option<Giver>) -> bool,
    ) -> Option<DeclId> {
        let index = self.index;
        let (mut open, mut seen) = (vec![(class, need, None)], FxHashSet::default());
        while let Some((id, need, giver)) = open.pop() {
            let decl = &index[id];
            if is_source(id, giver) {
                return Some(id);
            }
            // What a mark makes private is never handed out, and hands out nothing.
            if !seen.insert((id, need)) || (decl.level.is_restricted() && !decl.level.is_hidden()) {
                continue;
            }
            let givers = self.givers.get(&id).into_iter().flatten().copied();
            // To return `*this` gives no more than the caller had.
            let givers = givers
                .filter(|it| (it.is_offer || index.class_of(it.decl) != Some(id)) && may_give(*it, id, need));
            open.extend(givers.map(|giver| (giver.decl, need, Some(giver))));
            open.extend(decl.template.map(|template| (template, need, None)));
            match index.class_of(id) {
                Some(_) if decl.access == Access::Private => {}
                Some(class) if decl.spelling.starts_with('(') => open.push((class, need, None)),
                Some(class) => open.push((class, Need::for_member(index, id, need), None)),
                None if comes_with_operands(index, id) => {
                    open.extend(operands(index, id).map(|it| (it, Need::Friends, None)))
                }
                None => {}
            }
        }
        None
    }
}

/// Whether the free function `decl` belongs to the classes that it takes.
pub fn comes_with_operands(index: &Index, decl: DeclId) -> bool {
    let name = &*index[decl].spelling;
    let symbols = name.strip_prefix("operator").unwrap_or_default();
    index[decl].is_interface
        || symbols.starts_with(|first: char| first.is_ascii_punctuation() && !"_\"".contains(first))
        || (["swap", "begin", "end", "get"].contains(&name) && operands(index, decl).next().is_some())
}

/// The concealed classes that the free function `decl` takes or gives, themselves or as the base of another.
pub fn operands(index: &Index, decl: DeclId) -> impl Iterator<Item = DeclId> {
    let objects = |id: DeclId| {
        index[id].mentions.iter().filter(|one| one.holding != Holding::Handle).map(|one| one.decl)
    };
    let with_bases = objects(decl).flat_map(move |class| objects(class).chain([class]));
    with_bases.filter(|class| index[*class].is_concealed())
}
