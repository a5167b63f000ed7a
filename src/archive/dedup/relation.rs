//! Deciding how two logs relate.
//!
//! [`relate`] decides from two fingerprints. While a log is being read there is more to go by, and
//! [`link`] turns that into a [`Link`] in its fingerprint, which `relate` then follows.

use crate::summary::{Link, LinkKind, LogFingerprint};

use super::overlap::{Overlap, adds_up_to};

/// Fewer equal leading flows than this may be coincidence.
const MIN_MATCHING_FLOWS: u64 = 16;

/// How one log stands to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// Both have the same flows.
    Same,
    /// It has all the flows of the other, and more.
    Extends,
    /// The other has all its flows, and more.
    Within,
    /// They may share flows, but that is not proven, or they were there at once. Both count.
    Alike,
    Unrelated,
}

/// How `log` stands to `other`. Times prove nothing here, because routers' clocks can be wrong.
pub fn relate(log: &LogFingerprint, other: &LogFingerprint) -> Relation {
    let by_length = match log.flows.cmp(&other.flows) {
        std::cmp::Ordering::Equal => Relation::Same,
        std::cmp::Ordering::Greater => Relation::Extends,
        std::cmp::Ordering::Less => Relation::Within,
    };
    if log.flows == 0 || other.flows == 0 {
        let is_same_file = log.file.is_some() && log.file == other.file && log.flows == other.flows;
        return if is_same_file { Relation::Same } else { Relation::Unrelated };
    }
    if let Some(kind) = log.link_to(other).or_else(|| other.link_to(log)) {
        return if kind == LinkKind::Replaces { by_length } else { Relation::Alike };
    }
    if log.hash == other.hash || adds_up_to([log], other) {
        return if log.copy == other.copy { Relation::Same } else { Relation::Alike };
    }
    if log.is_reread(other) || log.is_corrected(other) {
        return by_length;
    }
    if log.starts_like(other) {
        // A file that keeps its place and its start has grown, unless reading it showed otherwise.
        let has_grown = log.flows != other.flows && log.has_same_location(other);
        let (shorter, longer) = if log.flows < other.flows { (log, other) } else { (other, log) };
        if has_grown
            || longer.hash_of_first(shorter.flows) == Some(shorter.hash)
                && shorter.flows >= MIN_MATCHING_FLOWS
        {
            return by_length;
        }
        if shorter.flows >= MIN_MATCHING_FLOWS || log.has_same_location(other) {
            return Relation::Alike;
        }
    }
    let has_same_outline = log.first_addresses_hash == other.first_addresses_hash
        && log.span == other.span
        && (log.span.is_some() || log.flows == other.flows);
    if has_same_outline && log.has_same_location(other) {
        Relation::Alike
    } else {
        Relation::Unrelated
    }
}

/// What a log that has just been read should record of an `old` one, given what its flows showed,
/// and whether the old one is `still_there` in a file of its own.
pub fn link(
    new: &LogFingerprint,
    old: &LogFingerprint,
    overlap: Overlap,
    still_there: bool,
) -> Option<Link> {
    let relation = relate(new, old);
    // Version 1 has no sketch, so a log in another order can be known only by its times.
    let has_same_times =
        (new.flows, new.span, new.mean_start) == (old.flows, old.span, old.mean_start);
    let has_grown = relation == Relation::Extends;
    let is_presumed =
        old.sketch.is_none() && (has_grown || overlap == Overlap::Some && has_same_times);
    let reads_differently = (new.is_reread(old) || new.is_corrected(old)) && new.flows >= old.flows;

    let kind = if overlap == Overlap::All || reads_differently || is_presumed {
        if still_there { LinkKind::Repeats } else { LinkKind::Replaces }
    } else if relation != Relation::Unrelated || overlap == Overlap::Some && !still_there {
        LinkKind::Resembles
    } else {
        return None;
    };
    Some(Link { id: old.id(), kind })
}

impl LogFingerprint {
    /// Whether one of the two has all the flows of the other, so that only one may count.
    pub fn is_same_log(&self, other: &Self) -> bool {
        matches!(relate(self, other), Relation::Same | Relation::Extends | Relation::Within)
    }

