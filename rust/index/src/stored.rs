//! The index on disk: `proto/index.proto`.

use std::{collections::BTreeSet, path::Path};

use modscan_facts::{Error, Format, compress, decompress, schema::index as schema};
use prost::Message;

use crate::*;

const FORMAT: Format = Format { name: "index", version: 3 };

impl Index {
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let body = compress(&store(self).encode_to_vec());
        FORMAT.write(&schema::IndexFile { format_version: FORMAT.version, body, checksum: 0 }, path)
    }

    pub fn read(path: &Path) -> Result<Index, Error> {
        let file: schema::IndexFile = FORMAT.read(path)?;
        let body = decompress(&file.body).map_err(|cause| FORMAT.damaged(path, cause))?;
        let damaged = || FORMAT.damaged(path, "it refers to entries that it does not have");
        let mut index = load(body).ok_or_else(damaged)?;
        if file.format_version < FORMAT.version {
            upgrade(&mut index, file.format_version);
        }
        Ok(index)
    }
}

/// Adds what the older versions left to the rules to work out.
fn upgrade(index: &mut Index, version: u32) {
    if let Some(account) = index.account.as_mut().filter(|account| !account.database.is_empty()) {
        let path = std::mem::take(&mut account.database);
        account.databases.push(Database { path, digest: std::mem::take(&mut account.database_digest) });
    }
    let own = |decl, file| Handout { mention: Mention { decl, holding: Holding::Value }, from: decl, file };
    let offered = index.decl_ids().filter(|id| index[*id].offered.is_some());
    let mut handouts = BTreeSet::from_iter(offered.map(|id| own(id, index[id].location.file)));
    for used in index.uses.iter().filter(|used| used.route == Route::MacroBody) {
        let decl = &index[used.target];
        if decl.is_concealed() && index.is_within(index.module_at(used.location), decl.module) {
            let made = index.class_of(used.target).filter(|_| decl.kind == Kind::Constructor);
            handouts.insert(own(made.unwrap_or(used.target), used.origin.file));
        }
    }
    index.handouts = handouts.into_iter().collect();
    for used in index.uses.iter_mut().chain(index.choices.iter_mut().flatten()) {
        used.is_test = [used.location, used.origin].iter().any(|at| index.files[at.file.0 as usize].is_test);
        used.reach = used.reach.current();
        // Version 1 gave no sound owner to what only sources declare, and did not judge its uses.
        if version == 1 && !index.decls[used.target.0 as usize].in_header {
            used.reach = Reach::Tentative;
        }
    }
}

