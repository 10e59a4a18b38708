//! Checks the scanner against the compiler: every first-party function that an object file imports must be
//! a use in the facts of its source.
//!
//!     cargo run --release --example completeness DIR
//!
//! DIR holds a `compile_commands.json`. Its own compiler builds the objects, without optimization, and they
//! are kept for the next run. Symbols are matched to entities by where the debug information says that they
//! are defined, so overloads are told apart.

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use modscan_driver::Precompile;
use modscan_engine::{
    database::{Build, Entry, Opened, Options},
    state::Lock,
};
use modscan_facts::Kind;
use rayon::prelude::*;

/// A path from the root, and a line.
type Place = (String, u32);

/// What `nm` says of an object file. Each symbol has the place of its definition, or of a reference to it.
#[derive(Default)]
struct Object {
    imports: BTreeMap<String, Option<Place>>,
    functions: BTreeMap<String, Place>,
}

/// What the scanner says of the code base, in USRs.
#[derive(Default)]
struct Scanned {
    uses_by_source: BTreeMap<String, BTreeSet<String>>,
    definitions: BTreeMap<Place, BTreeSet<(String, Kind)>>,
}

fn main() -> Result<ExitCode> {
    let argument = env::args().nth(1).context("usage: completeness DIR")?;
    if argument == "--worker" {
        return modscan_driver::serve(None, None).map(|()| ExitCode::SUCCESS);
    }
    let root = fs::canonicalize(&argument).context(argument)?;
    let entries =
        modscan_engine::database::read(&root.join("compile_commands.json"), &root, &Default::default())?;
    let objects = entries.par_iter().map(|entry| compile(entry, &root)).collect::<Result<Vec<_>>>()?;
    let scanned = scan(&root)?;

    let defined = BTreeMap::from_iter(objects.iter().flat_map(|object| &object.functions));
    let (mut imports, mut misses) = (0, 0);
    for (entry, object) in entries.iter().zip(&objects) {
        let source = entry.file.strip_prefix(&root)?.to_string_lossy();
        let uses = &scanned.uses_by_source[&*source];
        for (symbol, reference) in &object.imports {
            let Some(definition) = defined.get(symbol) else { continue };
            imports += 1;
            if !scanned.defined_at(definition).any(|usr| uses.contains(usr)) {
                misses += 1;
                let (path, line) = reference.clone().unwrap_or(("a system header or a table".into(), 0));
                println!("{source}\t{symbol}\t{path}:{line}");
            }
        }
    }
    ensure!(imports > 0, "no object imports a first-party function");
    println!("{} of {imports} imports in {} objects are uses", imports - misses, objects.len());
    Ok(ExitCode::from(u8::from(misses > 0)))
}

fn compile(entry: &Entry, root: &Path) -> Result<Object> {
    let name = modscan_base::digest(format!("{entry:?}").as_bytes());
    let object = root.join(format!(".modscan/objects/{name:016x}.o"));
    if !object.exists() {
        fs::create_dir_all(root.join(".modscan/objects"))?;
        // Without the build's own output. Of the other flags, the last one wins.
        let mut arguments = entry.script.words.clone();
        if let Some(at) = arguments.iter().position(|argument| argument == "-o") {
            arguments.drain(at..at + 2);
        }
        let mut command = Command::new(&arguments[0]);
        command.args(&arguments[1..]).args(["-w", "-O0", "-g1", "-o"]).arg(&object);
        output(command.current_dir(&entry.directory))?;
    }
    let mut symbols = Object::default();
    for line in output(Command::new("nm").args(["--demangle", "--line-numbers"]).arg(&object))?.lines() {
        // An address of 16 digits, a letter for the type, the name and, after a tab, `path:line`.
        let (symbol, place) = line[19..].split_once('\t').unwrap_or((&line[19..], ""));
        match (&line[17..18], first_party_place(place, root)) {
            ("U", place) => _ = symbols.imports.insert(symbol.to_owned(), place),
            ("T" | "W", Some(place)) => _ = symbols.functions.insert(symbol.to_owned(), place),
            _ => {}
        }
    }
    Ok(symbols)
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("{command:?}"))?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

fn first_party_place(place: &str, root: &Path) -> Option<Place> {
    let (path, line) = place.rsplit_once(':')?;
    let path: PathBuf = Path::new(path).strip_prefix(root).ok()?.components().collect();
    Some((path.to_str()?.to_owned(), line.parse().ok()?))
}

fn scan(root: &Path) -> Result<Scanned> {
    let options = Options {
        state: root.join(".modscan/completeness"),
        cache: root.join(".modscan/completeness/cache"),
        cache_size: u64::MAX,
        jobs: rayon::current_num_threads(),
        timeout: Duration::from_secs(86_400),
        precompile: Precompile::Standard,
        worker: vec![env::current_exe()?.into(), "--worker".into()],
    };
    let everything = modscan_config::ModuleMap::parse("__config__: {exclude: []}", "modules.yaml")?;
    let outcome = modscan_engine::database::scan_all(
        Build::read(&[root.to_owned()], root, &Default::default(), &everything)?,
        Opened::new(&options, &Lock::take(&options.state)?)?,
        None,
        &options,
        || (),
    )?;
    ensure!(outcome.failures.is_empty(), "{}", outcome.failures[0]);
    let mut scanned = Scanned::default();
    let corpus = outcome.facts.corpus()?;
    for source in &corpus.sources {
        let uses = scanned.uses_by_source.entry(source.name.clone()).or_default();
        for group in source.groups.iter().map(|at| corpus.group(*at)) {
            let file = group.unpack()?;
            let usr = |at: &u32| file.usrs[*at as usize].clone();
            // A call with several candidates does not show that the scanner knows which is called.
            uses.extend(
                file.uses.iter().filter(|used| used.targets.len() == 1).map(|used| usr(&used.targets[0])),
            );
            for function in file.declarations.iter().filter(|it| it.is_definition && it.kind().is_function())
            {
                let place = (group.path.clone(), function.line);
                scanned.definitions.entry(place).or_default().insert((usr(&function.usr), function.kind()));
            }
        }
    }
    Ok(scanned)
}

impl Scanned {
    /// The function whose code starts at `place`, on or after the line of its name. A macro can make several.
    fn defined_at<'a>(&'a self, place: &Place) -> impl Iterator<Item = &'a String> {
        let before = self.definitions.range((place.0.clone(), 0)..=place.clone()).next_back();
        before.into_iter().flat_map(|(_, functions)| functions).map(|(usr, _)| usr)
    }
}
