//! From the index to its messages.

use modscan_facts::schema::index as schema;

use crate::*;

/// All but the declarations and the uses.
pub fn body(index: &Index) -> schema::IndexBody {
    let files = |files: &[FileId]| files.iter().map(|file| file.0).collect();
    let file = |file: &File| schema::File {
        path: file.path.clone(),
        built_at: file.built_at.clone().unwrap_or_default(),
        module: file.module.0,
        is_header: file.is_header,
        is_marked: file.is_marked,
        is_test: file.is_test,
        digest: file.digest,
        includes: files(&file.includes),
        skipped: file.skipped.clone(),
    };
    let bad_mark = |bad: &BadMark| schema::BadMark {
        location: Some(store_location(bad.location)),
        decl: bad.decl.map(|decl| decl.0),
        problem: bad.problem.clone(),
        is_warning: bad.is_warning,
    };
    let external_use = |used: &ExternalUse| schema::ExternalUse {
        location: Some(store_location(used.location)),
        external: used.external as u32,
        name: used.name.clone(),
        origin: Some(store_location(used.origin)),
        header: used.header.clone(),
        is_settled: used.is_settled,
        is_include: used.is_include,
        chooser: Some(used.chooser.0).filter(|_| used.chooser != used.location.file),
        cause: Some(used.cause.0).filter(|_| used.cause != used.origin.file),
    };
    let handout = |one: &Handout| schema::Handout {
        file: one.file.0,
        from: one.from.0,
        mention: Some(store_mention(&one.mention)),
    };
    schema::IndexBody {
        handouts: index.handouts.iter().map(handout).collect(),
        external_uses: index.external_uses.iter().map(external_use).collect(),
        modules: index.modules.clone(),
        files: index.files.iter().map(file).collect(),
        decls: Vec::new(),
        uses: None,
        decls_apart: index.decls.len() as u32,
        uses_apart: index.uses.len() as u32,
        choices: index.choices.iter().map(|candidates| uses(candidates)).collect(),
        vouchers: index.vouchers.iter().map(|list| schema::Files { files: files(list) }).collect(),
        bad_marks: index.bad_marks.iter().map(bad_mark).collect(),
        is_complete: index.is_complete,
        modules_digest: index.modules_digest,
        account: index.account.clone(),
    }
}

fn store_location(Location { file, line, column }: Location) -> schema::Location {
    schema::Location { file: file.0, line, column }
}

fn store_mention(one: &Mention) -> schema::Mention {
    schema::Mention { decl: one.decl.0, holding: one.holding.into() }
}

pub fn decl(decl: &Decl) -> schema::Decl {
    let ancestor =
        |one: Ancestor| schema::Ancestor { decl: one.decl.0, location: Some(store_location(one.location)) };
    let base = |base: &Base| schema::Base {
        decl: base.decl.map(|decl| decl.0),
        spelling: base.spelling.clone(),
        access: base.access.into(),
        is_virtual: base.is_virtual,
    };
    let audience = |list: fn(&Admitted) -> &Vec<ModuleId>| {
        decl.level.admitted.iter().flat_map(|it| list(it)).map(|module| module.0).collect()
    };
    schema::Decl {
        usr: decl.usr.clone(),
        display_name: decl.display_name.clone(),
        spelling: decl.spelling.clone(),
        kind: decl.kind.into(),
        location: Some(store_location(decl.location)),
        start: decl.extent.start,
        end: decl.extent.end,
        module: decl.module.0,
        home: decl.home.map(|file| file.0),
        in_header: decl.in_header,
        definition: decl.definition.map(store_location),
        redeclarations: decl.redeclarations.iter().copied().map(store_location).collect(),
        semantic_parent: decl.semantic_parent.map(|parent| parent.0),
        lexical_parent: decl.lexical_parent.map(|parent| parent.0),
        access: decl.access.into(),
        is_virtual: decl.is_virtual,
        is_pure: decl.is_pure,
        is_static: decl.is_static,
        is_inline: decl.is_inline,
        offer_audience: audience(|it| &it.by_offer),
        has_mark_behind: decl.level.has_mark_behind,
        audience: audience(|it| &it.modules),
        handle_audience: audience(|it| &it.to_handle),
        bases: decl.bases.iter().map(base).collect(),
        overrides: decl.overrides.iter().map(|method| method.0).collect(),
        visibility: decl.level.visibility.into(),
        reason: decl.level.reason.into(),
        replacement: decl.level.replacement.clone(),
        visibility_from: decl.level.from.map(ancestor),
        visibility_from_non_namespace: decl.level.from_non_namespace.map(ancestor),
        is_settled: decl.is_settled,
        mentions: decl.mentions.iter().map(store_mention).collect(),
        template: decl.template.map(|template| template.0),
        offered: decl.offered.map(Into::into),
        openness: match (decl.is_opaque, decl.is_interface) {
            (true, _) => Some(schema::Openness::Opaque.into()),
            (_, true) => Some(schema::Openness::Interface.into()),
            _ => None,
        },
    }
}

pub fn uses(uses: &[Use]) -> schema::Uses {
    fn column<T: Default + PartialEq>(uses: &[Use], of: impl Fn(&Use) -> T) -> Vec<T> {
        if uses.iter().all(|used| of(used) == T::default()) {
            Vec::new()
        } else {
            uses.iter().map(of).collect()
        }
    }
    let origin = |used: &Use| if used.origin == used.location { Location::default() } else { used.origin };
    schema::Uses {
        target: uses.iter().map(|used| used.target.0).collect(),
        file: column(uses, |used| used.location.file.0),
        line: column(uses, |used| used.location.line),
        column: column(uses, |used| used.location.column),
        user: column(uses, |used| used.user.map_or(0, |user| user.0 + 1)),
        module: column(uses, |used| used.module.0),
        in_assertion: column(uses, |used| used.in_assertion),
        as_base: column(uses, |used| used.as_base),
        route: column(uses, |used| used.route.into()),
        origin_file: column(uses, |used| origin(used).file.0),
        origin_line: column(uses, |used| origin(used).line),
        origin_column: column(uses, |used| origin(used).column),
        vouchers: column(uses, |used| used.vouchers.0),
        reach: column(uses, |used| used.reach.into()),
        chooser: column(uses, |used| used.chooser.map_or(0, |chooser| chooser.0 + 1)),
        is_test: column(uses, |used| used.is_test),
        through: column(uses, |used| used.through.map_or(0, |through| through.0 + 1)),
    }
}
