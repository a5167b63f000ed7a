//! The rules that turn a record of any format into flows.

use jiff::tz::TimeZone;

use crate::flow::{Addr, Family, Field, Flow, protocol};
use crate::input::role::Role;
use crate::input::{DateOrder, Options, WarningKind, icmp};

use super::formats::{Format, RecordClass};
use super::parsed::Parsed;
use super::record::Record;
use super::value::{self, Notation, Unreadable, is_one_of};
use super::{further, transport};

const IP_ETHER_TYPES: [&str; 8] =
    ["IPv4", "IPv6", "2048", "34525", "800", "86dd", "0x0800", "0x86dd"];

/// Why a record is skipped, and the cell at fault.
pub struct BadRecord<'t> {
    pub reason: &'static str,
    pub cell: &'t [u8],
}

/// Turns the records of one file into flows, as its format and the user's options require.
#[derive(Clone)]
pub struct CountingRules {
    pub format: &'static Format,
    zone: TimeZone,
    sampling_rate: u64,
    date_order: Option<DateOrder>,
    /// The order of the columns was not stated, so bytes and packets may be swapped.
    pub order_is_assumed: bool,
}

/// One counter of a record, in each direction.
#[derive(Clone, Copy, Default)]
struct Counter {
    forward: Option<u64>,
    reverse: Option<u64>,
}

/// A router's sampling rate: it sampled `sampled` out of every `packets` packets.
#[derive(Clone, Copy)]
struct Rate {
    packets: u64,
    sampled: u64,
}

impl Rate {
    fn one_in(packets: u64) -> Self {
        Self { packets, sampled: 1 }
    }

    #[inline]
    fn scale(self, count: u64) -> Option<u64> {
        let product = count.checked_mul(self.packets)?;
        Some(if self.sampled > 1 { product / self.sampled } else { product })
    }
}

impl CountingRules {
    pub fn new(format: &'static Format, options: &Options) -> Self {
        Self {
            format,
            zone: if format.is_utc { TimeZone::UTC } else { options.zone.clone() },
            sampling_rate: options.sampling_rate,
            date_order: options.date_order,
            order_is_assumed: false,
        }
    }

    /// Prepares `out` for a chunk whose cells have this separator.
    pub fn begin(&self, separator: u8, out: &mut Parsed) {
        // Spreadsheets turn to semicolons where the comma is the decimal mark.
        out.notation.usual_grouping = if separator == b';' { b'.' } else { b',' };
        out.notation.date_order = self.date_order;
    }

    /// Whether a record with no `RecordType`, `Status` or rate is one flow, with unscaled counters.
    pub fn takes_rows_as_they_are(&self) -> bool {
        let mut clues = value::Clues::default();
        let class = (self.format.classify)(&Record::default(), &mut clues);
        self.sampling_rate == 1 && class == RecordClass::Flow && clues == value::Clues::default()
    }

    /// The start time in a cell, unless there is something to note about it.
    pub fn plain_time(&self, cell: &[u8], notation: &mut Notation) -> Option<u64> {
        let mut after = *notation;
        let cell = value::content(cell);
        if cell.is_empty() {
            return None;
        }
        let millis = value::time(cell, b"", &self.zone, &mut after).ok()?;
        if after.rounded {
            return None;
        }
        *notation = after;
        Some(millis)
    }

    /// The protocol in a cell, unless there is something to note about it or it is not IP.
    pub fn plain_proto(&self, cell: &[u8], family: Family) -> Option<u64> {
        let cell = value::content(cell);
        if cell.is_empty() || transport::is_not_ip(cell, self.format) {
            return None;
        }
        transport::proto(cell, family, self.format)
    }

