//! The facts with their files and entities resolved: what levels and uses are worked out from.

use std::ops::Deref;

use super::{entities::Entities, scanned::Scanned};

pub struct Resolver<'c> {
    pub scanned: Scanned<'c>,
    pub entities: Entities<'c>,
}

impl<'c> Deref for Resolver<'c> {
    type Target = Scanned<'c>;
    fn deref(&self) -> &Scanned<'c> {
        &self.scanned
    }
}
