//! Compares the places of the declarations that code can come to without spelling their names.
//!
//! Which code does is not asked. It is enough that some could: that it has all the classes which the declaration takes.
//! Nearly all such declarations stand in the header of one of their classes, and then none can.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Body, Fit, Form, Found, Function, Need, Role, Scope,
    table::{Known, Sight, Table},
};
use crate::{
    digest::{Digest, Entity, Space, Word},
    precompile::{Refusal, macros::When},
};

/// When code first gives the compiler a reason to look for each thing.
#[derive(Default)]
struct Asked {
    /// As the callee of an unresolved call.
    dependent: FxHashMap<Word, When>,
    /// As a function that a call converts an argument for, or may.
    converting: FxHashMap<Word, When>,
    /// A template that has variants, a class that is declared ahead, or an entity with a declaration that adds to the others.
    /// The default entity stands for any of the name, and none for a word that could be any.
    named: FxHashMap<(Word, Option<Entity>), When>,
    /// A class as the parameter of an overload that competes for such a call.
    taken: FxHashMap<Entity, When>,
    /// A namespace with a function that may take any class, which is such an overload or was found by an argument.
    generic: FxHashMap<Space, When>,
}

struct Comparison<'c, 't> {
    table: &'c Table<'t>,
    asked: Asked,
    is_cpp: bool,
    refusals: Vec<Refusal>,
}

pub fn refusals(table: &Table, is_cpp: bool) -> Vec<Refusal> {
    let mut comparison = Comparison { table, asked: Asked::of(table), is_cpp, refusals: Vec::new() };
    for namesakes in table.by_name.values() {
        namesakes
            .iter()
            .filter(|it| !it.is_standard())
            .for_each(|known| comparison.compare(known, namesakes));
    }
    comparison.refusals
}

impl Comparison<'_, '_> {
    fn compare(&mut self, known: &Known, namesakes: &[Known]) {
        if known.symbol.form == Form::Adding {
            let same = namesakes.iter().filter(|it| it.symbol.entity == known.symbol.entity && it.is_named());
            let first = same.fold(known.when, |first, it| first.earliest(it.when));
            self.moved(known, known.when, self.asked.naming(known).map(|start| start.latest(first)));
        }
        match &known.symbol.role {
            Role::Unknown => self.moved(known, known.when, Some(When::default())),
            Role::Body(body) if self.is_cpp => self.compare_body(known, body),
            Role::Variant(needs) => {
                // The language and its library instantiate their own templates.
                let is_of_library = known.symbol.space == Space::default().and(Word::of("std"))
                    || namesakes.iter().any(|it| it.is_standard() && it.symbol.entity == known.symbol.entity);
                let asked = if is_of_library { Some(When::default()) } else { self.asked.naming(known) };
                // It asks nothing about a class that is only declared.
                let needs =
                    Vec::from_iter(needs.iter().map(|it| Need::of(it.class, it.is_whole || is_of_library)));
                let start = asked.map(|start| self.with(start, &needs));
                self.moved(known, known.when, start);
                self.late(known, start);
            }
            Role::Function(function) if self.is_cpp => self.compare_function(known, function, namesakes),
            _ => {}
        }
    }

