//! Finds the file that a generated one is made from, wherever in the build folder the generator put it.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use crate::{
    FileKind, generated_from,
    layout::copies::{common_ending, group, resemble},
    split,
};

/// How a generator starts and ends its output's name, and how the names of its inputs end.
const GENERATORS: [(&str, &str, &[&str]); 7] = [
    ("moc_", ".cpp", &[".h", ".hpp", ".hh", ".hxx"]),
    ("", ".moc", &[".cpp", ".cc", ".cxx", ".mm"]),
    ("ui_", ".h", &[".ui"]),
    ("qrc_", ".cpp", &[".qrc"]),
    ("", "_generated.h", &[".fbs"]),
    ("", ".pb-c.h", &[".proto"]),
    ("", ".pb-c.c", &[".proto"]),
];
/// The inputs of parser and lexer generators, whose outputs have the same stem.
const GRAMMARS: [&str; 8] = [".y", ".yy", ".ypp", ".l", ".ll", ".lpp", ".re", ".rl"];
/// What a template for `configure_file` adds to the name of its output.
const TEMPLATES: [&str; 6] = [".in", ".cmake", ".cmake.in", ".cmakein", ".in.cmake", ".meson"];
/// Folders whose names say nothing of what is in them.
const COMMON_FOLDERS: [&str; 6] = ["include", "src", "lib", "gen", "generated", "internal"];

/// The file that a generated one is made from.
pub struct Origin {
    pub path: String,
    /// The generated file is in the module of this one, even if a glob covers it.
    pub is_followed: bool,
}

pub struct Origins<'a> {
    root: &'a Path,
    by_name: BTreeMap<&'a str, Vec<&'a str>>,
    folders_by_name: BTreeMap<&'a str, Vec<&'a str>>,
}

/// The names that the input may have, if `name` is one that only a generator gives.
fn inputs_by_name(name: &str) -> Vec<String> {
    let inputs = GENERATORS.iter().filter_map(|(start, end, endings)| {
        let stem = name.strip_prefix(start)?.strip_suffix(end)?;
        Some(endings.iter().map(move |ending| format!("{stem}{ending}")))
    });
    inputs.flatten().chain(generated_from(name)).collect()
}

pub fn has_a_generated_name(path: &str) -> bool {
    !inputs_by_name(split(path).1).is_empty()
}

impl<'a> Origins<'a> {
    /// `files` are those of the source tree.
    pub fn new(root: &'a Path, files: &[&'a str]) -> Self {
        let folders = files.iter().flat_map(|path| path.match_indices('/').map(|(at, _)| &path[..at]));
        let folders = Vec::from_iter(BTreeSet::from_iter(folders));
        let name = |path: &'a str| Some(split(path).1);
        Origins { root, by_name: group(files, name), folders_by_name: group(&folders, name) }
    }

    /// The origin of the file that is named `generated` and lies at `built_at`, if it can be told.
    pub fn trace(&self, generated: &str, built_at: &str) -> Option<Origin> {
        let bytes = fs::read(self.root.join(built_at)).unwrap_or_default();
        let (text, path) = (String::from_utf8_lossy(&bytes), generated.replace(".generated.", "."));
        let name = split(&path).1;
        let choose = |names: &[String]| self.choose(&path, &text, names);
        let ending = |stem: &str, endings: &[&str]| {
            Vec::from_iter(endings.iter().map(|ending| format!("{stem}{ending}")))
        };
        let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
        // In the source tree only the name tells that a file is generated.
        let is_built = built_at != generated;

        let written_from = choose(&inputs_by_name(name))
            .or_else(|| choose(&[input_of_line_directive(&text).filter(|_| is_built)?]))
            .or_else(|| choose(&ending(stem, &GRAMMARS)).filter(|_| is_built))
            .or_else(|| choose(&[self.input_of_source_beside(built_at).filter(|_| is_built)?]));
        let template =
            || choose(&[ending(name, &TEMPLATES), vec![format!("{stem}.in.{extension}")]].concat());
        let outdated_copy = || {
            choose(&[name.to_owned()])
                .filter(|original| resemble(&self.root.join(original), &self.root.join(built_at)))
        };
        let (origin, is_followed) = match written_from {
            Some(origin) => (Some(origin), true),
            None if !is_built => (None, false),
            None => match (template(), outdated_copy()) {
                (None, Some(original)) => (Some(original), true),
                (template, _) => (template.or_else(|| self.mirrored(&path)), false),
            },
        };
        origin.map(|path| Origin { path, is_followed })
    }

    /// The header that bison writes need not name the grammar, but the source that it writes with it does.
    fn input_of_source_beside(&self, header: &str) -> Option<String> {
        ["c", "cc", "cpp", "cxx"].into_iter().find_map(|extension| {
            let source = fs::read(self.root.join(header).with_extension(extension)).ok()?;
            input_of_line_directive(&String::from_utf8_lossy(&source))
        })
    }

    /// Of the files with one of the `names`, the one that stands out: the generated `text` names most of its path,
    /// or else its folders are most like those of the generated file.
    fn choose(&self, path: &str, text: &str, names: &[String]) -> Option<String> {
        let candidates = names.iter().filter_map(|name| self.by_name.get(&**name)).flatten();
        let likeness = |candidate: &str| {
            let starts = [0].into_iter().chain(candidate.match_indices('/').map(|(at, _)| at + 1));
            let named = starts.filter(|start| text.contains(&candidate[*start..])).count();
            let common_start = candidate.split('/').zip(path.split('/')).take_while(|(a, b)| a == b).count();
            (named, common_ending(split(candidate).0, split(path).0), common_start)
        };
        only_best(BTreeSet::from_iter(candidates.copied()), likeness).map(str::to_owned)
    }

    /// Where the file would be in the source tree, if one of its folders is named after one there, as in
    /// `gen/store/table.h`.
    fn mirrored(&self, path: &str) -> Option<String> {
        path.rmatch_indices('/').find_map(|(at, _)| {
            let name = Some(split(&path[..at]).1).filter(|name| !COMMON_FOLDERS.contains(name))?;
            let namesakes = self.folders_by_name.get(name)?.iter().copied();
            Some(format!(
                "{}{}",
                only_best(namesakes, |folder| common_ending(folder, &path[..at]))?,
                &path[at..]
            ))
        })
    }
}

/// The name of the first file in a `#line` that is not C or C++ itself. Bison, flex and re2c name their input so.
fn input_of_line_directive(text: &str) -> Option<String> {
    let named = text.lines().filter_map(|line| line.strip_prefix("#line ")?.split('"').nth(1));
    named.into_iter().find(|path| FileKind::of(path) == FileKind::Other).map(|path| split(path).1.to_owned())
}

/// None if two are equally good.
fn only_best<'a, K: Ord>(
    candidates: impl IntoIterator<Item = &'a str>,
    score: impl Fn(&str) -> K,
) -> Option<&'a str> {
    let mut ranked = Vec::from_iter(candidates.into_iter().map(|candidate| (score(candidate), candidate)));
    ranked.sort();
    let (top, best) = ranked.pop()?;
    ranked.last().is_none_or(|(second, _)| *second < top).then_some(best)
}
