//! `module_folders`: the modules that a map has from the tree, and need not list.

use std::{collections::BTreeSet, path::Path};

use modscan_base::{Error, Files, split};

use crate::{PathGlob, PathGlobs, Reach, negation};

/// Where the folders are looked for.
#[derive(Clone, Copy)]
pub enum Tree<'a> {
    OnDisk(&'a Path),
    /// Only these files are known, as to an action of Bazel. A name that matches no module may then be another folder's.
    Part(&'a [&'a str]),
}

/// The name of a module, and a glob for one of its folders.
pub(crate) type Folder = (String, PathGlob);

/// The folders that `globs` match and that hold code which is not excluded, sorted.
pub(crate) fn find(globs: &[PathGlob], exclude: &PathGlobs, tree: Tree) -> Result<Vec<Folder>, Error> {
    if globs.is_empty() {
        return Ok(Vec::new());
    }
    let listed;
    let files = match tree {
        Tree::Part(paths) => paths.to_vec(),
        Tree::OnDisk(root) => {
            listed = Files::list_readable(root);
            listed.code().collect()
        }
    };
    let own = files.into_iter().filter(|path| !exclude.is_match(path));
    let folders =
        BTreeSet::from_iter(own.flat_map(|path| path.match_indices('/').map(|(at, _)| &path[..at])));
    let mut matchers = Vec::new();
    for glob in globs {
        let bare = PathGlob { text: glob.text.trim_end_matches('/').to_owned(), ..glob.clone() };
        let set = crate::globs::set_of(&bare, Reach::Itself)?;
        if matches!(tree, Tree::OnDisk(_)) && !glob.is_negated && !folders.iter().any(|it| set.is_match(it)) {
            let message = format!("`{}` of `module_folders` matches no folder that holds code", glob.text);
            let inner =
                folders.iter().map(|folder| format!("{}/*", split(folder).0)).collect::<BTreeSet<_>>();
            return Err(Error::at(
                glob.line,
                message + &modscan_base::did_you_mean(&glob.text, inner.iter().map(String::as_str)),
            ));
        }
        matchers.push(set);
    }
    let module = |folder: &str| {
        let mut found = Vec::from_iter((0..globs.len()).filter(|at| matchers[*at].is_match(folder)));
        negation::apply(&mut found, |at| ((), globs[at].is_negated));
        let glob = PathGlob {
            text: format!("{}/", globset::escape(folder)),
            line: globs[*found.first()?].line,
            is_negated: false,
        };
        // A dot would make it a submodule.
        Some((split(folder).1.replace('.', "_"), glob))
    };
    Ok(folders.into_iter().filter_map(module).collect())
}
