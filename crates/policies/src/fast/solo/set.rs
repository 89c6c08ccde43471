//! The sets of a solo path.

use crate::fast::key::Key;

/// The most lines that a set may have.
pub(super) const ROW: usize = 40;

/// A set's lines, most recent first, and empty keys. It is read and written in the same vectors as
/// when the set is calm, since a wider load would stall on those stores.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row(pub [u64; ROW]);

/// How many marks a set has and whether it is calm, in a byte.
#[derive(Clone, Copy, Debug, Default)]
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

/// All the sets, which are reached without a branch.
pub(super) struct Sets<B> {
    states: Box<[State]>,
    /// A calm set's row holds its k lines. Any other holds only the marked ones.
    rows: Box<[Row]>,
    shares: Box<[Share<B>]>,
    /// One less than the length of each, which is a power of two.
    mask: usize,
}

/// A set's part of the [pool](super::pool).
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(super) struct Share<B> {
    /// Where its lines start, and how many there are; 0 if it is outside the pool.
    pub start: u8,
    pub len: u8,
    /// How many unmarked lines it can hold without being represented.
    pub spare: u8,
    /// A bit for each of its lines.
    pub lines: B,
    /// Its chances in an eviction: those lines, or just the first if the eviction is skewed.
    pub tickets: B,
}

/// One set.
pub(super) struct Set<'a, B> {
    pub state: &'a mut State,
    pub row: &'a mut Row,
    pub share: &'a mut Share<B>,
}

impl<B: Clone + Default> Sets<B> {
    pub fn new(count: usize) -> Self {
        let len = count.next_power_of_two();
        Self {
            states: vec![State::default(); len].into(),
            rows: vec![Row([Key::EMPTY.0; ROW]); len].into(),
            shares: vec![Share::default(); len].into(),
            mask: len - 1,
        }
    }

    #[inline(always)]
    pub fn number(&self, key: Key) -> usize {
        key.set(self.mask + 1)
    }

    #[inline(always)]
    pub fn at(&mut self, number: usize) -> Set<'_, B> {
        let number = number & self.mask;
        // SAFETY: the number is at most the mask.
        unsafe {
            Set {
                state: self.states.get_unchecked_mut(number),
                row: self.rows.get_unchecked_mut(number),
                share: self.shares.get_unchecked_mut(number),
            }
        }
    }

    #[inline(always)]
    pub fn of(&mut self, key: Key) -> Set<'_, B> {
        self.at(self.number(key))
    }

    #[inline(always)]
    pub fn share_of(&self, key: Key) -> &Share<B> {
        // SAFETY: the number is at most the mask.
        unsafe { self.shares.get_unchecked(self.number(key) & self.mask) }
    }

    pub fn iter(&self) -> impl Iterator<Item = (State, &Row, &Share<B>)> {
        let tables = self.states.iter().zip(&self.rows).zip(&self.shares);
        tables.map(|((&state, row), share)| (state, row, share))
    }
}

/// Evaluates `$body` with `$len` as the words of a row that `$lines` lines need. Nearly always that
/// is two vectors, for which the body has no loop.
macro_rules! for_lines {
    ($lines:expr, |$len:ident| $body:expr) => {
        if usize::from($lines) <= 2 * WIDTH {
            let $len = 2 * WIDTH;
            $body
        } else {
            std::hint::cold_path();
            let $len = $crate::fast::solo::set::ROW;
            $body
        }
    };
}
pub(super) use for_lines;
