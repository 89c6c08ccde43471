//! Which designs share a bank, and on which path.

use std::collections::BTreeMap;

use cachemodel::{Bank, Counters, Geometry, Model, Requests, Simulator};

use super::BankOf;
use super::bank::{FastBank, FastPath};
use super::lru::{self, LruPath};
use super::lru_sets::MAX_WAYS;
use super::randomized::{LANES, LaneSpec, RandomizedPath};
use super::ranked::{Member, RankedPath};
use super::simd::Isa;
use super::solo::SoloPath;
use crate::global_lru::GLOBAL_LRU;
use crate::lru::LRU;
use crate::paper::{Rule, cw, marking, tp, tp1, tp2};
use crate::{Descriptor, Design, PolicyKind};

/// The most main caches behind one filter, and the most that their set counts may differ by. More
/// would save little, and leave other cores without work.
const MAX_MAINS: usize = 4;
const MAX_SET_RATIO: usize = 8;
/// The most groups of lanes behind one set of stacks, for the same reason.
const MAX_GROUPS: usize = 4;

/// The rules that [`RandomizedPath`] can follow.
static RANDOMIZED: [(&Descriptor, Rule); 3] =
    [(&tp1::TP1, tp1::rule), (&tp2::TP2, tp2::rule), (&cw::CW, cw::rule)];

/// Designs on the same route can share work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Route {
    /// `companion` is 0 for every size that can share a bank.
    Randomized {
        main: Geometry,
        companion: usize,
    },
    Ranked {
        main: Geometry,
    },
    /// `sets` is 1 for every power of two.
    Lru {
        line_bytes: u64,
        sets: usize,
    },
    Plain,
}

fn is(design: &Design, descriptor: &'static Descriptor) -> bool {
    design.policy == PolicyKind::new(descriptor)
}

/// The design's index in [`RANDOMIZED`].
fn randomized_rule(design: &Design) -> Option<usize> {
    let policy = if is(design, &tp::TP) {
        PolicyKind::new(tp::choice(design.geometry))
    } else {
        design.policy
    };
    let index = RANDOMIZED.iter().position(|(known, _)| policy == PolicyKind::new(known))?;
    // With no companion, every strategy is type eviction.
    Some(if design.geometry.companion() == 0 { 0 } else { index })
}

fn route(design: &Design) -> Route {
    let geometry = design.geometry;
    let (k, n) = (geometry.ways(), geometry.companion());
    if design.model != Model::default() || !design.write.allocate || k > MAX_WAYS {
        return Route::Plain;
    }
    let ranked = is(design, &marking::MARKING) || is(design, &GLOBAL_LRU);
    let randomized = randomized_rule(design).is_some();
    let is_lru = is(design, &LRU) || (ranked && n == 0) || (randomized && n == 0 && k == 1);
    if is_lru && n <= lru::MAX_COMPANION {
        let sets = if geometry.sets().is_power_of_two() { 1 } else { geometry.sets() };
        Route::Lru { line_bytes: geometry.line_bytes(), sets }
    } else if ranked {
        Route::Ranked { main: geometry.without_companion() }
    } else if randomized && RandomizedPath::suits(geometry) {
        let companion = if RandomizedPath::may_stop(geometry) { n } else { 0 };
        Route::Randomized { main: geometry.without_companion(), companion }
    } else {
        Route::Plain
    }
}

pub(super) fn is_lru(design: &Design) -> bool {
    matches!(route(design), Route::Lru { .. })
}

pub(super) fn plan(designs: &[Design], isa: Isa) -> Vec<BankOf> {
    let mut routes: BTreeMap<Route, Vec<usize>> = BTreeMap::new();
    for (index, design) in designs.iter().enumerate() {
        routes.entry(route(design)).or_default().push(index);
    }
    let mut planner = Planner { designs, isa, banks: Vec::new() };
    for (route, members) in routes {
        match route {
            Route::Randomized { .. } => planner.add_randomized(&members),
            Route::Ranked { .. } => planner.add_ranked(members),
            Route::Lru { .. } => planner.add_lru(&members),
            Route::Plain => planner.add_plain(&members),
        }
    }
    planner.banks
}

struct Planner<'a> {
    designs: &'a [Design],
    isa: Isa,
    banks: Vec<BankOf>,
}

