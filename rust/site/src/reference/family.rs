//! Inheritance: the relatives of a class, the overrides of a method and the members that are passed down.
//!
//! Instantiations fold into their template, so a class can be its own ancestor: every walk here is guarded.

use std::collections::VecDeque;

use modscan_index::{Access, Decl, DeclId, Index, Kind};
use modscan_query::graph::Catalog;
use rustc_hash::{FxHashMap, FxHashSet};

/// The reverse of the index's `bases` and `overrides`.
pub struct Family {
    derived: FxHashMap<DeclId, Vec<DeclId>>,
    overriders: FxHashMap<DeclId, Vec<DeclId>>,
}

impl Family {
    pub fn new(index: &Index) -> Family {
        let mut family = Family { derived: FxHashMap::default(), overriders: FxHashMap::default() };
        for id in index.decl_ids() {
            bases(index, id).into_iter().for_each(|base| family.derived.entry(base).or_default().push(id));
            index[id].overrides.iter().for_each(|&base| family.overriders.entry(base).or_default().push(id));
        }
        family
    }

    /// The methods that `method` overrides, nearest first.
    pub fn overridden(&self, index: &Index, method: DeclId) -> Vec<DeclId> {
        reach(method, |id| index[id].overrides.clone()).into_iter().map(|(id, _)| id).collect()
    }

    /// The methods that override `method`, nearest first.
    pub fn overriders(&self, method: DeclId) -> Vec<DeclId> {
        let next = |id| self.overriders.get(&id).cloned().unwrap_or_default();
        reach(method, next).into_iter().map(|(id, _)| id).collect()
    }

    /// Whether `class` has or inherits a pure method that nothing on the way to it overrides.
    pub fn is_abstract(&self, catalog: &Catalog, class: DeclId) -> bool {
        let index = catalog.index;
        let ancestors = reach(class, |id| bases(index, id)).into_iter().map(|(id, _)| id);
        let lineage = Vec::from_iter(ancestors.chain([class]));
        let is_in_lineage = |method: &DeclId| catalog.parent(*method).is_some_and(|it| lineage.contains(&it));
        lineage.iter().any(|&owner| {
            // Every class has a destructor of its own, whether it declares one or not.
            let counts = |id: &&DeclId| {
                index[**id].is_pure && (owner == class || index[**id].kind != Kind::Destructor)
            };
            catalog
                .members(owner)
                .iter()
                .filter(counts)
                .any(|&id| !self.overriders(id).iter().any(is_in_lineage))
        })
    }

    /// `class` with rank 0, then its ancestors with negative ranks and its descendants with positive ones.
    pub fn relatives(&self, index: &Index, class: DeclId) -> Vec<(DeclId, i32)> {
        let ancestors = reach(class, |id| bases(index, id)).into_iter().map(|(id, steps)| (id, -steps));
        let descendants = reach(class, |id| self.derived.get(&id).cloned().unwrap_or_default());
        let mut seen = FxHashSet::default();
        [(class, 0)]
            .into_iter()
            .chain(ancestors)
            .chain(descendants)
            .filter(|(id, _)| seen.insert(*id))
            .collect()
    }
}

fn bases(index: &Index, class: DeclId) -> Vec<DeclId> {
    index[class].bases.iter().filter_map(|base| base.decl).collect()
}

/// Everything that `next` leads to from `start`, with the fewest steps to it.
fn reach(start: DeclId, next: impl Fn(DeclId) -> Vec<DeclId>) -> Vec<(DeclId, i32)> {
    let mut seen = FxHashSet::from_iter([start]);
    let mut queue = VecDeque::from([(start, 0)]);
    let mut found = Vec::new();
    while let Some((id, steps)) = queue.pop_front() {
        for other in next(id).into_iter().filter(|&other| seen.insert(other)) {
            found.push((other, steps + 1));
            queue.push_back((other, steps + 1));
        }
    }
    found
}

/// For each ancestor, nearest first, the members that `class` has from it, with their access in `class`.
pub fn inherited(catalog: &Catalog, class: DeclId) -> Vec<(DeclId, Vec<(DeclId, Access)>)> {
    let index = catalog.index;
    let ancestors = reach(class, |id| bases(index, id));
    let lineage = || [class].into_iter().chain(ancestors.iter().map(|(id, _)| *id));
    let access_of = access_of_ancestors(index, class);

    let members_from = |base: DeclId| {
        // A member is hidden by one of the same name in any class between, whatever its parameters.
        let is_below =
            |id: &DeclId| *id != base && reach(*id, |id| bases(index, id)).iter().any(|(up, _)| *up == base);
        let between = lineage().filter(is_below).flat_map(|id| catalog.members(id));
        let hidden: FxHashSet<&str> = between.map(|&member| index[member].spelling.as_str()).collect();
        let passed = catalog.members(base).iter().filter(|&&member| {
            let decl = &index[member];
            is_inheritable(decl, &index[base])
                && !hidden.contains(decl.spelling.as_str())
                && !catalog.is_unnamed(member)
        });
        let through = access_of.get(&base)?;
        Some((base, passed.map(|&member| (member, index[member].access.max(*through))).collect::<Vec<_>>()))
    };
    ancestors
        .iter()
        .filter_map(|&(base, _)| members_from(base))
        .filter(|(_, members)| !members.is_empty())
        .collect()
}

/// The access that `class` gives to the public members of each ancestor, by the most open path. An ancestor
/// that is a private base of another is out of reach.
fn access_of_ancestors(index: &Index, class: DeclId) -> FxHashMap<DeclId, Access> {
    let mut best = FxHashMap::default();
    let mut queue = VecDeque::from([(class, Access::Public)]);
    while let Some((derived, access)) = queue.pop_front() {
        for base in
            index[derived].bases.iter().filter(|base| derived == class || base.access != Access::Private)
        {
            let access = access.max(base.access);
            if let Some(id) = base.decl.filter(|id| best.get(id).is_none_or(|known| access < *known)) {
                best.insert(id, access);
                queue.push_back((id, access));
            }
        }
    }
    best
}

fn is_inheritable(member: &Decl, class: &Decl) -> bool {
    let is_constructor =
        member.kind.is_function() && member.spelling.split('<').next() == Some(&class.spelling);
    let is_special = is_constructor || member.kind == Kind::Destructor || member.spelling == "operator=";
    member.access != Access::Private && !is_special
}
