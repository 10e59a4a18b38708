//! `sync --interfaces`: what other modules use of a module today, as its interfaces.
//!
//! It asks the rules. It merges the facts under the interfaces so far, offers what is still refused, and does that again
//! until nothing is. So what API hands out is not listed, and the result passes by the rules' own account.

mod audiences;
mod headers;
mod names;
mod unused;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, anyhow};
use modscan_base::{Files, read_text};
use modscan_config::{
    Cover, ModuleMap, Tree,
    edit::{self, Change, Draft, INTERFACES, Value},
};
use modscan_engine::Workspace;
use modscan_index::{DeclId, Index, Kind, ModuleId, Reach, Reason, Use};
pub use unused::{Unused, unused};

use super::{Scope, product_files};

type Audience = BTreeSet<ModuleId>;
/// Patterns, by whom they are for.
type Patterns = BTreeMap<Audience, BTreeSet<String>>;

/// A pattern stands for at least so many. For fewer, their names say more.
const FEWEST_FOLDED: usize = 3;
/// Each round of a merge goes one step further along what API hands out. Real code takes up to about ten.
const MOST_ROUNDS: usize = 50;

pub struct Request<'a> {
    /// Empty for all.
    pub modules: &'a [ModuleId],
    pub by_names: bool,
    pub scope: Scope<'a>,
    pub files: &'a Files,
}

pub struct Proposal {
    pub changes: Vec<Change>,
    /// How many patterns.
    pub added: usize,
    pub removed: Vec<Unused>,
    /// The places that use what a convention hides, and that no header can offer.
    pub left: usize,
}

/// What one module has to offer beyond its `drafts`.
#[derive(Default)]
struct Needs {
    drafts: Vec<Draft>,
    /// By [`modscan_config::Subject::path`].
    names: BTreeMap<Vec<String>, Audience>,
    /// By path.
    headers: BTreeMap<(Cover, String), Audience>,
}

/// What is offered first may make the later unnecessary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Named,
    /// A member or an operator of a class that API may hand out.
    Implied,
    Included,
}

pub fn propose(workspace: &Workspace, index: &Index, request: &Request) -> Result<Proposal> {
    let (map, product_files) = (workspace.modules_for(index), product_files(index));
    let is_chosen = |id: &ModuleId| match request.modules {
        [] => product_files[id.0 as usize] > 0 && !map.is_missed(*id),
        chosen => chosen.contains(id),
    };
    let may_change = |id: &ModuleId| request.scope.starts_lists || map[*id].interfaces.is_some();
    let chosen = Vec::from_iter(map.ids().filter(is_chosen).filter(may_change));
    let removed =
        if request.scope.removes_entries { unused(index, &map, &chosen, request) } else { Vec::new() };
    let start = |id: &ModuleId| {
        (*id, Needs { drafts: unused::drafts_without(&map, *id, &removed), ..Needs::default() })
    };
    let mut needs = BTreeMap::from_iter(chosen.iter().map(start));

    let (corpus, text) = (workspace.corpus()?, read_text(&workspace.modules_file)?);
    let mut trial = index.clone();
    for _ in 0..MOST_ROUNDS {
        let drafts =
            Vec::from_iter(needs.iter().map(|(id, needs)| (*id, needs.drafts(&trial, &map, *id, request))));
        let added = drafts
            .iter()
            .map(|(id, drafts)| count_patterns(drafts) - count_patterns(&needs[id].drafts))
            .sum();
        let is_changed = |(id, drafts): &(ModuleId, Vec<Draft>)| {
            map[*id].interfaces.as_deref().map(Draft::all_of).as_ref() != Some(drafts)
        };
        let change = |(id, drafts): (ModuleId, _)| Change {
            section: map[id].name.clone(),
            key: INTERFACES,
            value: Value::Interfaces(drafts),
        };
        let changes = Vec::from_iter(drafts.into_iter().filter(is_changed).map(change));
        let name = workspace.modules_name();
        let edited = edit::apply(&text, &changes).map_err(|error| error.in_file(&name))?;
        let tried = ModuleMap::parse_for(&edited, &name, Tree::OnDisk(&workspace.root))?;
        let tried =
            tried.with_generated(index.account.iter().flat_map(|account| account.generated.iter().cloned()));
        drop(trial);
        trial = corpus.resolve(&tried)?;
        let refused = modscan_rules::needed_offers(&trial, &tried);
        if !add_needs(&trial, &refused, request.by_names, &mut needs) {
            let is_ours = |used: &&Use| needs.contains_key(&trial[trial.subject(used.target).1].module);
            let left = BTreeSet::from_iter(
                refused.iter().map(|(used, _)| used).filter(is_ours).map(|used| used.location),
            );
            return Ok(Proposal { changes, added, removed, left: left.len() });
        }
    }
    Err(anyhow!("the interfaces do not settle in {MOST_ROUNDS} rounds; try fewer modules at a time"))
}

