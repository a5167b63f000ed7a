//! Finding where a table starts, what separates its cells, and what its columns mean.

use anyhow::{Context, Result, bail};

use crate::input::text::columns::Column;
use crate::input::text::counting::Counting;
use crate::input::text::formats::{Format, GENERIC, ZEEK, is_zeek_conn};
use crate::input::text::layout::Layout;
use crate::input::text::limits;
use crate::input::text::names::Names;
use crate::input::text::parsed::Ending;
use crate::input::text::plan::{self, Recognised};
use crate::input::text::record::Role;
use crate::input::text::value::trim;
use crate::input::text::window::Window;
use crate::input::{Kind, NotFlows, Options, Sink};

use super::cells::{self, SEPARATORS};
use super::furniture::is_decoration;
use super::{Plan, first_line, refusal};

/// One way to read a line as the start of a table.
pub struct Candidate {
    pub names: Names,
    pub layout: Layout,
    separator: u8,
    /// Not counting blank cells at the end of a header.
    width: usize,
    origin: Origin,
}

/// Where the names of the columns come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// The line is a header.
    ThisLine,
    /// The line is a row, and the user has given positions.
    User,
    /// The line is a row that fits the default columns of a tool.
    Default,
}

pub fn recognise(window: &mut Window, options: &Options, sink: &mut Sink) -> Result<Recognised> {
    Search::new(options, true).run(window, sink)
}

/// For a further header within a file, as when logs have been joined.
pub fn recognise_next(
    window: &mut Window,
    options: &Options,
    sink: &mut Sink,
) -> Result<Recognised> {
    let line = window.line();
    Search::new(options, false).run(window, sink).with_context(|| format!("line {line}"))
}

/// The plan for rows like this one, which have no header.
pub fn headerless(row: &[u8], options: &Options) -> Option<Plan> {
    let candidate = Candidate::from_row(row, b"", options)?;
    candidate.layout.is_complete().then(|| candidate.plan(b"", row, options))
}

struct Search<'o> {
    options: &'o Options,
    is_first: bool,
    /// The line that came nearest to being a header.
    nearest: Option<Candidate>,
    /// The last line that was not blank.
    previous: Vec<u8>,
    zeek_path: Option<Vec<u8>>,
    /// Lines that look like rows, though no header has been found.
    orphans: Vec<u64>,
}

impl<'o> Search<'o> {
    fn new(options: &'o Options, is_first: bool) -> Self {
        let (previous, orphans) = (Vec::new(), Vec::new());
        Self { options, is_first, nearest: None, previous, zeek_path: None, orphans }
    }

    fn run(mut self, window: &mut Window, sink: &mut Sink) -> Result<Recognised> {
        let (mut searched, mut has_markers) = (0, false);
        while searched < limits::LINES_BEFORE_HEADER {
            let Some(line) = peek_line(window, sink)? else { break };
            has_markers |= line.starts_with(b"--START (");
            if !is_decoration(&line) {
                searched += 1;
                if let Some(candidate) = self.try_line(&line, window.line())? {
                    return self.accept(candidate, &line, window, sink);
                }
                self.previous.clone_from(&line);
            }
            skip_line(window, &line);
        }
        // Neither pmacct nor `nfdump -q` prints a header when there are no flows.
        let is_empty = has_markers && searched == 0
            || searched == 1 && trim(&self.previous).starts_with(b"No match");
        if is_empty || !self.is_first && self.nearest.is_none() {
            return Ok(self.without_flows(&GENERIC));
        }
        Err(refusal::no_header(self.nearest, self.orphans.first().copied()))
    }

    fn try_line(&mut self, line: &[u8], number: u64) -> Result<Option<Candidate>> {
        if let Some(path) = line.strip_prefix(b"#path") {
            self.zeek_path = Some(trim(path.get(1..).unwrap_or_default()).into());
        }
        refusal::check_not_a_report(line)?;
        if let Some(candidate) = Candidate::from_row(line, &self.previous, self.options) {
            return Ok(Some(candidate));
        }
        let splits = SEPARATORS.map(|separator| (separator, cells::trimmed(line, separator)));
        if splits.iter().any(|(_, cells)| cells::has_two_addresses(cells.iter().copied())) {
            self.orphans.push(number);
            return Ok(None);
        }
        let is_zeek = line.starts_with(b"#fields");
        let candidates = splits.iter().rev().map(|(separator, cells)| {
            let titles =
                if is_zeek || cells[0] == b"#" && *separator == b' ' { &cells[1..] } else { cells };
            Candidate::new(titles, *separator, Origin::ThisLine, self.options)
        });
        let Some(best) = candidates.max_by_key(Candidate::merit) else { return Ok(None) };
        // With the addresses given by position, any line of words would do for a header.
        if is_zeek || best.layout.is_complete() && address_positions(self.options).is_none() {
            return Ok(Some(best));
        }
        // A second header that lacks a column must not be mistaken for a title.
        if !self.is_first && best.layout.missing().len() < 2 {
            return Err(best.layout.refusal(&best.names, "column"));
        }
        if self.nearest.as_ref().map_or((0, 1), Candidate::merit) < best.merit() {
            self.nearest = Some(best);
        }
        Ok(None)
    }

