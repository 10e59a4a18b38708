//! The workspace's own files, kept up to date: the module map, the baseline and the compilation database.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Result, ensure};
use modscan_base::{Error, Tree, decode, paths::real};
use modscan_config::ModuleMap;
use modscan_driver::{Adjustments, Launcher};
use modscan_engine::{
    CheckRequest, Stamp, Workspace, build_files,
    database::{Build, file_of},
    state,
};
use modscan_rules::{Policy, baseline::Baseline};

use crate::{Options, text::Text};

/// What findings are judged by.
pub struct Rules {
    pub workspace: Workspace,
    baseline: Baseline,
}

impl Rules {
    pub fn policy(&self) -> Policy<'_> {
        Policy::on_disk(&self.workspace.modules, self.baseline.clone(), &self.workspace.root)
    }
}

/// What files are parsed with.
pub struct Compilation {
    pub build: Build,
    pub launcher: Launcher,
}

/// A file of rules. While it has an error, its last good text counts.
pub struct RulesFile {
    pub path: PathBuf,
    pub error: Option<Error>,
    /// The digest of the unsaved text that was read, else the stamp of the file.
    read: Option<Result<u64, Stamp>>,
}

impl RulesFile {
    fn new(path: &Path) -> Self {
        RulesFile { path: real(path), error: None, read: None }
    }

    /// None if it has not changed, or has an error.
    fn reread<T>(
        &mut self,
        unsaved: Option<Arc<Text>>,
        load: impl Fn(&Path) -> Result<T, Error>,
        parse: impl Fn(&str) -> Result<T, Error>,
    ) -> Option<T> {
        let state = Some(unsaved.as_ref().map(|text| text.digest).ok_or_else(|| Stamp::of(&self.path)));
        if std::mem::replace(&mut self.read, state) == state {
            return None;
        }
        let result = unsaved.map_or_else(|| load(&self.path), |text| parse(&decode(text.bytes.clone())?));
        self.error = result.as_ref().err().cloned();
        result.ok()
    }
}

pub struct Project {
    pub root: PathBuf,
    pub modules_file: RulesFile,
    pub baseline_file: RulesFile,
    /// None until the module map has been without error.
    pub rules: Option<Arc<Rules>>,
    pub compilation: Option<Arc<Compilation>>,
    baseline: Baseline,
    /// The files whose change could mean other flags, as they were.
    watched: Vec<(PathBuf, Stamp)>,
    /// All that `compilation` was made from.
    flags_in_use: Option<(Vec<(PathBuf, Stamp)>, Adjustments)>,
}

impl Project {
    /// The workspace that `path` is in.
    pub fn around(path: &Path, options: &Options) -> Option<Project> {
        let (root, modules_file) = match &options.modules {
            Some(file) => (Workspace::find_root_of_result(None, Some(file)).ok()?, file.clone()),
            None => {
                let root = Workspace::root_around(path).or_else(|| Workspace::root_around(&real(path)))?;
                (real(&root), modscan_config::locate(&root)?)
            }
        };
        Some(Project {
            modules_file: RulesFile::new(&modules_file),
            baseline_file: RulesFile::new(&root.join(modscan_rules::baseline::FILE_NAME)),
            root,
            rules: None,
            compilation: None,
            baseline: Baseline::default(),
            watched: Vec::new(),
            flags_in_use: None,
        })
    }

    /// Reads the files of rules that have changed, and tells whether the rules have. With `looks_around` it also looks for
    /// new `module_folders`.
    pub fn refresh_rules(
        &mut self,
        unsaved: impl Fn(&Path) -> Option<Arc<Text>>,
        looks_around: bool,
    ) -> bool {
        let (map, list, tree) =
            (&mut self.modules_file, &mut self.baseline_file, modscan_config::Tree::OnDisk(&self.root));
        let today = self.rules.as_ref().map(|rules| &rules.workspace.modules);
        if looks_around && today.is_some_and(ModuleMap::has_module_folders) {
            map.read = None;
        }
        let parse = |text: &str| ModuleMap::parse_for(text, "", tree);
        let modules = map.reread(unsaved(&map.path), |path| ModuleMap::load(path, tree), parse);
        let modules = modules.filter(|new| today.is_none_or(|old| old.digest() != new.digest()));
        let baseline = list.reread(unsaved(&list.path), Baseline::load_or_empty, Baseline::parse);
        if modules.is_none() && baseline.is_none() {
            return false;
        }
        self.baseline = baseline.unwrap_or_else(|| self.baseline.clone());
        let modules = modules.or_else(|| Some(self.rules.as_ref()?.workspace.modules.clone()));
        self.rules = modules.map(|modules| {
            let workspace = Workspace { root: self.root.clone(), modules_file: map.path.clone(), modules };
            Arc::new(Rules { workspace, baseline: self.baseline.clone() })
        });
        true
    }

    /// Reads the compilation database if it has changed, and tells whether it has. While there is none, `looks_around`
    /// has the workspace searched again. After an error the flags stay as they were.
    pub fn refresh_flags(&mut self, options: &Options, looks_around: bool) -> Result<bool> {
        if self.rules.is_none() {
            return Ok(false);
        }
        let is_unchanged = self.watched.iter().all(|(path, known)| Stamp::of(path) == *known);
        if is_unchanged && self.flags_in_use.is_some() && !(looks_around && self.compilation.is_none()) {
            return Ok(false);
        }
        let last = CheckRequest::last(&self.root).ok().flatten().map(|check| check.scan);
        let adjusting = last.as_ref().filter(|_| !options.parse.adjusts_commands());
        let adjustments = &adjusting.map_or(&options.parse, |last| &last.parse).adjustments();
        let exists = |file: &PathBuf| file.is_file() || file.is_dir();
        let of_last = last.and_then(|last| last.compile_commands()).filter(|files| files.iter().all(exists));
        let databases =
            (Some(options.compile_commands.clone()).filter(|files| !files.is_empty()).or(of_last))
                .unwrap_or_else(|| {
                    Vec::from_iter(build_files::databases(&self.root).first().map(|it| self.root.join(it)))
                });
        let databases = Vec::from_iter(databases.iter().map(|file| real(&file_of(file))));
        let stamped = |file: PathBuf| (file.clone(), Stamp::of(&file));
        let watched = [state::last_check(&self.root), file_of(&self.root)];
        self.watched = watched.into_iter().chain(databases.clone()).map(stamped).collect();
        let wanted = Some((databases.iter().cloned().map(stamped).collect(), adjustments.clone()));
        if std::mem::replace(&mut self.flags_in_use, wanted.clone()) == wanted {
            return Ok(false);
        }
        ensure!(
            !databases.is_empty(),
            "nothing is checked as you type, as {} has no compile_commands.json; {}",
            self.root.display(),
            match build_files::is_bazel_root(&self.root) {
                true => "run `modscan compile-commands`",
                false => "have your build write one",
            }
        );
        // Whatever the map excludes today, an edit of it may want the next moment.
        let build = Build::read(&databases, &self.root, adjustments, &ModuleMap::empty())?;
        let launcher = options.parse.launcher(&build)?;
        self.compilation = Some(Arc::new(Compilation { build, launcher }));
        Ok(true)
    }

    /// What facts call the file at `path`. None if it is not first-party.
    pub fn name_of(&self, path: &Path) -> Option<String> {
        let place = match &self.compilation {
            Some(compilation) => compilation.build.tree.place(path),
            None => Tree::new(&self.root).place(path),
        };
        place.first_party_name().map(str::to_owned)
    }
}
