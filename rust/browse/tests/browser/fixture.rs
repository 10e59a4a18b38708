//! A small workspace, and a browser on it that draws into memory.

use std::{fs, path::Path};

use modscan_browse::{App, Data, Effect, Model, Project, Setup, Sources};
use modscan_facts::DeclsFile;
use ratatui::{
    Terminal,
    backend::TestBackend,
    buffer::Buffer,
    crossterm::event::{KeyCode, KeyEvent},
};
use serde_json::{Value, json};
use tempfile::TempDir;

pub const CURSOR_H: &str = "\
#pragma once

namespace storage {
/* Walks
   records. */
class Cursor {
public:
\tint next() const; int peek();
};
int open(const char* name = \"db\");
int compact();
}
";
const CLOCK_H: &str = "#include \"modscan/modules.h\"\nMOD_USE_REPLACEMENT(now()) int ticks();\nint raw();\n";
const SCAN_CPP: &str = "int scan(storage::Cursor& c) {\n    return c.next() + c.peek() + storage::open();\n}\nint stamp() { return ticks() + raw(); }\n";

pub struct Browser {
    pub app: App,
    pub folder: TempDir,
    size: (u16, u16),
}

pub fn decls() -> Vec<Value> {
    let decl = |name: &str, kind: &str, loc: &str, uses: &[(&str, &str)], more: Value| {
        let (module, spelling) = (loc.split('/').next(), name.split('(').next().unwrap().rsplit("::").next());
        let uses = Vec::from_iter(uses.iter().map(|(module, place)| json!({"mod": module, "locs": [place]})));
        let mut decl = json!({"display_name": name, "usr": name, "loc": loc, "kind": kind, "mod": module,
            "spelling": spelling, "visibility": "UNKNOWN", "used_from": uses});
        decl.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        decl
    };
    let scan = |place| format!("query/scan.cpp:{place} FUNCTION_DECL ::scan");
    let inside = ("storage.wal", "storage/wal/log.cpp:9:3 CXX_METHOD ::storage::Log::replay");
    let member = || json!({"sem_par": "::storage::Cursor"});
    vec![
        decl(
            "::ticks()",
            "FUNCTION_DECL",
            "base/clock.h:2:32",
            &[("query", &scan("4:22"))],
            json!({"visibility": "use_replacement", "alt": "now()"}),
        ),
        decl(
            "::raw()",
            "FUNCTION_DECL",
            "base/clock.h:3:5",
            &[("query", &scan("4:32"))],
            json!({"visibility": "private"}),
        ),
        decl(
            "::storage::Cursor",
            "CLASS_DECL",
            "storage/cursor.h:6:7",
            &[("query", &scan("1:19"))],
            json!({"other_mods": {"query": ["query/fwd.h:3:7"]}}),
        ),
        decl(
            "::storage::Cursor::next() const",
            "CXX_METHOD",
            "storage/cursor.h:8:6",
            &[inside, ("query", &scan("2:14"))],
            member(),
        ),
        decl(
            "::storage::Cursor::peek()",
            "CXX_METHOD",
            "storage/cursor.h:8:24",
            &[("query", &scan("2:25"))],
            member(),
        ),
        decl(
            "::storage::open(const char *)",
            "FUNCTION_DECL",
            "storage/cursor.h:10:5",
            &[("query", &scan("2:43"))],
            json!({}),
        ),
        decl("::storage::compact()", "FUNCTION_DECL", "storage/cursor.h:11:5", &[inside], json!({})),
    ]
}

fn findings() -> Value {
    let finding = |rule, severity, column, message, name, loc| {
        json!({"rule": rule, "severity": severity, "file": "query/scan.cpp", "line": 4, "column": column,
            "module": "query", "message": message, "decl": {"display_name": name, "loc": loc, "mod": "base"},
            "notes": [{"file": "base/clock.h", "line": 3, "column": 5, "message": "declared here"}],
            "help": ["Ask the owners of base."]})
    };
    json!({"findings": [
        finding("use-replacement", "warning", 22, "use now()", "::ticks()", "base/clock.h:2:32"),
        finding("private", "error", 32, "::raw() is private to base", "::raw()", "base/clock.h:3:5"),
    ]})
}

fn data(root: &Path, decls: &[Value]) -> Data {
    let model = Model::load(DeclsFile::new("decls.json", json!(decls).to_string())).unwrap();
    Data::new(model, &root.join("findings.json"))
}

struct BazelProject;

impl Project for BazelProject {
    fn setup(&self, header: &str) -> anyhow::Result<Setup> {
        let advice = format!("The target of {header} needs a dependency.");
        Ok(Setup { marker: "modscan/modules.h".to_owned(), new_files: Vec::new(), advice })
    }

