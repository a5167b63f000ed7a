//! Count-sketch of the weight in every dyadic rectangle, which is a pair of prefixes.

use std::net::Ipv4Addr;
use std::ops::Range;

use anyhow::Result;
use ipnet::Ipv4Subnets;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{BITS, Point, Rival};

/// The fewest rows that have a median. More rows would be narrower, and so less accurate.
const ROWS: usize = 3;

/// For each row, the hash of one prefix. A rectangle's hash is the exclusive or of two, which
/// is pairwise independent.
type Hashes = [u64; ROWS];

/// One count-sketch whose counters all 33 × 33 shapes of rectangle share. That is as accurate as a
/// sketch for each, and works with fewer counters than shapes.
pub struct Sketch {
    seed: u64,
    rows: Vec<Vec<f64>>,
}

impl Sketch {
    pub fn new(points: &[Point], size: usize, seed: u64) -> Self {
        let count = if size < ROWS { 1 } else { ROWS };
        let mut sketch = Self { seed, rows: vec![vec![0.0; size / count]; count] };
        for &Point { at, weight } in points {
            let [sources, destinations] = [0, 1].map(|axis| -> [Hashes; BITS as usize + 1] {
                std::array::from_fn(|length| sketch.hashes(axis, at[axis], length as u32))
            });
            for (row, counters) in sketch.rows.iter_mut().enumerate() {
                for src in &sources {
                    for dst in &destinations {
                        let (index, sign) = slot(src[row] ^ dst[row], counters.len());
                        counters[index] += sign * weight;
                    }
                }
            }
        }
        sketch
    }

    fn hashes(&self, axis: usize, address: u32, length: u32) -> Hashes {
        let prefix = (1 << BITS | u64::from(address)) >> (BITS - length);
        std::array::from_fn(|row| {
            let name = prefix << 8 | (2 * row + axis) as u64;
            xxh3_64_with_seed(&name.to_le_bytes(), self.seed)
        })
    }

    /// The median over the rows of the estimates for one pair of prefixes.
    fn estimate(&self, src: &Hashes, dst: &Hashes) -> f64 {
        let [a, b, c] = std::array::from_fn::<_, ROWS, _>(|row| {
            let row = row % self.rows.len();
            let (index, sign) = slot(src[row] ^ dst[row], self.rows[row].len());
            sign * self.rows[row][index]
        });
        a.min(b).max(a.max(b).min(c))
    }
}

/// The counter that a hash picks in a row of `width`, and the sign with which it counts.
#[inline]
fn slot(hash: u64, width: usize) -> (usize, f64) {
    ((((hash >> 32) * width as u64) >> 32) as usize, [1.0, -1.0][hash as usize & 1])
}

impl Rival for Sketch {
    fn entries(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    /// The counters are noise, which does not compress, but single precision would do for them.
    fn bytes(&self) -> Result<usize> {
        Ok(self.entries() * size_of::<f32>())
    }

    fn sum(&self, rectangle: &[Range<u64>; 2]) -> f64 {
        let [sources, destinations] = [0, 1].map(|axis| -> Vec<Hashes> {
            let Range { start, end } = rectangle[axis];
            let [first, last] = [start, end - 1].map(|number| Ipv4Addr::from_bits(number as u32));
            let prefixes = Ipv4Subnets::new(first, last, 0);
            prefixes
                .map(|net| self.hashes(axis, net.addr().to_bits(), net.prefix_len().into()))
                .collect()
        });
        sources.iter().flat_map(|src| destinations.iter().map(|dst| self.estimate(src, dst))).sum()
    }
}
