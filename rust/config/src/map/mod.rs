//! modules.yaml as a whole, and the questions that it answers about paths and names.

mod read;

use std::sync::Arc;

use modscan_base::{Error, Files, did_you_mean, digest_of, generated_from, without_output_root};
use rustc_hash::FxHashMap;

use crate::{
    Exception, External, Generated, INCOMPLETE_MARKER, Module, ModuleId, PathGlob, PathGlobs, config::Config,
    negation,
};

/// A glob in the `files` of a module.
#[derive(Clone, Debug)]
pub struct Claim {
    pub module: ModuleId,
    pub glob: PathGlob,
}

#[derive(Clone, Debug)]
pub struct ModuleMap {
    modules: Vec<Module>,
    /// From the weakest to the strongest: by length, then by position in the file.
    claims: Vec<Claim>,
    matcher: Arc<PathGlobs>,
    config: Config,
    externals: Vec<External>,
    exceptions: Vec<Exception>,
    unmatched: Vec<Error>,
    unassigned: ModuleId,
    text_digest: u64,
    digest: u64,
    /// By path.
    generated: FxHashMap<String, Generated>,
}

impl ModuleMap {
    /// The same map for a build without Bazel, which made these `files`.
    pub fn with_generated(&self, files: impl IntoIterator<Item = Generated>) -> ModuleMap {
        let mut map = self.clone();
        map.generated.extend(files.into_iter().map(|file| (file.path.clone(), file)));
        map
    }

    /// The same map with these layers, and with more modules `placed` in them. It may contradict itself.
    pub fn with_layers(&self, layers: &[String], placed: &[(ModuleId, usize)]) -> ModuleMap {
        let mut map = self.clone();
        map.config.layers = layers.to_vec();
        placed.iter().for_each(|(module, layer)| map.modules[module.0 as usize].layer = Some(*layer));
        inherit(&mut map.modules);
        map
    }

    /// The same map with other globs in the `files` of its modules. Of two as long, the later wins.
    pub fn with_claims(&self, mut claims: Vec<Claim>) -> Result<ModuleMap, Error> {
        let matcher = rank(&mut claims)?;
        Ok(ModuleMap { claims, matcher, ..self.clone() })
    }

    /// Where the generated file `path` lies, if that is not its name.
    pub fn built_at(&self, path: &str) -> Option<&str> {
        self.generated.get(path).map(|file| &*file.built_at).filter(|built_at| *built_at != path)
    }

    /// [`modscan_base::digest`] of the text, and then of the folders that `module_folders` has found.
    pub fn digest(&self) -> u64 {
        self.digest
    }

    pub fn was_read_from(&self, text: &str) -> bool {
        self.text_digest == modscan_base::digest(text.as_bytes())
    }

    pub fn has_module_folders(&self) -> bool {
        !self.config.module_folders.is_empty()
    }

    /// What would be errors if [`Tree::Part`] had been the whole tree.
    pub fn unmatched_names(&self) -> &[Error] {
        &self.unmatched
    }

    /// Of what can differ between two maps with one text, and decides where a file belongs: the globs in `files`, and
    /// the generated files.
    pub fn placement_digest(&self) -> u64 {
        let claims = Vec::from_iter(
            self.claims.iter().map(|claim| (claim.module, &claim.glob.text, claim.glob.is_negated)),
        );
        digest_of((claims, self.generated.values().map(digest_of).fold(0, u64::wrapping_add)))
    }

    /// Sorted by name, `__NONE__` included. A [`ModuleId`] is a position here.
    pub fn modules(&self) -> &[Module] {
        &self.modules
    }

