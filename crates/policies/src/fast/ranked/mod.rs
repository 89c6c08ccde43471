//! `marking` and `global-lru`, with companions of many sizes.
//!
//! A set's k most recent lines sit in the main cache, and both policies evict a set's least recent
//! line. So the main cache is plain LRU whatever n is, and the line to leave is either the main
//! cache's victim or one in the companion: the one of lowest *rank*, which puts unmarked lines
//! before marked ones, then older before newer.
//!
//! A line is marked if it has been used since its set was last unmarked. The sum of the m_t is the
//! number of marked lines in the companion, so a phase ends when even the lowest rank is marked.

mod sorted;
mod tournament;

use cachemodel::Geometry;

use super::bank::{Events, FastPath};
use super::column::{Chunk, Column};
use super::filter::TimedFilter;
use super::key::Key;
use super::lru_sets::{LruSets, Misses, Savings, Slots};
use super::simd::Simd;
use super::snapshot::{Cached, Marks, Snapshot};
use crate::paper::marking;
use crate::random::Random;
use sorted::Sorted;
use tournament::Tournament;

/// A rank is the time of a line's last use, plus this if it is marked.
const MARKED: u64 = 1 << 61;

/// A cache with a companion.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub geometry: Geometry,
    /// `marking` rather than `global-lru`.
    pub marks: bool,
}

/// A line, and its rank or the time of its last use.
struct Timed {
    key: Key,
    time: u64,
}

/// The lines of a companion by rank. A key's note is its dirty bit. An empty entry has rank 0.
trait Queue {
    /// Takes `key`'s line out, which leaves an empty entry, or returns `None` if it is not there.
    fn take<S: Simd>(&mut self, simd: S, key: Key) -> Option<Key>;

    fn lowest_rank(&self) -> u64;

    /// Adds a line, then drops the one of lowest rank.
    fn replace_lowest<S: Simd>(&mut self, simd: S, rank: u64, key: Key);

    /// Unmarks all lines, of which none is unmarked yet, and returns their keys.
    fn unmark_all(&mut self) -> &[u64];

    /// The lines with their ranks.
    fn lines(&self) -> Vec<Timed>;
}

enum AnyQueue {
    Of8(Box<Sorted<8>>),
    Of16(Box<Sorted<16>>),
    Of32(Box<Sorted<32>>),
    Larger(Tournament),
}

struct Companion {
    marks: bool,
    queue: AnyQueue,
    ledger: Ledger,
}

/// What a companion keeps about the main cache.
struct Ledger {
    slots: Slots,
    /// When each set was last unmarked. `global-lru` has a time that never comes.
    unmarked_at: Vec<u64>,
    came_dirty: Vec<bool>,
    savings: Savings,
}

pub(super) struct RankedPath {
    filter: TimedFilter,
    sets: LruSets,
    companions: Vec<Companion>,
    kept: Box<Column>,
    times: Box<Column>,
    misses: Misses,
}

impl RankedPath {
    /// The members must have the same main cache.
    pub fn new(members: &[Member]) -> Self {
        let sets = LruSets::new(members[0].geometry);
        let slots = sets.slots();
        let companion = |member: &Member| Companion {
            marks: member.marks,
            queue: match member.geometry.companion() {
                n @ ..=8 => AnyQueue::Of8(Sorted::new(n)),
                n @ ..=16 => AnyQueue::Of16(Sorted::new(n)),
                n @ ..=32 => AnyQueue::Of32(Sorted::new(n)),
                n => AnyQueue::Larger(Tournament::new(n)),
            },
            ledger: Ledger {
                slots,
                unmarked_at: vec![if member.marks { 0 } else { u64::MAX }; slots.sets],
                came_dirty: vec![false; slots.count()],
                savings: Savings::default(),
            },
        };
        Self {
            filter: TimedFilter::new(slots.sets),
            companions: members.iter().map(companion).collect(),
            sets,
            kept: Column::new(),
            times: Column::new(),
            misses: Misses::new(),
        }
    }
}

