//! The requests of a chunk that a solo path has to serve.
//!
//! Two filters drop every repeat but the first write to a line. The end of a phase unmarks some sets'
//! latest lines, and then up to two of the repeats of each matter after all: the next one, which
//! marks the line again, and the next write, since the line may have been evicted and come back clean.

use super::bits::Bits;
use super::cache::Cache;
use crate::fast::column::{CHUNK, Chunk, Column};
use crate::fast::filter::DoubleFilter;
use crate::fast::key::Key;
use crate::fast::simd::Simd;
use crate::fast::worklist::SetBytes;

pub(super) struct Agenda {
    filters: DoubleFilter,
    /// In order, each with its [`Key::index`].
    requests: Box<Column>,
    set_bytes: SetBytes,
}

impl Agenda {
    pub fn new(sets: usize) -> Self {
        Self {
            filters: DoubleFilter::new(sets),
            requests: Column::new(),
            set_bytes: SetBytes::new(sets),
        }
    }

    #[inline(always)]
    pub fn requests(&self) -> &[u64] {
        &self.requests
    }

    #[inline(always)]
    pub fn draw_up(&mut self, simd: impl Simd, chunk: Chunk) {
        self.filters.compact_indexed(simd, chunk, &mut self.requests);
        self.set_bytes.fill(chunk.keys);
    }

    /// Brings back what matters of `keys` now that the last of the `served` requests has unmarked the
    /// pool of `cache`.
    #[inline(always)]
    pub fn revive(
        &mut self,
        simd: impl Simd,
        keys: &Column,
        served: usize,
        cache: &Cache<impl Bits>,
    ) {
        let latest = Key(self.requests[served - 1]);
        for &set in &cache.phases.pool {
            let next = self.set_bytes.next_request(simd, set, latest.index());
            self.filters.forget(set);
            // A request for another line has been kept anyway, and `latest` has marked its own.
            let key = Key(keys.word(next));
            let is_repeat = key.is_same_line(self.filters.before(next));
            if (next < CHUNK) & is_repeat & !key.is_same_line(latest) {
                self.insert(served, key, next);
                // The next write to a line that is still cached and clean is its first.
                if !cache.has_kept_clean(key) {
                    self.revive_write(simd, keys, served, next);
                }
            }
        }
    }

    /// Brings back the first write to the line of the repeat at `first`, from there on.
    #[inline(always)]
    fn revive_write<S: Simd>(&mut self, simd: S, keys: &Column, served: usize, first: usize) {
        let write = simd.splat(keys[first] | Key::WRITTEN);
        for at in (first..keys.len()).step_by(S::LANES) {
            let writes = simd.agree(keys.load(simd, at), write, Key::LINE | Key::WRITTEN);
            if writes != 0 {
                let index = at + writes.trailing_zeros() as usize;
                if let Some(&key) = keys.get(index) {
                    self.insert(served, Key(key), index);
                }
                return;
            }
        }
    }

    /// Puts a request in its place, which is after the `served` ones, unless it is there.
    #[inline(always)]
    fn insert(&mut self, served: usize, key: Key, index: usize) {
        let place = served + self.requests[served..].partition_point(|&it| Key(it).index() < index);
        if self.requests.get(place).is_none_or(|&word| Key(word).index() != index) {
            self.requests.insert(place, key.0 | (index as u64) << Key::INDEX_SHIFT);
        }
    }
}
