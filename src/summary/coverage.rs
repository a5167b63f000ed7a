//! When each source has logs, and the gaps in which it has none. No data is not zero traffic.
//!
//! A *source* is the series of logs of one exporter: a folder, less any subfolders for dates. Each
//! log gives a [`LogTime`]. The [`Coverage`] joins those of a source where they follow each other
//! at its usual pace, and [`Gaps`] are what that leaves.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use crate::flow::Period;
use crate::input::{COMPRESSED_ENDINGS, Options};

use super::LogFingerprint;

/// Nothing shorter is a gap.
const SHORTEST_GAP: u64 = 60_000;

/// From this many logs on, their ends show how often a source writes one.
const MIN_LOGS_FOR_PACE: usize = 4;

/// Files in one folder are a source of their own if this many have the same name but for numbers.
const MIN_LOGS_FOR_SERIES: usize = 3;

/// The time that one log stands for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LogTime {
    /// Its path without what looks like a date or a count.
    series: Box<str>,
    /// The ends of its main period, and of its span.
    main: [u64; 2],
    span: [u64; 2],
    /// When its flows were exported.
    exported: [u64; 2],
    flows: u64,
}

impl LogTime {
    /// `None` if the log has flows but no times, or could not be read.
    pub fn of(log: &LogFingerprint) -> Option<Self> {
        let (main, span) = if log.flows == 0 && !log.is_unread {
            // An empty log shows that the collector was running.
            let time = Self::in_name(log).or(log.written())?;
            (Period::through(time, time), Period::through(time, time))
        } else {
            (log.main_period()?, log.span?)
        };
        let summarised = log.period.unwrap_or(Period::ALL);
        let span = span.intersection(summarised)?;
        let main = main.intersection(summarised).unwrap_or(span);
        let series =
            log.file.as_ref().map_or("a pipe".into(), |file| series(&file.host, &file.path));
        // Many logs know no finer times than seconds.
        let exported = log.exported.and_then(|it| it.intersection(summarised)).unwrap_or(span);
        let [main, span, exported] =
            [main, span, exported].map(|period| [period.start, period.end.next_multiple_of(1000)]);
        Some(Self { series: series.into(), main, span, exported, flows: log.flows })
    }

    /// The start of its last flow.
    pub fn last(&self) -> u64 {
        self.main[1].saturating_sub(1)
    }

    /// Whether all its flows start within the span of `other`.
    pub fn is_within(&self, other: &Self) -> bool {
        other.span[0] <= self.span[0] && self.span[1] <= other.span[1]
    }

    /// The time in a name such as `nfcapd.202603011400`, in the zone that the log was read in.
    pub fn in_name(log: &LogFingerprint) -> Option<u64> {
        let mut numbers = log.file.as_ref()?.name().split(|c: char| !c.is_ascii_digit());
        let digits = numbers.find(|digits| matches!(digits.len(), 12 | 14))?;
        let time = DateTime::strptime("%Y%m%d%H%M", &digits[..12]).ok()?;
        let zone = Options::from_read_settings(&log.read_settings).ok()?.zone;
        zone.to_timestamp(time).ok()?.as_millisecond().try_into().ok()
    }
}

/// `host:path`, without the folders and the parts of the name that look like dates or counts.
fn series(host: &str, path: &str) -> String {
    let is_number = |text: &str| {
        let value = text.rsplit('=').next().unwrap_or(text);
        !value.is_empty() && value.chars().all(|c| c.is_ascii_digit() || "-_:T".contains(c))
    };
    let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
    let folders: Vec<&str> = folder.split('/').filter(|part| !is_number(part)).collect();
    // An address in a name is that of the exporter.
    let is_address = |text: &&str| text.parse::<Ipv4Addr>().is_ok();
    let numbers = name.split(|c: char| !c.is_ascii_digit() && c != '.');
    let address = numbers.map(|text| text.trim_matches('.')).find(is_address);
    let words = name
        .split(['.', '-', '_'])
        .filter(|word| !is_number(word) && !COMPRESSED_ENDINGS.contains(word));
    let words = address.into_iter().chain(words);
    format!("{host}:{}/{}", folders.join("/"), Vec::from_iter(words).join("."))
}

/// The stretches of time in which each source has logs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Coverage(BTreeMap<String, SourceCoverage>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SourceCoverage {
    /// In order, and apart.
    stretches: Vec<[u64; 2]>,
    /// The usual time from one log to the next.
    pace: u64,
    logs: usize,
    /// From when its first flows were exported to when its last were.
    exported: [u64; 2],
}

