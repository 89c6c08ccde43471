//! `lru` with victim buffers of many sizes.
//!
//! A line enters its main set whether it comes from the buffer or from the next level, so one main
//! cache serves every n. Main caches whose set counts divide one another share a [`Screen`].

mod screen;
mod struck_out;
mod victim_log;

use cachemodel::Geometry;

use super::bank::{Events, FastPath};
use super::column::{Chunk, Column};
use super::key::Key;
use super::lru_sets::{LruSets, Misses};
use super::simd::Simd;
use super::snapshot::{Cached, Snapshot};
use screen::Screen;
pub(super) use victim_log::MAX_COMPANION;
use victim_log::VictimLog;

pub(super) struct LruPath {
    screen: Screen,
    mains: Vec<Main>,
    caches: Vec<Cache>,
    kept: Box<Column>,
    misses: Misses,
}

struct Main {
    sets: LruSets,
    log: VictimLog,
}

#[derive(Clone, Copy)]
struct Cache {
    main: usize,
    geometry: Geometry,
}

impl LruPath {
    /// The set counts must be equal, or all be powers of two.
    pub fn new(geometries: &[Geometry]) -> Self {
        let mut shapes: Vec<Geometry> =
            geometries.iter().map(|it| it.without_companion()).collect();
        shapes.sort_unstable();
        shapes.dedup();
        let main_of =
            |geometry: Geometry| shapes.partition_point(|&it| it < geometry.without_companion());
        let caches: Vec<Cache> = geometries
            .iter()
            .map(|&geometry| Cache { main: main_of(geometry), geometry })
            .collect();
        let main = |(index, &shape)| {
            let own = caches.iter().filter(|cache| cache.main == index);
            let largest: Geometry = own.map(|cache| cache.geometry).fold(shape, Ord::max);
            let sets = LruSets::new(largest);
            Main { log: VictimLog::new(sets.slots(), largest.companion()), sets }
        };
        Self {
            screen: Screen::new(shapes[0].sets(), shapes.len()),
            mains: shapes.iter().enumerate().map(main).collect(),
            caches,
            kept: Column::new(),
            misses: Misses::new(),
        }
    }

    fn cache(&self, cache: usize) -> (&Main, Geometry) {
        let Cache { main, geometry } = self.caches[cache];
        (&self.mains[main], geometry)
    }
}

impl FastPath for LruPath {
    fn serve<S: Simd>(&mut self, simd: S, chunk: Chunk) -> usize {
        simd.enter(
            #[inline(always)]
            || self.screen.compact(simd, chunk, &mut self.kept),
        );
        for main in &mut self.mains {
            main.sets.serve(simd, &self.kept, None, &mut self.misses);
            main.log.serve(simd, &self.misses);
        }
        chunk.keys.len()
    }

    fn events(&self, cache: usize) -> Events {
        let (Main { sets, log }, geometry) = self.cache(cache);
        sets.events(log.savings(geometry.companion()), |key| {
            log.came_dirty(key, geometry.companion())
        })
    }

    fn snapshot(&self, cache: usize) -> Snapshot {
        let (Main { sets, log }, geometry) = self.cache(cache);
        let (slots, n) = (sets.slots(), geometry.companion());
        let buffer = log.lines(n);
        let mut by_set = vec![Vec::new(); slots.sets];
        for line in &buffer {
            by_set[line.key.set(slots.sets)].push(*line);
        }
        // Each set's oldest k lines first. Every further line then pushes one into the buffer.
        let mut lines = Vec::new();
        let mut rest = Vec::new();
        for (set, mut own) in by_set.into_iter().enumerate() {
            let cached = |key: Key| Cached { key, dirty: key.written() || log.came_dirty(key, n) };
            own.extend(sets.lines(set).rev().map(cached));
            let mut own = own.into_iter();
            lines.extend(own.by_ref().take(geometry.ways()));
            rest.push(own);
        }
        lines.extend(buffer.iter().flat_map(|line| rest[line.key.set(slots.sets)].next()));
        Snapshot { lines, marks: None }
    }
}
