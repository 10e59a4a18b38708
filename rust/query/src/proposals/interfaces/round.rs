//! One round of the search: from the uses that the interfaces so far refuse, to what they have to offer.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::{Cover, ModuleMap};
use modscan_index::{DeclId, FileId, Includes, Index, Kind, Location, ModuleId, Reach, Reason, Use};

use super::Needs;

pub struct Round<'a> {
    index: &'a Index,
    map: &'a ModuleMap,
    includes: Includes<'a>,
    by_names: bool,
    /// The places that were errors before the first round.
    errors_today: &'a BTreeSet<Location>,
    /// Each with the module at fault.
    refused: Vec<(Use, ModuleId)>,
}

/// What is offered first may make the later unnecessary.
#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Named,
    /// A member or an operator of a class that API may hand out.
    Implied,
    /// What a convention hides, where only headers were asked for.
    Hidden,
    Included,
}

impl<'a> Round<'a> {
    pub fn new(
        index: &'a Index,
        map: &'a ModuleMap,
        by_names: bool,
        errors_today: &'a BTreeSet<Location>,
    ) -> Self {
        let (includes, refused) = (Includes::new(&index.files), modscan_rules::needed_offers(index, map));
        Round { index, map, includes, by_names, errors_today, refused }
    }

    /// Adds what has the first turn. Returns whether there was anything new.
    pub fn add_to(&self, needs: &mut BTreeMap<ModuleId, Needs>) -> bool {
        [Turn::Named, Turn::Implied, Turn::Hidden, Turn::Included].into_iter().any(|now| {
            let due = self.refused.iter().filter(|(used, user)| self.turn(used, *user) == now);
            due.filter(|(used, user)| self.add(used, *user, needs).unwrap_or(false)).count() > 0
        })
    }

    /// How many places it refuses of the modules that have `needs`.
    pub fn places_left(&self, needs: &BTreeMap<ModuleId, Needs>) -> usize {
        let is_theirs =
            |used: &&Use| needs.contains_key(&self.index[self.index.subject(used.target).1].module);
        BTreeSet::from_iter(
            self.refused.iter().map(|(used, _)| used).filter(is_theirs).map(|used| used.location),
        )
        .len()
    }

    fn turn(&self, used: &Use, user: ModuleId) -> Turn {
        let (index, decl) = (self.index, &self.index[used.target]);
        let is_known = |class: DeclId| !index[class].is_concealed() || index[class].level.admits(user);
        match index.class_of(used.target) {
            _ if decl.kind == Kind::File => Turn::Included,
            _ if !self.by_names && !self.is_by_file(used) => Turn::Hidden,
            Some(class) if used.reach == Reach::Qualified || is_known(class) => Turn::Named,
            None if used.reach != Reach::Unnamed && !decl.spelling.starts_with("operator") => Turn::Named,
            _ => Turn::Implied,
        }
    }

    /// Whether a header can offer its target.
    fn is_by_file(&self, used: &Use) -> bool {
        let decl = &self.index[used.target];
        matches!(decl.level.reason, Reason::NotOffered | Reason::Offered) && decl.in_header
    }

    /// Whether `user` is new to what it needs for `used`. None if that is not to be offered.
    fn add(&self, used: &Use, user: ModuleId, needs: &mut BTreeMap<ModuleId, Needs>) -> Option<bool> {
        let (subject, model) = self.index.subject(used.target);
        let needs = needs.get_mut(&self.index[model].module)?;
        let header = |cover| (cover, self.index[self.header_for(used, user, model)].path.clone());
        // Without names, no use that passes today is to become an error.
        let is_named =
            self.by_names || !(self.is_by_file(used) || self.errors_today.contains(&used.location));
        let audience = match self.index[used.target].kind {
            Kind::File if self.by_names || !self.is_by_file(used) => {
                needs.headers.entry(header(Cover::Includes)).or_default()
            }
            kind if kind != Kind::File && is_named && subject.path.len() > subject.namespaces => {
                needs.names.entry(subject.listed().iter().map(|name| name.to_string()).collect()).or_default()
            }
            _ if self.is_by_file(used) => needs.headers.entry(header(Cover::Files)).or_default(),
            _ => return None,
        };
        Some(audience.insert(user))
    }

    /// Of several headers that declare a function, one that the file of `used` includes and that `user` does not have yet.
    fn header_for(&self, used: &Use, user: ModuleId, model: DeclId) -> FileId {
        let (index, decl) = (self.index, &self.index[model]);
        let is_offered = |file: FileId| {
            let offers = self.map.offers_of_file(decl.module, &index[file].path);
            self.map[decl.module]
                .interfaces
                .iter()
                .any(|all| offers.iter().any(|at| all.with_offer(*at).admits(user)))
        };
        let may_help = |file: &FileId| {
            index[*file].is_header
                && index[*file].module == decl.module
                && self.includes.file_has(used.origin.file, *file)
                && !is_offered(*file)
        };
        let has_choice = !decl.kind.is_tag() && index.class_of(model).is_none();
        decl.files().filter(|_| has_choice).find(may_help).unwrap_or(decl.location.file)
    }
}
