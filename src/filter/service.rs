//! Which service a flow belongs to, whichever way it runs.
//!
//! A flow record does not say who called whom. The server's port is taken to be a privileged
//! one, or else one with a name, or else the lower of the two.

use std::fmt;

use crate::flow::protocol::{self, TCP, UDP};
use crate::flow::{Field, Flow, Side};

use super::Filter;

const SCTP: u64 = 132;
const UNPRIVILEGED: u16 = 1024;
/// Calls take a new port each, by custom from this range.
const RTP: (u16, u16) = (16384, 32767);
/// With both ends up here, neither port says anything.
const EPHEMERAL: (u16, u16) = (32768, u16::MAX);

#[rustfmt::skip]
const TCP_NAMES: [(u16, &str); 43] = [
    (20, "ftp-data"), (21, "ftp"), (22, "ssh"), (23, "telnet"), (25, "smtp"), (43, "whois"),
    (49, "tacacs"), (53, "dns"), (80, "http"), (88, "kerberos"), (110, "pop3"), (111, "rpcbind"),
    (119, "nntp"), (135, "msrpc"), (139, "netbios"), (143, "imap"), (179, "bgp"), (389, "ldap"),
    (443, "https"), (445, "smb"), (465, "smtps"), (548, "afp"), (554, "rtsp"), (587, "submission"),
    (631, "ipp"), (636, "ldaps"), (853, "dns-tls"), (873, "rsync"), (993, "imaps"),
    (995, "pop3s"), (1433, "mssql"), (1935, "rtmp"), (2049, "nfs"), (3306, "mysql"), (3389, "rdp"),
    (5060, "sip"), (5061, "sips"), (5222, "xmpp"), (5432, "postgres"), (5900, "vnc"),
    (6379, "redis"), (8080, "http-alt"), (8443, "https-alt"),
];

#[rustfmt::skip]
const UDP_NAMES: [(u16, &str); 32] = [
    (0, "fragments"), (19, "chargen"), (53, "dns"), (67, "dhcp"), (69, "tftp"), (88, "kerberos"),
    (111, "rpcbind"), (123, "ntp"), (137, "netbios-ns"), (138, "netbios"), (161, "snmp"),
    (162, "snmp-trap"), (389, "cldap"), (443, "quic"), (500, "ike"), (514, "syslog"),
    (546, "dhcp6"), (1194, "openvpn"), (1701, "l2tp"), (1812, "radius"), (1900, "ssdp"),
    (2055, "netflow"), (3389, "rdp"), (3478, "stun"), (4500, "ipsec-nat"), (4789, "vxlan"),
    (5060, "sip"), (5353, "mdns"), (5355, "llmnr"), (6343, "sflow"), (11211, "memcached"),
    (51820, "wireguard"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Service {
    proto: Option<u8>,
    /// The server's port, or the range that it is in.
    ports: Option<(u16, u16)>,
}

/// The ports that servers of one protocol are known to use.
struct Known {
    names: &'static [(u16, &'static str)],
    /// A bit for each port: whether it is privileged or named.
    words: [u64; 1 << 10],
}

impl Known {
    const fn with(names: &'static [(u16, &'static str)]) -> Self {
        let (mut words, mut unmarked) = ([0; _], names);
        words.split_at_mut(UNPRIVILEGED as usize / 64).0.copy_from_slice(&[u64::MAX; 16]);
        while let [(port, _), rest @ ..] = unmarked {
            words[*port as usize / 64] |= 1 << (*port % 64);
            unmarked = rest;
        }
        Self { names, words }
    }

    /// `None` if the protocol has no ports.
    #[inline]
    fn of(proto: Option<u8>) -> Option<&'static Self> {
        static ALL: [Known; 3] =
            [Known::with(&TCP_NAMES), Known::with(&UDP_NAMES), Known::with(&[])];
        let is = |other: u64| usize::from(proto == Some(other as u8));
        ALL.get((is(TCP) + 2 * is(UDP) + 3 * is(SCTP)).wrapping_sub(1))
    }

    #[inline]
    fn has(&self, port: u16) -> bool {
        self.words[usize::from(port / 64)] >> (port % 64) & 1 == 1
    }

    /// The ports that would be taken for the server's rather than `port`.
    fn preferred_to(&self, port: u16) -> Vec<(u16, u16)> {
        let known = self.has(port);
        let below = if known { port.min(UNPRIVILEGED) } else { port };
        let named = self.names.iter().filter(|named| !known || named.0 < port).map(|n| (n.0, n.0));
        below.checked_sub(1).map(|last| (0, last)).into_iter().chain(named).collect()
    }
}

