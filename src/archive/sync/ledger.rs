//! Random histories of a collector, played against a ledger of the flows that it has had.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use crate::flow::Weight;
use crate::input::{Options, WarningKind, discover};
use crate::sampling::Random;
use crate::summary::{Dataset, Settings};
use crate::testing::archive::{DAY, HOUR, START, try_open};

use super::{Retention, Run, SyncJob};

const HISTORIES: u64 = 40;
const STEPS: usize = 30;
const KEEP: u64 = 6 * DAY;
const WRONG_CLOCK: u64 = 1_014_940_800_000;

/// One flow. Its number is in its source address, so no two are equal.
#[derive(Clone, Copy)]
struct Row {
    number: u32,
    start: u64,
}

struct History {
    folder: TempDir,
    random: Random,
    now: u64,
    /// The rows of each log that is there, by its name.
    logs: BTreeMap<String, Vec<Row>>,
    /// For each flow that the collector has had, when it was logged.
    ledger: Vec<u64>,
    /// Whether a summary has been damaged, which may lose flows for good.
    has_damage: bool,
    /// The latest time up to which retention was allowed to delete.
    expired_before: u64,
    steps: Vec<&'static str>,
}

impl History {
    fn new(seed: u64) -> Self {
        let folder = TempDir::new().unwrap();
        fs::create_dir(folder.path().join("logs")).unwrap();
        Self {
            folder,
            random: Random::seed_from_u64(seed),
            now: START,
            logs: BTreeMap::new(),
            ledger: Vec::new(),
            has_damage: false,
            expired_before: 0,
            steps: Vec::new(),
        }
    }

    fn log_path(&self, name: &str) -> PathBuf {
        self.folder.path().join("logs").join(name)
    }

    fn kept(&self) -> PathBuf {
        self.folder.path().join("kept")
    }

    fn new_rows(&mut self, first_start: u64) -> Vec<Row> {
        let count = [1, 3, 20, 70][self.random.random_range(0..4)];
        let row = |second: u64| {
            self.ledger.push(self.now);
            Row { number: self.ledger.len() as u32, start: first_start + 1000 * second }
        };
        (0..count).map(row).collect()
    }

    fn write(&mut self, name: &str, rows: Vec<Row>) {
        let line = |row: &Row| {
            format!(
                "{},{},192.0.2.1,1\n",
                row.start / 1000,
                std::net::Ipv4Addr::from_bits(row.number)
            )
        };
        let text = "ts,src,dst,bytes\n".to_owned() + &String::from_iter(rows.iter().map(line));
        let mut file = File::create(self.log_path(name)).unwrap();
        if name.ends_with(".gz") {
            let mut gzip = flate2::write::GzEncoder::new(&file, flate2::Compression::fast());
            gzip.write_all(text.as_bytes()).unwrap();
        } else {
            file.write_all(text.as_bytes()).unwrap();
        }
        file.set_modified(UNIX_EPOCH + Duration::from_millis(self.now)).unwrap();
        self.logs.insert(name.to_owned(), rows);
    }

    fn remove(&mut self, name: &str) -> Vec<Row> {
        fs::remove_file(self.log_path(name)).unwrap();
        self.logs.remove(name).unwrap()
    }

    fn fresh_name(&self, ending: &str) -> String {
        format!("log.{}{ending}", self.steps.len())
    }

    /// Any log but the one that is being written.
    fn old_log(&mut self) -> Option<String> {
        let names: Vec<_> = self.logs.keys().filter(|name| *name != "log").collect();
        (!names.is_empty()).then(|| names[self.random.random_range(0..names.len())].clone())
    }

    fn any_summary(&mut self) -> Option<PathBuf> {
        let sources = discover(&[self.kept()]).ok()?.sources;
        sources.get(self.random.random_range(0..sources.len().max(1)))?.path.clone()
    }

