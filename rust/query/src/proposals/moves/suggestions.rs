//! The answer of `suggest-moves`, as text and as JSON.

use std::fmt::{self, Display, Formatter};

use modscan_base::count;
use modscan_config::{ModuleMap, yaml::scalar};
use serde::Serialize;

use super::{
    Figures,
    claim::Reassignment,
    figures::{Change, Difference},
};

#[derive(Serialize)]
pub struct Suggestions {
    pub(super) today: Totals,
    pub(super) after_all: Totals,
    /// The best first.
    pub(super) moves: Vec<Move>,
}

#[derive(Serialize)]
pub struct Totals {
    cycle_closing_uses: usize,
    violations: usize,
}

#[derive(Serialize)]
pub struct Move {
    files: Vec<String>,
    from: String,
    to: String,
    /// To add to the `files` of `to`.
    glob: String,
    /// To remove from the map.
    replaces: Vec<Entry>,
    /// For this move alone.
    #[serde(flatten)]
    pub change: Change,
}

#[derive(Serialize)]
struct Entry {
    glob: String,
    line: u32,
}

impl Totals {
    pub fn of(figures: &Figures) -> Totals {
        Totals { cycle_closing_uses: figures.closing_uses.len(), violations: figures.violations.len() }
    }
}

impl Move {
    pub fn new(
        Reassignment { paths, from, claim, replaced }: Reassignment,
        change: Change,
        map: &ModuleMap,
    ) -> Move {
        Move {
            files: paths,
            from: map[from].name.clone(),
            to: map[claim.module].name.clone(),
            glob: claim.glob.text,
            replaces: replaced.into_iter().map(|glob| Entry { glob: glob.text, line: glob.line }).collect(),
            change,
        }
    }
}

impl Display for Suggestions {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "Today: {}.", self.today)?;
        for (number, one) in (1..).zip(&self.moves) {
            write!(f, "\n{number:>2}. {one}")?;
        }
        match self.moves.len() {
            0 if self.today.cycle_closing_uses + self.today.violations == 0 => Ok(()),
            0 => writeln!(
                f,
                "No move was found that lowers them; `modscan explain-cycle` shows the uses to cut."
            ),
            1 => writeln!(f, "\nAfter this move: {}.", self.after_all),
            all => writeln!(f, "\nEach figure is for that move alone. After all {all}: {}.", self.after_all),
        }
    }
}

impl Display for Totals {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let closing = count(self.cycle_closing_uses, "cycle-closing use");
        write!(f, "{closing} and {}", count(self.violations, "violation"))
    }
}

impl Display for Move {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "From {} to {}: {}", self.from, self.to, self.files.join(", "))?;
        writeln!(f, "    cycle-closing uses: {}", self.change.cycle_closing_uses)?;
        let rules =
            Vec::from_iter(self.change.added_by_rule.iter().map(|(rule, count)| format!("{count} {rule}")));
        let rules = if rules.is_empty() { String::new() } else { format!(" ({})", rules.join(", ")) };
        writeln!(f, "    violations: {}{rules}", self.change.violations)?;
        writeln!(f, "    add to the files of {}:  - {}", self.to, scalar(&self.glob))?;
        self.replaces
            .iter()
            .try_for_each(|old| writeln!(f, "    remove from line {}:  {}", old.line, scalar(&old.glob)))
    }
}

impl Display for Difference {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "removes {}, adds {}", self.removed, self.added)
    }
}
