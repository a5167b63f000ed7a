//! Conditions on routers, interfaces, flags and the other fields that only some logs have.

use jiff::tz::TimeZone;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::filter::{Filter, flags, idiom, parse, unfinished_keyword};
use crate::flow::{Field, Flow, Period, label};
use crate::summary::Settings;
use crate::testing::estimates::dataset;
use crate::testing::{addr, query, seeded, summarise};

fn flow(values: &[(Field, u64)]) -> Flow {
    let bare = Flow::new(addr("10.0.0.1"), addr("10.0.0.2"), 1000);
    values.iter().fold(bare, |flow, &(field, value)| flow.with(field, value))
}

#[test]
fn each_field_has_its_forms() {
    for (typed, meant) in [
        ("exporter ip 192.0.2.1", "router ip 192.0.2.1"),
        ("router net 192.0.2.0 255.255.255.0", "router net 192.0.2.0/24"),
        ("router 2001:DB8::1", "router ip 2001:db8::1"),
        ("router in [Edge-1, \"192.0.2.1\"]", "router in [192.0.2.1 Edge-1]"),
        ("ident 12 or ident \"a \"\"b\"", "ident \"12\" or ident \"a \"\"b\""),
        ("IN IF Gi0/0/1.7 and out if != 3", "in if Gi0/0/1.7 and not out if 3"),
        ("in if 3-5 or out if 3-5", "if 3-5"),
        ("as AS64500", "as 64500"),
        ("src and dst as > 4g", "src as >= 4000000001 and dst as >= 4000000001"),
        ("dst vlan in [7 9]", "dst vlan in [7 9]"),
        ("flags as", "flags SA"),
        ("flags X", "flags FSRPAU"),
        ("flags 0x12", "flags =SA"),
        ("not flags AF and not (flags AF)", "not flags FA and not (flags FA)"),
        ("src tos 0xb8", "tos 184"),
        ("tos 184-187 or dscp af41", "dscp 46 or dscp 34"),
        ("duration 1.5s-2min", "duration 1500-120000"),
        ("duration 2m", "duration 2000000"),
        ("bps > 1g and pps 5 and bpp < 64", "bps >= 1000000001 and pps 5 and bpp 0-63"),
        ("icmp type 3 and icmp code 13", "icmp-type 3 and icmp-code 13"),
        ("dropped yes or dropped no", "dropped or dropped no"),
        ("not has src as", "not has src as"),
        ("in bytes 0x10 and port 0x1BB", "bytes 16 and port 443"),
    ] {
        assert_eq!(query(typed).to_string(), meant, "{typed}");
    }
}

#[test]
fn conditions_select_what_they_do_in_nfdump() {
    use Field::*;
    let tcp = |flags| flow(&[(Proto, 6), (Flags, flags)]);
    let icmp = |proto, kind: u64, code: u64| flow(&[(Proto, proto), (DstPort, kind << 8 | code)]);
    let udp = flow(&[(Proto, 17)]);
    let named = |field, name| flow(&[(field, label::of_text(name).into())]);
    for (typed, matching, others) in [
        ("flags S", vec![tcp(2), tcp(0x12)], vec![tcp(0x10), udp]),
        ("flags =S", vec![tcp(2)], vec![tcp(0xc2), udp]),
        ("flags S and not flags AFRPU", vec![tcp(2), tcp(0xc2)], vec![tcp(0x12), tcp(3)]),
        ("not (flags SA)", vec![tcp(2), udp], vec![tcp(0x13)]),
        (
            "src as in [0-5 9]",
            vec![flow(&[]), flow(&[(SrcAs, 9)])],
            vec![flow(&[(SrcAs, 6)]), flow(&[(SrcAs, 10)])],
        ),
        ("src_as < 5", vec![flow(&[(SrcAs, 4)])], vec![udp]),
        ("icmp-type 3", vec![icmp(1, 3, 255), icmp(58, 3, 0)], vec![icmp(1, 4, 0), icmp(6, 3, 0)]),
        ("icmp-code > 3", vec![icmp(1, 0, 4), icmp(1, 255, 255)], vec![icmp(1, 9, 3)]),
        ("dscp ef", vec![flow(&[(Tos, 187)])], vec![flow(&[(Tos, 188)]), flow(&[(Tos, 46)])]),
        ("bps 16k", vec![flow(&[(Duration, 500)])], vec![flow(&[(Duration, 0)])]),
        ("not if 0", vec![flow(&[])], vec![flow(&[(OutIf, 0)])]),
        ("in if eth0", vec![named(InIf, "eth0")], vec![named(InIf, "ETH0"), named(OutIf, "eth0")]),
        ("router net 0/0", vec![flow(&[(Router, 1)])], vec![named(Router, "edge")]),
        (
            "router net 2001:db8::/126",
            vec![named(Router, "2001:db8::3")],
            vec![named(Router, "2001:db8::4")],
        ),
    ] {
        let filter = query(typed);
        assert!(matching.iter().all(|flow| filter.matches(flow)), "{typed}");
        assert!(!others.iter().any(|flow| filter.matches(flow)), "{typed}");
    }
}

