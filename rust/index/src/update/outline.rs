//! What a merge remembers of each file, so that the next can tell which files an edit reaches without decoding any.

use modscan_base::{digest_of, fingerprint};
use modscan_config::ModuleMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{
    Corpus, Kind,
    groups::{ByFile, Group},
    inclusions::usr_of_file,
    is_header,
    resolve::{Identity, Key, Sign, is_repeatable},
};

#[derive(Default, Serialize, Deserialize)]
pub struct Outline {
    /// [`ModuleMap::placement_digest`].
    pub placement: u64,
    /// The digest of each source with its groups, sorted.
    pub sources: Vec<u64>,
    /// In the order of [`ByFile`].
    pub files: Vec<FileOutline>,
    /// One for each declaration of the index.
    pub identities: Vec<Identity>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct FileOutline {
    pub path: String,
    pub state: State,
    pub placement: Placement,
    pub names: Names,
    /// The digests of the [`Sign`]s that this file was the first to give.
    pub signs: Vec<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// Changes with its groups.
    pub groups: u64,
    /// Changes with those, and with the sources that saw each.
    pub readers: u64,
}

/// All that the module map says of a file.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub is_excluded: bool,
    digest: u64,
}

impl Placement {
    pub fn of(path: &str, modules: &ModuleMap) -> Placement {
        let tests = [
            ModuleMap::is_test_file,
            ModuleMap::is_private_file,
            ModuleMap::is_public_file,
            ModuleMap::is_private_include,
            ModuleMap::is_forwarding_header,
        ];
        let digest = digest_of((
            modules.module_of(path),
            modules.built_at(path),
            modules.offers_of_file(modules.module_of(path), path),
            tests.map(|test| test(modules, path)),
        ));
        Placement { is_excluded: modules.is_excluded(path), digest }
    }
}

/// How the facts of a file bear on other files. A file is a name too, whose value is its record in the index.
#[derive(Default, Serialize, Deserialize)]
pub struct Names {
    /// The names in whose entities it has a say, each with one that must be resolved together with it: its class or its
    /// template, or else itself. Sorted.
    pub says: Vec<(Key, Key)>,
    /// The names that what it adds to the index depends on. Sorted.
    pub mentions: Vec<Key>,
    /// It has a using-directive or a namespace alias, and so a say in all that it includes of that namespace.
    pub offers_namespace: bool,
}

/// What one group adds to the outline of its file.
pub struct Share {
    names: Names,
    signs: Vec<u64>,
    /// Each path that it refers to has facts, and all its uses are caused by its own file. The scanner sees to that.
    is_regular: bool,
}

pub fn key_of_file(path: &str) -> Key {
    Key::of(&usr_of_file(path))
}

/// As in `c:@N@outer@aN@N@inner`.
fn is_namespace(usr: &str) -> bool {
    let mut parts = usr.split('@').skip(1).peekable();
    let has_parts = parts.peek().is_some();
    while let Some(part) = parts.next() {
        if part != "aN" && (part != "N" || parts.next().is_none()) {
            return false;
        }
    }
    has_parts
}

