//! Target patterns.

use anyhow::{Result, ensure};

/// The patterns of a file, without comments and without the configuration that `cquery` prints after a label.
pub fn parse(text: &str) -> Vec<String> {
    let mut patterns: Vec<String> = text
        .lines()
        .map(|line| without_configuration(line.split('#').next().unwrap_or_default().trim()).to_owned())
        .filter(|pattern| !pattern.is_empty())
        .collect();
    patterns.dedup();
    patterns
}

fn without_configuration(line: &str) -> &str {
    let is_configuration = |text: &str| text == "null" || text.chars().all(|c| c.is_ascii_hexdigit());
    match line.strip_suffix(')').and_then(|rest| rest.rsplit_once(" (")) {
        Some((label, configuration)) if is_configuration(configuration) => label,
        _ => line,
    }
}

/// The query for the rules that `label` needs. Those of other repositories come with their users, if the
/// aspect wants them, and could not always be named from this one.
pub fn dependencies_query(label: &str) -> Result<String> {
    ensure!(!label.contains('"'), "{label} is not a label");
    Ok(format!(r#""{label}" + filter("^@*//", kind(" rule$", deps("{label}")))"#))
}

/// The query for the compile actions of `patterns` and all below them.
pub fn compile_actions_query(patterns: &[String]) -> Result<String> {
    let mut targets = "set()".to_owned();
    for pattern in patterns {
        ensure!(!pattern.contains('"'), "{pattern} is not a pattern");
        let (sign, pattern) = pattern.strip_prefix('-').map_or(('+', pattern.as_str()), |rest| ('-', rest));
        targets += &format!(" {sign} \"{pattern}\"");
    }
    Ok(format!(r#"mnemonic("CppCompile|ObjcCompile", deps({targets}))"#))
}

pub fn cover_everything(patterns: &[String], is_at_root: bool) -> bool {
    let is_everything = |pattern: &String| {
        let folders = [":all", ":*", ":all-targets"].iter().find_map(|end| pattern.strip_suffix(end));
        let folders = folders.unwrap_or(pattern);
        folders.trim_start_matches('@') == "//..." || (is_at_root && folders == "...")
    };
    patterns.iter().any(is_everything) && !patterns.iter().any(|pattern| pattern.starts_with('-'))
}

/// The first few patterns, for a message.
pub fn abridge(patterns: &[String]) -> String {
    match patterns.split_at_checked(3) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(" "), rest.len()),
        _ => patterns.join(" "),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_cquery_output_and_written_lists() {
        let text =
            "//a:b (9f3c2e1)\r\n//a:b (0123abc)\n\n  //a:c.h (null) \n# all\n-//x/...  # not x\n//a:f (x)\n";
        assert_eq!(parse(text), ["//a:b", "//a:c.h", "-//x/...", "//a:f (x)"]);
    }

    #[test]
    fn knows_a_whole_workspace() {
        let covers = |text: &str, is_at_root| cover_everything(&parse(text), is_at_root);
        assert!(covers("//...", false) && covers("//a\n@//...:all", false) && covers("...", true));
        assert!(!covers("...", false) && !covers("//a/...", true) && !covers("//...\n-//a", true));
    }
}
