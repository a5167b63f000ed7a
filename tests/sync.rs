//! `flowdrill sync`, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::SystemTime;

use common::{Folder, assert_mentions, exits_with, steady_log};

const SYNC: &str = "sync logs -o kept --size 100";
const DAY: u64 = 24 * 60;
/// Of each log that [`add_log`] writes.
const BYTES: u64 = 200_000;

fn add_log(folder: &Folder, minute: u64) {
    let name = format!("logs/edge/{minute:04}");
    folder.write(&name, steady_log(minute, 200, 1000));
    folder.set_written(&name, minute + 5);
}

/// Three logs in one hour, two in the next, and one on the next day.
fn six_logs() -> Folder {
    let folder = Folder::with_log("");
    [0, 5, 10, 60, 65, DAY].into_iter().for_each(|minute| add_log(&folder, minute));
    folder
}

/// The files in the folder of summaries, and when each was written.
fn kept(folder: &Folder) -> Vec<(String, SystemTime)> {
    fn walk(path: &Path, found: &mut Vec<(String, SystemTime)>) {
        match path.read_dir() {
            Ok(entries) => entries.for_each(|entry| walk(&entry.unwrap().path(), found)),
            Err(_) => {
                let name = path.to_str().unwrap().rsplit_once("/kept/").unwrap().1.into();
                found.push((name, path.metadata().unwrap().modified().unwrap()));
            }
        }
    }
    let mut found = Vec::new();
    walk(&folder.path().join("kept"), &mut found);
    found.retain(|(name, _)| name != ".lock" && !name.starts_with(".catalog/"));
    found.sort();
    found
}

fn names(folder: &Folder) -> Vec<String> {
    kept(folder).into_iter().map(|(name, _)| name).collect()
}

fn files_opened(folder: &Folder, words: &str) -> usize {
    folder.info(words).0["summaries"].as_array().unwrap().len()
}

fn spawn(folder: &Folder, words: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowdrill"));
    command.current_dir(folder.path()).args(words.split(' ')).stderr(Stdio::piped());
    command.spawn().unwrap()
}

#[test]
fn logs_are_summarised_and_rolled_up_so_that_few_files_are_opened() {
    let folder = six_logs();
    assert_eq!(folder.run(SYNC, &[]).stderr, "");
    let rollups = ["days/2026-03-01.fds", "hours/2026-03-01T14.fds", "hours/2026-03-01T15.fds"];
    assert_eq!(names(&folder)[..4], [&rollups[..], &["logs/edge/0000.fds"]].concat());
    assert_eq!(names(&folder)[9..], ["months/2026-03.fds"]);
    for (words, logs, files) in [
        ("kept", 6, 1),
        ("kept logs", 6, 1),
        ("kept --to 2026-03-01T15:00", 3, 1),
        ("kept --from 2026-03-01T14:05 --to 2026-03-02", 4, 3),
    ] {
        assert_eq!(
            (folder.clean_bytes(words), files_opened(&folder, words)),
            (logs * BYTES, files),
            "{words}"
        );
    }
}

#[test]
fn only_what_is_new_or_has_changed_is_written() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    let written_after = |change: &dyn Fn()| {
        let before = kept(&folder);
        change();
        folder.run(SYNC, &[]);
        assert_eq!(folder.clean_bytes("kept"), folder.clean_bytes("logs"));
        let is_new =
            |file: &(String, _)| !before.contains(file) && !file.0.starts_with(".replaced");
        let new = kept(&folder).into_iter().filter(is_new);
        new.map(|(name, _)| name).collect::<Vec<_>>()
    };
    assert!(written_after(&|| {}).is_empty());
    let expected = [
        "days/2026-03-01.fds",
        "hours/2026-03-01T15.fds",
        "logs/edge/0070.fds",
        "months/2026-03.fds",
    ];
    assert_eq!(written_after(&|| add_log(&folder, 70)), expected);
    assert_eq!(
        written_after(&|| folder.write("logs/edge/0070", steady_log(70, 250, 1000))),
        expected
    );

    // It grows into the next hour.
    written_after(&|| folder.write("logs/edge/0070", steady_log(70, 4000, 1000)));
    assert_eq!(files_opened(&folder, "kept"), 1);
}

