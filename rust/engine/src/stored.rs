//! The result of the last check: making it, and opening it under today's module map.

use std::{
    fs::File,
    path::{Path, PathBuf},
    time::SystemTime,
};

use anyhow::{Context, Result, ensure};
use modscan_base::{FileKind, Files, digest_of};
use modscan_config::{Generated, ModuleMap};
use modscan_index::{Account, Corpus, Index, Merge};
use prost::Message;

use crate::{Workspace, facts_list::FactsList, private_file, scan::Scanned, state};

/// The digest of what the index was merged from, and that of the index.
const MERGED_FROM: &str = "merged_from";
/// The digest of the index, and [`Merge::outline`].
const OUTLINE: &str = "outline";

/// The index that is on disk.
struct StoredIndex {
    index: Index,
    digest: u64,
}

/// The facts of the last check, for a program that resolves them again and again.
pub struct StoredFacts {
    pub corpus: Corpus,
    is_complete: bool,
    account: Account,
}

/// Gives `file` the time that it would have if it were written anew.
pub(crate) fn touch(file: &Path) -> bool {
    File::open(file).and_then(|file| file.set_modified(SystemTime::now())).is_ok()
}

impl Workspace {
    fn stored_index(&self) -> Result<StoredIndex> {
        let (index, digest) = Index::read_with_digest(&self.index_file())?;
        Ok(StoredIndex { index, digest })
    }

    /// Changes whenever the index of `scan` could.
    pub(crate) fn digest_of(&self, scan: &Scanned) -> u64 {
        digest_of((
            scan.facts.digest(),
            scan.is_complete,
            scan.account.encode_to_vec(),
            self.modules.digest(),
        ))
    }

    /// The stored index, ready to be updated, and its digest.
    pub(crate) fn stored_merge(&self) -> Option<(Merge, u64)> {
        let stored = self.stored_index().ok()?;
        let digest = stored.digest;
        Some((self.resume(stored), digest))
    }

    /// Brings the stored index up to date with `scan`. While that is written, `meanwhile` can work with it.
    pub(crate) fn store<T: Send>(
        &self,
        scan: &Scanned,
        meanwhile: impl FnOnce(&Index) -> T + Send,
    ) -> Result<(Index, T)> {
        let (from, last) = (self.digest_of(scan), private_file::read::<(u64, u64)>(&self.state(MERGED_FROM)));
        let (facts, read_ahead) = (&scan.facts, scan.earlier.take());
        let may_be_current = last.is_some_and(|(last, _)| last == from);
        let (earlier, corpus) = rayon::join(
            || read_ahead.or_else(|| self.stored_merge()),
            || (!may_be_current).then(|| facts.corpus()),
        );
        let is_current = earlier.as_ref().is_some_and(|(_, digest)| last == Some((from, *digest)));
        let (mut merge, _) = earlier.unwrap_or_default();
        if is_current && touch(&self.index_file()) {
            self.note_files_out_of_reach(&merge.index, &scan.files)?;
            let result = meanwhile(&merge.index);
            return facts.store(self).map(|()| (merge.index, result));
        }
        let corpus = corpus.unwrap_or_else(|| facts.corpus());
        self.update(&mut merge, &corpus?, scan.is_complete, scan.account.clone())?;
        ensure!(
            !merge.index.files.is_empty(),
            "nothing was checked: every scanned file is excluded, or outside {}",
            self.root.display()
        );
        facts.store(self)?;
        self.note_files_out_of_reach(&merge.index, &scan.files)?;
        let write = || {
            let (digest, outline) = (merge.index.write(&self.index_file())?, merge.outline());
            private_file::write_bytes(&self.state(OUTLINE), &[&digest.to_le_bytes(), &outline[..]].concat())?;
            private_file::write(&self.state(MERGED_FROM), &(from, digest))
        };
        let (result, written) = rayon::join(|| meanwhile(&merge.index), write);
        written.map(|()| (merge.index, result))
    }

    fn resume(&self, StoredIndex { index, digest }: StoredIndex) -> Merge {
        let bytes = private_file::read_bytes(&self.state(OUTLINE)).unwrap_or_default();
        Merge::resume(index, bytes.strip_prefix(&digest.to_le_bytes()).unwrap_or_default())
    }

    fn update(
        &self,
        merge: &mut Merge,
        corpus: &Corpus,
        is_complete: bool,
        mut account: Account,
    ) -> Result<()> {
        let modules = self.modules.with_generated(account.generated.iter().cloned());
        merge.update(corpus, &modules)?;
        let index = &mut merge.index;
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
        (index.is_complete, index.account) = (is_complete, Some(account));
        Ok(())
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
        let stored = self.stored_index()?;
        if stored.index.modules_digest == self.modules.digest() {
            return Ok(stored.index);
        }
        let facts = self.facts_of(&stored.index);
        let facts =
            facts.context("the module map has changed since the last scan; run `modscan check` again")?;
        drop(stored);
        let mut merge = Merge::default();
        self.resolve(&mut merge, &facts.corpus, Some(&facts), []).map(|()| merge.index)
    }

    /// The facts of the last check, and its merge. None if the workspace has not been checked.
    pub fn stored_facts(&self) -> Result<Option<(StoredFacts, Merge)>> {
        let read = || {
            let stored = self.stored_index()?;
            anyhow::Ok((self.facts_of(&stored.index)?, self.resume(stored)))
        };
        self.has_index()
            .then(read)
            .transpose()
            .context("the last check cannot be used; run `modscan check` again")
    }

    fn facts_of(&self, index: &Index) -> Result<StoredFacts> {
        // An index of release 0.1.0 does not say what it left out.
        let is_complete = index.is_complete && index.account.is_some();
        Ok(StoredFacts {
            corpus: self.corpus()?,
            is_complete,
            account: index.account.clone().unwrap_or_default(),
        })
    }

    /// The facts that the index of the last check was merged from.
    pub fn corpus(&self) -> Result<Corpus> {
        FactsList::load(self)?.corpus()
    }

    /// Makes `merge` that of `corpus` under today's module map. The corpus is that of `stored`, or has newer facts in place
    /// of some; `generated` are the generated files that those read.
    pub fn resolve(
        &self,
        merge: &mut Merge,
        corpus: &Corpus,
        stored: Option<&StoredFacts>,
        generated: impl IntoIterator<Item = Generated>,
    ) -> Result<()> {
        let mut account = stored.map(|stored| stored.account.clone()).unwrap_or_default();
        account.generated.splice(..0, generated);
        self.update(merge, corpus, stored.is_some_and(|stored| stored.is_complete), account)?;
        merge.index.is_complete &= self.no_longer_excluded(&merge.index).is_none();
        Ok(())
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
