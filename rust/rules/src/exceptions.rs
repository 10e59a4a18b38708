//! Applies the `exceptions` of modules.yaml, and keeps count of those that cover something.
//!
//! Each use is judged by itself, so an exception for one module does not cover another's expansion of the same macro.

use std::{cell::RefCell, collections::BTreeSet};

use modscan_config::{Exception, ModuleMap, Subject, UseKind};
use modscan_index::{DeclId, ExternalUse, Includes, Index, Location, ModuleId, Use};

use crate::{Finding, Rule, Severity};

/// What the exceptions make of a violation, from the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Removed,
    /// By the exception at this position.
    Lowered(usize),
    Stands,
}

/// What would be reported.
#[derive(Clone, Copy)]
pub enum Case<'c> {
    /// With the module at fault.
    Use(&'c Use, ModuleId),
    External(&'c ExternalUse),
    /// A finding about a declaration itself.
    Decl(DeclId, Location),
}

pub struct Exceptions<'a> {
    index: &'a Index,
    modules: &'a ModuleMap,
    includes: Includes<'a>,
    needed: RefCell<BTreeSet<usize>>,
}

impl<'a> Exceptions<'a> {
    pub fn new(index: &'a Index, modules: &'a ModuleMap) -> Self {
        let files = if modules.exceptions().is_empty() { &[] } else { &index.files[..] };
        Exceptions { index, modules, includes: Includes::new(files), needed: RefCell::default() }
    }

    /// For a violation of `rule`. The exceptions that cover it count as needed.
    pub fn judge(&self, rule: Rule, case: Case) -> Outcome {
        self.rely_on(&self.covering(rule, case))
    }

    /// Counts the exceptions at these positions as needed.
    pub fn rely_on(&self, covering: &[usize]) -> Outcome {
        self.needed.borrow_mut().extend(covering);
        self.outcome(covering)
    }

    pub fn outcome(&self, covering: &[usize]) -> Outcome {
        let of = |at: &usize| {
            if self.modules.exceptions()[*at].only_lowers { Outcome::Lowered(*at) } else { Outcome::Removed }
        };
        covering.iter().map(of).min().unwrap_or(Outcome::Stands)
    }

    /// The positions of those that would cover `case` if it broke `rule`.
    pub fn covering(&self, rule: Rule, case: Case) -> Vec<usize> {
        let index = self.index;
        let (user, owner) = match case {
            Case::Use(used, user) => (user, Ok(index[used.target].module)),
            Case::External(used) => (index[used.chooser].module, Err(used.external)),
            Case::Decl(id, _) => (index[id].module, Ok(index[id].module)),
        };
        self.covering_if(case, |exception| exception.concerns(rule, user, owner))
    }

    /// As [`Exceptions::covering`], with a test of its own for `rules`, `from` and `to`.
    pub fn covering_if(&self, case: Case, concerns: impl Fn(&Exception) -> bool) -> Vec<usize> {
        let index = self.index;
        let (Case::Use(&Use { location, .. }, _)
        | Case::External(&ExternalUse { location, .. })
        | Case::Decl(_, location)) = case;
        let subject = || match case {
            Case::Use(&Use { target: id, .. }, _) | Case::Decl(id, _) => index.subject(id).0,
            Case::External(used) => Subject { path: vec![&used.name], ..Subject::default() },
        };
        // The facts do not say what a name of an outside library is.
        let kind = || match case {
            Case::Use(used, _) => Some(index.kind_of(used, &self.includes)),
            Case::External(used) => used.is_include.then_some(UseKind::Include),
            Case::Decl(..) => None,
        };
        let covers = |exception: &Exception| {
            concerns(exception)
                && exception.files.as_ref().is_none_or(|files| files.is_match(&index[location.file].path))
                && exception
                    .kinds
                    .as_ref()
                    .is_none_or(|kinds| kind().is_some_and(|kind| kinds.contains(&kind)))
                && exception.names.as_ref().is_none_or(|names| names.covers(&subject()))
        };
        self.modules.exceptions().iter().enumerate().filter(|(_, it)| covers(it)).map(|(at, _)| at).collect()
    }

    /// The first of the `rules` that `case` breaks and that no exception lowers; else the first that none removes.
    pub fn first_left<T: Copy>(
        &self,
        rules: impl Iterator<Item = (T, Rule)>,
        case: Case,
    ) -> Option<(T, Outcome)> {
        let judged = Vec::from_iter(rules.map(|(key, rule)| (key, self.judge(rule, case))));
        let first =
            |is_wanted: fn(Outcome) -> bool| judged.iter().copied().find(|(_, outcome)| is_wanted(*outcome));
        first(|outcome| outcome == Outcome::Stands).or_else(|| first(|outcome| outcome != Outcome::Removed))
    }

    /// None if `outcome` removes `finding`.
    pub fn apply(&self, outcome: Outcome, mut finding: Finding) -> Option<Finding> {
        if let Outcome::Lowered(at) = outcome {
            let Exception { line, reason, .. } = &self.modules.exceptions()[at];
            finding.severity = Severity::Warning;
            finding.help.insert(
                0,
                format!("the exception on line {line} of modules.yaml makes this a warning: {reason}"),
            );
        }
        (outcome != Outcome::Removed).then_some(finding)
    }

    /// The positions of those that have covered nothing.
    pub fn unneeded(&self) -> Vec<usize> {
        (0..self.modules.exceptions().len()).filter(|at| !self.needed.borrow().contains(at)).collect()
    }
}

/// Of the uses of one finding, those with the gravest outcome. Which exception lowers them makes no difference.
pub fn gravest(judged: Vec<(Use, Outcome)>) -> (Vec<Use>, Outcome) {
    let worst = judged.iter().map(|(_, outcome)| *outcome).max().unwrap_or(Outcome::Removed);
    let is_as_bad = |outcome: &Outcome| std::mem::discriminant(outcome) == std::mem::discriminant(&worst);
    (judged.into_iter().filter(|(_, outcome)| is_as_bad(outcome)).map(|(used, _)| used).collect(), worst)
}