#[test]
fn a_wrong_value_or_a_field_that_is_not_kept_is_pointed_at_with_the_way_on() {
    for (typed, fault, message) in [
        ("router 192.0.2.300", "192.0.2.300", "expected an address"),
        ("router net 2001:db8::/32", "2001:db8::/32", "list them"),
        ("in if and tcp", "and", "input interface"),
        ("in if 4294967296", "4294967296", "0 to 4294967295"),
        ("if > 3", ">", "no order"),
        ("src if 3", "if", "`in if` or `out if`"),
        ("vlan 4096", "4096", "0 to 4095"),
        ("flags SS", "SS", "FSRPAUEC"),
        ("dscp 64", "64", "0 to 63"),
        ("inbound", "inbound", "--local"),
        ("asa event denied", "asa", "not kept; `dropped`"),
        ("exporter id 3", "exporter id", "not kept; use `router`"),
        ("next as 3", "next as", "not kept; use `src as`"),
        ("bgp next ip 192.0.2.1", "bgp", "not kept; use `out if`"),
        ("dst tos 3", "dst tos", "not kept; use `tos`"),
        ("out bytes > 3", "out bytes", "not kept; a reply"),
        ("tcp and in src mac 0:0:5e:0:53:1", "mac", "not kept; let nfdump"),
        ("src and dst mask 24", "mask", "not kept"),
        ("src port in nat pblock", "port in nat", "not kept"),
        ("payload content 'GET'", "payload", "not kept"),
    ] {
        let error = parse(typed, &TimeZone::UTC, &Default::default()).unwrap_err();
        assert_eq!(&typed[error.span.clone()], fault, "{typed}");
        assert!(error.message.contains(message), "{typed}: {error}");
    }
}

#[test]
fn a_condition_on_either_end_needs_only_one_of_them_in_the_data() {
    let flows = [flow(&[(Field::SrcVlan, 7), (Field::Start, 5)])];
    let data = dataset(vec![summarise(&flows, Settings::default())]);
    let check = |typed| query(typed).check(&data).map_err(|error| error.to_string());
    assert!(check("vlan 7").unwrap()[0].starts_with("no destination VLAN in 1 flow"));
    assert!(check("dst vlan 7").unwrap_err().contains("has no destination VLAN"));
    assert!(check("if 7").unwrap_err().contains("has no input interface"));
    assert!(check("active 2026-03-01..").unwrap()[0].starts_with("no duration in 1 flow"));
}

#[test]
fn routers_and_interfaces_are_found_by_the_names_that_they_were_given() {
    let text = "router 192.0.2.1 Edge\ninterface edge 3 transit A\n198.51.100.0/24 core";
    let names = crate::names::from_text(text).unwrap();
    let read = |typed| parse(typed, &TimeZone::UTC, &names).map(|filter| filter.to_string());
    assert_eq!(read("router @edge").unwrap(), "router ip 192.0.2.1");
    assert_eq!(read("router edge").unwrap(), "router in [192.0.2.1 edge]");
    assert_eq!(read("router @core").unwrap(), "router net 198.51.100.0/24");
    assert_eq!(read("if @\"Transit A\"").unwrap(), "router ip 192.0.2.1 and if 3");
    assert!(read("in if @core").unwrap_err().message.contains("no names file has"));
}

