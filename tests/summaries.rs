//! Building, merging and opening summary files, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::json;

use common::{Folder, SMALL_LOG, assert_mentions, exits_with, steady_log};

/// Logs `a`, `b` and `c` of 3, 20 and 100 MB, an hour apart, and their summaries `a.fds` and so on.
fn three_summaries() -> Folder {
    let folder = Folder::with_log(SMALL_LOG);
    for (name, minute, flows, bytes) in
        [("a", 0, 3000, 1000), ("b", 60, 2000, 10_000), ("c", 120, 100, 1_000_000)]
    {
        folder.write(name, steady_log(minute, flows, bytes));
        folder.run(&format!("build {name} -o {name}.fds --size 200"), &[]);
    }
    folder
}

const MB: u64 = 1_000_000;

#[test]
fn a_saved_summary_answers_as_its_log_does() {
    let folder = Folder::with_generated_log(5000);
    let queries = ["10.20/16 -> any", "udp and port 53", "ipv6"];
    for flags in ["--size 300", "--size 100 --buffer 400", "--size 100 --buffer 400 --passes 2"] {
        folder.run(&format!("build log.csv -o saved.fds {flags}"), &[]);
        let asked = "--weight bytes,packets,flows --exact";
        let from_log = folder.json(&format!("query log.csv {flags} {asked}"), &queries);
        assert_eq!(folder.json(&format!("query saved.fds {asked}"), &queries), from_log);
    }
}

#[test]
fn a_summary_records_its_sources_settings_and_skipped_rows() {
    let folder = Folder::with_log(format!("{SMALL_LOG}1,nonsense,192.0.2.1,6,1,1,1,1\n"));
    folder.run("build log.csv -o saved --size 3 --weight packets --no-baseline", &[]);
    let (facts, warnings) = folder.info("saved");
    assert_eq!([&facts["flows"], &facts["skipped"]], [&json!(5), &json!(1)]);
    assert_eq!(facts["first"], "2026-03-01T14:00:00Z");
    assert_eq!(
        [&facts["summaries"][0]["size"], &facts["summaries"][0]["weights"]],
        [&json!(3), &json!(["packets"])]
    );
    assert!(facts["sources"][0]["path"].as_str().unwrap().ends_with("/log.csv"));
    assert_mentions(&warnings, &["1 row skipped", "log.csv, line 7"]);

    assert_eq!(folder.json("query saved --weight packets", &["any"])[0]["baseline"], json!(null));
    assert_mentions(
        &folder.failure(1, "query saved", &["any"]),
        &["bytes were not summarised", "--weight packets"],
    );
}

#[test]
fn summaries_travel_through_pipes_alone_joined_or_compressed() {
    let folder = three_summaries();
    for (script, bytes) in [
        ("$0 build - -o - < a | $0 info - --output json", 3 * MB),
        ("cat a.fds b.fds a.fds | $0 merge - c.fds -o - | $0 info - --output json", 123 * MB),
        ("$0 info <($0 build a -o -) <(gzip < b.fds) <(cat c) --output json", 123 * MB),
    ] {
        assert_eq!(exits_with(0, &mut folder.script(script)).json()[0]["bytes"], bytes, "{script}");
    }
}

#[test]
fn the_same_traffic_is_never_counted_twice() {
    let folder = three_summaries();
    folder.write("copy.fds", folder.read("a.fds"));
    folder.write("elsewhere/renamed", folder.read("a"));
    folder.run("build a -o other.fds --seed 7", &[]);
    folder.run("merge a.fds b.fds -o ab.fds", &[]);
    for (paths, bytes) in [
        ("a.fds copy.fds other.fds", 3 * MB),
        ("a a.fds", 3 * MB),
        ("a.fds elsewhere", 3 * MB),
        ("a.fds ab.fds b.fds", 23 * MB),
        ("b ab.fds c", 123 * MB),
    ] {
        assert_eq!(folder.info(paths).0["bytes"], bytes, "{paths}");
        folder.run(&format!("merge {paths} -o merged.fds"), &[]);
        assert_eq!(folder.clean_bytes("merged.fds"), bytes, "{paths}");
    }
    assert_mentions(&folder.info("a a.fds").1, &["counted once", "\n  a\n"]);
    folder.remove("log.csv");
    assert_eq!(folder.clean_bytes("."), 123 * MB);
}

