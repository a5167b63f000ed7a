//! The text of a translated filter, while it is being put together.

/// A translated part of a filter, with enough structure to simplify and bracket it.
#[derive(Clone, PartialEq)]
pub enum Expression {
    Always(bool),
    /// Text that needs no brackets.
    Word(String),
    /// An operator, and the text of several parts joined by it.
    Joined(&'static str, String),
}

impl Expression {
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined("and", true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined("or", false, parts)
    }

    /// Joins `parts` by `operator`, on which the constant `neutral` has no effect.
    fn joined(
        operator: &'static str,
        neutral: bool,
        parts: impl IntoIterator<Item = Self>,
    ) -> Self {
        let mut parts: Vec<_> = parts.into_iter().filter(|p| *p != Self::Always(neutral)).collect();
        if parts.contains(&Self::Always(!neutral)) {
            return Self::Always(!neutral);
        } else if parts.len() < 2 {
            return parts.pop().unwrap_or(Self::Always(neutral));
        }
        // In tcpdump, `and` binds no tighter than `or`.
        let operands = parts.into_iter().filter_map(|part| match part {
            Self::Joined(inner, text) if inner != operator => Some(format!("({text})")),
            Self::Joined(_, text) | Self::Word(text) => Some(text),
            Self::Always(_) => None,
        });
        Self::Joined(operator, operands.collect::<Vec<_>>().join(&format!(" {operator} ")))
    }

    /// That `keyword` lies in `ranges`, for a tool that has `<` and `>` but no ranges or `>=`.
    pub fn compared(keyword: &str, equals: &str, ranges: &[(u64, u64)], max: u64) -> Self {
        Self::any(ranges.iter().map(|&(low, high)| {
            if low == high {
                return Self::Word(format!("{keyword}{equals}{low}"));
            }
            let above = (low > 0).then(|| format!("{keyword} > {}", low - 1));
            let below = (high < max).then(|| format!("{keyword} < {}", high + 1));
            Self::all([above, below].into_iter().flatten().map(Self::Word))
        }))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Always(truth) => Self::Always(!truth),
            Self::Word(text) if !text.starts_with("not ") => Self::Word(format!("not {text}")),
            Self::Word(text) | Self::Joined(_, text) => Self::Word(format!("not ({text})")),
        }
    }
}
