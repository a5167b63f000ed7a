//! The fast path for plain rows, as programs write them: one flow each, in bare numbers and
//! addresses.
//!
//! [`PlainRows`] finds all [`Delimiters`] of a chunk at once. It then reads a [`Block`] of rows a
//! column at a time into [`Values`], from which the flows are made. Any further fields are then
//! added row by row, as on the general path.
//!
//! It takes a row only if the general path would give the same flow and have nothing to note.

use std::net::Ipv4Addr;

use fearless_simd::{Level, Simd, dispatch};

use crate::flow::{Addr, Family, Field, Flow};
use crate::input::role::Role;
use crate::input::text::layout::Binding;
use crate::input::text::parsed::Parsed;
use crate::input::text::record::Record;
use crate::input::text::value::{self, Notation, quick};

use super::Plan;
use super::delimiters::Delimiters;

/// Rows are read a column at a time, at most this many together.
const BLOCK: usize = 64;
/// After this many consecutive rows that are not plain, the chunk is left to the general path.
const MAX_MISSES: u32 = 16;
/// The longest plain row: well within the limit on records, which the general path enforces.
const MAX_ROW_BYTES: u32 = 4096;

/// The plain rows of one chunk of text.
pub struct PlainRows<'a> {
    text: &'a [u8],
    plan: &'a Plan,
    columns: PlainColumns,
    /// The columns of the fields beyond the basic six.
    further: Vec<Binding>,
    delimiters: Delimiters,
    /// The index in `delimiters.cells` of the start of the next row.
    next: usize,
    /// The index in `delimiters.breaks` of the end of the next row.
    next_break: usize,
    misses_left: u32,
}

/// The indices of the columns that a plain row is read from.
#[derive(Clone, Copy)]
struct PlainColumns {
    /// The source and destination columns.
    addresses: [usize; 2],
    /// Further columns have addresses, which may stand in for a 0.0.0.0.
    has_other_addresses: bool,
    /// The column of each field, in the order of [`Field::BASIC`].
    fields: [Option<usize>; Field::BASIC.len()],
}

impl PlainColumns {
    /// The columns of `plan`; `None` if its rows need the general path.
    fn of(plan: &Plan) -> Option<Self> {
        use Role::*;
        let roles = || plan.bindings.iter().map(|it| it.role).filter(|role| !role.is_further());
        let is_plain =
            |role| matches!(role, Src | Dst | Bytes | Packets | Proto | SrcPort | DstPort | Start);
        let column = |role| plan.bindings.iter().find(|it| it.role == role).map(|it| it.index);
        let fits = plan.separator != b' ' && plan.cell_counts.contains(&plan.width);
        if !fits || column(Bytes).is_none() || !roles().all(is_plain) {
            return None;
        }
        Some(Self {
            addresses: [column(Src)?, column(Dst)?],
            has_other_addresses: roles().filter(|role| matches!(role, Src | Dst)).count() > 2,
            fields: [Bytes, Packets, Proto, SrcPort, DstPort, Start].map(column),
        })
    }

    #[inline(always)]
    fn of_field(&self, field: Field) -> Option<usize> {
        self.fields[field as usize]
    }
}

impl<'a> PlainRows<'a> {
    pub fn new(plan: &'a Plan, text: &'a [u8], out: &mut Parsed) -> Option<Self> {
        let columns = PlainColumns::of(plan)?;
        let offsets_fit = u32::try_from(text.len() + 1).is_ok();
        if !offsets_fit || !plan.counting.takes_rows_as_they_are() {
            return None;
        }
        // Cells are read with the bytes after them, so the last rows are left to the general path.
        let mut delimiters = Delimiters::of(
            &text[..text.len().saturating_sub(quick::LOOKAHEAD_BYTES)],
            plan.separator,
        );
        // Padding, so that a row's worth of offsets follows every cell of a whole row.
        delimiters.cells.extend(std::iter::repeat_n(u32::MAX, plan.width));
        // Leave room for those last rows too, or adding them would move all the flows.
        const SPARE_ROWS: usize = 16;
        out.flows.reserve(delimiters.breaks.len() + SPARE_ROWS);
        Some(Self {
            text,
            plan,
            columns,
            further: plan.bindings.iter().copied().filter(|it| it.role.is_further()).collect(),
            delimiters,
            next: 0,
            next_break: 0,
            misses_left: MAX_MISSES,
        })
    }

