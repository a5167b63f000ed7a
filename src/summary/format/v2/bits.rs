//! Fields of any number of bits, from the lowest bit of each field and of each byte up.

/// A field and the bits before it in its first byte must fit one 64-bit load, or it takes several.
const WIDEST_LOAD: u32 = 56;

/// Appends fields to some bytes. [`finish`](Self::finish) pads the last byte.
pub struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    pending: u128,
    pending_bits: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, pending: 0, pending_bits: 0 }
    }

    /// Appends the low `width` bits of `value`.
    #[inline]
    pub fn push(&mut self, value: u64, width: u32) {
        self.pending |= u128::from(value & !u64::MAX.unbounded_shl(width)) << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= u64::BITS {
            self.out.extend((self.pending as u64).to_le_bytes());
            self.pending >>= u64::BITS;
            self.pending_bits -= u64::BITS;
        }
    }

    #[inline]
    pub fn push_wide(&mut self, value: u128, width: u32) {
        self.push(value as u64, width.min(u64::BITS));
        if width > u64::BITS {
            self.push((value >> u64::BITS) as u64, width - u64::BITS);
        }
    }

    pub fn finish(self) {
        self.out.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
    }
}

/// Takes fields from some bytes. Past their end it gives zeros, which [`rest`](Self::rest) reports.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next field, which has at most 128 bits.
    #[inline]
    pub fn take(&mut self, width: u32) -> u128 {
        if width <= WIDEST_LOAD { self.load(width).into() } else { self.take_wide(width) }
    }

    #[inline(never)]
    fn take_wide(&mut self, width: u32) -> u128 {
        u128::from(self.load(WIDEST_LOAD)) | self.take(width - WIDEST_LOAD) << WIDEST_LOAD
    }

    #[inline]
    fn load(&mut self, width: u32) -> u64 {
        let unread = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = match unread.first_chunk() {
            Some(word) => u64::from_le_bytes(*word),
            None => unread.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte)),
        };
        let field = word >> (self.position % 8) & ((1 << width) - 1);
        self.position += width as usize;
        field
    }

    /// The bytes after the last field; `None` if there were too few for the fields.
    pub fn rest(self) -> Option<&'a [u8]> {
        self.bytes.get(self.position.div_ceil(8)..)
    }
}
