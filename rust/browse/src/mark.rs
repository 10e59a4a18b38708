//! Marks a declaration in its header, and keeps track of what that changed until the next scan.

use std::{fs, path::PathBuf};

use anyhow::{Context, Result, ensure};
pub use modscan_edit::marks::Mark as Level;
use modscan_edit::{
    Edit,
    marks::{
        Insertion, Target, add_include, included_marker, incomplete_beside, mark_declaration, spelling_for,
    },
};

use crate::{
    model::{DeclId, Model},
    place::Place,
    source::{Source, Sources},
};

/// What it takes to give a header the macros.
pub struct Setup {
    /// How the workspace spells its marker header in an include.
    pub marker: String,
    /// The marker headers themselves, if the build would not find them.
    pub new_files: Vec<Edit>,
    /// What the user has to do besides.
    pub advice: String,
}

/// What marking needs to know of the build. It may be slow, and is asked only when needed.
pub trait Project {
    fn setup(&self, header: &str) -> Result<Setup>;
    /// Fails if the header would not parse after `edit`.
    fn try_out(&self, edit: &Edit) -> Result<()>;
}

/// An edit that is ready to be shown and then written.
pub struct Proposal {
    pub decl: DeclId,
    pub level: Level,
    pub diff: Vec<DiffLine>,
    /// If the header lacks the macros.
    pub setup: Option<Setup>,
    file: PathBuf,
    before: Vec<u8>,
    after: Vec<u8>,
    shifts: Vec<Shift>,
}

pub struct DiffLine {
    pub is_added: bool,
    pub number: usize,
    pub text: String,
}

#[derive(Clone, Copy)]
enum Shift {
    Columns { line: u32, from: u32, by: i32 },
    Lines { from: u32, by: u32 },
}

/// The marks made since the scan.
#[derive(Default)]
pub struct Edits {
    /// By declaration; no longer than it needs to be.
    levels: Vec<Option<Level>>,
    shifts: Vec<(String, Shift)>,
}

impl Edits {
    /// The level that a mark gives the declaration: its own mark, or if it had no level, a parent's.
    pub fn level(&self, model: &Model, id: DeclId) -> Option<Level> {
        if self.levels.is_empty() {
            return None;
        }
        let own = |id: DeclId| self.levels.get(id.0 as usize).copied().flatten();
        if model.summary(id).is_unknown { model.lineage(id).find_map(own) } else { own(id) }
    }

    /// Where a place of the scan is now.
    pub fn locate<'a>(&self, mut place: Place<'a>) -> Place<'a> {
        let path = place.path;
        for (_, shift) in self.shifts.iter().filter(|(edited, _)| edited == path) {
            match *shift {
                Shift::Columns { line, from, by } if place.line == line && place.column >= from => {
                    place.column = place.column.saturating_add_signed(by);
                }
                Shift::Lines { from, by } if place.line >= from => place.line = place.line.saturating_add(by),
                _ => {}
            }
        }
        place
    }

    pub fn propose(
        &self,
        (model, sources): (&Model, &Sources),
        decl: DeclId,
        level: Level,
        project: &dyn Project,
    ) -> Result<Proposal> {
        let place = self.locate(model.place(decl));
        let file = sources.find_own(place.path)?;
        let source = sources.read(place.path)?;
        let (kind, spelling) = (model.text(&model[decl].kind), model.text(&model[decl].spelling));
        let (marker, setup) = marker_for(&source, || project.setup(place.path))?;
        let target = Target { offset: source.offset(place), kind, name: spelling };
        let insertion = mark_declaration(
            &source.text,
            target,
            level,
            &spelling_for(sources.root(), &source.text, &marker),
        )?;

        let mut proposal = Proposal {
            decl,
            level,
            diff: Vec::new(),
            setup,
            file,
            before: source.text.clone(),
            after: source.text.clone(),
            shifts: Vec::new(),
        };
        proposal.write_mark(&source, &insertion)?;
        if proposal.setup.is_some() {
            // The marker itself would make every other declaration of the header private.
            proposal.write_include(&incomplete_beside(&marker));
        }
        Ok(proposal)
    }

    pub fn apply(
        &mut self,
        (model, sources): (&Model, &Sources),
        proposal: &Proposal,
        project: &dyn Project,
    ) -> Result<()> {
        let path = model.place(proposal.decl).path;
        let require_unchanged = || {
            let now = fs::read(&proposal.file).with_context(|| format!("cannot read {path}"))?;
            ensure!(now == proposal.before, "{path} has changed since the edit was shown");
            Ok(())
        };
        require_unchanged()?;
        ensure!(!proposal.file.metadata()?.permissions().readonly(), "{path} is read-only");
        let (before, after) = (Some(proposal.before.clone()), proposal.after.clone());
        project.try_out(&Edit { path: path.to_owned(), before, after })?;
        require_unchanged()?;
        let mut new_files = proposal.setup.iter().flat_map(|setup| &setup.new_files);
        new_files.try_for_each(|file| file.apply(sources.root()))?;
        modscan_base::write_atomically(&proposal.file, &proposal.after)
            .with_context(|| format!("cannot write {path}"))?;
        self.levels.resize(model.decls.len(), None);
        self.levels[proposal.decl.0 as usize] = Some(proposal.level);
        self.shifts.extend(proposal.shifts.iter().map(|shift| (path.to_owned(), *shift)));
        Ok(())
    }
}

impl Proposal {
    fn write_mark(&mut self, source: &Source, spot: &Insertion) -> Result<()> {
        let number = source.line_of(spot.range.start);
        let line = source.line(number).filter(|line| spot.range.end <= line.end);
        let line = line.context("its present mark spans several lines")?;
        let text = &spot.text;
        self.after.splice(spot.range.clone(), text.bytes());
        let new_line = line.start..line.end + text.len() - spot.range.len();
        for (is_added, bytes) in [(false, &self.before[line.clone()]), (true, &self.after[new_line])] {
            self.diff.push(DiffLine { is_added, number, text: String::from_utf8_lossy(bytes).into_owned() });
        }
        let (from, by) =
            ((spot.range.end - line.start + 1) as u32, text.len() as i32 - spot.range.len() as i32);
        self.shifts.push(Shift::Columns { line: number as u32, from, by });
        Ok(())
    }

    fn write_include(&mut self, spelling: &str) {
        let with_include = add_include(&self.after, spelling);
        let old = Vec::from_iter(self.after.split(|byte| *byte == b'\n'));
        let new = Vec::from_iter(with_include.split(|byte| *byte == b'\n'));
        let by = new.len().saturating_sub(old.len());
        let first = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
        let added = new.iter().enumerate().skip(first).take(by).map(|(at, bytes)| DiffLine {
            is_added: true,
            number: at + 1,
            text: String::from_utf8_lossy(bytes).trim_end().to_owned(),
        });
        self.diff.iter_mut().filter(|line| line.is_added).for_each(|line| line.number += by);
        self.diff.splice(..0, added);
        self.shifts.push(Shift::Lines { from: first as u32 + 1, by: by as u32 });
        self.after = with_include;
    }
}

/// The header that gives `source` the macros, and the setup if it has yet to be included.
fn marker_for(
    source: &Source,
    find_setup: impl FnOnce() -> Result<Setup>,
) -> Result<(String, Option<Setup>)> {
    if let Some(included) = included_marker(&source.text, &[]) {
        return Ok((included, None));
    }
    let setup = find_setup()?;
    let included = included_marker(&source.text, std::slice::from_ref(&setup.marker));
    Ok(included.map_or((setup.marker.clone(), Some(setup)), |included| (included, None)))
}
