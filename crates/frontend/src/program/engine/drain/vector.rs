//! The vector operations that the hot loops need, on each instruction set.

use std::arch::x86_64::*;

/// An instruction set. Holding a value proves that the processor has it.
pub trait Vectors: Copy {
    /// [`Self::LANES`] words.
    type Words: Copy;

    const LANES: usize;

    /// Runs `kernel`, which should be `#[inline(always)]`, compiled for this instruction set.
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R;

    /// Reads the start of `words`.
    fn load(self, words: &[u64]) -> Self::Words;
    /// # Safety
    /// There is room for a vector at `to`.
    unsafe fn store(self, to: *mut u64, words: Self::Words);
    /// Stores the low half of each word.
    ///
    /// # Safety
    /// There is room for them at `to`.
    unsafe fn store_halves(self, to: *mut u32, words: Self::Words);

    fn splat(self, word: u64) -> Self::Words;
    fn add(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn and(self, a: Self::Words, bits: u64) -> Self::Words;
    fn or(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn shift_left(self, words: Self::Words, bits: u32) -> Self::Words;
    fn shift_right(self, words: Self::Words, bits: u32) -> Self::Words;
    /// The sum of each word's bytes.
    fn add_bytes(self, words: Self::Words) -> Self::Words;
    /// The last lane of `before`, then all but the last of `words`.
    fn preceding(self, before: Self::Words, words: Self::Words) -> Self::Words;
    /// The lanes that have a bit in `lanes`, then anything.
    fn compress(self, words: Self::Words, lanes: u32) -> Self::Words;
    /// The first `count` lanes, then zeros.
    fn first(self, words: Self::Words, count: usize) -> Self::Words;
    /// Each lane of `then` where that of `words` is above `bound`, and else of `otherwise`.
    fn select_above(
        self,
        words: Self::Words,
        bound: u64,
        then: Self::Words,
        otherwise: Self::Words,
    ) -> Self::Words;

    /// A bit for each lane that is above `bound`, as a signed number.
    fn above(self, words: Self::Words, bound: u64) -> u32;
    /// A bit for each lane in which `a` and `b` have a bit in common.
    fn overlap(self, a: Self::Words, b: Self::Words) -> u32;
    /// The sum of the lanes.
    fn total(self, words: Self::Words) -> u64;
}

/// Defines the methods of [`Vectors`] that need nothing but the instructions.
macro_rules! operations {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $output {
            // SAFETY: `self` proves that the processor has the instructions.
            unsafe { $body }
        }
    )*};
}

#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        Avx2::detect().filter(|_| present).map(|_| Self(()))
    }
}

impl Vectors for Avx512 {
    type Words = __m512i;

    const LANES: usize = 8;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512bw,avx512dq,bmi1,bmi2,popcnt")]
        fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { with_avx512(kernel) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u64, words: __m512i) {
        // SAFETY: `self` proves the instructions, and the caller the room.
        unsafe { _mm512_storeu_si512(to.cast(), words) }
    }

    #[inline(always)]
    unsafe fn store_halves(self, to: *mut u32, words: __m512i) {
        // SAFETY: `self` proves the instructions, and the caller the room.
        unsafe { _mm256_storeu_si256(to.cast(), _mm512_cvtepi64_epi32(words)) }
    }

    operations! {
        fn load(words: &[u64]) -> __m512i { _mm512_loadu_si512(words[..8].as_ptr().cast()) }
        fn splat(word: u64) -> __m512i { _mm512_set1_epi64(word as i64) }
        fn add(a: __m512i, b: __m512i) -> __m512i { _mm512_add_epi64(a, b) }
        fn and(a: __m512i, bits: u64) -> __m512i {
            _mm512_and_si512(a, _mm512_set1_epi64(bits as i64))
        }
        fn or(a: __m512i, b: __m512i) -> __m512i { _mm512_or_si512(a, b) }
        fn xor(a: __m512i, b: __m512i) -> __m512i { _mm512_xor_si512(a, b) }
        fn shift_left(words: __m512i, bits: u32) -> __m512i {
            _mm512_sllv_epi64(words, _mm512_set1_epi64(bits.into()))
        }
        fn shift_right(words: __m512i, bits: u32) -> __m512i {
            _mm512_srlv_epi64(words, _mm512_set1_epi64(bits.into()))
        }
        fn add_bytes(words: __m512i) -> __m512i { _mm512_sad_epu8(words, _mm512_setzero_si512()) }
        fn preceding(before: __m512i, words: __m512i) -> __m512i {
            _mm512_alignr_epi64::<7>(words, before)
        }
        fn compress(words: __m512i, lanes: u32) -> __m512i {
            _mm512_mask_compress_epi64(words, lanes as u8, words)
        }
        fn first(words: __m512i, count: usize) -> __m512i {
            _mm512_maskz_mov_epi64(((1_u32 << count) - 1) as u8, words)
        }
        fn select_above(words: __m512i, bound: u64, then: __m512i, otherwise: __m512i) -> __m512i {
            let above = _mm512_cmpgt_epi64_mask(words, _mm512_set1_epi64(bound as i64));
            _mm512_mask_blend_epi64(above, otherwise, then)
        }
        fn above(words: __m512i, bound: u64) -> u32 {
            _mm512_cmpgt_epi64_mask(words, _mm512_set1_epi64(bound as i64)).into()
        }
        fn overlap(a: __m512i, b: __m512i) -> u32 { _mm512_test_epi64_mask(a, b).into() }
        fn total(words: __m512i) -> u64 { _mm512_reduce_add_epi64(words) as u64 }
    }
}

