//! Taking over the terminal, and giving it back however the program ends.
//!
//! [`Screen`] owns the terminal's modes. Opening it starts threads that read keys and watch for
//! signals and a hangup, and the first two send [`TerminalEvent`]s to the event loop.

use std::io::{self, BufWriter, IsTerminal, Stdout};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{panic, process, thread};

use anyhow::{Context, Result, ensure};
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
use ratatui::layout::Size;
use ratatui::{Frame, Terminal};
use rustix::event::{PollFd, PollFlags};
use rustix::process::Signal;
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

use super::{Event, EventSender};

const NO_TERMINAL: &str = "the explorer needs a terminal. Over SSH, use `ssh -t`. \
    For a plain report, use `flowdrill top PATH` or `flowdrill query PATH -q EXPR`";

/// Whether the terminal is in the explorer's modes; any thread may have to undo them.
static TAKEN: AtomicBool = AtomicBool::new(false);

pub enum TerminalEvent {
    Input(crossterm::event::Event),
    /// The process was continued, and the shell may have reset the terminal.
    Resumed,
    Failed(io::Error),
}

pub struct Screen(Terminal<CrosstermBackend<BufWriter<Stdout>>>);

impl Screen {
    /// Takes the terminal, and starts passing on its keys.
    pub fn open(events: EventSender) -> Result<Self> {
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        ensure!(io::stdout().is_terminal() && !is_dumb, NO_TERMINAL);
        restore_on_panic();
        watch_signals(events.clone())?;
        watch_for_hangup();
        // One write a frame, so that a slow link never shows half of one.
        let output = BufWriter::with_capacity(1 << 16, io::stdout());
        let screen = Self(Terminal::new(CrosstermBackend::new(output))?);
        take().context(NO_TERMINAL)?;
        // Never joined: it waits for a key that may not come.
        thread::spawn(move || read_input(&events));
        Ok(screen)
    }

    pub fn size(&self) -> io::Result<Size> {
        self.0.size()
    }

    pub fn draw(&mut self, draw: impl FnOnce(&mut Frame)) -> io::Result<()> {
        self.0.draw(draw).map(drop)
    }

    /// Does what Ctrl-Z does outside raw mode, and returns after `fg`.
    pub fn suspend(&mut self) -> io::Result<()> {
        restore();
        rustix::process::kill_current_process_group(Signal::TSTP)?;
        self.reclaim()
    }

    /// Sets the terminal up again, and makes the next frame a whole one.
    pub fn reclaim(&mut self) -> io::Result<()> {
        // crossterm does nothing if it believes that raw mode is still on.
        disable_raw_mode()?;
        take()?;
        // Unlike `clear`, this asks the terminal no question.
        self.0.resize(self.0.size()?.into())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore();
    }
}

/// Sends each key, paste and resize until reading fails or the event loop has ended.
fn read_input(events: &EventSender) {
    loop {
        let event = match crossterm::event::read() {
            Ok(input) => TerminalEvent::Input(input),
            Err(error) => TerminalEvent::Failed(error),
        };
        let has_failed = matches!(event, TerminalEvent::Failed(_));
        if events.send(Event::Terminal(event)).is_err() || has_failed {
            return;
        }
    }
}

fn take() -> io::Result<()> {
    enable_raw_mode()?;
    if TAKEN.swap(true, Ordering::SeqCst) {
        return Ok(());
    }
    execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste)
}

fn restore() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        // Nothing more can be done for a terminal that refuses these.
        let _ = disable_raw_mode();
        let _ = execute!(io::stdout(), DisableBracketedPaste, LeaveAlternateScreen, cursor::Show);
    }
}

fn restore_on_panic() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let _no_more_frames = io::stdout().lock();
        restore();
        report(info);
        // Whichever thread it was, the others cannot go on without it.
        process::exit(101);
    }));
}

fn watch_signals(events: EventSender) -> io::Result<()> {
    let mut signals = Signals::new([SIGTERM, SIGINT, SIGQUIT, SIGCONT])?;
    thread::spawn(move || {
        for signal in signals.forever() {
            if signal == SIGCONT {
                let _ = events.send(Event::Terminal(TerminalEvent::Resumed));
            } else {
                let _no_more_frames = io::stdout().lock();
                restore();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    });
    Ok(())
}

/// Exits when the terminal hangs up.
/// crossterm spins on a dead terminal, and SIGHUP may be ignored or never be sent.
fn watch_for_hangup() {
    thread::spawn(|| {
        let stdout = io::stdout();
        // Asking for no event still reports a hangup.
        let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
        if rustix::io::retry_on_intr(|| rustix::event::poll(&mut watched, None)).is_ok()
            && watched[0].revents().contains(PollFlags::HUP)
        {
            process::exit(128 + SIGHUP);
        }
    });
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    #[test]
    fn a_panic_is_printed_after_the_terminal_is_restored() {
        const IN_CHILD: &str = "FLOWDRILL_TEST_PANIC";
        if std::env::var_os(IN_CHILD).is_some() {
            let (sender, _) = crossbeam_channel::unbounded();
            let _screen = Screen::open(sender).unwrap();
            let _ = thread::spawn(|| panic!("on purpose")).join();
            return;
        }
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let mut this_test = CommandBuilder::new(std::env::current_exe().unwrap());
        this_test.args(["a_panic_is_printed_after", "--nocapture"]);
        this_test.env(IN_CHILD, "1");
        this_test.env("TERM", "xterm");
        let mut child = pty.slave.spawn_command(this_test).unwrap();
        drop(pty.slave);
        let mut output = String::new();
        pty.master.try_clone_reader().unwrap().read_to_string(&mut output).unwrap();

        let (_, after_leaving) = output.split_once("\x1b[?1049l").expect(&output);
        assert!(after_leaving.contains("on purpose\r\n"), "{output:?}");
        assert_eq!(child.wait().unwrap().exit_code(), 101);
    }
}
