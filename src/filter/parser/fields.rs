//! Conditions on the fields of a flow, but for its addresses and times.

use crate::filter::numbers::{self, number};
use crate::filter::{Filter, flags, idiom, labels};
use crate::flow::parse::Read;
use crate::flow::{Field, Form, Side};

use super::{Ends, Parsed, Parser};

/// Keywords for a field that both ends have. `src` or `dst` may come before them.
const AT_ENDS: [(&str, [Field; 2]); 3] = [
    ("port", [Field::SrcPort, Field::DstPort]),
    ("as", [Field::SrcAs, Field::DstAs]),
    ("vlan", [Field::SrcVlan, Field::DstVlan]),
];

/// The other keywords that name a field, with nfdump's synonyms.
const SINGLE: [(&str, Field); 18] = [
    ("proto", Field::Proto),
    ("bytes", Field::Bytes),
    ("in bytes", Field::Bytes),
    ("packets", Field::Packets),
    ("in packets", Field::Packets),
    ("router", Field::Router),
    ("exporter", Field::Router),
    ("ident", Field::Ident),
    ("in if", Field::InIf),
    ("out if", Field::OutIf),
    ("flags", Field::Flags),
    ("tos", Field::Tos),
    ("src tos", Field::Tos),
    ("dropped", Field::Dropped),
    ("duration", Field::Duration),
    ("bps", Field::Bps),
    ("pps", Field::Pps),
    ("bpp", Field::Bpp),
];

/// What a condition is about: one field, or one at either end or at both.
#[derive(Clone, Copy)]
struct Subject {
    fields: [Field; 2],
    ends: Ends,
}

impl Subject {
    /// The condition on an interface of one router, or of the flows that have none.
    fn link(self, (router, index): (Option<u32>, u32)) -> Filter {
        let only = |value: u32| [(value.into(), value.into())];
        let router = router
            .map_or(!Filter::has(Field::Router), |it| Filter::within(Field::Router, only(it)));
        Filter::all_of([router, self.within(&only(index))])
    }

    fn within(self, ranges: &[(u64, u64)]) -> Filter {
        self.ends.apply(|side| Filter::within(self.fields[side as usize], ranges.iter().copied()))
    }
}

