//! What a check is asked to do, as a value.

use std::{
    env,
    num::NonZero,
    path::{Path, PathBuf},
};

use clap::ValueEnum;
use modscan_driver::{Adjustments, MappedPath, Precompile, StandIn};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{bazel::Targets, build_files, state};

const DEFAULT_TIMEOUT: NonZero<u64> = NonZero::new(600).unwrap();
const DEFAULT_CACHE_SIZE: u32 = 1024;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckRequest {
    pub scan: ScanRequest,
    /// The module map, if it is not the workspace's own.
    #[serde(serialize_with = "lossy_if_any")]
    pub modules: Option<PathBuf>,
    /// Whether merged_decls.json has the uses within a module.
    pub intra_module: bool,
    /// Whether it has the declarations that nothing uses.
    pub unused: bool,
    pub strict: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScanRequest {
    /// Where relative paths and Bazel patterns start.
    #[serde(serialize_with = "lossy")]
    pub directory: PathBuf,
    pub input: Input,
    /// None is one for each core.
    pub jobs: Option<NonZero<usize>>,
    pub precompile: Precompile,
    pub parse: ParseOptions,
    #[serde(default)]
    pub cache: CacheOptions,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, clap::Args)]
pub struct CacheOptions {
    /// The folder of the cache, which several checkouts may share [default: $MODSCAN_CACHE_DIR, else .modscan/cache]
    #[arg(long, alias = "cache_dir", value_name = "FOLDER")]
    #[serde(serialize_with = "lossy_if_any")]
    pub(crate) cache_dir: Option<PathBuf>,
    /// Without Bazel: the size beyond which the cache drops what was used longest ago
    #[arg(long, alias = "cache_size", value_name = "MIB", default_value_t = DEFAULT_CACHE_SIZE)]
    pub(crate) cache_size: u32,
}

impl Default for CacheOptions {
    fn default() -> Self {
        CacheOptions { cache_dir: None, cache_size: DEFAULT_CACHE_SIZE }
    }
}

/// The two routes to a build's facts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Input {
    Bazel { targets: Targets, options: Vec<String> },
    CompileCommands(#[serde(serialize_with = "each_lossy", deserialize_with = "one_or_more")] Vec<PathBuf>),
}

/// How each source is parsed without Bazel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
pub struct ParseOptions {
    /// Without Bazel: how long one source may take
    #[arg(long, value_name = "SECONDS", default_value_t = DEFAULT_TIMEOUT)]
    pub(crate) timeout: NonZero<u64>,
    /// Without Bazel: a flag to add to every compile command; may be repeated
    #[arg(long, alias = "extra_arg", value_name = "FLAG", allow_hyphen_values = true)]
    extra_arg: Vec<String>,
    /// Without Bazel: a flag to leave out, with its value; a final * matches any ending; may be repeated
    #[arg(long, alias = "drop_arg", value_name = "FLAG", allow_hyphen_values = true)]
    drop_arg: Vec<String>,
    /// Without Bazel: where a folder of the machine that made the database is on this one; may be repeated
    #[arg(long, alias = "map_path", value_name = "THERE=HERE")]
    map_path: Vec<MappedPath>,
    /// Without Bazel: a compiler to ask in the place of the build's, or of the one with this name; may be repeated
    #[arg(long, value_name = "[NAME=]PROGRAM")]
    compiler: Vec<StandIn>,
}

impl Default for ParseOptions {
    fn default() -> Self {
        let (extra_arg, drop_arg, map_path, compiler) = Default::default();
        ParseOptions { timeout: DEFAULT_TIMEOUT, extra_arg, drop_arg, map_path, compiler }
    }
}

impl ParseOptions {
    pub fn adjustments(&self) -> Adjustments {
        Adjustments {
            extra: self.extra_arg.clone(),
            dropped: self.drop_arg.clone(),
            paths: self.map_path.clone(),
            compilers: self.compiler.clone(),
        }
    }

    pub fn adjusts_commands(&self) -> bool {
        self.adjustments() != Adjustments::default()
    }
}

impl ScanRequest {
    /// The folder of the cache, if the user has named one.
    pub(crate) fn named_cache(&self) -> Option<PathBuf> {
        self.cache
            .cache_dir
            .as_ref()
            .map(|folder| self.directory.join(folder))
            .or_else(state::cache_in_environment)
    }

