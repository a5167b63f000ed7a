//! Parsing several stretches of a file side by side.

use anyhow::Result;

use crate::input::Sink;
use crate::parallel::Pipeline;

use super::parsed::{Ending, Parsed};
use super::plan::Plan;
use super::tally::Tally;
use super::value::Clues;
use super::window::{Stretch, Window};

/// Reads on for as long as each stretch is whole records that teach nothing new about the file.
/// What is then left in the window is the same, however far ahead other threads had come.
///
/// Returns how many stretches were counted.
pub fn read_ahead(
    plan: &Plan,
    clues: Clues,
    window: &mut Window,
    tally: &mut Tally,
    sink: &mut Sink,
) -> Result<u64> {
    let parse = |(): &mut (), stretch: Stretch| {
        let mut parsed = Parsed::default();
        plan.parse(stretch.records(), Ending::More, clues, &mut parsed);
        (parsed, stretch)
    };
    Pipeline::run(&parse, |pipeline| {
        let (mut counted, mut has_more) = (0, true);
        loop {
            if has_more && (pipeline.is_empty() || !(pipeline.is_full() || window.would_wait())) {
                let stretch = window.next_stretch(|text| plan.likely_end_of_records(text));
                has_more = stretch.map(|stretch| pipeline.submit(stretch)).is_some();
                continue;
            }
            let Some((mut parsed, stretch)) = pipeline.next() else { return Ok(counted) };
            let is_whole = parsed.bytes == stretch.records().len() && parsed.stop.is_none();
            if !is_whole || parsed.spelling.clues != clues || parsed.spelling.in_doubt {
                window.put_back(stretch, std::iter::from_fn(|| Some(pipeline.next()?.1)));
                return Ok(counted);
            }
            tally.add(&mut parsed, window.line(), sink)?;
            window.recycle(stretch, parsed.lines);
            counted += 1;
        }
    })
}
