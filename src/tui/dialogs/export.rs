//! The dialog that writes a file: either the view on screen, as the [`Table`] that the command line
//! would print, or a filter from the [`copy`](super::copy) dialog.

use anyhow::{Context, Result, ensure};
use crossterm::event::{Event, KeyCode};

use crate::estimate::Scope;
use crate::filter::Filter;
use crate::output::{Answer, Answers, Flows, Table};
use crate::tui::effects::IoRequest;
use crate::tui::explorer::Explorer;
use crate::tui::views::ViewData;
use crate::tui::wording::view_name;
use crate::views::{HOT_PAIR_TITLES, LINK_TITLES, Label, MATRIX_TITLES, Ranking, ViewKind};

use super::{Dialog, DialogKind, DialogOutcome, key_code};

pub fn open_for_view(view_kind: ViewKind) -> Dialog {
    let name = view_name(view_kind).to_lowercase().replace(' ', "-");
    Dialog::new(DialogKind::ExportView, format!("flowdrill-{name}.csv"))
}

pub(super) fn open_for_filter(filter: String) -> Dialog {
    Dialog::new(DialogKind::ExportFilter(filter), "flowdrill-filter.txt".into())
}

pub(super) fn handle(
    dialog: &mut Dialog,
    event: &Event,
    explorer: &Explorer,
    is_confirmed: bool,
) -> Result<DialogOutcome> {
    match key_code(event) {
        Some(KeyCode::Enter) => {
            let path = dialog.text().to_owned();
            let content = match &dialog.kind {
                DialogKind::ExportFilter(filter) => format!("{filter}\n").into(),
                _ => encode_view(explorer, is_json(&path))?,
            };
            ensure!(!path.is_empty(), "type the name of a file");
            let request = IoRequest::Write { path, content, replace: is_confirmed };
            return Ok(DialogOutcome::Request(request));
        }
        Some(KeyCode::Tab) if matches!(dialog.kind, DialogKind::ExportView) => {
            dialog.input = with_other_format(dialog.text()).into();
        }
        _ => dialog.edit(event),
    }
    Ok(DialogOutcome::KeepOpen)
}

fn is_json(path: &str) -> bool {
    [".json", ".jsonl", ".ndjson"].iter().any(|end| path.to_lowercase().ends_with(end))
}

/// Switches the extension of `path` between CSV and JSON.
fn with_other_format(path: &str) -> String {
    let stem = path.strip_suffix(".csv").or(path.strip_suffix(".json")).unwrap_or(path);
    format!("{stem}.{}", if is_json(path) { "csv" } else { "json" })
}

/// Encodes the view on screen as `--output csv` or `--output json` would.
fn encode_view(explorer: &Explorer, as_json: bool) -> Result<Vec<u8>> {
    let table = view_table(explorer).context("this view has nothing to export")?;
    if !as_json {
        return table.to_csv();
    }
    let mut json = Vec::new();
    table.write_json(&mut json)?;
    Ok(json)
}

/// The rows of the view on screen; `None` if the data cannot show it.
pub fn view_table(explorer: &Explorer) -> Option<Table> {
    let scope = explorer.results.scope()?;
    let data = explorer.results.view_data();
    let label_titles: &[&str] = match data {
        ViewData::Unavailable(_) => return None,
        ViewData::Trees => return Some(tree_table(explorer, scope)),
        ViewData::Flows(samples) => {
            let mut flows = Flows::new(&explorer.names);
            flows.extend(scope, samples);
            return Some(flows.table(is_incomplete(explorer)));
        }
        ViewData::Matrix(_) => &MATRIX_TITLES,
        ViewData::HotPairs(_) => &HOT_PAIR_TITLES,
        ViewData::Services(_, dimension) => &[dimension.name()],
        ViewData::Timeline(_) => &["time"],
        ViewData::Top(ranking) => return Some(ranking_table(explorer, scope, ranking)),
        ViewData::Links(_) => &LINK_TITLES,
    };
    let rows: Vec<_> = data.items().iter().map(|item| Answer::of_item(item, scope)).collect();
    Some(answer_table(explorer, &rows, label_titles))
}

/// Each row of a ranking in each weight.
fn ranking_table(explorer: &Explorer, scope: &Scope, ranking: &Ranking) -> Table {
    let mut answers = Vec::new();
    for (item, details) in ranking.rows() {
        answers.push(Answer::of_item(item, scope));
        for &measurement in &details.others {
            answers.push(Answer { measurement, utilisation: None, ..Answer::of_item(item, scope) });
        }
    }
    answer_table(explorer, &answers, &ranking.titles)
}

/// The prefixes of the focused tree.
fn tree_table(explorer: &Explorer, scope: &Scope) -> Table {
    let view = &explorer.view;
    let side = view.focused_side();
    let mut answers = Vec::new();
    for row in explorer.results.rows(side).iter().filter(|row| !row.is_rest()) {
        let mut conditions = vec![scope.filter.clone(), Filter::net(side, [row.prefix])];
        if side != view.lead {
            conditions.push(Filter::net(view.lead, [view.cursor(view.lead)]));
        }
        let query = Filter::all_of(conditions).to_string();
        answers.push(Answer {
            labels: vec![Label::Prefix(row.prefix)],
            ..Answer::new(query, row.measurement)
        });
    }
    answer_table(explorer, &answers, &[side.keyword()])
}

fn answer_table(explorer: &Explorer, rows: &[Answer], label_titles: &[&str]) -> Table {
    Answers { rows, label_titles, names: &explorer.names }.table(is_incomplete(explorer))
}

/// Whether some of the input behind the view on screen could not be read.
fn is_incomplete(explorer: &Explorer) -> bool {
    let other_has_losses =
        explorer.against.as_ref().is_some_and(|(_, other)| other.report.has_losses());
    explorer.dataset.report.has_losses() || (explorer.results.is_compared() && other_has_losses)
}
