//! The queries on the dependency graph.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use modscan_base::count;
use modscan_query::graph::{Architecture, DependencyFile, Direction, Drawing, Graph, Subject};

use super::{
    output::{Format, Output, print_json, print_text, remark},
    scanned::{GraphOptions, Scanned},
};
use crate::Verdict;

#[derive(clap::Args)]
struct Locations {
    /// Show where each use is
    #[arg(long)]
    locations: bool,
}

impl Locations {
    fn limit(&self) -> usize {
        if self.locations { usize::MAX } else { 0 }
    }
}

#[derive(clap::Args)]
pub struct UsageArgs {
    /// A module, or a declaration such as Cursor::next; a leading :: rules out a module
    name: String,
    #[command(flatten)]
    locations: Locations,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    output: Output,
}

impl UsageArgs {
    pub fn run(self, scanned: &Scanned, direction: Direction) -> Result<Verdict> {
        scanned.with_graph(&self.graph, |graph| {
            let subject = graph.find_subject(&self.name)?;
            if let Subject::Module(module) = subject
                && graph.nodes().any(|other| other != module && graph.is_within(other, module))
            {
                let (name, depth) = (graph.name(module), graph.name(module).split('.').count());
                remark(
                    "note",
                    &format!("the submodules of {name} count apart; --depth {depth} folds them in"),
                );
            }
            self.output.print(&modscan_query::graph::usage(
                graph,
                &subject,
                direction,
                self.locations.limit(),
            ))?;
            Ok(Verdict::Clean)
        })
    }
}

#[derive(clap::Args)]
pub struct CyclesArgs {
    /// List only the cycles through this module
    module: Option<String>,
    /// The most modules in a cycle
    #[arg(long, alias = "max_length", value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(2..))]
    max_length: u32,
    /// The most cycles to list; the shortest are kept
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    output: Output,
}

impl CyclesArgs {
    pub fn run(self, scanned: &Scanned) -> Result<Verdict> {
        scanned.with_graph(&self.graph, |graph| {
            let through = self.module.as_deref().map(|name| graph.find_module(name)).transpose()?;
            let cycles = modscan_query::graph::list_cycles(
                graph,
                through,
                self.max_length as usize,
                self.limit as usize,
            );
            self.output.print(&cycles)?;
            remark("note", &cycles.remark());
            Ok(Verdict::Clean)
        })
    }
}

#[derive(clap::Args)]
pub struct ExplainArgs {
    /// The modules in order: log meta txn, "log -> meta -> txn" or "['log', 'meta', 'txn']"
    #[arg(required = true, value_name = "MODULE")]
    cycle: Vec<String>,
    #[command(flatten)]
    locations: Locations,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    output: Output,
}

impl ExplainArgs {
    pub fn run(self, scanned: &Scanned) -> Result<Verdict> {
        scanned.with_graph(&self.graph, |graph| {
            let explanation =
                modscan_query::graph::explain_cycle(graph, &self.cycle, self.locations.limit())?;
            self.output.print(&explanation)?;
            Ok(if explanation.is_cycle() { Verdict::Clean } else { Verdict::ErrorsFound })
        })
    }
}

#[derive(clap::Args)]
pub struct PrivacyArgs {
    /// The module to report on
    module: String,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    output: Output,
}

impl PrivacyArgs {
    pub fn run(self, scanned: &Scanned) -> Result<Verdict> {
        scanned.with_graph(&self.graph, |graph| {
            self.output
                .print(&modscan_query::graph::privacy_report(graph, graph.find_module(&self.module)?))?;
            Ok(Verdict::Clean)
        })
    }
}

#[derive(clap::Args)]
pub struct FileArgs {
    /// Write nothing, and fail if the graph has an edge that FILE lacks
    #[arg(long, value_name = "FILE", conflicts_with = "file")]
    check: Option<PathBuf>,
    /// The file to write
    #[arg(short = 'o', long = "output", value_name = "FILE", default_value = "dep_file.new")]
    file: PathBuf,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    output: Output,
}

impl FileArgs {
    pub fn run(self, scanned: &Scanned) -> Result<Verdict> {
        scanned.with_graph(&self.graph, |graph| match &self.check {
            Some(file) => {
                let Scanned { workspace, index, .. } = scanned;
                workspace.require_whole(index, "a new edge could be missed")?;
                let changed = workspace.changed_files(index, &workspace.files_for(index)?);
                ensure!(
                    changed.is_empty(),
                    "{} changed, and an out-of-date index could hide a new edge; run `modscan check` first",
                    modscan_base::some_files(&changed)
                );
                self.compare(graph, file)
            }
            None => self.write(graph),
        })
    }

    fn write(&self, graph: &Graph) -> Result<Verdict> {
        let edges = DependencyFile::of(graph);
        modscan_base::write_file(&self.file, edges.to_string().as_bytes())?;
        remark("note", &format!("wrote {} to {}", count(edges.edge_count(), "edge"), self.file.display()));
        if self.output.format == Format::Json {
            print_json(&edges)?;
        }
        Ok(Verdict::Clean)
    }

    fn compare(&self, graph: &Graph, file: &Path) -> Result<Verdict> {
        let (name, text) = (file.display().to_string(), modscan_base::read_text(file)?);
        let comparison = modscan_query::graph::compare(graph, &name, &text)?;
        self.output.print(&comparison)?;
        Ok(if comparison.has_new_edges() { Verdict::ErrorsFound } else { Verdict::Clean })
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Dot,
    Mermaid,
    Json,
}

#[derive(clap::Args)]
pub struct GraphArgs {
    /// Draw only the edges into and out of this module
    module: Option<String>,
    /// The language to print
    #[arg(long, value_enum, default_value = "dot")]
    format: Language,
    #[command(flatten)]
    graph: GraphOptions,
}

impl GraphArgs {
    pub fn run(self, scanned: &Scanned) -> Result<Verdict> {
        scanned.with_graph(&self.graph, |graph| {
            let around = self.module.as_deref().map(|name| graph.find_module(name)).transpose()?;
            let drawing = Drawing::new(graph, &Architecture::of(graph, &scanned.workspace.modules), around);
            match self.format {
                Language::Dot => print_text(&drawing.dot()),
                Language::Mermaid => print_text(&drawing.mermaid()),
                Language::Json => print_json(&drawing),
            }?;
            Ok(Verdict::Clean)
        })
    }
}
