//! `tp1`, `tp2` and `cw` on one main cache: a *group* for each n, and in it a *lane* for each
//! policy and seed.
//!
//! Marks depend on the requests alone, and a marked line is cached in every lane. When a set is
//! unmarked, every lane holds exactly its marked lines. They become its *stale* lines until they
//! are marked again or the set is unmarked again. In order of recency, a set's marked lines come
//! first and its stale lines next, so a line's depth in one LRU stack tells every group which it
//! is. A group keeps two counts for each set. A lane keeps a bit for each stale line, and has work
//! only when a line is newly marked.

mod caches;
mod group;
mod set;
mod stacks;
mod tally;

use cachemodel::Geometry;

use super::bank::{Events, FastPath};
use super::column::Chunk;
use super::phases::MAX_SETS;
use super::simd::Simd;
use super::snapshot::Snapshot;
use super::weights;
use crate::paper::Rule;
use group::Group;
use set::Present;
use stacks::{Depths, Stacks};

/// The most lanes in a group.
pub(super) const LANES: usize = 9;

/// A lane, and how many caches it stands for.
pub(super) struct LaneSpec {
    pub rule: Rule,
    pub seed: u64,
    pub caches: usize,
}

struct Cache {
    group: usize,
    lane: usize,
}

pub(super) struct RandomizedPath {
    stacks: Stacks,
    found: Box<Depths>,
    groups: Vec<Group>,
    caches: Vec<Cache>,
}

/// The most marked and stale lines that a set can have together.
fn stack_len(geometry: Geometry) -> usize {
    2 * (geometry.ways() + geometry.companion()).min(Present::CAPACITY)
}

impl RandomizedPath {
    pub fn suits(geometry: Geometry) -> bool {
        let (m, k, n) = (geometry.sets(), geometry.ways(), geometry.companion());
        m.min(n + 1) * k + n <= weights::MAX_TOTAL && m <= MAX_SETS
    }

    /// Whether a set can get more marks than a lane has bits. Such a group needs a path of its own.
    pub fn may_stop(geometry: Geometry) -> bool {
        geometry.ways() + geometry.companion() >= Present::CAPACITY
    }

    /// A path for groups with the main cache of `largest` and no larger a companion.
    pub fn new(largest: Geometry) -> Self {
        let stacks = Stacks::new(largest.sets().next_power_of_two(), stack_len(largest));
        Self { stacks, found: Depths::new(largest.sets()), groups: Vec::new(), caches: Vec::new() }
    }

    pub fn add_group(&mut self, geometry: Geometry, lanes: &[LaneSpec]) {
        let group = self.groups.len();
        for (lane, spec) in lanes.iter().enumerate() {
            self.caches.extend((0..spec.caches).map(|_| Cache { group, lane }));
        }
        self.groups.push(Group::new(geometry, lanes));
    }
}

impl FastPath for RandomizedPath {
    fn serve<S: Simd>(&mut self, simd: S, chunk: Chunk) -> usize {
        let Self { stacks, found, groups, .. } = self;
        simd.enter(
            #[inline(always)]
            || stacks.serve(simd, chunk, found),
        );
        let mut served = chunk.keys.len();
        for group in groups {
            served = simd.enter(
                #[inline(always)]
                || group.serve(simd, chunk.keys, found, &mut stacks.filter),
            );
        }
        stacks.undo(chunk.keys, found, served);
        served
    }

    fn events(&self, cache: usize) -> Events {
        let Cache { group, lane } = self.caches[cache];
        self.groups[group].events(lane)
    }

    fn snapshot(&self, cache: usize) -> Snapshot {
        let Cache { group, lane } = self.caches[cache];
        self.groups[group].snapshot(&self.stacks, lane)
    }
}
