//! Names for routers and interfaces, and the speeds of interfaces.
//!
//! They come from lines of a plain list that start with a keyword. No prefix starts that way.

use std::collections::BTreeMap;

use crate::flow::label;
use crate::flow::parse::Read;
use crate::text::printable;

use super::lists::{looks_like_an_address, name_after, word};
use super::{Names, folded, single_spaced};

/// A router, or `None` for flows that have none, and an interface of it.
type InterfaceId = (Option<u32>, u32);

/// What the user's lists say of routers and interfaces. The first to say something wins.
#[derive(Debug, Default)]
pub(super) struct Devices {
    routers: BTreeMap<u32, String>,
    interfaces: BTreeMap<InterfaceId, String>,
    /// In bits a second, and never 0.
    speeds: BTreeMap<InterfaceId, u64>,
    /// How many lines have been added.
    pub lines: usize,
}

impl Devices {
    /// Adds `line` if it starts with `router` or `interface`, and returns whether it does.
    pub fn add(&mut self, line: &str) -> Read<bool> {
        let (keyword, rest) = word(line);
        match &*keyword.to_ascii_lowercase() {
            "router" => self.add_router(rest)?,
            "interface" => self.add_interface(rest)?,
            _ => return Ok(false),
        }
        self.lines += 1;
        Ok(true)
    }

    fn add_router(&mut self, text: &str) -> Read<()> {
        let (router, rest) = word(text);
        let router = exporter(router)?;
        let name = name_after(rest)?.ok_or("expected a name after the router's address")?;
        self.routers.entry(router).or_insert(tidied(&name));
        Ok(())
    }

    fn add_interface(&mut self, text: &str) -> Read<()> {
        let (router, rest) = word(text);
        let (index, mut rest) = word(rest);
        let named = self.routers.iter().find(|(_, name)| folded(name) == folded(router));
        let router = match named {
            Some((router, _)) => Some(*router),
            None if router == "none" => None,
            None => Some(exporter(router)?),
        };
        let id = (router, interface(index)?);
        let (next, after_next) = word(rest);
        let opens_a_name = rest[..rest.len() - after_next.len()].matches('"').count() == 1;
        let has_speed = next.eq_ignore_ascii_case("speed") && !opens_a_name;
        if has_speed {
            let (text, after_speed) = word(after_next);
            let speed = speed(text).ok_or("expected a speed in bit/s, such as 100M or 2.5G")?;
            self.speeds.entry(id).or_insert(speed);
            rest = after_speed;
        }
        match name_after(rest)? {
            Some(name) => drop(self.interfaces.entry(id).or_insert(tidied(&name))),
            None if has_speed => {}
            None => return Err("expected a speed or a name after the interface".into()),
        }
        Ok(())
    }
}

impl Names {
    /// The routers that have this name, in any letter case.
    pub fn routers_named(&self, name: &str) -> Vec<u32> {
        keys_named(&self.devices.routers, name)
    }

    /// The interfaces that have this name, each after its router.
    pub fn interfaces_named(&self, name: &str) -> Vec<InterfaceId> {
        keys_named(&self.devices.interfaces, name)
    }
}

fn keys_named<K: Copy>(names: &BTreeMap<K, String>, wanted: &str) -> Vec<K> {
    let wanted = folded(wanted);
    names.iter().filter(|(_, name)| folded(name) == wanted).map(|(key, _)| *key).collect()
}

fn tidied(name: &str) -> String {
    printable(&single_spaced(name))
}

/// A router as flows have it, from its address or from what the logs call it.
fn exporter(text: &str) -> Read<u32> {
    match text.parse() {
        Ok(address) => Ok(label::of_router(address)),
        Err(_) if text.is_empty() || text.contains('/') || looks_like_an_address(text) => {
            Err("expected the router's address".into())
        }
        Err(_) => Ok(label::of_text(text)),
    }
}

/// An interface as flows have it, from its index or from what the logs call it.
fn interface(text: &str) -> Read<u32> {
    match text.parse() {
        Ok(index) => Ok(index),
        Err(_)
            if text.bytes().all(|c| c.is_ascii_digit()) || text.eq_ignore_ascii_case("speed") =>
        {
            Err("expected the interface's index after the router".into())
        }
        Err(_) => Ok(label::of_text(text)),
    }
}

/// Reads `64k`, `100M`, `2.5Gbit/s` or `10Gbps` as bits a second.
fn speed(text: &str) -> Option<u64> {
    let text = text.to_ascii_lowercase();
    let text = text.strip_suffix("bit/s").or(text.strip_suffix("bps")).unwrap_or(&text);
    // A bare number is refused, or `speed 10 G` would be 10 bit/s on an interface named G.
    let (number, scale) = [('k', 1e3), ('m', 1e6), ('g', 1e9), ('t', 1e12)]
        .into_iter()
        .find_map(|(letter, scale)| Some((text.strip_suffix(letter)?, scale)))?;
    let speed = (number.parse::<f64>().ok()? * scale).round();
    (1.0..1e18).contains(&speed).then_some(speed as u64)
}

