//! Files that were stored with a release must open whole in every later one.
//!
//! Never regenerate these fixtures. A new version of the format gets a folder of its own.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use serde_json::Value;

use common::{Folder, steady_log};

const SUMMARIES: [(&str, &[u8], &str); 2] = [
    ("flows", include_bytes!("fixtures/v1/flows.fds"), include_str!("fixtures/v1/flows.json")),
    ("merged", include_bytes!("fixtures/v1/merged.fds"), include_str!("fixtures/v1/merged.json")),
];

/// Later releases may add keys.
#[track_caller]
fn assert_includes(found: &Value, recorded: &Value) {
    match recorded {
        Value::Object(keys) => {
            keys.iter().for_each(|(key, part)| assert_includes(&found[key], part))
        }
        Value::Array(parts) => {
            assert_eq!(found.as_array().map(Vec::len), Some(parts.len()));
            parts.iter().enumerate().for_each(|(at, part)| assert_includes(&found[at], part));
        }
        _ => assert_eq!(found, recorded),
    }
}

#[test]
fn version_1_summaries_give_the_answers_that_they_gave() {
    for (name, summary, answers) in SUMMARIES {
        let folder = Folder::with_log("");
        folder.write(name, summary);
        let mut lines = answers.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        assert_includes(&folder.info(name).0, &lines.next().unwrap());
        for recorded in lines {
            let [query, weight] = ["query", "weight"].map(|key| recorded[key].as_str().unwrap());
            let found = folder.json(&format!("query {name} --weight {weight}"), &[query]);
            assert_includes(&found[0], &recorded);
        }
    }
}

#[test]
fn a_version_1_summary_merges_and_still_knows_its_log() {
    let folder = Folder::with_log(steady_log(0, 2001, 1000));
    folder.write("old.fds", SUMMARIES[1].1);
    let bytes = folder.info("old.fds").0["bytes"].as_u64().unwrap();
    // Its second part was made from the first 2,000 of these flows.
    folder.run("merge old.fds log.csv -o new.fds --key pair", &[]);
    assert_eq!(folder.info("new.fds").0["bytes"], bytes + 1000);
}

#[test]
fn a_log_whose_flows_have_since_been_corrected_still_counts_once() {
    // When this was summarised, the replies had the type of their requests as a source port.
    let old = include_bytes!("fixtures/v1/pings.fds");
    let pings = |first: u64| {
        let row = |n| format!("{},10.0.0.{n},192.0.2.1,1,0,2048,100,100\n", first + n);
        "ts,src,dst,proto,sport,dport,bytes,rbytes\n".to_owned()
            + &String::from_iter((0..40).map(row))
    };
    let folder = Folder::with_log(pings(1_772_373_600));
    folder.write("old.fds", old);
    folder.run("build log.csv -o new.fds", &[]);
    assert_eq!(folder.info("old.fds new.fds --strict").0["bytes"], 8000);
    assert!(folder.info("old.fds log.csv").1.contains("an earlier release read a log differently"));

    folder.write("kept/logs/renamed.fds", old);
    folder.write("later.csv", pings(1_772_373_900));
    folder.run("sync log.csv later.csv -o kept", &[]);
    assert_eq!(folder.clean_bytes("kept"), 16_000);
}
