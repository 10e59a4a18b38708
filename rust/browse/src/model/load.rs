//! Builds the model. Only `loc`, and `usr` or `display_name`, must have survived the user's jq.

use std::{borrow::Cow, cmp::Reverse, collections::BTreeMap, ops::Range};

use anyhow::Result;
use modscan_config::is_within;
use modscan_facts::DeclsFile;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::{Decl, DeclId, File, FileId, Group, Model, ModuleId, Relation, Summary, Text, UNKNOWN};
use crate::place::Place;

/// No real class is nested deeper. The limit also cuts parents that form a circle.
const DEPTH_LIMIT: usize = 32;

/// Serde borrows a `Cow` only where it is a field itself, not inside an `Option` or a `Vec`.
#[derive(Clone, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Str<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct Entry<'a> {
    loc: Str<'a>,
    usr: Option<Str<'a>>,
    display_name: Option<Str<'a>>,
    spelling: Option<Str<'a>>,
    kind: Option<Str<'a>>,
    r#mod: Option<Str<'a>>,
    visibility: Option<Str<'a>>,
    alt: Option<Str<'a>>,
    vis_from: Option<Ancestor<'a>>,
    sem_par: Option<Str<'a>>,
    lex_par: Option<Str<'a>>,
    used_from: Option<Vec<Uses<'a>>>,
    other_mods: Option<BTreeMap<Str<'a>, Vec<Str<'a>>>>,
}

#[derive(Deserialize)]
struct Ancestor<'a> {
    #[serde(borrow)]
    display_name: Option<Str<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "an object with `mod` and `locs`")]
struct Uses<'a> {
    r#mod: Option<Str<'a>>,
    #[serde(default)]
    locs: Vec<Str<'a>>,
}

/// A declaration that does not have its id yet.
struct Loose {
    decl: Decl,
    path: Text,
    module: ModuleId,
    parents: [Option<Text>; 2],
}

struct Loader<'a> {
    source: &'a str,
    modules: Vec<String>,
    module_ids: FxHashMap<String, ModuleId>,
}

impl Model {
    pub fn load(source: DeclsFile) -> Result<Model> {
        Self::load_if(source, |_| true)
    }

    /// Loads the declarations whose USR is wanted.
    pub(crate) fn load_if(source: DeclsFile, is_wanted: impl Fn(&str) -> bool) -> Result<Model> {
        let mut loader =
            Loader { source: source.text(), modules: Vec::new(), module_ids: FxHashMap::default() };
        let mut loose = Vec::new();
        source.for_each(|entry: Entry, json| {
            let Some(Str(usr)) = entry.usr.as_ref().or(entry.display_name.as_ref()) else {
                return Err(source.error_at(json.start, "the declaration has no `usr` and no `display_name`"));
            };
            if is_wanted(usr) {
                loose.push(loader.convert(&entry, usr, json));
            }
            Ok(())
        })?;
        let modules = loader.modules;
        let mut model = Model { source, modules, ..Model::default() };
        model.link(loose);
        Ok(model)
    }

    fn link(&mut self, mut loose: Vec<Loose>) {
        let key = |item: &Loose| (item.decl.line, item.decl.column);
        loose.sort_by(|a, b| self.text(&a.path).cmp(self.text(&b.path)).then(key(a).cmp(&key(b))));
        let mut parents = Vec::with_capacity(loose.len());
        for item in loose {
            let path = self.text(&item.path);
            if self.files.last().is_none_or(|file| file.path != path) {
                self.files.push(File { path: path.to_owned(), module: item.module });
            }
            let outside_uses = count(&item.decl, Relation::UsesFromOutside);
            self.summaries.push(Summary {
                file: FileId(self.files.len() as u32 - 1),
                module: item.module,
                parent: None,
                is_unknown: self.text(&item.decl.level) == UNKNOWN,
                outside_uses,
                uses: outside_uses + count(&item.decl, Relation::UsesFromInside),
            });
            self.decls.push(item.decl);
            parents.push(item.parents);
        }
        self.link_parents(&parents);
        let mut by_uses = Vec::from_iter(self.ids());
        by_uses.sort_by_key(|id| Reverse((self.summary(*id).outside_uses, self.summary(*id).uses)));
        self.by_uses = by_uses;
    }

