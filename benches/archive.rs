//! A collector's archive, with this build beside another one. Both sync the same logs, and then
//! take turns to answer from their own folders.
//!
//!     cargo bench --bench archive -- OTHER_FLOWDRILL LOGS

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const THIS: &str = env!("CARGO_BIN_EXE_flowdrill");
const TURNS: usize = 5;

/// The least time and the greatest peak memory over some runs.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [other, logs] = &arguments[..] else {
        println!("archive: give another flowdrill and a folder of logs");
        return;
    };
    let scratch = tempfile::tempdir().unwrap();
    let folders = ["other", "this"].map(|name| scratch.path().join(name).display().to_string());
    let programs = [other.as_str(), THIS];
    let compare = |name: &str, turns: usize, words: &[&str]| {
        let mut costs = [Cost { seconds: f64::INFINITY, megabytes: 0.0 }; 2];
        for _ in 0..turns {
            for ((program, folder), cost) in programs.iter().zip(&folders).zip(&mut costs) {
                let run = measure(program, words, folder, &scratch.path().join("peak"));
                cost.seconds = cost.seconds.min(run.seconds);
                cost.megabytes = cost.megabytes.max(run.megabytes);
            }
        }
        let [other, this] = costs;
        println!(
            "{name:24}{:7.1} times as fast{:9.3} s{:6.0} MB, against{:9.3} s{:6.0} MB",
            other.seconds / this.seconds,
            this.seconds,
            this.megabytes,
            other.seconds,
            other.megabytes
        );
    };

    compare("first sync", 1, &["sync", logs, "-o"]);
    compare("sync with nothing to do", TURNS, &["sync", logs, "-o"]);
    let broad = nth_heaviest("src/8", 1, &folders[1]);
    let narrow = nth_heaviest("src/16,dst/16", 2000, &folders[1]);
    compare("broad query", TURNS, &["query", "-q", &broad]);
    compare("narrow query", TURNS, &["query", "-q", &narrow]);
    compare("top --by src/16", TURNS, &["top", "--by", "src/16"]);
    compare("hot", TURNS, &["hot"]);
    compare("matrix", TURNS, &["matrix"]);
    compare(
        "top, three weights",
        TURNS,
        &["top", "--by", "src/16", "--weight", "bytes,packets,flows"],
    );
}

/// Runs `program` with `words` and then `folder`, under GNU time.
fn measure(program: &str, words: &[&str], folder: &str, report: &Path) -> Cost {
    let mut command = Command::new("/usr/bin/time");
    command.args(["-f", "%M", "-o"]).arg(report).arg(program).args(words).arg(folder);
    let start = Instant::now();
    assert!(
        command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success(),
        "{words:?}"
    );
    let seconds = start.elapsed().as_secs_f64();
    let kilobytes: f64 = fs::read_to_string(report).unwrap().trim().parse().unwrap();
    Cost { seconds, megabytes: kilobytes / 1000.0 }
}

/// The query for the group of this `rank`, or for the last if there are fewer.
fn nth_heaviest(keys: &str, rank: usize, folder: &str) -> String {
    let words = ["top", folder, "--by", keys, "-n", &rank.to_string(), "--output", "json"];
    let output =
        String::from_utf8(Command::new(THIS).args(words).output().unwrap().stdout).unwrap();
    let last: serde_json::Value = serde_json::from_str(output.lines().last().unwrap()).unwrap();
    last["query"].as_str().unwrap().to_owned()
}
