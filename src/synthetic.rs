//! One hour in the life of a made-up company network.
//!
//! Every address is private or reserved for documentation. sample-data/README.md lists what
//! there is to find.

use std::net::{Ipv4Addr, Ipv6Addr};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

use crate::flow::protocol::{ICMP, TCP, UDP};
use crate::flow::{Addr, Field, Flow};
use crate::names::{self, Names};
use crate::sampling::Random;

/// 2026-03-01 14:00 UTC.
const START: u64 = 1_772_373_600_000;
const HOUR: u64 = 3_600_000;

/// `count` flows in time order. The same count and seed give the same flows.
pub fn generate(count: u64, seed: u64) -> impl Iterator<Item = Flow> + Send {
    let mut network = Network { random: Random::seed_from_u64(seed) };
    (0..count).map(move |index| {
        let elapsed = (u128::from(index) * u128::from(HOUR) / u128::from(count)) as u64;
        network.flow(elapsed / 60_000).with(Field::Start, START + elapsed)
    })
}

pub fn names() -> anyhow::Result<Names> {
    names::from_text(include_str!("../sample-data/names.txt"))
}

struct Network {
    random: Random,
}

/// A protocol and a server's port.
type Service = (u64, u64);

impl Network {
    fn flow(&mut self, minute: u64) -> Flow {
        if (10..30).contains(&minute) && self.chance(0.004) {
            self.backup()
        } else if (35..50).contains(&minute) && self.chance(0.3) {
            self.scan()
        } else if (52..55).contains(&minute) && self.chance(0.5) {
            self.burst()
        } else if self.chance(0.06) {
            self.phone()
        } else {
            self.everyday()
        }
    }

    fn backup(&mut self) -> Flow {
        let flow = Flow::new(v4(10, 20, 5, 11), v4(172, 16, 40, 8), self.size(60e6, 0.4));
        self.request(flow, (TCP, 873), 1480)
    }

    fn scan(&mut self) -> Flow {
        let target = v4(10, 7, self.random.random(), self.random.random());
        self.request(Flow::new(v4(192, 168, 77, 23), target, 60), (TCP, 22), 60)
    }

    /// Reflected NTP replies, spread over a /22.
    fn burst(&mut self) -> Flow {
        let reflector = v4(203, 0, 113, self.random.random_range(128..=255));
        let victim = v4(10, 20, self.random.random_range(8..12), self.random.random());
        let flow = Flow::new(reflector, victim, self.size(1.6e6, 0.5));
        self.reply(flow, (UDP, 123), 468)
    }

    fn phone(&mut self) -> Flow {
        let phone = v4(10, 30, self.random.random_range(0..2), self.random.random_range(10..200));
        let trunk = v4(198, 51, 100, self.random.random_range(16..20));
        let media_port = 2 * self.random.random_range(8192..8292);
        match self.random.random_range(0..10) {
            0..3 => self.conversation(phone, trunk, (UDP, 5060), [3e3; 2], 0.5, 600),
            3..8 => self.conversation(phone, trunk, (UDP, media_port), [500e3; 2], 0.8, 200),
            _ => self.conversation(phone, v4(10, 20, 1, 80), (TCP, 443), [9e3, 250e3], 1.2, 1200),
        }
    }

    fn everyday(&mut self) -> Flow {
        const SERVICES: [(Service, [f64; 2], f64); 12] = [
            ((TCP, 443), [2e3, 30e3], 2.2),
            ((TCP, 443), [2e3, 30e3], 2.2),
            ((TCP, 443), [2e3, 30e3], 2.2),
            ((TCP, 443), [1e3, 8e3], 1.8),
            ((UDP, 443), [3e3, 50e3], 2.0),
            ((TCP, 80), [700.0, 9e3], 2.0),
            ((UDP, 53), [75.0, 180.0], 0.3),
            ((UDP, 53), [75.0, 180.0], 0.3),
            ((TCP, 445), [12e3, 40e3], 2.2),
            ((TCP, 5432), [4e3, 20e3], 1.8),
            ((TCP, 22), [5e3, 7e3], 1.8),
            ((ICMP, 0), [250.0; 2], 0.6),
        ];
        let (service, medians, spread) = self.pick(&SERVICES);
        let on_internet = matches!(service.1, 80 | 443) && self.chance(0.7);
        let (client, server) =
            if self.chance(0.2) { self.ends_v6(on_internet) } else { self.ends_v4(on_internet) };
        self.conversation(client, server, service, medians, spread, 1200)
    }

