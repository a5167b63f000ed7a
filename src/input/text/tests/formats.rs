//! Each tool's format, and the files that are refused.

use super::*;

/// The file, its format, and words from its one caveat.
pub const FIXTURES: [(&str, &str, Option<&str>); 26] = [
    ("argus.csv", "Argus CSV", None),
    ("aws-cloudwatch.json", "AWS VPC JSON", None),
    ("aws-cloudwatch.log", "AWS VPC table", None),
    ("aws-custom.log", "AWS VPC table", Some("SKIPDATA")),
    ("aws-default.log", "AWS VPC table", None),
    ("elastic.json", "JSON", None),
    ("flowdrill.csv", "CSV", None),
    ("goflow2-v1.json", "goflow2 JSON", None),
    ("goflow2-v2.json", "goflow2 JSON", None),
    ("ipfix-names.json", "JSON", Some("running total")),
    ("nfdump-array.json", "nfdump JSON", None),
    ("nfdump-fast.csv", "nfdump CSV", Some("reverse counters")),
    ("nfdump-lines.json", "nfdump JSON", None),
    ("nfdump-new.csv", "nfdump CSV", Some("reverse counters")),
    ("nfdump-old.csv", "nfdump CSV", None),
    ("nfdump-quiet.csv", "nfdump CSV", Some("reverse counters")),
    ("packetbeat.json", "Packetbeat JSON", Some("enable_delta_flow_reports")),
    ("pmacct.csv", "pmacct CSV", None),
    ("pmacct.json", "pmacct JSON", None),
    ("silk-no-titles.txt", "SiLK table", None),
    ("silk.txt", "SiLK table", None),
    ("spreadsheet.csv", "CSV", None),
    ("suricata-flow.json", "Suricata JSON", Some(" netflow events are left out")),
    ("suricata-netflow.json", "Suricata JSON", Some(" flow events are left out")),
    ("zeek-conn.log", "Zeek TSV", Some("other than conn")),
    ("zeek.json", "Zeek JSON", Some("other than conn")),
];

#[test]
fn every_format_gives_the_same_flows() {
    for (name, format, caveat) in FIXTURES {
        println!("{name}");
        let found = read(fixture(name));
        assert_eq!(found.rows(), TRAFFIC);
        assert_eq!(found.report.formats.keys().collect::<Vec<_>>(), [format]);
        match caveat {
            Some(words) => found.noted(WarningKind::Caveat, 1, &[words]),
            None => found.quiet(),
        };
    }
}

#[test]
fn every_format_survives_each_encoding_and_line_end() {
    for (name, ..) in FIXTURES {
        let text = fixture(name);
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.replace('\n', "\r\n").encode_utf16().flat_map(order).collect()
        };
        let expected = read(&text);
        for saved in [
            marked.clone().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            encoding_rs::WINDOWS_1252.encode(&text).0.into(),
        ] {
            assert_eq!(read(saved), expected, "{name}");
        }
    }
}

#[test]
fn joined_files_count_in_full() {
    for (name, ..) in FIXTURES {
        let found = read(format!("\u{feff}{}", fixture(name)).repeat(2));
        assert_eq!(found.rows(), TRAFFIC.map(|row| [row; 2]).concat(), "{name}");
    }
}

#[test]
fn a_valid_log_without_flows_is_an_empty_result() {
    for text in [
        "src,dst,bytes",
        "ts,te,td,sa,da,ipkt,ibyt,opkt,obyt\nNo matching flows\nSummary\nflows,bytes\n0,0,0,0,0,0\n",
        "No matching flows\n",
        "[\n]\n",
        r#"{"flows":[]}"#,
        "{ \"records\": [ ] }\n",
        "[\nNo matching flows\n]\n",
        "--START (7)--\n--END (7)--\n",
        r#"{"event_type": "purge_init", "writer_id": "print/1"}"#,
        "2 111122223333 eni-0a0a0a0a - - - - - - - 1772373540 1772373600 - NODATA\n",
    ] {
        let found = read(text).quiet();
        assert_eq!((found.flows.len(), found.report.formats.len()), (0, 1), "{text}");
    }
    assert_eq!(read(" \n").noted(WarningKind::Caveat, 1, &["empty"]).flows, []);
    let alert = fixture("suricata-flow.json").lines().nth(1).unwrap().to_owned();
    assert_eq!(read(alert).noted(WarningKind::Caveat, 1, &["no flow or netflow events"]).flows, []);
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let screen =
        "2026-03-01 16:00:00.000 1.250 TCP 10.1.0.1:40000 ->    192.0.2.1:443 10 4.5 M 1\n";
    for (text, words) in [
        (screen, "with `-o json`"),
        ("Top 10 flows ordered by bytes:\nDate first seen    Duration Proto\n", "nfcapd file"),
        ("ts,te,td,pr,val,fl,flP,ipkt,ipktP,ibyt\n", "top-N"),
        ("#path\tdns\n#fields\tts\tid.orig_h\tid.resp_h\tquery\n", "not conn.log"),
        (fixture("zeek.json").lines().next().unwrap(), "not conn.log"),
        (r#"{"id.orig_h": "::1", "id.resp_h": "::2", "fuid": "F1", "bytes": 5}"#, "not conn.log"),
        ("These logs have the source, destination and bytes of each flow.\n", "neither JSON nor"),
        ("name,colour\nrose,red\n", "name, colour"),
        (r#"{"name": "rose", "colour": {"of": "petals"}}"#, "name, colour.of"),
        (r#"{"name": "rose", "thorns": []}"#, "name, thorns"),
        (r#"{"errors": [{"code": 403}], "data": []}"#, "errors, data"),
        (r#"{"data": [], "error": "unauthorized"}"#, "data, error"),
        ("10.1.0.1,192.0.2.1,1500\n", "--columns src=1"),
        ("\x7fELF\x02\x01\0\0\0", "binary"),
    ] {
        assert_says(&refusal(text, &options()), &["not flows: ", words]);
    }
}

#[test]
fn a_flow_log_that_cannot_be_counted_is_not_passed_over() {
    for (text, words) in [
        ("#path\tconn\n#fields\tid.orig_h\tid.resp_h\torig_bytes\n", "no `bytes` column"),
        ("src,dst,bytes_in,bytes_out\n", "src, dst, bytes_in, bytes_out"),
        ("src,dst,Bytes (MB),% bytes\n", "--columns bytes=NAME"),
        ("src,dst,bytes,Bytes\n", "two columns are named"),
        (r#"{"src": "10.1.0.1", "bytes": 5}"#, "no `dst` key"),
        ("StartTime Flgs Proto SrcAddr Sport Dir DstAddr Dport TotPkts TotBytes\n", "ra -n"),
    ] {
        let message = refusal(text, &options());
        assert!(!message.starts_with("not flows"), "{message}");
        assert_says(&message, &[words]);
    }
}

#[test]
fn headerless_aws_rows_in_a_custom_order_are_not_miscounted() {
    let row =
        |middle| format!("2 111122223333 eni-0a0a0a0a {middle} 1772373600 1772373660 ACCEPT OK\n");
    let bytes_first = row("10.1.0.1 192.0.2.1 40000 443 6 1500 10");
    assert_says(&refusal(&bytes_first, &options()), &["not in the default order"]);
    assert_says(
        &refusal(row("40000 443 10.1.0.1 192.0.2.1 6 10 1500"), &options()),
        &["--columns"],
    );
    assert_eq!(read_with(bytes_first, &with_columns("src=4,dst=5,bytes=9")).bytes(), [1500]);
}
