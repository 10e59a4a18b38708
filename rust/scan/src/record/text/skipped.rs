//! The parts of the first-party files that a unit's preprocessor left out.

use modscan_facts::Skipped;
use rustc_hash::FxHashMap;

use super::files::{FileId, Files};
use crate::clang::Unit;

/// For each file that the unit itself read, what was left out of every reading.
pub fn read<'u>(unit: &'u Unit, files: &mut Files<'u>) -> FxHashMap<FileId, Skipped> {
    let mut found = FxHashMap::<FileId, (usize, Vec<_>)>::default();
    for file in unit.files().into_iter().filter_map(|(file, _)| files.identify(file)) {
        found.entry(file).or_default().0 += 1;
    }
    // Asking is slow with a precompiled header, and many a source adds no file that has a condition.
    let has_condition = |file: &FileId| {
        let text = files[*file].text();
        memchr::memchr_iter(b'#', text).any(|at| text[at + 1..].trim_ascii_start().starts_with(b"if"))
    };
    let places = if found.keys().any(has_condition) { unit.skipped_places() } else { Vec::new() };
    for (start, end) in places.into_iter().take_while(|(start, _)| !start.is_precompiled()) {
        let Some(spot) = files.spot(start) else { continue };
        if let Some((_, ranges)) = found.get_mut(&spot.file) {
            ranges.push(spot.offset..spot.offset + end.key().saturating_sub(start.key()));
        }
    }
    found.into_iter().map(|(file, (readings, ranges))| (file, Skipped::in_all(readings, ranges))).collect()
}
