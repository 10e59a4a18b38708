//! `modscan scan`: shows what the scanner sees in one file.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use modscan_adopt::init::wiring;
use modscan_compdb::Entry;
use modscan_index::{Corpus, DeclId};
use modscan_modules::{ModuleMap, yaml};
use serde_json::Value;

use super::input::TimeLimit;
use crate::{
    Verdict,
    workspace::{self, Workspace},
};

#[derive(clap::Args)]
pub struct Args {
    /// A source, or a header that parses alone
    file: PathBuf,
    /// Compiler flags [default: those of the file in compile_commands.json]
    #[arg(last = true)]
    flags: Vec<String>,
    /// Where to look the flags up [default: in the workspace root, or in its build/]
    #[arg(long, alias = "compile_commands", value_name = "FILE", conflicts_with = "flags")]
    compile_commands: Option<PathBuf>,
    /// The file to write [default: decls.yaml at the workspace root]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limit: TimeLimit,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let file = fs::canonicalize(&args.file).with_context(|| args.file.display().to_string())?;
    let root = Workspace::find_root()?;
    // One can look at a file before the code base has a map.
    let (root, map) = if modules.is_some() || modscan_modules::locate(&root).is_some() {
        Workspace::find_near(modules, Some(&file)).map(|workspace| (workspace.root, workspace.modules))?
    } else {
        (root, ModuleMap::parse("__NONE__: {files: []}", "modules.yaml")?)
    };
    let facts =
        modscan_compdb::scan_one(&entry(args, &file, &root)?.request(&root), &args.limit.options(&root)?)?;
    let source = facts.source.clone();
    let index = Corpus::of(facts, &file)?.resolve(&map);
    let own = index
        .find_file(&source)
        .with_context(|| format!("{} is excluded, or outside {}", args.file.display(), root.display()))?;
    let is_used = |id: DeclId| index[id].in_header && !index.uses_of(id).is_empty();
    let decls = modscan_index::describe_decls(&index, |id| index[id].location.file == own || is_used(id));
    let mut text = String::new();
    write_yaml(&Value::Array(decls.clone()), 0, &mut text);
    let output = args.output.clone().unwrap_or_else(|| root.join("decls.yaml"));
    workspace::write(&output, text.trim_start().as_bytes())?;
    eprintln!("Wrote {} to {}", modscan_render::count(decls.len(), "declaration"), output.display());
    Ok(Verdict::Clean)
}

/// The command that `file` is parsed with.
fn entry(args: &Args, file: &Path, root: &Path) -> Result<Entry> {
    let found = || wiring::database(root).map(|name| root.join(name));
    let Some(database) = args.compile_commands.clone().or_else(found).filter(|_| args.flags.is_empty())
    else {
        if args.flags.is_empty() {
            eprintln!("There is no compile_commands.json; scanning without flags. Give them after `--`.");
        }
        let is_c = file.extension().is_some_and(|extension| extension == "c");
        let arguments =
            [if is_c { "cc" } else { "c++" }.to_owned()].into_iter().chain(args.flags.clone()).collect();
        return Ok(Entry { directory: env::current_dir()?, file: file.to_owned(), arguments });
    };
    // A header has no entry. It borrows that of the source whose path is most like its own.
    let is_header = modscan_index::is_header(&file.to_string_lossy());
    let real = |entry: &Entry| fs::canonicalize(&entry.file).unwrap_or_else(|_| entry.file.clone());
    let likeness = |entry: &Entry| {
        let other = real(entry);
        other
            .as_os_str()
            .as_encoded_bytes()
            .iter()
            .zip(file.as_os_str().as_encoded_bytes())
            .take_while(|(a, b)| a == b)
            .count()
    };
    let entries =
        modscan_compdb::read(&database)?.into_iter().filter(|entry| is_header || real(entry) == file);
    let mut entry = entries.rev().max_by_key(likeness).with_context(|| {
        format!("{} is not in {}; give its flags after `--`", args.file.display(), database.display())
    })?;
    if is_header && entry.file.extension().is_some_and(|extension| extension != "c") {
        entry.arguments.push("-xc++".to_owned());
    }
    Ok(Entry { file: file.to_owned(), ..entry })
}

/// Appends `value` in block style, to follow a key or a dash at `depth`.
fn write_yaml(value: &Value, depth: usize, out: &mut String) {
    let indent = "  ".repeat(depth);
    match value {
        Value::Array(items) if !items.is_empty() => {
            for item in items {
                out.push_str(&format!("\n{indent}-"));
                let start = out.len();
                write_yaml(item, depth + 1, out);
                if item.is_object() {
                    out.replace_range(start..start + indent.len() + 3, " ");
                }
            }
        }
        Value::Object(fields) if !fields.is_empty() => {
            for (key, field) in fields {
                out.push_str(&format!("\n{indent}{}:", yaml::scalar(key)));
                write_yaml(field, depth + 1, out);
            }
        }
        Value::String(text) => out.push_str(&format!(" {}", yaml::scalar(text))),
        other => out.push_str(&format!(" {other}")),
    }
    if depth == 0 {
        out.push('\n');
    }
}
