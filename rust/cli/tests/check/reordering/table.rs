//! Reads the tables of kinds and places.
//!
//! ```text
//! # A comment
//! === operator OP         starts an entry
//! each: OP `+` `-`        the entry has a variant for each text, which replaces `OP` everywhere
//! extra: int f();         a field; lines with the same key are joined
//! ```

use std::{collections::BTreeMap, fs};

use modscan_testkit::repository;

/// One variant of an entry.
pub struct Row {
    pub name: String,
    fields: BTreeMap<String, String>,
}

impl Row {
    /// The lines of a field, or nothing.
    pub fn get(&self, key: &str) -> &str {
        self.fields.get(key).map_or("", String::as_str)
    }

    /// Whether the field `is` has this word.
    pub fn is(&self, word: &str) -> bool {
        self.get("is").split_whitespace().any(|own| own == word)
    }

    pub fn mentions(&self, text: &str) -> bool {
        self.fields.values().any(|field| field.contains(text))
    }

    fn parse(text: &str, keys: &[&str]) -> Row {
        let mut lines = text.lines();
        let mut row = Row { name: lines.next().unwrap().to_owned(), fields: BTreeMap::new() };
        for line in lines {
            let field = line.split_once(": ").filter(|(key, _)| keys.contains(key));
            let (key, value) = field.unwrap_or_else(|| panic!("{}: unknown field: {line}", row.name));
            *row.fields.entry(key.to_owned()).or_default() += &format!("{value}\n");
        }
        row
    }
}

/// The variants of each entry of a file in this folder.
pub fn read(file: &str, keys: &[&str]) -> Vec<Vec<Row>> {
    let text = fs::read_to_string(repository().join("rust/cli/tests/check/reordering").join(file)).unwrap();
    let entry = |text: &str| {
        let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("# ") && *line != "#");
        let (choices, fields): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with("each: "));
        let mut variants = vec![fields.join("\n")];
        for choice in choices {
            let (word, values) = choice["each: ".len()..].split_once(' ').unwrap();
            let values = values.split('`').skip(1).step_by(2);
            variants = values.flat_map(|value| variants.iter().map(|it| it.replace(word, value))).collect();
        }
        variants.iter().map(|variant| Row::parse(variant, keys)).collect()
    };
    text.split("\n=== ").skip(1).map(entry).collect()
}
