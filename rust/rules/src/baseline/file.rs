//! modscan_baseline.yaml: sorted, one entry a line, so that a change reviews and merges well.

use std::{fmt, path::Path};

use modscan_base::{Error, MIB, did_you_mean, read_text_within};
use modscan_config::yaml::{self, Node, Value, scalar};

use crate::{
    Rule, Severity,
    baseline::{Baseline, Cause, Violation},
};

const VERSION: &str = "1";
const MAX_SIZE: u64 = 64 * MIB;
const ENTRY_KEYS: [&str; 5] = ["rule", "decl", Cause::INSTANTIATED_BY, Cause::EXPANDED_BY, "count"];
const HEADING: &str = "\
# Violations of module boundaries that are accepted for now. Only new ones fail.
# `modscan baseline` writes this file; `modscan baseline --prune` drops what has been fixed.";

impl Baseline {
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::parse(&read_text_within(path, MAX_SIZE)?).map_err(|error| error.in_file(path.display()))
    }

    /// Like [`Baseline::load`], but a missing file excuses nothing.
    pub fn load_or_empty(path: &Path) -> Result<Self, Error> {
        if matches!(path.try_exists(), Ok(false)) { Ok(Self::default()) } else { Self::load(path) }
    }

    pub fn parse(text: &str) -> Result<Self, Error> {
        let document = yaml::parse(text)?;
        let sections = document.entries("the file")?;
        check_version(sections)?;
        let mut baseline = Baseline::default();
        for section in sections {
            match &*section.key {
                "format_version" => {}
                "violations" => baseline.read_violations(&section.value)?,
                "cycles" => baseline.read_cycles(&section.value)?,
                _ => return Err(section.unknown("the file", &["format_version", "violations", "cycles"])),
            }
        }
        Ok(baseline)
    }

    fn read_violations(&mut self, section: &Node) -> Result<(), Error> {
        for file in section.entries("`violations`")? {
            let items = match &file.value.value {
                Value::Null => &[],
                Value::List(items) => &items[..],
                _ => std::slice::from_ref(&file.value),
            };
            for item in items {
                let (violation, count) = read_violation(file.key.trim_start_matches("./"), item)?;
                if self.counts.insert(violation, count).is_some() {
                    return Err(Error::at(
                        item.line,
                        "this file, rule and declaration are listed twice; keep one entry",
                    ));
                }
            }
        }
        Ok(())
    }

    fn read_cycles(&mut self, section: &Node) -> Result<(), Error> {
        for from in section.entries("`cycles`")? {
            for (to, _) in from.value.texts("what a module uses")? {
                self.counts.insert(Violation::CycleEdge { from: from.key.to_string(), to: to.to_owned() }, 1);
            }
        }
        Ok(())
    }
}

fn check_version(sections: &[yaml::Entry]) -> Result<(), Error> {
    match sections.iter().find(|section| &*section.key == "format_version") {
        Some(section) => match section.value.text("`format_version`")?.trim() {
            VERSION => Ok(()),
            other => Err(Error::at(
                section.line,
                format!("format version {other}; this modscan reads version {VERSION}"),
            )),
        },
        None if sections.is_empty() => Ok(()),
        None => Err(Error::at(sections[0].line, format!("`format_version: {VERSION}` is missing"))),
    }
}

fn read_violation(file: &str, item: &Node) -> Result<(Violation, usize), Error> {
    let (mut rule, mut decl, mut cause, mut count) = (None, None, None, 1);
    for field in item.entries("an entry")? {
        let text = || field.value.text(&format!("`{}`", field.key));
        match &*field.key {
            "rule" => rule = Some(read_rule(text()?, field.line)?),
            "decl" => decl = Some(text()?.to_owned()),
            Cause::INSTANTIATED_BY | Cause::EXPANDED_BY if cause.is_some() => {
                return Err(Error::at(
                    field.line,
                    "an entry has `instantiated_by` or `expanded_by`, not both",
                ));
            }
            Cause::INSTANTIATED_BY => {
                cause = Some(Cause { key: Cause::INSTANTIATED_BY, module: text()?.to_owned() })
            }
            Cause::EXPANDED_BY => cause = Some(Cause { key: Cause::EXPANDED_BY, module: text()?.to_owned() }),
            "count" => {
                let number = text()?.trim().parse::<u32>().ok().filter(|number| *number > 0);
                count = number
                    .ok_or_else(|| Error::at(field.line, "`count` must be a whole number, 1 or more"))?;
            }
            _ => return Err(field.unknown("an entry", &ENTRY_KEYS)),
        }
    }
    let (rule, decl) =
        rule.zip(decl).ok_or_else(|| Error::at(item.line, "an entry needs a `rule` and a `decl`"))?;
    Ok((Violation::InFile { file: file.to_owned(), rule, decl, cause }, count as usize))
}

fn read_rule(name: &str, line: u32) -> Result<&'static str, Error> {
    let errors = Rule::ALL.into_iter().filter(|rule| rule.severity() == Severity::Error).map(Rule::name);
    let unknown = || {
        Error::at(
            line,
            format!("`{name}` is not a rule that fails a check{}", did_you_mean(name, errors.clone())),
        )
    };
    errors.clone().find(|rule| *rule == name).ok_or_else(unknown)
}

/// The text of the file.
impl fmt::Display for Baseline {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{HEADING}\nformat_version: {VERSION}")?;
        let mut previous = None;
        for (violation, count) in &self.counts {
            let (section, group, item) = match violation {
                Violation::InFile { file, rule, decl, cause } => {
                    let by = cause
                        .as_ref()
                        .map(|cause| format!(", {}: {}", cause.key, scalar(&cause.module)))
                        .unwrap_or_default();
                    (
                        "violations",
                        file,
                        format!("{{rule: {rule}, decl: {}{by}, count: {count}}}", scalar(decl)),
                    )
                }
                Violation::CycleEdge { from, to } => ("cycles", from, scalar(to).into_owned()),
            };
            if previous.is_none_or(|(previous, _)| previous != section) {
                writeln!(out, "{section}:")?;
            }
            if previous.replace((section, group)) != Some((section, group)) {
                writeln!(out, "  {}:", scalar(group))?;
            }
            writeln!(out, "    - {item}")?;
        }
        Ok(())
    }
}