#[test]
fn a_moved_folder_of_logs_is_not_read_again() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    let before = kept(&folder);
    std::fs::rename(folder.path().join("logs"), folder.path().join("moved")).unwrap();
    folder.run("sync moved -o kept", &[]);
    assert_eq!(kept(&folder), before);
}

#[test]
fn expired_logs_keep_their_summaries_and_late_ones_join_them() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    folder.remove("logs/edge");
    add_log(&folder, 15);
    folder.run(SYNC, &[]);
    assert_eq!((folder.clean_bytes("kept"), files_opened(&folder, "kept")), (7 * BYTES, 1));
}

#[test]
fn a_name_that_is_rotated_or_used_again_loses_nothing_and_doubles_nothing() {
    let folder = Folder::with_log("");
    let step = |bytes: u64| {
        folder.run(SYNC, &[]);
        assert_eq!(folder.clean_bytes("kept"), bytes);
        assert_eq!(folder.clean_bytes("kept logs"), bytes);
    };
    folder.write("logs/conn.log", steady_log(0, 100, 1));
    step(100);
    folder.write("logs/conn.1.log", steady_log(0, 200, 1));
    folder.write("logs/conn.log", steady_log(5, 0, 1));
    step(200);
    folder.write("logs/conn.log", steady_log(5, 100, 1));
    step(300);
    folder.write("logs/conn.log", steady_log(10, 100, 1));
    step(400);
    folder.write("logs/conn.log", "");
    folder.run(SYNC, &[]);
    assert_eq!(folder.clean_bytes("kept"), 400);
}

#[test]
fn the_summary_of_a_log_that_shrinks_or_is_rewritten_still_counts() {
    for (changed, bytes, warning) in [
        (steady_log(0, 500, 1), 3000, "a log is shorter than when it was summarised"),
        (steady_log(0, 3000, 2), 9000, "both are counted"),
    ] {
        let folder = Folder::with_log("");
        folder.write("logs/a", steady_log(0, 3000, 1));
        folder.run(SYNC, &[]);
        folder.write("logs/a", changed);
        assert_mentions(&folder.info("kept logs").1, &["its summary", "logs/a"]);
        assert_mentions(&folder.run(SYNC, &[]).stderr, &[warning, "logs/a"]);
        let (facts, warnings) = folder.info("kept");
        assert_eq!(facts["bytes"], bytes);
        assert_eq!(warnings.contains("both are counted"), bytes > 3000);
    }
}

#[test]
fn a_rotated_log_that_begins_with_long_flows_replaces_nothing() {
    let folder = Folder::with_log("");
    for (log, bytes) in [(steady_log(0, 3000, 1), 3000), (steady_log(45, 2, 7), 3014)] {
        folder.write("logs/a", log);
        folder.run(SYNC, &[]);
        assert_eq!(folder.info("kept").0["bytes"], bytes);
    }
}

#[test]
fn a_log_that_grows_counts_once_though_it_is_read_in_another_zone() {
    let folder = Folder::with_log("");
    let log = |flows| {
        "ts,src,dst,bytes\n".to_owned() + &"2026-03-01 14:00:00,10.0.0.1,10.0.0.2,1\n".repeat(flows)
    };
    folder.write("logs/a", log(2000));
    folder.run(SYNC, &[]);
    folder.write("logs/a", log(2500));
    assert_eq!(folder.info("kept logs --tz +02:00").0["bytes"], 2500);
    folder.run(&format!("{SYNC} --tz +02:00"), &[]);
    assert_eq!(folder.clean_bytes("kept"), 2500);
}

#[test]
fn a_run_with_other_flags_takes_nothing_from_what_is_kept() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    add_log(&folder, 15);
    folder.run("sync logs -o kept --weight bytes --size 10", &[]);
    add_log(&folder, 20);
    folder.run("sync logs -o kept --size 10", &[]);
    let day = &folder.info("kept/days").0;
    assert_eq!(
        (day["bytes"].as_u64(), day["summaries"][0]["size"].as_u64()),
        (Some(6 * BYTES), Some(100))
    );
    assert_eq!(folder.json("query kept/days --weight packets", &["any"])[0]["estimate"], 1200);
    assert_eq!(folder.clean_bytes("kept"), 8 * BYTES);
}

