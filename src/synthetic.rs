//! One hour in the life of a made-up company network.
//!
//! Every address is private or reserved for documentation. sample-data/README.md lists what
//! there is to find.

mod routers;

use std::net::{Ipv4Addr, Ipv6Addr};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

use crate::flow::protocol::{ICMP, TCP, UDP};
use crate::flow::{Addr, Field, Flow};
use crate::names::{self, Names};
use crate::sampling::Random;

use routers::Routers;

/// 2026-03-01 14:00 UTC.
const START: u64 = 1_772_373_600_000;
const MINUTE: u64 = 60_000;
const HOUR: u64 = 60 * MINUTE;

/// `count` flows in time order. The same count and seed give the same flows.
pub fn generate(count: u64, seed: u64) -> impl Iterator<Item = Flow> + Send {
    let mut network = Network { random: Random::seed_from_u64(seed) };
    let mut routers = Routers::new(seed);
    (0..count).map(move |index| {
        let elapsed = (u128::from(index) * u128::from(HOUR) / u128::from(count)) as u64;
        routers.report(network.flow(elapsed / MINUTE).with(Field::Start, START + elapsed))
    })
}

/// The names of the network's subnets and hosts.
pub fn names() -> anyhow::Result<Names> {
    names::from_text(include_str!("../sample-data/names.txt"))
}

struct Network {
    random: Random,
}

/// A protocol and a server's port.
#[derive(Clone, Copy)]
struct Service {
    proto: u64,
    port: u64,
}

const fn tcp(port: u64) -> Service {
    Service { proto: TCP, port }
}

const fn udp(port: u64) -> Service {
    Service { proto: UDP, port }
}

/// A service, and the log-normal sizes of its flows.
#[derive(Clone, Copy)]
struct Profile {
    service: Service,
    /// The median bytes of a flow to the server.
    request: f64,
    /// The median bytes of a flow from the server.
    reply: f64,
    /// The standard deviation of the logarithm of either size.
    spread: f64,
}

/// Everyday traffic. A profile that is listed several times is that much more common.
const EVERYDAY: [Profile; 12] = [
    Profile { service: tcp(443), request: 2e3, reply: 30e3, spread: 2.2 },
    Profile { service: tcp(443), request: 2e3, reply: 30e3, spread: 2.2 },
    Profile { service: tcp(443), request: 2e3, reply: 30e3, spread: 2.2 },
    Profile { service: tcp(443), request: 1e3, reply: 8e3, spread: 1.8 },
    Profile { service: udp(443), request: 3e3, reply: 50e3, spread: 2.0 },
    Profile { service: tcp(80), request: 700.0, reply: 9e3, spread: 2.0 },
    Profile { service: udp(53), request: 75.0, reply: 180.0, spread: 0.3 },
    Profile { service: udp(53), request: 75.0, reply: 180.0, spread: 0.3 },
    Profile { service: tcp(445), request: 12e3, reply: 40e3, spread: 2.2 },
    Profile { service: tcp(5432), request: 4e3, reply: 20e3, spread: 1.8 },
    Profile { service: tcp(22), request: 5e3, reply: 7e3, spread: 1.8 },
    Profile { service: PING, request: 250.0, reply: 250.0, spread: 0.6 },
];
const BACKUP: Service = tcp(873);
const PING: Service = Service { proto: ICMP, port: 0 };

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
        self.request(flow, BACKUP, 1480)
    }

    fn scan(&mut self) -> Flow {
        let target = v4(10, 7, self.random.random(), self.random.random());
        self.request(Flow::new(v4(192, 168, 77, 23), target, 60), tcp(22), 60)
    }

    /// Reflected NTP replies, spread over a /22.
    fn burst(&mut self) -> Flow {
        let reflector = v4(203, 0, 113, self.random.random_range(128..=255));
        let victim = v4(10, 20, self.random.random_range(8..12), self.random.random());
        let flow = Flow::new(reflector, victim, self.size(1.6e6, 0.5));
        self.reply(flow, udp(123), 468)
    }

    fn phone(&mut self) -> Flow {
        let phone = v4(10, 30, self.random.random_range(0..2), self.random.random_range(10..200));
        let trunk = v4(198, 51, 100, self.random.random_range(16..20));
        let media_port = 2 * self.random.random_range(8192..8292);
        let signalling = Profile { service: udp(5060), request: 3e3, reply: 3e3, spread: 0.5 };
        let media = Profile { service: udp(media_port), request: 500e3, reply: 500e3, spread: 0.8 };
        let web = Profile { service: tcp(443), request: 9e3, reply: 250e3, spread: 1.2 };
        match self.random.random_range(0..10) {
            0..3 => self.conversation(phone, trunk, signalling, 600),
            3..8 => self.conversation(phone, trunk, media, 200),
            _ => self.conversation(phone, v4(10, 20, 1, 80), web, 1200),
        }
    }

    fn everyday(&mut self) -> Flow {
        let profile = self.pick(&EVERYDAY);
        let on_internet = matches!(profile.service.port, 80 | 443) && self.chance(0.7);
        let (client, server) =
            if self.chance(0.2) { self.ends_v6(on_internet) } else { self.ends_v4(on_internet) };
        self.conversation(client, server, profile, 1200)
    }

    fn ends_v4(&mut self, on_internet: bool) -> (Addr, Addr) {
        const SITES: [u8; 14] = [1, 2, 7, 3, 12, 40, 41, 64, 65, 66, 100, 128, 129, 200];
        let site = SITES[usize::from(self.popular(SITES.len() as u8))];
        let subnet = self.popular(48);
        let host = 10 + self.popular(200);
        let client =
            if self.chance(0.08) { v4(192, 168, subnet, host) } else { v4(10, site, subnet, host) };
        let subnet = self.popular(6);
        let host = 1 + self.popular(120);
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

    /// One direction of a conversation, picked at random.
    fn conversation(
        &mut self,
        client: Addr,
        server: Addr,
        profile: Profile,
        packet_size: u64,
    ) -> Flow {
        let Profile { service, request, reply, spread } = profile;
        if self.chance(0.5) {
            let flow = Flow::new(client, server, self.size(request, spread));
            self.request(flow, service, packet_size)
        } else {
            let flow = Flow::new(server, client, self.size(reply, spread));
            self.reply(flow, service, packet_size)
        }
    }

    fn request(&mut self, flow: Flow, service: Service, packet_size: u64) -> Flow {
        self.complete(flow, [Field::SrcPort, Field::DstPort], service, packet_size)
    }

    fn reply(&mut self, flow: Flow, service: Service, packet_size: u64) -> Flow {
        self.complete(flow, [Field::DstPort, Field::SrcPort], service, packet_size)
    }

    /// Adds the protocol, ports and packets. `client` and `server` are the fields of their ports.
    fn complete(
        &mut self,
        flow: Flow,
        [client, server]: [Field; 2],
        Service { proto, port }: Service,
        packet_size: u64,
    ) -> Flow {
        let client_port = if proto == ICMP { 0 } else { self.random.random_range(49152..=65535) };
        let packets = flow.get(Field::Bytes).unwrap_or(0).div_ceil(packet_size);
        flow.with(Field::Proto, proto)
            .with(client, client_port)
            .with(server, port)
            .with(Field::Packets, packets)
    }

    /// A log-normal byte count, which at a wide spread has the heavy tail of real traffic.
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
