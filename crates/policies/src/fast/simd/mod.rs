//! The few vector operations that the kernels need, on each instruction set.
//!
//! A kernel is generic over [`Simd`] and inlined into [`Simd::enter`], so one binary holds it once
//! for each instruction set and picks at run time.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

pub(super) use portable::Portable;

/// An instruction set. Holding a value proves that the processor has it.
pub(super) trait Simd: Copy {
    /// [`Self::LANES`] words.
    type Vector: Copy;
    /// A truth value for each lane.
    type Mask: Copy;
    /// For rows of four words.
    type Narrow: Simd;

    const LANES: usize;

    /// Runs `kernel`, which should be `#[inline(always)]`, compiled for this instruction set.
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R;
    fn narrow(self) -> Self::Narrow;

    /// Reads the start of `words`.
    fn load(self, words: &[u64]) -> Self::Vector;
    /// Writes the start of `words`.
    fn store(self, words: &mut [u64], vector: Self::Vector);
    fn splat(self, word: u64) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Each lane takes that of `vector` which `sources` names for it, by [`lane_source`].
    fn permute(self, vector: Self::Vector, sources: Self::Vector) -> Self::Vector;
    /// The lanes that have a bit in `lanes`, then anything.
    fn compress(self, vector: Self::Vector, lanes: u64) -> Self::Vector;
    /// The last lane of `before`, then all but the last of `vector`.
    fn shift_up(self, before: Self::Vector, vector: Self::Vector) -> Self::Vector;
    /// All but the first lane of `vector`, then the first of `after`.
    fn shift_down(self, vector: Self::Vector, after: Self::Vector) -> Self::Vector;

    /// A bit for each lane in which `a` and `b` agree on `bits`.
    fn agree(self, a: Self::Vector, b: Self::Vector, bits: u64) -> u64;
    /// Gives `bits` back, and hides where they came from. The compiler would otherwise take them
    /// from their vector's mask anew for each use.
    fn settle(self, bits: u64) -> u64;
    /// Where `a < b`, for words below 2^63.
    fn less(self, a: Self::Vector, b: Self::Vector) -> Self::Mask;
    /// `first`, `first + 1` and so on.
    fn count_from(self, first: usize) -> Self::Vector;
    fn select(self, mask: Self::Mask, then: Self::Vector, otherwise: Self::Vector) -> Self::Vector;

    /// A bit for each of `bytes` that equals `wanted`.
    fn equal_bytes(self, bytes: &[u8; 64], wanted: u8) -> u64;
    /// How many of `counts` are at most `bound`.
    fn count_at_most(self, counts: &Counts, bound: i16) -> usize;
    /// Adds `change` to the counts whose index is above `last_kept`, which may be negative.
    fn add_after(self, counts: &mut Counts, last_kept: i16, change: i16);
    /// Asks for the memory around `value` ahead of its use.
    fn prefetch<T>(self, value: &T);
    /// The set bit of `bits` that has `rank` set bits below it. There must be one.
    fn nth_bit(self, bits: u64, rank: usize) -> u64;
}

/// A vector of small numbers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(super) struct Counts(pub [i16; Self::LEN]);

impl Counts {
    pub const LEN: usize = 16;
}

/// Names a lane for [`Simd::permute`], by its two 32-bit halves.
pub(super) const fn lane_source(lane: usize) -> u64 {
    (2 * lane as u64 + 1) << 32 | (2 * lane as u64)
}

/// Work that can be done on any instruction set.
pub(super) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(super) enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

impl Isa {
    /// From slowest to fastest.
    pub fn available() -> impl Iterator<Item = Self> {
        let found = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
        ];
        found.into_iter().flatten()
    }

    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Portable => kernel.run(Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => kernel.run(simd),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => kernel.run(simd),
        }
    }
}