#[test]
fn an_exact_answer_needs_only_the_logs_of_its_time() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    folder.remove("logs/edge/0000");
    assert_eq!(
        folder.json("query kept --exact", &["time 2026-03-01T14:05..14:06"])[0]["exact"],
        60_000
    );
    assert_mentions(
        &folder.inexact("query kept", &["not time 2026-03-01T14:05..14:06"]),
        &["0000 is gone"],
    );
}

#[test]
fn a_bad_file_is_named_and_holds_up_nothing() {
    let folder = six_logs();
    folder.write("logs/README", "These are the logs.\n");
    folder.write("logs/bad", steady_log(20, 1, 1) + &"1,2,3,4,5,6,7,8\n".repeat(5));
    assert_mentions(&folder.run(SYNC, &[]).stderr, &["logs/README", "logs/bad", "not summarised"]);
    folder.failure(1, &format!("{SYNC} --strict"), &[]);
    folder.remove("logs/bad");
    folder.run(SYNC, &[]);
    let (facts, warnings) = folder.info("kept");
    assert_eq!((&facts["bytes"], &facts["complete"]), (&(6 * BYTES).into(), &false.into()));
    assert_mentions(&warnings, &["could not be read", "logs/bad", "delete kept/unread/bad.fds"]);
    folder.remove("kept/unread/bad.fds");
    assert_eq!(folder.clean_bytes("kept"), 6 * BYTES);
}

#[test]
fn summaries_may_be_kept_among_the_logs() {
    let folder = six_logs();
    for _ in 0..2 {
        assert_eq!(folder.run("sync logs -o logs/summaries", &[]).stderr, "");
        assert_eq!(folder.clean_bytes("logs"), 6 * BYTES);
    }
}

#[test]
fn a_damaged_roll_up_gives_way_to_its_parts_and_damage_heals() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    for name in ["kept/months/2026-03.fds", "kept/days/2026-03-01.fds", "kept/logs/edge/0005.fds"] {
        folder.write(name, &folder.read(name)[..100]);
    }
    let (facts, warnings) = folder.info("kept");
    assert_eq!(facts["bytes"], 6 * BYTES);
    assert_mentions(&warnings, &["days/2026-03-01.fds", "cut short"]);
    folder.run(SYNC, &[]);
    assert_eq!((folder.clean_bytes("kept"), files_opened(&folder, "kept")), (6 * BYTES, 1));
}

#[test]
fn retention_deletes_only_old_summaries_whose_logs_are_gone() {
    let folder = six_logs();
    let sync = |flags: &str| folder.run(&format!("{SYNC} {flags}"), &[]);
    sync("--keep 1d");
    assert_eq!(names(&folder).len(), 10);
    folder.write("kept/logs/notes.txt", "mine");
    ["0000", "0005", "0010", "0060", "0065"]
        .iter()
        .for_each(|log| folder.remove(&format!("logs/edge/{log}")));
    sync("--keep 500y --keep-detail 500y");
    assert_eq!(names(&folder).len(), 11);

    sync("--keep-detail 1d");
    assert_eq!(
        names(&folder),
        ["days/2026-03-01.fds", "logs/edge/1440.fds", "logs/notes.txt", "months/2026-03.fds"]
    );
    // The day's roll-up is now the only record, and a late log must not displace it.
    add_log(&folder, 20);
    add_log(&folder, 80);
    sync("--keep-detail 1d");
    assert_eq!(folder.info("kept").0["bytes"], 8 * BYTES);

    ["0020", "0080"].iter().for_each(|log| folder.remove(&format!("logs/edge/{log}")));
    sync("--keep 1d");
    assert_eq!(names(&folder), ["logs/edge/1440.fds", "logs/notes.txt"]);
    assert_eq!(folder.clean_bytes("logs"), BYTES);
    assert_mentions(&folder.failure(2, &format!("{SYNC} --keep 6m"), &[]), &["18mo"]);
}

#[test]
fn a_file_of_several_summaries_is_deleted_only_when_all_are_due() {
    let folder = Folder::with_log("");
    [0, DAY, 2 * DAY].into_iter().for_each(|minute| add_log(&folder, minute));
    folder.run(SYNC, &[]);
    let join = "cd kept/logs/edge && cat 0000.fds 1440.fds > ../old && rm 0000.fds 1440.fds &&
        mv ../old old.fds";
    exits_with(0, &mut folder.script(join));
    folder.remove("logs/edge/0000");
    folder.run(&format!("{SYNC} --keep 1d"), &[]);
    assert!(names(&folder).contains(&"logs/edge/old.fds".into()));
    folder.remove("logs/edge/1440");
    folder.run(&format!("{SYNC} --keep 1d"), &[]);
    assert_eq!(names(&folder), ["logs/edge/2880.fds"]);
}

