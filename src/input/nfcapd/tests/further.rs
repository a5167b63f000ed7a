//! The fields beyond the basic six.

use crate::flow::label;

use super::writer::{START, item};
use super::*;

const ROUTER: u64 = 0xc000_02fb;

fn with_elements(traffic: Traffic, elements: &[Vec<u8>]) -> Record {
    traffic.tagged_with(&[&[traffic.address_element()], elements].concat())
}

fn pair(first: u64, second: u64, width: usize) -> Vec<u8> {
    numbers(&[(first, width), (second, width)])
}

fn from_router(router: u64) -> Record {
    with_elements(web(1), &[item(12, &numbers(&[(router, 4)]))])
}

fn names_record(names: &[(u64, &str)]) -> Record {
    let mut body = numbers(&[(names.len() as u64, 2), (20, 2), (16, 4)]);
    for (index, name) in names {
        body.extend(numbers(&[(*index, 4)]));
        body.extend(format!("{name:\0<16}").bytes());
    }
    Record::other(13, &body)
}

fn read_from_disk(bytes: &[u8]) -> Found {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let size = Some(bytes.len() as u64);
    let source = Source { path: Some(file.path().into()), size, in_folder: false };
    collect(source.open(), &Options::default()).unwrap()
}

#[test]
fn both_kinds_of_record_give_every_field_and_a_reply_swaps_them() {
    let traffic = Traffic { status: 64, ..web(100).answered(200, 2) };
    let interfaces = pair(70_000, 2, 4);
    let systems = pair(4_200_000_000, 64_496, 4);
    let router = numbers(&[(ROUTER, 4)]);
    let elements =
        [item(4, &interfaces), item(6, &pair(10, 20, 4)), item(7, &systems), item(12, &router)];
    let extensions = [interfaces, systems, pair(10, 20, 2), pair(2, 200, 4), router].concat();
    for records in [
        vec![with_elements(traffic, &elements)],
        vec![Record::map(0, &[5, 7, 13, 14, 16, 23]), traffic.legacy(0, &extensions)],
    ] {
        assert_eq!(
            read(&file_of(&records)).clean().flows.iter().map(further_fields).collect::<Vec<_>>(),
            [
                "duration=1500 router=192.0.2.251 in_if=70000 out_if=2 src_as=4200000000 \
                 dst_as=64496 flags=SA tos=184 src_vlan=10 dst_vlan=20 dropped=no",
                "duration=1500 router=192.0.2.251 in_if=2 out_if=70000 src_as=64496 \
                 dst_as=4200000000 src_vlan=20 dst_vlan=10 dropped=no",
            ]
        );
    }
}

#[test]
fn narrow_extensions_and_ipv6_routers_are_read() {
    let router = pair(0x2001_0db8 << 32, 1, 8);
    let extensions = [pair(1, 2, 2), pair(64_496, 64_497, 2), router.clone()].concat();
    let elements = [item(4, &pair(1, 2, 4)), item(7, &pair(64_496, 64_497, 4)), item(13, &router)];
    let records = [
        Record::map(0, &[4, 6, 24]),
        web(1).legacy(0, &extensions),
        with_elements(web(1), &elements),
    ];
    let expected = "duration=1500 router=2001:db8::1 in_if=1 out_if=2 src_as=64496 dst_as=64497 \
        flags=SA tos=184";
    let found = read(&file_of(&records)).clean();
    assert_eq!(found.flows.iter().map(further_fields).collect::<Vec<_>>(), [expected; 2]);
}

#[test]
fn values_that_mean_unknown_are_missing() {
    let all_ones = u32::MAX.into();
    let elements =
        [item(7, &pair(0, all_ones, 4)), item(6, &pair(all_ones, 0, 4)), item(12, &[0; 4])];
    let found =
        read(&file_of(&[with_elements(Traffic { proto: 17, end: 0, ..web(1) }, &elements)]));
    assert_eq!(further_fields(&found.clean().flows[0]), "tos=184 dst_vlan=0");
}

