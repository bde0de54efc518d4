//! Snapshots of the past, in bounded memory.

use crate::simulation::Snapshot;

const BUDGET_BYTES: usize = 256 << 20;
const MOST_MOMENTS: usize = 400;

/// A place in a play: the number of steps taken, then the number of events that have happened.
pub(super) type Position = (u64, usize);

/// Snapshots in order of position, from the start of the play on.
pub(super) struct Timeline {
    moments: Vec<(Position, Snapshot)>,
}

impl Timeline {
    pub fn new(start: Snapshot) -> Self {
        Self { moments: vec![((0, 0), start)] }
    }

    /// Adds a snapshot. To make room it thins out the others, the more the older they are.
    pub fn keep(&mut self, position: Position, snapshot: Snapshot) {
        if let Err(index) = self.moments.binary_search_by_key(&position, |moment| moment.0) {
            self.moments.insert(index, (position, snapshot));
        }
        while self.moments.len() > 2
            && (self.moments.len() > MOST_MOMENTS || self.bytes() > BUDGET_BYTES)
        {
            let steps = |index: usize| self.moments[index].0.0 as f64;
            let last = self.moments.len() - 1;
            let loss =
                |i: usize| (steps(i + 1) - steps(i - 1)) / (steps(last) - steps(i) + 1.0).sqrt();
            let least = (1..last).min_by(|&a, &b| loss(a).total_cmp(&loss(b)));
            self.moments.remove(least.unwrap_or(1));
        }
    }

    pub fn bytes(&self) -> usize {
        self.moments.iter().map(|(_, snapshot)| snapshot.bytes()).sum()
    }

    /// Forgets what came after `position`, which is no longer going to happen.
    pub fn cut_after(&mut self, position: Position) {
        let kept = self.moments.partition_point(|moment| moment.0 <= position);
        self.moments.truncate(kept.max(1));
    }

    /// The last snapshot at or before `time`.
    pub fn before(&self, time: f64) -> &Snapshot {
        let count = self.moments.partition_point(|(_, snapshot)| snapshot.time() <= time);
        &self.moments[count.max(1) - 1].1
    }
}
