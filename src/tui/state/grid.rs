//! How a matrix fits the screen, which decides how many prefixes it lists.

use ratatui::layout::Size;

use crate::estimate::Scope;
use crate::flow::Prefix;
use crate::names::Names;
use crate::output::human;

const MOST_ROWS: usize = 20;
const MOST_COLUMNS: usize = 11;
/// The lines of the screen that are not rows of prefixes, with the usual two of headings.
const AROUND_ROWS: usize = 14;

pub struct Grid {
    /// The width of the rows' labels, and the least of a cell.
    pub label: usize,
    pub cell: usize,
}

impl Grid {
    /// `widest` are the lengths of the longest label of a row, and of a column.
    pub fn new(widest: [usize; 2], number: usize) -> Self {
        // Two cells of shade and a space come before each number.
        let cell = number + 3;
        // A heading ends where its column does, and may reach back over the rows' labels.
        Self { label: (1 + widest[0].max("other".len())).max(widest[1].saturating_sub(cell)), cell }
    }

    /// What the rows' labels take for names, if there are any.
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
        let around = AROUND_ROWS + usize::from(!names.is_empty());
        let named = Self::name_room(screen.width, names);
        let rows = usize::from(screen.height).saturating_sub(around).clamp(2, MOST_ROWS);
        let widest = |prefixes: &[Prefix], most: usize| {
            prefixes.iter().take(most).map(|prefix| prefix.to_string().len()).max().unwrap_or(0)
        };
        let number = human::widest_value(scope.unit()) + usize::from(scope.is_compared());
        let fits = |columns: &usize| {
            let grid = Self::new(
                [widest(prefixes[0], rows) + named, widest(prefixes[1], *columns)],
                number,
            );
            grid.label + (columns + 1) * grid.cell + 3 <= screen.width.into()
        };
        [rows, (1..=MOST_COLUMNS).rfind(fits).unwrap_or(1)]
    }
}
