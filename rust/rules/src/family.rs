//! File families: a header with its source, its details and its tests.

const DETAILS: [&str; 4] = ["_internals", "_internal", "_details", "_detail"];
const COMPANIONS: [&str; 3] = ["_test", "_bm", "_mock"];

/// Whether the file `user` is in the family of the file `owner`.
pub fn same_family(owner: &str, user: &str) -> bool {
    let ((owner_folder, owner), (user_folder, user)) = (split(owner), split(user));
    let stem = DETAILS.iter().find_map(|suffix| owner.strip_suffix(suffix)).unwrap_or(owner);
    let is_member = |added: &str| {
        let mut rests = DETAILS.iter().chain(&COMPANIONS).filter_map(|suffix| added.strip_prefix(suffix));
        added.is_empty() || rests.any(|rest| rest.is_empty() || rest.starts_with('_'))
    };
    owner_folder == user_folder && user.strip_prefix(stem).is_some_and(is_member)
}

/// The folder, and the file name up to its first dot.
fn split(path: &str) -> (&str, &str) {
    let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
    (folder, name.split('.').next().unwrap_or(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_and_strangers() {
        for owner in ["a/cache.h", "a/cache_internal.h", "a/cache_details.inl.h"] {
            for user in [
                "a/cache.cpp",
                "a/cache.inl.h",
                "a/cache_internals.h",
                "a/cache_test_util.h",
                "a/cache_bm.cc",
            ] {
                assert!(same_family(owner, user), "{owner} {user}");
            }
            for user in
                ["b/cache.cpp", "a/x/cache.cpp", "a/cache_manager.cpp", "a/cache_testing.cpp", "a/cach.h"]
            {
                assert!(!same_family(owner, user), "{owner} {user}");
            }
        }
        assert!(!same_family("a/cache_test.h", "a/cache.cpp"));
    }
}
