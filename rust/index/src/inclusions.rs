//! Restates includes as uses, for `check_includes` and `private_includes`: each file declares itself, and an `#include` names that.
//!
//! Rules, queries and the baseline then treat an include like any other use.

use modscan_facts::{Declaration, FileFacts, Kind, Place, Use};

/// What the file at `path` declares itself as.
pub fn usr_of_file(path: &str) -> String {
    format!("c:{path}@file")
}

pub fn restate(facts: &mut FileFacts) {
    let FileFacts { paths, usrs, declarations, uses, includes, .. } = facts;
    let mut usr = |path: &str| {
        usrs.push(usr_of_file(path));
        usrs.len() as u32 - 1
    };
    declarations.push(Declaration {
        usr: usr(&paths[0]),
        kind: Kind::File.into(),
        spelling: paths[0].clone(),
        display_name: paths[0].clone(),
        line: 1,
        column: 1,
        is_definition: true,
        ..Declaration::default()
    });
    // A file that the command line names in a macro is nobody's choice.
    let chosen = includes.iter().filter(|it| it.is_first_party && (it.definer.is_some() || !it.is_computed));
    uses.extend(chosen.map(|include| Use {
        chooser: include.definer,
        vouchers: Vec::from_iter(include.definer),
        targets: vec![usr(&include.path)],
        place: Some(Place { path: 0, line: include.line, column: 1 }),
        ..Use::default()
    }));
}
