//! Writes merged_decls.json. People query it with jq, so its shape is fixed: see docs/output-formats.md.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use rayon::prelude::*;
use serde::Serialize;

use crate::{Ancestor, Decl, DeclId, Index, Kind, Use, level_name};

/// How many declarations are turned into text before it is written.
const BATCH: usize = 8192;

#[derive(Clone, Copy, Debug)]
pub struct DeclsOptions {
    /// Keep the uses from the owner and its submodules.
    pub intra_module: bool,
    /// Keep the declarations that have no uses.
    pub unused: bool,
}

#[derive(Serialize)]
struct Entry<'i> {
    display_name: &'i str,
    usr: &'i str,
    loc: String,
    kind: &'static str,
    r#mod: &'i str,
    defined: bool,
    spelling: &'i str,
    visibility: &'static str,
    alt: Option<&'i str>,
    vis_from: Option<Source<'i>>,
    vis_from_non_ns: Option<Source<'i>>,
    sem_par: Option<&'i str>,
    lex_par: Option<&'i str>,
    used_from: Vec<UsedFrom<'i>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    other_mods: BTreeMap<&'i str, Vec<String>>,
}

#[derive(Serialize)]
struct Source<'i> {
    usr: &'i str,
    display_name: &'i str,
    kind: &'static str,
    loc: String,
    r#mod: &'i str,
}

#[derive(Serialize)]
struct UsedFrom<'i> {
    r#mod: &'i str,
    locs: Vec<String>,
}

/// Writes the header declarations in the order of their locations, one on each line.
pub fn write_merged_decls(index: &Index, options: DeclsOptions, mut out: impl Write) -> io::Result<()> {
    let listed: Vec<_> =
        index.decl_ids().filter(|id| index[*id].in_header && is_listed(&index[*id])).collect();
    let users = Users::new(index);
    let mut separator = "";
    out.write_all(b"[")?;
    for batch in listed.chunks(BATCH) {
        let entries = batch.par_iter().filter_map(|id| entry(index, &users, *id, options));
        for line in entries.map(|entry| serde_json::to_vec(&entry)).collect::<Vec<_>>() {
            writeln!(out, "{}", std::mem::replace(&mut separator, ","))?;
            out.write_all(&line?)?;
        }
    }
    out.write_all(b"\n]\n")
}

/// The declarations that `is_wanted` picks, in the shape of merged_decls.json.
pub fn describe_decls(index: &Index, is_wanted: impl Fn(DeclId) -> bool) -> Vec<serde_json::Value> {
    let users = Users::new(index);
    let wanted = index.decl_ids().filter(|id| is_listed(&index[*id]) && is_wanted(*id));
    let entries =
        wanted.filter_map(|id| entry(index, &users, id, DeclsOptions { intra_module: true, unused: true }));
    entries.map(|entry| serde_json::json!(entry)).collect()
}

fn is_listed(decl: &Decl) -> bool {
    !matches!(decl.kind, Kind::MacroDefinition | Kind::Namespace | Kind::File)
}

fn entry<'i>(index: &'i Index, users: &Users, id: DeclId, options: DeclsOptions) -> Option<Entry<'i>> {
    let decl = &index[id];
    let is_kept = |used: &&Use| options.intra_module || !index.is_within(used.module, decl.module);
    // The users are looked up in a loop of their own, where the processor can wait for many at once.
    let mut uses: Vec<_> = Index::distinct_uses(index.uses_of(id))
        .filter(is_kept)
        .map(|used| (used, used.user.map(|user| users.get(user))))
        .collect();
    uses.sort_by_key(|(used, _)| used.module);
    let from_one_module = |uses: &[(&Use, Option<&str>)]| UsedFrom {
        r#mod: index.module_name(uses[0].0.module),
        locs: uses.iter().map(|(used, user)| describe_use(index, used, *user)).collect(),
    };
    let used_from: Vec<_> = uses.chunk_by(|a, b| a.0.module == b.0.module).map(from_one_module).collect();
    if used_from.is_empty() && !options.unused {
        return None;
    }
    let mut other_mods: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for &other in decl.redeclarations.iter().filter(|other| index.module_at(**other) != decl.module) {
        other_mods.entry(index.module_name(index.module_at(other))).or_default().push(index.describe(other));
    }
    let source = |Ancestor { decl, location }: Ancestor| {
        let from = &index[decl];
        // Each block of a namespace is in the module of its file.
        let module = if from.kind == Kind::Namespace { index.module_at(location) } else { from.module };
        Source {
            usr: &from.usr,
            display_name: &from.display_name,
            kind: from.kind.as_str_name(),
            loc: index.describe(location),
            r#mod: index.module_name(module),
        }
    };
    Some(Entry {
        display_name: &decl.display_name,
        usr: &decl.usr,
        loc: index.describe(decl.location),
        kind: decl.kind.as_str_name(),
        r#mod: index.module_name(decl.module),
        defined: decl.definition.is_some(),
        spelling: &decl.spelling,
        visibility: level_name(decl.level.visibility),
        alt: decl.level.replacement.as_deref(),
        vis_from: decl.level.from.map(source),
        vis_from_non_ns: decl.level.from_non_namespace.map(source),
        sem_par: decl.semantic_parent.map(|parent| index[parent].usr.as_str()),
        lex_par: decl.lexical_parent.map(|parent| index[parent].usr.as_str()),
        used_from,
        other_mods,
    })
}

/// The kind and name of every entity, in one piece of memory. Millions of uses look them up at random.
struct Users {
    text: String,
    /// Where each starts, and then where the last ends.
    bounds: Vec<usize>,
}

impl Users {
    fn new(index: &Index) -> Users {
        let mut users = Users { text: String::new(), bounds: vec![0] };
        for decl in &index.decls {
            users.text.extend([decl.kind.as_str_name(), " ", decl.name()]);
            users.bounds.push(users.text.len());
        }
        users
    }

    fn get(&self, DeclId(at): DeclId) -> &str {
        &self.text[self.bounds[at as usize]..self.bounds[at as usize + 1]]
    }
}

/// `src/query/scan.cpp:40:21 FUNCTION_DECL ::query::scan`
fn describe_use(index: &Index, used: &Use, user: Option<&str>) -> String {
    let (path, at) = (&index[used.location.file].path, used.location);
    match user {
        Some(user) => format!("{path}:{}:{} {user}", at.line, at.column),
        None => {
            let kind = if used.in_assertion { "STATIC_ASSERT" } else { "TRANSLATION_UNIT" };
            format!("{path}:{}:{} {kind} {path}", at.line, at.column)
        }
    }
}
