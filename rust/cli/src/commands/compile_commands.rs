//! `modscan compile-commands`.

use std::{env, path::PathBuf};

use anyhow::{Result, bail, ensure};
use modscan_base::say;
use modscan_engine::{
    bazel::{Occasion, Targets},
    build_files,
};

#[derive(clap::Args)]
pub struct Args {
    /// Bazel target patterns; what the targets depend on counts too [default: //...]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<String>,
    /// An option for Bazel, such as --config=opt; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    bazel_arg: Vec<String>,
    /// The file to write [default: compile_commands.json at the workspace root]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let here = env::current_dir()?;
        let Some(root) = here.ancestors().find(|folder| build_files::is_bazel_root(folder)) else {
            bail!(
                "{} is not in a Bazel workspace; other builds write compile_commands.json themselves (CMake: \
                 -DCMAKE_EXPORT_COMPILE_COMMANDS=ON; Make or SCons: run it under `bear --`)",
                here.display()
            );
        };
        let targets = Targets::Patterns(self.patterns);
        let commands = modscan_engine::bazel::compile_commands(
            root,
            &here,
            &targets,
            &self.bazel_arg,
            Occasion::Editor,
        )?;
        ensure!(
            !commands.is_empty(),
            "Bazel compiles no C or C++ source of this workspace for these targets"
        );
        let output = self.output.unwrap_or_else(|| root.join("compile_commands.json"));
        modscan_base::write_file(&output, &serde_json::to_vec_pretty(&commands)?)?;
        say!("Wrote {} to {}", modscan_base::count(commands.len(), "command"), output.display());
        Ok(())
    }
}
