//! What a question leaves out: declarations, such as a macro that every function uses, and kinds of use.

use globset::{Glob, GlobSetBuilder};
use modscan_config::UseKind;
use modscan_index::{DeclId, Includes, Index, Kind, Use};

use crate::graph::{Catalog, Error};

/// The default leaves out nothing.
#[derive(Default)]
pub struct Noise<'a> {
    decls: Vec<bool>,
    /// The only kinds that count.
    kinds: Option<(&'a [UseKind], &'a Index, Includes<'a>)>,
}

impl<'a> Noise<'a> {
    /// What matches one of the globs by plain or qualified name, with its members.
    pub fn matching(catalog: &Catalog, patterns: &[String]) -> Result<Self, Error> {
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
        Ok(Noise { decls: is_noise, kinds: None })
    }

    /// Also leaves out the uses of other `kinds`, unless that list is empty.
    pub fn and_other_than(self, kinds: &'a [UseKind], index: &'a Index) -> Self {
        Noise { kinds: (!kinds.is_empty()).then(|| (kinds, index, Includes::new(&index.files))), ..self }
    }

    pub fn has_kind_of(&self, used: &Use) -> bool {
        self.kinds
            .as_ref()
            .is_some_and(|(kinds, index, includes)| !kinds.contains(&index.kind_of(used, includes)))
    }

    pub fn contains(&self, decl: DeclId) -> bool {
        self.decls.get(decl.0 as usize).is_some_and(|&is_noise| is_noise)
    }
}
