//! Notices a declaration that a plain parse would have had in sight while it walked the code of the precompiled header.
//! The stored facts of that code may then be wrong, whatever the order of includes.

use super::Guard;
use crate::{
    clang::Cursor,
    record::catalog::{
        Catalog,
        declared::{Declared, is_free},
        syntax::bare,
    },
};

impl<'u> Guard<'u> {
    pub fn doubt_declared(&mut self, catalog: &mut Catalog<'u>, cursor: Cursor<'u>, declared: &Declared) {
        let spelling = &declared.facts.spelling;
        let is_known =
            || catalog.carried.by_spelling.get(spelling).is_some_and(|all| all.contains(&declared.entity));
        if self.stored.asked_for.contains(spelling) && is_free(&declared.facts) && !is_known() {
            self.give_up(format!("the precompiled header could mean this unit's {spelling}"));
        }
        self.note_definition(catalog, cursor);
    }

    /// `class` is another project's.
    pub fn doubt_foreign(&mut self, catalog: &mut Catalog<'u>, class: Cursor<'u>) {
        if catalog.carried.files.is_empty() && catalog.carried.undefined.is_empty() {
            return;
        }
        let first = catalog.files.spot(class.canonical().location());
        if first.is_some_and(|first| (first.file.0 as usize) < catalog.carried.files.len()) {
            self.give_up(format!("another project defines the precompiled {}", class.spelling()));
        }
        self.note_definition(catalog, class);
    }

    /// Which overload a pointer or a reference fits depends on the bases of its class, unless one takes that very class.
    pub fn note_converted_arguments(&mut self, catalog: &mut Catalog<'u>, call: Cursor<'u>) {
        let class = |value: Cursor<'u>| value.ty().pointee().unwrap_or(value.ty()).class();
        for argument in call.arguments() {
            let (from, to) = (class(bare(argument)), class(argument));
            if let Some(from) = from.filter(|from| to.is_none_or(|to| to.key() != from.key())) {
                catalog.note_if_undefined(from);
            }
        }
    }

    fn note_definition(&mut self, catalog: &mut Catalog<'u>, class: Cursor<'u>) {
        if !catalog.carried.undefined.is_empty()
            && class.is_record()
            && class.canonical().key() != class.key()
            && class.is_definition()
            && catalog.carried.undefined.contains(&class.usr())
            // Of a template, nothing else was asked.
            && (class.is_class() || catalog.keeps_an_argument(class))
        {
            self.give_up(format!("the precompiled header lacks the definition of {}", class.spelling()));
        }
    }
}
