//! One entry of merged_decls.json. The file has a hundred bytes for every use, so each name and path is made JSON once.

use modscan_base::digest;

use super::DeclsOptions;
use crate::{Ancestor, Decl, DeclId, Index, Kind, Location, ModuleId, Use, level_name};

/// Texts as they stand between the quotes of JSON, in one piece of memory. Millions of uses look them up at random.
struct Escaped {
    text: Vec<u8>,
    /// Where each starts, and then where the last ends.
    bounds: Vec<usize>,
    digests: Vec<u64>,
}

impl Escaped {
    fn new<'a, const PARTS: usize>(texts: impl Iterator<Item = [&'a str; PARTS]>) -> Escaped {
        let mut all = Escaped { text: Vec::new(), bounds: vec![0], digests: Vec::new() };
        for parts in texts {
            parts.into_iter().for_each(|part| escape(part, &mut all.text));
            all.digests.push(digest(&all.text[all.bounds[all.digests.len()]..]));
            all.bounds.push(all.text.len());
        }
        all
    }

    fn get(&self, at: u32) -> &[u8] {
        &self.text[self.bounds[at as usize]..self.bounds[at as usize + 1]]
    }
}

fn escape(text: &str, out: &mut Vec<u8>) {
    if text.bytes().fold(true, |is_plain, byte| is_plain & (byte >= b' ') & (byte != b'"') & (byte != b'\\'))
    {
        return out.extend_from_slice(text.as_bytes());
    }
    let quoted = serde_json::Value::from(text).to_string();
    out.extend_from_slice(&quoted.as_bytes()[1..quoted.len() - 1]);
}

/// Adds `before`, which is JSON as it is, and then `value` as a string or null.
fn field<'a>(before: &str, value: impl Into<Option<&'a str>>, out: &mut Vec<u8>) {
    out.extend_from_slice(before.as_bytes());
    let Some(value) = value.into() else { return out.extend_from_slice(b"null") };
    out.push(b'"');
    escape(value, out);
    out.push(b'"');
}

/// Adds `items` with commas between them.
fn list<T>(items: impl IntoIterator<Item = T>, out: &mut Vec<u8>, add: impl Fn(T, &mut Vec<u8>)) {
    for (at, item) in items.into_iter().enumerate() {
        out.extend((at > 0).then_some(b','));
        add(item, out);
    }
}

pub struct Writer<'i> {
    index: &'i Index,
    options: DeclsOptions,
    /// Of each declaration.
    uses: Vec<&'i [Use]>,
    paths: Escaped,
    modules: Escaped,
    /// The kind and name of every entity.
    users: Escaped,
}

impl<'i> Writer<'i> {
    pub fn new(index: &'i Index, options: DeclsOptions) -> Self {
        let paths = Escaped::new(index.files.iter().map(|file| [&*file.path]));
        let users = Escaped::new(index.decls.iter().map(|decl| [decl.kind.as_str_name(), " ", decl.name()]));
        Writer {
            index,
            options,
            uses: index.uses_by_target(),
            paths,
            modules: Escaped::new(index.modules.iter().map(|name| [&**name])),
            users,
        }
    }

