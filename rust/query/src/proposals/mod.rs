//! Proposes changes to modules.yaml from what the code does today: dependencies, layers, interfaces, and files to move.
//!
//! Invariant: it writes nothing, and what it proposes is judged by the rules that a check applies.

pub mod interfaces;
mod layers;
mod moves;
mod order;
mod sync;

pub use layers::Layering;
use modscan_index::{Index, ModuleId};
pub use moves::{Figures, Suggestions, Wanted, suggest_moves};
pub use sync::{Adjustment, Scope, adjustments};

/// For each module, how many of its files were scanned and are not tests.
fn product_files(index: &Index) -> Vec<usize> {
    let mut counts = vec![0; index.modules.len()];
    index.files.iter().filter(|file| !file.is_test).for_each(|file| counts[file.module.0 as usize] += 1);
    counts
}

fn module_ids(index: &Index) -> impl Iterator<Item = ModuleId> + use<> {
    (0..index.modules.len() as u32).map(ModuleId)
}
