//! From facts and a module map to the index, in four steps. A file depends only on those before it here.
//!
//! 1. Files: `files`, and `scanned`, which holds them.
//! 2. Entities: `owners`, `rivals`, `gather`, and `resolver`, which holds them.
//! 3. Levels: `marks`, `levels`, `standing`, `interfaces`, `offers`, `bad_marks`.
//! 4. Uses: `charges`, `uses`, `signs`, `externals`.
//!
//! `identity` then describes each entity for `crate::update`, which runs these steps on a part of the files. That is
//! right only while a step reads no more of other files than `update/outline.rs` lists.

mod bad_marks;
mod charges;
mod entities;
mod externals;
mod files;
mod gather;
mod identity;
mod interfaces;
mod levels;
mod marks;
mod offers;
mod owners;
mod resolver;
mod rivals;
mod scanned;
mod signs;
mod standing;
mod uses;

use std::collections::BTreeSet;

use entities::{Entity, Occurrence};
use files::Files;
pub use files::{is_header, list_files};
pub use gather::is_repeatable;
pub use identity::{Identity, Key};
use modscan_config::ModuleMap;
use modscan_facts::Error;
use rayon::prelude::*;
use resolver::Resolver;
use scanned::Scanned;
pub use signs::Sign;
use standing::Standing;
use uses::{Meanings, Remote};

use crate::{
    Base, Corpus, Decl, DeclId, File, FileId, Includes, Index, Kind, Location,
    groups::{ByFile, Group},
};

/// The result of all steps but the uses, which take as much memory as the declarations did.
pub struct Declared {
    /// Without its account.
    pub index: Index,
    /// One for each declaration.
    pub identities: Vec<Identity>,
    /// Each file that has turned out to have a say in an entity that it need not declare, with the name of that and of
    /// another that it depends on.
    pub says: Vec<(FileId, Key, Key)>,
    /// The entities among which the mentions of one name choose.
    pub rivals: Vec<Vec<DeclId>>,
    meanings: Meanings,
    remote: Remote,
}

impl Corpus {
    /// The plain merge.
    pub fn resolve(&self, modules: &ModuleMap) -> Result<Index, Error> {
        let index = resolve_all(&ByFile::new(self), modules, |_| ())?.0.index;
        Ok(Index { account: Some(self.account(modules)), ..index })
    }
}

/// Also returns for each file what `look` makes of each of its groups.
pub fn resolve_all<T: Send>(
    files: &ByFile,
    modules: &ModuleMap,
    look: impl Fn(&Group) -> T + Sync,
) -> Result<(Declared, Vec<Vec<T>>), Error> {
    let unpacked: Vec<_> =
        (0..files.count()).into_par_iter().map(|file| files.unpack(file, modules, &look)).collect();
    let mut unpacked = unpacked.into_iter().collect::<Result<Vec<_>, _>>()?;
    let groups = Vec::from_iter(unpacked.iter().flatten().map(|(group, _)| group));
    let paths = BTreeSet::from_iter(groups.iter().flat_map(|group| &group.facts.paths).map(String::as_str));
    let paths: Vec<_> = paths.into_par_iter().filter(|path| !modules.is_excluded(path)).collect();
    let mut declared =
        declare(&groups, list_files(&paths, &groups, modules, |_| None), modules, |_| true, |_| Vec::new());
    unpacked.par_iter_mut().flatten().for_each(|(group, _)| group.forget_declarations());
    declared.add_uses(&Vec::from_iter(unpacked.iter().flatten().map(|(group, _)| group)), modules, |_| true);
    let seen = unpacked.into_par_iter().map(|file| file.into_iter().map(|(_, seen)| seen).collect());
    Ok((declared, seen.collect()))
}

/// `groups` are sorted by path, then hash. They may be a part of all: `is_wanted` then picks the files whose uses of externals
/// count, and `other_blocks` gives those of a namespace in the files that are left out.
pub fn declare(
    groups: &[&Group],
    list: Vec<File>,
    modules: &ModuleMap,
    is_wanted: impl Fn(FileId) -> bool,
    other_blocks: impl Fn(&Decl) -> Vec<Location>,
) -> Declared {
    let (files, includes) = (Files::new(&list, groups, modules), Includes::new(&list));
    let scanned = Scanned { groups, modules, files: &files, includes: &includes };
    let resolver = Resolver { scanned, entities: gather::entities(scanned) };
    let mut standings = resolver.standings();
    let entities = resolver.entities.list.par_iter().zip(&standings);
    let mut decls: Vec<_> = entities.map(|(entity, standing)| resolver.decl(entity, standing)).collect();
    for namespace in decls.iter_mut().filter(|decl| decl.kind == Kind::Namespace) {
        let others = other_blocks(namespace);
        namespace.redeclarations.extend(others);
        namespace.redeclarations.sort();
    }
    resolver.apply_interfaces(&mut decls, &mut standings);
    let mut handouts = resolver.handouts(&decls);
    let splits = (0..).map(DeclId).zip(standings).filter_map(|(id, standing)| Some((id, standing.split?)));
    let remote = Remote {
        splits: splits.collect(),
        offers: resolver.add_offers(&mut decls, &mut handouts),
        tests: resolver.tests(),
    };
    let index = Index {
        modules: modules.modules().iter().map(|module| module.name.clone()).collect(),
        handouts: handouts.into_iter().collect(),
        decls,
        bad_marks: resolver.bad_marks(),
        external_uses: resolver.external_uses(is_wanted),
        modules_digest: modules.digest(),
        ..Index::default()
    };
    let identities = resolver.identities(&index, &remote);
    let says = resolver.says(&identities, &remote);
    let rivals = resolver.entities.rivals.clone();
    let meanings = Meanings::of(resolver.entities, &index);
    Declared { index: Index { files: list, ..index }, identities, says, rivals, meanings, remote }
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
            is_inline: entity.occurrences.iter().any(|one| one.facts.is_inline && self.in_header(one)),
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
