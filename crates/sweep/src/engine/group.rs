//! Caches that are served the same parcels side by side.
//!
//! A point that needs only counters joins a bank, which shares work between designs. One that needs
//! to know what became of each request runs alone, [`Observed`].

use std::cmp::Reverse;
use std::collections::HashMap;
use std::time::{Duration, Instant};

use cachemodel::analysis::Traffic;
use cachemodel::{Bank, Counters, Op, Simulator};
use frontend::Repeats;
use policies::Design;
use rayon::ThreadPool;
use rayon::prelude::*;

use super::measurement::Measurement;
use super::observed::{Observed, References};
use super::parcel::{Parcel, Stage};
use crate::plan::Point;

pub(super) struct Group<'a> {
    points: &'a [Point],
    references: References,
    units: Vec<Unit<'a>>,
    is_measuring: bool,
    /// The size of all measured writes together, where the parcels have sizes.
    bytes_stored: u64,
    /// The measured requests that the caches were spared.
    repeats: Repeats,
}

/// What one thread of the pool takes at a time.
struct Unit<'a> {
    caches: Members<'a>,
    /// How long the last parcel took.
    cost: Duration,
}

enum Members<'a> {
    Banked {
        bank: Box<dyn Bank>,
        /// For each cache of the bank, the points that differ only in their timing.
        points: Vec<Vec<usize>>,
        warmed: Vec<Counters>,
    },
    Alone {
        point: usize,
        observed: Box<Observed<'a>>,
    },
}

impl<'a> Group<'a> {
    /// The online policies among `points[indices]`.
    pub fn online(points: &'a [Point], indices: &[usize]) -> Self {
        let mut group = Self::empty(points);
        let mut designs: Vec<Design> = Vec::new();
        let mut users: HashMap<Design, Vec<usize>> = HashMap::new();
        for &index in indices {
            let Some(design) = points[index].setup.design() else { continue };
            if Observed::is_needed(&points[index]) {
                group.add_alone(index, design.simulator());
            } else {
                let users = users.entry(design).or_default();
                designs.extend(users.is_empty().then_some(design));
                users.push(index);
            }
        }
        for banked in policies::banks(&designs) {
            let points =
                banked.designs.iter().map(|&design| users[&designs[design]].clone()).collect();
            group.add(Members::Banked { bank: banked.bank, points, warmed: Vec::new() });
        }
        group
    }

    /// The point at `index`, run by `simulator`.
    pub fn of_one(points: &'a [Point], index: usize, simulator: Box<dyn Simulator>) -> Self {
        let mut group = Self::empty(points);
        group.add_alone(index, simulator);
        group
    }

    fn empty(points: &'a [Point]) -> Self {
        let (references, units, bytes_stored, repeats) = Default::default();
        Self { points, references, units, is_measuring: false, bytes_stored, repeats }
    }

    fn add_alone(&mut self, point: usize, simulator: Box<dyn Simulator>) {
        let observed = Observed::new(&self.points[point], simulator, &mut self.references);
        self.add(Members::Alone { point, observed: Box::new(observed) });
    }

    fn add(&mut self, caches: Members<'a>) {
        self.units.push(Unit { caches, cost: Duration::ZERO });
    }

    pub fn serve(&mut self, parcel: &Parcel, pool: &ThreadPool) {
        if let Stage::Measuring { origin } = parcel.stage {
            if !self.is_measuring {
                self.is_measuring = true;
                self.units.iter_mut().for_each(|unit| unit.caches.start_measuring(origin));
            }
            let stores =
                parcel.sizes.iter().zip(&parcel.requests.ops).filter(|(_, op)| **op == Op::Write);
            self.bytes_stored += stores.map(|(&size, _)| u64::from(size)).sum::<u64>();
            self.repeats += parcel.repeats;
        }

        let Self { references, units, .. } = self;
        if units.len() == 1 || pool.current_num_threads() == 1 {
            references.each_mut().for_each(|reference| reference.judge(&parcel.requests));
            units.iter_mut().for_each(|unit| unit.caches.serve(parcel, references));
            return;
        }
        // The slowest first, so that no thread is left with a long one at the end.
        units.sort_by_key(|unit| Reverse(unit.cost));
        pool.install(|| {
            references
                .each_mut()
                .par_bridge()
                .for_each(|reference| reference.judge(&parcel.requests));
            units.iter_mut().par_bridge().for_each(|unit| {
                let start = Instant::now();
                unit.caches.serve(parcel, references);
                unit.cost = start.elapsed();
            });
        });
    }

    /// What each point, by its index, measured.
    pub fn finish(&self, instructions: Option<u64>) -> impl Iterator<Item = (usize, Measurement)> {
        let mut measurements = Vec::new();
        for unit in &self.units {
            match &unit.caches {
                Members::Alone { point, observed } => {
                    measurements.push((*point, observed.finish(instructions)));
                }
                Members::Banked { bank, points, warmed } => {
                    for ((counters, warmed), points) in
                        bank.counters().iter().zip(warmed).zip(points)
                    {
                        let measure =
                            |point| self.measure(point, counters.since(warmed), instructions);
                        measurements.extend(points.iter().map(|&point| (point, measure(point))));
                    }
                }
            }
        }
        measurements.into_iter()
    }

    fn measure(
        &self,
        point: usize,
        mut counters: Counters,
        instructions: Option<u64>,
    ) -> Measurement {
        counters.reads += self.repeats.reads;
        counters.writes += self.repeats.writes;
        let Point { setup, timing, .. } = &self.points[point];
        let line_bytes = setup.geometry.line_bytes();
        Measurement {
            counters,
            instructions,
            cycles: timing.blocking_cycles(&counters, instructions),
            traffic: Traffic::from_counters(&counters, line_bytes, setup.write, self.bytes_stored),
            ..Measurement::default()
        }
    }
}

impl Members<'_> {
    fn start_measuring(&mut self, origin: u64) {
        match self {
            Self::Banked { bank, warmed, .. } => *warmed = bank.counters(),
            Self::Alone { observed, .. } => observed.start_measuring(origin),
        }
    }

    fn serve(&mut self, parcel: &Parcel, references: &References) {
        match self {
            Self::Banked { bank, .. } => bank.serve(&parcel.requests),
            Self::Alone { observed, .. } => observed.serve(parcel, references),
        }
    }
}
