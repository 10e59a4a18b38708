//! Completes the graph with the calls that libclang does not show. Which functions those reach is known only when
//! the whole unit has been read.

use rustc_hash::FxHashMap;

use super::{Class, Function, Graph, HiddenCall, Likeness, NodeId, NodeKey, SubjectId, Wanted};
use crate::record::catalog::{EntityId, classes::Special};

impl Likeness {
    fn covers(&self, class: &Likeness) -> bool {
        self.arguments.iter().zip(&class.arguments).all(|(own, other)| own.is_none() || own == other)
            && self.has_all(&class.families)
    }

    fn has_all(&self, families: &[EntityId]) -> bool {
        families.iter().all(|family| self.families.binary_search(family).is_ok())
    }
}

impl Graph {
    pub(super) fn complete(&mut self) {
        let mut calls = std::mem::take(&mut self.hidden_calls);
        for (at, node) in self.nodes.iter().enumerate() {
            let wanted = match node.key {
                NodeKey::Object => Wanted::Rest,
                NodeKey::Whole => Wanted::All,
                NodeKey::Special(special) => Wanted::Special(special),
                NodeKey::Code | NodeKey::Layout | NodeKey::Defaults => continue,
            };
            calls.push(HiddenCall {
                caller: Some(NodeId(at)),
                site: None,
                class: Class::Known(node.subject),
                wanted,
            });
        }
        let mut specializations: FxHashMap<SubjectId, Vec<SubjectId>> = FxHashMap::default();
        for (class, subject) in (0..).map(SubjectId).zip(&self.subjects) {
            subject
                .likeness
                .iter()
                .for_each(|it| specializations.entry(it.template).or_default().push(class));
        }
        // The rest is known when all other calls are.
        let (rest, exact): (Vec<_>, Vec<_>) = calls.into_iter().partition(|call| call.wanted == Wanted::Rest);
        for calls in [exact, rest] {
            let is_called = self.called();
            for call in calls {
                let classes = match &call.class {
                    Class::Known(class) => vec![*class],
                    Class::Like(likeness) => {
                        let all = specializations.get(&likeness.template).into_iter().flatten().copied();
                        all.filter(|class| self[*class].likeness.iter().any(|it| likeness.covers(it)))
                            .collect()
                    }
                };
                let called = Vec::from_iter(
                    classes.into_iter().flat_map(|it| self.wanted(it, &call.wanted, &is_called)),
                );
                called.into_iter().for_each(|member| self.link(call.caller, member, call.site.clone()));
            }
        }
        let is_called = self.called();
        self.roots.extend(self.spare_roots.drain(..).filter(|(node, _)| !is_called[node.0]));
    }

    fn called(&self) -> Vec<bool> {
        let mut is_called = vec![false; self.nodes.len()];
        let edges = self.nodes.iter().flat_map(|node| &node.edges).map(|(to, _)| to);
        edges.chain(self.roots.iter().map(|(to, _)| to)).for_each(|to| is_called[to.0] = true);
        is_called
    }

    fn wanted(&self, class: SubjectId, wanted: &Wanted, is_called: &[bool]) -> Vec<NodeId> {
        let has = |special| self.members(class).any(|member| member.special == Some(special));
        let is_wanted = |member: &&Function| match wanted {
            Wanted::Patterns(patterns) => member.pattern.is_some_and(|it| patterns.contains(&it)),
            // A class that cannot move copies.
            Wanted::Special(Special::Move) if !has(Special::Move) => member.special == Some(Special::Copy),
            Wanted::Special(special) => member.special == Some(*special),
            Wanted::Inherited(signature) => member.signature == Some(*signature),
            // Member templates are instantiated by their callers alone.
            Wanted::All => member.is_virtual || member.is_plain,
            Wanted::Rest => {
                let is_left = !is_called[member.node.0] && member.special != Some(Special::Destroy);
                let given = &self[self[member.node].subject].given;
                member.is_virtual || (is_left && self[class].likeness.iter().any(|it| it.has_all(given)))
            }
        };
        self.members(class).filter(is_wanted).map(|member| member.node).collect()
    }
}
