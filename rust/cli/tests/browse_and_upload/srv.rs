//! `mongodb+srv://`. The driver asks the name server in /etc/resolv.conf, so the test runs in namespaces of its own,
//! where that file names a dnsmasq and the only network is loopback.

use std::{
    env,
    net::TcpStream,
    process::{Child, Command},
};

use modscan_testkit::Run;
use modscan_upload::mongodb::bson::doc;

use crate::{
    eventually,
    mongod::Mongod,
    upload::{project, upload},
};

const IS_INSIDE: &str = "MODSCAN_TEST_IN_NAMESPACE";
const ENTER: &str = r#"ip link set lo up && mount --bind "$0" /etc/resolv.conf && exec "$@""#;

struct NameServer(Child);

impl Drop for NameServer {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn hosts_and_options_come_from_the_name_server() {
    let project = project(&["a"]);
    if env::var_os(IS_INSIDE).is_none() {
        project.write("resolv.conf", "nameserver 127.0.0.1\n");
        let mut inside = Command::new("unshare");
        inside
            .args(["--map-root-user", "--mount", "--net", "sh", "-c", ENTER])
            .arg(project.path("resolv.conf"));
        inside.arg(env::current_exe().unwrap()).arg("srv::").env(IS_INSIDE, "1");
        inside.env("PATH", format!("{}:/usr/sbin", env::var("PATH").unwrap()));
        Run::of(&mut inside).exits(0).stdout_has("1 passed");
        return;
    }
    let server = Mongod::start(&[]);
    let user = doc! { "createUser": "ci", "pwd": "s3cret", "roles": [] };
    server.database("people").run_command(user).run().unwrap();
    let port = server.address.rsplit_once(':').unwrap().1;
    let mut dnsmasq = Command::new("dnsmasq");
    dnsmasq.args(["--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--local=/test/"]);
    dnsmasq.args(["--listen-address=127.0.0.1", "--bind-interfaces", "--host-record=db.ours.test,127.0.0.1"]);
    dnsmasq.arg(format!("--srv-host=_mongodb._tcp.cluster.ours.test,db.ours.test,{port}"));
    dnsmasq.arg(format!("--srv-host=_mongodb._tcp.cluster.theirs.test,db.ours.test,{port}"));
    dnsmasq.arg("--txt-record=cluster.ours.test,authSource=people");
    let _name_server = NameServer(dnsmasq.spawn().expect("dnsmasq is missing; run tools/setup.d/mongod.sh"));
    eventually(|| TcpStream::connect("127.0.0.1:53").map_err(|error| error.to_string()));

    let to = |rest: &str| upload(&project, &format!("mongodb+srv://ci:s3cret@{rest}"), "first");
    to("nowhere.ours.test")
        .exits(2)
        .stderr_has("nowhere.ours.test: it has no SRV record")
        .stderr_lacks("s3cret");
    // A record may not lead the password to another domain, and TLS is on unless the string turns it off.
    to("cluster.theirs.test/?tls=false").exits(2).stderr_has("cannot look up the hosts");
    to("cluster.ours.test").exits(2).stderr_has("cannot reach db.ours.test");
    assert_eq!(server.find("snapshots", doc! {}).len(), 0);
    to("cluster.ours.test/?tls=false").exits(0);
    assert_eq!(server.find("snapshots", doc! {}).len(), 1);
}
