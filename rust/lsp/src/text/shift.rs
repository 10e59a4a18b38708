//! Where the places of one version of a text are in another.

use std::{
    ops,
    time::{Duration, Instant},
};

use lsp_types::{Position, Range};
use similar::{Algorithm, DiffOp, DiffTag};

use super::Text;

/// After this long, what has not been matched counts as changed.
const LONGEST_DIFF: Duration = Duration::from_millis(200);

pub struct Shift<'a> {
    old: &'a Text,
    new: &'a Text,
    /// Of lines, counted from 0, whatever their ends.
    steps: Vec<DiffOp>,
}

impl<'a> Shift<'a> {
    pub fn new(old: &'a Text, new: &'a Text) -> Self {
        let lines =
            |text: &'a Text| Vec::from_iter((0..text.line_count()).map(|at| &text.bytes[text.line(at)]));
        let deadline = Some(Instant::now() + LONGEST_DIFF);
        let steps =
            similar::capture_diff_slices_deadline(Algorithm::Myers, &lines(old), &lines(new), deadline);
        Shift { old, new, steps }
    }

    /// Each run of old lines that has changed, with the new lines in its place.
    pub fn changes(&self) -> impl Iterator<Item = (ops::Range<usize>, ops::Range<usize>)> {
        self.runs().filter(|(is_equal, ..)| !is_equal).map(|(_, old, new)| (old, new))
    }

    /// None if the line has changed.
    pub fn line(&self, line: usize) -> Option<usize> {
        let (is_equal, old, new) = self.runs().find(|(_, old, _)| old.contains(&line))?;
        is_equal.then(|| new.start + line - old.start)
    }

    /// Where the name in `range` is now. The error has a place near where it was, if it is gone.
    pub fn name(&self, range: Range) -> Result<Range, Range> {
        let line = range.start.line as usize;
        let on_line = |line: usize| {
            let at = |old: Position| Position::new(line as u32, old.character);
            Range::new(at(range.start), at(range.end))
        };
        if let Some(line) = self.line(line) {
            return Ok(on_line(line));
        }
        let (_, old, new) = self.runs().find(|(_, old, _)| old.contains(&line)).ok_or(range)?;
        let bytes = self.old.offset(range.start)..self.old.offset(range.end);
        let name = &self.old.bytes[bytes.clone()];
        // The name may stand there several times.
        let rank = occurrences(self.old, old.clone(), name).take_while(|at| *at < bytes.start).count();
        let found = occurrences(self.new, new.clone(), name).nth(rank);
        found.map(|at| self.new.range(at..at + name.len())).ok_or_else(|| {
            let near = on_line((new.start + line - old.start).min(new.end.saturating_sub(1).max(new.start)));
            self.new.range(self.new.offset(near.start)..self.new.offset(near.end))
        })
    }

    fn runs(&self) -> impl Iterator<Item = (bool, ops::Range<usize>, ops::Range<usize>)> {
        self.steps.iter().scan((0, 0), |(old, new), step| {
            let start = (*old, *new);
            (*old, *new) = (*old + step.old_range().len(), *new + step.new_range().len());
            Some((step.tag() == DiffTag::Equal, start.0..*old, start.1..*new))
        })
    }
}

/// The offsets in `lines` where `name` stands, and not as part of a longer one.
fn occurrences(text: &Text, lines: ops::Range<usize>, name: &[u8]) -> impl Iterator<Item = usize> {
    let is_whole = |at: usize| text.word_at(at).start == at && text.word_at(at).end <= at + name.len();
    let offsets = lines.flat_map(|line| text.line(line));
    offsets.filter(move |at| text.bytes[*at..].starts_with(name) && is_whole(*at))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn name_follows_its_line_and_then_its_spelling() {
        let at = |line, start| Range::new(Position::new(line, start), Position::new(line, start + 1));
        let old = Text::new("{\nf(); f();\n}\n");
        let moved = |new: &str| Shift::new(&old, &Text::new(new)).name(at(1, 5));
        assert_eq!(moved("\r\n{\r\nf(); f();\r\n}\r\n"), Ok(at(2, 5)));
        assert_eq!(moved("{\n𝄞 ff(); f();\nf();\n}\n"), Ok(at(2, 0)));
        assert_eq!(moved("{\nf(); g();\n}\n"), Err(at(1, 5)));
    }
}
