//! What either kind of flow record says, and the flows that it makes.

use crate::flow::{Addr, Field, Flow, Side};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    pub bytes: u64,
    pub packets: u64,
}

impl Counters {
    pub fn is_zero(self) -> bool {
        self == Self::default()
    }

    /// Wraps around, as the totals in a file do.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self {
            bytes: self.bytes.wrapping_add(other.bytes),
            packets: self.packets.wrapping_add(other.packets),
        }
    }
}

#[derive(Default)]
pub struct Record {
    pub addresses: Option<[Addr; 2]>,
    /// For ICMP, the second is the type times 256 plus the code.
    pub ports: [u16; 2],
    pub proto: u8,
    pub start: u64,
    /// When a firewall or NAT event happened; such a record may have no start.
    pub event_time: u64,
    pub forward: Counters,
    pub reverse: Counters,
    /// How many flows nfdump or the router added up into this one; 0 if not stated.
    pub merged_flows: u64,
    pub is_event: bool,
    /// The collector has multiplied the counters by a sampling rate.
    pub is_scaled: bool,
}

impl Record {
    /// The traffic that `sender` sent, if there is any.
    #[inline(always)]
    pub fn flow(&self, [src, dst]: [Addr; 2], sender: Side) -> Option<Flow> {
        let counters = Some(sender.pick(self.forward, self.reverse)).filter(|it| !it.is_zero())?;
        let (receiver, [src_port, dst_port]) = (sender.other(), self.ports);
        let start = if self.start == 0 { self.event_time } else { self.start };
        let mut flow = Flow::new(sender.pick(src, dst), receiver.pick(src, dst), counters.bytes)
            .with(Field::Proto, self.proto.into())
            .with(Field::port(sender), src_port.into())
            .with(Field::port(receiver), dst_port.into())
            .with(Field::Start, start.min(Field::Start.max()));
        // Many firewalls count bytes only, and their 0 packets would be a false answer.
        if counters.packets > 0 || !self.is_event {
            flow.set(Field::Packets, counters.packets);
        }
        Some(flow)
    }
}
