//! One pass of one workload through all its points.
//!
//! ```text
//! source --batches--> Router --parcels--> Caches --> a Station for each thread and feed
//! ```
//!
//! The [`router`] selects records and cuts them into line requests, once for each [`Feed`]. The
//! [`caches`] serve them, on the source's thread or on one of their own, and spread each parcel
//! over the thread pool. The queue between the two is short, so memory does not grow with the trace.

mod caches;
mod delivery;
mod feed;
mod group;
mod lane;
mod lines;
mod measurement;
mod observed;
mod parcel;
mod router;
mod station;

use frontend::Sink;
use rayon::ThreadPool;

pub(crate) use caches::Measurements;
pub(crate) use measurement::{Measurement, SiteCounts};
pub(crate) use router::Observations;

use crate::plan::Point;
use caches::Caches;
use delivery::Delivery;
use feed::Feed;
use router::Router;

/// How a pass runs, and whom it tells how far it has come.
#[derive(Clone, Copy)]
pub(crate) struct Engine<'a> {
    pub pool: &'a ThreadPool,
    /// Whether the caches get a thread beside the source's.
    pub is_pipelined: bool,
    /// Hears the number of records read so far.
    pub on_records: &'a (dyn Fn(u64) + Sync),
    /// Hears how much of the search for the optimum is done, from 0 to 1.
    pub on_bracketing: &'a (dyn Fn(f64) + Sync),
}

/// What a pass found.
pub(crate) struct Pass<T> {
    /// What the source returned.
    pub source: T,
    pub observations: Observations,
    pub measurements: Measurements,
}

impl Engine<'_> {
    /// Runs `source` once, and simulates every one of `points` on what it delivers.
    pub fn run<T>(
        self,
        points: &[Point],
        source: impl FnOnce(&mut dyn Sink) -> Result<T, String>,
    ) -> Result<Pass<T>, String> {
        let feeds = Feed::serving(points, self.is_pipelined);
        let thinning = if let [feed] = &feeds[..] { feed.thinning(points) } else { None };
        let route = |delivery: &mut dyn Delivery| {
            let mut router = Router::new(&feeds, thinning, delivery, self.on_records);
            source(&mut router).map(|returned| (returned, router.finish()))
        };
        let mut caches = Caches::new(points, &feeds, self);
        let (source, observations) = if self.is_pipelined {
            delivery::through_queue(&mut caches, route)?
        } else {
            route(&mut caches)?
        };
        Ok(Pass { source, observations, measurements: caches.finish()? })
    }
}
