//! `modscan upload`.

use std::{fs, net::TcpListener, process::Command};

use modscan_testkit::{Project, Run, repository};
use modscan_upload::mongodb::{
    bson::{self, DateTime, Document, doc},
    sync::Client,
};
use serde_json::{Value, json};

use crate::{
    BINARY,
    mongod::{Mongod, free_port},
};

fn decl(name: &str, module: &str, uses: Vec<String>) -> Value {
    json!({
        "display_name": format!("::{name}"), "usr": format!("c:@F@{name}"), "loc": "src/a/a.h:1:5",
        "kind": "FUNCTION_DECL", "mod": module, "defined": true, "spelling": name, "visibility": "UNKNOWN",
        "alt": null, "vis_from": null, "vis_from_non_ns": null, "sem_par": null, "lex_par": null,
        "used_from": [{"mod": "query", "locs": uses}], "other_mods": {"a.x": ["src/a/x/fwd.h:1:5"]},
    })
}

fn uses(count: usize, length: usize) -> Vec<String> {
    (0..count).map(|line| format!("src/b/b.cpp:{line}:1 FUNCTION_DECL ::{}", "f".repeat(length))).collect()
}

pub fn project(names: &[&str]) -> Project {
    let project = Project::new(BINARY, "--- src/a/a.h\n");
    set_decls(&project, names.iter().map(|name| decl(name, "storage", uses(2, 1))));
    project
}

fn set_decls(project: &Project, decls: impl IntoIterator<Item = Value>) {
    project.write("merged_decls.json", Value::from_iter(decls).to_string());
}

fn upload_command(project: &Project, uri: &str, commit: &str) -> Command {
    project.command(&["upload", uri, "--commit", commit, "--ts", "2024-05-06"])
}

pub fn upload(project: &Project, uri: &str, commit: &str) -> Run {
    Run::of(&mut upload_command(project, uri, commit))
}

fn spellings(decls: Vec<Document>) -> Vec<String> {
    decls.iter().map(|decl| decl.get_str("spelling").unwrap().to_owned()).collect()
}

/// The snapshot of a commit, found as a dashboard finds it.
fn snapshot(server: &Mongod, commit: &str) -> Option<Vec<String>> {
    let number = server.find("snapshots", doc! { "commit": commit }).first()?.get_i64("upload").unwrap();
    Some(spellings(server.find("decls", doc! { "upload": number })))
}

fn staging(server: &Mongod) -> Vec<String> {
    let names = server.database("modules").list_collection_names().run().unwrap();
    names.into_iter().filter(|name| name.starts_with("staging")).collect()
}

#[test]
fn result_of_the_first_release_is_stored_whole() {
    let (server, project) = (Mongod::start(&[]), project(&[]));
    project.write(
        "merged_decls.json",
        fs::read(repository().join("tests/released/0.1.0/merged_decls.json")).unwrap(),
    );
    upload(&project, &format!("mongodb://{}", server.address), "old").exits(0);
    let written = project.read_json("merged_decls.json");
    assert_eq!(snapshot(&server, "old").unwrap().len(), written.as_array().unwrap().len());
}

#[test]
fn documents_keep_their_shape_and_carry_the_commit() {
    let (server, project) = (Mongod::start(&[]), project(&[]));
    let decls = [decl("owned", "storage", uses(2, 1)), decl("stray", "__NONE__", uses(1, 1))];
    set_decls(&project, decls.clone());
    let git = |arguments: &str| {
        let mut git = Command::new("git");
        git.args(arguments.split(' ')).env("GIT_COMMITTER_DATE", "2024-01-02T03:04:05Z");
        Run::of(git.current_dir(project.root())).exits(0).stdout.trim().to_owned()
    };
    git("init -q -b main");
    git(
        "-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit -q --allow-empty -m first",
    );
    let project = project.env("MONGO_URI", server.uri());
    project.run_in("src", &["upload"]).exits(0).stdout_has("1 in decls, 1 in unowned");

    let head = Run::of(Command::new("git").args(["rev-parse", "HEAD"]).current_dir(project.root())).stdout;
    for (collection, expected) in ["decls", "unowned"].into_iter().zip(decls) {
        let [mut stored] = server.find(collection, doc! {}).try_into().unwrap();
        assert_eq!(stored.remove("commit").unwrap().as_str(), Some(head.trim()));
        assert_eq!(
            stored.remove("ts"),
            Some(DateTime::parse_rfc3339_str("2024-01-02T03:04:05Z").unwrap().into())
        );
        assert!(stored.remove("_id").and(stored.remove("upload")).is_some());
        assert_eq!(bson::deserialize_from_document::<Value>(stored).unwrap(), expected);
    }
    let indexes =
        server.database("modules").collection::<Document>("decls").list_index_names().run().unwrap();
    assert!(indexes.contains(&"upload_1_mod_1_visibility_1".to_owned()), "{indexes:?}");

    project.run(&["upload", "--database", "other"]).exits(0);
    assert_eq!(
        server.database("other").collection::<Document>("decls").count_documents(doc! {}).run().unwrap(),
        1
    );
}

