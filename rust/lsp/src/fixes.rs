//! Quick fixes. Each changes what the owner or the module map allows, so that it shows in a review. None touches the
//! code at fault or the baseline.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result, anyhow};
use lsp_types::{Range, TextEdit};
use modscan_base::printable;
use modscan_config::{
    Cover, ModuleMap, Tree,
    edit::{Extension, add_dependency, extend_interfaces},
    escape,
};
use modscan_edit::marks::{
    Mark, SearchPath, Target, add_include, included_marker, incomplete_beside, mark_declaration, spelling_for,
};
use modscan_index::{DeclId, Index, Kind, ModuleId, Reason};
use modscan_rules::{Finding, Rule};

use crate::{
    project::Project,
    reports::Reporter,
    text::{Shift, Text},
};

#[derive(Clone)]
pub enum Fix {
    Depend { module: String, dependency: String },
    Offer { module: String, user: String, extension: Extension },
    Mark(Arc<Marking>),
}

pub struct Marking {
    mark: Mark,
    header: PathBuf,
    /// As it was scanned.
    text: Arc<Text>,
    place: Range,
    kind: Kind,
    spelling: String,
    /// As in "`f` public in a.h".
    description: String,
}

impl Fix {
    pub fn of(finding: &Finding, reporter: &mut Reporter) -> Option<Fix> {
        let index = reporter.index;
        let (decl, modules) = (&index[finding.decl?], &reporter.workspace.modules);
        if let Some(offer) = Fix::offer(index, modules, finding.decl?, finding.module)
            .filter(|_| finding.rule == Rule::Private)
        {
            return Some(offer);
        }
        let mark = match finding.rule {
            Rule::UndeclaredDependency => {
                let listed = modules[finding.module].depends_on.as_ref()?;
                if modules.has_missed(decl.module, &index[decl.owning_file()].path)
                    || listed.remover_of(decl.module).is_some()
                {
                    return None;
                }
                let [module, dependency] =
                    [finding.module, decl.module].map(|it| index.module_name(it).to_owned());
                return Some(Fix::Depend { module, dependency });
            }
            Rule::Private | Rule::ParentPrivate | Rule::FilePrivate
                if decl.level.is_restricted() && decl.kind != Kind::File =>
            {
                Mark::Public
            }
            Rule::ClosedBase => Mark::Open,
            _ => return None,
        };
        let (id, file) = (decl.location.file, &index[decl.location.file]);
        // The user's own copy of a declaration grants nothing, and must not look as if it did.
        let is_users = finding.uses.iter().any(|used| [used.location.file, used.origin.file].contains(&id))
            || (file.module != decl.module && index.is_within(file.module, finding.module));
        let header = reporter.workspace.root.join(&file.path);
        let is_generated = file.built_at.is_some() || !header.is_file();
        if is_users || is_generated || !file.is_header {
            return None;
        }
        let text = reporter.text(id)?;
        Some(Fix::Mark(Arc::new(Marking {
            mark,
            header,
            place: text.range_of(decl.location),
            text,
            kind: decl.kind,
            spelling: decl.spelling.clone(),
            description: format!("`{}` {} in {}", decl.name(), mark.name(), file.path),
        })))
    }

    /// A module that offers headers is given another header, and one that offers names another name.
    fn offer(index: &Index, modules: &ModuleMap, id: DeclId, user: ModuleId) -> Option<Fix> {
        let (decl, (subject, model)) = (&index[id], index.subject(id));
        let (owner, path) = (&modules[index[model].module], &index[index[model].location.file].path);
        let is_liftable = (decl.level.is_by_convention() && !decl.level.has_mark_behind) || decl.is_opaque;
        let all = owner.interfaces.as_ref().filter(|_| is_liftable)?;
        let is_by_file = decl.in_header && matches!(decl.level.reason, Reason::NotOffered | Reason::Offered);
        let extension = match modscan_rules::interface_to_open(index, modules, id, user) {
            Some(at) => Extension::Audience(at),
            None if decl.kind == Kind::File => Extension::Pattern(Cover::Includes, escape(path)),
            None if is_by_file && !all.has_names() => Extension::Pattern(Cover::Files, escape(path)),
            None => Extension::Pattern(Cover::Names, subject.pattern()?),
        };
        Some(Fix::Offer { module: owner.name.clone(), user: index.module_name(user).to_owned(), extension })
    }

