//! The reporting commands, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use std::io::Write;
use std::process::{Command, Stdio};

use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

use common::{Folder, SMALL_LOG, assert_mentions, exits_with};

fn numbers(lines: &[Value], key: &str) -> Vec<u64> {
    lines.iter().map(|line| line[key].as_u64().unwrap()).collect()
}

#[test]
fn query_answers_in_the_order_asked() {
    let folder = Folder::with_log(SMALL_LOG);
    folder.write("asked.txt", "# services\nudp\n\n10.1/16 <-> 192.0.2/24\n");
    let lines = folder.json("query log.csv --queries asked.txt", &["10.1/16 -> any"]);
    assert_eq!(numbers(&lines, "estimate"), [1200, 50_004, 1230]);
    let expected = json!({
        "query": "10.1/16 -> any", "weight": "bytes", "estimate": 1200, "lower": 1200, "upper": 1200,
        "baseline": {"estimate": 1200, "lower": 1200, "upper": 1200}, "level": "summary",
    });
    assert_eq!(lines[0], expected);
}

#[test]
fn query_writes_each_weight_as_csv_and_as_a_table() {
    let folder = Folder::with_log(SMALL_LOG);
    let words = "query log.csv --weight bytes,packets,flows --exact";
    let csv = folder.run(&format!("{words} --output csv"), &["port in [443,5060]"]);
    assert_eq!(csv.column("query"), ["port in [443,5060]"; 3]);
    assert_eq!(csv.column("weight"), ["bytes", "packets", "flows"]);
    for title in ["estimate", "lower", "upper", "baseline_estimate", "exact"] {
        assert_eq!(csv.column(title), ["1234", "10", "4"], "{title}");
    }
    let table = folder.run(words, &["tcp"]);
    assert_mentions(&table.stdout, &["estimate", "baseline", "95%", "1.23 kB", "packets", "tcp"]);
    assert_eq!(table.stderr, "");
}

#[test]
fn exact_counts_the_log_and_not_the_sample() {
    let folder = Folder::with_generated_log(5000);
    let log = folder.run("generate --flows 5000", &[]);
    let flows = log.column("proto").into_iter().zip(log.column("bytes"));
    let udp = flows.filter(|(proto, _)| proto == "17");
    let truth: u64 = udp.map(|(_, bytes)| bytes.parse::<u64>().unwrap()).sum();
    let lines = folder.json("query log.csv --size 200 --exact --bounds chernoff", &["udp"]);
    assert_eq!(numbers(&lines, "exact"), [truth]);
    assert!(numbers(&lines, "lower")[0] < truth && truth < numbers(&lines, "upper")[0]);
}

#[test]
fn runs_repeat_unless_the_seed_changes() {
    let folder = Folder::with_generated_log(2000);
    for words in ["top log.csv --size 100 -n 0 --output csv", "generate --flows 50"] {
        let written = |seed| folder.run(&format!("{words} --seed {seed}"), &[]).stdout;
        assert_eq!(written(1), written(1));
        assert_ne!(written(1), written(2));
    }
}

#[test]
fn top_lists_the_heaviest_groups_in_every_form() {
    let folder = Folder::with_log(SMALL_LOG);
    let csv = folder.run("top log.csv --by src/16,proto -n 3 --output csv", &[]);
    assert_eq!(csv.column("src"), ["2001:db8::/32", "10.1.0.0/16", "192.0.0.0/16"]);
    assert_eq!(csv.column("proto"), ["udp", "tcp", "tcp"]);
    assert_eq!(csv.column("estimate"), ["50000", "1200", "30"]);
    assert_eq!(numbers(&folder.json("top log.csv --by dport", &["tcp"]), "estimate"), [1200, 30]);
    assert_mentions(&folder.run("top log.csv --by dst/24", &[]).stdout, &["192.0.2.0/24", "exact"]);
}

#[test]
fn the_query_of_every_top_row_gives_the_same_numbers() {
    let folder = Folder::with_generated_log(4000);
    let sampling = "log.csv --size 150 --seed 3 --weight packets --tz +02:00";
    for (by, filter) in [
        ("src/16,dst/24", "any"),
        ("src,dst", "ipv6 or udp"),
        ("dst/8,proto,dport", "not src net 10.1/16"),
        ("sport", "time 2026-03-01T16:10..16:40 and bytes > 1k"),
    ] {
        let rows = folder.json(&format!("top {sampling} --by {by} -n 0"), &[filter]);
        assert!(rows.iter().any(|row| row["lower"] != row["upper"]), "{by}");
        let queries: Vec<_> = rows.iter().map(|row| row["query"].as_str().unwrap()).collect();
        assert_eq!(folder.json(&format!("query {sampling}"), &queries), rows, "{by}");
    }
}

