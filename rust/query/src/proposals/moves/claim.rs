//! The glob that gives some files of one folder to another module.

use modscan_base::{Error, split};
use modscan_config::{Claim, ModuleMap, PathGlob};
use modscan_index::ModuleId;

pub struct Reassignment {
    pub paths: Vec<String>,
    pub from: ModuleId,
    pub claim: Claim,
    /// The entries that name one of the files, and have to go.
    pub replaced: Vec<PathGlob>,
}

impl Reassignment {
    /// None if no plain way to write the files makes a glob that is longer than those that cover them today.
    pub fn new(paths: Vec<String>, to: ModuleId, map: &ModuleMap) -> Option<Reassignment> {
        let covering = paths.iter().flat_map(|path| map.claims_on(path)).map(|at| &map.claims()[at].glob);
        let (replaced, rivals): (Vec<_>, Vec<_>) = covering.partition(|glob| paths.contains(&glob.text));
        let longest = rivals.iter().map(|glob| glob.text.chars().count()).max().unwrap_or(0);
        let text = spellings(&paths).into_iter().find(|text| text.chars().count() > longest)?;
        Some(Reassignment {
            from: map.module_of(&paths[0]),
            claim: Claim { module: to, glob: PathGlob::new(&text, 0).ok()? },
            replaced: replaced.into_iter().cloned().collect(),
            paths,
        })
    }

    pub fn applied_to(&self, map: &ModuleMap) -> Result<ModuleMap, Error> {
        let others = map.claims().iter().filter(|claim| !self.paths.contains(&claim.glob.text));
        map.with_claims(others.chain([&self.claim]).cloned().collect())
    }
}

/// Globs for just these files, from the shortest.
fn spellings(paths: &[String]) -> Vec<String> {
    let (first, escape) = (&paths[0], |text: &str| globset::escape(text).replace(',', "[,]"));
    let from = |start: usize| {
        let ends = Vec::from_iter(paths.iter().map(|path| escape(&path[start..])));
        format!("{}{{{}}}", escape(&first[..start]), ends.join(","))
    };
    let name = first.len() - split(first).1.len();
    let is_shared =
        |end: &usize| paths.iter().all(|path| path.starts_with(&first[..*end]) && path.len() > *end);
    let stem = first.rmatch_indices(['.', '_']).map(|(at, _)| at).filter(|at| *at > name).find(is_shared);
    let shortest = if paths.len() == 1 { Some(escape(first)) } else { stem.map(from) };
    shortest.into_iter().chain([from(name), from(0)]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_glob_wins_its_files_and_no_others() {
        let map = ModuleMap::parse("a: {files: [x/, x/named.h, 'x/wild*.h']}\nb: {}", "").unwrap();
        let b = map.find("b").unwrap();
        for (paths, glob) in [
            ("x/one.h", "x/one.h"),
            ("x/my_two.cc x/my_two.h x/my_two_test.cc", "x/my_two{.cc,.h,_test.cc}"),
            ("x/named.h", "x/named.h"),
            ("x/wild.h", "x/{wild.h}"),
            ("x/[a],b.c x/[a],b.h", "x/[[]a[]][,]b{.c,.h}"),
        ] {
            let moved = Reassignment::new(paths.split(' ').map(Into::into).collect(), b, &map).unwrap();
            assert_eq!(moved.claim.glob.text, glob);
            let after = moved.applied_to(&map).unwrap();
            assert!(moved.paths.iter().all(|path| after.module_of(path) == b), "{glob}");
            assert!(
                ["x/my_two_more.h", "x/wilder.h"].iter().all(|path| after.module_of(path) != b),
                "{glob}"
            );
        }
    }
}