    pub fn ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.modules.len() as u32).map(ModuleId)
    }

    pub fn find(&self, name: &str) -> Option<ModuleId> {
        position(&self.modules, name).map(|at| ModuleId(at as u32))
    }

    /// Like [`ModuleMap::find`], with a message that suggests a name.
    pub fn find_or_suggest(&self, name: &str) -> Result<ModuleId, String> {
        let names = self.modules.iter().map(|module| module.name.as_str());
        self.find(name).ok_or_else(|| format!("unknown module `{name}`{}", did_you_mean(name, names)))
    }

    /// The id of `__NONE__`.
    pub fn unassigned(&self) -> ModuleId {
        self.unassigned
    }

    /// Whether no glob covers `path`, which is in `module`. A file may also be listed under `__NONE__` on purpose.
    pub fn has_missed(&self, module: ModuleId, path: &str) -> bool {
        module == self.unassigned && self.claim_of(path).is_none()
    }

    /// Every glob of every module, those with a `!` too, from the weakest to the strongest.
    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// The positions in [`ModuleMap::claims`] of the globs that cover this very path. The last one wins.
    pub fn claims_on(&self, path: &str) -> Vec<usize> {
        let mut found = self.matcher.matches(without_output_root(path));
        negation::apply(&mut found, |at| (self.claims[at].module, self.claims[at].glob.is_negated));
        found
    }

    /// The glob that gives a file its module.
    pub fn claim_of(&self, path: &str) -> Option<&Claim> {
        let strongest = |path: &str| self.claims_on(path).last().map(|at| &self.claims[*at]);
        if let Some(claim) = self.claim_on_build_folder(path) {
            return Some(claim);
        }
        let own = strongest(path);
        // A file may only be named like a generated one, so its own path counts where a glob spells it out
        // or nothing covers its origin.
        if own.is_some_and(|claim| claim.glob.text == without_output_root(path)) {
            return own;
        }
        let is_particular = |claim: &&Claim| !["", "*", "**", "**/*"].contains(&&*claim.glob.text);
        let likely_origin =
            self.generated.get(path).map(|file| &file.origin).filter(|origin| !origin.is_empty());
        (self.origin(path).and_then(|origin| strongest(&origin)))
            .or(own.filter(is_particular))
            .or_else(|| strongest(likely_origin?))
            .or_else(|| self.own_names(path).find_map(strongest))
    }

    /// The strongest glob that covers a generated file because it spells out its build folder.
    fn claim_on_build_folder(&self, path: &str) -> Option<&Claim> {
        let built_at = self.own_names(path).nth(1)?;
        let (folder, rest) =
            built_at.split_at(built_at.rmatch_indices('/').nth(path.matches('/').count())?.0);
        let elsewhere =
            self.claims_on(&format!("{}\u{1}{rest}", &folder[..folder.rfind('/').map_or(0, |at| at + 1)]));
        self.claims_on(built_at).into_iter().rfind(|at| !elsewhere.contains(at)).map(|at| &self.claims[at])
    }

    /// The path of a file, then that with its build folder if that is within the workspace.
    fn own_names<'a>(&'a self, path: &'a str) -> impl Iterator<Item = &'a str> {
        [without_output_root(path)].into_iter().chain(self.built_at(path).filter(|it| !it.starts_with('/')))
    }

    /// The file that `path` is made from, and shares a module with.
    fn origin(&self, path: &str) -> Option<String> {
        let traced = self.generated.get(path).filter(|file| file.follows_origin);
        traced.map(|file| file.origin.clone()).or_else(|| generated_from(path))
    }

    fn covers_by_any_name(&self, globs: &PathGlobs, path: &str) -> bool {
        globs.covers(self.own_names(path).chain(self.origin(path).as_deref()))
    }

    /// The positions in [`crate::Interfaces::offers`] of the `files` and `includes` of `module` that cover `path`.
    pub fn offers_of_file(&self, module: ModuleId, path: &str) -> Vec<usize> {
        let Some(interfaces) = &self[module].interfaces else { return Vec::new() };
        interfaces.of_file(self.own_names(path).chain(self.origin(path).as_deref()))
    }

    pub fn module_of(&self, path: &str) -> ModuleId {
        self.claim_of(path).map_or(self.unassigned, |claim| claim.module)
    }

    /// Those of `files` that belong in a module: code that is not excluded. That of a nested checkout is another
    /// project's, unless a glob covers it.
    pub fn sources_among<'a>(&self, files: &'a Files) -> Vec<&'a str> {
        let is_ours = |path: &str| files.checkout_of(path).is_none() || self.claim_of(path).is_some();
        files.code().filter(|path| !self.is_excluded(path) && is_ours(path)).collect()
    }

    pub fn is_excluded(&self, path: &str) -> bool {
        self.covers_by_any_name(&self.config.exclude, path)
    }

    /// The ends of the paths of the headers whose inclusion marks a header.
    pub fn marker_headers(&self) -> &[String] {
        &self.config.marker_headers
    }

    pub fn is_marker_header(&self, path: &str) -> bool {
        self.marker_headers().iter().any(|marker| ends_with_components(path, marker))
    }

    /// Whether `path` is the header beside a marker header that gives the macros without marking.
    pub fn is_incomplete_marker_header(&self, path: &str) -> bool {
        ends_with_components(path, INCOMPLETE_MARKER) && {
            let folder = &path[..path.len() - INCOMPLETE_MARKER.len()];
            let names = self.marker_headers().iter().filter_map(|marker| marker.rsplit('/').next());
            names.into_iter().any(|name| self.is_marker_header(&format!("{folder}{name}")))
        }
    }

    /// Whether `path` is a marker header or the incomplete one beside it.
    pub fn defines_marks(&self, path: &str) -> bool {
        self.is_marker_header(path) || self.is_incomplete_marker_header(path)
    }

    pub fn is_private_file(&self, path: &str) -> bool {
        self.covers_by_any_name(&self.config.private_files, path) && !self.is_public_file(path)
    }

    /// Whether only its own module may include it.
    pub fn is_private_include(&self, path: &str) -> bool {
        self.config.private_includes.as_ref().is_some_and(|globs| self.covers_by_any_name(globs, path))
            && !self.is_public_file(path)
    }

    /// Whether some rule is about `#include` lines.
    pub fn judges_includes(&self) -> bool {
        self.check_includes() || self.config.private_includes.is_some()
    }

    pub fn is_public_file(&self, path: &str) -> bool {
        self.covers_by_any_name(&self.config.public_files, path)
    }

    /// The globs of `test_files` and `public_files`, each with its key.
    pub fn file_globs(&self) -> &[(&'static str, PathGlob)] {
        &self.config.file_globs
    }

    pub fn is_test_file(&self, path: &str) -> bool {
        self.covers_by_any_name(&self.config.test_files, path)
    }

    pub fn is_forwarding_header(&self, path: &str) -> bool {
        self.config.forwarding_headers.covers(self.own_names(path))
    }

    /// `name` is unqualified.
    pub fn is_private_namespace(&self, name: &str) -> bool {
        self.config.private_namespaces.is_match(name)
    }

    /// `name` is unqualified.
    pub fn is_private_name(&self, name: &str) -> bool {
        self.config.private_names.is_match(name)
    }

    /// `name` is unqualified.
    pub fn is_public_name(&self, name: &str) -> bool {
        self.config.public_names.is_match(name)
    }

    /// Whether a function or variable of this name must be used outside its module.
    pub fn must_leave_module(&self, name: &str) -> bool {
        self.config.used_outside_module.is_match(name)
    }

    /// Whether a function or variable of this name must be used outside its file.
    pub fn must_leave_file(&self, name: &str) -> bool {
        self.config.used_outside_file.is_match(name)
    }

    /// Whether some names must be used outside their module or file.
    pub fn has_promising_names(&self) -> bool {
        !self.config.used_outside_module.is_empty() || !self.config.used_outside_file.is_empty()
    }

    /// From the top.
    pub fn layers(&self) -> &[String] {
        &self.config.layers
    }

    pub fn layer_of(&self, module: ModuleId) -> Option<&str> {
        self[module].layer.map(|layer| self.layers()[layer].as_str())
    }

    pub fn externals(&self) -> &[External] {
        &self.externals
    }

    pub fn exceptions(&self) -> &[Exception] {
        &self.exceptions
    }

    pub fn check_includes(&self) -> bool {
        self.config.check_includes
    }

    pub fn fold_includes(&self) -> bool {
        self.config.fold_includes
    }

    /// Whether submodules inherit `cannot_depend_on`, and `test_only` holds within one top-level module.
    pub fn strict_submodules(&self) -> bool {
        self.config.strict_submodules
    }

    pub fn forbid_cycles(&self) -> bool {
        self.config.forbid_cycles
    }

    pub fn root_namespace(&self) -> Option<&str> {
        self.config.root_namespace.as_deref()
    }
}

impl std::ops::Index<ModuleId> for ModuleMap {
    type Output = Module;
    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }
}

/// Sorts `claims` from the weakest to the strongest, and compiles them.
fn rank(claims: &mut [Claim]) -> Result<Arc<PathGlobs>, Error> {
    claims.sort_by_cached_key(|claim| claim.glob.text.chars().count());
    PathGlobs::new(claims.iter().map(|claim| &claim.glob)).map(Arc::new)
}

fn position(modules: &[Module], name: &str) -> Option<usize> {
    modules.binary_search_by(|module| module.name.as_str().cmp(name)).ok()
}

/// A parent sorts before its submodules, so it is complete when they take from it.
fn inherit(modules: &mut [Module]) {
    for at in 0..modules.len() {
        let (earlier, rest) = modules.split_at_mut(at);
        let name = &rest[0].name;
        if let Some(parent) = name.rmatch_indices('.').find_map(|(dot, _)| position(earlier, &name[..dot])) {
            rest[0].inherit(ModuleId(parent as u32), &earlier[parent]);
        }
    }
}

fn ends_with_components(path: &str, end: &str) -> bool {
    path.strip_suffix(end).is_some_and(|start| start.is_empty() || start.ends_with('/'))
}
