//! A scripted editor that speaks to the real binary.

use std::{
    collections::BTreeMap,
    fs,
    io::BufReader,
    path::{Path, PathBuf},
    process::{Child, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

use lsp_server::{Message, Notification, Request, ResponseError};
use modscan_testkit::Project;
use serde_json::{Value, json};

const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub server: Child,
    root: PathBuf,
    messages: Receiver<Message>,
    next_id: i32,
    texts: BTreeMap<String, String>,
    /// Each `publishDiagnostics` so far.
    pub published: Vec<Value>,
    pub warnings: Vec<String>,
}

impl Editor {
    pub fn start(project: &Project) -> Editor {
        Editor::start_in(project, project.root(), &[])
    }

    /// `root` is how the editor spells the project's folder.
    pub fn start_in(project: &Project, root: &Path, options: &[&str]) -> Editor {
        let mut command = project.command(&[&["lsp"], options].concat());
        fs::create_dir_all(project.path("../tmp")).unwrap();
        command.current_dir("/").env("TMPDIR", project.path("../tmp"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?).try_for_each(|it| sender.send(it))
        });
        let (texts, published, warnings) = Default::default();
        let mut editor =
            Editor { server, root: root.to_owned(), messages, next_id: 0, texts, published, warnings };
        editor.ask("initialize", json!({"rootUri": editor.uri(""), "capabilities": {}})).unwrap();
        editor.tell("initialized", json!({}));
        editor
    }

    pub fn uri(&self, path: &str) -> String {
        format!("file://{}", self.root.join(path).display()).replace(' ', "%20")
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params).into());
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.next_id += 1;
        self.send(Request::new(self.next_id.into(), method.to_owned(), params).into());
        loop {
            match self.messages.recv_timeout(PATIENCE).unwrap_or_else(|cause| panic!("{method}: {cause}")) {
                Message::Response(response) => return response.response_result,
                Message::Notification(Notification { method, params }) => match &*method {
                    "textDocument/publishDiagnostics" => self.published.push(params),
                    "window/showMessage" => {
                        self.warnings.push(params["message"].as_str().unwrap().to_owned())
                    }
                    _ => {}
                },
                Message::Request(request) => panic!("unexpected {request:?}"),
            }
        }
    }

    pub fn open(&mut self, path: &str) {
        self.open_as(path, &fs::read_to_string(self.root.join(path)).unwrap());
    }

    pub fn open_as(&mut self, path: &str, text: &str) {
        self.texts.insert(path.to_owned(), text.to_owned());
        let language = if path.starts_with("src/") { "cpp" } else { "yaml" };
        let item = json!({"uri": self.uri(path), "languageId": language, "version": 0, "text": text});
        self.tell("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn close(&mut self, path: &str) {
        self.texts.remove(path);
        self.tell("textDocument/didClose", json!({"textDocument": {"uri": self.uri(path)}}));
    }

    pub fn text(&self, path: &str) -> &str {
        &self.texts[path]
    }

    /// Replaces the last `old` in an open file, as one incremental change.
    #[track_caller]
    pub fn edit(&mut self, path: &str, old: &str, new: &str) {
        let start = self.text(path).rfind(old).unwrap_or_else(|| panic!("{path} has no {old:?}"));
        self.replace(path, start..start + old.len(), new);
    }

    fn replace(&mut self, path: &str, bytes: std::ops::Range<usize>, new: &str) {
        let range = json!({"start": self.position(path, bytes.start), "end": self.position(path, bytes.end)});
        self.texts.get_mut(path).unwrap().replace_range(bytes, new);
        self.next_id += 1;
        let document = json!({"uri": self.uri(path), "version": self.next_id});
        let changes = json!([{"range": range, "text": new}]);
        self.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    }

    fn position(&self, path: &str, offset: usize) -> Value {
        let lines = Vec::from_iter(self.text(path)[..offset].split('\n'));
        json!({"line": lines.len() - 1, "character": lines[lines.len() - 1].encode_utf16().count()})
    }

    pub fn offset(&self, path: &str, position: &Value) -> usize {
        let text = self.text(path);
        let mut offsets = (0..=text.len()).filter(|at| text.is_char_boundary(*at));
        offsets
            .find(|at| self.position(path, *at) == *position)
            .unwrap_or_else(|| panic!("{path} has no {position}"))
    }

    pub fn settle(&mut self) {
        self.ask("modscan/settle", Value::Null).unwrap();
    }

    /// Those of a file, once the server has no more to do.
    pub fn diagnostics(&mut self, path: &str) -> Vec<Value> {
        self.settle();
        let last = self.published.iter().rfind(|it| it["uri"] == self.uri(path));
        last.map_or(Vec::new(), |it| it["diagnostics"].as_array().unwrap().clone())
    }

    /// As in `4 private hidden`: the line from 1, the rule, and the text that is underlined.
    pub fn findings(&mut self, path: &str) -> Vec<String> {
        let diagnostics = self.diagnostics(path);
        let describe = |it: Value| {
            let [start, end] = ["start", "end"].map(|end| self.offset(path, &it["range"][end]));
            let line = it["range"]["start"]["line"].as_u64().unwrap() + 1;
            format!("{line} {} {}", it["code"].as_str().unwrap_or("-"), &self.text(path)[start..end])
        };
        diagnostics.into_iter().map(describe).collect()
    }

    /// Asks about the last `name` in an open file.
    fn ask_at(&mut self, method: &str, path: &str, name: &str) -> Value {
        self.settle();
        let at = self.position(path, self.text(path).rfind(name).unwrap() + 1);
        let (document, range) = (json!({"uri": self.uri(path)}), json!({"start": at, "end": at}));
        let params =
            json!({"textDocument": document, "position": at, "range": range, "context": {"diagnostics": []}});
        self.ask(method, params).unwrap()
    }

    pub fn hover(&mut self, path: &str, name: &str) -> String {
        self.ask_at("textDocument/hover", path, name)["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    pub fn fixes(&mut self, path: &str, name: &str) -> Vec<Value> {
        self.ask_at("textDocument/codeAction", path, name).as_array().unwrap().clone()
    }

    /// Applies the one quick fix for `name`, which must change `other` alone. That stays unsaved.
    #[track_caller]
    pub fn fix(&mut self, path: &str, name: &str, other: &str) {
        let [fix] = &self.fixes(path, name)[..] else { panic!("{name} has not just one fix") };
        let changes = fix["edit"]["changes"].as_object().unwrap();
        assert_eq!(Vec::from_iter(changes.keys()), [&self.uri(other)]);
        if !self.texts.contains_key(other) {
            self.open(other);
        }
        for edit in changes[&self.uri(other)].as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|end| self.offset(other, &edit["range"][end]));
            self.replace(other, start..end, edit["newText"].as_str().unwrap());
        }
    }

    /// The ids of the server's workers.
    pub fn workers(&self) -> Vec<String> {
        let is_worker = |id: &String| {
            let read = |name| fs::read_to_string(format!("/proc/{id}/{name}")).unwrap_or_default();
            read("status").contains(&format!("\nPPid:\t{}\n", self.server.id()))
                && read("cmdline").contains("scan-worker")
        };
        let ids = fs::read_dir("/proc")
            .unwrap()
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned());
        ids.filter(is_worker).collect()
    }

    /// Leaves as the protocol asks, and returns the server's exit code.
    pub fn quit(&mut self) -> Option<i32> {
        self.ask("shutdown", Value::Null).unwrap();
        self.tell("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

#[track_caller]
pub fn wait_until(mut is_met: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_met() {
        assert!(start.elapsed() < PATIENCE, "it did not happen");
        thread::sleep(Duration::from_millis(10));
    }
}
