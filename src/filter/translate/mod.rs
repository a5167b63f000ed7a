//! Writing a filter in the language of another tool.
//!
//! This file has what the tools share: the logic, addresses and protocols. `nfdump` and `tcpdump`
//! have each tool's other conditions.

mod expression;
mod nfdump;
mod tcpdump;

use std::collections::BTreeSet;

use crate::flow::{Family, Field, Prefix, Side, protocol};

use super::Filter;
use super::idiom::{Idiom, idioms};
use expression::Expression;

/// A program that a filter can be written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Nfdump,
    Tcpdump,
    Flowdrill,
}

impl Tool {
    pub const ALL: [Self; 3] = [Self::Nfdump, Self::Tcpdump, Self::Flowdrill];

    pub fn name(self) -> &'static str {
        match self {
            Self::Nfdump => "nfdump",
            Self::Tcpdump => "tcpdump",
            Self::Flowdrill => "flowdrill",
        }
    }
}

/// A filter in the language of some [`Tool`].
#[derive(Debug, PartialEq, Eq)]
pub struct Translation {
    pub filter: String,
    /// How the translation differs from the original; empty if it matches the same flows.
    pub caveats: Vec<String>,
}

impl Filter {
    /// This filter for `tool`. Unsupported conditions are dropped, so that it matches a superset.
    pub fn translated(&self, tool: Tool) -> Translation {
        self.translated_behind(tool, tcpdump::VLAN_TAGS)
    }

    /// The same for a link that has no VLAN tags, on which tcpdump may refuse `vlan`.
    pub fn translated_untagged(&self, tool: Tool) -> Translation {
        self.translated_behind(tool, 0)
    }

    fn translated_behind(&self, tool: Tool, vlan_tags: usize) -> Translation {
        if tool == Tool::Flowdrill {
            return Translation { filter: self.to_string(), caveats: Vec::new() };
        }
        let mut writer = Writer {
            tool,
            left_out: BTreeSet::new(),
            remarks: BTreeSet::new(),
            mentions_icmp: false,
            mentions_port: false,
        };
        let mut expression = writer.translate(self, true);
        if tool == Tool::Tcpdump {
            expression = tcpdump::behind_tags(expression, vlan_tags);
        }
        let filter = match (expression, tool) {
            (Expression::Word(text) | Expression::Joined(_, text), _) => text,
            // tcpdump refuses any plainer way to say it.
            (Expression::Always(false), Tool::Tcpdump) => "less 0".into(),
            (Expression::Always(true), _) => "any".into(),
            (Expression::Always(false), _) => "not any".into(),
        };
        Translation { filter, caveats: writer.caveats() }
    }
}

/// Translates a filter, and notes what its caveats need.
struct Writer {
    tool: Tool,
    /// The fields whose conditions were dropped.
    left_out: BTreeSet<Field>,
    remarks: BTreeSet<String>,
    mentions_icmp: bool,
    mentions_port: bool,
}

impl Writer {
    fn caveats(self) -> Vec<String> {
        let mut caveats = Vec::new();
        for &field in &self.left_out {
            caveats.push(match self.tool {
                Tool::Nfdump => nfdump::left_out(field),
                _ => format!(
                    "tcpdump cannot filter on a flow's {}, so this selects more",
                    field.noun()
                ),
            });
        }
        caveats.extend(self.remarks);
        if self.tool == Tool::Tcpdump && self.mentions_port && self.mentions_icmp {
            caveats.push("tcpdump sees no ports in ICMP; use icmp-type for a type".into());
        }
        caveats
    }

    /// Translates `filter`. An unsupported condition becomes the constant `widening`, which is
    /// false under an odd number of negations, so that the whole always matches more.
    fn translate(&mut self, filter: &Filter, widening: bool) -> Expression {
        match filter {
            Filter::Net(side, set) => Expression::any([Family::V4, Family::V6].map(|family| {
                let of_family = set.prefixes().iter().filter(|p| p.family() == Some(family));
                if set.covers(Prefix::whole(family)) {
                    self.family(family)
                } else {
                    self.nets(*side, family, &of_family.copied().collect::<Vec<_>>())
                }
            })),
            Filter::In(Field::Proto, ranges) => self.protocols(ranges.as_slice()),
            Filter::In(field, ranges) => self.field(*field, ranges.as_slice(), widening),
            Filter::Not(inner) => self.translate(inner, !widening).negated(),
            Filter::And(parts) => {
                Expression::all(idioms(parts).into_iter().map(|part| self.idiom(part, widening)))
            }
            Filter::Or(parts) => {
                Expression::any(parts.iter().map(|part| self.translate(part, widening)))
            }
        }
    }

