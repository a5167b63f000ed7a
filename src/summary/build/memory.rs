//! Stopping before a summary outgrows the machine, where the collector might be killed for it.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use anyhow::{Result, ensure};
use rustix::process::{Resource, getrlimit};

use crate::flow::{Flow, Weight};
use crate::summary::Settings;
use crate::text::advice;
use crate::text::units::amount;

/// The memory of a buffered entry at the peak, which comes as the samples are drawn and saved.
const BYTES_PER_ENTRY: u64 = size_of::<Flow>() as u64 + 56;
/// The further memory of a sampled entry at that peak.
const BYTES_PER_SAMPLE: u64 = 3 * size_of::<Flow>() as u64 + 140;

/// The most bytes that this process can have.
static MEMORY_LIMIT: LazyLock<u64> = LazyLock::new(|| {
    let swap = meminfo("SwapTotal:").unwrap_or(0);
    let memory = meminfo("MemTotal:").into_iter().chain(cgroup_limit()).min();
    // Stacks, arenas and the spare room of lists take address space without taking memory.
    let address_space = getrlimit(Resource::As).current.map(|bytes| bytes / 2);
    let limits = [memory.map(|memory| memory + swap), address_space];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
});

/// Fails if there is too little memory to make a summary from `entries` entries for each weight.
pub fn check(settings: &Settings, entries: usize) -> Result<()> {
    let samples = entries.min(settings.size);
    let for_one_weight = BYTES_PER_ENTRY * entries as u64 + BYTES_PER_SAMPLE * samples as u64;
    ensure!(
        for_one_weight * settings.weights.len() as u64 <= *MEMORY_LIMIT,
        advice::out_of_memory(&amount((*MEMORY_LIMIT).into(), Weight::Bytes))
    );
    Ok(())
}

/// Fails if `what` needs more `bytes` of memory than there are.
pub fn check_room(bytes: u64, what: &str) -> Result<()> {
    // Looking the limit up takes a good part of a quick query.
    const ALWAYS_AVAILABLE: u64 = 32 << 20;

    if bytes > ALWAYS_AVAILABLE && bytes > *MEMORY_LIMIT {
        let limit = amount((*MEMORY_LIMIT).into(), Weight::Bytes);
        anyhow::bail!("{what} would need more than the {limit} of memory that there is");
    }
    Ok(())
}

/// A figure of `/proc/meminfo`, in bytes.
fn meminfo(title: &str) -> Option<u64> {
    let facts = fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes = facts.split_once(title)?.1.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? << 10)
}

/// The memory limit of a container or a systemd unit.
fn cgroup_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let path = groups.lines().find_map(|line| line.strip_prefix("0::/"))?;
    let own = Path::new("/sys/fs/cgroup").join(path);
    let limit =
        |group: &Path| fs::read_to_string(group.join("memory.max")).ok()?.trim().parse().ok();
    own.ancestors().filter_map(limit).min()
}
