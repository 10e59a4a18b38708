//! The notes that tell why a declaration has its level, and how a use comes about.

use modscan_index::{Decl, Index, Reason, Route, Use, level_name};

use crate::Note;

/// Where the macro is expanded or the template instantiated.
pub fn origin(index: &Index, used: &Use) -> Option<Note> {
    let module = index.module_name(index.module_at(used.origin));
    let text = match used.route {
        Route::Direct => return None,
        Route::MacroBody => format!("in a macro that `{module}` expands here"),
        Route::Instantiation if used.origin == used.location => {
            "the use is in code that this brings about".to_owned()
        }
        Route::Instantiation => format!("in code that `{module}` instantiates here"),
    };
    Some(Note { location: used.origin, text })
}

/// The declaration with the reason for its level, and then the class or namespace that it has it from.
pub fn level(index: &Index, decl: &Decl) -> Vec<Note> {
    let level = level_name(decl.level.visibility);
    let from = decl.level.from.filter(|from| from.location != decl.location);
    let scope = from.map_or("", |from| &index[from.decl].display_name);
    let why = match decl.level.reason {
        Reason::Unmarked => "it has no mark".to_owned(),
        Reason::OwnMark => "it is marked so".to_owned(),
        Reason::ForTest => "its name ends in `_forTest` and its header is marked".to_owned(),
        Reason::PrivateMember => "it is a `private:` member and its header is marked".to_owned(),
        Reason::PrivateName => "its name matches `private_names`".to_owned(),
        Reason::EnclosingMark => format!("of the mark on `{scope}`"),
        Reason::PrivateNamespace => format!("`{scope}` matches `private_namespaces`"),
        Reason::DetailNamespace => format!("`{scope}` is a namespace of details and its header is marked"),
        Reason::FileDefault => "that is the default which its file sets".to_owned(),
        Reason::MarkedHeader => "it has no mark, and that is the default in a marked header".to_owned(),
        Reason::PrivateFile => "its file matches `private_files`".to_owned(),
    };
    let declared = Note { location: decl.location, text: format!("declared here, `{level}` because {why}") };
    let enclosing = from.map(|from| Note { location: from.location, text: format!("it is in `{scope}`") });
    [declared].into_iter().chain(enclosing).collect()
}
