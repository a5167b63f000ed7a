//! The rules of counting that the fixtures do not show.

use super::*;

#[test]
fn the_users_rate_scales_only_records_that_state_none() {
    let at_100 = Options { sampling_rate: 100, ..options() };
    let log = "src,dst,packets,bytes,sampling_rate\n\
        10.0.0.1,10.0.0.2,1,7,\n10.0.0.1,10.0.0.2,1,7,0\n\
        10.0.0.1,10.0.0.2,1,7,1\n10.0.0.1,10.0.0.2,1,7,1:8\n";
    let found = read_with(log, &at_100).quiet();
    assert_eq!(found.bytes(), [700, 700, 7, 56]);
    assert_eq!(found.values(Field::Packets), [100, 100, 1, 8]);

    let scaled = fixture("nfdump-array.json");
    assert_eq!(read_with(&scaled, &at_100).quiet().rows(), TRAFFIC);
    let unscaled = scaled.replace(r#""sampled": 1"#, r#""sampled": 0"#);
    assert_eq!(read_with(unscaled, &at_100).bytes(), [150_000, 6_400_000, 20_000]);
    read_with(fixture("nfdump-old.csv"), &at_100).noted(WarningKind::Caveat, 1, &["on top of"]);
}

#[test]
fn a_record_that_cannot_be_scaled_is_skipped_aloud() {
    for (cells, words) in [("9223372036854775808,2", "too large"), ("7,often", "sampling rate")] {
        let log = format!("src,dst,bytes,sample_rate\n::1,::2,7,2\n::1,::2,{cells}\n");
        assert_eq!(read(log).noted(WarningKind::SkippedRow, 1, &[words, "line 3"]).bytes(), [14]);
    }
}

#[test]
fn binetflow_splits_bytes_and_keeps_the_total_of_packets() {
    let log = "SrcAddr,DstAddr,TotPkts,TotBytes,SrcBytes\n\
        10.0.0.1,10.0.0.2,9,1000,300\n10.0.0.1,10.0.0.2,2,80,80\n10.0.0.1,10.0.0.2,1,60,0\n";
    let found = read(log).noted(WarningKind::Caveat, 1, &["does not split packets"]);
    assert_eq!(found.bytes(), [300, 700, 80, 60]);
    assert_eq!(found.values(Field::Packets), [9, 0, 2, 1]);
    assert_eq!(found.flows[3].src.to_string(), "10.0.0.2");

    let unsplit = "SrcAddr,DstAddr,TotPkts,TotBytes\n10.0.0.1,10.0.0.2,9,1000\n";
    assert_eq!(read(unsplit).noted(WarningKind::Caveat, 1, &["+sbytes"]).bytes(), [1000]);
}

#[test]
fn a_plain_byte_count_is_a_total_only_beside_a_forward_one() {
    for (titles, expected) in [
        ("bytes,bytes_sent", [30, 70]),
        ("bytes,out_bytes", [100, 30]),
        ("total_bytes,bytes_received", [70, 30]),
    ] {
        assert_eq!(read(format!("src,dst,{titles}\n::1,::2,100,30\n")).quiet().bytes(), expected);
    }
    let reverse_comes_later = r#"{"src":"::1","dst":"::2","bytes":9}
        {"src":"::1","dst":"::2","bytes":100,"out_bytes":30}"#;
    assert_eq!(read(reverse_comes_later).quiet().bytes(), [9, 100, 30]);
}

#[test]
fn byte_counts_that_may_be_missed_are_pointed_out() {
    read("src,dst,bytes,reply_bytes\n::1,::2,5,7\n").noted(
        WarningKind::Caveat,
        1,
        &["`reply_bytes`"],
    );
    let asa = "SRC_IP,DST_IP,SAMPLING_RATE,PACKETS,BYTES\n10.0.0.1,10.0.0.2,0,900,80\n";
    read(asa).noted(WarningKind::Caveat, 1, &["--columns rbytes=packets"]);
    assert_eq!(read_with(asa, &with_columns("rbytes=packets")).quiet().bytes(), [80, 900]);
}

#[test]
fn icmp_has_its_type_and_code_in_the_destination_port_in_every_format() {
    for log in [
        "firstSeen,proto,srcAddr,srcPort,dstAddr,dstPort,bytes\n,1,10.0.0.1,0,10.0.0.2,3.1,56\n",
        "id.orig_h,id.resp_h,id.orig_p,id.resp_p,proto,orig_ip_bytes\n10.0.0.1,10.0.0.2,3,1,icmp,56\n",
        "SrcAddr,DstAddr,Sport,Dport,Proto,TotBytes\n10.0.0.1,10.0.0.2,0x0103,0x77aa,icmp,56\n",
        "sIP|dIP|sPort|dPort|pro|bytes|\n167772161|010.000.000.002|0|769|1|56|\n",
        r#"{"export_sysid":1,"src4_addr":"10.0.0.1","dst4_addr":"10.0.0.2","proto":1,
            "icmp_type":3,"icmp_code":1,"in_bytes":56}"#,
    ] {
        assert_eq!(read(log).rows(), ["10.0.0.1 0 10.0.0.2 769 1 - 56 -"], "{log}");
    }
    assert_eq!(read("src,dst,proto,bytes\n::1,::2,icmp,56\n").values(Field::Proto), [58]);
}

#[test]
fn a_firewall_that_counts_no_packets_has_none_and_not_zero() {
    let log = "sa,da,ipkt,ibyt,opkt,obyt\n10.0.0.1,10.0.0.2,0,80,0,900\n";
    let found = read(log).quiet();
    assert_eq!((found.bytes(), found.values(Field::Packets)), (vec![80, 900], vec![]));
}

#[test]
fn an_unreadable_optional_field_keeps_its_flow() {
    let log = "ts,src,dst,proto,sport,dport,packets,bytes\nsoon,::1,::2,300,70000,?,many,5\n";
    let found = read(log).noted(WarningKind::UnreadField, 5, &["line 2: 70000", "line 2: many"]);
    assert_eq!(found.rows(), ["::1 - ::2 - - - 5 -"]);
    for (start, words) in [
        ("0", "absurd"),
        ("1969-12-31 23:00", "absurd"),
        ("99999999999", "absurd"),
        ("03/01.16:00:00.5", "lacks its year"),
    ] {
        let found = read(format!("ts,src,dst,bytes\n{start},::1,::2,5\n"));
        assert_eq!(
            found.noted(WarningKind::UnreadField, 1, &[words]).rows(),
            ["::1 - ::2 - - - 5 -"]
        );
    }
}
