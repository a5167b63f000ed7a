//! Paths, folders, compression, the reading flags and bad input, through the real program.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;
#[allow(dead_code, reason = "the unit tests use the rest")]
#[path = "../src/input/nfcapd/tests/writer.rs"]
mod nfcapd;

use std::fs;
use std::io::Write;
use std::net::Ipv6Addr;
use std::os::unix::fs::symlink;

use serde_json::json;

use common::{Folder, SMALL_LOG, assert_mentions, exits_with};
use nfcapd::{Codec, START, Traffic};

const SMALL_LOG_BYTES: u64 = 51_234;
const HOUR: u64 = 3_600_000;

/// The first message of an IPFIX file: its header, and the start of a template set.
const IPFIX: &[u8] = b"\0\x0a\0\x1c\x69\xa4\x46\x60\0\0\0\0\0\0\0\x01\0\x02\0\x0c\x01\0\0\x01";
const PCAP: &[u8] = b"\xd4\xc3\xb2\xa1\x02\0\x04\0\0\0\0\0\0\0\0\0\xff\xff\0\0\x01\0\0\0";

type Compress = fn(&[u8]) -> Vec<u8>;

const COMPRESSIONS: [(&str, Compress); 4] = [
    ("gzip", gzip),
    ("zstd", |plain| Codec::Zstd.compress(plain)),
    ("bzip2", |plain| Codec::Bzip2.compress(plain)),
    ("xz", xz),
];