#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

/// For each set of four words, the halves to pick so that those in the set come first.
static GATHERINGS: [[u32; 8]; 16] = {
    let mut table = [[0; 8]; 16];
    let mut entry = 0;
    while entry < 16 * 4 {
        let (set, word) = (entry / 4, entry as u32 % 4);
        let place = 2 * (set & ((1 << word) - 1_usize)).count_ones() as usize;
        (table[set][place], table[set][place + 1]) = (2 * word, 2 * word + 1);
        entry += 1;
    }
    table
};

impl Vectors for Avx2 {
    type Words = __m256i;

    const LANES: usize = 4;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { with_avx2(kernel) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u64, words: __m256i) {
        // SAFETY: `self` proves the instructions, and the caller the room.
        unsafe { _mm256_storeu_si256(to.cast(), words) }
    }

    #[inline(always)]
    unsafe fn store_halves(self, to: *mut u32, words: __m256i) {
        // SAFETY: `self` proves the instructions, and the caller the room.
        unsafe {
            let halves =
                _mm256_permutevar8x32_epi32(words, _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0));
            _mm_storeu_si128(to.cast(), _mm256_castsi256_si128(halves));
        }
    }

    operations! {
        fn load(words: &[u64]) -> __m256i { _mm256_loadu_si256(words[..4].as_ptr().cast()) }
        fn splat(word: u64) -> __m256i { _mm256_set1_epi64x(word as i64) }
        fn add(a: __m256i, b: __m256i) -> __m256i { _mm256_add_epi64(a, b) }
        fn and(a: __m256i, bits: u64) -> __m256i {
            _mm256_and_si256(a, _mm256_set1_epi64x(bits as i64))
        }
        fn or(a: __m256i, b: __m256i) -> __m256i { _mm256_or_si256(a, b) }
        fn xor(a: __m256i, b: __m256i) -> __m256i { _mm256_xor_si256(a, b) }
        fn shift_left(words: __m256i, bits: u32) -> __m256i {
            _mm256_sllv_epi64(words, _mm256_set1_epi64x(bits.into()))
        }
        fn shift_right(words: __m256i, bits: u32) -> __m256i {
            _mm256_srlv_epi64(words, _mm256_set1_epi64x(bits.into()))
        }
        fn add_bytes(words: __m256i) -> __m256i { _mm256_sad_epu8(words, _mm256_setzero_si256()) }
        fn preceding(before: __m256i, words: __m256i) -> __m256i {
            _mm256_alignr_epi8::<8>(words, _mm256_permute2x128_si256::<0x21>(before, words))
        }
        fn compress(words: __m256i, lanes: u32) -> __m256i {
            let gathering = _mm256_loadu_si256(GATHERINGS[lanes as usize % 16].as_ptr().cast());
            _mm256_permutevar8x32_epi32(words, gathering)
        }
        fn first(words: __m256i, count: usize) -> __m256i {
            let count = _mm256_set1_epi64x(count as i64);
            _mm256_and_si256(words, _mm256_cmpgt_epi64(count, _mm256_setr_epi64x(0, 1, 2, 3)))
        }
        fn select_above(words: __m256i, bound: u64, then: __m256i, otherwise: __m256i) -> __m256i {
            let above = _mm256_cmpgt_epi64(words, _mm256_set1_epi64x(bound as i64));
            _mm256_blendv_epi8(otherwise, then, above)
        }
        fn above(words: __m256i, bound: u64) -> u32 {
            let above = _mm256_cmpgt_epi64(words, _mm256_set1_epi64x(bound as i64));
            _mm256_movemask_pd(_mm256_castsi256_pd(above)) as u32
        }
        fn overlap(a: __m256i, b: __m256i) -> u32 {
            let apart = _mm256_cmpeq_epi64(_mm256_and_si256(a, b), _mm256_setzero_si256());
            _mm256_movemask_pd(_mm256_castsi256_pd(apart)) as u32 ^ 15
        }
        fn total(words: __m256i) -> u64 {
            std::mem::transmute::<__m256i, [u64; 4]>(words).iter().sum()
        }
    }
}

/// Asks for words ahead of their use. They come from memory, and are not needed again.
#[derive(Clone, Copy)]
pub struct Lookahead(*const u64);

impl Lookahead {
    const DISTANCE: usize = 1024;

    pub fn of(words: &[u64]) -> Self {
        Self(words.as_ptr().wrapping_add(Self::DISTANCE))
    }

    /// Asks for the line that it has come to.
    #[inline(always)]
    pub fn fetch(self) {
        // SAFETY: a prefetch may be of any address, and SSE is always there.
        unsafe { _mm_prefetch::<_MM_HINT_NTA>(self.0.cast()) };
    }

    /// Does so, and moves on by so many words.
    #[inline(always)]
    pub fn advance(&mut self, words: usize) {
        self.fetch();
        self.0 = self.0.wrapping_add(words);
    }
}
