//! `modscan sync`.

use std::{io::Write, path::Path};

use anyhow::{Result, anyhow};
use modscan_base::{count, decode, printable, say, stdout};
use modscan_config::ModuleMap;
use modscan_edit::Edit;
use modscan_engine::{ScanArgs, Workspace};
use modscan_index::Index;
use modscan_query::proposals::{Adjustment, Layering, Scope, interfaces};
use modscan_rules::{Rule, Unseen};

use super::warn;
use crate::Verdict;

#[derive(clap::Args)]
#[command(after_help = "If nothing says what to scan, it is what the last check scanned.")]
pub struct Args {
    /// Also give a layer to each module that has none, so that the fewest uses go against the layers
    #[arg(long)]
    layers: bool,
    /// Write what other modules use of these modules, or of all, as their `interfaces`; leave `depends_on` as it is
    #[arg(long, value_name = "MODULE", num_args = 0..)]
    interfaces: Option<Vec<String>>,
    /// With --interfaces: list declarations, and not their headers
    #[arg(long, value_name = "MODULE", num_args = 0.., requires = "interfaces")]
    names: Option<Vec<String>>,
    /// Only add entries; keep those that nothing needs
    #[arg(long)]
    add: bool,
    /// Take an entry for unneeded even if code that this scan did not see, as of another configuration, may need it
    #[arg(long, conflicts_with = "add")]
    unseen: bool,
    /// Print the change as a diff, and write nothing
    #[arg(long, alias = "dry_run")]
    dry_run: bool,
    /// Write nothing, and fail if a `depends_on` or an interface has an entry that nothing needs
    #[arg(long, conflicts_with_all = ["layers", "add", "dry_run"])]
    check: bool,
    #[command(flatten)]
    input: ScanArgs,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let workspace = args.input.workspace(modules)?;
    let named = args.interfaces.iter().chain(&args.names).flatten();
    let chosen = named.map(|name| {
        workspace.modules.find_or_suggest(name).map_err(|message| match name.contains("//") {
            true => anyhow!("{message}; write target patterns before --interfaces"),
            false => anyhow!(message),
        })
    });
    let chosen = chosen.collect::<Result<Vec<_>>>()?;
    let danger = "the dependencies of the rest are not known";
    let index = args.input.todays_index(&workspace, modules, danger)?;
    if args.check || args.layers {
        workspace.require_whole(&index, danger)?;
    } else if !index.is_complete {
        warn("the scan is partial, so no entry is removed and no module gets a new list");
    }
    let layering = args.layers.then(|| Layering::propose(&index, &workspace.modules));
    let layered = layering.as_ref().map(|new| workspace.modules.with_layers(&new.names, &new.placed));
    let map = layered.as_ref().unwrap_or(&workspace.modules);
    let files = workspace.files_for(&index)?;
    let unseen = Unseen::new(&index, &workspace.modules, &workspace.root, &files);
    let scope = Scope {
        removes_entries: index.is_complete && !args.add,
        starts_lists: index.is_complete,
        unseen: (!args.unseen).then_some(&unseen),
    };
    let is_about_dependencies = args.layers || args.interfaces.is_none();
    let adjustments = if is_about_dependencies {
        modscan_query::proposals::adjustments(&index, map, scope)
    } else {
        Vec::new()
    };
    let request =
        interfaces::Request { modules: &chosen, by_names: args.names.is_some(), scope, files: &files };
    let name = workspace.modules_name();
    if args.check {
        let checked = if chosen.is_empty() { map.ids().collect() } else { chosen.clone() };
        let unused = interfaces::unused(&index, &workspace.modules_for(&index), &checked, &request);
        return report_unneeded(&name, map, &adjustments, &unused);
    }

