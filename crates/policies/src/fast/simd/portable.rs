//! Vectors of one word, for any processor.

use std::hint::select_unpredictable;

use super::{Counts, Simd};

#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Simd for Portable {
    type Vector = u64;
    type Mask = bool;
    type Narrow = Self;

    const LANES: usize = 1;

    #[inline(never)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> u64 {
        words[0]
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: u64) {
        words[0] = vector;
    }

    #[inline(always)]
    fn splat(self, word: u64) -> u64 {
        word
    }

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn permute(self, vector: u64, _: u64) -> u64 {
        vector
    }

    #[inline(always)]
    fn compress(self, vector: u64, _: u64) -> u64 {
        vector
    }

    #[inline(always)]
    fn shift_up(self, before: u64, _: u64) -> u64 {
        before
    }

    #[inline(always)]
    fn shift_down(self, _: u64, after: u64) -> u64 {
        after
    }

    #[inline(always)]
    fn agree(self, a: u64, b: u64, bits: u64) -> u64 {
        u64::from((a ^ b) & bits == 0)
    }

    #[inline(always)]
    fn settle(self, bits: u64) -> u64 {
        bits
    }

    #[inline(always)]
    fn less(self, a: u64, b: u64) -> bool {
        a < b
    }

    #[inline(always)]
    fn count_from(self, first: usize) -> u64 {
        first as u64
    }

    #[inline(always)]
    fn select(self, mask: bool, then: u64, otherwise: u64) -> u64 {
        select_unpredictable(mask, then, otherwise)
    }

    #[inline(always)]
    fn equal_bytes(self, bytes: &[u8; 64], wanted: u8) -> u64 {
        bytes.iter().rev().fold(0, |bits, &byte| bits << 1 | u64::from(byte == wanted))
    }

    #[inline(always)]
    fn count_at_most(self, counts: &Counts, bound: i16) -> usize {
        counts.0.iter().map(|&count| u16::from(count <= bound)).sum::<u16>().into()
    }

    #[inline(always)]
    fn add_after(self, counts: &mut Counts, last_kept: i16, change: i16) {
        for (index, count) in (0..).zip(&mut counts.0) {
            *count += if index > last_kept { change } else { 0 };
        }
    }

    #[inline(always)]
    fn prefetch<T>(self, _: &T) {}

    #[inline(always)]
    fn nth_bit(self, bits: u64, rank: usize) -> u64 {
        let rest = (0..rank).fold(bits, |rest, _| rest & (rest - 1));
        rest & rest.wrapping_neg()
    }
}
