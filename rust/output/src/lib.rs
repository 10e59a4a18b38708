//! Shows findings: as a compiler would, or as JSON, SARIF or GitHub annotations.

mod github;
mod json;
mod limit;
mod sarif;
mod source;
mod text;

use std::{
    io::{self, Write},
    path::Path,
    str::FromStr,
};

use modscan_base::{count, printable};
use modscan_config::{Module, ModuleMap};
use modscan_index::Index;
use modscan_rules::Finding;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    Github,
}

impl FromStr for Format {
    type Err = String;
    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "text" => Ok(Format::Text),
            "json" => Ok(Format::Json),
            "sarif" => Ok(Format::Sarif),
            "github" => Ok(Format::Github),
            _ => Err("the formats are text, json, sarif and github".to_owned()),
        }
    }
}

/// Findings, with all that it takes to show them.
pub struct Findings<'a> {
    pub index: &'a Index,
    pub modules: &'a ModuleMap,
    pub findings: &'a [Finding],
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
        }?;
        out.flush()
    }

    /// One `file:line:col: error: …` line for each finding.
    pub fn write_terse(&self, out: &mut dyn Write) -> io::Result<()> {
        self.findings.iter().try_for_each(|finding| text::write_headline(self.index, finding, false, out))
    }

    /// A line for each of the first few sources that were not checked.
    pub fn unchecked(&self) -> String {
        let (shown, rest) = self.index.unchecked().split_at(self.index.unchecked().len().min(5));
        let lines =
            shown.iter().map(|it| format!("note: {} was not checked: {}\n", printable(&it.path), it.reason));
        let more =
            (!rest.is_empty()).then(|| format!("note: `modscan coverage` lists {} more\n", rest.len()));
        lines.chain(more).collect()
    }

    /// As in `2 errors, 1 warning; 1 source unchecked`.
    pub fn summary(&self) -> String {
        let unchecked = match self.index.unchecked().len() {
            0 => String::new(),
            number => format!("; {} unchecked", count(number, "source")),
        };
        summary(self.findings.iter()) + &unchecked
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

fn summary<'a>(findings: impl ExactSizeIterator<Item = &'a Finding>) -> String {
    let all = findings.len();
    let errors = findings.filter(|finding| finding.is_error()).count();
    format!("{}, {}", count(errors, "error"), count(all - errors, "warning"))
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
