//! All declarations of a source and its layers, each with its place in both orders.

use std::{cell::Cell, fs};

use modscan_base::tokens;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Form, Function, Need, Role, Scope, Symbol};
use crate::{
    digest::{Digest, Entity, Space, Word},
    precompile::{
        Refusal,
        macros::{EntryId, NEVER, Orders, Piece, When},
        trace::Origin,
    },
};

/// Only so many refusals of one source name their declaration.
const MOST_EXPLANATIONS: usize = 16;

/// A declaration. Those that say the same are one, which has the first place of any in each order.
#[derive(Clone, Copy)]
pub struct Known<'t> {
    pub symbol: &'t Symbol,
    pub when: When,
    pub by: EntryId,
    pub origin: Origin,
}

/// Whether code has a declaration in sight.
#[derive(Clone, Copy, PartialEq)]
pub enum Sight {
    Both,
    Neither,
    /// Only a plain parse shows it.
    Gained,
    /// Only the parse with the layers did.
    Lost,
}

/// How a search comes to a namespace.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Never,
    /// Only the arguments of a call can lead there.
    ByArguments,
    Searched,
    /// It is searched before that of what was found.
    Nearer,
}

pub struct Table<'t> {
    pub orders: &'t Orders<'t>,
    /// Those outside the standard headers that a plain parse comes to.
    pub pieces: Vec<Piece<'t>>,
    pub by_name: FxHashMap<Word, Vec<Known<'t>>>,
    pub directives: Vec<Known<'t>>,
    /// When each type is first declared, and when it is defined.
    types: FxHashMap<Entity, (When, Option<When>)>,
    /// The one around each namespace, and when it is first opened.
    spaces: FxHashMap<Space, (Space, When)>,
    /// The namespaces that `directives` name.
    pub nominated: FxHashSet<Space>,
    explanations: Cell<usize>,
}

impl When {
    pub fn earliest(self, other: When) -> When {
        When { parsed: self.parsed.min(other.parsed), plain: self.plain.min(other.plain) }
    }

    pub fn latest(self, other: When) -> When {
        When { parsed: self.parsed.max(other.parsed), plain: self.plain.max(other.plain) }
    }

    /// For the code at `now`.
    pub fn sight(self, now: When) -> Sight {
        match (self.parsed <= now.parsed, self.plain <= now.plain) {
            (true, true) => Sight::Both,
            (false, false) => Sight::Neither,
            (false, true) => Sight::Gained,
            (true, false) => Sight::Lost,
        }
    }

    pub fn changes_places_with(self, other: When) -> bool {
        matches!(self.sight(other), Sight::Gained | Sight::Lost)
    }
}

impl<'t> Known<'t> {
    pub fn is_standard(&self) -> bool {
        self.origin == Origin::Standard
    }

    pub fn function(&self) -> Option<&'t Function> {
        if let Role::Function(function) = &self.symbol.role { Some(function) } else { None }
    }

    /// Whether a search for its name can find it.
    pub fn is_named(&self) -> bool {
        matches!(self.symbol.role, Role::Name | Role::Namespace(_) | Role::Qualifier | Role::Function(_))
    }

    fn says_the_same(&self, other: &Known) -> bool {
        let (one, two) = (self.symbol, other.symbol);
        let is_same_role = match (&one.role, &two.role) {
            (Role::Directive(one), Role::Directive(two)) => one == two,
            _ => one.entity == two.entity && self.is_named() && other.is_named(),
        };
        is_same_role
            && (one.space, one.form, self.origin) == (two.space, two.form, other.origin)
            && (!matches!(one.form, Form::Ordered | Form::Adding) || self.is_standard())
    }
}

impl<'t> Table<'t> {
    pub fn of(orders: &'t Orders<'t>) -> Self {
        let (pieces, by_name, directives, types, spaces, nominated, explanations) = Default::default();
        let mut table = Table { orders, pieces, by_name, directives, types, spaces, nominated, explanations };
        for piece in orders.pieces() {
            let origin = orders.parse.entry(piece.entry).origin;
            for symbol in &piece.code.declared {
                table.add(Known { symbol, when: piece.when, by: piece.entry, origin });
            }
            let is_code =
                origin != Origin::Standard && piece.when.plain != NEVER && !piece.code.words.is_empty();
            table.pieces.extend(is_code.then_some(piece));
        }
        table
    }

