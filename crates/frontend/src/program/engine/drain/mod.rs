//! Reads the rings and feeds the sink, on the caller's thread.

mod catalog;
mod compact;
mod decoder;
mod detail;
mod expand;
mod outlet;
#[cfg(test)]
mod samples;
mod sieve;
mod vector;

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::message::Message;
use super::ring::{Corrupt, Reader};
use crate::{Event, ProcessId, Sink, ThreadId, Wants};
use catalog::Catalog;
use decoder::Decoder;
pub use decoder::needs_listings;
use outlet::Outlet;

/// For this long after a chunk, we only yield. A thread that wakes is often put on the program's
/// core, where the two then take turns.
const PATIENCE: Duration = Duration::from_micros(150);
/// The first wait when no chunk is full; a ring holds far more than is written in this time.
const SHORTEST_NAP: Duration = Duration::from_micros(40);
/// The longest. By then the program is slow or asleep, and the sink gets whatever there is.
const LONGEST_NAP: Duration = Duration::from_millis(2);

/// Why draining ends before the program does.
#[derive(Debug)]
pub enum Halt {
    Stopped,
    TimedOut,
    Corrupt,
}

impl From<Corrupt> for Halt {
    fn from(_: Corrupt) -> Self {
        Self::Corrupt
    }
}

/// One thread's words on their way to the sink.
struct Stream {
    process: ProcessId,
    reader: Reader,
    decoder: Decoder,
}

/// The reading side of a trace.
pub struct Drain<'a> {
    outlet: Outlet<'a>,
    has_region: bool,
    streams: Vec<Stream>,
    catalogs: FxHashMap<ProcessId, Catalog>,
}

impl<'a> Drain<'a> {
    pub fn new(sink: &'a mut dyn Sink, wants: Wants, has_region: bool) -> Self {
        let (streams, catalogs) = Default::default();
        Self { outlet: Outlet::new(sink, wants), has_region, streams, catalogs }
    }

    /// Feeds the sink until the supervisor is done.
    pub fn run(&mut self, news: &Receiver<Message>, deadline: Option<Instant>) -> Result<(), Halt> {
        let (mut nap, mut last_chunk) = (Duration::ZERO, Instant::now());
        loop {
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Err(Halt::TimedOut);
            }
            match news.recv_timeout(nap) {
                Ok(message) => self.take(message)?,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let takes_any = nap == LONGEST_NAP;
            nap = (2 * nap).clamp(SHORTEST_NAP, LONGEST_NAP);
            let mut has_read = false;
            for index in 0..self.streams.len() {
                let has_full_chunk = self.streams[index].reader.full_chunks()? > 0;
                has_read |= has_full_chunk;
                if has_full_chunk || takes_any {
                    self.read_chunk(index)?;
                }
            }
            if has_read {
                (nap, last_chunk) = (Duration::ZERO, Instant::now());
            } else if last_chunk.elapsed() < PATIENCE {
                nap = Duration::ZERO;
                std::thread::yield_now();
            }
        }
    }

    /// Whether the sink has had a batch.
    pub fn has_delivered(&self) -> bool {
        self.outlet.has_delivered()
    }

    fn take(&mut self, message: Message) -> Result<(), Halt> {
        match message {
            Message::Process { id, listings } => {
                self.catalogs.insert(id, Catalog::new(id, listings, self.outlet.wants));
            }
            Message::Started { thread, ring, forked_from } => {
                let decoder = match forked_from {
                    Some(parent) => self.catch_up(parent)?.decoder.fork(thread.id),
                    None => Decoder::new(thread.id, self.has_region),
                };
                let decoder = decoder.thinned(self.outlet.thinning);
                let reader = Reader::new(ring);
                self.streams.push(Stream { process: thread.process, reader, decoder });
                self.outlet.event(Event::ThreadStarted(thread));
            }
            Message::Ended(thread) => {
                let process = self.catch_up(thread)?.process;
                self.streams.retain(|stream| stream.decoder.thread != thread);
                if self.streams.iter().all(|stream| stream.process != process) {
                    self.catalogs.remove(&process);
                }
                self.outlet.event(Event::ThreadEnded(thread));
            }
            Message::SignalStack { thread, stack } => {
                self.catch_up(thread)?.decoder.set_signal_stack(stack);
            }
            Message::CodeDiscarded(process) => {
                let streams = self.streams.iter().filter(|stream| stream.process == process);
                for thread in streams.map(|stream| stream.decoder.thread).collect::<Vec<_>>() {
                    self.catch_up(thread)?;
                }
                self.catalogs.entry(process).and_modify(Catalog::discard_blocks);
            }
            Message::Event(event) => self.outlet.event(event),
            Message::Barrier(_) => {}
        }
        Ok(())
    }

    /// Reads all that `thread` has published so far.
    fn catch_up(&mut self, thread: ThreadId) -> Result<&mut Stream, Halt> {
        let index = self.streams.iter().position(|stream| stream.decoder.thread == thread);
        let index = index.expect("news of a thread comes between its start and its end");
        for _ in 0..=self.streams[index].reader.full_chunks()? {
            self.read_chunk(index)?;
        }
        Ok(&mut self.streams[index])
    }

    fn read_chunk(&mut self, index: usize) -> Result<(), Halt> {
        let Stream { process, reader, decoder } = &mut self.streams[index];
        let catalog = self.catalogs.get_mut(process).expect("a process outlives its threads");
        reader.read(|words| decoder.decode(words, catalog, &mut self.outlet))??;
        decoder.flush(&mut self.outlet)
    }
}