    /// The tests of the real binary have clang try the edits.
    fn try_out(&self, _: &modscan_edit::Edit) -> anyhow::Result<()> {
        Ok(())
    }
}

impl Browser {
    pub fn new() -> Self {
        Self::of(&decls())
    }

    pub fn of(decls: &[Value]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let findings = findings().to_string();
        let files = [
            ("storage/cursor.h", CURSOR_H),
            ("base/clock.h", CLOCK_H),
            ("query/scan.cpp", SCAN_CPP),
            ("findings.json", &findings),
        ];
        for (path, text) in files {
            fs::create_dir_all(folder.path().join(path).parent().unwrap()).unwrap();
            fs::write(folder.path().join(path), text).unwrap();
        }
        let mut browser = Browser {
            app: App::new(data(folder.path(), decls), Sources::new(folder.path()), Box::new(BazelProject)),
            folder,
            size: (0, 0),
        };
        browser.resize(90, 26);
        browser
    }

    pub fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.size = (width, height);
        self.app.resize(width, height);
        self
    }

    pub fn key(&mut self, code: KeyCode) -> Option<Effect> {
        self.app.press(KeyEvent::from(code))
    }

    /// One key a character; `\n` is Enter.
    pub fn press(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.key(if key == '\n' { KeyCode::Enter } else { KeyCode::Char(key) });
        }
        self
    }

    pub fn rescan(&mut self, decls: &[Value]) -> &mut Self {
        self.app.finish_rescan(Ok(data(self.folder.path(), decls)));
        self
    }

    pub fn write(&self, path: &str, text: impl AsRef<[u8]>) {
        fs::write(self.folder.path().join(path), text).unwrap();
    }

    pub fn read(&self, path: &str) -> Vec<u8> {
        fs::read(self.folder.path().join(path)).unwrap()
    }

    pub fn cells(&self, has_color: bool) -> Buffer {
        let mut terminal = Terminal::new(TestBackend::new(self.size.0, self.size.1)).unwrap();
        terminal.draw(|frame| modscan_browse::draw(&self.app, frame, has_color)).unwrap().buffer.clone()
    }

    /// The screen's text, with `«` and `»` around what has a background.
    pub fn screen(&self) -> String {
        let cells = self.cells(true);
        let rows = cells.content.chunks(usize::from(self.size.0).max(1)).map(|row| {
            let runs = row.chunk_by(|a, b| a.bg == b.bg).map(|run| {
                let text = String::from_iter(run.iter().map(|cell| cell.symbol()));
                if run[0].bg == ratatui::style::Color::Reset { text } else { format!("«{text}»") }
            });
            String::from_iter(runs).trim_end().to_owned()
        });
        Vec::from_iter(rows).join("\n")
    }

    pub fn selected(&self) -> String {
        self.screen().lines().find(|row| row.starts_with('«')).unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        assert!(self.screen().contains(text), "wanted {text:?} in\n{}", self.screen());
        self
    }

    #[track_caller]
    pub fn selects(&mut self, text: &str) -> &mut Self {
        assert!(self.selected().contains(text), "wanted {text:?} selected in\n{}", self.screen());
        self
    }
}
