//! Proposes a modules.yaml for a workspace that has none.
//!
//! Invariant: it reads the tree and its build folders, and neither writes nor runs anything.

mod build;
mod code;
mod conventions;
mod declarations;
mod flat;
mod forwarding;
mod globs;
mod implementers;
mod interfaces;
mod layout;
mod privacy;
mod protobuf;
mod targets;
mod testing;
mod text;
mod vendored;
pub mod wiring;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use anyhow::{Result, ensure};
pub use build::Description;
use code::Code;
use interfaces::Verdict;
use layout::{Layout, folders_of};
use modscan_base::{Files, some_files, split};
use modscan_config::{ModuleId, ModuleMap};

/// What the code does in so many places is its habit. In fewer, it may be a mistake.
const HABIT: usize = 3;
/// A rule with more exceptions does not describe the code, and its text will not have shown them all.
const MOST_EXCEPTIONS: usize = 10;

/// What the modules are made from.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Folders,
    BazelPackages,
    /// The libraries and programs of a build by CMake or Meson.
    Targets,
}

/// Displays as the text of a modules.yaml.
#[derive(Default)]
pub struct Proposal {
    /// Names and their globs.
    modules: BTreeMap<String, Vec<String>>,
    test_only: BTreeSet<String>,
    interfaces: BTreeMap<String, Verdict>,
    /// Each key, its meaning and its globs.
    settings: Vec<(&'static str, &'static str, Vec<String>)>,
    notes: Vec<String>,
}

impl Proposal {
    pub fn new(root: &Path, files: &Files, basis: Basis, build: &Description) -> Result<Self> {
        let project = root.file_name().unwrap_or_default().to_string_lossy();
        let targets = (basis == Basis::Targets).then(|| build.required_targets(root)).transpose()?;
        let vendored::Sorted { own: mut code, mut exclude } = vendored::sort(root, files, &project);
        let mut proposal = Proposal::default();
        if protobuf::is_shared_unmarked(&code) {
            code.retain(|path| !protobuf::is_output(path));
            exclude.extend(protobuf::GLOBS.map(str::to_owned));
            proposal.notes.push(protobuf::NOTE.to_owned());
        }
        // The default alone need not be written.
        if exclude.len() > 1 {
            proposal.settings.push((
                "exclude",
                "Neither owner nor user of anything.",
                Vec::from_iter(exclude),
            ));
        }
        let paths = code.paths();
        ensure!(!paths.is_empty(), "there is no C or C++ file below {}", root.display());
        let layout = match basis {
            Basis::BazelPackages => Layout::of_packages(&paths, &packages(root, files)?, &project),
            _ => Layout::of(&paths, &project, &|path| code.find(path).map_or(0, |at| code.files[at].size)),
        };
        proposal.modules = layout.modules.clone();
        if basis != Basis::BazelPackages {
            let (map, modules) = proposal.placed(&code)?;
            for (headers, sources) in implementers::pairs(&code, &modules) {
                let globs = proposal.modules.remove(&*map[headers].name).unwrap_or_default();
                proposal.modules.entry(map[sources].name.to_string()).or_default().extend(globs);
            }
        }
        if let Some(targets) = targets {
            let (map, modules) = proposal.placed(&code)?;
            let by_folder = Vec::from_iter(modules.iter().map(|module| &*map[*module].name));
            proposal.modules = targets::modules(targets, &code, &by_folder)?;
        }
        let (map, modules) = proposal.placed(&code)?;
        let privacy = privacy::judge(&conventions::customs(&layout, &code), &code, &modules)?;
        let forwarding = forwarding::headers(&code, &modules);
        proposal.notes.extend(privacy.notes);
        let mut test_files = testing::globs(&paths);
        test_files.extend(proposal.find_test_only(&code, &map, &modules));
        proposal.interfaces = interfaces::propose(&interfaces::Inputs {
            code: &code,
            map: &map,
            modules: &modules,
            build,
            hidden: &privacy.hidden,
            forwarded: &forwarding.served,
        });
        for (name, verdict) in &proposal.interfaces {
            if let Verdict::LeftOut(reason) = verdict {
                proposal
                    .notes
                    .push(format!("The installed headers of `{name}` are not its interface: {reason}."));
            }
        }
        proposal.settings.extend([
            ("test_files", "What these files use makes no dependency of their module.", test_files),
            ("private_files", "What these files declare is private to their module.", privacy.private_files),
            ("private_includes", "Only their own module may include these.", privacy.private_includes),
            ("public_files", "Most modules include these.", privacy.public_files),
            (
                "private_namespaces",
                "What these namespaces hold is private to its module.",
                conventions::private_namespaces(&code, &map, &modules),
            ),
            (
                "forwarding_headers",
                "Each prototype in these belongs to the module that defines the function.",
                forwarding.globs,
            ),
        ]);
        proposal.settings.retain(|(_, _, globs)| !globs.is_empty());
        Ok(proposal)
    }

    /// The proposal so far as a map, and the module of each file in it.
    fn placed(&self, code: &Code) -> Result<(ModuleMap, Vec<ModuleId>)> {
        let map = ModuleMap::parse(&self.to_string(), "the proposal")?;
        let modules = code.files.iter().map(|file| map.module_of(file.path)).collect();
        Ok((map, modules))
    }

    /// Marks the folders of tests that the product does not plainly use. Returns globs for the few other files that
    /// use them and are not shipped, which must then count as tests.
    fn find_test_only(&mut self, code: &Code, map: &ModuleMap, modules: &[ModuleId]) -> BTreeSet<String> {
        let mut more_tests = BTreeSet::new();
        let folders = self.modules.iter().filter(|(_, globs)| testing::is_test_folder(globs));
        for (name, module) in folders.filter_map(|(name, _)| Some((name, map.find(name)?))) {
            let users = testing::other_users(code, modules, module);
            let not_shipped = Vec::from_iter(users.iter().filter(|path| testing::is_not_shipped(path)));
            if users.len() - not_shipped.len() < HABIT && not_shipped.len() <= MOST_EXCEPTIONS {
                self.test_only.insert(name.clone());
                more_tests.extend(not_shipped.into_iter().map(|path| globset::escape(path)));
            } else {
                self.notes
                    .push(format!("`{name}` is not for tests only: it is used by {}.", some_files(&users)));
            }
        }
        more_tests
    }

    pub fn module_count(&self) -> usize {
        self.modules.len()
    }

    /// The modules whose installed headers are their interface.
    pub fn modules_with_interfaces(&self) -> Vec<&str> {
        let offering = self.interfaces.iter().filter(|(_, verdict)| matches!(verdict, Verdict::Offer(_)));
        offering.map(|(name, _)| name.as_str()).collect()
    }

    /// The settings that the code base suggests: each key and its globs.
    pub fn settings(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.settings.iter().map(|(key, _, globs)| (*key, &globs[..]))
    }

    /// Why it leaves out rules that the names of files suggest.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// The folders of Bazel's packages.
fn packages<'a>(root: &Path, files: &'a Files) -> Result<BTreeSet<&'a str>> {
    let build_files = files.all().iter().filter(|path| matches!(split(path).1, "BUILD" | "BUILD.bazel"));
    let packages = BTreeSet::from_iter(build_files.filter_map(|path| folders_of(path).next_back()));
    ensure!(!packages.is_empty(), "there is no BUILD file below {}; leave out --packages", root.display());
    Ok(packages)
}
