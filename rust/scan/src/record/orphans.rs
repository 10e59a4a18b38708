//! Completes the graph with the calls that libclang does not show. Which functions those reach is known only when
//! the whole unit has been read.
//!
//! An orphan is an instantiated function that nothing visible calls. Most are constructors and destructors of
//! dependent bases.

use rustc_hash::FxHashMap;

use super::{
    classes::Special,
    graph::{Function, Graph, NodeId, NodeKey, SubjectId},
};

/// The nodes that first-party code leads to.
struct Reach {
    is_live: Vec<bool>,
    /// Written code or a live node has an edge to it.
    is_called: Vec<bool>,
    /// Those that have become live since this was last emptied.
    fresh: Vec<NodeId>,
}

impl Reach {
    fn add(&mut self, graph: &Graph, start: NodeId) {
        let mut open = vec![start];
        while let Some(node) = open.pop() {
            if !std::mem::replace(&mut self.is_live[node.0], true) {
                self.fresh.push(node);
                for (to, _) in &graph[node].edges {
                    self.is_called[to.0] = true;
                    open.push(*to);
                }
            }
        }
    }

    fn call(&mut self, graph: &Graph, node: NodeId) {
        self.is_called[node.0] = true;
        self.add(graph, node);
    }
}

impl Graph {
    pub fn complete(&mut self) {
        self.link_members();
        let none = vec![false; self.nodes.len()];
        let mut reach = Reach { is_live: none.clone(), is_called: none, fresh: Vec::new() };
        self.roots.iter().for_each(|(node, _)| reach.call(self, *node));
        for function in self.functions.iter().filter(|function| self[function.node].file.is_some()) {
            reach.add(self, function.node);
        }
        self.spare_roots.iter().for_each(|(node, _)| reach.add(self, *node));
        self.roots.extend(self.spare_roots.drain(..).filter(|(node, _)| !reach.is_called[node.0]));
        while !reach.fresh.is_empty() {
            let mut orphans: FxHashMap<SubjectId, Vec<&Function>> = FxHashMap::default();
            for function in self.functions.iter().filter(|function| !reach.is_called[function.node.0]) {
                if let Some(template) = function.class.and_then(|class| self[class].kin.as_ref()?.template) {
                    orphans.entry(template).or_default().push(function);
                }
            }
            let parents = std::mem::take(&mut reach.fresh).into_iter();
            let adopted: Vec<_> = parents.flat_map(|node| self.adopted_by(node, &orphans)).collect();
            for (parent, orphan) in adopted {
                self.link(Some(parent), orphan, None);
                reach.call(self, orphan);
            }
        }
    }

    /// Gives the nodes of classes their instantiated members.
    fn link_members(&mut self) {
        for node in (0..self.nodes.len()).map(NodeId) {
            let is_part = |member: &&Function| match self[node].key {
                NodeKey::Object => member.is_virtual,
                // Member templates are instantiated by their callers alone.
                NodeKey::Whole => member.is_virtual || member.is_plain,
                NodeKey::Special(special) => member.special == Some(special),
                NodeKey::Code | NodeKey::Layout | NodeKey::Defaults => false,
            };
            let members = Vec::from_iter(self.members(self[node].subject).filter(is_part).map(|it| it.node));
            members.into_iter().for_each(|member| self.link(Some(node), member, None));
        }
        for call in std::mem::take(&mut self.hidden_calls) {
            let is_meant = |member: &&Function| member.pattern.is_some_and(|it| call.patterns.contains(&it));
            let members = Vec::from_iter(self.members(call.class).filter(is_meant).map(|it| it.node));
            members.into_iter().for_each(|member| self.link(call.caller, member, call.site.clone()));
        }
    }

    /// If `node` makes or destroys an object: the orphans of the object's class and of its bases.
    fn adopted_by(
        &self,
        node: NodeId,
        orphans: &FxHashMap<SubjectId, Vec<&Function>>,
    ) -> Vec<(NodeId, NodeId)> {
        let (class, destroys) = (self[node].subject, self[node].key == NodeKey::Special(Special::Destroy));
        let Some(kin) = self[class].kin.as_ref().filter(|_| destroys || self[node].key == NodeKey::Object)
        else {
            return Vec::new();
        };
        let of = |template: &SubjectId| orphans.get(template).into_iter().flatten();
        let own = kin.template.iter().flat_map(of).filter(|orphan| orphan.class == Some(class));
        // A specialization of a base belongs to this class if it is made of the same first-party types.
        let inner = kin.inner_templates.iter().flat_map(of).filter(|orphan| {
            let holder = orphan.class.and_then(|holder| self[holder].kin.as_ref());
            holder.is_some_and(|holder| holder.types.iter().all(|ty| kin.types.binary_search(ty).is_ok()))
        });
        let adopted =
            own.chain(inner).filter(|orphan| destroys == (orphan.special == Some(Special::Destroy)));
        adopted.map(|orphan| (node, orphan.node)).collect()
    }
}