    fn add(&mut self, new: Known<'t>) {
        let Known { symbol, when, .. } = new;
        match symbol.role {
            Role::Namespace(own) => {
                let (_, first) = self.spaces.entry(own).or_insert((symbol.space, when));
                *first = first.earliest(when);
            }
            Role::Name | Role::Body(_) => {
                let (first, body) = self.types.entry(symbol.entity).or_insert((when, None));
                *first = first.earliest(when);
                *body = body.or(matches!(symbol.role, Role::Body(_)).then_some(when));
            }
            Role::Directive(named) => _ = self.nominated.insert(named),
            _ => {}
        }
        let all = match symbol.role {
            Role::Directive(_) => &mut self.directives,
            _ => self.by_name.entry(symbol.name).or_default(),
        };
        match all.iter_mut().find(|known| known.symbol.form == symbol.form && known.says_the_same(&new)) {
            Some(known) => known.when = known.when.earliest(when),
            None => all.push(new),
        }
    }

    pub fn named(&self, name: Word) -> &[Known<'t>] {
        self.by_name.get(&name).map_or(&[], Vec::as_slice)
    }

    /// From when on code can be in `space`, name it, or have a class of it.
    pub fn opening(&self, space: Space) -> When {
        self.spaces.get(&space).map_or(When::default(), |(_, when)| *when)
    }

    /// From when on code can have the class.
    pub fn arrival(&self, need: &Need) -> When {
        let arrival = |(first, body): &(When, Option<When>)| body.filter(|_| need.is_whole).unwrap_or(*first);
        self.types.get(&need.class).map_or(When::default(), arrival)
    }

    /// `space`, and then the namespaces around it.
    pub fn outwards(&self, space: Space) -> impl Iterator<Item = Space> {
        std::iter::successors(Some(space), |inner| self.spaces.get(inner).map(|(outer, _)| *outer))
    }

    pub fn reach(&self, scope: Scope, space: Space) -> Reach {
        let is_namespace = |it: &Known| matches!(it.symbol.role, Role::Namespace(_) | Role::Qualifier);
        let (around, home) = match scope {
            Scope::From { around, home } => (around, home),
            Scope::Within(other) if other != space => return Reach::Never,
            Scope::After(word)
                if !self.named(word).iter().any(is_namespace) && !self.orders.is_macro(word) =>
            {
                return Reach::Never;
            }
            _ => return Reach::Searched,
        };
        let leads_there = |directive: &Known| {
            let host = directive.symbol.space;
            matches!(directive.symbol.role, Role::Directive(named) if named == space)
                && (self.nominated.contains(&host) || self.outwards(around).any(|outer| outer == host))
        };
        let distance = |wanted| self.outwards(around).position(|outer| outer == wanted);
        match (distance(space), distance(home)) {
            (Some(own), Some(found)) if own < found => Reach::Nearer,
            (Some(_), None) => Reach::Searched,
            _ if space == home
                || (self.nominated.contains(&space) && self.directives.iter().any(leads_there)) =>
            {
                Reach::Searched
            }
            _ => Reach::ByArguments,
        }
    }

    /// `cause` tells what the file of `piece` does with `known`.
    pub fn refusal(&self, piece: &Piece, cause: &str, known: &Known) -> Refusal {
        let file = self.orders.parse.entry(known.by).path.display();
        self.orders.refusal(piece.entry, known.by, &format!("{cause} {} of {file}", self.spelling(known)))
    }

    /// A trace has no spellings, so this reads the file.
    pub fn spelling(&self, known: &Known) -> String {
        let is_new = self.explanations.replace(self.explanations.get() + 1) < MOST_EXPLANATIONS;
        let text = is_new
            .then(|| fs::read(&self.orders.parse.entry(known.by).path).ok())
            .flatten()
            .unwrap_or_default();
        let word =
            tokens(&text).map(|token| &text[token.range()]).find(|word| Word::of(word) == known.symbol.name);
        let other = if known.function().is_some_and(|it| it.is_operator) { "an operator" } else { "a name" };
        word.map_or(other.to_owned(), |word| format!("`{}`", String::from_utf8_lossy(word)))
    }
}
