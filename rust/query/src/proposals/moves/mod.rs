//! `suggest-moves`: files whose move to another module removes cycle-closing uses and violations.
//!
//! `estimate` ranks every move of every one of the `families` from counts alone. The best get their `claim` in the
//! map, and then their `figures` from the graph and the rules themselves.

mod claim;
mod estimate;
mod families;
mod figures;
mod suggestions;

use std::cmp::Reverse;

use anyhow::{Context, Result};
use claim::Reassignment;
use estimate::Estimate;
use families::Families;
pub use figures::Figures;
use modscan_config::{ModuleMap, PathGlobs};
use modscan_engine::{StoredFacts, Workspace};
use modscan_index::{Index, Merge, ModuleId};
pub use suggestions::Suggestions;
use suggestions::{Move, Totals};

pub struct Wanted {
    pub limit: usize,
    /// Only moves out of this module, or into it.
    pub module: Option<ModuleId>,
    /// The files that are to stay.
    pub kept: PathGlobs,
}

/// Gives the figures of any map that differs in `files`.
struct Forecast<'w> {
    workspace: &'w Workspace,
    is_complete: bool,
    /// Read for the first move.
    stored: Option<(StoredFacts, Merge)>,
}

pub fn suggest_moves(workspace: &Workspace, index: Index, wanted: &Wanted) -> Result<Suggestions> {
    let map = workspace.modules_for(&index);
    let (today, families) = (Figures::of(&index, &map), Families::of(&index));
    let mut estimate = Estimate::new(&index, &map, &families, &today);
    let mut forecast = Forecast { workspace, is_complete: index.is_complete, stored: None };
    drop(index);

    let (mut moves, mut together) = (Vec::new(), map.clone());
    // An estimate can be wrong, and each that is costs time.
    let mut tries = wanted.limit.saturating_mul(2).max(8);
    for (family, to) in estimate.best_moves(wanted.module) {
        if moves.len() == wanted.limit || tries == 0 {
            break;
        }
        // Of two moves that undo each other or do the same, the better one will do.
        if !estimate.still_helps(family, to) {
            continue;
        }
        let paths = families.on_disk(family, &workspace.root, &map);
        let is_free = |paths: &Vec<String>| !paths.iter().any(|path| wanted.kept.is_match(path));
        let Some(reassignment) = paths.filter(is_free).and_then(|paths| Reassignment::new(paths, to, &map))
        else {
            continue;
        };
        tries -= 1;
        let change = today.change_to(&forecast.figures(&reassignment.applied_to(&map)?)?);
        if change.gain() > 0 {
            estimate.make(family, to);
            together = reassignment.applied_to(&together)?;
            moves.push(Move::new(reassignment, change, &map));
        }
    }
    moves.sort_by_key(|one| Reverse(one.change.gain()));
    let after_all =
        if moves.is_empty() { Totals::of(&today) } else { Totals::of(&forecast.figures(&together)?) };
    Ok(Suggestions { today: Totals::of(&today), after_all, moves })
}

impl Forecast<'_> {
    fn figures(&mut self, map: &ModuleMap) -> Result<Figures> {
        if self.stored.is_none() {
            self.stored = self.workspace.stored_facts()?;
        }
        let (facts, merge) =
            self.stored.as_mut().context("the last check is gone; run `modscan check` again")?;
        merge.update(&facts.corpus, map)?;
        merge.index.is_complete = self.is_complete;
        Ok(Figures::of(&merge.index, map))
    }
}
