//! What a synced folder can be trusted with once its logs are gone, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use serde_json::Value;

use common::{Folder, assert_mentions, exits_with, steady_log};

const SYNC: &str = "sync logs -o kept --size 50";
const DAY: u64 = 24 * 60;
/// Of each log that [`add_logs`] writes.
const FLOWS: u64 = 300;

/// A log for the five minutes from each of `minutes`, written at their end.
fn add_logs(folder: &Folder, source: &str, minutes: impl IntoIterator<Item = u64>) {
    for minute in minutes {
        let name = format!("logs/{source}/{minute:04}");
        folder.write(&name, steady_log(minute, FLOWS, 1000 + source.len() as u64));
        folder.set_written(&name, minute + 5);
    }
}

fn synced(minutes: impl IntoIterator<Item = u64>) -> Folder {
    let folder = Folder::with_log("");
    add_logs(&folder, "edge", minutes);
    folder.run(SYNC, &[]);
    folder
}

/// The number of flows in the folder of summaries, and the warnings about it.
fn kept_flows(folder: &Folder) -> (u64, String) {
    let (facts, warnings) = folder.info("kept");
    (facts["flows"].as_u64().unwrap(), warnings)
}

fn shell(folder: &Folder, script: &str) {
    exits_with(0, &mut folder.script(script));
}

fn flip_byte(folder: &Folder, name: &str, from_end: usize) {
    let mut bytes = folder.read(name);
    let offset = bytes.len().saturating_sub(from_end);
    bytes[offset] ^= 1;
    folder.write(name, bytes);
}

#[test]
fn logs_that_are_joined_sorted_split_or_compressed_count_once() {
    for change in [
        "cat 0* > ../day",
        "cat 0010 0000 0005 | gzip > ../day.gz",
        "(head -1 0000; tail -qn +2 0* | sort -t, -k2) > ../day",
        "for log in 0*; do gzip < $log > ../$log.gz; done",
        "mv 0005 0010 ..; head -100 0000 > ../a; (head -1 0000; tail -n +101 0000) > ../b",
    ] {
        for syncs_between in [false, true] {
            let folder = synced([0, 5, 10]);
            shell(&folder, &format!("cd logs/edge; {change}"));
            if syncs_between {
                folder.run(SYNC, &[]);
                let (flows, warnings) = kept_flows(&folder);
                assert_eq!(flows, folder.info("logs").0["flows"], "{change}");
                assert_mentions(&warnings, &["both are counted"]);
            }
            folder.remove("logs/edge");
            folder.run(SYNC, &[]);
            assert_eq!(
                kept_flows(&folder),
                (3 * FLOWS, String::new()),
                "{change}, {syncs_between}"
            );
        }
    }
}

#[test]
fn a_joined_log_beside_the_summaries_of_its_pieces_is_pointed_out() {
    let folder = synced([0, 5]);
    shell(&folder, "cat logs/edge/* > day");
    assert_mentions(&folder.info("kept day").1, &["all the flows of one that was summarised"]);
}

#[test]
fn a_log_that_was_read_in_the_middle_of_a_line_counts_once() {
    let folder = Folder::with_log("");
    let log = steady_log(0, 200, 1400);
    folder.write("logs/a", &log[..log.match_indices('\n').nth(100).unwrap().0 - 2]);
    folder.run(SYNC, &[]);
    folder.write("logs/a", log);
    folder.run(SYNC, &[]);
    assert_eq!(folder.clean_bytes("kept"), 200 * 1400);
}

#[test]
fn two_exporters_with_equal_flows_both_count_even_after_their_logs_expire() {
    let folder = synced([0, 5]);
    shell(&folder, "cp -r logs/edge logs/core");
    folder.run(SYNC, &[]);
    assert_eq!(kept_flows(&folder).0, 4 * FLOWS);
    shell(&folder, "rm -r logs/*");
    folder.run(SYNC, &[]);
    let (flows, warnings) = kept_flows(&folder);
    assert_eq!(flows, 4 * FLOWS);
    assert_mentions(&warnings, &["both are counted", "logs/core/0000"]);
}

#[test]
fn an_outage_is_a_gap_and_not_zero_traffic() {
    let folder = synced([0, 5, 10, 15, 40, 45, 50, 55]);
    let gaps = &folder.info("kept").0["gaps"];
    assert_eq!([&gaps[0]["from"], &gaps[1]], [&Value::from("2026-03-01T14:20:00Z"), &Value::Null]);

    for period in ["--from 2026-03-01T14:25 --to 2026-03-01T14:30", "--from 2026-03-02"] {
        let output = folder.run(&format!("query kept {period}"), &["any"]);
        assert_mentions(&output.stdout, &["no data"]);
        assert!(!output.stdout.contains("exact"), "{}", output.stdout);
        assert_mentions(&output.stderr, &["has no logs"]);
    }
    let partly = &folder.json("query kept", &["time 2026-03-01T14:15..14:25"])[0];
    assert_eq!(
        (&partly["incomplete"], partly["gap_seconds"].as_f64().map(f64::floor)),
        (&true.into(), Some(300.0))
    );
    assert_eq!(folder.json("query kept", &["any"])[0].get("gap_seconds"), None);

    let rate = &folder.json("query kept --rate", &["any"])[0];
    assert_eq!(
        (rate["seconds"].as_f64().map(f64::round), rate.get("incomplete")),
        (Some(2400.0), None)
    );
    let bins = folder.json("top kept --by time/5m", &[]);
    assert_eq!(
        Vec::from_iter(bins.iter().map(|bin| bin["incomplete"] == true))[3..9],
        [false, true, true, true, true, false]
    );
    let outage = "top kept --by proto --against-time 2026-03-01T14:00..14:10";
    assert_mentions(
        &folder.failure(1, outage, &["time 2026-03-01T14:25..14:35"]),
        &["no data in its period"],
    );
}

