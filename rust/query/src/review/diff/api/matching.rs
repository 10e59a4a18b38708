//! Tells which declaration of today each one of the base has become.

use modscan_index::{Access, Decl, DeclId};
use rustc_hash::FxHashMap;

use super::{shape, side::Side};

/// A declaration in one version, or in both.
pub struct Pair {
    pub old: Option<DeclId>,
    pub new: Option<DeclId>,
    /// It is in both, with one signature.
    pub is_same: bool,
}

/// `module_now` gives today's name of a module of the base.
pub fn pairs<'a>(before: &Side<'a>, after: &Side<'a>, module_now: impl Fn(&'a str) -> &'a str) -> Vec<Pair> {
    let mut namesakes = FxHashMap::<_, [Vec<DeclId>; 2]>::default();
    for (at, side) in [before, after].into_iter().enumerate() {
        side.candidates().for_each(|id| namesakes.entry(side.key(id)).or_default()[at].push(id));
    }
    // All that the index knows of a signature. In C++ the USR has the types of the parameters.
    let is_declared_alike = |old: &Decl, new: &Decl| {
        let has_same_parameters =
            old.display_name == new.display_name || (old.usr == new.usr && old.usr.contains('#'));
        (!old.kind.is_function() || has_same_parameters)
            && old.bases.iter().map(|it| &it.spelling).eq(new.bases.iter().map(|it| &it.spelling))
    };
    let is_untouched = |old: DeclId, new: DeclId| {
        let place = |side: &Side, decl: &Decl| (side.index[decl.location.file].digest, decl.extent.clone());
        let (old, new) = (&before.index[old], &after.index[new]);
        place(before, old) == place(after, new) && is_declared_alike(old, new)
    };
    let is_alike = |old: DeclId, new: DeclId| {
        let (old_decl, new_decl) = (&before.index[old], &after.index[new]);
        let traits = |decl: &Decl| (decl.is_virtual, decl.is_pure, decl.access == Access::Protected);
        traits(old_decl) == traits(new_decl)
            && match before.shape(old).zip(after.shape(new)) {
                Some((one, other)) if one == other => true,
                // A qualifier may also pick another class.
                Some((one, other)) => {
                    shape::agree_but_for_qualifiers(&one, &other) && before.classes(old) == after.classes(new)
                }
                None => is_declared_alike(old_decl, new_decl),
            }
    };
    let is_same_overload =
        |old: DeclId, new: DeclId| before.index[old].display_name == after.index[new].display_name;
    let is_same_module = |old: DeclId, new: DeclId| module_now(before.module(old)) == after.module(new);

    let mut pairs = Vec::new();
    for [mut olds, mut news] in namesakes.into_values() {
        let mut take =
            |olds: &mut Vec<DeclId>, news: &mut Vec<DeclId>, is_same, test: &dyn Fn(_, _) -> bool| {
                olds.retain(|&old| {
                    let new = news.iter().position(|&new| test(old, new)).map(|at| news.remove(at));
                    pairs.extend(new.map(|new| Pair { old: Some(old), new: Some(new), is_same }));
                    new.is_none()
                });
            };
        let all = [olds.clone(), news.clone()];
        take(&mut olds, &mut news, true, &is_untouched);
        take(&mut olds, &mut news, true, &|old, new| is_same_module(old, new) && is_alike(old, new));
        take(&mut olds, &mut news, true, &is_alike);
        // A macro or an alias may be declared any number of times.
        olds.retain(|&old| !all[1].iter().any(|&new| is_same_module(old, new) && is_alike(old, new)));
        news.retain(|&new| !all[0].iter().any(|&old| is_same_module(old, new) && is_alike(old, new)));
        take(&mut olds, &mut news, false, &|old, new| is_same_module(old, new) && is_same_overload(old, new));
        // Where overloads have come or gone too, nothing says which of them has changed.
        let api = |side: &Side, ids: &[DeclId]| ids.iter().filter(|id| side.is_api(**id)).count();
        if olds.len() == news.len() || api(before, &olds) == api(after, &news) {
            take(&mut olds, &mut news, false, &|old, new| before.is_api(old) == after.is_api(new));
        }
        if olds.len() == 1 && news.len() == 1 {
            take(&mut olds, &mut news, false, &|_, _| true);
        }
        pairs.extend(olds.into_iter().map(|old| Pair { old: Some(old), new: None, is_same: false }));
        pairs.extend(news.into_iter().map(|new| Pair { old: None, new: Some(new), is_same: false }));
    }
    pairs
}
