//! The hot loop: splits words into a batch's addresses and shapes, and adds up the markers.

use super::super::word::{self, ADDRESS_MASK, COUNT_MASK, COUNT_SHIFT, TAG_SHIFT, WRITE_SHIFT};
use super::vector::{Avx2, Avx512, Lookahead, Vectors};
use crate::Batch;

/// What a hot loop has got through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub words: usize,
    pub instructions: u64,
}

/// Appends the accesses in `words` to `batch`, up to an escape that it leaves to the caller.
pub fn compact(words: &[u64], batch: &mut Batch) -> Run {
    let run = if let Some(vectors) = Avx512::detect() {
        by_vectors(vectors, words, batch)
    } else if let Some(vectors) = Avx2::detect() {
        by_vectors(vectors, words, batch)
    } else {
        Run::default()
    };
    plainly(words, batch, run)
}

/// Goes on from `run`, a word at a time.
pub fn plainly(words: &[u64], batch: &mut Batch, mut run: Run) -> Run {
    for &word in words[run.words..].iter().take_while(|&&word| !word::is_escape(word)) {
        run.instructions += word::instructions(word);
        if !word::is_marker(word) {
            batch.addresses.push(word & ADDRESS_MASK);
            batch.shapes.push(word::shape(word));
        }
        run.words += 1;
    }
    run
}

/// Stops a little before the end.
fn by_vectors<V: Vectors>(vectors: V, words: &[u64], batch: &mut Batch) -> Run {
    vectors.enter(
        #[inline(always)]
        || kernel(vectors, words, batch),
    )
}

#[inline(always)]
fn kernel<V: Vectors>(v: V, words: &[u64], batch: &mut Batch) -> Run {
    assert_eq!(batch.addresses.len(), batch.shapes.len());
    batch.addresses.reserve(words.len());
    batch.shapes.reserve(words.len());
    let (addresses, shapes) = (batch.addresses.as_mut_ptr(), batch.shapes.as_mut_ptr());
    let (mut len, mut rest, mut counts) = (batch.len(), words, v.splat(0));
    while rest.len() >= V::LANES {
        Lookahead::of(rest).fetch();
        let mut group = v.load(rest);
        let regular = v.above(group, u64::MAX).trailing_ones() as usize;
        if regular < V::LANES {
            std::hint::cold_path();
            group = v.first(group, regular);
        }
        counts = v.add(counts, instructions(v, group));
        let lanes = v.above(group, ADDRESS_MASK);
        let accesses = v.compress(group, lanes);
        // SAFETY: there is room for a record for each word.
        unsafe {
            v.store(addresses.add(len), v.and(accesses, ADDRESS_MASK));
            v.store_halves(shapes.add(len).cast(), shapes_of(v, accesses));
        }
        len += lanes.count_ones() as usize;
        if regular == V::LANES {
            rest = &rest[V::LANES..];
            continue;
        }
        rest = &rest[regular..];
        let Some((access, after)) = word::masked_run(rest) else { break };
        // SAFETY: there is room for a record for each word.
        unsafe {
            addresses.add(len).write(access & ADDRESS_MASK);
            shapes.add(len).write(word::shape(access));
        }
        (len, rest) = (len + 1, after);
    }
    // SAFETY: the first `len` of each are filled.
    unsafe {
        batch.addresses.set_len(len);
        batch.shapes.set_len(len);
    }
    Run { words: words.len() - rest.len(), instructions: v.total(counts) }
}

/// [`word::instructions`] for each lane.
#[inline(always)]
pub fn instructions<V: Vectors>(v: V, words: V::Words) -> V::Words {
    v.select_above(words, ADDRESS_MASK, v.shift_right(words, COUNT_SHIFT), v.and(words, COUNT_MASK))
}

/// [`word::shape`] for each lane.
#[inline(always)]
pub fn shapes_of<V: Vectors>(v: V, accesses: V::Words) -> V::Words {
    let sizes = v.and(v.shift_right(accesses, TAG_SHIFT - 8), (word::MAX_TAGGED_SIZE as u64) << 8);
    v.or(sizes, v.and(v.shift_right(accesses, WRITE_SHIFT), 1))
}

#[cfg(test)]
mod tests;
