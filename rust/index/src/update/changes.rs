//! Compares today's files and their places in the map with the outline of the last merge.

use modscan_config::ModuleMap;
use rayon::prelude::*;

use super::{
    Stop,
    outline::{FileOutline, Outline, Placement, states},
};
use crate::{FileId, Index, groups::ByFile};

/// What has happened to one file.
#[derive(Clone, Copy, Default)]
pub struct Change {
    pub is_new: bool,
    /// It has other groups.
    pub is_edited: bool,
    /// It has other groups, or other sources saw them.
    pub is_shaken: bool,
    /// The map says something else of it.
    pub is_moved: bool,
    /// A source that has changed reads it.
    pub is_read_anew: bool,
}

/// A file is known by its position in [`ByFile`], and unless it is excluded by its [`FileId`] too.
pub struct Changes {
    pub of_file: Vec<Change>,
    /// The files that no source reads any more.
    pub gone: Vec<FileOutline>,
    /// For each id, the position.
    pub positions: Vec<usize>,
    /// For each file of the earlier index, its id today.
    pub new_ids: Vec<Option<FileId>>,
    /// The other way round.
    pub old_ids: Vec<Option<FileId>>,
}

/// Also returns the outline of today's files, which for now have the names that they had.
pub fn between(
    old: Outline,
    index: &Index,
    files: &ByFile,
    modules: &ModuleMap,
) -> Result<(Outline, Changes), Stop> {
    let (mut sources, states) = states(files);
    let (mut outlines, mut of_file, mut gone) = (Vec::new(), Vec::new(), Vec::new());
    let mut earlier = old.files.into_iter().peekable();
    for (at, state) in states.into_iter().enumerate() {
        let path = files.path(at);
        gone.extend(std::iter::from_fn(|| earlier.next_if(|file| *file.path < *path)));
        let known = earlier.next_if(|file| file.path == path);
        let was = known.as_ref().map(|file| file.state);
        of_file.push(Change {
            is_new: was.is_none(),
            is_edited: was.is_none_or(|was| was.groups != state.groups),
            is_shaken: was != Some(state),
            ..Change::default()
        });
        let file = known.unwrap_or_else(|| FileOutline { path: path.to_owned(), ..FileOutline::default() });
        outlines.push(FileOutline { state, ..file });
    }
    gone.extend(earlier);

    let placement = modules.placement_digest();
    let place = |(file, change): (&mut FileOutline, &mut Change)| {
        if change.is_new || placement != old.placement {
            let was = std::mem::replace(&mut file.placement, Placement::of(&file.path, modules));
            change.is_moved = was != file.placement;
            return change.is_new || was.is_excluded == file.placement.is_excluded;
        }
        true
    };
    // What an excluded file declares belongs to no entity, so no change of an entity would tell of it.
    let is_external = |file: &FileOutline| file.placement.is_excluded && !modules.externals().is_empty();
    if !outlines.par_iter_mut().zip(&mut of_file).all(place)
        || outlines.iter().zip(&of_file).any(|(file, change)| change.is_edited && is_external(file))
        || gone.iter().any(|file| is_external(file) || !file.signs.is_empty())
    {
        return Err(Stop::Refused);
    }

    let mut is_read_anew = vec![false; files.corpus.groups.len()];
    for (source, _) in
        files.corpus.sources.iter().zip(&sources).filter(|(_, it)| old.sources.binary_search(it).is_err())
    {
        source.groups.iter().for_each(|group| is_read_anew[*group as usize] = true);
    }
    for (at, change) in of_file.iter_mut().enumerate() {
        change.is_read_anew = files.groups(at).iter().any(|group| is_read_anew[*group as usize]);
    }
    sources.sort_unstable();

    let positions = Vec::from_iter((0..outlines.len()).filter(|at| !outlines[*at].placement.is_excluded));
    let (mut new_ids, mut old_ids) = (vec![None; index.files.len()], Vec::new());
    let mut indexed = index.files.iter().zip(0..).peekable();
    for (&at, id) in positions.iter().zip((0..).map(FileId)) {
        while indexed.next_if(|(file, _)| file.path < outlines[at].path).is_some() {}
        let old = indexed.next_if(|(file, _)| file.path == outlines[at].path).map(|(_, old)| FileId(old));
        old.iter().for_each(|old| new_ids[old.0 as usize] = Some(id));
        old_ids.push(old);
    }
    let outline = Outline { placement, sources, files: outlines, identities: old.identities };
    Ok((outline, Changes { of_file, gone, positions, new_ids, old_ids }))
}
