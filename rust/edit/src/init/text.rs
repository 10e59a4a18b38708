//! Writes a proposal as the text of a modules.yaml.

use std::fmt;

use modscan_base::printable;
use modscan_config::yaml::scalar;

use crate::init::{
    Proposal,
    interfaces::{Offer, Verdict},
};

/// A list that would be longer on one line gets a line for each entry.
const LONGEST_LIST: usize = 200;

impl fmt::Display for Proposal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            out,
            "# Which files form which module. The longest glob wins; `a.b` is a submodule of `a`."
        )?;
        writeln!(out, "# A module may also have a `description` and `meta` (whom to ask).")?;
        writeln!(out, "# `modscan sync --layers` writes `layer` and `depends_on`.")?;
        for (name, globs) in &self.modules {
            let test_only = if self.test_only.contains(name) { "\n  test_only: true" } else { "" };
            writeln!(out, "\n{}:{test_only}\n  files:", scalar(name))?;
            globs.iter().try_for_each(|glob| writeln!(out, "    - {}", scalar(glob)))?;
            if let Some(Verdict::Offer(offer)) = self.interfaces.get(name) {
                write_interfaces(out, offer, globs)?;
            }
        }
        writeln!(out, "\n__config__:\n  # An #include is a use of its file.\n  check_includes: true")?;
        writeln!(out, "  # An #include and the use that it serves give one error.\n  fold_includes: true")?;
        writeln!(
            out,
            "  # `cannot_depend_on` and `test_only` also hold for submodules.\n  strict_submodules: true"
        )?;
        for (key, meaning, globs) in &self.settings {
            writeln!(out, "  # {meaning}\n  {key}:{}", list(globs, "    "))?;
        }
        if !self.notes.is_empty() {
            writeln!(out, "\n# Where the code does not do what its names suggest:")?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "# - {}", printable(note)))
    }
}

fn write_interfaces(out: &mut fmt::Formatter, offer: &Offer, module_globs: &[String]) -> fmt::Result {
    let list = |entries: &[String]| list(entries, "        ");
    writeln!(out, "  interfaces:\n    # The build installs these. All else in the module is private.")?;
    writeln!(out, "    - published: true\n      files:{}", list(&offer.published))?;
    if !offer.common.is_empty() {
        writeln!(out, "    # The build generates these, and other modules include them.")?;
        writeln!(out, "    - files:{}", list(&offer.common))?;
    }
    if !offer.insiders.is_empty() {
        let hidden = offer.hidden.iter().map(|glob| format!("!{glob}"));
        let files = Vec::from_iter(module_globs.iter().cloned().chain(hidden));
        writeln!(out, "    # These modules rely on headers that are not installed.")?;
        writeln!(out, "    - visible_to:{}\n      files:{}", list(&offer.insiders), list(&files))?;
    }
    Ok(())
}

/// What follows the colon of a key.
fn list(entries: &[String], indent: &str) -> String {
    let entries = Vec::from_iter(entries.iter().map(|entry| scalar(entry)));
    match format!(" [{}]", entries.join(", ")) {
        line if line.len() <= LONGEST_LIST => line,
        _ => entries.iter().map(|entry| format!("\n{indent}- {entry}")).collect(),
    }
}
