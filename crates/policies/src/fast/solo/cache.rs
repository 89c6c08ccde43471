//! The state of a solo path, and an access to any of its sets.

use std::hint::select_unpredictable;

use cachemodel::Geometry;

use super::draws::Draws;
use crate::fast::chooser::Chooser;
use crate::fast::key::Key;
use crate::fast::mover;
use crate::fast::phases::{OUTSIDE, Phases};
use crate::fast::row;
use crate::fast::simd::Simd;
use crate::fast::snapshot::{Cached, Marks, Snapshot};
use crate::fast::weights::Weights;
use crate::paper::{Fault, Rule};
use crate::random::{Draw, Random};

/// The most lines that a set may have.
pub(super) const ROW: usize = 40;

/// Empty beyond the set's lines. It is read and written in the same vectors as when the set is
/// calm, since a wider load would stall on those stores.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row(pub [u64; ROW]);

pub(super) struct Outcome {
    /// The key that the request found or evicted, or else an empty one.
    pub replaced: Key,
    pub ended_phase: bool,
}

/// How many marks a set has and whether it is calm, in a byte.
#[derive(Clone, Copy, Debug)]
pub(super) struct State(pub u8);

impl State {
    #[inline(always)]
    pub fn new(marked: u8, is_calm: bool) -> Self {
        Self(2 * marked + u8::from(is_calm))
    }

    #[inline(always)]
    pub fn marked(self) -> u8 {
        self.0 / 2
    }

    pub fn is_calm(self) -> bool {
        self.0 % 2 == 1
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(align(8))]
pub(super) struct Set {
    pub state: State,
    cached: u8,
    /// If it is in the pool, how many lines it had when the phase began.
    previous: u8,
    /// Its index in the pool.
    place: u16,
}

impl Set {
    #[inline(always)]
    fn marked(self) -> u8 {
        self.state.marked()
    }

    #[inline(always)]
    fn unmarked(self) -> usize {
        usize::from(self.cached - self.marked())
    }
}

pub(super) struct Cache {
    pub ways: usize,
    pub sets: Vec<Set>,
    pub rows: Vec<Row>,
    pub phases: Phases,
    /// I(P_{i-1}): the rows of the pool as they were when the phase began.
    previous_rows: Vec<Row>,
    weights: Weights<1>,
    chooser: Chooser,
    pub draws: Draws,
    pub companion_hits: u64,
}

/// Evaluates `$body` with `$words` as the part of `$row` that `$lines` lines need. Nearly always
/// that is its first two vectors, for which the body has no loop.
macro_rules! on_lines {
    ($row:expr, $lines:expr, |$words:ident| $body:expr) => {
        if usize::from($lines) <= 2 * WIDTH {
            let $words = &mut $row.0[..2 * WIDTH];
            $body
        } else {
            let $words = &mut $row.0[..];
            $body
        }
    };
}

impl Cache {
    pub fn new(geometry: Geometry, rule: Rule, seed: u64) -> Self {
        let sets = geometry.sets().next_power_of_two();
        Self {
            ways: geometry.ways(),
            sets: vec![
                Set { state: State::new(0, false), cached: 0, previous: 0, place: OUTSIDE };
                sets
            ],
            rows: vec![Row([Key::EMPTY.0; ROW]); sets],
            phases: Phases::new(geometry.companion()),
            previous_rows: vec![Row([0; ROW]); geometry.companion() + 1],
            weights: Weights::default(),
            chooser: Chooser::new(rule),
            draws: Draws::new(Random::new(seed)),
            companion_hits: 0,
        }
    }

    /// Completes a miss on a calm set whose lines were all marked, if it does not end the phase.
    /// The new line is in its row, and has pushed out `displaced`. Returns the line that leaves.
    #[inline(always)]
    pub fn overflow<const WIDTH: usize>(
        &mut self,
        vectors: impl Simd,
        displaced: Key,
        draw: Draw,
    ) -> Key {
        let number = displaced.set(self.sets.len());
        self.rows[number].0[self.ways] = displaced.0;
        self.sets[number].cached += 1;
        self.phases.mark(number, self.ways as u8, self.ways);
        self.evict_from_pool::<WIDTH>(vectors, draw)
    }

    /// Serves a request that is not easy. `vectors` are those with which a calm set's `WIDTH` words
    /// are served.
    #[inline(always)]
    pub fn serve<const WIDTH: usize>(&mut self, vectors: impl Simd, key: Key) -> Outcome {
        let number = key.set(self.sets.len());
        if let Some(replaced) = self.hit_in_pool::<WIDTH>(vectors, number, key) {
            return Outcome { replaced, ended_phase: false };
        }
        let set = self.sets[number];
        let found = on_lines!(self.rows[number], set.cached, |row| row::matches(vectors, row, key));
        let mut depth = found.trailing_zeros() as usize;
        self.companion_hits += u64::from((found != 0) & (depth >= self.ways));
        let (mut ended_phase, mut elsewhere) = (false, None);
        if depth >= set.marked().into() {
            ended_phase = self.phases.mark(number, set.marked(), self.ways);
            if ended_phase {
                vectors.enter(
                    #[inline(always)]
                    || self.end_phase::<WIDTH>(vectors),
                );
            }
            if found == 0 {
                (depth, elsewhere) = self.make_room::<WIDTH>(vectors, number, key);
            }
            let set = &mut self.sets[number];
            let is_calm = usize::from(set.cached) == self.ways && set.place == OUTSIDE;
            set.state = State::new(set.marked() + 1, is_calm);
            if set.place != OUTSIDE {
                let set = *set;
                self.weights.set(vectors, 0, set.place.into(), self.weight(set));
            }
        }
        let old = on_lines!(self.rows[number], self.sets[number].cached, |row| mover::promote(
            vectors,
            row,
            key,
            depth,
            found == 0
        ));
        Outcome { replaced: elsewhere.unwrap_or(old), ended_phase }
    }

