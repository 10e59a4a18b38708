//! Restates includes as uses, for `check_includes`: each file declares itself, and an `#include` names that.
//!
//! The resolver takes these declarations for entities only if the map asks for it. Then rules, queries and the
//! baseline treat an include like any other use.

use modscan_facts::{Declaration, FileFacts, Kind, Place, Use};

pub fn restate(facts: &mut FileFacts) {
    let FileFacts { paths, usrs, declarations, uses, includes, .. } = facts;
    // Growing by doubling would take far more memory than is needed.
    usrs.reserve_exact(includes.len() + 1);
    declarations.reserve_exact(1);
    uses.reserve_exact(includes.len());
    let mut usr = |path: &str| {
        usrs.push(format!("c:{path}@file"));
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
