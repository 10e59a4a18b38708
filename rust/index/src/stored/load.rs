//! From the messages to the index, with every reference checked.

use modscan_facts::schema::index as schema;

use crate::*;

/// The lengths of the lists that ids point into. Each method gives None for an id beyond its list.
pub struct Loader {
    modules: usize,
    files: usize,
    decls: usize,
    vouchers: usize,
}

fn all<T, U>(stored: impl IntoIterator<Item = T>, mut load: impl FnMut(T) -> Option<U>) -> Option<Vec<U>> {
    let stored = stored.into_iter();
    let mut loaded = Vec::with_capacity(stored.size_hint().0);
    for one in stored {
        loaded.push(load(one)?);
    }
    Some(loaded)
}

fn optional<T, U>(stored: Option<T>, load: impl FnOnce(T) -> Option<U>) -> Option<Option<U>> {
    stored.map_or(Some(None), |stored| load(stored).map(Some))
}

fn below(id: u32, length: usize) -> Option<u32> {
    ((id as usize) < length).then_some(id)
}

impl Loader {
    pub fn of(body: &schema::IndexBody) -> Loader {
        let decls = body.decls.len() + body.decls_apart as usize;
        Loader { modules: body.modules.len(), files: body.files.len(), decls, vouchers: body.vouchers.len() }
    }

    pub fn body(&self, body: schema::IndexBody) -> Option<Index> {
        let files = |files: Vec<u32>| all(files, |file| self.file(file));
        let file = |file: schema::File| {
            Some(File {
                path: file.path,
                built_at: Some(file.built_at).filter(|path| !path.is_empty()),
                module: self.module(file.module)?,
                is_header: file.is_header,
                is_marked: file.is_marked,
                is_test: file.is_test,
                digest: file.digest,
                includes: files(file.includes)?,
                skipped: file.skipped,
            })
        };
        let bad_mark = |bad: schema::BadMark| {
            let decl = optional(bad.decl, |decl| self.decl_id(decl))?;
            Some(BadMark {
                location: self.location(bad.location?)?,
                decl,
                problem: bad.problem,
                is_warning: bad.is_warning,
            })
        };
        let external_use = |used: schema::ExternalUse| {
            Some(ExternalUse {
                location: self.location(used.location?)?,
                external: used.external as usize,
                name: used.name,
                origin: self.location(used.origin?)?,
                header: used.header,
                is_settled: used.is_settled,
                is_include: used.is_include,
                chooser: self.file(used.chooser.unwrap_or(used.location?.file))?,
                cause: self.file(used.cause.unwrap_or(used.origin?.file))?,
            })
        };
        let handout = |one: schema::Handout| {
            Some(Handout {
                mention: self.mention(one.mention?)?,
                from: self.decl_id(one.from)?,
                file: self.file(one.file)?,
            })
        };
        Some(Index {
            handouts: all(body.handouts, handout)?,
            external_uses: all(body.external_uses, external_use)?,
            modules: body.modules,
            files: all(body.files, file)?,
            decls: all(body.decls, |decl| self.decl(decl))?,
            uses: self.uses(&body.uses.unwrap_or_default()).collect::<Option<_>>()?,
            choices: all(body.choices, |candidates| self.uses(&candidates).collect())?,
            vouchers: all(body.vouchers, |list| files(list.files))?,
            bad_marks: all(body.bad_marks, bad_mark)?,
            is_complete: body.is_complete,
            modules_digest: body.modules_digest,
            account: body.account,
        })
    }

    fn module(&self, id: u32) -> Option<ModuleId> {
        below(id, self.modules).map(ModuleId)
    }

    fn file(&self, id: u32) -> Option<FileId> {
        below(id, self.files).map(FileId)
    }

    fn decl_id(&self, id: u32) -> Option<DeclId> {
        below(id, self.decls).map(DeclId)
    }

    fn location(&self, schema::Location { file, line, column }: schema::Location) -> Option<Location> {
        Some(Location { file: self.file(file)?, line, column })
    }