impl FastPath for RankedPath {
    fn serve<S: Simd>(&mut self, simd: S, chunk: Chunk) -> usize {
        let start = self.filter.now() + 1;
        simd.enter(
            #[inline(always)]
            || self.filter.compact(simd, chunk, &mut self.kept, &mut self.times),
        );
        self.sets.serve(simd, &self.kept, Some(&self.times), &mut self.misses);
        for Companion { queue, ledger, .. } in &mut self.companions {
            match queue {
                AnyQueue::Of8(queue) => ledger.serve(simd, &mut **queue, &self.misses, start),
                AnyQueue::Of16(queue) => ledger.serve(simd, &mut **queue, &self.misses, start),
                AnyQueue::Of32(queue) => ledger.serve(simd, &mut **queue, &self.misses, start),
                AnyQueue::Larger(queue) => ledger.serve(simd, queue, &self.misses, start),
            }
        }
        chunk.keys.len()
    }

    fn events(&self, cache: usize) -> Events {
        let ledger = &self.companions[cache].ledger;
        self.sets.events(ledger.savings, |key| ledger.came_dirty[ledger.slots.of(key)])
    }

    fn snapshot(&self, cache: usize) -> Snapshot {
        let Companion { marks, queue, ledger } = &self.companions[cache];
        let mut lines = match queue {
            AnyQueue::Of8(queue) => queue.lines(),
            AnyQueue::Of16(queue) => queue.lines(),
            AnyQueue::Of32(queue) => queue.lines(),
            AnyQueue::Larger(queue) => queue.lines(),
        };
        lines.iter_mut().for_each(|line| line.time &= !MARKED);
        for set in 0..ledger.slots.sets {
            lines.extend(
                self.sets.lines(set).enumerate().map(|(depth, key)| Timed {
                    key: key.with_note(
                        (key.written() || ledger.came_dirty[ledger.slots.of(key)]).into(),
                    ),
                    time: if depth == 0 {
                        self.filter.last_use(set)
                    } else {
                        self.sets.last_use(key)
                    },
                }),
            );
        }
        lines.sort_unstable_by_key(|line| line.time);
        let unmarked =
            |line: &&Timed| line.time < ledger.unmarked_at[line.key.set(ledger.slots.sets)];
        Snapshot {
            marks: marks.then(|| Marks {
                rule: marking::rule,
                random: Random::new(0),
                unmarked: lines.iter().filter(unmarked).map(|line| line.key).collect(),
                previous_phase: Vec::new(),
            }),
            lines: lines
                .iter()
                .map(|line| Cached { key: line.key, dirty: line.key.written() })
                .collect(),
        }
    }
}

impl Ledger {
    /// `start` is the time of the chunk's first request.
    fn serve<S: Simd>(&mut self, simd: S, queue: &mut impl Queue, misses: &Misses, start: u64) {
        simd.enter(
            #[inline(always)]
            move || self.serve_inlined(simd, queue, misses, start),
        );
    }

    #[inline(always)]
    fn serve_inlined<S: Simd>(
        &mut self,
        simd: S,
        queue: &mut impl Queue,
        misses: &Misses,
        start: u64,
    ) {
        let Self { slots, mut savings, .. } = *self;
        let (unmarked_at, came_dirty) = (&mut self.unmarked_at[..], &mut self.came_dirty[..]);
        for ((&request, &victim), &last_use) in
            misses.requests.iter().zip(misses.victims.iter()).zip(misses.last_uses.iter())
        {
            let (request, victim) = (Key(request), Key(victim));

            let (set, slot) = (victim.set(slots.sets), slots.of(victim));
            let was_dirty = std::mem::take(&mut came_dirty[slot]);
            savings.dirtyings += u64::from(was_dirty & victim.written());
            let mut rank = last_use + MARKED * u64::from(last_use >= unmarked_at[set]);
            if let Some(hit) = queue.take(simd, request) {
                savings.hits[0] += u64::from(!request.is_write());
                savings.hits[1] += u64::from(request.is_write());
                came_dirty[slot] = hit.written();
            } else if rank & queue.lowest_rank() >= MARKED {
                let now = start + request.index() as u64;
                for &key in queue.unmark_all() {
                    unmarked_at[Key(key).set(slots.sets)] = now;
                }
                unmarked_at[set] = now;
                rank = last_use;
            }
            queue.replace_lowest(
                simd,
                rank,
                victim.with_note((was_dirty | victim.written()).into()),
            );
        }
        self.savings = savings;
    }
}
