//! Conditions on addresses: one end, a pair with an arrow, or a direction such as `inbound`.

use std::net::Ipv4Addr;

use crate::filter::direction::Direction;
use crate::filter::{Filter, values};
use crate::flow::{PrefixSet, Side, parse};
use crate::text::advice;

use super::{Ends, Parsed, Parser};

const ARROWS: [&str; 3] = ["->", "<-", "<->"];

/// What stands on one side of an arrow.
struct End {
    set: PrefixSet,
    negated: bool,
}

impl End {
    fn at(&self, side: Side) -> Filter {
        let filter = Filter::among(side, self.set.clone());
        if self.negated { !filter } else { filter }
    }
}

impl Parser<'_> {
    /// Whether the next token starts an address, a name, or a list of them.
    pub(super) fn at_prefixes(&self) -> bool {
        let word = self.peek();
        matches!(word, "any" | "[")
            || word.contains(':')
            || word.starts_with(|c: char| c.is_ascii_digit() || c == '@')
    }

    /// Whether `(not A)` and an arrow come next. Without the brackets, `not` takes the whole pair.
    pub(super) fn at_negated_end(&mut self) -> bool {
        let start = self.next;
        let found = self.is_at("( not") && self.end().is_ok() && ARROWS.contains(&self.peek());
        self.next = start;
        found
    }

    /// `A -> B`, `A <- B`, `A <-> B`, or a bare `A` on either side.
    pub(super) fn pair(&mut self) -> Parsed<Filter> {
        let left = self.end()?;
        let Some(arrow) = ARROWS.into_iter().find(|arrow| self.take(arrow)) else {
            let anywhere = left.at(Side::Src) == Filter::ANY;
            return Ok(if anywhere {
                Filter::ANY
            } else {
                Ends::Either.apply(|side| left.at(side))
            });
        };
        let right = self.end()?;
        let from = |src: &End, dst: &End| Ends::Both.apply(|side| side.pick(src, dst).at(side));
        Ok(match arrow {
            "->" => from(&left, &right),
            "<-" => from(&right, &left),
            _ => Filter::any_of([from(&left, &right), from(&right, &left)]),
        })
    }

    fn end(&mut self) -> Parsed<End> {
        let is_bracketed = self.take("(");
        let negated = self.take_nots();
        let set = self.prefixes()?;
        if is_bracketed && !self.take(")") {
            return Err(self.expected("`)`"));
        }
        Ok(End { set, negated })
    }

    /// A direction, or addresses with `src`, `dst`, `ip`, `host` or `net` before them.
    pub(super) fn address_condition(&mut self) -> Parsed<Option<Filter>> {
        if let Some(direction) = Direction::ALL.into_iter().find(|it| it.keyword() == self.peek()) {
            let local = self.names.local().ok_or_else(|| self.error(advice::NO_LOCAL.into()))?;
            self.next += 1;
            return Ok(Some(direction.filter(local)));
        } else if !matches!(self.peek(), "src" | "dst" | "ip" | "host" | "net") {
            return Ok(None);
        }
        let ends = self.ends();
        let named = self.take("ip") || self.take("host") || self.take("net");
        let listed = self.take("in");
        if !(named || listed || self.at_prefixes()) {
            self.refuse_not_kept()?;
            return Err(match self.peek() {
                "if" => self.error("an interface is `in if` or `out if`".into()),
                _ => self.expected("`ip`, `net` or `port`, or else `as` or `vlan`"),
            });
        }
        let prefixes = self.prefixes()?;
        Ok(Some(ends.apply(|side| Filter::among(side, prefixes.clone()))))
    }

    pub(super) fn addresses_to_end(&mut self) -> Parsed<PrefixSet> {
        let names = self.names;
        let mut sets = Vec::new();
        while sets.is_empty() || !self.peek().is_empty() {
            sets.push(self.one_or_list(|word| values::addresses(word, names)).map(values::union)?);
            self.take(",");
        }
        Ok(values::union(sets))
    }

    pub(super) fn at_netmask(&self) -> bool {
        [0, 1].iter().all(|ahead| self.peek_at(*ahead).parse::<Ipv4Addr>().is_ok())
    }

    pub(super) fn prefixes(&mut self) -> Parsed<PrefixSet> {
        if let Ok(address) = self.peek().parse::<Ipv4Addr>()
            && let Ok(mask) = self.peek_at(1).parse()
        {
            self.next += 1;
            return Ok([self.literal(|_| parse::masked(address, mask))?].into_iter().collect());
        }
        let names = self.names;
        self.one_or_list(|word| values::addresses(word, names)).map(values::union)
    }
}
