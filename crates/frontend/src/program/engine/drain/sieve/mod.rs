//! The hot loop under [`Thinning`]: turns words into the few pieces that are not repeats.
//!
//! A tray of words goes through three passes. The [first](fill) makes a *key* of each piece, the
//! second notes which key came before each in its class, and the third compares the two. In a single
//! pass each store's address would hang on the load before it.

mod fill;

use std::ops::RangeInclusive;

use super::super::word::{ADDRESS_MASK, WRITE_SHIFT};
use super::compact::Run;
use super::vector::{Avx2, Avx512, Lookahead, Vectors};
use crate::{Batch, Kind, Repeats, Shape, Thinning};
use fill::{Filled, fill};

/// How many words go through the passes together, so that they stay in the host's first-level cache.
const TRAY: usize = 512;
/// The second pass takes this many keys at a time, which is at least a vector.
const GROUP: usize = 8;
/// With shorter lines too many accesses touch several; a longer one's offsets outgrow a byte.
const LINE_BYTES: RangeInclusive<u64> = 16..=128;
/// More classes would drop little more.
const MAX_CLASSES: usize = 512;

/// No piece has this key.
const NO_KEY: u64 = u64::MAX;

/// What one thread has last done in each class.
pub struct Sieve {
    keying: Keying,
    latest: Box<[u64]>,
    keys: Box<Column>,
    before: Box<Column>,
}

/// Room for the keys that the first pass can make, and padding.
#[repr(align(64))]
struct Column([u64; fill::MAX_KEYS + GROUP]);

/// A key is an access word's address and write bit, shifted right so that its line comes lowest.
#[derive(Clone, Copy)]
struct Keying {
    shift: u32,
}

impl Keying {
    const BITS: u64 = ADDRESS_MASK | 1 << WRITE_SHIFT;

    /// A bit for each key that does something that the one `before` it has not done.
    #[inline(always)]
    fn differ<V: Vectors>(self, v: V, keys: V::Words, before: V::Words) -> u32 {
        // A read needs only the same line. A write needs the same line, written.
        let needed = v.or(keys, v.splat(!(1 << WRITE_SHIFT >> self.shift)));
        v.overlap(v.xor(keys, before), needed)
    }
}

impl Sieve {
    /// `None` if it would not pay.
    pub fn new(thinning: Thinning) -> Option<Self> {
        let column = || Box::new(Column([0; _]));
        (LINE_BYTES.contains(&thinning.line_bytes()) && Avx2::detect().is_some()).then(|| Self {
            keying: Keying { shift: thinning.line_bytes().ilog2() },
            latest: vec![NO_KEY; thinning.classes().min(MAX_CLASSES)].into(),
            keys: column(),
            before: column(),
        })
    }

    /// Appends some of the pieces in `words` to `batch`, and counts the rest there as repeats. Stops
    /// at an escape that it leaves to the caller.
    pub fn sift(&mut self, words: &[u64], batch: &mut Batch) -> Run {
        match Avx512::detect() {
            Some(vectors) => self.sift_with(vectors, words, batch),
            None => self.sift_with(Avx2::detect().expect("`new` has checked"), words, batch),
        }
    }

    /// Takes note of an access that reaches the sink by another way.
    pub fn make_way_for(&mut self, address: u64, size: u32) {
        let last_byte = address.saturating_add(u64::from(size.saturating_sub(1)));
        for line in address >> self.keying.shift..=last_byte >> self.keying.shift {
            self.latest[line as usize & (self.latest.len() - 1)] = NO_KEY;
        }
    }