#[test]
fn the_outage_of_one_source_is_named_and_is_no_clear_drop() {
    let folder = synced((0..60).step_by(5));
    add_logs(&folder, "backbone", [0, 5, 10, 15, 40, 45, 50, 55]);
    folder.run(SYNC, &[]);
    let words = "top kept --by proto --against-time 2026-03-01T14:00..14:20 --output json";
    let output = folder.run(words, &["time 2026-03-01T14:20..14:40"]);
    assert_eq!(output.json()[0]["change"]["clear"], false);
    assert_mentions(&output.stderr, &["14:20–14:39", "logs/backbone"]);
}

#[test]
fn a_log_that_becomes_readable_loses_its_marker() {
    let folder = synced([0]);
    folder.write("logs/edge/0005", steady_log(5, 1, 1) + &"1,2,3,4,5,6,7,8\n".repeat(5));
    folder.run(SYNC, &[]);
    assert_eq!(folder.json("query kept --to 2026-03-01T14:10", &["any"])[0]["incomplete"], true);
    add_logs(&folder, "edge", [5]);
    folder.run(SYNC, &[]);
    assert_eq!(kept_flows(&folder), (2 * FLOWS, String::new()));
}

#[test]
fn verify_makes_again_what_it_can_and_fails_for_the_rest() {
    let folder = synced([0, 5, 60, 65]);
    // Damage that changes neither the size nor the time of a file.
    shell(&folder, "cp -a kept before");
    for name in ["logs/edge/0000.fds", "hours/2026-03-01T15.fds"] {
        flip_byte(&folder, &format!("kept/{name}"), 9);
        shell(&folder, &format!("touch -r before/{name} kept/{name}"));
    }
    let verify = format!("{SYNC} --verify");
    assert_mentions(&folder.run(&verify, &[]).stderr, &["checked 7 files", "summarised 1 log"]);
    assert!(!folder.run(&verify, &[]).stderr.contains("summarised"));

    folder.remove("logs/edge/0005");
    flip_byte(&folder, "kept/logs/edge/0005.fds", 9);
    assert_mentions(&folder.failure(1, &verify, &[]), &["0005.fds", "cannot be made again"]);
    assert_eq!(kept_flows(&folder).0, 4 * FLOWS, "its roll-up still has its traffic");
}

#[test]
fn late_logs_do_not_overwrite_a_damaged_roll_up_that_is_the_only_copy() {
    for (from_end, has_inventory) in [(9, true), (usize::MAX, true), (usize::MAX, false)] {
        let folder = synced([0, 5, 60, 65]);
        folder.remove("logs/edge");
        folder.run(&format!("{SYNC} --keep-detail 1d"), &[]);
        flip_byte(&folder, "kept/days/2026-03-01.fds", from_end);
        let damaged = folder.read("kept/days/2026-03-01.fds");
        if !has_inventory {
            folder.remove("kept/.catalog");
        }
        add_logs(&folder, "edge", [120, 180]);
        folder.run(SYNC, &[]);
        assert_eq!(folder.read("kept/days/2026-03-01.fds"), damaged);
        assert_mentions(&kept_flows(&folder).1, &["INCOMPLETE", "days/2026-03-01.fds"]);
    }
}

#[test]
fn retention_goes_by_when_a_log_was_written_too_and_has_a_dry_run() {
    let folder = synced([0, DAY]);
    folder.write("logs/rebooted", "ts,src,dst,bytes\n1014940800,10.0.0.1,10.0.0.2,5\n");
    folder.run(SYNC, &[]);
    shell(&folder, "rm -r logs/*");
    let listed = folder.run(&format!("{SYNC} --keep 1d --dry-run"), &[]).stdout;
    assert_eq!(
        listed,
        "kept/months/2026-03.fds\nkept/logs/edge/0000.fds\nkept/logs/edge/1440.fds\n"
    );
    assert_eq!(kept_flows(&folder).0, 2 * FLOWS + 1);
    folder.run(&format!("{SYNC} --keep 1d"), &[]);
    assert_eq!(kept_flows(&folder).0, 1);
}

