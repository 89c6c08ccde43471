//! The requests of a chunk that a solo path has to serve.
//!
//! Two filters drop every repeat but the first write to a line. The end of a phase unmarks some sets'
//! latest lines, and then up to two of the repeats of each matter after all: the next one, which
//! marks the line again, and the next write, since the line may have been evicted and come back clean.

use super::cache::Cache;
use crate::fast::column::{CHUNK, Chunk, Column};
use crate::fast::filter::Filter;
use crate::fast::key::Key;
use crate::fast::simd::Simd;
use crate::fast::worklist::SetBytes;

pub(super) struct Agenda {
    filters: [Filter; 2],
    once_kept: Box<Column>,
    /// In order, each with its [`Key::index`].
    requests: Box<Column>,
    set_bytes: SetBytes,
    sets: usize,
}

impl Agenda {
    pub fn new(sets: usize) -> Self {
        Self {
            filters: [Filter::new(sets), Filter::new(sets)],
            once_kept: Column::new(),
            requests: Column::new(),
            set_bytes: SetBytes::new(sets),
            sets: sets.next_power_of_two(),
        }
    }

    #[inline(always)]
    pub fn requests(&self) -> &[u64] {
        &self.requests
    }

    #[inline(always)]
    pub fn draw_up(&mut self, simd: impl Simd, chunk: Chunk) {
        let [first, second] = &mut self.filters;
        first.compact_indexed(simd, chunk, &mut self.once_kept);
        second.compact(simd, Chunk { keys: &self.once_kept, upcoming: &[] }, &mut self.requests);
        self.set_bytes.fill(chunk.keys);
    }

    /// Brings back what matters of `keys` now that the last of the `served` requests has unmarked the
    /// pool of `cache`.
    #[inline(always)]
    pub fn revive(&mut self, simd: impl Simd, keys: &Column, served: usize, cache: &Cache) {
        let now = Key(self.requests[served - 1]).index();
        for &set in &cache.phases.pool {
            let next = self.set_bytes.next_request(simd, set, now);
            self.filters.iter_mut().for_each(|filter| filter.forget(set));
            // A request for another line has been kept anyway.
            if (next < CHUNK) & Key(keys.word(next)).is_same_line(self.filters[0].before(next)) {
                self.insert(Key(keys[next]), next);
                // The next write to a line that is still cached and clean is its first.
                let latest = Key(cache.rows[set].0[0]);
                if latest.written() || !latest.is_same_line(Key(keys[next])) {
                    self.revive_write(keys, next);
                }
            }
        }
    }

    /// Brings back the first write among the repeat at `first` and those that follow it.
    #[inline(always)]
    fn revive_write(&mut self, keys: &Column, first: usize) {
        let key = Key(keys[first]);
        let set = key.set(self.sets);
        let ends_reads = |&word: &u64| {
            (Key(word).set(self.sets) == set) & (Key(word).written() | !Key(word).is_same_line(key))
        };
        if let Some(later @ 1..) = keys[first..].iter().position(ends_reads) {
            self.insert(Key(keys[first + later]), first + later);
        }
    }

    #[inline(always)]
    fn insert(&mut self, key: Key, index: usize) {
        let place = self.requests.iter().filter(|&&word| Key(word).index() < index).count();
        if self.requests.get(place).is_none_or(|&word| Key(word).index() != index) {
            self.requests.insert(place, key.0 | (index as u64) << Key::INDEX_SHIFT);
        }
    }
}
