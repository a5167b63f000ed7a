//! The results of `eval` as tables with charts, and in words.

use std::io::{self, Write};

use clap::ValueEnum;

use crate::cli::output::{self, Align, Out};
use crate::eval::{Advice, Basis, Experiment, Plan, Row, Workload};
use crate::flow::Weight;
use crate::text::units::{amount, counted, grouped};

use super::Data;
use super::chart::{Scale, mark, percent};

const TEXT_WIDTH: usize = 96;

/// The name of a choice on the command line.
pub fn name(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

/// The column title of a row's workload. The paper's go by their last word, to keep tables narrow.
fn workload(row: &Row) -> String {
    name(&row.workload).trim_start_matches("uniform-").into()
}

fn bytes(count: usize) -> String {
    amount(count as u128, Weight::Bytes)
}

pub fn print(
    out: &mut Out,
    data: &Data,
    plan: &Plan,
    rows: &[Row],
    advised: Option<&Advice>,
) -> io::Result<()> {
    for note in notes(data, plan, rows) {
        writeln!(out, "{}", textwrap::fill(&note, TEXT_WIDTH))?;
    }
    let size = plan.middle_size();
    let rows_where = |wanted: &dyn Fn(&Row) -> bool| -> Vec<&Row> {
        rows.iter().filter(|row| wanted(row)).collect()
    };
    let at_size = |experiment, basis| {
        rows_where(&|row| row.experiment == experiment && row.basis == basis && row.size == size)
    };
    let by_entries = at_size(Experiment::Size, Basis::Entries);
    let by_bytes = at_size(Experiment::Size, Basis::Bytes);

    errors(
        out,
        &format!("Error at equal entries: {}", grouped(size as u64)),
        &by_entries,
        workload,
    )?;
    let title = format!("Error at equal bytes: those of prefix at --size {size}, cells counted");
    errors(out, &title, &by_bytes, workload)?;
    if plan.sizes.len() > 1 {
        for asked in &plan.workloads {
            let wanted = (Experiment::Size, Basis::Entries, *asked);
            let rows = rows_where(&|row| (row.experiment, row.basis, row.workload) == wanted);
            let title = format!("Error against entries, on {} queries", name(asked));
            errors(out, &title, &rows, |row| grouped(row.size as u64))?;
        }
    }
    let title =
        format!("Error against the query's share of the traffic, in 10 ranges, at {size} entries");
    errors(out, &title, &at_size(Experiment::QueryWeight, Basis::Entries), |row| {
        percent(row.query_weight)
    })?;
    let title = format!(
        "Error against ranges per query, of about an eighth of the traffic, at {size} entries"
    );
    errors(out, &title, &at_size(Experiment::Ranges, Basis::Entries), |row| {
        row.ranges.to_string()
    })?;
    intervals(out, &by_entries, plan)?;
    costs(out, &by_entries, &by_bytes, size)?;
    writeln!(out, "\n{}", textwrap::fill(&advice(advised, plan.weight), TEXT_WIDTH))
}

/// Sentences that say what was measured, and what was left out.
pub fn notes(data: &Data, plan: &Plan, rows: &[Row]) -> Vec<String> {
    let weight = plan.weight.name();
    let flows = |count: usize| counted(count as u64, "flow");
    let mut notes = vec![format!(
        "{}, by {}; {} of each sample. Errors and widths are means, as shares of all {weight}.",
        flows(data.compared_flows),
        name(&plan.key),
        counted(plan.runs, "run"),
    )];
    if data.truncated {
        notes.push(format!("Only the first {} were read; see --max-flows.", flows(data.flows)));
    }
    if data.compared_flows < data.flows {
        notes.push(format!(
            "Wavelets, q-digest and sketch take IPv4 only, so every method is compared without the \
             {} of IPv6. The advice is for all flows.",
            flows(data.flows - data.compared_flows)
        ));
    }
    if data.lacks_rivals {
        notes.push("Wavelets, q-digest and sketch are left out: they take IPv4 only.".into());
    }
    let is_unasked = |asked: &&Workload| {
        !rows.iter().any(|row| (row.experiment, row.workload) == (Experiment::Size, **asked))
    };
    let unasked: Vec<_> = plan.workloads.iter().filter(is_unasked).map(name).collect();
    if !unasked.is_empty() {
        notes.push(format!("This traffic allows no query of these kinds: {}.", unasked.join(", ")));
    }
    notes
}

pub fn advice(advice: Option<&Advice>, weight: Weight) -> String {
    let weight = weight.name();
    let lightest = percent(Advice::LIGHTEST_QUERY);
    let Some(advice) = advice else {
        return format!(
            "No advice: no prefix found holds over {lightest} of the {weight}, and not nearly all."
        );
    };
    format!(
        "Advice: --size {} reaches an error of {}. At that size, {} of the answers for prefixes, \
         pairs and unions that hold {lightest} of the {weight} or more were within {} of the truth, \
         with intervals within {}. The sample and its cells take {}.",
        advice.size,
        percent(advice.wanted_error),
        percent(Advice::SHARE),
        percent(advice.error),
        percent(advice.margin),
        bytes(advice.bytes),
    )
}

/// The rows of each method, which all have the same columns.
fn by_method<'a>(rows: &[&'a Row]) -> Vec<Vec<&'a Row>> {
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| row.method as usize);
    rows.chunk_by(|a, b| a.method == b.method).map(<[_]>::to_vec).collect()
}

