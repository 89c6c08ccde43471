//! Dropping the requests that repeat their set's latest one, which are most of them.
//!
//! Such a request hits in the main cache and leaves the recency order as it is. It is kept only if
//! it is a write after a read, for the dirty bit.
//!
//! One pass notes what came before each request, and a second compares and packs. In a single pass
//! each store's address would hang on the load before it, and the loads would wait for the stores.

use std::convert::identity;

use super::column::{CHUNK, Chunk, Column, Selection, vectors};
use super::key::Key;
use super::row::VECTOR;
use super::simd::Simd;

/// The latest request to each set.
#[derive(Debug)]
pub(super) struct Filter {
    latest: Vec<u64>,
    /// For each request of a chunk, the one before it in its set.
    before: Box<Column>,
}

/// What a [`Filter`] lets through.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Selected {
    pub matter: Selection,
    /// Those that are for another line than the request before them in their set.
    pub moving: Selection,
}

impl Filter {
    /// What this drops is also a repeat in any cache with a multiple of `sets` sets.
    pub fn new(sets: usize) -> Self {
        Self { latest: vec![Key::EMPTY.0; sets.next_power_of_two()], before: Column::new() }
    }

    /// Copies the requests that matter to `kept`, as `label` makes each vector of them.
    #[inline(always)]
    fn compact<S: Simd>(
        &mut self,
        simd: S,
        chunk: Chunk,
        kept: &mut Column,
        mut label: impl FnMut(S::Vector) -> S::Vector,
    ) {
        self.note(simd, chunk);
        let mut count = 0;
        for (at, lanes) in vectors::<S>(chunk.keys.len()) {
            let keys = chunk.keys.load(simd, at);
            let matter = lanes & !repeats(simd, keys, self.before.load(simd, at));
            kept.pack(simd, count, label(keys), matter);
            count += matter.count_ones() as usize;
        }
        kept.set_len(count);
    }

    /// Leaves the requests where they are.
    #[inline(always)]
    pub fn select<S: Simd>(&mut self, simd: S, chunk: Chunk) -> Selected {
        self.note(simd, chunk);
        let (mut repeated, mut same) = ([0; CHUNK / VECTOR], [0; CHUNK / VECTOR]);
        for (at, _) in vectors::<S>(chunk.keys.len()) {
            let (keys, before) = (chunk.keys.load(simd, at), self.before.load(simd, at));
            repeated[at % CHUNK / VECTOR] |= (repeats(simd, keys, before) as u8) << (at % VECTOR);
            same[at % CHUNK / VECTOR] |=
                (simd.agree(keys, before, Key::LINE) as u8) << (at % VECTOR);
        }
        let all = Selection::first(chunk.keys.len());
        Selected { matter: all.without(&repeated), moving: all.without(&same) }
    }

    /// Keeps the next chunk's first request to `set`, whatever it is.
    #[inline(always)]
    pub fn forget(&mut self, set: usize) {
        self.latest[set] = Key::EMPTY.0;
    }

    #[inline(always)]
    fn note(&mut self, simd: impl Simd, chunk: Chunk) {
        let (latest, before) =
            (&mut self.latest[..], self.before.resized_in_groups(chunk.keys.len()));
        assert!(!latest.is_empty());
        for_each_request(
            simd,
            chunk,
            #[inline(always)]
            |group, lane, key| {
                before[group][lane] = std::mem::replace(&mut latest[key.set(latest.len())], key.0);
            },
        );
    }
}

/// Two [`Filter`]s in a row. With the reads between them gone, a line's writes become repeats of one
/// another, so only the first is kept.
pub(super) struct DoubleFilter {
    first: Filter,
    second: Filter,
    once_kept: Box<Column>,
}

impl DoubleFilter {
    pub fn new(sets: usize) -> Self {
        Self { first: Filter::new(sets), second: Filter::new(sets), once_kept: Column::new() }
    }

    /// Copies the requests that matter to `kept`.
    #[inline(always)]
    pub fn compact<S: Simd>(&mut self, simd: S, chunk: Chunk, kept: &mut Column) {
        self.first.compact(simd, chunk, &mut self.once_kept, identity);
        self.compact_again(simd, kept);
    }

    /// The same, each with its [`Key::index`].
    #[inline(always)]
    pub fn compact_indexed<S: Simd>(&mut self, simd: S, chunk: Chunk, kept: &mut Column) {
        let mut indices = Indices::new(simd);
        self.first.compact(
            simd,
            chunk,
            &mut self.once_kept,
            #[inline(always)]
            |keys| indices.label(keys),
        );
        self.compact_again(simd, kept);
    }

    /// The request that came before the one at `index` of the latest chunk, in its set.
    #[inline(always)]
    pub fn before(&self, index: usize) -> Key {
        Key(self.first.before.word(index))
    }

    /// Keeps the next chunk's first request to `set`, whatever it is.
    #[inline(always)]
    pub fn forget(&mut self, set: usize) {
        self.first.forget(set);
        self.second.forget(set);
    }

    pub fn forget_all(&mut self) {
        (0..self.first.latest.len()).for_each(|set| self.forget(set));
    }

