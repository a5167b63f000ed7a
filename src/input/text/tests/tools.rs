//! What particular tools and exporters mean by their fields.

use super::*;

const ZEEK: &str = "id.orig_h,id.resp_h,id.orig_p,id.resp_p,proto,orig_ip_bytes,resp_ip_bytes";
const ARGUS: &str = "SrcAddr,DstAddr,Sport,Dport,Proto,SrcBytes,DstBytes";

#[test]
fn zeek_has_the_counterpart_of_an_icmp_type_in_the_place_of_its_code() {
    for (cells, port) in [
        ("10.0.0.1,10.0.0.2,0,8", 0),
        ("10.0.0.1,10.0.0.2,13,14", 13 << 8),
        ("10.0.0.1,10.0.0.2,3,13", 3 << 8 | 13),
        ("::1,::2,135,136", 135 << 8),
        ("::1,::2,1,4", 1 << 8 | 4),
    ] {
        let found = read(format!("{ZEEK}\n{cells},icmp,56,0\n")).quiet();
        assert_eq!([Field::SrcPort, Field::DstPort].map(|it| found.values(it)), [[0], [port]]);
    }
}

#[test]
fn an_icmp_reply_has_the_type_that_answers_or_none() {
    for (cells, reply) in [
        ("10.0.0.1,10.0.0.2,8,0", "10.0.0.2 0 10.0.0.1 0 1 - 70 -"),
        ("::1,::2,128,129", "::2 0 ::1 33024 58 - 70 -"),
        ("10.0.0.1,10.0.0.2,3,3", "10.0.0.2 0 10.0.0.1 - 1 - 70 -"),
    ] {
        assert_eq!(read(format!("{ZEEK}\n{cells},icmp,56,70\n")).quiet().rows()[1], reply);
    }
}

#[test]
fn argus_has_the_icmp_code_in_either_port() {
    for (cells, port) in [
        ("10.0.0.1,10.0.0.2,0x0003,0x0003,icmp", 771),
        ("10.0.0.1,10.0.0.2,0x0303,0x0001,icmp", 771),
        ("10.0.0.1,10.0.0.2,0x0003,0x3500,icmp", 768),
        ("10.0.0.1,10.0.0.2,0x0008,0x0001,icmp", 2048),
        ("10.0.0.1,10.0.0.2,0x0008,,icmp", 2048),
        ("::1,::2,1,4,ipv6-icmp", 260),
    ] {
        let found = read(format!("{ARGUS}\n{cells},56,0\n")).quiet();
        assert_eq!(found.values(Field::DstPort), [port], "{cells}");
    }
}

#[test]
fn ipfix_has_the_icmp_type_and_code_in_one_field_for_each_family() {
    let log = "src,dst,proto,dport,bytes,icmpTypeCodeIPv4,icmpTypeCodeIPv6\n\
        10.0.0.1,10.0.0.2,1,0,56,771,0\n::1,::2,58,0,56,0,32768\n\
        10.0.0.1,10.0.0.2,1,2048,56,0,0\n10.0.0.1,10.0.0.2,6,443,56,771,0\n";
    assert_eq!(read(log).quiet().values(Field::DstPort), [771, 32768, 2048, 443]);
}

#[test]
fn what_is_not_ip_or_not_a_port_draws_no_warning() {
    let argus = format!(
        "{ARGUS}\n10.0.0.1,10.0.0.2,,,2054,60,60\n10.0.0.1,10.0.0.2,,,32821,60,0\n\
         10.0.0.1,10.0.0.2,,0xc3a1f00d,esp,90,0\n"
    );
    assert_eq!(read(argus).quiet().rows(), ["10.0.0.1 - 10.0.0.2 - 50 - 90 -"]);
    let lldp = r#"{"sampler_address":"::9","src_addr":"","dst_addr":"","etype":"","bytes":70}"#;
    assert_eq!(read(lldp).quiet().flows, []);
}

