//! Reading one line as the start of a table: as its header, or as its first row.

use crate::input::Options;
use crate::input::text::counting::CountingRules;
use crate::input::text::field_names::FieldNames;
use crate::input::text::formats::Format;
use crate::input::text::layout::Layout;
use crate::input::text::limits;
use crate::input::text::value::is_one_of;

use super::Plan;
use super::cells::{self, SEPARATORS};

/// Words that tell a title such as "Bytes by source and destination" from a header.
const WORDS_OF_PROSE: [&str; 9] = ["and", "are", "by", "for", "is", "of", "per", "the", "with"];

/// One way to read a line as the start of a table.
pub struct Candidate {
    pub names: FieldNames,
    pub layout: Layout,
    pub separator: u8,
    pub title_source: TitleSource,
    /// The number of columns, not counting blank cells at the end of a header.
    width: usize,
}

/// Where the names of the columns come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TitleSource {
    /// The line is a header.
    ThisLine,
    /// The line is a row, and the user has given positions.
    User,
    /// The line is a row that fits the default columns of a tool.
    Default,
}

/// How good a candidate is. The best finds the most roles, and then the most cells.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    roles: usize,
    width: usize,
}

impl Candidate {
    fn new(titles: &[&[u8]], separator: u8, title_source: TitleSource, options: &Options) -> Self {
        let names = FieldNames::new(titles);
        let layout = Layout::new(&names, options);
        let titled = titles.iter().rposition(|title| !title.is_empty()).map_or(0, |last| last + 1);
        let used = layout.bindings.iter().map(|binding| binding.index + 1).max().unwrap_or(0);
        Self { names, layout, separator, title_source, width: titled.max(used) }
    }

    /// The best way to split a line into titles, whether or not they are enough.
    pub fn from_header(line: &[u8], options: &Options) -> Option<Self> {
        if line.len() > limits::HEADER_BYTES {
            return None;
        }
        // Reversed, since `max_by_key` takes the last of equals.
        let candidates = SEPARATORS.into_iter().rev().filter_map(|separator| {
            let cells = cells::trimmed(line, separator);
            let titles = match (&cells[..], separator) {
                ([b"#fields", titles @ ..], _) | ([b"#", titles @ ..], b' ') => titles,
                (titles, _) => titles,
            };
            let is_prose =
                separator == b' ' && titles.iter().any(|word| is_one_of(word, &WORDS_OF_PROSE));
            if titles.len() <= 1 || is_prose {
                return None;
            }
            Some(Self::new(titles, separator, TitleSource::ThisLine, options))
        });
        let is_plausible = |found: &Self| {
            found.layout.basic_bindings() > 0 || (found.separator != b' ' && !line.ends_with(b"."))
        };
        candidates.filter(is_plausible).max_by_key(Self::score)
    }

    /// Takes a line for the first row, if the user or its cells say what the columns are.
    pub fn from_row(row: &[u8], line_above: &[u8], options: &Options) -> Option<Self> {
        if row.len() > limits::HEADER_BYTES {
            return None;
        }
        SEPARATORS.into_iter().find_map(|separator| {
            let cells = cells::trimmed(row, separator);
            let (mut titles, title_source) =
                if let Some(positions) = options.columns.address_positions() {
                    let is_address = |at| cells.get(at).copied().is_some_and(cells::is_address);
                    if !positions.into_iter().all(is_address) {
                        return None;
                    }
                    let above = cells::trimmed(line_above, separator);
                    (if above.len() == cells.len() { above } else { Vec::new() }, TitleSource::User)
                } else {
                    let titles = Format::titles_for(&cells)?.split(' ').map(str::as_bytes);
                    (titles.collect(), TitleSource::Default)
                };
            titles.resize(cells.len(), b"?");
            Some(Self::new(&titles, separator, title_source, options))
        })
    }

    pub fn score(&self) -> Score {
        Score { roles: self.layout.basic_bindings(), width: self.width }
    }

    pub fn title(&self) -> String {
        self.layout.format.title(match self.separator {
            b',' | b';' => "CSV",
            b'\t' => "TSV",
            _ => "table",
        })
    }

    pub fn plan(&self, header: &[u8], first_row: &[u8], options: &Options) -> Plan {
        let mut counting = CountingRules::new(self.layout.format, options);
        counting.order_is_assumed = self.title_source == TitleSource::Default;
        // Some programs end each row with a separator, but not the header. Then all rows must
        // agree: in only some, an extra cell means that an unquoted comma has shifted the others.
        let first_row = cells::trimmed(first_row, self.separator);
        let is_padded = first_row.len() > self.names.len()
            && first_row[self.width..].iter().all(|cell| cell.is_empty());
        let cell_counts = if is_padded {
            first_row.len()..=first_row.len()
        } else {
            self.width..=self.names.len()
        };
        Plan {
            counting,
            separator: self.separator,
            bindings: self.layout.bindings.clone(),
            width: self.width,
            cell_counts,
            header: header.into(),
            options: options.clone(),
        }
    }
}
