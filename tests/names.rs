//! Names, saved queries and filters for other tools, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use std::io::Write;

use flate2::write::GzEncoder;

use common::{Folder, SMALL_LOG, assert_mentions};

const NAMES: &str = "10/8 company\n10.1/16 head office\n192.0.2.1,=HYPERLINK(1)\x1b[2J\n";
const SAVED: &str = ".config/flowdrill/queries.txt";

/// The small log, with names in the config folder.
fn named() -> Folder {
    let folder = Folder::with_log(SMALL_LOG);
    folder.write(".config/flowdrill/names.txt", NAMES);
    folder
}

fn estimates(folder: &Folder, words: &str, queries: &[&str]) -> Vec<u64> {
    folder.json(words, queries).iter().map(|line| line["estimate"].as_u64().unwrap()).collect()
}

#[test]
fn names_come_from_the_config_folder_unless_files_are_given() {
    let folder = named();
    let queries = ["@company -> any", "@=company -> any", "not src @*"];
    assert_eq!(estimates(&folder, "query log.csv", &queries), [1204, 4, 50000]);

    let mut gzip = GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(b"198.51.100.0\t198.51.100.99\t64496\tZZ\tEXAMPLE\n").unwrap();
    folder.write("asn", gzip.finish().unwrap());
    folder.write("mine", "10.2/16 shop");
    let words = "query log.csv --names asn --names mine";
    assert_eq!(estimates(&folder, words, &["@shop -> @AS64496"]), [4]);
    assert_mentions(&folder.failure(2, words, &["@company"]), &["no such name"]);

    folder.write("mine", "10.2/16 shop\n10.3/16\n");
    assert_mentions(&folder.failure(1, words, &["any"]), &["names in mine: line 2"]);
    folder.write("mine", "");
    assert_mentions(&folder.run(words, &["any"]).stderr, &["warning: mine names no prefix"]);
    let unnamed = Folder::with_log(SMALL_LOG);
    assert_mentions(&unnamed.failure(2, "top log.csv --by src/name", &[]), &["--names"]);
}

#[test]
fn rows_are_labelled_and_a_name_is_neither_a_formula_nor_a_control_code() {
    let folder = named();
    let csv = folder.run("top log.csv --by src --output csv", &[]);
    let names = ["", "head office", "head office", "'=HYPERLINK(1)\\u{1b}[2J", "company"];
    assert_eq!(csv.column("src_name"), names);
    assert_eq!(folder.json("top log.csv --by src/16", &[])[1]["src_name"], "head office");
    assert_eq!(folder.json("flows log.csv", &[])[1]["src_name"], "head office");
    for command in ["top", "hot", "matrix", "flows"] {
        let table = folder.run(&format!("{command} log.csv"), &["ipv4"]).stdout;
        assert!(table.contains("src_name") && !table.contains('\x1b'), "{table}");
    }
    let asked = folder.run("query log.csv --output csv", &["@company"]);
    assert_eq!(asked.column("query"), ["'@company"]);
}

#[test]
fn groups_by_name_add_up_and_each_is_what_its_query_gives() {
    let folder = Folder::with_generated_log(20_000);
    folder.write("names", include_str!("../sample-data/names.txt").replace("192.0.2.0/24", "#"));
    let options = "log.csv --names names --size 500";
    for by in ["src/name", "src/name,dst/name", "dst/name,src/8,proto"] {
        let rows = folder.json(&format!("top {options} --by {by} -n 0"), &[]);
        let queries: Vec<_> = rows.iter().map(|row| row["query"].as_str().unwrap()).collect();
        let asked = folder.json(&format!("query {options} --exact"), &queries);
        for (row, answer) in rows.iter().zip(&asked) {
            for key in ["estimate", "upper", "baseline"] {
                assert_eq!(row[key], answer[key], "{row}");
            }
            // A row's lower limit allows for its having been picked.
            assert!(row["lower"].as_u64().unwrap() <= answer["lower"].as_u64().unwrap(), "{row}");
        }
        let union = format!("({})", queries.join(") or ("));
        let whole = &folder.json(&format!("query {options} --exact"), &[&union])[0]["exact"];
        let sum: u64 = asked.iter().map(|answer| answer["exact"].as_u64().unwrap()).sum();
        assert_eq!(*whole, sum, "the rows of {by} overlap");
    }
    let table = folder.run(&format!("top {options} --by src/name -n 0"), &[]).stdout;
    assert_mentions(&table, &["data centre (rest)", "(unnamed)", "file server  "]);
}

