//! Flow logs that are text: delimited tables, and streams of JSON objects.
//!
//! A [`Window`] holds the part of the file that is in memory. The [`field_names::FieldNames`] at
//! its start identify a [`formats::Format`], which describes one tool's output, and a
//! [`layout::Layout`] binds each field to a role. The result is a [`Plan`] for the rest of the
//! file.
//!
//! With the plan, [`table`] or [`json`] splits a chunk of text into [`record::Record`]s, and
//! [`counting::CountingRules`] turns those into flows, reading each cell with [`value`] and
//! leaving the fields beyond the basic six to [`further`]. A chunk gives one [`Parsed`]. [`ahead`]
//! parses chunks in parallel, and the [`Emitter`] passes the results to the sink in file order.
//!
//! Some values, such as `1.234` or `01/02/2024`, can be read in two ways. [`Clues`] are what the
//! unambiguous values have shown of the file's conventions; a chunk that adds one is parsed again.

mod ahead;
mod counting;
mod emitter;
mod field_names;
mod formats;
mod further;
mod json;
mod layout;
mod limits;
mod parsed;
mod plan;
mod recognised;
mod record;
mod table;
mod transport;
mod value;
mod window;

#[cfg(test)]
mod tests;

use anyhow::{Result, bail};

use super::{Opened, Options, Sink, WarningKind};

use emitter::Emitter;
use parsed::{Ending, Parsed, Stop};
use plan::Plan;
use recognised::Recognised;
use value::Clues;
use window::Window;

/// Reading ahead has paid off if it got through more chunks than this before it had to stop.
const WORTHWHILE_CHUNKS: u64 = 8;

/// Reads a text log of any format into `sink`.
pub fn read(opened: &mut Opened, options: &Options, sink: &mut Sink) -> Result<()> {
    let mut window = Window::open(opened)?;
    let Some(Recognised { mut plan, title, caveats }) =
        Plan::recognise(&mut window, options, sink)?
    else {
        sink.note_file(WarningKind::Caveat, "a file is empty", "no header and no flows");
        return Ok(());
    };
    sink.recognised(&title);
    let mut emitter = Emitter::default();
    emitter.add_caveats(caveats, window.line(), sink);
    while read_records(&plan, &mut window, &mut emitter, sink)? == Some(Stop::NewHeader) {
        let next = table::recognise_next(&mut window, options, sink)?;
        emitter.add_caveats(next.caveats, window.line(), sink);
        plan = Plan::Table(next.plan);
    }
    emitter.finish(plan.format(), window.line(), sink)
}

/// Reads to the end of the file, or to a header that calls for another plan.
fn read_records(
    plan: &Plan,
    window: &mut Window,
    emitter: &mut Emitter,
    sink: &mut Sink,
) -> Result<Option<Stop>> {
    let mut parsed = Parsed::default();
    let mut clues = Clues::default();
    let mut has_looked_ahead = false;
    // Exponential back-off: `pause` is the number of reads before reading ahead is tried again.
    let mut pause = 0;
    let mut next_pause = 1;
    loop {
        plan.parse(window.text(), window.ending(), clues, &mut parsed);
        // A late value can settle how earlier ones are read.
        if parsed.notation.clues != clues {
            clues = parsed.notation.clues;
            continue;
        }
        if parsed.notation.in_doubt && !has_looked_ahead {
            has_looked_ahead = true;
            window.look_ahead(limits::CLUE_BYTES, sink)?;
            continue;
        }
        emitter.add(&mut parsed, window.line(), sink)?;
        window.advance(parsed.bytes, parsed.lines);
        match parsed.stop.take() {
            Some(Stop::PastLimit(why)) => bail!("line {}: {why}", window.line()),
            None if window.text().len() > limits::RECORD_BYTES => {
                bail!("line {}: {}", window.line(), limits::too_long())
            }
            None if window.ending() == Ending::More && pause > 0 => {
                pause -= 1;
                window.extend(sink)?;
            }
            None if window.ending() == Ending::More => {
                let counted = ahead::read_ahead(plan, clues, window, emitter, sink)?;
                if counted > WORTHWHILE_CHUNKS {
                    next_pause = 1;
                }
                pause = next_pause;
                next_pause *= 2;
            }
            stop => return Ok(stop),
        }
    }
}
