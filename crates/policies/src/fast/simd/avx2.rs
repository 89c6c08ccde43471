//! Vectors of four words, on x86-64 since Haswell.

use std::arch::asm;
use std::arch::x86_64::*;

use super::{Counts, Simd, lane_source};

#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
fn with_features<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

/// For each choice of lanes, the permutation that brings them to the front.
static COMPRESSIONS: [[u64; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut cell = 0;
    while cell < 16 * 4 {
        let (lanes, lane) = (cell / 4, cell % 4);
        let earlier = (lanes & ((1 << lane) - 1usize)).count_ones();
        if lanes >> lane & 1 == 1 {
            table[lanes][earlier as usize] = lane_source(lane);
        }
        cell += 1;
    }
    table
};

/// Hides where `vector` came from, for the reason that its twin for AVX-512 gives.
#[target_feature(enable = "avx2")]
#[inline]
fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: there is no instruction.
    unsafe {
        asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

impl Simd for Avx2 {
    type Vector = __m256i;
    type Mask = __m256i;
    type Narrow = Self;

    const LANES: usize = 4;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { with_features(kernel) }
    }

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m256i {
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        unsafe { _mm256_loadu_si256(words[..Self::LANES].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: __m256i) {
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        unsafe { _mm256_storeu_si256(words[..Self::LANES].as_mut_ptr().cast(), opaque(vector)) }
    }

    #[inline(always)]
    fn splat(self, word: u64) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_set1_epi64x(word as i64) }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_add_epi64(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_xor_si256(a, b) }
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_and_si256(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_or_si256(a, b) }
    }

    #[inline(always)]
    fn permute(self, vector: __m256i, sources: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_permutevar8x32_epi32(vector, sources) }
    }

    #[inline(always)]
    fn compress(self, vector: __m256i, lanes: u64) -> __m256i {
        self.permute(vector, self.load(&COMPRESSIONS[lanes as usize % 16]))
    }

    #[inline(always)]
    fn shift_up(self, before: __m256i, vector: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe {
            _mm256_alignr_epi8::<8>(vector, _mm256_permute2x128_si256::<0x21>(before, vector))
        }
    }

    #[inline(always)]
    fn shift_down(self, vector: __m256i, after: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_alignr_epi8::<8>(_mm256_permute2x128_si256::<0x21>(vector, after), vector) }
    }

    #[inline(always)]
    fn agree(self, a: __m256i, b: __m256i, bits: u64) -> u64 {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe {
            let difference = _mm256_and_si256(_mm256_xor_si256(a, b), self.splat(bits));
            let same = _mm256_cmpeq_epi64(difference, _mm256_setzero_si256());
            _mm256_movemask_pd(_mm256_castsi256_pd(same)) as u64
        }
    }

    #[inline(always)]
    fn settle(self, mut bits: u64) -> u64 {
        // SAFETY: there is no instruction.
        unsafe {
            asm!("/* {0} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags))
        };
        bits
    }

    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_cmpgt_epi64(b, a) }
    }

    #[inline(always)]
    fn count_from(self, first: usize) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_add_epi64(self.splat(first as u64), _mm256_setr_epi64x(0, 1, 2, 3)) }
    }

    #[inline(always)]
    fn select(self, mask: __m256i, then: __m256i, otherwise: __m256i) -> __m256i {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm256_blendv_epi8(otherwise, then, mask) }
    }

    #[inline(always)]
    fn equal_bytes(self, bytes: &[u8; 64], wanted: u8) -> u64 {
        // SAFETY: `self` proves the instructions, and the array is two vectors long.
        unsafe {
            let wanted = _mm256_set1_epi8(wanted as i8);
            let low = _mm256_cmpeq_epi8(_mm256_loadu_si256(bytes.as_ptr().cast()), wanted);
            let high = _mm256_cmpeq_epi8(_mm256_loadu_si256(bytes[32..].as_ptr().cast()), wanted);
            u64::from(_mm256_movemask_epi8(low) as u32) | (_mm256_movemask_epi8(high) as u64) << 32
        }
    }

    #[inline(always)]
    fn count_at_most(self, counts: &Counts, bound: i16) -> usize {
        // SAFETY: `self` proves the instructions, and `Counts` is one aligned vector.
        unsafe {
            let counts = _mm256_load_si256(counts.0.as_ptr().cast());
            let above = _mm256_movemask_epi8(_mm256_cmpgt_epi16(counts, _mm256_set1_epi16(bound)));
            above.count_zeros() as usize / 2
        }
    }

    #[inline(always)]
    fn add_after(self, counts: &mut Counts, last_kept: i16, change: i16) {
        // SAFETY: `self` proves the instructions, and `Counts` is one aligned vector.
        unsafe {
            let indices = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let after = _mm256_cmpgt_epi16(indices, _mm256_set1_epi16(last_kept));
            let changes = _mm256_and_si256(after, _mm256_set1_epi16(change));
            let counts = counts.0.as_mut_ptr().cast();
            _mm256_store_si256(
                counts,
                opaque(_mm256_add_epi16(_mm256_load_si256(counts), changes)),
            );
        }
    }

    #[inline(always)]
    fn prefetch<T>(self, value: &T) {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) }
    }

    #[inline(always)]
    fn nth_bit(self, bits: u64, rank: usize) -> u64 {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { _pdep_u64(1 << rank, bits) }
    }
}
