//! Accounts for every entry of some compilation databases: it is to be scanned, or there is a reason why not.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail};
use modscan_base::{
    FileKind, Files, Layout, Place, Step, Tree,
    paths::{Reals, normalize_on_disk},
};
use modscan_config::{Generated, ModuleMap};
use modscan_driver::{Adjustments, Cause, Command, Purpose};
use modscan_facts::{
    Unchecked,
    schema::index::{Account, Database},
};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::database::{Failure, entries, own_precompiled};

/// A source, with one set of flags.
#[derive(Debug)]
pub struct Source {
    /// Its name in findings, or its absolute path if it has none.
    pub name: String,
    pub command: Command,
}

/// What its compilation databases say of a build.
pub struct Build {
    /// Those to scan, each set of flags once.
    pub sources: Vec<Source>,
    pub tree: Tree,
    /// The sources that are not to be scanned.
    pub(crate) account: Account,
    /// Those whose command cannot be read.
    pub(crate) failures: Vec<Failure>,
    pub(crate) files: Files,
}

impl Build {
    /// The build that `databases` describe together. `modules` only tells which sources to leave out. It is an error if
    /// one of them has none to scan.
    pub fn read(
        databases: &[PathBuf],
        root: &Path,
        adjustments: &Adjustments,
        modules: &ModuleMap,
    ) -> Result<Build> {
        let databases = Vec::from_iter(databases.iter().map(|path| entries::file_of(path)));
        // Before they are parsed, so that a change in between outdates the result.
        let mut account = Account {
            databases: databases.iter().map(|file| stamp(file, root)).collect(),
            ..Account::default()
        };
        let (mut steps, mut parts) = (Vec::new(), Vec::new());
        let read = |database: &PathBuf| {
            let start = steps.len();
            steps.extend(compiling_steps(database, root, adjustments)?);
            parts.push(start..steps.len());
            anyhow::Ok(())
        };
        let (read, files) =
            rayon::join(|| databases.iter().try_for_each(read), || Files::list_readable(root));
        read?;
        let commands = || steps.iter().filter_map(|(_, command)| command.as_ref().ok());
        let tree = Tree::of_build(root, &files, &Vec::from_iter(commands().map(paths_of)));
        let headers = own_precompiled::Headers::new(root, &files, commands());
        let reals = Reals::default();
        let places: Vec<_> = steps
            .par_iter()
            .map(|(file, _)| tree.place_of_real(file, &reals.of(file, file.is_symlink())))
            .collect();
        let modules = modules.with_generated(places.iter().filter_map(|place| Generated::at(&tree, place)));
        let scope = Scope { tree: &tree, modules: &modules };

        let is_wanted = |(place, (_, command)): (&Place, &(_, Result<Command>))| {
            scope.wants(place) || command.as_ref().is_ok_and(|command| scope.includes_wanted_source(command))
        };
        let mut wanted: Vec<bool> = places.par_iter().zip(&steps).map(is_wanted).collect();
        for (database, part) in databases.iter().zip(parts) {
            // A library that is all headers may be compiled by excluded sources alone.
            if !wanted[part.clone()].contains(&true) {
                wanted[part.clone()].fill(true);
            }
            scope.require_a_source(database, part.filter(|at| wanted[*at]).map(|at| &steps[at].1))?;
        }
        let (mut sources, mut failures) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::default();
        for (((file, command), place), is_wanted) in steps.into_iter().zip(places).zip(wanted) {
            let name = place.name().map_or_else(|| file.display().to_string(), str::to_owned);
            if !is_wanted {
                // A later map may no longer exclude it, by either of its paths.
                account.generated.extend(Generated::at(&tree, &place));
                if place == Place::Downloaded { &mut account.downloaded } else { &mut account.excluded }
                    .push(name);
                continue;
            }
            match command.and_then(|mut command| headers.substitute(&mut command).map(|()| command)) {
                Err(cause) => failures.push(Failure::new(&name, format!(": {cause:#}"), Cause::Other)),
                Ok(command) => match command.why_unscannable() {
                    Some(_) if place == Place::Outside => {}
                    Some(reason) => account.unchecked.push(Unchecked { path: name, reason }),
                    None if seen.insert(crate::database::cache::command_digest(&command)) => {
                        sources.push(Source { name, command })
                    }
                    None => {}
                },
            }
        }
        Ok(Build { sources, tree, account, failures, files })
    }

    /// The command for the file at the real path `file`. A header has none, and borrows that of the source whose
    /// path is most like its own.
    pub fn command_for(&self, file: &Path) -> Option<Command> {
        let name = self.tree.place(file).name().map_or_else(|| file.display().to_string(), str::to_owned);
        match FileKind::of(&name).is_source() {
            true => self.sources.iter().find(|source| source.name == name).map(|it| it.command.clone()),
            false => self.nearest_first(&name).next().map(|source| source.command.for_header(file)),
        }
    }

    pub fn layout(&self) -> Layout {
        Layout::Folder(self.tree.clone())
    }
}

/// A pipe has no path, and cannot be read again.
fn stamp(database: &Path, root: &Path) -> Database {
    let text = database.is_file().then(|| fs::read(database).ok()).flatten();
    let real = fs::canonicalize(database).unwrap_or_else(|_| database.to_owned());
    Database {
        path: real.strip_prefix(root).unwrap_or(&real).to_string_lossy().into_owned(),
        digest: text.map_or(0, |text| modscan_base::digest(&text)),
    }
}

