//! Which service a flow belongs to, whichever way it runs.
//!
//! A flow record does not say who called whom. The server's port is taken to be a privileged
//! one, or else one with a name, or else the lower of the two.

use std::fmt;

use crate::flow::protocol::{self, TCP, UDP};
use crate::flow::{Field, Flow, Side};

use super::Filter;

const SCTP: u64 = 132;
const FIRST_UNPRIVILEGED: u16 = 1024;
/// RTP takes a new port for each call, by custom from this range.
const RTP: (u16, u16) = (16384, 32767);
/// If both ports of a flow are in this range, neither identifies a service.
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

/// A protocol, and for one that has ports, the server's port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Service {
    proto: Option<u8>,
    /// The server's port, or the range that it is in.
    ports: Option<(u16, u16)>,
}

/// The ports that servers of one protocol are known to use.
struct KnownPorts {
    names: &'static [(u16, &'static str)],
    /// A bit for each port: whether it is privileged or named. Searching `names` instead makes
    /// the services 14% to 22% slower to compute.
    bitmap: [u64; (u16::MAX as usize + 1) / 64],
}

impl KnownPorts {
    const fn new(names: &'static [(u16, &'static str)]) -> Self {
        let mut bitmap = [0; _];
        let mut word = 0;
        while word < FIRST_UNPRIVILEGED as usize / 64 {
            bitmap[word] = u64::MAX;
            word += 1;
        }
        let mut unmarked = names;
        while let [(port, _), rest @ ..] = unmarked {
            bitmap[*port as usize / 64] |= 1 << (*port % 64);
            unmarked = rest;
        }
        Self { names, bitmap }
    }

    /// The known ports of `proto`; `None` if that protocol has no ports.
    #[inline]
    fn of(proto: Option<u8>) -> Option<&'static Self> {
        static TCP_PORTS: KnownPorts = KnownPorts::new(&TCP_NAMES);
        static UDP_PORTS: KnownPorts = KnownPorts::new(&UDP_NAMES);
        static SCTP_PORTS: KnownPorts = KnownPorts::new(&[]);
        // A table, since a branch on the protocol would be unpredictable.
        static BY_PROTOCOL: [Option<&KnownPorts>; 256] = {
            let mut table = [None; _];
            table[TCP as usize] = Some(&TCP_PORTS);
            table[UDP as usize] = Some(&UDP_PORTS);
            table[SCTP as usize] = Some(&SCTP_PORTS);
            table
        };
        BY_PROTOCOL[usize::from(proto?)]
    }

    #[inline]
    fn contains(&self, port: u16) -> bool {
        (self.bitmap[usize::from(port / 64)] >> (port % 64)) & 1 == 1
    }

    /// The server's port in `flow`, or the range that it is in; `None` if the flow has no ports.
    #[inline]
    fn server_ports(&self, flow: &Flow, is_udp: bool) -> Option<(u16, u16)> {
        // The port of lower rank is the server's. A rank is the port, plus this if it is unknown.
        const UNKNOWN: u64 = 1 << u16::BITS;
        const MISSING: u64 = u64::MAX;
        let rank = |port: u64| port + UNKNOWN * u64::from(!self.contains(port as u16));
        let [src, dst] = Side::BOTH.map(|side| flow.get(Field::port(side)).map_or(MISSING, rank));
        let lowest = src.min(dst);
        if lowest == MISSING {
            return None;
        }
        let port = lowest as u16;
        let is_unknown = lowest >= UNKNOWN;
        if is_unknown && port >= EPHEMERAL.0 {
            Some(EPHEMERAL)
        } else if is_unknown && port >= RTP.0 && is_udp {
            Some(RTP)
        } else {
            Some((port, port))
        }
    }

    /// The ranges of ports that would be taken for the server's rather than `port`.
    fn preferred_to(&self, port: u16) -> Vec<(u16, u16)> {
        let is_known = self.contains(port);
        let all_below = if is_known { port.min(FIRST_UNPRIVILEGED) } else { port };
        let mut ranges = Vec::new();
        if all_below > 0 {
            ranges.push((0, all_below - 1));
        }
        for &(named, _) in self.names {
            if !is_known || named < port {
                ranges.push((named, named));
            }
        }
        ranges
    }
}

impl Service {
    #[inline]
    pub fn of(flow: &Flow) -> Self {
        let proto = flow.get(Field::Proto).map(|proto| proto as u8);
        let is_udp = proto == Some(UDP as u8);
        let ports = KnownPorts::of(proto).and_then(|known| known.server_ports(flow, is_udp));
        Self { proto, ports }
    }

    /// A number that is unique to this service. Summing by the service itself, which is slower to
    /// hash and compare, makes the services 6% to 10% slower to compute.
    #[inline]
    pub fn packed(self) -> u32 {
        /// Enough for 256 protocols, and for none.
        const PROTO_BITS: u32 = 9;
        let proto = self.proto.map_or(0, |proto| u32::from(proto) + 1);
        // The lowest port, whether it starts a range, and whether there are ports at all.
        let ports = self
            .ports
            .map_or(0, |(low, high)| (u32::from(low) << 2) | (u32::from(low < high) << 1) | 1);
        (ports << PROTO_BITS) | proto
    }

    fn name(self) -> Option<&'static str> {
        match self.ports? {
            RTP => Some("rtp"),
            EPHEMERAL => Some("high ports"),
            (port, _) => {
                let names = KnownPorts::of(self.proto)?.names;
                names.iter().find(|(named, _)| *named == port).map(|(_, name)| *name)
            }
        }
    }

    /// The filter that matches exactly the flows of this service.
    pub fn filter(self) -> Filter {
        let Some(proto) = self.proto.map(u64::from) else {
            return !Filter::within(Field::Proto, [(0, u64::MAX)]);
        };
        let either_port = |ranges: &[(u16, u16)]| {
            let ranges = ranges.iter().map(|&(low, high)| (low.into(), high.into()));
            Filter::any_of(Side::BOTH.map(|side| Filter::within(Field::port(side), ranges.clone())))
        };
        let mut conditions = vec![Filter::within(Field::Proto, [(proto, proto)])];
        match (KnownPorts::of(self.proto), self.ports) {
            (None, _) => {}
            (Some(_), None) => conditions.push(!either_port(&[(0, u16::MAX)])),
            (Some(known), Some((low, high))) => {
                conditions.push(either_port(&[(low, high)]));
                let preferred = known.preferred_to(low);
                if !preferred.is_empty() {
                    conditions.push(!either_port(&preferred));
                }
            }
        }
        Filter::all_of(conditions)
    }
}

impl fmt::Display for Service {
    /// Writes `tcp/443 https`, `udp/16384-32767 rtp` or `icmp`.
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
        if let Some(name) = self.name() {
            write!(f, " {name}")?;
        }
        Ok(())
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
    fn a_filter_matches_the_flows_of_its_service_and_no_others() {
        let ports = [0, 22, 700, 1023, 1024, 3389, 5060, 7000, 16_384, 30_000, 32_768, 51_820];
        let mut flows = vec![Flow::new(addr("::1"), addr("::2"), 1)];
        flows.push(flows[0].with(Field::Proto, TCP));
        for (proto, from) in [TCP, UDP, 47].into_iter().flat_map(|p| ports.map(|from| (p, from))) {
            flows.extend(ports.map(|to| flow(proto, from, to)));
        }
        for service in flows.iter().map(Service::of) {
            let filter = service.filter();
            for flow in &flows {
                assert_eq!(
                    filter.matches(flow),
                    Service::of(flow) == service,
                    "{filter}: {flow:?}"
                );
            }
        }
    }
}
