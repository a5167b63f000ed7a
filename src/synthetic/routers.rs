//! The two routers of the made-up network, and what they add to the record of a flow.
//!
//! The edge router reports what enters or leaves the company, and the core router the rest, so no
//! flow is reported twice.

use std::net::Ipv4Addr;

use rand::{RngExt, SeedableRng};

use crate::flow::protocol::TCP;
use crate::flow::{Addr, Field, Flow, Prefix};
use crate::sampling::Random;

use super::{BACKUP, HOUR, MINUTE, START};

const EDGE: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 251);
const CORE: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 252);

// The interfaces of the edge router.
const INSIDE: u64 = 1;
const TRANSIT: u64 = 2;
const EXCHANGE: u64 = 3;
const LEASED_LINE: u64 = 4;

// The interfaces of the core router.
const DATA_CENTRE: u64 = 1;
const CAMPUS: u64 = 2;
const SITES: u64 = 3;
const GUESTS: u64 = 4;

const COMPANY_AS: u64 = 64496;
const CLOUD_AS: u64 = 65536;

/// Each network's AS, and its interface: on the core router for the company's own, and otherwise on
/// the edge router. The first that holds an address counts.
const ROUTES: [(&str, u64, u64); 15] = [
    ("10.20.0.0/16", COMPANY_AS, DATA_CENTRE),
    ("10.0.0.0/14", COMPANY_AS, CAMPUS),
    ("10.30.0.0/16", COMPANY_AS, CAMPUS),
    ("10.0.0.0/8", COMPANY_AS, SITES),
    ("192.0.2.0/24", 64500, EXCHANGE),
    ("172.16.0.0/12", CLOUD_AS, TRANSIT),
    ("192.168.0.0/16", COMPANY_AS, GUESTS),
    ("198.51.100.16/30", 65540, EXCHANGE),
    ("198.51.100.0/24", 64501, EXCHANGE),
    ("203.0.113.128/25", 65551, TRANSIT),
    ("203.0.113.0/24", 64510, TRANSIT),
    ("fd20::/16", COMPANY_AS, DATA_CENTRE),
    ("2001:db8::/46", COMPANY_AS, CAMPUS),
    ("2001:db8::/44", COMPANY_AS, SITES),
    ("2001:db8:c000::/36", 64500, EXCHANGE),
];

/// The speed of the leased line to the cloud, in bits a second.
const LINE_SPEED: u64 = 20_000_000;
/// The backup keeps this many transfers on the leased line, and sends any more through transit. So
/// the line is nearly full, and never more than full, however many flows are asked for.
const TRANSFERS: usize = 8;
const TRANSFER_SPEED: u64 = LINE_SPEED * 98 / 100 / TRANSFERS as u64;

/// Only the transfers on the leased line last longer.
const LONGEST_FLOW: u64 = 5 * MINUTE;

const SYN: u64 = 0x02;
const WHOLE_CONNECTION: u64 = 0x1b;
const RESET_CONNECTION: u64 = 0x1e;
const MID_CONNECTION: u64 = 0x18;

pub struct Routers {
    /// Not the network's generator, so that what is drawn here leaves the traffic as it is.
    random: Random,
    routes: Vec<(Prefix, Route)>,
    /// When each transfer on the leased line ends.
    transfer_ends: [u64; TRANSFERS],
}

#[derive(Clone, Copy)]
struct Route {
    system: u64,
    interface: u64,
}

impl Routers {
    pub fn new(seed: u64) -> Self {
        let routes = ROUTES.map(|(prefix, system, interface)| {
            (prefix.parse().expect("the routes are constants"), Route { system, interface })
        });
        Self { random: Random::seed_from_u64(!seed), routes: routes.into(), transfer_ends: [0; _] }
    }

