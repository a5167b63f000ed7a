//! The formats of particular tools.

use crate::flow::protocol;
use crate::input::icmp;
use crate::input::text::value::{address, digits, is_one_of};

use super::{Clues, EXCESS_PACKETS, Format, PLAIN, Record, RecordClass, Role::*, WithoutFlows};

pub static ALL: [&Format; 9] =
    [&NFDUMP, &ZEEK, &SURICATA, &GOFLOW2, &PMACCT, &ARGUS, &SILK, &AWS_VPC, &PACKETBEAT];

/// The CSV of 1.6 to 1.7.4 has the short names, later CSV the camel-case ones, and JSON the rest.
static NFDUMP: Format = Format {
    name: "nfdump",
    signatures: &["sa da ibyt", "firstSeen srcAddr dstAddr", "export_sysid in_bytes"],
    fields: &[
        (Src, "sa srcAddr src4_addr src6_addr"),
        (Dst, "da dstAddr dst4_addr dst6_addr"),
        (Bytes, "ibyt in_bytes bytes"),
        (Packets, "ipkt in_packets packets"),
        (ReverseBytes, "obyt out_bytes"),
        (ReversePackets, "opkt out_packets"),
        (Proto, "pr proto"),
        (SrcPort, "sp src_port"),
        (DstPort, "dp dst_port"),
        (IcmpType, "icmp_type"),
        (IcmpCode, "icmp_code"),
        (Start, "ts firstSeen first t_first"),
        (SamplingRate, "sampled"),
        (Duration, "td duration"),
        (End, "te lastSeen last t_last"),
        (Router, "ra routerIP ip4_router ip6_router"),
        (Ident, "ident"),
        (InIf, "in input input_snmp"),
        (OutIf, "out output output_snmp"),
        (SrcAs, "sas src_as"),
        (DstAs, "das dst_as"),
        (Flags, "flg flags tcp_flags"),
        (Tos, "stos src_tos tos"),
        (SrcVlan, "svln src_vlan vlanID"),
        (DstVlan, "dvln dst_vlan post_vlanID"),
        (FirewallEvent, "event"),
        (ForwardingStatus, "fwd fwd_status"),
    ],
    without_reverse: Some(
        "nfdump left any reverse counters out of this CSV, so two-way records (Cisco ASA, biflow) \
         lack their replies; the nfcapd file has them",
    ),
    with_names: Some((
        "bps bpp flows",
        "these are the columns of `nfdump -A`, whose rows merge flows and count as one each",
    )),
    is_scaled: true,
    has_zero_for_none: true,
    has_zero_for_unsent: true,
    mixes_interface_names: true,
    is_footer: |cells| match cells {
        [line] => is_one_of(line, &["Summary", "No matching flows", "No matched flows"]),
        [b"flows", b"bytes", ..] => true,
        _ => cells.len() == 6 && cells.iter().all(|cell| digits(cell).is_some()),
    },
    // As `nfdump -q` prints them.
    default_titles: |cells| match cells {
        [start, end, _, src, dst, ..] if cells.len() == 48 && start.len() == end.len() => {
            let titles = "ts te td sa da sp dp pr flg fwd stos ipkt ibyt opkt obyt in out sas das \
                _ _ _ _ _ _ svln dvln _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ ra";
            are_addresses(src, dst).then_some(titles)
        }
        [[_, _, _, _, b'-', ..], _, proto, src, _, dst, _, _, _, _] if digits(proto).is_some() => {
            let titles = "firstSeen duration proto srcAddr srcPort dstAddr dstPort packets bytes";
            are_addresses(src, dst).then_some(titles)
        }
        _ => None,
    },
    ..PLAIN
};

fn are_addresses(src: &[u8], dst: &[u8]) -> bool {
    address(src).is_some() && address(dst).is_some()
}

pub static ZEEK: Format = Format {
    name: "Zeek",
    signatures: &["id.orig_h id.resp_h", "_path _write_ts"],
    fields: &[
        (Src, "id.orig_h"),
        (Dst, "id.resp_h"),
        // Not `orig_bytes`: that is payload, guessed from sequence numbers, and can be far off.
        (Bytes, "orig_ip_bytes"),
        (Packets, "orig_pkts"),
        (ReverseBytes, "resp_ip_bytes"),
        (ReversePackets, "resp_pkts"),
        (Proto, "ip_proto proto"),
        (SrcPort, "id.orig_p"),
        (DstPort, "id.resp_p"),
        (IcmpType, "id.orig_p"),
        (IcmpCode, "id.resp_p"),
        (Start, "ts"),
        (Tunnel, "tunnel_parents"),
        (RecordType, "_path"),
        (Status, "conn_state"),
        (Duration, "duration"),
        (History, "history"),
        (Vlan, "vlan"),
    ],
    classify: |record, _| {
        let has_conn_fields = record.has(Status) || record.has(Bytes);
        if !has_conn_fields {
            RecordClass::NotAFlow
        } else if record.has(RecordType) && !is_zeek_conn(record[RecordType]) {
            RecordClass::Caveat("counters in Zeek logs other than conn are left out")
        } else if record.has(Tunnel) {
            RecordClass::DoubtfulFlow(
                "Zeek logs a tunnel and the connections inside it, so that traffic counts twice",
            )
        } else {
            RecordClass::Flow
        }
    },
    without_flows: WithoutFlows::AnotherKindOfLog(NOT_ZEEK_CONN),
    // For a request or a reply, Zeek logs the opposite type instead of the code.
    icmp_code: |proto, kind, cell| if icmp::counterpart(proto, kind).is_some() { 0 } else { cell },
    ..PLAIN
};

