//! Names whose meaning is clear whatever wrote them: flowdrill's own, those of NetFlow and
//! IPFIX, of the Elastic Common Schema, and plain English.
//!
//! Left out on purpose are `bytes_in` and `bytes_out`, which vendors point in opposite
//! directions; `dpkts`, which is the total in NetFlow 5 and the reverse count in Argus; and
//! Zeek's `orig_bytes`, which is an estimate.

use super::{EXCESS_PACKETS, Format, PLAIN, Role::*};

pub static GENERIC: Format = Format {
    fields: &[
        (
            Src,
            "src|source+ip|addr|address|ip_addr|ip_address src|source+ipv4|ipv6|4|6+|addr|address \
             ip|ipv4|ipv6+src|source+|addr|address sa sip saddr client+ip|addr|address \
             src|source+|host from_ip connection.src_ip",
        ),
        (
            Dst,
            "dst|dest|destination+ip|addr|address|ip_addr|ip_address \
             dst|dest|destination+ipv4|ipv6|4|6+|addr|address \
             ip|ipv4|ipv6+dst|dest|destination+|addr|address da dip daddr server+ip|addr|address \
             dst|dest|destination+|host to_ip connection.dest_ip",
        ),
        (
            Bytes,
            "src|source|client|sent|fwd|forward|in|initiator+bytes|byte|octets bytes_sent \
             bytes_toserver ibyt sbytes octet_delta_count octet_total_count",
        ),
        (
            ReverseBytes,
            "dst|dest|destination|server|received|rcvd|bwd|rev|reverse|out|responder\
             +bytes|byte|octets bytes_received bytes_toclient obyt dbytes rbytes \
             reverse_octet_delta_count reverse_octet_total_count",
        ),
        (
            TotalBytes,
            "bytes octets byt doctets byte|bytes|octet+count \
             total|tot|num|n|network|flow+bytes|octets bytes_total",
        ),
        (
            Packets,
            "src|source|client|sent|fwd|forward|in|initiator+packets|pkts|pkt packets|pkts+sent \
             pkts_toserver ipkt spkts packet_delta_count packet_total_count",
        ),
        (
            ReversePackets,
            "dst|dest|destination|server|received|rcvd|bwd|rev|reverse|out|responder\
             +packets|pkts|pkt packets|pkts+received pkts_toclient opkt rpackets \
             reverse_packet_delta_count reverse_packet_total_count",
        ),
        (
            TotalPackets,
            "packets pkts pkt packet|packets|pkt+count \
             total|tot|num|n|network|flow+packets|pkts packets_total",
        ),
        (
            Proto,
            "protocol_identifier network.iana_number ip|l4+proto|protocol network.transport \
             proto protocol+|number|name prot pr transport connection.protocol",
        ),
        (
            SrcPort,
            "|l4|tcp|udp+src|source|client+port sport sp port_src source_transport_port \
             src_pt connection.src_port",
        ),
        (
            DstPort,
            "|l4|tcp|udp+dst|dest|destination|server+port dport dp port_dst \
             destination_transport_port dst_pt connection.dest_port",
        ),
        (
            Start,
            "ts flow_start+|milliseconds|seconds|microseconds|nanoseconds|time|ms \
             start+|time|timestamp|datetime|ms|time_utc time|timestamp|event+start \
             |date+first_seen t_first stime begin timestamp+|ms|utc datetime \
             time+|utc epoch unix_secs stamp_inserted first+|switched",
        ),
        (Date, "start_date date day"),
        (IcmpTypeCode, "|netflow+icmp_type_code+ipv4|ipv6"),
        (
            SamplingRate,
            "|netflow+sampling|sample+rate|interval |netflow+|flow+sampler_random_interval \
             |netflow+sampling_packet_interval",
        ),
        (PacketsTaken, "|netflow+sampling_packet_interval"),
        (PacketsPassed, "|netflow+sampling_packet_space"),
        (Duration, "duration+|s|sec|secs|seconds dur"),
        (DurationMillis, "|flow+duration+ms|msec|milliseconds"),
        (
            End,
            "te flow_end+|milliseconds|seconds|microseconds|nanoseconds|time|ms \
             end+|time|timestamp|datetime|ms|time_utc time|timestamp|event+end \
             |date+last_seen t_last etime",
        ),
        (
            Router,
            "router|exporter|sampler+|ip|addr|address exporter+ipv4|ipv6+address \
             netflow.exporter.address observer.ip exporter_name",
        ),
        (Ident, "ident"),
        (InIf, "in_if in_iface input_snmp in|input+interface |netflow+ingress_interface"),
        (OutIf, "out_if out_iface output_snmp out|output+interface |netflow+egress_interface"),
        (InIfName, "in_if|in_iface|iface_in+name observer.ingress.interface.name"),
        (OutIfName, "out_if|out_iface|iface_out+name observer.egress.interface.name"),
        (SrcAs, "src|source+as|asn |netflow+bgp_source_as_number source.as.number"),
        (
            DstAs,
            "dst|dest|destination+as|asn |netflow+bgp_destination_as_number \
             destination.as.number",
        ),
        (Flags, "tcp_flags |netflow+tcp_control_bits flags"),
        (ReverseFlags, "reverse_tcp_control_bits"),
        (Tos, "|ip|src+tos |netflow+ip_class_of_service"),
        (ReverseTos, "reverse_ip_class_of_service"),
        (SrcVlan, "src|source+vlan |netflow+vlan_id"),
        (DstVlan, "dst|dest|destination+vlan |netflow+post_vlan_id"),
        (Vlan, "vlan network.vlan.id"),
        (Dropped, "dropped action"),
        (FirewallEvent, "|netflow+firewall_event"),
        (ForwardingStatus, "|netflow+forwarding_status"),
    ],
    with_excess_packets: Some(EXCESS_PACKETS),
    with_names: Some((
        "source.bytes client.ip server.ip event.dataset type",
        "this starts like Packetbeat's protocol events; if its flow events are here too, traffic \
         counts several times, so keep only the events that have flow.final",
    )),
    ..PLAIN
};
