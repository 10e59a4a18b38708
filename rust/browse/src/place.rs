//! A position in a source file.

use std::fmt;

/// Lines and columns count from 1, columns in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place<'a> {
    pub path: &'a str,
    pub line: u32,
    pub column: u32,
}

impl<'a> Place<'a> {
    /// Splits `path:line:column rest`. The path may hold spaces and colons. Text without a position is taken
    /// for the start of a file.
    pub fn parse(text: &'a str) -> (Place<'a>, &'a str) {
        let at_colon = |(at, _): (usize, &str)| {
            let (numbers, rest) = text[at + 1..].split_once(' ').unwrap_or((&text[at + 1..], ""));
            let (line, column) = numbers.split_once(':')?;
            Some((Place { path: &text[..at], line: line.parse().ok()?, column: column.parse().ok()? }, rest))
        };
        text.match_indices(':').find_map(at_colon).unwrap_or((Place::start_of(text), ""))
    }

    pub fn start_of(path: &'a str) -> Self {
        Place { path, line: 1, column: 1 }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.path, self.line, self.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_may_hold_spaces_and_colons() {
        let place = Place { path: "my dir/a:b.h", line: 3, column: 7 };
        assert_eq!(Place::parse("my dir/a:b.h:3:7 CXX_METHOD ::a::f"), (place, "CXX_METHOD ::a::f"));
        assert_eq!(Place::parse("my dir/a:b.h:3:7"), (place, ""));
        assert_eq!(Place::parse("a.h"), (Place::start_of("a.h"), ""));
    }
}
