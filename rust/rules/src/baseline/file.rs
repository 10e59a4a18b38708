//! Reads modscan_baseline.yaml.

use std::path::Path;

use modscan_base::{Error, MIB, did_you_mean, read_text_within};
use modscan_config::yaml::{self, Node, Value};

use crate::{
    Rule, Severity,
    baseline::{Baseline, Cause, Violation, Written, written::Anchor},
};

pub(super) const VERSION: &str = "1";
const MAX_SIZE: u64 = 64 * MIB;
const ENTRY_KEYS: [&str; 5] = ["rule", "decl", Cause::INSTANTIATED_BY, Cause::EXPANDED_BY, "count"];
const SECTIONS: [&str; 4] = ["format_version", "violations", "cycles", "generated"];

impl Baseline {
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::parse(&read_text_within(path, MAX_SIZE)?).map_err(|error| error.in_file(path.display()))
    }

    /// Like [`Baseline::load`], but a missing file excuses nothing.
    pub fn load_or_empty(path: &Path) -> Result<Self, Error> {
        if is_missing(path) { Ok(Self::default()) } else { Self::load(path) }
    }

    pub fn parse(text: &str) -> Result<Self, Error> {
        Reader { baseline: Baseline::default(), note: &mut |_, _, _| {} }.read(text)
    }
}

impl Written {
    /// A missing file excuses nothing.
    pub fn load_or_empty(path: &Path) -> Result<Self, Error> {
        let text = if is_missing(path) { String::new() } else { read_text_within(path, MAX_SIZE)? };
        Self::parse(&text).map_err(|error| error.in_file(path.display()))
    }

    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut anchors = Vec::new();
        let note = &mut |anchor: &dyn Fn() -> Anchor, first, last| anchors.push((anchor(), first, last));
        let baseline = Reader { baseline: Baseline::default(), note }.read(text)?;
        Ok(Written::new(baseline, anchors, modscan_config::comments(text)))
    }
}

fn is_missing(path: &Path) -> bool {
    matches!(path.try_exists(), Ok(false))
}

/// Is told of each part of the file, with its first and last lines.
type Note<'a> = &'a mut dyn FnMut(&dyn Fn() -> Anchor, u32, u32);

struct Reader<'a> {
    baseline: Baseline,
    note: Note<'a>,
}

impl Reader<'_> {
    fn read(mut self, text: &str) -> Result<Baseline, Error> {
        let document = yaml::parse(text)?;
        let sections = document.entries("the file")?;
        check_version(sections)?;
        for section in sections {
            (self.note)(&|| Anchor::Section(section.key.to_string()), section.line, section.line);
            match &*section.key {
                "format_version" => {}
                "violations" => self.read_violations(&section.value)?,
                "cycles" => self.read_cycles(&section.value)?,
                "generated" => self.read_generated(&section.value)?,
                _ => return Err(section.unknown("the file", &SECTIONS)),
            }
        }
        Ok(self.baseline)
    }

    fn read_violations(&mut self, section: &Node) -> Result<(), Error> {
        for file in section.entries("`violations`")? {
            let path = file.key.trim_start_matches("./");
            (self.note)(&|| Anchor::Group("violations", path.to_owned()), file.line, file.line);
            let items = match &file.value.value {
                Value::Null => &[],
                Value::List(items) => &items[..],
                _ => std::slice::from_ref(&file.value),
            };
            for item in items {
                let (violation, count) = read_violation(path, item)?;
                let last = item.entries("an entry")?.last().map_or(item.line, |field| field.line);
                (self.note)(&|| Anchor::Entry(violation.clone()), item.line, last);
                if self.baseline.counts.insert(violation, count).is_some() {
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
            (self.note)(&|| Anchor::Group("cycles", from.key.to_string()), from.line, from.line);
            for (to, line) in from.value.texts("what a module uses")? {
                let edge = Violation::CycleEdge { from: from.key.to_string(), to: to.to_owned() };
                (self.note)(&|| Anchor::Entry(edge.clone()), line, line);
                self.baseline.counts.insert(edge, 1);
            }
        }
        Ok(())
    }

    fn read_generated(&mut self, section: &Node) -> Result<(), Error> {
        for (path, line) in section.texts("`generated`")? {
            (self.note)(&|| Anchor::Group("generated", path.to_owned()), line, line);
            self.baseline.generated.insert(path.to_owned());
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
