//! `modscan scan`: shows what the scanner sees in one file.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use modscan_base::{FileKind, Language, Layout, Tree, say};
use modscan_config::{Generated, ModuleMap, yaml};
use modscan_driver::{Command, expand_response_files};
use modscan_engine::{ParseOptions, Workspace, build_files, database::Build};
use modscan_index::{Corpus, DeclId};
use serde_json::Value;

use crate::Verdict;

#[derive(clap::Args)]
pub struct Args {
    /// A source, or a header that parses alone
    file: PathBuf,
    /// Compiler flags [default: those of the file in compile_commands.json]
    #[arg(last = true)]
    flags: Vec<String>,
    /// Where to look the flags up; may be repeated [default: the nearest in the workspace]
    #[arg(long, alias = "compile_commands", value_name = "FILE", conflicts_with = "flags")]
    compile_commands: Vec<PathBuf>,
    /// The file to write [default: decls.yaml at the workspace root]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    parse: ParseOptions,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let file = fs::canonicalize(&args.file).with_context(|| args.file.display().to_string())?;
    let root = Workspace::find_root()?;
    // One can look at a file before the code base has a map.
    let (root, map) = if modules.is_some() || modscan_config::locate(&root).is_some() {
        Workspace::find_near(modules, Some(&file)).map(|workspace| (workspace.root, workspace.modules))?
    } else {
        (root, ModuleMap::parse("__NONE__: {files: []}", "modules.yaml")?)
    };
    let (command, tree) = command(args, &file, &root)?;
    let map = map.with_generated(Generated::at(&tree, &tree.place(&file)));
    let facts =
        modscan_engine::database::scan_one(&command, &Layout::Folder(tree), &args.parse.scanner(&root)?)?;
    facts.guesses.iter().for_each(super::warn);
    let source = facts.source.clone();
    let index = Corpus::of(facts, &file).resolve(&map)?;
    let own = index
        .find_file(&source)
        .with_context(|| format!("{} is excluded, or outside {}", args.file.display(), root.display()))?;
    let is_used = |id: DeclId| index[id].in_header && !index.uses_of(id).is_empty();
    let decls = modscan_index::describe_decls(&index, |id| index[id].location.file == own || is_used(id));
    let mut text = String::new();
    write_yaml(&Value::Array(decls.clone()), 0, &mut text);
    let output = args.output.clone().unwrap_or_else(|| root.join("decls.yaml"));
    modscan_base::write_file(&output, text.trim_start().as_bytes())?;
    say!("Wrote {} to {}", modscan_base::count(decls.len(), "declaration"), output.display());
    Ok(Verdict::Clean)
}

/// The command that `file` is parsed with, and the folders of its build.
fn command(args: &Args, file: &Path, root: &Path) -> Result<(Command, Tree)> {
    let (kind, adjustments) = (FileKind::of(&file.to_string_lossy()), args.parse.adjustments());
    let mut databases = args.compile_commands.clone();
    if databases.is_empty() && args.flags.is_empty() {
        databases.extend(build_files::databases(root).first().map(|name| root.join(name)));
    }
    if databases.is_empty() {
        if args.flags.is_empty() {
            say!("There is no compile_commands.json; scanning without flags. Give them after `--`.");
        }
        let (compiler, here) =
            (if kind == FileKind::Source(Language::C) { "cc" } else { "c++" }, env::current_dir()?);
        let words =
            expand_response_files([&[compiler.to_owned()], &args.flags[..]].concat(), &here, &adjustments)?;
        return Ok((Command::parse(&here, Some(file), &words, &adjustments), Tree::new(root)));
    }
    let build = Build::read(&databases, root, &adjustments, &ModuleMap::empty())?;
    let command = build.command_for(file).with_context(|| {
        let names = Vec::from_iter(databases.iter().map(|database| database.display().to_string()));
        format!("{} is not in {}; give its flags after `--`", args.file.display(), names.join(" or "))
    })?;
    Ok((command, build.tree))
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
