//! Filters the requests of LRU caches, for as long as that saves more than it costs.

use crate::fast::column::{Chunk, Column};
use crate::fast::filter::{self, DoubleFilter};
use crate::fast::simd::Simd;

/// A main cache takes about this many times as long over a request as the filters do.
const COST_RATIO: usize = 2;
/// The filters are judged on this many requests, since a program's phases are often shorter.
const TRIAL: usize = 1 << 15;
/// How many requests they sit out if they did not pay.
const REST: usize = 32 * TRIAL;

pub(super) struct Screen {
    filters: DoubleFilter,
    mains: usize,
    /// The requests of the present trial, and how many of them were dropped.
    seen: usize,
    dropped: usize,
    rest_left: usize,
}

impl Screen {
    /// For `mains` main caches, each with a multiple of `sets` sets.
    pub fn new(sets: usize, mains: usize) -> Self {
        Self { filters: DoubleFilter::new(sets), mains, seen: 0, dropped: 0, rest_left: 0 }
    }

    /// Copies at least the requests that matter to `kept`.
    #[inline(always)]
    pub fn compact<S: Simd>(&mut self, simd: S, chunk: Chunk, kept: &mut Column) {
        if self.rest_left > 0 {
            self.rest_left = self.rest_left.saturating_sub(chunk.keys.len());
            return filter::drop_immediate_repeats(simd, chunk, kept);
        }
        self.filters.compact(simd, chunk, kept);
        self.seen += chunk.keys.len();
        self.dropped += chunk.keys.len() - kept.len();
        if self.seen >= TRIAL {
            self.end_trial();
        }
    }

    fn end_trial(&mut self) {
        // So it is with a stream through memory, or one that its source has thinned already.
        if self.dropped * COST_RATIO * self.mains < self.seen {
            self.rest_left = REST;
            self.filters.forget_all();
        }
        (self.seen, self.dropped) = (0, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fast::column::CHUNK;
    use crate::fast::key::Key;
    use crate::fast::simd::{Isa, Kernel};

    /// Gives the lines that a screen of four sets keeps of each chunk of reads.
    struct Screening<'a>(&'a [[u64; CHUNK]]);

    impl Kernel for Screening<'_> {
        type Output = Vec<Vec<u64>>;

        fn run<S: Simd>(self, simd: S) -> Self::Output {
            let (mut screen, mut keys, mut kept) =
                (Screen::new(4, 1), Column::new(), Column::new());
            let screen = |lines: &[u64; CHUNK]| {
                keys.resized(CHUNK).copy_from_slice(&lines.map(|line| line << Key::NOTE_BITS));
                screen.compact(simd, Chunk { keys: &keys, upcoming: &[] }, &mut kept);
                kept.iter().map(|word| word >> Key::NOTE_BITS).collect()
            };
            self.0.iter().map(screen).collect()
        }
    }

    #[test]
    fn filters_that_drop_nothing_rest_and_then_start_afresh() {
        let cycle = |lines: [u64; 4]| std::array::from_fn(|index| lines[index % 4]);
        let (conflicts, repeats) = (cycle([0, 1, 4, 5]), cycle([8, 8, 9, 10]));
        let (trial, rest) = (TRIAL / CHUNK, REST / CHUNK);
        let chunks = [vec![conflicts; trial], vec![repeats; rest], vec![cycle([4, 5, 4, 5])]];
        for isa in Isa::available() {
            let kept = isa.run(Screening(&chunks.concat()));
            assert_eq!(kept[trial - 1], conflicts);
            assert_eq!(kept[trial + rest - 1], [8, 9, 10].repeat(CHUNK / 4));
            assert_eq!(kept[trial + rest], [4, 5]);
        }
    }
}
