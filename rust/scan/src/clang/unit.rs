//! A parsed translation unit.

use std::{
    cell::Cell,
    ffi::{CString, c_int, c_uint},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    ptr,
};

use clang_sys::*;

use super::{Cursor, File, Location, client_data, take_string};
use crate::Unsaved;

/// What a unit is parsed for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Scan,
    /// The same, with one more file that is not on disk.
    ScanWith {
        path: &'a Path,
        text: &'a [u8],
    },
    /// To be saved as a precompiled header. The text of the main file is stored in it, so that its users
    /// need not have that file.
    Precompile {
        path: &'a Path,
        text: &'a [u8],
    },
    /// To try libclang itself, on a text that is in no file.
    Probe {
        path: &'a Path,
        text: &'a [u8],
    },
}

/// A thread has one at a time, and none can leave its thread. So every cursor, location or file that one of its methods
/// is given is its own.
pub struct Unit {
    index: CXIndex,
    pub(super) raw: CXTranslationUnit,
    is_cpp: bool,
    unsaved: Vec<Unsaved>,
    _only: OnlyUnit,
}

thread_local! {
    static HAS_UNIT: Cell<bool> = const { Cell::new(false) };
}

/// The right to be this thread's unit.
struct OnlyUnit;

impl OnlyUnit {
    fn claim() -> Result<Self, String> {
        match HAS_UNIT.replace(true) {
            true => Err("the scanner began a parse while it still held another".to_owned()),
            false => Ok(OnlyUnit),
        }
    }
}

impl Drop for OnlyUnit {
    fn drop(&mut self) {
        HAS_UNIT.set(false);
    }
}

/// An error that clang reported.
pub struct Diagnostic {
    /// With its location and notes, as clang prints it.
    pub text: String,
    /// It is about code, not about the command line.
    pub has_location: bool,
}

/// A reference that clang's indexer reports.
pub struct IndexedReference<'u> {
    /// The expression, if it is one.
    pub cursor: Cursor<'u>,
    pub location: Location<'u>,
    pub target: Cursor<'u>,
    /// The declaration that it is in.
    pub parent: Option<Cursor<'u>>,
}

fn c_path(path: &Path) -> Result<CString, String> {
    CString::new(path.as_os_str().as_bytes()).map_err(|_| "a path holds a NUL byte".to_owned())
}

impl Unit {
    /// Parses what `arguments` name. Errors in the code are in [`Unit::errors`].
    pub fn parse(arguments: &[String], purpose: Purpose, texts: &[Unsaved]) -> Result<Unit, String> {
        let _only = OnlyUnit::claim()?;
        let owned: Result<Vec<_>, _> =
            arguments.iter().map(|argument| CString::new(argument.as_str())).collect();
        let owned = owned.map_err(|_| "an argument holds a NUL byte")?;
        let pointers: Vec<_> = owned.iter().map(|argument| argument.as_ptr()).collect();
        let mut options = CXTranslationUnit_DetailedPreprocessingRecord;
        let (name, mut unsaved) = (c_path(purpose.path())?, Vec::new());
        if let Purpose::Precompile { .. } = purpose {
            options |= CXTranslationUnit_Incomplete | CXTranslationUnit_ForSerialization;
        }
        if let Purpose::ScanWith { text, .. }
        | Purpose::Precompile { text, .. }
        | Purpose::Probe { text, .. } = purpose
        {
            unsaved.push(CXUnsavedFile {
                Filename: name.as_ptr(),
                Contents: text.as_ptr().cast(),
                Length: text.len() as _,
            });
        }
        let names: Vec<_> = texts.iter().map(|file| c_path(&file.path)).collect::<Result<_, _>>()?;
        unsaved.extend(names.iter().zip(texts).map(|(name, file)| CXUnsavedFile {
            Filename: name.as_ptr(),
            Contents: file.text.as_ptr().cast(),
            Length: file.text.len() as _,
        }));
        // Excluding the declarations of precompiled headers has a second effect that the scanner relies on:
        // the children of the root then include every function that was instantiated.
        let index = unsafe { clang_createIndex(1, 0) };
        let is_cpp = arguments.windows(2).any(|pair| pair[0] == "-x" && pair[1].contains("++"));
        let mut unit = Unit { index, raw: ptr::null_mut(), is_cpp, unsaved: texts.to_vec(), _only };
        // SAFETY: the arrays and strings outlive the call, which copies them.
        let status = unsafe {
            clang_parseTranslationUnit2(
                unit.index,
                ptr::null(),
                pointers.as_ptr(),
                pointers.len() as c_int,
                unsaved.as_mut_ptr(),
                unsaved.len() as c_uint,
                options,
                &mut unit.raw,
            )
        };
        match status {
            CXError_Success => Ok(unit),
            _ => Err(format!("clang refused its command line: {}", arguments.join(" "))),
        }
    }

    /// The path of the main file, as it was given.
    pub fn name(&self) -> PathBuf {
        take_string(unsafe { clang_getTranslationUnitSpelling(self.raw) }).into()
    }

    /// The texts that were read in place of files.
    pub fn unsaved(&self) -> &[Unsaved] {
        &self.unsaved
    }

    pub fn is_cpp(&self) -> bool {
        self.is_cpp
    }