impl Coverage {
    pub fn of(logs: impl IntoIterator<Item = LogTime>) -> Self {
        let mut by_series: BTreeMap<Box<str>, Vec<LogTime>> = BTreeMap::new();
        for mut log in logs {
            by_series.entry(std::mem::take(&mut log.series)).or_default().push(log);
        }
        let mut by_source: BTreeMap<String, Vec<LogTime>> = BTreeMap::new();
        let folder_of =
            |series: &str| series.rsplit_once('/').map_or(series, |(folder, _)| folder).to_owned();
        let mut long_series: BTreeMap<String, Vec<Box<str>>> = BTreeMap::new();
        for (series, _) in by_series.iter().filter(|(_, logs)| logs.len() >= MIN_LOGS_FOR_SERIES) {
            long_series.entry(folder_of(series)).or_default().push(series.clone());
        }
        for (series, logs) in by_series {
            let folder = folder_of(&series);
            let source = match long_series.get(&folder).map(Vec::as_slice) {
                _ if logs.len() >= MIN_LOGS_FOR_SERIES => series.trim_end_matches('/'),
                // A log with an odd name, such as a renamed one, belongs with the rest of its folder.
                Some([only]) => only.trim_end_matches('/'),
                _ => &folder,
            };
            by_source.entry(source.to_owned()).or_default().extend(logs);
        }
        Self(
            by_source
                .into_iter()
                .filter_map(|(name, logs)| Some((name, SourceCoverage::of(logs)?)))
                .collect(),
        )
    }

    pub fn merge(&mut self, other: Self) {
        for (name, more) in other.0 {
            if let Some(own) = self.0.get_mut(&name) {
                own.stretches =
                    joined([&own.stretches[..], &more.stretches].concat(), own.tolerance());
                own.logs += more.logs;
                own.exported = outer(own.exported, more.exported);
            } else {
                self.0.insert(name, more);
            }
        }
    }

    pub fn gaps(&self) -> Gaps {
        let sources = || self.0.values();
        let tolerance = sources().map(SourceCoverage::tolerance).min().unwrap_or(0);
        let all =
            joined(sources().flat_map(|source| source.stretches.clone()).collect(), tolerance);
        let Some(extent) = hull(&all) else { return Gaps::default() };

        let mut by_source = Vec::new();
        for (name, source) in &self.0 {
            let mut gaps = holes(&source.stretches);
            let own = hull(&source.stretches).unwrap_or(extent);
            // Sources that follow each other are one under two names, and miss nothing at the ends.
            let runs_beside = |(other_name, other): (&String, &SourceCoverage)| {
                let shared = hull(&other.stretches).and_then(|other| other.intersection(own));
                other_name != name && shared.is_some_and(|shared| shared.millis() > source.pace)
            };
            if source.logs >= MIN_LOGS_FOR_SERIES && self.0.iter().any(runs_beside) {
                let ends = [Period::new(extent.start, own.start), Period::new(own.end, extent.end)];
                gaps.extend(ends.into_iter().filter(|end| end.millis() > 2 * source.tolerance()));
            }
            by_source.extend(gaps.into_iter().map(|period| Gap { period, source: name.clone() }));
        }
        by_source.sort_by_key(|gap| gap.period);
        let everywhere = holes(&all);
        let somewhere = by_source.iter().map(|gap| gap.period).chain(everywhere.iter().copied());
        let somewhere = joined(somewhere.map(|period| [period.start, period.end]).collect(), 0);
        let somewhere = somewhere.into_iter().map(|[start, end]| Period::new(start, end)).collect();
        let exported = sources().map(|source| source.exported).reduce(outer);
        let exported = exported.map(|[start, end]| Period::new(start, end));
        Gaps { extent: Some(extent), exported, by_source, everywhere, somewhere }
    }
}

impl SourceCoverage {
    /// `None` if none of `logs` has flows.
    fn of(mut logs: Vec<LogTime>) -> Option<Self> {
        // The time of an empty log is a guess, so it must not make the source longer.
        let with_flows = logs.iter().filter(|log| log.flows > 0);
        let exported = with_flows.clone().map(|log| log.exported).reduce(outer)?;
        let [first, last] = with_flows.map(|log| log.main).reduce(outer)?;
        logs.retain(|log| first < log.main[1] && log.main[0] < last);
        logs.sort_by_key(|log| log.main[1]);

        let has_pace = logs.len() >= MIN_LOGS_FOR_PACE;
        let mut steps: Vec<u64> = if has_pace {
            logs.windows(2).map(|two| two[1].main[1] - two[0].main[1]).collect()
        } else {
            logs.iter().map(|log| log.span[1] - log.span[0]).collect()
        };
        // Exporters that share a folder end their logs together.
        steps.retain(|step| *step >= SHORTEST_GAP / 10);
        steps.sort_unstable();
        let pace = steps.get(steps.len().saturating_sub(1) / 2).copied().unwrap_or(0);

        let mut source = Self { stretches: Vec::new(), pace, logs: logs.len(), exported };
        let mut flows_before = 0;
        for log in &logs {
            let [start, end] = if has_pace { log.main } else { log.span };
            // Long flows began before their log did, and the first flow may come long after.
            let start =
                if has_pace && end - start <= 2 * pace { end.saturating_sub(pace) } else { start };
            // The fewer flows a log has, the further they may all be from its ends.
            let slack = 5 * (pace / log.flows.max(1) + pace / flows_before.max(1));
            let reach = source.tolerance() + slack;
            match source.stretches.last_mut() {
                Some(last) if start <= last[1] + reach => {
                    *last = [last[0].min(start), last[1].max(end)]
                }
                _ => source.stretches.push([start, end]),
            }
            flows_before = log.flows;
        }
        source.stretches = joined(source.stretches, 0);
        Some(source)
    }

