//! How much light reaches each place: soft shadows from a lamp, and the dark of narrow gaps.
//!
//! Both are worked out once for a frame on a coarse lattice, so that a pixel only looks them up.

use glam::Vec3;
use rayon::prelude::*;

use super::lens::Lens;
use super::piece::Piece;
use crate::ranks;
use crate::results::lattice::Spot;

/// About how many nodes the lattice has at most.
const NODES: f32 = 250_000.0;

pub(super) struct Light {
    /// Toward the lamp, which stands above the camera's left shoulder.
    pub lamp: Vec3,
    size: [usize; 3],
    /// Cells per node.
    step: f32,
    /// The share of the lamp's light that arrives.
    arriving: Vec<f32>,
    /// The share of the surroundings that solids fill, within about `reach` cells.
    crowding: Vec<f32>,
    reach: f32,
}

impl Light {
    pub fn new(lens: &Lens, pieces: &[Piece], radius: f32) -> Self {
        let level = Vec3::new(lens.right.z, 0.0, -lens.right.x);
        let lamp = (Vec3::Y - 0.55 * lens.right - 0.65 * level).normalize();
        let step = (lens.size.element_product() / NODES).cbrt().max(1.0);
        let size = lens.size.to_array().map(|cells| (cells / step) as usize + 2);
        let filled = filled(pieces, size, step);
        let nodes = (0.3 * radius / step).round().clamp(1.0, 5.0) as usize;
        let mut crowding = filled.clone();
        for axis in [0, 1, 2, 0, 1, 2] {
            crowding = blurred(&crowding, size, axis, nodes);
        }
        let arriving = arriving(&filled, size, lamp);
        Self { lamp, size, step, arriving, crowding, reach: 2.0 * nodes as f32 * step }
    }

    /// The shares of the lamp's and of the sky's light that reach a surface.
    #[inline]
    pub fn on(&self, at: Vec3, normal: Vec3) -> (f32, f32) {
        let spot = |at: Vec3| Spot::new(self.size, at / self.step);
        // Off the surface, or it would lie in its own shadow.
        let lit = spot(at + (1.5 * normal + self.lamp) * self.step).value(&self.arriving);
        let crowded = spot(at + normal * self.reach).value(&self.crowding);
        (lit, (1.06 - 1.5 * crowded).clamp(0.35, 1.0).powi(2))
    }
}

/// The share of the space about each node that lies in a solid.
fn filled(pieces: &[Piece], [nx, ny, nz]: [usize; 3], step: f32) -> Vec<f32> {
    let mut filled = vec![0.0_f32; nx * ny * nz];
    filled.par_chunks_mut(nx * ny).enumerate().for_each(|(k, layer)| {
        for piece in pieces {
            let [low, high] = piece.bounds.map(|end| end / step);
            let nodes = |axis: usize| low[axis].ceil() as usize..high[axis] as usize + 1;
            if !nodes(2).contains(&k) {
                continue;
            }
            for j in nodes(1) {
                for i in nodes(0) {
                    let distance = piece.distance(Vec3::new(i as f32, j as f32, k as f32) * step);
                    let share = &mut layer[i + nx * j];
                    *share = share.max((0.3 - distance / step.min(4.0)).min(1.0));
                }
            }
        }
    });
    if ranks::are_many() {
        return ranks::by_owner(
            filled.len(),
            |n| ((n / nx % ny) as f32 * step) as i32,
            |n| filled[n],
        );
    }
    filled
}

/// The mean along `axis` over `reach` nodes either way. Beyond the lattice there is nothing.
fn blurred(field: &[f32], size: [usize; 3], axis: usize, reach: usize) -> Vec<f32> {
    let stride: usize = size[..axis].iter().product();
    let (mut means, block) = (vec![0.0; field.len()], stride * size[axis]);
    let weight = 1.0 / (2 * reach + 1) as f32;
    for (means, field) in means.chunks_exact_mut(block).zip(field.chunks_exact(block)) {
        let mut add = |to: usize, from: usize| {
            let pairs = means[to..].iter_mut().zip(&field[from..]);
            pairs.for_each(|(mean, value)| *mean += weight * value);
        };
        add(0, 0);
        for shift in (1..=reach.min(size[axis])).map(|nodes| nodes * stride) {
            add(shift, 0);
            add(0, shift);
        }
    }
    means
}

/// Carries the light down layer by layer. Reading between the nodes widens each shadow as it falls.
fn arriving(filled: &[f32], [nx, ny, nz]: [usize; 3], lamp: Vec3) -> Vec<f32> {
    let mut arriving = vec![1.0; filled.len()];
    // With a rim of full light, which comes in through the sides.
    let (size, shift) = ([nx + 2, nz + 2, 1], Vec3::new(lamp.x, lamp.z, 0.0) / lamp.y + 1.0);
    let mut passed = vec![1.0; size[0] * size[1]];
    for j in (0..ny).rev() {
        let above = passed.clone();
        for (k, i) in (0..nz).flat_map(|k| (0..nx).map(move |i| (k, i))) {
            let from = |off: f32| {
                Spot::new(size, Vec3::new(i as f32 + off, k as f32 + off, 0.0) + shift)
                    .value(&above)
            };
            let (node, light) = (i + nx * (j + ny * k), (from(-0.4) + from(0.4)) / 2.0);
            arriving[node] = light;
            passed[i + 1 + size[0] * (k + 1)] = light * (1.0 - 0.6 * filled[node]);
        }
    }
    arriving
}
