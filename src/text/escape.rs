//! Text from files and users, as messages quote it.

use std::path::Path;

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

/// A path, fit for a terminal.
pub fn display_path(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// The greatest edit distance at which `typed` still counts as a misspelling of a word.
pub fn max_edit_distance(typed: &str) -> usize {
    if typed.len() < 5 { 1 } else { 2 }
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
