//! Files that are cut, corrupt, endless or slow.

use std::cell::Cell;
use std::rc::Rc;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::formats::FIXTURES;
use super::*;

#[test]
fn a_stream_that_breaks_anywhere_gives_only_true_flows_and_says_so() {
    for (name, ..) in FIXTURES {
        let text = fixture(name);
        let whole = read(&text).flows;
        for cut in (0..text.len()).rev().step_by(3) {
            match read_from(Pipe::new(&text.as_bytes()[..cut], usize::MAX, true), &options()) {
                Ok(found) => {
                    assert!(whole.starts_with(&found.flows), "{name} cut at {cut}");
                    assert_eq!(found.report.count(WarningKind::Damage), 1, "{name} cut at {cut}");
                }
                Err(error) => assert_says(&format!("{error:#}"), &["nothing could be read"]),
            }
        }
    }
}

#[test]
fn a_number_at_the_very_end_counts_but_is_doubted() {
    let log = "src,dst,bytes\n::1,::2,1500\n::1,::2,64";
    assert_eq!(
        read(log).noted(WarningKind::Caveat, 1, &["cut short", "line 3"]).bytes(),
        [1500, 64]
    );
    assert_eq!(read_from(Pipe::new(log, 7, true), &options()).unwrap().bytes(), [1500]);
}

#[test]
fn endless_input_is_refused_at_a_stated_limit() {
    let flow = r#"{"src":"::1","dst":"::2","bytes":5}"#;
    for (start, filler, words) in [
        (String::new(), b'x', "limit of 4 MiB"),
        ("src,dst,bytes\n::1,::2,5\n".into(), b',', "line 3: a line or record is longer"),
        ("src,dst,bytes\n::1,::2,5\n\"\n".into(), b'x', "limit of 4 MiB"),
        ("{\"a\":\"".into(), b'x', "limit of 4 MiB"),
        (format!("{flow}\n{{\"a\":"), b'1', "line 2: a line or record is longer"),
        (String::new(), b'[', "limit of 64 levels"),
        (format!("{flow}\n{{\"a\":"), b'[', "line 2: JSON is nested deeper"),
        (String::new(), 0, "binary"),
    ] {
        let error = read_from(Cursor::new(start).chain(io::repeat(filler)), &options());
        assert_says(&format!("{:#}", error.unwrap_err()), &[words]);
    }
}

/// Stands where a slow pipe would block, and records how many flows had been delivered by then.
struct Stall {
    delivered: Rc<Cell<usize>>,
    at_stall: Rc<Cell<Option<usize>>>,
}

impl Read for Stall {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.at_stall.update(|first| first.or(Some(self.delivered.get())));
        Ok(0)
    }
}

#[test]
fn flows_are_delivered_before_waiting_for_a_pipe() {
    // A spreadsheet is read ahead of, for what settles its numbers.
    for (name, ..) in FIXTURES.iter().filter(|(name, ..)| *name != "spreadsheet.csv") {
        let delivered = Rc::new(Cell::new(0));
        let at_stall = Rc::default();
        let stall = Stall { delivered: delivered.clone(), at_stall: Rc::clone(&at_stall) };
        read_log(open(Cursor::new(fixture(name)).chain(stall)), &options(), &mut |batch| {
            delivered.update(|so_far| so_far + batch.flows.len());
            Ok(())
        })
        .unwrap();
        assert_eq!(at_stall.get(), Some(TRAFFIC.len()), "{name}");
    }
}

/// Edits to a file: an index, how many bytes to remove there, and what to put in.
fn edits() -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
    let telling = select(b"\"\\\n\r\t ,;|:{}[]#-+.eE09\0\xef\xff".to_vec());
    let inserted = prop::collection::vec(prop_oneof![3 => telling, 1 => any::<u8>()], 0..4);
    prop::collection::vec((any::<Index>(), prop_oneof![0..3_usize, 0..80_usize], inserted), 1..5)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_mutated_file_gives_one_outcome_however_it_arrives(
        (name, ..) in select(FIXTURES.to_vec()),
        edits in edits(),
        step in 1..200_usize,
    ) {
        let mut text = fixture(name).into_bytes();
        for (index, removed, inserted) in edits {
            let start = index.index(text.len() + 1);
            text.splice(start..text.len().min(start + removed), inserted);
        }
        let outcome = |step| read_from(Pipe::new(&text, step, false), &options()).ok();
        prop_assert_eq!(outcome(step), outcome(usize::MAX), "{}", String::from_utf8_lossy(&text));
    }

    #[test]
    fn a_file_cut_anywhere_gives_no_false_flow_in_silence(
        (name, ..) in select(FIXTURES.to_vec()),
        cut in any::<Index>(),
    ) {
        let text = fixture(name).into_bytes();
        let read = |text: &[u8]| read_from(Pipe::new(text, usize::MAX, false), &options());
        if let Ok(found) = read(&text[..cut.index(text.len())]) {
            let whole = read(&text).unwrap();
            let is_true = whole.bytes().starts_with(&found.bytes());
            prop_assert!(is_true || found.report.listing().contains("cut short"));
        }
    }
}