    pub fn root(&self) -> Cursor<'_> {
        Cursor::wrap(unsafe { clang_getTranslationUnitCursor(self.raw) })
    }

    pub fn errors(&self) -> Vec<Diagnostic> {
        // SAFETY: each position is below the count, and the unit owns the diagnostics.
        unsafe {
            // A path may have a line break, and each diagnostic is to be one line.
            let format = |one| {
                take_string(clang_formatDiagnostic(one, clang_defaultDiagnosticDisplayOptions()))
                    .replace('\n', "\u{240a}")
            };
            (0..clang_getNumDiagnostics(self.raw))
                .map(|at| clang_getDiagnostic(self.raw, at))
                .filter(|one| clang_getDiagnosticSeverity(*one) >= CXDiagnostic_Error)
                .map(|error| {
                    let notes = clang_getChildDiagnostics(error);
                    let notes = (0..clang_getNumDiagnosticsInSet(notes).min(3))
                        .map(|at| clang_getDiagnosticInSet(notes, at));
                    Diagnostic {
                        text: std::iter::once(error).chain(notes).map(format).collect::<Vec<_>>().join("\n"),
                        has_location: Location::wrap(clang_getDiagnosticLocation(error)).key() != 0,
                    }
                })
                .collect()
        }
    }

    /// The main file and every file that was included, in order, but not those of a precompiled header. Each but the
    /// main file has the place of its `#include`.
    pub fn files(&self) -> Vec<(File<'_>, Option<Location<'_>>)> {
        type Files<'u> = Vec<(File<'u>, Option<Location<'u>>)>;
        extern "C" fn note(file: CXFile, stack: *mut CXSourceLocation, depth: c_uint, data: CXClientData) {
            // SAFETY: `data` is the list below, and `stack` has `depth` locations.
            let (files, site) = unsafe { (&mut *data.cast::<Files>(), (depth > 0).then(|| *stack)) };
            files.extend(File::wrap(file).map(|file| (file, site.map(Location::wrap))));
        }
        let mut files = Files::new();
        unsafe { clang_getInclusions(self.raw, note, client_data(&mut files)) };
        files
    }

    pub fn main_file(&self) -> Option<File<'_>> {
        self.files().first().map(|(file, _)| *file)
    }

    /// The innermost cursor at `location`.
    pub fn cursor_at<'u>(&'u self, location: Location<'u>) -> Option<Cursor<'u>> {
        Cursor::valid(unsafe { clang_getCursor(self.raw, location.0) })
    }

    /// Whether including the file again does nothing.
    pub fn is_guarded<'u>(&'u self, file: File<'u>) -> bool {
        unsafe { clang_isFileMultipleIncludeGuarded(self.raw, file.0) != 0 }
    }

    /// Calls `visit` for each reference that clang's indexer finds, instantiations included.
    pub fn index<'u, F: FnMut(IndexedReference<'u>)>(&'u self, mut visit: F) -> Result<(), String> {
        extern "C" fn found<'u, F: FnMut(IndexedReference<'u>)>(
            data: CXClientData,
            info: *const CXIdxEntityRefInfo,
        ) {
            // SAFETY: `data` is the closure below, and libclang keeps `info` valid during the call.
            unsafe {
                let info = &*info;
                let Some(target) = info.referencedEntity.as_ref() else { return };
                (*data.cast::<F>())(IndexedReference {
                    cursor: Cursor::wrap(info.cursor),
                    location: Location::wrap(clang_indexLoc_getCXSourceLocation(info.loc)),
                    target: Cursor::wrap(target.cursor),
                    parent: info.parentEntity.as_ref().map(|parent| Cursor::wrap(parent.cursor)),
                });
            }
        }
        let mut callbacks = IndexerCallbacks { indexEntityReference: Some(found::<F>), ..Default::default() };
        // SAFETY: the closure and the callbacks outlive the call, and the action is disposed of once.
        let status = unsafe {
            let action = clang_IndexAction_create(self.index);
            let status = clang_indexTranslationUnit(
                action,
                client_data(&mut visit),
                &mut callbacks,
                size_of::<IndexerCallbacks>() as c_uint,
                CXIndexOptIndexImplicitTemplateInstantiations,
                self.raw,
            );
            clang_IndexAction_dispose(action);
            status
        };
        if status == 0 { Ok(()) } else { Err(format!("clang's indexer failed with status {status}")) }
    }

    /// Writes the unit as a precompiled header.
    pub fn save(&self, path: &Path) -> Result<(), String> {
        let name = c_path(path)?;
        match unsafe { clang_saveTranslationUnit(self.raw, name.as_ptr(), CXSaveTranslationUnit_None) } {
            CXSaveError_None => Ok(()),
            _ => Err(format!("clang could not write {}", PathBuf::from(path).display())),
        }
    }
}

impl Purpose<'_> {
    fn path(&self) -> &Path {
        match self {
            Purpose::Scan => Path::new(""),
            Purpose::ScanWith { path, .. }
            | Purpose::Precompile { path, .. }
            | Purpose::Probe { path, .. } => path,
        }
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the unit any more, and a null one is ignored.
        unsafe {
            clang_disposeTranslationUnit(self.raw);
            clang_disposeIndex(self.index);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_unit_is_refused_while_the_first_lives() {
        let first = OnlyUnit::claim().unwrap();
        for _ in 0..2 {
            assert!(Unit::parse(&[], Purpose::Scan, &[]).err().unwrap().contains("still held another"));
        }
        drop(first);
        assert!(OnlyUnit::claim().is_ok());
    }
}