    /// The longest time without flows that is not taken for a missing log.
    fn tolerance(&self) -> u64 {
        (self.pace / 4 * 3).max(SHORTEST_GAP)
    }
}

/// `stretches` in order, with those joined that are at most `tolerance` apart.
fn joined(mut stretches: Vec<[u64; 2]>, tolerance: u64) -> Vec<[u64; 2]> {
    stretches.sort_unstable();
    stretches.dedup_by(|next, kept| {
        let is_near = next[0] <= kept[1].saturating_add(tolerance);
        if is_near {
            kept[1] = kept[1].max(next[1]);
        }
        is_near
    });
    stretches
}

fn outer(a: [u64; 2], b: [u64; 2]) -> [u64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

fn hull(stretches: &[[u64; 2]]) -> Option<Period> {
    Some(Period::new(stretches.first()?[0], stretches.last()?[1]))
}

fn holes(stretches: &[[u64; 2]]) -> Vec<Period> {
    stretches.windows(2).map(|two| Period::new(two[0][1], two[1][0])).collect()
}

/// A period in which one source has no log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    pub source: String,
    pub period: Period,
}

/// The periods without logs. Each list is in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Gaps {
    /// From the start of the first log to the end of the last.
    pub extent: Option<Period>,
    /// From when the first flows were exported to when the last were.
    pub exported: Option<Period>,
    pub by_source: Vec<Gap>,
    /// When no source has a log.
    pub everywhere: Vec<Period>,
    /// When some source has none.
    pub somewhere: Vec<Period>,
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINUTE: u64 = 60_000;

    /// A log of `flows` flows in the five minutes from each of `minutes`.
    fn logs(path: &str, flows: u64, minutes: &[u64]) -> Vec<LogTime> {
        let log = |minute: &u64| {
            let main = [minute * MINUTE, (minute + 5) * MINUTE];
            LogTime {
                series: series("h", &format!("{path}.{minute}")).into(),
                main,
                span: [0, main[1]],
                exported: main,
                flows,
            }
        };
        minutes.iter().map(log).collect()
    }

    fn in_minutes(periods: impl IntoIterator<Item = Period>) -> Vec<[u64; 2]> {
        periods.into_iter().map(|period| [period.start / MINUTE, period.end / MINUTE]).collect()
    }

    #[test]
    fn a_series_is_a_path_without_dates_and_counts() {
        for (path, expected) in [
            ("/flows/edge1/2026/03/01/nfcapd.202603011400", "h:/flows/edge1/nfcapd"),
            ("/zeek/2026-03-01/conn.14:00:00-15:00:00.log.gz", "h:/zeek/conn.log"),
            ("/lake/day=2026-03-01/edge2_0007.csv", "h:/lake/edge2.csv"),
            ("/var/log/flows.log.3.gz", "h:/var/log/flows.log"),
            ("/flows/10.0.0.2_0007.csv", "h:/flows/10.0.0.2.csv"),
        ] {
            assert_eq!(series("h", path), expected);
        }
    }

    #[test]
    fn one_missing_log_is_a_gap_unless_the_logs_have_too_few_flows_to_tell() {
        let minutes = [100, 105, 110, 120, 125, 300, 305];
        let gaps =
            |flows| in_minutes(Coverage::of(logs("/a/log", flows, &minutes)).gaps().everywhere);
        assert_eq!(gaps(1000), [[115, 120], [130, 300]]);
        assert_eq!(gaps(2), [[130, 300]]);
    }

    #[test]
    fn each_source_has_gaps_of_its_own() {
        let steady = logs("/edge1/log", 1000, &[100, 105, 110, 115, 120, 125, 130, 135, 140]);
        let failing = logs("/edge2/log", 1000, &[100, 105, 115, 120]);
        let gaps = Coverage::of([steady.clone(), failing].concat()).gaps();
        assert_eq!(in_minutes(gaps.somewhere), [[110, 115], [125, 145]]);
        assert!(
            gaps.everywhere.is_empty()
                && gaps.by_source.iter().all(|gap| gap.source == "h:/edge2/log")
        );

        let one_renamed =
            [logs("/a/log", 1000, &[100, 105, 115, 120]), logs("/a/odd", 1000, &[110])];
        assert_eq!(Coverage::of(one_renamed.concat()).gaps().somewhere, []);

        let renamed = logs("/new/log", 1000, &[145, 150, 155, 160]);
        assert_eq!(Coverage::of([steady, renamed].concat()).gaps().somewhere, []);
    }
}