    fn sift_with(&mut self, vectors: impl Vectors, words: &[u64], batch: &mut Batch) -> Run {
        let mut run = Run::default();
        vectors.enter(
            #[inline(always)]
            || {
                loop {
                    let rest = &words[run.words..];
                    let mut ahead = Lookahead::of(rest);
                    let filled = fill(vectors, self.keying, rest, &mut self.keys, &mut ahead);
                    let Filled { keys, pieces, writes, taken, is_blocked } = filled;
                    let noted = self.note(keys, ahead);
                    let kept = self.drop_repeats(vectors, noted);
                    let writes = writes - self.append(vectors, kept, batch);
                    batch.repeats += Repeats { reads: pieces - kept as u64 - writes, writes };
                    run.words += taken.words;
                    run.instructions += taken.instructions;
                    if is_blocked {
                        break run;
                    }
                }
            },
        )
    }

    /// The second pass. Returns `len` made up to whole groups, with repeats.
    #[inline(always)]
    fn note(&mut self, len: usize, mut ahead: Lookahead) -> usize {
        let Some(&last) = self.keys.0[..len].last() else { return 0 };
        self.keys.0[len..][..GROUP].fill(last);
        let len = len.next_multiple_of(GROUP);
        let (latest, keys) = (&mut self.latest[..], self.keys.0[..len].as_chunks::<GROUP>().0);
        assert!(!latest.is_empty());
        for (keys, before) in keys.iter().zip(self.before.0.as_chunks_mut::<GROUP>().0) {
            // The half of the fetching that the first pass has left; two thirds of the words get here.
            ahead.advance(GROUP * 3 / 4);
            for (&key, before) in keys.iter().zip(before) {
                *before = std::mem::replace(&mut latest[key as usize & (latest.len() - 1)], key);
            }
        }
        len
    }

    /// The third pass. Returns how many keys are left, at the start of `before`.
    #[inline(always)]
    fn drop_repeats<V: Vectors>(&mut self, v: V, len: usize) -> usize {
        let (keying, mut kept) = (self.keying, 0);
        let (keys, before) = (&self.keys.0[..len], self.before.0[..len].as_mut_ptr());
        for (index, keys) in keys.chunks_exact(V::LANES).enumerate() {
            let keys = v.load(keys);
            // SAFETY: `before` is as long as `keys`, and no more are kept than have been read.
            unsafe {
                let earlier = std::slice::from_raw_parts(before.add(index * V::LANES), V::LANES);
                let lanes = keying.differ(v, keys, v.load(earlier));
                v.store(before.add(kept), v.compress(keys, lanes));
                kept += lanes.count_ones() as usize;
            }
        }
        kept
    }

    /// Appends a record for each of the `len` keys that are left. Returns how many are writes.
    #[inline(always)]
    fn append<V: Vectors>(&mut self, v: V, len: usize, batch: &mut Batch) -> u64 {
        const { assert!(Kind::Read as u8 == 0 && Kind::Write as u8 == 1) };
        let read = v.splat(Shape::new(Kind::Read, 1).bits().into());
        assert_eq!(batch.addresses.len(), batch.shapes.len());
        let (start, shift, mut writes) = (batch.len(), self.keying.shift, v.splat(0));
        batch.addresses.reserve(len + V::LANES);
        batch.shapes.reserve(len + V::LANES);
        let (addresses, shapes) = (batch.addresses.as_mut_ptr(), batch.shapes.as_mut_ptr());
        self.before.0[len..][..V::LANES].fill(0);
        let keys = self.before.0[..len.next_multiple_of(V::LANES)].chunks_exact(V::LANES);
        for (index, keys) in keys.enumerate() {
            let (words, at) = (v.shift_left(v.load(keys), shift), start + index * V::LANES);
            let kinds = v.shift_right(words, WRITE_SHIFT);
            writes = v.add(writes, kinds);
            // SAFETY: there is room for a vector after any record.
            unsafe {
                v.store(addresses.add(at), v.and(words, ADDRESS_MASK));
                v.store_halves(shapes.add(at).cast(), v.or(read, kinds));
            }
        }
        // SAFETY: `len` more of each are filled.
        unsafe {
            batch.addresses.set_len(start + len);
            batch.shapes.set_len(start + len);
        }
        v.total(writes)
    }
}

#[cfg(test)]
mod tests;
