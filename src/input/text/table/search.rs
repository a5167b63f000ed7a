//! Finding where a table starts, below any titles and comments.

use anyhow::{Context, Result, bail};

use crate::input::role::Role;
use crate::input::text::counting::CountingRules;
use crate::input::text::formats::{Format, GENERIC, NOT_ZEEK_CONN, ZEEK, is_zeek_conn};
use crate::input::text::limits;
use crate::input::text::parsed::Ending;
use crate::input::text::recognised::Recognised;
use crate::input::text::value::{digits, trim};
use crate::input::text::window::Window;
use crate::input::{NotFlows, Options, Sink, WarningKind};

use super::candidate::{Candidate, TitleSource};
use super::cells::{self, SEPARATORS};
use super::non_rows::is_decoration;
use super::{Plan, first_line, refusal};

/// Finds the first table of a file, and leaves the window at its first row.
pub fn recognise(
    window: &mut Window,
    options: &Options,
    sink: &mut Sink,
) -> Result<Recognised<Plan>> {
    Search::new(options, true).run(window, sink)
}

/// Finds the table under a further header within a file, as when logs have been joined.
pub fn recognise_next(
    window: &mut Window,
    options: &Options,
    sink: &mut Sink,
) -> Result<Recognised<Plan>> {
    let line = window.line();
    Search::new(options, false).run(window, sink).with_context(|| format!("line {line}"))
}

/// The plan for rows like this one, which have no header.
pub fn headerless(row: &[u8], options: &Options) -> Option<Plan> {
    let candidate = Candidate::from_row(row, b"", options)?;
    if !candidate.layout.is_complete() {
        return None;
    }
    Some(candidate.plan(b"", row, options))
}

/// What the lines above a table have shown so far.
struct Search<'o> {
    options: &'o Options,
    is_first: bool,
    /// The line that came nearest to being a header.
    nearest: Option<Candidate>,
    /// The last line that was not blank.
    line_above: Vec<u8>,
    zeek_path: Option<Vec<u8>>,
    orphans: Vec<Orphan>,
    doubtful: Vec<DoubtfulLine>,
}

/// A line with numbers and no address that came before any header: a title, or else a bad row.
struct DoubtfulLine {
    line: u64,
    separator: u8,
}

/// A line with addresses that came before any header.
struct Orphan {
    line: u64,
    separator: u8,
    /// One address above a header may be the exporter's; without a header, it marks a bad row.
    has_one_address: bool,
}

impl<'o> Search<'o> {
    fn new(options: &'o Options, is_first: bool) -> Self {
        Self {
            options,
            is_first,
            nearest: None,
            line_above: Vec::new(),
            zeek_path: None,
            orphans: Vec::new(),
            doubtful: Vec::new(),
        }
    }

    fn run(mut self, window: &mut Window, sink: &mut Sink) -> Result<Recognised<Plan>> {
        let mut searched = 0;
        let mut only_remarks = true;
        let mut tells_of_no_flows = !self.is_first;
        while searched < limits::LINES_BEFORE_HEADER {
            let Some(line) = peek_line(window, sink)? else {
                if tells_of_no_flows && only_remarks {
                    return Ok(self.passing_over(&GENERIC));
                }
                break;
            };
            // Neither pmacct nor `nfdump -q` prints a header when there are no flows.
            if line.starts_with(b"--START (") || line.starts_with(b"No matching flows") {
                tells_of_no_flows = true;
            } else if !is_decoration(&line) {
                searched += 1;
                only_remarks &= line.starts_with(b"#");
                if let Some(candidate) = self.try_line(&line, window.line())? {
                    return self.accept(candidate, &line, window, sink);
                }
                self.line_above.clone_from(&line);
            }
            skip_line(window, &line);
        }
        let first_row = self.orphans.iter().find(|orphan| !orphan.has_one_address);
        Err(refusal::no_header(self.nearest, first_row.map(|orphan| orphan.line)))
    }

