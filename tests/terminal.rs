//! The real program in a pseudo-terminal.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;
#[allow(dead_code, reason = "the benchmark uses the rest")]
mod pty;

use std::io::Read;

use portable_pty::{PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};

use common::{Folder, steady_log};
use pty::{Session, command};

const FLOWDRILL: &str = env!("CARGO_BIN_EXE_flowdrill");
const SAMPLE: &str = "sample-data/flows.csv.gz";

fn explorer() -> Session {
    let mut session = Session::start(command(FLOWDRILL, &[SAMPLE, "--size", "2000"]), 80, 24);
    session.wait_for("q quit");
    session
}

/// A shell script in which `$0` is the program.
fn script(text: &str) -> Session {
    Session::start(command("sh", &["-c", text, FLOWDRILL]), 80, 24)
}

#[track_caller]
fn assert_restored(session: &mut Session) {
    session.wait_until(|screen| {
        !screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste()
    });
    let modes = format!("{:?}", session.master.get_termios().unwrap().local_flags);
    assert!(modes.contains("ICANON") && modes.contains("ISIG"), "{modes}");
}

#[test]
fn a_journey_finds_the_backup_job_and_leaves_the_terminal_as_it_was() {
    let mut session = explorer();
    assert!(session.screen().alternate_screen());
    session.send("jj\r\r\r").wait_for("Destination, from 10.20.5.11");
    session.send("\tj\r\r\r ").wait_for("+ 10.20.5.11 -> 172.16.40.8");
    session.send("/dst port 8730000\r").wait_for("expected a port");
    session.send("\x7f\x7f\x7f\x7f\rm").wait_for("[packets]").wait_for("filter: dst port 873 ");
    session
        .send("uu")
        .wait_for("[bytes]")
        .wait_until(|screen| !screen.contents().contains("port 873"));
    assert_restored(session.send("q"));
    assert!(session.child.wait().unwrap().success());
}

#[test]
fn following_shows_new_summaries_and_keeps_the_cursor() {
    let folder = Folder::with_log(steady_log(0, 100, 1000));
    folder.write("later.csv", steady_log(5, 100, 2000));
    folder.run("sync log.csv -o kept", &[]);
    let kept = folder.path().join("kept");
    let mut session =
        Session::start(command(FLOWDRILL, &[kept.to_str().unwrap(), "--follow=0.02"]), 80, 24);
    session.wait_for("100 kB").send("jj").wait_for("Destination, from 10.1.0.0/16");
    folder.run("sync later.csv -o kept", &[]);
    session.wait_for("300 kB").wait_for("75.0 kB");
    assert!(session.screen().contents().contains("Destination, from 10.1.0.0/16"));

    // In one step, or the explorer might rightly show the folder half deleted.
    std::fs::rename(&kept, folder.path().join("gone")).unwrap();
    session.wait_for("out of date");
    assert!(session.screen().contents().contains("300 kB"));
}

#[test]
fn a_summary_is_not_poured_onto_a_terminal() {
    let mut session = Session::start(command(FLOWDRILL, &["build", SAMPLE, "-o", "-"]), 120, 24);
    session.wait_for("a summary is binary");
    assert_eq!(session.child.wait().unwrap().exit_code(), 2);
}

#[test]
fn sigterm_restores_the_terminal() {
    let mut session = explorer();
    let pid = Pid::from_raw(session.child.process_id().unwrap() as i32).unwrap();
    kill_process(pid, Signal::TERM).unwrap();
    assert_restored(&mut session);
    assert!(session.child.wait().unwrap().signal().is_some());
}

#[test]
fn an_error_is_printed_on_the_restored_screen() {
    let mut session = Session::start(command(FLOWDRILL, &["Cargo.toml"]), 80, 24);
    assert_restored(session.wait_for("error: Cargo.toml"));
    assert_eq!(session.child.wait().unwrap().exit_code(), 1);
}

#[test]
fn ctrl_z_stops_the_job_and_fg_repaints() {
    let mut session = script(&format!("set -m; \"$0\" {SAMPLE}; echo stopped; read line; fg"));
    session.wait_for("q quit").send("jj").wait_for("10.0.0.0/8 -> any");
    assert_restored(session.send("\x1a").wait_for("stopped"));
    session.send("\n").wait_for("10.0.0.0/8 -> any").send("m").wait_for("[packets]");
}

#[test]
fn keys_work_while_a_pipe_stays_open() {
    let mut session =
        script("(\"$0\" generate --flows 9000; exec sleep 600) | (\"$0\"; echo ended $?)");
    session.wait_for("Reading standard input").send("\r").wait_for("partial");
    session.send("m").wait_for("[packets]").send("q").wait_for("ended 0");
}

#[test]
fn a_dropped_connection_ends_the_process_even_without_sighup() {
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let ignoring_hangups = format!("trap '' HUP; exec \"$0\" {SAMPLE}");
    let mut child =
        pty.slave.spawn_command(command("sh", &["-c", &ignoring_hangups, FLOWDRILL])).unwrap();
    pty.master.try_clone_reader().unwrap().read_exact(&mut [0; 100]).unwrap();
    drop(pty);
    assert!(!child.wait().unwrap().success());
}

#[test]
fn without_a_terminal_it_says_what_to_do() {
    let output = std::process::Command::new(FLOWDRILL).arg(SAMPLE).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(1), &[][..]));
    assert!(message.contains("ssh -t") && message.contains("flowdrill top"), "{message}");
}

#[test]
fn the_sample_data_is_what_generate_writes() {
    let mut stored = Vec::new();
    flate2::read::GzDecoder::new(std::fs::File::open(SAMPLE).unwrap())
        .read_to_end(&mut stored)
        .unwrap();
    let generated =
        std::process::Command::new(FLOWDRILL).args(["generate", "--flows", "80000"]).output();
    assert!(generated.unwrap().stdout == stored);
}

/// `script`, run in `folder` and with its config there.
fn script_in(folder: &Folder, text: &str) -> Session {
    let mut shell = command("sh", &["-c", text, FLOWDRILL]);
    shell.cwd(folder.path());
    shell.env("XDG_CONFIG_HOME", folder.path().join(".config"));
    let mut session = Session::start(shell, 100, 24);
    session.wait_for("q quit");
    session
}

#[test]
fn a_selection_is_verified_copied_and_saved_for_the_command_line() {
    let folder = Folder::with_log(steady_log(0, 2000, 1000));
    let mut session = script_in(&folder, "exec $0 log.csv --size 100");
    session.send("f10.1\rv").wait_for("bytes in the logs: 500,000").send("y");
    let mut written = Vec::new();
    // `src net 10.1.0.0/16`
    while !String::from_utf8_lossy(&written).contains("\x1b]52;c;c3JjIG5ldCAxMC4xLjAuMC8xNg==") {
        written.extend(session.receive());
    }
    session.send("\rsoffice\r").wait_for("saved as office");
    assert_eq!(folder.json("query log.csv --saved office --exact", &[])[0]["exact"], 500_000);

    folder.write("log.csv", steady_log(0, 2000, 999));
    session.send("gv").wait_for("has changed");
    folder.remove("log.csv");
    session.send("v").wait_for("is gone");
}

#[test]
fn flows_from_a_pipe_cannot_be_verified() {
    let folder = Folder::with_log(steady_log(0, 20, 1000));
    let mut session = script_in(&folder, "cat log.csv | $0");
    session.wait_until(|screen| !screen.contents().contains("partial"));
    session.send("v").wait_for("came from a pipe");
}
