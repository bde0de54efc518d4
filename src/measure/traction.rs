//! The stress where the flow meets a wall, in the solver's units.

use bevy_ecs::prelude::*;

use super::cells::Grid;
use super::space::grid::{Rect, Run, vectorized};
use super::space::physics::boundary::{Barrier, Seams, Sides};
use super::space::physics::state::Units;

#[derive(Clone, Copy)]
pub(super) struct Traction<'a> {
    pub grid: Grid<'a>,
    pub seams: &'a Seams,
    pub barrier: &'a Barrier,
    /// The pressure from which the solver counts.
    pub ambient: f64,
}

impl<'a> Traction<'a> {
    pub fn of(world: &'a World) -> Self {
        let ambient = world.resource::<Sides>().ambient / world.resource::<Units>().stress();
        Self { grid: Grid::of(world), seams: world.resource(), barrier: world.resource(), ambient }
    }

    /// The cell of the box that stands for a cell, if that holds fluid or solid.
    pub fn wet(self, (i, j): (i32, i32)) -> Option<(i32, i32)> {
        let Seams { size: [nx, ny], wraps, .. } = *self.seams;
        let within = |at: i32, n: i32, wraps| if wraps { at.rem_euclid(n) } else { at };
        let cell = (within(i, nx, wraps[0]), within(j, ny, wraps[1]));
        (Rect::new(0..nx, 0..ny).contains(cell) && !self.barrier.is_dry(cell)).then_some(cell)
    }

    /// The stress along `axis` in a wet cell, without the ambient pressure.
    pub fn normal(self, axis: usize, cell: (i32, i32)) -> Option<f32> {
        let (i, j) = self.wet(cell)?;
        Some(vectorized!(simd => self.grid.cells(Run::new(simd, j, i..i + 1), 0).stress(axis)[0]))
    }

    /// Likewise the pressure.
    pub fn pressure(self, cell: (i32, i32)) -> Option<f32> {
        let (i, j) = self.wet(cell)?;
        Some(vectorized!(simd => self.grid.cells(Run::new(simd, j, i..i + 1), 0).pressure()[0]))
    }

    /// The pressure between the centres of the four cells round a place, leaving out dry ones.
    pub fn pressure_at(self, [x, y]: [f64; 2]) -> f64 {
        let (corner, mut sums) = ([x, y].map(|at| (at - 0.5).floor()), [0.0; 2]);
        for [i, j] in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]]
            .map(|[di, dj]| [corner[0] + di, corner[1] + dj])
        {
            let weight = (1.0 - (x - 0.5 - i).abs()) * (1.0 - (y - 0.5 - j).abs());
            if let Some(pressure) = self.pressure(self.seams.cell((i as i32, j as i32))) {
                sums = [sums[0] + weight * f64::from(pressure), sums[1] + weight];
            }
        }
        sums[0] / sums[1].max(1e-12) + self.ambient
    }

    /// The shear stress at a node. Within an obstacle there is none, whatever is bonded there.
    pub fn shear(self, node @ (i, j): (i32, i32)) -> f32 {
        let Grid { fluid, mixture, is_implicit } = self.grid;
        let [u, v] = &fluid.velocity;
        let viscous =
            mixture.node_viscosity[node] * ((u[node] - u[(i, j - 1)]) + (v[node] - v[(i - 1, j)]));
        let elastic = mixture.xy.interpolate(f64::from(i) - 0.5, f64::from(j) - 0.5) as f32;
        let faces = [(0, node), (0, (i, j - 1)), (1, node), (1, (i - 1, j))];
        if faces
            .iter()
            .all(|&(axis, face)| self.barrier.is_closed(axis, self.seams.images(axis, face).0[0].0))
        {
            0.0
        } else if is_implicit && elastic != 0.0 {
            fluid.xy[node]
        } else {
            viscous + elastic
        }
    }
}
