//! Queries kept under a name, in a text file that people may also edit.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use crate::archive::write_atomically;
use crate::text::{display_path, excerpt, printable};

/// The first line, before the version. Every later release must read version 1.
const HEADING: &str = "# flowdrill saved queries, version ";
const VERSION: &str = "1";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SavedQuery {
    pub name: String,
    pub query: String,
}

impl SavedQuery {
    pub fn is_named(&self, name: &str) -> bool {
        self.name.to_lowercase() == name.trim().to_lowercase()
    }
}

pub fn check_name(name: &str) -> Result<()> {
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || " -_.".contains(c));
    ensure!(
        is_plain && name.starts_with(char::is_alphanumeric),
        "a name starts with a letter or digit, and may also have spaces, - _ and ."
    );
    Ok(())
}

pub struct SavedQueries {
    folder: PathBuf,
}

/// A line of the file.
struct Line {
    /// The line as it was written.
    text: String,
    /// `None` for a comment or an empty line.
    saved: Option<SavedQuery>,
}

impl Line {
    fn is_named(&self, name: &str) -> bool {
        self.saved.as_ref().is_some_and(|saved| saved.is_named(name))
    }
}

impl SavedQueries {
    pub fn of_this_user() -> Result<Self> {
        let folder = super::folder().context("no config folder; set HOME or XDG_CONFIG_HOME")?;
        Ok(Self { folder })
    }

    pub fn list(&self) -> Result<Vec<SavedQuery>> {
        Ok(self.lines()?.into_iter().filter_map(|line| line.saved).collect())
    }

    pub fn get(&self, name: &str) -> Result<SavedQuery> {
        let found = self.list()?.into_iter().find(|saved| saved.is_named(name));
        found.with_context(|| unknown(name))
    }

    /// Saves `query`, which must be one line, and returns the query that it replaces.
    pub fn set(&self, name: &str, query: &str) -> Result<Option<SavedQuery>> {
        check_name(name)?;
        self.replace(name, Some(format!("{} = {query}", name.trim())))
    }

    pub fn remove(&self, name: &str) -> Result<SavedQuery> {
        self.get(name)?;
        self.replace(name, None)?.with_context(|| unknown(name))
    }

    fn path(&self) -> PathBuf {
        self.folder.join("queries.txt")
    }

    fn lines(&self) -> Result<Vec<Line>> {
        let lines = match fs::read_to_string(self.path()) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            outcome => outcome.map_err(Into::into).and_then(|text| parse(&text)),
        };
        lines.with_context(|| format!("saved queries in {}", display_path(&self.path())))
    }

    /// Changes one line, and leaves the others and any comments as they are.
    fn replace(&self, name: &str, new: Option<String>) -> Result<Option<SavedQuery>> {
        let cannot = || format!("cannot write {}", display_path(&self.path()));
        fs::create_dir_all(&self.folder).with_context(cannot)?;
        // Two explorers may save at once. Not every file system can lock a folder.
        let _lock = File::open(&self.folder).and_then(|folder| folder.lock().map(|()| folder));
        let mut lines = self.lines()?;
        let index = lines.iter().position(|line| line.is_named(name));
        let old = index.and_then(|index| lines.remove(index).saved);
        if let Some(text) = new {
            lines.insert(index.unwrap_or(lines.len()), Line { text, saved: None });
        }
        let body: String = lines.into_iter().map(|line| line.text + "\n").collect();
        write_atomically(&self.path(), format!("{HEADING}{VERSION}\n{body}").as_bytes())?;
        Ok(old)
    }
}

fn unknown(name: &str) -> String {
    format!("no query is saved as `{}`; `flowdrill saved` lists them", printable(name))
}

/// Parses every line of the file but the heading.
fn parse(text: &str) -> Result<Vec<Line>> {
    let mut lines: Vec<Line> = Vec::new();
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        if let Some(version) = line.strip_prefix(HEADING) {
            let found = excerpt(version.as_bytes());
            ensure!(version.trim() == VERSION, "version {found} needs a later flowdrill");
            continue;
        }
        let saved = parse_line(line, &lines).with_context(|| format!("line {number}"))?;
        lines.push(Line { text: line.to_owned(), saved });
    }
    Ok(lines)
}

fn parse_line(line: &str, earlier: &[Line]) -> Result<Option<SavedQuery>> {
    let line = line.trim();
    if line.is_empty() || line.starts_with('#') {
        return Ok(None);
    }
    let Some((name, query)) = line.split_once('=') else { bail!("expected `name = query`") };
    let name = name.trim();
    check_name(name)?;
    let is_repeated = earlier.iter().any(|line| line.is_named(name));
    ensure!(!is_repeated, "`{name}` is there twice");
    Ok(Some(SavedQuery { name: name.to_owned(), query: query.trim().to_owned() }))
}
