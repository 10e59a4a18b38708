//! The index's record of a generated file.

use modscan_base::{Origins, Place, Tree};

use crate::schema::index::Generated;

impl Generated {
    /// The record of the file at `place`, if it is generated, as yet without its origin.
    pub fn at(tree: &Tree, place: &Place) -> Option<Self> {
        let (path, built_at) = tree.generated(place)?;
        Some(Generated { path: path.to_owned(), built_at: built_at.to_owned(), ..Generated::default() })
    }

    /// Fills in its origin, if that can be told.
    pub fn trace(&mut self, origins: &Origins) {
        let origin = origins.trace(&self.path, &self.built_at);
        (self.origin, self.follows_origin) = origin.map(|it| (it.path, it.is_followed)).unwrap_or_default();
    }
}
