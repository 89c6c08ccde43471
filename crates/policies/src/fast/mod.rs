//! Running many designs at once, faster than one by one and with the same counts.
//!
//! | path | policies | shares |
//! |---|---|---|
//! | [`lru`] | `lru` | a main cache and a buffer among all n |
//! | [`ranked`] | `marking`, `global-lru` | a main cache among all n |
//! | [`randomized`] | `tp1`, `tp2`, `tp`, `cw` | tags among all n, and phases among all seeds |
//! | [`solo`] | one of those, with one seed | nothing |
//!
//! [`plan`] picks the path. Requests become [`key`]s, a chunk at a time, and a [`filter`] drops
//! most of them before any tag is compared. Each path says why it is exact, and `tests.rs` holds it
//! equal to [`Design::simulator`] on every instruction set. On a request that a path cannot serve,
//! [`bank`] hands its state to plain simulators, which go on from there.

mod bank;
mod chooser;
mod column;
mod filter;
mod key;
mod lru;
mod lru_sets;
mod mover;
mod phases;
mod plan;
mod randomized;
mod ranked;
mod row;
mod simd;
mod snapshot;
mod solo;
#[cfg(test)]
mod tests;
mod weights;
mod worklist;

use cachemodel::Bank;

use crate::Design;

/// A bank, and which designs it runs.
#[non_exhaustive]
pub struct BankOf {
    /// Indices into the designs given to [`banks`], in the order of [`Bank::counters`].
    pub designs: Vec<usize>,
    /// Their caches, empty at first.
    pub bank: Box<dyn Bank>,
}

/// Groups `designs` so that those which can share work do. Each is in exactly one bank, and counts
/// there what its [`Design::simulator`] would.
///
/// A bank's designs have one line size. Banks share nothing, so they can run in parallel. Asking
/// one for its counters takes time in proportion to the size of its caches.
///
/// # Panics
/// If a design fails [`Design::check`].
pub fn banks(designs: &[Design]) -> Vec<BankOf> {
    plan::plan(designs, simd::Isa::best())
}

/// Whether a request for the line that its set last served is known to be a main hit that changes
/// nothing in `design`, once that line is dirty or if the request is a read.
///
/// This holds for LRU. It does not for a marking algorithm, whose phase may have ended in between.
pub fn ignores_repeats(design: &Design) -> bool {
    plan::is_lru(design)
}
