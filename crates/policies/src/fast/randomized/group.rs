//! The lanes of one geometry, with the marks that they share.

use std::hint::select_unpredictable;

use cachemodel::Geometry;

use super::caches::{Caches, LaneSet};
use super::set::{OUTSIDE, Present, Set};
use super::stacks::{Depths, MAX_LEN, Stacks};
use super::tally::Tally;
use super::{LANES, LaneSpec};
use crate::fast::bank::Events;
use crate::fast::column::Column;
use crate::fast::filter::Filter;
use crate::fast::key::Key;
use crate::fast::phases::Phases;
use crate::fast::simd::Simd;
use crate::fast::snapshot::{Cached, Marks, Snapshot};
use crate::fast::worklist::Worklist;

pub(super) struct Group {
    ways: usize,
    sets: Vec<Set>,
    phases: Phases,
    caches: Caches,
    tally: Box<Tally>,
}

impl Group {
    pub fn new(geometry: Geometry, specs: &[LaneSpec]) -> Self {
        Self {
            ways: geometry.ways(),
            sets: vec![Set::UNUSED; geometry.sets().next_power_of_two()],
            phases: Phases::new(geometry.companion()),
            caches: Caches::new(geometry.ways(), specs),
            tally: Tally::new(),
        }
    }

    /// Returns how many requests were served. It stops at a set with more marks than it can keep.
    #[inline(always)]
    pub fn serve<S: Simd>(
        &mut self,
        simd: S,
        keys: &Column,
        found: &Depths,
        filter: &mut Filter,
    ) -> usize {
        let Self { sets, phases, caches, tally, .. } = self;
        let (sets, tally, ways) = (&mut sets[..], &mut **tally, self.ways);
        assert!(!sets.is_empty());
        let mut worklist = Worklist::new(found.selected.matter);
        while let Some(index) = worklist.next() {
            let (key, depth) = (Key(keys.word(index)), found.depths[index]);
            let number = key.set(sets.len());
            let mut set = &mut sets[number];
            set.top = select_unpredictable(depth == 0, set.top, found.displaced[index].0 as u8);
            let ticket = usize::from(set.top) % MAX_LEN;
            if depth < set.marked {
                tally.marked(key, &mut set.flags[ticket], usize::from(depth) >= ways);
                continue;
            }

            let hits = if usize::from(set.marked) < ways && !set.in_pool() {
                // Until the set fills, there is room.
                if set.stale() == 0 {
                    0
                } else {
                    caches.serve_within_set(simd, set, set.position(depth))
                }
            } else {
                if usize::from(set.marked) == Present::CAPACITY {
                    return index;
                }
                if phases.mark(number, set.marked, ways) {
                    simd.enter(
                        #[inline(always)]
                        || end_phase(simd, phases, sets, caches),
                    );
                    worklist.revive(simd, index, &phases.pool, &found.set_bytes, filter);
                }
                let hits = serve_with_pool(simd, caches, sets, &phases.pool, number, depth);
                set = &mut sets[number];
                hits
            };
            set.marked += 1;
            if depth < set.known {
                tally.stale(key, &mut set.flags[ticket], hits);
            } else {
                set.known += 1;
                tally.unknown(key, &mut set.flags[ticket]);
            }
        }
        keys.len()
    }

    pub fn events(&self, lane: usize) -> Events {
        let mut events = self.tally.events(lane);
        events.companion_hits += self.caches.companion_hits[lane];
        events
    }

    pub fn snapshot(&self, stacks: &Stacks, lane: usize) -> Snapshot {
        let (mut lines, mut unmarked, mut previous_phase) = (Vec::new(), Vec::new(), Vec::new());
        for (set, state) in self.sets.iter().enumerate() {
            for depth in (0..state.known.into()).rev() {
                let key = stacks.key_at(set, depth);
                let flags = state.flags[key.note()];
                let position = depth.checked_sub(state.marked.into());
                if state.in_pool() && (position.is_some() || flags.was_stale()) {
                    previous_phase.push(key);
                }
                if position.is_none_or(|position| state.present[lane].has(position)) {
                    lines.push(Cached { key, dirty: flags.is_dirty(lane) });
                    unmarked.extend(position.map(|_| key));
                }
            }
        }
        let (rule, random) =
            (self.caches.choosers[lane].rule, self.caches.generators[lane].clone());
        Snapshot { lines, marks: Some(Marks { rule, random, unmarked, previous_phase }) }
    }
}

/// Serves an unmarked line of a set that is in the pool or has k marks, once the phase is up to
/// date. Returns the lanes that hit.
#[inline(always)]
fn serve_with_pool(
    simd: impl Simd,
    caches: &mut Caches,
    sets: &mut [Set],
    pool: &[usize],
    number: usize,
    depth: u8,
) -> LaneSet {
    let set = &sets[number];
    if set.in_pool() {
        let position = set.position(depth);
        return simd.enter(
            #[inline(always)]
            move || caches.serve_in_pool(simd, sets, pool, number, position),
        );
    }
    // Until the first phase ends, there is room.
    if !pool.is_empty() {
        simd.enter(
            #[inline(always)]
            move || caches.serve_overflow(simd, sets, pool),
        );
    }
    0
}

/// The marked lines of the new pool become stale, and every lane holds them all.
#[inline(always)]
fn end_phase(simd: impl Simd, phases: &mut Phases, sets: &mut [Set], caches: &mut Caches) {
    for &number in &phases.pool {
        sets[number].place = OUTSIDE;
    }
    phases.end(simd);
    for (place, &number) in (0..).zip(&phases.pool) {
        let set = &mut sets[number];
        (set.known, set.marked, set.place) = (set.marked, 0, place);
        set.present = [Present::all(set.known.into()); LANES];
    }
    caches.start_phase(simd, sets, &phases.pool);
}
