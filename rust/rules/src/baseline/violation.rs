//! What identifies a violation from one run to the next.

use std::{collections::BTreeMap, fmt};

use modscan_base::{printable, with_tight_unary_operators};
use modscan_index::{Decl, DeclId, Index, Location, Route, Use};

use crate::{Finding, Rule, cycles::top_level};

/// Stands for the declaration in a finding that has none.
const FILE_DEFAULT: &str = "(file default)";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Violation {
    InFile {
        file: String,
        /// A [`Rule::name`], so that the order of the file does not depend on that of the rules.
        rule: &'static str,
        decl: String,
        cause: Option<Cause>,
    },
    /// A dependency between two top-level modules of a cycle. The use at which a cycle is reported is
    /// arbitrary, and a cycle that gains a module or an edge is a new violation.
    CycleEdge { from: String, to: String },
}

impl Violation {
    /// The entries that release 0.1 wrote for the same code. It took `f(t)` in a template for a plain use of the
    /// only `f` in scope, and a hidden base behind a public alias for a private one. Both it and 0.2 could write the
    /// `bool` of C as `_Bool`.
    pub(crate) fn earlier_forms(&self) -> Vec<Violation> {
        let Violation::InFile { file, rule, decl, cause } = self else { return Vec::new() };
        let form = |rule, cause| Violation::InFile { file: file.clone(), rule, decl: decl.clone(), cause };
        let is_instantiated = cause.as_ref().is_some_and(|cause| cause.key == Cause::INSTANTIATED_BY);
        let as_plain = (is_instantiated && decl.ends_with(')')).then(|| form(rule, None));
        let as_private =
            (*rule == Rule::ClosedBase.name()).then(|| form(Rule::Private.name(), cause.clone()));
        let as_c = decl.split_once('(').filter(|(_, rest)| rest.contains("bool")).map(|(name, rest)| {
            let words = rest.split_inclusive([' ', ',', '(', ')']);
            let is_bool = |word: &str| word.get(..word.len() - 1) == Some("bool");
            let rest = String::from_iter(
                words.map(|it| if is_bool(it) { it.replace("bool", "_Bool") } else { it.into() }),
            );
            Violation::InFile {
                file: file.clone(),
                rule,
                decl: format!("{name}({rest}"),
                cause: cause.clone(),
            }
        });
        as_plain.into_iter().chain(as_private).chain(as_c.filter(|earlier| earlier != self)).collect()
    }

    /// If it has a name that releases up to 0.2 took from other code, a test for the entry that has its place now.
    /// They wrote a template parameter as `type-parameter-0-1`, and `!x` as `! x`.
    pub(crate) fn successor(&self) -> Option<impl Fn(&Violation) -> bool> {
        let mut tight = self.clone();
        let Violation::InFile { decl, .. } = &mut tight else { return None };
        *decl = with_tight_unary_operators(std::mem::take(decl));
        let outline = decl.contains("-parameter-").then(|| tight.outline());
        (outline.is_some() || tight != *self).then_some(move |today: &Violation| match &outline {
            Some(outline) => *outline == today.outline(),
            None => tight == *today,
        })
    }

    /// The same without all that a numbered parameter can be in: the type of a conversion, and template arguments among the parameters.
    fn outline(&self) -> Violation {
        let mut outline = self.clone();
        if let Violation::InFile { decl, .. } = &mut outline {
            decl.truncate(decl.find("::operator ").map_or(decl.len(), |at| at + "::operator ".len()));
            let (mut depth, mut follows_name) = (0, false);
            decl.retain(|c| {
                let is_kept = depth == 0;
                depth += i32::from(follows_name && c == '<') - i32::from(depth > 0 && c == '>');
                follows_name |= c == '(';
                is_kept
            });
        }
        outline
    }
}

/// A use in a template or a macro is reported once, but each module that brings it about is at fault anew.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cause {
    /// [`Cause::INSTANTIATED_BY`] or [`Cause::EXPANDED_BY`].
    pub key: &'static str,
    pub module: String,
}

impl Cause {
    pub const INSTANTIATED_BY: &str = "instantiated_by";
    pub const EXPANDED_BY: &str = "expanded_by";

    /// None if the use is written out, or is in a macro that its own module expands.
    fn of(index: &Index, used: &Use) -> Option<Cause> {
        let module = index.module_at(used.origin);
        let key = match used.route {
            Route::Instantiation => Cause::INSTANTIATED_BY,
            Route::MacroBody if module != index.module_at(used.location) => Cause::EXPANDED_BY,
            Route::MacroBody | Route::Direct => return None,
        };
        Some(Cause { key, module: index.module_name(module).to_owned() })
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} `{}`", self.key.replace('_', " "), self.module)
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = match self {
            Violation::InFile { file, rule, decl, cause } => {
                let by = cause.as_ref().map(|cause| format!(" {cause}"));
                format!("{file}: `{decl}`{} [{rule}]", by.unwrap_or_default())
            }
            Violation::CycleEdge { from, to } => format!("`{from}` uses `{to}` [cycle]"),
        };
        out.write_str(&printable(&text))
    }
}

/// What must be in a baseline to excuse `finding`, each with the place that brings it about. Nothing for
/// a warning; never nothing for an error.
///
/// Each use has its own entry, whatever other uses the finding holds, so the facts of one target give only
/// entries that the whole gives too.
pub fn violations(index: &Index, finding: &Finding) -> BTreeMap<Violation, Location> {
    if !finding.is_error() {
        return BTreeMap::new();
    }
    if finding.rule == Rule::Cycle {
        let name = |module| top_level(index, module).to_owned();
        let edge = |&(from, to)| (Violation::CycleEdge { from: name(from), to: name(to) }, finding.location);
        return finding.edges.iter().map(edge).collect();
    }
    let violation = |decl: Option<DeclId>, cause| Violation::InFile {
        file: index[finding.location.file].path.clone(),
        rule: finding.rule.name(),
        decl: match (decl, &finding.external) {
            (Some(decl), _) => stable_name(&index[decl]),
            (_, Some(used)) => used.name.clone(),
            _ => FILE_DEFAULT.to_owned(),
        },
        cause,
    };
    if finding.uses.is_empty() {
        return [(violation(finding.decl, None), finding.location)].into();
    }
    // Backwards, so that the first place of each is kept.
    let uses = finding.uses.iter().rev();
    uses.map(|used| (violation(Some(used.target), Cause::of(index, used)), used.origin)).collect()
}

/// The display name, less the template arguments that clang repeats in the name of a constructor or destructor.
/// Its versions spell those differently, and one baseline must hold on every machine.
fn stable_name(decl: &Decl) -> String {
    match decl
        .spelling
        .split_once('<')
        .filter(|_| decl.kind.is_function() && !decl.spelling.starts_with("operator"))
    {
        Some((name, _)) => decl.display_name.replace(&format!("::{}(", decl.spelling), &format!("::{name}(")),
        None => decl.display_name.clone(),
    }
}
