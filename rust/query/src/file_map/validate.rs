//! Checks a module map against the files on disk.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use anyhow::{Context, Result};
use modscan_base::{Files, count, split};
use modscan_config::{ModuleMap, PathGlob, PathGlobs};
use modscan_engine::{
    build_files,
    idle_globs::{self, Idle, matches_unlisted_file},
};
use rayon::prelude::*;

use crate::file_map::overlap::Refinements;

#[derive(Debug, PartialEq)]
pub struct Problem {
    pub place: Place,
    pub is_error: bool,
    pub message: String,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// A line of modules.yaml.
    Line(u32),
    File(String),
}

/// How a glob that loses a file stands to the one that wins it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Overlap {
    Ambiguous,
    /// It is the narrower, but the shorter.
    Shadowed,
}

/// Sorted by place. `scanned` lists the files that a scan read, generated ones included. It may be slow, so it is
/// called only if a glob matches none of `files`.
pub fn validate(
    root: &Path,
    files: &Files,
    scanned: impl FnOnce() -> Vec<String>,
    modules: &ModuleMap,
) -> Result<Vec<Problem>> {
    let covering: Vec<_> =
        files.all().par_iter().map(|path| (path.as_str(), modules.claims_on(path))).collect();
    let scanned = LazyCell::new(scanned);
    let mut problems = idle_claims(root, &covering, || &scanned[..], modules);
    problems.extend(idle_interfaces(root, files, || &scanned[..], modules));
    problems.extend(idle_settings(root, files, modules)?);
    let code = modules.sources_among(files);
    let is_checked = |path: &str| code.binary_search(&path).is_ok() && !modules.defines_marks(path);
    let sources: Vec<_> = covering.into_par_iter().filter(|(path, _)| is_checked(path)).collect();
    let unassigned =
        sources.iter().filter(|(path, claims)| claims.is_empty() && modules.claim_of(path).is_none());
    problems.extend(unassigned.map(|(path, _)| Problem {
        place: Place::File((*path).to_owned()),
        is_error: true,
        message: "no module's glob matches this file".to_owned(),
    }));
    problems.extend(overlaps(&sources, modules)?);
    problems.sort_by(|a, b| a.place.cmp(&b.place));
    Ok(problems)
}

fn idle_claims<'i>(
    root: &Path,
    covering: &[(&str, Vec<usize>)],
    scanned: impl FnOnce() -> &'i [String],
    modules: &ModuleMap,
) -> Vec<Problem> {
    let mut is_used = vec![false; modules.claims().len()];
    let generated = covering
        .iter()
        .flat_map(|(path, _)| generated_header(path))
        .flat_map(|path| modules.claims_on(&path));
    covering
        .iter()
        .flat_map(|(_, claims)| claims.iter().copied())
        .chain(generated)
        .for_each(|at| is_used[at] = true);
    if is_used.contains(&false) {
        scanned().iter().flat_map(|path| modules.claims_on(path)).for_each(|at| is_used[at] = true);
    }
    let idle = modules.claims().iter().zip(is_used).filter(|(claim, is_used)| {
        !is_used && !claim.glob.is_negated && !matches_unlisted_file(root, &[], &claim.glob)
    });
    idle.map(|(claim, _)| Problem {
        place: Place::Line(claim.glob.line),
        is_error: true,
        message: format!("`{}` of module `{}` matches no file", claim.glob.text, modules[claim.module].name),
    })
    .collect()
}

fn idle_interfaces<'i>(
    root: &Path,
    files: &Files,
    scanned: impl FnOnce() -> &'i [String],
    modules: &ModuleMap,
) -> Vec<Problem> {
    if idle_globs::of_interfaces(root, files.all(), &[], true, modules).is_empty() {
        return Vec::new();
    }
    let builds = Vec::from_iter(build_files::databases(root).iter().map(|path| root.join(split(path).0)));
    let problem = |Idle { error, is_certain }| Problem {
        place: Place::Line(error.line.unwrap_or(1)),
        is_error: is_certain,
        message: error.message,
    };
    idle_globs::of_interfaces(root, files.all().iter().chain(scanned()), &builds, true, modules)
        .into_iter()
        .map(problem)
        .collect()
}

