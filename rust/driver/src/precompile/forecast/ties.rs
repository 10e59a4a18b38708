//! What must be in a layer before a reading can: all that it includes, read in the same way, and the files that would notice
//! if it came before them. Two sources have the same ties for a reading only if they agree on all of that.

use petgraph::{algo::tarjan_scc, graph::DiGraph};
use rustc_hash::FxHashMap;

use super::{
    Forecaster, REMOVED, mix,
    text::{Text, Word},
};

/// Each part stands for a reading and all that it includes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Ties {
    /// Their signatures, and the files that must come before them.
    pub order: u64,
    /// Which of the classes that they declare a standard header has defined by the end of the run.
    pub hindsight: u64,
}

/// What an `#include` leads to.
#[derive(Clone, Copy)]
pub enum Included {
    /// A position among the readings.
    Now(usize),
    /// The mark of a file that has been read.
    Before(Word),
}

/// One of 64, so that a number can stand for a set.
pub(super) fn bit(value: u64) -> u64 {
    if value == 0 { 0 } else { 1 << (mix(value, 0) % 64) }
}

impl Ties {
    /// Standard headers read each other in any order and any number of times, so for them only the set of parts counts.
    fn add(&mut self, other: Ties, is_standard: bool) {
        let join = |one: u64, other| if is_standard { one | other } else { one.wrapping_add(other) };
        *self =
            Ties { order: join(self.order, other.order), hindsight: join(self.hindsight, other.hindsight) };
    }
}

impl Forecaster {
    /// If `word` is no macro, `reader` must stay before the file that makes it one.
    pub(super) fn note_lack(&mut self, word: Word, reader: &Text) {
        if self.slot(word).definition <= REMOVED && !self.inert.contains(&word) {
            self.change(word).lacked_by[usize::from(reader.is_standard)] |= bit(reader.mark.0.into());
        }
    }

    /// Ends a run, or a part of one: completes the ties of its readings. The files of a circle of includes have the same.
    pub fn tie_up(&mut self) {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes = Vec::from_iter(self.readings.iter().map(|_| graph.add_node(())));
        let first =
            FxHashMap::from_iter(self.readings.iter().enumerate().rev().map(|(at, it)| (it.mark, at)));
        let position = |included: Included| match included {
            Included::Now(at) => Ok(at),
            Included::Before(mark) => first.get(&mark).copied().ok_or(mark),
        };
        for (reading, node) in self.readings.iter().zip(&nodes) {
            graph.extend_with_edges(
                reading.includes.iter().flat_map(|it| position(*it)).map(|at| (*node, nodes[at])),
            );
        }
        for circle in tarjan_scc(&graph) {
            let members = || circle.iter().map(|node| &self.readings[node.index()]);
            let (mut ties, is_standard) = (Ties::default(), members().all(|it| it.is_standard));
            for member in members() {
                let defined = member.classes.iter().filter(|(name, namespace)| {
                    !member.is_standard && self.slot(*name).standard_class_in == *namespace
                });
                let hindsight = defined.fold(0, |all, (class, _)| mix(all, class.0.into()));
                let order = match member.is_standard {
                    true => bit(member.signature) | member.follows,
                    false => mix(member.signature, member.follows),
                };
                ties.add(Ties { order, hindsight }, is_standard);
                for included in &member.includes {
                    match position(*included) {
                        Ok(at) if circle.contains(&nodes[at]) => {}
                        Ok(at) => ties.add(self.readings[at].ties, is_standard),
                        Err(mark) => ties.add(self.slot(mark).ties, is_standard),
                    }
                }
            }
            for node in circle {
                self.readings[node.index()].ties = ties;
                self.change(self.readings[node.index()].mark).ties = ties;
            }
        }
    }
}
