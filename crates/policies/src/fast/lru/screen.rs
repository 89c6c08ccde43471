//! Filters the requests of LRU caches, for as long as that saves more than it costs.

use crate::fast::column::{Chunk, Column};
use crate::fast::filter::{self, Filter};
use crate::fast::simd::Simd;

/// A main cache takes about this many times as long over a request as the filters do.
const COST_RATIO: usize = 2;
/// How many chunks the filters sit out after one on which they did not pay.
const REST: u32 = 31;

pub(super) struct Screen {
    first: Filter,
    /// With the reads between them gone, a line's writes become repeats of one another.
    second: Filter,
    once_kept: Box<Column>,
    mains: usize,
    rest_left: u32,
}

impl Screen {
    /// For `mains` main caches, each with a multiple of `sets` sets.
    pub fn new(sets: usize, mains: usize) -> Self {
        let (first, second) = (Filter::new(sets), Filter::new(sets));
        Self { first, second, once_kept: Column::new(), mains, rest_left: 0 }
    }

    /// Copies at least the requests that matter to `kept`.
    #[inline(always)]
    pub fn compact<S: Simd>(&mut self, simd: S, chunk: Chunk, kept: &mut Column) {
        if self.rest_left > 0 {
            self.rest_left -= 1;
            return filter::drop_immediate_repeats(simd, chunk, kept);
        }
        self.first.compact(simd, chunk, &mut self.once_kept);
        self.second.compact(simd, Chunk { keys: &self.once_kept, upcoming: &[] }, kept);
        // So it is with a stream through memory, or one that its source has thinned already.
        if (chunk.keys.len() - kept.len()) * COST_RATIO * self.mains < chunk.keys.len() {
            self.rest_left = REST;
            self.first.forget_all();
            self.second.forget_all();
        }
    }
}