    /// Adds the router, interfaces, AS numbers, flags and duration. Flows come in time order.
    pub fn report(&mut self, mut flow: Flow) -> Flow {
        let [bytes, packets, proto, src_port, dst_port, start] =
            Field::BASIC.map(|field| flow.get(field).unwrap_or(0));
        let service = src_port.min(dst_port);
        let on_line = if service == BACKUP.port { self.start_transfer(start, bytes) } else { None };
        // Besides the backup, the line carries the cloud's ping, SSH and DNS.
        let takes_line = on_line.is_some() || matches!(service, 0 | 22 | 53);
        let [from, to] = [flow.src, flow.dst].map(|address| self.route(address));
        let is_internal = from.system == COMPANY_AS && to.system == COMPANY_AS;
        let interface = |route: Route| match route.system {
            COMPANY_AS if !is_internal => INSIDE,
            CLOUD_AS if takes_line => LEASED_LINE,
            _ => route.interface,
        };
        let duration = on_line.unwrap_or_else(|| self.duration(bytes, packets));
        if proto == TCP {
            flow.set(Field::Flags, self.flags(bytes));
        }
        flow.with(Field::Duration, duration.min(START + HOUR - 1 - start))
            .with(Field::Router, if is_internal { CORE } else { EDGE }.to_bits().into())
            .with(Field::InIf, interface(from))
            .with(Field::OutIf, interface(to))
            .with(Field::SrcAs, from.system)
            .with(Field::DstAs, to.system)
    }

    fn route(&self, address: Addr) -> Route {
        let found = self.routes.iter().find(|(prefix, _)| prefix.contains(address));
        found.expect("the routes cover every address of the network").1
    }

    /// The duration of a transfer on the leased line; `None` if the line is full.
    fn start_transfer(&mut self, start: u64, bytes: u64) -> Option<u64> {
        let end = self.transfer_ends.iter_mut().find(|end| **end <= start)?;
        let duration = (8000 * bytes).div_ceil(TRANSFER_SPEED);
        *end = start + duration;
        Some(duration)
    }

    fn duration(&mut self, bytes: u64, packets: u64) -> u64 {
        /// A phone sends a packet this often, in milliseconds. Only its packets are this small.
        const VOICE_INTERVAL: u64 = 20;
        const VOICE_BYTES: u64 = 200;
        if packets == 1 {
            return 0;
        }
        if bytes / packets <= VOICE_BYTES {
            return (packets * VOICE_INTERVAL).min(LONGEST_FLOW);
        }
        let bits_a_second = self.random.random_range(1_000_000..20_000_000);
        (self.random.random_range(10..2000) + 8000 * bytes / bits_a_second).min(LONGEST_FLOW)
    }

    fn flags(&mut self, bytes: u64) -> u64 {
        match self.random.random_range(0..20) {
            // There is no room for more than one header.
            _ if bytes <= 60 => SYN,
            0 => RESET_CONNECTION,
            1..4 => MID_CONNECTION,
            _ => WHOLE_CONNECTION,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::synthetic::generate;

    use super::*;

    /// The percent of the leased line's speed that is sent in each minute.
    fn load(count: u64) -> Vec<u64> {
        let mut bits = [0; 60];
        let is_sent = |flow: &Flow| {
            flow.get(Field::OutIf) == Some(LEASED_LINE) && flow.get(Field::DstAs) == Some(CLOUD_AS)
        };
        for flow in generate(count, 0).filter(is_sent) {
            let [start, duration, bytes] =
                [Field::Start, Field::Duration, Field::Bytes].map(|it| flow.get(it).unwrap());
            let end = start + duration.max(1);
            for (sum, from) in bits.iter_mut().zip((START..).step_by(MINUTE as usize)) {
                let overlap = end.min(from + MINUTE).saturating_sub(start.max(from));
                *sum += 8 * bytes * overlap / (end - start);
            }
        }
        bits.map(|sum| 100 * sum / 60 / LINE_SPEED).into()
    }

    #[test]
    fn the_backup_fills_the_leased_line_and_never_overfills_it() {
        for count in [80_000, 400_000] {
            let load = load(count);
            let mean = load[13..30].iter().sum::<u64>() / 17;
            assert!((90..100).contains(&mean), "{load:?}");
            assert!(load.iter().all(|percent| *percent <= 100), "{load:?}");
            assert!(load[..10].iter().chain(&load[40..]).all(|percent| *percent < 10), "{load:?}");
        }
    }
}