#[test]
fn a_size_is_kept_by_thinning_the_oldest_days_and_no_traffic_is_lost() {
    let folder = synced((0..4).flat_map(|day| (0..6).map(move |log| day * DAY + 15 * log)));
    let size = || -> u64 {
        let sum = "find kept -type f -printf '%s\\n' | awk '{ sum += $1 } END { print sum }'";
        exits_with(0, &mut folder.script(sum)).stdout.trim().parse().unwrap()
    };
    let limit = size() / 1000 * 7 / 10;
    for _ in 0..2 {
        assert_eq!(folder.run(&format!("{SYNC} --keep-size {limit}K"), &[]).stderr, "");
        assert!(size() <= 1000 * limit);
        let has_part =
            |day: u64| folder.path().join(format!("kept/logs/edge/{:04}.fds", day * DAY)).exists();
        assert_eq!([0, 1, 2, 3].map(has_part), [false, false, true, true]);
    }
    assert_mentions(
        &folder.run(&format!("{SYNC} --keep-size 1K"), &[]).stderr,
        &["no detail left"],
    );
    assert_eq!(kept_flows(&folder).0, 24 * FLOWS);
    assert_mentions(&folder.failure(2, &format!("{SYNC} --keep-size 50"), &[]), &["such as 500M"]);
}

#[test]
fn a_summary_is_no_more_readable_than_its_logs() {
    let folder = Folder::with_log("");
    let set_mode = |name: &str, mode| {
        fs::set_permissions(folder.path().join(name), Permissions::from_mode(mode)).unwrap()
    };
    let mode =
        |name: &str| folder.path().join(name).metadata().unwrap().permissions().mode() & 0o777;
    add_logs(&folder, "edge", [0, 5, 60]);
    add_logs(&folder, "secret", [120]);
    for (name, mode) in [
        ("", 0o755),
        ("/edge", 0o755),
        ("/secret", 0o700),
        ("/edge/0000", 0o644),
        ("/edge/0005", 0o640),
        ("/edge/0060", 0o644),
    ] {
        set_mode(&format!("logs{name}"), mode);
    }
    shell(&folder, &format!("umask 022; $0 {SYNC}; $0 build logs/edge -o edge.fds"));
    let summaries = [
        "logs/edge/0000",
        "logs/edge/0005",
        "hours/2026-03-01T14",
        "logs/secret/0120",
        "days/2026-03-01",
        "../edge",
    ];
    assert_eq!(
        summaries.map(|name| mode(&format!("kept/{name}.fds"))),
        [0o644, 0o640, 0o640, 0o600, 0o600, 0o640]
    );

    set_mode("logs/edge/0000", 0o600);
    folder.run(&format!("{SYNC} --verify"), &[]);
    assert_eq!([0, 2].map(|index| mode(&format!("kept/{}.fds", summaries[index]))), [0o600; 2]);
}

#[test]
fn temporary_files_are_not_logs() {
    let folder = synced([0]);
    shell(&folder, "cd logs/edge; for ending in -tmp .part '~'; do cp 0000 0000$ending; done");
    assert_eq!(folder.info("logs").0["flows"], FLOWS);
}

#[test]
fn watching_tries_again_what_failed_though_no_log_changes() {
    let folder = synced([0]);
    let mut watcher = Command::new(env!("CARGO_BIN_EXE_flowdrill"));
    watcher
        .current_dir(folder.path())
        .args(SYNC.split(' '))
        .arg("--watch=0.02")
        .stderr(Stdio::piped());
    folder.write("kept/logs/edge/other.fds", "not a summary");
    let mut watcher = watcher.spawn().unwrap();
    let mut said = BufReader::new(watcher.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert_mentions(&said.next().unwrap(), &["INCOMPLETE"]);
    folder.remove("kept/logs/edge/0000.fds");
    assert!(said.any(|line| line.contains("summarised 1 log")));
    watcher.kill().unwrap();
    watcher.wait().unwrap();
}

#[test]
fn equal_logs_of_two_exporters_both_count_after_one_expires() {
    let folder = Folder::with_log("");
    for source in ["edge1", "edge2"] {
        add_logs(&folder, source, [0]);
    }
    folder.run(SYNC, &[]);
    shell(&folder, "rm logs/edge1/*");
    folder.run(SYNC, &[]);
    assert_eq!(kept_flows(&folder).0, 2 * FLOWS);
}

#[test]
fn a_log_of_zeros_is_a_loss_that_the_folder_remembers() {
    let folder = synced([0, 5]);
    folder.write("logs/edge/0010", [0; 4000]);
    folder.run(SYNC, &[]);
    shell(&folder, "rm -r logs");
    assert_mentions(&kept_flows(&folder).1, &["could not be read"]);
}

#[test]
fn info_counts_just_the_flows_of_its_period() {
    let (facts, warnings) = synced([0, 5]).info("kept --to 2026-03-01T14:06");
    assert_eq!((facts["flows"].as_u64(), &*warnings), (Some(FLOWS + FLOWS / 5), ""));
}
