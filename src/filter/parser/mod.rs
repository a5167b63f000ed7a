//! The grammar, by recursive descent.
//!
//! This file has `and`, `or`, `not` and brackets, and finds the kind of each condition.
//! `addresses`, `fields` and `times` read the conditions, `not_kept` refuses the rest of nfdump's,
//! and `cursor` steps through the tokens.

mod addresses;
mod cursor;
mod fields;
mod not_kept;
mod times;

use jiff::tz::TimeZone;

use crate::flow::{Family, Field, Prefix, PrefixSet, Side, protocol};
use crate::names::Names;

use super::lexer::{Token, tokens};
use super::{Filter, SyntaxError};

/// Evaluation recurses too, so this protects more than the parser's stack.
const MAX_NESTING: usize = 100;

type Parsed<T> = Result<T, SyntaxError>;

/// Parses a filter; its times are in `zone` unless they name an offset.
pub fn parse(text: &str, zone: &TimeZone, names: &Names) -> Parsed<Filter> {
    let mut parser = Parser::new(text, zone, names);
    let filter = parser.alternatives()?;
    if parser.peek().is_empty() {
        Ok(filter)
    } else {
        Err(parser.expected("`and`, `or` or the end of the query"))
    }
}

/// Parses prefixes, ranges of addresses and names, with commas or spaces between them.
pub fn parse_addresses(text: &str, names: &Names) -> Parsed<PrefixSet> {
    Parser::new(text, &TimeZone::UTC, names).addresses_to_end()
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
        let negated = self.take_nots();
        let filter = if self.at_negated_end() {
            self.pair()?
        } else if self.peek() == "(" {
            self.bracketed()?
        } else {
            self.condition(negated)?
        };
        Ok(if negated { !filter } else { filter })
    }

    /// Consumes any number of `not`, and returns whether that was odd.
    fn take_nots(&mut self) -> bool {
        let mut negated = false;
        while self.take("not") {
            negated = !negated;
        }
        negated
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

    /// One condition. The caller applies any `not` before it.
    fn condition(&mut self, after_not: bool) -> Parsed<Filter> {
        if self.at_prefixes() {
            return self.pair();
        }
        self.refuse_not_kept()?;
        if let Some(filter) = self.field_condition(after_not)? {
            return Ok(filter);
        } else if let Some(filter) = self.time_condition()? {
            return Ok(filter);
        } else if let Some(filter) = self.address_condition()? {
            return Ok(filter);
        }
        let filter = match self.peek() {
            "ipv4" | "inet" => Filter::net(Side::Src, [Prefix::whole(Family::V4)]),
            "ipv6" | "inet6" => Filter::net(Side::Src, [Prefix::whole(Family::V6)]),
            word @ ("tcp" | "udp" | "icmp" | "icmp6" | "gre" | "esp" | "sctp") => {
                Filter::within(Field::Proto, protocol::number(word).map(|number| (number, number)))
            }
            "in" | "out" => {
                self.next += 1;
                return Err(self.expected("`if`"));
            }
            _ => {
                return Err(
                    self.expected("a condition, such as `src net 10.0.0.0/8` or `port 443`")
                );
            }
        };
        self.next += 1;
        Ok(filter)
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
}
