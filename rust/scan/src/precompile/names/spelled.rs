//! Compares what each word of the code could mean in the two orders. A declaration of that name which only one order
//! shows is a difference, unless a rule here says why it is not.

use rustc_hash::FxHashSet;

use super::{
    Call, Fit, Form, Found, Mention, Need, Role, Scope,
    table::{Known, Reach, Sight, Table},
};
use crate::{
    digest::{Entity, Space},
    precompile::{Refusal, macros::Piece, trace::Origin},
};

/// One mention, in its piece of code.
struct Search<'s, 't> {
    table: &'s Table<'t>,
    piece: &'s Piece<'t>,
    mention: Mention,
    namesakes: &'s [Known<'t>],
}

pub fn refusals(table: &Table) -> Vec<Refusal> {
    // A word from a macro may be anything. If the source has only one thing of its name, it is that or nothing.
    let contested = FxHashSet::from_iter(
        table.by_name.iter().filter(|(_, all)| is_contested(all)).map(|(name, _)| *name),
    );
    let in_piece = |piece| {
        let from_macros =
            (!contested.is_empty()).then(|| table.orders.words_from_macros(piece)).into_iter().flatten();
        let found = Found::Unexplained { is_callee: true, is_in_template: false };
        let unexplained = from_macros
            .filter(|word| contested.contains(word) && piece.code.expanded.binary_search(word).is_err());
        let mentions = unexplained
            .map(|name| Mention { name, scope: Scope::Anywhere, found })
            .chain(piece.code.mentions.iter().copied());
        let searches =
            mentions.map(|mention| Search { table, piece, mention, namesakes: table.named(mention.name) });
        let lowest = searches
            .filter(|it| !it.namesakes.is_empty())
            .flat_map(Search::differences)
            .min_by_key(|other| other.by.0)?;
        Some(table.refusal(piece, "could mean", lowest))
    };
    table.pieces.iter().filter_map(in_piece).collect()
}

fn is_contested(namesakes: &[Known]) -> bool {
    let mut named = namesakes.iter().filter(|it| it.is_named());
    let Some(first) = named.clone().find(|it| !it.is_standard()) else { return false };
    named.any(|other| other.symbol.entity != first.symbol.entity)
}

impl<'s, 't> Search<'s, 't> {
    fn sight(&self, known: &Known) -> Sight {
        match known.when.sight(self.piece.when) {
            Sight::Both if self.may_follow(known) => {
                if known.when.parsed < self.piece.when.parsed {
                    Sight::Lost
                } else {
                    Sight::Gained
                }
            }
            sight => sight,
        }
    }

    /// Whether one order has `known` only from this very piece, in which it may follow the mention. That does not matter
    /// for the only thing of its name, as the code would not compile.
    fn may_follow(&self, known: &Known) -> bool {
        let (first, now) = (known.when, self.piece.when);
        let is_rival = |it: &Known| it.is_named() && it.symbol.entity != known.symbol.entity;
        (first.parsed == now.parsed) != (first.plain == now.plain)
            && (matches!(known.symbol.role, Role::Directive(_))
                || (known.function().is_some() && self.namesakes.iter().any(is_rival)))
    }

    fn differences(self) -> impl Iterator<Item = &'s Known<'t>> {
        let moved = self.namesakes.iter().chain(&self.table.directives);
        moved.filter(move |known| {
            matches!(self.sight(known), Sight::Gained | Sight::Lost) && !self.is_harmless(known)
        })
    }

    fn is_harmless(&self, moved: &Known) -> bool {
        match (&moved.symbol.role, self.mention.found) {
            (Role::Body(_), Found::Body(class)) => moved.symbol.entity != class,
            // `implied` answers for the last two.
            (_, Found::Body(_)) | (Role::Body(_) | Role::Variant(_) | Role::Unknown, _) => true,
            (Role::Directive(_), _) => self.is_harmless_directive(moved),
            (_, Found::One(entity, _)) if entity == moved.symbol.entity => self.is_spare(moved),
            _ if moved.symbol.form == Form::Plain && self.is_repeat(moved) => true,
            // Code that has never heard of a namespace does not look into it.
            _ if self.table.opening(moved.symbol.space).parsed > self.piece.when.parsed => true,
            (_, Found::One(entity, call)) => self.is_no_rival(moved, entity, call),
            (_, Found::All { is_bare_callee, is_operator }) => {
                self.is_no_candidate(moved, is_bare_callee, is_operator)
            }
            (_, Found::Unexplained { is_callee, .. }) => match self.reach(moved) {
                Reach::Never => true,
                Reach::ByArguments if !is_callee || moved.function().is_none() => true,
                _ if moved.is_standard() && self.sight(moved) == Sight::Lost => {
                    self.namesakes.iter().any(|it| {
                        it.is_named() && self.sight(it) == Sight::Both && self.reach(it) != Reach::Never
                    }) || (moved.symbol.form == Form::Ordered && self.has_standard_word())
                }
                _ if moved.is_standard() => self.namesakes.iter().all(Known::is_standard),
                // It compiled with nothing of its name in sight, so it is a member or a local name, or no name at all.
                _ if !is_callee
                    && self.namesakes.iter().all(|it| {
                        it.when.parsed > self.piece.when.parsed
                            || matches!(self.reach(it), Reach::Never | Reach::ByArguments)
                    }) =>
                {
                    true
                }
                _ => self.lacks_a_class(moved, |_| Fit::Converted),
            },
        }
    }