    pub fn title(&self) -> String {
        let title = match self {
            Fix::Depend { module, dependency } => {
                format!("Add `{dependency}` to the depends_on of `{module}`")
            }
            Fix::Offer { module, user, extension: Extension::Audience(_) } => {
                format!("Add `{user}` to the visible_to of this interface of `{module}`")
            }
            Fix::Offer { module, extension: Extension::Pattern(cover, pattern), .. } => {
                format!("Add `{pattern}` to the {} of an interface of `{module}`", cover.key())
            }
            Fix::Mark(marking) => format!("Mark {}", marking.description),
        };
        printable(&title).into_owned()
    }

    /// The file that it changes.
    pub fn file<'a>(&'a self, project: &'a Project) -> &'a Path {
        match self {
            Fix::Depend { .. } | Fix::Offer { .. } => &project.modules_file.path,
            Fix::Mark(marking) => &marking.header,
        }
    }

    /// `text` is what that file holds now.
    pub fn edits(&self, text: &Text, project: &Project) -> Result<Vec<TextEdit>> {
        let new = match self {
            Fix::Depend { module, dependency } => {
                add_dependency(&text.string(), module, dependency)?.into_bytes()
            }
            Fix::Offer { module, user, extension } => {
                extend_interfaces(&text.string(), Tree::OnDisk(&project.root), module, user, extension)?
                    .into_bytes()
            }
            Fix::Mark(marking) => marking.apply(text, project)?,
        };
        let edits = text.edits_to(&Text::of_file(new));
        // An edit replaces whole lines, and could not write the other bytes of this one back.
        anyhow::ensure!(
            !edits.iter().any(|edit| edit.new_text.contains('\u{fffd}')),
            "its line is not UTF-8"
        );
        Ok(edits)
    }
}

impl Marking {
    fn apply(&self, text: &Text, project: &Project) -> Result<Vec<u8>> {
        let configured =
            project.rules.as_ref().context("there is no module map")?.workspace.modules.marker_headers();
        let included = included_marker(&text.bytes, configured);
        let marker = included.clone().map_or_else(|| reachable_marker(configured, project), Ok)?;
        let offset = Shift::new(&self.text, text).name(self.place).ok().map(|place| text.offset(place.start));
        let target = Target { offset, kind: self.kind.as_str_name(), name: &self.spelling };
        let spelling = spelling_for(&project.root, &text.bytes, &marker);
        let insertion = mark_declaration(&text.bytes, target, self.mark, &spelling)?;
        let mut marked = text.bytes.clone();
        marked.splice(insertion.range, insertion.text.into_bytes());
        // The marker itself would make every other declaration of the header private.
        Ok(if included.is_some() { marked } else { add_include(&marked, &incomplete_beside(&marker)) })
    }
}

/// The first of the `configured` marker headers that every compile command finds the macros of.
fn reachable_marker(configured: &[String], project: &Project) -> Result<String> {
    let sources = &project.compilation.as_ref().context("there is no compilation database")?.build.sources;
    let paths = BTreeSet::from_iter(sources.iter().map(|source| SearchPath::of(&source.command)));
    let is_found = |marker: &&String| paths.iter().all(|path| path.finds(&incomplete_beside(marker)));
    configured.iter().find(is_found).cloned().ok_or_else(|| {
        anyhow!("its header lacks the macros, and not every compile command would find a marker header")
    })
}
