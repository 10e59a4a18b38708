//! What identifies a violation from one run to the next.

use std::{cell::OnceCell, collections::BTreeMap, fmt};

use modscan_index::{Decl, Index, Location, Route, Use};
use modscan_modules::printable;
use modscan_rules::{Finding, Rule, cycles, may_use, top_level};

/// A module and one that it uses.
type Edge<'a> = (&'a str, &'a str);

/// Stands for the declaration in a finding that has none.
const FILE_DEFAULT: &str = "(file default)";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Violation {
    InFile {
        file: String,
        /// A [`Rule::name`], so that the order of the file does not depend on that of the rules.
        rule: &'static str,
        decl: String,
        /// A use in a template is reported once, but each module that brings it about is at fault anew.
        instantiated_by: Option<String>,
    },
    /// A dependency between two top-level modules of a cycle. The use at which a cycle is reported is
    /// arbitrary, and a cycle that gains a module or an edge is a new violation.
    CycleEdge { from: String, to: String },
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = match self {
            Violation::InFile { file, rule, decl, instantiated_by } => {
                let by = instantiated_by.as_ref().map(|module| format!(" instantiated by `{module}`"));
                format!("{file}: `{decl}`{} [{rule}]", by.unwrap_or_default())
            }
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
        let violation = |instantiated_by| Violation::InFile {
            file: self.index[finding.location.file].path.clone(),
            rule: finding.rule.name(),
            decl: finding.decl.map_or(FILE_DEFAULT.to_owned(), |decl| stable_name(&self.index[decl])),
            instantiated_by,
        };
        let modules = self.instantiations(finding);
        if modules.is_empty() {
            return vec![violation(None)];
        }
        modules.into_keys().map(|module| violation(Some(module.to_owned()))).collect()
    }

    /// If `finding` is a private use in a template: the modules that may not instantiate it and do, and where.
    pub fn instantiations(&self, finding: &Finding) -> BTreeMap<&'a str, Location> {
        let index = self.index;
        let is_about_privacy =
            matches!(finding.rule, Rule::Private | Rule::ParentPrivate | Rule::FilePrivate);
        let uses = finding.decl.filter(|_| is_about_privacy).map_or(&[][..], |decl| index.uses_of(decl));
        let here = uses[uses.partition_point(|used| used.location < finding.location)..]
            .iter()
            .take_while(|used| used.location == finding.location);
        let is_forbidden = |used: &&Use| {
            let decl = &index[used.target];
            !index.makers(used).any(|file| may_use(index, decl, decl.level.visibility, file))
        };
        let instantiations = here.filter(|used| used.route == Route::Instantiation).filter(is_forbidden);
        instantiations.map(|used| (index.module_name(index.module_at(used.origin)), used.origin)).collect()
    }

    fn cycle_of(&self, finding: &Finding) -> Option<&Vec<Edge<'a>>> {
        let module = (finding.rule == Rule::Cycle).then(|| top_level(self.index, finding.module))?;
        let cycles = self.cycles.get_or_init(|| {
            cycles(self.index).into_iter().map(|edges| edges.into_keys().collect()).collect()
        });
        cycles.iter().find(|edges| edges.iter().any(|(from, _)| *from == module))
    }
}

/// The display name, less the template arguments that clang repeats in the name of a constructor or destructor.
/// Its versions spell those differently, and one baseline must hold on every machine.
fn stable_name(decl: &Decl) -> String {
    match decl
        .spelling
        .split_once('<')
        .filter(|_| decl.kind.is_function() && !decl.spelling.starts_with("operator"))
    {
        Some((name, _)) => decl.display_name.replace(&format!("::{}(", decl.spelling), &format!("::{name}(")),
        None => decl.display_name.clone(),
    }
}
