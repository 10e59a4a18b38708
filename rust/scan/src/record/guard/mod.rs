//! Notes what could make the facts from a precompiled header differ from those of a plain parse. It records no fact.
//!
//! `symbols` notes the names that the code declares, `lookups` and `sfinae` those that it searches for, and `doubts`
//! what is wrong in any order of includes.

mod doubts;
mod lookups;
mod sfinae;
mod symbols;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::{
    clang::CursorKey,
    order::{Key, Tracer},
};

/// What a precompiled header hands on.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Stored {
    /// The names that its code was searched for by spelling. Another declaration of one changes the answer.
    asked_for: FxHashSet<String>,
    /// The namespaces that using-directives name.
    nominated: Vec<Key>,
}

pub struct Guard<'u> {
    /// None if the order of includes needs no check.
    pub tracer: Option<Tracer<'u>>,
    /// Why the facts may not be those of a plain parse.
    pub doubt: Option<String>,
    stored: &'u Stored,
    pub asked_for: FxHashSet<String>,
    nominated: Vec<Key>,
    namings: FxHashMap<CursorKey, Rc<lookups::Naming>>,
    /// The key of the name of each function that has been called, if it is an operator.
    operators: FxHashMap<CursorKey, Option<Key>>,
}

impl<'u> Guard<'u> {
    pub fn new(tracer: Option<Tracer<'u>>, stored: &'u Stored) -> Self {
        let (asked_for, namings, operators) = Default::default();
        Guard {
            tracer,
            doubt: None,
            stored,
            asked_for,
            nominated: stored.nominated.clone(),
            namings,
            operators,
        }
    }

    /// The walk cannot give the facts of a plain parse from this precompiled header.
    pub fn give_up(&mut self, cause: String) {
        self.doubt.get_or_insert(cause);
    }

    /// Adds this unit's to what it started with.
    pub fn save(self, stored: &mut Stored) {
        stored.asked_for.extend(self.asked_for);
        stored.nominated = self.nominated;
    }
}
