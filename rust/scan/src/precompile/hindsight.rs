//! The recorder sees a whole unit at once, so what it says of a header may rest on code that comes later. A layer's
//! facts hold only for sources that add no such code, whatever their order of includes.

use std::path::Path;

use modscan_base::paths::normalize;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Refusal;
use crate::{
    clang::Cursor,
    record::{Recorded, catalog::declared::is_free},
};

/// What the recorder took to be final in the layers, each with the lowest layer that did.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Assumed {
    /// The names whose declarations it searched for by spelling.
    names: FxHashMap<String, usize>,
    /// The USRs of the classes whose definitions it would have looked into.
    undefined: FxHashMap<String, usize>,
    /// For each layer, how many first-party files it and those below have.
    files: Vec<usize>,
}

impl Assumed {
    /// These, and those of a new layer at `depth`.
    pub fn with(&self, layer: &Recorded, depth: usize) -> Assumed {
        let (mut all, catalog) = (self.clone(), &layer.catalog);
        catalog.asked_for.iter().for_each(|name| _ = all.names.entry(name.clone()).or_insert(depth));
        catalog.undefined.iter().for_each(|class| _ = all.undefined.entry(class.clone()).or_insert(depth));
        all.files.push(catalog.files.iter().count());
        all
    }

    /// `recorded` started with `depth` layers.
    pub fn check(&self, recorded: &mut Recorded, directory: &Path, depth: usize) -> Result<(), Refusal> {
        let catalog = &mut recorded.catalog;
        // The root has only standard headers, in which the recorder rarely loses its way.
        let mut refusals =
            Vec::from_iter(catalog.doubt.take().map(|it| Refusal::new(usize::from(depth > 1), it)));
        let mut refuse = |depth: usize, late: Cursor, cause: &str| {
            let file = late.location().in_file().map(|(file, _)| normalize(&directory.join(file.name())));
            refusals.push(Refusal {
                files: Vec::from_iter(file),
                ..Refusal::new(depth, format!("{cause} {}", late.spelling()))
            });
        };
        let declarations = &catalog.declarations;
        for (declared, &cursor) in declarations.list.iter().zip(&declarations.cursors) {
            let (name, known) = (&declared.facts.spelling, &catalog.carried.by_spelling);
            if let Some(&depth) = self.names.get(name).filter(|_| is_free(&declared.facts))
                && known.get(name).is_none_or(|all| !all.contains(&declared.entity))
            {
                refuse(depth, cursor, "the precompiled header could mean this unit's");
            }
        }
        let (own, foreign) = (declarations.cursors.clone(), declarations.repeated_outside.clone());
        for &cursor in &foreign {
            let first = catalog.files.spot(cursor.canonical().location());
            if let Some(depth) =
                first.and_then(|it| self.files.iter().position(|count| *count > it.file.0 as usize))
            {
                refuse(depth, cursor, "another project declares the precompiled");
            }
        }
        for class in own.into_iter().chain(foreign).filter(|_| !self.undefined.is_empty()) {
            if class.is_record()
                && class.canonical().key() != class.key()
                && class.is_definition()
                && let Some(&depth) = self.undefined.get(&class.usr())
                // Of a template, nothing else was asked.
                && (class.is_class() || catalog.keeps_an_argument(class))
            {
                refuse(depth, class, "the precompiled header lacks the definition of");
            }
        }
        refusals.into_iter().min_by_key(|refusal| refusal.depth).map_or(Ok(()), Err)
    }
}
