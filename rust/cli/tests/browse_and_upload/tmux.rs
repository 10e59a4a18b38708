//! A shell in a tmux server of a test's own.

use std::{
    fs,
    path::Path,
    process::{Command, Stdio},
};

use modscan_testkit::Run;
use tempfile::TempDir;

use crate::{BINARY, eventually};

pub struct Terminal {
    folder: TempDir,
}

impl Terminal {
    /// A shell of 110 by 32 in `directory`, with `modscan` on its path.
    pub fn open(directory: &Path) -> Terminal {
        let terminal = Terminal { folder: tempfile::tempdir().unwrap() };
        let folder = terminal.folder.path();
        std::os::unix::fs::symlink(BINARY, folder.join("modscan")).unwrap();
        let startup =
            format!("unset NO_COLOR NVIM TERM_PROGRAM HISTFILE; PS1='$ '; PATH={}:$PATH", folder.display());
        fs::write(folder.join("startup"), startup).unwrap();
        let shell = format!("bash --noprofile --rcfile {}/startup", folder.display());
        terminal.tmux(&[
            "new-session",
            "-d",
            "-x",
            "110",
            "-y",
            "32",
            "-c",
            directory.to_str().unwrap(),
            &shell,
        ]);
        terminal.shows("$");
        terminal
    }

    fn command(&self) -> Command {
        let mut command = Command::new("tmux");
        command
            .args(["-u", "-f", "/dev/null", "-S"])
            .arg(self.folder.path().join("socket"))
            .env("LC_ALL", "C.UTF-8");
        command
    }

    pub fn tmux(&self, arguments: &[&str]) -> String {
        Run::of(self.command().args(arguments)).exits(0).stdout
    }

    /// Keys by their names in tmux, with spaces between them.
    pub fn press(&self, keys: &str) -> &Self {
        self.tmux(&[vec!["send-keys", "--"], keys.split(' ').collect()].concat());
        self
    }

    pub fn write(&self, text: &str) -> &Self {
        self.tmux(&["send-keys", "-l", "--", text]);
        self
    }

    pub fn enter(&self, line: &str) -> &Self {
        self.write(line).press("Enter")
    }

    /// A press of `button` as the terminal reports it. Rows and columns count from 1.
    pub fn mouse(&self, button: u8, column: u16, row: u16) -> &Self {
        self.write(&format!("\x1b[<{button};{column};{row}M"))
    }

    #[track_caller]
    pub fn shows(&self, text: &str) -> &Self {
        self.waits(&format!("{text:?}"), &[], |screen| screen.contains(text))
    }

    #[track_caller]
    pub fn lacks(&self, text: &str) -> &Self {
        self.waits(&format!("no {text:?}"), &[], |screen| !screen.contains(text))
    }

    /// Waits for a row with the background of the selection to hold `text`.
    #[track_caller]
    pub fn selects(&self, text: &str) -> &Self {
        let is_selected = |row: &str| row.contains("\x1b[48;5;6m") && without_styles(row).contains(text);
        self.waits(&format!("{text:?} selected"), &["-e"], |screen| screen.lines().any(is_selected))
    }

    #[track_caller]
    pub fn waits(&self, wanted: &str, options: &[&str], is_right: impl Fn(&str) -> bool) -> &Self {
        eventually(|| {
            let screen = self.tmux(&[&["capture-pane", "-p"], options].concat());
            if is_right(&screen) { Ok(()) } else { Err(format!("wanted {wanted} in\n{screen}")) }
        });
        self
    }

    /// Waits for the normal screen, with a cursor and without mouse reports.
    #[track_caller]
    pub fn is_restored(&self) -> &Self {
        eventually(|| {
            let modes =
                self.tmux(&["display-message", "-p", "#{alternate_on} #{cursor_flag} #{mouse_any_flag}"]);
            if modes.trim() == "0 1 0" {
                Ok(self)
            } else {
                Err(format!("alternate screen, cursor, mouse: {modes}"))
            }
        })
    }
}

fn without_styles(row: &str) -> String {
    row.split('\x1b')
        .enumerate()
        .map(|(at, part)| if at == 0 { part } else { part.split_once('m').unwrap().1 })
        .collect()
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.command().arg("kill-server").stderr(Stdio::null()).status();
    }
}