    /// Adds the flows of a record to `out`: none, one, or one for each direction.
    #[inline]
    pub fn count<'t>(&self, record: &Record<'t>, out: &mut Parsed) -> Result<(), BadRecord<'t>> {
        let class = (self.format.classify)(record, &mut out.notation.clues);
        if let RecordClass::Caveat(caveat) | RecordClass::DoubtfulFlow(caveat) = class {
            out.note(WarningKind::Caveat, caveat, b"");
        }
        let flow = if class.is_flow() { self.endpoints(record, &mut out.notation)? } else { None };
        let Some(mut flow) = flow else {
            out.has_other_records = true;
            return Ok(());
        };
        let (bytes, packets) = match self.counters(record, out) {
            Ok(counters) => counters,
            Err(fault) => {
                // Rounding in a skipped record must not draw a caveat on the next one.
                out.notation.rounded = false;
                return Err(fault);
            }
        };
        self.set_optional_fields(record, &mut flow, out);
        if record.has_further() {
            self.set_further_fields(record, &mut flow, out);
        }
        let is_two_way = bytes.reverse.is_some() || packets.reverse.is_some();
        let push = |mut flow: Flow, bytes: Option<u64>, packets: Option<u64>, out: &mut Parsed| {
            let has_zero_for_none = self.format.has_zero_for_none;
            if bytes.max(packets) > Some(0) || (!is_two_way && !has_zero_for_none) {
                flow.set(Field::Bytes, bytes.unwrap_or(0));
                if let Some(packets) = packets
                    && (packets > 0 || !has_zero_for_none)
                {
                    flow.set(Field::Packets, packets);
                }
                out.flows.push(flow);
            }
        };
        push(flow, bytes.forward, packets.forward, out);
        if bytes.reverse.max(packets.reverse) > Some(0) {
            let mut reply = icmp::with_reply_type(flow.reply(0));
            further::set_in_reply(record, self.format, &mut reply, out);
            push(reply, bytes.reverse, packets.reverse, out);
        }
        if out.notation.rounded {
            out.notation.rounded = false;
            let caveat = "numbers in scientific notation may have been rounded";
            out.note(WarningKind::Caveat, caveat, b"");
        }
        Ok(())
    }

    /// Sets the fields beyond the basic six, in a flow that has those.
    #[inline]
    pub fn set_further_fields(&self, record: &Record, flow: &mut Flow, out: &mut Parsed) {
        further::set(record, self.format, &self.zone, flow, out);
    }

    /// A flow between the record's addresses, unless it is not IP traffic.
    #[inline]
    fn endpoints<'t>(
        &self,
        record: &Record<'t>,
        notation: &mut Notation,
    ) -> Result<Option<Flow>, BadRecord<'t>> {
        // ARP rows have IP addresses too.
        if transport::is_not_ip(record[Role::Proto], self.format) {
            return Ok(None);
        }
        match (value::address(record[Role::Src]), value::address(record[Role::Dst])) {
            (Some(src), Some(dst)) => Ok(Some(Flow::new(src, dst, 0))),
            _ => self.unusual_endpoints(record, notation),
        }
    }

    #[cold]
    fn unusual_endpoints<'t>(
        &self,
        record: &Record<'t>,
        notation: &mut Notation,
    ) -> Result<Option<Flow>, BadRecord<'t>> {
        if (record.has(Role::EtherType) && !is_one_of(record[Role::EtherType], &IP_ETHER_TYPES))
            || (self.format.has_link_layer_rows && value::is_mac(record[Role::Src]))
        {
            return Ok(None);
        }
        let (src, src_port) = self.unusual_endpoint(record[Role::Src], notation)?;
        let (dst, dst_port) = self.unusual_endpoint(record[Role::Dst], notation)?;
        let mut flow = Flow::new(src, dst, 0);
        if let Some(port) = src_port {
            flow.set(Field::SrcPort, port.into());
        }
        if let Some(port) = dst_port {
            flow.set(Field::DstPort, port.into());
        }
        Ok(Some(flow))
    }

    /// Reads an address that may be written as one number, or with its port.
    fn unusual_endpoint<'t>(
        &self,
        cell: &'t [u8],
        notation: &mut Notation,
    ) -> Result<(Addr, Option<u16>), BadRecord<'t>> {
        if let Some(address) = value::address(cell) {
            return Ok((address, None));
        }
        if self.format.has_integer_addresses
            && let Some(address) = value::integer_address(cell, notation)
        {
            return Ok((address, None));
        }
        if let Some((address, port)) = value::endpoint(cell) {
            return Ok((address, Some(port)));
        }
        let reason = match cell {
            [] => "no address",
            [.., b'*'] => "address cut short to fit its column",
            _ => "unreadable address",
        };
        Err(BadRecord { reason, cell })
    }

    /// The record's bytes and packets, scaled by its sampling rate.
    #[inline]
    fn counters<'t>(
        &self,
        record: &Record<'t>,
        out: &mut Parsed,
    ) -> Result<(Counter, Counter), BadRecord<'t>> {
        let skip = |reason, role| BadRecord { reason, cell: record[role] };
        let bytes = Counter::read(record, [Role::Bytes, Role::ReverseBytes, Role::TotalBytes], out)
            .map_err(|(why, role)| skip(byte_count_trouble(why), role))?;
        if bytes.forward.is_none() && bytes.reverse.is_none() {
            return Err(skip("no byte count", Role::Bytes));
        }
        let roles = [Role::Packets, Role::ReversePackets, Role::TotalPackets];
        let mut packets = match Counter::read(record, roles, out) {
            Ok(packets) => packets,
            Err((why, role)) => {
                out.note(WarningKind::UnreadField, packet_count_trouble(why), record[role]);
                Counter::default()
            }
        };
        let has_excess_packets = bytes.forward > Some(0) && packets.forward > bytes.forward;
        if has_excess_packets && let Some(caveat) = self.format.with_excess_packets {
            out.note(WarningKind::Caveat, caveat, b"");
        }
        if has_excess_packets && self.order_is_assumed {
            let reason = "more packets than bytes, so the columns are not in the default order; \
                give theirs with --columns";
            return Err(skip(reason, Role::Bytes));
        }
        if bytes.reverse.is_some() && packets.reverse.is_none() && record.has(Role::TotalPackets) {
            packets = unsplit_packets(bytes, packets.forward, out);
        }
        match self.rate(record, out)? {
            Rate { packets: 1, .. } => Ok((bytes, packets)),
            rate => bytes.times(rate).zip(packets.times(rate)).ok_or_else(|| {
                let reason = "a counter times the sampling rate is too large for 64 bits";
                skip(reason, Role::SamplingRate)
            }),
        }
    }

    /// The sampling rate that the record states, or else the user's.
    #[inline]
    fn rate<'t>(&self, record: &Record<'t>, out: &mut Parsed) -> Result<Rate, BadRecord<'t>> {
        let given = Rate::one_in(self.sampling_rate);
        if !record.has(Role::SamplingRate) {
            return Ok(given);
        }
        // To count the record unscaled could be wrong by any factor.
        let mut read = |role| {
            let cell: &[u8] = record[role];
            let number = cell.strip_prefix(b"1:").or(cell.strip_prefix(b"1/")).unwrap_or(cell);
            value::count(number, &mut out.notation)
                .map_err(|_| BadRecord { reason: "unreadable sampling rate", cell })
        };
        let mut stated = Rate::one_in(read(Role::SamplingRate)?);
        if record.has(Role::PacketsPassed)
            && record.has(Role::PacketsTaken)
            && let sampled @ 1.. = read(Role::PacketsTaken)?
            // Otherwise another field has stated the rate outright.
            && (stated.packets == sampled || stated.packets <= 1)
        {
            stated = Rate { packets: sampled.saturating_add(read(Role::PacketsPassed)?), sampled };
        }
        Ok(match stated.packets {
            0 => given,
            _ if self.format.is_scaled => Rate::one_in(1),
            _ => stated,
        })
    }

    /// Sets the protocol, ports and start. One that cannot be read is noted and left out.
    #[inline]
    fn set_optional_fields(&self, record: &Record, flow: &mut Flow, out: &mut Parsed) {
        let mut set = |flow: &mut Flow, field: Field, role, value: Option<u64>, reason| match value
        {
            Some(value) if value <= field.max() => flow.set(field, value),
            _ => out.note(WarningKind::UnreadField, reason, record[role]),
        };
        if record.has(Role::Proto) && record[Role::Proto] != b"unknown_transport" {
            let proto = transport::proto(record[Role::Proto], flow.src.family(), self.format);
            set(flow, Field::Proto, Role::Proto, proto, "unreadable protocol");
        }
        let is_icmp = icmp::is_icmp(flow);
        let proto = flow.get(Field::Proto).unwrap_or(0);
        if is_icmp && let Some(type_and_code) = transport::icmp_port(record, proto, self.format) {
            flow.set(Field::SrcPort, 0);
            flow.set(Field::DstPort, type_and_code);
        } else {
            if record.has(Role::SrcPort) {
                let port = value::port(record[Role::SrcPort], is_icmp);
                set(flow, Field::SrcPort, Role::SrcPort, port, "unreadable source port");
            }
            if record.has(Role::DstPort)
                && !(self.format.has_spi_for_port && proto == protocol::ESP)
            {
                let port = value::port(record[Role::DstPort], is_icmp);
                set(flow, Field::DstPort, Role::DstPort, port, "unreadable destination port");
            }
        }
        let start = record[if record.has(Role::Start) { Role::Start } else { Role::Date }];
        if !start.is_empty() {
            match value::time(start, record[Role::Date], &self.zone, &mut out.notation) {
                Ok(millis) => flow.set(Field::Start, millis),
                Err(why) => out.note(WarningKind::UnreadField, time_trouble(why), start),
            }
        }
    }
}

