//! Shows findings: as a compiler would, or in a format that a CI service reads.
//!
//! Invariant: every format shows every reason for an exit code other than 0.

mod github;
mod gitlab;
mod item;
mod json;
mod junit;
mod line_hash;
mod notice;
mod sarif;
mod source;
mod text;

use std::{
    collections::BTreeSet,
    io::{self, Write},
    path::Path,
    str::FromStr,
};

use modscan_base::count;
use modscan_config::{Module, ModuleMap};
use modscan_index::Index;
use modscan_rules::Finding;
pub use notice::{Notice, NoticeKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    Github,
    Gitlab,
    Junit,
}

impl FromStr for Format {
    type Err = String;
    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "text" => Ok(Format::Text),
            "json" => Ok(Format::Json),
            "sarif" => Ok(Format::Sarif),
            "github" => Ok(Format::Github),
            "gitlab" => Ok(Format::Gitlab),
            "junit" => Ok(Format::Junit),
            _ => Err("the formats are text, json, sarif, github, gitlab and junit".to_owned()),
        }
    }
}

/// Findings, with all that it takes to show them.
pub struct Findings<'a> {
    pub index: &'a Index,
    pub modules: &'a ModuleMap,
    pub findings: &'a [Finding],
    /// As text they go to stderr, with [`Findings::notices_as_text`].
    pub notices: &'a [Notice],
    /// Where source lines are read from. A missing file is shown without its line.
    pub root: &'a Path,
}

impl Findings<'_> {
    /// `color` applies to text only.
    pub fn write(&self, format: Format, color: bool, out: &mut dyn Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        match format {
            Format::Text => text::write(self, color, &mut out),
            Format::Json => json::write(self, &mut out),
            Format::Sarif => sarif::write(self, &mut out),
            Format::Github => github::write(self, &mut out),
            Format::Gitlab => gitlab::write(self, &mut out),
            Format::Junit => junit::write(self, &mut out),
        }?;
        out.flush()
    }

    /// One `file:line:col: error: …` line for each finding.
    pub fn write_terse(&self, out: &mut dyn Write) -> io::Result<()> {
        self.findings.iter().try_for_each(|finding| text::write_headline(self.index, finding, false, out))
    }

    /// Lines for stderr. Of the unchecked sources it names the first few, and none if a failure is to name them all.
    pub fn notices_as_text(&self) -> String {
        let has_failure = self.notices.iter().any(|notice| notice.kind == NoticeKind::Failure);
        let (unchecked, others): (Vec<_>, Vec<_>) =
            self.notices.iter().partition(|it| it.kind == NoticeKind::Unchecked);
        let (shown, rest) = unchecked.split_at(unchecked.len().min(5));
        let mut lines = Vec::from_iter(shown.iter().map(|notice| format!("{notice}\n")));
        lines.extend(
            (!rest.is_empty()).then(|| format!("note: `modscan coverage` lists {} more\n", rest.len())),
        );
        let others =
            others.iter().filter(|it| it.kind != NoticeKind::Failure).map(|notice| format!("{notice}\n"));
        lines.into_iter().filter(|_| !has_failure).chain(others).collect()
    }

    /// As in `2 errors, 1 warning; 1 source unchecked`.
    pub fn summary(&self) -> String {
        let guessed = BTreeSet::from_iter(self.index.guesses().iter().flat_map(|guess| &guess.paths)).len();
        let mut text = item::tally(self.findings.iter().map(|finding| finding.severity));
        for (number, noun, state) in
            [(self.index.unchecked().len(), "source", "unchecked"), (guessed, "file", "parsed on a guess")]
        {
            text.extend((number > 0).then(|| format!("; {} {state}", count(number, noun))));
        }
        text
    }

    /// The module that owns the declaration of `finding`.
    fn owner(&self, finding: &Finding) -> &Module {
        &self.modules[finding.decl.map_or(finding.module, |decl| self.index[decl].module)]
    }

    /// The name of that module, or of the external that is used.
    fn owner_name(&self, finding: &Finding) -> &str {
        let external = finding.external.as_ref().map(|used| &self.modules.externals()[used.external]);
        external.map_or(&self.owner(finding).name, |external| &external.name)
    }

    /// Whom to ask, if the owner says.
    fn contact(&self, finding: &Finding) -> Option<String> {
        contact(self.owner(finding)).filter(|_| finding.external.is_none())
    }

    /// Whom to ask and the ways out, each with its label.
    pub fn advice(&self, finding: &Finding) -> Vec<(&'static str, String)> {
        let help = finding.help.iter().map(|help| ("help", help.clone()));
        self.contact(finding).map(|contact| ("ask", contact)).into_iter().chain(help).collect()
    }
}

/// Whom to ask about `owner`, if it says.
pub fn contact(owner: &Module) -> Option<String> {
    let given = owner.meta.iter().filter(|(_, value)| !value.is_empty());
    let pairs: Vec<_> = given.map(|(key, value)| format!("{key}: {value}")).collect();
    (!pairs.is_empty()).then(|| format!("the owners of `{}` ({})", owner.name, pairs.join("; ")))
}

fn write_json(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

/// A JSON array that is made as it is written, so that many findings take no more memory than one.
struct Streamed<I>(std::cell::RefCell<I>);

impl<I: Iterator<Item: serde::Serialize>> serde::Serialize for Streamed<I> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&mut *self.0.borrow_mut())
    }
}
