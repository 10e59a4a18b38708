//! Precompiling must not change the result of a generated program, be that findings or an error.
//!
//! Each test has a generator, which makes some programs of each seed.
//!
//! | Variable | Sets |
//! |---|---|
//! | `MODSCAN_TEST_SEEDS` | How many seeds are tried. |
//! | `MODSCAN_TEST_FIRST_SEED` | The first of them. |
//! | `MODSCAN_TEST_PROGRAM` | Another build of modscan to try. |
//! | `MODSCAN_TEST_PIECES` | A text that the name of a product's kind, or of a case, must contain. |
//! | `MODSCAN_TEST_REJECTED` | If set, the programs that the plain parse rejects are printed and kept. |

mod cases;
mod compare;
mod macros;
mod products;
mod table;

use std::env;

use rayon::prelude::*;

use self::compare::{Batch, Tally};

const SEEDS: u64 = 3;

fn number(variable: &str, default: u64) -> u64 {
    env::var(variable).map_or(default, |text| text.parse().expect(variable))
}

fn wanted_pieces() -> String {
    env::var("MODSCAN_TEST_PIECES").unwrap_or_default()
}

/// Compares the programs of all seeds, and only then fails.
fn try_seeds(generator: &str, batches: impl Fn(u64) -> Vec<Batch> + Sync) -> Tally {
    let first = number("MODSCAN_TEST_FIRST_SEED", 0);
    let seeds = first..first + number("MODSCAN_TEST_SEEDS", SEEDS);
    let of_seed = |seed| {
        let label = format!("{generator}, seed {seed}");
        batches(seed).into_iter().map(move |batch| batch.compare(&label))
    };
    let tally = seeds.into_par_iter().flat_map_iter(of_seed).reduce(Tally::default, Tally::plus);
    let Tally { programs, sources, rejected, used, refused, failures } = &tally;
    let summary = format!(
        "{generator}: {} of {programs} programs differ. Of {sources} sources, the plain parse rejects {rejected}. \
         A layer was used {used} times and refused {refused} times.",
        failures.len()
    );
    assert!(failures.is_empty(), "{}\n{summary}", failures.join("\n"));
    println!("{summary}");
    // The comparison proves nothing if both sides fail, or if both get the plain parse.
    assert!(!is_a_fair_sample(&tally) || (used > programs && rejected * 5 < *sources), "{summary}");
    tally
}

fn is_a_fair_sample(tally: &Tally) -> bool {
    tally.programs >= 24 && wanted_pieces().is_empty()
}

/// Few refusals mean that the layers lack the code that the order affects.
fn assert_often_refused(tally: &Tally) {
    let Tally { programs, refused, .. } = *tally;
    assert!(!is_a_fair_sample(tally) || refused > programs / 4, "{refused} refusals in {programs} programs");
}

#[test]
fn precompiling_changes_no_shuffled_conformance_case() {
    let cases = cases::Cases::read();
    try_seeds("cases", |seed| cases.batches(seed));
}

#[test]
fn precompiling_changes_no_product_of_a_declaration_and_a_place() {
    let products = products::Products::read();
    assert_often_refused(&try_seeds("products", |seed| products.batches(seed)));
}

#[test]
fn precompiling_changes_no_rare_product() {
    let products = products::Products::read();
    try_seeds("rare products", |seed| products.rare_batches(seed));
}

#[test]
fn precompiling_changes_no_program_of_macros() {
    assert_often_refused(&try_seeds("macros", macros::batches));
}
