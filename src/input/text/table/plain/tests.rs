//! The fast path against the general path, and both against the csv crate.

use std::net::Ipv4Addr;

use proptest::prelude::*;

use crate::input::Options;
use crate::input::text::parsed::Ending;
use crate::input::text::table::headerless;
use crate::testing::seeded;

use super::*;

fn plan() -> Plan {
    let columns =
        "ts=1,src=2,dst=3,proto=4,sport=5,dport=6,flags=7,packets=8,bytes=9".parse().unwrap();
    let row = b"1772373600,10.0.0.1,10.0.0.2,6,1,2,remark,3,400";
    headerless(row, &Options { columns, ..Options::default() }).unwrap()
}

fn parse(text: &str, with_fast_path: bool) -> Parsed {
    let plan = plan();
    let text = text.as_bytes();
    let mut out = Parsed::default();
    plan.counting.begin(b',', &mut out);
    let plain = with_fast_path.then(|| PlainRows::new(&plan, text, &mut out).unwrap());
    plan.parse_with(plain, text, Ending::EndOfFile, &mut out);
    out
}

fn outcome(parsed: Parsed) -> impl PartialEq + std::fmt::Debug {
    let notes = parsed.notes.into_iter().map(|note| (note.reason, note.count, note.examples));
    (
        parsed.flows,
        notes.collect::<Vec<_>>(),
        parsed.bytes,
        parsed.lines,
        parsed.notation.clues,
        parsed.unusable,
    )
}

fn good_row() -> impl Strategy<Value = String> {
    let address = || {
        prop_oneof![
            9 => any::<Ipv4Addr>().prop_map(|address| address.to_string()),
            1 => any::<std::net::Ipv6Addr>().prop_map(|address| address.to_string()),
        ]
    };
    let time = "17[0-9]{8}(\\.[0-9]{3})?|2026-03-01 14:00:0[0-9]";
    let numbers = (any::<(u8, u16, u16)>(), 1..100u64, any::<u64>(), 1..64u32);
    (time, address(), address(), "[a-z ]{0,9}|[FSA.]{3}|[0-9]{1,3}", numbers).prop_map(
        |(time, src, dst, remark, ((proto, sport, dport), packets, bits, shift))| {
            let bytes = packets + (bits >> shift);
            format!("{time},{src},{dst},{proto},{sport},{dport},{remark},{packets},{bytes}\n")
        },
    )
}

/// A good row with another protocol or time, of the kinds that take more than digits.
fn worded_row() -> impl Strategy<Value = String> {
    let proto = "TCP|udp|icmp|arp|rtp|unknown_transport|-| 17|300";
    let time = "46082\\.5|1772373600123|01/02/2026 10:00|13/02/2026 10:00|1\\.7e9|1772373600";
    (good_row(), proto, time).prop_map(|(row, proto, time)| {
        let mut cells: Vec<_> = row.split(',').collect();
        cells[0] = &time;
        cells[3] = &proto;
        cells.join(",")
    })
}

/// A good row, in which a few characters may have been replaced by some that matter.
fn any_row() -> impl Strategy<Value = String> {
    (
        prop_oneof![9 => good_row(), 1 => worded_row()],
        any::<(bool, prop::sample::Index)>(),
        0..4usize,
        "[0-9.,:/\"\n e-]{0,3}",
    )
        .prop_map(|(mut row, (is_changed, at), length, new)| {
            let at = at.index(row.len());
            if is_changed {
                row.replace_range(at..row.len().min(at + length), &new);
            }
            row
        })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_fast_path_changes_nothing(rows in prop::collection::vec(any_row(), 0..60)) {
        let text = rows.concat();
        prop_assert_eq!(outcome(parse(&text, true)), outcome(parse(&text, false)));
    }

    #[test]
    fn the_fast_path_changes_nothing_in_long_runs_of_good_rows(
        before in prop::collection::vec(good_row(), 0..150), odd in any_row(), after in good_row(),
    ) {
        let text = before.concat() + &odd + &after.repeat(70);
        prop_assert_eq!(outcome(parse(&text, true)), outcome(parse(&text, false)));
    }

    #[test]
    fn good_rows_take_the_fast_path_and_read_as_with_the_csv_crate(rows in prop::collection::vec(good_row(), 9)) {
        let plan = plan();
        let text = rows.concat() + &" ".repeat(128);
        let mut out = Parsed::default();
        PlainRows::new(&plan, text.as_bytes(), &mut out).unwrap().count(&mut out);
        prop_assert_eq!(out.flows.len(), rows.len());
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
        for (flow, cells) in out.flows.iter().zip(reader.records().flatten()) {
            prop_assert_eq!([Ok(flow.src), Ok(flow.dst)], [cells[1].parse(), cells[2].parse()]);
            let fields = [Field::Proto, Field::SrcPort, Field::DstPort, Field::Packets, Field::Bytes];
            prop_assert_eq!(fields.map(|field| flow.get(field)), [3, 4, 5, 7, 8].map(|at| cells[at].parse().ok()));
        }
    }
}
