//! One access to a set that is a row of keys, most recent first.

use std::hint::select_unpredictable;

use super::key::Key;
use super::row::{self, VECTOR};
use super::simd::{Simd, lane_source};

/// What the first key of a row keeps of the one that it replaces. A hit keeps the whole note, and
/// a miss only the way.
const KEPT_ON_HIT: u64 = !Key::LINE;
const KEPT_ON_MISS: u64 = !Key::LINE & !Key::WRITTEN;

/// What it takes from the request.
const BROUGHT: u64 = Key::LINE | Key::WRITTEN;

const LAST_MOVE: usize = (1 << VECTOR) - 1;

/// A row that fits in a vector is updated by table, so that no word leaves the vector unit.
#[derive(Debug)]
#[repr(C, align(64))]
pub(super) struct Mover {
    /// By what [`row::matches`] gives: one bit for a hit, and none for a miss that displaces the
    /// least recent line. The last entries, backwards, are for a miss that displaces the line at a
    /// depth.
    moves: [Move; LAST_MOVE + 1],
    ways: usize,
}

#[derive(Debug)]
struct Move {
    sources: [u64; VECTOR],
    kept: [u64; VECTOR],
}

impl Mover {
    pub fn new(ways: usize) -> Box<Self> {
        let for_matches = |matches: usize| {
            let (depth, kept) = match matches {
                0 => (ways - 1, KEPT_ON_MISS),
                _ if matches.is_power_of_two() => (matches.ilog2() as usize, KEPT_ON_HIT),
                _ => ((LAST_MOVE - matches) % VECTOR, KEPT_ON_MISS),
            };
            let source = |lane| match lane {
                0 => depth,
                _ if lane <= depth => lane - 1,
                _ => lane,
            };
            Move {
                sources: std::array::from_fn(|lane| lane_source(source(lane))),
                kept: std::array::from_fn(|lane| if lane == 0 { kept } else { u64::MAX }),
            }
        };
        Box::new(Self { moves: std::array::from_fn(for_matches), ways })
    }

    /// Puts the requested line first, and returns what it replaces: its own old key, or the least
    /// recent.
    #[inline(always)]
    pub fn move_to_front<S: Simd, const WIDTH: usize>(
        &self,
        simd: S,
        row: &mut [u64; WIDTH],
        request: Key,
    ) -> Key {
        let found = row::matches(simd, row, request);
        let ways = if WIDTH <= 2 { WIDTH } else { self.ways };
        let depth = (found | 1 << (ways - 1)).trailing_zeros() as usize;
        self.apply(simd, row, request, Target { missed: found == 0, depth, entry: found as usize })
    }

    /// The same for a request whose matches are `found`, and which on a miss displaces the line at
    /// the depth `victim`.
    #[inline(always)]
    pub fn move_or_displace<S: Simd, const WIDTH: usize>(
        &self,
        simd: S,
        row: &mut [u64; WIDTH],
        request: Key,
        found: u64,
        victim: usize,
    ) -> Key {
        let missed = found == 0;
        let depth = select_unpredictable(missed, victim, found.trailing_zeros() as usize);
        let entry = select_unpredictable(missed, LAST_MOVE ^ victim, found as usize);
        self.apply(simd, row, request, Target { missed, depth, entry })
    }

    #[inline(always)]
    fn apply<S: Simd, const WIDTH: usize>(
        &self,
        simd: S,
        row: &mut [u64; WIDTH],
        request: Key,
        target: Target,
    ) -> Key {
        if WIDTH != S::LANES || WIDTH == 1 {
            return promote(simd, row, request, target.depth % WIDTH, target.missed);
        }
        let Move { sources, kept } = &self.moves[target.entry & LAST_MOVE];
        let moved = simd.permute(simd.load(row), simd.load(sources));
        let new = simd.and(simd.splat(request.0), simd.load(&[BROUGHT, 0, 0, 0, 0, 0, 0, 0]));
        simd.store(row, simd.or(simd.and(moved, simd.load(kept)), new));
        let mut words = [0; WIDTH];
        simd.store(&mut words, moved);
        Key(words[0])
    }
}

/// The key that a request replaces, as a depth and as an entry of the table. A row needs only one.
struct Target {
    missed: bool,
    depth: usize,
    entry: usize,
}

/// Puts the requested line first in a row of any length, in place of the key at `depth`, and
/// returns that key.
#[inline(always)]
pub(super) fn promote(
    simd: impl Simd,
    row: &mut [u64],
    request: Key,
    depth: usize,
    missed: bool,
) -> Key {
    let (old, kept) = (row[depth], select_unpredictable(missed, KEPT_ON_MISS, KEPT_ON_HIT));
    row::push_front(simd, row, depth, request.0 & BROUGHT | old & kept);
    Key(old)
}

/// Totals of what a cache has displaced.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    pub misses: u64,
    pub write_misses: u64,
    pub written_victims: u64,
}

impl Totals {
    /// Counts each request that replaced a key of another line as a miss.
    #[inline(always)]
    pub fn add(&mut self, requests: &[u64], replaced: &[u64]) {
        let (mut misses, mut writes, mut written) = (0, 0, 0);
        for (&request, &old) in requests.iter().zip(replaced) {
            let missed = if Key(request).is_same_line(Key(old)) { 0 } else { u64::MAX };
            misses += missed & 1;
            writes += missed & request & Key::IS_WRITE;
            written += missed & old & Key::WRITTEN;
        }
        self.misses += misses;
        self.write_misses += writes / Key::IS_WRITE;
        self.written_victims += written / Key::WRITTEN;
    }
}
