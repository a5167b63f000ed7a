//! Text logs and their flags, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use common::{Folder, assert_mentions};

#[test]
fn a_folder_of_every_format_adds_up() {
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/text");
    let logs = std::fs::read_dir(fixtures).unwrap().count() as u64 - 1;
    let folder = Folder::with_log("");
    let mut command = folder.command("info --tz +02:00 --strict --output json", &[]);
    let output = common::exits_with(0, command.arg(fixtures));
    let facts = &output.json()[0];
    for (key, each) in [("flows", 3), ("bytes", 65_700), ("packets", 62)] {
        assert_eq!(facts[key], each * logs, "{key}");
    }
    assert_eq!([&facts["first"], &facts["last"]], ["2026-03-01T14:00:00Z", "2026-03-01T14:01:00Z"]);
    assert_mentions(&output.stderr, &["1 file passed over", "README.md"]);
}

#[test]
fn flags_say_what_a_headerless_file_does_not() {
    let folder = Folder::with_log("01/03/2026 16:00;10.1.0.1;192.0.2.1;15\n");
    assert_mentions(&folder.failure(1, "info log.csv", &[]), &["line 1", "--columns"]);
    let flags =
        "--columns ts=1,src=2,dst=3,bytes=4 --date-order dmy --tz +02:00 --sampling-rate 100";
    let facts = &folder.json(&format!("info log.csv {flags}"), &[])[0];
    assert_eq!(facts["bytes"], 1500);
    assert_eq!(facts["first"], "2026-03-01T14:00:00Z");
}

#[test]
fn a_summary_remembers_how_its_log_was_read() {
    let folder = Folder::with_log("src,dst,bytes,paid,ts\n::1,::2,5,70,01/03/2026 16:00\n");
    folder.run("build log.csv -o log.fds --columns bytes=paid,ts=5 --date-order dmy", &[]);
    let answer = &folder.json("query log.fds --exact", &["time 2026-03-01..2026-03-02"])[0];
    assert_eq!(answer["exact"], 70);
}

#[test]
fn a_wrong_mapping_is_wrong_usage() {
    let folder = Folder::with_log("");
    for (columns, words) in [
        ("src", "expected pairs"),
        ("source=1", "src, dst, bytes"),
        ("src=0", "start at 1"),
        ("src=1,src=2", "twice"),
        ("src=1,dst=1", "twice"),
    ] {
        let message = folder.failure(2, &format!("info log.csv --columns {columns}"), &[]);
        assert_mentions(&message, &[words]);
    }
}

#[test]
fn listed_flows_read_back_with_their_further_fields() {
    let folder = Folder::with_log(
        "ts,src,dst,proto,bytes,duration,router,ident,in_if,out_if,src_as,flags,tos,vlan,dropped\n\
         1772373600,::1,::2,6,9,0.007,2001:db8::9,edge,0,wan0,4200000000,194,184,10,yes\n\
         1772373600,::1,::3,6,5,4294967.295,192.0.2.9,,,,,0,,,no\n",
    );
    let listed = folder.run("flows log.csv --output csv", &[]).stdout;
    assert_mentions(
        &listed,
        &[
            "level,duration,router,ident,in_if,out_if,src_as,flags,tos,src_vlan,dst_vlan,dropped\n",
            ",0.007,2001:db8::9,edge,0,wan0,4200000000,SEC,184,10,10,true\n",
            ",4294967.295,192.0.2.9,,,,,0,,,,false\n",
        ],
    );
    for form in ["csv", "json"] {
        folder.write("listed", folder.run(&format!("flows log.csv --output {form}"), &[]).stdout);
        assert_eq!(folder.run("flows listed --output csv", &[]).stdout, listed, "{form}");
    }
    assert_mentions(&folder.run("flows log.csv", &[]).stdout, &["in if", "0.007 s", "wan0"]);
}
