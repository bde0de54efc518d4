//! What a relaxing solid remembers of its strain.
//!
//! The memory A follows the strain as dA/dt = (C⁻¹ − A)/τ, and the relaxing part of the stress is
//! the neo-Hookean one of F A Fᵀ in place of F Fᵀ. That is Green and Tobolsky's transient network.

use super::space::grid::{AXES, Rect, TENSOR, per_axis, per_component};
use super::space::physics::state::{LevelSet, ReferenceMap, Relaxing};

/// The spacing of the lattice, in cells at rest. Each node then has several cells to learn from.
const SPACING: f32 = 1.5;

/// The nodes of the lattice round a point of the material, each with its weight.
pub(super) type Around = [(usize, f32); 1 << AXES];

/// For each node, the weighted sums of the strain and of 1.
pub(super) type Lessons = Vec<([f32; TENSOR], f32)>;

impl Relaxing {
    /// One that has always been at rest.
    pub(crate) fn new(time: f32, share: f32, set: &LevelSet, map: &ReferenceMap) -> Self {
        let inside = set.rect.nodes().filter(|&node| set.phi[node] < 0.0);
        let nearest = |node| per_axis!(axis => (map.xi[axis][node] / SPACING).round() as i32);
        let lattice = inside.map(nearest).map(Rect::one).reduce(Rect::union);
        let lattice = lattice.unwrap_or_default().grown(2);
        let unstrained = per_component!(k => f32::from(k < AXES));
        Self { time, share, lattice, memory: vec![unstrained; lattice.count()] }
    }

    #[inline(always)]
    pub(super) fn around(&self, xi: [f32; AXES]) -> Around {
        let (size, strides) = (self.lattice.size(), self.lattice.strides());
        let mut around = [(0, 1.0); 1 << AXES];
        for axis in 0..AXES {
            let at = xi[axis] * (1.0 / SPACING) - self.lattice.low[axis] as f32;
            let low = (at as usize).min(size[axis] - 2);
            let part = (at - low as f32).clamp(0.0, 1.0);
            for (corner, (node, weight)) in around.iter_mut().enumerate() {
                let is_high = corner >> axis & 1;
                *node += (low + is_high) * strides[axis];
                *weight *= if is_high == 1 { part } else { 1.0 - part };
            }
        }
        around
    }

    /// The memory at a point, whose present `strain` is added to `lessons` with this weight.
    #[inline(always)]
    pub(super) fn recall(
        &self,
        around: Around,
        (strain, weight): ([f32; TENSOR], f32),
        lessons: &mut Lessons,
    ) -> [f32; TENSOR] {
        let mut found = [0.0; TENSOR];
        for (node, share) in around {
            let (sums, total) = &mut lessons[node];
            *total += share * weight;
            for k in 0..TENSOR {
                found[k] += share * self.memory[node][k];
                sums[k] += share * weight * strain[k];
            }
        }
        found
    }

    /// The share of the memory that fades in this time.
    pub(super) fn faded(&self, time: f32) -> f32 {
        -(-time / self.time).exp_m1()
    }

    pub(super) fn learn(&mut self, lessons: &Lessons, dt: f32) {
        let faded = self.faded(dt);
        for (memory, (sums, total)) in self.memory.iter_mut().zip(lessons) {
            if *total > 1e-9 {
                *memory = per_component!(k => memory[k] + (sums[k] / total - memory[k]) * faded);
            }
        }
    }
}