    /// Whether every flow summarised under `other` was also summarised under this fingerprint.
    pub fn includes(&self, other: &Self) -> bool {
        matches!(relate(self, other), Relation::Same | Relation::Extends)
            && self.includes_period(other.period)
    }

    /// Whether two fingerprints of the same log may both have summarised some flow.
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self.period, other.period) {
            (Some(period), Some(other_period)) => period.overlaps(other_period),
            _ => true,
        }
    }

    /// Whether both logs were files with the same host and path.
    pub fn has_same_location(&self, other: &Self) -> bool {
        self.location().is_some() && self.location() == other.location()
    }

    pub fn link_to(&self, other: &Self) -> Option<LinkKind> {
        self.links.iter().find(|link| link.id == other.id()).map(|link| link.kind)
    }

    /// Whether they start with the same flows, as far as the hashes of both go.
    pub fn starts_like(&self, other: &Self) -> bool {
        self.head_hashes.iter().zip(&other.head_hashes).all(|(a, b)| a == b)
    }

    /// Whether both are of one log, though a later release has corrected some of its flows.
    pub fn is_corrected(&self, other: &Self) -> bool {
        let has_same_outline = self.first_addresses_hash == other.first_addresses_hash
            && self.flows == other.flows
            && self.span == other.span
            && self.mean_start == other.mean_start;
        self.reader_version != other.reader_version
            && self.flows.min(other.flows) >= MIN_MATCHING_FLOWS
            && self.span.is_some()
            && (has_same_outline || self.hash_of_first(4) == other.hash_of_first(4))
    }

    /// Whether both are of one file, read with options that change its flows.
    pub fn is_reread(&self, other: &Self) -> bool {
        let is_unchanged = self.file == other.file;
        let first_flow_differs = self.first_flow_hash() != other.first_flow_hash();
        let first_addresses_match = self.first_addresses_hash == other.first_addresses_hash;
        self.read_settings != other.read_settings
            && self.has_same_location(other)
            && (is_unchanged || (first_flow_differs && first_addresses_match))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::archive::dedup::overlap::OverlapFinder;
    use crate::archive::dedup::test_logs::{fingerprint, flows};
    use crate::flow::{Field, Flow, Period};

    use super::Relation::{Alike, Extends, Same, Unrelated, Within};
    use super::*;

    fn with_other_bytes_from(index: usize, flows: &[Flow]) -> Vec<Flow> {
        let mut flows = flows.to_vec();
        for flow in &mut flows[index..] {
            flow.set(Field::Bytes, 9000);
        }
        flows
    }

    /// The relation once `flows`, of which `new` is the fingerprint, have been read beside `old`.
    fn once_read(
        mut new: LogFingerprint,
        flows: &[Flow],
        old: &LogFingerprint,
        still_there: bool,
    ) -> Relation {
        let lookup = |hash| {
            Vec::from_iter(old.probes().find(|it| *it == hash).map(|_| Arc::new(old.clone())))
        };
        let mut finder = OverlapFinder::new(lookup);
        finder.add(flows);
        let overlap = finder.finish(&new).first().map_or(Overlap::None, |(_, overlap)| *overlap);
        new.links.extend(link(&new, old, overlap, still_there));
        relate(&new, old)
    }

    #[test]
    fn each_change_to_a_log_has_its_relation() {
        for seed in 0..20 {
            let longer = flows(seed, 0..150);
            let log = &longer[..100];
            let old = fingerprint("/old", log);
            let other = |seconds| flows(seed + 1000, seconds);
            let changed = |index, length| with_other_bytes_from(index, &longer[..length]);
            let reversed = |flows: &[Flow]| Vec::from_iter(flows.iter().rev().copied());
            let joined = [&other(200..230), log, &other(300..330)].concat();
            let half_line = [&changed(99, 100), &longer[100..]].concat();

            // The relation from the two fingerprints alone, and after reading the new log.
            for (case, path, flows, expected) in [
                ("unchanged", "/old", log.to_vec(), [Same, Same]),
                ("moved", "/new", log.to_vec(), [Same, Same]),
                ("sorted", "/old", reversed(log), [Same, Same]),
                ("grown", "/old", longer.clone(), [Extends, Extends]),
                ("grown and moved", "/new", longer.clone(), [Alike, Extends]),
                ("grown from half a line", "/old", half_line, [Extends, Extends]),
                ("joined with others", "/new", joined, [Unrelated, Extends]),
                ("longer, and changed in the middle", "/old", changed(70, 150), [Extends, Alike]),
                ("grown and sorted", "/new", reversed(&longer), [Unrelated, Alike]),
                ("cut short", "/old", log[..15].to_vec(), [Within, Alike]),
                ("its first 16 flows elsewhere", "/new", log[..16].to_vec(), [Within, Alike]),
                ("its first 15 flows elsewhere", "/new", log[..15].to_vec(), [Unrelated, Alike]),
                ("without its first flow", "/new", log[1..].to_vec(), [Unrelated, Alike]),
                ("rewritten with other counts", "/old", changed(0, 100), [Alike, Alike]),
                ("emptied", "/old", Vec::new(), [Unrelated, Unrelated]),
                ("rotated", "/old", other(100..200), [Unrelated, Unrelated]),
                (
                    "rotated, with a clock that went back",
                    "/old",
                    other(0..100),
                    [Unrelated, Unrelated],
                ),
                ("rotated, with only long flows", "/old", other(60..90), [Unrelated, Unrelated]),
            ] {
                let new = fingerprint(path, &flows);
                let found = [relate(&new, &old), once_read(new, &flows, &old, false)];
                assert_eq!(found, expected, "{case}, seed {seed}");
            }

            let mut copy = fingerprint("/new", log);
            copy.copy = 1;
            assert_eq!(once_read(copy, log, &old, true), Alike, "two exporters");
            let tiny = fingerprint("/old", &log[..3]);
            assert_eq!(once_read(fingerprint("/new", log), log, &tiny, false), Extends);
        }
    }

    #[test]
    fn a_log_that_now_reads_differently_is_still_the_same() {
        let log = flows(1, 0..100);
        let old = fingerprint("/old", &log);
        let changed = |index, length| with_other_bytes_from(index, &log[..length]);
        let newer =
            |flows: &[Flow]| LogFingerprint { reader_version: 1, ..fingerprint("/new", flows) };
        let mut reread = fingerprint("/old", &changed(0, 100));
        reread.read_settings.sampling_rate = 10;
        for (case, new, expected) in [
            ("read with other options", reread, Same),
            ("changed, by the same reader", fingerprint("/new", &changed(0, 100)), Unrelated),
            ("corrected", newer(&changed(0, 100)), Same),
            ("corrected after four flows", newer(&changed(4, 90)), Within),
            ("corrected after three flows", newer(&changed(3, 90)), Unrelated),
            ("too short to show a correction", newer(&changed(4, 15)), Unrelated),
        ] {
            assert_eq!(relate(&new, &old), expected, "{case}");
        }
    }

    #[test]
    fn a_summary_of_version_1_knows_its_log_grown_joined_or_sorted() {
        let longer = flows(1, 0..150);
        let old = LogFingerprint { sketch: None, ..fingerprint("/old", &longer[..100]) };
        let joined = [&flows(2, 200..230), &longer[..100]].concat();
        let sorted: Vec<Flow> = longer[..100].iter().rev().copied().collect();
        for (flows, expected) in [(longer, Extends), (joined, Extends), (sorted, Same)] {
            assert_eq!(once_read(fingerprint("/new", &flows), &flows, &old, false), expected);
        }
    }

    #[test]
    fn periods_decide_what_two_summaries_of_one_log_share() {
        let whole = fingerprint("/log", &flows(1, 0..100));
        let part =
            |start, end| LogFingerprint { period: Some(Period::new(start, end)), ..whole.clone() };
        assert!(whole.includes(&part(0, 50)) && !part(0, 50).includes(&whole));
        assert!(part(0, 50).includes(&part(10, 50)) && !part(0, 50).includes(&part(10, 51)));
        assert!(part(0, 50).overlaps(&whole) && part(0, 50).overlaps(&part(49, 60)));
        assert!(!part(0, 50).overlaps(&part(50, 60)));
    }
}
