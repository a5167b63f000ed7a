//! A short cut for the rows that programs write: one flow each, in bare numbers and addresses.
//!
//! It takes a row only if the general path would give the same flow and have nothing to note.

use std::net::Ipv4Addr;
use std::ops::Range;

use wide::u8x16;

use crate::flow::{Addr, Field, Flow};
use crate::input::text::counting::Counting;
use crate::input::text::parsed::Parsed;
use crate::input::text::record::Role;
use crate::input::text::value::{self, Spelling};

use super::Plan;

/// After this many other rows in a row, the stretch is left to the general path.
const PATIENCE: u32 = 16;

/// The plain rows of one stretch of text.
pub struct PlainRows<'a> {
    text: &'a [u8],
    plan: &'a Plan,
    columns: Columns,
    /// The place after each separator, line end and quote; the first is 0.
    starts: Vec<u32>,
    /// The one of `starts` that the next row has.
    next: usize,
    patience: u32,
}

#[derive(Clone, Copy)]
struct Columns {
    src: usize,
    dst: usize,
    bytes: usize,
    packets: Option<usize>,
    proto: Option<usize>,
    src_port: Option<usize>,
    dst_port: Option<usize>,
    start: Option<usize>,
}

impl Columns {
    fn of(plan: &Plan) -> Option<Self> {
        use Role::*;
        let is_plain = |(role, _): &(Role, usize)| {
            matches!(role, Src | Dst | Bytes | Packets | Proto | SrcPort | DstPort | Start)
        };
        let place = |role| plan.places.iter().find(|found| found.0 == role).map(|found| found.1);
        let fits = plan.separator != b' ' && plan.cell_counts.contains(&plan.width);
        (fits && plan.places.iter().all(is_plain)).then_some(Self {
            src: place(Src)?,
            dst: place(Dst)?,
            bytes: place(Bytes)?,
            packets: place(Packets),
            proto: place(Proto),
            src_port: place(SrcPort),
            dst_port: place(DstPort),
            start: place(Start),
        })
    }
}

impl<'a> PlainRows<'a> {
    pub fn new(plan: &'a Plan, text: &'a [u8], out: &mut Parsed) -> Option<Self> {
        let columns = Columns::of(plan).filter(|_| plan.counting.takes_rows_as_they_are())?;
        u32::try_from(text.len()).ok()?;
        let starts = cell_starts(text, plan.separator);
        out.flows.reserve(starts.len() / plan.width);
        Some(Self { text, plan, columns, starts, next: 0, patience: PATIENCE })
    }

    /// Counts rows from `out.bytes` on, up to the first that is not plain.
    pub fn count(&mut self, out: &mut Parsed) {
        let (width, separator) = (self.plan.width, self.plan.separator);
        self.patience = self.patience.saturating_sub(1);
        while self.starts.get(self.next).is_some_and(|start| (*start as usize) < out.bytes) {
            self.next += 1;
        }
        while self.patience > 0
            && let Some(starts @ [_, inner @ .., end]) =
                self.starts.get(self.next..=self.next + width)
        {
            let mark = |start: &u32| self.text[*start as usize - 1];
            let is_one_row =
                inner.iter().fold(mark(end) == b'\n', |is, at| is & (mark(at) == separator));
            if !is_one_row || *end as usize - out.bytes > LONGEST_ROW {
                return;
            }
            let row = Row { text: self.text, starts };
            let Some(flow) = row.flow(self.columns, &self.plan.counting, &mut out.spelling) else {
                return;
            };
            out.flows.push(flow);
            (out.bytes, out.lines) = (*end as usize, out.lines + 1);
            (self.next, self.patience) = (self.next + width, PATIENCE);
        }
    }
}

/// Well within the limit on records, which the general path enforces.
const LONGEST_ROW: usize = 4096;

fn cell_starts(text: &[u8], separator: u8) -> Vec<u32> {
    /// Writing this many whatever their number avoids a branch that could not be predicted.
    const BURST: usize = 10;
    let marks = [separator, b'\n', b'"'].map(u8x16::splat);
    let (mut starts, mut count) = (vec![0; text.len() / 6 + 128], 1);
    for (block, first) in text.as_chunks::<64>().0.iter().zip((1u32..).step_by(64)) {
        let mut found = 0u64;
        for (part, bytes) in block.as_chunks::<16>().0.iter().enumerate() {
            let bytes = u8x16::from(*bytes);
            let hits = bytes.simd_eq(marks[0]) | bytes.simd_eq(marks[1]) | bytes.simd_eq(marks[2]);
            found |= u64::from(hits.to_bitmask()) << (16 * part);
        }
        if starts.len() < count + 64 + BURST {
            starts.resize(2 * starts.len(), 0);
        }
        let mut bursts = starts[count..].as_chunks_mut::<BURST>().0.iter_mut();
        count += found.count_ones() as usize;
        while found != 0
            && let Some(burst) = bursts.next()
        {
            for start in burst {
                *start = first + found.trailing_zeros();
                found &= found.wrapping_sub(1);
            }
        }
    }
    starts.truncate(count);
    starts
}

