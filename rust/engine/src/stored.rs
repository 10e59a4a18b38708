//! The result of the last check: making it, and opening it under today's module map.

use std::{fs, path::PathBuf};

use anyhow::{Context, Result, ensure};
use modscan_base::{FileKind, Files, write_file};
use modscan_config::{Generated, ModuleMap};
use modscan_index::{Account, Corpus, Index};

use crate::{Workspace, state};

/// The facts files that the index was merged from.
const FACTS_LIST: &str = "facts_files.json";

/// What a scan hands to the merge.
pub(crate) struct Scan<'a> {
    pub facts_files: &'a [PathBuf],
    /// No target was left out, and no source failed.
    pub is_complete: bool,
    pub account: Account,
}

/// The facts of the last check, for a program that resolves them again and again.
pub struct StoredFacts {
    pub corpus: Corpus,
    is_complete: bool,
    account: Account,
}

impl Workspace {
    /// Merges the facts of `scan`, and stores the index.
    pub(crate) fn store(&self, scan: Scan) -> Result<Index> {
        let relative =
            Vec::from_iter(scan.facts_files.iter().map(|file| file.strip_prefix(&self.root).unwrap_or(file)));
        let index = self.merge(&Corpus::read(scan.facts_files)?, scan.is_complete, scan.account);
        ensure!(
            !index.files.is_empty(),
            "nothing was checked: every scanned file is excluded, or outside {}",
            self.root.display()
        );
        write_file(&self.state(FACTS_LIST), &serde_json::to_vec(&relative)?)?;
        self.note_files_out_of_reach(&index)?;
        index.write(&self.index_file())?;
        Ok(index)
    }

    fn merge(&self, corpus: &Corpus, is_complete: bool, mut account: Account) -> Index {
        let modules = self.modules.with_generated(account.generated.iter().cloned());
        let mut index = corpus.resolve(&modules);
        let of_facts = index.account.take().unwrap_or_default();
        account.unchecked.extend(of_facts.unchecked);
        account.guesses.retain(|stored| of_facts.guesses.iter().all(|guess| guess.reason != stored.reason));
        account.guesses.iter_mut().for_each(|guess| guess.paths.retain(|path| !modules.is_excluded(path)));
        account.guesses.retain(|guess| !guess.paths.is_empty());
        account.guesses.extend(of_facts.guesses);
        account.guesses.sort_by(|a, b| a.reason.cmp(&b.reason));
        account.unchecked.sort_by(|a, b| a.path.cmp(&b.path));
        account.unchecked.dedup_by(|a, b| a.path == b.path);
        for paths in [&mut account.excluded, &mut account.downloaded] {
            paths.sort();
            paths.dedup();
        }
        Index { is_complete, account: Some(account), ..index }
    }

    /// The account of a scan under Bazel, which does not say what it left out: any excluded source on disk may be.
    pub(crate) fn account_of_bazel(&self, files: &Files) -> Account {
        let excluded =
            files.code().filter(|path| FileKind::of(path).is_source() && self.modules.is_excluded(path));
        Account { excluded: excluded.map(str::to_owned).collect(), ..Account::default() }
    }

    pub(crate) fn index_file(&self) -> PathBuf {
        state::index(&self.root)
    }

    pub fn has_index(&self) -> bool {
        self.index_file().exists()
    }

    /// The index of the last check. If the module map has changed since, its facts are merged again; it is then
    /// partial if the map no longer excludes a source that was left out.
    pub fn index(&self) -> Result<Index> {
        ensure!(self.has_index(), "{} has not been scanned; run `modscan check` first", self.root.display());
        let stored = Index::read(&self.index_file())?;
        if stored.modules_digest == self.modules.digest() {
            return Ok(stored);
        }
        let facts = self.facts_of(stored);
        let facts =
            facts.context("the module map has changed since the last scan; run `modscan check` again")?;
        Ok(self.resolve(&facts.corpus, Some(&facts), []))
    }

    /// None if the workspace has not been checked.
    pub fn stored_facts(&self) -> Result<Option<StoredFacts>> {
        let read = || self.facts_of(Index::read(&self.index_file())?);
        self.has_index()
            .then(read)
            .transpose()
            .context("the last check cannot be used; run `modscan check` again")
    }

    fn facts_of(&self, index: Index) -> Result<StoredFacts> {
        // An index of release 0.1.0 does not say what it left out.
        let is_complete = index.is_complete && index.account.is_some();
        let account = index.account.unwrap_or_default();
        let corpus = Corpus::read(&self.facts_files()?)?;
        Ok(StoredFacts { corpus, is_complete, account })
    }

    /// The index of `corpus` under today's module map. The corpus is that of `stored`, or has newer facts in place of
    /// some; `generated` are the generated files that those read.
    pub fn resolve(
        &self,
        corpus: &Corpus,
        stored: Option<&StoredFacts>,
        generated: impl IntoIterator<Item = Generated>,
    ) -> Index {
        let mut account = stored.map(|stored| stored.account.clone()).unwrap_or_default();
        account.generated.splice(..0, generated);
        let mut index = self.merge(corpus, stored.is_some_and(|stored| stored.is_complete), account);
        index.is_complete &= self.no_longer_excluded(&index).is_none();
        index
    }

    /// The facts that the index of the last check was merged from.
    pub fn facts_files(&self) -> Result<Vec<PathBuf>> {
        let listed: Vec<PathBuf> = serde_json::from_slice(&fs::read(self.state(FACTS_LIST))?)?;
        Ok(listed.iter().map(|file| self.root.join(file)).collect())
    }

    /// The module map, with what `index` knows of the build's generated files.
    pub fn modules_for(&self, index: &Index) -> ModuleMap {
        self.modules
            .with_generated(index.account.iter().flat_map(|account| account.generated.iter().cloned()))
    }

    /// The files on disk, less those in the build folders of `index`.
    pub fn files_for(&self, index: &Index) -> Result<Files> {
        let build_folders = index.account.as_ref().map_or(&[][..], |account| &account.build_folders);
        Ok(Files::list(&self.root)?.without(build_folders))
    }
}