#[test]
fn repeat_replaces_its_own_snapshot_only() {
    let server = Mongod::start(&[]);
    upload(&project(&["a", "b"]), &server.uri(), "first").exits(0);
    upload(&project(&["c"]), &server.uri(), "second").exits(0);
    upload(&project(&["d"]), &server.uri(), "first").exits(0);
    assert_eq!(snapshot(&server, "first").unwrap(), ["d"]);
    assert_eq!(snapshot(&server, "second").unwrap(), ["c"]);
    assert_eq!(server.find("decls", doc! {}).len(), 2);
    assert_eq!(staging(&server), [""; 0]);

    // Neither does a bad file replace anything.
    let project = project(&[]);
    upload(&project, &server.uri(), "first").exits(2).stderr_has("holds no declarations");
    project.write("merged_decls.json", format!("[{},", decl("e", "storage", uses(1, 1))));
    upload(&project, &server.uri(), "first")
        .exits(2)
        .stderr_has("merged_decls.json:1:")
        .stderr_has("cut short");
    assert_eq!(snapshot(&server, "first").unwrap(), ["d"]);
}

#[test]
fn killed_or_failed_upload_is_never_a_snapshot() {
    let server = Mongod::start(&[]);
    upload(&project(&["old"]), &server.uri(), "first").exits(0);
    let large = project(&[]);
    set_decls(&large, ["a", "b"].map(|name| decl(name, "storage", uses(5, 1 << 20))));
    let kill_at = |command, skip, commit| {
        let failures = server.sabotage(command, skip, 20_000);
        let mut upload = upload_command(&large, &server.uri(), commit).spawn().unwrap();
        server.wait_for_failure(failures + 1);
        upload.kill().unwrap();
        upload.wait().unwrap();
        server.mend();
    };

    // Half-way through the transfer, even a query that ignores `snapshots` sees nothing new.
    kill_at("insert", 1, "first");
    kill_at("insert", 1, "second");
    assert_eq!(staging(&server).len(), 2);
    assert_eq!(spellings(server.find("decls", doc! {})), ["old"]);

    // The server fails between the copy and the count.
    server.sabotage("aggregate", 1, 0);
    upload(&large, &server.uri(), "first").exits(2).stderr_has("refuses the upload");
    assert_eq!(spellings(server.find("decls", doc! {})), ["old"]);

    // At the last moment.
    kill_at("update", 0, "first");
    assert_eq!(snapshot(&server, "first").unwrap(), ["old"]);
    assert_eq!(snapshot(&server, "second"), None);

    upload(&project(&["new"]), &server.uri(), "first").exits(0);
    upload(&project(&["next"]), &server.uri(), "second").exits(0);
    assert_eq!(spellings(server.find("decls", doc! {})), ["new", "next"]);
    assert_eq!(staging(&server), [""; 0]);
}

#[test]
fn slow_upload_does_not_replace_a_later_one() {
    let server = Mongod::start(&[]);
    upload(&project(&["later"]), &server.uri(), "first").exits(0);
    // With the numbers of the stored upload raised, the next is the one that began earlier.
    for name in ["snapshots", "decls"] {
        let collection = server.database("modules").collection::<Document>(name);
        collection.update_many(doc! {}, doc! { "$inc": { "upload": 1_000_000_000 } }).run().unwrap();
    }
    upload(&project(&["earlier"]), &server.uri(), "first").exits(2).stderr_has("a later upload");
    assert_eq!(snapshot(&server, "first").unwrap(), ["later"]);
    assert_eq!(server.find("decls", doc! {}).len(), 1);
}

