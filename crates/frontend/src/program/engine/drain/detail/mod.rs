//! The hot loop when fetches, PCs or positions are wanted: merges words with their blocks' items.

use std::arch::x86_64::*;
use std::hint::select_unpredictable;

use super::super::word::{self, ADDRESS_MASK, COUNT_MASK};
use super::catalog::{Catalog, Stretch};
use super::compact::{Run, shapes_of};
use super::vector::Avx512;
use crate::{Batch, Kind, Shape, Wants};

/// How many words must follow a marker: more than any block has, even with a vector read past them.
const WORDS: usize = 64;
/// The most items of a stretch, and a vector more.
const SLACK: usize = u8::MAX as usize + 8;

/// The blocks at the start of `words`, to be appended to `batch`.
pub struct Job<'a> {
    pub words: &'a [u64],
    pub catalog: &'a Catalog,
    /// How many instructions come before them.
    pub before: u64,
    pub wants: Wants,
    pub batch: &'a mut Batch,
}

/// The ends of a batch's columns, each with room for [`SLACK`] values. Columns that are not wanted
/// are written too, which is cheaper than asking, but never grow.
#[derive(Clone, Copy)]
struct Ends {
    addresses: *mut u64,
    shapes: *mut Shape,
    pcs: *mut u64,
    positions: *mut u64,
}

