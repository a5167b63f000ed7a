//! What either kind of flow record says, and the flows that it makes.

use crate::flow::{Addr, Field, Flow, Side, protocol};
use crate::input::icmp;

/// The bit that marks sFlow, in the byte that has the version of the export protocol.
const SFLOW: u8 = 0x80;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    pub bytes: u64,
    pub packets: u64,
}

impl Counters {
    pub fn is_zero(self) -> bool {
        self == Self::default()
    }

    /// Adds with wrap-around, as the totals in a file do.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self {
            bytes: self.bytes.wrapping_add(other.bytes),
            packets: self.packets.wrapping_add(other.packets),
        }
    }
}

/// A flow record of nfdump 1.6 or 1.7, with both its directions.
#[derive(Default)]
pub struct Record {
    pub addresses: Option<[Addr; 2]>,
    /// The source and destination ports. For ICMP, the second is the type times 256 plus the code.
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
    /// The collector has applied a sampling rate to the counters, though perhaps one of 1.
    pub is_sampled: bool,
}

impl Record {
    /// Moves the ICMP type into the destination port. sfcapd has it in the source port.
    #[inline(always)]
    pub fn join_sflow_icmp(&mut self, version: u8) {
        if version & SFLOW != 0
            && u64::from(self.proto) == protocol::ICMP
            && let [kind @ ..256, code @ ..256] = self.ports
        {
            self.ports = [0, kind << 8 | code];
        }
    }

    /// The traffic that `sender` sent, if there is any.
    #[inline(always)]
    pub fn flow(&self, [src, dst]: [Addr; 2], sender: Side) -> Option<Flow> {
        let counters = sender.pick(self.forward, self.reverse);
        if counters.is_zero() {
            return None;
        }
        let receiver = sender.other();
        let [src_port, dst_port] = self.ports;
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
        Some(if sender == Side::Dst { icmp::with_reply_type(flow) } else { flow })
    }
}
