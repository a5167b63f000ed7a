//! What records mean.

use crate::flow::Side;
use crate::testing::addr;

use super::writer::{START, TOS, item};
use super::*;

#[test]
fn each_direction_is_a_flow_with_its_own_ends() {
    let flow = |src, dst, src_port, dst_port, bytes, packets| {
        Flow::new(addr(src), addr(dst), bytes)
            .with(Field::SrcPort, src_port)
            .with(Field::DstPort, dst_port)
            .with(Field::Packets, packets)
            .with(Field::Proto, 17)
            .with(Field::Start, START)
            .with(Field::Duration, 1500)
    };
    for (near, far, src, dst) in [
        ("10.1.2.3", "192.0.2.1", "10.1.2.3:40000", "192.0.2.1:53"),
        ("2001:db8:1::2", "2001:db8:3::4", "[2001:db8:1::2]:40000", "[2001:db8:3::4]:53"),
        ("10.1.2.3", "192.0.2.1", "[::ffff:10.1.2.3]:40000", "[::ffff:192.0.2.1]:53"),
    ] {
        let traffic = Traffic { proto: 17, ..Traffic::new(src, dst, 70, 1).answered(900, 2) };
        assert_eq!(
            read(&file_of(&[traffic.tagged()])).clean().flows,
            [
                flow(near, far, 40000, 53, 70, 1).with(Field::Tos, TOS.into()),
                flow(far, near, 53, 40000, 900, 2)
            ]
        );
    }
}

#[test]
fn a_direction_without_traffic_is_not_a_flow() {
    let silent = Traffic::new("10.1.0.1:1", "192.0.2.1:2", 0, 0);
    let found = read(&file_of(&[silent.tagged(), silent.answered(50, 1).tagged()])).clean();
    assert_eq!(found.values(Field::SrcPort), [2]);
    let only_events =
        read(&file_of(&[silent.tagged()])).noting(WarningKind::Caveat, "without traffic");
    assert_eq!(only_events.flows, []);
}

#[test]
fn reverse_counters_are_found_behind_other_extensions() {
    let traffic = web(10).answered(5 << 32, 6);
    let before = [0xee; 8 + 4 + 16 + 4];
    let extensions = [&before[..], &numbers(&[(6, 8), (5 << 32, 8)]), &[0xee; 40]].concat();
    let map = Record::map(3, &[26, 8, 10, 9, 15, 17, 22]);
    let found = read(&file_of(&[map, traffic.legacy(3, &extensions)])).clean();
    assert_eq!(found.flows, read(&file_of(&[traffic.tagged()])).flows);
}

#[test]
fn a_map_holds_across_blocks_until_it_is_replaced() {
    let extensions = numbers(&[(2, 4), (20, 4)]);
    let file = File::new(1, Codec::Lzo)
        .block(&[Record::map(0, &[14, 16]), Record::map(1, &[4, 6])])
        .block(&[web(1).answered(20, 2).legacy(0, &extensions), web(3).legacy(1, &extensions)])
        .block(&[Record::map(0, &[4, 6]), web(4).legacy(0, &extensions)]);
    assert_eq!(read(&file.closed()).clean().values(Field::Bytes), [1, 20, 3, 4]);
}

#[test]
fn a_record_without_its_map_keeps_its_forward_traffic() {
    let found = read(&file_of(&[web(9).answered(20, 2).legacy(5, &[0; 8])]));
    assert_eq!(found.noting(WarningKind::Damage, "map is missing").values(Field::Bytes), [9]);
}

#[test]
fn the_shorter_records_of_early_versions_are_read() {
    let map = Record::map(0, &[]);
    let usual = web(9).legacy(0, &[]);
    let mut early = usual.clone();
    early.bytes = item(1, &[&usual.bytes[4..28], &usual.bytes[32..]].concat());
    let expected = read(&file_of(&[map.clone(), usual])).flows;
    assert_eq!(read(&file_of(&[map, early])).clean().flows, expected);
}

#[test]
fn a_firewall_event_has_its_own_time_and_no_packet_count() {
    let event = Traffic { start: 0, ..Traffic::new("10.1.0.1:1", "192.0.2.1:2", 80, 0) };
    let details = numbers(&[(START, 8), (0, 8)]);
    let found = read(&file_of(&[
        event.tagged_with(&[event.address_element(), item(19, &details)]),
        Record::map(0, &[37]),
        event.legacy(0, &[&details[..], &[0; 4]].concat()),
    ]));
    assert!(found.flows.iter().all(|flow| flow.get(Field::Packets).is_none()));
    assert_eq!(found.clean().values(Field::Start), [START; 2]);
}

#[test]
fn the_icmp_type_of_an_old_firewall_event_replaces_only_a_port_of_icmp() {
    let event = |proto, icmp| {
        Traffic { proto, ..web(80) }.legacy(0, &numbers(&[(START, 8), (0, 4), (icmp, 2), (0, 6)]))
    };
    let records = [Record::map(0, &[37]), event(1, 0x0303), event(1, 0), event(6, 0x0303)];
    assert_eq!(read(&file_of(&records)).clean().values(Field::DstPort), [0x0303, 443, 443]);
}

#[test]
fn of_two_families_in_one_record_the_one_that_is_not_zero_counts() {
    let ipv4 = web(1);
    let ipv6 = Traffic::new("[2001:db8::1]:1", "[2001:db8::2]:2", 1, 1);
    let found = read(&file_of(&[
        ipv4.tagged_with(&[ipv4.address_element(), item(3, &[0; 32])]),
        ipv6.tagged_with(&[ipv6.address_element(), item(2, &[0; 8])]),
    ]));
    let sources: Vec<_> = found.clean().flows.iter().map(|flow| flow.addr(Side::Src)).collect();
    assert_eq!(sources, [addr("10.1.0.1"), addr("2001:db8::1")]);
}

