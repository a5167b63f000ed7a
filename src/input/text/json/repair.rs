//! Mending the slips that common writers of JSON make.

/// The object with Python's bare `NaN` and `Infinity` quoted, no comma before a closing
/// bracket, and text from legacy code pages replaced.
pub fn repaired(object: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(object);
    let mut rest = text.as_bytes();
    let mut repaired = Vec::new();
    while let [first, after @ ..] = rest {
        let mut words = ["NaN", "Infinity", "-Infinity"].into_iter();
        if let Some(word) = words.find(|word| rest.starts_with(word.as_bytes())) {
            repaired.extend(format!("\"{word}\"").bytes());
            rest = &rest[word.len()..];
            continue;
        }
        let length = match first {
            b'"' => super::frame::string_length(after).map_or(rest.len(), |inside| inside + 2),
            _ => 1,
        };
        if *first != b',' || !matches!(after.trim_ascii_start(), [b'}' | b']', ..]) {
            repaired.extend(&rest[..length]);
        }
        rest = &rest[length..];
    }
    repaired
}
