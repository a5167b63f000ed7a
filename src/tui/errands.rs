//! The small pieces of reading and writing that the explorer asks for.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use anyhow::{Result, ensure};
use crossterm::clipboard::CopyToClipboard;

use crate::archive::write_atomically;
use crate::config::{SavedQueries, SavedQuery};
use crate::text::display_path;

#[derive(Debug, PartialEq)]
pub enum Errand {
    Copy(String),
    Write { path: String, content: Vec<u8>, replace: bool },
    Save { name: String, query: String, replace: bool },
    ListSaved,
    RemoveSaved(String),
}

pub enum Done {
    Copied,
    /// The dialog is over, with this to say.
    Finished(String),
    /// Nothing was done, since something would be lost: this says what.
    WouldReplace(String),
    Saved(Vec<SavedQuery>),
}

pub fn run(errand: Errand) -> Result<Done> {
    match errand {
        Errand::Copy(text) => copy(text),
        Errand::Write { path, content, replace } => write(&expanded(&path), &content, replace),
        Errand::Save { name, query, replace } => {
            let store = SavedQueries::of_this_user()?;
            if !replace && store.list()?.iter().any(|saved| saved.is_named(&name)) {
                return Ok(Done::WouldReplace(format!("a query is saved as {name} already")));
            }
            store.set(&name, &query)?;
            Ok(Done::Finished(format!("saved as {name}; o opens it, and so does --saved")))
        }
        Errand::ListSaved => SavedQueries::of_this_user()?.list().map(Done::Saved),
        Errand::RemoveSaved(name) => {
            SavedQueries::of_this_user()?.remove(&name)?;
            run(Errand::ListSaved)
        }
    }
}

fn expanded(path: &str) -> PathBuf {
    let in_home = path.strip_prefix("~/").and_then(|rest| Some(env::home_dir()?.join(rest)));
    in_home.unwrap_or(path.into())
}

fn write(path: &Path, content: &[u8], replace: bool) -> Result<Done> {
    if path.symlink_metadata().is_ok() {
        ensure!(
            fs::metadata(path).is_ok_and(|about| about.is_file()),
            "that is not a regular file"
        );
        if !replace {
            return Ok(Done::WouldReplace("that file exists".into()));
        }
    }
    write_atomically(path, content)?;
    Ok(Done::Finished(format!("wrote {}", display_path(&std::path::absolute(path)?))))
}

fn copy(text: String) -> Result<Done> {
    crossterm::execute!(io::stdout(), CopyToClipboard::to_clipboard_from(&text))?;
    // By default tmux keeps programs from the clipboard, but passes on its own buffers.
    if env::var_os("TMUX").is_some() {
        // `-w` is from tmux 3.2; before that, the text reaches only tmux's own buffer.
        thread::spawn(move || load_buffer(&["-w"], &text).or_else(|_| load_buffer(&[], &text)));
    }
    Ok(Done::Copied)
}

fn load_buffer(flags: &[&str], text: &str) -> Result<()> {
    let mut tmux = Command::new("tmux");
    tmux.arg("load-buffer").args(flags).arg("-");
    let mut tmux =
        tmux.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let written = tmux.stdin.take().map(|mut input| input.write_all(text.as_bytes()));
    ensure!(tmux.wait()?.success() && matches!(written, Some(Ok(()))), "tmux refused");
    Ok(())
}