impl Share {
    /// `group` still has its uses.
    pub fn of(group: &Group, files: &ByFile, modules: &ModuleMap) -> Share {
        let (facts, own) = (&group.facts, key_of_file(group.path()));
        let (key, usr) = (|at: u32| Key::from(group.names[at as usize]), |at: u32| &*facts.usrs[at as usize]);
        let mut names = Names { says: vec![(own, own)], ..Names::default() };
        // Every file has blocks of a few namespaces, and none depends on the blocks of another.
        for one in facts.declarations.iter().filter(|one| one.kind() != Kind::Namespace) {
            let is_offer = usr(one.usr).is_empty();
            let offered =
                one.mentions.iter().map(|it| it.usr).filter(|_| is_offer && is_header(group.path()));
            for name in offered.chain((!is_offer).then_some(one.usr)) {
                names.offers_namespace |= is_offer && is_namespace(usr(name));
                let kin = [one.semantic_parent, one.lexical_parent, one.template].into_iter();
                let kin = kin.filter(|at| !usr(*at).is_empty() && !is_namespace(usr(*at))).map(key);
                let alike = is_repeatable(one).then(|| Key::from(fingerprint(one.display_name.as_bytes())));
                let before = names.says.len();
                names.says.extend(kin.chain(alike).map(|other| (key(name), other)));
                names.says.extend((names.says.len() == before).then(|| (key(name), key(name))));
            }
        }
        let definers = facts.includes.iter().filter_map(|include| include.definer);
        names.says.extend(definers.map(|definer| (own, key_of_file(&facts.paths[definer as usize]))));

        let included =
            facts.includes.iter().filter(|include| include.is_first_party).map(|include| &include.path);
        names.mentions.extend(facts.paths.iter().chain(included).map(|path| key_of_file(path)));
        names.mentions.extend((0..facts.usrs.len() as u32).filter(|at| !usr(*at).is_empty()).map(key));

        tidy(&mut names.says);
        tidy(&mut names.mentions);

        let causes = facts.uses.iter().flat_map(|used| used.origin.or(used.place));
        Share {
            names,
            signs: Sign::all_in(facts, modules).iter().map(digest_of).collect(),
            is_regular: causes.chain(facts.ignored_marks.iter().copied()).all(|place| place.path == 0)
                && facts.paths[1..].iter().all(|path| files.find(path).is_some()),
        }
    }

    /// The names of a file, and all its signs. None if its facts are not as this module expects.
    pub fn join(shares: Vec<Share>) -> Option<(Names, Vec<u64>)> {
        let (mut all, mut all_signs) = (Names::default(), Vec::new());
        for Share { names, signs, is_regular } in shares {
            is_regular.then_some(())?;
            all.says.extend(names.says);
            all.mentions.extend(names.mentions);
            all.offers_namespace |= names.offers_namespace;
            all_signs.extend(signs);
        }
        tidy(&mut all.says);
        tidy(&mut all.mentions);
        tidy(&mut all_signs);
        Some((all, all_signs))
    }
}

pub fn tidy<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
    list.shrink_to_fit();
}

/// The digest of each source with its groups, and the state of each file.
pub fn states(files: &ByFile) -> (Vec<u64>, Vec<State>) {
    let (corpus, labels) = (files.corpus, labels(files.corpus));
    let source = |(source, label): (&std::sync::Arc<crate::Source>, &u64)| {
        digest_of((
            label,
            source.groups.iter().map(|group| corpus.group(*group).hash).fold(0, u128::wrapping_add),
        ))
    };
    let file = |file: usize| {
        let hashes = Vec::from_iter(files.groups(file).iter().map(|group| corpus.group(*group).hash));
        let readers = |group: &u32| {
            files.readers(*group).iter().map(|at| labels[*at as usize]).fold(0, u64::wrapping_add)
        };
        let groups = digest_of(hashes);
        State { groups, readers: digest_of((groups, Vec::from_iter(files.groups(file).iter().map(readers)))) }
    };
    (
        corpus.sources.par_iter().zip(&labels).map(source).collect(),
        (0..files.count()).into_par_iter().map(file).collect(),
    )
}

/// What tells each source from the others, and stays when it is edited.
fn labels(corpus: &Corpus) -> Vec<u64> {
    let mut counts = FxHashMap::<&str, u32>::default();
    let label = |name| digest_of((name, counts.entry(name).and_modify(|count| *count += 1).or_default()));
    corpus.sources.iter().map(|source| &*source.name).map(label).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_namespace_is_taken_for_one() {
        assert!(["c:@N@a", "c:@N@N@N@b", "c:x.cc@aN", "c:x.h@N@a@aN@N@b"].into_iter().all(is_namespace));
        assert!(!["c:@S@N", "c:@E@N@A", "c:@N@a@S@b", "c:@N@a@N", "c:x", ""].into_iter().any(is_namespace));
    }
}
