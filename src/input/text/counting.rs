//! The rules that turn a record of any format into flows.

use jiff::tz::TimeZone;

use crate::flow::{Addr, Family, Field, Flow, protocol};
use crate::input::role::Role;
use crate::input::{DateOrder, Options, WarningKind, icmp};

use super::formats::{Format, Verdict};
use super::parsed::Parsed;
use super::record::Record;
use super::transport;
use super::value::{self, Spelling, Unreadable, is_one_of};

const IP_ETHER_TYPES: [&str; 8] =
    ["IPv4", "IPv6", "2048", "34525", "800", "86dd", "0x0800", "0x86dd"];

/// Why a record is skipped, and the cell at fault.
pub struct Fault<'t> {
    pub reason: &'static str,
    pub cell: &'t [u8],
}

#[derive(Clone)]
pub struct Counting {
    pub format: &'static Format,
    zone: TimeZone,
    sampling_rate: u64,
    date_order: Option<DateOrder>,
    /// The order of the columns was not stated, so bytes and packets may have changed places.
    pub order_is_assumed: bool,
}

/// One counter of a record, in each direction.
#[derive(Clone, Copy, Default)]
struct Counter {
    forward: Option<u64>,
    reverse: Option<u64>,
}

/// Of so many packets, the router has sampled so many.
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

impl Counting {
    pub fn new(format: &'static Format, options: &Options) -> Self {
        Self {
            format,
            zone: if format.is_utc { TimeZone::UTC } else { options.zone.clone() },
            sampling_rate: options.sampling_rate,
            date_order: options.date_order,
            order_is_assumed: false,
        }
    }

    /// Readies `out` for a stretch of text whose cells have this separator.
    pub fn begin(&self, separator: u8, out: &mut Parsed) {
        // Spreadsheets turn to semicolons where the comma is the decimal mark.
        out.spelling.usual_grouping = if separator == b';' { b'.' } else { b',' };
        out.spelling.date_order = self.date_order;
    }

    /// Whether a record with no `WarningKind`, `Status` or rate is one flow, with its counters unscaled.
    pub fn takes_rows_as_they_are(&self) -> bool {
        let mut clues = value::Clues::default();
        let verdict = (self.format.verdict)(&Record::default(), &mut clues);
        self.sampling_rate == 1 && verdict == Verdict::Flow && clues == value::Clues::default()
    }

    /// The start time in a cell, unless there is something to note about it.
    pub fn plain_time(&self, cell: &[u8], spelling: &mut Spelling) -> Option<u64> {
        let mut after = *spelling;
        let cell = Some(value::content(cell)).filter(|cell| !cell.is_empty())?;
        let millis =
            value::time(cell, b"", &self.zone, &mut after).ok().filter(|_| !after.rounded)?;
        *spelling = after;
        Some(millis)
    }

    /// The protocol in a cell, unless there is something to note about it or it is not IP.
    pub fn plain_proto(&self, cell: &[u8], family: Family) -> Option<u64> {
        let cell = value::content(cell);
        let is_ip = !cell.is_empty() && !transport::is_not_ip(cell, self.format);
        is_ip.then(|| transport::proto(cell, family, self.format))?
    }

