//! Who still uses the APIs that are public only for now.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use modscan_base::{count, printable};
use modscan_index::{DeclId, Index, Kind, Location, Use, Visibility, level_name};
use modscan_rules::would_allow;
use serde::Serialize;

/// Displays as two lists: the APIs that are still used, and those that can become private.
#[derive(Serialize)]
pub struct Replacements<'a> {
    apis: Vec<Api<'a>>,
    /// Without that, no API can be said to be unused.
    is_complete: bool,
}

/// A marked declaration, with the members that take their level from it.
#[derive(Serialize)]
struct Api<'a> {
    display_name: &'a str,
    loc: String,
    r#mod: &'a str,
    visibility: &'a str,
    alt: Option<&'a str>,
    used_from: Vec<Users<'a>>,
    can_become_private: bool,
}

#[derive(Serialize)]
struct Users<'a> {
    r#mod: &'a str,
    locs: Vec<String>,
}

type Places<'a> = BTreeMap<&'a str, BTreeSet<Location>>;

impl<'a> Replacements<'a> {
    pub fn find(index: &'a Index) -> Self {
        let mut apis: BTreeMap<DeclId, Places> =
            index.decl_ids().filter_map(|decl| api_of(index, decl)).map(|api| (api, Places::new())).collect();
        let is_outside = |used: &&Use| !would_allow(index, used, Visibility::Private);
        // An unresolved call may turn out to mean any of its candidates.
        for used in index.uses.iter().chain(index.choices.iter().flatten()) {
            if let Some(places) =
                api_of(index, used.target).filter(|_| is_outside(&used)).and_then(|api| apis.get_mut(&api))
            {
                places
                    .entry(index.module_name(index.module_at(used.location)))
                    .or_default()
                    .insert(used.location);
            }
        }
        let mut apis: Vec<_> = apis.into_iter().map(|(decl, places)| Api::new(index, decl, places)).collect();
        apis.sort_by_key(|api| api.r#mod);
        Replacements { apis, is_complete: index.is_complete }
    }
}

/// The outermost declaration that shares the mark of `id`, if that is one of the unfortunate levels.
fn api_of(index: &Index, id: DeclId) -> Option<DeclId> {
    let (decl, level) = (&index[id], &index[id].level);
    let is_unfortunate = matches!(
        level.visibility,
        Visibility::UseReplacement | Visibility::NeedsReplacement | Visibility::CurrentlyUsed
    );
    (is_unfortunate && decl.in_header && decl.kind != Kind::Namespace)
        .then(|| level.from_non_namespace.map_or(id, |outer| outer.decl))
}

impl<'a> Api<'a> {
    fn new(index: &'a Index, id: DeclId, places: Places<'a>) -> Self {
        let decl = &index[id];
        let users = |(module, places): (&'a str, BTreeSet<Location>)| Users {
            r#mod: module,
            locs: places.iter().map(|place| index.describe(*place)).collect(),
        };
        Api {
            display_name: &decl.display_name,
            loc: index.describe(decl.location),
            r#mod: index.module_name(decl.module),
            visibility: level_name(decl.level.visibility),
            alt: decl.level.replacement.as_deref(),
            can_become_private: places.is_empty() && index.is_complete,
            used_from: places.into_iter().map(users).collect(),
        }
    }
}

impl fmt::Display for Api<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let advice = self.alt.map(|text| format!(": {text}")).unwrap_or_default();
        let line = format!(
            "{}: `{}` of module `{}` ({}{advice})",
            self.loc, self.display_name, self.r#mod, self.visibility
        );
        writeln!(out, "  {}", printable(&line))?;
        for users in &self.used_from {
            writeln!(out, "    {}: {}", users.r#mod, count(users.locs.len(), "use"))?;
            users.locs.iter().try_for_each(|place| writeln!(out, "      {}", printable(place)))?;
        }
        Ok(())
    }
}

impl fmt::Display for Replacements<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.apis.is_empty() {
            return writeln!(out, "Nothing is marked use_replacement, needs_replacement or currently_used.");
        }
        let (unused, used): (Vec<_>, Vec<_>) = self.apis.iter().partition(|api| api.used_from.is_empty());
        let verdict =
            if self.is_complete { "Can now become private" } else { "Not used in the part that was scanned" };
        for (title, apis) in [("Still used outside their module", used), (verdict, unused)] {
            if !apis.is_empty() {
                writeln!(out, "{title}:")?;
                apis.iter().try_for_each(|api| api.fmt(out))?;
            }
        }
        Ok(())
    }
}
