//! Finds the marks that make no sense.

use modscan_facts::Place;
use rayon::prelude::*;

use super::{
    entities::{Entity, Occurrence},
    levels::first_mark,
    marks::{Mark, is_detail_name},
    resolver::Resolver,
};
use crate::{BadMark, DeclId, FileId, Kind, Location, Visibility, level_name};

const IGNORED: &str = "clang ignores a mark in this place, so it has no effect; the mark of a class, an \
                       enumeration or a namespace follows the keyword, and that of an alias follows its name";

impl Resolver<'_> {
    pub(super) fn bad_marks(&self) -> Vec<BadMark> {
        let entities = self.entities.list.par_iter().enumerate();
        let mut bad: Vec<_> =
            entities.flat_map_iter(|(at, entity)| self.bad_marks_of(DeclId(at as u32), entity)).collect();
        for (group, facts) in self.all_facts() {
            for default in &facts.defaults {
                let place = Place { path: 0, line: default.line, column: default.column };
                let Some(location) = self.files.locate(group, place) else { continue };
                let problem = match Mark::parse_default(&default.mark) {
                    Err(problem) => Some(problem),
                    Ok(_) if !default.is_first => {
                        Some("a file's default must be its first declaration".to_owned())
                    }
                    Ok(mark) => self.lacks_parent(&mark, location.file),
                };
                bad.extend(problem.map(|problem| BadMark {
                    location,
                    decl: None,
                    problem,
                    is_warning: false,
                }));
                bad.extend(self.stray(location, None));
            }
            for location in facts.ignored_marks.iter().filter_map(|place| self.files.locate(group, *place)) {
                bad.push(BadMark { location, decl: None, problem: IGNORED.to_owned(), is_warning: false });
            }
        }
        bad.sort();
        bad.dedup();
        bad
    }

    fn bad_marks_of(&self, id: DeclId, entity: &Entity) -> Vec<BadMark> {
        let mut bad = Vec::new();
        let is_namespace = entity.primary.facts.kind() == Kind::Namespace;
        let is_beside = |one: &&Occurrence| one.location.file == entity.primary.location.file;
        let ranked = || {
            [&entity.primary]
                .into_iter()
                .chain(entity.occurrences.iter().filter(is_beside))
                .chain(&entity.occurrences)
        };
        for occurrence in entity.occurrences.iter().filter(|one| !one.facts.marks.is_empty()) {
            // Each block of a namespace has a mark of its own, and so has each reading of a file.
            let is_rival = |other: &&Occurrence| {
                !is_namespace
                    && (other.group == occurrence.group || other.location.file != occurrence.location.file)
            };
            let mut first = first_mark(ranked().filter(is_rival).map(|other| other.facts));
            if !occurrence.facts.has_lent_marks {
                bad.extend(self.stray(occurrence.location, Some(id)));
            }
            let file = if is_namespace { occurrence.location.file } else { entity.home };
            for text in &occurrence.facts.marks {
                let problem = Mark::parse(text).map_or_else(Some, |mark| {
                    let (level, other) =
                        (level_name(mark.visibility), first.get_or_insert_with(|| mark.clone()));
                    if (other.visibility, &other.replacement) != (mark.visibility, &mark.replacement) {
                        Some(format!(
                            "this mark, `{level}`, conflicts with another, `{}`",
                            level_name(other.visibility)
                        ))
                    } else if is_namespace
                        && is_detail_name(&occurrence.facts.spelling)
                        && mark.is_for_anyone()
                    {
                        Some(format!(
                            "a namespace of details cannot be `{level}`; mark the declarations in it"
                        ))
                    } else {
                        self.lacks_parent(&mark, file)
                    }
                });
                bad.extend(problem.map(|problem| BadMark {
                    location: occurrence.location,
                    decl: Some(id),
                    problem,
                    is_warning: false,
                }));
            }
        }
        bad
    }

    /// The warning for a mark in a header that has the macros only through another header.
    fn stray(&self, location: Location, decl: Option<DeclId>) -> Option<BadMark> {
        let traits = self.files.traits(location.file);
        let problem =
            "this header includes no marker header itself, so what has no mark in it is open to all";
        (self.files[location.file].is_header && !traits.knows_marks && !traits.is_marker).then(|| BadMark {
            location,
            decl,
            problem: problem.to_owned(),
            is_warning: true,
        })
    }

    fn lacks_parent(&self, mark: &Mark, file: FileId) -> Option<String> {
        let module = &self.modules[self.files[file].module].name;
        (mark.visibility == Visibility::ParentPrivate && !module.contains('.'))
            .then(|| format!("`parent_private` needs a parent module, and `{module}` has none"))
    }
}
