//! The text of modscan_baseline.yaml: where each entry stands, and the comments that people have added.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use modscan_config::{Comment, yaml::scalar};

use crate::baseline::{Baseline, Violation, file::VERSION};

const HEADING: [&str; 2] = [
    "# Violations of module boundaries that are accepted for now. Only new ones fail.",
    "# `modscan baseline` writes this file; `modscan baseline --prune` drops what has been fixed.",
];

/// What a comment is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Anchor {
    Section(String),
    /// A file under `violations`, or a module under `cycles`.
    Group(&'static str, String),
    Entry(Violation),
    End,
}

#[derive(Default)]
struct Place {
    line: u32,
    above: Vec<String>,
    beside: Option<String>,
}

/// A baseline as its file has it.
#[derive(Default)]
pub struct Written {
    pub baseline: Baseline,
    places: BTreeMap<Anchor, Place>,
}

impl Written {
    /// `anchors` are in the order of the text, each with its first and last lines.
    pub(super) fn new(
        baseline: Baseline,
        mut anchors: Vec<(Anchor, u32, u32)>,
        comments: Vec<Comment>,
    ) -> Written {
        anchors.push((Anchor::End, u32::MAX, u32::MAX));
        let mut places =
            Vec::from_iter(anchors.iter().map(|(_, line, _)| Place { line: *line, ..Place::default() }));
        for Comment { line, text, is_alone } in comments {
            // One on a line of its own is about what follows, unless it is within an entry.
            let next = anchors.partition_point(|(_, first, _)| *first <= line);
            let around = next.checked_sub(1).filter(|at| !is_alone || line < anchors[*at].2);
            match &mut places[around.unwrap_or(next)] {
                Place { beside: beside @ None, .. } if !is_alone && around.is_some() => {
                    *beside = Some(text.to_owned())
                }
                place => place.above.push(text.to_owned()),
            }
        }
        Written { baseline, places: anchors.into_iter().map(|(anchor, ..)| anchor).zip(places).collect() }
    }

    /// None if the entry was written before its file was renamed.
    pub fn line_of(&self, violation: &Violation) -> Option<u32> {
        self.places.get(&Anchor::Entry(violation.clone())).map(|place| place.line)
    }

    /// The text of `new`, sorted, one entry a line, with the comments on all that stays.
    pub fn text_of(&self, new: &Baseline) -> String {
        let mut text = String::new();
        self.write(new, &mut text).expect("a string takes any text");
        text
    }

    fn write(&self, new: &Baseline, out: &mut dyn fmt::Write) -> fmt::Result {
        let mut line = |anchor: Anchor, indent: &str, text: &str| {
            let place = self.places.get(&anchor);
            place
                .iter()
                .flat_map(|it| &it.above)
                .try_for_each(|comment| writeln!(out, "{indent}{comment}"))?;
            match place.and_then(|it| it.beside.as_ref()) {
                Some(comment) => writeln!(out, "{indent}{text}  {comment}"),
                None if text.is_empty() => Ok(()),
                None => writeln!(out, "{indent}{text}"),
            }
        };
        let first = Anchor::Section("format_version".to_owned());
        if self.places.get(&first).is_none_or(|place| place.above.is_empty()) {
            line(Anchor::Section(String::new()), "", &HEADING.join("\n"))?;
        }
        line(first, "", &format!("format_version: {VERSION}"))?;
        let (mut previous, mut gone) = (None, self.gone_from(new));
        for (violation, count) in &new.counts {
            let (section, group, item) = violation.as_written(*count);
            let is_its_past =
                |old: &&Violation| !self.baseline.counts.contains_key(violation) && violation.continues(old);
            let old = gone.iter().position(is_its_past).map_or(violation, |at| gone.remove(at));
            if previous.is_none_or(|(previous, _)| previous != section) {
                line(Anchor::Section(section.to_owned()), "", &format!("{section}:"))?;
            }
            if previous.replace((section, group)) != Some((section, group)) {
                line(
                    Anchor::Group(section, old.as_written(0).1.to_owned()),
                    "  ",
                    &format!("{}:", scalar(group)),
                )?;
            }
            line(Anchor::Entry(old.clone()), "    ", &format!("- {item}"))?;
        }
        let generated = Vec::from_iter(new.files().filter(|path| new.generated.contains(*path)));
        if !generated.is_empty() {
            line(Anchor::Section("generated".to_owned()), "", "generated:")?;
        }
        for path in generated {
            line(Anchor::Group("generated", path.to_owned()), "  ", &format!("- {}", scalar(path)))?;
        }
        line(Anchor::End, "", "")
    }

    /// The entries with a comment on them or on their file, that `new` can only have under another name.
    fn gone_from(&self, new: &Baseline) -> Vec<&Violation> {
        let has_comment =
            |anchor| self.places.get(&anchor).is_some_and(|it| !it.above.is_empty() || it.beside.is_some());
        let files = BTreeSet::from_iter(new.files());
        let may_be_renamed = |old: &&Violation| {
            let (section, group, _) = old.as_written(0);
            !new.counts.contains_key(old)
                && !files.contains(group)
                && (has_comment(Anchor::Entry((*old).clone()))
                    || has_comment(Anchor::Group(section, group.to_owned())))
        };
        self.baseline.counts.keys().filter(may_be_renamed).collect()
    }
}

impl Violation {
    /// Its section, its key in that, and its item.
    fn as_written(&self, count: usize) -> (&'static str, &str, String) {
        match self {
            Violation::InFile { file, rule, decl, cause } => {
                let by = cause.as_ref().map(|cause| format!(", {}: {}", cause.key, scalar(&cause.module)));
                let by = by.unwrap_or_default();
                ("violations", file, format!("{{rule: {rule}, decl: {}{by}, count: {count}}}", scalar(decl)))
            }
            Violation::CycleEdge { from, to } => ("cycles", from, scalar(to).into_owned()),
        }
    }

    /// Whether it is `old` in a file of another name.
    fn continues(&self, old: &Violation) -> bool {
        self.file().is_some_and(|path| old.moved_to(path) == *self)
    }
}

/// The text of a new file.
impl fmt::Display for Baseline {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        Written::default().write(self, out)
    }
}