    let mut changes = layering.as_ref().map_or(Vec::new(), |new| new.changes(&workspace.modules));
    changes.extend(adjustments.iter().map(Adjustment::change));
    let offers =
        args.interfaces.as_ref().map(|_| interfaces::propose(&workspace, &index, &request)).transpose()?;
    changes.extend(offers.iter().flat_map(|offers| offers.changes.iter().cloned()));
    if changes.is_empty() {
        say!("{name} is up to date");
    } else {
        let edit = modscan_edit::edit_of_map(&workspace, &changes)?;
        if args.dry_run {
            // A diff of UTF-16 could not be read.
            let text = |bytes: Vec<u8>| match bytes.contains(&0) {
                true => decode(bytes).map(String::into_bytes),
                false => Ok(bytes),
            };
            let shown = Edit { before: edit.before.map(text).transpose()?, after: text(edit.after)?, ..edit };
            shown.write_diff(&mut stdout())?;
        } else {
            edit.apply(&workspace.root)?;
        }
        let total = |of: fn(&Adjustment) -> usize| adjustments.iter().map(of).sum::<usize>();
        let lists = [
            is_about_dependencies.then(|| {
                ("depends_on", adjustments.len(), total(|it| it.added.len()), total(|it| it.removed.len()))
            }),
            offers.as_ref().map(|it| ("interfaces", it.changes.len(), it.added, it.removed.len())),
        ];
        for (key, modules, added, removed) in lists.into_iter().flatten() {
            let verb = if args.dry_run { "Would change" } else { "Changed" };
            say!(
                "{verb} {name}: `{key}` of {}, with {added} added and {removed} removed",
                count(modules, "module")
            );
        }
    }
    if let Some(left) = offers.map(|offers| offers.left).filter(|left| *left > 0) {
        say!(
            "Left out of the interfaces: {} of what `private_names` or `private_namespaces` hide. \
             `--names` would offer those too, and `modscan baseline` accepts them for now.",
            count(left, "use")
        );
    }
    if layering.is_some_and(|new| !new.placed.is_empty()) {
        show_layers(map);
    }
    if is_about_dependencies {
        show_what_is_left(&workspace, &index, map)?;
    }
    Ok(Verdict::Clean)
}

fn report_unneeded(
    name: &str,
    map: &ModuleMap,
    adjustments: &[Adjustment],
    unused: &[interfaces::Unused],
) -> Result<Verdict> {
    let dependencies = adjustments.iter().flat_map(|Adjustment { module, removed, .. }| {
        removed.iter().map(move |it| {
            (it.line, format!("nothing in module `{module}` needs `{}` in its `depends_on`", it.text))
        })
    });
    let offers = unused.iter().map(|interfaces::Unused { module, line, text, cover, .. }| {
        let module = &map[*module].name;
        (
            *line,
            match cover {
                Some(cover) => format!(
                    "nobody uses `{text}` in the `{}` of an interface of module `{module}`",
                    cover.key()
                ),
                None => format!(
                    "`{text}` uses nothing of an interface of module `{module}` that is visible to it"
                ),
            },
        )
    });
    let mut unneeded = Vec::from_iter(dependencies.chain(offers));
    unneeded.sort_unstable();
    let text = String::from_iter(
        unneeded
            .iter()
            .map(|(line, problem)| format!("{}\n", printable(&format!("{name}:{line}: error: {problem}")))),
    );
    stdout().write_all(text.as_bytes())?;
    let has_list = |it: &&Adjustment| map.find(it.module).is_some_and(|id| map[id].depends_on.is_some());
    let missing: usize = adjustments.iter().filter(has_list).map(|it| it.added.len()).sum();
    if missing > 0 {
        say!("note: the lists lack {}, which is for `modscan check` to report", count(missing, "edge"));
    }
    if unneeded.is_empty() {
        let has_interfaces = map.modules().iter().any(|module| module.interfaces.is_some());
        say!(
            "Every entry of `depends_on`{} is needed",
            if has_interfaces { " and of `interfaces`" } else { "" }
        );
        return Ok(Verdict::Clean);
    }
    if unneeded.len() > unused.len() {
        say!("`modscan sync` removes what nothing needs");
    }
    if !unused.is_empty() {
        say!(
            "`modscan sync --interfaces` removes what nobody uses; an interface with `published: true` is for users elsewhere, and stays"
        );
    }
    Ok(Verdict::ErrorsFound)
}

fn show_layers(map: &ModuleMap) {
    say!("Layers, from the top:");
    let width = map.layers().iter().map(|name| name.chars().count()).max().unwrap_or(0);
    for (at, layer) in map.layers().iter().enumerate() {
        let members = map.modules().iter().filter(|module| module.layer == Some(at));
        say!("  {layer:width$}  {}", Vec::from_iter(members.map(|module| &*module.name)).join(", "));
    }
}

/// The uses that no entry can allow.
fn show_what_is_left(workspace: &Workspace, index: &Index, map: &ModuleMap) -> Result<()> {
    let rules = [Rule::Layer, Rule::NotVisible, Rule::ForbiddenDependency, Rule::TestOnly];
    let findings = workspace.policy_under(map)?.judge(index).findings;
    let left = findings.iter().filter(|finding| rules.contains(&finding.rule)).count();
    if left > 0 {
        say!(
            "Left out of the lists: {} against the layers or another rule. `modscan baseline` accepts them for \
             now, and `modscan suggest-moves` proposes ways out.",
            count(left, "use")
        );
    }
    Ok(())
}
