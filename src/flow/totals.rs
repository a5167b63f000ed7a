//! Exact facts about a whole stream of flows.

use super::{Field, Flow, Period, Weight};

/// The exact sums, field counts and time span of some flows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub flows: u64,
    pub bytes: u128,
    pub packets: u128,
    /// How many flows have each field, in the order of [`Field::ALL`].
    pub having: [u64; Field::ALL.len()],
    /// The shortest period that holds every start time.
    pub span: Option<Period>,
}

impl Totals {
    pub fn add(&mut self, flows: &[Flow]) {
        // Neighbours nearly always have the same fields, so those are counted by the run.
        for run in flows.chunk_by(|a, b| a.present == b.present) {
            let mut bytes = 0;
            let mut packets = 0;
            let mut first = u64::MAX;
            let mut last = 0;
            for flow in run {
                bytes += u128::from(flow.bytes);
                packets += u128::from(flow.packets);
                first = first.min(flow.start);
                last = last.max(flow.start);
            }
            let count = run.len() as u64;
            let having = Field::ALL.map(|field| run[0].get(field).map_or(0, |_| count));
            let span = run[0].get(Field::Start).map(|_| Period::through(first, last));
            self.merge(&Self { flows: count, bytes, packets, having, span });
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.flows += other.flows;
        self.bytes += other.bytes;
        self.packets += other.packets;
        for (mine, theirs) in self.having.iter_mut().zip(other.having) {
            *mine += theirs;
        }
        if let Some(theirs) = other.span {
            self.span = Some(self.span.map_or(theirs, |mine| mine.hull(theirs)));
        }
    }

    /// The total, or `None` for a counter that the data lacks.
    pub fn of(&self, weight: Weight) -> Option<u128> {
        match weight {
            Weight::Bytes => Some(self.bytes),
            Weight::Packets => (!self.lacks(Field::Packets)).then_some(self.packets),
            Weight::Flows => Some(self.flows.into()),
        }
    }

    pub fn flows_without(&self, field: Field) -> u64 {
        self.flows - self.having[field as usize]
    }

    /// Whether there are flows, and none of them has this field.
    pub fn lacks(&self, field: Field) -> bool {
        self.flows > 0 && self.having[field as usize] == 0
    }
}
