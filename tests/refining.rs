//! `--within`, `--exact` and the default budget, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use serde_json::Value;

use common::{Folder, assert_mentions, exits_with};

const LISTS: [&str; 5] = [
    "top kept --by src/24,proto",
    "top kept --by time/4m,proto",
    "top kept --by service --against-time 2026-03-01T14:00..14:10",
    "matrix kept -n 2 -q udp",
    "hot kept --weight flows -q tcp",
];

/// An hour of generated traffic in six logs, synced with small samples.
fn synced() -> Folder {
    let folder = Folder::with_generated_log(12_000);
    let text = String::from_utf8(folder.read("log.csv")).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    for (number, rows) in Vec::from_iter(rows.lines()).chunks(2000).enumerate() {
        folder.write(&format!("logs/{number}.csv"), format!("{header}\n{}\n", rows.join("\n")));
    }
    folder.run("sync logs -o kept --size 200", &[]);
    folder
}

fn margin(row: &Value) -> f64 {
    let [lower, estimate, upper] =
        ["lower", "estimate", "upper"].map(|key| row[key].as_f64().unwrap());
    f64::max(upper - estimate, estimate - lower) / estimate.max(1.0)
}

#[test]
fn queries_go_down_as_far_as_they_need_and_say_how_far() {
    let folder = synced();
    let queries = ["any", "src net 10.20/16", "src net 10.7/16 and udp"];
    let levels = |flags: &str| -> Vec<Value> {
        let rows = folder.json(&format!("query kept{flags}"), &queries);
        rows.iter().map(|row| row["level"].clone()).collect()
    };
    assert_eq!(levels(""), ["hour", "hour", "summary"]);
    assert_eq!(levels(" --within 10%")[2], "log");
    for row in folder.json("query kept --within 2% --exact", &queries) {
        assert!(margin(&row) <= 0.02 && (margin(&row) > 0.0 || row["estimate"] == row["exact"]));
    }
    assert_mentions(&folder.failure(2, "query kept --within 5", &["any"]), &["such as 5%"]);
}

#[test]
fn every_list_is_exact_or_within_its_margin() {
    let folder = synced();
    for words in LISTS {
        let rows = folder.json(&format!("{words} --exact"), &[]);
        assert!(!rows.is_empty(), "{words}");
        let queries: Vec<&str> = rows.iter().map(|row| row["query"].as_str().unwrap()).collect();
        let weight = rows[0]["weight"].as_str().unwrap();
        let truths = folder.json(&format!("query log.csv --exact --weight {weight}"), &queries);
        for (row, truth) in rows.iter().zip(truths) {
            assert_eq!(
                [&row["lower"], &row["upper"], &row["exact"]],
                [&truth["exact"]; 3],
                "{words}"
            );
        }
        let rows = folder.json(&format!("{words} --within 5%"), &[]);
        assert!(rows.iter().all(|row| margin(row) <= 0.05), "{words}");
    }
}

#[test]
fn exact_flows_are_those_of_the_log() {
    let folder = synced();
    let flows = |words: &str| {
        let mut rows = folder.json(words, &["src net 10.7/16 and udp"]);
        rows.iter_mut().for_each(|row| row["level"] = Value::Null);
        rows.sort_by_key(Value::to_string);
        rows
    };
    let all = flows("flows log.csv -n 0 --size 20000");
    assert_eq!(flows("flows kept -n 0 --exact"), all);
    assert!(flows("flows kept -n 0").len() < all.len());
}

#[test]
fn without_the_logs_the_best_answer_comes_with_the_reason() {
    let folder = synced();
    folder.remove("logs/3.csv");
    let output = folder.run("query kept --within 1%", &["src net 10.7/16 and udp"]);
    assert_mentions(&output.stderr, &["1 answer not within 1%", "3.csv is gone"]);
    assert_mentions(&output.stdout, &["±"]);
    for words in LISTS.into_iter().chain(["flows kept -q udp"]) {
        assert_mentions(&folder.inexact(words, &[]), &["--exact needs the logs", "3.csv is gone"]);
    }
    let piped = exits_with(1, &mut folder.script("cat log.csv | $0 top - --size 100 --exact"));
    assert_mentions(&piped.stderr, &["came from a pipe"]);
    assert_eq!(piped.stdout.lines().count(), 11);
}

#[test]
fn a_host_that_no_sample_of_the_roll_up_has_is_still_listed() {
    let folder = synced();
    let hosts = folder.json("top kept --by src -n 0 --exact", &["src net 10.12/16"]);
    let quietest = format!(
        "src ip {}",
        hosts.last().unwrap()["query"].as_str().unwrap().rsplit(' ').next().unwrap()
    );
    assert!(folder.json("top kept/hours", &[&quietest]).is_empty());
    for words in ["top kept --within 5%", "matrix kept --exact", "hot kept --exact"] {
        assert!(!folder.json(words, &[&quietest]).is_empty(), "{words}");
    }
    folder.remove("logs");
    let output = exits_with(1, &mut folder.command("top kept/hours --exact", &[&quietest]));
    assert_mentions(&output.stderr, &["is gone"]);
}
