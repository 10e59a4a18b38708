//! Gives one declaration its level: the first step of docs/visibility.md that applies.

use modscan_facts::Declaration;

use super::{
    entities::{Entity, Occurrence},
    marks::{Mark, is_detail_name},
    resolver::Resolver,
};
use crate::{Access, Ancestor, Kind, Level, Reason, Visibility};

/// Deeper nesting than this is a loop in damaged facts.
const MOST_SCOPES: usize = 256;

pub fn first_mark<'a>(declarations: impl IntoIterator<Item = &'a Declaration>) -> Option<Mark> {
    declarations.into_iter().flat_map(|facts| &facts.marks).find_map(|text| Mark::parse(text).ok())
}

fn private(reason: Reason) -> Level {
    Level { visibility: Visibility::Private, reason, ..Level::default() }
}

fn marked(mark: Mark, reason: Reason) -> Level {
    Level { visibility: mark.visibility, reason, replacement: mark.replacement, ..Level::default() }
}

impl<'c> Resolver<'c> {
    /// The level of `one`, were it the only declaration of its entity outside its file.
    pub(super) fn level_at(&self, one: &Occurrence<'c>) -> Level {
        let level = self.first_level(one, |_| true);
        let is_marked = |behind: Level| behind.is_restricted() && !behind.is_by_convention();
        let is_by_name = level.is_by_convention() && level.reason != Reason::PrivateFile;
        Level {
            has_mark_behind: is_by_name && is_marked(self.first_level(one, |it| !it.is_by_convention())),
            ..level
        }
    }

    /// Passes over the levels of names and namespaces that do not `count`.
    fn first_level(&self, one: &Occurrence<'c>, counts: fn(&Level) -> bool) -> Level {
        if one.facts.kind() == Kind::MacroDefinition {
            return self.level_of_macro(one, counts);
        }
        if one.facts.kind() == Kind::File {
            return self.level_of_file(one.location.file);
        }
        let (mut scope, mut outermost, mut class) = (*one, None, *one);
        // The declaration whose file's conventions apply, and whether `scope` is that declaration.
        let (mut own, mut is_own) = (*one, true);
        // The nearest class on the way that stands in a `private:` section.
        let mut section: Option<Level> = None;
        let mut found = None;
        // `public_files` or `public_names` covers it, or a class around it.
        let mut is_public = false;
        for _ in 0..MOST_SCOPES {
            let is_marked = self.files.traits(own.location.file).is_marked;
            if scope.facts.kind() != Kind::Namespace {
                (outermost, class) = (self.ancestor(&scope), scope);
                is_public |= self.files.traits(scope.location.file).is_public
                    || self.modules.is_public_name(&scope.facts.spelling);
            }
            let here =
                |level: Level| Level { from: self.ancestor(&scope), from_non_namespace: outermost, ..level };
            found = if is_own {
                self.own_level(&scope, is_marked)
            } else {
                self.level_from(&scope, is_marked, is_public)
            }
            .filter(counts)
            .map(here);
            if found.is_some() {
                break;
            }
            if is_marked && scope.facts.access() == Access::Private && section.is_none() {
                section = Some(here(private(Reason::PrivateSection)));
            }
            if scope.facts.is_specialization {
                let template = self.entities.find(scope.group, scope.facts.template);
                let Some(template) = template.map(|template| self.entities[template].primary) else {
                    found = Some(Level::default());
                    break;
                };
                (scope, own) = (template, template);
                continue;
            }
            let Some(outer) = self.enclosing(&scope) else { break };
            (scope, is_own) = (outer, false);
        }
        let found = found.unwrap_or_else(|| self.default_level(&own, &class, is_public));
        // What is private anyway does not become merely hidden.
        section
            .filter(|_| !found.is_restricted() || found.visibility == Visibility::ParentPrivate)
            .unwrap_or(found)
    }

    fn level_of_macro(&self, one: &Occurrence, counts: fn(&Level) -> bool) -> Level {
        if self.modules.is_private_name(&one.facts.spelling) && counts(&private(Reason::PrivateName)) {
            private(Reason::PrivateName)
        } else if let Some(default) = self.file_default(one) {
            marked(default, Reason::FileDefault)
        } else if self.files.traits(one.location.file).hides(self.modules.is_public_name(&one.facts.spelling))
        {
            private(Reason::PrivateFile)
        } else {
            Level::default()
        }
    }

