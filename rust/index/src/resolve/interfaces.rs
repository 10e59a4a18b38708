//! Applies the `interfaces` of a module to the levels of its entities.
//!
//! The steps before have taken each of its files for private, unless an interface offers that file to anyone. What is left
//! is what is offered by name, and what is offered only to some.

use std::collections::BTreeSet;

use modscan_config::Cover;
use rayon::prelude::*;

use super::{
    entities::Occurrence,
    resolver::Resolver,
    standing::{Split, Standing},
};
use crate::{
    Access, Admitted, Decl, DeclId, FileId, Kind, Level, ModuleId, Reason, Visibility, subject::subject,
};

/// Whom some interfaces offer something to.
#[derive(Default)]
pub struct Grant {
    to_anyone: bool,
    modules: BTreeSet<ModuleId>,
}

impl Grant {
    fn is_empty(&self) -> bool {
        !self.to_anyone && self.modules.is_empty()
    }

    fn with(mut self, other: Grant) -> Grant {
        self.to_anyone |= other.to_anyone;
        self.modules.extend(other.modules);
        self
    }

    /// `level` with this grant.
    pub fn open(self, level: Level) -> Level {
        if self.to_anyone {
            return Level { reason: Reason::Offered, ..Level::default() };
        }
        Level {
            admitted: Admitted { modules: Vec::from_iter(self.modules), ..Admitted::default() }
                .unless_empty(),
            ..level
        }
    }
}

impl<'c> Resolver<'c> {
    pub(super) fn apply_interfaces(&self, decls: &mut [Decl], standings: &mut [Standing]) {
        if self.modules.modules().iter().all(|module| module.interfaces.is_none()) {
            return;
        }
        let offer = |(at, standing): (usize, &mut Standing)| self.offer(DeclId(at as u32), decls, standing);
        let opaque: Vec<_> = standings.par_iter_mut().enumerate().map(offer).collect();
        for ((decl, standing), is_opaque) in decls.iter_mut().zip(standings).zip(opaque) {
            (decl.level, decl.is_opaque) = (std::mem::take(&mut standing.level), is_opaque);
        }
    }

    /// Changes `standing`, and returns whether the entity is then a class whose name reaches further than its definition.
    fn offer(&self, id: DeclId, decls: &[Decl], standing: &mut Standing) -> bool {
        let decl = &decls[id.0 as usize];
        if matches!(decl.kind, Kind::Namespace | Kind::File) {
            return false;
        }
        let (subject, model) = subject(decls, id);
        let (owner, primary) = (decls[model.0 as usize].module, &self.entities[model].primary);
        let interfaces = self.modules[owner].interfaces.as_ref();
        let by_name = || self.grant(owner, interfaces.map_or(Vec::new(), |all| all.of_name(&subject)));
        let level = &mut standing.level;
        match level.reason {
            Reason::Unmarked | Reason::PrivateFile => {}
            Reason::PrivateName | Reason::PrivateNamespace | Reason::DetailNamespace => {
                if !level.has_mark_behind {
                    *level = by_name().open(std::mem::take(level));
                }
                return false;
            }
            _ => return decl.is_opaque,
        }
        if interfaces.is_some() {
            let is_open = level.reason == Reason::Unmarked && !self.is_forwarded(primary);
            *level = match is_open {
                true => Level { reason: Reason::Offered, ..Level::default() },
                false => {
                    Level { visibility: Visibility::Private, reason: Reason::NotOffered, ..Level::default() }
                }
            };
        }
        if !level.is_restricted() && standing.split.is_none() {
            return false;
        }

        let (mut whole, mut handle, mut offering) = (by_name(), Grant::default(), Vec::new());
        let (is_named, is_named_for_all) = (!whole.is_empty(), whole.to_anyone);
        let is_class = primary.facts.kind().is_tag() && primary.facts.is_definition;
        let in_passing =
            standing.in_passing.iter().filter_map(|group| Some((*group, self.files.find(*group, 0)?)));
        let declaring = self.entities[model].occurrences.iter().filter(|one| self.may_offer(one, primary));
        for (group, file) in declaring.map(|one| (one.group, one.location.file)).chain(in_passing) {
            let grant = self.grant_of_declarations(file, owner);
            offering.extend((!grant.is_empty()).then_some(group));
            match is_class && file != primary.location.file {
                true => handle = handle.with(grant),
                false => whole = whole.with(grant),
            }
        }
        let is_opaque = !is_named_for_all
            && (decl.is_opaque || (model == id && !whole.to_anyone && !handle.modules.is_empty()));
        *level = whole.open(std::mem::take(level));
        if is_opaque && level.is_restricted() {
            level.admitted.get_or_insert_default().to_handle = Vec::from_iter(handle.modules);
        }
        // As with a public header, an offer counts where the source saw it. A name is offered wherever it is declared.
        if model == id && (!offering.is_empty() || (is_named && standing.split.is_some())) {
            let open = [standing.split.take().map_or(Vec::new(), |split| split.open), offering].concat();
            let all = || self.entities[id].occurrences.iter();
            // Whoever knows only a forward declaration, or one of their own, has seen nothing private.
            let is_private = |one: &&Occurrence| {
                self.in_header(one)
                    && self.module(one) == owner
                    && self.may_offer(one, primary)
                    && (!is_class || one.facts.is_definition)
            };
            let private = Vec::from_iter(
                all()
                    .filter(is_private)
                    .map(|one| one.group)
                    .filter(|group| !is_named && !open.contains(group)),
            );
            // An update learns from the split which files declare the class in passing.
            let is_needed =
                !private.is_empty() || open.iter().any(|group| all().all(|one| one.group != *group));
            standing.split = is_needed.then_some(Split { open, private });
        }
        is_opaque
    }

