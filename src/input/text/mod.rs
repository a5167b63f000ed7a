//! Flow logs that are text: delimited tables, and streams of JSON objects.
//!
//! The start of a file gives a [`Plan`]. With it, `table` or `json` splits text into records,
//! and `counting` turns those into flows. What differs between tools is mostly data, in
//! `formats`.

mod ahead;
mod counting;
mod formats;
mod json;
mod layout;
mod limits;
mod names;
mod parsed;
mod plan;
mod recognised;
mod record;
mod table;
mod tally;
mod transport;
mod value;
mod window;

#[cfg(test)]
mod tests;

use anyhow::{Result, bail};

use super::{Opened, Options, Sink, WarningKind};

use parsed::{Ending, Parsed, Stop};
use plan::Plan;
use recognised::Recognised;
use tally::Tally;
use value::Clues;
use window::Window;

pub fn read(opened: &mut Opened, options: &Options, sink: &mut Sink) -> Result<()> {
    let mut window = Window::open(opened)?;
    let Some(Recognised { mut plan, title, caveats }) =
        Plan::recognise(&mut window, options, sink)?
    else {
        sink.note_file(WarningKind::Caveat, "a file is empty", "no header and no flows");
        return Ok(());
    };
    sink.recognised(&title);
    let mut tally = Tally::default();
    tally.add_caveats(caveats, window.line(), sink);
    while read_records(&plan, &mut window, &mut tally, sink)? == Some(Stop::NewHeader) {
        let next = table::recognise_next(&mut window, options, sink)?;
        tally.add_caveats(next.caveats, window.line(), sink);
        plan = Plan::Table(next.plan);
    }
    tally.finish(plan.format(), window.line(), sink)
}

/// Reads to the end of the file, or to a header that calls for another plan.
fn read_records(
    plan: &Plan,
    window: &mut Window,
    tally: &mut Tally,
    sink: &mut Sink,
) -> Result<Option<Stop>> {
    let (mut parsed, mut clues) = (Parsed::default(), Clues::default());
    let mut has_looked_ahead = false;
    // Where reading ahead keeps coming to nothing, it is tried ever more seldom.
    let (mut pause, mut next_pause) = (0, 1);
    loop {
        plan.parse(window.text(), window.ending(), clues, &mut parsed);
        // A late value can settle how earlier ones are read.
        if parsed.spelling.clues != clues {
            clues = parsed.spelling.clues;
            continue;
        }
        if parsed.spelling.in_doubt && !has_looked_ahead {
            has_looked_ahead = true;
            window.look_ahead(limits::CLUE_BYTES, sink)?;
            continue;
        }
        tally.add(&mut parsed, window.line(), sink)?;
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
                let counted = ahead::read_ahead(plan, clues, window, tally, sink)?;
                (pause, next_pause) =
                    if counted > 8 { (1, 2) } else { (next_pause, 2 * next_pause) };
            }
            stop => return Ok(stop),
        }
    }
}