#[test]
fn a_log_that_has_grown_adds_only_its_new_flows() {
    for (before, after) in [(10, 20), (10, 2000), (1024, 1025), (2000, 9000)] {
        let folder = Folder::with_log(steady_log(0, before, 1));
        folder.run("build log.csv -o old.fds", &[]);
        folder.write("log.csv", steady_log(0, after, 1));
        folder.run("build log.csv -o new.fds", &[]);
        folder.run("merge old.fds log.csv -o both.fds", &[]);
        for paths in ["old.fds log.csv", "old.fds new.fds", "both.fds new.fds", "."] {
            let answer = &folder.json(&format!("query {paths} --exact"), &["any"])[0];
            assert_eq!(
                [&answer["estimate"], &answer["exact"]],
                [&json!(after); 2],
                "{before}, {paths}"
            );
        }
    }
}

#[test]
fn a_log_that_was_edited_after_it_was_summarised_is_pointed_out() {
    let folder = three_summaries();
    folder.write("a", steady_log(0, 3000, 1000).replace("1772376000,", "1772376001,"));
    assert_mentions(&folder.info("a a.fds").1, &["differs from its summary"]);
    folder.write("a", steady_log(0, 3000, 999));
    assert_mentions(&folder.info("a a.fds").1, &["has changed since", "both are counted"]);
    folder.run("build a -o again.fds", &[]);
    assert_mentions(&folder.info("again.fds a.fds").1, &["before and after a change"]);
}

#[test]
fn roll_ups_that_overlap_are_completed_by_their_parts_or_reported() {
    let folder = three_summaries();
    folder.run("merge a.fds b.fds -o ab.fds", &[]);
    folder.run("merge b.fds c.fds -o bc.fds", &[]);
    let (facts, warnings) = folder.info("ab.fds bc.fds");
    assert_eq!([&facts["bytes"], &facts["complete"]], [&json!(23 * MB), &json!(false)]);
    assert_mentions(&warnings, &["INCOMPLETE", "bc.fds"]);
    assert_eq!(folder.json("query ab.fds bc.fds", &["any"])[0]["incomplete"], true);
    let late = &folder.json("query ab.fds bc.fds --from 2026-03-01T16:00", &["any"])[0];
    assert_eq!([&late["estimate"], &late["incomplete"]], [&json!(100 * MB), &json!(null)]);
    let (facts, _) = folder.info("ab.fds bc.fds c.fds");
    assert_eq!([&facts["bytes"], &facts["complete"]], [&json!(123 * MB), &json!(true)]);
}

#[test]
fn a_period_skips_summaries_by_their_header_and_cuts_those_it_crosses() {
    let folder = three_summaries();
    let mut damaged = folder.read("c.fds");
    *damaged.last_mut().unwrap() ^= 1;
    folder.write("c.fds", damaged);
    assert_eq!(
        folder.clean_bytes("a.fds b.fds c.fds --from 2026-03-01T15:00 --to 2026-03-01T16:00"),
        20 * MB
    );

    let output =
        folder.run("query a.fds b.fds --from 2026-03-01T14:25 --exact --output json", &["any"]);
    let [lower, exact, upper] =
        ["lower", "exact", "upper"].map(|key| output.json()[0][key].as_u64().unwrap());
    assert_eq!(exact, 21_500_000);
    assert!(20 * MB < lower && lower <= exact && exact <= upper && upper < 23 * MB);
    assert_mentions(&output.stderr, &["reaches past --from or --to", "a.fds"]);
}

#[test]
fn summaries_of_different_periods_of_one_log_add_up() {
    let folder = three_summaries();
    folder.run("build a -o early.fds --to 2026-03-01T14:10", &[]);
    folder.run("build a -o late.fds --from 2026-03-01T14:10", &[]);
    assert_eq!(folder.clean_bytes("early.fds"), 600_000);
    for paths in ["early.fds late.fds", "early.fds a", "early.fds a.fds"] {
        let answer = &folder.json(&format!("query {paths} --exact"), &["any"])[0];
        assert_eq!([&answer["estimate"], &answer["exact"]], [&json!(3 * MB); 2], "{paths}");
    }
}