    /// Whether an interface that covers the file of `one` thereby offers its entity.
    fn may_offer(&self, one: &Occurrence, primary: &Occurrence) -> bool {
        let is_member = primary.facts.access() != Access::NotAMember;
        one.location == primary.location || (!is_member && (!one.facts.is_friend || one.facts.is_interface))
    }

    /// Whom the `files` of interfaces offer what `file` declares of `owner`.
    fn grant_of_declarations(&self, file: FileId, owner: ModuleId) -> Grant {
        let (module, path) = (self.files[file].module, &self.files[file].path);
        let is_files = |module: ModuleId| move |at: &usize| self.cover(module, *at) == Cover::Files;
        if self.files.traits(file).is_forwarding {
            self.grant(owner, self.modules.offers_of_file(owner, path).into_iter().filter(is_files(owner)))
        } else {
            let offers = self.files.traits(file).offers.iter().copied().filter(is_files(module));
            self.grant(module, offers.filter(|_| self.are_kin(module, owner)))
        }
    }

    /// Whom interfaces offer a using-declaration, a using-directive or a namespace alias.
    pub(super) fn grant_of_offer(&self, offer: &Occurrence, level: &Level, decls: &[Decl]) -> Grant {
        let module = self.module(offer);
        let Some(interfaces) = self.modules[module].interfaces.as_ref().filter(|_| level.is_hidden()) else {
            return Grant::default();
        };
        let namespace =
            self.enclosing(offer).and_then(|block| self.entities.find(block.group, block.facts.usr));
        let mut subject = namespace.map(|namespace| subject(decls, namespace).0).unwrap_or_default();
        subject.path.push(&offer.facts.spelling);
        let by_name = self.grant(module, interfaces.naming(&subject));
        match level.reason {
            Reason::PrivateFile => by_name.with(self.grant_of_declarations(offer.location.file, module)),
            _ => by_name,
        }
    }

    /// Who may include `file`. Whether it declares something that the includer may use is for the rules to see.
    pub(super) fn level_of_file(&self, file: FileId) -> Level {
        let (module, traits) = (self.files[file].module, self.files.traits(file));
        let reason = if self.modules.is_private_include(&self.files[file].path) {
            Reason::PrivateInclude
        } else if !self.modules.check_includes() || !traits.is_private {
            return Level::default();
        } else if traits.has_interfaces {
            Reason::NotOffered
        } else {
            Reason::PrivateFile
        };
        let lifts =
            |at: &usize| reason != Reason::PrivateInclude || self.cover(module, *at) == Cover::Includes;
        let level = Level { visibility: Visibility::Private, reason, ..Level::default() };
        self.grant(module, traits.offers.iter().copied().filter(lifts)).open(level)
    }

    fn cover(&self, module: ModuleId, offer: usize) -> Cover {
        self.modules[module].interfaces.as_ref().map_or(Cover::Names, |all| all.offers[offer].cover)
    }

    /// That of the `offers` of `module`.
    fn grant(&self, module: ModuleId, offers: impl IntoIterator<Item = usize>) -> Grant {
        let mut grant = Grant::default();
        for interface in
            offers.into_iter().filter_map(|at| Some(self.modules[module].interfaces.as_ref()?.with_offer(at)))
        {
            match &interface.visible_to {
                Some(audience) => grant.modules.extend(audience.modules()),
                None => grant.to_anyone = true,
            }
        }
        grant
    }
}
