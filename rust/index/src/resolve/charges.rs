//! Decides which module a use counts for, and who may vouch for it. It needs no facts, so `moves` can repeat it.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::includes::Includes;
use crate::{DeclId, FileId, Index, Kind, Location, ModuleId, Route, Use};

/// Turns `files` from those between the origin and the location of `used` into its vouchers. Returns the module that
/// it counts for until [`charge`] says otherwise. `is_forwarding` is about the file of its location.
pub fn vouch(
    index: &Index,
    includes: &Includes,
    used: &Use,
    is_forwarding: bool,
    files: &mut Vec<FileId>,
) -> ModuleId {
    let (place, origin) = (used.location.file, used.origin.file);
    // A macro that calls back into the expanding module's own macro does not answer for what that one says.
    if used.route == Route::MacroBody
        && used.location != used.origin
        && index[place].module == index[origin].module
    {
        files.clear();
    }
    // A prototype in a forwarding header speaks for the module that it belongs to.
    let mut speaker = used.user.filter(|_| is_forwarding).map_or(place, |user| index[user].owning_file());
    files.extend((speaker != place).then_some(speaker));
    let decl = &index[used.target];
    let is_macro = decl.kind == Kind::MacroDefinition;
    if (is_macro || !decl.in_header) && decl.module != index[origin].module {
        // A source that defines a macro or a function for a file that it includes makes the use itself. So does a header
        // that sets a macro for one.
        let definer = decl.location.file;
        let is_setting = is_macro && !includes.file_has(origin, definer);
        let is_includer = || includes.file_has(definer, origin);
        let is_supplied =
            if decl.in_header { is_setting && is_includer() } else { is_setting || is_includer() };
        if is_supplied {
            speaker = decl.owning_file();
            files.push(definer);
        }
    }
    files.sort_unstable();
    index[speaker].module
}

/// Gives the uses in macros and templates to the modules that they count for.
pub fn charge(index: &Index, includes: &Includes, uses: &mut [Use], choices: &mut [Vec<Use>]) {
    // In this order: what a generic macro names is no sign of what its module's templates know.
    charge_generic_macros(index, uses);
    charge_supplied_names(index, includes, uses);
    charge_dependent_uses(index, uses, choices);
}

/// A dependent use counts for the module that instantiates: a container does not depend on all that it holds.
/// But a template that reaches into its own module, or into a class that it names itself, does so whoever
/// instantiates it, and then the use is its own.
fn charge_dependent_uses(index: &Index, uses: &mut [Use], choices: &mut [Vec<Use>]) {
    let outermost = |decl: DeclId| index.with_classes(decl).last().unwrap_or(decl);
    let is_dependent = |used: &Use| used.route == Route::Instantiation;
    // The uses are in no order, and this table is small enough to stay in the processor's cache.
    let homes: Vec<_> = index.decl_ids().map(|id| (index[id].module, outermost(id))).collect();
    let home = |used: &Use| homes[used.target.0 as usize];
    let all = || uses.iter().chain(choices.iter().flatten());
    let reached: FxHashSet<DeclId> =
        all().filter(|used| is_dependent(used)).map(|used| home(used).1).collect();
    let named: FxHashSet<(ModuleId, DeclId)> = all()
        .filter(|used| !is_dependent(used) && used.module != home(used).0 && reached.contains(&home(used).1))
        .map(|used| (used.module, home(used).1))
        .collect();
    let all = uses.par_iter_mut().chain(choices.par_iter_mut().flatten());
    all.filter(|used| is_dependent(used)).for_each(|used| {
        let (owner, class) = home(used);
        let on_the_way = || index[used.vouchers].iter().map(|file| index[*file].module);
        let template = used.module;
        used.module = if template == owner || on_the_way().any(|module| module == owner) {
            owner
        } else {
            let mut modules = [template].into_iter().chain(on_the_way());
            modules.find(|module| named.contains(&(*module, class))).unwrap_or(index.module_at(used.origin))
        };
    });
}

/// `#define IS_SET(p, mask) ((p)->flags & (mask))` is C's template: what `flags` means depends on the argument.
/// A place in a macro's body that means several declarations counts for the code that expands the macro, or
/// the macro would depend on every struct that it is applied to, and hide who really uses the field.
fn charge_generic_macros(index: &Index, uses: &mut [Use]) {
    let mut meanings: FxHashMap<Location, Option<DeclId>> = FxHashMap::default();
    for used in uses.iter().filter(|used| used.route == Route::MacroBody) {
        let only = meanings.entry(used.location).or_insert(Some(used.target));
        *only = only.filter(|only| *only == used.target);
    }
    let is_generic = |used: &&mut Use| used.route == Route::MacroBody && meanings[&used.location].is_none();
    uses.par_iter_mut().filter(is_generic).for_each(|used| {
        let (owner, own) = (index[used.target].module, used.module);
        let on_the_way =
            || index[used.vouchers].iter().map(|file| index[*file].module).filter(|module| *module != own);
        let outer_macro = on_the_way().find(|module| *module == owner).or_else(|| on_the_way().next());
        used.module = outer_macro.unwrap_or(index.module_at(used.origin));
    });
}

/// `#define LOG() write_log(kComponent)` leaves it to its users to declare `kComponent`. What no file of the macro's
/// module includes counts for the code that expands the macro.
fn charge_supplied_names(index: &Index, includes: &Includes, uses: &mut [Use]) {
    let is_foreign =
        |used: &&mut Use| used.route == Route::MacroBody && used.module != index[used.target].module;
    uses.par_iter_mut().filter(is_foreign).for_each(|used| {
        let decl = &index[used.target];
        let declared = || decl.redeclarations.iter().chain([&decl.location]);
        let knows = |module: &ModuleId| declared().any(|at| includes.module_has(*module, at.file));
        let on_the_way = index[used.vouchers].iter().map(|file| index[*file].module);
        used.module =
            [used.module].into_iter().chain(on_the_way).find(knows).unwrap_or(index.module_at(used.origin));
    });
}
