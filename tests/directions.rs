//! Two-way queries and `--local`, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use serde_json::json;

use common::{Folder, assert_mentions};

/// One flow that is outbound, one inbound, one internal and one in transit.
const LOG: &str = "ts,src,dst,packets,bytes
1772373600,10.0.0.1,192.0.2.1,1,100
1772373601,192.0.2.1,10.0.0.1,2,2000
1772373602,10.0.0.1,10.0.0.2,4,30000
1772373609,192.0.2.1,198.51.100.1,8,400000
";

const TWO_WAY: &str = "10/8 <-> 192.0.2.1";

#[test]
fn a_two_way_query_keeps_its_one_row_and_gains_its_directions() {
    let folder = Folder::with_log(LOG);
    let queries = ["any", TWO_WAY, "host 198.51.100.1"];
    let csv = folder.run("query log.csv --weight bytes,packets --exact --output csv", &queries);
    assert_eq!(csv.column("estimate"), ["432100", "15", "2100", "3", "400000", "8"]);
    assert_eq!(csv.column("forward_exact"), ["", "", "100", "1", "0", "0"]);
    assert_eq!(csv.column("reverse_estimate"), ["", "", "2000", "2", "400000", "8"]);

    let rows = folder.json("query log.csv --rate", &queries);
    assert_eq!(rows[0].get("forward"), None);
    let reverse = &rows[1]["reverse"];
    assert_eq!(
        [&reverse["term"], &reverse["upper"]],
        [&json!("192.0.2.1 -> 10.0.0.0/8"), &json!(2000)]
    );
    assert_eq!(reverse["rate"].as_f64(), Some(1600.0));

    let table = folder.run("query log.csv", &[TWO_WAY]).stdout;
    let lines: Vec<_> = table.lines().collect();
    assert_eq!(lines.len(), 4);
    assert_mentions(lines[2], &["100 B", "10.0.0.0/8 -> 192.0.2.1"]);
}

#[test]
fn local_addresses_come_from_the_flag_or_else_from_the_names() {
    let folder = Folder::with_log(LOG);
    folder.write("names.txt", "192.0.2.0/24 local\n10.0.0.0/8 office\n");
    let bytes = |flags: &str| {
        let words = format!("query log.csv --output csv {flags}");
        folder.run(&words, &["outbound", "inbound", "internal", "transit"]).column("estimate")
    };
    assert_eq!(
        bytes("--local 10.0.0.1,2001:db8::/32 --local 10.0.0.2"),
        ["100", "2000", "30000", "400000"]
    );
    assert_eq!(bytes("--names names.txt --local @office"), ["100", "2000", "30000", "400000"]);
    assert_eq!(bytes("--names names.txt"), ["402000", "100", "0", "30000"]);
    assert_mentions(&folder.failure(2, "query log.csv", &["inbound"]), &["--local LIST"]);
    assert_mentions(
        &folder.failure(2, "query log.csv --local 10/40", &["any"]),
        &["--local: ", "0 to 32"],
    );
}
