//! A table as CSV that is safe to open in a spreadsheet.

use super::Value;
use super::column::Heading;

pub(super) fn encode(headings: &[Heading], rows: &[Vec<Value>]) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(headings.iter().filter(|heading| heading.in_csv).map(Heading::title))?;
    for row in rows {
        let cells = headings.iter().zip(row).filter(|(heading, _)| heading.in_csv);
        writer.write_record(cells.map(|(_, value)| cell(value)))?;
    }
    Ok(writer.into_inner()?)
}

fn cell(value: &Value) -> String {
    match value {
        Value::Text(text) if is_formula(text) => format!("'{text}"),
        _ => value.to_string(),
    }
}

/// Whether a spreadsheet would evaluate `text`. A signed number is harmless.
fn is_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err()
}
