//! The three kinds of block: rows of flows, cells, and the index that lists the other two.

use crate::flow::{Addr, Field, Flow, Period, Prefix, Side, time};
use crate::summary::{Cell, Misplaced};

use super::columns::{self, Columns};
use super::numbers;

const CELL_COLUMNS: [&str; 8] =
    ["src", "dst", "length", "weight", "samples", "heavy", "misplaced", "norm"];
const INDEX_COLUMNS: [&str; 8] =
    ["list", "rows", "length", "checksum", "src", "dst", "first", "last"];

/// No block may claim more rows, since a run of equal values takes almost no bytes.
pub const MOST_ROWS: u64 = 4096;

/// The names of the columns of each kind of block, in their order in the file.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct ColumnNames {
    flows: Vec<String>,
    cells: Vec<String>,
    index: Vec<String>,
}

impl ColumnNames {
    /// The columns that this release writes for flows with these `fields`.
    pub fn for_fields(fields: &[Field]) -> Self {
        let fields: Vec<_> = fields.iter().map(|field| field.name()).collect();
        let flows = [&["src", "dst"][..], &fields, &["roles", "adjusted"]].concat();
        let owned = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
        Self { flows: owned(&flows), cells: owned(&CELL_COLUMNS), index: owned(&INDEX_COLUMNS) }
    }
}

/// What a flow is to one sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Absent,
    /// Its adjusted weight is τ.
    Light,
    /// Its adjusted weight is its own weight.
    Heavy,
    /// Its adjusted weight is in the `adjusted` column.
    Adjusted,
}

/// Some flows, with their roles in the aware sample and in the baseline.
#[derive(Default)]
pub struct FlowBlock {
    pub flows: Vec<Flow>,
    pub roles: Vec<[Role; 2]>,
    /// One for each [`Role::Adjusted`], in order.
    pub adjusted_weights: Vec<u128>,
}

impl FlowBlock {
    pub fn encode(&self, fields: &[Field]) -> Vec<u8> {
        let flows = || self.flows.iter();
        let roles: Vec<u64> = self
            .roles
            .iter()
            .map(|[aware, baseline]| *aware as u64 | (*baseline as u64) << 2)
            .collect();
        let mut block = Vec::new();
        columns::append(&mut block, |out| {
            columns::write_prefixes(flows().map(|flow| Prefix::host(flow.src)), out);
        });
        columns::append(&mut block, |out| {
            columns::write_prefixes(flows().map(|flow| Prefix::host(flow.dst)), out);
        });
        for &field in fields {
            columns::append(&mut block, |out| {
                columns::write_optional(flows().map(|flow| flow.get(field)), out);
            });
        }
        columns::append(&mut block, |out| numbers::write(&roles, out));
        columns::append(&mut block, |out| numbers::write_wide(&self.adjusted_weights, out));
        block
    }

    pub fn decode(block: &[u8], rows: usize, names: &ColumnNames) -> Option<Self> {
        const ROLES: [Role; 4] = [Role::Absent, Role::Light, Role::Heavy, Role::Adjusted];
        let columns = Columns::split(block, &names.flows)?;
        let ends = columns.addresses("src", rows)?.into_iter().zip(columns.addresses("dst", rows)?);
        let mut flows: Vec<Flow> = ends.map(|(src, dst)| Flow::new(src, dst, 0)).collect();
        for field in Field::ALL {
            if let Some(column) = columns.get(field.name()) {
                let set = |flow: &mut Flow, value| flow.set(field, value);
                columns::read_optional(column, &mut flows, field.max(), set)?;
            }
        }
        let pair = |code: u64| [ROLES[code as usize & 3], ROLES[code as usize >> 2 & 3]];
        let roles: Vec<_> = columns.numbers("roles", rows)?.into_iter().map(pair).collect();
        let adjusted = roles.as_flattened().iter().filter(|role| **role == Role::Adjusted).count();
        Some(Self { flows, roles, adjusted_weights: columns.wide_numbers("adjusted", adjusted)? })
    }
}

/// Some cells of one set.
pub struct CellBlock {
    pub cells: Vec<Cell>,
    /// One for each cell, or none. A cell's prefix is stored as the first bits of this.
    pub representatives: Vec<Addr>,
}

impl CellBlock {
    /// `side` is the one that the set is by, if any.
    pub fn encode(&self, side: Option<Side>) -> Vec<u8> {
        let represented = side.filter(|_| !self.representatives.is_empty());
        let cells = || self.cells.iter();
        let mut block = Vec::new();
        for side in Side::BOTH {
            columns::append(&mut block, |out| {
                if represented == Some(side) {
                    columns::write_prefixes(
                        self.representatives.iter().copied().map(Prefix::host),
                        out,
                    );
                } else {
                    columns::write_prefixes(cells().map(|cell| cell.prefix(side)), out);
                }
            });
        }
        columns::append(&mut block, |out| {
            if let Some(side) = represented {
                numbers::write(
                    &Vec::from_iter(cells().map(|cell| cell.prefix(side).length().into())),
                    out,
                );
            }
        });
        let narrow = |block: &mut Vec<u8>, number: fn(&Cell) -> u64| {
            columns::append(block, |out| numbers::write(&Vec::from_iter(cells().map(number)), out));
        };
        let wide = |block: &mut Vec<u8>, number: fn(&Cell) -> u128| {
            columns::append(block, |out| {
                numbers::write_wide(&Vec::from_iter(cells().map(number)), out)
            });
        };
        wide(&mut block, |cell| cell.weight);
        narrow(&mut block, |cell| cell.samples);
        wide(&mut block, |cell| cell.heavy_weight);
        narrow(&mut block, |cell| cell.misplaced.weight.into());
        narrow(&mut block, |cell| cell.misplaced.norm.into());
        block
    }

