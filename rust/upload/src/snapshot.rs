//! Replaces the snapshot of a commit without a transaction, which a single server does not offer.
//!
//! 1. The server gives the upload a number that is higher than any before. Every document carries it.
//! 2. The documents go to a collection of the upload's own, so a slow or killed transfer shows nowhere else.
//! 3. The server copies them to their collections.
//! 4. One write makes `snapshots` name the number for the commit, unless it names a higher one. Only from
//!    here on does the snapshot exist.
//! 5. The commit's documents with lower numbers are deleted. Because of the condition in step 4, none of
//!    those can become a snapshot any more, even if its upload still runs.

use anyhow::{Context, Result, bail, ensure};
use mongodb::{
    IndexModel,
    bson::{DateTime, Document, RawDocumentBuf, doc},
    error::{ErrorKind, WriteFailure},
    options::ReturnDocument,
    sync::{self, Database},
};

use crate::{Revision, documents::Collection};

const FORMAT_VERSION: i32 = 1;
const SNAPSHOTS: &str = "snapshots";
const STAGING_PREFIX: &str = "staging.";
const BATCH_BYTES: usize = 4 << 20;
/// An upload that began this long ago is taken for dead. If it is not, it fails.
const ABANDONED_AFTER_MILLISECONDS: i64 = 24 * 60 * 60 * 1000;
const DUPLICATE_KEY: i32 = 11000;

/// The number of documents in each collection.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub decls: i64,
    pub unowned: i64,
    pub more_uses: i64,
}

impl Counts {
    fn of(&mut self, collection: Collection) -> &mut i64 {
        match collection {
            Collection::Decls => &mut self.decls,
            Collection::Unowned => &mut self.unowned,
            Collection::MoreUses => &mut self.more_uses,
        }
    }
}

pub struct Upload<'a> {
    database: Database,
    revision: &'a Revision,
    number: i64,
    staging: sync::Collection<RawDocumentBuf>,
    batch: Vec<RawDocumentBuf>,
    batch_bytes: usize,
    counts: Counts,
}

