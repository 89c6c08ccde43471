//! A bit for each line of the pool, in one register or two.

use std::hint::select_unpredictable;
use std::ops::{BitAnd, BitOr, Not, Shl, Shr};

use crate::fast::simd::Simd;

pub(in crate::fast) trait Bits:
    Copy
    + Default
    + Eq
    + Send
    + From<u64>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Not<Output = Self>
    + Shl<u8, Output = Self>
    + Shr<u8, Output = Self>
{
    const LEN: usize;
    const NONE: Self;

    /// The first 64.
    fn low(self) -> u64;
    fn count(self) -> usize;
    /// Where the bit is that has `rank` set bits below it. There must be one.
    fn position(self, simd: impl Simd, rank: usize) -> u8;
}

impl Bits for u64 {
    const LEN: usize = 64;
    const NONE: Self = 0;

    #[inline(always)]
    fn low(self) -> u64 {
        self
    }

    #[inline(always)]
    fn count(self) -> usize {
        self.count_ones() as usize
    }

    #[inline(always)]
    fn position(self, simd: impl Simd, rank: usize) -> u8 {
        simd.nth_bit(self, rank).trailing_zeros() as u8
    }
}

impl Bits for u128 {
    const LEN: usize = 128;
    const NONE: Self = 0;

    #[inline(always)]
    fn low(self) -> u64 {
        self as u64
    }

    #[inline(always)]
    fn count(self) -> usize {
        self.count_ones() as usize
    }

    #[inline(always)]
    fn position(self, simd: impl Simd, rank: usize) -> u8 {
        let (low, high) = (self as u64, (self >> u64::BITS) as u64);
        let is_high = rank >= low.count();
        let half = select_unpredictable(is_high, high, low);
        let rank = select_unpredictable(is_high, rank.wrapping_sub(low.count()), rank);
        u8::from(is_high) * u64::BITS as u8 + half.position(simd, rank)
    }
}
