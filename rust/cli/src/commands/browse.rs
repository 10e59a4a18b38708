//! `modscan browse`.

use std::{
    cell::RefCell,
    env,
    path::{self, Path, PathBuf},
    rc::Rc,
};

use anyhow::{Result, anyhow};
use modscan_browse::{Options, Project, Setup};
use modscan_edit::{Edit, marks::Editing};
use modscan_engine::{Stamp, Workspace, state};

pub const JQ_COMMAND: &str = "browse-jq";

#[derive(clap::Args)]
pub struct Args {
    /// A file or pipe shaped like merged_decls.json; - is stdin [default: the result of the last check]
    file: Option<PathBuf>,
}

impl Args {
    pub fn run(self, modules: Option<&Path>) -> Result<()> {
        let options = Options {
            root: Workspace::find_root_of_result(self.file.as_deref(), modules)?,
            file: self.file,
            modules: modules.map(path::absolute).transpose()?,
            program: env::current_exe()?,
            jq_command: JQ_COMMAND,
        };
        modscan_browse::run(options.clone(), Box::new(Checked { options, loaded: RefCell::default() }))
    }
}

/// The workspace as its last check saw it.
struct Checked {
    options: Options,
    /// With the stamp of that check.
    loaded: RefCell<Option<(Stamp, Rc<Editing>)>>,
}

impl Checked {
    fn checked_at(&self) -> Stamp {
        Stamp::of(&state::last_check(&self.options.root))
    }

    fn editing(&self) -> Result<Rc<Editing>> {
        if let Some((time, editing)) = &*self.loaded.borrow()
            && *time == self.checked_at()
        {
            return Ok(editing.clone());
        }
        let workspace = Workspace::find_near(self.options.modules.as_deref(), self.options.file.as_deref())?;
        let editing = Rc::new(Editing::load(workspace)?);
        self.loaded.replace(Some((self.checked_at(), editing.clone())));
        Ok(editing)
    }
}

impl Project for Checked {
    fn setup(&self, header: &str) -> Result<Setup> {
        let editing = self.editing()?;
        let advice = editing.advice(&[Edit { path: header.to_owned(), before: None, after: Vec::new() }]);
        Ok(Setup { marker: editing.marker.spelling.clone(), new_files: editing.installation()?, advice })
    }

    fn try_out(&self, edit: &Edit) -> Result<()> {
        // With a result from elsewhere and no check here, nothing tells how the header is compiled.
        if self.checked_at().modified().is_none() {
            return Ok(());
        }
        let refusal = self.editing()?.refusals(std::slice::from_ref(edit))?.into_values().next();
        refusal.map_or(Ok(()), |reason| Err(anyhow!(reason)))
    }
}
