//! Drives headless Chromium through the DevTools protocol, on a pipe so that no port is opened.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    os::unix::fs::MetadataExt,
    path::Path,
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a fault waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

const FLAGS: [&str; 10] = [
    "--headless",
    "--remote-debugging-pipe",
    "--window-size=1400,900",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
];

pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    tab: Option<Value>,
    calls: u64,
    /// Every address that a page has asked for.
    pub requests: Vec<String>,
    _profile: TempDir,
}

impl Browser {
    /// Runs `$CHROMIUM`, or else `chromium`.
    pub fn start() -> Browser {
        let profile = tempfile::tempdir().unwrap();
        // Chromium's sandbox refuses to run as root.
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null"#, "sh"])
            .arg(env::var_os("CHROMIUM").unwrap_or("chromium".into()))
            .args(FLAGS)
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (sender, messages) = mpsc::channel();
        let frames = BufReader::new(process.stdout.take().unwrap()).split(0).map_while(Result::ok);
        thread::spawn(move || {
            frames
                .map(|frame| serde_json::from_slice(&frame).unwrap())
                .try_for_each(|message| sender.send(message))
        });

        let mut browser =
            Browser { process, messages, tab: None, calls: 0, requests: Vec::new(), _profile: profile };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached =
            browser.call("Target.attachToTarget", json!({"targetId": target["targetId"], "flatten": true}));
        browser.tab = Some(attached["sessionId"].clone());
        browser.call("Runtime.enable", json!({}));
        browser.call("Network.enable", json!({}));
        browser.call("Emulation.setFocusEmulationEnabled", json!({"enabled": true}));
        browser
    }

    /// Panics if the call fails, or if the page has thrown an exception.
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({"id": self.calls, "method": method, "params": params});
        self.tab.iter().for_each(|tab| request["sessionId"] = tab.clone());
        write!(self.process.stdin.as_ref().unwrap(), "{request}\0").expect("Chromium is not running");
        loop {
            let message = self.messages.recv_timeout(PATIENCE).expect("no answer; is Chromium installed?");
            assert!(
                message["error"].is_null() && message["method"] != "Runtime.exceptionThrown",
                "{method}: {message}"
            );
            if message["method"] == "Network.requestWillBeSent" {
                self.requests.push(message["params"]["request"]["url"].as_str().unwrap().to_owned());
            } else if message["id"] == self.calls {
                return message["result"].clone();
            }
        }
    }

    pub fn open(&mut self, page: &Path, fragment: &str) {
        self.call("Page.navigate", json!({"url": format!("file://{}{fragment}", page.display())}));
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let answer = self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}));
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].clone()
    }

    /// Waits until an element that matches `selector` shows `text`, or has it as its label.
    #[track_caller]
    pub fn expect(&mut self, selector: &str, text: &str) {
        let shown = "element => (element.ariaLabel ?? '') + (element.innerText ?? element.textContent)";
        let texts = format!("[...document.querySelectorAll({})].map({shown}).join('\\n')", json!(selector));
        let start = Instant::now();
        while !self.evaluate(&texts).as_str().unwrap().contains(text) {
            assert!(start.elapsed() < PATIENCE / 4, "{selector} lacks {text:?}: {}", self.evaluate(&texts));
            thread::sleep(Duration::from_millis(20));
        }
    }

    /// Presses a named key, or one that types a character.
    pub fn press(&mut self, key: &str) {
        let (code, text) = match key {
            "Tab" => (9, ""),
            "Enter" => (13, "\r"),
            "End" => (35, ""),
            "ArrowLeft" => (37, ""),
            "ArrowUp" => (38, ""),
            "ArrowRight" => (39, ""),
            "ArrowDown" => (40, ""),
            character => (0, character),
        };
        for (phase, text) in [("keyDown", text), ("keyUp", "")] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": phase, "key": key, "windowsVirtualKeyCode": code, "text": text}),
            );
        }
    }

    /// Presses Tab until the focus is on an element that matches `selector`.
    #[track_caller]
    pub fn tab_to(&mut self, selector: &str) {
        let is_there = format!("document.activeElement.matches({})", json!(selector));
        let arrived = (0..60).any(|_| {
            self.press("Tab");
            self.evaluate(&is_there) == true
        });
        assert!(arrived, "Tab does not reach {selector}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends, with its helpers, when its pipe closes.
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
