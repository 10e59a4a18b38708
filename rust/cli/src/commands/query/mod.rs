//! Commands that answer questions from the index.

mod dependencies;
mod moves;
mod output;
mod reference;
mod scanned;

use std::path::Path;

use modscan_query::graph::Direction;
use scanned::Scanned;

use crate::Verdict;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show which modules use a module or a declaration, and what they use
    #[command(alias = "who_uses")]
    WhoUses(dependencies::UsageArgs),
    /// Show what a module or a declaration uses
    #[command(alias = "who_is_used_by")]
    WhoIsUsedBy(dependencies::UsageArgs),
    /// List dependency cycles, shortest last
    #[command(alias = "list_cycles")]
    ListCycles(dependencies::CyclesArgs),
    /// Show the uses behind each edge of a cycle, and the cheapest edge to cut
    #[command(alias = "explain_cycle")]
    ExplainCycle(dependencies::ExplainArgs),
    /// Propose files to move to another module, to remove cycles and violations
    #[command(alias = "suggest_moves")]
    SuggestMoves(moves::Args),
    /// Show which functions, structs and fields of a module are used outside it
    #[command(alias = "privacy_report")]
    PrivacyReport(dependencies::PrivacyArgs),
    /// Write the edges between modules to dep_file.new, or check that there is no new one
    #[command(alias = "generate_dependency_file")]
    GenerateDependencyFile(dependencies::FileArgs),
    /// Print the module graph for Graphviz or Mermaid
    Graph(dependencies::GraphArgs),
    /// Show the reference page of a class or a module
    Api(reference::ApiArgs),
    /// Write an HTML report with the dependencies, the findings and the class reference
    Report(reference::ReportArgs),
}

impl Command {
    pub fn run(self, modules: Option<&Path>) -> anyhow::Result<Verdict> {
        let scanned = Scanned::open(modules)?;
        match self {
            Command::WhoUses(args) => args.run(&scanned, Direction::Incoming),
            Command::WhoIsUsedBy(args) => args.run(&scanned, Direction::Outgoing),
            Command::ListCycles(args) => args.run(&scanned),
            Command::ExplainCycle(args) => args.run(&scanned),
            Command::SuggestMoves(args) => args.run(scanned),
            Command::PrivacyReport(args) => args.run(&scanned),
            Command::GenerateDependencyFile(args) => args.run(&scanned),
            Command::Graph(args) => args.run(&scanned),
            Command::Api(args) => args.run(&scanned),
            Command::Report(args) => args.run(&scanned),
        }
    }
}
