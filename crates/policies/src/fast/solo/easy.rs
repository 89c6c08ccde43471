//! The *easy* requests of a solo path, which are served by table with no branch.
//!
//! They are the hits on a marked line of the main cache, and whatever comes to a calm set without
//! ending the phase. The latter may overflow, and evict from the pool. That can wait until the run
//! of easy requests ends, since none of them looks at an unmarked line of the pool.

use super::cache::{Cache, State};
use super::draws::Draws;
use crate::fast::column::CHUNK;
use crate::fast::key::Key;
use crate::fast::mover::{Mover, Target};
use crate::fast::row::{self, VECTOR};
use crate::fast::simd::Simd;

/// The width of the rows whose matches need no decoding.
pub(super) const NARROW: usize = 4;
const COLUMNS: usize = 1 << NARROW;

pub(super) struct EasyRuns {
    mover: Box<Mover>,
    /// By a set's state and the request's [`column`].
    steps: [[Step; COLUMNS]; 1 << u8::BITS],
    /// The progress before each overflow, by [`Progress::overflows`].
    overflows: [Progress; 1 << u8::BITS],
}

/// What one request does.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Step {
    progress: Progress,
    next: State,
    /// On a miss, the line that makes way is one of this many least recent, or the very least.
    choices: u8,
    /// The [`Target`], or on a miss the least recent of them.
    depth: u8,
    entry: u8,
}

/// Three counts in a word, so that one addition moves them all and one test ends a run.
#[derive(Clone, Copy)]
struct Progress(u32);

impl Progress {
    const OVERFLOW: u32 = 1;
    /// Overflows are counted from as far below this as there is room, so one too many carries into it.
    const STOP: u32 = 1 << 7;
    const REQUEST: u32 = 1 << 9;
    /// The index of the next draw, which wraps around with the word.
    const DRAW: u32 = 1 << (u32::BITS - Draws::LEN.ilog2());

    #[inline(always)]
    fn overflows(self) -> usize {
        (self.0 as u8).into()
    }

    #[inline(always)]
    fn requests(self) -> usize {
        const { assert!(CHUNK < (Self::DRAW / Self::REQUEST) as usize) };
        (self.0 % Self::DRAW / Self::REQUEST) as usize
    }

    #[inline(always)]
    fn draw(self) -> usize {
        (self.0 / Self::DRAW) as usize
    }
}

impl Step {
    /// For a request that finds its line at `depth`, or not among the first `ways`.
    fn new(ways: usize, state: State, depth: Option<usize>) -> Self {
        let marked = usize::from(state.marked());
        let marking = |is_calm| State::new(state.marked() + 1, is_calm);
        let (progress, next, choices) = match depth {
            Some(depth) if depth < marked => (0, state, 0),
            _ if !state.is_calm() || marked > ways => (Progress::STOP, state, 0),
            Some(_) => (0, marking(true), 0),
            None if marked < ways => (Progress::DRAW, marking(true), ways - marked),
            None => (Progress::DRAW + Progress::OVERFLOW, marking(false), 0),
        };
        let Target { depth, entry, .. } = Target::new(depth.is_none(), depth.unwrap_or(ways - 1));
        let progress = Progress(progress + Progress::REQUEST);
        Self { progress, next, choices: choices as u8, depth: depth as u8, entry: entry as u8 }
    }
}

/// Where the step is for a request whose matches among `width` lines are `found`.
#[inline(always)]
fn column(width: usize, found: u64) -> usize {
    if width <= NARROW {
        found as usize % COLUMNS
    } else {
        (found | 1 << VECTOR).trailing_zeros() as usize
    }
}

impl EasyRuns {
    pub fn new(ways: usize) -> Self {
        let steps = |state| {
            let state = State(state as u8);
            let mut steps = [Step::new(ways, state, None); _];
            for depth in 0..ways {
                steps[column(ways, 1 << depth)] = Step::new(ways, state, Some(depth));
            }
            steps
        };
        let (mover, steps) = (Mover::new(ways), std::array::from_fn(steps));
        Self { mover, steps, overflows: [Progress(0); _] }
    }

    /// Serves `requests` up to one that is not easy. Notes in `replaced` the key that each found or
    /// evicted, and returns how many it served.
    #[inline(always)]
    pub fn serve<const WIDTH: usize>(
        &mut self,
        vectors: impl Simd,
        cache: &mut Cache,
        requests: &[u64],
        replaced: &mut [u64],
    ) -> usize {
        let first_overflow = Progress::STOP as usize - 1 - cache.phases.room();
        let mut progress =
            Progress(cache.draws.next as u32 * Progress::DRAW + first_overflow as u32);
        let (sets, mover) = (&mut cache.sets[..], &*self.mover);
        let rows = &mut cache.rows[..sets.len()];
        assert!(!sets.is_empty());
        for (key, replaced) in requests.iter().map(|&word| Key(word)).zip(&mut *replaced) {
            let number = key.set(sets.len());
            let (set, row) = (&mut sets[number], &mut rows[number].0.as_chunks_mut::<WIDTH>().0[0]);
            let found = row::matches(vectors, row, key);
            let step = self.steps[usize::from(set.state.0)][column(WIDTH, found)];
            let (before, after) = (progress, progress.0.wrapping_add(step.progress.0));
            if after & Progress::STOP != 0 {
                break;
            }
            (progress, set.state) = (Progress(after), step.next);
            self.overflows[before.overflows()] = before;
            let rank = { cache.draws.ahead[before.draw()] }.below(step.choices.into());
            let least_recent =
                Target { missed: found == 0, depth: step.depth.into(), entry: step.entry.into() };
            *replaced = mover.apply(vectors, row, key, least_recent.up(rank)).0;
        }
        cache.draws.next = progress.draw();
        for before in &self.overflows[first_overflow..progress.overflows()] {
            let (replaced, draw) =
                (&mut replaced[before.requests()], cache.draws.ahead[before.draw()]);
            *replaced = cache.overflow::<WIDTH>(vectors, Key(*replaced), draw).0;
        }
        progress.requests()
    }
}
