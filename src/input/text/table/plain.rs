//! A short cut for the rows that programs write: one flow each, in bare numbers and addresses.
//!
//! It takes a row only if the general path would give the same flow and have nothing to note.

use std::net::Ipv4Addr;

use fearless_simd::{Level, Simd, dispatch};

use crate::flow::{Addr, Family, Field, Flow};
use crate::input::role::Role;
use crate::input::text::parsed::Parsed;
use crate::input::text::value::{self, Spelling, quick};

use super::Plan;
use super::marks::Marks;

/// Rows are read a column at a time, at most this many together.
const BLOCK: usize = 64;
/// After this many other rows in a row, the stretch is left to the general path.
const PATIENCE: u32 = 16;

/// The plain rows of one stretch of text.
pub struct PlainRows<'a> {
    text: &'a [u8],
    plan: &'a Plan,
    columns: Columns,
    marks: Marks,
    /// The one of the marks' `cells` that starts the next row, and of their `breaks` that ends it.
    next: usize,
    next_break: usize,
    patience: u32,
}

#[derive(Clone, Copy)]
struct Columns {
    ends: [usize; 2],
    /// Further columns have addresses, which may stand in for a 0.0.0.0.
    has_other_ends: bool,
    /// In the order of [`Field::ALL`].
    fields: [Option<usize>; Field::ALL.len()],
}

impl Columns {
    fn of(plan: &Plan) -> Option<Self> {
        use Role::*;
        let is_plain = |(role, _): &(Role, usize)| {
            matches!(role, Src | Dst | Bytes | Packets | Proto | SrcPort | DstPort | Start)
        };
        let place = |role| plan.places.iter().find(|found| found.0 == role).map(|found| found.1);
        let fits = plan.separator != b' ' && plan.cell_counts.contains(&plan.width);
        (fits && place(Bytes).is_some() && plan.places.iter().all(is_plain)).then_some(Self {
            ends: [place(Src)?, place(Dst)?],
            has_other_ends: plan.places.iter().filter(|it| matches!(it.0, Src | Dst)).count() > 2,
            fields: [Bytes, Packets, Proto, SrcPort, DstPort, Start].map(place),
        })
    }

    #[inline(always)]
    fn of_field(&self, field: Field) -> Option<usize> {
        self.fields[field as usize]
    }
}

impl<'a> PlainRows<'a> {
    pub fn new(plan: &'a Plan, text: &'a [u8], out: &mut Parsed) -> Option<Self> {
        let columns = Columns::of(plan).filter(|_| plan.counting.takes_rows_as_they_are())?;
        u32::try_from(text.len() + 1).ok()?;
        // Cells are read with what follows them, so the last of a stretch are out of reach.
        let mut marks = Marks::of(&text[..text.len().saturating_sub(quick::REACH)], plan.separator);
        // So that every whole row has a row's worth of places from each of its cells on.
        marks.cells.extend(std::iter::repeat_n(u32::MAX, plan.width));
        // With the few rows that are out of reach, which would else have all the flows moved.
        out.flows.reserve(marks.breaks.len() + 16);
        Some(Self { text, plan, columns, marks, next: 0, next_break: 0, patience: PATIENCE })
    }

    /// Counts rows from `out.bytes` on, up to the first that is not plain.
    pub fn count(&mut self, out: &mut Parsed) {
        self.patience = self.patience.saturating_sub(1);
        if self.patience > 0 {
            let passed = |places: &[u32], end| places.iter().take_while(|at| **at < end).count();
            self.next += passed(&self.marks.cells[self.next..], out.bytes as u32);
            self.next_break += passed(&self.marks.breaks[self.next_break..], out.bytes as u32 + 1);
            dispatch!(Level::new(), simd => self.count_blocks(simd, out));
        }
    }

    #[inline(always)]
    fn count_blocks(&mut self, simd: impl Simd, out: &mut Parsed) {
        // What is read past a row that is not plain is wasted, so blocks start small.
        let (width, mut wanted) = (self.plan.width, 2);
        let mut values = Values::new();
        loop {
            let cells = &self.marks.cells[self.next..];
            let mut block = Block { text: self.text, cells, width, rows: self.whole_rows(wanted) };
            block.read(simd, self, &mut values, &mut out.spelling);
            let Block { rows: rows @ 1.., .. } = block else { return };
            values.add_flows(rows, self.columns, &mut out.flows);
            (out.bytes, out.lines) = (cells[rows * width] as usize, out.lines + rows as u64);
            (self.next, self.next_break) = (self.next + rows * width, self.next_break + rows);
            self.patience = PATIENCE;
            if rows < wanted {
                return;
            }
            wanted = BLOCK.min(2 * wanted);
        }
    }

    /// How many of the next lines have the right number of cells, and no quote.
    #[inline(always)]
    fn whole_rows(&self, most: usize) -> usize {
        let Marks { cells, breaks } = &self.marks;
        let (cells, width) = (&cells[self.next..], self.plan.width);
        let is_whole = |&(row, &end): &(usize, &u32)| {
            cells.get((row + 1) * width) == Some(&end)
                && self.text[end as usize - 1] == b'\n'
                && end - cells[row * width] <= LONGEST_ROW
        };
        breaks[self.next_break..].iter().take(most).enumerate().take_while(is_whole).count()
    }
}

/// Well within the limit on records, which the general path enforces.
const LONGEST_ROW: u32 = 4096;

/// The columns of a block.
struct Values {
    ends: [[Addr; BLOCK]; 2],
    fields: [[u64; BLOCK]; Field::ALL.len()],
    /// Of the column that is being read.
    lengths: [u32; BLOCK],
    second_words: [u64; BLOCK],
}