    /// A short cut for the commonest case: an unmarked line of the pool is marked, and does not
    /// overflow. Returns its old key.
    #[inline(always)]
    fn hit_in_pool<const WIDTH: usize>(
        &mut self,
        vectors: impl Simd,
        number: usize,
        key: Key,
    ) -> Option<Key> {
        let (set, row) = (&mut self.sets[number], &mut self.rows[number].0[..2 * WIDTH]);
        let (cached, marked) = (usize::from(set.cached), usize::from(set.marked()));
        if (set.place == OUTSIDE) | (cached > row.len()) | (marked >= self.ways) {
            return None;
        }
        let depth = row::matches(vectors, row, key).trailing_zeros() as usize;
        if depth >= row.len() {
            return None;
        }
        debug_assert!(depth >= marked, "such a hit is easy");
        self.companion_hits += u64::from(depth >= self.ways);
        let lightens = (cached > self.ways) & self.chooser.weighs_each(set.unmarked());
        self.weights.add(vectors, 0, set.place.into(), -i16::from(lightens));
        set.state = State::new(set.marked() + 1, false);
        Some(mover::promote(vectors, row, key, depth, false))
    }

    #[inline(always)]
    fn end_phase<const WIDTH: usize>(&mut self, simd: impl Simd) {
        for &number in &self.phases.pool {
            let set = &mut self.sets[number];
            (set.place, set.state) = (OUTSIDE, State::new(set.marked(), true));
        }
        self.phases.end(simd);
        self.weights.clear(self.phases.pool.len());
        for (place, &number) in self.phases.pool.iter().enumerate() {
            let set = &mut self.sets[number];
            (set.state, set.previous, set.place) = (State::new(0, false), set.cached, place as u16);
            self.weights.add(simd, 0, place, self.weight(self.sets[number]));
            let previous = &mut self.previous_rows[place].0;
            on_lines!(self.rows[number], self.sets[number].cached, |row| previous[..row.len()]
                .copy_from_slice(row));
        }
    }

    /// Returns the depth that the missed line takes, and the line evicted from the pool if any.
    #[inline(always)]
    fn make_room<const WIDTH: usize>(
        &mut self,
        vectors: impl Simd,
        number: usize,
        key: Key,
    ) -> (usize, Option<Key>) {
        let set = self.sets[number];
        let (cached, mut evicted) = (usize::from(set.cached), None);
        if cached >= self.ways && !self.phases.pool.is_empty() {
            let mut draw = self.draws.take();
            if set.place != OUTSIDE {
                let previous =
                    on_lines!(self.previous_rows[usize::from(set.place)], set.previous, |row| {
                        row::matches(vectors, row, key)
                    });
                let fault = Fault {
                    type_is_represented: cached > self.ways,
                    type_has_unmarked: set.unmarked() > 0,
                    type_in_previous_phase: true,
                    item_in_previous_phase: previous != 0,
                };
                if self.chooser.evicts_by_type(fault) {
                    return (cached - 1 - draw.below(set.unmarked()), None);
                }
                // The requested set is a candidate even if it is not represented.
                self.weights.set(vectors, 0, set.place.into(), self.chooser.weight(set.unmarked()));
            }
            evicted = Some(self.evict_from_pool::<WIDTH>(vectors, draw));
        }
        self.sets[number].cached += 1;
        (usize::from(self.sets[number].cached) - 1, evicted)
    }

    /// Cache-wide or skewed eviction.
    #[inline(always)]
    fn evict_from_pool<const WIDTH: usize>(&mut self, vectors: impl Simd, mut draw: Draw) -> Key {
        let rank = draw.below(self.weights.total(0));
        let place = self.weights.locate(vectors, 0, rank);
        let number = self.phases.pool[place];
        let set = self.sets[number];
        let within = rank - self.weights.start(0, place) as usize;
        let rank = if self.chooser.is_skewed() { draw.below(set.unmarked()) } else { within };
        let depth = usize::from(set.cached) - 1 - rank;
        let evicted = Key(self.rows[number].0[depth]);
        on_lines!(self.rows[number], set.cached, |row| row::remove(vectors, row, depth));
        self.sets[number].cached = set.cached - 1;
        let change = self.weight(Set { cached: set.cached - 1, ..set })
            - self.chooser.weight(set.unmarked());
        self.weights.add(vectors, 0, place, change);
        evicted
    }

    /// A set's chance of losing a line to a fault on another set.
    #[inline(always)]
    fn weight(&self, set: Set) -> i16 {
        let represented = usize::from(set.cached) > self.ways;
        select_unpredictable(represented, self.chooser.weight(set.unmarked()), 0)
    }

    pub fn snapshot(&self) -> Snapshot {
        let (mut lines, mut unmarked) = (Vec::new(), Vec::new());
        for (set, row) in self.sets.iter().zip(&self.rows) {
            let keys = row.0[..set.cached.into()].iter().map(|&word| Key(word));
            lines.extend(keys.clone().rev().map(|key| Cached { key, dirty: key.written() }));
            unmarked.extend(keys.skip(set.marked().into()));
        }
        let previous = self.phases.pool.iter().zip(&self.previous_rows);
        let previous =
            previous.flat_map(|(&number, row)| &row.0[..self.sets[number].previous.into()]);
        let previous_phase = previous.map(|&word| Key(word)).collect();
        let (rule, random) = (self.chooser.rule, self.draws.generator());
        Snapshot { lines, marks: Some(Marks { rule, random, unmarked, previous_phase }) }
    }
}