    fn sync(&self, retention: Retention, verifies: bool, logs_before_kill: u64) {
        let settings = Settings { size: 20, weights: vec![Weight::Bytes], ..Settings::default() };
        let job = SyncJob {
            logs: vec![self.log_path("")],
            folder: self.kept(),
            settings,
            options: Options::default(),
        };
        let run = Run { now: self.now, retention, verifies };
        // Unwinding skips all that the run had still to do, as a kill does.
        let progress = &mut |done, _| {
            if done == logs_before_kill {
                std::panic::resume_unwind(Box::new(()));
            }
        };
        if let Ok(outcome) =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job.run(run, progress)))
        {
            outcome.unwrap();
        }
    }

    fn step(&mut self) {
        self.now += [HOUR / 4, HOUR, DAY][self.random.random_range(0..3)];
        let mut retention = Retention::default();
        let name = match (self.random.random_range(0..16), self.old_log()) {
            (0, Some(old)) => {
                let rows = self.remove(&old);
                self.write(&self.fresh_name(".gz"), rows);
                "compress"
            }
            (1, Some(old)) => {
                self.write(&self.fresh_name(""), self.logs[&old].clone());
                self.sync(retention, false, u64::MAX);
                self.check();
                let copy = self.fresh_name("");
                self.remove(if self.ledger.len().is_multiple_of(2) { &old } else { &copy });
                "copy, and delete one"
            }
            (2 | 3, Some(old)) => {
                let mut rows = self.remove(&old);
                while rows.len() < 100
                    && let Some(other) = self.old_log()
                {
                    rows.extend(self.remove(&other));
                }
                if self.random.random() {
                    rows.reverse();
                }
                self.write(&self.fresh_name(""), rows);
                "join"
            }
            (4 | 5, Some(old)) => {
                self.remove(&old);
                "expire"
            }
            (6, _) => {
                let rows = self.new_rows(self.now - 3 * DAY);
                self.write(&self.fresh_name(""), rows);
                "arrive late"
            }
            (7, _) => {
                let rows = self.new_rows(WRONG_CLOCK);
                self.write(&self.fresh_name(""), rows);
                "wrong clock"
            }
            (8, _)
                if self.random.random()
                    && let Some(path) = self.any_summary() =>
            {
                damage(&path, &mut self.random);
                self.has_damage = true;
                self.sync(retention, true, u64::MAX);
                "damage"
            }
            (9, _) => {
                retention.delete_detail_before = Some(self.now - DAY);
                "thin"
            }
            (10, _) if self.random.random() => {
                self.expired_before = self.now - KEEP;
                retention.delete_all_before = Some(self.expired_before);
                "retention"
            }
            (11 | 12, _) if self.logs.contains_key("log") => {
                let mut rows = self.remove("log");
                rows.extend(self.new_rows(self.now - HOUR / 8));
                self.write(&self.fresh_name(""), rows);
                let rows = self.new_rows(self.now);
                self.write("log", rows);
                self.sync(retention, false, self.ledger.len() as u64 % 3);
                "rotate, and kill"
            }
            _ => {
                let mut rows = self.logs.get("log").cloned().unwrap_or_default();
                rows.extend(self.new_rows(self.now));
                self.write("log", rows);
                "grow"
            }
        };
        self.steps.push(name);
        self.sync(retention, false, u64::MAX);
    }

    /// Checks the total against the ledger, and returns whether it is right with no warning.
    fn check(&self) -> bool {
        let Ok(loaded) = try_open(&[self.kept()], None) else {
            assert!(self.has_damage || self.required() == 0, "{:?}", self.steps);
            return false;
        };
        let Dataset { totals, report, .. } = loaded.dataset;
        let warnings = report.listing();
        let context =
            format!("{} of {} after {:?}{warnings}", totals.flows, self.ledger.len(), self.steps);
        if totals.flows > self.ledger.len() as u64 {
            assert!(warnings.contains("both are counted"), "too many: {context}");
        }
        if totals.flows < self.required() {
            assert!(
                self.has_damage && report.count(WarningKind::UnreadFile) > 0,
                "too few: {context}"
            );
        }
        assert!(self.has_damage || !report.has_losses(), "{context}");
        warnings.is_empty()
    }

    /// How many flows retention has had no leave to delete.
    fn required(&self) -> u64 {
        self.ledger.iter().filter(|logged| **logged >= self.expired_before).count() as u64
    }
}

fn damage(path: &Path, random: &mut Random) {
    let mut bytes = fs::read(path).unwrap();
    let offset = random.random_range(0..bytes.len());
    bytes[offset] ^= 0x55;
    fs::write(path, bytes).unwrap();
}

#[test]
fn the_total_is_the_ledgers_or_else_the_answer_says_why_not() {
    let mut clean = 0;
    for seed in 0..HISTORIES {
        let mut history = History::new(seed);
        for _ in 0..STEPS {
            history.step();
            clean += usize::from(history.check());
        }
    }
    // A warning at every step would pass the checks too.
    let steps = HISTORIES as usize * STEPS;
    assert!(10 * clean >= 9 * steps, "{clean} of {steps}");
}