pub const NOT_ZEEK_CONN: &str = "a Zeek log, but not conn.log";

/// Whether `path` names a connection log. `conn_long` is none: it has running counts of
/// connections that `conn` reports again when they end.
pub fn is_zeek_conn(path: &[u8]) -> bool {
    path.starts_with(b"conn") && !path.ends_with(b"long")
}

static SURICATA: Format = Format {
    name: "Suricata",
    signatures: &[
        "event_type flow.bytes_toserver",
        "event_type netflow.bytes",
        "event_type timestamp flow_id dest_ip",
        "event_type stats.uptime",
    ],
    fields: &[
        (Src, "src_ip"),
        (Dst, "dest_ip"),
        (Bytes, "netflow.bytes flow.bytes_toserver"),
        (Packets, "netflow.pkts flow.pkts_toserver"),
        (ReverseBytes, "flow.bytes_toclient"),
        (ReversePackets, "flow.pkts_toclient"),
        (Proto, "proto"),
        (SrcPort, "src_port"),
        (DstPort, "dest_port"),
        (IcmpType, "icmp_type"),
        (IcmpCode, "icmp_code"),
        (Start, "netflow.start flow.start"),
        (RecordType, "event_type"),
        (End, "netflow.end flow.end"),
        (Router, "host"),
        (InIf, "in_iface"),
        (Flags, "tcp.tcp_flags_ts tcp.tcp_flags"),
        (ReverseFlags, "tcp.tcp_flags_tc"),
        (Vlan, "vlan"),
        (Dropped, "flow.action"),
    ],
    classify: classify_suricata,
    has_hex_flags: true,
    without_flows: WithoutFlows::Caveat(
        "this eve.json has no flow or netflow events; enable one of them under eve-log",
    ),
    has_iana_ipip: true,
    ..PLAIN
};

/// Counts only `flow` or `netflow` events, whichever come first, since both tell of the same
/// traffic. Alerts carry running counters too.
fn classify_suricata(record: &Record, clues: &mut Clues) -> RecordClass {
    match ["flow", "netflow"].into_iter().find(|series| is_one_of(record[RecordType], &[series])) {
        None => RecordClass::NotAFlow,
        Some(series) if *clues.counted_series.get_or_insert(series) == series => RecordClass::Flow,
        Some("flow") => {
            RecordClass::Caveat("flow events are left out, as netflow events are counted")
        }
        Some(_) => RecordClass::Caveat("netflow events are left out, as flow events are counted"),
    }
}

/// goflow2's names as version 2 writes them; version 1 has them in camel case.
static GOFLOW2: Format = Format {
    name: "goflow2",
    signatures: &["sampler_address src_addr dst_addr", "time_flow_start_ns src_addr dst_addr"],
    fields: &[
        (Src, "src_addr"),
        (Dst, "dst_addr"),
        (Bytes, "bytes"),
        (Packets, "packets"),
        (Proto, "proto"),
        (SrcPort, "src_port"),
        (DstPort, "dst_port"),
        (IcmpType, "icmp_type"),
        (IcmpCode, "icmp_code"),
        (Start, "time_flow_start+_ns|_ms| time_received+_ns|"),
        (SamplingRate, "sampling_rate"),
        (EtherType, "etype"),
        (End, "time_flow_end+_ns|_ms|"),
        (Router, "sampler_address"),
        (InIf, "in_if"),
        (OutIf, "out_if"),
        (SrcAs, "src_as"),
        (DstAs, "dst_as"),
        (Flags, "tcp_flags"),
        (Tos, "ip_tos"),
        (SrcVlan, "src_vlan vlan_id"),
        (DstVlan, "dst_vlan"),
        (ForwardingStatus, "forwarding_status"),
    ],
    has_zero_for_unsent: true,
    // goflow2 names only the EtherTypes of IP and ARP, and leaves the others blank.
    classify: |record, _| match [Bytes, EtherType, Src, Dst].map(|role| record.has(role)) {
        [true, false, false, false] => RecordClass::NotAFlow,
        _ => RecordClass::Flow,
    },
    has_iana_ipip: true,
    ..PLAIN
};

