//! A declaration as the patterns of interfaces and exceptions see it.

use modscan_config::Subject;

use crate::{Decl, DeclId, Index, Kind};

/// Deeper nesting than this is a loop in damaged facts.
const MOST_SCOPES: usize = 256;

impl Index {
    /// Also returns the declaration whose module and files decide who may use it: its template, if it is a specialization
    /// or a member of one, and else itself.
    pub fn subject(&self, id: DeclId) -> (Subject<'_>, DeclId) {
        subject(&self.decls, id)
    }
}

pub(crate) fn subject(decls: &[Decl], id: DeclId) -> (Subject<'_>, DeclId) {
    let (mut scopes, mut model, mut next) = (Vec::new(), id, Some(id));
    for _ in 0..MOST_SCOPES {
        let Some(decl) = next.map(|id| &decls[id.0 as usize]) else { break };
        model = decl.template.unwrap_or(model);
        scopes.extend(decl.template.is_none().then_some(decl));
        next = decl.template.or(decl.semantic_parent);
    }
    let is_named = |decl: &&&Decl| !decl.spelling.is_empty() && !decl.spelling.starts_with('(');
    let named = Vec::from_iter(scopes.iter().rev().filter(is_named));
    let namespaces = named.iter().take_while(|decl| decl.kind == Kind::Namespace).count();
    let class = match named[namespaces..] {
        [.., last] if last.kind.is_tag() => named.len(),
        [.., class, member] if comes_with_class(member, class) => named.len() - 1,
        _ => 0,
    };
    (Subject { path: named.iter().map(|decl| &*decl.spelling).collect(), namespaces, class }, model)
}

/// Code uses such a member without writing its name.
fn comes_with_class(member: &Decl, class: &Decl) -> bool {
    let is_operator = member
        .spelling
        .strip_prefix("operator")
        .is_some_and(|rest| rest.starts_with(|first: char| !first.is_alphanumeric() && first != '_'));
    let is_constructor = member.spelling.split('<').next() == Some(&class.spelling);
    member.kind.is_function() && (is_operator || is_constructor || member.kind == Kind::Destructor)
}