    /// From when on code has the `needs` too.
    fn with<'n>(&self, start: When, needs: impl IntoIterator<Item = &'n Need>) -> When {
        needs.into_iter().fold(start, |start, need| start.latest(self.table.arrival(need)))
    }

    /// A class that is only declared converts to nothing, nothing converts to it, and it leads a call to no base's namespace.
    fn compare_body(&mut self, known: &Known, body: &Body) {
        let class = known.symbol.entity;
        let mut layers = self.table.orders.parse.traces[..known.by.0].iter();
        let depth = layers.position(|layer| layer.converted.contains(&class));
        self.refusals.extend(depth.map(|depth| too_late(self.table, known, depth)));
        let taken = body.bases.iter().chain(Some(&class).filter(|_| !body.is_closed));
        let start = taken.filter_map(|it| self.asked.taken.get(it).copied()).reduce(When::earliest);
        self.moved(
            known,
            known.when,
            start.map(|start| self.with(start, &[Need::of(body.outermost, false)])),
        );
        let generic = body.spaces.iter().filter_map(|it| self.asked.generic.get(it).copied());
        let converted = self.asked.taken.get(&class).copied().filter(|_| !body.is_closed);
        let start =
            generic.chain(converted).chain(body.is_intrusive.then(When::default)).reduce(When::earliest);
        let start = start.zip(self.asked.naming(known)).map(|(start, named)| start.latest(named));
        self.moved(known, known.when, start);
        self.late(known, start);
    }

    fn compare_function(&mut self, known: &Known, function: &Function, namesakes: &[Known]) {
        let (table, symbol) = (self.table, known.symbol);
        // What it repeats is found in the same calls.
        let is_earlier = |it: &Known| {
            it.symbol.entity == symbol.entity
                && it.when != known.when
                && it.when.sight(known.when) == Sight::Both
                && it.function().is_some_and(|other| match it.symbol.form {
                    Form::Friend => other.is_found_by_arguments && other.least <= function.least,
                    Form::Offer => false,
                    _ => other.least <= function.least && symbol.form != Form::Offer,
                })
        };
        let asked = if function.is_implied {
            Some(When::default())
        } else {
            self.asked.dependent.get(&symbol.name).copied()
        };
        let Some(asked) = asked.filter(|_| !namesakes.iter().any(is_earlier)) else { return };
        let opening = asked.latest(table.opening(symbol.space));
        // A fallback with `...` loses even to a conversion, and an operator has no such fallback.
        let start =
            self.with(opening, function.needs.iter().filter(|need| need.is_closed || function.is_implied));
        self.moved(known, known.when, Some(start));
        // An instantiation finds it only through an argument, which may lead to what an offer brings as well.
        let is_original = |it: &Known| {
            it.symbol.entity == symbol.entity
                && it.when.parsed <= asked.parsed
                && (function.is_found_by_arguments || it.is_standard())
        };
        if function.most > 0 && !(symbol.form == Form::Offer && namesakes.iter().any(is_original)) {
            self.late(known, Some(start));
        }
        if !function.is_found_by_arguments && table.nominated.contains(&symbol.space) {
            for directive in &table.directives {
                self.moved(directive, known.when.latest(directive.when), Some(start));
            }
        }
        // The first operator of a namespace hides those around it that no argument leads to.
        let is_beside = |it: &Known| {
            it.symbol.space == symbol.space
                && it.when != known.when
                && it.when.sight(known.when) == Sight::Both
        };
        if !function.is_operator || symbol.form == Form::Friend || namesakes.iter().any(is_beside) {
            return;
        }
        for outer in namesakes.iter().filter(|it| !it.is_standard() && it.symbol.form != Form::Friend) {
            if let Some(hidden) =
                outer.function().filter(|it| !it.is_found_by_arguments && !it.needs.is_empty())
                && table.outwards(symbol.space).skip(1).any(|it| it == outer.symbol.space)
            {
                self.moved(known, known.when, Some(self.with(outer.when.latest(opening), &hidden.needs)));
            }
        }
    }

    /// Code from `start` on could come to `known`, which is there from `when` on.
    fn moved(&mut self, known: &Known, when: When, start: Option<When>) {
        let Some(start) = start.filter(|start| start.parsed < when.parsed || start.plain < when.plain) else {
            return;
        };
        let others = self.table.pieces.iter().filter(|piece| match when.sight(piece.when) {
            Sight::Gained => piece.when.parsed >= start.parsed,
            Sight::Lost => piece.when.plain >= start.plain,
            Sight::Both | Sight::Neither => false,
        });
        let lowest = others.min_by_key(|piece| piece.entry.0);
        self.refusals.extend(lowest.map(|piece| self.table.refusal(piece, "could come to", known)));
    }

    /// A layer instantiates its templates at its end, and a plain parse at the end of the source. One that has only
    /// standard headers has no argument that leads to other code.
    fn late(&mut self, known: &Known, start: Option<When>) {
        let Some((start, first)) = start.zip(self.table.pieces.first()) else { return };
        let mut ends = self.table.orders.ends().iter().enumerate().skip(first.entry.0);
        let found = ends.find(|(_, end)| (start.parsed..known.when.parsed).contains(end));
        self.refusals.extend(found.map(|(depth, _)| too_late(self.table, known, depth)));
    }
}

