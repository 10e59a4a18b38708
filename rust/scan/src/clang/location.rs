//! Files and places in them.

use std::{ffi::OsString, marker::PhantomData, os::unix::ffi::OsStringExt, path::PathBuf, ptr};

use clang_sys::*;

use super::{Unit, take_bytes};

/// A file under one of the names that it was opened by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct File<'u>(pub(super) CXFile, PhantomData<&'u Unit>);

impl File<'_> {
    pub(super) fn wrap(raw: CXFile) -> Option<Self> {
        (!raw.is_null()).then_some(File(raw, PhantomData))
    }

    pub fn name(self) -> PathBuf {
        OsString::from_vec(take_bytes(unsafe { clang_getFileName(self.0) })).into()
    }
}

/// A token, in a file or in one expansion of a macro.
#[derive(Clone, Copy)]
pub struct Location<'u>(pub(super) CXSourceLocation, PhantomData<&'u Unit>);

/// This bit of a key is set in a macro expansion.
pub const IN_MACRO: u32 = 1 << 31;

type Decompose = unsafe fn(CXSourceLocation, *mut CXFile, *mut u32, *mut u32, *mut u32);

impl<'u> Location<'u> {
    pub(super) fn wrap(raw: CXSourceLocation) -> Self {
        Location(raw, PhantomData)
    }

    /// Different for every token of the unit, and for each expansion of a macro; 0 for no location.
    pub fn key(self) -> u32 {
        self.0.int_data
    }

    /// Whether the token comes out of a macro, from its body or from an argument.
    pub fn is_in_macro(self) -> bool {
        self.key() & IN_MACRO != 0
    }

    /// Whether this place in a file is in a precompiled header. Clang counts those keys down from the top.
    pub fn is_precompiled(self) -> bool {
        self.key() >= IN_MACRO / 2
    }

    /// The location whose key is greater by `distance`. Clang looks every location up before it uses it, so one
    /// that is in no file gives null answers.
    pub fn advanced(self, distance: u32) -> Self {
        Location::wrap(CXSourceLocation { int_data: self.key().wrapping_add(distance), ..self.0 })
    }

    pub fn is_in_system_header(self) -> bool {
        unsafe { clang_Location_isInSystemHeader(self.0) != 0 }
    }

    /// The file and offset where the token stands, or else the macro whose body it comes from is used.
    pub fn in_file(self) -> Option<(File<'u>, u32)> {
        self.decompose(clang_getFileLocation)
    }

    /// The file and offset where the token is written. None for a token that `##` made.
    pub fn spelling(self) -> Option<(File<'u>, u32)> {
        self.decompose(clang_getSpellingLocation)
    }

    fn decompose(self, function: Decompose) -> Option<(File<'u>, u32)> {
        let (mut file, mut offset) = (ptr::null_mut(), 0);
        unsafe { function(self.0, &mut file, ptr::null_mut(), ptr::null_mut(), &mut offset) };
        Some((File::wrap(file)?, offset))
    }
}