impl Planner<'_> {
    fn add_randomized(&mut self, members: &[usize]) {
        let mut groups = Vec::new();
        for (geometry, members) in self.group(members, |design| design.geometry) {
            let alike = self.group(&members, |design| {
                (randomized_rule(design).expect("it was routed here"), design.seed)
            });
            for alike in alike.chunks(LANES) {
                let lanes: Vec<LaneSpec> = alike
                    .iter()
                    .map(|&((rule, seed), ref same)| LaneSpec {
                        rule: RANDOMIZED[rule].1,
                        seed,
                        caches: same.len(),
                    })
                    .collect();
                let members: Vec<usize> =
                    alike.iter().flat_map(|(_, same)| same).copied().collect();
                match lanes[..] {
                    [LaneSpec { rule, seed, .. }] if SoloPath::<u64>::suits(geometry) => {
                        self.add(members, SoloPath::<u64>::new(geometry, rule, seed));
                    }
                    [LaneSpec { rule, seed, .. }] if SoloPath::<u128>::suits(geometry) => {
                        self.add(members, SoloPath::<u128>::new(geometry, rule, seed));
                    }
                    _ => groups.push((geometry, lanes, members)),
                }
            }
        }
        let may_stop = groups.iter().any(|&(geometry, ..)| RandomizedPath::may_stop(geometry));
        for groups in groups.chunks(if may_stop { 1 } else { MAX_GROUPS }) {
            let mut path = RandomizedPath::new(groups[groups.len() - 1].0);
            groups.iter().for_each(|(geometry, lanes, _)| path.add_group(*geometry, lanes));
            self.add(groups.iter().flat_map(|(.., members)| members).copied().collect(), path);
        }
    }

    fn add_ranked(&mut self, members: Vec<usize>) {
        let member = |design: &Design| Member {
            geometry: design.geometry,
            marks: is(design, &marking::MARKING),
        };
        let caches: Vec<Member> =
            members.iter().map(|&index| member(&self.designs[index])).collect();
        self.add(members, RankedPath::new(&caches));
    }

    fn add_lru(&mut self, members: &[usize]) {
        let mains = self.group(members, |design| design.geometry.without_companion());
        let mut rest = &mains[..];
        while let Some((coarsest, _)) = rest.first() {
            let near =
                rest.iter().take_while(|(main, _)| main.sets() <= MAX_SET_RATIO * coarsest.sets());
            let together;
            (together, rest) = rest.split_at(near.count().min(MAX_MAINS));
            let members: Vec<usize> = together.iter().flat_map(|(_, same)| same).copied().collect();
            let geometries: Vec<Geometry> =
                members.iter().map(|&index| self.designs[index].geometry).collect();
            self.add(members, LruPath::new(&geometries));
        }
    }

    fn add_plain(&mut self, members: &[usize]) {
        for &index in members {
            let bank = Box::new(Alone(self.designs[index].simulator()));
            self.banks.push(BankOf { designs: vec![index], bank });
        }
    }

    fn add(&mut self, members: Vec<usize>, path: impl FastPath + 'static) {
        let designs = members.iter().map(|&index| self.designs[index]).collect();
        let bank = Box::new(FastBank::new(designs, self.isa, path));
        self.banks.push(BankOf { designs: members, bank });
    }

    /// The members that have each value of `key`, in ascending order of it.
    fn group<K: Ord>(&self, members: &[usize], key: impl Fn(&Design) -> K) -> Vec<(K, Vec<usize>)> {
        let mut groups: BTreeMap<K, Vec<usize>> = BTreeMap::new();
        for &index in members {
            groups.entry(key(&self.designs[index])).or_default().push(index);
        }
        groups.into_iter().collect()
    }
}

struct Alone(Box<dyn Simulator>);

impl Bank for Alone {
    fn serve(&mut self, requests: &Requests) {
        self.0.serve(requests);
    }

    fn counters(&self) -> Vec<Counters> {
        vec![self.0.counters()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Equal counts prove nothing about a path that is never taken.
    #[test]
    fn a_usual_sweep_takes_the_fast_paths_and_shares_them() {
        let mut designs = Vec::new();
        for policy in ["lru", "marking", "global-lru", "tp1", "tp2", "tp", "cw"] {
            for (k, n) in [1, 2, 4, 8].into_iter().flat_map(|k| [0, 1, 8, 32].map(|n| (k, n))) {
                let geometry = Geometry::with_size(32 << 10, k, n, 64).unwrap();
                designs.push(Design::new(geometry, policy.parse().unwrap()));
            }
        }
        assert!(designs.iter().all(|design| route(design) != Route::Plain));
        // One for `lru`. For each k, one ranked and one randomized, and for k > 1 a solo at n = 0.
        assert_eq!(plan(&designs, Isa::best()).len(), 1 + 4 + 4 + 3);
    }
}