static PMACCT: Format = Format {
    name: "pmacct",
    signatures: &[
        "event_type writer_id",
        "ip_src ip_dst bytes event_type",
        "ip_src ip_dst bytes timestamp_start",
        "ip_src ip_dst bytes timestamp_arrival",
        "ip_src ip_dst bytes timestamp_min",
        "ip_src ip_dst bytes stamp_inserted",
        "SRC_IP DST_IP PACKETS BYTES TIMESTAMP_START",
        "SRC_IP DST_IP PACKETS BYTES TIMESTAMP_ARRIVAL",
        "SRC_IP DST_IP PACKETS BYTES TIMESTAMP_MIN",
        "SRC_IP DST_IP PACKETS BYTES SAMPLING_RATE",
    ],
    fields: &[
        (Src, "SRC_IP ip_src"),
        (Dst, "DST_IP ip_dst"),
        (Bytes, "bytes"),
        (Packets, "packets"),
        (Proto, "PROTOCOL ip_proto"),
        (SrcPort, "SRC_PORT port_src"),
        (DstPort, "DST_PORT port_dst"),
        (Start, "timestamp_start timestamp_min timestamp_arrival stamp_inserted"),
        (SamplingRate, "sampling_rate"),
        (EtherType, "etype"),
        (RecordType, "event_type"),
        (End, "timestamp_end timestamp_max"),
        (Router, "peer_ip_src PEER_SRC_IP"),
        (InIf, "iface_in IN_IFACE"),
        (OutIf, "iface_out OUT_IFACE"),
        (SrcAs, "as_src SRC_AS"),
        (DstAs, "as_dst DST_AS"),
        (Flags, "tcp_flags"),
        (Tos, "tos"),
        (SrcVlan, "vlan_in IN_VLAN vlan"),
        (DstVlan, "vlan_out OUT_VLAN"),
        (FirewallEvent, "fw_event"),
        (ForwardingStatus, "fwd_status"),
    ],
    has_zero_for_unsent: true,
    classify: |record, _| match record[RecordType] {
        b"purge_init" | b"purge_close" => RecordClass::NotAFlow,
        _ => RecordClass::Flow,
    },
    with_excess_packets: Some(EXCESS_PACKETS),
    has_iana_ipip: true,
    ..PLAIN
};

pub static ARGUS: Format = Format {
    name: "Argus",
    signatures: &["SrcAddr DstAddr TotBytes", "SrcAddr DstAddr SrcBytes Sport"],
    fields: &[
        (Src, "SrcAddr"),
        (Dst, "DstAddr"),
        (Bytes, "SrcBytes"),
        (Packets, "SrcPkts"),
        (ReverseBytes, "DstBytes"),
        (ReversePackets, "DstPkts"),
        (TotalBytes, "TotBytes"),
        (TotalPackets, "TotPkts"),
        (Proto, "Proto"),
        (SrcPort, "Sport"),
        (DstPort, "Dport"),
        (IcmpType, "Sport"),
        (IcmpCode, "Dport"),
        (Start, "StartTime"),
        (Duration, "Dur"),
        (End, "LastTime"),
        (Router, "SrcId Sid"),
        (InIf, "Inf"),
        (SrcAs, "sAS"),
        (DstAs, "dAS"),
        (BothFlags, "State"),
        (Tos, "sTos"),
        (ReverseTos, "dTos"),
        (SrcVlan, "sVid"),
        (DstVlan, "dVid"),
    ],
    without_reverse: Some(
        "this Argus output does not count replies apart from what the source sent; \
         print both with `ra -c , -s +sbytes +dbytes +spkts +dpkts`",
    ),
    has_link_layer_rows: true,
    has_iana_ipip: true,
    has_spi_for_port: true,
    // Version 5 has the code in `Dport`. For IPv4, earlier ones have an identifier or a port.
    icmp_code: |proto, kind, cell| match (proto, kind, cell) {
        (protocol::ICMP6, ..) | (_, 3 | 5 | 11 | 12, ..16) => cell,
        _ => 0,
    },
    ..PLAIN
};

