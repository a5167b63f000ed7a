//! What the state asks the outside world to do.
//!
//! The app returns an [`Effect`], and the event loop carries it out. An [`IoRequest`] is an effect
//! small enough to perform on the event loop's thread; its [`IoOutcome`] goes back to the app.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use anyhow::{Result, ensure};
use crossterm::clipboard::CopyToClipboard;

use crate::archive::write_atomically;
use crate::config::{SavedQueries, SavedQuery};
use crate::text::display_path;

use super::jobs::Job;
use super::jobs::verify::VerifyTask;

#[derive(Debug, PartialEq)]
pub enum Effect {
    Quit,
    Suspend,
    Repaint,
    /// Asks the load job to summarise what it has read so far.
    Preview,
    Verify(Box<Job<VerifyTask>>),
    Io(IoRequest),
}

#[derive(Debug, PartialEq)]
pub enum IoRequest {
    Copy(String),
    Write { path: String, content: Vec<u8>, replace: bool },
    Save { name: String, query: String, replace: bool },
    ListSaved,
    RemoveSaved(String),
}

pub enum IoOutcome {
    Copied,
    /// The request succeeded and ends its dialog; holds the notice to show.
    Finished(String),
    /// Nothing was done, since something would be lost; holds what.
    WouldReplace(String),
    /// Every saved query.
    Listed(Vec<SavedQuery>),
}

impl IoRequest {
    pub fn perform(self) -> Result<IoOutcome> {
        match self {
            Self::Copy(text) => copy(text),
            Self::Write { path, content, replace } => write(&expand_home(&path), &content, replace),
            Self::Save { name, query, replace } => {
                let store = SavedQueries::of_this_user()?;
                if !replace && store.list()?.iter().any(|saved| saved.is_named(&name)) {
                    return Ok(IoOutcome::WouldReplace(format!(
                        "a query is saved as {name} already"
                    )));
                }
                store.set(&name, &query)?;
                Ok(IoOutcome::Finished(format!("saved as {name}; o opens it, and so does --saved")))
            }
            Self::ListSaved => SavedQueries::of_this_user()?.list().map(IoOutcome::Listed),
            Self::RemoveSaved(name) => {
                SavedQueries::of_this_user()?.remove(&name)?;
                Self::ListSaved.perform()
            }
        }
    }
}

fn expand_home(path: &str) -> PathBuf {
    let in_home = path.strip_prefix("~/").and_then(|rest| Some(env::home_dir()?.join(rest)));
    in_home.unwrap_or(path.into())
}

fn write(path: &Path, content: &[u8], replace: bool) -> Result<IoOutcome> {
    if path.symlink_metadata().is_ok() {
        ensure!(
            fs::metadata(path).is_ok_and(|metadata| metadata.is_file()),
            "that is not a regular file"
        );
        if !replace {
            return Ok(IoOutcome::WouldReplace("that file exists".into()));
        }
    }
    write_atomically(path, content)?;
    Ok(IoOutcome::Finished(format!("wrote {}", display_path(&std::path::absolute(path)?))))
}

fn copy(text: String) -> Result<IoOutcome> {
    crossterm::execute!(io::stdout(), CopyToClipboard::to_clipboard_from(&text))?;
    // By default tmux keeps programs from the clipboard, but passes on its own buffers.
    if env::var_os("TMUX").is_some() {
        // `-w` is from tmux 3.2; before that, the text reaches only tmux's own buffer.
        thread::spawn(move || load_buffer(&["-w"], &text).or_else(|_| load_buffer(&[], &text)));
    }
    Ok(IoOutcome::Copied)
}

fn load_buffer(flags: &[&str], text: &str) -> Result<()> {
    let mut tmux = Command::new("tmux");
    tmux.arg("load-buffer").args(flags).arg("-");
    let mut tmux =
        tmux.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let is_written = match tmux.stdin.take() {
        Some(mut input) => input.write_all(text.as_bytes()).is_ok(),
        None => false,
    };
    ensure!(tmux.wait()?.success() && is_written, "tmux refused");
    Ok(())
}