fn gzip(plain: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

fn xz(plain: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

/// An nfcapd file with a block for each flow. The flows start an hour apart.
fn capture(byte_counts: &[u64]) -> Vec<u8> {
    let mut file = nfcapd::File::new(2, Codec::Lz4);
    for (hours, &bytes) in (0..).zip(byte_counts) {
        let traffic = Traffic::new("10.1.0.1:40000", "192.0.2.1:443", bytes, 1);
        file = file.block(&[Traffic { start: START + hours * HOUR, ..traffic }.tagged()]);
    }
    file.closed()
}

fn folder_of(files: &[(&str, &[u8])]) -> Folder {
    let folder = Folder::with_log(SMALL_LOG);
    for (name, content) in files {
        folder.write(name, content);
    }
    folder
}

#[test]
fn a_folder_is_read_to_any_depth_whatever_its_formats() {
    let folder = folder_of(&[
        ("logs/edge1/2026/03/01/nfcapd.202603011400", &capture(&[100_000])),
        ("logs/edge2/nfcapd.202603011400.xz", &xz(&capture(&[200_000]))),
        ("logs/export", &gzip(SMALL_LOG.as_bytes())),
    ]);
    assert_eq!(folder.clean_bytes("logs"), 300_000 + SMALL_LOG_BYTES);
    assert_mentions(&folder.run("info logs", &[]).stdout, &["nfcapd (layout 2, LZ4), 2 files"]);
}

#[test]
fn unfinished_and_hidden_files_are_read_only_when_named() {
    let folder = folder_of(&[
        ("logs/nfcapd.202603011400", &capture(&[1])),
        ("logs/nfcapd.current", &capture(&[20])),
        ("logs/nfcapd.current.4242", &capture(&[300])),
        ("logs/.nfstat", b"first=0\n"),
        ("logs/.snapshot/nfcapd.202603011400", &capture(&[1])),
    ]);
    assert_eq!(folder.clean_bytes("logs"), 1);
    assert_eq!(folder.clean_bytes("logs logs/nfcapd.current.4242"), 301);
}

#[test]
fn files_that_are_not_logs_are_named_and_passed_over_in_a_folder() {
    let folder = folder_of(&[
        ("logs/README", b"These are the logs of edge1.\n"),
        ("logs/dump", PCAP),
        ("logs/nfcapd.202603011400", &capture(&[1])),
    ]);
    let (facts, warnings) = folder.info("logs --strict");
    assert_eq!([&facts["bytes"], &facts["complete"]], [&json!(1), &json!(true)]);
    assert_mentions(&warnings, &["2 files passed over", "logs/README", "logs/dump", "nfpcapd"]);
    assert_mentions(&folder.failure(1, "info logs logs/README", &[]), &["logs/README"]);
}

#[test]
fn a_special_file_in_a_folder_is_not_waited_for() {
    let folder = folder_of(&[("logs/a", &capture(&[1]))]);
    let made = std::process::Command::new("mkfifo").arg(folder.path().join("logs/pipe")).status();
    assert!(made.unwrap().success());
    assert_mentions(&folder.info("logs").1, &["not a regular file", "logs/pipe"]);
}

#[test]
fn a_log_in_a_folder_that_cannot_be_read_makes_the_answer_incomplete() {
    let layout_3 = nfcapd::File::new(3, Codec::None).closed();
    let folder = folder_of(&[("logs/a", &capture(&[1])), ("logs/b", &layout_3)]);
    symlink("nowhere", folder.path().join("logs/c")).unwrap();
    let (facts, warnings) = folder.info("logs");
    assert_eq!([&facts["bytes"], &facts["complete"]], [&json!(1), &json!(false)]);
    assert_mentions(&warnings, &["INCOMPLETE", "logs/b", "layout 3", "logs/c"]);
    assert_mentions(&folder.failure(1, "info logs --strict", &[]), &["--strict"]);
}

#[test]
fn a_file_counts_once_however_it_is_reached() {
    let folder = folder_of(&[("logs/a", &capture(&[1])), ("logs/twin", &capture(&[1]))]);
    let path = |name| folder.path().join(name);
    symlink("a", path("logs/soft")).unwrap();
    symlink(".", path("logs/loop")).unwrap();
    fs::hard_link(path("logs/a"), path("logs/hard")).unwrap();
    assert_eq!(folder.clean_bytes("logs/a ./logs/../logs/a logs/soft logs/hard"), 1);
    let (facts, warnings) = folder.info("logs logs/a logs");
    assert_eq!(facts["bytes"], 2);
    assert_mentions(&warnings, &["1 caveat", "the very flows of another", "logs/twin"]);
}

#[test]
fn a_compressed_copy_beside_its_original_is_pointed_out() {
    let folder = folder_of(&[("logs/a", &capture(&[1])), ("logs/a.gz", &gzip(&capture(&[1])))]);
    assert_mentions(&folder.info("logs").1, &["both counted", "logs/a.gz"]);
}

#[test]
fn a_folder_without_logs_is_an_error_unless_other_paths_have_some() {
    let folder = folder_of(&[("young/nfcapd.current.1", &capture(&[1])), ("other/dump", PCAP)]);
    fs::create_dir(folder.path().join("empty")).unwrap();
    for name in ["empty", "young", "other"] {
        let message = folder.failure(1, &format!("info {name}"), &[]);
        assert_mentions(&message, &[&format!("no flow log in {name}")]);
    }
    let (facts, warnings) = folder.info("empty log.csv");
    assert_eq!(facts["bytes"], SMALL_LOG_BYTES);
    assert_mentions(&warnings, &["no finished files", "empty"]);
}

#[test]
fn each_compression_is_read_in_several_members_from_a_file_or_a_pipe() {
    for plain in [SMALL_LOG.as_bytes(), &capture(&[SMALL_LOG_BYTES])] {
        let (first, second) = plain.split_at(plain.len() / 2);
        for (name, compress) in COMPRESSIONS {
            let members = [compress(first), compress(b""), compress(second)].concat();
            let folder = folder_of(&[("input", &members), ("twice", &gzip(&members))]);
            for path in ["input", "twice"] {
                assert_eq!(folder.clean_bytes(path), SMALL_LOG_BYTES, "{name}");
            }
            for path in ["-", "/dev/stdin"] {
                let mut command = folder.command(&format!("info {path} --output json"), &[]);
                let piped = exits_with(0, command.write_stdin(&members[..])).json();
                assert_eq!(piped[0]["bytes"], SMALL_LOG_BYTES, "{name}");
            }
        }
    }
}

#[test]
fn zeros_may_follow_gzip_and_bzip2_but_other_bytes_are_damage() {
    let log = SMALL_LOG.as_bytes();
    for (name, zipped) in [("gzip", gzip(log)), ("bzip2", Codec::Bzip2.compress(log))] {
        let followed_by = |byte| [&zipped[..], &[byte; 512]].concat();
        let folder = folder_of(&[("padded", &followed_by(0)), ("spoilt", &followed_by(b'x'))]);
        assert_eq!(folder.clean_bytes("padded"), SMALL_LOG_BYTES);
        let (facts, warnings) = folder.info("spoilt");
        assert_eq!(facts["bytes"], SMALL_LOG_BYTES);
        assert_mentions(&warnings, &["INCOMPLETE", name]);
    }
}

#[test]
fn endless_layers_of_compression_are_refused() {
    let folder = Folder::with_log((0..4).fold(SMALL_LOG.into(), |inner: Vec<u8>, _| gzip(&inner)));
    assert_mentions(&folder.failure(1, "info log.csv", &[]), &["more than 3 times"]);
}

#[test]
fn a_cut_compressed_file_gives_its_whole_rows_and_a_warning() {
    // The bytes come last, so that half a row would pass for a smaller flow.
    // The addresses compress badly, so that each format needs several of its blocks.
    let source = |n: u64| Ipv6Addr::from_bits(0x2001_0db8 << 96 | u128::from(n.wrapping_pow(9)));
    let rows = (0..20_000).map(|n| format!("{},2001:db8::1,1000000\n", source(n)));
    let log = format!("src,dst,bytes\n{}", rows.collect::<String>());
    for (name, compress) in COMPRESSIONS {
        let whole = compress(log.as_bytes());
        for length in [whole.len() * 2 / 3, whole.len() - 1] {
            let folder = folder_of(&[("cut", &whole[..length])]);
            let (facts, warnings) = folder.info("cut");
            let flows = facts["flows"].as_u64().unwrap();
            assert!(flows > 5000, "{name} gave {flows} flows");
            assert_eq!(facts["bytes"], flows * 1_000_000, "{name}");
            assert_eq!(facts["complete"], false);
            assert_mentions(&warnings, &["INCOMPLETE", "cut short", name]);
        }
    }
}

#[test]
fn a_wrong_checksum_is_damage() {
    let mut zipped = gzip(&capture(&[1]));
    let checksum_at = zipped.len() - 8;
    zipped[checksum_at] ^= 1;
    let warnings = folder_of(&[("input", &zipped)]).info("input").1;
    assert_mentions(&warnings, &["INCOMPLETE", "may be wrong", "gzip"]);
}

#[test]
fn every_command_warns_of_a_cut_file_and_strict_makes_it_a_failure() {
    let (whole, up_to_second) = (capture(&[1, 20, 300]), capture(&[1, 20]));
    let folder = folder_of(&[("cut", &whole[..up_to_second.len() - 20])]);
    assert_eq!(folder.info("cut").0["damaged"], 1);
    for (words, queries) in [("info cut", &[][..]), ("query cut", &["any"]), ("top cut", &[])] {
        assert_mentions(&folder.run(words, queries).stderr, &["INCOMPLETE", "cut short"]);
        let message = folder.failure(1, &format!("{words} --strict"), queries);
        assert_mentions(&message, &["--strict", "cut short"]);
    }
}

#[test]
fn from_includes_its_instant_and_to_excludes_it() {
    let folder = folder_of(&[("day", &capture(&[1, 20, 300]))]);
    for (flags, bytes) in [
        ("--from 2026-03-01T15:00:00.250", 320),
        ("--from 2026-03-01T15:00:00.251", 300),
        ("--to 2026-03-01T15:00:00.250", 1),
        ("--from 2026-03-01T14:30 --to 2026-03-01T15:30", 20),
        ("--from 2026-03-02", 0),
    ] {
        assert_eq!(folder.clean_bytes(&format!("day {flags}")), bytes, "{flags}");
    }
    for flags in ["--from soon", "--from 2026-03-02 --to 2026-03-01"] {
        assert_mentions(&folder.failure(2, &format!("info day {flags}"), &[]), &["--from"]);
    }
}

#[test]
fn a_period_leaves_out_flows_without_a_time_and_counts_them() {
    let folder = Folder::with_log("src,dst,bytes\n10.1.0.1,192.0.2.1,5\n");
    let (facts, warnings) = folder.info("log.csv --from 2026-03-01");
    assert_eq!(facts["flows"], 0);
    assert_mentions(&warnings, &["1 flow left out", "no start time"]);
}

#[test]
fn typed_and_shown_times_are_local_unless_tz_says_otherwise() {
    let folder = folder_of(&[("day", &capture(&[1, 20, 300]))]);
    assert_eq!(folder.clean_bytes("day --from 2026-03-01T17:00 --tz +02:00"), 320);
    assert_eq!(folder.clean_bytes("day --from 2026-03-01T16:00Z --tz +02:00"), 300);
    assert_mentions(&folder.run("info day --tz -05:00", &[]).stdout, &["09:00–11:00"]);
    let mut local = folder.command("info day --from 2026-03-01T10:00", &[]);
    assert_mentions(&exits_with(0, local.env("TZ", "EST5")).stdout, &["10:00–11:00 EST"]);
    assert_mentions(&folder.failure(2, "info day --tz Atlantis", &[]), &["Europe/Oslo"]);
}

#[test]
fn the_sampling_rate_scales_only_files_that_state_none() {
    let traffic = Traffic::new("10.1.0.1:1", "192.0.2.1:2", 50_000, 100);
    let sampled = [Traffic { is_sampled: true, ..traffic }.tagged()];
    let scaled = nfcapd::File::new(2, Codec::None).block(&sampled).closed();
    let folder = folder_of(&[("plain", &capture(&[7])), ("scaled", &scaled)]);
    let (facts, warnings) = folder.info("scaled plain --sampling-rate 10");
    assert_eq!(["flows", "bytes", "packets"].map(|key| facts[key].clone()), [2, 50_070, 110]);
    assert_mentions(&warnings, &["plain: 1 flow multiplied", "scaled: 0 flows multiplied"]);
    folder.failure(2, "info plain --sampling-rate 0", &[]);
}

#[test]
fn an_absurd_time_keeps_its_traffic_and_does_not_stretch_the_span() {
    let absurd = ["86400", "4000000000"].map(|ts| format!("{ts},10.1.0.9,192.0.2.1,6,1,2,1,3\n"));
    let folder = Folder::with_log(SMALL_LOG.to_owned() + &absurd.concat());
    let (facts, warnings) = folder.info("log.csv --strict");
    assert_eq!(facts["bytes"], SMALL_LOG_BYTES + 6);
    assert_eq!([&facts["first"], &facts["last"]], ["2026-03-01T14:00:00Z", "2026-03-01T14:04:00Z"]);
    assert_mentions(&warnings, &["2 fields left out", "traffic is kept"]);
}

const BAD_ADDRESS: &str = "1772373600,nowhere,192.0.2.1,6,1,2,1,3\n";
const BAD_BYTES: &str = "1772373600,10.1.0.9,192.0.2.1,6,1,2,1,many\n";

#[test]
fn skipped_rows_are_counted_by_reason_with_their_first_places() {
    let folder = Folder::with_log([SMALL_LOG, &BAD_ADDRESS.repeat(4), BAD_BYTES].concat());
    let table = folder.run("info log.csv", &[]);
    for text in [&table.stdout, &table.stderr] {
        assert_mentions(text, &["4 rows skipped", "line 7", "line 9", "1 row skipped", "line 11"]);
        assert!(!text.contains("line 10"), "{text}");
    }
    let facts = folder.info("log.csv").0;
    assert_eq!(["bytes", "skipped"].map(|key| facts[key].clone()), [SMALL_LOG_BYTES, 5]);
    assert_eq!(facts["warnings"].as_array().unwrap().len(), 2);
    assert_mentions(&folder.failure(1, "info log.csv --strict", &[]), &["--strict", "line 7"]);
}

#[test]
fn a_file_in_which_most_rows_fail_is_an_error_about_its_format() {
    let folder = Folder::with_log([SMALL_LOG, &BAD_BYTES.repeat(6)].concat());
    let message = folder.failure(1, "info log.csv", &[]);
    assert_mentions(&message, &["most rows", "format", "6 rows skipped", "line 7"]);
}

#[test]
fn a_foreign_format_is_named_with_the_command_that_converts_it() {
    let mut tar = vec![0; 512];
    tar[257..262].copy_from_slice(b"ustar");
    for (content, words) in [
        (PCAP, ["pcap", "nfpcapd -r"]),
        (b"\n\r\r\n\x1c\0\0\0\x4d\x3c\x2b\x1a", ["pcapng", "editcap"]),
        (IPFIX, ["IPFIX", "rwipfix2silk"]),
        (b"PAR1\x15\x04", ["Parquet", "duckdb"]),
        (&nfcapd::File::new(3, Codec::None).closed(), ["layout 3", "nfdump -r"]),
        (b"\xde\xad\xbe\xef\x01", ["SiLK", "rwcut"]),
        (b"Date first seen   Duration Proto   Src IP Addr:Port\n", ["screen output", "-o csv"]),
        (b"Event time   Event  XEvent Proto   Src IP Addr:Port\n", ["screen output", "-o csv"]),
        (b"PK\x03\x04", ["zip", "unzip"]),
        (&tar, ["tar archive", "tar -xf"]),
    ] {
        let folder = folder_of(&[("plain", content), ("zipped", &gzip(content))]);
        for name in ["plain", "zipped"] {
            let message = folder.failure(1, &format!("info {name}"), &[]);
            assert_mentions(&message, &[name, words[0], words[1]]);
        }
    }
}

#[test]
fn a_summary_is_the_same_on_any_number_of_threads() {
    let folder = Folder::with_generated_log(30_000);
    let mut rows: Vec<_> =
        String::from_utf8(folder.read("log.csv")).unwrap().lines().map(String::from).collect();
    rows[9000] = "1,nonsense,192.0.2.1,6,1,1,1,1,,,,,,,".into();
    // Each of these makes the stretches that were parsed ahead worthless.
    rows[15_000] = "1772373600,10.0.0.1,10.0.0.2,6,1,1,1,\"1,500\",,,,,,,".into();
    rows[21_000] = rows[0].replace("src,dst", "dst,src");
    folder.write("log.csv", rows.join("\n") + "\n");
    folder.write("capture", capture(&(1..200).collect::<Vec<_>>()));
    let [one, two, five] = [1, 2, 5].map(|threads| {
        folder.run(
            &format!("build log.csv capture -o out --size 500 --buffer 5000 --threads {threads}"),
            &[],
        );
        folder.read("out")
    });
    assert!(one == two && one == five);
    let (facts, warnings) = folder.info("out");
    assert_eq!(facts["flows"], 30_000 - 2 + 199);
    assert_mentions(&warnings, &["log.csv, line 9001"]);
}
