//! A signed distance that is costly to find, kept on a lattice as it is asked for.
//!
//! Each value is what it would be in any order of asking, so threads may share it.

use std::array::from_fn;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::scene::Point3;
use crate::scene::cuboid::Cuboid;
use crate::scene::triple::{add, scale, sub};

/// The cells along the longest side of the shape, and beyond it on every side.
const CELLS: f64 = 80.0;
const MARGIN: f64 = 16.0;
/// The error that is allowed in the middle of a cell: in cells, and as a share of the distance.
const TOLERANCE: [f64; 2] = [0.016, 0.01];

pub(super) struct Lattice {
    origin: Point3,
    step: f64,
    counts: [usize; 3],
    /// The distance in cells at each node, and in the middle of the cell after it. Their bits are
    /// inverted, so that zero stands for one that is not yet known.
    values: Vec<[AtomicU32; 2]>,
}

impl Lattice {
    pub fn around(extent: &Cuboid) -> Self {
        let step = extent.size().into_iter().fold(0.0, f64::max) / CELLS;
        let bounds = extent.grown(MARGIN * step);
        let counts = bounds.size().map(|side| (side / step).ceil() as usize + 1);
        let values = (0..counts.iter().product()).map(|_: usize| Default::default()).collect();
        Self { origin: bounds.min, step, counts, values }
    }

    /// Interpolates the distance, but where it bends too sharply for that, as it does at an edge.
    pub fn distance(&self, point: Point3, exact: impl Fn(Point3) -> f64) -> f64 {
        let at = scale(sub(point, self.origin), 1.0 / self.step);
        if !(0..3).all(|k| (0.0..(self.counts[k] - 1) as f64).contains(&at[k])) {
            return exact(point);
        }
        let known = |node: [usize; 3], middle: usize| {
            let slot = &self.values
                [(node[2] * self.counts[1] + node[1]) * self.counts[0] + node[0]][middle];
            let mut bits = slot.load(Relaxed);
            if bits == 0 {
                let place = node.map(|k| (k as f64 + 0.5 * middle as f64) * self.step);
                bits = !((exact(add(self.origin, place)) / self.step) as f32).to_bits();
                slot.store(bits, Relaxed);
            }
            f64::from(f32::from_bits(!bits))
        };
        let cell = at.map(|it| it as usize);
        let mut corners: [f64; 8] =
            from_fn(|bits| known(from_fn(|k| cell[k] + (bits >> k & 1)), 0));
        let middle = known(cell, 1);
        if (corners.iter().sum::<f64>() / 8.0 - middle).abs()
            > TOLERANCE[0] + TOLERANCE[1] * middle.abs()
        {
            return exact(point);
        }
        for axis in (0..3).rev() {
            let (share, half) = (at[axis] - cell[axis] as f64, 1 << axis);
            (0..half).for_each(|k| corners[k] += share * (corners[k + half] - corners[k]));
        }
        corners[0] * self.step
    }
}
