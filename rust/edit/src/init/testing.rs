//! The customs by which tests are named.

use std::{collections::BTreeSet, sync::LazyLock};

use modscan_config::{ModuleId, PathGlob, PathGlobs};

use crate::init::{
    code::{Code, File},
    layout::is_beside_the_product,
};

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
/// A path with one of these in it probably belongs to the tests, but no glob could rely on that.
const SIGNS: [&str; 5] = ["test", "mock", "fake", "bench", "fuzz"];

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
pub fn is_test_folder(globs: &[String]) -> bool {
    globs.iter().all(|glob| glob.split('/').any(|folder| TEST_FOLDERS.contains(&folder)))
}

/// The files outside `module` that include a file of it, and are no tests. `modules` has the module of each file.
pub fn other_users(code: &Code, modules: &[ModuleId], module: ModuleId) -> Vec<String> {
    let is_user = |(file, own): &(&File, &ModuleId)| {
        **own != module && !file.is_test && file.includes.iter().any(|at| modules[*at] == module)
    };
    code.files.iter().zip(modules).filter(is_user).map(|(file, _)| file.path.to_owned()).collect()
}

/// Whether `path` is probably an example, or a test by an unusual name. Either may use the tests' helpers.
pub fn is_not_shipped(path: &str) -> bool {
    let lower = path.to_ascii_lowercase();
    is_beside_the_product(path) || SIGNS.iter().any(|sign| lower.contains(sign))
}
