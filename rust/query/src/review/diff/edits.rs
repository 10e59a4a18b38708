//! Picks the changes that a compiler would notice.

use std::{fs, path::Path};

use anyhow::Result;
use modscan_base::{Class, FileKind, includes, split, tokens};
use modscan_engine::Edit;
use modscan_index::Index;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::git::{Base, Change};

/// Those of `changes` that are to code, with the earlier texts.
pub fn of_code(root: &Path, base: &Base, changes: &[Change], checked: Option<&Index>) -> Result<Vec<Edit>> {
    let read = |change: &Change| -> Result<Edit> {
        let old = change.old.as_ref().map(|path| base.read(path).map(|text| (path.clone(), text)));
        Ok(Edit { old: old.transpose()?, new: change.new.clone(), is_tracked: change.is_tracked })
    };
    let build_folders = checked.and_then(|index| index.account.as_ref()).map(|it| &it.build_folders[..]);
    let is_output = |change: &Change| {
        let is_within = |folder: &String| change.new.iter().any(|path| Path::new(path).starts_with(folder));
        !change.is_tracked && build_folders.unwrap_or_default().iter().any(is_within)
    };
    let is_code = |change: &&Change| {
        change.old.iter().chain(&change.new).any(|path| {
            FileKind::of(path).belongs_in_a_module()
                || checked.is_some_and(|index| index.find_file(path).is_some())
        })
    };
    let (mut next, mut others): (Vec<_>, Vec<_>) =
        changes.iter().filter(|change| !is_output(change)).partition(is_code);
    let mut edits = Vec::new();
    // A file of any name is code if the earlier code includes it.
    while !next.is_empty() {
        let new = next.into_par_iter().map(read).collect::<Result<Vec<_>>>()?;
        let written = new.iter().filter_map(|edit| edit.old.as_ref()).flat_map(|(_, text)| includes(text));
        let names = FxHashSet::from_iter(written.map(|path| split(&path).1.to_owned()));
        let is_included = |change: &mut &Change| change.old.iter().any(|path| names.contains(split(path).1));
        next = others.extract_if(.., is_included).collect();
        edits.extend(new);
    }
    edits.retain(|edit| match (&edit.old, &edit.new) {
        (Some((old, text)), Some(new)) if old == new => {
            !fs::read(root.join(new)).is_ok_and(|today| code_of(text).eq(code_of(&today)))
        }
        _ => true,
    });
    Ok(edits)
}

/// Each token but the comments, and what parts it from the one before: nothing, a space, or the start or end of a
/// directive.
fn code_of(text: &[u8]) -> impl Iterator<Item = (&[u8], u8)> {
    let (mut end, mut directive) = (0, None);
    tokens(text).filter(|token| token.class != Class::Comment).map(move |token| {
        let gap = if token.directive != directive { 2 } else { u8::from(end > 0 && token.start > end) };
        (end, directive) = (token.end, token.directive);
        (&text[token.range()], gap)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_comments_and_the_amount_of_space_do_not_count() {
        let is_same = |a: &str, b: &str| code_of(a.as_bytes()).eq(code_of(b.as_bytes()));
        assert!(is_same("int a;\n#define B 1\n", "// Why\nint /* x */\n a;\r\n\n#define B \\\n 1 // y"));
        assert!(!is_same("#define F(x)", "#define F (x)"));
        assert!(!is_same("#define A\nint a;", "#define A int a;"));
        assert!(!is_same("f(\"a\");", "f(\"a \");"));
    }
}