    /// The uses that the entry has. None if the declaration is not listed.
    fn uses(&self, id: DeclId) -> Option<impl Iterator<Item = &'i Use>> {
        let (index, decl) = (self.index, &self.index[id]);
        let is_kept =
            move |used: &&Use| self.options.intra_module || !index.is_within(used.module, decl.module);
        let mut uses = Index::distinct_uses(self.uses[id.0 as usize]).filter(is_kept).peekable();
        let is_listed = !matches!(decl.kind, Kind::MacroDefinition | Kind::Namespace | Kind::File);
        (is_listed && (self.options.unused || uses.peek().is_some())).then_some(uses)
    }

    /// Adds bytes that differ whenever the entry does, and are far quicker to make.
    pub fn sketch(&self, id: DeclId, out: &mut Vec<u8>) {
        let Some(uses) = self.uses(id) else { return };
        self.head(&self.index[id], out);
        self.other_modules(&self.index[id], out);
        for &Use { location: Location { file, line, column }, module, user, in_assertion, .. } in uses {
            let user = user.map_or(in_assertion.into(), |user| self.users.digests[user.0 as usize]);
            let place = u64::from(line) << 32 | u64::from(column);
            let parts =
                [self.paths.digests[file.0 as usize], place, self.modules.digests[module.0 as usize], user];
            out.extend_from_slice(parts.map(u64::to_le_bytes).as_flattened());
        }
    }

    /// Adds `separator` and the entry, unless the declaration is not listed.
    pub fn entry(&self, id: DeclId, separator: &str, out: &mut Vec<u8>) {
        let (index, decl, Some(uses)) = (self.index, &self.index[id], self.uses(id)) else { return };
        // The users are looked up in a loop of their own, where the processor can wait for many at once.
        let mut uses = Vec::from_iter(uses.map(|used| (used, used.user.map(|user| self.users.get(user.0)))));
        uses.sort_by_key(|(used, _)| used.module);
        out.extend_from_slice(separator.as_bytes());
        self.head(decl, out);
        out.extend_from_slice(br#","used_from":["#);
        list(uses.chunk_by(|a, b| a.0.module == b.0.module), out, |uses, out| {
            field(r#"{"mod":"#, index.module_name(uses[0].0.module), out);
            out.extend_from_slice(br#","locs":["#);
            list(uses, out, |(used, user), out| self.used(used, *user, out));
            out.extend_from_slice(b"]}");
        });
        out.push(b']');
        self.other_modules(decl, out);
        out.push(b'}');
    }

    fn head(&self, decl: &Decl, out: &mut Vec<u8>) {
        let (index, level) = (self.index, &decl.level);
        field(r#"{"display_name":"#, &*decl.display_name, out);
        field(r#","usr":"#, &*decl.usr, out);
        self.place(r#","loc":"#, decl.location, &[], out);
        field(r#","kind":"#, decl.kind.as_str_name(), out);
        field(r#","mod":"#, index.module_name(decl.module), out);
        out.extend_from_slice(if decl.definition.is_some() {
            br#","defined":true"#
        } else {
            br#","defined":false"#
        });
        field(r#","spelling":"#, &*decl.spelling, out);
        field(r#","visibility":"#, level_name(level.visibility), out);
        field(r#","alt":"#, level.replacement.as_deref(), out);
        self.ancestor(r#","vis_from":"#, level.from, out);
        self.ancestor(r#","vis_from_non_ns":"#, level.from_non_namespace, out);
        field(r#","sem_par":"#, decl.semantic_parent.map(|parent| &*index[parent].usr), out);
        field(r#","lex_par":"#, decl.lexical_parent.map(|parent| &*index[parent].usr), out);
    }

    fn ancestor(&self, before: &str, ancestor: Option<Ancestor>, out: &mut Vec<u8>) {
        let Some(Ancestor { decl, location }) = ancestor else { return field(before, None, out) };
        let (index, from) = (self.index, &self.index[decl]);
        // Each block of a namespace is in the module of its file.
        let module = if from.kind == Kind::Namespace { index.module_at(location) } else { from.module };
        out.extend_from_slice(before.as_bytes());
        field(r#"{"usr":"#, &*from.usr, out);
        field(r#","display_name":"#, &*from.display_name, out);
        field(r#","kind":"#, from.kind.as_str_name(), out);
        self.place(r#","loc":"#, location, &[], out);
        field(r#","mod":"#, index.module_name(module), out);
        out.push(b'}');
    }

    fn other_modules(&self, decl: &Decl, out: &mut Vec<u8>) {
        let others = decl.redeclarations.iter().map(|other| (self.index.module_at(*other), *other));
        let mut others: Vec<(ModuleId, _)> = others.filter(|(module, _)| *module != decl.module).collect();
        if others.is_empty() {
            return;
        }
        others.sort_unstable();
        out.extend_from_slice(br#","other_mods":{"#);
        list(others.chunk_by(|a, b| a.0 == b.0), out, |places, out| {
            field("", self.index.module_name(places[0].0), out);
            out.extend_from_slice(b":[");
            list(places, out, |(_, place), out| self.place("", *place, &[], out));
            out.push(b']');
        });
        out.push(b'}');
    }

    /// `"src/query/scan.cpp:40:21 FUNCTION_DECL ::query::scan"`
    fn used(&self, used: &Use, user: Option<&[u8]>, out: &mut Vec<u8>) {
        let kind: &[u8] = if used.in_assertion { b" STATIC_ASSERT " } else { b" TRANSLATION_UNIT " };
        let rest = user.map_or_else(|| [kind, self.paths.get(used.location.file.0)], |user| [b" ", user]);
        self.place("", used.location, &rest, out);
    }

    /// Adds `before`, and a string of `location` and the `rest`.
    fn place(
        &self,
        before: &str,
        Location { file, line, column }: Location,
        rest: &[&[u8]],
        out: &mut Vec<u8>,
    ) {
        out.extend_from_slice(before.as_bytes());
        out.push(b'"');
        out.extend_from_slice(self.paths.get(file.0));
        for number in [line, column] {
            out.push(b':');
            out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        }
        rest.iter().for_each(|part| out.extend_from_slice(part));
        out.push(b'"');
    }
}
