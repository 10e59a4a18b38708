//! What identifies a violation from one run to the next.

use std::{cell::OnceCell, fmt};

use modscan_index::Index;
use modscan_modules::printable;
use modscan_rules::{Finding, Rule, cycles, top_level};

/// A module and one that it uses.
type Edge<'a> = (&'a str, &'a str);

/// Stands for the declaration in a finding that has none.
const FILE_DEFAULT: &str = "(file default)";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Violation {
    /// `rule` is a [`Rule::name`], so that the order of the file does not depend on that of the rules.
    InFile { file: String, rule: &'static str, decl: String },
    /// A dependency between two top-level modules of a cycle. The use at which a cycle is reported is
    /// arbitrary, and a cycle that gains a module or an edge is a new violation.
    CycleEdge { from: String, to: String },
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = match self {
            Violation::InFile { file, rule, decl } => format!("{file}: `{decl}` [{rule}]"),
            Violation::CycleEdge { from, to } => format!("`{from}` uses `{to}` [cycle]"),
        };
        out.write_str(&printable(&text))
    }
}

pub struct Classifier<'a> {
    index: &'a Index,
    cycles: OnceCell<Vec<Vec<Edge<'a>>>>,
}

impl<'a> Classifier<'a> {
    pub fn new(index: &'a Index) -> Self {
        Classifier { index, cycles: OnceCell::new() }
    }

    /// What must be in a baseline to excuse `finding`. Nothing for a warning; never nothing for an error.
    pub fn violations(&self, finding: &Finding) -> Vec<Violation> {
        if !finding.is_error() {
            return Vec::new();
        }
        if let Some(edges) = self.cycle_of(finding) {
            return edges
                .iter()
                .map(|(from, to)| Violation::CycleEdge { from: from.to_string(), to: to.to_string() })
                .collect();
        }
        vec![Violation::InFile {
            file: self.index[finding.location.file].path.clone(),
            rule: finding.rule.name(),
            decl: finding.decl.map_or(FILE_DEFAULT, |decl| &self.index[decl].display_name).to_owned(),
        }]
    }

    fn cycle_of(&self, finding: &Finding) -> Option<&Vec<Edge<'a>>> {
        let module = (finding.rule == Rule::Cycle).then(|| top_level(self.index, finding.module))?;
        let cycles = self.cycles.get_or_init(|| {
            cycles(self.index).into_iter().map(|edges| edges.into_keys().collect()).collect()
        });
        cycles.iter().find(|edges| edges.iter().any(|(from, _)| *from == module))
    }
}
