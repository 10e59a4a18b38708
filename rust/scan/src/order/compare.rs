//! Compares the order that clang took with that of a plain parse.

use std::{collections::BTreeSet, path::Path};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ALL, COMMAND_LINE, Entry, Event, Key, Lookup, MAIN, SPECIALIZATION, Step, Trace, USING_DIRECTIVE, key,
    pair,
    replay::{COMPUTED, EntryId, Parse, Replay},
};

/// The position of what a plain parse never comes to.
const NEVER: u32 = u32::MAX;

/// A position in each of the two orders.
#[derive(Clone, Copy)]
struct When {
    parsed: u32,
    plain: u32,
}

/// An entity under one key, with its first declaration in each order.
struct Declared {
    entity: Key,
    is_rival: bool,
    when: When,
    /// The file of one declaration.
    by: EntryId,
}

struct Orders<'t> {
    parse: &'t Parse<'t>,
    parsed: Replay<'t>,
    plain: Replay<'t>,
    symbols: FxHashMap<Key, Vec<Declared>>,
    /// Those of all traces.
    opened: BTreeSet<Key>,
}

/// `traces` are those of the layers, and last the source's. Returns the standard headers that a plain parse would not
/// read, or else why it might show other code.
pub fn check<'t>(traces: &[&'t Trace]) -> Result<Vec<&'t Path>, String> {
    let parse = Parse::new(traces);
    let mut orders = Orders {
        parse: &parse,
        parsed: parse.as_parsed()?,
        plain: parse.as_plain()?,
        symbols: FxHashMap::default(),
        opened: traces.iter().flat_map(|trace| &trace.opened).copied().collect(),
    };
    let mut unread = Vec::new();
    for (id, entry) in parse.entries().filter(|(id, _)| id.1 > MAIN && !parse.is_idle(*id)) {
        if entry.is_standard && !orders.plain.entered.contains_key(&entry.file) {
            unread.push(traces[id.0].entries[id.1].path.as_path());
        } else {
            orders.compare_start(id, entry).map_err(|cause| format!("{} {cause}", entry.path.display()))?;
        }
    }
    orders.gather_symbols();
    for (id, entry) in parse.entries().filter(|(id, _)| id.1 != COMMAND_LINE) {
        for (at, step) in entry.steps.iter().enumerate().filter(|_| orders.plain.taken.contains_key(&id)) {
            orders.compare_step(id, at, step).map_err(|cause| format!("{} {cause}", entry.path.display()))?;
        }
    }
    for (trace, end) in traces.iter().zip(&orders.parsed.ends) {
        let mut found = trace.late.iter().filter_map(|key| orders.symbols.get(key)).flatten();
        if let Some(late) = found.find(|it| it.is_rival && it.when.parsed > *end) {
            let path = parse.entry(late.by).path.display();
            return Err(format!("{path} declares what a precompiled instantiation could have used"));
        }
    }
    Ok(unread)
}