    fn mention(&self, one: schema::Mention) -> Option<Mention> {
        Some(Mention { decl: self.decl_id(one.decl)?, holding: one.holding() })
    }

    pub fn decl(&self, decl: schema::Decl) -> Option<Decl> {
        let id = |id| self.decl_id(id);
        let ancestor = |one: schema::Ancestor| {
            Some(Ancestor { decl: id(one.decl)?, location: self.location(one.location?)? })
        };
        let base = |base: schema::Base| {
            Some(Base {
                decl: optional(base.decl, id)?,
                access: base.access(),
                is_virtual: base.is_virtual,
                spelling: base.spelling,
            })
        };
        Some(Decl {
            kind: decl.kind(),
            offered: decl.offered.map(|_| decl.offered()),
            is_opaque: decl.openness == Some(schema::Openness::Opaque.into()),
            is_interface: decl.openness == Some(schema::Openness::Interface.into()),
            access: decl.access(),
            level: Level {
                visibility: decl.visibility(),
                reason: decl.reason(),
                replacement: decl.replacement,
                from: optional(decl.visibility_from, ancestor)?,
                from_non_namespace: optional(decl.visibility_from_non_namespace, ancestor)?,
                has_mark_behind: decl.has_mark_behind,
                admitted: Admitted {
                    modules: all(decl.audience, |module| self.module(module))?,
                    by_offer: all(decl.offer_audience, |module| self.module(module))?,
                    to_handle: all(decl.handle_audience, |module| self.module(module))?,
                }
                .unless_empty(),
            },
            usr: decl.usr,
            display_name: decl.display_name,
            spelling: decl.spelling,
            location: self.location(decl.location?)?,
            extent: decl.start..decl.end,
            module: self.module(decl.module)?,
            home: optional(decl.home, |file| self.file(file))?,
            in_header: decl.in_header,
            definition: optional(decl.definition, |at| self.location(at))?,
            redeclarations: all(decl.redeclarations, |at| self.location(at))?,
            semantic_parent: optional(decl.semantic_parent, id)?,
            lexical_parent: optional(decl.lexical_parent, id)?,
            is_virtual: decl.is_virtual,
            is_pure: decl.is_pure,
            is_static: decl.is_static,
            is_inline: decl.is_inline,
            bases: all(decl.bases, base)?,
            overrides: all(decl.overrides, id)?,
            is_settled: decl.is_settled,
            mentions: all(decl.mentions, |one| self.mention(one))?,
            template: optional(decl.template, id)?,
        })
    }

    pub fn uses(&self, table: &schema::Uses) -> impl ExactSizeIterator<Item = Option<Use>> {
        fn cell<T: Copy + Default>(column: &[T], row: usize) -> Option<T> {
            if column.is_empty() { Some(T::default()) } else { column.get(row).copied() }
        }
        (0..table.target.len()).map(move |row| {
            let at = |column: &[u32]| cell(column, row);
            let place = |file, line, column| {
                Some(Location { file: self.file(at(file)?)?, line: at(line)?, column: at(column)? })
            };
            let location = place(&table.file, &table.line, &table.column)?;
            let origin = place(&table.origin_file, &table.origin_line, &table.origin_column)?;
            Some(Use {
                target: self.decl_id(at(&table.target)?)?,
                location,
                module: self.module(at(&table.module)?)?,
                user: optional(at(&table.user)?.checked_sub(1), |user| self.decl_id(user))?,
                as_base: cell(&table.as_base, row)?,
                route: Route::try_from(cell(&table.route, row)?).ok()?,
                origin: if origin == Location::default() { location } else { origin },
                vouchers: VouchersId(below(at(&table.vouchers)?, self.vouchers)?),
                is_test: cell(&table.is_test, row)?,
                chooser: optional(at(&table.chooser)?.checked_sub(1), |id| self.file(id))?,
                in_assertion: cell(&table.in_assertion, row)?,
                reach: Reach::try_from(cell(&table.reach, row)?).ok()?,
                through: optional(at(&table.through)?.checked_sub(1), |id| self.decl_id(id))?,
            })
        })
    }
}
