//! The two directions that a chart sets against each other.

use crate::flow::{Field, PrefixSet};

use super::Filter;
use super::direction::Direction;

impl Filter {
    /// The traffic in and out of what this filter names, each with a label: of an interface, along
    /// and against a two-way term, of the `local` addresses, or else this traffic and its reverse.
    pub fn mirror(&self, local: Option<&PrefixSet>) -> Option<[(String, Self); 2]> {
        if let Some(sides) = self.through_interface() {
            return Some(sides);
        }
        if let Some(directions) = self.directions() {
            return Some(directions);
        }
        let reverse = self.reversed();
        match local {
            Some(local) if !self.tests_addresses() => {
                Some([Direction::Inbound, Direction::Outbound].map(|direction| {
                    (
                        direction.keyword().into(),
                        Self::all_of([self.clone(), direction.filter(local)]),
                    )
                }))
            }
            _ if reverse == *self => None,
            _ => Some([("this way".into(), self.clone()), ("the reverse".into(), reverse)]),
        }
    }

    fn tests_addresses(&self) -> bool {
        crate::flow::Side::BOTH.into_iter().any(|side| self.tests(side))
    }

    /// In and out, if one condition names interfaces.
    fn through_interface(&self) -> Option<[(String, Self); 2]> {
        let interfaces = |condition: &Self| {
            let parts =
                if let Self::Or(parts) = condition { parts } else { condition.conditions() };
            let mut named = parts.iter().map(|part| match part {
                Self::In(Field::InIf | Field::OutIf, ranges) => Some(ranges.clone()),
                _ => None,
            });
            let first = named.next()??;
            named.all(|other| other.as_ref() == Some(&first)).then_some(first)
        };
        let conditions = self.conditions();
        let mut found =
            conditions.iter().enumerate().filter_map(|(at, it)| Some((at, interfaces(it)?)));
        let (at, ranges) = found.next().filter(|_| found.next().is_none())?;
        Some([("in", Field::InIf), ("out", Field::OutIf)].map(|(label, field)| {
            let mut conditions = conditions.to_vec();
            conditions[at] = Self::In(field, ranges.clone());
            (label.into(), Self::all_of(conditions))
        }))
    }

    /// The filter that the replies to this traffic match.
    fn reversed(&self) -> Self {
        match self {
            Self::Net(side, set) => Self::Net(side.other(), set.clone()),
            Self::In(field, ranges) => {
                Self::In(field.spec().in_reply.unwrap_or(*field), ranges.clone())
            }
            Self::Not(inner) => !inner.reversed(),
            Self::And(parts) => Self::And(parts.iter().map(Self::reversed).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(Self::reversed).collect()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::query;

    #[test]
    fn a_mirror_is_of_a_link_or_else_of_the_reverse() {
        let sides = |text| query(text).mirror(None).map(|sides| sides.map(|(_, side)| side));
        assert_eq!(sides("tcp and if 3"), Some(["tcp and in if 3", "tcp and out if 3"].map(query)));
        assert_eq!(sides("out if 3"), Some(["in if 3", "out if 3"].map(query)));
        let web = "src net 10/8 and dst port 80";
        assert_eq!(sides(web), Some([web, "dst net 10/8 and src port 80"].map(query)));
        assert_eq!(sides("tcp"), None);
    }
}
