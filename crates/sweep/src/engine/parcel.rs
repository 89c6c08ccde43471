//! Line requests on their way to the caches.

use cachemodel::Requests;
use frontend::Repeats;
use frontend::symbols::SiteId;

/// Which of a [`Parcel`]'s optional columns are filled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Columns {
    pub sizes: bool,
    pub positions: bool,
    pub sites: bool,
}

/// Whether requests count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Warming,
    /// Counting began when the thread had run `origin` instructions.
    Measuring { origin: u64 },
}

/// Consecutive requests of one thread and feed, all of one stage.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Parcel {
    pub stage: Stage,
    pub requests: Requests,
    /// Further requests, which every cache of the feed hits and ignores.
    pub repeats: Repeats,
    /// How many bytes of its line each request touches.
    pub sizes: Vec<u32>,
    /// Each request's place among its thread's instructions.
    pub positions: Vec<u64>,
    /// The code that made each request.
    pub sites: Vec<SiteId>,
}

impl Parcel {
    /// Drops the requests and keeps the allocations.
    pub fn clear(&mut self) {
        self.requests.clear();
        self.repeats = Repeats::default();
        self.sizes.clear();
        self.positions.clear();
        self.sites.clear();
    }
}
