//! `eval` and `--structure`, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use serde_json::Value;

use common::{Folder, SMALL_LOG, assert_mentions};

const QUICKLY: &str = "eval log.csv --runs 1 --query-count 4";

fn results(lines: &[Value]) -> impl Iterator<Item = &Value> {
    lines.iter().filter(|line| line["kind"] == "result")
}

#[test]
fn the_table_has_every_method_and_experiment_and_ends_with_advice() {
    let table =
        Folder::with_generated_log(1500).run(&format!("{QUICKLY} --size 50,200"), &[]).stdout;
    let methods =
        ["prefix", "prefix-no-cells", "kd", "oblivious", "poisson", "wavelet", "qdigest", "sketch"];
    methods.iter().for_each(|method| assert_mentions(&table, &[&format!("\n{method} ")]));
    let titles = [
        "equal entries",
        "equal bytes",
        "against entries",
        "query's share",
        "ranges per query",
        "coverage",
    ];
    assert_mentions(&table, &titles);
    assert_mentions(&table, &["IPv4 only", "flows built/s"]);
    assert!(table.rsplit("\n\n").next().unwrap().starts_with("Advice: --size "), "{table}");
}

#[test]
fn json_and_csv_have_the_same_figures_on_every_run() {
    let folder = Folder::with_generated_log(1500);
    let words =
        format!("{QUICKLY} --size 100 --method oblivious,prefix --workload pair --error 10%");
    let (lines, csv) =
        (folder.json(&words, &[]), folder.run(&format!("{words} --output csv"), &[]));
    assert_eq!([&lines[0]["flows"], &lines[0]["compared_flows"]], [1500, 1500]);
    assert_eq!(csv.column("method"), ["prefix", "prefix", "oblivious", "oblivious"]);
    assert_eq!(csv.column("basis"), ["entries", "bytes", "entries", "bytes"]);
    for key in [
        "size",
        "entries",
        "bytes",
        "ranges",
        "query_weight",
        "error",
        "relative_error",
        "width",
        "coverage",
    ] {
        for (line, cell) in results(&lines).zip(csv.column(key)) {
            assert!(
                (line[key].as_f64().unwrap() - cell.parse::<f64>().unwrap()).abs() < 1e-12,
                "{key}"
            );
        }
    }
    let advice = lines.last().unwrap();
    assert!(advice["kind"] == "advice" && advice["error"].as_f64().unwrap() <= 0.1);
    assert_mentions(&csv.stderr, &[&format!("--size {} ", advice["size"])]);
}

#[test]
fn reading_stops_at_the_most_flows_and_says_so() {
    let folder = Folder::with_generated_log(20_000);
    let words = format!("{QUICKLY} --size 50 --method prefix --max-flows 300");
    assert_mentions(&folder.run(&words, &[]).stdout, &["Only the first 300 flows"]);
    assert_eq!(folder.json(&words, &[])[0]["truncated"], true);
}

#[test]
fn odd_input_is_explained() {
    let folder = Folder::with_log("src,dst,bytes\n2001:db8::1,2001:db8::2,5\n");
    assert_mentions(
        &folder.run(QUICKLY, &[]).stdout,
        &["left out", "allows no query", "No advice"],
    );
    folder.run("build log.csv -o saved.fds", &[]);
    folder.write("empty.csv", "src,dst,bytes\n");
    for (code, words, reason) in [
        (1, "eval log.csv --method sketch", "sketch works on IPv4 only"),
        (1, "eval log.csv --weight packets", "does not count packets"),
        (1, "eval saved.fds", "is a summary"),
        (1, "eval empty.csv", "has no bytes"),
        (2, "eval log.csv --error 5", "such as 5%"),
        (
            1,
            "build log.csv -o x.fds --structure time",
            "no start time, which --structure time needs",
        ),
        (1, "top log.csv --structure service", "no protocol"),
        (2, "sync . -o out --structure time --key pair", "keeps only addresses"),
    ] {
        assert_mentions(&folder.failure(code, words, &[]), &[reason]);
    }
}

#[test]
fn a_summary_records_its_structure_through_build_merge_and_sync() {
    let folder = Folder::with_log(SMALL_LOG);
    for structure in ["prefix", "kd", "src", "dst", "time", "service"] {
        let flags = format!("--size 3 --structure {structure}");
        folder.run(&format!("build log.csv -o one.fds --passes 2 {flags}"), &[]);
        folder.run(&format!("merge one.fds -o two.fds {flags}"), &[]);
        folder.run(&format!("sync log.csv -o {structure} {flags}"), &[]);
        for path in ["one.fds", "two.fds", structure] {
            assert_eq!(
                folder.json(&format!("info {path}"), &[])[0]["summaries"][0]["structure"],
                structure
            );
        }
    }
    assert_mentions(&folder.run("info two.fds", &[]).stdout, &["structure service"]);
}
