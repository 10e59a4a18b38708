//! A mark forbids use; a convention forbids naming. This tells whether one use is allowed, and if not, why.

use std::cell::OnceCell;

use modscan_config::ModuleMap;
use modscan_index::{Access, DeclId, FileId, Index, Kind, Reach, Reason, Route, Use};
use rustc_hash::FxHashSet;

use crate::{
    access::{may_use, may_use_offer},
    interfaces::Offered,
    openness::{Need, Openness, comes_with_operands, operands},
};

/// Why a use is not allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// It is private by a mark, a name or the default of a marked header.
    Level,
    /// The source saw only a private declaration of what another header declares for all.
    PrivateDeclaration,
    /// It is hidden, and the code names it.
    Named,
    /// It is a `private:` member of this hidden class.
    PrivateMember(DeclId),
    /// This hidden class is not open to the code.
    Closed(DeclId),
}

pub struct Judge<'i> {
    index: &'i Index,
    /// The index lacks headers that may hand out more.
    is_partial: bool,
    openness: OnceCell<Openness<'i>>,
    offered: Offered<'i>,
    /// Templates, each with a class whose friend it is.
    friends: OnceCell<FxHashSet<(Option<DeclId>, Option<DeclId>)>>,
}

impl<'i> Judge<'i> {
    pub fn new(index: &'i Index, modules: &'i ModuleMap, is_partial: bool) -> Self {
        let offered = Offered::new(index, modules, is_partial);
        Judge { index, is_partial, offered, openness: OnceCell::new(), friends: OnceCell::new() }
    }

    pub fn openness(&self) -> &Openness<'i> {
        self.openness.get_or_init(|| Openness::new(self.index, self.is_partial))
    }

    /// Whether none of its makers may make `used`.
    pub fn refuses_all(&self, used: &Use) -> bool {
        let decl = &self.index[used.target];
        let is_free =
            !decl.level.is_restricted() && !decl.is_opaque && used.reach != Reach::PrivateDeclaration;
        !is_free && self.index.makers(used).all(|file| self.refusal(used, file).is_some())
    }

    /// Why code in `file` may not make `used`. None if it may.
    pub fn refusal(&self, used: &Use, file: FileId) -> Option<Refusal> {
        let index = self.index;
        let decl = &index[used.target];
        if used.reach == Reach::PrivateDeclaration {
            return (!index.is_within(index[file].module, decl.module))
                .then_some(Refusal::PrivateDeclaration);
        }
        let user = index[file].module;
        if decl.level.admits(user) {
            return None;
        }
        if needs_definition(index, used) && !index.is_within(index[file].module, decl.module) {
            return self.refuse_class(used, used.target, Need::of(index, used), file);
        }
        if may_use(index, decl, decl.level.visibility, file)
            || decl.level.admits_to_name(user)
            || self.offered.comes_with_offer(used.target, file)
            || self.fills_own_template(used.target, file)
            || self.is_by_friend(used)
        {
            return None;
        }
        if !decl.level.is_hidden() || matches!(decl.kind, Kind::MacroDefinition | Kind::File) {
            return Some(Refusal::Level);
        }
        if used.reach == Reach::Offered
            && ((self.is_partial && decl.offered.is_some()) || may_use_offer(index, decl, file))
        {
            return None;
        }
        match holder(index, used) {
            _ if used.reach == Reach::Qualified => Some(Refusal::Named),
            Some(class) if !index[class].is_concealed() || index[class].level.admits(user) => {
                Some(Refusal::Level)
            }
            Some(class) if class != used.target && decl.access == Access::Private => {
                Some(Refusal::PrivateMember(class))
            }
            Some(class) => self.refuse_class(used, class, Need::of(index, used), file),
            None if decl.kind.is_function()
                && (used.reach == Reach::Unnamed || comes_with_operands(index, used.target)) =>
            {
                self.refuse_operator(used, file)
            }
            None => Some(Refusal::Named),
        }
    }

    /// A specialization has the level of its template, and is there for the template's module to use.
    fn fills_own_template(&self, decl: DeclId, file: FileId) -> bool {
        let index = self.index;
        let is_marked = |id: &DeclId| index[*id].level.reason == Reason::OwnMark;
        let mut templates =
            index.with_classes(decl).take_while(|id| !is_marked(id)).filter_map(|id| index[id].template);
        index[decl].level.reason != Reason::PrivateMember
            && templates.any(|template| {
                index[template].module != index[decl].module
                    && may_use(index, &index[template], index[decl].level.visibility, file)
            })
    }

    /// Whether a friend makes `used`, of a `private:` member or of what is in one.
    fn is_by_friend(&self, used: &Use) -> bool {
        let (index, level) = (self.index, &self.index[used.target].level);
        if level.reason != Reason::PrivateSection || used.route != Route::Instantiation {
            return shows_friendship(index, used)
                && (level.reason == Reason::PrivateMember || level.is_hidden());
        }
        let friends = self.friends.get_or_init(|| {
            let shown = index.uses.iter().filter(|used| shows_friendship(index, used));
            shown.map(|used| (used.user, index.class_of(used.target))).collect()
        });
        index.with_classes(used.target).any(|class| friends.contains(&(used.user, Some(class))))
    }

    fn refuse_class(&self, used: &Use, class: DeclId, need: Need, file: FileId) -> Option<Refusal> {
        self.openness()
            .source(class, need, used.origin.file, file)
            .is_none()
            .then_some(Refusal::Closed(class))
    }

    /// An operator, a friend, or a function that the compiler calls, comes with the class that it takes.
    fn refuse_operator(&self, used: &Use, file: FileId) -> Option<Refusal> {
        let decl = &self.index[used.target];
        let mut refusals = operands(self.index, used.target)
            .map(|class| self.refuse_class(used, class, Need::Friends, file));
        let Some(first) = refusals.next() else {
            // A template that takes anything is found through a class of its namespace.
            let is_generic = decl.kind == Kind::FunctionTemplate
                && !matches!(decl.level.reason, Reason::PrivateFile | Reason::NotOffered);
            return (!is_generic && !self.is_partial).then_some(Refusal::Named);
        };
        first.filter(|_| refusals.all(|refusal| refusal.is_some()))
    }
}

/// Whether `used` makes an object of, or derives from, a class whose name alone is open.
pub fn needs_definition(index: &Index, used: &Use) -> bool {
    index[used.target].is_opaque && (used.as_base || matches!(used.reach, Reach::Whole | Reach::Unnamed))
}

/// Clang lets no instantiation use a `private:` member but that of a friend, which the class itself has chosen.
fn shows_friendship(index: &Index, used: &Use) -> bool {
    used.route == Route::Instantiation && index[used.target].access == Access::Private
}

/// The class that `used` needs an object or the name of: that of a member, or the target itself for an implicit one.
pub fn holder(index: &Index, used: &Use) -> Option<DeclId> {
    let is_implicit = index[used.target].kind.is_tag() && used.reach == Reach::Unnamed;
    if is_implicit { Some(used.target) } else { index.class_of(used.target) }
}