    /// Counts rows from `out.bytes` on, up to the first that is not plain.
    pub fn count(&mut self, out: &mut Parsed) {
        self.misses_left = self.misses_left.saturating_sub(1);
        if self.misses_left > 0 {
            // Skip the rows that the general path has read since the last call.
            let passed = |offsets: &[u32], end| offsets.iter().take_while(|at| **at < end).count();
            self.next += passed(&self.delimiters.cells[self.next..], out.bytes as u32);
            self.next_break +=
                passed(&self.delimiters.breaks[self.next_break..], out.bytes as u32 + 1);
            dispatch!(Level::new(), simd => self.count_blocks(simd, out));
        }
    }

    #[inline(always)]
    fn count_blocks(&mut self, simd: impl Simd, out: &mut Parsed) {
        // What is read past a row that is not plain is wasted, so blocks start small.
        let width = self.plan.width;
        let mut wanted = 2;
        let mut values = Values::new();
        loop {
            let cells = &self.delimiters.cells[self.next..];
            let mut block = Block { text: self.text, cells, width, rows: self.whole_rows(wanted) };
            block.read(simd, self, &mut values, &mut out.notation);
            let rows = block.rows;
            if rows == 0 {
                return;
            }
            values.add_flows(rows, self.columns, &mut out.flows);
            if !self.further.is_empty() {
                self.add_further_fields(&block, out);
            }
            out.bytes = cells[rows * width] as usize;
            out.lines += rows as u64;
            self.next += rows * width;
            self.next_break += rows;
            self.misses_left = MAX_MISSES;
            if rows < wanted {
                return;
            }
            wanted = BLOCK.min(2 * wanted);
        }
    }

    /// Completes the last flows of `out`, which are those of `block`.
    #[inline(never)]
    fn add_further_fields(&self, block: &Block, out: &mut Parsed) {
        let mut flows = std::mem::take(&mut out.flows);
        let first = flows.len() - block.rows;
        for (row, flow) in flows[first..].iter_mut().enumerate() {
            let starts = &block.cells[row * block.width..];
            let mut record = Record::default();
            for &Binding { role, index } in &self.further {
                record.offer(
                    role,
                    &self.text[starts[index] as usize..starts[index + 1] as usize - 1],
                );
            }
            self.plan.counting.set_further_fields(&record, flow, out);
        }
        out.flows = flows;
    }

    /// How many of the next lines have the right number of cells, and no quote.
    #[inline(always)]
    fn whole_rows(&self, max: usize) -> usize {
        let Delimiters { cells, breaks } = &self.delimiters;
        let cells = &cells[self.next..];
        let width = self.plan.width;
        let is_whole = |&(row, &end): &(usize, &u32)| {
            cells.get((row + 1) * width) == Some(&end)
                && self.text[end as usize - 1] == b'\n'
                && end - cells[row * width] <= MAX_ROW_BYTES
        };
        breaks[self.next_break..].iter().take(max).enumerate().take_while(is_whole).count()
    }
}

/// The values of a block, column by column.
struct Values {
    addresses: [[Addr; BLOCK]; 2],
    fields: [[u64; BLOCK]; Field::BASIC.len()],
    /// The lengths of the cells in the column that is being read.
    lengths: [u32; BLOCK],
    /// Bytes 8 to 15 of each cell in the column of start times.
    second_words: [u64; BLOCK],
}

impl Values {
    fn new() -> Self {
        let addresses = [[Addr::from_bits(Family::V6, 0); BLOCK]; 2];
        Self { addresses, fields: [[0; _]; _], lengths: [0; _], second_words: [0; _] }
    }

    #[inline(always)]
    fn add_flows(&self, rows: usize, columns: PlainColumns, flows: &mut Vec<Flow>) {
        let first = flows.len();
        let [src, dst] = &self.addresses;
        flows.extend((0..rows.min(BLOCK)).map(|row| {
            let with = |flow: Flow, field| flow.with(field, self.fields[field as usize][row]);
            Field::BASIC.into_iter().fold(Flow::new(src[row], dst[row], 0), with)
        }));
        for field in Field::BASIC {
            if columns.of_field(field).is_none() {
                for flow in &mut flows[first..] {
                    flow.clear(field);
                }
            }
        }
    }
}

/// Consecutive whole rows. A cell that is not plain ends the block before its row.
struct Block<'a> {
    text: &'a [u8],
    /// Where each cell starts, from the first row on.
    cells: &'a [u32],
    width: usize,
    rows: usize,
}

