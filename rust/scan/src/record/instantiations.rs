//! Walks the nodes of the graph: the code that clang instantiated or supplied.

use clang_sys::*;

use super::{
    Recorder,
    classes::{self, Special},
    graph::{Function, Kin, NodeId, NodeKey, SubjectId},
    nodes::Work,
    references::{Scope, is_unmarked_default},
};
use crate::{clang::Cursor, order::key};

impl<'u> Recorder<'u> {
    /// Adds a function whose body clang instantiated. It is walked even if nothing leads to it, as something may in a
    /// unit that starts with this one.
    pub(super) fn add_instantiated(&mut self, function: Cursor<'u>) {
        let node = self.node(NodeKey::Code, function);
        let is_carried = node.0 < self.carried.graph.nodes.len();
        if std::mem::replace(&mut self.graph[node].is_instantiated, true) {
            if is_carried {
                self.give_up(format!(
                    "{} cannot be told from a precompiled namesake",
                    function.display_name()
                ));
            }
            return;
        }
        // The precompiled header had only its declaration.
        if is_carried {
            self.enqueue(node, function);
        }
        let class =
            function.semantic_parent().filter(|class| class.is_record()).map(|class| self.with_kin(class));
        let (pattern, position) = (function.template(), self.graph.functions.len() as u32);
        class.into_iter().for_each(|class| self.graph[class].members.push(position));
        let facts = Function {
            node,
            class,
            name: (function.kind() != CXCursor_Constructor).then(|| key(function.spelling())),
            entity: self.entity(function),
            pattern: pattern.filter(|_| class.is_some()).map(|pattern| self.subject(pattern)),
            is_virtual: function.is_virtual(),
            is_plain: pattern.is_some_and(|pattern| pattern.kind() != CXCursor_FunctionTemplate),
            special: Special::of(function),
        };
        self.graph.functions.push(facts);
        self.adopt_generic_lambda(function);
    }

    /// Walks every node that has not been walked yet, and those that it leads to.
    pub(super) fn walk_instantiations(&mut self) {
        loop {
            while !self.declarations.code.is_empty() {
                self.walk_written_code();
            }
            let Some((node, cursor, work)) = self.nodes.queue.pop_front() else { break };
            let (key, file) = (self.graph[node].key, self.graph[node].file);
            let user = file.and_then(|_| self.enclosing_entity(cursor));
            let scope = Scope { node: Some(node), user, is_foreign: file.is_none(), ..Scope::default() };
            match (key, work) {
                (NodeKey::Code, Work::All) => self.walk_code(node, cursor, scope),
                (NodeKey::Code, Work::Defaults) => {
                    for parameter in cursor.arguments().filter(|parameter| parameter.initializer().is_some())
                    {
                        self.walk_declaration(parameter, scope);
                    }
                }
                (NodeKey::Layout, _) => self.walk_layout(node, cursor, scope),
                // Its uses come from the code that names the class.
                (NodeKey::Defaults, _) => {}
                (NodeKey::Special(special), _) => self.walk_special(node, cursor, special, scope),
                (NodeKey::Object | NodeKey::Whole, _) => {
                    self.with_kin(cursor);
                    self.imply(node, NodeKey::Layout, cursor);
                }
            }
        }
    }

    /// The subject of `class`, with what `orphans` needs to know of it.
    fn with_kin(&mut self, class: Cursor<'u>) -> SubjectId {
        let subject = self.subject(class);
        if self.graph[subject].kin.is_some() {
            return subject;
        }
        let mut templates = Vec::from_iter(primary_template(class));
        let (own, mut next) = (templates.len(), vec![class]);
        while let Some(derived) = next.pop() {
            let mut parts: Vec<_> = self.classes.bases(derived).into_iter().map(|(_, base)| base).collect();
            // The fields of a dependent base are as hidden as the base is.
            if derived.kind() == CXCursor_ClassTemplate {
                let shape = self.classes.shape(derived);
                parts.extend(shape.fields.iter().filter_map(|field| field.ty().canonical().declaration()));
            }
            for base in parts.into_iter().filter_map(primary_template) {
                if templates.iter().all(|known| known.key() != base.key()) {
                    templates.push(base);
                    next.push(base);
                }
            }
        }
        let mut templates = Vec::from_iter(templates.into_iter().map(|template| self.subject(template)));
        let inner_templates = templates.split_off(own);
        let kin = Kin { template: templates.pop(), inner_templates, types: self.types_in(class) };
        self.graph[subject].kin = Some(kin.into());
        subject
    }

    /// The first-party classes that the template arguments of `class` mention.
    fn types_in(&mut self, class: Cursor<'u>) -> Vec<SubjectId> {
        let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut types: Vec<_> = class.ty().template_arguments().flatten().collect();
        while let Some(ty) = types.pop() {
            if seen.insert(ty.key()) {
                types.extend(ty.pointee().into_iter().chain(ty.template_arguments().flatten()));
                let plain = ty.class().filter(|class| class.template().is_none());
                let own = plain.filter(|class| self.files.spot(class.location()).is_some());
                found.extend(own.map(|class| self.subject(class)));
            }
        }
        found.sort_unstable();
        found
    }

    fn walk_code(&mut self, node: NodeId, cursor: Cursor<'u>, scope: Scope) {
        let class = cursor.semantic_parent().filter(|class| class.is_class());
        let is_constructor = cursor.kind() == CXCursor_Constructor;
        if let Some(class) = class.filter(|class| classes::pattern(*class).is_some()) {
            self.imply(node, if is_constructor { NodeKey::Object } else { NodeKey::Layout }, class);
        }
        match (class, Special::of(cursor)) {
            (Some(class), Some(special)) if is_unmarked_default(cursor) || special == Special::Destroy => {
                self.imply(node, NodeKey::Special(special), class);
                self.walk_children(cursor, scope);
            }
            _ => self.walk_declaration(cursor, scope),
        }
    }

    fn walk_layout(&mut self, node: NodeId, class: Cursor<'u>, scope: Scope) {
        if !scope.is_foreign {
            let uses = self.names_in_class(class);
            self.graph[node].uses.extend(uses);
        }
        for field in class.ty().fields() {
            let user = self.entity(field);
            self.walk_declaration(field, Scope { user, ..scope });
        }
        for (specifier, base) in self.classes.bases(class) {
            self.add_class_edge(NodeKey::Layout, base, specifier.location(), scope);
            // The pattern answers for a base that it names. Other projects' templates derive from their arguments
            // to save space, not to extend them.
            let is_argument = !specifier.ty().canonical().declaration().is_some_and(Cursor::is_record);
            if is_argument
                && !scope.is_foreign
                && let Some(entity) = self.entity(base)
            {
                self.record(vec![entity], specifier.location(), base, scope.unnamed(), true);
            }
        }
    }

    fn walk_special(&mut self, node: NodeId, class: Cursor<'u>, special: Special, scope: Scope) {
        if classes::pattern(class).is_some() {
            self.imply(
                node,
                if special == Special::Destroy { NodeKey::Layout } else { NodeKey::Object },
                class,
            );
        }
        if special == Special::Destroy {
            self.with_kin(class);
        }
        let is_supplied = self.classes.shape(class).special(special).into_iter().all(is_unmarked_default);
        if is_supplied || special == Special::Destroy {
            self.invoke_on_parts(class, special, None, scope, |_, _| false);
        }
    }
}

/// The class template that `class` is, or specializes.
fn primary_template(class: Cursor) -> Option<Cursor> {
    let last = std::iter::successors(Some(class), |class| class.template()).last()?;
    (last.kind() == CXCursor_ClassTemplate).then(|| last.canonical())
}
