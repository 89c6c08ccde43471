//! Sparing a sink the accesses that only repeat an earlier one, which are most of them.

use std::ops::AddAssign;

/// A sink's leave for a source to count repeats instead of delivering them.
///
/// Memory is cut into lines, and a line's *class* is its number modulo [`Thinning::classes`]. An
/// access is a *piece* for each line that it touches. A piece is a *repeat* if its thread's latest
/// piece of that class was for the same line, unless it is the first write since the class came to
/// that line.
///
/// The source may deliver any piece as a record of its line's first byte, and may count any repeat
/// in [`Batch::repeats`](crate::Batch::repeats). It need do neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thinning {
    line_bytes: u64,
    classes: usize,
}

impl Thinning {
    /// `None` unless both are powers of two.
    pub fn new(line_bytes: u64, classes: usize) -> Option<Self> {
        (line_bytes.is_power_of_two() && classes.is_power_of_two())
            .then_some(Self { line_bytes, classes })
    }

    /// The size of a line.
    pub fn line_bytes(self) -> u64 {
        self.line_bytes
    }

    /// How many classes there are. A repeat is also one among any multiple of them.
    pub fn classes(self) -> usize {
        self.classes
    }
}

/// Pieces of accesses that [`Thinning`] has left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Repeats {
    /// Those that read.
    pub reads: u64,
    /// Those that write.
    pub writes: u64,
}

impl Repeats {
    /// Reads and writes.
    pub fn total(self) -> u64 {
        self.reads + self.writes
    }
}

impl AddAssign for Repeats {
    fn add_assign(&mut self, other: Self) {
        self.reads += other.reads;
        self.writes += other.writes;
    }
}