impl Counter {
    /// Reads the forward and reverse counts, and derives a missing one from the total.
    #[inline(always)]
    fn read(
        record: &Record,
        [forward_role, reverse_role, total_role]: [Role; 3],
        out: &mut Parsed,
    ) -> Result<Self, (Unreadable, Role)> {
        let mut read = |role| match record[role] {
            [] => Ok(None),
            cell => value::count(cell, &mut out.notation).map(Some).map_err(|why| (why, role)),
        };
        let forward = read(forward_role)?;
        let reverse = read(reverse_role)?;
        if forward.is_some() && reverse.is_some() {
            return Ok(Self { forward, reverse });
        }
        let Some(total) = read(total_role)? else { return Ok(Self { forward, reverse }) };
        let rest = |part| total.checked_sub(part).ok_or((Unreadable::LessThanItsPart, total_role));
        Ok(match (forward, reverse) {
            (Some(part), _) => Self { forward, reverse: Some(rest(part)?) },
            (_, Some(part)) => Self { forward: Some(rest(part)?), reverse },
            _ => Self { forward: Some(total), reverse },
        })
    }

    fn times(self, rate: Rate) -> Option<Self> {
        let scale = |count: Option<u64>| count.map_or(Some(None), |n| rate.scale(n).map(Some));
        Some(Self { forward: scale(self.forward)?, reverse: scale(self.reverse)? })
    }
}

