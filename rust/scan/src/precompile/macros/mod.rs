//! Shows that a plain parse would take the same steps as clang did, each with the same tokens.
//!
//! `replay` goes through the steps twice: in the order that clang took, and in the order of the source's own includes.
//! If every step meets the same macros and pragmas both times, then by induction the plain parse takes the same steps.
//!
//! Standard headers are taken to work in any order among themselves, as their standards promise. A layer may hold
//! standard ones that the source lacks, as long as no other code notices them.

mod parse;
mod pasted;
mod replay;
mod state;

pub use parse::{EntryId, Parse};
use replay::{Replay, Taken};
pub use state::INERT_MACROS;
use state::{INCLUDE_LEVEL, Kind, Macro};

use super::{
    Refusal,
    trace::{Code, MAIN},
};
use crate::digest::{Digest, Word};

/// The position of what a plain parse never comes to.
pub const NEVER: u32 = u32::MAX;

/// A position in each of the two orders.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct When {
    pub parsed: u32,
    pub plain: u32,
}

/// The code of a step.
#[derive(Clone, Copy)]
pub struct Piece<'t> {
    pub code: &'t Code,
    pub entry: EntryId,
    pub step: usize,
    pub when: When,
}

pub struct Orders<'t> {
    pub parse: &'t Parse<'t>,
    parsed: Replay<'t>,
    plain: Replay<'t>,
}

impl<'t> Orders<'t> {
    pub fn of(parse: &'t Parse<'t>) -> Result<Self, Refusal> {
        Ok(Orders { parse, parsed: Replay::as_parsed(parse)?, plain: Replay::as_plain(parse)? })
    }

    /// The position at the end of each layer, in the order that clang took.
    pub fn ends(&self) -> &[u32] {
        &self.parsed.ends[..self.parsed.ends.len() - 1]
    }

    fn readings(&self) -> impl Iterator<Item = EntryId> {
        self.parse.entries().map(|(id, _)| id).filter(|id| id.1 > MAIN && !self.parse.is_idle(*id))
    }

    fn is_unread(&self, id: EntryId) -> bool {
        let entry = self.parse.entry(id);
        entry.is_standard() && !self.plain.entered.contains_key(&entry.file)
    }

    /// The standard headers that a plain parse would not read.
    pub fn unread(&self) -> impl Iterator<Item = EntryId> {
        self.readings().filter(|id| self.is_unread(*id))
    }

