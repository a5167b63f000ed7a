//! IP protocol numbers and the names that tools give them.

pub const ICMP: u64 = 1;
pub const TCP: u64 = 6;
pub const UDP: u64 = 17;
pub const ESP: u64 = 50;
pub const ICMP6: u64 = 58;

/// IANA's keywords by protocol number; `-` where it assigns none.
const KEYWORDS: &str = "hopopt icmp igmp ggp ipip st tcp cbt egp igp \
    bbn-rcc-mon nvp-ii pup argus emcon xnet chaos udp mux dcn-meas \
    hmp prm xns-idp trunk-1 trunk-2 leaf-1 leaf-2 rdp irtp iso-tp4 \
    netblt mfe-nsp merit-inp dccp 3pc idpr xtp ddp idpr-cmtp tp++ \
    il ipv6 sdrp ipv6-route ipv6-frag idrp rsvp gre dsr bna \
    esp ah i-nlsp swipe narp mobile tlsp skip icmp6 ipv6-nonxt \
    ipv6-opts - cftp - sat-expak kryptolan rvd ippc - sat-mon \
    visa ipcv cpnx cphb wsn pvp br-sat-mon sun-nd wb-mon wb-expak \
    iso-ip vmtp secure-vmtp vines iptm nsfnet-igp dgp tcf eigrp ospf \
    sprite-rpc larp mtp ax.25 nos micp scc-sp etherip encap - \
    gmtp ifmp pnni pim aris scps qnx a/n ipcomp snp \
    compaq-peer ipx-in-ip vrrp pgm - l2tp ddx iatp stp srp \
    uti smp sm ptp isis fire crtp crudp sscopmce iplt \
    sps pipe sctp fc rsvp-e2e-ignore mobility-header udplite mpls-in-ip manet hip \
    shim6 wesp rohc ethernet aggfrag nsh";

const OTHER_SPELLINGS: &[(&str, u64)] = &[
    ("ip", 0),
    ("ipv4", 4),
    ("ipencap", 4),
    ("ip-in-ip", 4),
    ("frag6", 44),
    ("ipsec-esp", 50),
    ("ipsec-ah", 51),
    ("icmpv6", ICMP6),
    ("ipv6-icmp", ICMP6),
    ("ospfigp", 89),
    ("carp", 112),
    ("mpls", 137),
    // nfdump
    ("bbn", 10),
    ("nvpii", 11),
    ("encom", 14),
    ("dcn", 19),
    ("xns", 22),
    ("trnk1", 23),
    ("trnk2", 24),
    ("leaf1", 25),
    ("leaf2", 26),
    ("iso-4", 29),
    ("netbk", 30),
    ("mfesp", 31),
    ("meinp", 32),
    ("rte6", 43),
    ("mhrp", 48),
    ("inlsp", 52),
    ("mobil", 55),
    ("nohe6", 59),
    ("opts6", 60),
    ("host", 61),
    ("net", 63),
    ("satnt", 64),
    ("klan", 65),
    ("fs", 68),
    ("satm", 69),
    ("bsatm", 76),
    ("sunnd", 77),
    ("wbmon", 78),
    ("wbexp", 79),
    ("isoip", 80),
    ("svmtp", 82),
    ("ttp", 84),
    ("nsigp", 85),
    ("s-rpc", 90),
    ("os", 94),
    ("sccsp", 96),
    ("ethip", 97),
    ("ipcmp", 108),
    ("cpqpp", 110),
    ("ipxip", 111),
    ("0hop", 114),
    ("isis4", 124),
    ("mhead", 135),
    ("udp-l", 136),
    // Argus
    ("ipnip", 4),
    ("st2", 5),
    ("bbn-rcc", 10),
    ("nvp", 11),
    ("sep", 33),
    ("ipv6-no", 59),
    ("aes-sp3-d", 96),
    ("pri-enc", 99),
    ("ipx-n-ip", 111),
    ("zero", 114),
    ("sccopmce", 128),
    // goflow2
    ("min-ipv4", 55),
    ("any-host-internal-protocol", 61),
    ("any-local-network", 63),
    ("any-distributed-file-system", 68),
    ("any-private-encryption-scheme", 99),
    ("any-0-hop-protocol", 114),
    ("isis over ipv4", 124),
    ("mobility header", 135),
    // Suricata
    ("ipcu", 71),
    ("is-is", 124),
    ("mobility", 135),
];

pub fn name(number: u64) -> Option<&'static str> {
    KEYWORDS.split(' ').nth(usize::try_from(number).ok()?).filter(|name| *name != "-")
}

/// The number of a protocol name, in any letter case.
pub fn number(name: &str) -> Option<u64> {
    let is = |known: &str| known != "-" && known.eq_ignore_ascii_case(name);
    // Nearly every row of a log is one of the first three.
    let mut spellings = [("tcp", TCP), ("udp", UDP), ("icmp", ICMP)]
        .into_iter()
        .chain(OTHER_SPELLINGS.iter().copied())
        .chain(KEYWORDS.split(' ').zip(0..));
    spellings.find(|(known, _)| is(known)).map(|(_, number)| number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_sit_at_their_numbers() {
        let known = [("ICMP", 1), ("gre", 47), ("ESP", 50), ("icmp6", 58), ("ospf", 89)];
        let later = [("pim", 103), ("vrrp", 112), ("sctp", 132), ("udplite", 136), ("nsh", 145)];
        for (keyword, expected) in known.into_iter().chain(later) {
            assert_eq!(number(keyword), Some(expected), "{keyword}");
        }
        assert_eq!((name(17), name(61), name(200)), (Some("udp"), None, None));
        assert_eq!(number("-"), None);
    }

    #[test]
    fn the_spellings_of_tools_are_known_and_hide_no_keyword() {
        for (spelling, expected) in
            [("Rte6", 43), ("UDP-L", 136), ("ipnip", 4), ("Mobility Header", 135)]
        {
            assert_eq!(number(spelling), Some(expected), "{spelling}");
        }
        assert!((0..256).all(|proto| name(proto).is_none_or(|name| number(name) == Some(proto))));
    }
}