/// Names the routers, interfaces and AS numbers of one dataset.
#[derive(Clone, Copy)]
pub struct Namer<'a> {
    pub names: &'a Names,
    /// The names that exporters sent, which count where the user gave none.
    pub exported: &'a BTreeMap<(u32, u32), String>,
}

impl<'a> Namer<'a> {
    pub fn router(self, router: Option<u32>) -> Option<&'a str> {
        self.names.devices.routers.get(&router?).map(String::as_str)
    }

    pub fn interface(self, router: Option<u32>, index: u32) -> Option<&'a str> {
        let own = self.names.devices.interfaces.get(&(router, index));
        own.or_else(|| self.exported.get(&(router?, index))).map(String::as_str)
    }

    /// The speed of an interface, in bits a second.
    pub fn speed(self, router: Option<u32>, index: u32) -> Option<u64> {
        self.names.devices.speeds.get(&(router, index)).copied()
    }

    /// Who holds an AS number, if a database of them says.
    pub fn holder(self, number: u32) -> Option<&'a str> {
        let name = self.names.name(self.names.find(&format!("AS{number}"))?);
        name.label.get(name.name_length + 1..)
    }

    pub fn has_routers(self) -> bool {
        !self.names.devices.routers.is_empty()
    }

    pub fn has_interfaces(self) -> bool {
        !self.names.devices.interfaces.is_empty() || !self.exported.is_empty()
    }

    pub fn has_holders(self) -> bool {
        self.names.names.iter().any(|name| name.label.len() > name.name_length)
    }
}

#[cfg(test)]
mod tests {
    use crate::names::from_text;

    use super::*;

    const EDGE: Option<u32> = Some(0xc000_0201);

    #[test]
    fn routers_and_interfaces_are_named_beside_prefixes() {
        let names = from_text(
            "router 192.0.2.1 edge1 # Oslo\n\
             10.1/16 router\n\
             interface 192.0.2.1 1 speed 2.5G transit A\n\
             Interface,EDGE1,2,speed,100Mbit/s\n\
             interface edge1 1 speed 1G too late\n\
             interface 2001:db8::1 eth0 \"speed test\"\n\
             interface none 4294967295 uplink",
        )
        .unwrap();
        let sent = |index| ((0xc000_0201, index), format!("ge-0/0/{index}"));
        let namer = Namer { names: &names, exported: &[sent(1), sent(2)].into() };
        assert_eq!([namer.router(EDGE), namer.router(None)], [Some("edge1"), None]);
        assert_eq!(
            [1, 2, 3].map(|index| (namer.interface(EDGE, index), namer.speed(EDGE, index))),
            [
                (Some("transit A"), Some(2_500_000_000)),
                (Some("ge-0/0/2"), Some(100_000_000)),
                (None, None)
            ]
        );
        let labelled = Some(label::of_text("2001:db8::1"));
        assert_eq!(namer.interface(labelled, label::of_text("eth0")), Some("speed test"));
        assert_eq!(namer.interface(None, u32::MAX), Some("uplink"));
        assert!(names.find("router").is_some() && names.find("edge1").is_none());
    }

    #[test]
    fn a_bad_line_says_what_was_expected() {
        for (line, expected) in [
            ("router", "the router's address"),
            ("router 192.0.2 edge", "the router's address"),
            ("router 192.0.2.0/24 edge", "the router's address"),
            ("router 192.0.2.1", "a name"),
            ("interface 192.0.2.1", "the interface's index"),
            ("interface 192.0.2.1 speed 1G", "the interface's index"),
            ("interface 192.0.2.1 4294967296 wan", "the interface's index"),
            ("interface 192.0.2.1 1", "a speed or a name"),
            ("interface 192.0.2.1 1 speed 10 G", "a speed in bit/s"),
            ("interface 192.0.2.1 1 speed 0G", "a speed in bit/s"),
            ("interface 192.0.2.1 1 speed nanG", "a speed in bit/s"),
        ] {
            let error = from_text(line).unwrap_err().to_string();
            assert!(error.starts_with(&format!("line 1: expected {expected}")), "{error}");
        }
    }

    #[test]
    fn the_title_above_a_header_is_still_ignored() {
        let names = from_text("router export\nprefix,name\n10.1.0.0/16,office").unwrap();
        assert!(names.find("office").is_some());
    }

    #[test]
    fn an_as_number_has_its_holder() {
        let names = from_text("192.0.2.0\t192.0.2.255\t64496\tNO\tExample Net").unwrap();
        let namer = Namer { names: &names, exported: &BTreeMap::new() };
        assert_eq!([namer.holder(64496), namer.holder(64497)], [Some("Example Net"), None]);
    }
}
