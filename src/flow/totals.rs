//! Exact facts about a whole stream of flows.

use super::{Field, Flow, Weight};

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Totals {
    pub flows: u64,
    pub bytes: u128,
    pub packets: u128,
    /// How many flows have each field, in the order of [`Field::ALL`].
    pub having: [u64; Field::ALL.len()],
    /// The earliest and the latest start time.
    pub span: Option<(u64, u64)>,
}

impl Totals {
    #[inline]
    pub fn add(&mut self, flow: &Flow) {
        self.flows += 1;
        self.bytes += u128::from(Weight::Bytes.of(flow));
        self.packets += u128::from(Weight::Packets.of(flow));
        for field in Field::ALL {
            self.having[field as usize] += u64::from(flow.get(field).is_some());
        }
        if let Some(start) = flow.get(Field::Start) {
            self.stretch(start, start);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.flows += other.flows;
        self.bytes += other.bytes;
        self.packets += other.packets;
        for (mine, theirs) in self.having.iter_mut().zip(other.having) {
            *mine += theirs;
        }
        if let Some((first, last)) = other.span {
            self.stretch(first, last);
        }
    }

    fn stretch(&mut self, from: u64, to: u64) {
        let (first, last) = self.span.unwrap_or((from, to));
        self.span = Some((first.min(from), last.max(to)));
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
