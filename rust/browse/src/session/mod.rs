//! Runs the browser in a terminal: passes events to the state, and carries out the effects that it asks for.

mod children;
mod editor;
mod jobs;
mod screen;
mod watch;

use std::{
    path::PathBuf,
    time::{Duration, SystemTime},
};

use anyhow::Result;
use editor::Launch;
use jobs::{Job, Message};
use modscan_engine::{CheckRequest, Stamp, state};
use modscan_facts::DeclsFile;
use ratatui::crossterm::event::{self, Event, KeyEventKind};
pub use screen::Screen;
use watch::Watch;

use crate::{App, Data, Effect, Model, Project, Sources};

/// How long background work may have to wait for its turn.
const TICK: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub struct Options {
    /// What to browse in place of the workspace's merged_decls.json.
    pub file: Option<PathBuf>,
    /// The workspace. This and `modules` are absolute.
    pub root: PathBuf,
    /// For a first scan.
    pub modules: Option<PathBuf>,
    /// The `modscan` binary.
    pub program: PathBuf,
    /// Its command that calls [`crate::serve_jq`].
    pub jq_command: &'static str,
}

impl Options {
    fn result_file(&self) -> PathBuf {
        state::merged_decls(&self.root)
    }

    fn findings_file(&self) -> PathBuf {
        state::findings(&self.root)
    }

    /// The last check of the workspace, or if there was none, the one that its build files call for.
    fn check(&self) -> Result<CheckRequest> {
        Ok(CheckRequest::last(&self.root)?
            .unwrap_or_else(|| CheckRequest::first(&self.root, self.modules.as_deref())))
    }

    fn browses_result(&self) -> bool {
        self.file
            .as_ref()
            .is_none_or(|file| file.canonicalize().ok() == self.result_file().canonicalize().ok())
    }

    /// What jq made of the result is no fresher than the result.
    fn scanned_at(&self) -> Option<SystemTime> {
        self.file.iter().chain([&self.result_file()]).filter_map(|path| Stamp::of(path).modified()).min()
    }
}

struct Session {
    options: Options,
    app: App,
    screen: Screen,
    job: Option<Job>,
    watch: Option<Watch>,
}

pub fn run(options: Options, project: Box<dyn Project>) -> Result<()> {
    Screen::require_terminal()?;
    let file = options.file.clone().or(Some(options.result_file()).filter(|file| file.exists()));
    let model = file.as_deref().map(|file| Model::load(DeclsFile::read(file)?)).transpose()?;
    let data = Data::new(model.unwrap_or_default(), &options.findings_file());
    let mut app = App::new(data, Sources::new(&options.root), project);
    if file.is_none() {
        app.offer_scan(options.check()?.command_line());
    }
    let mut session = Session { options, app, screen: Screen::take()?, job: None, watch: None };
    // Changes of the window's size are noted only from the first poll on.
    event::poll(Duration::ZERO)?;
    session.screen.draw(&mut session.app)?;
    session.watch_from(session.options.scanned_at());
    session.run()
}

impl Session {
    fn run(&mut self) -> Result<()> {
        loop {
            let mut has_changed = false;
            // Keys that have piled up are all handled before the next frame.
            while event::poll(if has_changed { Duration::ZERO } else { TICK })? {
                has_changed = true;
                match self.handle(event::read()?) {
                    Some(Effect::Quit) => return Ok(()),
                    Some(effect) => self.carry_out(effect)?,
                    None => {}
                }
            }
            if self.hear_from_background() || has_changed {
                self.screen.draw(&mut self.app)?;
            }
        }
    }

    fn handle(&mut self, event: Event) -> Option<Effect> {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => return self.app.press(key),
            Event::Mouse(mouse) => self.app.use_mouse(mouse),
            _ => {}
        }
        None
    }

    fn carry_out(&mut self, effect: Effect) -> Result<()> {
        let model = self.app.data.model.clone();
        match effect {
            Effect::Quit | Effect::Cancel => self.job = None,
            Effect::Suspend => self.screen.suspend()?,
            Effect::Rescan => self.job = Some(Job::rescan(&self.options, model, self.app.query.clone())),
            Effect::Query(query) => self.job = Some(Job::query(&self.options, model, query)),
            Effect::Open { file, line, column } => {
                let outcome = match Launch::new(&file, line, column, |name| std::env::var(name).ok()) {
                    Ok(launch) if launch.takes_terminal => self.screen.lend(|| launch.run())?,
                    launch => launch.and_then(|launch| launch.run()),
                };
                outcome.unwrap_or_else(|error| self.app.complain(error));
                self.app.reload_preview();
            }
        }
        Ok(())
    }

    /// Whether there is anything new to draw.
    fn hear_from_background(&mut self) -> bool {
        let stale = self.watch.as_ref().and_then(|watch| watch.changes.try_iter().last());
        let has_news = stale.map(|files| self.app.set_stale(files)).is_some();
        let Some(job) = &self.job else { return has_news };
        let elapsed = job.started.elapsed();
        self.app.show_progress(elapsed, None);
        for message in Vec::from_iter(job.messages.try_iter()) {
            match message {
                Message::Progress(line) => self.app.show_progress(elapsed, Some(line)),
                Message::Selected(query, selection) => {
                    self.job = None;
                    self.app.finish_query(query, selection);
                }
                Message::Scanned(result) => {
                    self.job = None;
                    let has_succeeded = result.is_ok();
                    self.app.finish_rescan(result);
                    if has_succeeded {
                        self.watch_from(SystemTime::now().checked_sub(elapsed));
                    }
                }
            }
        }
        true
    }

    fn watch_from(&mut self, scanned_at: Option<SystemTime>) {
        let (model, sources) = (self.app.data.model.clone(), Sources::new(&self.options.root));
        self.watch = scanned_at.map(|time| Watch::start(model, sources, time));
    }
}
