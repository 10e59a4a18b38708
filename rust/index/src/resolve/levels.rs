//! Gives each entity its level: the first step of docs/visibility.md that applies.

use modscan_facts::{Declaration, Place};

use super::{
    entities::{Entity, Occurrence},
    marks::{Mark, is_detail_name},
    resolver::Resolver,
};
use crate::{Access, Ancestor, Kind, Level, Reason, Visibility};

/// Deeper nesting than this is a loop in damaged facts.
const MOST_SCOPES: usize = 1024;

fn first_mark<'a>(declarations: impl IntoIterator<Item = &'a Declaration>) -> Option<Mark> {
    declarations.into_iter().flat_map(|facts| &facts.marks).find_map(|text| Mark::parse(text).ok())
}

fn level(visibility: Visibility, reason: Reason) -> Level {
    Level { visibility, reason, ..Level::default() }
}

fn marked(mark: Mark, reason: Reason) -> Level {
    Level { replacement: mark.replacement, ..level(mark.visibility, reason) }
}

impl<'c> Resolver<'c> {
    /// The mark on the primary declaration, or on another in the same file.
    pub(super) fn own_mark(&self, entity: &Entity) -> Option<Mark> {
        let primary = entity.primary;
        let is_beside = |other: &&Occurrence| {
            other.location.file == primary.location.file && primary.facts.kind() != Kind::Namespace
        };
        first_mark(
            [primary.facts]
                .into_iter()
                .chain(entity.occurrences.iter().filter(is_beside).map(|other| other.facts)),
        )
    }

    pub(super) fn level(&self, entity: &Entity<'c>) -> Level {
        let primary = entity.primary;
        let file = primary.location.file;
        if primary.facts.kind() == Kind::MacroDefinition {
            return match (
                self.modules.is_private_name(&primary.facts.spelling),
                self.files.traits(file).is_private,
            ) {
                (true, _) => level(Visibility::Private, Reason::PrivateName),
                (_, true) => level(Visibility::Private, Reason::PrivateFile),
                _ => Level::default(),
            };
        }
        let is_marked = self.files[file].is_marked;
        let (mut outermost, mut class_file) = (None, file);
        let scopes = std::iter::successors(Some(primary), |inner| self.enclosing(inner)).take(MOST_SCOPES);
        for (depth, scope) in scopes.enumerate() {
            if scope.facts.kind() != Kind::Namespace {
                (outermost, class_file) = (self.ancestor(&scope), scope.location.file);
            }
            let found = if depth == 0 {
                self.own_level(entity, is_marked)
            } else {
                self.level_from(&scope, is_marked)
            };
            if let Some(found) = found {
                return Level { from: self.ancestor(&scope), from_non_namespace: outermost, ..found };
            }
        }
        // An out-of-line member belongs to its class, whose file may be another.
        let traits = [file, class_file].map(|file| self.files.traits(file));
        if let Some(default) = traits.iter().find_map(|traits| traits.default.clone()) {
            marked(default, Reason::FileDefault)
        } else if is_marked {
            level(Visibility::Private, Reason::MarkedHeader)
        } else if traits[0].is_private {
            level(Visibility::Private, Reason::PrivateFile)
        } else {
            Level::default()
        }
    }

    fn own_level(&self, entity: &Entity, is_marked: bool) -> Option<Level> {
        let facts = entity.primary.facts;
        if let Some(mark) = self.own_mark(entity) {
            Some(marked(mark, Reason::OwnMark))
        } else if is_marked && facts.spelling.ends_with("_forTest") {
            Some(level(Visibility::FilePrivate, Reason::ForTest))
        } else if is_marked && facts.access() == Access::Private {
            Some(level(Visibility::Private, Reason::PrivateMember))
        } else {
            self.modules
                .is_private_name(&facts.spelling)
                .then(|| level(Visibility::Private, Reason::PrivateName))
        }
    }

    /// The level that a class or a namespace block gives to what it encloses.
    fn level_from(&self, scope: &Occurrence, is_marked: bool) -> Option<Level> {
        let is_namespace = scope.facts.kind() == Kind::Namespace;
        let mark = match self.entities.find(scope.group, scope.facts.usr) {
            Some(class) if !is_namespace => self.own_mark(&self.entities[class]),
            _ => first_mark([scope.facts]),
        };
        let name = &scope.facts.spelling;
        if let Some(mark) = mark.filter(|mark| !mark.is_shallow) {
            let visibility =
                if mark.visibility == Visibility::Open { Visibility::Public } else { mark.visibility };
            Some(marked(Mark { visibility, ..mark }, Reason::EnclosingMark))
        } else if is_namespace && self.modules.is_private_namespace(name) {
            Some(level(Visibility::Private, Reason::PrivateNamespace))
        } else if is_namespace && is_marked && is_detail_name(name) {
            Some(level(Visibility::Private, Reason::DetailNamespace))
        } else {
            // The members of an anonymous union are members of its class, in the section where it stands.
            let is_private_part =
                is_marked && scope.facts.access() == Access::Private && name.starts_with("(anonymous");
            is_private_part.then(|| level(Visibility::Private, Reason::PrivateMember))
        }
    }

    /// The class that `inner` is a member of, else the block that it is written in.
    fn enclosing(&self, inner: &Occurrence<'c>) -> Option<Occurrence<'c>> {
        let Occurrence { facts, group, .. } = *inner;
        let class =
            self.entities.find(group, facts.semantic_parent).map(|parent| self.entities[parent].primary);
        if let Some(class) =
            class.filter(|class| class.facts.kind().is_tag() && facts.semantic_parent != facts.lexical_parent)
        {
            return Some(class);
        }
        let block = &self.corpus.groups[group].facts.declarations[facts.block.checked_sub(1)? as usize];
        let location =
            self.files.locate(group, Place { path: block.path, line: block.line, column: block.column })?;
        Some(Occurrence { facts: block, group, location })
    }

    fn ancestor(&self, scope: &Occurrence) -> Option<Ancestor> {
        Some(Ancestor { decl: self.entities.find(scope.group, scope.facts.usr)?, location: scope.location })
    }
}
