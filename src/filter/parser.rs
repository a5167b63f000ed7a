//! The grammar, by recursive descent.

use std::net::Ipv4Addr;

use jiff::tz::TimeZone;

use crate::flow::{Family, Field, Prefix, PrefixSet, Side, parse, protocol};
use crate::names::Names;
use crate::text::excerpt;

use super::lexer::{Token, tokens};
use super::{Filter, SyntaxError, values};

/// Evaluation recurses too, so this protects more than the parser's stack.
const MAX_NESTING: usize = 100;

/// nfdump keywords for fields that a summary does not keep.
const NOT_KEPT: [&str; 17] = [
    "as", "if", "in", "out", "flags", "tos", "vlan", "mac", "mask", "mpls", "next", "router",
    "duration", "bps", "pps", "bpp", "flows",
];

type Parsed<T> = Result<T, SyntaxError>;

/// Parses a filter; its times are in `zone` unless they name an offset.
pub fn parse(text: &str, zone: &TimeZone, names: &Names) -> Parsed<Filter> {
    let mut parser = Parser { text, zone, names, tokens: tokens(text), next: 0, nesting: 0 };
    let filter = parser.alternatives()?;
    if parser.peek().is_empty() {
        Ok(filter)
    } else {
        Err(parser.expected("`and`, `or` or the end of the query"))
    }
}

struct Parser<'a> {
    text: &'a str,
    zone: &'a TimeZone,
    names: &'a Names,
    tokens: Vec<Token>,
    /// The index of the next token.
    next: usize,
    /// How many brackets are open.
    nesting: usize,
}

/// The ends of a flow that a condition is about.
#[derive(Clone, Copy)]
enum Ends {
    One(Side),
    Either,
    Both,
}

impl Ends {
    fn apply(self, condition: impl Fn(Side) -> Filter) -> Filter {
        match self {
            Self::One(side) => condition(side),
            Self::Either => Filter::any_of(Side::BOTH.map(condition)),
            Self::Both => Filter::all_of(Side::BOTH.map(condition)),
        }
    }
}

