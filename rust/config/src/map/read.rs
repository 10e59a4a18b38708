//! From the text of modules.yaml to the map.

use std::path::Path;

use modscan_base::{Error, MIB, digest_of, read_text_within};
use rustc_hash::FxHashMap;

use super::{Claim, ModuleMap, inherit, rank};
use crate::{
    Exception, External, Module, Tree, UNASSIGNED,
    config::{self, Config},
    folders,
    selection::Names,
    yaml,
};

const MAX_SIZE: u64 = 4 * MIB;
const MAX_GLOBS: usize = 50_000;

impl ModuleMap {
    pub fn load(path: &Path, tree: Tree) -> Result<Self, Error> {
        Self::parse_for(&read_text_within(path, MAX_SIZE)?, &path.display().to_string(), tree)
    }

    /// Without the modules of `module_folders`.
    pub fn parse(text: &str, name_in_errors: &str) -> Result<Self, Error> {
        Self::parse_for(text, name_in_errors, Tree::Part(&[]))
    }

    pub fn parse_for(text: &str, name_in_errors: &str, tree: Tree) -> Result<Self, Error> {
        Self::parse_unnamed(text, tree).map_err(|error| error.in_file(name_in_errors))
    }

    fn parse_unnamed(text: &str, tree: Tree) -> Result<Self, Error> {
        // What `sync` writes has to open again.
        if text.len() as u64 > MAX_SIZE {
            return Err(Error::whole(format!("would be larger than the limit of {} MiB", MAX_SIZE / MIB)));
        }
        let document = yaml::parse(text.trim_start_matches('\u{feff}'))?;
        if document.is_null() {
            return Err(Error::whole("is empty; list a module, as in `storage: {files: [src/storage/]}`"));
        }
        let (sections, entries): (Vec<_>, Vec<_>) =
            document.entries("the file")?.iter().partition(|entry| &*entry.key == config::SECTION);
        let settings = sections.first().map(|section| section.value.entries(config::SECTION)).transpose()?;
        let settings = settings.unwrap_or_default();
        let config = Config::parse(settings)?;
        let setting = |key: &str| settings.iter().find(|entry| &*entry.key == key).map(|entry| &entry.value);
        let externals =
            setting(config::EXTERNALS).map(|it| it.entries("`externals`")).transpose()?.unwrap_or_default();
        let folders = folders::find(&config.module_folders, &config.exclude, tree)?;

        let mut names: Vec<&str> = entries.iter().map(|entry| &*entry.key).chain([UNASSIGNED]).collect();
        names.extend(folders.iter().map(|(name, _)| name.as_str()));
        names.sort_unstable();
        names.dedup();
        let mut modules = Vec::from_iter(names.iter().map(|name| Module::unlisted(name)));
        let mut names = Names::new(&names, externals.iter().map(|entry| &*entry.key).collect());
        let may_lack_modules = matches!(tree, Tree::Part(_)) && !config.module_folders.is_empty();
        names.unmatched = may_lack_modules.then(Vec::new);
        let exceptions =
            setting(config::EXCEPTIONS).map(|it| Exception::parse_all(it, &mut names)).transpose()?;
        let externals =
            externals.iter().map(|entry| External::parse(entry, &mut names)).collect::<Result<_, _>>()?;
        let mut claims = Vec::new();
        for (name, glob) in &folders {
            modules[names.id(name).0 as usize].line = glob.line;
            claims.push(Claim { module: names.id(name), glob: glob.clone() });
        }
        for entry in entries {
            let (module, globs) = Module::parse(entry, &mut names, &config.layers)?;
            let at = names.id(&module.name);
            claims.extend(globs.into_iter().map(|glob| Claim { module: at, glob }));
            modules[at.0 as usize] = module;
            if claims.len() > MAX_GLOBS {
                return Err(Error::at(entry.line, format!("more globs than the limit of {MAX_GLOBS}")));
            }
        }
        inherit(&mut modules);
        let matcher = rank(&mut claims)?;
        let text_digest = modscan_base::digest(text.as_bytes());
        let digest = folders.iter().fold(text_digest, |sum, (_, glob)| digest_of((sum, &glob.text)));
        let map = ModuleMap {
            modules,
            claims,
            matcher,
            config,
            externals,
            exceptions: exceptions.unwrap_or_default(),
            unassigned: names.id(UNASSIGNED),
            unmatched: names.unmatched.unwrap_or_default(),
            text_digest,
            digest,
            generated: FxHashMap::default(),
        };
        map.refuse_contradictions()?;
        Ok(map)
    }

    /// A map that assigns and excludes nothing.
    pub fn empty() -> Self {
        Self::parse("__config__: {exclude: []}", "").expect("the text is a map")
    }
}
