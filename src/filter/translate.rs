//! Writing a filter in the language of another tool.

use std::collections::BTreeSet;

use crate::flow::{Family, Field, Prefix, Side, protocol};

use super::Filter;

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
        if tool == Tool::Flowdrill {
            return Translation { filter: self.to_string(), caveats: Vec::new() };
        }
        let mut writer = Writer { tool, left_out: BTreeSet::new(), mentions_icmp: false };
        let filter = match (writer.translate(self, true), tool) {
            (Expression::Word(text) | Expression::Joined(_, text), _) => text,
            (Expression::Always(true), Tool::Tcpdump) => "ip or ip6".into(),
            // tcpdump refuses any plainer way to say it.
            (Expression::Always(false), Tool::Tcpdump) => "less 0".into(),
            (Expression::Always(true), _) => "any".into(),
            (Expression::Always(false), _) => "not any".into(),
        };
        let mut caveats = Vec::new();
        for field in &writer.left_out {
            let advice = if tool == Tool::Nfdump { "; choose its files with -R" } else { "" };
            caveats.push(format!(
                "{} cannot filter on a flow's {}, so this selects more{advice}",
                tool.name(),
                field.noun()
            ));
        }
        let has_port = self.mentions(Field::SrcPort) || self.mentions(Field::DstPort);
        if tool == Tool::Tcpdump && has_port && writer.mentions_icmp {
            caveats.push("tcpdump sees no ports in ICMP; use icmp[icmptype] for a type".into());
        }
        Translation { filter, caveats }
    }
}

/// A translated part of a filter, with enough structure to simplify and bracket it.
#[derive(Clone, PartialEq)]
enum Expression {
    Always(bool),
    /// Text that needs no brackets.
    Word(String),
    /// An operator, and the text of several parts joined by it.
    Joined(&'static str, String),
}

impl Expression {
    fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined("and", true, parts)
    }

    fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined("or", false, parts)
    }

    /// Joins `parts` by `operator`, on which the constant `neutral` has no effect.
    fn joined(
        operator: &'static str,
        neutral: bool,
        parts: impl IntoIterator<Item = Self>,
    ) -> Self {
        let mut parts: Vec<_> = parts.into_iter().filter(|p| *p != Self::Always(neutral)).collect();
        if parts.contains(&Self::Always(!neutral)) {
            return Self::Always(!neutral);
        } else if parts.len() < 2 {
            return parts.pop().unwrap_or(Self::Always(neutral));
        }
        // In tcpdump, `and` binds no tighter than `or`.
        let operands = parts.into_iter().filter_map(|part| match part {
            Self::Joined(inner, text) if inner != operator => Some(format!("({text})")),
            Self::Joined(_, text) | Self::Word(text) => Some(text),
            Self::Always(_) => None,
        });
        Self::Joined(operator, operands.collect::<Vec<_>>().join(&format!(" {operator} ")))
    }

    fn negated(self) -> Self {
        match self {
            Self::Always(truth) => Self::Always(!truth),
            Self::Word(text) if !text.starts_with("not ") => Self::Word(format!("not {text}")),
            Self::Word(text) | Self::Joined(_, text) => Self::Word(format!("not ({text})")),
        }
    }
}

/// Translates a filter, and notes what its caveats need.
struct Writer {
    tool: Tool,
    /// The fields whose conditions were dropped.
    left_out: BTreeSet<Field>,
    mentions_icmp: bool,
}

impl Writer {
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
            Filter::In(field, ranges) => {
                if let Some(expression) = self.field(*field, ranges.as_slice()) {
                    return expression;
                }
                self.left_out.insert(*field);
                Expression::Always(widening)
            }
            Filter::Not(inner) => self.translate(inner, !widening).negated(),
            Filter::And(parts) => {
                Expression::all(parts.iter().map(|part| self.translate(part, widening)))
            }
            Filter::Or(parts) => {
                Expression::any(parts.iter().map(|part| self.translate(part, widening)))
            }
        }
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

    /// The condition that `field` lies in `ranges`; `None` if the tool cannot test the field.
    fn field(&mut self, field: Field, ranges: &[(u64, u64)]) -> Option<Expression> {
        let keyword = match (field, self.tool) {
            (Field::Proto, _) => return Some(self.protocols(ranges)),
            (Field::SrcPort, _) => "src port",
            (Field::DstPort, _) => "dst port",
            (Field::Bytes, Tool::Nfdump) => "bytes",
            (Field::Packets, Tool::Nfdump) => "packets",
            _ => return None,
        };
        Some(Expression::any(ranges.iter().map(|&(low, high)| match self.tool {
            _ if (low, high) == (0, field.max()) => Expression::Always(true),
            _ if low == high => Expression::Word(format!("{keyword} {low}")),
            Tool::Tcpdump => Expression::Word(format!("{keyword}range {low}-{high}")),
            // nfdump has no ranges, and older releases have no `>=`.
            _ => {
                let mut limits = Vec::new();
                if low > 0 {
                    limits.push(Expression::Word(format!("{keyword} > {}", low - 1)));
                }
                if high < field.max() {
                    limits.push(Expression::Word(format!("{keyword} < {}", high + 1)));
                }
                Expression::all(limits)
            }
        })))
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
mod tests {
    use crate::testing::query;

    use super::*;

    #[test]
    fn filters_are_written_in_each_tools_own_words() {
        for (typed, nfdump, tcpdump) in [
            ("any", "any", "ip or ip6"),
            ("not any", "not any", "less 0"),
            ("not ipv6", "not ipv6", "not ip6"),
            ("src net ::/1", "ipv6 and src net ::/1", "src net ::/1"),
            ("proto 1-255", "not proto 0", "not proto 0"),
            (
                "[10.1/16 10.7.0.1 2001:db8::/32] -> any",
                "(ipv4 and src ip in [10.1.0.0/16 10.7.0.1]) or src net 2001:db8::/32",
                "src net 10.1.0.0/16 or src host 10.7.0.1 or src net 2001:db8::/32",
            ),
            (
                "icmp or udp and dst port 5060-5061",
                "proto icmp or (proto udp and dst port > 5059 and dst port < 5062)",
                "proto 1 or (udp and dst portrange 5060-5061)",
            ),
        ] {
            assert_eq!(query(typed).translated(Tool::Nfdump).filter, nfdump);
            assert_eq!(query(typed).translated(Tool::Tcpdump).filter, tcpdump);
        }
    }

    #[test]
    fn what_a_tool_lacks_widens_the_filter_and_is_said() {
        for (typed, filter) in [
            ("tcp and time 2026-03-01..", "proto tcp"),
            ("tcp and not time 2026-03-01..", "proto tcp"),
            ("tcp or time 2026-03-01..", "any"),
            ("udp and not (port 53 and time 2026-03-01..)", "proto udp"),
        ] {
            let found = query(typed).translated(Tool::Nfdump);
            assert_eq!(found.filter, filter);
            assert!(found.caveats[0].contains("start time"), "{found:?}");
        }
        let caveats = |typed, tool| query(typed).translated(tool).caveats.len();
        assert_eq!(caveats("bytes > 1k and icmp and dst port 2048", Tool::Nfdump), 0);
        assert_eq!(caveats("bytes > 1k and icmp and dst port 2048", Tool::Tcpdump), 2);
    }
}
