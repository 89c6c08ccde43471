//! I(P_{i-1}): the lines that the end of the last phase unmarked, side by side in one array.
//!
//! A line stays in its place, and loses its bit when it is marked or evicted. So an eviction writes
//! nothing that the next requests might have to wait for. The sets lie in descending order, each with
//! its most recent line first, which puts the candidates of an eviction in reverse order of rank.

use std::hint::select_unpredictable;

use super::bits::Bits;
use super::set::{ROW, Row, Set, Sets, Share, State, for_lines};
use crate::fast::chooser::Chooser;
use crate::fast::key::Key;
use crate::fast::row::{self, VECTOR};
use crate::fast::simd::Simd;
use crate::paper::{Fault, Rule};
use crate::random::Draw;

pub(super) struct Pool<B> {
    ways: u8,
    pub chooser: Chooser,
    /// With room to read or write a row at any place.
    lines: [u64; (1 << u8::BITS) + ROW],
    len: u8,
    /// The lines that are cached and unmarked.
    unmarked: B,
    /// The [`Share::tickets`] of each set that is represented and has an unmarked line.
    tickets: B,
}

/// What became of a request.
pub(super) struct Served {
    /// The key that it found or evicted.
    pub replaced: Key,
    pub is_hit: bool,
    pub is_companion_hit: bool,
}

impl<B: Bits> Pool<B> {
    pub fn new(ways: usize, rule: Rule) -> Self {
        let (ways, chooser) = (ways as u8, Chooser::new(rule));
        Self { ways, chooser, lines: [0; _], len: 0, unmarked: B::NONE, tickets: B::NONE }
    }

