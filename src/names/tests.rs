use jiff::tz::TimeZone;
use proptest::prelude::*;

use crate::filter::{Filter, parse, unfinished_name};
use crate::flow::{Prefix, Side};
use crate::testing::{any_addr, prefix, seeded};

use super::builder::Builder;
use super::{Names, from_text, read};

const NESTED: &str = "10/8 company\n10.1/16 Head Office\n10.1.2/24 company\n10.1/16 staff\n";

fn from_files(files: &[&[u8]]) -> anyhow::Result<Names> {
    let mut builder = Builder::default();
    for bytes in files {
        read::add(bytes, &mut builder)?;
    }
    Ok(builder.finish())
}

fn label<'a>(names: &'a Names, text: &str) -> &'a str {
    names.label(prefix(text)).map_or("", |label| label.text)
}

/// The source prefixes of `typed`.
fn meaning(names: &Names, typed: &str) -> String {
    let Filter::Net(Side::Src, set) =
        parse(&format!("src {typed}"), &TimeZone::UTC, names).unwrap()
    else {
        panic!("{typed} is not about sources");
    };
    set.prefixes().iter().map(Prefix::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_list_takes_the_forms_that_people_write() {
    for (line, name, prefixes) in [
        ("10.1.0.0/16 head  office # a comment", "head office", "10.1.0.0/16"),
        ("10.1/16,rack #4,,", "rack #4", "10.1.0.0/16"),
        ("\"10.1.0.0/16\";\"Acme; \"\"Inc\"\"\"", "Acme; \"Inc\"", "10.1.0.0/16"),
        ("10.1.0.0/16 Acme, Inc.", "Acme, Inc.", "10.1.0.0/16"),
        ("10.0.0.0 10.0.2.255 shops", "shops", "10.0.0.0/23 10.0.2.0/24"),
        ("10.0.0.0 - 10.0.0.1\tpair", "pair", "10.0.0.0/31"),
        ("10.1.0.0 255.255.0.0 masked", "masked", "10.1.0.0/16"),
        ("\u{feff}2001:DB8::1 network\r", "network", "2001:db8::1"),
        ("10.0.0.1,network", "network", "10.0.0.1"),
        ("10.0.0.1 a\x1b[2Jb", "a\\u{1b}[2Jb", "10.0.0.1"),
    ] {
        let names = from_text(line).unwrap();
        let id = names.find(name).unwrap_or_else(|| panic!("{line}: {names:?}"));
        assert_eq!(names.text(id), name);
        assert_eq!(meaning(&names, &format!("@{}", names.spelling(id))), prefixes, "{line}");
    }
}

#[test]
fn a_bad_line_is_refused_by_its_number() {
    for (text, message) in [
        (&b"# sites\n\n10.0.0.0/33 a"[..], "line 3: an IPv4 prefix length"),
        (b"10/8 a\n10.1.0.0/16 # no name", "line 2: expected a name"),
        (b"10.0.0.1 10.0.0.256 a", "line 1: expected a last address"),
        (b"10.0.0.0 /8 a", "line 1: expected a last address"),
        (b"10.0.0.9 10.0.0.1 a", "line 1: expected a range"),
        (b"10/8,Acme, Inc.", "line 1: expected one name"),
        (b"10/8 a\n10/9 Z\xfcrich", "line 2: not UTF-8"),
        (b"Sites\nPrefix,Role\n10/8,a\n\n10.1,b", "line 5: expected an address"),
        (b"Prefix,Role\n10/8,a,b", "line 2: more cells"),
        (b"Prefix,Role\n10/8,\"a\n10/9,b\n", "line 2: expected a closing quote"),
        (b"Prefix,Status\n10/8,Active", "line 1: expected a Name"),
        (b"10.0.0.0\t10.0.0.9\t64496\tZZ\ta\n10.0.1.0\t10.0.1.9", "line 2: expected two"),
    ] {
        let error = format!("{:#}", from_files(&[text]).unwrap_err());
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn netbox_rows_are_named_by_description_tenant_and_role() {
    let export = "Prefix,Status,Tenant,Role,Description\n\
        10.1.0.0/16,Active,Acme,Office,\"Oslo,\nfirst floor\"\n\
        10.2.0.0/16,Active,Acme,,\n10.3.0.0/16,Reserved,,,\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{export}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [export.as_bytes(), &utf16] {
        let names = from_files(&[bytes]).unwrap();
        let labels = ["10.1/16", "10.2/16", "10.3/16"].map(|text| label(&names, text));
        assert_eq!(labels, ["Oslo, first floor", "Acme", ""]);
        assert_eq!(meaning(&names, "@acme"), "10.1.0.0/16 10.2.0.0/16");
    }
}

#[test]
fn netbox_aggregates_are_read_like_its_prefixes() {
    let export = b"Aggregate,RIR,Tenant,Description\n10.0.0.0/8,RFC 1918,,inside\n";
    assert_eq!(label(&from_files(&[export]).unwrap(), "10/8"), "inside");
}

#[test]
fn the_users_list_wins_a_tie_with_a_database_but_not_a_longer_prefix() {
    let iptoasn = b"192.0.2.0\t192.0.2.255\t64496\tZZ\tEXAMPLE-A\n\
        192.0.3.0\t198.51.99.255\t0\tNone\tNot routed\n\
        198.51.100.0\t198.51.100.127\t64497\tZZ\tEXAMPLE-B\n";
    let names = from_files(&[iptoasn, b"192.0.2.0/24 mine\n198.51.100.0/24 mine"]).unwrap();
    let labels = ["192.0.2.1", "198.51.100.1", "198.51.100.200", "198.18.0.1"];
    assert_eq!(labels.map(|text| label(&names, text)), ["mine", "AS64497 EXAMPLE-B", "mine", ""]);
    assert_eq!(meaning(&names, "@as64496"), "192.0.2.0/24");
    assert_eq!(meaning(&names, "@\"AS64497 example-b\""), "198.51.100.0/25");
}

/// An IPv4 database in which only 192.0.2.0/24 has a record, with these fields.
fn mmdb(fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
    const NODES: u32 = 24;
    let map = |fields: &[(&str, Vec<u8>)]| -> Vec<u8> {
        let entries = fields.iter().flat_map(|(key, value)| [mmdb_text(key), value.clone()]);
        [0xe0 | fields.len() as u8].into_iter().chain(entries.flatten()).collect()
    };
    let tree = (0..NODES).flat_map(|depth| {
        let mut records = [NODES; 2];
        let onwards = if depth + 1 < NODES { depth + 1 } else { NODES + 16 };
        records[0xc000_0200 >> (31 - depth) & 1] = onwards;
        records.into_iter().flat_map(u32::to_be_bytes)
    });
    let short = |number: u8| vec![0xa1, number];
    let metadata = map(&[
        ("binary_format_major_version", short(2)),
        ("binary_format_minor_version", short(0)),
        ("build_epoch", vec![0x01, 0x02, 1]),
        ("database_type", mmdb_text("test")),
        ("description", map(&[])),
        ("ip_version", short(4)),
        ("languages", vec![0x00, 0x04]),
        ("node_count", vec![0xc1, NODES as u8]),
        ("record_size", short(32)),
    ]);
    [tree.collect(), vec![0; 16], map(fields), b"\xab\xcd\xefMaxMind.com".into(), metadata].concat()
}

fn mmdb_text(text: &str) -> Vec<u8> {
    let length = text.len() as u8;
    let head = if length < 29 { vec![0x40 | length] } else { vec![0x40 | 29, length - 29] };
    [head, text.into()].concat()
}

#[test]
fn both_vendors_mmdb_files_are_read_and_damage_does_not_panic() {
    let maxmind = mmdb(&[
        ("autonomous_system_number", vec![0xc2, 0xfb, 0xf0]),
        ("autonomous_system_organization", mmdb_text("Example")),
    ]);
    let ipinfo = mmdb(&[("asn", mmdb_text("AS64496")), ("name", mmdb_text("Example"))]);
    let narrow = mmdb(&[("asn", vec![0xa2, 0xfb, 0xf0]), ("as_name", mmdb_text("Example"))]);
    for bytes in [&maxmind, &ipinfo, &narrow] {
        let names = from_files(&[bytes]).unwrap();
        assert_eq!(label(&names, "192.0.2.7"), "AS64496 Example");
        assert_eq!(meaning(&names, "@*"), "192.0.2.0/24");
    }
    let countries = from_files(&[&mmdb(&[("country", mmdb_text("ZZ"))])]);
    assert!(countries.unwrap_err().to_string().contains("no AS numbers"));
    let refused = (0..maxmind.len()).filter(|&at| {
        let mut damaged = maxmind.clone();
        damaged[at] ^= 0x15;
        from_files(&[&damaged]).is_err()
    });
    assert!(refused.count() > maxmind.len() / 2);
}

#[test]
fn a_name_covers_what_is_named_inside_it_unless_asked_for_its_own() {
    let names = from_text(NESTED).unwrap();
    assert_eq!(meaning(&names, "@company"), "10.0.0.0/8");
    assert_eq!(meaning(&names, "@staff"), "10.1.0.0/16", "though it lost the tie");
    assert!(meaning(&names, "@=company").starts_with("10.0.0.0/16 10.1.2.0/24 10.2.0.0/15"));
    assert_eq!(meaning(&names, "@=staff"), "");
}

#[test]
fn a_filter_is_written_back_with_its_names() {
    let names = from_text(NESTED).unwrap();
    let parsed = |text: &str| parse(text, &TimeZone::UTC, &names).unwrap();
    for (typed, written) in [
        ("@COMPANY->@\"head office\"", "src net @company and dst net @\"Head Office\""),
        ("not src in [@=company,192.0.2/24]", "not src net [@=company 192.0.2.0/24]"),
        ("(@*)", "src net @* or dst net @*"),
    ] {
        assert_eq!(parsed(typed).to_string(), written);
        assert_eq!(parsed(written), parsed(typed));
    }
}

#[test]
fn an_unknown_name_suggests_near_ones() {
    let names = from_text(NESTED).unwrap();
    let error = |text: &str| parse(text, &TimeZone::UTC, &names).unwrap_err().message;
    assert_eq!(error("@compnay"), "no such name; did you mean @company?");
    assert_eq!(error("@office"), "no such name; did you mean @\"Head Office\"?");
    assert_eq!(error("@zzz"), "no such name");
    assert_eq!(error("@\"head"), "expected a closing quote");
    assert_eq!(unfinished_name("tcp and @\"head o"), Some((9, "head o".into())));
    assert_eq!(unfinished_name("@staff "), None);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_owner_is_the_first_of_the_longest_prefixes(
        listed in prop::collection::vec((any_addr(), 0..130u8, 0..4u8), 1..40),
        probes in prop::collection::vec(any_addr(), 20),
    ) {
        let listed: Vec<_> =
            listed.iter().map(|&(addr, len, n)| (Prefix::new(addr, len), format!("n{n}"))).collect();
        let text: String = listed.iter().map(|(net, name)| format!("{net} {name}\n")).collect();
        let names = from_text(&text).unwrap();
        for addr in probes {
            let around = || listed.iter().filter(|(net, _)| net.contains(addr));
            let longest = around().rev().max_by_key(|(net, _)| net.length());
            let owner = longest.and_then(|(_, name)| names.find(name));
            prop_assert_eq!(names.owner(Prefix::host(addr)), owner);
            prop_assert_eq!(names.all().contains(addr), owner.is_some());
            for (_, name) in &listed {
                let id = names.find(name).unwrap();
                prop_assert_eq!(names.owned(id).contains(addr), owner == Some(id));
                prop_assert_eq!(names.covered(id).contains(addr), around().any(|l| l.1 == *name));
            }
        }
    }
}
