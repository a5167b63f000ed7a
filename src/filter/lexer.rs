//! Cutting a query into words and symbols.

use std::ops::Range;

use crate::flow::parse::quoted;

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

fn word_length(text: &str) -> usize {
    let sigil = ["@=", "@"].into_iter().find(|sigil| text.starts_with(sigil)).map_or(0, str::len);
    let rest = &text[sigil..];
    if sigil > 0 && rest.starts_with('"') {
        return text.len() - quoted(rest).map_or(0, |(_, after)| after.len());
    }
    let ends_word = |&(at, c): &(usize, char)| {
        c.is_whitespace() || c == '#' || symbol_at(&rest[at..]).is_some()
    };
    sigil + rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at)
}

/// The name that is being typed at the end of `query`: where it starts, after its `@`, and
/// what there is of it.
pub fn unfinished_name(query: &str) -> Option<(usize, String)> {
    let last =
        tokens(query).into_iter().rev().nth(1).filter(|last| last.span.end == query.len())?;
    let name = query[last.span].strip_prefix('@')?;
    let name = name.strip_prefix('=').unwrap_or(name);
    let typed = name.strip_prefix('"').map_or(name, |open| open.strip_suffix('"').unwrap_or(open));
    Some((query.len() - name.len(), typed.replace("\"\"", "\"")))
}

/// One line of a query, up to any comment.
pub fn without_comment(line: &str) -> &str {
    &line[..tokens(line).last().map_or(0, |end| end.span.end)]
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
            let length = word_length(rest);
            (length, Some(rest[..length].to_ascii_lowercase()))
        };
        tokens.extend(text.map(|text| Token { text, span: start..start + length }));
        rest = rest[length..].trim_start();
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { text: String::new(), span: end..end });
    tokens
}
