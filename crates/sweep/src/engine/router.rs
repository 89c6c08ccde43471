//! Takes a source's batches, and sends each feed's requests on in parcels, thread by thread.

use std::collections::BTreeMap;
use std::ops::Range;

use frontend::symbols::{SiteId, Symbols};
use frontend::{Batch, Event, Flow, Sink, Thinning, Thread, ThreadId, Wants};

use super::delivery::{Delivery, Outlet, Seat};
use super::feed::Feed;
use super::lane::{Lane, Stretch};
use super::parcel::{Parcel, Stage};
use crate::inputs::Opened;
use crate::plan::Selection;
use crate::results::Stream;

/// What the router saw on the way.
#[derive(Default)]
pub(crate) struct Observations {
    pub threads: BTreeMap<ThreadId, Thread>,
    pub symbols: Option<Symbols>,
    /// For each selection, how many records of its stream came before its last boundary.
    pub records_seen: BTreeMap<Selection, u64>,
    pub opened: Opened,
}

/// A thread that has not ended.
struct Running {
    instructions: u64,
    /// The parcel being filled for each feed.
    parcels: Vec<Parcel>,
}

pub(super) struct Router<'a> {
    feeds: &'a [Feed],
    /// Only where there is one feed.
    thinning: Option<Thinning>,
    lanes: Vec<Lane>,
    running: BTreeMap<ThreadId, Running>,
    outlet: Outlet<'a>,
    observations: Observations,
    /// The site of each record of the present batch.
    sites: Vec<SiteId>,
    counts_instructions: bool,
    records: u64,
    on_records: &'a dyn Fn(u64),
}

impl<'a> Router<'a> {
    pub fn new(
        feeds: &'a [Feed],
        thinning: Option<Thinning>,
        delivery: &'a mut dyn Delivery,
        on_records: &'a dyn Fn(u64),
    ) -> Self {
        let symbols = feeds.iter().any(|feed| feed.cutter.columns.sites).then(Symbols::new);
        Self {
            feeds,
            thinning,
            lanes: feeds.iter().map(|feed| Lane::new(feed.selection)).collect(),
            running: BTreeMap::new(),
            outlet: Outlet::new(delivery),
            observations: Observations { symbols, ..Observations::default() },
            sites: Vec::new(),
            counts_instructions: false,
            records: 0,
            on_records,
        }
    }

    /// Ends the threads that are left.
    pub fn finish(mut self) -> Observations {
        while let Some(&thread) = self.running.keys().next() {
            self.end_thread(thread);
        }
        let seen =
            self.feeds.iter().zip(&self.lanes).map(|(feed, lane)| (feed.selection, lane.seen()));
        self.observations.records_seen = seen.collect();
        self.observations
    }

    fn start_thread(&mut self, thread: ThreadId) {
        self.observations
            .threads
            .entry(thread)
            .or_insert_with(|| Thread { id: thread, ..Thread::default() });
        self.running.entry(thread).or_insert_with(|| {
            let parcel = |lane: &Lane| match lane.stretch() {
                Stretch::Measured => {
                    Parcel { stage: Stage::Measuring { origin: 0 }, ..Parcel::default() }
                }
                _ => Parcel::default(),
            };
            Running { instructions: 0, parcels: self.lanes.iter().map(parcel).collect() }
        });
    }

    fn end_thread(&mut self, thread: ThreadId) {
        let Some(mut running) = self.running.remove(&thread) else { return };
        for (feed, parcel) in running.parcels.iter_mut().enumerate() {
            if self.lanes[feed].stretch() != Stretch::Beyond {
                let instructions = self.counts_instructions.then_some(running.instructions);
                self.outlet.close(Seat { thread, feed }, parcel, instructions);
            }
        }
    }

