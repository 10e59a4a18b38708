//! The thread that tells the browser which sources are newer than the scan.

use std::{
    collections::BTreeSet,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant, SystemTime},
};

use modscan_engine::Watcher;
use rustc_hash::FxHashSet;

use crate::{Model, Sources, place::Place};

const INTERVAL: Duration = Duration::from_secs(1);
/// On a slow file system, looking takes no more than a twentieth of the time.
const REST_FACTOR: u32 = 20;

/// Dropping it ends the thread.
pub struct Watch {
    /// The newer sources, whenever one of them changes.
    pub changes: mpsc::Receiver<Vec<String>>,
    _keep_going: mpsc::Sender<()>,
}

impl Watch {
    pub fn start(model: Arc<Model>, sources: Sources, scanned_at: SystemTime) -> Watch {
        let (sender, changes) = mpsc::channel();
        let (keep_going, stop) = mpsc::channel();
        thread::spawn(move || {
            let mut watcher = Watcher::default();
            let file = |path| sources.find(path).unwrap_or_else(|_| sources.root().join(path));
            let watched =
                Vec::from_iter(paths(&model).into_iter().map(|path| (path, watcher.id(&file(path)))));
            let mut known = Vec::new();
            loop {
                let start = Instant::now();
                watcher.changed(watched.iter().map(|(_, id)| *id));
                let stamps = watched.iter().map(|(path, id)| (*path, watcher.stamp(*id)));
                let newer = Vec::from_iter(stamps.filter(|(_, stamp)| stamp.is_newer_than(scanned_at)));
                if newer != known {
                    let _ = sender.send(newer.iter().map(|(path, _)| path.to_string()).collect());
                    known = newer;
                }
                let rest = INTERVAL.max(start.elapsed() * REST_FACTOR);
                if stop.recv_timeout(rest) == Err(mpsc::RecvTimeoutError::Disconnected) {
                    return;
                }
            }
        });
        Watch { changes, _keep_going: keep_going }
    }
}

/// Every file that declares or uses something.
fn paths(model: &Model) -> BTreeSet<&str> {
    let places = model.decls.iter().flat_map(|decl| &decl.groups).flat_map(|group| &group.places);
    let users = FxHashSet::from_iter(places.map(|place| Place::parse(model.text(place)).0.path));
    model.files.iter().map(|file| file.path.as_str()).chain(users).collect()
}
