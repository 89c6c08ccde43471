//! The *easy* requests of a solo path, which are served by table with no branch.
//!
//! They are the hits on a marked line of the main cache, and whatever comes to a calm set without
//! ending the phase. The latter may overflow, and evict from the pool. That can wait until the run
//! of easy requests ends, since none of them looks at an unmarked line of the pool.

use super::bits::Bits;
use super::cache::Cache;
use super::draws::Draws;
use super::set::{Set, State};
use crate::fast::column::CHUNK;
use crate::fast::key::Key;
use crate::fast::mover::Mover;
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
        let progress = Progress(progress + Progress::REQUEST);
        Self { progress, next, choices: choices as u8 }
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

    /// Serves `requests` from the one at `first` up to one that is not easy, whose place it returns.
    /// Notes in `replaced` the key that each found or evicted.
    #[inline(always)]
    pub fn serve<const WIDTH: usize>(
        &mut self,
        vectors: impl Simd,
        cache: &mut Cache<impl Bits>,
        requests: &[u64],
        first: usize,
        replaced: &mut [u64],
    ) -> usize {
        let first_overflow = Progress::STOP as usize - 1 - cache.phases.room();
        let mut progress = Progress(
            cache.draws.next as u32 * Progress::DRAW
                + first as u32 * Progress::REQUEST
                + first_overflow as u32,
        );
        let (sets, mover, least_recent) = (&mut cache.sets, &*self.mover, cache.ways - 1);
        for place in first..requests.len() {
            let key = Key(requests[place]);
            let Set { state, row, .. } = sets.of(key);
            let row = &mut row.0.as_chunks_mut::<WIDTH>().0[0];
            let found = vectors.settle(row::matches(vectors, row, key)) % (1 << WIDTH);
            let steps = &self.steps[usize::from(state.0)];
            let step = steps[column(WIDTH, found)];
            let (before, after) = (progress, progress.0.wrapping_add(step.progress.0));
            if after & Progress::STOP != 0 {
                break;
            }
            (progress, *state) = (Progress(after), step.next);
            self.overflows[before.overflows()] = before;
            // The victim does not wait for `found`, so that the row's next use waits less.
            let choices = steps[column(WIDTH, 0)].choices;
            let victim = least_recent - { cache.draws.ahead[before.draw()] }.below(choices.into());
            replaced[place] = mover.move_or_displace(vectors, row, key, found, victim).0;
        }
        cache.draws.next = progress.draw();
        for before in &self.overflows[first_overflow..progress.overflows()] {
            let (replaced, draw) =
                (&mut replaced[before.requests()], cache.draws.ahead[before.draw()]);
            *replaced = cache.overflow(vectors, Key(*replaced), draw).0;
        }
        progress.requests()
    }
}
