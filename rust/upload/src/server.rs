//! The connection string, and errors that never repeat its secrets.

use std::time::Duration;

use anyhow::{Error, Result, anyhow, bail};
use modscan_base::printable;
use mongodb::{
    error::ErrorKind,
    options::{ClientOptions, ConnectionString, HostInfo, ReadPreference, WriteConcern},
    sync::{Client, Database},
};

/// The driver's 30 seconds suit a service that waits out an election, not a person who mistyped a port.
const PATIENCE: Duration = Duration::from_secs(3);
const FORM: &str = "mongodb[+srv]://[USER:PASSWORD@]HOST[:PORT][/AUTH_DATABASE][?OPTIONS]";
const UNAUTHORIZED: i32 = 13;

/// Where to upload. It has no `Debug`, as it holds the password.
pub struct Server {
    options: ClientOptions,
}

impl Server {
    /// Checks `uri`. For `mongodb+srv://` that asks the name server for the hosts; nothing else is contacted.
    pub fn new(uri: &str) -> Result<Self> {
        let parsed = parse(uri.trim())?;
        let seed = if let HostInfo::DnsRecord(name) = &parsed.host_info { Some(name.clone()) } else { None };
        let mut options =
            ClientOptions::parse(parsed).run().map_err(|error| match (&seed, &*error.kind) {
                (Some(name), ErrorKind::DnsResolve { message, .. }) => {
                    let cause =
                        if message.contains("no records found") { "it has no SRV record" } else { message };
                    anyhow!("cannot look up the hosts of {}: {}", printable(name), printable(cause))
                }
                _ => anyhow!("the options of the connection string contradict each other or its DNS records"),
            })?;
        // Otherwise the driver goes on to every host that the server names as a member of its replica set.
        let names_one_host = seed.is_none() && options.hosts.len() == 1;
        if names_one_host && options.repl_set_name.is_none() && options.load_balanced != Some(true) {
            options.direct_connection.get_or_insert(true);
        }
        options.server_selection_timeout.get_or_insert(PATIENCE);
        options.connect_timeout.get_or_insert(PATIENCE);
        options.app_name.get_or_insert_with(|| "modscan".to_owned());
        // The old snapshot is deleted on the word that the new one is stored, so that word must hold.
        options.write_concern = Some(WriteConcern::majority());
        options.selection_criteria = Some(ReadPreference::Primary.into());
        Ok(Server { options })
    }

    /// The hosts and ports, which are safe to print.
    pub fn address(&self) -> String {
        Vec::from_iter(self.options.hosts.iter().map(ToString::to_string)).join(",")
    }

    pub(crate) fn connect(&self, database: &str) -> Result<Database> {
        Ok(Client::with_options(self.options.clone())?.database(database))
    }

    /// Rewords an error of the driver, whose own text is a dump of its state. Others pass unchanged.
    pub(crate) fn explain(&self, error: Error) -> Error {
        let Some(cause) = error.downcast_ref::<mongodb::error::Error>() else { return error };
        let address = self.address();
        let message = match &*cause.kind {
            ErrorKind::Authentication { .. } => {
                format!("authentication failed at {address}; check the user, the password and authSource")
            }
            ErrorKind::Command(refusal) if refusal.code == UNAUTHORIZED => {
                format!("{address} refuses access; give a user with the readWrite role on the database")
            }
            ErrorKind::Command(refusal) => format!("{address} refuses the upload: {}", refusal.message),
            ErrorKind::ServerSelection { message, .. } => {
                format!("cannot reach {address}: {}", why_not(message))
            }
            other => format!("the upload to {address} failed: {other}"),
        };
        let message = anyhow!("{}", printable(&message));
        match error.chain().next() {
            Some(context) if !context.is::<mongodb::error::Error>() => message.context(context.to_string()),
            _ => message,
        }
    }
}

/// The cause within the driver's description of the servers that it tried.
fn why_not(description: &str) -> &str {
    match description.split_once("Error: Kind: ") {
        Some((_, cause)) => {
            cause.split(", labels:").next().unwrap_or(cause).trim_start_matches("I/O error: ")
        }
        None => "no writable MongoDB server answered in time",
    }
}

/// The driver's errors quote the part that it could not read, which is most often the password.
fn parse(uri: &str) -> Result<ConnectionString> {
    // In `mongodb://me:123/x@host` the driver would take `me:123` for the server.
    let rest = uri.strip_prefix("mongodb://").or(uri.strip_prefix("mongodb+srv://")).unwrap_or(uri);
    let is_ambiguous = rest.find(['/', '?']).is_some_and(|end| rest[end..].contains('@'));
    if !is_ambiguous {
        if let Ok(parsed) = ConnectionString::parse(uri) {
            return Ok(parsed);
        }
        if let Some(name) = bad_option(uri) {
            bail!("the connection string's option `{name}` is unknown or has a bad value");
        }
    }
    bail!(
        "the connection string is not of the form {FORM}; percent-encode any of : / ? # [ ] @ % in a password"
    )
}

fn bad_option(uri: &str) -> Option<&str> {
    let (start, options) = uri.split_once('?')?;
    ConnectionString::parse(start).ok()?;
    let option =
        options.split('&').find(|option| ConnectionString::parse(format!("{start}?{option}")).is_err())?;
    Some(option.split_once('=')?.0).filter(|name| name.chars().all(|letter| letter.is_ascii_alphabetic()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn malformed_strings_are_refused_without_their_secret() {
        for uri in [
            "mongodb://me:s3cret",
            "mongodb://me:s3cret@x@127.0.0.1",
            "mongodb://me:1/s3cret@127.0.0.1",
            "mongodb://me:1?s3cret=1@127.0.0.1",
            "mongodb://me:s3cret%zz@127.0.0.1",
            "mongodb://me:s3cret@127.0.0.1:port",
            "mongodb://127.0.0.1/?tls=s3cret",
            "mongodb+srv://me:s3cret@127.0.0.1:1",
            "me:s3cret@127.0.0.1",
        ] {
            let error = format!("{:#}", Server::new(uri).err().expect(uri));
            assert!(!error.contains("s3cret"), "{error}");
        }
    }

    #[test]
    fn bad_option_is_named() {
        let error = Server::new("mongodb://127.0.0.1/?tls=true&authSorce=admin").err().unwrap();
        assert!(error.to_string().contains("`authSorce`"), "{error}");
    }

    #[test]
    fn other_hosts_are_discovered_only_on_request() {
        let is_direct = |uri| Server::new(uri).unwrap().options.direct_connection == Some(true);
        assert!(is_direct("mongodb://127.0.0.1:1"));
        assert!(!is_direct("mongodb://127.0.0.1:1/?replicaSet=set"));
        assert!(!is_direct("mongodb://127.0.0.1:1,127.0.0.1:2"));
    }
}
