//! The fields beyond the basic six, from the cells of a record.
//!
//! Nothing here skips a record, or adds a clue that would change how other cells are read.

use jiff::tz::TimeZone;

use crate::flow::{Field, Flow};
use crate::input::further::{self, may_have_flags};
use crate::input::role::Role;

use super::formats::Format;
use super::parsed::Parsed;
use super::record::Record;
use super::value::{self, digits, flags, is_one_of};

const DROPPED: [&str; 10] =
    ["true", "yes", "reject", "rejected", "drop", "dropped", "deny", "denied", "block", "blocked"];
const PASSED: [&str; 13] = [
    "false",
    "no",
    "accept",
    "accepted",
    "pass",
    "allow",
    "allowed",
    "permit",
    "forwarded",
    "consumed",
    "create",
    "delete",
    "update",
];

/// The roles of an interface's index and of its name.
const INTERFACES: [(Field, Role, Role); 2] =
    [(Field::InIf, Role::InIf, Role::InIfName), (Field::OutIf, Role::OutIf, Role::OutIfName)];

/// Gives `flow`, which has its protocol and start, the further fields of `record`.
pub fn set(record: &Record, format: &Format, zone: &TimeZone, flow: &mut Flow, out: &mut Parsed) {
    set_duration(record, zone, flow, out);
    if record.has(Role::Router) {
        out.unusable.set(flow, Field::Router, Some(router(record[Role::Router]).into()));
    }
    if let Some(ident) = further::ident(record[Role::Ident]) {
        flow.set(Field::Ident, ident.into());
    }
    set_interfaces(record, format, flow, out);
    for (field, role) in [
        (Field::SrcAs, Role::SrcAs),
        (Field::DstAs, Role::DstAs),
        (Field::Tos, Role::Tos),
        (Field::SrcVlan, Role::Vlan),
        (Field::DstVlan, Role::Vlan),
        (Field::SrcVlan, Role::SrcVlan),
        (Field::DstVlan, Role::DstVlan),
    ] {
        if record.has(role) {
            out.unusable.set(flow, field, number(record[role]));
        }
    }
    if format.has_zero_for_unsent {
        clear_zeros(flow, [Field::SrcVlan, Field::DstVlan]);
    }
    set_flags(record, format, Role::Flags, flow, out);
    if let Some(dropped) = dropped(record) {
        flow.set(Field::Dropped, dropped.into());
    }
}

/// Gives `reply` what the record states of the reverse direction alone.
pub fn set_in_reply(record: &Record, format: &Format, reply: &mut Flow, out: &mut Parsed) {
    set_flags(record, format, Role::ReverseFlags, reply, out);
    if record.has(Role::ReverseTos) {
        out.unusable.set(reply, Field::Tos, number(record[Role::ReverseTos]));
    }
}

#[inline(always)]
fn set_duration(record: &Record, zone: &TimeZone, flow: &mut Flow, out: &mut Parsed) {
    if record.has(Role::Duration) {
        let millis = value::seconds_as_millis(record[Role::Duration], out.notation.usual_grouping);
        out.unusable.set(flow, Field::Duration, millis);
    } else if record.has(Role::DurationMillis) {
        out.unusable.set(flow, Field::Duration, number(record[Role::DurationMillis]));
    } else if record.has(Role::End) && flow.get(Field::Start).is_some() {
        let mut notation = out.notation;
        match value::time(record[Role::End], record[Role::Date], zone, &mut notation) {
            Ok(end) => out.unusable.set_end(flow, end),
            // That is how pmacct writes an end that it was not sent.
            Err(_) if record[Role::End].starts_with(b"0000-") => {}
            Err(_) => out.unusable.set(flow, Field::Duration, None),
        }
    }
}

#[inline(always)]
fn set_interfaces(record: &Record, format: &Format, flow: &mut Flow, out: &mut Parsed) {
    for (field, role, _) in INTERFACES {
        if record.has(role) {
            out.unusable.set(flow, field, Some(interface(record[role])));
        }
    }
    if format.has_zero_for_unsent {
        clear_zeros(flow, [Field::InIf, Field::OutIf]);
    }
    for (field, _, role) in INTERFACES {
        if !record.has(role) || format.mixes_interface_names {
            continue;
        }
        match (flow.get(Field::Router), flow.get(field)) {
            (_, None) => flow.set(field, named(record[role]).into()),
            (Some(router), Some(index)) => {
                let name = || unescaped(record[role]);
                out.interface_names.entry((router as u32, index as u32)).or_insert_with(name);
            }
            (None, Some(_)) => {}
        }
    }
    if record.has(Role::Interface) {
        let field = match record[Role::Direction] {
            b"ingress" => Field::InIf,
            b"egress" => Field::OutIf,
            _ => return,
        };
        out.unusable.set(flow, field, Some(interface(record[Role::Interface])));
    }
}

