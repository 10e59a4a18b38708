//! The terminal browser of merged_decls.json.
//!
//! `model` holds the file, `view` is what the filters leave of it, and `tree` walks a view row by row.
//! `app` changes state on each key, `ui` draws that state, and only `session` touches the terminal and other
//! processes.

mod app;
mod findings;
mod jq;
mod mark;
mod model;
mod place;
mod session;
mod source;
mod tree;
mod ui;
mod view;

pub use app::{App, Data, Effect};
pub use jq::{Query, Selection, evaluate, serve as serve_jq};
pub use mark::{Project, Setup};
pub use model::Model;
pub use session::{Options, Screen, run};
pub use source::Sources;
pub use ui::draw;