#[test]
fn queries_are_saved_used_listed_and_removed() {
    let folder = named();
    folder.run("saved set office", &["@\"head office\" -> any # outwards"]);
    folder.run("saved set late --tz +01:00", &["time 2026-03-01T15:01.."]);
    assert_eq!(estimates(&folder, "query log.csv --saved OFFICE --saved late", &[]), [1200, 50234]);
    assert_eq!(estimates(&folder, "top log.csv --saved office --by dst", &["bytes < 500"]), [200]);
    assert_eq!(folder.run("filter --saved office", &[]).stdout, "src net 10.1.0.0/16\n");

    assert_mentions(&folder.run("saved set Office", &["udp"]).stderr, &["was: src net @"]);
    folder.run("saved remove late", &[]);
    assert_eq!(folder.run("saved --output csv", &[]).stdout, "name,query\nOffice,proto udp\n");
    assert_mentions(&folder.failure(1, "saved remove late", &[]), &["no query is saved"]);
    assert_mentions(&folder.failure(2, "saved set a=b", &["any"]), &["a name starts"]);
    assert_mentions(&folder.failure(2, "saved set bad", &["port"]), &["expected a port"]);
}

#[test]
fn version_1_of_the_saved_queries_still_opens_and_keeps_its_comments() {
    let (folder, fixture) = (named(), include_str!("fixtures/queries-v1.txt"));
    folder.write(SAVED, fixture);
    let mut query =
        folder.command("query log.csv --output csv --saved web --saved office.out", &[]);
    let output = common::exits_with(0, query.args(["--saved", "first minute"]));
    assert_eq!(output.column("estimate"), ["1230", "1200", "1000"]);
    folder.run("saved set new", &["tcp"]);
    assert_eq!(folder.read(SAVED), format!("{fixture}new = proto tcp\n").as_bytes());
}

#[test]
fn a_file_of_queries_that_is_not_understood_is_left_alone() {
    let folder = named();
    for (text, message) in [
        ("# flowdrill saved queries, version 2\n", "needs a later flowdrill"),
        ("a = tcp\nudp\n", "line 2: expected `name = query`"),
        ("a = tcp\nA = udp\n", "line 2: `A` is there twice"),
    ] {
        folder.write(SAVED, text);
        assert_mentions(&folder.failure(1, "saved set b", &["any"]), &["queries.txt", message]);
        assert_eq!(folder.read(SAVED), text.as_bytes());
    }
}

#[test]
fn a_filter_is_printed_alone_and_its_caveats_are_warnings() {
    let output = named().run("filter --for tcpdump", &["src @company and tcp and bytes > 1m"]);
    let plain = "src net 10.0.0.0/8 and tcp";
    assert_eq!(
        output.stdout,
        format!("({plain}) or (vlan and (({plain}) or (vlan and {plain})))\n")
    );
    let untagged = named().run("filter --for tcpdump --no-vlan", &["src @company and tcp"]);
    assert_eq!(untagged.stdout, format!("{plain}\n"));
    assert_mentions(&output.stderr, &["warning: tcpdump cannot filter on a flow's byte count"]);
}

#[test]
fn an_interface_is_grouped_with_its_router_and_has_its_name_and_capacity() {
    let folder = Folder::with_log(
        "ts,src,dst,bytes,router,in_if,src_as\n\
         1772373600,10.1.0.1,10.2.0.1,900000,192.0.2.1,1,4200000000\n\
         1772373659,10.2.0.1,10.3.0.1,300,192.0.2.2,1,4200065536\n",
    );
    folder.write("links", "router 192.0.2.1 edge1\ninterface edge1 1 speed 1M transit\n");
    let words = "top log.csv --by in_if --names links --rate";
    let csv = folder.run(&format!("{words} --output csv"), &[]);
    assert_eq!(csv.column("router"), ["192.0.2.1", "192.0.2.2"]);
    assert_eq!(csv.column("in_if_name"), ["transit", ""]);
    let rows = folder.json(words, &[]);
    let rate = rows[0]["rate"]["estimate"].as_f64().unwrap();
    assert!((rows[0]["utilisation"]["estimate"].as_f64().unwrap() - rate / 1e6).abs() < 1e-6);
    assert!(rows[0]["router_name"] == "edge1" && rows[1]["utilisation"].is_null());
    assert_eq!(estimates(&folder, "query log.csv", &[rows[1]["query"].as_str().unwrap()]), [300]);

    assert_eq!(estimates(&folder, "top log.csv --by srcas --exact", &[]), [900_000, 300]);
    assert_eq!(estimates(&folder, "top log.csv --by ip", &[]), [900_300, 900_000, 300]);
    assert_mentions(&folder.failure(2, "top log.csv --by ip,dst", &[]), &["either end"]);
    assert_mentions(&folder.failure(1, "top log.csv --by out_if", &[]), &["no output interface"]);
}