/// Takes a pair of zeros for fields that were never sent. A single zero is a value.
#[inline(always)]
fn clear_zeros(flow: &mut Flow, pair: [Field; 2]) {
    if pair.iter().all(|field| flow.get(*field).unwrap_or(0) == 0) {
        for field in pair {
            flow.clear(field);
        }
    }
}

/// Sets the flags of the direction that `role` belongs to.
#[inline(always)]
fn set_flags(record: &Record, format: &Format, role: Role, flow: &mut Flow, out: &mut Parsed) {
    let is_reply = role == Role::ReverseFlags;
    let stated = match record[role] {
        _ if !may_have_flags(flow) => return,
        [] if record.has(Role::History) => Some(flags::in_history(record[Role::History], is_reply)),
        [] => {
            // Without its `_`, the cell is a state such as `RST`.
            let both = record[Role::BothFlags];
            let Some(at) = both.iter().position(|byte| *byte == b'_') else { return };
            flags::read(if is_reply { &both[at + 1..] } else { &both[..at] })
        }
        // Suricata writes this for a connection that it did not track.
        b"00" if format.has_hex_flags => return,
        cell if format.has_hex_flags => flags::in_hex(cell),
        cell => flags::read(cell),
    };
    out.unusable.set(flow, Field::Flags, stated);
}

/// Whether the flow was dropped, if the record says. Logs have many other actions, which do not.
#[inline(always)]
fn dropped(record: &Record) -> Option<bool> {
    let read = |role, by_number: fn(u64) -> Option<bool>| match record[role] {
        [] => None,
        cell => digits(cell).map_or_else(|| verdict(cell), by_number),
    };
    read(Role::Dropped, |number| (number < 2).then_some(number == 1))
        .or_else(|| read(Role::FirewallEvent, further::dropped_by_event))
        .or_else(|| read(Role::ForwardingStatus, further::dropped_by_status))
}

/// Goes by the first word, since pmacct adds the reason.
fn verdict(cell: &[u8]) -> Option<bool> {
    let word = cell.split(|byte| *byte == b' ').next()?;
    if is_one_of(word, &DROPPED) { Some(true) } else { is_one_of(word, &PASSED).then_some(false) }
}

#[inline(always)]
fn router(cell: &[u8]) -> u32 {
    let address = value::address(cell).or_else(|| Some(value::endpoint(cell)?.0));
    address.map_or_else(|| named(cell), further::router)
}

#[inline(always)]
fn interface(cell: &[u8]) -> u64 {
    number(cell).unwrap_or_else(|| named(cell).into())
}

fn named(cell: &[u8]) -> u32 {
    if cell.contains(&b'\\') {
        further::named(unescaped(cell).as_bytes())
    } else {
        further::named(cell)
    }
}

/// A name without the escapes of JSON, in which some tools write `Gi0\/1`.
fn unescaped(cell: &[u8]) -> String {
    let text = String::from_utf8_lossy(cell);
    serde_json::from_str(&format!("\"{text}\"")).unwrap_or_else(|_| text.into())
}

#[inline(always)]
fn number(cell: &[u8]) -> Option<u64> {
    digits(cell).or_else(|| unusual_number(cell))
}

/// Reads hex, `AS64496`, a data frame's `7.0`, and the first of a list, which is the outer VLAN.
#[cold]
fn unusual_number(cell: &[u8]) -> Option<u64> {
    match cell {
        [b'0', b'x', hex @ ..] => u64::from_str_radix(str::from_utf8(hex).ok()?, 16).ok(),
        [b'A', b'S', number @ ..] | [number @ .., b'.', b'0'] => digits(number),
        [b'[', list @ .., b']'] => digits(list.split(|byte| *byte == b',').next()?.trim_ascii()),
        _ => in_thousands(cell),
    }
}

/// Reads a spreadsheet's `64,496` or `64 496`. With a point it could be an AS number in two halves.
fn in_thousands(cell: &[u8]) -> Option<u64> {
    let mut groups = cell.split(|byte| b", ".contains(byte));
    let first = digits(groups.next().filter(|group| group.len() <= 3)?)?;
    groups.try_fold(first, |number, group| {
        number.checked_mul(1000)?.checked_add(digits(group).filter(|_| group.len() == 3)?)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_may_have_its_thousands_set_apart() {
        let read = ["64,496", "4 200 000 000", "64.496", "1,2"].map(|text| number(text.as_bytes()));
        assert_eq!(read, [Some(64_496), Some(4_200_000_000), None, None]);
    }
}