impl Parser<'_> {
    /// The condition that comes next, if it is on a field.
    pub(super) fn field_condition(&mut self, after_not: bool) -> Parsed<Option<Filter>> {
        let filter = if self.take("has") {
            self.presence()?
        } else if let Some(field) = idiom::AS_FIELDS.into_iter().find(|it| self.take(it.name())) {
            let stated = |ranges: &[(u64, u64)]| Filter::within(field, ranges.iter().copied());
            self.comparison(|word| number(word, field), stated)?
        } else if self.take("dscp") {
            self.comparison(numbers::dscp, idiom::dscp)?
        } else if self.take("icmp-type") || self.take("icmp type") {
            self.comparison(numbers::byte, idiom::icmp_type)?
        } else if self.take("icmp-code") || self.take("icmp code") {
            self.comparison(numbers::byte, idiom::icmp_code)?
        } else if let Some(subject) = self.subject() {
            self.values(subject, after_not)?
        } else {
            return Ok(None);
        };
        Ok(Some(filter))
    }

    fn subject(&mut self) -> Option<Subject> {
        if let Some((_, field)) = SINGLE.into_iter().find(|(phrase, _)| self.take(phrase)) {
            return Some(Subject { fields: [field; 2], ends: Ends::One(Side::Src) });
        } else if self.take("if") {
            return Some(Subject { fields: [Field::InIf, Field::OutIf], ends: Ends::Either });
        }
        let start = self.next;
        let ends = self.ends();
        let found = AT_ENDS.into_iter().find(|(keyword, _)| self.take(keyword));
        if found.is_none() {
            self.next = start;
        }
        found.map(|(_, fields)| Subject { fields, ends })
    }

    /// What follows `has`.
    fn presence(&mut self) -> Parsed<Filter> {
        if self.take("time") {
            return Ok(Filter::has(Field::Start));
        }
        self.refuse_not_kept()?;
        let subject =
            self.subject().ok_or_else(|| self.expected("a field, such as `router` or `src as`"))?;
        Ok(subject.within(&[(0, u64::MAX)]))
    }

    fn values(&mut self, subject: Subject, after_not: bool) -> Parsed<Filter> {
        let [field, _] = subject.fields;
        match field.spec().form {
            Form::Router | Form::Named => self.labelled(subject),
            Form::TcpFlags => self.flags(after_not, |ranges| subject.within(ranges)),
            Form::YesOrNo => {
                let value = u64::from(self.take("yes") || !self.take("no"));
                Ok(subject.within(&[(value, value)]))
            }
            _ if idiom::AS_FIELDS.contains(&field) => self.comparison(
                |word| number(word, field),
                |ranges| {
                    subject.ends.apply(|side| idiom::system(subject.fields[side as usize], ranges))
                },
            ),
            _ => self.comparison(|word| number(word, field), |ranges| subject.within(ranges)),
        }
    }

    /// A router, an ident or an interface, or a list of them. These have no order.
    fn labelled(&mut self, subject: Subject) -> Parsed<Filter> {
        let [field, _] = subject.fields;
        let is_address =
            field == Field::Router && ["ip", "host", "net"].iter().any(|word| self.take(word));
        if matches!(self.peek(), "<" | "<=" | ">" | ">=") {
            return Err(self.expected("a value, a range or a list; this field has no order"));
        }
        let negated = self.equality();
        let names = self.names;
        let meanings = if is_address && self.at_netmask() {
            let set = self.prefixes()?;
            vec![labels::routers_in(set.prefixes()).map_err(|reason| self.error(reason))?.into()]
        } else {
            self.one_or_list_as_typed(|word| {
                if is_address && !word.starts_with(['@', '"']) {
                    return labels::router_addresses(&word.to_ascii_lowercase(), names)
                        .map(Into::into);
                }
                labels::read(word, field, names)
            })?
        };
        let ranges: Vec<_> = meanings.iter().flat_map(|it| &it.ranges).copied().collect();
        let anywhere = (!ranges.is_empty()).then(|| subject.within(&ranges));
        let links = meanings.iter().flat_map(|it| &it.links).map(|&link| subject.link(link));
        let filter = Filter::any_of(anywhere.into_iter().chain(links));
        Ok(if negated { !filter } else { filter })
    }

    /// Letters that must all be set, or else a comparison of the whole byte.
    fn flags(
        &mut self,
        after_not: bool,
        condition: impl Fn(&[(u64, u64)]) -> Filter,
    ) -> Parsed<Filter> {
        let Some(mask) = flags::mask(self.peek()) else {
            return self.comparison(flags::byte, condition);
        };
        self.next += 1;
        // `not flags AFRPU` means none of them, as in nfdump's manual.
        Ok(condition(&if after_not { flags::with_any(mask) } else { flags::with_all(mask) }))
    }

    /// A value, a range, a list, or an operator and a value.
    fn comparison(
        &mut self,
        read: impl Fn(&str) -> Read<u64>,
        condition: impl Fn(&[(u64, u64)]) -> Filter,
    ) -> Parsed<Filter> {
        if let Some(order) = self.order() {
            let value = self.literal(|word| read(&word.to_ascii_lowercase()))?;
            return Ok(condition(order(value).as_slice()));
        }
        let negated = self.equality();
        let filter = condition(&self.one_or_list(|word| numbers::range(word, &read))?);
        Ok(if negated { !filter } else { filter })
    }

    /// Consumes an operator such as `<`, and returns what gives its range for a value.
    pub(super) fn order(&mut self) -> Option<RangeOf> {
        let range_of: RangeOf = match self.peek() {
            "<" | "lt" => |value| Some((0, value.checked_sub(1)?)),
            "<=" | "le" => |value| Some((0, value)),
            ">" | "gt" => |value| Some((value.checked_add(1)?, u64::MAX)),
            ">=" | "ge" => |value| Some((value, u64::MAX)),
            _ => return None,
        };
        self.next += 1;
        Some(range_of)
    }

    /// Consumes any `=`, `eq`, `in` or `!=`, and returns whether it was the last.
    pub(super) fn equality(&mut self) -> bool {
        !["=", "eq", "in"].iter().any(|word| self.take(word)) && self.take("!=")
    }
}

type RangeOf = fn(u64) -> Option<(u64, u64)>;