    fn reach(&self, known: &Known) -> Reach {
        match self.table.reach(self.mention.scope, known.symbol.space) {
            Reach::Searched | Reach::Nearer if known.symbol.form == Form::Friend => Reach::ByArguments,
            // What was found may have come through a qualifier that the syntax tree does not show.
            Reach::ByArguments
                if known.symbol.form != Form::Friend && self.is_offering(known.symbol.space) =>
            {
                Reach::Searched
            }
            reach => reach,
        }
    }

    /// Whether a using-declaration or a using-directive in `space` leads to what was found, and no search from the code does.
    fn is_offering(&self, space: Space) -> bool {
        let (table, Scope::From { around, home }) = (self.table, self.mention.scope) else { return false };
        let offers =
            |it: &Known| it.symbol.space == space && it.symbol.form == Form::Offer && !it.is_standard();
        table.outwards(around).all(|it| it != home)
            && (self.namesakes.iter().any(offers)
                || (table.nominated.contains(&home)
                    && table.directives.iter().any(|it| it.symbol.space == space)))
    }

    /// Whether both orders show a declaration of the entity of `known`.
    fn is_shown(&self, known: &Known) -> bool {
        let is_found = |it: &Known| {
            it.symbol.form != Form::Friend || it.function().is_some_and(|it| it.is_found_by_arguments)
        };
        let mut same = self.namesakes.iter().filter(|it| it.symbol.entity == known.symbol.entity);
        same.any(|it| it.is_named() && is_found(it) && self.sight(it) == Sight::Both)
    }

    /// Whether both orders show another declaration that the same searches find.
    fn is_repeat(&self, moved: &Known) -> bool {
        let is_same =
            |it: &Known| (it.symbol.entity, it.symbol.space) == (moved.symbol.entity, moved.symbol.space);
        self.namesakes.iter().any(|it| {
            is_same(it) && it.is_named() && it.symbol.form != Form::Friend && self.sight(it) == Sight::Both
        })
    }

    /// `moved` declares what was found.
    fn is_spare(&self, moved: &Known) -> bool {
        let is_shown = self.is_shown(moved);
        match (moved.symbol.form, self.sight(moved)) {
            // The headers of the C library share their types, and whichever comes first declares one.
            (Form::Ordered, _) if moved.is_standard() => is_shown || self.has_standard_word(),
            (Form::Ordered | Form::Adding, _) => false,
            (_, Sight::Gained) => true,
            (Form::Offer, _) if !moved.is_standard() => {
                matches!(self.reach(moved), Reach::Never | Reach::ByArguments)
            }
            _ => is_shown,
        }
    }

    fn has_standard_word(&self) -> bool {
        let mut before = self.table.orders.pieces().filter(|it| it.when.plain <= self.piece.when.plain);
        before.any(|it| {
            self.table.orders.parse.entry(it.entry).is_standard()
                && it.code.words.binary_search(&self.mention.name).is_ok()
        })
    }

