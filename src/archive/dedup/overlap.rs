//! Looking for the flows of earlier logs in a log that is being read.
//!
//! Each flow is looked up among the [probes](LogFingerprint::probes) of the earlier logs. From a
//! log's first flow on, a hash shows whether all the rest follow. Sums of hashes show whether they
//! are there in another order.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::flow::{Flow, FlowHash};
use crate::summary::{LogFingerprint, TAIL_FLOWS};

/// Fewer equal flows than this are no proof, unless they are all of a log.
const MIN_STEM_FLOWS: u64 = 4;

/// What the flows of a log show of an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    None,
    /// It has some flow of the earlier log.
    Some,
    /// It has them all.
    All,
}

/// Finds the earlier logs that share flows with one log. `Lookup` gives those with some probe.
pub struct OverlapFinder<Lookup> {
    lookup: Lookup,
    /// The earlier logs of which a probe was found, by their ids.
    candidates: IndexMap<u64, Candidate, FxBuildHasher>,
    /// For each probe that was found, the indices of the candidates that start with that flow.
    starting_with: FxHashMap<u64, Vec<usize>>,
    runs: Vec<Run>,
}

struct Candidate {
    log: Arc<LogFingerprint>,
    probes_found: usize,
    is_proven: bool,
}

/// Consecutive flows that so far may be those of one candidate.
struct Run {
    candidate: usize,
    hash: FlowHash,
    flows: u64,
    has_stem: bool,
}

impl<Lookup: FnMut(u64) -> Vec<Arc<LogFingerprint>>> OverlapFinder<Lookup> {
    pub fn new(lookup: Lookup) -> Self {
        Self {
            lookup,
            candidates: IndexMap::default(),
            starting_with: FxHashMap::default(),
            runs: Vec::new(),
        }
    }

    pub fn add(&mut self, flows: &[Flow]) {
        for flow in flows {
            let hash = FlowHash::default().add(flow);
            if !self.starting_with.contains_key(&hash) {
                self.look_up(hash);
            }
            for &candidate in self.starting_with.get(&hash).into_iter().flatten() {
                let is_running = self.runs.iter().any(|run| run.candidate == candidate);
                if !is_running && !self.candidates[candidate].is_proven {
                    self.runs.push(Run {
                        candidate,
                        hash: FlowHash::default(),
                        flows: 0,
                        has_stem: false,
                    });
                }
            }
            self.runs.retain_mut(|run| run.extend(flow, &mut self.candidates[run.candidate]));
        }
    }

    fn look_up(&mut self, hash: u64) {
        for log in (self.lookup)(hash) {
            let starts_here = log.first_flow_hash() == Some(hash);
            let new = Candidate { log, probes_found: 0, is_proven: false };
            let entry = self.candidates.entry(new.log.id());
            let index = entry.index();
            entry.or_insert(new).probes_found += 1;
            let starting = self.starting_with.entry(hash).or_default();
            if starts_here {
                starting.push(index);
            }
        }
    }

    /// The earlier logs that overlap `new`, which is the fingerprint of all the flows added.
    pub fn finish(self, new: &LogFingerprint) -> Vec<(Arc<LogFingerprint>, Overlap)> {
        let candidates: Vec<Candidate> = self.candidates.into_values().collect();
        let is_reordered_join = adds_up_to(candidates.iter().map(|it| &*it.log), new);
        let overlap = |Candidate { log, probes_found, is_proven }: Candidate| {
            // Flows without times repeat by chance, so one of them shows nothing.
            let is_shared = log.span.is_some() || probes_found > 2;
            let overlap = if is_proven || is_reordered_join || adds_up_to([&*log], new) {
                Overlap::All
            } else if is_shared {
                Overlap::Some
            } else {
                Overlap::None
            };
            (log, overlap)
        };
        candidates.into_iter().map(overlap).collect()
    }
}

impl Run {
    /// Adds the next flow, and returns whether the run goes on.
    fn extend(&mut self, flow: &Flow, candidate: &mut Candidate) -> bool {
        let log = &candidate.log;
        self.hash.add(flow);
        self.flows += 1;
        let hash = self.hash.value();
        if self.flows + TAIL_FLOWS == log.flows && self.flows >= MIN_STEM_FLOWS {
            self.has_stem = log.sketch.as_ref().is_some_and(|sketch| sketch.stem_hash == hash);
        }
        if self.flows == log.flows {
            candidate.is_proven = hash == log.hash || self.has_stem;
            return false;
        }
        log.hash_of_first(self.flows).is_none_or(|expected| expected == hash)
    }
}

/// Whether `parts` together have exactly the flows of `whole`, in any order.
pub fn adds_up_to<'a>(
    parts: impl IntoIterator<Item = &'a LogFingerprint>,
    whole: &LogFingerprint,
) -> bool {
    let mut flows = 0;
    let mut sum = 0u64;
    for part in parts {
        let Some(sketch) = &part.sketch else { return false };
        flows += part.flows;
        sum = sum.wrapping_add(sketch.sum);
    }
    flows == whole.flows && whole.sketch.as_ref().is_some_and(|sketch| sketch.sum == sum)
}