impl<'a> Block<'a> {
    #[inline(always)]
    fn read(
        &mut self,
        simd: impl Simd,
        plain: &PlainRows,
        into: &mut Values,
        notation: &mut Notation,
    ) {
        let columns = plain.columns;
        let counting = &plain.plan.counting;
        let Values { lengths, second_words, .. } = into;
        for (column, addresses) in columns.addresses.into_iter().zip(&mut into.addresses) {
            simd.vectorize(
                #[inline(always)]
                || self.addresses(simd, column, addresses),
            );
        }
        if columns.has_other_addresses {
            let placeholder = Addr::from(Ipv4Addr::UNSPECIFIED);
            let is_stated =
                |row: &usize| into.addresses.iter().all(|addresses| addresses[*row] != placeholder);
            self.rows = (0..self.rows).take_while(is_stated).count();
        }
        for field in [Field::Bytes, Field::Packets, Field::Proto, Field::SrcPort, Field::DstPort] {
            let Some(column) = columns.of_field(field) else { continue };
            let numbers = &mut into.fields[field as usize];
            let src = &into.addresses[0];
            self.words(column, 0, numbers, lengths);
            quick::short_numbers(&mut numbers[..self.rows], lengths);
            self.read_slowly(column, numbers, field.max(), |row, cell| match field {
                Field::Proto => counting.plain_proto(cell, src[row].family()),
                _ => value::digits(cell),
            });
        }
        // A row without traffic, or with more packets than bytes, may draw a warning or be no flow.
        let [bytes, packets, .., starts] = &mut into.fields;
        let least_packets = u64::from(columns.of_field(Field::Packets).is_some());
        let is_usual = |row: &usize| (least_packets..=bytes[*row]).contains(&packets[*row]);
        self.rows = (0..self.rows).take_while(|row| bytes[*row] > 0 && is_usual(row)).count();

        // Times come last, since one may add a clue, and must not if its row is not taken.
        let Some(column) = columns.of_field(Field::Start) else { return };
        self.words(column, 0, starts, lengths);
        self.words(column, 8, second_words, lengths);
        quick::epochs(&mut starts[..self.rows], second_words, lengths);
        let had_day_numbers = notation.clues.has_day_numbers;
        if had_day_numbers {
            starts.fill(quick::UNREAD);
        }
        self.read_slowly(column, starts, Field::Start.max(), |_, cell| {
            let mut after = *notation;
            let time = counting.plain_time(cell, &mut after)?;
            // The later rows have been read on the assumption that this clue stays as it is.
            if after.clues.has_day_numbers != had_day_numbers {
                return None;
            }
            *notation = after;
            Some(time)
        });
    }

    /// The start and the length of the cell in each row.
    #[inline(always)]
    fn column(&self, column: usize) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let rows = self.cells[column..].chunks_exact(self.width.max(2)).take(self.rows);
        rows.map(|cells| (cells[0] as usize, (cells[1] - cells[0] - 1) as usize))
    }

    /// Gathers eight bytes from `offset` in each cell. Not inlined, so that the loop has enough
    /// registers.
    #[inline(never)]
    fn words(&self, column: usize, offset: usize, words: &mut [u64], lengths: &mut [u32]) {
        let text = self.text.get(offset..).unwrap_or_default();
        let slots = words.iter_mut().zip(lengths);
        for ((start, length), (word, its_length)) in self.column(column).zip(slots) {
            let bytes = text[start..start + 8].as_array().copied().unwrap_or_default();
            *word = u64::from_le_bytes(bytes);
            *its_length = length as u32;
        }
    }

    /// Calls `read` for each cell whose number is unread or above `max`, and ends the block before
    /// the first row where that fails too.
    #[inline(always)]
    fn read_slowly(
        &mut self,
        column: usize,
        numbers: &mut [u64; BLOCK],
        max: u64,
        mut read: impl FnMut(usize, &[u8]) -> Option<u64>,
    ) {
        let max = max.min(quick::UNREAD - 1);
        if numbers[..self.rows].iter().fold(true, |all, number| all & (*number <= max)) {
            return;
        }
        for (row, ((start, length), number)) in self.column(column).zip(numbers).enumerate() {
            if *number > max {
                match read(row, &self.text[start..][..length]) {
                    Some(value) if value <= max => *number = value,
                    _ => {
                        self.rows = row;
                        return;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn addresses(&mut self, simd: impl Simd, column: usize, addresses: &mut [Addr; BLOCK]) {
        for (row, ((start, length), address)) in self.column(column).zip(addresses).enumerate() {
            let text =
                self.text.get(start..start + quick::LOOKAHEAD_BYTES).and_then(<[u8]>::as_array);
            if let Some(quick) = text.and_then(
                #[inline(always)]
                |text| quick::address(simd, text, length),
            ) {
                *address = quick;
            } else if let Some(slow) = slow_address(&self.text[start..][..length]) {
                *address = slow;
            } else {
                self.rows = row;
                return;
            }
        }
    }
}

#[cold]
fn slow_address(cell: &[u8]) -> Option<Addr> {
    value::address(value::content(cell))
}

#[cfg(test)]
mod tests;
