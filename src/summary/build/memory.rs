//! Stopping before a summary outgrows the machine, where the collector might be killed for it.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use anyhow::{Result, ensure};
use rustix::process::{Resource, getrlimit};

use crate::flow::Weight;
use crate::summary::Settings;
use crate::text::advice;
use crate::text::units::amount;

/// Measured at the peak, which comes as the samples are drawn and saved.
const BYTES_PER_ENTRY: u64 = 120;
const BYTES_PER_SAMPLE: u64 = 330;

static ROOM: LazyLock<u64> = LazyLock::new(|| {
    let swap = machine("SwapTotal:").unwrap_or(0);
    let memory = machine("MemTotal:").into_iter().chain(control_group()).min();
    let limits = [memory.map(|memory| memory + swap), getrlimit(Resource::As).current];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
});

/// Fails if a summary cannot be made of so many `entries` for each weight.
pub fn check(settings: &Settings, entries: usize) -> Result<()> {
    let [entries, samples] = [entries, entries.min(settings.size)].map(|count| count as u64);
    let for_one_weight = BYTES_PER_ENTRY * entries + BYTES_PER_SAMPLE * samples;
    ensure!(
        for_one_weight * settings.weights.len() as u64 <= *ROOM,
        advice::out_of_memory(&amount((*ROOM).into(), Weight::Bytes))
    );
    Ok(())
}

fn machine(title: &str) -> Option<u64> {
    let facts = fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes = facts.split_once(title)?.1.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? << 10)
}

/// The limit of a container or a systemd unit.
fn control_group() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let own =
        Path::new("/sys/fs/cgroup").join(groups.lines().find_map(|it| it.strip_prefix("0::/"))?);
    let limit =
        |group: &Path| fs::read_to_string(group.join("memory.max")).ok()?.trim().parse().ok();
    own.ancestors().filter_map(limit).min()
}