fn idle_settings(root: &Path, files: &Files, modules: &ModuleMap) -> Result<Vec<Problem>> {
    let globs = modules.file_globs();
    let matcher = PathGlobs::new(globs.iter().map(|(_, glob)| glob))?;
    let used: BTreeSet<_> = files.all().par_iter().flat_map_iter(|path| matcher.matches(path)).collect();
    let idle = globs.iter().enumerate().filter(|(at, (_, glob))| {
        !used.contains(at) && !glob.is_negated && !matches_unlisted_file(root, &[], glob)
    });
    let problem = |(_, (key, glob)): (usize, &(&str, PathGlob))| {
        let hint = if glob.text.contains('/') {
            String::new()
        } else {
            format!("; for any folder, write `**/{}`", glob.text)
        };
        Problem {
            place: Place::Line(glob.line),
            is_error: true,
            message: format!("`{}` of `{key}` matches no file{hint}", glob.text),
        }
    };
    Ok(idle.map(problem).collect())
}

fn generated_header(path: &str) -> Option<String> {
    let replace = |origin, ending| path.strip_suffix(origin).map(|stem| format!("{stem}{ending}"));
    replace(".idl", "_gen.h").or_else(|| replace(".proto", ".pb.h"))
}

/// One problem for each pair of globs. Only pairs with a file's winner count, so a narrower glob settles one.
fn overlaps(sources: &[(&str, Vec<usize>)], modules: &ModuleMap) -> Result<Vec<Problem>> {
    let claims = modules.claims();
    let mut refinements = Refinements::new(claims);
    let mut found = BTreeMap::<_, Vec<&str>>::new();
    for (path, covering) in sources {
        let Some(&winner) = covering.last() else { continue };
        let (allies, rivals): (Vec<usize>, Vec<usize>) =
            covering.iter().rev().partition(|at| claims[**at].module == claims[winner].module);
        for rival in rivals {
            let too_complex = || {
                format!("cannot compare `{}` with `{}`", claims[winner].glob.text, claims[rival].glob.text)
            };
            if let Some(overlap) = judge(&mut refinements, &allies, rival, path).with_context(too_complex)? {
                found.entry((winner, rival, overlap)).or_default().push(path);
            }
        }
    }
    Ok(found
        .into_iter()
        .map(|((winner, rival, overlap), paths)| describe(modules, winner, rival, overlap, &paths))
        .collect())
}

/// `allies` are the claims of the winning module on `path`, the winner first.
fn judge(
    refinements: &mut Refinements,
    allies: &[usize],
    rival: usize,
    path: &str,
) -> Result<Option<Overlap>> {
    for ally in allies {
        if refinements.refines(*ally, rival, path)? {
            return Ok(None);
        }
    }
    Ok(Some(if refinements.refines(rival, allies[0], path)? {
        Overlap::Shadowed
    } else {
        Overlap::Ambiguous
    }))
}

fn describe(modules: &ModuleMap, winner: usize, rival: usize, overlap: Overlap, paths: &[&str]) -> Problem {
    let name = |at: usize| {
        let claim = &modules.claims()[at];
        format!("`{}` of module `{}` (line {})", claim.glob.text, modules[claim.module].name, claim.glob.line)
    };
    let (shown, rest) = paths.split_at(paths.len().min(3));
    let more =
        if rest.is_empty() { String::new() } else { format!(" and {}", count(rest.len(), "more file")) };
    let (won, lost, paths) = (name(winner), name(rival), shown.join(", ") + &more);
    Problem {
        place: Place::Line(modules.claims()[winner].glob.line),
        is_error: overlap == Overlap::Ambiguous,
        message: match overlap {
            Overlap::Ambiguous => format!(
                "{won} and {lost} both claim {paths}, and neither refines the other; narrow one of them"
            ),
            Overlap::Shadowed => {
                format!("{won} takes {paths} from the narrower {lost}, because it is longer")
            }
        },
    }
}
