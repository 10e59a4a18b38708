//! The declarations of one file, linked to their parents and ready to be filtered.

mod load;

use std::ops::{Index, Range};

use modscan_facts::DeclsFile;

use crate::place::Place;

pub const UNKNOWN: &str = "UNKNOWN";

/// Ids order as locations do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DeclId(pub u32);

/// Ids order as paths do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModuleId(pub u32);

#[derive(Default)]
pub struct Model {
    source: DeclsFile,
    pub(crate) files: Vec<File>,
    pub(crate) modules: Vec<String>,
    pub(crate) decls: Vec<Decl>,
    /// Parallel to `decls`. It is all that a filter reads, and small enough to be swept within a frame.
    pub(crate) summaries: Vec<Summary>,
    /// All declarations, those with the most uses from outside first.
    pub(crate) by_uses: Vec<DeclId>,
}

pub struct File {
    pub path: String,
    /// That of its first declaration.
    pub module: ModuleId,
}

#[derive(Clone, Copy)]
pub struct Summary {
    pub file: FileId,
    pub module: ModuleId,
    /// Always in the same file. Following parents always ends.
    pub parent: Option<DeclId>,
    pub is_unknown: bool,
    /// From outside the module and its submodules.
    pub outside_uses: u32,
    pub uses: u32,
}

pub struct Decl {
    pub usr: Text,
    pub name: Text,
    pub spelling: Text,
    pub kind: Text,
    pub level: Text,
    /// The name of the entity that gave the level.
    pub level_from: Option<Text>,
    pub replacement: Option<Text>,
    pub line: u32,
    pub column: u32,
    pub groups: Vec<Group>,
    json: Range<usize>,
}

/// The places where one module uses a declaration, or declares it too.
pub struct Group {
    pub relation: Relation,
    pub module: ModuleId,
    pub places: Vec<Text>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    UsesFromOutside,
    UsesFromInside,
    Declares,
}

/// A string of the file. Most need no unescaping, and so no copy.
pub enum Text {
    InFile(Range<usize>),
    Unescaped(Box<str>),
}

impl Model {
    pub fn name(&self) -> &str {
        self.source.name()
    }

    pub(crate) fn text<'a>(&'a self, text: &'a Text) -> &'a str {
        match text {
            Text::InFile(range) => &self.source.text()[range.clone()],
            Text::Unescaped(text) => text,
        }
    }

    /// The declaration as it is written in the file, with any fields that the browser does not know.
    pub(crate) fn json(&self, id: DeclId) -> &str {
        &self.source.text()[self[id].json.clone()]
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = DeclId> + use<> {
        (0..self.decls.len() as u32).map(DeclId)
    }

    pub(crate) fn summary(&self, id: DeclId) -> &Summary {
        &self.summaries[id.0 as usize]
    }

    pub(crate) fn place(&self, id: DeclId) -> Place<'_> {
        Place { path: &self[self.summary(id).file].path, line: self[id].line, column: self[id].column }
    }

    pub(crate) fn find_file(&self, path: &str) -> Option<FileId> {
        self.files.binary_search_by(|file| file.path.as_str().cmp(path)).ok().map(|at| FileId(at as u32))
    }

    pub(crate) fn decls_in(&self, file: FileId) -> impl Iterator<Item = DeclId> + use<> {
        let start = self.summaries.partition_point(|summary| summary.file < file);
        let end = self.summaries.partition_point(|summary| summary.file <= file);
        (start as u32..end as u32).map(DeclId)
    }

    /// The declaration itself, then its parents.
    pub(crate) fn lineage(&self, id: DeclId) -> impl Iterator<Item = DeclId> {
        std::iter::successors(Some(id), |id| self.summary(*id).parent)
    }
}

impl Index<DeclId> for Model {
    type Output = Decl;
    fn index(&self, id: DeclId) -> &Decl {
        &self.decls[id.0 as usize]
    }
}

impl Index<FileId> for Model {
    type Output = File;
    fn index(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }
}

impl Index<ModuleId> for Model {
    type Output = str;
    fn index(&self, id: ModuleId) -> &str {
        &self.modules[id.0 as usize]
    }
}