    fn route(&mut self, batch: &Batch, feed: usize) {
        let mut start = 0;
        while start < batch.len() {
            let stretch = self.lanes[feed].stretch();
            let end = start + self.lanes[feed].advance(&batch.shapes[start..]);
            if matches!(stretch, Stretch::Warming | Stretch::Measured) {
                self.cut(batch, start..end, feed);
            }
            if self.lanes[feed].stretch() != stretch {
                self.cross_boundary(feed, batch.thread, batch.positions[end - 1]);
            }
            start = end;
        }
    }

    fn cut(&mut self, batch: &Batch, mut records: Range<usize>, feed: usize) {
        let cutter = self.feeds[feed].cutter;
        let running = self.running.get_mut(&batch.thread).expect("the thread has been started");
        let parcel = &mut running.parcels[feed];
        while !records.is_empty() && self.outlet.is_open() {
            records.start = cutter.cut(batch, &self.sites, records.clone(), parcel);
            if parcel.requests.len() >= cutter.parcel_len {
                self.outlet.send(Seat { thread: batch.thread, feed }, parcel);
            }
        }
    }

    /// Takes every thread into the next stretch, which `current` reached at instruction `position`.
    fn cross_boundary(&mut self, feed: usize, current: ThreadId, position: u64) {
        // What the rest of the batch holds must not matter, since batches may end anywhere.
        let is_counted = self.counts_instructions || position > 0;
        for (&thread, running) in &mut self.running {
            let (seat, parcel) = (Seat { thread, feed }, &mut running.parcels[feed]);
            let now = if thread == current { position } else { running.instructions };
            match self.lanes[feed].stretch() {
                Stretch::Skipped | Stretch::Warming => {}
                Stretch::Measured => {
                    if !parcel.requests.is_empty() {
                        self.outlet.send(seat, parcel);
                    }
                    parcel.stage = Stage::Measuring { origin: now };
                }
                Stretch::Beyond => self.outlet.close(seat, parcel, is_counted.then_some(now)),
            }
        }
    }
}

impl Sink for Router<'_> {
    fn wants(&self) -> Wants {
        let any = |test: fn(&Feed) -> bool| self.feeds.iter().any(test);
        Wants {
            data: any(|feed| feed.selection.stream != Stream::Instruction),
            fetches: any(|feed| feed.selection.stream != Stream::Data),
            pcs: any(|feed| feed.cutter.columns.sites),
            positions: any(|feed| feed.cutter.columns.positions || feed.selection.is_partial()),
        }
    }

    fn thinning(&self) -> Option<Thinning> {
        self.thinning
    }

    fn batch(&mut self, batch: &Batch) -> Flow {
        self.start_thread(batch.thread);
        if let Some(symbols) = &mut self.observations.symbols {
            let process = self.observations.threads[&batch.thread].process;
            self.sites.clear();
            self.sites.extend(batch.pcs.iter().map(|&pc| symbols.site(process, pc)));
        }
        for feed in 0..self.feeds.len() {
            self.route(batch, feed);
        }
        if let Some(running) = self.running.get_mut(&batch.thread) {
            running.instructions = batch.instructions;
            running.parcels.iter_mut().for_each(|parcel| parcel.repeats += batch.repeats);
        }
        self.counts_instructions |= batch.instructions > 0;
        self.records += batch.len() as u64 + batch.repeats.total();
        (self.on_records)(self.records);

        let is_done = self.lanes.iter().all(|lane| lane.stretch() == Stretch::Beyond);
        if is_done || !self.outlet.is_open() { Flow::Stop } else { Flow::Continue }
    }

    fn event(&mut self, event: Event) {
        if let Some(symbols) = &mut self.observations.symbols {
            symbols.note(&event);
        }
        self.observations.opened.note(&event);
        match event {
            Event::ThreadStarted(thread) => {
                self.start_thread(thread.id);
                self.observations.threads.insert(thread.id, thread);
            }
            Event::ThreadEnded(thread) => self.end_thread(thread),
            _ => {}
        }
    }
}