#[test]
fn ipip_is_the_protocol_that_the_tool_means_by_it() {
    for (titles, proto) in [
        ("sa,da,pr,ibyt,obyt", 4),
        ("src,dst,proto,bytes,remark", 4),
        ("src_addr,dst_addr,proto,bytes,sampler_address", 94),
        ("SrcAddr,DstAddr,Proto,TotBytes,DstBytes", 94),
        ("ip_src,ip_dst,ip_proto,bytes,stamp_inserted", 94),
    ] {
        // Enough rows for the fast path to take some.
        let found = read(format!("{titles}\n{}", "10.0.0.1,10.0.0.2,IPIP,90,\n".repeat(20)));
        assert_eq!(found.quiet().values(Field::Proto), [proto; 20], "{titles}");
    }
}

#[test]
fn a_zeek_connection_in_a_tunnel_counts_with_a_caveat() {
    let row = |parents| format!("{ZEEK},tunnel_parents\n::1,::2,1,2,udp,56,0,{parents}\n");
    let object = |parents| {
        format!(
            r#"{{"id.orig_h":"::1","id.resp_h":"::2","orig_ip_bytes":56,"tunnel_parents":{parents}}}"#
        )
    };
    for log in [row("(empty)"), row("-"), object("[]"), object("[ ]")] {
        assert_eq!(read(log).quiet().bytes(), [56]);
    }
    for log in [row("C1"), object(r#"["C1"]"#), object(r#"["C1","C2"]"#)] {
        assert_eq!(read(log).noted(WarningKind::Caveat, 1, &["counts twice"]).bytes(), [56]);
    }
}

#[test]
fn packetbeat_transactions_are_not_counted_beside_its_flows() {
    let ends = r#""source":{"ip":"::1","bytes":56},"destination":{"ip":"::2"}"#;
    let log = format!(r#"{{{ends},"flow":{{"final":true}}}} {{{ends},"type":"dns"}}"#);
    assert_eq!(read(log).noted(WarningKind::Caveat, 1, &["without flow.final"]).bytes(), [56]);

    let roles = r#""client":{"ip":"::1"},"server":{"ip":"::2"},"event":{"dataset":"dns"}"#;
    let log = format!(r#"{{{ends},{roles},"type":"dns"}} {{{ends},"flow":{{"final":true}}}}"#);
    read(log).noted(WarningKind::Caveat, 1, &["Packetbeat's protocol events"]);
}

#[test]
fn ipfix_states_a_rate_as_packets_taken_and_passed_over() {
    for (members, bytes) in [
        (r#""samplingPacketInterval":1,"samplingPacketSpace":999"#, 60_000),
        (r#""sampling_interval":100,"samplingPacketInterval":1,"samplingPacketSpace":0"#, 6_000),
        (r#""samplingPacketInterval":3,"samplingPacketSpace":7"#, 200),
        (r#""samplingPacketInterval":5,"samplingPacketSpace":0"#, 60),
        (r#""samplingPacketInterval":100"#, 6000),
        (r#""samplingInterval":10,"samplingPacketInterval":1,"samplingPacketSpace":9"#, 600),
        (r#""samplingInterval":10,"samplingPacketInterval":0,"samplingPacketSpace":0"#, 600),
        (r#""samplerRandomInterval":100"#, 6000),
        (r#""netflow":{"sampling_interval":100}"#, 6000),
        (r#""netflow":{"sampling_packet_interval":1,"sampling_packet_space":9}"#, 600),
    ] {
        let log = format!(r#"{{"src":"::1","dst":"::2","bytes":60,{members}}}"#);
        assert_eq!(read(log).quiet().bytes(), [bytes], "{members}");
    }
}

#[test]
fn names_that_may_mislead_are_pointed_out_unless_the_user_chose_them() {
    let totals = "src,dst,octet_total_count\n::1,::2,900\n";
    read(totals).noted(WarningKind::Caveat, 1, &["`octet_total_count` may be a running total"]);
    read_with(totals, &with_columns("bytes=octet_total_count")).quiet();
    let deltas =
        "src,dst,octetTotalCount,octetDeltaCount,reverseOctetDeltaCount\n::1,::2,900,5,0\n";
    assert_eq!(read(deltas).quiet().bytes(), [5]);

    let switched = "src,dst,bytes,FIRST_SWITCHED\n::1,::2,5,1500000000\n";
    read(switched).noted(WarningKind::Caveat, 1, &["uptime"]);
    read_with(switched, &with_columns("ts=FIRST_SWITCHED")).quiet();

    let merged = "firstSeen,duration,srcAddr,dstAddr,packets,bytes,bps,bpp,flows\n";
    read(merged).noted(WarningKind::Caveat, 2, &["nfdump -A"]);
}

#[test]
fn pmacct_is_known_by_any_of_its_times_and_its_trap_by_none() {
    for time in ["TIMESTAMP_ARRIVAL", "TIMESTAMP_MIN"] {
        let log = format!("SRC_IP,DST_IP,{time},PACKETS,BYTES\n::1,::2,2026-03-01 16:00:00,1,60\n");
        let found = read(log).quiet();
        assert_eq!(found.rows(), ["::1 - ::2 - - 1 60 2026-03-01T14:00:00Z"]);
        assert!(found.report.formats.contains_key("pmacct CSV"));
    }
    read("SRC_IP,DST_IP,PACKETS,BYTES\n::1,::2,900,80\n").noted(
        WarningKind::Caveat,
        1,
        &["rbytes=packets"],
    );
}

#[test]
fn a_zero_for_ipv4_gives_way_to_an_ipv6_address() {
    let titles = ["IPV4_SRC_ADDR", "IPV6_SRC_ADDR", "IPV4_DST_ADDR", "IPV6_DST_ADDR", "bytes"];
    for (cells, expected) in [
        (["0.0.0.0", "2001:db8::1", "0.0.0.0", "ff02::2", "5"], "2001:db8::1 - ff02::2 - - - 5 -"),
        (["0.0.0.0", "::", "10.0.0.2", "::", "5"], "0.0.0.0 - 10.0.0.2 - - - 5 -"),
    ] {
        let mut members: Vec<_> =
            titles.iter().zip(cells).map(|(key, cell)| format!("{key:?}:{cell:?}")).collect();
        let mut objects = format!("{{{}}}\n", members.join(",")).repeat(10);
        members.reverse();
        objects += &format!("{{{}}}\n", members.join(",")).repeat(10);
        let table = format!("{}\n{}", titles.join(","), (cells.join(",") + "\n").repeat(20));
        for log in [table, objects] {
            assert_eq!(read(&log).quiet().rows(), [expected; 20], "{log}");
        }
    }
}

#[test]
fn silk_is_in_utc_whatever_the_zone() {
    let options = Options { zone: jiff::tz::TimeZone::fixed(jiff::tz::offset(2)), ..options() };
    let found = read_with(fixture("silk.txt"), &options).quiet();
    assert_eq!(time::iso(found.values(Field::Start)[0]), "2026-03-01T14:00:00Z");
}

#[test]
fn silk_may_be_delimited_and_without_titles() {
    let log = fixture("silk-no-titles.txt").replace("|\n", "\n").replace(' ', "");
    assert_eq!(read(&log).quiet().rows(), TRAFFIC);
    assert_eq!(read(log.replace('|', ",")).quiet().rows(), TRAFFIC);
}

#[test]
fn other_addresses_show_whether_one_of_only_digits_is_hex() {
    for (later, first, second) in [
        ("a000002", "16.0.0.1", "10.0.0.2"),
        ("20010db8000000000000000000000002", "16.0.0.1", "2001:db8::2"),
        ("167772162", "0.152.150.129", "10.0.0.2"),
    ] {
        let log = format!("sIP|dIP|pro|bytes\n10000001|10000001|6|40\n{later}|{later}|6|40\n");
        let sources: Vec<_> = read(log).quiet().flows.iter().map(|it| it.src.to_string()).collect();
        assert_eq!(sources, [first, second]);
    }
}