impl Orders<'_> {
    /// Whether a plain parse makes this reading, and in the same surroundings.
    fn compare_start(&self, id: EntryId, entry: &Entry) -> Result<(), &'static str> {
        let [parsed, plain] = [&self.parsed, &self.plain].map(|order| order.entered.get(&entry.file));
        let (Some(parsed), Some(plain)) = (parsed, plain) else {
            return Err("is not among the source's includes");
        };
        let has_split_block = || self.parse.traces.iter().any(|trace| trace.has_split_block);
        if parsed.context != plain.context {
            Err("names a macro that the source sets before it")
        } else if entry.is_standard {
            Ok(())
        } else if !self.plain.taken.contains_key(&id) {
            Err("is read less often by the source")
        } else if parsed.site != plain.site && (parsed.is_nested || plain.is_nested || has_split_block()) {
            Err("is included inside a declaration")
        } else {
            Ok(())
        }
    }

    fn when(&self, id: EntryId, at: usize) -> When {
        let entry = self.parse.entry(id);
        let [parsed, plain] = [&self.parsed, &self.plain].map(|order| match entry.is_standard {
            true => order.entered.get(&entry.file).map_or(NEVER, |entered| entered.position),
            false => order.taken.get(&id).map_or(NEVER, |steps| steps[at].position),
        });
        When { parsed, plain }
    }

    fn gather_symbols(&mut self) {
        for (id, entry) in self.parse.entries() {
            for (at, step) in entry.steps.iter().enumerate().filter(|(_, step)| !step.declared.is_empty()) {
                let when = self.when(id, at);
                for symbol in &step.declared {
                    let all = self.symbols.entry(symbol.key).or_default();
                    match all.iter_mut().find(|known| known.entity == symbol.entity) {
                        Some(Declared { when: first, is_rival, .. }) => {
                            *first = When {
                                parsed: first.parsed.min(when.parsed),
                                plain: first.plain.min(when.plain),
                            };
                            *is_rival &= symbol.is_rival;
                        }
                        None => all.push(Declared {
                            entity: symbol.entity,
                            is_rival: symbol.is_rival,
                            when,
                            by: id,
                        }),
                    }
                }
            }
        }
    }

    fn compare_step(&self, id: EntryId, at: usize, step: &Step) -> Result<(), String> {
        let [parsed, plain] = [&self.parsed, &self.plain].map(|order| &order.taken[&id][at]);
        let conditionals =
            parsed.conditionals.iter().zip(&plain.conditionals).filter(|(_, (_, is_same))| !is_same);
        let mut macros = conditionals
            .map(|((parsed, _), (plain, _))| (parsed, plain))
            .chain([(&parsed.macros, &plain.macros)]);
        if let Some((parsed, plain)) = macros.find(|(parsed, plain)| parsed != plain) {
            let mut differing =
                parsed.iter().chain(plain).filter(|it| !parsed.contains(it) || !plain.contains(it));
            let name = differing.next().and_then(|(name, _)| self.name_of(*name));
            return Err(format!("would see another {}", name.unwrap_or("macro")));
        }
        let now = self.when(id, at);
        let is_visible = |when: When| (when.parsed <= now.parsed, when.plain <= now.plain);
        let declared = |key: &Key| self.symbols.get(key).map_or(&[][..], Vec::as_slice);
        for Lookup { key, found, outermost, tentative } in &step.lookups {
            let is_other = |other: &&Declared| other.entity != *found;
            let is_contested = declared(key).iter().any(|other| is_other(&other));
            let usings = declared(&pair(*key, USING_DIRECTIVE)).iter().filter(is_other);
            let hosts =
                is_contested.then(|| [&0, outermost].into_iter().chain(&self.opened)).into_iter().flatten();
            let mut directives = usings.chain(hosts.flat_map(|host| declared(&pair(USING_DIRECTIVE, *host))));
            let differs = |other: &&Declared| match is_visible(other.when) {
                (false, true) => other.is_rival || *found == ALL,
                (true, false) => [other.entity, ALL].contains(found) || other.entity == SPECIALIZATION,
                _ => false,
            };
            let moved =
                |directive: &&Declared| matches!(is_visible(directive.when), (true, false) | (false, true));
            if let Some(other) = declared(key).iter().find(differs).or_else(|| directives.find(moved))
                && tentative.is_none_or(|name| self.includes_declaration(id, name))
            {
                return Err(format!(
                    "uses a name that depends on {}",
                    self.parse.entry(other.by).path.display()
                ));
            }
        }
        for files in &step.needs {
            let has_one = |order: &Replay, now: u32| {
                files.iter().filter_map(|file| order.entered.get(file)).any(|entered| entered.position <= now)
            };
            if has_one(&self.parsed, now.parsed) && !has_one(&self.plain, now.plain) {
                let needed = files.iter().find_map(|file| self.parse.by_file.get(file));
                let path = needed.map(|all| self.parse.entry(all[0]).path.display().to_string());
                return Err(format!(
                    "uses {}, which the source has not included by then",
                    path.unwrap_or_default()
                ));
            }
        }
        Ok(())
    }

    /// Whether the file of `id`, or one that it includes, declares something under `key`.
    fn includes_declaration(&self, id: EntryId, key: Key) -> bool {
        let mut open = vec![self.parse.entry(id).file];
        let mut seen = FxHashSet::from_iter(open.clone());
        while let Some(file) = open.pop() {
            let readings =
                self.parse.by_file.get(&file).into_iter().flatten().map(|id| self.parse.entry(*id));
            for step in readings.filter(|entry| !entry.is_standard).flat_map(|entry| &entry.steps) {
                if step.declared.iter().any(|symbol| symbol.key == key) {
                    return true;
                } else if let Event::Include { file, .. } = step.event {
                    open.extend(seen.insert(file).then_some(file));
                }
            }
        }
        false
    }

    fn name_of(&self, name: Key) -> Option<&str> {
        let defined = self.parse.traces.iter().flat_map(|trace| trace.macro_names());
        defined.chain(COMPUTED).find(|known| key(known) == name)
    }
}
