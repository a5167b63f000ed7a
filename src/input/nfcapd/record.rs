//! What either kind of flow record says, and the flows that it makes.

use crate::flow::{Addr, Field, Flow, protocol};
use crate::input::further::{self, Unusable};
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
    pub further: Further,
}

/// What a record says beyond its traffic. A record that is too short for some of it still counts.
#[derive(Default)]
pub struct Further {
    pub end: u64,
    /// As [`further::router`] gives it, so 0 for none.
    pub router: u32,
    pub interfaces: Option<[u32; 2]>,
    pub systems: [u32; 2],
    pub vlans: Option<[u32; 2]>,
    pub flags: Option<u8>,
    pub tos: Option<u8>,
    pub forwarding_status: u8,
    /// A firewall's verdict, which overrules the forwarding status.
    pub is_denied: Option<bool>,
}

impl Further {
    /// A record may have VLANs in two elements, with zeros in one of them.
    #[inline(always)]
    pub fn add_vlans(&mut self, vlans: Option<[u32; 2]>) {
        if self.vlans.is_none_or(|known| known == [0; 2]) {
            self.vlans = vlans.or(self.vlans);
        }
    }

    #[inline(always)]
    pub fn set_firewall_event(&mut self, event: Option<u8>) {
        self.is_denied = event.and_then(|event| further::dropped_by_event(event.into()));
    }

    #[inline(always)]
    fn add_to(&self, flow: &mut Flow, unusable: &mut Unusable) {
        unusable.set(flow, Field::Router, Some(self.router.into()));
        if let Some([first, second]) = self.interfaces {
            unusable.set(flow, Field::InIf, Some(first.into()));
            unusable.set(flow, Field::OutIf, Some(second.into()));
        }
        unusable.set(flow, Field::SrcAs, Some(self.systems[0].into()));
        unusable.set(flow, Field::DstAs, Some(self.systems[1].into()));
        if let Some([first, second]) = self.vlans {
            unusable.set(flow, Field::SrcVlan, Some(first.into()));
            unusable.set(flow, Field::DstVlan, Some(second.into()));
        }
        if let Some(flags) = self.flags {
            unusable.set(flow, Field::Flags, Some(flags.into()));
        }
        if let Some(tos) = self.tos {
            unusable.set(flow, Field::Tos, Some(tos.into()));
        }
        let by_status = further::dropped_by_status(self.forwarding_status.into());
        if let Some(dropped) = self.is_denied.or(by_status) {
            unusable.set(flow, Field::Dropped, Some(dropped.into()));
        }
        unusable.set_end(flow, self.end);
    }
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

    /// Adds a flow for each direction that has traffic.
    #[inline(always)]
    pub fn add_flows(&self, [src, dst]: [Addr; 2], flows: &mut Vec<Flow>, unusable: &mut Unusable) {
        if self.forward.is_zero() && self.reverse.is_zero() {
            return;
        }
        let start = if self.start == 0 { self.event_time } else { self.start };
        let mut flow = Flow::new(src, dst, self.forward.bytes)
            .with(Field::Proto, self.proto.into())
            .with(Field::SrcPort, self.ports[0].into())
            .with(Field::DstPort, self.ports[1].into())
            .with(Field::Start, start.min(Field::Start.max()));
        self.further.add_to(&mut flow, unusable);
        if !self.forward.is_zero() {
            flows.push(self.with_packets(flow, self.forward.packets));
        }
        if !self.reverse.is_zero() {
            let reply = icmp::with_reply_type(flow.reply(self.reverse.bytes));
            flows.push(self.with_packets(reply, self.reverse.packets));
        }
    }

    #[inline(always)]
    fn with_packets(&self, flow: Flow, packets: u64) -> Flow {
        // Many firewalls count bytes only, and their 0 packets would be a false answer.
        if packets > 0 || !self.is_event { flow.with(Field::Packets, packets) } else { flow }
    }
}