    /// The search came to `found`, which `moved` is not.
    fn is_no_rival(&self, moved: &Known, found: Entity, call: Option<Call>) -> bool {
        let found = self.namesakes.iter().find(|it| it.symbol.entity == found && it.is_named());
        // A standard function that takes its own classes is no match for one that takes those of the project.
        let takes_class = |it: &Known| it.function().is_some_and(|function| !function.needs.is_empty());
        let is_specific =
            |it: &Known| takes_class(moved) && it.function().is_some_and(|it| it.is_found_by_arguments);
        if moved.is_standard() && found.is_some_and(|it| it.is_standard() || is_specific(it)) {
            return true;
        }
        let reach = self.reach(moved);
        // A friend hides nothing.
        let is_hidden = reach == Reach::ByArguments
            && (found.is_some_and(|it| it.symbol.form != Form::Friend) || moved.symbol.form == Form::Friend);
        match (moved.function(), call) {
            _ if reach == Reach::Never => true,
            (None, _) | (_, None) if is_hidden => true,
            (_, Some(call)) if is_hidden && !call.has_class => true,
            (Some(_), Some(_)) if reach == Reach::Nearer && self.could_hide() => false,
            // The winner stays the winner without a loser.
            _ if self.sight(moved) == Sight::Lost => true,
            (Some(function), Some(call)) => {
                !(function.least..=function.most).contains(&call.arguments)
                    || self.lacks_a_class(moved, |position| call.fit(position))
            }
            _ => false,
        }
    }

    /// The search keeps all functions that it came to.
    fn is_no_candidate(&self, moved: &Known, is_bare_callee: bool, is_operator: bool) -> bool {
        let reach = self.reach(moved);
        if matches!(reach, Reach::Never | Reach::ByArguments) {
            return true;
        }
        let candidates = self
            .namesakes
            .iter()
            .filter(|it| matches!(self.reach(it), Reach::Searched | Reach::Nearer) && it.is_named());
        // Nothing is recorded of an operator, or if one candidate is another project's.
        let is_recorded = || {
            !is_operator
                && !candidates
                    .clone()
                    .any(|it| it.origin != Origin::FirstParty && self.sight(it) == Sight::Both)
        };
        if moved.is_standard() {
            return candidates
                .clone()
                .all(|it| it.origin != Origin::FirstParty || self.sight(it) == Sight::Neither)
                || !is_recorded();
        }
        // The merge keeps only those of an unresolved call that its file includes.
        let parse = &self.table.orders.parse;
        let is_kept =
            || self.may_follow(moved) || parse.includes(self.piece.entry, parse.entry(moved.by).file);
        is_bare_callee
            && moved.function().is_some_and(|function| function.is_found_by_arguments)
            && !(reach == Reach::Nearer && self.could_hide())
            && !(is_recorded() && is_kept())
    }

    /// Whether a nearer function would keep the search from one that the arguments do not find.
    fn could_hide(&self) -> bool {
        let Scope::From { home, .. } = self.mention.scope else { return true };
        let is_wanted = |it: &&Known| match self.mention.found {
            Found::One(entity, _) => it.symbol.entity == entity,
            _ => it.symbol.space == home && !it.is_standard() && self.sight(it) != Sight::Neither,
        };
        self.namesakes
            .iter()
            .filter(is_wanted)
            .any(|it| it.function().is_none_or(|it| !it.is_found_by_arguments))
    }

    /// Whether `moved` takes a class that the code does not have in one order, and that no argument could stand in for.
    fn lacks_a_class(&self, moved: &Known, fit: impl Fn(u8) -> Fit) -> bool {
        let Some(function) = moved.function() else { return false };
        function.needs.iter().any(|need| {
            // Code may pass on a reference to a class that is only declared.
            let need = &Need { is_whole: need.is_whole && function.is_operator, ..*need };
            let fit = fit(need.position);

            self.table.arrival(need).sight(self.piece.when) != Sight::Both
                && (fit == Fit::Direct || (fit == Fit::Converted && need.is_closed) || moved.is_standard())
        })
    }

    /// A directive matters to the code in its namespace, if it could bring another declaration or the only one.
    fn is_harmless_directive(&self, directive: &Known) -> bool {
        let (table, host) = (self.table, directive.symbol.space);
        let home = match self.mention.scope {
            Scope::Within(_) => return true,
            Scope::From { around, .. }
                if !table.nominated.contains(&host) && table.outwards(around).all(|it| it != host) =>
            {
                return true;
            }
            Scope::From { around, home } => table.outwards(around).find(|it| *it == home),
            Scope::Anywhere | Scope::After(_) => None,
        };
        let is_found =
            |it: &Known| matches!(self.mention.found, Found::One(entity, _) if entity == it.symbol.entity);
        let is_needless =
            |it: &Known| is_found(it) && (self.sight(directive) == Sight::Gained || home.is_some());
        let offered =
            self.namesakes.iter().filter(|it| it.is_named() && table.nominated.contains(&it.symbol.space));
        offered.filter(|it| self.sight(it) != Sight::Neither).all(|it| {
            is_needless(it)
                || (!is_found(it)
                    && self.sight(directive) == Sight::Lost
                    && matches!(self.mention.found, Found::One(..)))
        })
    }
}
