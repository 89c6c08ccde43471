//! Online companion-caching algorithms, hardware baselines and offline bounds.
//!
//! A [`Design`] is a geometry under a [`PolicyKind`]. [`Design::simulator`] runs one design
//! plainly; [`banks`] runs many at once, faster and with the same counts.
//!
//! ```
//! use cachemodel::{Geometry, Line, Requests};
//! use policies::Design;
//!
//! let design = Design::new(Geometry::new(4, 1, 1, 64)?, "tp1".parse()?);
//! let mut cache = design.simulator();
//! cache.serve(&Requests::reads([0, 4, 0, 4].map(Line)));
//! assert_eq!(cache.counters().misses(), 2);
//! assert_eq!(cache.counters().companion_hits, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A new policy implements one of three traits, and gets its name from a [`Descriptor`]:
//!
//! | trait | decides | run by |
//! |---|---|---|
//! | [`Replacement`] | which way of a full set leaves | [`VictimCache`] |
//! | [`Eviction`] | which line leaves when a missed one does not fit, as in the paper | [`Reorganizing`] |
//! | [`cachemodel::Policy`] | every placement and move | [`cachemodel::Driver`] |

mod bits;
mod descriptor;
mod design;
mod fast;
mod global_lru;
pub mod hardware;
mod lists;
mod lru;
mod paper;
mod random;
mod registry;
mod reorganizing;
mod residents;
pub mod theory;
mod victim_cache;

pub use descriptor::{AnyPolicy, Descriptor, PolicyKind};
pub use design::{Design, Unsupported};
pub use fast::{BankOf, banks, ignores_repeats};
pub use paper::Partition;
pub use registry::UnknownPolicy;
pub use reorganizing::{Eviction, Reorganizing};
pub use residents::{Resident, Residents};
pub use victim_cache::{Replacement, VictimCache};

/// Runs the example in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/policies.md")]
struct Manual;
