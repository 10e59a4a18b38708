//! Declarations that a question leaves out, such as a macro that every function uses.

use globset::{Glob, GlobSetBuilder};
use modscan_index::{DeclId, Kind};

use crate::graph::{Catalog, Error};

/// The declarations to leave out. The default is none.
#[derive(Default)]
pub struct Noise(Vec<bool>);

impl Noise {
    /// What matches one of the globs by plain or qualified name, with its members.
    pub fn matching(catalog: &Catalog, patterns: &[String]) -> Result<Noise, Error> {
        if patterns.is_empty() {
            return Ok(Noise::default());
        }
        let mut globs = GlobSetBuilder::new();
        for pattern in patterns {
            globs.add(Glob::new(pattern.trim_start_matches("::"))?);
        }
        let globs = globs.build()?;
        let any_is_qualified = patterns.iter().any(|pattern| pattern.contains("::"));

        let index = catalog.index;
        let mut is_noise = vec![false; index.decls.len()];
        for (id, decl) in index.decl_ids().zip(&index.decls) {
            let matches_qualified = || {
                globs.is_match(decl.name().trim_start_matches("::"))
                    || (decl.kind == Kind::FieldDecl && globs.is_match(catalog.name(id)))
            };
            if globs.is_match(&decl.spelling) || (any_is_qualified && matches_qualified()) {
                for part in catalog.parts(catalog.see_through(id)) {
                    is_noise[part.0 as usize] = true;
                }
            }
        }
        Ok(Noise(is_noise))
    }

    pub fn contains(&self, decl: DeclId) -> bool {
        self.0.get(decl.0 as usize).is_some_and(|&is_noise| is_noise)
    }
}
