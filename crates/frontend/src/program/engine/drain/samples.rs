//! Random words for the tests of the hot loops.

use proptest::prelude::*;

use super::super::word::{self, COUNT_SHIFT, Escape, TAG_SHIFT};
use super::compact::Run;
use super::expand::expand;
use crate::{Batch, Record, Wants};

/// The words of up to `most` accesses, markers and masked accesses. `masked` weighs the last against
/// 180 for the others.
pub fn any_words(
    address: impl Strategy<Value = u64> + Clone + 'static,
    size: impl Strategy<Value = u8> + 'static,
    masked: u32,
    most: usize,
) -> impl Strategy<Value = Vec<u64>> {
    let access = (address.clone(), size, any::<bool>(), 0..64_u64).prop_map(
        |(address, size, writes, count)| {
            vec![address | u64::from(word::tag(size, writes)) << TAG_SHIFT | count << COUNT_SHIFT]
        },
    );
    // A marker may look like an address in use.
    let marker = address.clone().prop_map(|address| vec![address % (1 << 31)]);
    let mask =
        prop_oneof![any::<u64>(), (0..=64_u32).prop_map(|zeros| u64::MAX.unbounded_shr(zeros))];
    let escape = (address, mask, 0..4_u8, 0..3_u8, any::<(bool, bool)>()).prop_map(
        |(address, mask, size, repeats, (writes, packed))| {
            let (size, lanes) = (1 << size, 64 >> size);
            let elements = lanes >> if packed { 0 } else { repeats };
            let escape = Escape::Masked { size, elements, lanes, writes, packed }.encode();
            vec![i64::from(escape).cast_unsigned(), address, mask]
        },
    );
    let item = prop_oneof![140 => access, 40 => marker, masked => escape];
    prop::collection::vec(item, 0..most).prop_map(|items| items.concat())
}

/// The records and instruction count of [`any_words`]. `hot_loop` takes all that it can, and is told
/// of the records that it has left since its last call.
pub fn decode(
    mut words: &[u64],
    mut hot_loop: impl FnMut(&[u64], &[Record], &mut Batch) -> Run,
) -> Batch {
    let (mut batch, mut left) = (Batch::default(), Vec::new());
    loop {
        let run = hot_loop(words, &std::mem::take(&mut left), &mut batch);
        batch.instructions += run.instructions;
        let Some((&escape, payload)) = words[run.words..].split_first() else { return batch };
        let push = |kind, address, size| {
            left.push(Record { kind, address, size, pc: 0, position: 0 });
            Ok::<_, ()>(())
        };
        expand(Escape::decode(escape), payload, push).unwrap();
        left.iter().for_each(|&record| batch.push(record, Wants::DATA));
        words = &payload[2..];
    }
}