impl<'a> Upload<'a> {
    pub fn begin(database: Database, revision: &'a Revision) -> Result<Self> {
        let newer = doc! { "format_version": { "$gt": FORMAT_VERSION } };
        let newer = database.collection::<Document>(SNAPSHOTS).find_one(newer).run()?;
        ensure!(newer.is_none(), "the database `{}` was written by a newer modscan", database.name());
        create_indexes(&database)?;
        let number = take_number(&database)?;
        let staging = database.collection(&format!("{STAGING_PREFIX}{number}"));
        let counts = Counts::default();
        Ok(Upload { database, revision, number, staging, batch: Vec::new(), batch_bytes: 0, counts })
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    pub fn add(&mut self, collection: Collection, mut document: Document) -> Result<()> {
        document.extend(doc! {
            "ts": self.revision.ts,
            "commit": &self.revision.commit,
            "upload": self.number,
            "_into": collection.name(),
        });
        let document = RawDocumentBuf::try_from(&document)?;
        self.batch_bytes += document.as_bytes().len();
        self.batch.push(document);
        *self.counts.of(collection) += 1;
        if self.batch_bytes >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn publish(mut self) -> Result<Counts> {
        self.flush()?;
        if let Err(error) = Collection::ALL.into_iter().try_for_each(|collection| self.copy_to(collection)) {
            // If the server is gone, the next upload of the commit deletes them.
            let _ = self.delete(doc! { "upload": self.number });
            return Err(error);
        }
        // After an error of this step the snapshot may exist, so nothing is deleted.
        if !self.switch()? {
            self.delete(doc! { "upload": self.number })?;
            bail!("a later upload of {} finished first, and its snapshot stands", self.revision.commit);
        }
        self.delete(doc! { "commit": &self.revision.commit, "upload": { "$lt": self.number } })
            .and_then(|()| self.drop_abandoned())
            .context("the snapshot is stored, but what it replaces is not deleted; upload again")?;
        Ok(self.counts)
    }

    fn flush(&mut self) -> Result<()> {
        if !self.batch.is_empty() {
            self.staging.insert_many(self.batch.drain(..)).run()?;
        }
        self.batch_bytes = 0;
        Ok(())
    }

    fn copy_to(&mut self, collection: Collection) -> Result<()> {
        let (name, expected) = (collection.name(), *self.counts.of(collection));
        if expected == 0 {
            return Ok(());
        }
        let steps = [
            doc! { "$match": { "_into": name } },
            doc! { "$unset": "_into" },
            doc! { "$merge": { "into": name, "whenMatched": "fail" } },
        ];
        self.staging.aggregate(steps).run()?;
        let stored = self.collection(name).count_documents(doc! { "upload": self.number }).run()?;
        ensure!(
            stored as i64 == expected,
            "only {stored} of {expected} documents reached `{name}`; is another upload of this commit running?"
        );
        Ok(())
    }

    /// Makes this upload the commit's snapshot. False if a later one already is.
    fn switch(&self) -> Result<bool> {
        let Revision { commit, merge_base, ts } = self.revision;
        let snapshot = doc! {
            "format_version": FORMAT_VERSION,
            "commit": commit,
            "merge_base": merge_base,
            "ts": ts,
            "upload": self.number,
            "uploaded_at": DateTime::now(),
            "decls": self.counts.decls,
            "unowned": self.counts.unowned,
            "more_uses": self.counts.more_uses,
        };
        let earlier = doc! { "_id": commit, "upload": { "$lte": self.number } };
        let snapshots = self.collection(SNAPSHOTS);
        // When two first uploads of a commit insert at once, the later may lose. It wins the second time.
        for _ in 0..2 {
            match snapshots.replace_one(earlier.clone(), &snapshot).upsert(true).run() {
                Ok(_) => return Ok(true),
                Err(error) if is_duplicate(&error) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(false)
    }

    fn delete(&self, filter: Document) -> Result<()> {
        for collection in Collection::ALL {
            self.collection(collection.name()).delete_many(filter.clone()).run()?;
        }
        Ok(())
    }

    /// Drops what killed uploads left: those of this commit, and old ones of any.
    fn drop_abandoned(&self) -> Result<()> {
        for name in self.database.list_collection_names().run()? {
            let number = name.strip_prefix(STAGING_PREFIX).and_then(|number| number.parse::<i64>().ok());
            let Some(number) = number.filter(|number| *number < self.number) else { continue };
            let staging = self.collection(&name);
            let Some(sample) = staging.find_one(doc! {}).run()? else { continue };
            let is_replaced = sample.get_str("commit").is_ok_and(|commit| commit == self.revision.commit);
            let is_old = self.number - number > ABANDONED_AFTER_MILLISECONDS;
            if sample.contains_key("_into") && (is_replaced || is_old) {
                staging.drop().run()?;
            }
        }
        Ok(())
    }

    fn collection(&self, name: &str) -> sync::Collection<Document> {
        self.database.collection(name)
    }
}

impl Drop for Upload<'_> {
    fn drop(&mut self) {
        // If this fails, a later upload drops it.
        let _ = self.staging.drop().run();
    }
}

/// The server's time in milliseconds, or the last number plus one if that is more.
fn take_number(database: &Database) -> Result<i64> {
    let next = doc! { "$set": { "last": { "$max": [{ "$add": ["$last", 1] }, { "$toLong": "$$NOW" }] } } };
    let counter = database
        .collection::<Document>("counters")
        .find_one_and_update(doc! { "_id": "upload" }, vec![next])
        .upsert(true)
        .return_document(ReturnDocument::After)
        .run()?;
    Ok(counter.context("the server gave the upload no number")?.get_i64("last")?)
}

fn create_indexes(database: &Database) -> Result<()> {
    let of_declarations = [
        doc! { "upload": 1, "mod": 1, "visibility": 1 },
        doc! { "upload": 1, "used_from.mod": 1 },
        doc! { "commit": 1, "upload": 1 },
        doc! { "usr": 1, "ts": 1 },
        doc! { "ts": 1, "mod": 1 },
    ];
    let indexes: [(&str, &[Document]); 4] = [
        (Collection::Decls.name(), &of_declarations),
        (Collection::Unowned.name(), &of_declarations),
        (Collection::MoreUses.name(), &[doc! { "upload": 1, "usr": 1 }, doc! { "commit": 1, "upload": 1 }]),
        (SNAPSHOTS, &[doc! { "ts": 1 }]),
    ];
    for (name, keys) in indexes {
        let models = keys.iter().map(|keys| IndexModel::builder().keys(keys.clone()).build());
        database.collection::<Document>(name).create_indexes(models).run()?;
    }
    Ok(())
}

fn is_duplicate(error: &mongodb::error::Error) -> bool {
    matches!(&*error.kind, ErrorKind::Write(WriteFailure::WriteError(error)) if error.code == DUPLICATE_KEY)
}
