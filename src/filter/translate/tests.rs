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
        assert_eq!(query(typed).translated_untagged(Tool::Tcpdump).filter, tcpdump);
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

#[test]
fn nfdump_gets_only_forms_that_its_releases_agree_on() {
    for (typed, nfdump) in [
        ("flags SA", "flags S and flags A"),
        ("flags S and not flags AR", "flags S and not (flags R or flags A)"),
        ("flags =S", "flags 2"),
        ("flags 16-63", "flags > 15 and not flags > 63"),
        ("router net 192.0.2.0/31", "router ip 192.0.2.0 or router ip 192.0.2.1"),
        ("router 2001:db8::1 and ident Edge-1", "router ip 2001:db8::1 and ident Edge-1"),
        ("in if 3-4 and not vlan 7", "(in if 3 or in if 4) and not (src vlan 7 or dst vlan 7)"),
        ("dscp ef", "src tos > 183 and src tos < 188"),
        ("duration >= 2s and bpp 40", "duration > 1999 and duration < 4294967296 and bpp 40"),
        ("pps < 5", "pps < 5 and duration < 4294967296"),
        ("icmp type 3 and icmp-code 0-1", "icmp-type 3 and (icmp-code 0 or icmp-code 1)"),
    ] {
        let expected = Translation { filter: nfdump.into(), caveats: Vec::new() };
        assert_eq!(query(typed).translated(Tool::Nfdump), expected);
    }
}

#[test]
fn where_nfdump_may_differ_that_is_said() {
    for (typed, filter, caveat) in [
        ("udp and router edge1", "proto udp", "router"),
        ("udp and not router net 10/8", "proto udp", "router"),
        ("udp and in if eth0", "proto udp", "input interface"),
        ("udp and ident router", "proto udp", "ident"),
        ("udp and dropped", "proto udp", "firewall verdict"),
        ("udp and active 2026-03-01..2026-03-02", "proto udp", "-R"),
        ("flags in [2 194]", "flags 2 or flags > 63", "E and C"),
        ("not flags in [2 194]", "not flags 2", "E and C"),
        ("in if 0", "in if 0", "missing input interface"),
        ("src as 64500", "src as 64500", "geo database"),
        ("dst as < 9", "not (dst as > 8 and dst as < 4294967295)", "geo database"),
    ] {
        let found = query(typed).translated(Tool::Nfdump);
        assert_eq!(found.filter, filter);
        assert!(matches!(&found.caveats[..], [only] if only.contains(caveat)), "{found:?}");
    }
}

#[test]
fn tcpdump_looks_behind_vlan_tags_and_into_headers() {
    let tagged = |typed| query(typed).translated(Tool::Tcpdump).filter;
    assert_eq!(tagged("tcp"), "tcp or (vlan and (tcp or (vlan and tcp)))");
    // Read as untagged, a tagged frame of TCP is `not tcp`.
    assert!(tagged("not tcp").starts_with("((ip or ip6) and not tcp) or (vlan and "));
    for (typed, tcpdump) in [
        ("icmp-type 8", "(icmp and icmp[0] == 8) or (icmp6 and ip6[40] == 8)"),
        ("tos 184", "(ip and ip[1] == 184) or (ip6 and (ip6[0:2] >> 4 & 255) == 184)"),
    ] {
        let expected = Translation { filter: tcpdump.into(), caveats: Vec::new() };
        assert_eq!(query(typed).translated_untagged(Tool::Tcpdump), expected);
    }
}