    /// The compilation databases, as paths that this process can open. None under Bazel.
    pub fn compile_commands(&self) -> Option<Vec<PathBuf>> {
        let Input::CompileCommands(files) = &self.input else { return None };
        // Where it can be, each stays as the user wrote it, for messages.
        let is_here = env::current_dir().is_ok_and(|here| here == self.directory);
        Some(
            files.iter().map(|file| if is_here { file.clone() } else { self.directory.join(file) }).collect(),
        )
    }
}

impl CheckRequest {
    /// The check that the build files at `root` call for.
    pub fn first(root: &Path, modules: Option<&Path>) -> Self {
        let is_bazel = build_files::is_bazel_root(root);
        let database = if is_bazel { None } else { build_files::databases(root).into_iter().next() };
        let input = match database {
            Some(file) => Input::CompileCommands(vec![file.into()]),
            None => Input::Bazel { targets: Targets::Patterns(Vec::new()), options: Vec::new() },
        };
        CheckRequest {
            scan: ScanRequest {
                directory: root.to_owned(),
                input,
                jobs: None,
                precompile: Precompile::default(),
                parse: ParseOptions::default(),
                cache: CacheOptions::default(),
            },
            modules: modules.map(Path::to_owned),
            intra_module: true,
            unused: false,
            strict: false,
        }
    }

    /// The arguments that have another process of `modscan` do this check, if it starts in the scan's directory.
    pub fn arguments(&self) -> Vec<String> {
        let ScanRequest { directory: _, input, jobs, precompile, parse, cache } = &self.scan;
        let mut words = vec!["check".to_owned()];
        let mut option = |name: &str, value: &dyn ToString| match value.to_string() {
            value if value.starts_with('-') => words.push(format!("{name}={value}")),
            value => words.extend([name.to_owned(), value]),
        };
        let mut patterns = &[][..];
        match input {
            Input::CompileCommands(files) => {
                files.iter().for_each(|file| option("--compile-commands", &file.display()))
            }
            Input::Bazel { targets, options } => {
                match targets {
                    Targets::Patterns(given) => patterns = given,
                    Targets::DepsOf(label) => option("--deps-of", label),
                    Targets::PatternFile(file) => option("--target_pattern_file", &file.display()),
                }
                options.iter().for_each(|each| option("--bazel-arg", each));
            }
        }
        parse.extra_arg.iter().for_each(|flag| option("--extra-arg", flag));
        parse.drop_arg.iter().for_each(|flag| option("--drop-arg", flag));
        parse.map_path.iter().for_each(|mapped| option("--map-path", mapped));
        parse.compiler.iter().for_each(|stand_in| option("--compiler", stand_in));
        jobs.iter().for_each(|jobs| option("--jobs", jobs));
        cache.cache_dir.iter().for_each(|folder| option("--cache-dir", &folder.display()));
        if cache.cache_size != DEFAULT_CACHE_SIZE {
            option("--cache-size", &cache.cache_size);
        }
        if parse.timeout != DEFAULT_TIMEOUT {
            option("--timeout", &parse.timeout);
        }
        if let Some(value) = precompile.to_possible_value().filter(|_| *precompile != Precompile::default()) {
            option("--precompile", &value.get_name());
        }
        words.extend(self.modules.iter().map(|file| format!("--modules={}", file.display())));
        let switches = [
            ("--no-intra-module", !self.intra_module),
            ("--unused", self.unused),
            ("--strict", self.strict),
            ("--", patterns.iter().any(|pattern| pattern.starts_with('-'))),
        ];
        words.extend(switches.iter().filter(|(_, is_on)| *is_on).map(|(name, _)| name.to_string()));
        [&words, patterns].concat()
    }

    /// For people to read.
    pub fn command_line(&self) -> String {
        format!("modscan {}", self.arguments().join(" "))
    }
}

/// A path that is not UTF-8 must not fail a check that has done its job.
pub(crate) fn lossy<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    path.to_string_lossy().serialize(serializer)
}

fn each_lossy<S: Serializer>(paths: &[PathBuf], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(paths.iter().map(|path| path.to_string_lossy()))
}

fn one_or_more<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<PathBuf>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Paths {
        One(PathBuf),
        More(Vec<PathBuf>),
    }
    Ok(match Paths::deserialize(deserializer)? {
        Paths::One(path) => vec![path],
        Paths::More(paths) => paths,
    })
}

fn lossy_if_any<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_deref().map(Path::to_string_lossy).serialize(serializer)
}
