//! `sync --interfaces`: what other modules use of a module today, as its interfaces.
//!
//! It asks the rules. It merges the facts under the interfaces so far, offers what is still refused, and does that again
//! until nothing is. So what API hands out is not listed, and the result passes by the rules' own account.

mod audiences;
mod headers;
mod names;
mod round;
mod unused;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, anyhow};
use modscan_base::{Files, read_text};
use modscan_config::{
    Cover, ModuleMap, Tree,
    edit::{self, Change, Draft, INTERFACES, Value},
};
use modscan_engine::Workspace;
use modscan_index::{Index, ModuleId};
use round::Round;
pub use unused::{Unused, unused};

use super::{Scope, product_files};

type Audience = BTreeSet<ModuleId>;
/// Patterns, by whom they are for.
type Patterns = BTreeMap<Audience, BTreeSet<String>>;

/// A pattern stands for at least so many. For fewer, their names say more.
const FEWEST_FOLDED: usize = 3;
/// Each round of a merge goes one step further along what API hands out.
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

pub fn propose(workspace: &Workspace, index: &Index, request: &Request) -> Result<Proposal> {
    let (map, product_files) = (workspace.modules_for(index), product_files(index));
    let is_chosen = |id: &ModuleId| match request.modules {
        [] => product_files[id.0 as usize] > 0 && *id != map.unassigned(),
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
    let errors_today =
        modscan_rules::needed_offers(index, &map).iter().map(|(used, _)| used.location).collect();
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
        let round = Round::new(&trial, &tried, request.by_names, &errors_today);
        if !round.add_to(&mut needs) {
            return Ok(Proposal { changes, added, removed, left: round.places_left(&needs) });
        }
    }
    Err(anyhow!("the interfaces do not settle in {MOST_ROUNDS} rounds; try fewer modules at a time"))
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
