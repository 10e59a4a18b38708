//! The cycle-closing uses and the violations of an index, and how two indexes of the same facts differ in them.

use std::collections::BTreeMap;

use modscan_config::ModuleMap;
use modscan_index::{Index, Location};
use modscan_rules::{Finding, Rule};
use serde::Serialize;

use crate::graph::{Architecture, Catalog, Graph, Layout, Noise};

/// Where something is used, and where that is declared. Unlike ids, places are the same under every map.
type Places = (Location, Location);

#[derive(Debug, PartialEq)]
pub struct Figures {
    /// Sorted.
    pub closing_uses: Vec<Places>,
    /// The errors of a check without a baseline, by the name of their rule. Sorted.
    pub violations: Vec<(&'static str, Places)>,
    /// Of each module in the order that the closing uses go against.
    pub(super) positions: Vec<usize>,
}

#[derive(Serialize)]
pub struct Change {
    pub cycle_closing_uses: Difference,
    pub violations: Difference,
    /// The added violations.
    pub added_by_rule: BTreeMap<&'static str, usize>,
}

#[derive(Serialize)]
pub struct Difference {
    pub removed: usize,
    pub added: usize,
}

impl Figures {
    pub fn of(index: &Index, map: &ModuleMap) -> Figures {
        let ((closing_uses, positions), violations) =
            rayon::join(|| closing_uses(index, map), || violations(index, map));
        Figures { closing_uses, violations, positions }
    }

    pub(super) fn change_to(&self, after: &Figures) -> Change {
        let (closing, violations) =
            (added(&self.closing_uses, &after.closing_uses), added(&self.violations, &after.violations));
        let difference =
            |before: usize, after: usize, added: usize| Difference { removed: before + added - after, added };
        let mut added_by_rule = BTreeMap::new();
        violations.iter().for_each(|(rule, _)| *added_by_rule.entry(*rule).or_default() += 1);
        Change {
            cycle_closing_uses: difference(self.closing_uses.len(), after.closing_uses.len(), closing.len()),
            violations: difference(self.violations.len(), after.violations.len(), violations.len()),
            added_by_rule,
        }
    }
}

/// With [`Figures::positions`].
fn closing_uses(index: &Index, map: &ModuleMap) -> (Vec<Places>, Vec<usize>) {
    let catalog = Catalog::flat(index);
    let graph = Graph::new(&catalog, Noise::default(), None);
    let layout = Layout::of(&graph, &Architecture::of_layers(&graph, map));
    let closing =
        graph.edges().filter(|(from, to, _)| layout.closes_cycle(*from, *to)).flat_map(|edge| edge.2);
    let mut places = Vec::from_iter(closing.map(|used| (used.location, index[used.target].location)));
    places.sort_unstable();
    (places, crate::proposals::module_ids(index).map(|module| layout.position(graph.node(module))).collect())
}

fn violations(index: &Index, map: &ModuleMap) -> Vec<(&'static str, Places)> {
    let identify = |finding: &Finding| {
        let places = (finding.location, finding.decl.map_or(finding.location, |decl| index[decl].location));
        // A cycle is reported at any one of its uses.
        (finding.rule.name(), if finding.rule == Rule::Cycle { Places::default() } else { places })
    };
    let mut findings = modscan_rules::findings(index, map);
    modscan_rules::fold(index, map, &mut findings);
    let mut violations = Vec::from_iter(findings.iter().filter(|finding| finding.is_error()).map(identify));
    violations.sort_unstable();
    violations
}

impl Change {
    pub fn gain(&self) -> i64 {
        [&self.cycle_closing_uses, &self.violations]
            .iter()
            .map(|it| it.removed as i64 - it.added as i64)
            .sum()
    }
}

/// The items of `after` that have no partner in `before`. Both are sorted.
fn added<'a, T: Ord>(before: &[T], after: &'a [T]) -> Vec<&'a T> {
    let mut before = before.iter().peekable();
    let is_new = |item: &&T| {
        while before.next_if(|old| old < item).is_some() {}
        before.next_if_eq(item).is_none()
    };
    after.iter().filter(is_new).collect()
}