    /// An out-of-line member belongs to its `class`, whose file may be another.
    fn default_level(&self, one: &Occurrence, class: &Occurrence, is_public: bool) -> Level {
        let traits = self.files.traits(one.location.file);
        if let Some(default) = self.file_default(one).or_else(|| self.file_default(class)) {
            marked(default, Reason::FileDefault)
        } else if traits.is_marked {
            private(if self.in_header(one) { Reason::MarkedHeader } else { Reason::MarkedModule })
        } else if traits.hides(is_public) {
            private(Reason::PrivateFile)
        } else {
            Level::default()
        }
    }

    /// The default of the file of `one`, as the source that saw `one` read it.
    fn file_default(&self, one: &Occurrence) -> Option<Mark> {
        // A block of another file is not among that file's own facts.
        let own = if one.facts.path == 0 { one } else { &self.entity_of(one)?.primary };
        let mut defaults = self.groups[own.group].facts.defaults.iter();
        defaults.find(|default| default.is_first).and_then(|default| Mark::parse_default(&default.mark).ok())
    }

    /// The mark on `one`, or on another declaration of the same entity that its source saw in the same file.
    fn own_mark(&self, one: &Occurrence) -> Option<Mark> {
        let entity = self.entity_of(one).filter(|_| one.facts.kind() != Kind::Namespace);
        let is_beside = |other: &&Occurrence| {
            other.group == one.group || (one.facts.path != 0 && other.location.file == one.location.file)
        };
        let beside = entity.into_iter().flat_map(|entity| &entity.occurrences).filter(is_beside);
        first_mark([one.facts].into_iter().chain(beside.map(|other| other.facts)))
    }

    fn own_level(&self, one: &Occurrence, is_marked: bool) -> Option<Level> {
        let facts = one.facts;
        if let Some(mark) = self.own_mark(one) {
            Some(marked(mark, Reason::OwnMark))
        } else if is_marked && facts.spelling.ends_with("_forTest") {
            Some(Level { visibility: Visibility::FilePrivate, ..private(Reason::ForTest) })
        } else if is_marked && facts.access() == Access::Private && !is_named_class(facts) {
            Some(private(Reason::PrivateMember))
        } else {
            self.modules.is_private_name(&facts.spelling).then(|| private(Reason::PrivateName))
        }
    }

    /// The level that a class or a namespace block gives to what it encloses.
    fn level_from(&self, scope: &Occurrence, is_marked: bool, is_public: bool) -> Option<Level> {
        let name = &scope.facts.spelling;
        if let Some(mark) = self.own_mark(scope).filter(|mark| !mark.is_shallow) {
            let visibility =
                if mark.visibility == Visibility::Open { Visibility::Public } else { mark.visibility };
            Some(marked(Mark { visibility, ..mark }, Reason::EnclosingMark))
        } else if scope.facts.kind() != Kind::Namespace {
            // The members of an anonymous union are members of its class, in the section where it stands.
            let is_private_part =
                is_marked && scope.facts.access() == Access::Private && name.starts_with("(anonymous");
            let is_named_so = self.modules.is_private_name(name).then_some(Reason::PrivateName);
            is_private_part.then_some(Reason::PrivateMember).or(is_named_so).map(private)
        } else if self.modules.is_private_namespace(name) && !is_public {
            Some(private(Reason::PrivateNamespace))
        } else {
            (is_marked && is_detail_name(name)).then(|| private(Reason::DetailNamespace))
        }
    }

    /// The class that `inner` is a member of, else the block that it is written in.
    pub(super) fn enclosing(&self, inner: &Occurrence<'c>) -> Option<Occurrence<'c>> {
        let Occurrence { facts, group, .. } = *inner;
        let class =
            self.entities.find(group, facts.semantic_parent).map(|parent| self.entities[parent].primary);
        class
            .filter(|class| class.facts.kind().is_tag() && facts.semantic_parent != facts.lexical_parent)
            .or_else(|| self.occurrence(group, facts.block.checked_sub(1)? as usize))
    }

    fn entity_of(&self, one: &Occurrence) -> Option<&Entity<'c>> {
        Some(&self.entities[self.entities.find(one.group, one.facts.usr)?])
    }

    fn ancestor(&self, scope: &Occurrence) -> Option<Ancestor> {
        Some(Ancestor { decl: self.entities.find(scope.group, scope.facts.usr)?, location: scope.location })
    }
}

fn is_named_class(facts: &Declaration) -> bool {
    facts.kind().is_tag() && !facts.spelling.starts_with('(')
}
