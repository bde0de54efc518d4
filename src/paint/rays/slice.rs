//! The field on the cut plane.

use glam::{DVec3, Vec3};

use crate::ranks;
use crate::results::volume::Volume;
use crate::scene::view::Shown;
use crate::scene::{Cut, Domain, Field};

/// The cut plane, in cells.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Plane {
    pub axis: usize,
    pub at: f32,
}

impl Plane {
    pub fn new(domain: &Domain, cut: &Cut) -> Self {
        let (axis, [min, max]) = (cut.axis as usize, domain.corners());
        let at = cut.at.unwrap_or((min[axis] + max[axis]) / 2.0);
        let cells = [domain.cells, domain.rows(), domain.layers()][axis] as f32;
        // Just inside the box, so that rays meet it there.
        Self { axis, at: (((at - min[axis]) / domain.spacing()) as f32).clamp(0.01, cells - 0.01) }
    }

    /// The axes within it.
    pub fn axes(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }

    /// The point with these coordinates on those axes.
    pub fn point(&self, [a, b]: [f32; 2]) -> Vec3 {
        let mut point = Vec3::splat(self.at);
        (point[self.axes()[0]], point[self.axes()[1]]) = (a, b);
        point
    }

    /// The corners of what the box holds of it, in order round it.
    pub fn corners(&self, size: Vec3) -> [Vec3; 4] {
        let [a, b] = self.axes().map(|axis| size[axis]);
        [[0.0, 0.0], [a, 0.0], [a, b], [0.0, b]].map(|at| self.point(at))
    }

    /// The field in each cell that it crosses, row by row. Vorticity is the part across the plane.
    pub fn values(&self, volume: &Volume, spacing: f64, field: Shown) -> Vec<f64> {
        let ([a, b], last) = (self.axes(), volume.size[self.axis] - 1);
        let place = (self.at - 0.5).clamp(0.0, last as f32);
        let (layer, share) = (place as usize, f64::from(place.fract()));
        let mixed = |index: usize| {
            let [low, high] = [layer, (layer + 1).min(last)].map(|layer| {
                let mut cell = [layer; 3];
                (cell[a], cell[b]) = (index % volume.size[a], index / volume.size[a]);
                match field.0 {
                    Field::Vorticity => volume.vorticity(cell, spacing)[self.axis].into(),
                    _ => value(volume, field, volume.index(cell)),
                }
            });
            low + share * (high - low)
        };
        let slab = |index: usize| {
            [index % volume.size[a], layer, index / volume.size[a]][self.axis] as i32
        };
        ranks::by_owner(volume.size[a] * volume.size[b], slab, mixed)
    }
}

fn value(volume: &Volume, field: Shown, cell: usize) -> f64 {
    match field.0 {
        Field::Pressure => volume.pressure[cell].into(),
        Field::Speed => DVec3::from(volume.velocity.each_ref().map(|it| it[cell].into())).length(),
        Field::ShearStress => volume.stress[cell].into(),
        Field::Solute => volume.solutes.get(field.1).map_or(0.0, |it| it.1[cell].into()),
        Field::Vorticity | Field::Material => 0.0,
    }
}

/// The field at any point of the box, between the centres of cells.
pub(super) fn value_at(volume: &Volume, spacing: f64, field: Shown, axis: usize, at: Vec3) -> f64 {
    let last = volume.size.map(|cells| cells - 1);
    let place = [0, 1, 2].map(|axis| (at[axis] - 0.5).clamp(0.0, last[axis] as f32));
    let corner = |k: usize| {
        let end = |axis: usize| k >> axis & 1;
        let cell = [0, 1, 2].map(|axis| (place[axis] as usize + end(axis)).min(last[axis]));
        let share = |axis: usize| place[axis] - place[axis] as usize as f32;
        let weights = [0, 1, 2].map(|axis| [1.0 - share(axis), share(axis)][end(axis)]);
        let value = match field.0 {
            Field::Vorticity => volume.vorticity(cell, spacing)[axis].into(),
            _ => value(volume, field, volume.index(cell)),
        };
        f64::from(weights.iter().product::<f32>()) * value
    };
    (0..8).map(corner).sum()
}
