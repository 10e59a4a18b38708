//! Opens a location in the user's editor.

use std::{
    ffi::OsString,
    fs::File,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};

pub struct Launch {
    words: Vec<OsString>,
    /// It runs in this terminal, and not in a window that is open already.
    pub takes_terminal: bool,
}

impl Launch {
    /// `file` is absolute, so it cannot pass for an option. `variable` looks into the environment.
    pub fn new(
        file: &Path,
        line: u32,
        column: u32,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Self> {
        let variable = |name| variable(name).filter(|value| !value.trim().is_empty());
        let mut with_position = file.as_os_str().to_owned();
        with_position.push(format!(":{line}:{column}"));
        // Neovim comes first, as it may itself run in the terminal of VS Code.
        if let Some(server) = variable("NVIM") {
            let name = file.to_str().filter(|name| !name.contains(char::is_control));
            let name = name.context("the file's name cannot be passed to Neovim")?.replace('\'', "''");
            let script =
                format!("execute(['tab drop ' . fnameescape('{name}'), 'call cursor({line}, {column})'])");
            let words = ["nvim", "--headless", "--server", &server, "--remote-expr", &script];
            return Ok(Launch { words: words.map(OsString::from).into(), takes_terminal: false });
        }
        if variable("TERM_PROGRAM").is_some_and(|program| program == "vscode") {
            return Ok(Launch {
                words: vec!["code".into(), "--goto".into(), with_position],
                takes_terminal: false,
            });
        }
        let editor = variable("EDITOR").or_else(|| variable("VISUAL")).unwrap_or("vi".to_owned());
        let words = shlex::split(&editor).filter(|words| !words.is_empty());
        let words = words.with_context(|| format!("$EDITOR is not a command: {editor}"))?;
        let position = match words[0].rsplit('/').next().unwrap_or_default() {
            "code" | "code-insiders" | "codium" => vec!["--goto".into(), with_position],
            "hx" | "subl" | "zed" => vec![with_position],
            _ => vec![format!("+{line}").into(), file.into()],
        };
        Ok(Launch {
            words: words.into_iter().map(OsString::from).chain(position).collect(),
            takes_terminal: true,
        })
    }

    pub fn run(&self) -> Result<()> {
        let program = self.words[0].display();
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        if self.takes_terminal {
            // Our own input may be the pipe that the declarations came from.
            command.stdin(File::options().read(true).write(true).open("/dev/tty")?);
            command.stdout(Stdio::inherit()).stderr(Stdio::inherit());
        }
        let output = command.output().with_context(|| format!("cannot run {program}; set $EDITOR"))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{program} failed ({}) {}", output.status, complaint.trim());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(environment: &[(&str, &str)]) -> String {
        let variable =
            |name: &str| environment.iter().find(|(key, _)| *key == name).map(|(_, value)| value.to_string());
        let launch = Launch::new(Path::new("/w/it's; a.h"), 3, 7, variable).unwrap();
        launch.words.join("|".as_ref()).into_string().unwrap()
    }

    #[test]
    fn terminal_of_an_editor_wins_over_the_variable() {
        let all = [("NVIM", "/run/n"), ("TERM_PROGRAM", "vscode"), ("EDITOR", "'my vim' -R")];
        let script = "execute(['tab drop ' . fnameescape('/w/it''s; a.h'), 'call cursor(3, 7)'])";
        assert_eq!(words(&all), format!("nvim|--headless|--server|/run/n|--remote-expr|{script}"));
        assert_eq!(words(&all[1..]), "code|--goto|/w/it's; a.h:3:7");
        assert_eq!(words(&all[2..]), "my vim|-R|+3|/w/it's; a.h");
        assert_eq!(words(&[("EDITOR", "/bin/hx")]), "/bin/hx|/w/it's; a.h:3:7");
        assert_eq!(words(&[("EDITOR", "")]), "vi|+3|/w/it's; a.h");
    }
}
