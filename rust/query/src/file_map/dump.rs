//! The file-to-module map, in the shapes that scripts read.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use modscan_base::printable;
use modscan_config::{ModuleMap, yaml::scalar};

use crate::file_map::Owners;

pub const FILE_NAME: &str = "modules_dump.yaml";

/// A `path -- module` line for each of `sources`.
pub fn write_list(sources: &[&str], modules: &ModuleMap, out: &mut impl Write) -> io::Result<()> {
    sources.iter().try_for_each(|path| {
        writeln!(out, "{} -- {}", printable(path), modules[modules.module_of(path)].name)
    })
}

/// YAML: module, then team, then folder, then file names. `sources` are sorted.
pub fn write_tree(
    sources: &[&str],
    modules: &ModuleMap,
    owners: &Owners,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut tree = BTreeMap::<&str, BTreeMap<&str, BTreeMap<&str, Vec<&str>>>>::new();
    for path in sources {
        let (folder, name) = modscan_base::split(path);
        let teams = tree.entry(&modules[modules.module_of(path)].name).or_default();
        for team in owners.teams_of(path) {
            teams
                .entry(team)
                .or_default()
                .entry(if folder.is_empty() { "." } else { folder })
                .or_default()
                .push(name);
        }
    }
    if tree.is_empty() {
        return writeln!(out, "{{}}");
    }
    for (module, teams) in tree {
        writeln!(out, "{}:", scalar(module))?;
        for (team, folders) in teams {
            writeln!(out, "  {}:", scalar(team))?;
            for (folder, names) in folders {
                writeln!(out, "    {}:", scalar(folder))?;
                names.iter().try_for_each(|name| writeln!(out, "    - {}", scalar(name)))?;
            }
        }
    }
    Ok(())
}