#[test]
fn info_gives_exact_totals_in_every_form() {
    let folder = Folder::with_log(SMALL_LOG);
    let (lines, csv) =
        (folder.json("info log.csv", &[]), folder.run("info log.csv --output csv", &[]));
    for (key, total) in [("flows", 5), ("bytes", 51_234), ("packets", 26), ("skipped", 0)] {
        assert_eq!(numbers(&lines, key), [total]);
        assert_eq!(csv.column(key), [total.to_string()]);
    }
    assert_eq!(lines[0]["first"], "2026-03-01T14:00:00Z");
    assert_mentions(&folder.run("info log.csv", &[]).stdout, &["51,234", "14:00", "14:04"]);
}

#[test]
fn totals_past_64_bits_are_written_in_full() {
    let row = format!("10.0.0.1,10.0.0.2,{}\n", u64::MAX);
    let folder = Folder::with_log(format!("src,dst,bytes\n{}", row.repeat(3)));
    let total = (3 * u128::from(u64::MAX)).to_string();
    assert_mentions(&folder.run("info log.csv --output json", &[]).stdout, &[&total]);
    let csv = folder.run("query log.csv --size 2 --exact --output csv", &["any"]);
    assert_eq!([csv.column("estimate"), csv.column("exact")].concat(), [total.as_str(); 2]);
}

#[test]
fn generate_writes_the_same_flows_in_every_form() {
    let folder = Folder::with_log("");
    let sources = folder.run("generate --flows 20", &[]).column("src");
    assert_eq!(sources.len(), 20);
    let lines = folder.json("generate --flows 20", &[]);
    assert_eq!(lines.iter().map(|line| line["src"].as_str().unwrap()).collect::<Vec<_>>(), sources);
    let table = folder.run("generate --flows 20 --output table", &[]).stdout;
    let second_words = table.lines().skip(1).map(|line| line.split_whitespace().nth(1).unwrap());
    assert_eq!(second_words.collect::<Vec<_>>(), sources);
}

#[test]
fn gzip_and_standard_input_read_as_the_plain_file_does() {
    let folder = Folder::with_log(SMALL_LOG);
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(SMALL_LOG.as_bytes()).unwrap();
    let zipped = encoder.finish().unwrap();
    folder.write("zipped", &zipped);
    let expected = folder.json("query log.csv --exact", &["tcp"]);
    assert_eq!(folder.json("query zipped --exact", &["tcp"]), expected);
    for input in [SMALL_LOG.as_bytes(), &zipped] {
        let mut command = folder.command("query - --exact --output json", &["tcp"]);
        assert_eq!(exits_with(0, command.write_stdin(input)).json(), expected);
    }
    assert_eq!(numbers(&folder.json("info log.csv zipped", &[]), "flows"), [10]);
}

#[test]
fn a_bad_row_is_skipped_counted_and_reported_with_its_line() {
    let log = SMALL_LOG.replace("10.2.0.1", "nowhere");
    let bad_row_last = log.rsplit_once("\n1772373840").unwrap().0;
    for (log, flows, line) in [
        (log.clone(), 4, "line 5"),
        (log.replace('\n', "\r\n"), 4, "line 5"),
        (log.replace('\n', "\n\n"), 4, "line 9"),
        (bad_row_last.to_owned(), 3, "line 5"),
    ] {
        let folder = Folder::with_log(log);
        let output = folder.run("info log.csv --output json", &[]);
        assert_eq!(["flows", "skipped"].map(|key| numbers(&output.json(), key)), [[flows], [1]]);
        assert_mentions(&output.stderr, &["log.csv", line]);
        assert_mentions(&folder.run("query log.csv", &["any"]).stderr, &[line]);
    }
}

#[test]
fn a_missing_column_is_named_with_the_columns_found() {
    let folder = Folder::with_log("src,dst,colour\n10.0.0.1,10.0.0.2,red\n");
    assert_mentions(&folder.failure(1, "info log.csv", &[]), &["bytes", "src", "dst", "colour"]);
}