fn takes_any_class(known: &Known) -> bool {
    !known.is_standard() && known.function().is_some_and(|it| it.most > 0 && it.needs.is_empty())
}

fn too_late(table: &Table, known: &Known, depth: usize) -> Refusal {
    let cause =
        format!("declares {}, which a precompiled instantiation could have used", table.spelling(known));
    Refusal { depth, ..table.orders.refusal(known.by, known.by, &cause) }
}

impl Asked {
    fn of(table: &Table) -> Asked {
        fn note<K: Eq + Hash>(map: &mut FxHashMap<K, When>, key: K, when: When) {
            map.entry(key).and_modify(|first| *first = first.earliest(when)).or_insert(when);
        }
        let is_watched = |all: &[Known]| {
            all.iter().any(|it| match it.symbol.role {
                Role::Variant(_) => true,
                Role::Body(_) => table.arrival(&Need::of(it.symbol.entity, false)) != it.when,
                _ => it.symbol.form == Form::Adding && all.len() > 1,
            })
        };
        let watched = FxHashSet::from_iter(
            table.by_name.iter().filter(|(_, all)| is_watched(all)).map(|(name, _)| *name),
        );
        let mut asked = Asked::default();
        for piece in &table.pieces {
            for mention in &piece.code.mentions {
                let (name, when) = (mention.name, piece.when);
                // Of the outermost call in a requirement, libclang shows only the parts.
                let found = match (mention.found, mention.scope) {
                    (Found::All { is_operator, .. }, Scope::From { .. }) => {
                        Found::All { is_bare_callee: true, is_operator }
                    }
                    (found, _) => found,
                };
                match found {
                    Found::All { is_bare_callee: true, .. }
                    | Found::Unexplained { is_callee: true, is_in_template: true } => {
                        note(&mut asked.dependent, name, when);
                        note(&mut asked.converting, name, when)
                    }
                    Found::Unexplained { is_callee: true, .. } => note(&mut asked.converting, name, when),
                    Found::One(_, Some(call)) if call.worst() == Fit::Any && call.is_measured => {
                        note(&mut asked.converting, name, when)
                    }
                    _ => {}
                }
                // Only an argument can have led the call there.
                if let (Found::One(_, Some(_)), Scope::From { around, home }) = (found, mention.scope)
                    && table.outwards(around).all(|it| it != home)
                    && table.named(name).iter().any(|it| it.symbol.space == home && takes_any_class(it))
                {
                    note(&mut asked.generic, home, when);
                }
                match mention.found {
                    _ if !watched.contains(&name) => {}
                    Found::One(entity, _) | Found::Body(entity) => [entity, Entity::default()]
                        .into_iter()
                        .for_each(|it| note(&mut asked.named, (name, Some(it)), when)),
                    _ => note(&mut asked.named, (name, None), when),
                }
            }
        }
        for (name, when) in &asked.converting {
            let overloads = table.named(*name);
            for known in overloads.iter().filter(|it| !it.is_standard()) {
                if takes_any_class(known) {
                    note(&mut asked.generic, known.symbol.space, when.latest(known.when));
                }
                for need in known
                    .function()
                    .into_iter()
                    .filter(|it| !it.is_operator)
                    .flat_map(|function| &function.needs)
                {
                    note(&mut asked.taken, need.class, when.latest(known.when));
                }
            }
        }
        asked
    }

    /// When code first names the entity of `known`, or could.
    fn naming(&self, known: &Known) -> Option<When> {
        let found = [Some(known.symbol.entity), None]
            .map(|entity| self.named.get(&(known.symbol.name, entity)).copied());
        found.into_iter().flatten().reduce(When::earliest)
    }
}
