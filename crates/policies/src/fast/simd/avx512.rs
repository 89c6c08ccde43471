//! Vectors of eight words, on x86-64 with AVX-512.

use std::arch::asm;
use std::arch::x86_64::*;

use super::avx2::Avx2;
use super::{Counts, Simd};

#[derive(Clone, Copy, Debug)]
pub struct Avx512(Avx2);

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        Avx2::detect().filter(|_| present).map(Self)
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
#[inline(never)]
fn with_features<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

/// Hides where `vector` came from. The compiler would otherwise turn a blend with a row's old
/// words into a masked store, which the next load of that row has to wait out.
#[target_feature(enable = "avx512f")]
#[inline]
fn opaque(mut vector: __m512i) -> __m512i {
    // SAFETY: there is no instruction.
    unsafe {
        asm!("/* {0} */", inout(zmm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

impl Simd for Avx512 {
    type Vector = __m512i;
    type Mask = __mmask8;
    type Narrow = Avx2;

    const LANES: usize = 8;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { with_features(kernel) }
    }

    #[inline(always)]
    fn narrow(self) -> Avx2 {
        self.0
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m512i {
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        unsafe { _mm512_loadu_si512(words[..Self::LANES].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: __m512i) {
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        unsafe { _mm512_storeu_si512(words[..Self::LANES].as_mut_ptr().cast(), opaque(vector)) }
    }

    #[inline(always)]
    fn splat(self, word: u64) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_set1_epi64(word as i64) }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_add_epi64(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_xor_si512(a, b) }
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_and_si512(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_or_si512(a, b) }
    }

    #[inline(always)]
    fn permute(self, vector: __m512i, sources: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_permutexvar_epi32(sources, vector) }
    }

    #[inline(always)]
    fn compress(self, vector: __m512i, lanes: u64) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_mask_compress_epi64(vector, lanes as u8, vector) }
    }

    #[inline(always)]
    fn shift_up(self, before: __m512i, vector: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_alignr_epi64::<7>(vector, before) }
    }

    #[inline(always)]
    fn shift_down(self, vector: __m512i, after: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_alignr_epi64::<1>(after, vector) }
    }

    #[inline(always)]
    fn agree(self, a: __m512i, b: __m512i, bits: u64) -> u64 {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_testn_epi64_mask(_mm512_xor_si512(a, b), self.splat(bits)).into() }
    }

    #[inline(always)]
    fn settle(self, bits: u64) -> u64 {
        self.0.settle(bits)
    }

    #[inline(always)]
    fn less(self, a: __m512i, b: __m512i) -> __mmask8 {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_cmplt_epi64_mask(a, b) }
    }

    #[inline(always)]
    fn count_from(self, first: usize) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe {
            _mm512_add_epi64(self.splat(first as u64), _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7))
        }
    }

    #[inline(always)]
    fn select(self, mask: __mmask8, then: __m512i, otherwise: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm512_mask_blend_epi64(mask, otherwise, then) }
    }

    #[inline(always)]
    fn equal_bytes(self, bytes: &[u8; 64], wanted: u8) -> u64 {
        // SAFETY: `self` proves the instructions, and the array is one vector long.
        unsafe {
            _mm512_cmpeq_epi8_mask(
                _mm512_loadu_si512(bytes.as_ptr().cast()),
                _mm512_set1_epi8(wanted as i8),
            )
        }
    }

    #[inline(always)]
    fn count_at_most(self, counts: &Counts, bound: i16) -> usize {
        self.0.count_at_most(counts, bound)
    }

    #[inline(always)]
    fn add_after(self, counts: &mut Counts, last_kept: i16, change: i16) {
        self.0.add_after(counts, last_kept, change);
    }

    #[inline(always)]
    fn prefetch<T>(self, value: &T) {
        self.0.prefetch(value);
    }

    #[inline(always)]
    fn nth_bit(self, bits: u64, rank: usize) -> u64 {
        self.0.nth_bit(bits, rank)
    }
}