static SILK: Format = Format {
    name: "SiLK",
    signatures: &["sIP dIP bytes sTime", "sIP dIP bytes pro", "sIP dIP bytes eTime"],
    fields: &[
        (Src, "sIP"),
        (Dst, "dIP"),
        (Bytes, "bytes"),
        (Packets, "packets"),
        (Proto, "pro protocol"),
        (SrcPort, "sPort"),
        (DstPort, "dPort"),
        (Start, "sTime+|msec"),
        (Duration, "duration dur+|msec"),
        (End, "eTime+|msec"),
        (Router, "sensor senso sens sen"),
        (InIf, "in"),
        (OutIf, "out"),
        (Flags, "flags"),
    ],
    has_zero_for_unsent: true,
    is_utc: true,
    has_integer_addresses: true,
    // As `rwcut --no-titles` prints them. `--delimited` leaves out the last separator.
    default_titles: |cells| match cells {
        [src, dst, _, _, _, _, _, _, start, _, end, _, b""]
        | [src, dst, _, _, _, _, _, _, start, _, end, _]
            if [start, end].iter().all(|time| time.get(4) == Some(&b'/')) =>
        {
            are_addresses(src, dst).then_some(
                "sIP dIP sPort dPort pro packets bytes flags sTime duration eTime sensor",
            )
        }
        _ => None,
    },
    ..PLAIN
};

static AWS_VPC: Format = Format {
    name: "AWS VPC",
    signatures: &[
        "srcaddr dstaddr log-status",
        "srcaddr dstaddr interface-id",
        "srcaddr dstaddr account-id",
        "pkt-srcaddr pkt-dstaddr",
    ],
    fields: &[
        // Behind NAT, the packet's addresses are the true ends.
        (Src, "pkt-srcaddr srcaddr"),
        (Dst, "pkt-dstaddr dstaddr"),
        (Bytes, "bytes"),
        (Packets, "packets"),
        (Proto, "protocol"),
        (SrcPort, "srcport"),
        (DstPort, "dstport"),
        (Start, "start"),
        (Status, "log-status"),
        (End, "end"),
        (Router, "interface-id instance-id vpc-id"),
        (Interface, "interface-id"),
        (Direction, "flow-direction"),
        (Flags, "tcp-flags"),
        (Dropped, "action"),
    ],
    with_names: Some((
        "tcp-flags",
        "AWS records ACK only beside SYN, so `flags S and not flags A` also matches the clients of \
         established connections",
    )),
    classify: |record, _| match record[Status] {
        b"SKIPDATA" => {
            RecordClass::Caveat("AWS lost some records (SKIPDATA), so traffic is missing")
        }
        b"NODATA" => RecordClass::NotAFlow,
        _ => RecordClass::Flow,
    },
    default_titles: aws_default_titles,
    ..PLAIN
};

/// The titles of AWS's default columns, if the row fits them. A custom order can have the same
/// version and width, so every cell that can be checked is.
fn aws_default_titles(cells: &[&[u8]]) -> Option<&'static str> {
    const AFTER_A_TIME: &str = "_ version account-id interface-id srcaddr dstaddr srcport dstport \
        protocol packets bytes start end action log-status";
    let (prefix, row) = cells.split_last_chunk::<14>()?;
    let [version, _, interface, src, dst, _, _, proto, _, _, start, end, action, status] = *row;
    let has_flow = are_addresses(src, dst)
        && digits(proto).is_some_and(|proto| proto < 256)
        && is_one_of(action, &["ACCEPT", "REJECT"]);
    // CloudWatch puts its own time first, before a space or in a column of CSV.
    let fits = (version == b"2" || version.ends_with(b",2"))
        && interface.starts_with(b"eni-")
        && [start, end].iter().all(|time| time.len() == 10 && digits(time).is_some())
        && ((has_flow && status == b"OK") || is_one_of(status, &["NODATA", "SKIPDATA"]));
    match prefix.len() {
        0 if fits => AFTER_A_TIME.strip_prefix("_ "),
        1 if fits => Some(AFTER_A_TIME),
        _ => None,
    }
}

static PACKETBEAT: Format = Format {
    name: "Packetbeat",
    signatures: &["flow.final"],
    fields: &[
        (Src, "source.ip"),
        (Dst, "destination.ip"),
        (Bytes, "source.bytes"),
        (Packets, "source.packets"),
        (ReverseBytes, "destination.bytes"),
        (ReversePackets, "destination.packets"),
        (TotalBytes, "network.bytes"),
        (TotalPackets, "network.packets"),
        (Proto, "network.iana_number network.transport"),
        (SrcPort, "source.port"),
        (DstPort, "destination.port"),
        (Start, "event.start timestamp"),
        (Status, "flow.final"),
        (End, "event.end"),
        (Vlan, "flow.vlan"),
    ],
    classify: |record, _| match record[Status] {
        [] => RecordClass::Caveat(
            "events without flow.final are left out, as Packetbeat's flows have their traffic",
        ),
        status if is_one_of(status, &["false", "0"]) => RecordClass::Caveat(
            "reports with flow.final false are running totals, and are left out; if \
             enable_delta_flow_reports is on, remove that field to count them",
        ),
        _ => RecordClass::Flow,
    },
    ..PLAIN
};
