//! Making text from files safe to show.

/// Writes control and direction characters as escapes, so that a log cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

pub fn to_csv(rows: impl IntoIterator<Item = Vec<String>>) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.into_iter().map(inert))?;
    }
    Ok(writer.into_inner()?)
}

/// Keeps a spreadsheet from taking a cell for a formula. Negative numbers stay numbers.
fn inert(cell: String) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && cell.parse::<f64>().is_err() { format!("'{cell}") } else { cell }
}

/// Whether the user's locale can show more than ASCII.
pub fn locale_is_utf8() -> bool {
    let settings =
        ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().filter_map(|name| std::env::var(name).ok());
    let mut named = settings.filter(|locale| !locale.is_empty());
    named.next().is_some_and(|locale| locale.to_ascii_lowercase().replace('-', "").contains("utf8"))
}

/// The start of some raw input, fit to quote in a message.
pub fn excerpt(bytes: &[u8]) -> String {
    const LONGEST: usize = 48;
    let shown = printable(&String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]));
    if bytes.len() > LONGEST { format!("{shown}...") } else { shown }
}

#[cfg(test)]
mod tests {
    #[test]
    fn escape_sequences_are_defused() {
        assert_eq!(super::excerpt(b"a\x1b[2J\n\xff"), "a\\u{1b}[2J\\n\u{fffd}");
    }
}
