//! What can be told of C and C++ without a compiler: the tokens and lines of a text, and what a file's name says.
//!
//! It reads no file, works on bytes as clang's offsets do, and accepts any input. Code that has a
//! parsed unit at hand asks libclang instead.

pub mod condition;
mod keywords;
mod kind;
mod lines;
mod marks;
mod printed;
mod tokens;

pub use keywords::is_keyword;
pub use kind::{FileKind, Language};
pub use lines::{Line, directives, includes, line_end, line_starts, lines};
pub use marks::{MarkForm, MarkSpelling, split_mark};
pub use printed::with_tight_unary_operators;
pub use tokens::{Class, Token, looks_like_macro, start_of_text, tokens};
