//! nfdump's conditions on fields, in the forms that 1.7.1 and 1.7.8 both read, and read alike.

use std::net::{IpAddr, Ipv4Addr};

use crate::filter::{flags, labels};
use crate::flow::label::FIRST_LABEL;
use crate::flow::{Field, TCP_FLAGS};

use super::Expression;

/// Where nfdump has only equality, a condition with more values than this is left out.
const MOST_LISTED: u64 = 256;

/// 1.7.1 has letters only for these flags, and refuses a greater number.
const LETTERED: u64 = 63;

/// Words that nfdump would not take for an ident. 1.7.1 has no quotes.
const KEYWORDS: &str = "ace acl and any app as asa bgp bgpnext bpp bps bytes client cnt count \
    create delete denied deny dir domain dst duration egress engine engine-id engine-type eq \
    ethertype event exporter flags flowdir flowlabel flows fwdstat ge geo gt host icmp icmp-code \
    icmp-type id ident if ignore in inet inet6 ingress ip ipv4 ipv6 latency le lt mac mask max min \
    mpls nat net next nfversion not observation or out packets payload pf point port pps prev \
    previous proto router seen server src sysid tos ttl tun tunip vlan vrf xlate";

/// The condition that `field` lies in `ranges`; `None` if nfdump cannot say it. What it can
/// say only roughly matches more if `widening`, and otherwise less.
pub fn field(field: Field, ranges: &[(u64, u64)], widening: bool) -> Option<Expression> {
    let compared = |keyword| Some(Expression::compared(keyword, " ", ranges, field.max()));
    match field {
        Field::Bps | Field::Pps if matches!(ranges, [(0, _), ..]) => Some(Expression::all([
            compared(field.name())?,
            duration(&[(0, Field::Duration.max())]),
        ])),
        Field::Bytes | Field::Packets | Field::Bps | Field::Pps | Field::Bpp => {
            compared(field.name())
        }
        Field::Duration => Some(duration(ranges)),
        Field::SrcPort => compared("src port"),
        Field::DstPort => compared("dst port"),
        Field::SrcAs => Some(system("src as", ranges)),
        Field::DstAs => Some(system("dst as", ranges)),
        Field::Tos => compared("src tos"),
        Field::InIf => listed("in if", ranges, |value| index(field, value)),
        Field::OutIf => listed("out if", ranges, |value| index(field, value)),
        Field::SrcVlan => listed("src vlan", ranges, |value| Some(value.to_string())),
        Field::DstVlan => listed("dst vlan", ranges, |value| Some(value.to_string())),
        Field::Router => listed("router ip", ranges, router),
        Field::Ident => listed("ident", ranges, ident),
        Field::Flags => Some(tcp_flags(ranges).unwrap_or_else(|| rough_flags(ranges, widening))),
        Field::Proto | Field::Start | Field::End | Field::Dropped => None,
    }
}

/// The caveat for a condition on `field` that had to be dropped.
pub fn left_out(field: Field) -> String {
    let noun = field.noun();
    match field {
        Field::Start => format!(
            "nfdump cannot filter on a flow's {noun}, so this selects more; choose its files with -R"
        ),
        Field::Dropped => format!("nfdump has no one filter for a {noun}, so this selects more"),
        _ => format!(
            "nfdump cannot filter on this {noun}, by such a name or by over {MOST_LISTED} values, so \
             this selects more; a name from a names file needs its @"
        ),
    }
}

/// The caveat, if any, for a condition that [`field`] could write.
pub fn remark(field: Field, ranges: &[(u64, u64)]) -> Option<String> {
    let has_zero = matches!(ranges, [(0, _), ..]);
    match field {
        Field::SrcAs | Field::DstAs => Some(
            "some builds of nfdump filter on AS numbers only with a geo database (-G), from which \
             nfdump fills in those that a flow lacks"
                .into(),
        ),
        Field::InIf | Field::OutIf | Field::SrcVlan | Field::DstVlan | Field::Router
            if has_zero =>
        {
            Some(format!("nfdump 1.7.1 takes a missing {} for 0, and 1.7.8 does not", field.noun()))
        }
        Field::Flags if tcp_flags(ranges).is_none() => {
            Some("nfdump 1.7.1 cannot tell the flags E and C apart, so this selects more".into())
        }
        _ => None,
    }
}