    pub fn decode(
        block: &[u8],
        rows: usize,
        side: Option<Side>,
        names: &ColumnNames,
    ) -> Option<Self> {
        let columns = Columns::split(block, &names.cells)?;
        let mut prefixes = [columns.prefixes("src", rows)?, columns.prefixes("dst", rows)?];
        let mut representatives = Vec::new();
        if !columns.get("length")?.is_empty() {
            for (prefix, length) in
                prefixes[side? as usize].iter_mut().zip(columns.numbers("length", rows)?)
            {
                representatives.push(prefix.first()?);
                *prefix = prefix.shortened(length.try_into().ok()?);
            }
        }
        let weights = columns.wide_numbers("weight", rows)?;
        let samples = columns.numbers("samples", rows)?;
        let heavy_weights = columns.wide_numbers("heavy", rows)?;
        let misplaced = columns.numbers("misplaced", rows)?;
        let norms = columns.numbers("norm", rows)?;
        if misplaced.iter().chain(&norms).any(|units| *units > Misplaced::MAX_UNITS.into()) {
            return None;
        }
        let cell = |row: usize| Cell {
            src: prefixes[0][row],
            dst: prefixes[1][row],
            weight: weights[row],
            samples: samples[row],
            heavy_weight: heavy_weights[row],
            misplaced: Misplaced { weight: misplaced[row] as u32, norm: norms[row] as u32 },
        };
        Some(Self { cells: (0..rows).map(cell).collect(), representatives })
    }
}

/// What the index says of one block: enough to tell whether a filter can match anything in it.
#[derive(Clone, Copy, Debug)]
pub struct IndexEntry {
    /// The set that its cells are of; `None` for a block of flows.
    pub cell_set: Option<usize>,
    pub rows: u64,
    pub length: u64,
    pub checksum: u32,
    /// Prefixes that cover all its rows.
    pub src: Prefix,
    pub dst: Prefix,
    /// A period in which all its flows start; `None` for cells, or if some flow has no time.
    pub span: Option<Period>,
}

pub fn encode_index(entries: &[IndexEntry]) -> Vec<u8> {
    let mut block = Vec::new();
    let numbers: [fn(&IndexEntry) -> u64; 4] = [
        |entry| entry.cell_set.map_or(0, |set| set as u64 + 1),
        |entry| entry.rows,
        |entry| entry.length,
        |entry| entry.checksum.into(),
    ];
    for number in numbers {
        let values: Vec<u64> = entries.iter().map(number).collect();
        columns::append(&mut block, |out| numbers::write(&values, out));
    }
    let all = || entries.iter();
    columns::append(&mut block, |out| columns::write_prefixes(all().map(|it| it.src), out));
    columns::append(&mut block, |out| columns::write_prefixes(all().map(|it| it.dst), out));
    columns::append(&mut block, |out| {
        columns::write_optional(all().map(|entry| Some(entry.span?.start)), out);
    });
    columns::append(&mut block, |out| {
        columns::write_optional(all().map(|entry| Some(entry.span?.last())), out);
    });
    block
}

pub fn decode_index(block: &[u8], count: usize, names: &ColumnNames) -> Option<Vec<IndexEntry>> {
    let columns = Columns::split(block, &names.index)?;
    let lists = columns.numbers("list", count)?;
    let rows = columns.numbers("rows", count)?;
    let lengths = columns.numbers("length", count)?;
    let checksums = columns.numbers("checksum", count)?;
    let src = columns.prefixes("src", count)?;
    let dst = columns.prefixes("dst", count)?;
    let times = |name: &str| {
        let mut times = vec![None; count];
        let set = |time: &mut Option<u64>, value| *time = Some(value);
        columns::read_optional(columns.get(name)?, &mut times, time::LATEST, set).map(|()| times)
    };
    let firsts = times("first")?;
    let lasts = times("last")?;
    let entry = |index: usize| IndexEntry {
        cell_set: lists[index].checked_sub(1).map(|set| set as usize),
        rows: rows[index],
        length: lengths[index],
        checksum: checksums[index] as u32,
        src: src[index],
        dst: dst[index],
        span: firsts[index].zip(lasts[index]).map(|(first, last)| Period::through(first, last)),
    };
    let are_small = rows.iter().all(|rows| *rows <= MOST_ROWS);
    are_small.then(|| (0..count).map(entry).collect())
}
