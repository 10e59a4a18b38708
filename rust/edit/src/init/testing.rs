//! The customs by which tests are named.

use std::{collections::BTreeSet, sync::LazyLock};

use modscan_config::{PathGlob, PathGlobs};

/// Nothing that is shipped should use what is in these.
const TEST_FOLDERS: [&str; 9] =
    ["test", "tests", "testing", "unittest", "unittests", "unit_tests", "autotest", "autotests", "regress"];
/// These often hold hooks that the product calls.
const HELPER_FOLDERS: [&str; 5] = ["test_util", "test_utils", "testutil", "testutils", "test_support"];
/// Like tests, benchmarks and fuzzers are programs of their own, and often use the tests' helpers.
const TRIAL_FOLDERS: [&str; 6] = ["bench", "benches", "benchmarks", "fuzz", "fuzzers", "fuzzing"];
/// All of those may also lie beside the code that they try.
const FILES: &str = "*_test.* *_tests.* *_test[0-9].* *_test_*.* *-test.* *.test.* *Test.* *Tests.* *_unittest.* \
    test_*.* test-*.* testutil.* testharness.* *_bench.* *_benchmark.* *_bm.* *_fuzzer.*";

static GLOBS: LazyLock<(Vec<String>, PathGlobs)> = LazyLock::new(|| {
    let folders = TEST_FOLDERS.iter().chain(&HELPER_FOLDERS).chain(&TRIAL_FOLDERS);
    let folders = folders.map(|name| format!("**/{name}/**"));
    let texts = Vec::from_iter(folders.chain(FILES.split_whitespace().map(|name| format!("**/{name}"))));
    let globs = Vec::from_iter(texts.iter().flat_map(|text| PathGlob::new(text, 0)));
    (texts, PathGlobs::new(&globs).unwrap_or_default())
});

pub fn is_test(path: &str) -> bool {
    GLOBS.1.is_match(path)
}

/// Globs for the tests among `sources`, and none that they do not need.
pub fn globs(sources: &[&str]) -> Vec<String> {
    let needed =
        BTreeSet::from_iter(sources.iter().filter_map(|path| GLOBS.1.matches(path).first().copied()));
    needed.into_iter().map(|at| GLOBS.0[at].clone()).collect()
}

/// Whether the module with these globs is a folder of tests.
pub fn is_test_only(globs: &[String]) -> bool {
    globs.iter().all(|glob| glob.split('/').any(|folder| TEST_FOLDERS.contains(&folder)))
}
