//! modules.yaml as a whole, and the questions that it answers about paths and names.

use std::path::Path;

use crate::{
    Error, INCOMPLETE_MARKER, MIB, Module, ModuleId, PathGlob, PathGlobs, UNASSIGNED,
    config::{self, Config},
    did_you_mean, generated_from, read_text_within, without_output_root, yaml,
};

const MAX_SIZE: u64 = 4 * MIB;
const MAX_GLOBS: usize = 50_000;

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
    matcher: PathGlobs,
    config: Config,
    unassigned: ModuleId,
    digest: u64,
}

impl ModuleMap {
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::parse(&read_text_within(path, MAX_SIZE)?, &path.display().to_string())
    }

    pub fn parse(text: &str, name_in_errors: &str) -> Result<Self, Error> {
        Self::parse_unnamed(text).map_err(|error| error.in_file(name_in_errors))
    }

    fn parse_unnamed(text: &str) -> Result<Self, Error> {
        let document = yaml::parse(text.trim_start_matches('\u{feff}'))?;
        if document.is_null() {
            return Err(Error::whole("is empty; list a module, as in `storage: {files: [src/storage/]}`"));
        }
        let (sections, entries): (Vec<_>, Vec<_>) =
            document.entries("the file")?.iter().partition(|entry| &*entry.key == config::SECTION);
        let settings = sections.first().map(|section| section.value.entries(config::SECTION)).transpose()?;
        let config = Config::parse(settings.unwrap_or_default())?;

        let mut names: Vec<&str> = entries.iter().map(|entry| &*entry.key).chain([UNASSIGNED]).collect();
        names.sort_unstable();
        names.dedup();
        let id = |name: &str| ModuleId(names.partition_point(|other| *other < name) as u32);
        let mut modules = vec![Module { name: UNASSIGNED.to_owned(), ..Module::default() }; names.len()];
        let mut claims = Vec::new();
        for entry in entries {
            let (module, globs) = Module::parse(entry, &names)?;
            let at = id(&module.name);
            claims.extend(globs.into_iter().map(|glob| Claim { module: at, glob }));
            modules[at.0 as usize] = module;
            if claims.len() > MAX_GLOBS {
                return Err(Error::at(entry.line, format!("more globs than the limit of {MAX_GLOBS}")));
            }
        }
        inherit_meta(&mut modules);
        claims.sort_by_cached_key(|claim| claim.glob.text.chars().count());
        let matcher = PathGlobs::new(claims.iter().map(|claim| &claim.glob))?;
        let digest = modscan_facts::digest(text.as_bytes());
        Ok(ModuleMap { modules, claims, matcher, config, unassigned: id(UNASSIGNED), digest })
    }

    /// [`modscan_facts::digest`] of the text.
    pub fn digest(&self) -> u64 {
        self.digest
    }

    /// Sorted by name, `__NONE__` included. A [`ModuleId`] is a position here.
    pub fn modules(&self) -> &[Module] {
        &self.modules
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

    /// Every glob of every module, from the weakest to the strongest.
    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// The positions in [`ModuleMap::claims`] of the globs that cover this very path. The last one wins.
    pub fn claims_on(&self, path: &str) -> Vec<usize> {
        self.matcher.matches(without_output_root(path))
    }

    /// The glob that gives a file its module.
    pub fn claim_of(&self, path: &str) -> Option<&Claim> {
        let strongest = |path: &str| self.claims_on(path).last().map(|at| &self.claims[*at]);
        let own = strongest(path);
        // A file may only be named like a generated one, so its own path counts where a glob spells it out
        // or nothing covers its origin.
        if own.is_some_and(|claim| claim.glob.text == without_output_root(path)) {
            return own;
        }
        generated_from(path).and_then(|origin| strongest(&origin)).or(own)
    }

    pub fn module_of(&self, path: &str) -> ModuleId {
        self.claim_of(path).map_or(self.unassigned, |claim| claim.module)
    }

    pub fn is_excluded(&self, path: &str) -> bool {
        covers_file_or_origin(&self.config.exclude, path)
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

    pub fn is_private_file(&self, path: &str) -> bool {
        covers_file_or_origin(&self.config.private_files, path)
    }

    pub fn is_forwarding_header(&self, path: &str) -> bool {
        self.config.forwarding_headers.is_match(without_output_root(path))
    }

    /// `name` is unqualified.
    pub fn is_private_namespace(&self, name: &str) -> bool {
        !name.is_empty() && self.config.private_namespaces.is_match(name)
    }

    /// `name` is unqualified.
    pub fn is_private_name(&self, name: &str) -> bool {
        !name.is_empty() && self.config.private_names.is_match(name)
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

fn position(modules: &[Module], name: &str) -> Option<usize> {
    modules.binary_search_by(|module| module.name.as_str().cmp(name)).ok()
}

/// A parent sorts before its submodules, so it is complete when they take from it.
fn inherit_meta(modules: &mut [Module]) {
    for at in 0..modules.len() {
        let (earlier, rest) = modules.split_at_mut(at);
        let name = &rest[0].name;
        if let Some(parent) = name.rmatch_indices('.').find_map(|(dot, _)| position(earlier, &name[..dot])) {
            rest[0].inherit(&earlier[parent]);
        }
    }
}

fn covers_file_or_origin(globs: &PathGlobs, path: &str) -> bool {
    globs.is_match(without_output_root(path))
        || generated_from(path).is_some_and(|origin| globs.is_match(&origin))
}

fn ends_with_components(path: &str, end: &str) -> bool {
    path.strip_suffix(end).is_some_and(|start| start.is_empty() || start.ends_with('/'))
}
