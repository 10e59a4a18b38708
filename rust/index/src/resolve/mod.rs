//! From facts and a module map to the index, in four steps: files, entities, levels, uses.

mod bad_marks;
mod entities;
mod files;
mod gather;
mod levels;
mod marks;
mod owners;
mod resolver;
mod uses;

use entities::{Entity, Occurrence};
use files::Files;
pub use files::is_header;
use modscan_modules::ModuleMap;
use rayon::prelude::*;
use resolver::Resolver;

use crate::{Base, Corpus, Decl, Index};

impl Corpus {
    pub fn resolve(&self, modules: &ModuleMap) -> Index {
        let files = Files::new(self, modules);
        let entities = gather::entities(self, &files);
        let resolver = Resolver { corpus: self, modules, files, entities };
        let mut index = Index {
            modules: modules.modules().iter().map(|module| module.name.clone()).collect(),
            decls: resolver.entities.list.par_iter().map(|entity| resolver.decl(entity)).collect(),
            bad_marks: resolver.bad_marks(),
            files: resolver.files.list.clone(),
            modules_digest: modules.digest(),
            account: Some(crate::Account {
                unchecked: self
                    .unchecked
                    .iter()
                    .filter(|it| !modules.is_excluded(&it.path))
                    .cloned()
                    .collect(),
                ..Default::default()
            }),
            ..Index::default()
        };
        resolver.add_uses(&mut index);
        index
    }
}

impl Resolver<'_> {
    fn decl(&self, entity: &Entity) -> Decl {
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
            in_header: self.files[location.file].is_header,
            definition: entity.definition,
            redeclarations,
            semantic_parent: find(facts.semantic_parent),
            lexical_parent: find(facts.lexical_parent),
            access: facts.access(),
            is_virtual: facts.is_virtual,
            is_pure: facts.is_pure,
            is_static: facts.is_static,
            bases: facts.bases.iter().map(base).collect(),
            overrides: facts.overrides.iter().filter_map(|usr| find(*usr)).collect(),
            level: self.level(entity),
            is_settled: entity.is_settled,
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
