//! A mark forbids use; a convention forbids naming. This tells whether one use is allowed, and if not, why.

use std::cell::OnceCell;

use modscan_index::{Access, DeclId, FileId, Holding, Index, Kind, Reach, Reason, Use};

use crate::{
    access::may_use,
    handed::{Handed, Need, comes_with_operands, is_concealed, operands},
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
    /// It is reached through a pointer to this hidden class.
    Pointer(DeclId),
    /// It is a field of this hidden class, which is itself a field.
    Field(DeclId),
    NotHandedOut(DeclId),
}

pub struct Judge<'i> {
    index: &'i Index,
    /// The index lacks headers that may hand out more.
    is_partial: bool,
    handed: OnceCell<Handed<'i>>,
}

impl<'i> Judge<'i> {
    pub fn new(index: &'i Index, is_partial: bool) -> Self {
        Judge { index, is_partial, handed: OnceCell::new() }
    }

    pub fn handed(&self) -> &Handed<'i> {
        self.handed.get_or_init(|| Handed::new(self.index))
    }

    /// Whether none of its makers may make `used`.
    pub fn refuses_all(&self, used: &Use) -> bool {
        let is_open =
            !self.index[used.target].level.is_restricted() && used.reach != Reach::PrivateDeclaration;
        !is_open && self.index.makers(used).all(|file| self.refusal(used, file).is_some())
    }

    /// Why code in `file` may not make `used`. None if it may.
    pub fn refusal(&self, used: &Use, file: FileId) -> Option<Refusal> {
        let index = self.index;
        let decl = &index[used.target];
        if used.reach == Reach::PrivateDeclaration {
            return (!index.is_within(index[file].module, decl.module))
                .then_some(Refusal::PrivateDeclaration);
        }
        if may_use(index, decl, decl.level.visibility, file) || self.fills_own_template(used.target, file) {
            return None;
        }
        if !decl.level.is_hidden() || matches!(decl.kind, Kind::MacroDefinition | Kind::File) {
            return Some(Refusal::Level);
        }
        if used.reach == Reach::Offered && self.is_offered(used.target, file) {
            return None;
        }
        match holder(index, used) {
            _ if used.reach == Reach::Qualified => Some(Refusal::Named),
            Some(class) if !is_concealed(index, class) => Some(Refusal::Level),
            Some(class) => self.refuse_member(used, class, file),
            None if decl.kind.is_function()
                && (used.reach == Reach::Unnamed || comes_with_operands(index, used.target)) =>
            {
                self.refuse_operator(used.target, file)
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

    fn is_offered(&self, id: DeclId, file: FileId) -> bool {
        let decl = &self.index[id];
        decl.offered.is_some_and(|level| self.is_partial || may_use(self.index, decl, level, file))
    }

    fn refuse_member(&self, used: &Use, class: DeclId, file: FileId) -> Option<Refusal> {
        let index = self.index;
        let decl = &index[used.target];
        if used.target != class && decl.access == Access::Private {
            return Some(Refusal::PrivateMember(class));
        }
        let is_out_of_reach = |class: DeclId| {
            let template = index[class].template.unwrap_or(class);
            is_concealed(index, class)
                && !index.is_within(index[file].module, index[class].module)
                && !self.is_offered(template, file)
        };
        match (used.reach, used.through) {
            (Reach::Pointer, pointee) => {
                let pointee = pointee.unwrap_or_else(|| named_class(index, class));
                // A nested type, such as a container's iterator, has a name that outsiders may use.
                let has_name = index.class_of(pointee).is_some() && index[pointee].access != Access::Private;
                if is_out_of_reach(pointee) && !(has_name && decl.kind != Kind::FieldDecl) {
                    return Some(Refusal::Pointer(pointee));
                }
            }
            (Reach::Field, Some(outer)) if index.is_within(index[outer].module, decl.module) => {
                let mut held = index[outer].mentions.iter().filter(|one| one.holding == Holding::State);
                if let Some(state) = held.find(|one| is_out_of_reach(one.decl)) {
                    return Some(Refusal::Field(state.decl));
                }
            }
            _ => {}
        }
        (!self.is_handed(class, Need::of(decl.kind), file)).then_some(Refusal::NotHandedOut(class))
    }

    /// An operator, a friend, or a function that the compiler calls, comes with the class that it takes.
    fn refuse_operator(&self, function: DeclId, file: FileId) -> Option<Refusal> {
        let (index, decl) = (self.index, &self.index[function]);
        let Some(first) = operands(index, function).next() else {
            // A template that takes anything is found through a class of its namespace.
            let is_generic = decl.kind == Kind::FunctionTemplate && decl.level.reason != Reason::PrivateFile;
            return (!is_generic && !self.is_partial).then_some(Refusal::Named);
        };
        let is_handed = operands(index, function).any(|class| self.is_handed(class, Need::Methods, file));
        (!is_handed).then_some(Refusal::NotHandedOut(first))
    }

    fn is_handed(&self, class: DeclId, need: Need, file: FileId) -> bool {
        self.is_partial || self.handed().source(class, need, file).is_some()
    }
}

/// The class that `used` needs an object or the name of: that of a member, or the target itself for an implicit one.
pub fn holder(index: &Index, used: &Use) -> Option<DeclId> {
    let is_implicit =
        index[used.target].kind.is_tag() && matches!(used.reach, Reach::Unnamed | Reach::Pointer);
    if is_implicit { Some(used.target) } else { index.class_of(used.target) }
}

/// `class`, or for an anonymous union the class that it is part of.
fn named_class(index: &Index, class: DeclId) -> DeclId {
    index.with_classes(class).find(|one| !index[*one].spelling.starts_with('(')).unwrap_or(class)
}
