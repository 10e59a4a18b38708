//! Measures the merge, the rules and the outputs on generated facts, and on a tenth of them. Linux only.
//!
//!     cargo run --release --example merge [SOURCES]

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use modscan_config::ModuleMap;
use modscan_index::{DeclsOptions, Index};
use modscan_testkit::{Run, synthetic::Synthetic};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: usize = 5;

/// What a merge reports of itself.
struct Merged {
    seconds: f64,
    /// Table cells.
    details: String,
}

fn main() -> Result<()> {
    let argument = env::args().nth(1).unwrap_or("5000".into());
    match argument.parse::<usize>() {
        Ok(sources) => compare([sources / 10, sources]),
        Err(_) => merge(Path::new(&argument)),
    }
}

/// Each merge has a process of its own, so that the peak memory is its own. The sizes take turns, so that
/// other load on the machine weighs on both.
fn compare(sizes: [usize; 2]) -> Result<()> {
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    for (libraries, folder) in sizes.into_iter().zip(&folders) {
        let synthetic = Synthetic { seed: 1, libraries, includes: 100, uses: 400, rarity: 100 };
        fs::write(folder.path().join("modules.yaml"), synthetic.modules())?;
        Synthetic::write(synthetic.facts(), &folder.path().join("facts"));
    }
    let mut runs = [Vec::new(), Vec::new()];
    for _ in 0..RUNS {
        for (folder, runs) in folders.iter().zip(&mut runs) {
            let run = Run::of(Command::new(env::current_exe()?).arg(folder.path())).exits(0);
            let (seconds, details) = run.stdout.trim().split_once(' ').ok_or("no report")?;
            runs.push(Merged { seconds: seconds.parse()?, details: details.to_owned() });
        }
    }
    println!(
        "| CPU | Peak memory | Sources | Declarations | Distinct uses | Findings |\n{}|",
        "|---".repeat(6)
    );
    let [small, large] = runs.map(|mut runs| {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let Merged { seconds, details } = &runs[RUNS / 2];
        println!("| {seconds:.2} s | {details} |");
        *seconds
    });
    println!("\nTen times the input takes {:.1} times the CPU.", large / small);
    Ok(())
}

/// Does all that `modscan check` does after the scan.
fn merge(folder: &Path) -> Result<()> {
    let modules = ModuleMap::load(&folder.join("modules.yaml"))?;
    let files: Vec<PathBuf> =
        fs::read_dir(folder.join("facts"))?.flatten().map(|entry| entry.path()).collect();
    let index = modscan_index::merge(&files, &modules)?;
    let findings = modscan_rules::check(&index, &modules).len();
    index.write(&folder.join("index.pb"))?;
    modscan_base::write_atomically_with(&folder.join("merged_decls.json"), |out| {
        modscan_index::write_merged_decls(&index, DeclsOptions { intra_module: true, unused: false }, out)
    })?;
    let (seconds, memory) = (cpu_seconds()?, peak_memory_mib()?);
    let (decls, uses) = (index.decls.len(), Index::distinct_uses(&index.uses).count());
    println!("{seconds} {memory} MiB | {} | {decls} | {uses} | {findings}", files.len());
    Ok(())
}

fn cpu_seconds() -> Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    // After the name come the state and ten more fields, then user and system time in hundredths of a second.
    let ticks =
        stat.rsplit(") ").next().unwrap_or_default().split(' ').skip(11).take(2).map(str::parse::<f64>);
    Ok(ticks.sum::<std::result::Result<f64, _>>()? / 100.0)
}

fn peak_memory_mib() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no VmHWM")?;
    Ok(peak.trim_end_matches("kB").trim().parse::<u64>()? / 1024)
}
