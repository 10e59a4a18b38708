//! Conformance cases, with the code of a source moved into headers, and sources that include the headers in
//! random orders.

use std::collections::BTreeSet;

use fastrand::Rng;
use modscan_base::{Class, tokens};
use modscan_testkit::{Case, Project};

use super::{
    compare::{Batch, Program},
    wanted_pieces,
};

const CASES_PER_SEED: u64 = 8;
/// A case that includes a library takes as long as ten others, so only one of so many seeds has one.
const SEEDS_PER_SLOW_CASE: u64 = 4;
const ADDED_SOURCES: usize = 4;
/// Words that two parts of a source may share, although no header has them.
const KEYWORDS: &str =
    "T auto bool char class const inline int long static struct template typename using void";

/// Successive seeds go through each list in turn, so that they come to every case.
pub struct Cases {
    quick: Vec<Case>,
    slow: Vec<Case>,
}

impl Cases {
    pub fn read() -> Cases {
        let mut cases = Case::conformance();
        cases.retain(|case| case.fails.is_none() && case.name.contains(&wanted_pieces()));
        cases.retain(|case| case.files.iter().any(|(path, _)| is_source(path)));
        // A new case leaves the order of the others as it is.
        cases.sort_by_key(|case| modscan_base::digest(case.name.as_bytes()));
        let includes_library = |case: &Case| {
            let mut lines = case.files.iter().flat_map(|(_, text)| text.lines());
            lines.any(|line| line.starts_with("#include <") && !line.contains(".h>"))
        };
        let (slow, quick) = cases.into_iter().partition(includes_library);
        Cases { quick, slow }
    }

    pub fn batches(&self, seed: u64) -> Vec<Batch> {
        let mut chosen =
            Vec::from_iter((0..CASES_PER_SEED).map(|at| in_turn(&self.quick, seed * CASES_PER_SEED + at)));
        if seed.is_multiple_of(SEEDS_PER_SLOW_CASE) {
            chosen.push(in_turn(&self.slow, seed / SEEDS_PER_SLOW_CASE));
        }
        let random = &mut Rng::with_seed(seed);
        chosen.into_iter().flatten().map(|case| shuffled(case, random)).collect()
    }
}

fn in_turn(cases: &[Case], turn: u64) -> Option<&Case> {
    cases.get(turn.checked_rem(cases.len() as u64)? as usize)
}

fn is_source(path: &str) -> bool {
    path.starts_with("src/") && Project::is_source(path)
}

fn include(path: &str) -> String {
    format!("#include \"{}\"\n", path.trim_start_matches("src/"))
}

/// All sources include the code of one, so that it is precompiled. The other code would clash with it, and is dropped.
fn shuffled(case: &Case, random: &mut Rng) -> Batch {
    let (sources, mut files): (Vec<_>, Vec<_>) =
        case.files.iter().cloned().partition(|(path, _)| Project::is_source(path));
    let sources = Vec::from_iter(sources.into_iter().filter(|(path, _)| is_source(path)));
    let (source, code) = &sources[random.usize(..sources.len())];
    let (stem, extension) = source.rsplit_once('.').unwrap();

    let mut headers = Vec::new();
    for (path, text) in files.iter_mut().filter(|(path, _)| path.starts_with("src/") && path.ends_with(".h"))
    {
        if !text.contains("#pragma once") && !text.starts_with("#ifndef") {
            text.insert_str(0, "#pragma once\n");
        }
        headers.push(include(path));
    }

    // If the moved code leaves its first includes behind, it can also get those in another order.
    let needed = code.split_inclusive('\n').take_while(|line| line.starts_with("#include "));
    let needed = Vec::from_iter(needed.map(String::from));
    let code = &code[needed.concat().len()..];
    let (kept, needed) = if random.bool() { (needed.concat(), Vec::new()) } else { (String::new(), needed) };
    let known = String::from_iter(files.iter().map(|(_, text)| text.as_str()));
    let mut moved = Vec::new();
    for (at, part) in independent_parts(code, &known, random).into_iter().enumerate() {
        let path = format!("{stem}_moved{at}.h");
        moved.push(include(&path));
        files.push((path, format!("#pragma once\n{kept}{part}")));
    }
    files.push((source.clone(), needed.concat() + &moved.concat()));

    for at in 0..ADDED_SOURCES {
        let is_chosen = |header: &&String| !needed.contains(header) && random.usize(..3) > 0;
        let mut lines = Vec::from_iter(headers.iter().filter(is_chosen).chain(&needed).cloned());
        random.shuffle(&mut lines);
        let earliest = lines.iter().rposition(|line| needed.contains(line)).map_or(0, |last| last + 1);
        for line in &moved {
            lines.insert(random.usize(earliest..=lines.len()), line.clone());
        }
        files.push((format!("{stem}_{at}.{extension}"), lines.concat()));
    }
    let program = Program { pieces: format!("{} with {source} moved", case.name), files };
    // A small layer is built on top of another only if one source is enough.
    Batch::of(vec![program], case.flags.clone(), if random.usize(..3) == 0 { 1 } else { ADDED_SOURCES })
}

/// Two parts that are likely to compile in either order, or else the whole. `known` is the text of the headers.
fn independent_parts<'a>(code: &'a str, known: &str, random: &mut Rng) -> Vec<&'a str> {
    let known = words(known);
    let is_known = |word: &&str| known.contains(word) || KEYWORDS.split(' ').any(|it| it == *word);
    let can_split = |at: &usize| {
        let (head, tail) = code.split_at(*at);
        head.matches('{').count() == head.matches('}').count()
            && head
                .lines()
                .last()
                .and_then(|line| line.split("//").next())
                .is_some_and(|line| line.trim_end().ends_with([';', '}']))
            && !tail.trim().is_empty()
            && !head.contains('#')
            && !head.contains("using namespace")
            && (outer_words(head).intersection(&words(tail)))
                .all(|word| is_known(word) && !head.contains(&format!("struct {word} {{")))
    };
    let ends = Vec::from_iter(code.match_indices('\n').map(|(at, _)| at + 1).filter(can_split));
    random.choice(ends).map_or(vec![code], |at| vec![&code[..at], &code[at..]])
}

fn words(code: &str) -> BTreeSet<&str> {
    tokens(code.as_bytes()).filter(|it| it.class == Class::Word).map(|it| &code[it.range()]).collect()
}

/// Those outside all brackets, which include the names that `code` declares.
fn outer_words(code: &str) -> BTreeSet<&str> {
    let (mut depth, mut found) = (0, BTreeSet::new());
    for token in tokens(code.as_bytes()) {
        match &code[token.range()] {
            "(" | "{" => depth += 1,
            ")" | "}" => depth -= 1,
            word if depth == 0 && token.class == Class::Word => _ = found.insert(word),
            _ => {}
        }
    }
    found
}
