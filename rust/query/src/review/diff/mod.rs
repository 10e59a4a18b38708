//! What a branch changes for the modules, as Markdown for a review comment.
//!
//! The rules, the exceptions and the files' modules are compared from the texts in git. Dependencies and API need the
//! index of both versions, which the caller gets from the engine for [`Review::edits`].
//!
//! Invariant: what is not known of one version is named in a remark, and never shown as added or removed.

mod api;
mod dependencies;
mod edits;
mod exceptions;
mod gaps;
mod git;
mod listing;
mod markdown;
mod moves;
mod rules;

use std::collections::BTreeMap;

use anyhow::Result;
use git::{Base, Change};
use markdown::{Section, code, short_code};
use modscan_base::{Files, read_text};
use modscan_config::{ModuleMap, Tree};
use modscan_engine::{Edit, Versions, Workspace};
use modscan_index::Index;
use moves::Moves;
use rules::{Effect, Map};

pub struct Review<'a> {
    workspace: &'a Workspace,
    base: Base<'a>,
    changes: Vec<Change>,
    /// The map at the base. None if it has not changed, or is new.
    earlier_modules: Option<ModuleMap>,
    rules: Vec<(Effect, String)>,
    exceptions: exceptions::Exceptions,
    moves: Moves,
    edits: Vec<Edit>,
}

/// What is known of the code.
pub enum Code<'a> {
    /// The branch changes nothing that an index could show.
    Unchanged,
    /// No check has run.
    Unscanned,
    /// With the reason.
    Unknown(String),
    /// `checked` is the index of the last check, and `stale` are its files that have changed since.
    Known { versions: &'a Versions, checked: &'a Index, stale: &'a [String] },
}

impl<'a> Review<'a> {
    /// Compares the working tree with the merge base of HEAD and `base`, by default the main branch. `checked` is the
    /// index of the last check, which knows of generated files and of included ones with unusual names.
    pub fn new(workspace: &'a Workspace, base: Option<&'a str>, checked: Option<&Index>) -> Result<Self> {
        let base = Base::find(&workspace.root, base)?;
        let changes = base.changes()?;
        let name = workspace.modules_name();
        let map_change = changes.iter().find(|change| change.new.as_ref() == Some(&name));
        let earlier = map_change.and_then(|change| change.old.as_ref()).map(|path| base.read_text(path));
        let earlier = earlier.transpose()?;
        let files =
            checked.map_or_else(|| Files::list(&workspace.root), |index| workspace.files_for(index))?;
        let paths =
            Vec::from_iter(files.code().chain(changes.iter().filter_map(|change| change.old.as_deref())));
        let parse = |(text, name): &(String, String)| ModuleMap::parse_for(text, name, Tree::Part(&paths));
        // The same text had other modules if the branch removes one of its `module_folders`.
        let same = (map_change.is_none() && workspace.modules.has_module_folders())
            .then(|| read_text(&workspace.modules_file));
        let same = same.transpose()?.map(|text| (text, name.clone()));
        let earlier_modules = earlier.as_ref().or(same.as_ref()).map(parse).transpose()?;
        let before = earlier_modules.as_ref().unwrap_or(&workspace.modules);
        let moves = Moves::find(&files, checked, &changes, before, &workspace.modules);
        let rules = match (&earlier, map_change) {
            (Some((text, _)), _) => {
                let after = Map::new(&workspace.modules, &read_text(&workspace.modules_file)?)?;
                rules::compare(&Map::new(before, text)?, &after, &moves, &files)
            }
            (None, Some(_)) => vec![(Effect::Other, format!("{} is new.", code(&name)))],
            (None, None) => Vec::new(),
        };
        Ok(Review {
            exceptions: exceptions::compare(workspace, &base, &changes, &moves)?,
            edits: edits::of_code(&workspace.root, &base, &changes, checked)?,
            workspace,
            base,
            changes,
            earlier_modules,
            rules,
            moves,
        })
    }

    /// The changes to code, less those to comments and layout alone.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The module map at the base.
    pub fn earlier_modules(&self) -> &ModuleMap {
        self.earlier_modules.as_ref().unwrap_or(&self.workspace.modules)
    }

    /// Whether dependencies or API may have changed.
    pub fn concerns_code(&self) -> bool {
        !(self.edits.is_empty() && self.rules.is_empty() && self.moves.list.is_empty())
    }

    /// The changed or new headers and .idl files, sorted.
    pub fn headers(&self) -> Vec<&str> {
        self.headers_among(|change| change.new.as_deref())
    }

    fn headers_among(&self, path: impl Fn(&Change) -> Option<&str>) -> Vec<&str> {
        let is_api = |path: &&str| {
            (modscan_base::is_header(path) || path.ends_with(".idl"))
                && !self.workspace.modules.is_excluded(path)
        };
        let mut headers = Vec::from_iter(self.changes.iter().filter_map(path).filter(is_api));
        headers.sort_unstable();
        headers
    }

    /// The comment, the riskiest first. With `listed`, no row is left out, and the API of each changed
    /// header in that index follows.
    pub fn to_markdown(&self, code: &Code, listed: Option<&Index>) -> String {
        let rules = |title, effect| {
            Section::list(title, self.rules.iter().filter(|it| it.0 == effect).map(|it| it.1.clone()))
        };
        let mut loosened = rules("Rules that were loosened", Effect::Loosened);
        loosened.rows.extend(self.moves.escapes().map(|line| vec![line]));
        let mut sections = vec![loosened];
        sections.extend(self.exceptions.sections());
        if let Code::Known { versions, .. } = code {
            sections.extend(dependencies::compare(self, versions));
            sections.extend(api::compare(self, versions));
        }
        sections.push(self.moves.section());
        sections.push(rules("Rules that were tightened", Effect::Tightened));
        sections.push(rules("Other changes to the module map", Effect::Other));
        if let Some(index) = listed {
            sections.extend(self.headers().iter().map(|path| listing::of_header(index, path)));
            let deleted = self.headers_among(|change| change.old.as_deref().filter(|_| change.new.is_none()));
            sections.push(Section::list("Deleted headers", deleted.into_iter().map(markdown::code)));
        }
        sections.retain(|section| !section.is_empty());

        let remarks = Vec::from_iter(self.exceptions.gap.iter().cloned().chain(gaps::find(self, code)));
        let mut text = format!(
            "## Module API changes since {} ({:.10})\n",
            short_code(self.base.name),
            self.base.commit
        );
        text.extend(remarks.iter().map(|remark| format!("\n> {remark}\n")));
        if sections.is_empty() {
            let scope = if remarks.is_empty() { "" } else { " in what was compared" };
            text += &format!("\nNothing changed for the modules{scope}.\n");
        }
        markdown::append(&mut text, &sections, listed.is_none());
        text
    }
}

/// Today's path of each renamed file, by its old one.
fn renames(changes: &[Change]) -> BTreeMap<&str, &str> {
    let both = changes.iter().filter_map(|change| change.old.as_deref().zip(change.new.as_deref()));
    both.filter(|(old, new)| old != new).collect()
}
