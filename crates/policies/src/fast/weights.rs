//! Choosing among the sets of the pool in proportion to weights that change.

use super::simd::{Counts, Simd};

/// The most that the weights may add up to.
pub(super) const MAX_TOTAL: usize = i16::MAX as usize;

/// For each of `COLUMNS` choosers, the sum of the weights before each place in the pool. The
/// entries past the last place hold the total.
#[derive(Debug)]
pub(super) struct Weights<const COLUMNS: usize> {
    /// Most pools need no more than this block, which is therefore reached without a pointer.
    first: [Counts; COLUMNS],
    later: Vec<[Counts; COLUMNS]>,
    totals: [i16; COLUMNS],
}

impl<const COLUMNS: usize> Default for Weights<COLUMNS> {
    fn default() -> Self {
        Self { first: [Counts::default(); _], later: Vec::new(), totals: [0; _] }
    }
}

impl<const COLUMNS: usize> Weights<COLUMNS> {
    /// Gives each of `places` places the weight 0.
    #[inline(always)]
    pub fn clear(&mut self, places: usize) {
        (self.first, self.totals) = ([Counts::default(); _], [0; _]);
        self.later.clear();
        if places >= Counts::LEN {
            self.later.resize(places / Counts::LEN, self.first);
        }
    }

    /// Makes each column a copy of the one that `sources` names in `other`.
    #[inline(always)]
    pub fn copy_from(&mut self, other: &Weights<2>, sources: &[bool; COLUMNS]) {
        self.later.resize(other.later.len(), self.first);
        for (column, &source) in sources.iter().enumerate() {
            self.first[column] = other.first[usize::from(source)];
            self.totals[column] = other.totals[usize::from(source)];
        }
        for (own, other) in self.later.iter_mut().zip(&other.later) {
            for column in 0..COLUMNS {
                own[column] = other[usize::from(sources[column])];
            }
        }
    }

    #[inline(always)]
    pub fn total(&self, column: usize) -> usize {
        self.totals[column] as usize
    }

    #[inline(always)]
    pub fn get(&self, column: usize, place: usize) -> i16 {
        self.start(column, place + 1) - self.start(column, place)
    }

    #[inline(always)]
    pub fn set(&mut self, simd: impl Simd, column: usize, place: usize, weight: i16) {
        self.add(simd, column, place, weight - self.get(column, place));
    }

    /// The place whose weight covers `rank`.
    #[inline(always)]
    pub fn locate(&self, simd: impl Simd, column: usize, rank: usize) -> usize {
        let mut place = simd.count_at_most(&self.first[column], rank as i16) - 1;
        if !self.later.is_empty() {
            for block in &self.later {
                place += simd.count_at_most(&block[column], rank as i16);
            }
        }
        place
    }

    #[inline(always)]
    pub fn add(&mut self, simd: impl Simd, column: usize, place: usize, change: i16) {
        let mut place = place as i16;
        self.totals[column] += change;
        simd.add_after(&mut self.first[column], place, change);
        if !self.later.is_empty() {
            for block in &mut self.later {
                place -= Counts::LEN as i16;
                simd.add_after(&mut block[column], place, change);
            }
        }
    }

    /// The sum of the weights before `place`.
    #[inline(always)]
    pub fn start(&self, column: usize, place: usize) -> i16 {
        if self.later.is_empty() {
            return self.first[column].0[place % Counts::LEN];
        }
        let block = (place / Counts::LEN).checked_sub(1).map_or(&self.first, |at| &self.later[at]);
        block[column].0[place % Counts::LEN]
    }
}
