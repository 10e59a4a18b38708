//! Globs over workspace paths, and matching thousands of them at once.

use globset::{Candidate, Glob, GlobBuilder, GlobSet, GlobSetBuilder};
use modscan_base::Error;
use rustc_hash::FxHashMap;

use crate::negation;

const MAX_LENGTH: usize = 1024;
pub(crate) const WILDCARDS: [char; 5] = ['*', '?', '[', '{', '\\'];
/// Keeps each compiled set far below the size at which the regex engine gives up.
const PATTERNS_PER_SET: usize = 256;

/// A glob that is anchored at the workspace root.
#[derive(Clone, Debug)]
pub struct PathGlob {
    /// As written, less a leading `!`, `./` or `/`. Empty for the root.
    pub text: String,
    pub line: u32,
    pub is_negated: bool,
}

impl PathGlob {
    pub fn new(written: &str, line: u32) -> Result<Self, Error> {
        let bad = |cause: &str| Err(Error::at(line, format!("bad glob `{written:.80}`: {cause}")));
        let (is_negated, written) = negation::split(written);
        if written.is_empty() {
            return bad("it is empty; `./` is the whole workspace");
        } else if written.len() > MAX_LENGTH {
            return bad(&format!("it is longer than the limit of {MAX_LENGTH} bytes"));
        } else if written.split('\\').skip(1).any(|rest| rest.starts_with(char::is_alphanumeric)) {
            return bad("separate folders with `/`");
        } else if written.split('/').any(|part| part == "..") {
            return bad("globs start at the workspace root and cannot contain `..`");
        }
        let parts: Vec<_> = written.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
        let slash = if written.ends_with('/') && !parts.is_empty() { "/" } else { "" };
        Ok(PathGlob { text: parts.join("/") + slash, line, is_negated })
    }

    /// With its `!`.
    pub fn written(&self) -> String {
        format!("{}{}", if self.is_negated { "!" } else { "" }, self.text)
    }

    /// The part before the first wildcard.
    pub fn literal_prefix(&self) -> &str {
        &self.text[..self.text.find(WILDCARDS).unwrap_or(self.text.len())]
    }

    pub fn is_literal(&self) -> bool {
        self.literal_prefix().len() == self.text.len()
    }

    /// Regular expressions over bytes for the files that the glob reaches in one way.
    pub fn regexes(&self, reach: Reach) -> Result<Vec<String>, Error> {
        Ok(self.patterns(reach)?.iter().map(|pattern| pattern.regex().to_owned()).collect())
    }

    fn patterns(&self, reach: Reach) -> Result<Vec<Glob>, Error> {
        let bad = |cause: &dyn std::fmt::Display| {
            Error::at(self.line, format!("bad glob `{}`: {cause}", self.text))
        };
        let stem = if self.text.is_empty() { "**" } else { self.text.trim_end_matches('/') };
        let last = stem.rsplit('/').next().unwrap_or(stem);
        let ending = match (reach, last, self.text.ends_with('/')) {
            (Reach::Itself, "**", _) | (Reach::Itself, _, false) => "",
            (Reach::Itself, ..) | (Reach::Below, "**", _) | (Reach::Below, "*", false) => {
                return Ok(Vec::new());
            }
            (Reach::Below, ..) => "/**",
        };
        let spellings = spell_out_double_stars(stem).ok_or_else(|| bad(&"too many `**` within names"))?;
        spellings
            .into_iter()
            .map(|stem| {
                GlobBuilder::new(&(stem + ending)).literal_separator(true).backslash_escape(true).build()
            })
            .map(|built| built.map_err(|error| bad(error.kind())))
            .collect()
    }
}

/// The two ways in which a glob covers a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reach {
    /// It matches the file.
    Itself,
    /// It matches a folder that the file is below.
    Below,
}

/// Globset lets `**` cross folders only where it is a whole component, so `a**b` becomes `a*b` and
/// `a*/**/*b`. None if that gives too many patterns.
fn spell_out_double_stars(glob: &str) -> Option<Vec<String>> {
    let mut pieces = glob.split("**");
    let mut before = pieces.next().unwrap_or_default();
    let mut spellings = vec![before.to_owned()];
    for after in pieces {
        let is_whole = (before.is_empty() || before.ends_with(['/', '{', ',']))
            && (after.is_empty() || after.starts_with(['/', '}', ',']));
        let forms: &[&str] = if is_whole { &["**"] } else { &["*", "*/**/*"] };
        let after_stars = after.trim_start_matches('*');
        spellings = spellings
            .iter()
            .flat_map(|start| forms.iter().map(move |form| format!("{start}{form}{after_stars}")))
            .collect();
        if spellings.len() > 8 {
            return None;
        }
        before = after;
    }
    Some(spellings)
}