/// Gives all packets to one direction, for a record that splits only its bytes, so that their
/// total stays right.
fn unsplit_packets(bytes: Counter, total: Option<u64>, out: &mut Parsed) -> Counter {
    let none = total.map(|_| 0);
    if bytes.forward == Some(0) && bytes.reverse > Some(0) {
        return Counter { forward: none, reverse: total };
    }
    if bytes.reverse > Some(0) {
        let caveat = "the log does not split packets by direction, so those of replies are \
            counted from source to destination; bytes are split";
        out.note(WarningKind::Caveat, caveat, b"");
    }
    Counter { forward: total, reverse: none }
}

fn byte_count_trouble(why: Unreadable) -> &'static str {
    match why {
        Unreadable::AmbiguousNumber => {
            "ambiguous byte count: its mark may be a decimal one or a thousands separator; \
             save the table without either"
        }
        Unreadable::Fractional => "the byte count is not a whole number",
        Unreadable::LessThanItsPart => "the total of bytes is less than one direction's",
        _ => "unreadable byte count",
    }
}

fn packet_count_trouble(why: Unreadable) -> &'static str {
    match why {
        Unreadable::AmbiguousNumber => {
            "ambiguous packet count: its mark may be a decimal one or a thousands separator"
        }
        _ => "unreadable packet count",
    }
}

fn time_trouble(why: Unreadable) -> &'static str {
    match why {
        Unreadable::AmbiguousDate => {
            "ambiguous date: the day or the month may come first; give --date-order dmy or mdy"
        }
        Unreadable::PartialDate => "the start time lacks its year or its date",
        _ => "unreadable start time",
    }
}
