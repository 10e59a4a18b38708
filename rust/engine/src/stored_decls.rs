//! Keeps merged_decls.json up to date with the stored index.

use std::fs::File;

use anyhow::{Context, Result};
use modscan_base::{stamp, write_file_with};
use modscan_index::{DeclsLayout, DeclsOptions, Index, rewrite_merged_decls};

use crate::{Workspace, private_file, state, stored::touch};

/// The stamp of the file, and its layout.
const LAYOUT: &str = "decls_layout";

impl Workspace {
    pub(crate) fn store_decls(&self, index: &Index, options: DeclsOptions) -> Result<()> {
        let (path, mut layout) = (state::merged_decls(&self.root), DeclsLayout::default());
        let earlier = self.decls_as_written();
        write_file_with(&path, |out| {
            let earlier = earlier.as_ref().map(|(file, layout)| (file, layout));
            rewrite_merged_decls(index, options, earlier, out).map(|new| layout = new)
        })?;
        self.note_layout(&layout)
    }

    /// Gives the file the time that it would have if it were written anew.
    pub(crate) fn touch_decls(&self) -> Option<()> {
        let (_, layout) = self.decls_as_written()?;
        touch(&state::merged_decls(&self.root)).then(|| self.note_layout(&layout).ok())?
    }

    /// None if someone has changed the file.
    fn decls_as_written(&self) -> Option<(File, DeclsLayout)> {
        let (known, layout): (u64, _) = private_file::read(&self.state(LAYOUT))?;
        let file = File::open(state::merged_decls(&self.root)).ok()?;
        (stamp(&file.metadata().ok()?) == known).then_some((file, layout))
    }

    fn note_layout(&self, layout: &DeclsLayout) -> Result<()> {
        let path = state::merged_decls(&self.root);
        let file = path.metadata().with_context(|| path.display().to_string())?;
        private_file::write(&self.state(LAYOUT), &(stamp(&file), layout))
    }
}
