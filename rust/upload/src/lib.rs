//! Stores merged_decls.json in MongoDB, one snapshot a commit, for dashboards over time.

mod documents;
mod revision;
mod server;
mod snapshot;

use anyhow::{Result, ensure};
pub use modscan_facts::DeclsFile;
/// The driver, for programs that read the snapshots back.
pub use mongodb;
pub use revision::{Revision, RevisionOptions};
pub use server::Server;
pub use snapshot::Counts;
use snapshot::Upload;

/// Makes `file` the snapshot of `revision` in `database`. On an error, every earlier snapshot stands.
pub fn upload(server: &Server, database: &str, revision: &Revision, file: &DeclsFile) -> Result<Counts> {
    let store = || {
        let mut upload = Upload::begin(server.connect(database)?, revision)?;
        file.for_each(|decl, range| {
            let documents = documents::split(decl).map_err(|cause| file.error_at(range.start, &cause))?;
            documents.into_iter().try_for_each(|(collection, document)| upload.add(collection, document))
        })?;
        ensure!(upload.counts() != Counts::default(), "{}: holds no declarations", file.name());
        upload.publish()
    };
    store().map_err(|error| server.explain(error))
}
