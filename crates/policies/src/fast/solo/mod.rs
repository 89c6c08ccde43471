//! `tp1`, `tp2` or `cw` with one seed and a small companion, where there is nothing to share.
//!
//! A set is a row of its cached lines, most recent first, so its marked lines come before its
//! unmarked ones. A key's note is its dirty bit. Most sets are *calm*: they hold k lines and are
//! outside the [pool](super::phases). An access to one is a step of LRU in which a random
//! unmarked line takes the place of the least recent. Such [easy] requests need no branch, and the
//! [cache] serves the rest.

mod agenda;
mod cache;
mod draws;
mod easy;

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
use cache::Cache;
use easy::{EasyRuns, NARROW};

pub(super) struct SoloPath {
    agenda: Agenda,
    cache: Box<Cache>,
    easy_runs: Box<EasyRuns>,
    /// For each request of the agenda, the key that it found or evicted, or else an empty one.
    replaced: Box<Column>,
    totals: Totals,
}

impl SoloPath {
    /// With more lines in the companion few sets would be calm.
    pub fn suits(geometry: Geometry) -> bool {
        geometry.ways() <= VECTOR
            && geometry.ways() + geometry.companion() <= cache::ROW
            && geometry.sets() <= MAX_SETS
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
        let replaced = replaced.resized(CHUNK);
        cache.draws.replenish();
        let mut next = 0;
        loop {
            let requests = &agenda.requests()[next..];
            next += easy_runs.serve::<WIDTH>(vectors, cache, requests, &mut replaced[next..]);
            let Some(&key) = agenda.requests().get(next) else { break };
            let outcome = cache.serve::<WIDTH>(vectors, Key(key));
            replaced[next] = outcome.replaced.0;
            next += 1;
            // A lone set is the requested one, whose latest line is marked again.
            if outcome.ended_phase && cache.phases.pool.len() > 1 {
                agenda.revive(simd, chunk.keys, next, cache);
            }
        }
        totals.add(agenda.requests(), replaced);
    }
}

impl FastPath for SoloPath {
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
