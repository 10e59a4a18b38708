//! Locations that are the same in the unit that makes a precompiled header and in those that use it.
//!
//! Clang numbers all text that it reads, macro expansions included, and shifts the numbers of a precompiled header
//! when it loads that. So each layer starts by defining a macro, and its users ask where that macro is.

use clang_sys::*;
use serde::{Deserialize, Serialize};

use crate::clang::{Cursor, IN_MACRO, Location, Unit};

const MARKER: &str = "__modscan_layer_";

/// A location in a layer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Address {
    layer: u8,
    /// From the layer's marker.
    distance: u32,
}

/// The line that the layer at `depth` starts with.
pub fn marker(depth: usize) -> String {
    format!("#define {MARKER}{depth}\n")
}

/// The lines with which a unit finds the `count` layers that it starts with.
pub fn queries(count: usize) -> String {
    (0..count).map(|depth| format!("#ifdef {MARKER}{depth}\n#endif\n")).collect()
}

/// The markers of a unit's layers, and its own if it is to be one.
#[derive(Default)]
pub struct Layers<'u>(Vec<(u8, Location<'u>)>);

impl<'u> Layers<'u> {
    /// None unless `record` has all `count` markers.
    pub fn find(record: &[Cursor<'u>], count: usize) -> Option<Self> {
        let marker = |cursor: &Cursor<'u>| {
            let depth = cursor.spelling().strip_prefix(MARKER)?.parse().ok()?;
            let definition =
                if cursor.kind() == CXCursor_MacroExpansion { cursor.referenced()? } else { *cursor };
            Some((depth, definition.location()))
        };
        let mut markers = Vec::from_iter(record.iter().filter_map(marker).take(count));
        markers.sort_by_key(|(_, location)| location.key());
        (markers.len() == count).then_some(Layers(markers))
    }

    /// None if `location` is in no layer.
    pub fn address(&self, location: Location) -> Option<Address> {
        let (layer, marker) =
            self.0.iter().rfind(|(_, marker)| marker.key() <= location.key() & !IN_MACRO)?;
        Some(Address { layer: *layer, distance: location.key() - marker.key() })
    }

    /// The declaration whose name is at `address`, unless a macro made it.
    pub fn declaration_at(&self, unit: &'u Unit, address: Address) -> Option<Cursor<'u>> {
        let (_, marker) = self.0.iter().find(|(layer, _)| *layer == address.layer)?;
        let location = marker.advanced(address.distance);
        unit.cursor_at(location)
            .filter(|found| found.is_declaration() && found.location().key() == location.key())
    }
}