    fn idiom(&mut self, (idiom, parts): (Idiom, &[Filter]), widening: bool) -> Expression {
        match (idiom, self.tool) {
            (Idiom::IcmpType(types), Tool::Nfdump) => nfdump::each("icmp-type", &types),
            (Idiom::IcmpCode(codes), Tool::Nfdump) => nfdump::each("icmp-code", &codes),
            (Idiom::IcmpType(types), _) => tcpdump::icmp(0, &types),
            (Idiom::IcmpCode(codes), _) => tcpdump::icmp(1, &codes),
            _ => Expression::all(parts.iter().map(|part| self.translate(part, widening))),
        }
    }

    fn field(&mut self, field: Field, ranges: &[(u64, u64)], widening: bool) -> Expression {
        self.mentions_port |= matches!(field, Field::SrcPort | Field::DstPort);
        let expression = match self.tool {
            Tool::Nfdump => nfdump::field(field, ranges, widening),
            _ => tcpdump::field(field, ranges),
        };
        let Some(expression) = expression else {
            self.left_out.insert(field.spec().source);
            return Expression::Always(widening);
        };
        if self.tool == Tool::Nfdump {
            self.remarks.extend(nfdump::remark(field, ranges));
        }
        expression
    }

    fn family(&self, family: Family) -> Expression {
        let words = if self.tool == Tool::Nfdump { ["ipv4", "ipv6"] } else { ["ip", "ip6"] };
        Expression::Word(words[family as usize].into())
    }

    fn nets(&self, side: Side, family: Family, prefixes: &[Prefix]) -> Expression {
        let side = side.keyword();
        let is_nfdump = self.tool == Tool::Nfdump;
        let is_list = is_nfdump && prefixes.len() > 1;
        let nets = if is_list {
            let list: Vec<_> = prefixes.iter().map(Prefix::to_string).collect();
            Expression::Word(format!("{side} ip in [{}]", list.join(" ")))
        } else {
            Expression::any(prefixes.iter().map(|prefix| {
                let kind = if prefix.is_host() { "host" } else { "net" };
                Expression::Word(format!("{side} {kind} {prefix}"))
            }))
        };
        // nfdump holds IPv4 in ::/96, so around there a prefix matches both families.
        let is_ambiguous = |prefix: &Prefix| match family {
            // Since 1.7.5, so does any list of IPv4.
            Family::V4 => prefix.bits() == 0 || is_list,
            Family::V6 => prefix.bits() >> 32 == 0,
        };
        if is_nfdump && prefixes.first().is_some_and(is_ambiguous) {
            Expression::all([self.family(family), nets])
        } else {
            nets
        }
    }

    /// Neither tool compares protocols, so this lists them, or the others if those are fewer.
    fn protocols(&mut self, ranges: &[(u64, u64)]) -> Expression {
        let is_listed = |n: &u64| ranges.iter().any(|(low, high)| (low..=high).contains(&n));
        let (listed, others): (Vec<_>, Vec<_>) = (0..=Field::Proto.max()).partition(is_listed);
        self.mentions_icmp |= [protocol::ICMP, protocol::ICMP6].iter().any(is_listed);
        let one = |number| {
            Expression::Word(match (number, self.tool) {
                (protocol::TCP, Tool::Tcpdump) => "tcp".into(),
                (protocol::UDP, Tool::Tcpdump) => "udp".into(),
                (protocol::TCP, _) => "proto tcp".into(),
                (protocol::UDP, _) => "proto udp".into(),
                (protocol::ICMP, Tool::Nfdump) => "proto icmp".into(),
                _ => format!("proto {number}"),
            })
        };
        if listed.len() <= others.len() {
            Expression::any(listed.into_iter().map(one))
        } else {
            Expression::any(others.into_iter().map(one)).negated()
        }
    }
}

#[cfg(test)]
mod tests;
