//! `forbidden-reach`: a use that starts a path to what the user's `cannot_reach` covers.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, VecDeque},
};

use modscan_config::Limit;
use modscan_index::{Kind, Location, ModuleId, Use};

use crate::{
    Context, Finding, Note, Rule,
    dependencies::broken_limit,
    exceptions::{Case, Outcome, gravest},
};

/// A module, or a position in the `externals`.
type Node = Result<ModuleId, usize>;

/// The uses of one node by one module: for each set of exceptions that covers some, the first of them.
type Edge = BTreeMap<Vec<usize>, Location>;

/// By the node that is used, and then its user.
type Graph = BTreeMap<Node, BTreeMap<ModuleId, Edge>>;

/// The shortest way from a node to one that some user may not reach.
#[derive(Clone)]
struct Path {
    /// From the first to the forbidden one.
    nodes: Vec<Node>,
    /// Where each uses the next.
    places: Vec<Location>,
    /// The mildest of its edges.
    outcome: Outcome,
    /// The module whose `cannot_reach` forbids it.
    banner: ModuleId,
}

pub fn check(context: &Context) -> Vec<Finding> {
    let (index, modules) = (context.index, context.modules);
    if modules.modules().iter().all(|module| module.cannot_reach.listed.is_empty()) {
        return Vec::new();
    }
    let graph = graph(context);
    let paths = Vec::from_iter(modules.ids().map(|user| paths(context, &graph, user)));
    let judge = |user: ModuleId, first: Node, case: Case| {
        let judged =
            paths[user.0 as usize].get(&first)?.iter().map(|path| (path, outcome(context, user, path, case)));
        judged.min_by_key(|(path, outcome)| (Reverse(*outcome), path.nodes.len()))
    };
    let judge_use = |used: &Use| {
        let is_edge = !used.is_test && used.module != index[used.target].module;
        let judged = is_edge
            .then(|| judge(used.module, Ok(index[used.target].module), Case::Use(used, used.module)))?;
        // `cannot_depend_on` has said the same of a direct use.
        let is_told = || broken_limit(context, used) == Some((Limit::CannotDependOn, Outcome::Stands));
        judged.filter(|(path, outcome)| *outcome != Outcome::Removed && !(path.nodes.len() == 1 && is_told()))
    };
    let of_uses = context.uses_where(|used| judge_use(used).is_some()).into_iter().filter_map(|uses| {
        let (uses, outcome) =
            gravest(uses.iter().filter_map(|used| Some((*used, judge_use(used)?.1))).collect());
        let (used, decl) = (uses.first()?, &index[uses.first()?.target]);
        let verb = if decl.kind == Kind::File { "includes" } else { "uses" };
        let (message, notes, help) =
            describe(context, used.module, judge_use(used)?.0, verb, &decl.display_name);
        let finding = context.finding(Rule::ForbiddenReach, &uses, message, notes, help);
        context.exceptions.apply(outcome, Finding { module: used.module, ..finding })
    });
    let of_externals = context.external_uses().filter_map(|same| {
        let judged = same.iter().filter(|used| context.judges_external(used) && !index[used.chooser].is_test);
        let judged = judged.filter_map(|used| {
            Some((used, judge(index[used.chooser].module, Err(used.external), Case::External(used))?))
        });
        let (used, (path, outcome)) = judged.min_by_key(|(_, (_, outcome))| Reverse(*outcome))?;
        let (user, verb) = (index[used.chooser].module, if used.is_include { "includes" } else { "uses" });
        let (message, notes, help) = describe(context, user, path, verb, &used.name);
        let finding = Finding::new(Rule::ForbiddenReach, used.location, user, message);
        context
            .exceptions
            .apply(outcome, Finding { external: Some(Box::new(used.clone())), notes, help, ..finding })
    });
    of_uses.chain(of_externals).collect()
}

/// With fewer facts it has fewer edges and no others, so a path in the graph of one target is one in the whole.
fn graph(context: &Context) -> Graph {
    let (index, mut graph) = (context.index, Graph::new());
    let mut add = |user: ModuleId, node: Node, location: Location, case: Case| {
        let covering =
            context.exceptions.covering_if(case, |it| it.concerns(Rule::ForbiddenReach, user, node));
        let first =
            graph.entry(node).or_default().entry(user).or_default().entry(covering).or_insert(location);
        *first = location.min(*first);
    };
    let is_whole = context.own_files.is_none();
    for used in index.uses.iter().filter(|used| used.is_binding() && !used.is_test) {
        let decl = &index[used.target];
        if used.module != decl.module && (is_whole || decl.is_settled) {
            add(used.module, Ok(decl.module), used.location, Case::Use(used, used.module));
        }
    }
    for used in index
        .external_uses
        .iter()
        .filter(|used| !index[used.chooser].is_test && (is_whole || used.is_settled))
    {
        add(index[used.chooser].module, Err(used.external), used.location, Case::External(used));
    }
    graph
}

