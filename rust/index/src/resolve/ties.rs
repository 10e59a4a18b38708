//! Finds where the resolver may have compared the modules of files to choose an entity, an owner or a level.
//!
//! While the modules of each [`Tie`] compare as they did, those choices stay. Too many ties only cost time, so each
//! doubt makes one.

use std::collections::BTreeSet;

use modscan_config::ModuleMap;
use rustc_hash::FxHashMap;

use crate::{Access, Decl, DeclId, FileId, Includes, Index, Kind, Reason, Use, Visibility};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Tie {
    /// The module of the file itself matters.
    Alone(FileId),
    /// It matters whether one's module is the other's, or a submodule of it.
    Nested(FileId, FileId),
    /// So does which of the two comes first by name, as the last word between equal claims.
    Ordered(FileId, FileId),
}

struct Search<'i> {
    index: &'i Index,
    includes: Includes<'i>,
    is_forwarding: &'i [bool],
}

pub fn of(index: &Index, map: &ModuleMap, is_forwarding: &[bool]) -> BTreeSet<Tie> {
    let search = Search { index, includes: Includes::new(&index.files), is_forwarding };
    let mut ties = BTreeSet::new();
    let mut is_judged = vec![map.has_promising_names(); index.decls.len()];
    for used in index.uses.iter().chain(index.choices.iter().flatten()) {
        is_judged[used.target.0 as usize] = true;
        if search.is_touchy(used) {
            ties.extend(index.makers(used).map(|file| Tie::Nested(file, index[used.target].owning_file())));
        }
    }
    for (decl, is_judged) in index.decls.iter().zip(is_judged) {
        if is_judged && !search.is_plain(decl) {
            ties.extend(search.among(&[decl]));
        }
    }
    let offers = index.handouts.iter().filter(|it| it.from == it.mention.decl);
    ties.extend(offers.map(|offer| Tie::Nested(offer.file, index[offer.from].owning_file())));
    ties.extend(rivals(index).flat_map(|rivals| search.of_rivals(&rivals)));
    // What these marks mean depends on the name of their module.
    let by_parent = index.decls.iter().filter(|decl| decl.level.visibility == Visibility::ParentPrivate);
    let pinned = by_parent.flat_map(Decl::files).chain(index.bad_marks.iter().map(|bad| bad.location.file));
    ties.extend(pinned.map(Tie::Alone));
    ties
}

/// The entities that share a USR, and the aliases that share a name.
fn rivals(index: &Index) -> impl Iterator<Item = Vec<DeclId>> {
    let mut by_name: FxHashMap<&str, Vec<DeclId>> = FxHashMap::default();
    let mut by_usr: FxHashMap<&str, Vec<DeclId>> = FxHashMap::default();
    for (id, decl) in index.decl_ids().zip(&index.decls) {
        if decl.kind.is_alias() && decl.access == Access::NotAMember {
            by_name.entry(&decl.display_name).or_default().push(id);
        } else {
            let file = &index[decl.definition.unwrap_or(decl.location).file].path;
            if let Some(usr) = decl.usr.strip_suffix(file).and_then(|rest| rest.strip_suffix('@')) {
                by_usr.entry(usr).or_default().push(id);
            }
        }
    }
    for (id, decl) in index.decl_ids().zip(&index.decls) {
        by_usr.get_mut(&*decl.usr).into_iter().for_each(|later| later.push(id));
    }
    by_name.into_values().chain(by_usr.into_values()).filter(|all| all.len() > 1)
}

