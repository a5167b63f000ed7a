//! Running the real program, and logs to run it on.

use std::path::{Path, PathBuf};

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

/// Five flows whose sums are easy to check by eye.
pub const SMALL_LOG: &str = "\
ts,src,dst,proto,sport,dport,packets,bytes
1772373600,10.1.0.1,192.0.2.1,6,40000,443,1,1000
1772373660,10.1.0.2,192.0.2.1,6,40001,443,2,200
1772373720,192.0.2.1,10.1.0.1,6,443,40000,4,30
1772373780,10.2.0.1,198.51.100.7,17,5060,5060,3,4
1772373840,2001:db8::1,2001:db8:1::2,17,40002,53,16,50000
";

/// `flows` flows of `bytes` each, one a second from `minute` past 2026-03-01T14:00Z.
pub fn steady_log(minute: u64, flows: u64, bytes: u64) -> String {
    let row = |n: u64| {
        let start = 1_772_373_600 + 60 * minute + n;
        format!("{start},10.{}.0.{},192.0.2.{},6,40000,443,1,{bytes}\n", n % 4, n % 251, n % 13)
    };
    let header = "ts,src,dst,proto,sport,dport,packets,bytes\n".to_owned();
    [header].into_iter().chain((0..flows).map(row)).collect()
}

/// A temporary folder in which the program runs.
pub struct Folder(TempDir);

/// What a run that exited as expected wrote.
pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// A folder that holds `content` as `log.csv`.
    pub fn with_log(content: impl AsRef<[u8]>) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("log.csv", content);
        folder
    }

    pub fn with_generated_log(flows: u32) -> Self {
        let folder = Self::with_log("");
        folder.write("log.csv", folder.run(&format!("generate --flows {flows}"), &[]).stdout);
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// In the place of the user's own config folder.
    fn config(&self) -> PathBuf {
        self.path().join(".config")
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    /// Dates a file `minute` minutes past 2026-03-01T14:00Z.
    pub fn set_written(&self, name: &str, minute: u64) {
        let time =
            std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_772_373_600 + 60 * minute);
        std::fs::File::open(self.path().join(name)).unwrap().set_modified(time).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path().join(name)).unwrap()
    }

    pub fn remove(&self, name: &str) {
        let path = self.path().join(name);
        std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path)).unwrap();
    }

    /// A shell script, in which `$0` is the program.
    pub fn script(&self, text: &str) -> Command {
        let mut command = Command::new("bash");
        command.current_dir(self.path()).env("TZ", "UTC").env("XDG_CONFIG_HOME", self.config());
        command.env("HOME", self.path());
        command.args(["-c", text, env!("CARGO_BIN_EXE_flowdrill")]);
        command
    }

    /// What `info` finds, and its warnings on standard error.
    pub fn info(&self, words: &str) -> (Value, String) {
        let output = self.run(&format!("info {words} --output json"), &[]);
        (output.json().remove(0), output.stderr)
    }

    /// The total of a run that has nothing to warn about.
    #[track_caller]
    pub fn clean_bytes(&self, words: &str) -> u64 {
        let (facts, warnings) = self.info(&format!("{words} --strict"));
        assert_eq!(warnings, "");
        facts["bytes"].as_u64().unwrap()
    }

    /// The program with `words` split at spaces, and each of `queries` after a `-q`.
    pub fn command(&self, words: &str, queries: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_flowdrill"));
        command.current_dir(self.path()).env("TZ", "UTC").env("LC_ALL", "C.UTF-8");
        command.env("XDG_CONFIG_HOME", self.config());
        command.args(words.split(' ')).args(queries.iter().flat_map(|query| ["-q", query]));
        command
    }

    pub fn run(&self, words: &str, queries: &[&str]) -> Output {
        exits_with(0, &mut self.command(words, queries))
    }

    pub fn json(&self, words: &str, queries: &[&str]) -> Vec<Value> {
        self.run(&format!("{words} --output json"), queries).json()
    }

    /// The error message of `--exact` without its logs, which still prints estimates.
    pub fn inexact(&self, words: &str, queries: &[&str]) -> String {
        let output =
            exits_with(1, &mut self.command(&format!("{words} --exact --output json"), queries));
        let rows = output.json();
        assert!(!rows.is_empty() && rows.iter().all(|row| row.get("exact").is_none()));
        output.stderr
    }

    /// The error message of a run that exits with `code` and prints no result.
    pub fn failure(&self, code: i32, words: &str, queries: &[&str]) -> String {
        let output = exits_with(code, &mut self.command(words, queries));
        assert_eq!(output.stdout, "");
        output.stderr
    }
}

impl Output {
    pub fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The cells under a title of CSV output.
    pub fn column(&self, title: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_reader(self.stdout.as_bytes());
        let place = reader.headers().unwrap().iter().position(|found| found == title).unwrap();
        reader.records().map(|row| row.unwrap()[place].to_owned()).collect()
    }
}

pub fn exits_with(code: i32, command: &mut Command) -> Output {
    let finished = command.assert().code(code);
    let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    let output = finished.get_output();
    Output { stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