/// Prints a table with a line for each method. `titles` and `cells` give the columns after the
/// method's name, and `last` aligns the final one.
fn section(
    out: &mut Out,
    title: &str,
    methods: &[Vec<&Row>],
    last: Align,
    titles: impl Fn(&[&Row]) -> Vec<String>,
    cells: impl Fn(&[&Row]) -> Vec<String>,
) -> io::Result<()> {
    let Some(first) = methods.first() else { return Ok(()) };
    let mut lines = vec![[vec!["method".into()], titles(first)].concat()];
    lines.extend(methods.iter().map(|rows| [vec![name(&rows[0].method)], cells(rows)].concat()));
    let alignments =
        [&[Align::Left][..], &vec![Align::Right; lines[0].len() - 2], &[last]].concat();
    writeln!(out, "\n{title}")?;
    output::table(out, &alignments, lines)
}

fn errors(
    out: &mut Out,
    title: &str,
    rows: &[&Row],
    column: impl Fn(&Row) -> String,
) -> io::Result<()> {
    let scale = Scale::around(rows.iter().map(|row| row.error));
    let titles = |rows: &[&Row]| {
        let marked =
            rows.iter().enumerate().map(|(index, row)| format!("{}:{}", mark(index), column(row)));
        marked.chain([scale.labels()]).collect()
    };
    section(out, title, &by_method(rows), Align::Left, titles, |rows| {
        let errors: Vec<_> = rows.iter().map(|row| row.error).collect();
        errors.iter().copied().map(percent).chain([scale.plot(&errors)]).collect()
    })
}

fn intervals(out: &mut Out, rows: &[&Row], plan: &Plan) -> io::Result<()> {
    let mut methods = by_method(rows);
    methods.retain(|rows| rows[0].width.is_some());
    let level = 100.0 * plan.confidence.level;
    let size = plan.middle_size();
    let title = format!("Width and coverage of {}% intervals, at {size} entries", level as f32);
    let titles = |rows: &[&Row]| rows.iter().map(|row| workload(row)).collect();
    section(out, &title, &methods, Align::Right, titles, |rows| {
        let measured = rows.iter().map(|row| row.width.zip(row.coverage).unwrap_or_default());
        // Rounded down, so that 100% means every interval.
        let cell = |(width, coverage): (f64, f64)| {
            format!("{} {:5.1}%", percent(width), (1000.0 * coverage).floor() / 10.0)
        };
        measured.map(cell).collect()
    })
}

fn costs(out: &mut Out, by_entries: &[&Row], by_bytes: &[&Row], size: usize) -> io::Result<()> {
    let titles = |_: &[&Row]| {
        ["entries", "bytes", "entries at equal bytes", "flows built/s", "query"]
            .map(String::from)
            .into()
    };
    let title = format!("Cost at {size} entries");
    section(out, &title, &by_method(by_entries), Align::Right, titles, |rows| {
        let fitted = by_bytes.iter().find(|fitted| fitted.method == rows[0].method);
        let seconds = rows.iter().map(|row| row.query_seconds).sum::<f64>() / rows.len() as f64;
        vec![
            grouped(rows[0].entries as u64),
            bytes(rows[0].bytes),
            fitted.map(|fitted| grouped(fitted.entries as u64)).unwrap_or_default(),
            amount(rows[0].build_flows_per_second as u128, Weight::Flows),
            format!("{:.3} ms", 1000.0 * seconds),
        ]
    })
}