/// The globs whose fixed part ends at one path.
#[derive(Clone, Debug, Default)]
struct Bucket {
    /// Globs without a wildcard, and whether each names a folder only.
    literals: Vec<(usize, bool)>,
    /// Compiled patterns, with the glob that each comes from.
    sets: Vec<(GlobSet, Vec<usize>)>,
}

/// A list of globs. A path is tried only against those that start in one of its folders, so the cost of a
/// look-up hardly grows with the list.
#[derive(Clone, Debug, Default)]
pub struct PathGlobs {
    buckets: FxHashMap<String, Bucket>,
    /// The positions of the globs that start with `!`.
    negated: Vec<usize>,
}

impl PathGlobs {
    pub fn new<'a>(globs: impl IntoIterator<Item = &'a PathGlob>) -> Result<Self, Error> {
        let mut buckets = FxHashMap::<String, Bucket>::default();
        let mut wild = FxHashMap::<&str, Vec<(Glob, usize, u32)>>::default();
        let mut negated = Vec::new();
        for (at, glob) in globs.into_iter().enumerate() {
            negated.extend(glob.is_negated.then_some(at));
            if glob.is_literal() {
                let bucket = buckets.entry(glob.text.trim_end_matches('/').to_owned()).or_default();
                bucket.literals.push((at, glob.text.ends_with('/')));
            } else {
                let folder = glob.literal_prefix().rsplit_once('/').map_or("", |(folder, _)| folder);
                let patterns = glob
                    .patterns(Reach::Itself)?
                    .into_iter()
                    .chain(glob.patterns(Reach::Below)?)
                    .map(|pattern| (pattern, at, glob.line));
                wild.entry(folder).or_default().extend(patterns);
            }
        }
        for (folder, patterns) in wild {
            let sets = patterns.chunks(PATTERNS_PER_SET).map(compile).collect::<Result<_, _>>()?;
            buckets.entry(folder.to_owned()).or_default().sets = sets;
        }
        Ok(PathGlobs { buckets, negated })
    }

    /// The positions of the globs that cover the file at `path`, in order. Those with a `!` are among them.
    pub fn matches(&self, path: &str) -> Vec<usize> {
        let mut found = Vec::new();
        let ends = [0].into_iter().chain(path.match_indices('/').map(|(at, _)| at)).chain([path.len()]);
        for (end, bucket) in ends.filter_map(|end| Some((end, self.buckets.get(&path[..end])?))) {
            let literals = bucket.literals.iter().filter(|(_, is_folder)| !is_folder || end < path.len());
            found.extend(literals.map(|(at, _)| at));
            for (set, globs) in &bucket.sets {
                found.extend(set.matches_candidate(&Candidate::new(path)).into_iter().map(|at| globs[at]));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn is_match(&self, path: &str) -> bool {
        self.covers([path])
    }

    /// Whether it covers a file that has all these names.
    pub fn covers<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> bool {
        if self.buckets.is_empty() {
            return false;
        }
        let mut found = Vec::from_iter(names.into_iter().flat_map(|name| self.matches(name)));
        negation::apply(&mut found, |at| ((), self.negated.binary_search(&at).is_ok()));
        !found.is_empty()
    }
}

/// Matches what `glob` reaches in one way.
pub(crate) fn set_of(glob: &PathGlob, reach: Reach) -> Result<GlobSet, Error> {
    GlobSet::new(glob.patterns(reach)?).map_err(|_| Error::at(glob.line, "this glob is too complex"))
}

fn compile(patterns: &[(Glob, usize, u32)]) -> Result<(GlobSet, Vec<usize>), Error> {
    let mut builder = GlobSetBuilder::new();
    for (pattern, ..) in patterns {
        builder.add(pattern.clone());
    }
    let too_complex = |_| Error::at(patterns[0].2, "this glob, or one in the same folder, is too complex");
    Ok((builder.build().map_err(too_complex)?, patterns.iter().map(|(_, at, _)| *at).collect()))
}
