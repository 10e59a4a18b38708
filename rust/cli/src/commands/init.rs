//! `modscan init`.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::Result;
use modscan_base::{Files, count, printable, stdout};
use modscan_config::ModuleMap;
use modscan_edit::init::{Basis, Description, Proposal, wiring};
use modscan_engine::{CheckRequest, Workspace, build_files, database::Build};

use crate::Verdict;

#[derive(clap::Args)]
pub struct Args {
    /// Print the proposed modules.yaml, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Make a module of each Bazel package, and a submodule of each package below it
    #[arg(long)]
    packages: bool,
    /// Make a module of each library and program that CMake or Meson builds
    #[arg(long, conflicts_with = "packages")]
    targets: bool,
    /// A build folder of CMake or Meson, for its targets and installed headers; may be repeated [default: those in the workspace]
    #[arg(long, value_name = "FOLDER")]
    build: Vec<PathBuf>,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let root = Workspace::find_root()?;
    // Make and SCons leave no sign in their build folders, but their commands tell.
    let nothing = ModuleMap::parse("__NONE__: {files: []}", "modules.yaml")?;
    let read = |name: &String| Build::read(&[root.join(name)], &root, &Default::default(), &nothing).ok();
    let builds = Vec::from_iter(build_files::databases(&root).iter().filter_map(read));
    let built = Vec::from_iter(builds.iter().flat_map(|build| build.tree.build_folders_in_root()));
    let files = Files::list(&root)?.without(&built);
    let known = Vec::from_iter(builds.iter().flat_map(|build| build.tree.build_folders()));
    let description = Description::read(&root, &files, &args.build, &known)?;
    let basis = match args {
        Args { packages: true, .. } => Basis::BazelPackages,
        Args { targets: true, .. } => Basis::Targets,
        _ => Basis::Folders,
    };
    let proposal = Proposal::new(&root, &files, basis, &description)?;
    let mut out = stdout();
    if args.dry_run {
        write!(out, "{proposal}")?;
        return Ok(Verdict::Clean);
    }
    let file = modules.map(Path::to_owned).or_else(|| modscan_config::locate(&root));
    let file = file.unwrap_or_else(|| root.join(modscan_config::FILE_NAME));
    if file.symlink_metadata().is_ok() {
        writeln!(
            out,
            "{} exists already and is left as it is. `modscan init --dry-run` prints a proposal.",
            file.display()
        )?;
    } else {
        modscan_base::write_file(&file, proposal.to_string().as_bytes())?;
        writeln!(out, "Wrote {} with {}.", file.display(), count(proposal.module_count(), "module"))?;
        for (key, globs) in proposal.settings() {
            writeln!(out, "  {key}: {}", printable(&globs.join(", ")))?;
        }
        if let names @ [_, ..] = &proposal.modules_with_interfaces()[..] {
            writeln!(out, "  interfaces, from the installed headers: {}", names.join(", "))?;
        }
        for note in proposal.notes() {
            writeln!(out, "{}", printable(note))?;
        }
    }
    for addition in wiring::missing(&root) {
        writeln!(out, "\nAdd to {}:\n    {}", addition.file, addition.lines.join("\n    "))?;
    }
    let mut check = CheckRequest::first(&root, None).command_line();
    if !build_files::is_bazel_root(&root) && build_files::databases(&root).is_empty() {
        let named =
            args.build.iter().map(|folder| folder.join("compile_commands.json")).find(|it| it.is_file());
        check += &match named {
            Some(file) => format!(" --compile-commands {}", file.display()),
            None => {
                " --compile-commands FILE    # the compile_commands.json that your build writes".to_owned()
            }
        };
    }
    writeln!(out, "\nThen:\n    {check}")?;
    writeln!(
        out,
        "    modscan sync --layers    # writes today's dependencies, and the layers that fit them"
    )?;
    writeln!(out, "    modscan baseline         # accepts today's violations; only new ones fail")?;
    Ok(Verdict::Clean)
}