    /// Adds the flows of a record to `out`: none, one, or one for each direction.
    #[inline]
    pub fn count<'t>(&self, record: &Record<'t>, out: &mut Parsed) -> Result<(), Fault<'t>> {
        let verdict = (self.format.verdict)(record, &mut out.spelling.clues);
        if let Verdict::Caveat(caveat) | Verdict::DoubtfulFlow(caveat) = verdict {
            out.note(WarningKind::Caveat, caveat, b"");
        }
        let ends = if verdict.is_flow() { self.ends(record, &mut out.spelling)? } else { None };
        let Some(mut flow) = ends else {
            out.has_other_records = true;
            return Ok(());
        };
        // What was rounded in a record that is skipped is no doubt about the next.
        let (bytes, packets) =
            self.counters(record, out).inspect_err(|_| out.spelling.rounded = false)?;
        self.describe(record, &mut flow, out);
        let is_two_way = bytes.reverse.is_some() || packets.reverse.is_some();
        let mut push = |mut flow: Flow, bytes: Option<u64>, packets: Option<u64>| {
            let has_zero_for_none = self.format.has_zero_for_none;
            if bytes.max(packets) > Some(0) || !is_two_way && !has_zero_for_none {
                let packets = packets.filter(|packets| *packets > 0 || !has_zero_for_none);
                flow.set(Field::Bytes, bytes.unwrap_or(0));
                packets.inspect(|packets| flow.set(Field::Packets, *packets));
                out.flows.push(flow);
            }
        };
        push(flow, bytes.forward, packets.forward);
        if is_two_way {
            push(transport::reply_to(&flow), bytes.reverse, packets.reverse);
        }
        if out.spelling.rounded {
            out.spelling.rounded = false;
            out.note(
                WarningKind::Caveat,
                "numbers in scientific notation may have been rounded",
                b"",
            );
        }
        Ok(())
    }

    /// A flow between the record's addresses, unless it is not IP traffic.
    #[inline]
    fn ends<'t>(
        &self,
        record: &Record<'t>,
        spelling: &mut Spelling,
    ) -> Result<Option<Flow>, Fault<'t>> {
        // ARP rows have IP addresses too.
        if transport::is_not_ip(record[Role::Proto], self.format) {
            return Ok(None);
        }
        match (value::address(record[Role::Src]), value::address(record[Role::Dst])) {
            (Some(src), Some(dst)) => Ok(Some(Flow::new(src, dst, 0))),
            _ => self.unusual_ends(record, spelling),
        }
    }

    #[cold]
    fn unusual_ends<'t>(
        &self,
        record: &Record<'t>,
        spelling: &mut Spelling,
    ) -> Result<Option<Flow>, Fault<'t>> {
        if record.has(Role::EtherType) && !is_one_of(record[Role::EtherType], &IP_ETHER_TYPES)
            || self.format.has_link_layer_rows && value::is_mac(record[Role::Src])
        {
            return Ok(None);
        }
        let (src, src_port) = self.unusual_end(record[Role::Src], spelling)?;
        let (dst, dst_port) = self.unusual_end(record[Role::Dst], spelling)?;
        let mut flow = Flow::new(src, dst, 0);
        src_port.inspect(|port| flow.set(Field::SrcPort, (*port).into()));
        dst_port.inspect(|port| flow.set(Field::DstPort, (*port).into()));
        Ok(Some(flow))
    }

    fn unusual_end<'t>(
        &self,
        cell: &'t [u8],
        spelling: &mut Spelling,
    ) -> Result<(Addr, Option<u16>), Fault<'t>> {
        let integer =
            || self.format.has_integer_addresses.then(|| value::integer_address(cell, spelling))?;
        let bare = value::address(cell).or_else(integer).map(|address| (address, None));
        let end =
            bare.or_else(|| value::endpoint(cell).map(|(address, port)| (address, Some(port))));
        let reason = match cell {
            [] => "no address",
            [.., b'*'] => "address cut short to fit its column",
            _ => "unreadable address",
        };
        end.ok_or(Fault { reason, cell })
    }

    /// Bytes and packets, scaled.
    #[inline]
    fn counters<'t>(
        &self,
        record: &Record<'t>,
        out: &mut Parsed,
    ) -> Result<(Counter, Counter), Fault<'t>> {
        let skip = |reason, role| Fault { reason, cell: record[role] };
        let bytes = Counter::read(record, [Role::Bytes, Role::ReverseBytes, Role::TotalBytes], out)
            .map_err(|(why, role)| skip(byte_count_trouble(why), role))?;
        if bytes.forward.is_none() && bytes.reverse.is_none() {
            return Err(skip("no byte count", Role::Bytes));
        }
        let roles = [Role::Packets, Role::ReversePackets, Role::TotalPackets];
        let mut packets = Counter::read(record, roles, out).unwrap_or_else(|(why, role)| {
            out.note(WarningKind::UnreadField, packet_count_trouble(why), record[role]);
            Counter::default()
        });
        let has_excess_packets = bytes.forward > Some(0) && packets.forward > bytes.forward;
        if let (true, Some(caveat)) = (has_excess_packets, self.format.with_excess_packets) {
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
                skip(
                    "a counter times the sampling rate is too large for 64 bits",
                    Role::SamplingRate,
                )
            }),
        }
    }

    #[inline]
    fn rate<'t>(&self, record: &Record<'t>, out: &mut Parsed) -> Result<Rate, Fault<'t>> {
        let given = Rate::one_in(self.sampling_rate);
        if !record.has(Role::SamplingRate) {
            return Ok(given);
        }
        // To count the record unscaled could be wrong by any factor.
        let mut read = |role| {
            let cell: &[u8] = record[role];
            let number = cell.strip_prefix(b"1:").or(cell.strip_prefix(b"1/")).unwrap_or(cell);
            value::count(number, &mut out.spelling)
                .map_err(|_| Fault { reason: "unreadable sampling rate", cell })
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

    /// Sets the optional fields. One that cannot be read is noted and left out.
    #[inline]
    fn describe(&self, record: &Record, flow: &mut Flow, out: &mut Parsed) {
        let mut set = |flow: &mut Flow, field: Field, role, value: Option<u64>, reason| match value
            .filter(|value| *value <= field.max())
        {
            Some(value) => flow.set(field, value),
            None => out.note(WarningKind::UnreadField, reason, record[role]),
        };
        if record.has(Role::Proto) && record[Role::Proto] != b"unknown_transport" {
            let proto = transport::proto(record[Role::Proto], flow.src.family(), self.format);
            set(flow, Field::Proto, Role::Proto, proto, "unreadable protocol");
        }
        let (is_icmp, proto) = (icmp::is_icmp(flow), flow.get(Field::Proto).unwrap_or(0));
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
            match value::time(start, record[Role::Date], &self.zone, &mut out.spelling) {
                Ok(millis) => flow.set(Field::Start, millis),
                Err(why) => out.note(WarningKind::UnreadField, time_trouble(why), start),
            }
        }
    }
}

impl Counter {
    /// `roles` are the forward count, the reverse count, and their sum.
    #[inline(always)]
    fn read(
        record: &Record,
        roles: [Role; 3],
        out: &mut Parsed,
    ) -> Result<Self, (Unreadable, Role)> {
        let mut read = |role| match record[role] {
            [] => Ok(None),
            cell => value::count(cell, &mut out.spelling).map(Some).map_err(|why| (why, role)),
        };
        let (forward, reverse) = (read(roles[0])?, read(roles[1])?);
        if forward.is_some() && reverse.is_some() {
            return Ok(Self { forward, reverse });
        }
        let Some(total) = read(roles[2])? else { return Ok(Self { forward, reverse }) };
        let rest = |part| total.checked_sub(part).ok_or((Unreadable::LessThanItsPart, roles[2]));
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

/// Places the packets of a record that splits only its bytes, so that their total stays right.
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