    fn link_parents(&mut self, parents: &[[Option<Text>; 2]]) {
        let key = |id: DeclId, usr| (self.summary(id).file, self.text(usr));
        let by_usr = FxHashMap::from_iter(self.ids().map(|id| (key(id, &self[id].usr), id)));
        let found = Vec::from_iter(self.ids().zip(parents).map(|(id, candidates)| {
            candidates.iter().flatten().find_map(|usr| by_usr.get(&key(id, usr)).copied())
        }));
        for (summary, parent) in self.summaries.iter_mut().zip(found) {
            summary.parent = parent;
        }
        for id in self.ids() {
            if self.lineage(id).nth(DEPTH_LIMIT).is_some() {
                self.summaries[id.0 as usize].parent = None;
            }
        }
    }
}

impl Loader<'_> {
    fn convert(&mut self, entry: &Entry, usr: &str, json: Range<usize>) -> Loose {
        let module = self.module(entry.r#mod.as_ref());
        let groups = self.groups(entry, module);
        let (place, _) = Place::parse(&entry.loc.0);
        let optional = |text: &Option<Str>| text.as_ref().map(|Str(text)| self.text(text));
        let or = |text: &Option<Str>, default| optional(text).unwrap_or_else(|| self.text(default));
        let decl = Decl {
            usr: self.text(usr),
            name: or(&entry.display_name, usr),
            spelling: or(&entry.spelling, ""),
            kind: or(&entry.kind, ""),
            level: or(&entry.visibility, UNKNOWN),
            level_from: entry.vis_from.as_ref().and_then(|ancestor| optional(&ancestor.display_name)),
            replacement: optional(&entry.alt),
            line: place.line,
            column: place.column,
            groups,
            json,
        };
        let parents = [optional(&entry.sem_par), optional(&entry.lex_par)];
        Loose { decl, path: self.text(place.path), module, parents }
    }

    fn groups(&mut self, entry: &Entry, owner: ModuleId) -> Vec<Group> {
        let mut groups = Vec::new();
        for uses in entry.used_from.iter().flatten() {
            let module = self.module(uses.r#mod.as_ref());
            let is_inside = is_within(&self.modules[module.0 as usize], &self.modules[owner.0 as usize]);
            let relation = if is_inside { Relation::UsesFromInside } else { Relation::UsesFromOutside };
            groups.push(Group { relation, module, places: self.texts(&uses.locs) });
        }
        for (module, places) in entry.other_mods.iter().flatten() {
            let module = self.module(Some(module));
            groups.push(Group { relation: Relation::Declares, module, places: self.texts(places) });
        }
        groups.sort_by_key(|group| (group.relation, Reverse(group.places.len())));
        groups
    }

    fn module(&mut self, name: Option<&Str>) -> ModuleId {
        let name = name.map_or("__NONE__", |Str(name)| name);
        self.module_ids.get(name).copied().unwrap_or_else(|| {
            let id = ModuleId(self.modules.len() as u32);
            self.modules.push(name.to_owned());
            self.module_ids.insert(name.to_owned(), id);
            id
        })
    }

    fn texts(&self, texts: &[Str]) -> Vec<Text> {
        texts.iter().map(|Str(text)| self.text(text)).collect()
    }

    fn text(&self, text: &str) -> Text {
        match text.as_ptr().addr().checked_sub(self.source.as_ptr().addr()) {
            Some(start) if start < self.source.len() => Text::InFile(start..start + text.len()),
            _ => Text::Unescaped(text.into()),
        }
    }
}

fn count(decl: &Decl, relation: Relation) -> u32 {
    decl.groups.iter().filter(|group| group.relation == relation).map(|group| group.places.len() as u32).sum()
}