/// The file and the command of each entry that compiles something.
fn compiling_steps(
    database: &Path,
    root: &Path,
    adjustments: &Adjustments,
) -> Result<Vec<(PathBuf, Result<Command>)>> {
    let entries = entries::read(database, root, adjustments)?.into_par_iter();
    let mut steps: Vec<_> =
        entries.map(|entry| (entry.command(adjustments), entry.file)).map(|(a, b)| (b, a)).collect();
    let compiles = |command: &Command| command.purpose() == Purpose::Compiles;
    let compiled = steps.iter().filter(|(_, command)| command.as_ref().is_ok_and(compiles));
    let compiled = FxHashSet::from_iter(compiled.map(|(file, _)| file.clone()));
    steps.retain(|(file, command)| {
        let Ok(command) = command else { return true };
        match FileKind::of(&file.to_string_lossy()) {
            FileKind::Compiled => false,
            FileKind::Source(_) => {
                compiles(command) || (command.purpose() == Purpose::Reads && !compiled.contains(file))
            }
            // Their compilers have names and options of their own.
            FileKind::Dialect(_) | FileKind::Foreign(_) => compiles(command) || command.output().is_some(),
            // For the sake of editors, some generators list each header with the command of a source.
            _ => {
                compiles(command)
                    && command.names_source()
                    && (command.kind() != FileKind::Other || command.has(&["-c"]))
            }
        }
    });
    Ok(steps)
}

fn paths_of(command: &Command) -> Step {
    Step {
        directory: command.directory.clone(),
        source: command.source.clone(),
        output: command.output(),
        searched: command.search_folders().chain(command.sysroot()).collect(),
    }
}

/// The files that the user wants checked.
struct Scope<'a> {
    tree: &'a Tree,
    modules: &'a ModuleMap,
}

impl Scope<'_> {
    /// A source outside the root is wanted too, for the first-party headers that it may include.
    fn wants(&self, place: &Place) -> bool {
        *place != Place::Downloaded && !place.name().is_some_and(|name| self.modules.is_excluded(name))
    }

    /// Whether the source of `command` includes a first-party one, as that of a unity build does.
    fn includes_wanted_source(&self, command: &Command) -> bool {
        included_sources(command).iter().any(|file| {
            let place = self.tree.place(file);
            let modules = Generated::at(self.tree, &place).map(|file| self.modules.with_generated([file]));
            place
                .first_party_name()
                .is_some_and(|name| !modules.as_ref().unwrap_or(self.modules).is_excluded(name))
        })
    }

    /// The database of another checkout would scan well, and find nothing. A command that cannot be read fails later.
    fn require_a_source<'c>(
        &self,
        database: &Path,
        commands: impl Iterator<Item = &'c Result<Command>>,
    ) -> Result<()> {
        let mut first = None;
        for command in commands {
            match command {
                Ok(command) if command.why_unscannable().is_some() => {}
                Ok(command) if !self.is_of_this_checkout(command) => first = first.or(Some(&command.source)),
                _ => return Ok(()),
            }
        }
        let (database, root) = (database.display(), self.tree.root());
        let Some(first) = first else { bail!("{database}: no source to scan: it lists no C or C++ file") };
        let is_root_there =
            |folder: &&Path| first.strip_prefix(folder).is_ok_and(|rest| root.join(rest).is_file());
        let there = first.ancestors().skip(1).filter(is_root_there).last().unwrap_or(Path::new("THERE"));
        let advice = format!("--map-path {}={}", there.display(), root.display());
        bail!(
            "{database}: no source to scan below {}, the folder of the module map; the first is {}. If the database was \
             made elsewhere, add {}",
            root.display(),
            modscan_base::printable(&first.to_string_lossy()),
            modscan_base::printable(&advice)
        )
    }

    fn is_of_this_checkout(&self, command: &Command) -> bool {
        self.tree.holds(&command.source)
            || self.tree.holds(&command.directory)
            || included_sources(command).iter().any(|file| self.tree.holds(file))
    }
}

/// The sources that the source of `command` includes, directly or through one another, under any condition.
fn included_sources(command: &Command) -> Vec<PathBuf> {
    let is_source = |name: &str| FileKind::of(name).is_source();
    let (mut found, mut next) = (vec![command.source.clone()], 0);
    while let Some(file) = found.get(next).cloned() {
        next += 1;
        let text = file.is_file().then(|| fs::read(&file).ok()).flatten().unwrap_or_default();
        // Nearly no source does, and every excluded one is looked at on every run.
        let may_include = memchr::memmem::find_iter(&text, "include").any(|at| {
            let name = text[at..].split(|byte| b"\"<>".contains(byte)).nth(1).unwrap_or_default();
            str::from_utf8(name).is_ok_and(is_source)
        });
        let names = if may_include { modscan_base::includes(&text) } else { Vec::new() };
        for name in names.iter().filter(|name| is_source(name)) {
            let folders = file.parent().map(Path::to_owned).into_iter().chain(command.search_folders());
            let included =
                folders.map(|folder| normalize_on_disk(&folder.join(name))).find(|path| path.is_file());
            found.extend(included.filter(|included| !found.contains(included)));
        }
    }
    found.split_off(1)
}