#[test]
fn a_name_that_only_the_router_sent_is_refused_with_its_index() {
    let mut data = dataset(vec![summarise(&[flow(&[(Field::InIf, 3)])], Settings::default())]);
    data.report.interface_names.insert((0xc000_0201, 3), "Gi0/1".into());
    let error = query("in if Gi0/1").check(&data).unwrap_err().to_string();
    assert!(error.contains("`router 192.0.2.1 and if 3`"), "{error}");
    assert!(query("in if in [3 Gi0/1]").check(&data).is_ok());
}

#[test]
fn only_keywords_that_can_stand_there_are_offered() {
    let offered =
        |typed| unfinished_keyword(typed, &Default::default()).map(|(_, words)| words.join(","));
    assert_eq!(offered("tcp and D").unwrap(), "dst,duration,dscp,dropped");
    assert_eq!(offered("tcp a").unwrap(), "and");
    assert_eq!(offered("src v").unwrap(), "vlan");
    assert_eq!(offered("ou").unwrap(), "out if");
    assert_eq!([offered("in if e"), offered("tcp"), offered("ro ")], [None, None, None]);
}

/// Any condition that code can build on any field, and the patterns that have keywords.
fn any_condition() -> impl Strategy<Value = Filter> {
    let fields = Vec::from_iter(Field::ALL.into_iter().chain(Field::DERIVED));
    let name = prop_oneof![
        "[a-c0-2xé .:/@#\"\n<>-]{0,5}",
        select(
            &[
                "in",
                "ip",
                "id",
                "and",
                "eq",
                "ge",
                "0x1",
                "192.0.2.1",
                "2001:db8::1",
                "2001:DB8::1"
            ][..]
        )
        .prop_map(String::from),
    ];
    let within = select(fields).prop_flat_map(move |field| {
        let labelled = name.clone().prop_map(|name| u64::from(label::of_text(&name)));
        let value = prop_oneof![0..9u64, 0..=field.max(), Just(field.max()), labelled];
        let range = (value.clone(), value, any::<bool>());
        let range = range
            .prop_map(|(a, b, is_single)| if is_single { (a, a) } else { (a.min(b), a.max(b)) });
        vec(range, 1..3).prop_map(move |ranges| Filter::within(field, ranges))
    });
    let bytes = || (0..256u64, 0..4u64).prop_map(|(low, more)| vec![(low, low + more)]);
    let bits = || {
        prop_oneof![
            bytes(),
            (1..256u64).prop_map(flags::with_all),
            (1..256u64).prop_map(flags::with_any)
        ]
    };
    prop_oneof![
        8 => within,
        1 => select(&Field::ALL).prop_map(Filter::has),
        1 => bits().prop_map(|bytes| Filter::within(Field::Flags, bytes)),
        1 => bytes().prop_map(|types| idiom::icmp_type(&types)),
        1 => bytes().prop_map(|codes| idiom::icmp_code(&codes)),
        1 => bytes().prop_map(|values| idiom::dscp(&values)),
        1 => (0..9u64, 1..9u64).prop_map(|(start, end)| Filter::active(Period::new(start, end))),
    ]
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_condition_on_any_field_parses_back_to_itself(
        original in any_condition().prop_recursive(2, 6, 3, |inner| prop_oneof![
            inner.clone().prop_map(|filter| !filter),
            vec(inner.clone(), 1..3).prop_map(Filter::all_of),
            vec(inner, 1..3).prop_map(Filter::any_of),
        ]),
    ) {
        let text = original.to_string();
        prop_assert_eq!(parse(&text, &TimeZone::UTC, &Default::default()), Ok(original), "{}", text);
    }
}