#[test]
fn oversized_declaration_loses_no_use() {
    let (server, project, all) = (Mongod::start(&[]), project(&[]), uses(9000, 4000));
    set_decls(&project, [decl("popular", "storage", all.clone())]);
    upload(&project, &server.uri(), "first").exits(0);

    let parts =
        [server.find("decls", doc! {}), server.find("more_uses", doc! { "usr": "c:@F@popular" })].concat();
    assert_eq!(parts.len(), 3);
    let groups = Vec::from_iter(
        parts.iter().map(|part| part.get_array("used_from").unwrap()[0].as_document().unwrap()),
    );
    let stored = groups.iter().flat_map(|group| group.get_array("locs").unwrap());
    assert!(stored.map(|used| used.as_str().unwrap()).eq(all.iter().map(String::as_str)));
    assert_eq!(
        groups[0].get_i64("more").unwrap() as usize,
        all.len() - groups[0].get_array("locs").unwrap().len()
    );

    upload(&self::project(&["small"]), &server.uri(), "first").exits(0);
    assert_eq!(server.find("more_uses", doc! {}).len(), 0);
}

#[test]
fn failed_authentication_is_explained_without_the_password() {
    let (server, project) = (Mongod::start(&["--auth"]), project(&["a"]));
    server.admin(doc! { "createUser": "root", "pwd": "root", "roles": ["root"] });
    let root = Client::with_uri_str(format!("mongodb://root:root@{}", server.address)).unwrap();
    let user =
        doc! { "createUser": "ci", "pwd": "right@pw", "roles": [{ "role": "readWrite", "db": "modules" }] };
    root.database("admin").run_command(user).run().unwrap();
    let uri = |password| format!("mongodb://ci:{password}@{}", server.address);
    upload(&project, &uri("wrong-pw"), "first")
        .exits(2)
        .stderr_has("authentication failed")
        .stderr_lacks("wrong-pw");
    upload(&project, &server.uri(), "first").exits(2).stderr_has("readWrite role");
    upload(&project, &uri("right@pw"), "first").exits(2).stderr_has("percent-encode").stderr_lacks("right");
    upload(&project, &uri("right%40pw"), "first").exits(0).stdout_lacks("right");
    project.env("MONGO_URI", uri("right%40pw")).run(&["upload", "--help"]).exits(0).stdout_lacks("right");
}

#[test]
fn unreachable_server_is_named() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    for port in [free_port(), silent.local_addr().unwrap().port()] {
        let run = upload(&project(&["a"]), &format!("mongodb://ci:s3cret@127.0.0.1:{port}"), "first");
        run.exits(2).stderr_has(&format!("cannot reach 127.0.0.1:{port}")).stderr_lacks("s3cret");
    }
}

#[test]
fn aggregations_of_the_manual_give_their_answers() {
    let server = Mongod::start(&[]);
    upload(&project(&["a", "b"]), &server.uri(), "first").exits(0);
    let manual = fs::read_to_string(repository().join("docs/upload.md")).unwrap();
    let answers = manual.split("db.snapshots.aggregate(").skip(1).map(|example| {
        let steps: Vec<Document> = serde_json::from_str(example.split_once(")\n```").unwrap().0).unwrap();
        let rows =
            server.database("modules").collection::<Document>("snapshots").aggregate(steps).run().unwrap();
        Vec::from_iter(rows.map(Result::unwrap))
    });
    let ts = DateTime::parse_rfc3339_str("2024-05-06T00:00:00Z").unwrap();
    let expected = [
        [doc! { "ts": ts, "mod": "storage", "unknown": 2 }],
        [doc! { "_id": { "owner": "storage", "user": "query" }, "uses": 4 }],
        [doc! { "ts": ts, "unowned": 0_i64 }],
    ];
    assert_eq!(Vec::from_iter(answers), expected);
}
