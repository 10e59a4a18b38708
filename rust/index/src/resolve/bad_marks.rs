//! Finds the marks that make no sense.

use modscan_facts::Place;
use rayon::prelude::*;

use super::{
    entities::Entity,
    marks::{Mark, is_detail_name},
    resolver::Resolver,
};
use crate::{BadMark, DeclId, FileId, Kind, Visibility, level_name};

impl Resolver<'_> {
    pub(super) fn bad_marks(&self) -> Vec<BadMark> {
        let entities = self.entities.list.par_iter().enumerate();
        let mut bad: Vec<_> =
            entities.flat_map_iter(|(at, entity)| self.bad_marks_of(DeclId(at as u32), entity)).collect();
        for (group, facts) in self.corpus.groups.iter().map(|group| &group.facts).enumerate() {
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
                bad.extend(problem.map(|problem| BadMark { location, decl: None, problem }));
            }
        }
        bad.sort();
        bad.dedup();
        bad
    }

    fn bad_marks_of(&self, id: DeclId, entity: &Entity) -> Vec<BadMark> {
        let mut bad = Vec::new();
        let is_namespace = entity.primary.facts.kind() == Kind::Namespace;
        let mut first = self.own_mark(entity);
        for occurrence in &entity.occurrences {
            // Each block of a namespace has a mark of its own.
            first = first.filter(|_| !is_namespace);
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
                }));
            }
        }
        bad
    }

    fn lacks_parent(&self, mark: &Mark, file: FileId) -> Option<String> {
        let module = &self.modules[self.files[file].module].name;
        (mark.visibility == Visibility::ParentPrivate && !module.contains('.'))
            .then(|| format!("`parent_private` needs a parent module, and `{module}` has none"))
    }
}