impl Service {
    #[inline]
    pub fn of(flow: &Flow) -> Self {
        let proto = flow.get(Field::Proto).map(|proto| proto as u8);
        let ports = Known::of(proto).and_then(|known| {
            let rank = |port: u64| u64::from(!known.has(port as u16)) << 16 | port;
            let [src, dst] =
                Side::BOTH.map(|side| flow.get(Field::port(side)).map_or(u64::MAX, rank));
            let least = Some(src.min(dst)).filter(|least| *least < u64::MAX)?;
            Some(match (least >> 16 == 1, least as u16) {
                (true, port) if port >= EPHEMERAL.0 => EPHEMERAL,
                (true, port) if port >= RTP.0 && proto == Some(UDP as u8) => RTP,
                (_, port) => (port, port),
            })
        });
        Self { proto, ports }
    }

    /// A number of its own.
    #[inline]
    pub fn packed(self) -> u32 {
        let ports = self
            .ports
            .map_or(0, |(low, high)| u32::from(low) << 2 | u32::from(low < high) << 1 | 1);
        ports << 9 | self.proto.map_or(0, |proto| u32::from(proto) + 1)
    }

    pub fn name(self) -> Option<&'static str> {
        match self.ports? {
            RTP => Some("rtp"),
            EPHEMERAL => Some("high ports"),
            (port, _) => {
                Known::of(self.proto)?.names.iter().find(|named| named.0 == port).map(|n| n.1)
            }
        }
    }

    /// Exactly the flows of this service.
    pub fn query(self) -> Filter {
        let Some(proto) = self.proto.map(u64::from) else {
            return !Filter::within(Field::Proto, [(0, u64::MAX)]);
        };
        let either = |ranges: &[(u16, u16)]| {
            let ranges = ranges.iter().map(|&(low, high)| (low.into(), high.into()));
            Filter::any_of(Side::BOTH.map(|side| Filter::within(Field::port(side), ranges.clone())))
        };
        let mut conditions = vec![Filter::within(Field::Proto, [(proto, proto)])];
        match (Known::of(self.proto), self.ports) {
            (None, _) => {}
            (Some(_), None) => conditions.push(!either(&[(0, u16::MAX)])),
            (Some(known), Some(ports)) => {
                let preferred = known.preferred_to(ports.0);
                conditions.push(either(&[ports]));
                conditions.extend((!preferred.is_empty()).then(|| !either(&preferred)));
            }
        }
        Filter::all_of(conditions)
    }
}

impl fmt::Display for Service {
    /// `tcp/443 https`, `udp/16384-32767 rtp`, `icmp`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.proto.map(|number| (number, protocol::name(number.into()))) {
            None => f.write_str("no protocol")?,
            Some((_, Some(name))) => f.write_str(name)?,
            Some((number, None)) => write!(f, "proto {number}")?,
        }
        match self.ports {
            None => {}
            Some((low, high)) if low == high => write!(f, "/{low}")?,
            Some((low, high)) => write!(f, "/{low}-{high}")?,
        }
        self.name().map_or(Ok(()), |name| write!(f, " {name}"))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::addr;

    use super::*;

    fn flow(proto: u64, src_port: u64, dst_port: u64) -> Flow {
        let flow = Flow::new(addr("10.0.0.1"), addr("10.0.0.2"), 1).with(Field::Proto, proto);
        flow.with(Field::SrcPort, src_port).with(Field::DstPort, dst_port)
    }

    #[test]
    fn the_server_is_the_privileged_the_named_or_the_lower_port() {
        for (proto, ports, expected) in [
            (TCP, [443, 50_000], "tcp/443 https"),
            (TCP, [1100, 3306], "tcp/3306 mysql"),
            (TCP, [8080, 22], "tcp/22 ssh"),
            (TCP, [7000, 20_000], "tcp/7000"),
            (TCP, [40_000, 50_000], "tcp/32768-65535 high ports"),
            (UDP, [16_400, 50_000], "udp/16384-32767 rtp"),
            (protocol::ICMP, [0, 2048], "icmp"),
        ] {
            for [from, to] in [ports, [ports[1], ports[0]]] {
                assert_eq!(Service::of(&flow(proto, from, to)).to_string(), expected);
            }
        }
    }

    #[test]
    fn a_query_matches_the_flows_of_its_service_and_no_others() {
        let ports = [0, 22, 700, 1023, 1024, 3389, 5060, 7000, 16_384, 30_000, 32_768, 51_820];
        let mut flows = vec![Flow::new(addr("::1"), addr("::2"), 1)];
        flows.push(flows[0].with(Field::Proto, TCP));
        for (proto, from) in [TCP, UDP, 47].into_iter().flat_map(|p| ports.map(|from| (p, from))) {
            flows.extend(ports.map(|to| flow(proto, from, to)));
        }
        for service in flows.iter().map(Service::of) {
            let query = service.query();
            for flow in &flows {
                assert_eq!(query.matches(flow), Service::of(flow) == service, "{query}: {flow:?}");
            }
        }
    }
}
