//! A small collector: logs over two months, and the folder that `sync` makes of them.

use std::fs;
use std::path::{Path, PathBuf};

use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use crate::archive::sync::{Run, SyncJob};
use crate::archive::{self, Loaded, Loader, Request, SummaryMode};
use crate::flow::{Field, Flow, Period, Weight};
use crate::input::{self, Options};
use crate::sampling::Random;
use crate::summary::{Settings, format};

use super::addr;

pub const HOUR: u64 = 3_600_000;
pub const DAY: u64 = 24 * HOUR;

/// 2025-01-30 at midnight. The four days from then are two of January and two of February.
pub const START: u64 = 1_738_195_200_000;

const FLOWS_IN_LOG: u64 = 150;

/// Two logs in each of two hours of each of four days.
pub struct Collector {
    folder: TempDir,
    pub flows: Vec<Flow>,
}

impl Collector {
    pub fn new() -> Self {
        let mut collector = Self { folder: TempDir::new().unwrap(), flows: Vec::new() };
        fs::create_dir(collector.path("logs")).unwrap();
        let mut random = Random::seed_from_u64(1);
        for number in 0..16 {
            let start = START + number / 4 * DAY + number % 4 * HOUR / 2;
            let flows = (0..FLOWS_IN_LOG).map(|index| any_flow(start + index * 1000, &mut random));
            collector.add_log(&format!("{number:02}"), &Vec::from_iter(flows));
        }
        collector
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn add_log(&mut self, name: &str, flows: &[Flow]) {
        let mut text = "ts,src,dst,proto,dport,bytes\n".to_owned();
        for flow in flows {
            let [start, proto, port, bytes] =
                [Field::Start, Field::Proto, Field::DstPort, Field::Bytes]
                    .map(|field| flow.get(field).unwrap());
            text += &format!("{},{},{},{proto},{port},{bytes}\n", start / 1000, flow.src, flow.dst);
        }
        fs::write(self.path(&format!("logs/{name}.csv")), text).unwrap();
        self.flows.extend(flows);
    }

    /// Syncs into the folder of this `name`, with samples of a fifth of each log.
    pub fn sync(&self, name: &str, seed: u64) -> PathBuf {
        let settings =
            Settings { size: 30, seed, weights: vec![Weight::Bytes], ..Settings::default() };
        let logs = vec![self.path("logs")];
        let job = SyncJob { logs, folder: self.path(name), settings, options: Options::default() };
        job.run(Run { now: START + 1000 * DAY, ..Run::default() }, &mut |_, _| {}).unwrap();
        job.folder
    }
}

pub fn any_flow(start: u64, random: &mut Random) -> Flow {
    let [src, dst] = [(); 2].map(|()| {
        let [net, subnet, host] = [4, 4, 8].map(|count| random.random_range(0..count));
        addr(&format!("10.{net}.{subnet}.{host}"))
    });
    Flow::new(src, dst, (1000.0 / random.random_range(0.01..1.0)) as u64)
        .with(Field::Proto, [6, 6, 17][random.random_range(0..3)])
        .with(Field::DstPort, [22, 53, 80, 443][random.random_range(0..4)])
        .with(Field::Start, start)
}

/// Rewrites every second summary under `folder` in version 1 of the format.
pub fn mix_versions(folder: &Path) {
    for source in input::discover(&[folder.to_owned()]).unwrap().sources.iter().step_by(2) {
        let path = source.path.as_ref().unwrap();
        let dataset = format::decode(&fs::read(path).unwrap()).unwrap();
        fs::remove_file(path).unwrap();
        fs::write(path, format::encode_v1(&dataset).unwrap()).unwrap();
    }
}

/// Opens `paths` as the commands do. Any logs get samples of 30 flows.
pub fn open(paths: &[PathBuf], period: Option<Period>) -> Loaded {
    try_open(paths, period).unwrap()
}

pub fn try_open(paths: &[PathBuf], period: Option<Period>) -> anyhow::Result<Loaded> {
    let mode = SummaryMode::Open;
    let weights = vec![Weight::Bytes];
    let settings = Settings { size: 30, weights: weights.clone(), ..Settings::default() };
    let request = Request { options: Options::default(), period, weights, mode, passes: 1 };
    let mut loader = Loader::new(settings, mode, period);
    archive::gather(&archive::discover(paths).unwrap(), &request, &mut |event| loader.add(event))?;
    loader.finish()
}
