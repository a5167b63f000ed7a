//! Cutting the text of a filter into words and symbols.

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
    /// A word in lower case, a symbol's meaning, or nothing at the end of the text.
    pub text: String,
    pub span: Range<usize>,
}

/// The symbol that `text` starts with, and its meaning.
fn symbol_at(text: &str) -> Option<(&'static str, &'static str)> {
    SYMBOLS.into_iter().find(|(symbol, _)| text.starts_with(symbol))
}

/// The length of the word that `text` starts with. A quoted name is one word.
fn word_length(text: &str) -> usize {
    let sigil = ["@=", "@"].into_iter().find(|sigil| text.starts_with(sigil)).map_or(0, str::len);
    let rest = &text[sigil..];
    if rest.starts_with('"') {
        return text.len() - quoted(rest).map_or(0, |(_, after)| after.len());
    }
    let ends_word = |&(at, c): &(usize, char)| {
        c.is_whitespace() || c == '#' || symbol_at(&rest[at..]).is_some()
    };
    sigil + rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at)
}

/// The name that is being typed at the end of `text`: where it starts, after its `@`, and
/// what there is of it.
pub fn unfinished_name(text: &str) -> Option<(usize, String)> {
    let tokens = tokens(text);
    let [.., last, _end] = &tokens[..] else { return None };
    if last.span.end != text.len() {
        return None;
    }
    let name = text[last.span.clone()].strip_prefix('@')?;
    let name = name.strip_prefix('=').unwrap_or(name);
    let typed = name.strip_prefix('"').map_or(name, |open| open.strip_suffix('"').unwrap_or(open));
    Some((text.len() - name.len(), typed.replace("\"\"", "\"")))
}

/// One line of a filter, up to any comment.
pub fn without_comment(line: &str) -> &str {
    &line[..tokens(line).last().map_or(0, |end| end.span.end)]
}

/// The tokens of `text`, the last of which is empty.
pub fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        if rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_comment, after)| after.trim_start());
            continue;
        }
        let (length, meaning) = match symbol_at(rest) {
            Some((symbol, meaning)) => (symbol.len(), meaning.to_owned()),
            None => {
                let length = word_length(rest);
                (length, rest[..length].to_ascii_lowercase())
            }
        };
        let start = text.len() - rest.len();
        tokens.push(Token { text: meaning, span: start..start + length });
        rest = rest[length..].trim_start();
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { text: String::new(), span: end..end });
    tokens
}
