//! Whether one filter matches only flows that another does.

use super::Filter;

/// Sets with more prefixes than this are compared only for being equal.
const MOST_PREFIXES_COMPARED: usize = 64;

impl Filter {
    /// Whether every flow that this matches also matches `wider`. It goes by the form of the two,
    /// so it may say no where the answer is yes, but never the reverse.
    pub fn implies(&self, wider: &Self) -> bool {
        match (self, wider) {
            _ if self == wider => true,
            (_, Self::And(all)) => all.iter().all(|part| self.implies(part)),
            (Self::Or(any), _) => any.iter().all(|part| part.implies(wider)),
            (Self::And(all), _) if all.iter().any(|part| part.implies(wider)) => true,
            (_, Self::Or(any)) => any.iter().any(|part| self.implies(part)),
            (Self::Not(inner), Self::Not(wider)) => wider.implies(inner),
            (Self::Net(side, set), Self::Net(wider_side, wider)) => {
                side == wider_side
                    && set.prefixes().len() <= MOST_PREFIXES_COMPARED
                    && set.prefixes().iter().all(|prefix| wider.covers(*prefix))
            }
            (Self::In(field, ranges), Self::In(wider_field, wider)) => {
                let is_covered = |&(low, high): &(u64, u64)| {
                    wider
                        .first_overlap(low, high)
                        .is_some_and(|(from, to)| from <= low && high <= to)
                };
                field == wider_field && ranges.as_slice().iter().all(is_covered)
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::{any_filter, any_flows, query, seeded};

    use super::*;

    #[test]
    fn a_filter_implies_those_that_it_narrows() {
        for (narrow, wide, implies) in [
            ("src net 10.1/16 and udp", "src net 10/8", true),
            ("10.1/16 -> 10.2/16", "net 10/8", true),
            ("port 53 and udp", "any", true),
            ("dst port 53-54", "dst port 1-100 or tcp", true),
            ("not src net 10/8", "not src net 10.1/16", true),
            ("src net 10/8", "src net 10.1/16", false),
            ("dst net 10.1/16", "src net 10/8", false),
            ("src net 10.1/16 or udp", "src net 10/8", false),
        ] {
            assert_eq!(query(narrow).implies(&query(wide)), implies, "{narrow} => {wide}");
        }
    }

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn no_flow_contradicts_an_implication(a in any_filter(), b in any_filter(), flows in any_flows()) {
            let both = Filter::all_of([a.clone(), b.clone()]);
            prop_assert!(both.implies(&a));
            let contradicts = flows.iter().any(|flow| a.matches(flow) && !b.matches(flow));
            prop_assert!(!(a.implies(&b) && contradicts));
        }
    }
}