fn store(index: &Index) -> schema::IndexBody {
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
        decls: index.decls.iter().map(store_decl).collect(),
        uses: Some(store_uses(&index.uses)),
        choices: index.choices.iter().map(|candidates| store_uses(candidates)).collect(),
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

fn store_decl(decl: &Decl) -> schema::Decl {
    let ancestor =
        |one: Ancestor| schema::Ancestor { decl: one.decl.0, location: Some(store_location(one.location)) };
    let base = |base: &Base| schema::Base {
        decl: base.decl.map(|decl| decl.0),
        spelling: base.spelling.clone(),
        access: base.access.into(),
        is_virtual: base.is_virtual,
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

fn store_uses(uses: &[Use]) -> schema::Uses {
    let column = |of: fn(&Use) -> u32| uses.iter().map(of).collect();
    schema::Uses {
        target: column(|used| used.target.0),
        file: column(|used| used.location.file.0),
        line: column(|used| used.location.line),
        column: column(|used| used.location.column),
        user: column(|used| used.user.map_or(0, |user| user.0 + 1)),
        module: column(|used| used.module.0),
        in_assertion: uses.iter().map(|used| used.in_assertion).collect(),
        as_base: uses.iter().map(|used| used.as_base).collect(),
        route: uses.iter().map(|used| used.route.into()).collect(),
        origin_file: column(|used| used.origin.file.0),
        origin_line: column(|used| used.origin.line),
        origin_column: column(|used| used.origin.column),
        vouchers: column(|used| used.vouchers.0),
        between: match uses.iter().all(|used| used.between == used.vouchers) {
            true => Vec::new(),
            false => column(|used| used.between.0),
        },
        reach: uses.iter().map(|used| used.reach.into()).collect(),
        chooser: column(|used| used.chooser.map_or(0, |chooser| chooser.0 + 1)),
        is_test: uses.iter().map(|used| used.is_test).collect(),
        through: column(|used| used.through.map_or(0, |through| through.0 + 1)),
    }
}

/// The lengths of the lists that ids point into. Each method gives None for an id beyond its list.
struct Loader {
    modules: usize,
    files: usize,
    decls: usize,
    vouchers: usize,
}

fn load(body: schema::IndexBody) -> Option<Index> {
    let loader = Loader {
        modules: body.modules.len(),
        files: body.files.len(),
        decls: body.decls.len(),
        vouchers: body.vouchers.len(),
    };
    let files = |files: Vec<u32>| all(files, |file| loader.file(file));
    let file = |file: schema::File| {
        Some(File {
            path: file.path,
            built_at: Some(file.built_at).filter(|path| !path.is_empty()),
            module: loader.module(file.module)?,
            is_header: file.is_header,
            is_marked: file.is_marked,
            is_test: file.is_test,
            digest: file.digest,
            includes: files(file.includes)?,
            skipped: file.skipped,
        })
    };
    let bad_mark = |bad: schema::BadMark| {
        let decl = optional(bad.decl, |decl| loader.decl_id(decl))?;
        Some(BadMark {
            location: loader.location(bad.location?)?,
            decl,
            problem: bad.problem,
            is_warning: bad.is_warning,
        })
    };
    let external_use = |used: schema::ExternalUse| {
        Some(ExternalUse {
            location: loader.location(used.location?)?,
            external: used.external as usize,
            name: used.name,
            origin: loader.location(used.origin?)?,
            header: used.header,
            is_settled: used.is_settled,
            is_include: used.is_include,
            chooser: loader.file(used.chooser.unwrap_or(used.location?.file))?,
        })
    };
    let handout = |one: schema::Handout| {
        Some(Handout {
            mention: loader.mention(one.mention?)?,
            from: loader.decl_id(one.from)?,
            file: loader.file(one.file)?,
        })
    };
    Some(Index {
        handouts: all(body.handouts, handout)?,
        external_uses: all(body.external_uses, external_use)?,
        modules: body.modules,
        files: all(body.files, file)?,
        decls: all(body.decls, |decl| loader.decl(decl))?,
        uses: loader.uses(body.uses?)?,
        choices: all(body.choices, |candidates| loader.uses(candidates))?,
        vouchers: all(body.vouchers, |list| files(list.files))?,
        bad_marks: all(body.bad_marks, bad_mark)?,
        is_complete: body.is_complete,
        modules_digest: body.modules_digest,
        account: body.account,
    })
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

    fn decl(&self, decl: schema::Decl) -> Option<Decl> {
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
            bases: all(decl.bases, base)?,
            overrides: all(decl.overrides, id)?,
            is_settled: decl.is_settled,
            mentions: all(decl.mentions, |one| self.mention(one))?,
            template: optional(decl.template, id)?,
        })
    }

    fn uses(&self, table: schema::Uses) -> Option<Vec<Use>> {
        all(0..table.target.len(), |row| {
            let at = |column: &[u32]| column.get(row).copied();
            let location = |file, line, column| {
                Some(Location { file: self.file(at(file)?)?, line: at(line)?, column: at(column)? })
            };
            Some(Use {
                target: self.decl_id(at(&table.target)?)?,
                location: location(&table.file, &table.line, &table.column)?,
                module: self.module(at(&table.module)?)?,
                user: optional(at(&table.user)?.checked_sub(1), |user| self.decl_id(user))?,
                as_base: *table.as_base.get(row)?,
                route: Route::try_from(*table.route.get(row)?).ok()?,
                origin: location(&table.origin_file, &table.origin_line, &table.origin_column)?,
                vouchers: VouchersId(below(at(&table.vouchers)?, self.vouchers)?),
                // The older versions lack some of these columns.
                is_test: table.is_test.get(row) == Some(&true),
                chooser: optional(at(&table.chooser).unwrap_or(0).checked_sub(1), |id| self.file(id))?,
                in_assertion: table.in_assertion.get(row) == Some(&true),
                between: VouchersId(below(at(&table.between).or(at(&table.vouchers))?, self.vouchers)?),
                reach: Reach::try_from(table.reach.get(row).copied().unwrap_or(0)).ok()?,
                through: optional(at(&table.through).unwrap_or(0).checked_sub(1), |id| self.decl_id(id))?,
            })
        })
    }
}