/// Adds what is `refused` and has the first turn. Returns whether there was anything new.
fn add_needs(
    index: &Index,
    refused: &[(Use, ModuleId)],
    by_names: bool,
    needs: &mut BTreeMap<ModuleId, Needs>,
) -> bool {
    let turn = |used: &Use, user: ModuleId| {
        let is_known = |class: DeclId| !index[class].is_concealed() || index[class].level.admits(user);
        match index.class_of(used.target) {
            _ if index[used.target].kind == Kind::File => Turn::Included,
            Some(class) if used.reach == Reach::Qualified || is_known(class) => Turn::Named,
            None if used.reach != Reach::Unnamed && !index[used.target].spelling.starts_with("operator") => {
                Turn::Named
            }
            _ => Turn::Implied,
        }
    };
    [Turn::Named, Turn::Implied, Turn::Included].into_iter().any(|now| {
        let mut is_new = false;
        for (used, user) in refused.iter().filter(|(used, user)| turn(used, *user) == now) {
            let (decl, (subject, model)) = (&index[used.target], index.subject(used.target));
            let Some(needs) = needs.get_mut(&index[model].module) else { continue };
            let path = &index[index[model].location.file].path;
            let is_by_file =
                matches!(decl.level.reason, Reason::NotOffered | Reason::Offered) && decl.in_header;
            let audience = if decl.kind == Kind::File {
                needs
                    .headers
                    .entry((
                        if is_by_file && !by_names { Cover::Files } else { Cover::Includes },
                        path.clone(),
                    ))
                    .or_default()
            } else if by_names && subject.path.len() > subject.namespaces {
                let end = if subject.class > 0 { subject.class } else { subject.path.len() };
                needs
                    .names
                    .entry(subject.path[..end].iter().map(|name| name.to_string()).collect())
                    .or_default()
            } else if is_by_file {
                needs.headers.entry((Cover::Files, path.clone())).or_default()
            } else {
                continue;
            };
            is_new |= audience.insert(*user);
        }
        is_new
    })
}

impl Needs {
    /// Its drafts with all that it needs. A pattern joins an interface that is for the same modules.
    fn drafts(&self, index: &Index, map: &ModuleMap, owner: ModuleId, request: &Request) -> Vec<Draft> {
        let outsiders = audiences::Outsiders::of(index, map, owner);
        let headers =
            |cover| (cover, headers::patterns(index, map, owner, request.files, cover, &self.headers));
        let all = [
            headers(Cover::Files),
            headers(Cover::Includes),
            (Cover::Names, names::patterns(index, owner, &self.names)),
        ];
        let mut by_audience = BTreeMap::<_, BTreeMap<Cover, BTreeSet<String>>>::new();
        for (cover, patterns) in all {
            for (audience, patterns) in patterns {
                let audience = outsiders.with_submodules(&audience);
                by_audience
                    .entry((std::cmp::Reverse(audience.len()), audience))
                    .or_default()
                    .entry(cover)
                    .or_default()
                    .extend(patterns);
            }
        }
        let mut drafts = self.drafts.clone();
        for ((_, audience), covers) in by_audience {
            let today = |draft: &Draft| Some(&map[owner].interfaces.as_ref()?.list[draft.at?]);
            let fits = |draft: &Draft| {
                draft.is_plain()
                    && today(draft)
                        .is_some_and(|it| !it.is_published && outsiders.admitted_by(it, draft) == audience)
            };
            let at = drafts.iter().position(fits).unwrap_or_else(|| {
                drafts.push(Draft { visible_to: outsiders.written(&audience), ..Draft::default() });
                drafts.len() - 1
            });
            covers
                .into_iter()
                .for_each(|(cover, patterns)| drafts[at].covers.entry(cover).or_default().extend(patterns));
        }
        drafts
    }
}

fn count_patterns(drafts: &[Draft]) -> usize {
    drafts.iter().flat_map(|draft| draft.covers.values()).map(Vec::len).sum()
}
