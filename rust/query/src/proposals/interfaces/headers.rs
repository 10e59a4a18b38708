//! The globs for the headers that a module has to offer.

use std::collections::BTreeMap;

use modscan_base::{Files, split};
use modscan_config::{Cover, ModuleMap};
use modscan_index::{Index, ModuleId};

use super::{Audience, FEWEST_FOLDED, Patterns};

/// For those of the `needed` that have this `cover`. Where an audience needs all headers of a folder, it gets `folder/*.h`.
pub fn patterns(
    index: &Index,
    map: &ModuleMap,
    owner: ModuleId,
    files: &Files,
    cover: Cover,
    needed: &BTreeMap<(Cover, String), Audience>,
) -> Patterns {
    let mut by_glob = BTreeMap::<_, Vec<&str>>::new();
    for ((_, path), audience) in needed.iter().filter(|((own, _), _)| *own == cover) {
        by_glob.entry((audience, glob_of(path))).or_default().push(path);
    }
    let mut patterns = Patterns::new();
    for ((audience, glob), paths) in by_glob {
        let is_exact = |glob: &String| {
            let all = files.all().iter().chain(index.files.iter().map(|file| &file.path));
            let mut covered =
                all.filter(|path| split(path).0 == split(paths[0]).0 && glob_of(path).as_ref() == Some(glob));
            covered.all(|path| {
                map.module_of(path) != owner
                    || needed.get(&(cover, path.clone())).is_some_and(|it| it.is_superset(audience))
            })
        };
        let folded = glob.filter(|_| paths.len() >= FEWEST_FOLDED).filter(is_exact);
        let texts = folded
            .map_or_else(|| paths.iter().map(|path| globset::escape(path)).collect(), |glob| vec![glob]);
        patterns.entry(audience.clone()).or_default().extend(texts);
    }
    patterns
}

/// For the files of its folder that have its extension.
fn glob_of(path: &str) -> Option<String> {
    let name = split(path).1;
    Some(format!(
        "{}*.{}",
        globset::escape(&path[..path.len() - name.len()]),
        globset::escape(name.rsplit_once('.')?.1)
    ))
}