#[test]
fn asking_about_a_field_that_the_data_lacks_is_an_error() {
    let folder = Folder::with_log("src,dst,bytes\n10.0.0.1,10.0.0.2,5\n");
    for (words, query, field) in [
        ("query log.csv", "dst port 443", "port"),
        ("query log.csv", "not udp", "protocol"),
        ("query log.csv --weight packets", "any", "packets"),
        ("top log.csv", "time 2026-03-01..", "start time"),
        ("top log.csv --by dport", "any", "port"),
    ] {
        assert_mentions(&folder.failure(1, words, &[query]), &[field]);
    }
    assert_eq!(folder.json("info log.csv", &[])[0].get("packets"), Some(&Value::Null));
}

#[test]
fn a_missing_file_exits_with_1_and_wrong_usage_with_2() {
    let folder = Folder::with_log(SMALL_LOG);
    folder.write("asked.txt", "tcp\nport many\n");
    for (code, words, mention) in [
        (1, "info absent.csv", "absent.csv"),
        (1, "query log.csv --queries absent.txt", "absent.txt"),
        (2, "query log.csv", "--query"),
        (2, "query log.csv -q 10.0.0.0/33", "^"),
        (2, "query log.csv --queries asked.txt", "line 2"),
        (2, "query log.csv -q any --size 0", "--size"),
        (2, "query log.csv -q any --confidence 95", "--confidence"),
        (2, "top log.csv --by colour", "colour"),
        (2, "top log.csv --by src/8,src/16", "twice"),
    ] {
        assert_mentions(&folder.failure(code, words, &[]), &[mention]);
    }
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let folder = Folder::with_generated_log(2000);
    for words in ["generate", "info log.csv", "top log.csv -n 0", "query log.csv -q any"] {
        for format in ["table", "csv", "json"] {
            let (reader, writer) = std::io::pipe().unwrap();
            drop(reader);
            let mut command = Command::new(env!("CARGO_BIN_EXE_flowdrill"));
            command.env("XDG_CONFIG_HOME", folder.path());
            command.current_dir(folder.path()).args(words.split(' ')).args(["--output", format]);
            let output = command.stdin(Stdio::null()).stdout(writer).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{words}, {format}");
            assert_eq!(output.status.code(), Some(0), "{words}, {format}");
        }
    }
}

#[test]
fn a_zone_may_be_behind_utc_and_a_mistyped_local_one_is_pointed_out() {
    let (folder, late) = (Folder::with_log(SMALL_LOG), ["time 2026-03-01T09:01.."]);
    assert_eq!(folder.json("query log.csv --tz -05:00", &late)[0]["estimate"], 50_234);
    folder.run("saved set late --tz -05:00", &late);
    for asked in [folder.run("filter --for flowdrill --tz -05:00", &late), folder.run("saved", &[])]
    {
        assert_mentions(&asked.stdout, &["2026-03-01T14:01"]);
    }
    let output = exits_with(0, folder.command("info log.csv", &[]).env("TZ", "Europe/Olso"));
    assert_eq!(output.stderr, "warning: TZ=Europe/Olso is not a known zone, so times are in UTC\n");
}

#[test]
fn a_new_users_mistakes_are_met_with_what_to_do() {
    let folder = Folder::with_log(SMALL_LOG);
    folder.write("edge/flows.csv.gz", SMALL_LOG);
    folder.write("empty.csv", "");
    for (code, words, tip) in [
        (1, "top lgo.csv", "did you mean log.csv?"),
        (1, "top egde/flows.csv.gz", "did you mean edge/flows.csv.gz?"),
        (1, "top edge/flows.csv", "did you mean edge/flows.csv.gz?"),
        (1, "top nfcapd.*", "no file matches"),
        (1, "top /no/such/place", "check the path"),
        (1, "top empty.csv", "name the folder that your collector writes to"),
        (1, "tpo log.csv", "did you mean the command `flowdrill top`?"),
        (1, "log.csv top", "the command comes first"),
        (1, "version", "that is neither a path nor a command"),
        (1, "query log.csv -q tcp and udp", "put the query in quotes"),
        (2, "qeury log.csv -q any", "did you mean the command `flowdrill query`?"),
        (2, "log.csv -q any", "-q needs a command first, as in `flowdrill query PATH -q"),
        (2, "query log.csv 10/8", "put the query in quotes"),
        (2, "-r log.csv", "name files and folders without a flag"),
        (2, "log.csv --sise 3", "a similar argument exists: '--size'"),
    ] {
        assert_mentions(&folder.failure(code, words, &[]), &[&format!("tip: {tip}")]);
    }
}
