//! The distinct streams of line requests that some points need.

use cachemodel::WriteMode;
use cachemodel::analysis::Traffic;
use frontend::Thinning;

use super::lines::Cutter;
use super::observed::Observed;
use super::parcel::Columns;
use crate::plan::{Point, Selection};

/// One cache on the source's thread is fastest on parcels that stay in the host's own cache.
const SHORT_PARCEL: usize = 1 << 12;
/// Otherwise a parcel must pay for waking other threads and reloading each cache's state.
const LONG_PARCEL: usize = 1 << 16;

/// One selection of records cut into lines of one size, and the points that it serves.
#[derive(Debug)]
pub(super) struct Feed {
    pub selection: Selection,
    pub cutter: Cutter,
    /// Indices of points.
    pub points: Vec<usize>,
}

impl Feed {
    /// The feeds that serve `points` between them.
    pub fn serving(points: &[Point], is_pipelined: bool) -> Vec<Self> {
        let parcel_len =
            if points.len() == 1 && !is_pipelined { SHORT_PARCEL } else { LONG_PARCEL };
        let mut feeds: Vec<Self> = Vec::new();
        for (index, Point { setup, timing, analyses, .. }) in points.iter().enumerate() {
            let (selection, shift) = (setup.selection, setup.geometry.line_bytes().ilog2());
            let known = (feeds.iter())
                .position(|feed| feed.selection == selection && feed.cutter.shift == shift);
            let place = known.unwrap_or_else(|| {
                let (stream, columns) = (selection.stream, Columns::default());
                let cutter = Cutter { stream, shift, columns, parcel_len };
                feeds.push(Self { selection, cutter, points: Vec::new() });
                feeds.len() - 1
            });
            feeds[place].points.push(index);
            let columns = &mut feeds[place].cutter.columns;
            columns.sizes |= setup.write.mode == WriteMode::Through
                || Traffic::needs_outcomes(setup.write, setup.model);
            columns.positions |= timing.overlap.is_some();
            columns.sites |= analyses.by_function;
        }
        feeds
    }

    /// What the source may leave out without changing any result of this feed.
    pub fn thinning(&self, points: &[Point]) -> Option<Thinning> {
        let mut classes = usize::MAX;
        for point in self.points.iter().map(|&index| &points[index]) {
            let design = point.setup.design().filter(policies::ignores_repeats)?;
            if Observed::is_needed(point) || point.analyses.optimum.is_some() {
                return None;
            }
            classes = classes.min(1 << design.geometry.sets().trailing_zeros());
        }
        let needs_each_record =
            self.cutter.columns != Columns::default() || self.selection.is_partial();
        Thinning::new(1 << self.cutter.shift, classes).filter(|_| !needs_each_record)
    }
}