/// TCP with its flags in `bytes`; `None` if that takes telling the flags of ECN apart. Each letter
/// stands alone, since the meaning of `not` before several changed in 1.7.5.
fn tcp_flags(bytes: &[(u64, u64)]) -> Option<Expression> {
    let letters = |mask: u64| {
        let set = TCP_FLAGS.chars().enumerate().filter(move |(bit, _)| mask >> bit & 1 == 1);
        set.map(|(_, letter)| Expression::Word(format!("flags {letter}")))
    };
    let is_plain = |&(low, high): &(u64, u64)| {
        high <= LETTERED || low <= LETTERED + 1 && high == Field::Flags.max()
    };
    match (flags::all_required(bytes), flags::any_required(bytes)) {
        (Some(mask @ ..=LETTERED), _) => Some(Expression::all(letters(mask))),
        (_, Some(mask @ ..=LETTERED)) => Some(Expression::any(letters(mask))),
        _ => bytes.iter().all(is_plain).then(|| Expression::any(bytes.iter().map(flag_range))),
    }
}

/// `bytes`, with either all or none of the bytes that have a flag of ECN.
fn rough_flags(bytes: &[(u64, u64)], widening: bool) -> Expression {
    let plain = bytes
        .iter()
        .filter(|(low, _)| *low <= LETTERED)
        .map(|&(low, high)| (low, high.min(LETTERED)));
    let with_ecn = widening.then_some((LETTERED + 1, Field::Flags.max()));
    Expression::any(plain.chain(with_ecn).map(|range| flag_range(&range)))
}

fn flag_range(&(low, high): &(u64, u64)) -> Expression {
    let compared = |max| Expression::compared("flags", " ", &[(low, high)], max);
    let tcp = || Expression::Word("proto tcp".into());
    match (low, high) {
        (0, high) if high == Field::Flags.max() => tcp(),
        // `flags < 64` would be refused.
        (_, LETTERED) if low < high => {
            let with_ecn = Expression::Word(format!("flags > {LETTERED}"));
            Expression::all([if low == 0 { tcp() } else { compared(LETTERED) }, with_ecn.negated()])
        }
        _ => compared(Field::Flags.max()),
    }
}

/// `keyword` with each number of `ranges` in turn.
pub fn each(keyword: &str, ranges: &[(u64, u64)]) -> Expression {
    Expression::any(values(ranges).map(|value| Expression::Word(format!("{keyword} {value}"))))
}

fn listed(
    keyword: &str,
    ranges: &[(u64, u64)],
    write: impl Fn(u64) -> Option<String>,
) -> Option<Expression> {
    if ranges.iter().map(|(low, high)| high - low + 1).sum::<u64>() > MOST_LISTED {
        return None;
    }
    let word = |value| Some(Expression::Word(format!("{keyword} {}", write(value)?)));
    Some(Expression::any(values(ranges).map(word).collect::<Option<Vec<_>>>()?))
}

fn values(ranges: &[(u64, u64)]) -> impl Iterator<Item = u64> {
    ranges.iter().flat_map(|&(low, high)| low..=high)
}

/// An AS number that is known: nfdump has 0 or all ones for the others.
fn system(keyword: &str, ranges: &[(u64, u64)]) -> Expression {
    let max = Field::SrcAs.max();
    let known = ranges.iter().map(|&(low, high)| (low.max(1), high.min(max - 1)));
    let known: Vec<_> = known.filter(|(low, high)| low <= high).collect();
    Expression::compared(keyword, " ", &known, max)
}

/// In nfdump, a flow that ends before it starts has a huge duration, and so rates of 0.
fn duration(ranges: &[(u64, u64)]) -> Expression {
    Expression::compared("duration", " ", ranges, u64::MAX)
}

fn index(field: Field, value: u64) -> Option<String> {
    labels::name(field, value).is_none().then(|| value.to_string())
}

fn router(value: u64) -> Option<String> {
    if value < FIRST_LABEL.into() {
        return Some(Ipv4Addr::from_bits(value as u32).to_string());
    }
    labels::name(Field::Router, value).filter(|name| name.parse::<IpAddr>().is_ok())
}

fn ident(value: u64) -> Option<String> {
    labels::name(Field::Ident, value).filter(|name| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
            && !KEYWORDS.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(name))
    })
}