#[test]
fn a_damaged_summary_is_refused_or_in_a_folder_left_out_visibly() {
    let folder = three_summaries();
    let whole = folder.read("b.fds");
    let flipped = |place: usize| [&whole[..place], &[!whole[place]], &whole[place + 1..]].concat();
    folder.write("kept/a.fds", folder.read("a.fds"));
    let (cut, padded) = (whole[..whole.len() - 1].to_vec(), [&whole[..], b"\n"].concat());
    for bytes in [
        Vec::new(),
        whole[..5].into(),
        cut,
        padded,
        flipped(1),
        flipped(9),
        flipped(50),
        flipped(whole.len() - 9),
    ] {
        folder.write("kept/b.fds", bytes);
        assert_mentions(
            &folder.failure(1, "query kept/b.fds", &["any"]),
            &["kept/b.fds", "damaged"],
        );
        let (facts, warnings) = folder.info("kept");
        assert_eq!([&facts["bytes"], &facts["complete"]], [&json!(3 * MB), &json!(false)]);
        assert_mentions(&warnings, &["INCOMPLETE", "kept/b.fds: ", "damaged"]);
        folder.failure(1, "info kept --strict", &[]);
    }
    folder.write("kept/b", folder.read("b"));
    assert_eq!(folder.info("kept").0["bytes"], 23 * MB);
}

#[test]
fn what_cannot_be_merged_is_explained() {
    let folder = three_summaries();
    folder.run("build a -o pairs.fds --key pair", &[]);
    folder.run("build a -o bytes.fds --weight bytes --no-baseline", &[]);
    folder.run("build b -o flows.fds --weight flows", &[]);
    for (words, reason) in [
        ("pairs.fds b.fds", "merge with --key pair"),
        ("bytes.fds flows.fds", "no other weight is left"),
        ("bytes.fds b.fds --weight bytes,flows", "--weight asks for flows"),
        ("a.fds b.fds --passes 2", "drop --passes 2"),
    ] {
        assert_mentions(&folder.failure(1, &format!("merge {words} -o out.fds"), &[]), &[reason]);
    }
    let warnings = folder.run("merge bytes.fds b.fds -o out.fds", &[]).stderr;
    assert_mentions(&warnings, &["lacks it: packets", "lacks it: the baseline", "bytes.fds"]);
    assert_eq!(folder.clean_bytes("out.fds"), 23 * MB);

    folder.run("merge pairs.fds b.fds -o out.fds --key pair", &[]);
    assert_eq!(folder.clean_bytes("out.fds"), 23 * MB);
    assert_mentions(&folder.failure(1, "query out.fds", &["tcp"]), &["--key pair", "no protocol"]);
}

#[test]
fn exact_answers_need_the_logs_as_they_were() {
    let folder = three_summaries();
    let exact = |paths: &str| {
        folder.json(&format!("query {paths} --exact"), &["src net 10.1/16"])[0]["exact"].clone()
    };
    assert_eq!(exact("a.fds b.fds"), 23 * MB / 4);
    folder.write("moved/a", folder.read("a"));
    folder.remove("a");
    assert_mentions(&folder.inexact("query a.fds", &["any"]), &["a.fds", "/a is gone"]);
    assert_eq!(exact("a.fds moved"), 3 * MB / 4);
    folder.write("b", steady_log(60, 1999, 10_000));
    assert_mentions(&folder.inexact("query b.fds", &["any"]), &["/b has changed"]);
    exits_with(0, &mut folder.script("cat c | $0 build - -o c.fds"));
    assert_mentions(&folder.inexact("query c.fds", &["any"]), &["came from a pipe"]);
}

#[test]
fn summaries_that_only_start_alike_are_pointed_out() {
    let folder = three_summaries();
    exits_with(
        0,
        &mut folder.script("cat a b | $0 build - -o ab.fds; cat a c | $0 build - -o ac.fds"),
    );
    assert_mentions(&folder.info("ab.fds ac.fds").1, &["starts like a longer one", "ac.fds"]);
}

#[test]
fn a_rate_divides_by_the_time_of_the_traffic_that_it_counts_or_says_so() {
    let folder = three_summaries();
    folder.run("build a -o pairs.fds --key pair", &[]);
    let whole = &folder.json("query pairs.fds --rate --to 2026-03-01T14:10", &["any"])[0];
    assert_eq!([&whole["estimate"], &whole["seconds"]], [&json!(3 * MB), &json!(3000.0)]);
    folder.write("untimed", "src,dst,bytes\n10.0.0.1,10.0.0.2,5\n");
    assert_mentions(
        &folder.run("query a untimed --rate", &["any"]).stderr,
        &["no start time in 1 flow"],
    );
}

#[test]
fn two_passes_need_files() {
    let folder = Folder::with_log(SMALL_LOG);
    let refusal =
        exits_with(1, &mut folder.script("cat log.csv | $0 build - -o out.fds --passes 2"));
    assert_mentions(&refusal.stderr, &["standard input", "needs files"]);
}

