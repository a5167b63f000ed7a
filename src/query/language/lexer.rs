//! Cutting a query into words and symbols.

use std::ops::Range;

/// Symbols and what they mean, each before any shorter one that it starts with.
const SYMBOLS: [(&str, &str); 20] = [
    ("<->", "<->"),
    ("↔", "<->"),
    ("->", "->"),
    ("→", "->"),
    ("<-", "<-"),
    ("&&", "and"),
    ("||", "or"),
    ("!=", "!="),
    ("!", "not"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "="),
    ("=", "="),
    ("<", "<"),
    (">", ">"),
    ("(", "("),
    (")", ")"),
    ("[", "["),
    ("]", "]"),
    (",", ","),
];

#[derive(Clone, Debug)]
pub struct Token {
    /// A word in lower case, a symbol's meaning, or nothing at the end of the query.
    pub text: String,
    pub span: Range<usize>,
}

fn symbol_at(text: &str) -> Option<(&'static str, &'static str)> {
    SYMBOLS.into_iter().find(|(symbol, _)| text.starts_with(symbol))
}

/// The tokens of `query`, the last of which is empty.
pub fn tokens(query: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut rest = query.trim_start();
    while !rest.is_empty() {
        let start = query.len() - rest.len();
        let (length, text) = if rest.starts_with('#') {
            (rest.find('\n').unwrap_or(rest.len()), None)
        } else if let Some((symbol, meaning)) = symbol_at(rest) {
            (symbol.len(), Some(meaning.to_owned()))
        } else {
            let ends_word = |&(at, c): &(usize, char)| {
                c.is_whitespace() || c == '#' || symbol_at(&rest[at..]).is_some()
            };
            let length = rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at);
            (length, Some(rest[..length].to_ascii_lowercase()))
        };
        tokens.extend(text.map(|text| Token { text, span: start..start + length }));
        rest = rest[length..].trim_start();
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { text: String::new(), span: end..end });
    tokens
}