    pub fn pieces(&self) -> impl Iterator<Item = Piece<'t>> {
        self.parse.entries().flat_map(move |(id, entry)| {
            let orders =
                [&self.parsed, &self.plain].map(|it| (it.entered.get(&entry.file), it.taken.get(&id)));
            entry.steps.iter().enumerate().filter_map(move |(step, own)| {
                let code = own.code.as_ref()?;
                let [parsed, plain] = orders.map(|(entered, taken)| match entry.is_standard() {
                    true => entered.map_or(NEVER, |entered| entered.position),
                    false => taken.map_or(NEVER, |steps| steps[step].position),
                });
                Some(Piece { code, entry: id, step, when: When { parsed, plain } })
            })
        })
    }

    /// The words that macros bring into `piece`, but for the names of members.
    pub fn words_from_macros(&self, piece: &Piece) -> impl Iterator<Item = Word> {
        let macros = &self.parsed.taken[&piece.entry][piece.step].macros;
        macros.iter().flat_map(Macro::body).filter(|it| !it.is_member).map(|it| it.word)
    }

    /// Whether it is one at the end of the source, or has been.
    pub fn is_macro(&self, word: Word) -> bool {
        self.parsed.state.get(word).is_some()
    }

    /// The lower of the two readings must not be in a layer. `cause` follows the path of the first.
    pub fn refusal(&self, one: EntryId, other: EntryId, cause: &str) -> Refusal {
        let files = [one, other].map(|id| self.parse.entry(id).path.clone());
        // Where both are the source's own, the first layer has moved a standard header.
        let depth = Some(one.0.min(other.0)).filter(|depth| *depth < self.ends().len()).unwrap_or(0);
        Refusal { files: files.to_vec(), ..Refusal::new(depth, format!("{} {cause}", files[0].display())) }
    }

    /// The difference that leaves the fewest layers.
    pub fn compare(&self) -> Option<Refusal> {
        let starts =
            self.readings().filter(|id| !self.is_unread(*id)).filter_map(|id| self.compare_start(id).err());
        let own =
            self.pieces().filter(|it| it.when.plain != NEVER && !self.parse.entry(it.entry).is_standard());
        starts.chain(own.filter_map(|piece| self.compare_piece(piece).err())).min_by_key(|it| it.depth)
    }

    /// Whether a plain parse makes this reading, and in the same surroundings.
    fn compare_start(&self, id: EntryId) -> Result<(), Refusal> {
        let entry = self.parse.entry(id);
        let refuse = |cause| Refusal {
            files: Vec::new(),
            ..self.refusal(self.parse.by_file[&entry.file][0], id, cause)
        };
        let [parsed, plain] = [&self.parsed, &self.plain].map(|order| order.entered.get(&entry.file));
        let (Some(parsed), Some(plain)) = (parsed, plain) else {
            return Err(self.refusal(id, id, "is not among the source's includes"));
        };
        let has_split_block = || self.parse.traces.iter().any(|trace| trace.has_split_block);
        if parsed.context != plain.context {
            Err(refuse("comes after a macro that it names, or after a pragma"))
        } else if entry.is_standard() {
            Ok(())
        } else if !self.plain.taken.contains_key(&id) {
            Err(refuse("is read less often by the source"))
        } else if parsed.site != plain.site && (parsed.is_nested || plain.is_nested || has_split_block()) {
            Err(refuse("is included inside a declaration"))
        } else {
            Ok(())
        }
    }

    fn compare_piece(&self, Piece { code, entry, step, .. }: Piece) -> Result<(), Refusal> {
        let [parsed, plain]: [&Taken; 2] =
            [&self.parsed, &self.plain].map(|order| &order.taken[&entry][step]);
        if parsed.pragmas != plain.pragmas && !code.words.is_empty() {
            return Err(Refusal {
                files: Vec::new(),
                ..self.refusal(entry, entry, "comes after other pragmas")
            });
        }
        // The counter mostly gives local variables their names, of which nothing is recorded.
        let shows_counter = code.has_made_number || parsed.is_numbered;
        let in_code =
            difference(&parsed.macros, &plain.macros, |kind| shows_counter || !matches!(kind, Kind::Counter));
        let in_conditionals = || {
            parsed.conditionals.iter().zip(&plain.conditionals).find_map(|((parsed, _), (plain, is_same))| {
                // To test a macro of another header is to use it.
                difference(parsed, plain, |kind| !is_same || matches!(kind, Kind::Own(_)))
            })
        };
        match in_code.or_else(|| difference(&parsed.tested, &plain.tested, |_| true)).or_else(in_conditionals)
        {
            Some(Macro { kind: Kind::Counter, .. }) => {
                Err(self.refusal(entry, entry, "would see another __COUNTER__"))
            }
            Some(other) => {
                Err(self.refusal(entry, other.by, &format!("would see another {}", self.name_of(other.name))))
            }
            None => Ok(()),
        }
    }

    fn name_of(&self, name: Word) -> &str {
        let defined = self.parse.traces.iter().flat_map(|trace| trace.macro_names());
        defined.chain([INCLUDE_LEVEL]).find(|known| Word::of(known) == name).unwrap_or("macro")
    }
}

/// A macro that only one of the lists has, among those that `count`.
fn difference<'t>(one: &[Macro<'t>], other: &[Macro<'t>], count: impl Fn(Kind) -> bool) -> Option<Macro<'t>> {
    let is_same = |a: &Macro, b: &Macro| a.name == b.name && a.value == b.value;
    let counted = |list: &[Macro<'t>]| Vec::from_iter(list.iter().copied().filter(|it| count(it.kind)));
    if one.len() == other.len()
        && one.iter().zip(other).all(|(a, b)| is_same(a, b) || !(count(a.kind) || count(b.kind)))
    {
        return None;
    }
    let lacking =
        |list, others: &[Macro]| counted(list).into_iter().find(|a| !others.iter().any(|b| is_same(a, b)));
    lacking(one, other).or_else(|| lacking(other, one))
}