    /// The candidate with which the table starts, if it starts at `line`.
    fn try_line(&mut self, line: &[u8], number: u64) -> Result<Option<Candidate>> {
        refusal::check_not_binary(line)?;
        refusal::check_not_a_report(line)?;
        if let Some(path) = line.strip_prefix(b"#path") {
            self.zeek_path = Some(trim(path.get(1..).unwrap_or_default()).into());
        }
        if let Some(candidate) = Candidate::from_row(line, &self.line_above, self.options) {
            return Ok(Some(candidate));
        }
        let by_position = self.options.columns.address_positions().is_some();
        let start = &line[..line.len().min(limits::HEADER_BYTES)];
        for separator in SEPARATORS {
            let cells = cells::trimmed(start, separator);
            if let count @ 1.. = cells.iter().filter(|cell| cells::is_address(cell)).count() {
                self.orphans.push(Orphan { line: number, separator, has_one_address: count == 1 });
            } else if cells.len() >= 3
                && cells.iter().any(|cell| digits(cell).is_some())
                && !line.starts_with(b"#")
            {
                self.doubtful.push(DoubtfulLine { line: number, separator });
            }
        }
        let is_orphan = self.orphans.last().is_some_and(|orphan| orphan.line == number);
        if is_orphan {
            return Ok(None);
        }
        let Some(found) = Candidate::from_header(line, self.options) else { return Ok(None) };
        // With the addresses given by position, any line of words would do for a header.
        let is_header = (found.layout.is_complete() && !by_position)
            || (!self.is_first && !line.starts_with(b"#"))
            || line.starts_with(b"#fields");
        if is_header {
            return Ok(Some(found));
        }
        if self.nearest.as_ref().is_none_or(|nearest| nearest.score() < found.score()) {
            self.nearest = Some(found);
        }
        Ok(None)
    }

    fn accept(
        self,
        candidate: Candidate,
        line: &[u8],
        window: &mut Window,
        sink: &mut Sink,
    ) -> Result<Recognised<Plan>> {
        let Candidate { names, layout, .. } = &candidate;
        let is_asked_for = layout.is_complete() && self.options.columns.get(Role::Bytes).is_some();
        if self.zeek_path.as_deref().is_some_and(|path| !is_zeek_conn(path)) && !is_asked_for {
            if self.is_first {
                return Err(NotFlows(NOT_ZEEK_CONN.into()).into());
            }
            skip_line(window, line);
            let caveats = vec!["the lines of Zeek logs other than conn are left out".into()];
            return Ok(Recognised { caveats, ..self.passing_over(&ZEEK) });
        }
        if !layout.is_complete() {
            return Err(layout.refusal(names, "column"));
        }
        if let Some(name) = layout.repeated_name(names) {
            bail!("two columns are named `{name}`; choose one by its position, with --columns");
        }
        refusal::check_not_aligned_argus(layout, names, candidate.separator)?;
        let has_header = candidate.title_source == TitleSource::ThisLine;
        let is_row = |orphan: &&Orphan| {
            orphan.separator == candidate.separator && !(orphan.has_one_address && has_header)
        };
        let doubtful =
            self.doubtful.iter().filter(|it| !has_header && it.separator == candidate.separator);
        let orphans = self.orphans.iter().filter(is_row).map(|orphan| orphan.line);
        for line in orphans.chain(doubtful.map(|it| it.line)) {
            let reason = "comes before the first line that shows what the columns are";
            sink.note(WarningKind::SkippedRow, reason, format_args!("line {line}"));
        }
        let plan = if has_header {
            skip_line(window, line);
            candidate.plan(line, &first_row(window, sink)?, self.options)
        } else {
            candidate.plan(&self.line_above, line, self.options)
        };
        let caveats = layout.caveats(names, true, self.options);
        Ok(Recognised { plan, title: candidate.title(), caveats })
    }

    /// A plan that passes over every line until the next header of Zeek's.
    fn passing_over(&self, format: &'static Format) -> Recognised<Plan> {
        let plan = Plan {
            counting: CountingRules::new(format, self.options),
            separator: b'\t',
            bindings: Vec::new(),
            width: 0,
            cell_counts: 0..=0,
            header: Vec::new(),
            options: self.options.clone(),
        };
        Recognised { plan, title: format.title("CSV"), caveats: Vec::new() }
    }
}

/// The next line that is not blank, which stays unread.
fn first_row(window: &mut Window, sink: &mut Sink) -> Result<Vec<u8>> {
    loop {
        match peek_line(window, sink)? {
            Some(line) if is_decoration(&line) => skip_line(window, &line),
            line => return Ok(line.unwrap_or_default()),
        }
    }
}

/// The next line, which stays unread; `None` at the end of the file.
fn peek_line(window: &mut Window, sink: &mut Sink) -> Result<Option<Vec<u8>>> {
    loop {
        let text = window.text();
        let ending = window.ending();
        let line = first_line(text, ending);
        if line.unwrap_or(text).len() > limits::RECORD_BYTES {
            bail!("line {}: {}", window.line(), limits::too_long());
        }
        match line {
            _ if text.is_empty() && ending == Ending::EndOfFile => return Ok(None),
            Some(line) => return Ok(Some(line.into())),
            None => window.extend(sink)?,
        }
    }
}

fn skip_line(window: &mut Window, line: &[u8]) {
    window.advance(window.text().len().min(line.len() + 1), 1);
}
