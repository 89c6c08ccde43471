use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::super::samples::{any_words, decode};
use super::*;

fn decode_with(vectors: impl Vectors, words: &[u64]) -> Batch {
    decode(words, |words, _, batch| {
        let run = by_vectors(vectors, words, batch);
        plainly(words, batch, run)
    })
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn vector_code_equals_plain_code(words in any_words(0..ADDRESS_MASK - 64, 1..=127_u8, 10, 200)) {
        let expected = decode(&words, |words, _, batch| plainly(words, batch, Run::default()));
        if let Some(vectors) = Avx512::detect() {
            prop_assert_eq!(&decode_with(vectors, &words), &expected);
        }
        if let Some(vectors) = Avx2::detect() {
            prop_assert_eq!(&decode_with(vectors, &words), &expected);
        }
    }
}
