//! nfdump's keywords for fields that a flow does not have here, and what to use in their place.

use crate::filter::SyntaxError;

use super::{Parsed, Parser};

const THROUGH_NFDUMP: &str = "let nfdump choose the flows: nfdump -r FILE -w CHOSEN 'FILTER'";

/// The first words of conditions, and the way on from each.
#[rustfmt::skip]
const NOT_KEPT: [(&[&str], &str); 9] = [
    (&["asa", "nsel", "pf", "fwdstat", "acl"], "`dropped` selects what a firewall or a router dropped"),
    (&["exporter id", "sysid", "engine", "engine-type", "engine-id", "observation"], "use `router` or `ident`"),
    (&["next as", "prev as", "previous as"], "use `src as` or `dst as`"),
    (&["next", "bgp", "bgpnext"], "use `out if` for where traffic left"),
    (&["flowdir", "dir"], "use `in if` or `out if`, or `inbound` or `outbound`"),
    (&["out bytes", "out packets"], "a reply is a flow of its own, so use `bytes` or `packets`"),
    (&["dst tos"], "use `tos` or `dscp`, which are as the packet arrived"),
    (&["geo"], "use `as`, or names for prefixes"),
    (
        &[
            "app", "client", "cnt", "count", "egress", "ethertype", "flowlabel", "flows", "ingress",
            "latency", "mac", "mask", "max", "min", "mpls", "nat", "nel", "nfversion", "nip", "nport",
            "payload", "pblock", "port in nat", "port in pblock", "prev", "previous", "server", "ttl",
            "tun", "tunip", "vrf", "xip", "xlate", "xnet", "xport",
        ],
        THROUGH_NFDUMP,
    ),
];

impl Parser<'_> {
    /// Fails if the next condition is one of nfdump's on a field that is not kept.
    pub(super) fn refuse_not_kept(&self) -> Parsed<()> {
        // As in `in src mac`.
        const MOST_QUALIFIERS: usize = 2;
        for ahead in 0..=MOST_QUALIFIERS {
            let word = self.peek_at(ahead);
            for (phrases, way_on) in NOT_KEPT {
                let is_next =
                    |phrase: &&&str| phrase.starts_with(word) && self.is_ahead(ahead, phrase);
                if let Some(phrase) = phrases.iter().find(is_next) {
                    let first = &self.tokens[self.next + ahead];
                    let last = &self.tokens[self.next + ahead + phrase.matches(' ').count()];
                    let message = format!("`{phrase}`: that field is not kept; {way_on}");
                    return Err(SyntaxError { span: first.span.start..last.span.end, message });
                }
            }
            if !matches!(word, "src" | "dst" | "in" | "out") {
                break;
            }
        }
        Ok(())
    }
}