#[test]
fn detail_is_kept_while_its_roll_up_is_damaged() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    folder.remove("logs/edge");
    folder.remove("kept/months");
    let mut day = folder.read("kept/days/2026-03-01.fds");
    *day.last_mut().unwrap() ^= 1;
    folder.write("kept/days/2026-03-01.fds", day);
    folder.run(&format!("{SYNC} --keep-detail 1d"), &[]);
    assert_eq!(folder.info("kept").0["bytes"], 6 * BYTES);
}

#[test]
fn several_runs_at_once_agree_with_one() {
    let (folder, alone) = (six_logs(), six_logs());
    let runs = [(); 4].map(|()| spawn(&folder, SYNC));
    for run in runs {
        let output = run.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
    alone.run(SYNC, &[]);
    assert_eq!(names(&folder), names(&alone));
    assert_eq!(folder.json("query kept", &["10.1/16"]), alone.json("query kept", &["10.1/16"]));
}

#[test]
fn a_run_killed_while_writing_is_completed_by_the_next() {
    let folder = six_logs();
    (1..12).for_each(|step| add_log(&folder, 120 + 4 * step));
    let mut kills = 0;
    // Each run is killed as it writes past a limit: first in a log's summary, then in a roll-up.
    for kilobytes in 1.. {
        let script = format!("ulimit -c 0 -f {kilobytes}; $0 sync logs -o kept; echo $?");
        if exits_with(0, &mut folder.script(&script)).stdout == "0\n" {
            break;
        }
        kills += 1;
        assert_eq!(names(&folder).iter().filter(|name| name.contains("unfinished")).count(), 1);
        assert_eq!(folder.info("kept logs").0["bytes"], 17 * BYTES);
    }
    assert!(kills >= 3, "{kills}");
    assert!(names(&folder).iter().all(|name| name.ends_with(".fds")));
    assert_eq!((folder.clean_bytes("kept"), files_opened(&folder, "kept")), (17 * BYTES, 1));
}

#[test]
fn watching_picks_up_new_logs_and_a_kill_leaves_no_lock() {
    let folder = six_logs();
    let mut watcher = spawn(&folder, &format!("{SYNC} --watch=0.02"));
    let mut said = BufReader::new(watcher.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert_mentions(&said.next().unwrap(), &["summarised 6 logs"]);
    folder.write("unfinished", steady_log(15, 200, 1000));
    std::fs::rename(folder.path().join("unfinished"), folder.path().join("logs/new")).unwrap();
    assert_mentions(&said.next().unwrap(), &["summarised 1 log, wrote 3 roll-ups"]);
    watcher.kill().unwrap();
    watcher.wait().unwrap();
    folder.run(SYNC, &[]);
    assert_eq!(folder.clean_bytes("kept"), 7 * BYTES);
}

#[test]
fn a_month_that_loses_days_to_retention_is_made_again_from_the_rest() {
    let folder = Folder::with_log("");
    [0, DAY, 2 * DAY, 40 * DAY].into_iter().for_each(|minute| add_log(&folder, minute));
    folder.run(SYNC, &[]);
    assert_eq!(names(&folder)[4..], ["months/2026-03.fds", "years/2026.fds"]);
    folder.remove("logs/edge/0000");
    folder.run(&format!("{SYNC} --keep 1d"), &[]);
    assert_eq!((folder.clean_bytes("kept"), files_opened(&folder, "kept")), (3 * BYTES, 1));
    assert_eq!(folder.clean_bytes("kept/months"), 2 * BYTES);
}

#[test]
fn a_run_with_nothing_to_do_writes_nothing_and_a_changed_summary_is_noticed() {
    let folder = six_logs();
    folder.run(SYNC, &[]);
    let catalog =
        || folder.path().join("kept/.catalog/index").metadata().unwrap().modified().unwrap();
    let before = catalog();
    folder.run(SYNC, &[]);
    assert_eq!(catalog(), before);
    folder.remove("kept/hours/2026-03-01T14.fds");
    folder.run(SYNC, &[]);
    assert!(names(&folder).contains(&"hours/2026-03-01T14.fds".into()));
}