    #[inline(always)]
    fn compact_again(&mut self, simd: impl Simd, kept: &mut Column) {
        self.second.compact(simd, Chunk { keys: &self.once_kept, upcoming: &[] }, kept, identity);
    }
}

/// Copies to `kept` all but the requests that repeat the one just before them.
#[inline(always)]
pub(super) fn drop_immediate_repeats<S: Simd>(simd: S, chunk: Chunk, kept: &mut Column) {
    let (mut count, mut previous) = (0, simd.splat(Key::EMPTY.0));
    for (at, lanes) in vectors::<S>(chunk.keys.len()) {
        if let Some(line) = chunk.upcoming.get(at) {
            simd.prefetch(line);
        }
        let keys = chunk.keys.load(simd, at);
        let matter = lanes & !repeats(simd, keys, simd.shift_up(previous, keys));
        kept.pack(simd, count, keys, matter);
        (count, previous) = (count + matter.count_ones() as usize, keys);
    }
    kept.set_len(count);
}

/// Calls `step` with each request's group of [`VECTOR`], its place there and its key. So short a
/// step runs faster unrolled, and hides the fetching of the next chunk.
#[inline(always)]
fn for_each_request(simd: impl Simd, chunk: Chunk, mut step: impl FnMut(usize, usize, Key)) {
    let (groups, rest) = chunk.keys.as_chunks::<VECTOR>();
    for (group, keys) in groups.iter().enumerate() {
        if let Some(line) = chunk.upcoming.get(VECTOR * group) {
            simd.prefetch(line);
        }
        for (lane, &key) in keys.iter().enumerate() {
            step(group, lane, Key(key));
        }
    }
    for (lane, &key) in rest.iter().enumerate() {
        step(groups.len(), lane, Key(key));
    }
}

/// A bit for each request that does nothing that the one before it has not done: it is the same,
/// or a read after a write.
#[inline(always)]
fn repeats<S: Simd>(simd: S, keys: S::Vector, before: S::Vector) -> u64 {
    // A read needs only the same line. A write needs the same line, written.
    let needed = simd.or(keys, simd.splat(Key::LINE));
    simd.agree(simd.and(simd.xor(keys, before), needed), simd.splat(0), Key::LINE | Key::WRITTEN)
}

/// Gives a chunk's keys their [`Key::index`], one vector after another.
struct Indices<S: Simd> {
    simd: S,
    next: S::Vector,
}

impl<S: Simd> Indices<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        const { assert!(CHUNK << Key::INDEX_SHIFT <= 1 << Key::NOTE_BITS) };
        let first: [u64; VECTOR] = std::array::from_fn(|lane| (lane as u64) << Key::INDEX_SHIFT);
        Self { simd, next: simd.load(&first) }
    }

    #[inline(always)]
    fn label(&mut self, keys: S::Vector) -> S::Vector {
        let Self { simd, next } = *self;
        self.next = simd.add(next, simd.splat((S::LANES as u64) << Key::INDEX_SHIFT));
        simd.add(keys, next)
    }
}

/// A [`Filter`] that also tells when each set was last used. The first access is at time 1.
#[derive(Debug)]
pub(super) struct TimedFilter {
    latest: Vec<Latest>,
    before: Box<Column>,
    now: u64,
}

#[derive(Clone, Copy, Debug)]
struct Latest {
    key: Key,
    time: u64,
}

impl TimedFilter {
    pub fn new(sets: usize) -> Self {
        let unused = Latest { key: Key::EMPTY, time: 0 };
        Self { latest: vec![unused; sets.next_power_of_two()], before: Column::new(), now: 0 }
    }

    /// The time of the latest access.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// The time of the latest access to `set`.
    pub fn last_use(&self, set: usize) -> u64 {
        self.latest[set].time
    }

    /// Copies the requests that matter to `kept`, each with its [`Key::index`]. `times` gets the
    /// time of the access before each in its set.
    #[inline(always)]
    pub fn compact<S: Simd>(
        &mut self,
        simd: S,
        chunk: Chunk,
        kept: &mut Column,
        times: &mut Column,
    ) {
        let (keys, first) = (chunk.keys, self.now + 1);
        let (latest, before) = (&mut self.latest[..], &mut *self.before);
        assert!(!latest.is_empty());
        let (earlier_keys, earlier_times) =
            (before.resized_in_groups(keys.len()), times.resized_in_groups(keys.len()));
        for_each_request(
            simd,
            chunk,
            #[inline(always)]
            |group, lane, key| {
                let time = first + (VECTOR * group + lane) as u64;
                let earlier =
                    std::mem::replace(&mut latest[key.set(latest.len())], Latest { key, time });
                (earlier_keys[group][lane], earlier_times[group][lane]) =
                    (earlier.key.0, earlier.time);
            },
        );
        self.now += keys.len() as u64;

        let (mut count, mut indices) = (0, Indices::new(simd));
        for (at, lanes) in vectors::<S>(keys.len()) {
            let keys = keys.load(simd, at);
            let matter = lanes & !repeats(simd, keys, before.load(simd, at));
            kept.pack(simd, count, indices.label(keys), matter);
            times.pack(simd, count, times.load(simd, at), matter);
            count += matter.count_ones() as usize;
        }
        kept.set_len(count);
        times.set_len(count);
    }
}
