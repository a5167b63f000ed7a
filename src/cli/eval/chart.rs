//! Shares as text, and as marks on a logarithmic scale.

/// Characters for each power of ten. With five powers, a table of four columns fits in 100.
const DECADE: usize = 7;
const MAX_DECADES: i32 = 5;

/// A share as a percentage, to two significant digits.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0".into(),
        ..0.0001 => "<0.0001%".into(),
        percent => {
            let decimals = (1 - (percent * 1.005).log10().floor() as i32).max(0) as usize;
            format!("{percent:.decimals$}%")
        }
    }
}

/// The letter that marks a column.
pub fn mark(column: usize) -> char {
    (b'a' + (column % 26) as u8).into()
}

/// The powers of ten that some shares lie between.
pub struct Scale {
    lowest: i32,
    highest: i32,
}

impl Scale {
    pub fn around(shares: impl Iterator<Item = f64> + Clone) -> Self {
        let powers = shares.filter(|share| *share > 0.0).map(f64::log10);
        let highest = powers.clone().reduce(f64::max).unwrap_or(0.0).ceil().clamp(-4.0, 0.0) as i32;
        let lowest = powers.reduce(f64::min).unwrap_or(0.0).floor() as i32;
        Self { lowest: lowest.clamp((highest - MAX_DECADES).max(-5), highest - 1), highest }
    }

    fn length(&self) -> usize {
        (self.highest - self.lowest) as usize * DECADE
    }

    /// A label for each power of ten, which starts at its own position on the scale.
    pub fn labels(&self) -> String {
        let label = |power: i32| {
            let decimals = (-2 - power).max(0) as usize;
            format!("{:<DECADE$}", format!("{:.decimals$}%", 10f64.powi(power + 2)))
        };
        (self.lowest..=self.highest).map(label).collect()
    }

    /// A bar up to the greatest share, with the letter of each at its position, or `*` for several.
    pub fn plot(&self, shares: &[f64]) -> String {
        let position = |share: &f64| {
            (((share.log10() - f64::from(self.lowest)) * DECADE as f64).round() as usize)
                .min(self.length())
        };
        let mut line = vec!['-'; shares.iter().map(position).max().map_or(0, |last| last + 1)];
        for (column, share) in shares.iter().enumerate() {
            let spot = &mut line[position(share)];
            *spot = if *spot == '-' { mark(column) } else { '*' };
        }
        line.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentages_keep_two_digits() {
        let shown = [0.0, 1e-9, 0.000_123, 0.009_99, 0.052, 1.0].map(percent);
        assert_eq!(shown, ["0", "<0.0001%", "0.012%", "1.0%", "5.2%", "100%"]);
    }

    #[test]
    fn marks_stand_under_their_labels() {
        let shares = [0.01, 0.001, 0.1, 0.1, 0.0];
        let scale = Scale::around(shares.into_iter().chain([0.0002]));
        assert_eq!(scale.labels(), "0.01%  0.1%   1%     10%    ");
        assert_eq!(scale.plot(&shares), "e------b------a------*");
    }
}
