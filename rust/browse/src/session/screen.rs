//! Takes over the terminal, and gives it back however the program ends.
#![expect(clippy::disallowed_methods, reason = "the screen is a terminal, and never a pipe")]

use std::{
    fs::File,
    io::{self, BufWriter, IsTerminal, Stdout},
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use anyhow::{Result, ensure};
use ratatui::{
    Terminal,
    backend::CrosstermBackend,
    crossterm::{
        cursor::Show,
        execute,
        style::{Print, ResetColor},
        terminal::{self, EnterAlternateScreen, LeaveAlternateScreen},
    },
};
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP},
    iterator::Signals,
    low_level::emulate_default_handler,
};

use super::children;
use crate::App;

/// Clicks and the wheel. Crossterm's own command also asks for an event at every move of the mouse.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1000l";

/// The terminal is in our modes.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);
/// Another program has the terminal, so Ctrl-C is meant for that.
static IS_LENT: AtomicBool = AtomicBool::new(false);

pub struct Screen {
    terminal: Terminal<CrosstermBackend<BufWriter<Stdout>>>,
    has_color: bool,
}

impl Screen {
    pub(super) fn require_terminal() -> Result<()> {
        let has_keyboard = io::stdin().is_terminal() || File::open("/dev/tty").is_ok();
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        ensure!(
            io::stdout().is_terminal() && has_keyboard && !is_dumb,
            "browse needs a terminal; in a script, query merged_decls.json with jq"
        );
        Ok(())
    }

    /// Call it once in a process.
    pub fn take() -> Result<Self> {
        let print_panic = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            give_back();
            children::stop_all();
            print_panic(panic);
            // After the panic of another thread, the main one would draw on over the shell.
            std::process::exit(2);
        }));
        let mut signals = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
        // A thread of its own also works while the main one is stuck on a terminal that has hung up.
        thread::spawn(move || {
            let is_ours =
                |signal: &i32| !(IS_LENT.load(Ordering::SeqCst) && [SIGINT, SIGQUIT].contains(signal));
            if let Some(signal) = signals.forever().find(is_ours) {
                children::stop_all();
                let _no_more_drawing = io::stdout().lock();
                give_back();
                let _ = emulate_default_handler(signal);
            }
        });
        let has_color = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let screen = Screen { terminal: new_terminal()?, has_color };
        take_over()?;
        Ok(screen)
    }

    /// Draws, and first tells `app` if the window has changed its size.
    pub(super) fn draw(&mut self, app: &mut App) -> io::Result<()> {
        let _whole_frame = io::stdout().lock();
        self.terminal.draw(|frame| {
            if frame.area() != app.area {
                app.resize(frame.area().width, frame.area().height);
            }
            crate::draw(app, frame, self.has_color);
        })?;
        Ok(())
    }

    /// Gives the terminal to whatever `work` runs.
    pub(super) fn lend<T>(&mut self, work: impl FnOnce() -> T) -> io::Result<T> {
        IS_LENT.store(true, Ordering::SeqCst);
        give_back();
        let result = work();
        take_over()?;
        // A new one knows that the screen is blank.
        self.terminal = new_terminal()?;
        IS_LENT.store(false, Ordering::SeqCst);
        Ok(result)
    }

    /// Stops as Ctrl-Z would, which raw mode turns into a mere key.
    pub(super) fn suspend(&mut self) -> io::Result<()> {
        self.lend(|| signal_hook::low_level::raise(SIGTSTP))?
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        give_back();
    }
}

fn new_terminal() -> io::Result<Terminal<CrosstermBackend<BufWriter<Stdout>>>> {
    Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(1 << 16, io::stdout())))
}

fn take_over() -> io::Result<()> {
    IS_TAKEN.store(true, Ordering::SeqCst);
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, terminal::Clear(terminal::ClearType::All), Print(MOUSE_ON))
}

fn give_back() {
    if IS_TAKEN.swap(false, Ordering::SeqCst) {
        // If these fail, the terminal is gone.
        let _ = execute!(io::stdout(), Print(MOUSE_OFF), ResetColor, LeaveAlternateScreen, Show);
        let _ = terminal::disable_raw_mode();
    }
}
