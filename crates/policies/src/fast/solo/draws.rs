//! A generator's draws, made ahead a vector at a time.

use crate::fast::column::CHUNK;
use crate::random::{Draw, Random};

/// A ring of two halves. The one that [`Draws::next`] has left is filled anew between chunks.
pub(super) struct Draws {
    pub ahead: [Draw; Self::LEN],
    pub next: usize,
    /// The half that holds the earlier draws.
    earlier: usize,
    /// The generator as it was before each half's draws, the earlier first, and after them.
    generators: [Random; 3],
}

impl Draws {
    pub const LEN: usize = 2 * CHUNK;

    pub fn new(generator: Random) -> Self {
        let generators = std::array::from_fn(|_| generator.clone());
        let mut draws = Self { ahead: [Draw::default(); _], next: 0, earlier: 0, generators };
        draws.refill_earlier();
        draws.refill_earlier();
        draws
    }

    /// The generator as it is after the draws that have been used.
    pub fn generator(&self) -> Random {
        let mut generator = self.generators[usize::from(self.next / CHUNK != self.earlier)].clone();
        for _ in 0..self.next % CHUNK {
            generator.draw();
        }
        generator
    }

    /// Makes sure of a draw for each request of a chunk.
    #[inline(always)]
    pub fn replenish(&mut self) {
        if self.next / CHUNK != self.earlier {
            self.refill_earlier();
        }
    }

    #[inline(always)]
    pub fn peek(&self) -> Draw {
        self.ahead[self.next % Self::LEN]
    }

    #[inline(always)]
    pub fn skip_if(&mut self, is_used: bool) {
        self.next = (self.next + usize::from(is_used)) % Self::LEN;
    }

    #[inline(always)]
    fn refill_earlier(&mut self) {
        let mut source = self.generators[2].clone();
        for draw in &mut self.ahead[self.earlier * CHUNK..][..CHUNK] {
            *draw = source.draw();
        }
        self.generators.rotate_left(1);
        (self.generators[2], self.earlier) = (source, 1 - self.earlier);
    }
}