impl Parser<'_> {
    fn alternatives(&mut self) -> Parsed<Filter> {
        self.separated("or", Self::conjunction).map(Filter::any_of)
    }

    fn conjunction(&mut self) -> Parsed<Filter> {
        self.separated("and", Self::negation).map(Filter::all_of)
    }

    fn separated(
        &mut self,
        by: &str,
        part: fn(&mut Self) -> Parsed<Filter>,
    ) -> Parsed<Vec<Filter>> {
        let mut parts = vec![part(self)?];
        while self.take(by) {
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    fn negation(&mut self) -> Parsed<Filter> {
        let mut negated = false;
        while self.take("not") {
            negated = !negated;
        }
        let filter = if self.peek() == "(" { self.bracketed()? } else { self.condition()? };
        Ok(if negated { !filter } else { filter })
    }

    fn bracketed(&mut self) -> Parsed<Filter> {
        if self.nesting == MAX_NESTING {
            return Err(self.error(format!("brackets nest at most {MAX_NESTING} deep")));
        }
        self.next += 1;
        self.nesting += 1;
        let filter = self.alternatives()?;
        self.nesting -= 1;
        if self.take(")") { Ok(filter) } else { Err(self.expected("`and`, `or` or `)`")) }
    }

    fn condition(&mut self) -> Parsed<Filter> {
        let word = self.peek().to_owned();
        if self.at_prefixes() {
            return self.pair();
        }
        if matches!(&*word, "src" | "dst" | "ip" | "host" | "net" | "port") {
            return self.address_or_port();
        }
        if NOT_KEPT.contains(&&*word) {
            return Err(self.not_kept());
        }
        let unknown = self.expected("a condition, such as `src net 10.0.0.0/8` or `port 443`");
        self.next += 1;
        match &*word {
            "ipv4" | "inet" => Ok(Filter::net(Side::Src, [Prefix::whole(Family::V4)])),
            "ipv6" | "inet6" => Ok(Filter::net(Side::Src, [Prefix::whole(Family::V6)])),
            "proto" => self.comparison(Field::Proto, |ranges| Filter::within(Field::Proto, ranges)),
            "bytes" => self.comparison(Field::Bytes, |ranges| Filter::within(Field::Bytes, ranges)),
            "packets" => {
                self.comparison(Field::Packets, |ranges| Filter::within(Field::Packets, ranges))
            }
            "time" => self.period(),
            "tcp" | "udp" | "icmp" | "icmp6" | "gre" | "esp" | "sctp" => Ok(Filter::within(
                Field::Proto,
                protocol::number(&word).map(|number| (number, number)),
            )),
            _ => Err(unknown),
        }
    }

    /// Whether the next token starts an address, a name, or a list of them.
    fn at_prefixes(&self) -> bool {
        let word = self.peek();
        matches!(word, "any" | "[")
            || word.contains(':')
            || word.starts_with(|c: char| c.is_ascii_digit() || c == '@')
    }

    /// `A -> B`, `A <- B`, `A <-> B`, or a bare `A` on either side.
    fn pair(&mut self) -> Parsed<Filter> {
        let left = self.prefixes()?;
        let Some(arrow) = ["->", "<-", "<->"].into_iter().find(|arrow| self.take(arrow)) else {
            let anywhere = Filter::among(Side::Src, left.clone()) == Filter::ANY;
            let either = Ends::Either.apply(|side| Filter::among(side, left.clone()));
            return Ok(if anywhere { Filter::ANY } else { either });
        };
        let right = self.prefixes()?;
        let from = |src: &PrefixSet, dst: &PrefixSet| {
            Ends::Both.apply(|side| Filter::among(side, side.pick(src, dst).clone()))
        };
        Ok(match arrow {
            "->" => from(&left, &right),
            "<-" => from(&right, &left),
            _ => Filter::any_of([from(&left, &right), from(&right, &left)]),
        })
    }

    /// An address or port condition, with or without `src` or `dst` before it.
    fn address_or_port(&mut self) -> Parsed<Filter> {
        let ends = self.ends();
        if self.take("port") {
            return self.comparison(Field::SrcPort, |ranges| {
                ends.apply(|side| Filter::within(Field::port(side), ranges.clone()))
            });
        }
        let named = self.take("ip") || self.take("host") || self.take("net");
        let listed = self.take("in");
        if !(named || listed || self.at_prefixes()) {
            let not_kept = NOT_KEPT.contains(&self.peek());
            return Err(if not_kept {
                self.not_kept()
            } else {
                self.expected("`ip`, `net` or `port`")
            });
        }
        let prefixes = self.prefixes()?;
        Ok(ends.apply(|side| Filter::among(side, prefixes.clone())))
    }

    fn ends(&mut self) -> Ends {
        let Some(side) = Side::BOTH.into_iter().find(|side| self.take(side.keyword())) else {
            return Ends::Either;
        };
        let names_other_side = self.peek_at(1) == side.other().keyword();
        let ends = match self.peek() {
            "or" if names_other_side => Ends::Either,
            "and" if names_other_side => Ends::Both,
            _ => return Ends::One(side),
        };
        self.next += 2;
        ends
    }

    fn prefixes(&mut self) -> Parsed<PrefixSet> {
        if let Ok(address) = self.peek().parse::<Ipv4Addr>()
            && let Ok(mask) = self.peek_at(1).parse()
        {
            self.next += 1;
            return Ok([self.literal(|_| parse::masked(address, mask))?].into_iter().collect());
        }
        let names = self.names;
        self.one_or_list(|word| values::addresses(word, names)).map(values::union)
    }

    /// What follows a numeric field: a value, a range, a list, or an operator and a value.
    fn comparison(
        &mut self,
        field: Field,
        condition: impl Fn(Vec<(u64, u64)>) -> Filter,
    ) -> Parsed<Filter> {
        let operator = match self.peek() {
            "<" | "lt" => "<",
            "<=" | "le" => "<=",
            ">" | "gt" => ">",
            ">=" | "ge" => ">=",
            _ => {
                let negated = self.take("!=");
                if !negated && matches!(self.peek(), "=" | "eq" | "in") {
                    self.next += 1;
                }
                let filter = condition(self.one_or_list(|word| values::range(word, field))?);
                return Ok(if negated { !filter } else { filter });
            }
        };
        self.next += 1;
        let value = self.literal(|word| values::number(word, field))?;
        let range = match operator {
            "<" => value.checked_sub(1).map(|below| (0, below)),
            "<=" => Some((0, value)),
            ">" => value.checked_add(1).map(|above| (above, u64::MAX)),
            _ => Some((value, u64::MAX)),
        };
        Ok(condition(range.into_iter().collect()))
    }

    fn period(&mut self) -> Parsed<Filter> {
        // A date and its time may be written with a space between them.
        let mut span = self.token().span.clone();
        while self.peek().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            span.end = self.token().span.end;
            self.next += 1;
        }
        let period = values::parse_period(&self.text[span.clone()], self.zone);
        period.map(Filter::period).map_err(|message| SyntaxError { span, message })
    }

    fn one_or_list<T>(&mut self, read: impl Fn(&str) -> Result<T, String>) -> Parsed<Vec<T>> {
        if !self.take("[") {
            return self.literal(read).map(|only| vec![only]);
        }
        let mut items = Vec::new();
        loop {
            items.push(self.literal(&read)?);
            self.take(",");
            if self.take("]") {
                return Ok(items);
            } else if self.peek().is_empty() {
                return Err(self.expected("`]`"));
            }
        }
    }

    /// Reads the next word, or a range with spaces around its dash.
    fn literal<T>(&mut self, read: impl Fn(&str) -> Result<T, String>) -> Parsed<T> {
        let spaced = self.peek_at(1) == "-" && !self.peek().starts_with('@');
        let word = if spaced {
            format!("{}-{}", self.peek(), self.peek_at(2))
        } else {
            self.peek().into()
        };
        let value = read(&word).map_err(|reason| self.error(reason))?;
        self.next += if spaced { 3 } else { 1 };
        Ok(value)
    }

    fn token(&self) -> &Token {
        &self.tokens[self.next.min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> &str {
        self.peek_at(0)
    }

    fn peek_at(&self, ahead: usize) -> &str {
        self.tokens.get(self.next + ahead).map_or("", |token| &token.text)
    }

    /// Consumes the next token if it is `text`.
    fn take(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        if found {
            self.next += 1;
        }
        found
    }

    fn error(&self, message: String) -> SyntaxError {
        SyntaxError { span: self.token().span.clone(), message }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        self.error(format!("expected {what}"))
    }

    fn not_kept(&self) -> SyntaxError {
        let word = excerpt(self.peek().as_bytes());
        self.error(format!(
            "`{word}` is not kept; expected an address, protocol, port, counter or time"
        ))
    }
}
