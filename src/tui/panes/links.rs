//! The links view: routers and their interfaces, with in and out side by side.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::widgets::Paragraph;

use crate::names::Label;
use crate::output::human;
use crate::summary::subtotals::LinkDirection;
use crate::text::units::counted;
use crate::tui::Theme;
use crate::tui::view_state::Focus;
use crate::views::{LinkRow, Links, ViewKind};

use super::grid::{Column, Grid, Priority, RowLabel};
use super::{Scene, view_frame};

const HEADING: &str = "  router, interface";

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene, links: &Links) {
    let view = &scene.explorer.view;
    let cursor = view.cursors.rows[ViewKind::Links as usize];
    let Some(selected) = links.rows.get(cursor) else {
        view_frame::draw_empty(frame, area, scene, "");
        return;
    };
    let labels = links.rows.iter().map(|row| label(scene, row)).collect();
    let mut grid = Grid::new(usize::from(area.width - 2), HEADING, labels, columns(scene, links));
    if let Some(direction) = view.cursors.direction
        && selected.interface.is_some()
        && view.focus == Focus::Items
    {
        grid.select_part(direction as usize, LinkDirection::BOTH.len());
    }
    let following = if scene.explorer.just_opened { opened_rows(links, cursor) } else { 0 };
    let (lines, is_whole) = grid.lines(scene, HEADING, usize::from(area.height) - 2, following);

    let routers = links.rows.iter().filter(|row| row.interface.is_none());
    let interfaces: usize = routers.clone().map(|router| router.interfaces).sum();
    let mut notes = vec![
        format!(
            "{}, {}",
            counted(routers.count() as u64, "router"),
            counted(interfaces as u64, "interface")
        ),
        view_frame::order(scene, "number"),
    ];
    if !is_whole {
        notes.push(view_frame::position(cursor, links.rows.len()));
    }
    frame.render_widget(
        Paragraph::new(lines).block(view_frame::frame(scene, area, "", &notes)),
        area,
    );
}

/// How many interfaces follow the row at `cursor`.
fn opened_rows(links: &Links, cursor: usize) -> usize {
    links.rows[cursor + 1..].iter().take_while(|row| row.interface.is_some()).count()
}

fn label<'a>(scene: Scene, row: &'a LinkRow) -> RowLabel<'a> {
    let terms = [None, Some(LinkDirection::In), Some(LinkDirection::Out)].map(|it| row.term_of(it));
    let mut marks = terms.into_iter().map(|term| view_frame::query_mark(scene, term));
    let mark = marks.find(|mark| *mark != ' ').unwrap_or(' ');
    let branch = match row.interface {
        Some(_) => "   ",
        None if row.interfaces == 0 => " ",
        None if row.is_open => "▾",
        None => "▸",
    };
    RowLabel {
        text: format!("{mark}{branch} {}", row.text),
        name: row.name.as_deref().map(Label::own),
    }
}

fn columns<'a>(Scene { explorer, theme, .. }: Scene<'a>, links: &'a Links) -> Vec<Column<'a>> {
    let whole = &explorer.results.total;
    let is_compared = explorer.results.is_compared();
    let has_speeds = links.items.iter().any(|item| item.utilisation.is_some());
    let busiest =
        links.items.iter().map(|item| item.measurement.estimates.aware).max_by_key(|it| it.value);
    let mut columns = Vec::new();
    if has_speeds {
        let speed = |row: usize| Some((human::speed(links.rows[row].speed?), Theme::QUIET));
        columns.push(Column::text("speed", 7, Priority::Extra(0), speed));
    }
    for direction in LinkDirection::BOTH {
        let cell = move |row: usize| links.rows[row].cells[direction as usize].as_ref();
        let measurement = move |row| cell(row).map(|cell| &cell.measurement);
        let utilisation = move |row| cell(row)?.utilisation;
        let estimates =
            |priority| Column::estimates(direction.name(), whole.unit, priority, measurement);
        if is_compared {
            let title = format!("change {}", direction.name());
            columns.push(estimates(Priority::Wanted(0)));
            columns.push(Column::changes(&title, whole.unit, Priority::Always, theme, measurement));
        } else {
            columns.push(estimates(Priority::Always));
        }
        if has_speeds {
            columns.push(Column::utilisations(Priority::Wanted(1), theme, utilisation));
        }
        columns.push(Column::bars(Priority::Extra(1), theme, move |row| {
            if has_speeds {
                return Some(utilisation(row)?.value);
            }
            Some(human::fraction(&measurement(row)?.estimates.aware, &busiest?))
        }));
    }
    columns
}
