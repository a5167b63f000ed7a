//! Parsing several chunks of a file in parallel.

use anyhow::Result;

use crate::input::Sink;
use crate::parallel::Pipeline;

use super::emitter::Emitter;
use super::parsed::{Ending, Parsed};
use super::plan::Plan;
use super::value::Clues;
use super::window::{Chunk, Window};

/// Parses chunks in parallel, for as long as each is whole records and gives no new clue.
/// What is then left in the window does not depend on how far ahead other threads had come.
///
/// Returns how many chunks were counted.
pub fn read_ahead(
    plan: &Plan,
    clues: Clues,
    window: &mut Window,
    emitter: &mut Emitter,
    sink: &mut Sink,
) -> Result<u64> {
    let parse = |(): &mut (), chunk: Chunk| {
        let mut parsed = Parsed::default();
        plan.parse(chunk.records(), Ending::More, clues, &mut parsed);
        (parsed, chunk)
    };
    Pipeline::run(&parse, |pipeline| {
        let mut counted = 0;
        let mut has_more = true;
        loop {
            if has_more && (pipeline.is_empty() || !(pipeline.is_full() || window.would_wait())) {
                match window.next_chunk(|text| plan.likely_end_of_records(text)) {
                    Some(chunk) => pipeline.submit(chunk),
                    None => has_more = false,
                }
                continue;
            }
            let Some((mut parsed, chunk)) = pipeline.next() else { return Ok(counted) };
            let is_whole = parsed.bytes == chunk.records().len() && parsed.stop.is_none();
            if !is_whole || parsed.notation.clues != clues || parsed.notation.in_doubt {
                window.put_back(chunk, std::iter::from_fn(|| Some(pipeline.next()?.1)));
                return Ok(counted);
            }
            emitter.add(&mut parsed, window.line(), sink)?;
            window.recycle(chunk, parsed.lines);
            counted += 1;
        }
    })
}
