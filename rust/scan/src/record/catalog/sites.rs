//! Who wrote a name: where it stands, and which macros bring it into the code.

use serde::{Deserialize, Serialize};

use super::{Catalog, EntityId};
use crate::{
    clang::{Cursor, Location},
    record::text::{
        files::{FileId, Spot},
        macros::MacroId,
    },
};

/// Where a name is written, and what brings it into the code.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    pub place: Spot,
    /// The macro expansion or the instantiation. The same as `place` for a name that is simply written.
    pub origin: Spot,
    /// The files of the macros and templates in between.
    pub vouchers: Vec<FileId>,
    pub user: Option<EntityId>,
    /// See the field of this name in proto/facts.proto.
    pub chooser: Option<FileId>,
}

impl Site {
    /// The files that have a part in it, from the place outwards.
    pub fn files(&self) -> impl Iterator<Item = FileId> {
        [self.place.file].into_iter().chain(self.vouchers.iter().copied()).chain([self.origin.file])
    }
}

impl<'u> Catalog<'u> {
    pub fn macro_entity(&mut self, id: MacroId) -> EntityId {
        let definition = &self.macros[id];
        self.entities.intern(format!("c:{}@macro@{}", self.files[definition.spot.file].path, definition.name))
    }

    /// Where the token at `location` is written: in the code, or in the body of a macro.
    pub fn spelled_at(&mut self, location: Location<'u>) -> Option<Spot> {
        self.files.first_party(location.spelling()?)
    }

    /// The text of a first-party file before the token at `location`.
    pub fn text_before(&mut self, location: Location<'u>) -> &[u8] {
        let spot = self.spelled_at(location);
        spot.and_then(|spot| self.files[spot.file].text().get(..spot.offset as usize)).unwrap_or_default()
    }

    pub fn follows_qualifier(&mut self, location: Location<'u>) -> bool {
        self.text_before(location).ends_with(b"::")
    }

    /// The site of the token at `location`, which names `target`. None outside first-party code.
    pub fn site(
        &mut self,
        location: Location<'u>,
        target: Cursor<'u>,
        user: Option<EntityId>,
    ) -> Option<Site> {
        let in_file = location.in_file()?;
        let origin = self.files.first_party(in_file)?;
        let place = match location.spelling() {
            Some(spelling) if spelling == in_file => None,
            // What the body of another project's macro names is charged to the expansion.
            Some(spelling) => self.files.first_party(spelling),
            None => self.macros.find_author(origin, &target.spelling(), &self.files),
        };
        let site = self.site_in_macro(place, origin, user);
        // The `name` of `name##_to_string` comes from whoever expands that macro.
        let is_pasted =
            place.is_some_and(|place| location.spelling().is_none() && self.macros.is_fragment(place));
        let chooser = is_pasted.then(|| site.vouchers.last().copied().unwrap_or(origin.file));
        Some(Site { chooser, ..site })
    }

    /// The site of a name at `place` in the body of a macro that is expanded at `origin`.
    pub fn site_in_macro(&mut self, place: Option<Spot>, origin: Spot, user: Option<EntityId>) -> Site {
        let Some(place) = place else {
            return Site { place: origin, origin, vouchers: Vec::new(), user, chooser: None };
        };
        let holder = self.macros.at(place);
        let closure = self.macros.expanded_at(origin);
        let reached =
            closure.as_ref().and_then(|closure| closure.iter().find(|reached| Some(reached.id) == holder));
        let vouchers = reached.map(|reached| reached.through.clone()).unwrap_or_default();
        Site { place, origin, vouchers, user: holder.map(|id| self.macro_entity(id)).or(user), chooser: None }
    }
}

/// The word before the `::` that `text` ends in. It is empty if there is none, as in `::open`.
pub fn qualifier_in(text: &[u8]) -> Option<&str> {
    let before = text.trim_ascii_end().strip_suffix(b"::")?;
    str::from_utf8(before.rsplit(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_').next()?).ok()
}