#[test]
fn the_newer_vlan_element_stands_in_for_zeros() {
    let newer = item(38, &numbers(&[(10, 2), (99, 2), (20, 2), (99, 2)]));
    let found = read(&file_of(&[
        with_elements(web(1), &[item(6, &[0; 8]), newer.clone()]),
        with_elements(web(1), &[item(6, &pair(1, 2, 4)), newer]),
    ]));
    assert_eq!([Field::SrcVlan, Field::DstVlan].map(|it| found.values(it)), [[10, 1], [20, 2]]);
}

#[test]
fn an_end_before_the_start_gives_no_duration_and_many_draw_a_caveat() {
    let read_with = |backwards| {
        let mut records = vec![web(1).tagged(); 50];
        records.extend(vec![Traffic { end: START - 1, ..web(1) }.tagged(); backwards]);
        read(&file_of(&records))
    };
    assert_eq!(read_with(1).clean().flows[50].get(Field::Duration), None);
    let found = read_with(10).noting(WarningKind::Caveat, "many flows have no duration");
    assert_eq!(found.values(Field::Bytes), [1; 60]);
}

#[test]
fn short_elements_and_unknown_extensions_cost_no_traffic() {
    let elements = [4, 6, 7, 12, 13, 37, 38].map(|kind| item(kind, &[]));
    let found = read(&file_of(&[
        with_elements(web(1), &elements),
        Record::map(0, &[5, 999, 23]),
        web(2).legacy(0, &[7; 2]),
        Record::other(13, &[]),
    ]));
    let found = found.clean();
    assert_eq!(found.values(Field::Bytes), [1, 2]);
    assert!(found.flows.iter().all(|it| further_fields(it) == "duration=1500 flags=SA tos=184"));
}

#[test]
fn a_flow_is_dropped_by_the_top_bits_of_its_status_or_by_a_firewall() {
    let status = |status| Traffic { status, ..web(1) }.tagged();
    let event = |event| numbers(&[(START, 8), (0, 6), (event, 1), (0, 5)]);
    let found = read(&file_of(&[
        status(16),
        status(64),
        status(129),
        status(195),
        with_elements(Traffic { status: 64, ..web(1) }, &[item(19, &event(3))]),
        with_elements(web(1), &[item(19, &event(2))]),
        with_elements(web(1), &[item(37, &[1, 0, 0, 0])]),
        Record::map(0, &[37]),
        web(1).legacy(0, &event(3)),
    ]));
    let dropped: Vec<_> = found.flows.iter().map(|flow| flow.get(Field::Dropped)).collect();
    assert_eq!(dropped[0], None);
    assert_eq!(dropped[1..], [0, 1, 0, 1, 0, 1, 1].map(Some));
}

#[test]
fn each_file_of_a_stream_gives_its_ident_to_all_its_flows() {
    let mut joined = Vec::new();
    let mut expected = Vec::new();
    for (index, mut file) in every_form().into_iter().enumerate() {
        file.ident = format!("edge{index}");
        joined.extend(file.closed());
        expected.extend([u64::from(label::of_text(&file.ident)); BYTES.len()]);
    }
    assert_eq!(read_from_disk(&joined).clean().values(Field::Ident), expected);
}

#[test]
fn an_ident_that_cannot_be_reached_in_time_is_missing_and_said_to_be() {
    let mut file = File::new(2, Codec::None).block(&[web(1).tagged()]);
    assert_eq!(read_from_disk(&file.closed()).clean().flows[0].get(Field::Ident), None);
    file.ident = "edge".into();
    for found in [read(&file.closed()), read_from_disk(&Codec::Zstd.compress(&file.closed()))] {
        let found = found.noting(WarningKind::Omission, "ident after the flows");
        assert_eq!(found.flows[0].get(Field::Ident), None);
    }
}

#[test]
fn interface_names_are_kept_only_from_a_file_of_one_router() {
    let names = names_record(&[(1, "uplink"), (2, ""), (3, "Te0/0/1")]);
    let named = |other| {
        let records = [from_router(ROUTER), names.clone(), from_router(other)];
        Vec::from_iter(read(&file_of(&records)).clean().report.interface_names)
    };
    let key = |index| (ROUTER as u32, index);
    assert_eq!(named(ROUTER), [(key(1), "uplink".into()), (key(3), "Te0/0/1".into())]);
    assert_eq!(named(ROUTER + 1), []);
}
