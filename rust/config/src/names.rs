//! Patterns for the names of declarations and namespaces.

use globset::{Glob, GlobMatcher, GlobSet, GlobSetBuilder};
use modscan_base::Error;

use crate::{negation, yaml::Node};

/// A name such as `open_*`, which may have the scopes around it, as in `Cursor::next`. One that starts with `::` has them all.
#[derive(Clone, Debug)]
pub struct NameGlob {
    pub is_negated: bool,
    is_anchored: bool,
    scopes: Vec<Scope>,
    last: Glob,
}

#[derive(Clone, Debug)]
struct Scope {
    glob: Glob,
    /// None if it has no wildcard. To compile thousands would take long.
    matcher: Option<GlobMatcher>,
}

/// A list of those. A name is tried only against the patterns whose last part it matches.
#[derive(Clone, Debug, Default)]
pub struct NameGlobs {
    list: Vec<NameGlob>,
    last: GlobSet,
}

impl NameGlob {
    pub fn new(written: &str, line: u32) -> Result<Self, Error> {
        let bad =
            |cause: &dyn std::fmt::Display| Error::at(line, format!("bad glob `{written:.80}`: {cause}"));
        let (is_negated, text) = negation::split(written);
        let below_top = text.strip_prefix("::");
        let scope = |part: &str| {
            if part.is_empty() {
                return Err(bad(&"a name is missing"));
            }
            let glob = Glob::new(part).map_err(|error| bad(error.kind()))?;
            Ok(Scope {
                matcher: part.contains(crate::globs::WILDCARDS).then(|| glob.compile_matcher()),
                glob,
            })
        };
        let mut parts = Vec::from_iter(below_top.unwrap_or(text).trim_start_matches("./").split("::"));
        let last = parts.pop().filter(|last| !last.is_empty()).ok_or_else(|| bad(&"a name is missing"))?;
        Ok(NameGlob {
            is_negated,
            is_anchored: below_top.is_some(),
            scopes: parts.into_iter().map(scope).collect::<Result<_, _>>()?,
            last: Glob::new(last).map_err(|error| bad(error.kind()))?,
        })
    }

    /// The patterns for its scopes: `a` and `a::b` for `a::b::c`.
    pub(crate) fn scopes(&self) -> impl Iterator<Item = NameGlob> {
        self.scopes.iter().enumerate().map(|(at, scope)| NameGlob {
            scopes: self.scopes[..at].to_vec(),
            last: scope.glob.clone(),
            ..*self
        })
    }

    fn fits(&self, scopes: &[&str]) -> bool {
        let fits = |(scope, name): (&Scope, &&str)| match &scope.matcher {
            Some(matcher) => matcher.is_match(name),
            None => scope.glob.glob() == *name,
        };
        (scopes.len() == self.scopes.len() || (scopes.len() > self.scopes.len() && !self.is_anchored))
            && self.scopes.iter().rev().zip(scopes.iter().rev()).all(fits)
    }
}

impl NameGlobs {
    /// `line` is for the error.
    pub fn new(list: Vec<NameGlob>, line: u32) -> Result<Self, Error> {
        let mut last = GlobSetBuilder::new();
        list.iter().for_each(|glob| _ = last.add(glob.last.clone()));
        Ok(NameGlobs { list, last: last.build().map_err(|_| Error::at(line, "the globs are too complex"))? })
    }

    pub(crate) fn parse(node: &Node, what: &str) -> Result<Self, Error> {
        let list = negation::patterns(node, what)?.into_iter().map(|(text, line)| NameGlob::new(text, line));
        NameGlobs::new(list.collect::<Result<_, _>>()?, node.line)
    }

    /// For a convention, which is about a name wherever it stands.
    pub(crate) fn parse_unqualified(node: &Node, what: &str) -> Result<Self, Error> {
        let glob = |(text, line): (&str, u32)| match text.contains("::") {
            true => Err(Error::at(
                line,
                format!("bad glob `{text:.80}`: {what} matches single names, without `::`"),
            )),
            false => NameGlob::new(text, line),
        };
        NameGlobs::new(node.texts(what)?.into_iter().map(glob).collect::<Result<_, _>>()?, node.line)
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The positions of the patterns that match the last of `path`, which has the scopes of a name and then that. Those with
    /// a `!` are among them.
    pub(crate) fn matches(&self, path: &[&str]) -> Vec<usize> {
        let Some((name, scopes)) = path.split_last().filter(|it| !self.is_empty() && !it.0.is_empty()) else {
            return Vec::new();
        };
        let mut found = self.last.matches(name);
        found.retain(|at| self.list[*at].fits(scopes));
        found
    }

    /// `name` is unqualified.
    pub fn is_match(&self, name: &str) -> bool {
        // The resolver asks this of every declaration, and nearly none matches.
        !self.is_empty()
            && self.last.is_match(name)
            && self.covers(&Subject { path: vec![name], ..Subject::default() })
    }

    /// Whether it matches `subject` or a class around it.
    pub fn covers(&self, subject: &Subject) -> bool {
        let mut found = Vec::from_iter(subject.with_classes().flat_map(|path| self.matches(path)));
        negation::apply(&mut found, |at| ((), self.list[at].is_negated));
        !found.is_empty()
    }

    /// Whether `word` may be a name that one of the patterns is about, for all that its spelling tells.
    pub fn may_mean(&self, word: &str) -> bool {
        self.last.matches(word).iter().any(|at| !self.list[*at].is_negated)
    }
}

/// A declaration, as patterns see it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subject<'a> {
    /// Its namespaces, its classes and its name, from the outside. Those that have no name are left out.
    pub path: Vec<&'a str>,
    /// How many of those are namespaces.
    pub namespaces: usize,
    /// How many of those name the class that it is, or that it comes with as a constructor or an operator does. Else 0.
    pub class: usize,
}

impl<'a> Subject<'a> {
    /// Its path, or that of the class that it comes with.
    pub fn listed(&self) -> &[&'a str] {
        &self.path[..if self.class > 0 { self.class } else { self.path.len() }]
    }

    /// One that matches what is [listed](Subject::listed). None if that has no name.
    pub fn pattern(&self) -> Option<String> {
        let parts = Vec::from_iter(self.listed()[self.namespaces..].iter().map(|name| globset::escape(name)));
        (!parts.is_empty()).then(|| parts.join("::"))
    }

    /// The paths of the classes around it, and its own.
    pub(crate) fn with_classes(&self) -> impl Iterator<Item = &[&'a str]> {
        (self.namespaces..self.path.len()).map(|last| &self.path[..=last])
    }
}
