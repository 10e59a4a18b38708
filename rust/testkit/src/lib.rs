//! Helpers for tests that drive the real `modscan` binary on a small C or C++ project.
//!
//! ```text
//! let project = Project::new(env!("CARGO_BIN_EXE_modscan"), "
//! --- src/a/a.h
//! #include \"modscan/modules.h\"
//! int hidden();
//! --- src/b/b.cpp
//! #include \"a/a.h\"
//! int f() { return hidden(); }
//! ");
//! project.check(&[]).exits(1).stdout_has("src/b/b.cpp:2:18");
//! project.run(&["who-uses", "a"]).exits(0);
//! ```
//!
//! Every helper panics, with the command and its output, when something is not as it should be.

mod case;
mod project;
mod run;
mod stalled;
pub mod synthetic;

use std::path::{Path, PathBuf};

pub use case::{Case, DEFAULT_MODULES};
pub use project::Project;
pub use run::Run;
pub use stalled::Stalled;

/// The root of this repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the crate is in rust/").to_owned()
}

/// Where two large values differ, with what comes before.
pub fn first_difference<T: PartialEq + std::fmt::Debug>(found: &T, wanted: &T) -> Option<String> {
    (found != wanted).then(|| {
        let [found, wanted] = [found, wanted].map(|value| format!("{value:#?}"));
        let at = found.lines().zip(wanted.lines()).take_while(|(a, b)| a == b).count();
        let around = |text: &str| {
            Vec::from_iter(text.lines().skip(at.saturating_sub(30)).take(34).map(str::trim)).join(" ")
        };
        format!("found {}; wanted {}", around(&found), around(&wanted))
    })
}