impl Job<'_> {
    /// Stops when the batch is full, at a block that is not regular, and a little before the end.
    pub fn run(self) -> Run {
        match Avx512::detect() {
            // SAFETY: the processor has the features.
            Some(vectors) => unsafe { self.with_avx512(vectors) },
            None => self.portably(),
        }
    }

    fn portably(self) -> Run {
        let wants_data = self.wants.data;
        let merge = |stretch: &Stretch<'_>, words: &[u64; WORDS], before: u64, ends: Ends| {
            let (mut taken, mut len) = (0, 0);
            for item in stretch.items {
                let (pc, access) = (stretch.pc + u64::from(item.offset), words[taken % WORDS]);
                let is_fetch = item.fetch_len != 0;
                let fetch = Shape::new(Kind::Fetch, item.fetch_len.into());
                let address = select_unpredictable(is_fetch, pc, access & ADDRESS_MASK);
                let shape = select_unpredictable(is_fetch, fetch, word::shape(access));
                // SAFETY: there is room for each item.
                unsafe {
                    ends.addresses.add(len).write(address);
                    ends.shapes.add(len).write(shape);
                    ends.pcs.add(len).write(pc);
                    ends.positions.add(len).write(before + u64::from(item.ordinal));
                }
                taken += usize::from(!is_fetch);
                len += usize::from(is_fetch | wants_data);
            }
        };
        // SAFETY: `merge` writes a record for each item that is wanted.
        unsafe { self.by_stretches(merge) }
    }

    #[target_feature(enable = "avx512f,avx512vl,popcnt")]
    fn with_avx512(self, vectors: Avx512) -> Run {
        let wants_data = self.wants.data;
        let merge = |stretch: &Stretch<'_>, words: &[u64; WORDS], before: u64, ends: Ends| {
            let (mut taken, mut len) = (0, 0);
            for group in stretch.items.chunks(8) {
                let present = (0xff_u32 >> (8 - group.len())) as u8;
                // SAFETY: an item is 32 bits long, and the mask covers those of the group.
                let mut items = unsafe { _mm256_maskz_loadu_epi32(present, group.as_ptr().cast()) };
                let mut fetches = _mm256_test_epi32_mask(items, _mm256_set1_epi32(0xff << 24));
                let mut count = 8;
                if !wants_data {
                    items = _mm256_maskz_compress_epi32(fetches, items);
                    (count, fetches) = (fetches.count_ones() as usize, u8::MAX);
                }
                let field = |bits, mask| {
                    _mm512_cvtepu32_epi64(_mm256_and_si256(bits, _mm256_set1_epi32(mask)))
                };
                let pcs = _mm512_add_epi64(
                    _mm512_set1_epi64(stretch.pc.cast_signed()),
                    field(items, 0xffff),
                );
                let ordinals = field(_mm256_srli_epi32::<16>(items), 0xff);
                let positions = _mm512_add_epi64(_mm512_set1_epi64(before.cast_signed()), ordinals);
                let next = &words[taken.min(WORDS - 8)..][..8];
                // SAFETY: `next` is one vector long.
                let accesses = unsafe { _mm512_loadu_si512(next.as_ptr().cast()) };
                let accesses = _mm512_maskz_expand_epi64(!fetches, accesses);
                let address_mask = _mm512_set1_epi64(ADDRESS_MASK.cast_signed());
                let addresses = _mm512_mask_and_epi64(pcs, !fetches, accesses, address_mask);
                let shapes = _mm512_cvtepi64_epi32(shapes_of(vectors, accesses));
                let sizes = _mm256_slli_epi32::<8>(_mm256_srli_epi32::<24>(items));
                let shapes = _mm256_mask_or_epi32(
                    shapes,
                    fetches,
                    sizes,
                    _mm256_set1_epi32(Kind::Fetch as i32),
                );
                // SAFETY: there is room for a vector after any item.
                unsafe {
                    _mm512_storeu_si512(ends.addresses.add(len).cast(), addresses);
                    _mm256_storeu_si256(ends.shapes.add(len).cast(), shapes);
                    _mm512_storeu_si512(ends.pcs.add(len).cast(), pcs);
                    _mm512_storeu_si512(ends.positions.add(len).cast(), positions);
                }
                taken += fetches.count_zeros() as usize;
                len += count;
            }
        };
        // SAFETY: `merge` writes a record for each item that is wanted.
        unsafe { self.by_stretches(merge) }
    }

    /// Gives `merge` each stretch with its words, the instructions before it, and room for records.
    ///
    /// # Safety
    /// `merge` stays within that room, and first writes a record for each item that is wanted.
    #[inline(always)]
    unsafe fn by_stretches(self, merge: impl Fn(&Stretch<'_>, &[u64; WORDS], u64, Ends)) -> Run {
        let Self { words, catalog, before, wants, batch } = self;
        let room = Batch::TARGET_LEN.saturating_sub(batch.len());
        let Batch { addresses, shapes, pcs, positions, .. } = batch;
        let start = Ends {
            addresses: end_of(addresses, room + SLACK),
            shapes: end_of(shapes, room + SLACK),
            pcs: end_of(pcs, room + SLACK),
            positions: end_of(positions, room + SLACK),
        };
        let (mut rest, mut position, mut len) = (words, before, 0);
        while len < room
            && let Some((&marker, after)) = rest.split_first()
            && let Some(window) = after.first_chunk()
            && let count = marker & COUNT_MASK
            // No block has as high a number as an escape would give.
            && let Some(stretch) = catalog.stretch(word::marked_block(marker), count as usize)
        {
            let ends = Ends {
                addresses: start.addresses.wrapping_add(len),
                shapes: start.shapes.wrapping_add(len),
                pcs: start.pcs.wrapping_add(len),
                positions: start.positions.wrapping_add(len),
            };
            merge(&stretch, window, position, ends);
            len += stretch.items.len() - if wants.data { 0 } else { stretch.accesses };
            (rest, position) = (&after[stretch.accesses..], position + count);
        }
        // SAFETY: `len` values have been written after the end of each column.
        unsafe {
            addresses.set_len(addresses.len() + len);
            shapes.set_len(shapes.len() + len);
            pcs.set_len(pcs.len() + if wants.pcs { len } else { 0 });
            positions.set_len(positions.len() + if wants.positions { len } else { 0 });
        }
        Run { words: words.len() - rest.len(), instructions: position - before }
    }
}

/// The end of `column`, after which there is room for `count` values.
fn end_of<T>(column: &mut Vec<T>, count: usize) -> *mut T {
    column.reserve(count);
    column.spare_capacity_mut().as_mut_ptr().cast()
}

#[cfg(test)]
mod tests;
