//! Random logs and their fingerprints, for tests.

use std::net::Ipv6Addr;
use std::ops::Range;

use rand::{RngExt, SeedableRng};

use crate::flow::{Field, Flow};
use crate::sampling::Random;
use crate::summary::{LogFile, LogFingerprint, Stamp};

use super::record::FingerprintRecorder;

/// One random flow for each of `seconds`. With the same seed, a longer range only adds flows.
pub fn flows(seed: u64, seconds: Range<u64>) -> Vec<Flow> {
    let mut random = Random::seed_from_u64(seed);
    let mut flows = Vec::new();
    for second in seconds {
        let src = Ipv6Addr::from_bits(random.random()).into();
        let dst = Ipv6Addr::from_bits(random.random()).into();
        let mut flow = Flow::new(src, dst, random.random_range(1..1500));
        flow.set(Field::Start, second * 1000);
        flows.push(flow);
    }
    flows
}

/// The fingerprint of a file at `path` that holds `flows`. Other flows give it another stamp.
pub fn fingerprint(path: &str, flows: &[Flow]) -> LogFingerprint {
    let mut recorder = FingerprintRecorder::default();
    recorder.add_all(flows);
    let fingerprint = recorder.finish();
    let stamp = Stamp { size: fingerprint.hash, modified: (0, 0) };
    let file = LogFile { host: "collector".into(), path: path.into(), stamp };
    LogFingerprint { file: Some(file), ..fingerprint }
}
