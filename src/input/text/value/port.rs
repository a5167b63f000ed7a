//! Ports, which tools also write in hex, by service name, or as an ICMP type and code.

use super::number::Decimal;
use super::{Notation, digits};

/// The service names that Argus prints most. `/etc/services` here may differ from the sensor's.
const SERVICES: &str = "ftp-data 20 ftp 21 ssh 22 telnet 23 smtp 25 domain 53 dns 53 bootps 67 \
    bootpc 68 tftp 69 http 80 www 80 kerberos 88 pop3 110 sunrpc 111 auth 113 ntp 123 epmap 135 \
    netbios-ns 137 netbios-dgm 138 netbios-ssn 139 imap 143 imap2 143 snmp 161 snmptrap 162 \
    snmp-trap 162 bgp 179 ldap 389 https 443 microsoft-ds 445 submissions 465 isakmp 500 \
    syslog 514 dhcpv6-client 546 dhcpv6-server 547 submission 587 ipp 631 ldaps 636 rsync 873 \
    imaps 993 pop3s 995 openvpn 1194 ms-sql-s 1433 radius 1812 ssdp 1900 nfs 2049 mysql 3306 \
    ms-wbt-server 3389 ipsec-nat-t 4500 sip 5060 mdns 5353 llmnr 5355 postgresql 5432 \
    http-alt 8080";

/// Reads a port. The caller checks the range.
#[inline]
pub fn port(text: &[u8], is_icmp: bool) -> Option<u64> {
    digits(text).or_else(|| unusual_port(text, is_icmp))
}

#[cold]
fn unusual_port(bytes: &[u8], is_icmp: bool) -> Option<u64> {
    let text = str::from_utf8(bytes).unwrap_or_default();
    if let Some(hex) = text.strip_prefix("0x") {
        return u64::from_str_radix(hex, 16).ok();
    }
    if is_icmp
        && let Some((kind, code)) = text.split_once(['.', ','])
        && let (Ok(kind), Ok(code)) = (kind.parse(), code.parse())
    {
        return Some(u16::from_be_bytes([kind, code]).into());
    }
    if !bytes.first()?.is_ascii_digit() {
        let mut words = SERVICES.split(' ').skip_while(|word| !word.eq_ignore_ascii_case(text));
        return words.nth(1)?.parse().ok();
    }
    // No port has three decimals, so either mark may group thousands.
    let grouped_by = |usual_grouping| {
        Decimal::read(bytes, &mut Notation { usual_grouping, ..Notation::default() }).ok()
    };
    grouped_by(b',').or_else(|| grouped_by(b'.'))?.whole().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_are_read_in_each_spelling() {
        for text in ["5060", "0x13c4", "SIP", "5060.0", "5,060", "5.060", "5.06e3"] {
            assert_eq!(port(text.as_bytes(), false), Some(5060), "{text}");
        }
        assert_eq!(port(b"3.1", true), Some(3 * 256 + 1));
        assert_eq!([port(b"3.1", false), port(b"unheard-of", false)], [None; 2]);
    }
}
