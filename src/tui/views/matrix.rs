//! The matrix view. [`Grid`] says how it fits the screen, which decides how many prefixes it
//! lists. Each [`Zoom`] confines it to one cell of the matrix before.

use ratatui::layout::Size;

use crate::estimate::{Order, Scope};
use crate::flow::Prefix;
use crate::names::Names;
use crate::output::human;
use crate::tui::compute::{Inputs, hold_matrix_bands};
use crate::tui::view_state::ViewState;
use crate::views::{self, Band, Matrix};

use super::{Detail, ViewData};

const MAX_ROWS: usize = 20;
const MAX_COLUMNS: usize = 11;
/// The lines of the screen that are not rows of prefixes, with the usual two of headings.
const RESERVED_LINES: usize = 14;

/// A cell that the matrix has zoomed into.
#[derive(Clone, PartialEq)]
pub struct Zoom {
    pub bands: [Band; 2],
    /// The cell's row and column, where the cursor returns on zooming out.
    cell: [usize; 2],
}

/// Computes a matrix with as many rows and columns as fit the screen.
pub fn compute(
    scope: &Scope,
    detail: &Detail,
    order: Order,
    inputs: &Inputs,
    shown: &ViewData,
) -> Matrix {
    let size = |mut prefixes: [&mut Vec<Prefix>; 2]| {
        if let ViewData::Matrix(shown) = shown {
            for (bands, ranked) in shown.bands.iter().zip(&mut prefixes) {
                hold_matrix_bands(bands, ranked);
            }
        }
        Grid::size(inputs.screen, scope, prefixes.map(|ranked| &ranked[..]), &inputs.names)
    };
    views::matrix(scope, &detail.zoom(), detail.step, order, size)
}

/// Zooms into the selected cell, or returns a notice of why it cannot.
pub fn zoom_in(view: &mut ViewState, data: &ViewData) -> Result<(), &'static str> {
    let ViewData::Matrix(matrix) = data else { return Ok(()) };
    let cell = view.cursors.cell;
    let Some(item) = matrix.cell(cell) else { return Ok(()) };
    let reference_samples = item.measurement.reference.map_or(0, |(estimate, _)| estimate.samples);
    if item.measurement.estimates.aware.samples + reference_samples == 0 {
        return Err("no sample falls in this cell");
    }
    let bands = [0, 1].map(|axis| matrix.bands[axis][cell[axis]].clone());
    if bands.iter().all(|band| band.prefix.is_host()) {
        return Err("this cell is one pair of hosts; space and then 6 lists its flows");
    }
    view.detail.zooms.push(Zoom { bands, cell });
    view.cursors.cell = [0; 2];
    Ok(())
}

/// Leaves the innermost zoom, or returns a notice that there is none.
pub fn zoom_out(view: &mut ViewState) -> Result<(), &'static str> {
    let zoom = view.detail.zooms.pop().ok_or("this is the whole matrix")?;
    view.cursors.cell = zoom.cell;
    Ok(())
}

/// The widths of a matrix's columns.
pub struct Grid {
    /// The width of the rows' labels.
    pub label: usize,
    /// The least width of a cell.
    pub cell: usize,
}

impl Grid {
    /// Fits the `widest` label of a row and of a column, and numbers of width `number`.
    pub fn new(widest: [usize; 2], number: usize) -> Self {
        // Two cells of shade and a space come before each number.
        let cell = number + 3;
        // A heading ends where its column does, and may reach back over the rows' labels.
        Self { label: (1 + widest[0].max("other".len())).max(widest[1].saturating_sub(cell)), cell }
    }

    /// The width that the rows' labels set aside for names, if there are any.
    pub fn name_room(width: u16, names: &Names) -> usize {
        if names.is_empty() || width < 80 { 0 } else { usize::from(width / 8).min(20) }
    }

    /// The most rows and columns to list, besides "other".
    pub fn size(
        screen: Size,
        scope: &Scope,
        prefixes: [&[Prefix]; 2],
        names: &Names,
    ) -> [usize; 2] {
        let reserved = RESERVED_LINES + usize::from(!names.is_empty());
        let name_room = Self::name_room(screen.width, names);
        let rows = usize::from(screen.height).saturating_sub(reserved).clamp(2, MAX_ROWS);
        let widest = |prefixes: &[Prefix], most: usize| {
            prefixes.iter().take(most).map(|prefix| prefix.to_string().len()).max().unwrap_or(0)
        };
        let number = human::widest_value(scope.unit()) + usize::from(scope.is_compared());
        let fits = |columns: &usize| {
            let grid = Self::new(
                [widest(prefixes[0], rows) + name_room, widest(prefixes[1], *columns)],
                number,
            );
            grid.label + (columns + 1) * grid.cell + 3 <= screen.width.into()
        };
        [rows, (1..=MAX_COLUMNS).rfind(fits).unwrap_or(1)]
    }
}