    fn ends_v4(&mut self, on_internet: bool) -> (Addr, Addr) {
        const SITES: [u8; 14] = [1, 2, 7, 3, 12, 40, 41, 64, 65, 66, 100, 128, 129, 200];
        let site = SITES[usize::from(self.popular(SITES.len() as u8))];
        let (subnet, host) = (self.popular(48), 10 + self.popular(200));
        let client =
            if self.chance(0.08) { v4(192, 168, subnet, host) } else { v4(10, site, subnet, host) };
        let (subnet, host) = (self.popular(6), 1 + self.popular(120));
        let server = if on_internet {
            let [a, b, c] = self.pick(&[[192, 0, 2], [192, 0, 2], [198, 51, 100], [203, 0, 113]]);
            v4(a, b, c, host + 32 * u8::from(a == 198))
        } else if self.chance(0.7) {
            v4(10, 20, subnet, host)
        } else {
            v4(172, 16 + self.popular(4), 4 * subnet, host)
        };
        (client, server)
    }

    fn ends_v6(&mut self, on_internet: bool) -> (Addr, Addr) {
        let [site, subnet, host] = [4, 12, 60].map(|count| u16::from(self.popular(count)) + 1);
        // Each host keeps its random-looking interface identifier.
        let id: [u16; 4] =
            Random::seed_from_u64(u64::from(site << 12 | subnet << 8 | host)).random();
        let client = Ipv6Addr::new(0x2001, 0xdb8, site, subnet, id[0], id[1], id[2], id[3]);
        let [network, host] = [9, 30].map(|count| u16::from(self.popular(count)) + 1);
        let server = if on_internet {
            Ipv6Addr::new(0x2001, 0xdb8, 0xc000 + 0x100 * network, 0, 0, 0, 0, host)
        } else {
            Ipv6Addr::new(0xfd20, 0, 0x20, network, 0, 0, 0, host)
        };
        (client.into(), server.into())
    }

    /// One direction of a conversation; `medians` are the sizes to and from the server.
    fn conversation(
        &mut self,
        client: Addr,
        server: Addr,
        service: Service,
        medians: [f64; 2],
        spread: f64,
        packet_size: u64,
    ) -> Flow {
        if self.chance(0.5) {
            let flow = Flow::new(client, server, self.size(medians[0], spread));
            self.request(flow, service, packet_size)
        } else {
            let flow = Flow::new(server, client, self.size(medians[1], spread));
            self.reply(flow, service, packet_size)
        }
    }

    fn request(&mut self, flow: Flow, service: Service, packet_size: u64) -> Flow {
        self.complete(flow, [Field::SrcPort, Field::DstPort], service, packet_size)
    }

    fn reply(&mut self, flow: Flow, service: Service, packet_size: u64) -> Flow {
        self.complete(flow, [Field::DstPort, Field::SrcPort], service, packet_size)
    }

    fn complete(
        &mut self,
        flow: Flow,
        [client, server]: [Field; 2],
        (proto, port): Service,
        packet_size: u64,
    ) -> Flow {
        let client_port = if proto == ICMP { 0 } else { self.random.random_range(49152..=65535) };
        let packets = flow.get(Field::Bytes).unwrap_or(0).div_ceil(packet_size);
        flow.with(Field::Proto, proto)
            .with(client, client_port)
            .with(server, port)
            .with(Field::Packets, packets)
    }

    /// Log-normal, which at a wide spread has the heavy tail of real traffic.
    fn size(&mut self, median: f64, spread: f64) -> u64 {
        let deviation: f64 = StandardNormal.sample(&mut self.random);
        ((median * (spread * deviation).exp()) as u64).max(40)
    }

    /// A rank below `count`, the low ones far more often.
    fn popular(&mut self, count: u8) -> u8 {
        (f64::from(count) + 1.0).powf(self.random.random()) as u8 - 1
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).expect("the lists are constants")
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }
}

fn v4(a: u8, b: u8, c: u8, d: u8) -> Addr {
    Ipv4Addr::new(a, b, c, d).into()
}

#[cfg(test)]
mod tests {
    use crate::testing::query;

    #[test]
    fn addresses_are_private_or_for_documentation() {
        let reserved = query(
            "src and dst net in [10/8 172.16/12 192.168/16 192.0.2/24 198.51.100/24 \
             203.0.113/24 2001:db8::/32 fd00::/8]",
        );
        assert_eq!(
            super::generate(50_000, 3).filter(|flow| reserved.matches(flow)).count(),
            50_000
        );
    }
}
