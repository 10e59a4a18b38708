//! The entries that the baseline has gained and lost.

use anyhow::Result;
use modscan_engine::Workspace;
use modscan_rules::{
    Rule,
    baseline::{self, Baseline, Violation},
};

use super::{
    git::{Base, Change},
    markdown::{Section, short_code},
    moves::Moves,
};

#[derive(Default)]
pub struct Exceptions {
    changes: Vec<baseline::Change>,
    /// Why they could not be compared.
    pub gap: Option<String>,
}

pub fn compare(workspace: &Workspace, base: &Base, changes: &[Change], moves: &Moves) -> Result<Exceptions> {
    let is_baseline = |path: &Option<String>| path.as_deref() == Some(baseline::FILE_NAME);
    if !changes.iter().any(|change| is_baseline(&change.old) || is_baseline(&change.new)) {
        return Ok(Exceptions::default());
    }
    let today = Baseline::load_or_empty(&workspace.baseline_file())?;
    let read = || -> Result<Baseline> {
        let (text, name) = base.read_text(baseline::FILE_NAME)?;
        Ok(Baseline::parse(&text).map_err(|error| error.in_file(name))?)
    };
    // The branch may be the one that mends it.
    let earlier = match changes.iter().any(|change| is_baseline(&change.old)).then(read).transpose() {
        Ok(earlier) => earlier.unwrap_or_default(),
        Err(cause) => {
            let gap = format!("Exceptions were not compared: {}.", short_code(&format!("{cause:#}")));
            return Ok(Exceptions { changes: Vec::new(), gap: Some(gap) });
        }
    };
    let renames = super::renames(changes);
    let file_now = |path: &str| renames.get(path).copied().unwrap_or(path).to_owned();
    let changes = today.changes_since(&earlier, file_now, |module| moves.name_now(module).to_owned());
    Ok(Exceptions { changes, gap: None })
}

impl Exceptions {
    pub fn sections(&self) -> [Section; 2] {
        [("Exceptions added to the baseline", true), ("Exceptions removed from the baseline", false)].map(
            |(title, has_grown)| {
                let changes = self.changes.iter().filter(|it| (it.after > it.before) == has_grown);
                Section::table(title, &["Where", "Rule", "Use of", "Allowed"], changes.map(row))
            },
        )
    }
}

fn row(change: &baseline::Change) -> Vec<String> {
    let (place, rule, used) = match &change.violation {
        Violation::InFile { file, rule, decl, cause } => {
            let by =
                cause.iter().map(|it| format!(", {} {}", it.key.replace('_', " "), short_code(&it.module)));
            (short_code(file), *rule, short_code(decl) + &String::from_iter(by))
        }
        Violation::CycleEdge { from, to } => (short_code(from), Rule::Cycle.name(), short_code(to)),
    };
    vec![place, rule.to_owned(), used, format!("{} → {}", change.before, change.after)]
}
