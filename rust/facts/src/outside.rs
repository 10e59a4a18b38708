//! Reads the packed tables about other projects' headers.

use crate::{Includers, OutsideUses, Place};

/// One row of [`OutsideUses`].
pub struct OutsideUse<'a> {
    pub header: &'a str,
    pub name: &'a str,
    pub place: Place,
    /// For a name in a macro's body: the line in the group's own file that expands it.
    pub origin_line: Option<u32>,
    /// It is a global function of C, which any file can declare for itself.
    pub is_linked: bool,
}

impl OutsideUses {
    /// The table must be consistent, as that of an unpacked group is.
    pub fn rows(&self) -> impl Iterator<Item = OutsideUse<'_>> {
        let by_header = self.headers.iter().zip(&self.names);
        let names = Vec::from_iter(
            by_header.flat_map(|(header, names)| names.split(' ').map(move |it| (header, it))),
        );
        let mut line = 0_u32;
        (0..self.name.len()).map(move |row| {
            let (header, name) = names[self.name[row] as usize];
            line = line.wrapping_add_signed(self.line_step[row]);
            let place =
                Place { path: self.path.get(row).copied().unwrap_or(0), line, column: self.column[row] };
            OutsideUse {
                header,
                name,
                place,
                is_linked: self.linked.binary_search(&self.name[row]).is_ok(),
                origin_line: self.origin_line.get(row).copied().filter(|it| *it != 0),
            }
        })
    }

    pub(crate) fn is_consistent(&self, paths: usize) -> bool {
        let names: usize = self.names.iter().map(|names| names.split(' ').count()).sum();
        self.headers.len() == self.names.len()
            && [self.line_step.len(), self.column.len()] == [self.name.len(); 2]
            && self.name.iter().all(|name| (*name as usize) < names)
            && self.path.iter().all(|path| (*path as usize) < paths)
    }
}

impl Includers {
    /// Each header with its includers. The table must be consistent, as that of an unpacked group is.
    pub fn rows(&self) -> impl Iterator<Item = (&str, impl ExactSizeIterator<Item = &str>)> {
        let mut rest = &self.includers[..];
        self.headers.iter().zip(&self.count).map(move |(header, count)| {
            let own;
            (own, rest) = rest.split_at(*count as usize);
            (header.as_str(), own.iter().map(|at| self.headers[*at as usize].as_str()))
        })
    }

    pub(crate) fn is_consistent(&self) -> bool {
        self.count.iter().map(|count| *count as usize).sum::<usize>() == self.includers.len()
            && self.includers.iter().all(|at| (*at as usize) < self.headers.len())
    }
}
