//! Finds the module or the declarations that a name on the command line means.

use modscan_index::{DeclId, Kind};

use crate::graph::{Catalog, Error, Graph, Node};

/// What a question is about.
#[derive(Debug, PartialEq)]
pub enum Subject {
    Module(Node),
    /// Several if the name is overloaded, or is not qualified enough to tell them apart.
    Decls(Vec<DeclId>),
}

/// How well a name fits a declaration, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Whole,
    /// Outer scopes are left out.
    Suffix,
    /// Scopes in the middle are left out, as an inline namespace or an unnamed union is.
    Gapped,
}

impl Graph<'_> {
    pub fn find_module(&self, name: &str) -> Result<Node, Error> {
        // The shell completes a module that is named after its folder with a slash.
        let name = name.trim_end_matches('/');
        self.nodes().find(|&node| self.name(node) == name).ok_or_else(|| {
            let names = || self.nodes().map(|node| self.name(node));
            let related = names().find(|other| {
                other.rsplit('.').next() == Some(name) || modscan_config::is_within(other, name)
            });
            let folded = || names().filter(|other| modscan_config::is_within(name, other)).last();
            let suggestion = related.or_else(|| closest(name, names())).or_else(folded);
            Error::UnknownModule { name: name.to_owned(), suggestion: suggestion.map(str::to_owned) }
        })
    }

    /// A module wins over a declaration of the same name; `::name` can only be the declaration.
    pub fn find_subject(&self, name: &str) -> Result<Subject, Error> {
        let similar_module = match self.find_module(name) {
            Ok(node) => return Ok(Subject::Module(node)),
            Err(Error::UnknownModule { suggestion, .. }) => suggestion,
            Err(other) => return Err(other),
        };
        let decls = self.catalog.find(name);
        if !decls.is_empty() {
            return Ok(Subject::Decls(decls));
        }
        let suggestion = similar_module.or_else(|| self.catalog.similar(name));
        Err(Error::UnknownName { name: name.to_owned(), suggestion })
    }
}

impl Catalog<'_> {
    /// The declarations that `name` fits best: a display name, or scopes and a name joined by `::` or `.`.
    pub fn find(&self, name: &str) -> Vec<DeclId> {
        let index = self.index;
        let (bare, is_anchored) = name.strip_prefix("::").map_or((name, false), |bare| (bare, true));
        let parts = split(bare);
        let fit = |id: DeclId| {
            let decl = &index[id];
            if decl.display_name.trim_start_matches("::") == bare {
                return Some(Fit::Whole);
            }
            // `Cursor` means the class; its constructors are `Cursor::Cursor`.
            let is_constructor = decl.semantic_parent.is_some_and(|class| {
                decl.kind.is_function()
                    && index[class].kind.is_record()
                    && index[class].spelling == decl.spelling
            });
            let has_class = parts.len() > 1 && parts[parts.len() - 2] == decl.spelling;
            (!is_constructor || has_class).then(|| self.fit(id, &parts, is_anchored)).flatten()
        };
        let fits: Vec<(Fit, DeclId)> = index.decl_ids().filter_map(|id| Some((fit(id)?, id))).collect();
        let best = fits.iter().map(|(fit, _)| *fit).min();
        fits.into_iter().filter(|(fit, _)| Some(*fit) == best).map(|(_, id)| id).collect()
    }

    fn fit(&self, id: DeclId, parts: &[&str], is_anchored: bool) -> Option<Fit> {
        let (name, mut qualifiers) = parts.split_last()?;
        if self.index[id].spelling != *name {
            return None;
        }
        let mut fit = Fit::Whole;
        for scope in self.scopes(id) {
            match qualifiers.split_last() {
                Some((last, outer)) if self.is_called(scope, last) => qualifiers = outer,
                Some(_) if self.index[scope].kind == Kind::Namespace || self.is_unnamed(scope) => {
                    fit = Fit::Gapped;
                }
                Some(_) => return None,
                None if is_anchored && self.index[scope].kind != Kind::Namespace => return None,
                None => fit = fit.max(Fit::Suffix),
            }
        }
        qualifiers.is_empty().then_some(fit)
    }

    fn is_called(&self, scope: DeclId, name: &str) -> bool {
        let mut names =
            [scope].into_iter().chain(self.holder(scope)).chain(self.typedefs(scope).iter().copied());
        names.any(|id| self.index[id].spelling == name)
    }

    /// The name of a declaration that `name` may be a slip for.
    fn similar(&self, name: &str) -> Option<String> {
        let parts = split(name);
        let spellings = self.index.decls.iter().map(|decl| decl.spelling.as_str());
        let spelling = closest(parts.last()?, spellings)?;
        let candidates = self.index.decl_ids().filter(|&id| self.index[id].spelling == spelling);
        candidates.map(|id| self.name(id)).min_by_key(|other| strsim::levenshtein(name, other))
    }
}

fn split(name: &str) -> Vec<&str> {
    let name = if name.ends_with("operator()") { name } else { name.trim_end_matches("()") };
    name.split("::").flat_map(|part| part.split('.')).collect()
}

/// The candidate that is fewest edits from `name`, unless even that one is far.
fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (name, limit) = (name.to_lowercase(), name.len().div_ceil(3));
    candidates
        .filter(|other| other.len().abs_diff(name.len()) <= limit)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= limit)
        .min()
        .map(|(_, other)| other)
}