/// For each node, its paths to each that `user` may not reach.
fn paths(context: &Context, graph: &Graph, user: ModuleId) -> BTreeMap<Node, Vec<Path>> {
    let modules = context.modules;
    let mut found = BTreeMap::<Node, Vec<Path>>::new();
    for end in graph.keys().filter(|end| !end.is_ok_and(|end| modules.are_kin(user, end))) {
        let bans = |it: &ModuleId| modules[*it].cannot_reach.covers_either(*end);
        let Some(banner) = modules.binding(user).find(bans) else { continue };
        // A path through a module under the same ban is reported there.
        let may_pass = |module: ModuleId| modules.binding(module).all(|it| it != banner);
        let mut best = BTreeMap::new();
        for least in [Outcome::Stands, Outcome::Lowered(0), Outcome::Removed] {
            let (mut open, mut seen) = (
                VecDeque::from([Path {
                    nodes: vec![*end],
                    places: Vec::new(),
                    outcome: Outcome::Stands,
                    banner,
                }]),
                BTreeSet::from([*end]),
            );
            while let Some(path) = open.pop_front() {
                let edges = graph.get(&path.nodes[0]).into_iter().flatten();
                for (from, edge) in edges.filter(|(from, _)| may_pass(**from)) {
                    let (outcome, location) = gravest_use(context, edge, user);
                    let longer = || Path {
                        nodes: [&[Ok(*from)], &path.nodes[..]].concat(),
                        places: [&[location], &path.places[..]].concat(),
                        outcome: path.outcome.min(outcome),
                        banner,
                    };
                    open.extend((outcome >= least && seen.insert(Ok(*from))).then(longer));
                }
                best.entry(path.nodes[0]).or_insert(path);
            }
        }
        best.into_iter().for_each(|(first, path)| found.entry(first).or_default().push(path));
    }
    found
}

/// On a path from `user`. An exception for what another module does is no leave to reach further through it, unless it lists
/// this rule or is for `user` as well.
fn gravest_use(context: &Context, edge: &Edge, user: ModuleId) -> (Outcome, Location) {
    let holds = |at: &usize| {
        let exception = &context.modules.exceptions()[*at];
        exception.rules.is_some() || exception.from.as_ref().is_none_or(|from| from.covers(user))
    };
    let outcome = |covering: &[usize]| {
        context.exceptions.rely_on(&Vec::from_iter(covering.iter().copied().filter(holds)))
    };
    let judged = edge.iter().map(|(covering, location)| (outcome(covering), *location));
    judged
        .min_by_key(|(outcome, location)| (Reverse(*outcome), *location))
        .unwrap_or((Outcome::Removed, Location::default()))
}

/// The `to` of an exception may name the module that is used, or the one that is reached.
fn outcome(context: &Context, user: ModuleId, path: &Path, case: Case) -> Outcome {
    let ends = [path.nodes[0], path.nodes[path.nodes.len() - 1]];
    let covering = context
        .exceptions
        .covering_if(case, |it| ends.iter().any(|end| it.concerns(Rule::ForbiddenReach, user, *end)));
    context.exceptions.rely_on(&covering).min(path.outcome)
}

/// The message, the notes and the help.
fn describe(
    context: &Context,
    user: ModuleId,
    path: &Path,
    verb: &str,
    name: &str,
) -> (String, Vec<Note>, Vec<String>) {
    let modules = context.modules;
    let name_of =
        |node: &Node| node.map_or_else(|at| &modules.externals()[at].name, |id| &modules[id].name).as_str();
    let names = Vec::from_iter([&Ok(user)].into_iter().chain(&path.nodes).map(name_of));
    let (end, way) = (names[names.len() - 1], names.join(" → "));
    let note = |(pair, location): (&[&str], &Location)| Note {
        location: *location,
        text: format!("`{}` uses `{}` here", pair[0], pair[1]),
    };
    let banner = &modules[path.banner].name;
    (
        format!("module `{}` must not reach `{end}`, and {verb} `{name}` of `{}`: {way}", names[0], names[1]),
        names[1..].windows(2).zip(&path.places).map(note).collect(),
        vec![format!(
            "remove one of the dependencies on this path, or change the `cannot_reach` of `{banner}` in modules.yaml"
        )],
    )
}
