//! Turns one thread's words into records.

use std::ops::Range;

use super::super::word::{self, ADDRESS_MASK, COUNT_MASK, Escape};
use super::Halt;
use super::catalog::Catalog;
use super::compact::compact;
use super::detail::Job;
use super::expand::expand;
use super::outlet::Outlet;
use super::sieve::Sieve;
use crate::{Batch, Kind, Record, Shape, Thinning, ThreadId, Wants};

/// Where a thread is, relative to the region of interest.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Whereabouts {
    Outside,
    /// Until `rsp` rises above this: the place of the outermost call's return address.
    Inside(u64),
}

/// Whether `wants` asks for more than the words alone can tell.
pub fn needs_listings(wants: Wants) -> bool {
    wants != Wants::DATA
}

/// What is known of one thread.
pub struct Decoder {
    pub thread: ThreadId,
    /// The instructions begun inside the region.
    instructions: u64,
    /// The count that the sink has last been given.
    delivered: u64,
    whereabouts: Whereabouts,
    signal_stack: Range<u64>,
    sieve: Option<Sieve>,
}

impl Decoder {
    pub fn new(thread: ThreadId, has_region: bool) -> Self {
        let whereabouts =
            if has_region { Whereabouts::Outside } else { Whereabouts::Inside(u64::MAX) };
        Self { thread, instructions: 0, delivered: 0, whereabouts, signal_stack: 0..0, sieve: None }
    }

    pub fn thinned(self, thinning: Option<Thinning>) -> Self {
        Self { sieve: thinning.and_then(Sieve::new), ..self }
    }

    /// The decoder for a child that this thread has just forked.
    pub fn fork(&self, child: ThreadId) -> Self {
        Self { whereabouts: self.whereabouts, ..Self::new(child, true) }
    }

    pub fn set_signal_stack(&mut self, stack: Range<u64>) {
        self.signal_stack = stack;
    }

    /// Decodes whole blocks. What it leaves in the batch awaits [`Decoder::flush`].
    pub fn decode(
        &mut self,
        mut words: &[u64],
        catalog: &mut Catalog,
        outlet: &mut Outlet<'_>,
    ) -> Result<(), Halt> {
        catalog.update();
        while let Some(&first) = words.first() {
            words = if word::is_escape(first) {
                self.escape(words, 0, 0, outlet)?
            } else if self.whereabouts == Whereabouts::Outside {
                &words[words.iter().position(|&it| word::is_escape(it)).unwrap_or(words.len())..]
            } else if needs_listings(outlet.wants) {
                let (before, wants) = (self.instructions, outlet.wants);
                let run = Job { words, catalog, before, wants, batch: &mut outlet.batch }.run();
                self.instructions += run.instructions;
                if run.words > 0 {
                    &words[run.words..]
                } else {
                    self.block(words, catalog, outlet)?
                }
            } else {
                let run = match &mut self.sieve {
                    Some(sieve) => sieve.sift(words, &mut outlet.batch),
                    None => compact(words, &mut outlet.batch),
                };
                self.instructions += run.instructions;
                &words[run.words..]
            };
        }
        Ok(())
    }

    /// Hands the batch to the sink, unless it has no news.
    pub fn flush(&mut self, outlet: &mut Outlet<'_>) -> Result<(), Halt> {
        if outlet.batch.is_empty()
            && outlet.batch.repeats.total() == 0
            && self.instructions == self.delivered
        {
            return Ok(());
        }
        self.delivered = self.instructions;
        outlet.deliver(self.thread, self.instructions)
    }

    /// Decodes the block that `words` starts with, whatever is in it. Returns the words after it.
    pub fn block<'a>(
        &mut self,
        words: &'a [u64],
        catalog: &mut Catalog,
        outlet: &mut Outlet<'_>,
    ) -> Result<&'a [u64], Halt> {
        let (id, count) = (word::marked_block(words[0]), words[0] & COUNT_MASK);
        let mut words = &words[1..];
        if count == 0 {
            return Ok(words);
        }
        let announcement = catalog.announcement(id);
        if announcement.is_some() || outlet.batch.len() >= Batch::TARGET_LEN {
            self.flush(outlet)?;
            announcement.into_iter().for_each(|event| outlet.event(event));
        }
        let (block, items) = catalog.block(id).ok_or(Halt::Corrupt)?;
        let (before, wants) = (self.instructions, outlet.wants);
        self.instructions += count;
        for item in items.iter().take_while(|item| u64::from(item.ordinal) <= count) {
            let pc = block.pc + u64::from(item.offset);
            let position = before + u64::from(item.ordinal);
            let (address, shape) = if item.fetch_len != 0 {
                (pc, Shape::new(Kind::Fetch, item.fetch_len.into()))
            } else {
                let (&word, rest) = words.split_first().ok_or(Halt::Corrupt)?;
                if word::is_escape(word) {
                    words = self.escape(words, pc, position, outlet)?;
                    continue;
                }
                words = rest;
                (word & ADDRESS_MASK, word::shape(word))
            };
            let (kind, size) = (shape.kind(), shape.size());
            outlet.batch.push(Record { kind, address, size, pc, position }, wants);
        }
        Ok(words)
    }

    /// Decodes the escape that `words` starts with. Returns the words after its payload.
    fn escape<'a>(
        &mut self,
        words: &'a [u64],
        pc: u64,
        position: u64,
        outlet: &mut Outlet<'_>,
    ) -> Result<&'a [u64], Halt> {
        let escape = Escape::decode(words[0]);
        let split = words[1..].split_at_checked(escape.payload_len().into());
        let (payload, rest) = split.ok_or(Halt::Corrupt)?;
        match (escape, self.whereabouts) {
            (Escape::Enter, Whereabouts::Outside) => {
                self.whereabouts = Whereabouts::Inside(payload[0]);
            }
            (Escape::Unwind, Whereabouts::Inside(frame)) if self.leaves(frame, payload[0]) => {
                self.whereabouts = Whereabouts::Outside;
            }
            (_, Whereabouts::Inside(_)) if outlet.wants.data => {
                // A `rep` may be of any length. It ends its block, so the count is right within it.
                let may_cut = matches!(escape, Escape::Repeat { .. });
                expand(escape, payload, |kind, address, size| {
                    if may_cut && outlet.batch.len() >= Batch::TARGET_LEN {
                        self.flush(outlet)?;
                    }
                    if let Some(sieve) = &mut self.sieve {
                        sieve.make_way_for(address, size);
                    }
                    outlet.batch.push(Record { kind, address, size, pc, position }, outlet.wants);
                    Ok::<_, Halt>(())
                })?;
            }
            _ => {}
        }
        Ok(rest)
    }

    /// Whether a jump with `rsp` at `stack` leaves the call whose return address is at `frame`.
    fn leaves(&self, frame: u64, stack: u64) -> bool {
        match (self.signal_stack.contains(&frame), self.signal_stack.contains(&stack)) {
            (false, true) => false,
            (true, false) => true,
            _ => stack > frame,
        }
    }
}
