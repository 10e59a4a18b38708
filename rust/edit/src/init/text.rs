//! Writes a proposal as the text of a modules.yaml.

use std::fmt;

use modscan_base::printable;
use modscan_config::yaml::scalar;

use crate::init::Proposal;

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

/// What follows the colon of a key.
fn list(entries: &[String], indent: &str) -> String {
    let entries = Vec::from_iter(entries.iter().map(|entry| scalar(entry)));
    match format!(" [{}]", entries.join(", ")) {
        line if line.len() <= LONGEST_LIST => line,
        _ => entries.iter().map(|entry| format!("\n{indent}- {entry}")).collect(),
    }
}
