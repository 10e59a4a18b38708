//! The `__config__` section of modules.yaml.

use modscan_base::Error;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    NameGlobs, PathGlob, PathGlobs, negation,
    yaml::{Entry, Node, Value},
};

pub const SECTION: &str = "__config__";
pub const EXTERNALS: &str = "externals";
pub const EXCEPTIONS: &str = "exceptions";

pub const KEYS: [&str; 21] = [
    "exclude",
    "marker_headers",
    "private_files",
    "private_namespaces",
    "private_names",
    "forwarding_headers",
    "forbid_cycles",
    "root_namespace",
    "layers",
    "test_files",
    "public_files",
    "public_names",
    "check_includes",
    "fold_includes",
    "strict_submodules",
    "externals",
    "used_outside_module",
    "used_outside_file",
    "module_folders",
    "private_includes",
    "exceptions",
];

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub exclude: PathGlobs,
    pub marker_headers: Vec<String>,
    pub private_files: PathGlobs,
    pub private_namespaces: NameGlobs,
    pub private_names: NameGlobs,
    pub forwarding_headers: PathGlobs,
    pub forbid_cycles: bool,
    pub root_namespace: Option<String>,
    pub layers: Vec<String>,
    pub test_files: PathGlobs,
    /// Those of `test_files` and `public_files`, each with its key.
    pub file_globs: Vec<(&'static str, PathGlob)>,
    pub public_files: PathGlobs,
    pub public_names: NameGlobs,
    pub check_includes: bool,
    pub fold_includes: bool,
    pub strict_submodules: bool,
    pub used_outside_module: NameGlobs,
    pub used_outside_file: NameGlobs,
    pub module_folders: Vec<PathGlob>,
    /// None if it has no glob.
    pub private_includes: Option<PathGlobs>,
}

impl Config {
    pub fn parse(entries: &[Entry]) -> Result<Self, Error> {
        let mut config = Config {
            exclude: PathGlobs::new([&PathGlob::new(crate::DEFAULT_EXCLUDE, 0)?])?,
            marker_headers: vec!["modscan/modules.h".to_owned(), "mongo/util/modules.h".to_owned()],
            ..Config::default()
        };
        for entry in entries {
            let (value, what) = (&entry.value, &format!("`{}`", entry.key));
            match &*entry.key {
                "exclude" => config.exclude = PathGlobs::new(&path_globs(value, what)?)?,
                "marker_headers" => config.marker_headers = marker_headers(value, what)?,
                "private_files" => config.private_files = PathGlobs::new(&path_globs(value, what)?)?,
                "private_namespaces" => {
                    config.private_namespaces = NameGlobs::parse_unqualified(value, what)?
                }
                "private_names" => config.private_names = NameGlobs::parse_unqualified(value, what)?,
                "forwarding_headers" => {
                    config.forwarding_headers = PathGlobs::new(&path_globs(value, what)?)?
                }
                "forbid_cycles" => config.forbid_cycles = value.flag(what)?,
                "root_namespace" if value.is_null() => {}
                "root_namespace" => {
                    config.root_namespace = Some(value.text(what)?.trim_matches([':', ' ']).to_owned())
                }
                "layers" => config.layers = layers(value, what)?,
                "test_files" => config.test_files = config.listed("test_files", value)?,
                "public_files" => config.public_files = config.listed("public_files", value)?,
                "public_names" => config.public_names = NameGlobs::parse_unqualified(value, what)?,
                "check_includes" => config.check_includes = value.flag(what)?,
                "fold_includes" => config.fold_includes = value.flag(what)?,
                "strict_submodules" => config.strict_submodules = value.flag(what)?,
                "used_outside_module" => {
                    config.used_outside_module = NameGlobs::parse_unqualified(value, what)?
                }
                "used_outside_file" => config.used_outside_file = NameGlobs::parse_unqualified(value, what)?,
                "module_folders" => config.module_folders = path_globs(value, what)?,
                "private_includes" => {
                    let globs = Some(path_globs(value, what)?).filter(|globs| !globs.is_empty());
                    config.private_includes = globs.as_ref().map(PathGlobs::new).transpose()?
                }
                // These name modules, and are read with them.
                EXTERNALS | EXCEPTIONS => {}
                _ => return Err(entry.unknown(SECTION, &KEYS)),
            }
        }
        refuse_both(entries, "private_files", "public_files")?;
        refuse_both(entries, "private_names", "public_names")?;
        refuse_both(entries, "private_names", "used_outside_module")?;
        Ok(config)
    }

    fn listed(&mut self, key: &'static str, node: &Node) -> Result<PathGlobs, Error> {
        let globs = path_globs(node, &format!("`{key}`"))?;
        self.file_globs.extend(globs.iter().map(|glob| (key, glob.clone())));
        PathGlobs::new(&globs)
    }
}

/// Refuses a glob that is in both of two lists that mean the opposite.
fn refuse_both(entries: &[Entry], one: &str, other: &str) -> Result<(), Error> {
    let texts = |key: &str| {
        entries.iter().find(|entry| &*entry.key == key).map_or(Ok(Vec::new()), |entry| entry.value.texts(key))
    };
    let first = FxHashMap::from_iter(texts(one)?);
    match texts(other)?
        .into_iter()
        .find_map(|(text, line)| Some((text, line, first.get(text).filter(|_| !negation::split(text).0)?)))
    {
        Some((text, line, earlier)) => Err(Error::at(
            line,
            format!("`{text}` is in `{other}`, and in `{one}` on line {earlier}; remove one of the two"),
        )),
        None => Ok(()),
    }
}

fn layers(node: &Node, what: &str) -> Result<Vec<String>, Error> {
    // Other tools write modules that share a layer in this way. Spliced in, they would be above each other.
    if let Value::List(items) = &node.value {
        items.iter().try_for_each(|item| item.text("a layer").map(drop))?;
    }
    let mut seen = FxHashSet::default();
    let layer = |(name, line)| match seen.insert(name) {
        true => Ok(str::to_owned(name)),
        false => Err(Error::at(line, format!("the layer `{name}` is twice in {what}; remove one"))),
    };
    node.texts(what)?.into_iter().map(layer).collect()
}

pub fn path_globs(node: &Node, what: &str) -> Result<Vec<PathGlob>, Error> {
    negation::patterns(node, what)?.into_iter().map(|(text, line)| PathGlob::new(text, line)).collect()
}

fn marker_headers(node: &Node, what: &str) -> Result<Vec<String>, Error> {
    // Taking this for "none" would unmark every header, and pass every check.
    if node.is_null() {
        return Err(Error::at(node.line, format!("{what} is empty; remove the key to get the default")));
    }
    let suffix = |glob: PathGlob| {
        if glob.is_literal() && !glob.is_negated && !glob.text.is_empty() && !glob.text.ends_with('/') {
            return Ok(glob.text);
        }
        Err(Error::at(
            glob.line,
            format!("{what} holds ends of paths, such as `util/modules.h`, not `{}`", glob.written()),
        ))
    };
    path_globs(node, what)?.into_iter().map(suffix).collect()
}
