//! The path from an unmarked code base to an enforced one: map files, mark headers, follow progress.

mod check_command;
pub mod dump;
mod files;
pub mod init;
pub mod marking;
mod overlap;
mod owners;
pub mod progress;
pub mod replacements;
pub mod review;
pub mod validate;

pub use check_command::CheckCommand;
pub use files::Files;
use modscan_index::{Index, Use, Visibility};
pub use owners::{NO_OWNER, Owners};

/// Whether `used` would be allowed if its target had the level `visibility`.
fn would_allow(index: &Index, used: &Use, visibility: Visibility) -> bool {
    index.makers(used).any(|file| modscan_rules::may_use(index, &index[used.target], visibility, file))
}