#[test]
fn traffic_that_is_not_ip_is_left_out_and_is_no_loss() {
    let arp = web(64).tagged_with(&[]);
    let found = read(&file_of(&[arp.clone(), arp, web(5).tagged()]));
    assert_eq!(
        found.noting(WarningKind::Caveat, "128 bytes in 2 packets").values(Field::Bytes),
        [5]
    );
}

#[test]
fn unknown_elements_are_passed_over_and_unknown_records_are_counted() {
    let newer = web(5).tagged_with(&[item(999, &[0xee; 10]), web(5).address_element()]);
    let found = read(&file_of(&[Record::other(7, &[0; 28]), Record::other(99, &[0; 4]), newer]));
    assert_eq!(found.noting(WarningKind::SkippedRow, "unknown type").values(Field::Bytes), [5]);
}

#[test]
fn a_record_that_merges_flows_counts_once_and_says_so() {
    let merged = item(5, &numbers(&[(40, 8), (0, 8), (0, 8)]));
    let found = read(&file_of(&[web(5).tagged_with(&[web(5).address_element(), merged])]));
    assert_eq!(found.noting(WarningKind::Caveat, "nfdump -A").values(Field::Bytes), [5]);
}

#[test]
fn an_absurd_start_loses_only_the_time() {
    for start in [0, u64::MAX] {
        let found = read(&file_of(&[Traffic { start, ..web(5) }.tagged()]));
        assert_eq!(found.flows[0].get(Field::Start), None);
        assert_eq!(found.noting(WarningKind::UnreadField, "absurd").values(Field::Bytes), [5]);
    }
}

fn samplers(one_in: u64) -> [Record; 2] {
    [
        Record::other(9, &numbers(&[(1, 4), (one_in, 4), (0, 4)])),
        Record::other(15, &numbers(&[(0, 4), (1, 8), (1, 4), (one_in - 1, 4)])),
    ]
}

fn read_at_rate(sampling_rate: u64, bytes: &[u8]) -> Found {
    try_read(bytes, &Options { sampling_rate, ..Options::default() }).unwrap()
}

#[test]
fn counters_that_the_collector_scaled_are_never_scaled_again() {
    let flagged = Traffic { is_sampled: true, ..web(5000) };
    let mut files = vec![vec![flagged.tagged()], vec![Record::map(0, &[]), flagged.legacy(0, &[])]];
    files.extend(samplers(1000).map(|sampler| vec![web(5000).tagged(), sampler]));
    for file in files.iter().map(|records| file_of(records)) {
        assert_eq!(read(&file).clean().values(Field::Bytes), [5000]);
        let found = read_at_rate(10, &file).noting(WarningKind::Caveat, "not applied");
        assert_eq!(found.values(Field::Bytes), [5000]);
    }
}

#[test]
fn a_given_rate_scales_a_file_whose_collector_knew_of_none() {
    for sampler in samplers(1) {
        let found = read_at_rate(10, &file_of(&[sampler, web(5).answered(7, 2).tagged()]));
        let found = found.noting(WarningKind::Caveat, "states no sampling");
        assert_eq!(found.values(Field::Bytes), [50, 70]);
        assert_eq!(found.values(Field::Packets), [10, 20]);
    }
}

#[test]
fn a_rate_that_is_stated_too_late_is_reported() {
    let file = File::new(2, Codec::None).block(&[web(5).tagged()]).block(&samplers(1000));
    let found = read_at_rate(10, &file.closed()).noting(WarningKind::Caveat, "scaled twice");
    assert_eq!(found.values(Field::Bytes), [50]);
}

#[test]
fn a_given_rate_scales_what_nfcapd_left_unscaled_despite_a_sampler() {
    for (one_in, is_sampled, rate, expected, words) in [
        (2, false, 2, 2000, "states no sampling"),
        (2, true, 2, 1000, "not applied"),
        (1, true, 10, 10_000, "states no sampling"),
    ] {
        let [_, sampler] = samplers(one_in);
        let file = file_of(&[sampler, Traffic { is_sampled, ..web(1000) }.tagged()]);
        let found = read_at_rate(rate, &file).noting(WarningKind::Caveat, words);
        assert_eq!(found.values(Field::Bytes), [expected]);
    }
}

#[test]
fn sfcapd_has_the_icmp_type_in_the_source_port() {
    let ports = |proto, version| {
        let ping = Traffic { proto, ..Traffic::new("10.1.0.1:8", "192.0.2.1:0", 84, 1) };
        let mut tagged = ping.tagged();
        let mut legacy = ping.legacy(0, &[]);
        tagged.bytes[11] = version;
        legacy.bytes[5] = version;
        let found = read(&file_of(&[tagged, Record::map(0, &[]), legacy])).clean();
        [Field::SrcPort, Field::DstPort].map(|field| found.values(field))
    };
    assert_eq!(ports(1, 0x85), [[0; 2], [2048; 2]]);
    assert_eq!(ports(1, 9), [[8; 2], [0; 2]]);
    assert_eq!(ports(17, 0x85), [[8; 2], [0; 2]]);
}

#[test]
fn an_icmp_reply_has_the_type_that_answers() {
    let request = Traffic { proto: 1, ..Traffic::new("10.1.0.1:0", "192.0.2.1:3328", 40, 1) };
    let found = read(&file_of(&[request.answered(40, 1).tagged()])).clean();
    assert_eq!(found.values(Field::SrcPort), [0, 0]);
    assert_eq!(found.values(Field::DstPort), [13 << 8, 14 << 8]);
}
