//! A MongoDB server of a test's own, on loopback.

use std::{
    env, fs,
    net::{TcpListener, TcpStream},
    path::PathBuf,
    process::{Child, Command, Stdio},
};

use modscan_upload::mongodb::{
    bson::{Document, doc},
    sync::{Client, Database},
};
use tempfile::TempDir;

use crate::eventually;

pub struct Mongod {
    pub address: String,
    client: Client,
    process: Child,
    _folder: TempDir,
}

/// A port that nothing listens on.
pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

fn binary() -> PathBuf {
    let cache =
        env::var_os("XDG_CACHE_HOME").map_or_else(|| env::home_dir().unwrap().join(".cache"), PathBuf::from);
    env::var_os("MONGOD").map_or_else(|| cache.join("modscan/mongodb/bin/mongod"), PathBuf::from)
}

impl Mongod {
    pub fn start(options: &[&str]) -> Mongod {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port().to_string());
        let log = folder.path().join("log");
        let mut process = Command::new(binary())
            .args(["--bind_ip", "127.0.0.1", "--nounixsocket", "--port", &port])
            .args(["--setParameter", "enableTestCommands=1", "--wiredTigerCacheSizeGB", "0.25"])
            .args(options)
            .arg("--dbpath")
            .arg(folder.path())
            .stdin(Stdio::null())
            .stdout(fs::File::create(&log).unwrap())
            .spawn()
            .expect("mongod is missing; run tools/setup.d/mongod.sh");
        let address = format!("127.0.0.1:{port}");
        eventually(|| {
            assert!(process.try_wait().unwrap().is_none(), "{}", fs::read_to_string(&log).unwrap());
            TcpStream::connect(&address).map_err(|error| error.to_string())
        });
        let client = Client::with_uri_str(format!("mongodb://{address}/?directConnection=true")).unwrap();
        Mongod { address, client, process, _folder: folder }
    }

    pub fn uri(&self) -> String {
        format!("mongodb://{}", self.address)
    }

    pub fn database(&self, name: &str) -> Database {
        self.client.database(name)
    }

    pub fn admin(&self, command: Document) -> Document {
        self.database("admin").run_command(command).run().unwrap()
    }

    /// From the database `modules`, in the order of upload and insertion.
    pub fn find(&self, collection: &str, filter: Document) -> Vec<Document> {
        let collection = self.database("modules").collection(collection);
        collection
            .find(filter)
            .sort(doc! { "upload": 1, "_id": 1 })
            .run()
            .unwrap()
            .map(Result::unwrap)
            .collect()
    }

    /// Makes modscan's calls of `command` fail after the first `skip`, each after a wait. Returns how often
    /// the server has failed a command so far.
    pub fn sabotage(&self, command: &str, skip: i32, wait_milliseconds: i32) -> i64 {
        let data = doc! {
            "failCommands": [command],
            "appName": "modscan",
            "errorCode": 8,
            "blockConnection": true,
            "blockTimeMS": wait_milliseconds,
        };
        let reply =
            self.admin(doc! { "configureFailPoint": "failCommand", "mode": { "skip": skip }, "data": data });
        reply.get_i64("count").or(reply.get_i32("count").map(i64::from)).unwrap()
    }

    pub fn wait_for_failure(&self, number: i64) {
        self.admin(doc! { "waitForFailPoint": "failCommand", "timesEntered": number, "maxTimeMS": 60_000 });
    }

    /// Ends the waits of [`Self::sabotage`], and lets commands work again.
    pub fn mend(&self) {
        let waiting = self.admin(doc! { "currentOp": 1, "appName": "modscan" });
        for operation in waiting.get_array("inprog").unwrap() {
            self.admin(doc! { "killOp": 1, "op": operation.as_document().unwrap().get("opid") });
        }
        self.admin(doc! { "configureFailPoint": "failCommand", "mode": "off" });
    }
}

impl Drop for Mongod {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
