//! The command-line forms of the explorer's views, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use serde_json::json;

use common::{Folder, assert_mentions};

/// Two minutes: ssh in the first, and https and DNS in the second.
const LOG: &str = "ts,src,dst,proto,sport,dport,packets,bytes
1772373600,10.0.0.1,192.0.2.1,6,50000,22,1,600
1772373660,10.0.0.2,192.0.2.1,6,50001,443,2,1500
1772373670,192.0.2.1,10.0.0.2,6,443,50001,4,6000
1772373719,10.0.0.3,198.51.100.1,17,50002,53,1,1900
";

#[test]
fn services_count_both_directions_and_have_shares() {
    let folder = Folder::with_log(LOG);
    let csv = folder.run("top log.csv --by service --output csv", &[]);
    assert_eq!(csv.column("service"), ["tcp/443 https", "udp/53 dns", "tcp/22 ssh"]);
    assert_eq!(csv.column("share_estimate"), ["0.75", "0.19", "0.06"]);
    assert_eq!(csv.column("query")[0], "proto tcp and port 443 and not port 0-442");
    let sorted = folder.run("top log.csv --by service --sort key --output csv", &[]);
    assert_eq!(sorted.column("estimate"), ["600", "7500", "1900"]);
}

#[test]
fn a_timeline_lists_its_empty_bins_in_the_zone() {
    let words = "top log.csv --by time/30s --rate --tz +05:30 --output csv";
    let csv = Folder::with_log(LOG).run(words, &[]);
    assert_eq!(csv.column("estimate"), ["600", "0", "7500", "1900"]);
    assert_eq!(csv.column("rate_estimate")[..3], ["160", "0", "2000"]);
    assert!(csv.column("time")[1].starts_with("2026-03-01 19:30:30"));
}

#[test]
fn a_comparison_lists_what_came_and_what_went() {
    let folder = Folder::with_log(LOG);
    let words = "top log.csv --by dport --tz UTC --against-time 2026-03-01T14:00..14:01";
    let lines = folder.json(words, &["dst net 192.0.2.1"]);
    assert_eq!(
        lines[0]["change"],
        json!({"estimate": 200.0, "lower": 200.0, "upper": 200.0, "clear": true})
    );
    assert_eq!(
        lines[1]["against"],
        json!({"estimate": 600, "lower": 600, "upper": 600, "seconds": 60.0})
    );
    assert_eq!(
        (&lines[1]["estimate"], &lines[1]["change"]["estimate"]),
        (&json!(0), &json!(-80.0))
    );

    let same = folder.run("hot log.csv --against log.csv --output csv", &[]);
    assert_eq!(same.column("change_clear"), ["false"; 4]);
}

#[test]
fn each_rows_query_selects_it() {
    let folder = Folder::with_generated_log(5000);
    for command in ["hot", "matrix -n 2", "top --by service", "top --by time/30m,proto"] {
        let rows = folder.json(&format!("{command} log.csv --size 500"), &["not port 53"]);
        let queries: Vec<_> = rows.iter().map(|row| row["query"].as_str().unwrap()).collect();
        let answers = folder.json("query log.csv --size 500", &queries);
        assert!(rows.len() > 2, "{command}");
        for (row, answer) in rows.iter().zip(answers) {
            for key in ["estimate", "lower", "upper", "baseline"] {
                assert_eq!(row[key], answer[key], "{row}");
            }
        }
    }
}

#[test]
fn flows_are_listed_with_what_they_stand_for() {
    let lines = Folder::with_log(LOG).json("flows log.csv -n 1", &["udp"]);
    let expected = json!({
        "query": "proto udp and src ip 10.0.0.3 and dst ip 198.51.100.1 and proto udp and src port 50002 and dst port 53",
        "weight": "bytes", "stands_for": 1900, "start": "2026-03-01T14:01:59Z", "src": "10.0.0.3",
        "dst": "198.51.100.1", "proto": 17, "sport": 50002, "dport": 53, "packets": 1, "bytes": 1900,
        "level": "summary",
    });
    assert_eq!(lines, [expected]);
}

#[test]
fn what_cannot_be_answered_is_refused() {
    let folder = Folder::with_log(LOG);
    folder.write("bare.csv", "src,dst,bytes\n10.0.0.1,10.0.0.2,5\n");
    for (code, words, reason) in [
        (1, "top bare.csv --by service", "no protocol"),
        (1, "top bare.csv --rate", "--rate needs start times"),
        (1, "top log.csv --by service --against bare.csv", "no protocol"),
        (1, "top log.csv --against-time 2020-01-01..2020-01-02", "no data in its period"),
        (1, "flows log.csv --key pair", "keeps only addresses"),
        (2, "top log.csv --by time/7m", "divides a day"),
        (2, "top log.csv --by time --against log.csv", "cannot be compared"),
        (2, "hot log.csv --share 5", "from 0.001 to 1"),
    ] {
        assert_mentions(&folder.failure(code, words, &[]), &[reason]);
    }
}

#[test]
fn a_rate_of_active_flows_is_over_their_period() {
    let folder = Folder::with_log(LOG);
    for command in ["query log.csv --rate", "top log.csv --by proto --rate"] {
        let rows = folder.json(command, &["active 2026-03-01T14:01..14:01:30"]);
        assert_eq!(rows[0]["seconds"].as_f64(), Some(30.0), "{command}");
    }
}
