//! `tp1`, `tp2` or `cw` with one seed and a small companion, where there is nothing to share.
//!
//! A [set] has a row of lines, most recent first, so its marked lines come before its unmarked ones.
//! A key's note is its dirty bit. Most sets are *calm*: they hold k lines and are outside the [pool].
//! An access to one is a step of LRU in which a random unmarked line takes the place of the least
//! recent. Such [easy] requests need no branch, and the [cache] serves the rest of the [agenda].

mod agenda;
mod bits;
mod cache;
mod draws;
mod easy;
mod pool;
mod set;

use cachemodel::Geometry;

use super::bank::{Events, FastPath};
use super::column::{CHUNK, Chunk, Column};
use super::key::Key;
use super::mover::Totals;
use super::phases::MAX_SETS;
use super::row::VECTOR;
use super::simd::Simd;
use super::snapshot::Snapshot;
use crate::paper::Rule;
use agenda::Agenda;
use bits::Bits;
use cache::Cache;
use easy::{EasyRuns, NARROW};

pub(super) struct SoloPath<B> {
    agenda: Agenda,
    cache: Box<Cache<B>>,
    easy_runs: Box<EasyRuns>,
    /// For each request of the agenda, the key that it found or evicted, or else an empty one.
    replaced: Box<Column>,
    totals: Totals,
}

impl<B: Bits> SoloPath<B> {
    /// Whether `B` has a bit for each line of the largest pool. With more, few sets would be calm.
    pub fn suits(geometry: Geometry) -> bool {
        let (m, k, n) = (geometry.sets(), geometry.ways(), geometry.companion());
        k <= VECTOR && k + n <= set::ROW && m <= MAX_SETS && m.min(n + 1) * k + n <= B::LEN
    }

    pub fn new(geometry: Geometry, rule: Rule, seed: u64) -> Self {
        Self {
            agenda: Agenda::new(geometry.sets()),
            cache: Box::new(Cache::new(geometry, rule, seed)),
            easy_runs: Box::new(EasyRuns::new(geometry.ways())),
            replaced: Column::new(),
            totals: Totals::default(),
        }
    }

    /// `vectors` serve the first `WIDTH` lines of a row, which are at least k.
    #[inline(always)]
    fn serve_rows<const WIDTH: usize>(
        &mut self,
        simd: impl Simd,
        vectors: impl Simd,
        chunk: Chunk,
    ) {
        let Self { agenda, cache, easy_runs, replaced, totals } = self;
        agenda.draw_up(simd, chunk);
        cache.draws.replenish();
        let (mut next, replaced) = (0, replaced.resized(CHUNK));
        while let Some(served) =
            serve_phase::<WIDTH>(vectors, easy_runs, cache, agenda.requests(), next, replaced)
        {
            agenda.revive(simd, chunk.keys, served, cache);
            next = served;
        }
        totals.add(agenda.requests(), replaced);
    }
}

/// Serves `requests` from the one at `next`. If a phase ends that unmarks sets besides the requested
/// one, stops and returns how many have been served.
#[inline(always)]
fn serve_phase<const WIDTH: usize>(
    vectors: impl Simd,
    easy_runs: &mut EasyRuns,
    cache: &mut Cache<impl Bits>,
    requests: &[u64],
    mut next: usize,
    replaced: &mut [u64],
) -> Option<usize> {
    let replaced = &mut replaced[..requests.len()];
    loop {
        next = easy_runs.serve::<WIDTH>(vectors, cache, requests, next, replaced);
        let outcome = cache.serve::<WIDTH>(vectors, Key(*requests.get(next)?));
        replaced[next] = outcome.replaced.0;
        next += 1;
        if outcome.ended_phase && cache.phases.pool.len() > 1 {
            return Some(next);
        }
    }
}

impl<B: Bits> FastPath for SoloPath<B> {
    fn serve<S: Simd>(&mut self, simd: S, chunk: Chunk) -> usize {
        simd.enter(
            #[inline(always)]
            move || match self.cache.ways {
                ..=NARROW => self.serve_rows::<NARROW>(simd, simd.narrow(), chunk),
                _ => self.serve_rows::<VECTOR>(simd, simd, chunk),
            },
        );
        chunk.keys.len()
    }

    fn events(&self, _: usize) -> Events {
        let Totals { misses, write_misses, written_victims } = self.totals;
        let dirtyings = written_victims + self.cache.snapshot().dirty_lines();
        Events { companion_hits: self.cache.companion_hits, misses, write_misses, dirtyings }
    }

    fn snapshot(&self, _: usize) -> Snapshot {
        self.cache.snapshot()
    }
}
