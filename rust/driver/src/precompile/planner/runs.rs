//! What a source reads according to the forecast, as a set of items, and whether a layer would change that.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Base, Planner, Source};
use crate::precompile::{
    forecast::{FileId, Reading, Ties, mix},
    layer::explain,
    lessons::{FileKey, Files},
    sets::ItemId,
};

/// One way in which a file is read. Sources can share a header only if they read it in the same way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item {
    pub file: FileId,
    pub is_standard: bool,
    pub signature: u64,
    pub ties: Ties,
}

#[derive(Clone, Default)]
pub struct Run {
    /// Sorted.
    pub items: Vec<ItemId>,
    /// Stands for all readings outside the standard headers, in any order.
    print: u64,
}

impl Planner<'_> {
    pub(super) fn foresee(&mut self, source: &mut Source) {
        source.run = self.read(source, &Base::default());
        let readings = &self.forecaster.readings;
        let mut order =
            Vec::from_iter(readings.iter().enumerate().map(|(at, it)| (at + it.inner, !at, it.file)));
        order.sort_unstable();
        let key = |(.., file): (_, _, FileId)| {
            *self.keys.entry(file).or_insert_with(|| FileKey::of(self.forecaster.path(file)))
        };
        source.route.files = Files::from_iter(order.into_iter().map(key));
        for reading in readings.iter().filter(|it| it.is_standard && source.command.language().is_cxx()) {
            if self.forecaster.path(reading.file).extension().is_none()
                && !self.library.contains_key(&reading.file)
            {
                let line = self.forecaster.lines_for(reading).pop().filter(|line| is_of_the_library(line));
                self.library.extend(line.map(|line| (reading.file, line)));
            }
        }
    }

    /// What `source` reads on top of `base`. The forecaster is left as it was, but for its readings.
    pub(super) fn read(&mut self, source: &Source, base: &Base) -> Run {
        let (mark, directory) = (self.forecaster.mark(), &source.command.directory);
        let origin =
            self.forecaster.begin(directory, &source.settings, base.settings.as_ref(), &self.builtins);
        self.forecaster.read_source(&directory.join(&source.command.source), origin);
        let run = self.end_run(&Run::default());
        self.forecaster.rewind(mark);
        run
    }

    pub(super) fn item(&self, reading: &Reading) -> Item {
        let Reading { file, is_standard, signature, ties, .. } = *reading;
        let (signature, ties) =
            if self.pay.forced.is_some() { Default::default() } else { (signature, ties) };
        Item { file, is_standard, signature, ties }
    }

    /// `before`, and the forecaster's readings.
    pub(super) fn end_run(&mut self, before: &Run) -> Run {
        self.forecaster.tie_up();
        let mut run = before.clone();
        for reading in &self.forecaster.readings {
            let item = self.item(reading);
            run.items.push(*self.by_item.entry(item).or_insert_with(|| {
                self.items.push(item);
                // The code of a project instantiates more, and is recorded.
                self.weights.push(reading.weight / if reading.is_standard { 2 } else { 1 });
                self.items.len() as ItemId - 1
            }));
            let own = mix(mix(item.file.into(), item.signature), item.ties.hindsight);
            run.print = run.print.wrapping_add(if item.is_standard { 0 } else { own });
        }
        run.items.sort_unstable();
        run.items.dedup();
        run
    }

    /// Whether the scanner is expected to let `source` start from `base`.
    pub(super) fn fits(&mut self, source: &Source, base: &Base) -> bool {
        if self.pay.forced.is_some() {
            return true;
        }
        let run = self.read(source, base);
        let standard = |run: &Run| {
            Vec::from_iter(run.items.iter().map(|id| self.items[*id as usize]).filter(|it| it.is_standard))
        };
        let contexts =
            FxHashMap::from_iter(standard(&source.run).into_iter().map(|it| (it.file, it.signature)));
        let differs = |it: &Item| contexts.get(&it.file).is_some_and(|own| *own != it.signature);
        let fits = base.run.print.wrapping_add(run.print) == source.run.print
            && ![standard(&base.run), standard(&run)].concat().iter().any(differs);
        let is_other = |it: &&ItemId| source.run.items.binary_search(it).is_err();
        let mut others =
            base.run.items.iter().chain(&run.items).filter(is_other).map(|id| self.items[*id as usize]);
        if !fits {
            explain(|| {
                let other = others.find(|it| !it.is_standard || differs(it));
                let file = other.map_or(Path::new("a header"), |it| self.forecaster.path(it.file));
                format!(
                    "{} would read {} in another way after a layer",
                    source.command.source.display(),
                    file.display()
                )
            });
        }
        fits
    }
}

/// Whether `line` includes a part of the C++ library, and not of the C library within that.
fn is_of_the_library(line: &str) -> bool {
    let name = line.trim_start_matches("#include <").trim_end_matches(">\n");
    let is_of_c = name.starts_with('c')
        && !["chrono", "charconv", "codecvt", "compare", "complex"].contains(&name)
        && !name.starts_with("con");
    name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') && !is_of_c
}