#[test]
fn only_a_summary_that_is_not_an_input_is_overwritten() {
    let folder = three_summaries();
    symlink("a.fds", folder.path().join("link")).unwrap();
    let before = ["a", "a.fds", "log.csv"].map(|name| folder.read(name));
    for (words, reason) in [
        ("build a -o a", "one of the inputs"),
        ("merge a.fds b.fds -o link", "one of the inputs"),
        ("merge . -o a.fds", "one of the inputs"),
        ("build a -o log.csv", "not a summary"),
        ("build a -o .", "it is a folder"),
        ("build a -o nowhere/a.fds", "folder does not exist"),
    ] {
        assert_mentions(&folder.failure(1, words, &[]), &[reason]);
    }
    assert_eq!(["a", "a.fds", "log.csv"].map(|name| folder.read(name)), before);

    let private = std::fs::Permissions::from_mode(0o100_640);
    std::fs::set_permissions(folder.path().join("a.fds"), private.clone()).unwrap();
    folder.run("build b -o link", &[]);
    assert_eq!(folder.clean_bytes("a.fds"), 20 * MB);
    assert_eq!(folder.path().join("a.fds").metadata().unwrap().permissions(), private);
}

#[test]
fn a_kill_or_a_full_disk_while_writing_leaves_the_old_file_whole() {
    let folder = three_summaries();
    folder.write("kept/out.fds", folder.read("a.fds"));
    // Past this limit on the size of a file, a write kills the process, or fails if that is ignored.
    let build = "ulimit -c 0 -f 1; $0 build b -o kept/out.fds";
    let full = exits_with(1, &mut folder.script(&format!("trap '' XFSZ; {build}")));
    assert_mentions(&full.stderr, &["cannot write kept/out.fds"]);
    assert_eq!(folder.path().join("kept").read_dir().unwrap().count(), 1);

    exits_with(0, &mut folder.script(&format!("{build}; test $? -gt 128")));
    assert_eq!(folder.path().join("kept").read_dir().unwrap().count(), 2, "killed in mid-write");
    assert_eq!(folder.read("kept/out.fds"), folder.read("a.fds"));
    assert_eq!(folder.clean_bytes("kept"), 3 * MB);
}

#[test]
fn a_part_without_packets_or_a_baseline_merges_into_a_file_that_opens() {
    let folder = Folder::with_log(steady_log(0, 100, 1000));
    folder.write("bare.csv", "src,dst,bytes\n10.0.0.1,10.0.0.2,7\n");
    folder.run("build log.csv -o a.fds", &[]);
    folder.run("build bare.csv -o b.fds --no-baseline", &[]);
    for parts in ["a.fds b.fds", "b.fds a.fds"] {
        folder.run(&format!("merge {parts} -o both.fds"), &[]);
        let answers = folder.json("query both.fds --weight bytes,packets", &["any"]);
        assert_eq!([&answers[0]["estimate"], &answers[1]["estimate"]], [100_007, 100]);
        assert!(answers.iter().all(|answer| answer["baseline"].is_null()));
    }
}

#[test]
fn rows_say_that_they_are_incomplete_whichever_side_lost_traffic() {
    let folder = Folder::with_log(steady_log(0, 100, 1000));
    folder.write("bad.csv", steady_log(0, 100, 1000) + "1772373600,nowhere,10.0.0.1,6,1,2,1,9\n");
    for (words, expected) in [
        ("top log.csv --against bad.csv", json!(true)),
        ("flows bad.csv", json!(true)),
        ("top log.csv --against log.csv", json!(null)),
        ("flows log.csv", json!(null)),
    ] {
        assert_eq!(folder.json(words, &[])[0]["incomplete"], expected, "{words}");
    }
}

#[test]
fn a_size_that_outgrows_the_memory_is_an_error_only_once_the_flows_do() {
    let folder = Folder::with_log(SMALL_LOG);
    let capped = "ulimit -v 1000000; MALLOC_ARENA_MAX=1 $0 build - --size 10000000 --threads 1 -o";
    exits_with(0, &mut folder.script(&format!("{capped} small.fds < log.csv")));
    let endless = format!("(echo src,dst,packets,bytes; yes ::1,::2,1,40) | ({capped} large.fds)");
    let refusal = exits_with(1, &mut folder.script(&endless)).stderr;
    assert_mentions(&refusal, &["of memory", "lower --size"]);
    assert!(!folder.path().join("large.fds").exists());
}
