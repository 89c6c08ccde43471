//! The sieve's first pass: from a tray of words to keys.

use super::super::super::word::{self, ADDRESS_MASK, MAX_TAGGED_SIZE, TAG_SHIFT, WRITE_SHIFT};
use super::super::compact::{Run, instructions};
use super::super::vector::{Lookahead, Vectors};
use super::{Column, Keying, LINE_BYTES, NO_KEY, TRAY};

/// The most keys that one call writes: less than a tray, then a tray's words and one long access.
pub const MAX_KEYS: usize = 2 * TRAY + MAX_TAGGED_SIZE / *LINE_BYTES.start() as usize + 2;

/// What [`fill`] has done.
#[derive(Default)]
pub struct Filled {
    pub keys: usize,
    /// How many pieces there were. Those without a key are repeats.
    pub pieces: u64,
    /// How many of the pieces are writes.
    pub writes: u64,
    pub taken: Run,
    /// Whether it has come to the end of the words, or to an escape that it cannot take.
    pub is_blocked: bool,
}

/// Makes keys of about a tray of `words`.
#[inline(always)]
pub fn fill<V: Vectors>(
    v: V,
    keying: Keying,
    words: &[u64],
    keys: &mut Column,
    ahead: &mut Lookahead,
) -> Filled {
    // An access's offset in its line and its size add up to more than a line only if it leaves that
    // line. An escape's top bits make sure of it.
    let line_bytes = 1 << keying.shift;
    let reach_bits = 1 << 63 | (MAX_TAGGED_SIZE as u64) << TAG_SHIFT | (line_bytes - 1);
    let tray = &words[..words.len().min(TRAY)];
    let zero = v.splat(0);
    let mut filler =
        Filler { v, keying, keys, filled: Filled::default(), writes: zero, instructions: zero };
    'tray: while filler.filled.keys < TRAY && filler.filled.taken.words < TRAY {
        let mut previous = v.splat(NO_KEY);
        for group in tray[filler.filled.taken.words..].chunks_exact(V::LANES) {
            ahead.advance(V::LANES / 2);
            let group = v.load(group);
            let irregular = v.above(v.add_bytes(v.and(group, reach_bits)), line_bytes);
            if irregular != 0 {
                std::hint::cold_path();
                let regular = irregular.trailing_zeros() as usize;
                filler.take_vector(v.first(group, regular), previous);
                filler.filled.taken.words += regular;
                break;
            }
            previous = filler.take_vector(group, previous);
            filler.filled.taken.words += V::LANES;
        }
        // Masked accesses often come in pairs.
        loop {
            if !filler.take_one(&words[filler.filled.taken.words..]) {
                filler.filled.is_blocked = true;
                break 'tray;
            }
            let next = tray.get(filler.filled.taken.words);
            if !next.is_some_and(|&next| word::is_escape(next)) || filler.filled.keys >= TRAY {
                break;
            }
        }
    }
    let Filler { mut filled, writes, instructions, .. } = filler;
    filled.writes += v.total(writes);
    filled.taken.instructions += v.total(instructions);
    filled
}

struct Filler<'a, V: Vectors> {
    v: V,
    keying: Keying,
    keys: &'a mut Column,
    filled: Filled,
    /// What is yet to be added to `filled`, lane by lane.
    writes: V::Words,
    instructions: V::Words,
}

impl<V: Vectors> Filler<'_, V> {
    /// Takes markers, and accesses within one line. `previous` is what it gave for the words just
    /// before them, or else no key.
    #[inline(always)]
    fn take_vector(&mut self, words: V::Words, previous: V::Words) -> V::Words {
        let Self { v, keying, ref mut filled, .. } = *self;
        let keys = v.and(words, Keying::BITS);
        self.writes = v.add(self.writes, v.shift_right(keys, WRITE_SHIFT));
        let keys = v.shift_right(keys, keying.shift);
        self.instructions = v.add(self.instructions, instructions(v, words));
        let accesses = v.above(words, ADDRESS_MASK);
        let keys = v.select_above(words, ADDRESS_MASK, keys, v.splat(NO_KEY));
        // A third repeat the word just before them, and are spared the second pass.
        let lanes = accesses & keying.differ(v, keys, v.preceding(previous, keys));
        // SAFETY: `fill` stays within `MAX_KEYS`, after which there is room for a vector.
        unsafe { v.store(self.keys.0.as_mut_ptr().add(filled.keys), v.compress(keys, lanes)) };
        filled.keys += lanes.count_ones() as usize;
        filled.pieces += u64::from(accesses.count_ones());
        keys
    }

    /// Takes the marker or access that `words` start with; false if there is none.
    #[inline(always)]
    fn take_one(&mut self, words: &[u64]) -> bool {
        let (word, rest) = match words.split_first() {
            Some((&word, rest)) if !word::is_escape(word) => (word, rest),
            _ if let Some(masked) = word::masked_run(words) => masked,
            _ => return false,
        };
        let (filled, shift) = (&mut self.filled, self.keying.shift);
        filled.taken.words += words.len() - rest.len();
        filled.taken.instructions += word::instructions(word);
        if word::is_marker(word) {
            return true;
        }
        let size = word::shape(word).size().max(1);
        let last_byte = (word & ((1 << shift) - 1)) + u64::from(size - 1);
        let (key, lines) = ((word & Keying::BITS) >> shift, (last_byte >> shift) + 1);
        // Whether there are two cannot be predicted; more are rare.
        let keys = &mut self.keys.0[filled.keys..];
        keys[..2].copy_from_slice(&[key, key + 1]);
        if lines > 2 {
            std::hint::cold_path();
            keys[..lines as usize].iter_mut().zip(key..).for_each(|(place, key)| *place = key);
        }
        filled.keys += lines as usize;
        filled.pieces += lines;
        filled.writes += lines * (word >> WRITE_SHIFT & 1);
        true
    }
}
