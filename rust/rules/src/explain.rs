//! The notes that tell why a declaration has its level, why it is not handed out, and how a use comes about.

use modscan_index::{Decl, DeclId, Holding, Index, Kind, Reason, Route, Use, level_name};

use crate::{
    finding::Note,
    hidden::{Judge, Refusal, holder},
    openness::{Need, operands},
};

const MOST_NAMED: usize = 8;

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
    if decl.kind == Kind::File {
        let text = format!("only its module may include this file, because {}", why_level(index, decl));
        let text = if decl.level.reason == Reason::PrivateFile {
            "this file matches `private_files`".to_owned()
        } else {
            text
        };
        return vec![Note { location: decl.location, text }];
    }
    let level = level_name(decl.level.visibility);
    let from = decl.level.from.filter(|from| from.location != decl.location);
    let scope = from.map_or("", |from| &index[from.decl].display_name);
    let why = why_level(index, decl);
    let declared = Note { location: decl.location, text: format!("declared here, `{level}` because {why}") };
    let enclosing = from.map(|from| Note { location: from.location, text: format!("it is in `{scope}`") });
    [declared].into_iter().chain(enclosing).collect()
}

/// Why `decl` has its level, to follow "because".
pub fn why_level(index: &Index, decl: &Decl) -> String {
    let from = decl.level.from.filter(|from| from.location != decl.location);
    let scope = from.map_or("", |from| &index[from.decl].display_name);
    let why = match decl.level.reason {
        Reason::Unmarked => "it has no mark".to_owned(),
        Reason::OwnMark => "it is marked so".to_owned(),
        Reason::ForTest => "its name ends in `_forTest` and its header is marked".to_owned(),
        Reason::PrivateSection if from.is_some() => {
            format!("`{scope}` is a `private:` member and its header is marked")
        }
        Reason::PrivateMember | Reason::PrivateSection => {
            "it is a `private:` member and its header is marked".to_owned()
        }
        Reason::PrivateName if from.is_some() => format!("`{scope}` matches `private_names`"),
        Reason::PrivateName => "its name matches `private_names`".to_owned(),
        Reason::EnclosingMark => format!("of the mark on `{scope}`"),
        Reason::PrivateNamespace => format!("`{scope}` matches `private_namespaces`"),
        Reason::DetailNamespace => format!("`{scope}` is a namespace of details and its header is marked"),
        Reason::FileDefault => "that is the default which its file sets".to_owned(),
        Reason::MarkedHeader => "it has no mark, and that is the default in a marked header".to_owned(),
        Reason::MarkedModule => "only a source declares it, and its module is `fully_marked`".to_owned(),
        Reason::PrivateFile => "its file matches `private_files`".to_owned(),
        Reason::PrivateInclude => "it matches `private_includes`".to_owned(),
        Reason::Offered => format!("an interface of `{}` offers it", index.module_name(decl.module)),
        Reason::NotOffered => {
            format!("no interface of `{}` offers it to all", index.module_name(decl.module))
        }
    };
    let audience = Vec::from_iter(index.audience_of(decl).map(|name| format!("`{name}`")));
    match &audience[..] {
        [] => why,
        [few @ .., _] if few.len() < MOST_NAMED => format!("{why}; it is offered to {}", audience.join(", ")),
        _ => format!("{why}; it is offered to {} modules", audience.len()),
    }
}

/// The notes on a use that privacy forbids, and the way out if there is a better one than the general.
pub fn refusal(index: &Index, judge: &Judge, used: &Use, refusal: Refusal) -> (Vec<Note>, Option<String>) {
    let (decl, file) = (&index[used.target], used.origin.file);
    let name = |id: DeclId| index[id].name();
    let (class, why, advice) = match refusal {
        Refusal::Level => {
            // It is a member of a hidden class, and has a mark of its own.
            let class =
                holder(index, used).filter(|class| index[*class].level.is_hidden() && *class != used.target);
            let Some(class) = class else { return (level(index, decl), None) };
            (
                class,
                "a member that is private in its own right is never handed out with its class".to_owned(),
                None,
            )
        }
        Refusal::PrivateDeclaration => {
            let text =
                "declared here; this source reads only a private header's declaration of it".to_owned();
            let advice = "include the header that declares it for other modules".to_owned();
            return (vec![Note { location: decl.location, text }], Some(advice));
        }
        Refusal::Named if decl.kind.is_tag() => {
            match judge.openness().source(used.target, Need::Methods, file, file) {
                Some(api) if api != used.target => {
                    let why =
                        format!("`{}` hands it out, so it may be used, but it may not be named", name(api));
                    (
                        used.target,
                        why,
                        Some("write `auto`, or a public alias, in place of the name".to_owned()),
                    )
                }
                _ => (
                    used.target,
                    "a hidden type may not be named, even where API hands it out".to_owned(),
                    None,
                ),
            }
        }
        Refusal::Named if decl.kind.is_function() && operands(index, used.target).next().is_some() => {
            (used.target, "a free function is not handed out with the classes that it takes".to_owned(), None)
        }
        Refusal::Named => return (level(index, decl), None),
        Refusal::PrivateMember(class) => {
            (class, "only the public members of a class are handed out".to_owned(), None)
        }
        Refusal::Closed(class) => {
            let nearest = judge.openness().givers(class, file).min_by_key(|giver| giver.holding);
            let (how, advice) = match nearest.map(|giver| (giver.holding, name(giver.decl))) {
                Some((Holding::State, giver)) => (format!("; `{giver}` only holds one"), None),
                Some((Holding::Argument, giver)) => (format!("; `{giver}` only takes one"), None),
                Some((Holding::Handle, giver)) => (
                    format!("; `{giver}` has only a handle to it, such as a pointer"),
                    Some("only keep the handle and pass it on".to_owned()),
                ),
                Some((_, giver)) => (
                    format!(
                        "; `{giver}` counts only if this file includes its header, and that the definition"
                    ),
                    None,
                ),
                None => (String::new(), None),
            };
            let user = index.module_name(index[file].module);
            (class, format!("no API that `{user}` may use hands out `{}`{how}", name(class)), advice)
        }
    };
    let mut notes = if decl.is_opaque { Vec::new() } else { level(index, decl) };
    notes.push(Note { location: index[class].location, text: why });
    (notes, advice)
}
