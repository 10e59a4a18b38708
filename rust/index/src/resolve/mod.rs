//! From facts and a module map to the index, in four steps. A file depends only on those before it here.
//!
//! 1. Files: `files`, and `scanned`, which holds them.
//! 2. Entities: `owners`, `rivals`, `gather`, and `resolver`, which holds them.
//! 3. Levels: `marks`, `levels`, `standing`, `offers`, `bad_marks`.
//! 4. Uses: `charges`, `uses`, `externals`.
//!
//! `moves` repeats the last step on an index, for a map that `ties` says would change none of the others.

mod bad_marks;
mod charges;
mod entities;
mod externals;
mod files;
mod gather;
mod levels;
mod marks;
mod moves;
mod offers;
mod owners;
mod resolver;
mod rivals;
mod scanned;
mod standing;
mod ties;
mod uses;

use entities::{Entity, Occurrence};
use files::Files;
pub use files::is_header;
use modscan_config::ModuleMap;
pub use moves::Movable;
use rayon::prelude::*;
use resolver::Resolver;
use scanned::Scanned;
use standing::Standing;

use crate::{Base, Corpus, Decl, DeclId, Guess, Includes, Index};

impl Corpus {
    pub fn resolve(&self, modules: &ModuleMap) -> Index {
        let files = Files::new(self, modules);
        let includes = Includes::new(&files.list);
        let scanned = Scanned { corpus: self, modules, files: &files, includes: &includes };
        let resolver = Resolver { scanned, entities: gather::entities(scanned) };
        let standings = resolver.standings();
        let entities = resolver.entities.list.par_iter().zip(&standings);
        let mut decls: Vec<_> = entities.map(|(entity, standing)| resolver.decl(entity, standing)).collect();
        let mut handouts = resolver.handouts(&decls);
        let offers = resolver.add_offers(&mut decls, &mut handouts);
        let mut index = Index {
            modules: modules.modules().iter().map(|module| module.name.clone()).collect(),
            handouts: handouts.into_iter().collect(),
            decls,
            bad_marks: resolver.bad_marks(),
            external_uses: resolver.external_uses(),
            files: resolver.files.list.clone(),
            modules_digest: modules.digest(),
            account: Some(crate::Account {
                unchecked: self
                    .unchecked
                    .iter()
                    .filter(|it| !modules.is_excluded(&it.path))
                    .cloned()
                    .collect(),
                guesses: self.guesses_among(modules),
                ..Default::default()
            }),
            ..Index::default()
        };
        let splits =
            (0..).map(DeclId).zip(standings).filter_map(|(id, standing)| Some((id, standing.split?)));
        resolver.add_uses(&mut index, splits.collect(), offers);
        index
    }

    /// The guesses about sources that are not excluded.
    fn guesses_among(&self, modules: &ModuleMap) -> Vec<Guess> {
        let kept = Vec::from_iter(self.guesses.iter().filter(|(_, source)| !modules.is_excluded(source)));
        let guess = |same: &[&(String, String)]| Guess {
            reason: same[0].0.clone(),
            paths: same.iter().map(|(_, source)| source.clone()).collect(),
        };
        kept.chunk_by(|a, b| a.0 == b.0).map(guess).collect()
    }
}

impl Resolver<'_> {
    fn decl(&self, entity: &Entity, standing: &Standing) -> Decl {
        let Occurrence { facts, group, location } = entity.primary;
        let find = |usr: u32| self.entities.find(group, usr);
        let mut redeclarations: Vec<_> = entity.occurrences.iter().map(|other| other.location).collect();
        redeclarations.dedup();
        redeclarations.retain(|other| *other != location);
        let base = |base: &modscan_facts::Base| Base {
            decl: find(base.usr),
            spelling: base.spelling.clone(),
            access: base.access(),
            is_virtual: base.is_virtual,
        };
        let readings = || entity.occurrences.iter().filter(|other| other.location == location);
        let mut mentions: Vec<_> =
            readings().flat_map(|one| self.mentions(one.group, &one.facts.mentions)).collect();
        mentions.sort_unstable();
        mentions.dedup();
        let template = find(facts.template);
        Decl {
            usr: match entity.is_later_rival {
                true => {
                    format!("{}@{}", entity.usr, self.files[entity.definition.unwrap_or(location).file].path)
                }
                false => entity.usr.to_owned(),
            },
            display_name: without_root_namespace(&facts.display_name, self.modules.root_namespace()),
            spelling: facts.spelling.clone(),
            kind: facts.kind(),
            location,
            extent: facts.start..facts.end,
            module: self.files[entity.home].module,
            home: Some(entity.home).filter(|home| *home != location.file),
            in_header: self.files[location.file].is_header,
            definition: entity.definition,
            redeclarations,
            semantic_parent: find(facts.semantic_parent),
            lexical_parent: find(facts.lexical_parent),
            access: readings().map(|one| one.facts.access()).max().unwrap_or_default(),
            is_virtual: facts.is_virtual,
            is_pure: facts.is_pure,
            is_static: facts.is_static,
            bases: facts.bases.iter().map(base).collect(),
            overrides: facts.overrides.iter().filter_map(|usr| find(*usr)).collect(),
            level: standing.level.clone(),
            is_settled: entity.is_settled
                && template.is_none_or(|template| self.entities[template].is_settled),
            mentions,
            template,
            offered: None,
            is_opaque: facts.kind().is_tag() && standing.split.is_some(),
            is_interface: entity.occurrences.iter().any(|one| one.facts.is_interface),
        }
    }
}

/// `::mongo::Foo::f(mongo::Bar)` as `Foo::f(Bar)`.
fn without_root_namespace(name: &str, root: Option<&str>) -> String {
    let Some(root) = root else { return name.to_owned() };
    let prefix = format!("{root}::");
    let name = name.strip_prefix("::").filter(|rest| rest.starts_with(&prefix)).unwrap_or(name);
    let (mut short, mut copied) = (String::new(), 0);
    for (at, _) in name.match_indices(&prefix) {
        if !name[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == ':') {
            short.push_str(&name[copied..at]);
            copied = at + prefix.len();
        }
    }
    short + &name[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn root_namespace_is_left_out_only_where_it_is_the_root() {
        let short = |name| without_root_namespace(name, Some("db"));
        assert_eq!(short("::db::Foo::f(db::Bar, mydb::X, a::db::Y)"), "Foo::f(Bar, mydb::X, a::db::Y)");
        assert_eq!(short("::other::db::f()"), "::other::db::f()");
        assert_eq!(short("::db"), "::db");
    }
}
