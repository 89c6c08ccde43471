//! The state of a solo path, and an access to any of its sets.

use std::hint::select_unpredictable;

use cachemodel::Geometry;

use super::bits::Bits;
use super::draws::Draws;
use super::pool::{Pool, Served};
use super::set::{Row, Set, Sets, State, for_lines};
use crate::fast::key::Key;
use crate::fast::mover;
use crate::fast::phases::Phases;
use crate::fast::row::{self, VECTOR};
use crate::fast::simd::Simd;
use crate::fast::snapshot::{Cached, Marks, Snapshot};
use crate::paper::Rule;
use crate::random::{Draw, Random};

pub(super) struct Outcome {
    /// The key that the request found or evicted, or else an empty one.
    pub replaced: Key,
    pub ended_phase: bool,
}

pub(super) struct Cache<B> {
    pub ways: usize,
    pub sets: Sets<B>,
    pub phases: Phases,
    pool: Pool<B>,
    pub draws: Draws,
    pub companion_hits: u64,
}

impl<B: Bits> Cache<B> {
    pub fn new(geometry: Geometry, rule: Rule, seed: u64) -> Self {
        Self {
            ways: geometry.ways(),
            sets: Sets::new(geometry.sets()),
            phases: Phases::new(geometry.companion()),
            pool: Pool::new(geometry.ways(), rule),
            draws: Draws::new(Random::new(seed)),
            companion_hits: 0,
        }
    }

    /// Completes a miss on a calm set whose lines were all marked, if it does not end the phase.
    /// The new line is in its row, and has pushed out `displaced`. Returns the line that leaves.
    #[inline(always)]
    pub fn overflow(&mut self, simd: impl Simd, displaced: Key, draw: Draw) -> Key {
        let number = self.sets.number(displaced);
        self.sets.at(number).row.0[self.ways % (2 * VECTOR)] = displaced.0;
        self.phases.mark(number, self.ways as u8, self.ways);
        self.pool.evict(simd, &self.sets, draw)
    }

    /// Serves a request that is not easy. `vectors` are those with which a calm set's `WIDTH` words
    /// are served.
    #[inline(always)]
    pub fn serve<const WIDTH: usize>(&mut self, vectors: impl Simd, key: Key) -> Outcome {
        let number = self.sets.number(key);
        let mut ended_phase = false;
        let marked = self.sets.of(key).state.marked();
        if usize::from(marked) >= self.ways {
            if let Some(replaced) = self.hit_in_companion::<WIDTH>(vectors, number, key) {
                return Outcome { replaced, ended_phase };
            }
            ended_phase = self.phases.mark(number, marked, self.ways);
            if ended_phase {
                vectors.enter(
                    #[inline(always)]
                    || self.end_phase::<WIDTH>(vectors),
                );
            }
        }
        let set = self.sets.at(number);
        let (marked, mut note) = (usize::from(set.state.marked()), key.0 & Key::WRITTEN);
        let replaced = if set.share.len > 0 {
            let Served { replaced, is_hit, is_companion_hit } =
                self.pool.serve::<WIDTH>(vectors, &mut self.sets, key, self.draws.peek());
            self.draws.skip_if(!is_hit);
            self.companion_hits += u64::from(is_companion_hit);
            note |= select_unpredictable(is_hit, replaced.0 & Key::WRITTEN, 0);
            replaced
        } else {
            *set.state = State::new(marked as u8 + 1, marked + 1 == self.ways);
            // Until its set fills, and until the first phase ends, there is room.
            if marked < self.ways || self.phases.pool.is_empty() {
                Key::EMPTY
            } else {
                let draw = self.draws.peek();
                self.draws.skip_if(true);
                self.pool.evict(vectors, &self.sets, draw)
            }
        };
        let (row, word) = (&mut self.sets.at(number).row.0, key.with_note(note as usize).0);
        for_lines!(marked + 1, |len| row::push_front(vectors, &mut row[..len], marked, word));
        Outcome { replaced, ended_phase }
    }

    /// Serves a marked line that is not among its set's first k, and returns its old key.
    #[inline(always)]
    fn hit_in_companion<const WIDTH: usize>(
        &mut self,
        vectors: impl Simd,
        number: usize,
        key: Key,
    ) -> Option<Key> {
        let Set { state, row: Row(row), .. } = self.sets.at(number);
        for_lines!(state.marked(), |len| {
            let depth = row::matches(vectors, &row[..len], key).trailing_zeros() as usize;
            if depth >= len {
                return None;
            }
            self.companion_hits += 1;
            Some(mover::promote(vectors, &mut row[..len], key, depth, false))
        })
    }

    #[inline(always)]
    fn end_phase<const WIDTH: usize>(&mut self, simd: impl Simd) {
        for &number in &self.phases.pool {
            self.pool.release::<WIDTH>(simd, self.sets.at(number));
        }
        self.phases.end(simd);
        self.pool.clear();
        for &number in self.phases.pool.iter().rev() {
            self.pool.take::<WIDTH>(self.sets.at(number));
        }
    }

    /// Whether `key` is for the line that a set of the pool used last before it was unmarked, and
    /// that line is clean and has been neither evicted nor marked.
    #[inline(always)]
    pub fn has_kept_clean(&self, key: Key) -> bool {
        let latest = self.pool.lines_of(self.sets.share_of(key)).next();
        latest.is_some_and(|(line, is_kept)| is_kept & line.is_same_line(key) & !line.written())
    }

    pub fn snapshot(&self) -> Snapshot {
        let (mut lines, mut unmarked, mut previous_phase) = (Vec::new(), Vec::new(), Vec::new());
        for (state, row, share) in self.sets.iter() {
            let marked = state.marked().into();
            let in_row = if state.is_calm() { self.ways } else { marked };
            let in_pool = self.pool.lines_of(share).filter(|&(_, is_kept)| is_kept);
            let keys = row.0[..in_row].iter().map(|&word| Key(word));
            let keys: Vec<Key> = keys.chain(in_pool.map(|(key, _)| key)).collect();
            lines.extend(keys.iter().rev().map(|&key| Cached { key, dirty: key.written() }));
            unmarked.extend(&keys[marked..]);
            previous_phase.extend(self.pool.lines_of(share).map(|(key, _)| key));
        }
        let (rule, random) = (self.pool.chooser.rule, self.draws.generator());
        Snapshot { lines, marks: Some(Marks { rule, random, unmarked, previous_phase }) }
    }
}