    fn accept(
        self,
        candidate: Candidate,
        line: &[u8],
        window: &mut Window,
        sink: &mut Sink,
    ) -> Result<Recognised> {
        let Candidate { names, layout, .. } = &candidate;
        let is_other_log = match &self.zeek_path {
            Some(path) => !is_zeek_conn(path),
            None => {
                line.starts_with(b"#fields") && !layout.is_complete() && !names.has("conn_state")
            }
        };
        if is_other_log
            && !(layout.is_complete() && self.options.columns.get(Role::Bytes).is_some())
        {
            if self.is_first {
                return Err(NotFlows("a Zeek log, but not conn.log".into()).into());
            }
            skip_line(window, line);
            return Ok(self.without_flows(&ZEEK));
        }
        if !layout.is_complete() {
            return Err(layout.refusal(names, "column"));
        }
        if let Some(name) = layout.repeated_name(names) {
            bail!("two columns are named `{name}`; choose one by its position, with --columns");
        }
        refusal::check_not_aligned_argus(layout, names, candidate.separator)?;
        for line in &self.orphans {
            let reason = "comes before the first line that shows what the columns are";
            sink.note(Kind::SkippedRow, reason, format_args!("line {line}"));
        }
        let plan = if candidate.origin == Origin::ThisLine {
            skip_line(window, line);
            candidate.plan(line, &peek_line(window, sink)?.unwrap_or_default(), self.options)
        } else {
            candidate.plan(&self.previous, line, self.options)
        };
        let container = match candidate.separator {
            b',' | b';' => "CSV",
            b'\t' => "TSV",
            _ => "table",
        };
        Ok(Recognised {
            plan: plan::Plan::Table(plan),
            title: layout.format.title(container),
            caveats: layout.caveats(names, true, self.options),
        })
    }

    /// A plan that passes over every line until the next header of Zeek's.
    fn without_flows(&self, format: &'static Format) -> Recognised {
        let plan = Plan {
            counting: Counting::new(format, self.options),
            separator: b'\t',
            places: Vec::new(),
            width: 0,
            padded_width: 0,
            header: Vec::new(),
            options: self.options.clone(),
        };
        Recognised {
            plan: plan::Plan::Table(plan),
            title: format.title("CSV"),
            caveats: Vec::new(),
        }
    }
}

impl Candidate {
    fn new(titles: &[&[u8]], separator: u8, origin: Origin, options: &Options) -> Self {
        let names = Names::new(titles);
        let layout = Layout::new(&names, options);
        let titled = titles.iter().rposition(|title| !title.is_empty()).map_or(0, |last| last + 1);
        let used = layout.places.iter().map(|(_, place)| place + 1).max().unwrap_or(0);
        Self { names, layout, separator, width: titled.max(used), origin }
    }

    /// Takes a line for the first row, if the user or its cells say what the columns are.
    fn from_row(row: &[u8], previous: &[u8], options: &Options) -> Option<Self> {
        SEPARATORS.into_iter().find_map(|separator| {
            let cells = cells::trimmed(row, separator);
            let (mut titles, origin) = if let Some(positions) = address_positions(options) {
                let is_address =
                    |at: &usize| cells.get(*at).is_some_and(|cell| cells::is_address(cell));
                positions.iter().all(is_address).then_some(())?;
                let above = cells::trimmed(previous, separator);
                (if above.len() == cells.len() { above } else { Vec::new() }, Origin::User)
            } else {
                let titles = Format::titles_for(&cells)?.split(' ').map(str::as_bytes);
                (titles.collect(), Origin::Default)
            };
            titles.resize(cells.len(), b"?");
            Some(Self::new(&titles, separator, origin, options))
        })
    }

    /// Of the ways to split a line, the best finds the most roles, and then the most cells.
    fn merit(&self) -> (usize, usize) {
        let is_prose = self.separator == b' ' && self.layout.places.is_empty();
        (self.layout.places.len(), if is_prose { 0 } else { self.width })
    }

    fn plan(&self, header: &[u8], first_row: &[u8], options: &Options) -> Plan {
        let mut counting = Counting::new(self.layout.format, options);
        counting.order_is_assumed = self.origin == Origin::Default;
        // Some programs end each row with a separator, but not the header. Where the first row
        // has none, an extra cell means that an unquoted separator has shifted the others.
        let first_row = cells::trimmed(first_row, self.separator);
        let is_padded = first_row.iter().skip(self.width).all(|cell| cell.is_empty());
        Plan {
            counting,
            separator: self.separator,
            places: self.layout.places.clone(),
            width: self.width,
            padded_width: self.names.len().max(if is_padded { first_row.len() } else { 0 }),
            header: header.into(),
            options: options.clone(),
        }
    }
}

fn address_positions(options: &Options) -> Option<[usize; 2]> {
    match (options.columns.get(Role::Src)?, options.columns.get(Role::Dst)?) {
        (Column::At(src), Column::At(dst)) => Some([*src, *dst]),
        _ => None,
    }
}

/// The next line, which stays unread; `None` at the end of the file.
fn peek_line(window: &mut Window, sink: &mut Sink) -> Result<Option<Vec<u8>>> {
    loop {
        let (text, ending) = (window.text(), window.ending());
        let line = first_line(text, ending);
        if line.unwrap_or(text).len() > limits::RECORD_BYTES {
            return Err(NotFlows(format!("line {}: {}", window.line(), limits::too_long())).into());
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