impl Search<'_> {
    /// Whether the modules of the files that declare `decl` have no say in which of them owns it.
    fn is_plain(&self, decl: &Decl) -> bool {
        let index = self.index;
        let (own, defining) = (decl.location.file, decl.definition.map(|place| place.file));
        if decl.kind == Kind::Namespace || decl.files().all(|file| file == own) {
            return true;
        }
        let has_two_files = decl.files().all(|file| file == own || Some(file) == defining);
        let is_member = decl.access != Access::NotAMember;
        if decl.kind.is_tag() && defining == Some(own) && decl.in_header {
            // Forward declarations have a say in the level only.
            let is_marked =
                decl.level.reason == Reason::OwnMark || decl.files().any(|file| index[file].is_marked);
            return !is_marked && !decl.is_opaque && !decl.level.is_hidden();
        }
        if defining == Some(own) && decl.in_header {
            return decl.files().all(|file| file == own || self.is_forwarding[file.0 as usize]);
        }
        let Some(defining) = defining.filter(|_| has_two_files && decl.in_header) else { return false };
        let has_one_home = match self.is_forwarding[own.0 as usize] {
            true => true,
            false => is_member || (!decl.kind.is_tag() && !index[defining].is_header),
        };
        has_one_home && (is_member || self.includes.file_has(defining, own))
    }

    /// Whether `used` may vanish, or be judged by other offers, if a maker enters or leaves the owner's module.
    fn is_touchy(&self, used: &Use) -> bool {
        let (index, decl) = (self.index, &self.index[used.target]);
        let (origin, own) = (used.origin.file, decl.location.file);
        let can_be_linked =
            decl.definition.is_some() && (decl.kind.is_function() || decl.kind == Kind::VarDecl);
        let is_read = || self.includes.file_has(origin, own) || self.includes.file_has(own, origin);
        let is_known = || decl.files().any(|file| self.includes.file_has(used.location.file, file));
        let may_offer = || {
            let is_in_function = used.user.is_some_and(|user| index[user].kind.is_function());
            index[used.location.file].is_header && !(is_in_function && is_known())
        };
        let is_hidden = decl.level.is_hidden() && !matches!(decl.kind, Kind::MacroDefinition | Kind::File);
        (is_hidden && may_offer()) || decl.is_opaque || (!decl.in_header && !can_be_linked && !is_read())
    }

    /// Ties all the files that declare one of `decls`. Only headers claim to own what they do not define.
    fn among(&self, decls: &[&Decl]) -> Vec<Tie> {
        let files = Vec::from_iter(BTreeSet::from_iter(decls.iter().flat_map(|decl| decl.files())));
        let tie = |one: FileId, other: FileId| match decls.len() > 1
            || [one, other].iter().all(|it| self.index[*it].is_header)
        {
            true => Tie::Ordered(one, other),
            false => Tie::Nested(one, other),
        };
        (0..files.len())
            .flat_map(|at| (0..at).map(move |other| (at, other)))
            .map(|(a, b)| tie(files[a], files[b]))
            .collect()
    }

    /// A use means the rival in its own file, else the one that it includes. Otherwise modules decide.
    fn of_rivals(&self, rivals: &[DeclId]) -> Vec<Tie> {
        let decls = Vec::from_iter(rivals.iter().map(|id| &self.index[*id]));
        let is_in_doubt = |user: &FileId| {
            let near =
                |test: &dyn Fn(FileId) -> bool| decls.iter().filter(|decl| decl.files().any(test)).count();
            near(&|file| file == *user) != 1 && near(&|file| self.includes.file_has(*user, file)) != 1
        };
        let uses = || rivals.iter().flat_map(|id| self.index.uses_of(*id));
        let mut in_doubt = BTreeSet::from_iter(uses().map(|used| used.origin.file));
        in_doubt.retain(is_in_doubt);
        let users = uses()
            .filter(|used| in_doubt.contains(&used.origin.file))
            .flat_map(|used| [used.origin.file, used.location.file]);
        let with_each = |user| decls.iter().map(move |decl| Tie::Nested(user, decl.owning_file()));
        // While one module has them all, it makes no difference which is meant.
        let users = users.filter(|_| decls.iter().any(|decl| decl.module != decls[0].module));
        let mut ties = Vec::from_iter(BTreeSet::from_iter(users).into_iter().flat_map(with_each));
        // Declarations without a definition go with one rival or another.
        let is_alone = |decl: &&Decl| {
            decl.kind.is_alias()
                || (decl.definition.is_some() && decl.files().all(|file| file == decl.location.file))
        };
        if !in_doubt.is_empty() || !decls.iter().all(is_alone) {
            ties.extend(self.among(&decls));
        }
        ties
    }
}