/// Cells are read with what follows them, so the last of a stretch may be out of reach.
struct Row<'a> {
    text: &'a [u8],
    starts: &'a [u32],
}

impl Row<'_> {
    #[inline(always)]
    fn flow(&self, columns: Columns, counting: &Counting, spelling: &mut Spelling) -> Option<Flow> {
        let bytes = self.number(self.cell(columns.bytes)).filter(|bytes| *bytes > 0)?;
        let mut flow = Flow::new(self.address(columns.src)?, self.address(columns.dst)?, bytes);
        if let Some(column) = columns.packets {
            let packets = self.number(self.cell(column))?;
            flow.set(Field::Packets, (1..=bytes).contains(&packets).then_some(packets)?);
        }
        self.set(&mut flow, Field::Proto, columns.proto)?;
        self.set(&mut flow, Field::SrcPort, columns.src_port)?;
        self.set(&mut flow, Field::DstPort, columns.dst_port)?;
        if let Some(column) = columns.start {
            let cell = self.cell(column);
            let quick =
                self.seconds_and_millis(cell.clone()).filter(|_| !spelling.clues.has_day_numbers);
            flow.set(
                Field::Start,
                quick.or_else(|| counting.plain_time(&self.text[cell], spelling))?,
            );
        }
        Some(flow)
    }

    #[inline(always)]
    fn cell(&self, column: usize) -> Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize - 1
    }

    #[inline(always)]
    fn set(&self, flow: &mut Flow, field: Field, column: Option<usize>) -> Option<()> {
        if let Some(column) = column {
            flow.set(field, self.number(self.cell(column)).filter(|value| *value <= field.max())?);
        }
        Some(())
    }

    #[inline(always)]
    fn number(&self, cell: Range<usize>) -> Option<u64> {
        match cell.end - cell.start {
            length @ 1..=8 => leading_digits(*self.text[cell.start..].first_chunk()?, length),
            _ => value::digits(&self.text[cell]),
        }
    }

    /// `1772373600.000`
    #[inline(always)]
    fn seconds_and_millis(&self, cell: Range<usize>) -> Option<u64> {
        let text: [u8; 14] =
            self.text[cell].try_into().ok().filter(|text: &[u8; 14]| text[10] == b'.')?;
        let high = leading_digits(*text.first_chunk()?, 8)?;
        let low = leading_digits([text[8], text[9], text[11], text[12], text[13], 0, 0, 0], 5)?;
        Some((high * 100_000 + low).min(Field::Start.max()))
    }

    #[inline(always)]
    fn address(&self, column: usize) -> Option<Addr> {
        let cell = self.cell(column);
        match dotted_quad(self.text[cell.start..].first_chunk()?, cell.len()) {
            Some(bits) => Some(Ipv4Addr::from_bits(bits).into()),
            None => value::address(value::content(&self.text[cell])),
        }
    }
}

/// The number in the first 1 to 8 bytes, with all its digits converted at once.
#[inline(always)]
fn leading_digits(text: [u8; 8], length: usize) -> Option<u64> {
    const EACH: u64 = u64::from_ne_bytes([1; 8]);
    let digits = (u64::from_le_bytes(text) ^ (EACH * u64::from(b'0'))) << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let are_digits = (digits.wrapping_add(EACH * (128 - 10)) | digits) & (EACH * 128) == 0;
    are_digits.then_some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// The address in the first `length` bytes. The dots are found at once, so that no octet has to
/// wait for the one before it.
#[inline(always)]
fn dotted_quad(text: &[u8; 20], length: usize) -> Option<u32> {
    let bytes = u8x16::from(*text.first_chunk::<16>()?);
    let within = (1u32 << (length < 16).then_some(length)?) - 1;
    let dots = bytes.simd_eq(u8x16::splat(b'.')).to_bitmask() & within;
    let values = bytes - u8x16::splat(b'0');
    let digits = values.min(u8x16::splat(9)).simd_eq(values).to_bitmask() & within;
    let (mut ends, mut is_valid) = (dots | (within + 1), dots | digits == within);
    let (mut bits, mut start) = (0, 0);
    for _ in 0..4 {
        let end = ends.trailing_zeros();
        let width = end.wrapping_sub(start);
        let word = u32::from_le_bytes(*text[start as usize % 16..].first_chunk()?) & 0x0f0f_0f0f;
        let word = word.wrapping_shl(width.wrapping_neg().wrapping_mul(8));
        let octet =
            ((word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff).wrapping_mul(100 << 16 | 1) >> 16;
        is_valid &= (width.wrapping_sub(1) < 3) & (octet < 256);
        (bits, start, ends) = (bits << 8 | octet, end + 1, ends & ends.wrapping_sub(1));
    }
    (is_valid && ends == 0).then_some(bits)
}

#[cfg(test)]
mod tests;
