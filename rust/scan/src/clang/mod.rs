//! A thin, safe wrapper over clang-sys: all of the project's unsafe code.
//!
//! Three invariants make it sound. Cursors, types, locations and files carry the lifetime of the [`Unit`] that owns
//! their memory, and a thread has one unit at a time, so those of two units never meet. A query that libclang answers
//! without looking at the kind of a cursor is put only to the kinds that it is meant for; the others answer "null" or
//! "invalid" where they do not apply. And the keys that are read from libclang's opaque fields are checked against its
//! own comparisons when it is loaded.
#![allow(unsafe_code, non_upper_case_globals)]

mod cursor;
mod install;
mod keys;
mod library;
mod location;
mod token;
mod types;
mod unit;

use std::ffi::{CStr, c_void};

use clang_sys::*;
pub use cursor::{Cursor, CursorKey, Visit};
pub use install::find_library_beside;
pub use library::{Clang, loaded_version};
pub use location::{File, IN_MACRO, Location};
pub use token::Token;
pub use types::Type;
pub use unit::{Diagnostic, IndexedReference, Purpose, Unit};

/// Takes ownership of a string that libclang returned.
fn take_bytes(string: CXString) -> Vec<u8> {
    // SAFETY: the string is valid until it is disposed of, which happens once, after the copy.
    unsafe {
        let text = clang_getCString(string);
        let bytes = if text.is_null() { Vec::new() } else { CStr::from_ptr(text).to_bytes().to_vec() };
        clang_disposeString(string);
        bytes
    }
}

fn take_string(string: CXString) -> String {
    String::from_utf8(take_bytes(string))
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// The client data for a callback that casts it back to `T`.
fn client_data<T>(value: &mut T) -> *mut c_void {
    std::ptr::from_mut(value).cast()
}
