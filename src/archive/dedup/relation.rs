//! Comparing two fingerprints, to decide whether they are of the same log and share flows.

use crate::summary::LogFingerprint;

/// Fewer equal leading flows than this may be coincidence.
const MIN_MATCHING_FLOWS: u64 = 16;
/// The index in `head_hashes` of the hash of the first four flows.
const FIRST_FOUR_FLOWS: usize = 1;
/// A log that is shorter than its predecessor by more than this factor is not a rewrite of it.
const MAX_REWRITE_SHRINKAGE: u64 = 4;

impl LogFingerprint {
    /// Whether both are of one log, though perhaps at different lengths.
    pub fn is_same_log(&self, other: &Self) -> bool {
        let fewest_flows = self.flows.min(other.flows);
        if fewest_flows == 0 {
            return self.file.is_some() && self.file == other.file;
        }
        let starts_alike = self.head_hashes.iter().zip(&other.head_hashes).all(|(a, b)| a == b);
        let is_no_coincidence = fewest_flows >= MIN_MATCHING_FLOWS || self.has_same_location(other);
        let has_grown = starts_alike && self.flows != other.flows && is_no_coincidence;
        self.head_hash() == other.head_hash()
            || has_grown
            || self.is_reread(other)
            || self.is_corrected(other)
    }

    /// Whether both logs were files with the same host and path.
    pub fn has_same_location(&self, other: &Self) -> bool {
        self.location().is_some() && self.location() == other.location()
    }

    /// Whether both are of one log, though a later release has corrected some of its flows.
    pub fn is_corrected(&self, other: &Self) -> bool {
        let has_same_outline = self.first_addresses_hash == other.first_addresses_hash
            && self.flows == other.flows
            && self.span == other.span
            && self.mean_start == other.mean_start;
        let starts_alike =
            self.head_hashes.get(FIRST_FOUR_FLOWS) == other.head_hashes.get(FIRST_FOUR_FLOWS);
        self.reader_version != other.reader_version
            && self.flows.min(other.flows) >= MIN_MATCHING_FLOWS
            && self.span.is_some()
            && (has_same_outline || starts_alike)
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

    /// Whether this log took over the location of `old` and may have some of the same traffic,
    /// rather than later traffic under a name that is used again.
    pub fn may_repeat(&self, old: &Self) -> bool {
        let times_may_match = match (self.mean_start, old.span) {
            (Some(mean_start), Some(old_span)) => old_span.contains(mean_start),
            _ => true,
        };
        self.flows.min(old.flows) > 0 && self.has_same_location(old) && times_may_match
    }

    /// Whether this log looks like a replacement for the whole of `old`. A rotated log that so
    /// far has only flows which began before the rotation does not.
    pub fn is_rewrite_of(&self, old: &Self) -> bool {
        let is_long_enough = self.flows >= old.flows / MAX_REWRITE_SHRINKAGE;
        let reaches_back = match (self.span, old.mean_start) {
            (Some(span), Some(old_mean_start)) => span.start <= old_mean_start,
            _ => true,
        };
        (self.may_repeat(old) && is_long_enough && reaches_back)
            || (self.has_same_location(old) && self.is_same_log(old))
    }

    /// Whether two fingerprints of the same log may both have summarised some flow.
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self.period, other.period) {
            (Some(period), Some(other_period)) => period.overlaps(other_period),
            _ => true,
        }
    }

    /// Whether both logs had the same flows, apart from corrections.
    pub fn has_same_flows(&self, other: &Self) -> bool {
        self.hash == other.hash || (self.flows == other.flows && self.is_corrected(other))
    }

    /// Whether every flow summarised under `other`, a fingerprint of the same log, was also
    /// summarised under this one.
    pub fn includes(&self, other: &Self) -> bool {
        let is_as_long = self.flows > other.flows || self.has_same_flows(other);
        is_as_long && self.includes_period(other.period)
    }
}

#[cfg(test)]
mod tests {
    use crate::archive::dedup::test_logs::{fingerprint, flows};
    use crate::flow::{Field, Flow, Period};

    use super::*;

    /// The names of the relations that hold.
    fn relations(new: &LogFingerprint, old: &LogFingerprint) -> String {
        let all = [
            ("same", new.is_same_log(old)),
            ("includes", new.is_same_log(old) && new.includes(old)),
            ("reread", new.is_reread(old)),
            ("corrected", new.is_corrected(old)),
            ("may-repeat", new.may_repeat(old)),
            ("rewrite", new.is_rewrite_of(old)),
        ];
        let holding = all.into_iter().filter(|(_, holds)| *holds);
        holding.map(|(name, _)| name).collect::<Vec<_>>().join(" ")
    }

    fn with_other_bytes_from(index: usize, flows: &[Flow]) -> Vec<Flow> {
        let mut flows = flows.to_vec();
        for flow in &mut flows[index..] {
            flow.set(Field::Bytes, 9000);
        }
        flows
    }

    #[test]
    fn each_change_to_a_log_is_recognised() {
        for seed in 0..20 {
            let longer = flows(seed, 0..150);
            let log = &longer[..100];
            let old = fingerprint("/old", log);

            let here = |flows: &[Flow]| fingerprint("/old", flows);
            let elsewhere = |flows: &[Flow]| fingerprint("/new", flows);
            let other_traffic = |seconds| here(&flows(seed + 1000, seconds));
            let newer_reader =
                |flows: &[Flow]| LogFingerprint { reader_version: 1, ..elsewhere(flows) };
            let changed = |index, length| with_other_bytes_from(index, &log[..length]);
            let mut reread = here(&changed(0, 100));
            reread.read_settings.sampling_rate = 10;

            for (case, new, expected) in [
                ("unchanged", here(log), "same includes may-repeat rewrite"),
                ("copied", elsewhere(log), "same includes"),
                ("grown", here(&longer), "same includes may-repeat rewrite"),
                ("grown and moved", elsewhere(&longer), "same includes"),
                ("cut to 15 flows", here(&log[..15]), "same may-repeat rewrite"),
                ("its first 16 flows elsewhere", elsewhere(&log[..16]), "same"),
                ("its first 15 flows elsewhere", elsewhere(&log[..15]), ""),
                ("emptied", here(&[]), ""),
                ("rotated", other_traffic(100..200), ""),
                ("rotated, with only late flows", other_traffic(60..90), "may-repeat"),
                ("rewritten at a quarter", other_traffic(0..25), "may-repeat rewrite"),
                ("rewritten at under a quarter", other_traffic(0..24), "may-repeat"),
                ("read with other options", reread, "same reread may-repeat rewrite"),
                ("changed, by the same reader", elsewhere(&changed(0, 100)), ""),
                ("corrected", newer_reader(&changed(0, 100)), "same includes corrected"),
                ("corrected after four flows", newer_reader(&changed(4, 90)), "same corrected"),
                ("corrected after three flows", newer_reader(&changed(3, 90)), ""),
                ("too short to show a correction", newer_reader(&changed(4, 15)), ""),
            ] {
                assert_eq!(relations(&new, &old), expected, "{case}, seed {seed}");
            }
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