    /// Makes a set calm, and gives its row its unmarked lines back. That makes k, unless the set
    /// overflows and is about to be taken again.
    #[inline(always)]
    pub fn release<const WIDTH: usize>(&self, simd: impl Simd, Set { state, row, share }: Set<B>) {
        // Whether it has k marks already cannot be predicted, and then packing changes nothing.
        if usize::from(state.marked()) <= VECTOR {
            let (lanes, end) = (self.unmarked_of(share), state.marked().into());
            let lines = &self.lines[share.start.into()..];
            let end = for_lines!(share.len, |len| pack(simd, &lines[..len], lanes, row, end));
            simd.store(&mut row.0[end % (2 * VECTOR)..], simd.splat(Key::EMPTY.0));
        }
        (*state, share.len) = (State::new(state.marked(), true), 0);
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.len, self.unmarked, self.tickets) = (0, B::NONE, B::NONE);
    }

    /// Unmarks the lines of a set, which is below those taken so far, and takes them from its row.
    #[inline(always)]
    pub fn take<const WIDTH: usize>(&mut self, Set { state, row, share }: Set<B>) {
        let (start, len) = (self.len, std::mem::take(state).marked());
        let lines = B::from((1 << len) - 1) << start;
        let tickets = if self.chooser.is_skewed() { B::from(1) << start } else { lines };
        *share = Share { start, len, spare: self.ways, lines, tickets };
        for_lines!(len, |words| {
            self.lines[start.into()..][..words].copy_from_slice(&row.0[..words]);
            row.0[..words].fill(Key::EMPTY.0);
        });
        (self.len, self.unmarked) = (start + len, self.unmarked | lines);
        self.tickets = self.tickets | select_unpredictable(len > self.ways, tickets, B::NONE);
    }

    /// Serves a line that is not marked, of a set in the pool, and gives that set a mark. Whether it
    /// hits cannot be predicted, so a victim is chosen by `draw` either way.
    #[inline(always)]
    pub fn serve<const WIDTH: usize>(
        &mut self,
        simd: impl Simd,
        sets: &mut Sets<B>,
        key: Key,
        draw: Draw,
    ) -> Served {
        let (marked, share) = (sets.of(key).state.marked(), sets.share_of(key));
        let lines = &self.lines[share.start.into()..];
        let found = for_lines!(share.len, |len| row::matches(simd, &lines[..len], key));
        let (previous, unmarked) =
            (B::from(found) << share.start & share.lines, self.unmarked & share.lines);
        let by_type = self.chooser.evicts_by_type(Fault {
            type_is_represented: usize::from(marked) + unmarked.count() > self.ways.into(),
            type_has_unmarked: unmarked != B::NONE,
            type_in_previous_phase: true,
            item_in_previous_phase: previous != B::NONE,
        });
        // The requested set is a candidate even if it is not represented.
        let own = select_unpredictable(unmarked != B::NONE, share.tickets, B::NONE);
        let tickets = own | select_unpredictable(by_type, B::NONE, self.tickets);
        let victim = self.choose(simd, sets, tickets, draw);

        let is_hit = previous & unmarked != B::NONE;
        let place =
            select_unpredictable(is_hit, share.start + found.trailing_zeros() as u8, victim);
        let more_recent = (self.unmarked_of(share) & found.wrapping_sub(1)).count();
        let is_companion_hit = is_hit & (more_recent >= share.spare.into());
        let Set { state, share, .. } = sets.of(key);
        (*state, share.spare) = (State::new(marked + 1, false), share.spare.saturating_sub(1));
        let replaced = self.remove(sets, place);
        self.review(sets.share_of(key));
        Served { replaced, is_hit, is_companion_hit }
    }

    /// Makes room for a line of a set outside the pool.
    #[inline(always)]
    pub fn evict(&mut self, simd: impl Simd, sets: &Sets<B>, draw: Draw) -> Key {
        self.remove(sets, self.choose(simd, sets, self.tickets, draw))
    }

    /// The lines that a set had when the phase began, most recent first, and whether each is cached
    /// and unmarked still.
    #[inline(always)]
    pub fn lines_of(&self, share: &Share<B>) -> impl Iterator<Item = (Key, bool)> {
        let (lines, unmarked) = (&self.lines[share.start.into()..], self.unmarked_of(share));
        (0..share.len.into())
            .map(move |index: usize| (Key(lines[index]), unmarked >> index & 1 == 1))
    }

    /// The place of the line to evict, from the sets that have `tickets`.
    #[inline(always)]
    fn choose(&self, simd: impl Simd, sets: &Sets<B>, tickets: B, mut draw: Draw) -> u8 {
        let mut lines = tickets;
        if self.chooser.is_skewed() {
            lines = sets.share_of(self.line(pick(simd, tickets, &mut draw))).lines;
        }
        pick(simd, lines & self.unmarked, &mut draw)
    }

    #[inline(always)]
    fn remove(&mut self, sets: &Sets<B>, place: u8) -> Key {
        self.unmarked = self.unmarked & !(B::from(1) << place);
        self.review(sets.share_of(self.line(place)));
        self.line(place)
    }

    /// Gives a set its tickets or takes them away.
    #[inline(always)]
    fn review(&mut self, share: &Share<B>) {
        let is_candidate = (self.unmarked & share.lines).count() > share.spare.into();
        let (with, without) = (self.tickets | share.tickets, self.tickets & !share.tickets);
        self.tickets = select_unpredictable(is_candidate, with, without);
    }

    /// From the set's first line on.
    #[inline(always)]
    fn unmarked_of(&self, share: &Share<B>) -> u64 {
        ((self.unmarked & share.lines) >> share.start).low()
    }

    #[inline(always)]
    fn line(&self, place: u8) -> Key {
        Key(self.lines[usize::from(place)])
    }
}

/// Appends those `lines` that have a bit in `lanes` to the first `end` words of `row`, and returns
/// the new end. A vector's length after it is overwritten.
#[inline(always)]
fn pack<S: Simd>(simd: S, lines: &[u64], mut lanes: u64, row: &mut Row, mut end: usize) -> usize {
    for lines in lines.chunks_exact(S::LANES) {
        let chosen = lanes % (1 << S::LANES);
        simd.store(&mut row.0[end % (2 * VECTOR)..], simd.compress(simd.load(lines), chosen));
        (end, lanes) = (end + chosen.count(), lanes >> S::LANES);
    }
    end
}

/// A uniform one of the `bits`, which are ranked from the highest.
#[inline(always)]
fn pick<B: Bits>(simd: impl Simd, bits: B, draw: &mut Draw) -> u8 {
    bits.position(simd, bits.count() - 1 - draw.below(bits.count()))
}