impl Values {
    fn new() -> Self {
        let ends = [[Addr::from_bits(Family::V6, 0); BLOCK]; 2];
        Self { ends, fields: [[0; _]; _], lengths: [0; _], second_words: [0; _] }
    }

    #[inline(always)]
    fn add_flows(&self, rows: usize, columns: Columns, flows: &mut Vec<Flow>) {
        let (first, [src, dst]) = (flows.len(), &self.ends);
        flows.extend((0..rows.min(BLOCK)).map(|row| {
            let with = |flow: Flow, field| flow.with(field, self.fields[field as usize][row]);
            Field::ALL.into_iter().fold(Flow::new(src[row], dst[row], 0), with)
        }));
        for field in Field::ALL.into_iter().filter(|field| columns.of_field(*field).is_none()) {
            flows[first..].iter_mut().for_each(|flow| flow.clear(field));
        }
    }
}

/// Some whole rows. A cell that is not plain ends the block before its row.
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
        of: &PlainRows,
        into: &mut Values,
        spelling: &mut Spelling,
    ) {
        let (columns, counting) = (of.columns, &of.plan.counting);
        let Values { lengths, second_words, .. } = into;
        for (column, addresses) in columns.ends.into_iter().zip(&mut into.ends) {
            simd.vectorize(
                #[inline(always)]
                || self.addresses(simd, column, addresses),
            );
        }
        if columns.has_other_ends {
            let filler = Addr::from(Ipv4Addr::UNSPECIFIED);
            let is_stated = |row: &usize| into.ends.iter().all(|ends| ends[*row] != filler);
            self.rows = (0..self.rows).take_while(is_stated).count();
        }
        for field in [Field::Bytes, Field::Packets, Field::Proto, Field::SrcPort, Field::DstPort] {
            let Some(column) = columns.of_field(field) else { continue };
            let (numbers, src) = (&mut into.fields[field as usize], &into.ends[0]);
            self.words(column, 0, numbers, lengths);
            quick::short_numbers(&mut numbers[..self.rows], lengths);
            self.mend(column, numbers, field.max(), |row, cell| match field {
                Field::Proto => counting.plain_proto(cell, src[row].family()),
                _ => value::digits(cell),
            });
        }
        // Anything else would be noted, or makes no flow in some formats.
        let [bytes, packets, .., starts] = &mut into.fields;
        let least_packets = u64::from(columns.of_field(Field::Packets).is_some());
        let is_usual = |row: &usize| (least_packets..=bytes[*row]).contains(&packets[*row]);
        self.rows = (0..self.rows).take_while(|row| bytes[*row] > 0 && is_usual(row)).count();

        // Last, since a time may teach something, and must not if its row is not taken.
        let Some(column) = columns.of_field(Field::Start) else { return };
        self.words(column, 0, starts, lengths);
        self.words(column, 8, second_words, lengths);
        quick::epochs(&mut starts[..self.rows], second_words, lengths);
        let had_day_numbers = spelling.clues.has_day_numbers;
        if had_day_numbers {
            starts.fill(quick::UNREAD);
        }
        self.mend(column, starts, Field::Start.max(), |_, cell| {
            let mut after = *spelling;
            let time = counting.plain_time(cell, &mut after);
            // The later rows have been read on that assumption.
            let time = time.filter(|_| after.clues.has_day_numbers == had_day_numbers)?;
            *spelling = after;
            Some(time)
        });
    }

    /// The start and the length of the cell in each row.
    #[inline(always)]
    fn column(&self, column: usize) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let rows = self.cells[column..].chunks_exact(self.width.max(2)).take(self.rows);
        rows.map(|cells| (cells[0] as usize, (cells[1] - cells[0] - 1) as usize))
    }

    /// Gathers eight bytes from `offset` in each cell. By itself, the loop has registers enough.
    #[inline(never)]
    fn words(&self, column: usize, offset: usize, words: &mut [u64], lengths: &mut [u32]) {
        let (text, places) =
            (self.text.get(offset..).unwrap_or_default(), words.iter_mut().zip(lengths));
        for ((start, length), (word, its_length)) in self.column(column).zip(places) {
            let bytes = text[start..start + 8].as_array().copied().unwrap_or_default();
            (*word, *its_length) = (u64::from_le_bytes(bytes), length as u32);
        }
    }

    /// Reads the slow way each cell whose number is unread, or above `most`.
    #[inline(always)]
    fn mend(
        &mut self,
        column: usize,
        numbers: &mut [u64; BLOCK],
        most: u64,
        mut read: impl FnMut(usize, &[u8]) -> Option<u64>,
    ) {
        let most = most.min(quick::UNREAD - 1);
        if numbers[..self.rows].iter().fold(true, |all, number| all & (*number <= most)) {
            return;
        }
        for (row, ((start, length), number)) in self.column(column).zip(numbers).enumerate() {
            if *number > most {
                match read(row, &self.text[start..][..length]).filter(|it| *it <= most) {
                    Some(slowly) => *number = slowly,
                    None => return self.rows = row,
                }
            }
        }
    }

    #[inline(always)]
    fn addresses(&mut self, simd: impl Simd, column: usize, addresses: &mut [Addr; BLOCK]) {
        for (row, ((start, length), address)) in self.column(column).zip(addresses).enumerate() {
            let text = self.text.get(start..start + quick::REACH).and_then(<[u8]>::as_array);
            if let Some(quick) = text.and_then(
                #[inline(always)]
                |text| quick::address(simd, text, length),
            ) {
                *address = quick;
            } else if let Some(slow) = slow_address(&self.text[start..][..length]) {
                *address = slow;
            } else {
                return self.rows = row;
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
