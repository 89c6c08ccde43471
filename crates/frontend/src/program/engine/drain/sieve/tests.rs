use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::super::super::word::TAG_SHIFT;
use super::super::compact::plainly;
use super::super::samples::{any_words, decode};
use super::*;

/// An access to one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Piece {
    line: u64,
    kind: Kind,
}

/// A batch without any repeat, which is the same however far a source has thinned it.
#[derive(Debug, PartialEq, Eq)]
struct Essence {
    pieces: Vec<Piece>,
    repeats: Repeats,
    instructions: u64,
}

/// [`Thinning`] as its documentation has it.
fn essence(batch: &Batch, thinning: Thinning) -> Essence {
    let (mut pieces, mut repeats) = (Vec::new(), batch.repeats);
    let mut latest: Vec<Option<Piece>> = vec![None; thinning.classes()];
    for record in batch.records() {
        let line_of = |address| address / thinning.line_bytes();
        for line in line_of(record.address)..=line_of(record.address + u64::from(record.size) - 1) {
            let piece = Piece { line, kind: record.kind };
            let latest = &mut latest[line as usize % thinning.classes()];
            match piece.kind {
                Kind::Read if latest.is_some_and(|it| it.line == line) => repeats.reads += 1,
                Kind::Write if *latest == Some(piece) => repeats.writes += 1,
                _ => pieces.push(*latest.insert(piece)),
            }
        }
    }
    Essence { pieces, repeats, instructions: batch.instructions }
}

fn sifted(vectors: impl Vectors, thinning: Thinning, words: &[u64]) -> Batch {
    let mut sieve = Sieve::new(thinning).unwrap();
    decode(words, |words, left, batch| {
        left.iter().for_each(|record| sieve.make_way_for(record.address, record.size));
        sieve.sift_with(vectors, words, batch)
    })
}

/// What each instruction set of this processor makes of `words`.
fn each_sifted(thinning: Thinning, words: &[u64]) -> impl Iterator<Item = Batch> {
    let avx512 = Avx512::detect().map(|vectors| sifted(vectors, thinning, words));
    avx512.into_iter().chain(Avx2::detect().map(|vectors| sifted(vectors, thinning, words)))
}

/// From words that are nearly all irregular, to whole trays with none. A few lines lie at each end
/// of the address space and in its middle, where only their top bits tell them apart.
fn words() -> impl Strategy<Value = Vec<u64>> {
    (select(&[1, 8]), select(&[1, 8, 40, 127_u8]), select(&[0, 1, 20, 2000])).prop_flat_map(
        |(alignment, largest, masked)| {
            let base = select(&[0, 1 << 46, (1 << 47) - 1024]);
            let address = (base, 0..600_u64).prop_map(move |(base, at)| base + at - at % alignment);
            any_words(address, 1..=largest, masked, 3 * TRAY)
        },
    )
}

proptest! {
    #![proptest_config(Config {
        cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn only_repeats_are_left_out_and_each_is_counted(
        words in words(),
        line_bytes in select(&[16, 32, 64, 128]),
        classes in select(&[1, 2, 8, 64, 4096]),
    ) {
        let thinning = Thinning::new(line_bytes, classes).unwrap();
        let whole = decode(&words, |words, _, batch| plainly(words, batch, Run::default()));
        for batch in each_sifted(thinning, &words) {
            prop_assert_eq!(essence(&batch, thinning), essence(&whole, thinning));
        }
    }

    /// A program can write over its ring.
    #[test]
    fn any_words_are_taken_up_to_an_escape(
        words in prop::collection::vec((any::<u64>(), any::<u64>()), 0..2 * TRAY),
        line_bytes in select(&[16, 128]),
    ) {
        let words: Vec<u64> = words.iter().map(|(one, other)| (one & other) >> 1).collect();
        let mut sieve = Sieve::new(Thinning::new(line_bytes, 8).unwrap()).unwrap();
        prop_assert_eq!(sieve.sift(&words, &mut Batch::default()).words, words.len());
    }
}

#[test]
fn a_loop_over_lines_of_different_classes_leaves_only_its_first_lap() {
    let read = |line: u64| (64 * line) | 8 << TAG_SHIFT;
    let words: Vec<u64> = (0..5000).map(|step| read(step % 3)).collect();
    for batch in each_sifted(Thinning::new(64, 4).unwrap(), &words) {
        assert_eq!(batch.addresses, [0, 64, 128]);
        assert_eq!(batch.repeats, Repeats { reads: 4997, writes: 0 });
    }
}
