//! Notices a declaration that a plain parse would have had in sight while it walked the code of the precompiled header.
//! The stored facts of that code may then be wrong, whatever the order of includes.

use super::{Recorder, declared::Declared, hidden_names::is_free, reach::bare};
use crate::clang::Cursor;

impl<'u> Recorder<'u> {
    pub(super) fn doubt_declared(&mut self, cursor: Cursor<'u>, declared: &Declared) {
        let spelling = &declared.facts.spelling;
        let is_known =
            || self.carried.by_spelling.get(spelling).is_some_and(|all| all.contains(&declared.entity));
        if self.carried.asked_for.contains(spelling) && is_free(&declared.facts) && !is_known() {
            self.give_up(format!("the precompiled header could mean this unit's {spelling}"));
        }
        self.note_definition(cursor);
    }

    /// `class` is another project's.
    pub(super) fn doubt_foreign(&mut self, class: Cursor<'u>) {
        if self.carried.files.is_empty() && self.carried.undefined.is_empty() {
            return;
        }
        let first = self.files.spot(class.canonical().location());
        if first.is_some_and(|first| (first.file.0 as usize) < self.carried.files.len()) {
            self.give_up(format!("another project defines the precompiled {}", class.spelling()));
        }
        self.note_definition(class);
    }

    /// The walk is about to look into `class`.
    pub(super) fn note_if_undefined(&mut self, class: Cursor<'u>) {
        if self.is_precompiling && class.template().is_none() && class.definition().is_none() {
            self.symbols.undefined.insert(class.usr());
        }
    }

    /// Which overload a pointer or a reference fits depends on the bases of its class, unless one takes that very class.
    pub(super) fn note_converted_arguments(&mut self, call: Cursor<'u>) {
        let class = |value: Cursor<'u>| value.ty().pointee().unwrap_or(value.ty()).class();
        for argument in call.arguments() {
            let (from, to) = (class(bare(argument)), class(argument));
            if let Some(from) = from.filter(|from| to.is_none_or(|to| to.key() != from.key())) {
                self.note_if_undefined(from);
            }
        }
    }

    fn note_definition(&mut self, class: Cursor<'u>) {
        if !self.carried.undefined.is_empty()
            && class.is_record()
            && class.canonical().key() != class.key()
            && class.is_definition()
            && self.carried.undefined.contains(&class.usr())
            // Of a template, nothing else was asked.
            && (class.is_class() || self.is_pointer_like(class))
        {
            self.give_up(format!("the precompiled header lacks the definition of {}", class.spelling()));
        }
    }

    /// `extern template` keeps clang from instantiating members, and comes too late for a precompiled header's.
    pub(super) fn note_explicit_instantiation(&mut self, class: Cursor<'u>) {
        if !self.carried.graph.functions.is_empty()
            && self.unit.tokens_at(class.extent().0).next().is_some_and(|first| first.is("extern"))
        {
            let subject = self.subject(class);
            if !self.graph[subject].members.is_empty() {
                self.give_up(format!("the precompiled header has instantiated {}", class.display_name()));
            }
        }
    }
}
