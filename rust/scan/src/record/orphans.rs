//! Finds callers for instantiated functions that nothing visible calls. Most are constructors and destructors of
//! dependent bases, which libclang does not show for an instantiation.

use clang_sys::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Recorder,
    classes::Special,
    graph::{Node, NodeId, NodeKey},
};
use crate::clang::{Cursor, CursorKey};

impl<'u> Recorder<'u> {
    pub(super) fn adopt_orphans(&mut self) {
        for (node, site) in std::mem::take(&mut self.graph.explicit) {
            if !self.graph[node].is_reached {
                self.graph.roots.push((node, site));
            }
        }
        let mut linked = 0;
        while linked < self.graph.nodes.len() {
            let new: Vec<_> = (linked..self.graph.nodes.len()).map(NodeId).collect();
            linked = self.graph.nodes.len();
            let mut orphans: FxHashMap<CursorKey, Vec<Cursor<'u>>> = FxHashMap::default();
            for &function in self
                .graph
                .instantiated_functions()
                .iter()
                .filter(|function| !self.graph.is_reached(**function))
            {
                let template = function.semantic_parent().and_then(primary_template);
                if let Some(template) = template {
                    orphans.entry(template.key()).or_default().push(function);
                }
            }
            for node in new {
                self.adopt_into(node, &orphans);
            }
            self.walk_instantiations();
        }
    }

    /// Gives `node`, if it makes or destroys an object, the orphans of the object's class and of its bases.
    fn adopt_into(&mut self, node: NodeId, orphans: &FxHashMap<CursorKey, Vec<Cursor<'u>>>) {
        let Node { key, cursor: class, .. } = self.graph[node];
        let destroys = key == NodeKey::Special(Special::Destroy);
        if key != NodeKey::Object && !destroys {
            return;
        }
        let mut templates: Vec<_> = primary_template(class).into_iter().collect();
        let mut next = vec![class];
        while let Some(derived) = next.pop() {
            let mut parts: Vec<_> = self.classes.bases(derived).into_iter().map(|(_, base)| base).collect();
            // The fields of a dependent base are as hidden as the base is.
            if derived.kind() == CXCursor_ClassTemplate {
                parts.extend(
                    self.classes
                        .shape(derived)
                        .fields
                        .iter()
                        .filter_map(|field| field.ty().canonical().declaration()),
                );
            }
            for base in parts {
                if let Some(base) =
                    primary_template(base).filter(|base| templates.iter().all(|t| t.key() != base.key()))
                {
                    templates.push(base);
                    next.push(base);
                }
            }
        }
        let own = if templates.len() > 1 { self.types_in(class) } else { FxHashSet::default() };
        for (at, template) in templates.iter().enumerate() {
            for &orphan in orphans.get(&template.key()).into_iter().flatten() {
                let Some(holder) = orphan.semantic_parent() else { continue };
                // A specialization of a base belongs to this class if it is made of the same first-party types.
                let belongs =
                    holder.key() == class.key() || (at > 0 && self.types_in(holder).is_subset(&own));
                if belongs && destroys == (orphan.kind() == CXCursor_Destructor) {
                    self.imply(node, NodeKey::Code, orphan);
                }
            }
        }
    }

    /// The first-party classes that the template arguments of `class` mention.
    fn types_in(&mut self, class: Cursor<'u>) -> FxHashSet<CursorKey> {
        let (mut found, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut types: Vec<_> = class.ty().template_arguments().flatten().collect();
        while let Some(ty) = types.pop() {
            if seen.insert(ty.key()) {
                types.extend(ty.pointee().into_iter().chain(ty.template_arguments().flatten()));
                let plain = ty.class().filter(|class| class.template().is_none());
                found.extend(
                    plain.filter(|class| self.files.spot(class.location()).is_some()).map(Cursor::key),
                );
            }
        }
        found
    }
}

/// The class template that `class` is, or specializes.
fn primary_template(class: Cursor) -> Option<Cursor> {
    let last = std::iter::successors(Some(class), |class| class.template()).last()?;
    (last.kind() == CXCursor_ClassTemplate).then(|| last.canonical())
}
