//! Whether a hidden class is open to an outsider: the table of docs/hidden-classes.md. It is if API that the outsider may
//! use gives a value of it or a name for it, in a header that includes its definition.

use std::cell::RefCell;

use modscan_base::{FileKind, Language};
use modscan_index::{Access, DeclId, FileId, Holding, Includes, Index, Kind, ModuleId, Reach, Use};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::access::{may_use, may_use_offer};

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
}

/// A class, what is needed of it, the file that causes the use, and the module that makes it.
type Question = (DeclId, Need, FileId, ModuleId);

pub struct Openness<'i> {
    index: &'i Index,
    includes: Includes<'i>,
    /// The index lacks headers that may give more.
    is_partial: bool,
    givers: FxHashMap<DeclId, Vec<Giver>>,
    known: RefCell<FxHashMap<Question, Option<DeclId>>>,
}

impl<'i> Openness<'i> {
    pub fn new(index: &'i Index, is_partial: bool) -> Self {
        let declared =
            index.decl_ids().flat_map(|id| index[id].mentions.iter().map(move |it| (*it, id, None)));
        let handed = index.handouts.iter().map(|it| (it.mention, it.from, Some(it.file)));
        let mut givers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (mention, decl, file) in declared.chain(handed).filter(|(it, ..)| index[it.decl].is_concealed()) {
            givers.entry(mention.decl).or_default().push(Giver { decl, holding: mention.holding, file });
        }
        let (includes, known) = (Includes::new(&index.files), RefCell::default());
        Openness { index, includes, is_partial, givers, known }
    }

    /// The API that gives what is needed of `class` to `maker`, in a use that the code of `reader` causes.
    pub fn source(&self, class: DeclId, need: Need, reader: FileId, maker: FileId) -> Option<DeclId> {
        let key = (class, need, reader, self.index[maker].module);
        *self.known.borrow_mut().entry(key).or_insert_with(|| self.find_source(class, need, reader, maker))
    }

    fn find_source(&self, class: DeclId, need: Need, reader: FileId, maker: FileId) -> Option<DeclId> {
        let (index, includes) = (self.index, &self.includes);
        // A header that does not even declare the class relies on its includer, which may have any API.
        let has_whole =
            |file| includes.file_has(file, index[class].location.file) || !includes.sees(file, &index[class]);
        let is_fragment = !includes.file_has(reader, index[class].location.file);
        let is_read = |file: FileId| is_fragment || includes.file_has(reader, file);
        let is_c = FileKind::of(&index[reader].path) == FileKind::Source(Language::C);
        let may_give = |Giver { decl, holding, file }, given: DeclId, need: Need| {
            // Another module that names the class is at fault, and what the owner is given is not handed on.
            let is_owners = |module| index.is_within(module, index[given].module);
            need.is_met(holding, index[decl].kind)
                && (is_owners(index[decl].module) || (self.is_partial && !index[decl].is_settled))
                && file.is_none_or(|file| is_read(file) && (decl == given || !is_owners(index[file].module)))
                && !(is_c && index[decl].kind.is_alias())
        };
        let is_api = |Giver { decl: id, holding, file }, given: DeclId| {
            let decl = &index[id];
            if let Some(header) = file.filter(|_| id == given) {
                return (decl.offered.is_none() || may_use_offer(index, decl, maker)) && has_whole(header);
            }
            let is_handed = holding == Holding::Callback || decl.kind == Kind::MacroDefinition;
            let is_used = || index.uses_of(id).iter().any(|used| used.origin.file == reader);
            (is_handed || (self.is_open_to(id, maker) && (decl.files().any(is_read) || is_used())))
                && decl.files().any(|file| index[file].is_header && has_whole(file))
        };
        if is_fragment && self.is_partial { Some(class) } else { self.search(class, need, may_give, is_api) }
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
        let is_usable = !decl.is_concealed() && may_use(index, decl, decl.level.visibility, file);
        (is_usable || decl.level.admits(index[file].module))
            && index.with_classes(id).all(|one| index[one].access != Access::Private)
    }

    /// Goes from `class` to what gives it, and on to what gives that, until it comes to a source.
    pub fn search(
        &self,
        class: DeclId,
        need: Need,
        may_give: impl Fn(Giver, DeclId, Need) -> bool,
        is_source: impl Fn(Giver, DeclId) -> bool,
    ) -> Option<DeclId> {
        let index = self.index;
        let (mut open, mut seen) = (vec![(class, need)], FxHashSet::default());
        let itself = |decl| Giver { decl, holding: Holding::Value, file: None };
        while let Some((id, need)) = open.pop() {
            let decl = &index[id];
            if is_source(itself(id), id) {
                return Some(id);
            }
            // What a mark makes private is never handed out, and hands out nothing.
            if !seen.insert((id, need)) || (decl.level.is_restricted() && !decl.level.is_hidden()) {
                continue;
            }
            // To return `*this` gives no more than the caller had.
            for &giver in
                self.givers.get(&id).into_iter().flatten().filter(|it| index.class_of(it.decl) != Some(id))
            {
                if may_give(giver, id, need) {
                    if is_source(giver, id) {
                        return Some(giver.decl);
                    }
                    open.push((giver.decl, need));
                }
            }
            open.extend(decl.template.map(|template| (template, need)));
            match index.class_of(id) {
                Some(_) if decl.access == Access::Private => {}
                // An interface that lists members of a class withholds the others.
                Some(class) if is_withheld(index, id, class) && is_source(itself(class), class) => {}
                Some(class) if decl.spelling.starts_with('(') => open.push((class, need)),
                Some(class) => open.push((class, Need::for_member(index, id, need))),
                None if comes_with_operands(index, id) => {
                    open.extend(operands(index, id).map(|it| (it, Need::Friends)))
                }
                None => {}
            }
        }
        None
    }
}

fn is_withheld(index: &Index, member: DeclId, class: DeclId) -> bool {
    index[member].level.is_by_convention() && index[class].level.is_in_interface()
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
