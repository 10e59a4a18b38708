//! The `__config__` section of modules.yaml.

use globset::{Glob, GlobSet, GlobSetBuilder};
use modscan_base::Error;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    PathGlob, PathGlobs,
    yaml::{Entry, Node, Value},
};

pub const SECTION: &str = "__config__";
pub const EXTERNALS: &str = "externals";

pub const KEYS: [&str; 18] = [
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
];

#[derive(Clone, Debug)]
pub struct Config {
    pub exclude: PathGlobs,
    pub marker_headers: Vec<String>,
    pub private_files: PathGlobs,
    pub private_namespaces: GlobSet,
    pub private_names: GlobSet,
    pub forwarding_headers: PathGlobs,
    pub forbid_cycles: bool,
    pub root_namespace: Option<String>,
    pub layers: Vec<String>,
    pub test_files: PathGlobs,
    /// Those of `test_files` and `public_files`, each with its key.
    pub file_globs: Vec<(&'static str, PathGlob)>,
    pub public_files: PathGlobs,
    pub public_names: GlobSet,
    pub check_includes: bool,
    pub fold_includes: bool,
    pub strict_submodules: bool,
    pub used_outside_module: Promise,
    pub used_outside_file: Promise,
}

/// Patterns for the names that promise some reach, and those after a `!` for the exceptions.
#[derive(Clone, Debug, Default)]
pub struct Promise {
    names: GlobSet,
    exceptions: GlobSet,
}

impl Promise {
    fn parse(node: &Node, what: &str) -> Result<Self, Error> {
        let (exceptions, names): (Vec<_>, _) =
            node.texts(what)?.into_iter().partition(|it| it.0.starts_with('!'));
        let exceptions = exceptions.into_iter().map(|(text, line)| (&text[1..], line)).collect();
        Ok(Promise { names: compile(names, node, what)?, exceptions: compile(exceptions, node, what)? })
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub fn is_match(&self, name: &str) -> bool {
        self.names.is_match(name) && !self.exceptions.is_match(name)
    }
}

impl Config {
    pub fn parse(entries: &[Entry]) -> Result<Self, Error> {
        let mut config = Config {
            exclude: PathGlobs::new([&PathGlob::new(crate::DEFAULT_EXCLUDE, 0)?])?,
            marker_headers: vec!["modscan/modules.h".to_owned(), "mongo/util/modules.h".to_owned()],
            private_files: PathGlobs::default(),
            private_namespaces: GlobSet::empty(),
            private_names: GlobSet::empty(),
            forwarding_headers: PathGlobs::default(),
            forbid_cycles: false,
            root_namespace: None,
            layers: Vec::new(),
            test_files: PathGlobs::default(),
            file_globs: Vec::new(),
            public_files: PathGlobs::default(),
            public_names: GlobSet::empty(),
            check_includes: false,
            fold_includes: false,
            strict_submodules: false,
            used_outside_module: Promise::default(),
            used_outside_file: Promise::default(),
        };
        for entry in entries {
            let (value, what) = (&entry.value, &format!("`{}`", entry.key));
            match &*entry.key {
                "exclude" => config.exclude = PathGlobs::new(&path_globs(value, what)?)?,
                "marker_headers" => config.marker_headers = marker_headers(value, what)?,
                "private_files" => config.private_files = PathGlobs::new(&path_globs(value, what)?)?,
                "private_namespaces" => config.private_namespaces = name_globs(value, what)?,
                "private_names" => config.private_names = name_globs(value, what)?,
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
                "public_names" => config.public_names = name_globs(value, what)?,
                "check_includes" => config.check_includes = value.flag(what)?,
                "fold_includes" => config.fold_includes = value.flag(what)?,
                "strict_submodules" => config.strict_submodules = value.flag(what)?,
                "used_outside_module" => config.used_outside_module = Promise::parse(value, what)?,
                "used_outside_file" => config.used_outside_file = Promise::parse(value, what)?,
                // These name modules, and are read with them.
                EXTERNALS => {}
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
    match texts(other)?.into_iter().find_map(|(text, line)| Some((text, line, first.get(text)?))) {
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
    node.texts(what)?.into_iter().map(|(text, line)| PathGlob::new(text, line)).collect()
}

fn marker_headers(node: &Node, what: &str) -> Result<Vec<String>, Error> {
    // Taking this for "none" would unmark every header, and pass every check.
    if node.is_null() {
        return Err(Error::at(node.line, format!("{what} is empty; remove the key to get the default")));
    }
    let suffix = |glob: PathGlob| {
        if glob.is_literal() && !glob.text.is_empty() && !glob.text.ends_with('/') {
            return Ok(glob.text);
        }
        Err(Error::at(
            glob.line,
            format!("{what} holds ends of paths, such as `util/modules.h`, not `{}`", glob.text),
        ))
    };
    path_globs(node, what)?.into_iter().map(suffix).collect()
}

fn name_globs(node: &Node, what: &str) -> Result<GlobSet, Error> {
    compile(node.texts(what)?, node, what)
}

fn compile(patterns: Vec<(&str, u32)>, node: &Node, what: &str) -> Result<GlobSet, Error> {
    let mut builder = GlobSetBuilder::new();
    for (text, line) in patterns {
        let bad = |cause: &dyn std::fmt::Display| Error::at(line, format!("bad glob `{text:.80}`: {cause}"));
        let name = text.trim_start_matches("./");
        if name.is_empty() || name.contains("::") {
            return Err(bad(&format!("{what} matches single names, without `::`")));
        }
        builder.add(Glob::new(name).map_err(|error| bad(error.kind()))?);
    }
    builder.build().map_err(|_| Error::at(node.line, format!("the globs of {what} are too complex")))
}
