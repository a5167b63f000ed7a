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
    /// When the last of the flows that have a duration ends.
    pub last_end: Option<u64>,
}

impl Totals {
    pub fn add(&mut self, flows: &[Flow]) {
        self.flows += flows.len() as u64;
        for flow in flows {
            // A field that is missing holds 0.
            self.bytes += u128::from(flow.bytes);
            self.packets += u128::from(flow.packets);
            if let Some(start) = flow.get(Field::Start) {
                self.extend_span(Period::through(start, start));
                if flow.duration > 0 {
                    self.last_end = self.last_end.max(flow.get(Field::End));
                }
            }
        }
        // Neighbours nearly always have the same fields.
        for alike in flows.chunk_by(|a, b| a.present == b.present) {
            for (count, field) in self.having.iter_mut().zip(Field::ALL) {
                *count += u64::from(alike[0].present & field.bit() != 0) * alike.len() as u64;
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.flows += other.flows;
        self.bytes += other.bytes;
        self.packets += other.packets;
        for (mine, theirs) in self.having.iter_mut().zip(other.having) {
            *mine += theirs;
        }
        self.last_end = self.last_end.max(other.last_end);
        if let Some(span) = other.span {
            self.extend_span(span);
        }
    }

    /// Takes some flows out of the sums. The span may then be longer than it need be.
    pub fn take_out(&mut self, flows: u64, bytes: u128, packets: u128) {
        self.flows -= flows;
        self.bytes -= bytes;
        self.packets -= packets;
        self.having = self.having.map(|count| count.min(self.flows));
    }

    fn extend_span(&mut self, period: Period) {
        self.span = Some(self.span.map_or(period, |span| span.hull(period)));
    }

    /// The shortest period that holds every flow from its start to its end.
    pub fn active_span(&self) -> Option<Period> {
        let span = self.span?;
        Some(Period::through(span.start, self.last_end.unwrap_or(0).max(span.last())))
    }

    /// The total, or `None` for a counter that the data lacks.
    pub fn of(&self, weight: Weight) -> Option<u128> {
        match weight {
            Weight::Bytes => Some(self.bytes),
            Weight::Packets => (!self.lacks(Field::Packets)).then_some(self.packets),
            Weight::Flows => Some(self.flows.into()),
        }
    }

    /// The stored fields that some flow has.
    pub fn fields(&self) -> impl Iterator<Item = Field> {
        Field::ALL.into_iter().filter(|field| self.having[*field as usize] > 0)
    }

    pub fn flows_without(&self, field: Field) -> u64 {
        self.flows - self.having[field.spec().source as usize]
    }

    /// Whether there are flows, and none of them has this field.
    pub fn lacks(&self, field: Field) -> bool {
        self.flows > 0 && self.flows_without(field) == self.flows
    }
}
