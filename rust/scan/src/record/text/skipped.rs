//! The parts of the first-party files that a unit's preprocessor left out.

use modscan_facts::Skipped;
use rustc_hash::FxHashMap;

use super::files::{FileId, Files};
use crate::clang::{File, Unit};

/// For each file that the unit itself read, what was left out of every reading.
pub fn read<'u>(unit: &'u Unit, files: &mut Files<'u>) -> FxHashMap<FileId, Skipped> {
    let mut readings = FxHashMap::<FileId, Vec<File>>::default();
    for (handle, _) in unit.files() {
        files.identify(handle).into_iter().for_each(|file| readings.entry(file).or_default().push(handle));
    }
    let has_condition = |file: FileId| {
        let text = files[file].text();
        memchr::memchr_iter(b'#', text).any(|at| text[at + 1..].trim_ascii_start().starts_with(b"if"))
    };
    let mut ranges = FxHashMap::<_, Vec<_>>::default();
    // To ask for all opens each file of the precompiled header, to which many a source adds only itself.
    match Vec::from_iter(readings.iter().filter(|(file, _)| has_condition(**file)))[..] {
        [] => {}
        [(file, handles)] if handles.len() == 1 => ranges.extend([(*file, unit.skipped(handles[0]))]),
        _ => {
            for (start, end) in
                unit.skipped_places().into_iter().take_while(|(start, _)| !start.is_precompiled())
            {
                let Some(spot) = files.spot(start) else { continue };
                ranges
                    .entry(spot.file)
                    .or_default()
                    .push(spot.offset..spot.offset + end.key().saturating_sub(start.key()));
            }
        }
    }
    let skipped = |(file, handles): (FileId, Vec<_>)| {
        (file, Skipped::in_all(handles.len(), ranges.remove(&file).unwrap_or_default()))
    };
    readings.into_iter().map(skipped).collect()
}
