//! The stress where the flow meets a wall, in the solver's units.

use bevy_ecs::prelude::*;

use super::cells::Grid;
use super::space::grid::{AXES, Axial, Node, PAIR, Rect, Row, Run, per_axis, vectorized};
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
    fn wet(self, cell: Node) -> Option<Node> {
        let Seams { size, wraps, .. } = *self.seams;
        let cell = per_axis!(k => if wraps[k] { cell[k].rem_euclid(size[k]) } else { cell[k] });
        (Rect::cells(size).contains(cell) && !self.barrier.is_dry(cell)).then_some(cell)
    }

    /// The stress along `axis` in a wet cell, without the ambient pressure.
    pub fn normal(self, axis: usize, cell: Node) -> Option<f32> {
        let cell = self.wet(cell)?;
        Some(vectorized!(simd => {
            let cells = self.grid.cells(Run::new(simd, Row::of(cell), cell[0]..cell[0] + 1), 0);
            // With constant indices, all else that `cells` works out is left out.
            per_axis!(k => cells.stress(k)[0])[axis]
        }))
    }

    /// Likewise the pressure.
    pub fn pressure(self, cell: Node) -> Option<f32> {
        let cell = self.wet(cell)?;
        let (row, columns) = (Row::of(cell), cell[0]..cell[0] + 1);
        Some(vectorized!(simd => self.grid.cells(Run::new(simd, row, columns), 0).pressure()[0]))
    }

    /// The pressure between the centres of the cells round a place, leaving out dry ones.
    pub fn pressure_at(self, place: [f64; AXES]) -> f64 {
        let (place, mut sums) = (place.minus([0.5; AXES]), [0.0; 2]);
        for cell in Rect::cells([2; AXES]).moved(place.map(|at| at.floor() as i32)).nodes() {
            let shares = place.minus(cell.map(f64::from)).map(|apart| 1.0 - apart.abs());
            let weight: f64 = shares.iter().product();
            if let Some(pressure) = self.pressure(self.seams.cell(cell)) {
                sums = [sums[0] + weight * f64::from(pressure), sums[1] + weight];
            }
        }
        // Within an obstacle it fades to zero, so that no rounding error gives a wet cell the whole say.
        sums[0] / sums[1].max(1e-3) + self.ambient
    }

    /// The shear stress on an edge. Within an obstacle there is none, whatever is bonded there.
    pub fn shear(self, pair: usize, edge: Node) -> f32 {
        let Grid { fluid, mixture, is_implicit } = self.grid;
        let [x, y] = PAIR[pair];
        let faces = [(x, edge), (x, edge.toward(y, -1)), (y, edge), (y, edge.toward(x, -1))];
        let [u, last_u, v, last_v] = faces.map(|(axis, face)| fluid.velocity[axis][face]);
        let viscous = mixture.edge_viscosity[pair][edge] * ((u - last_u) + (v - last_v));
        let middle = edge.map(f64::from).toward(x, -0.5).toward(y, -0.5);
        let elastic = mixture.stress[AXES + pair].interpolate(middle) as f32;
        if faces
            .iter()
            .all(|&(axis, face)| self.barrier.is_closed(axis, self.seams.images(axis, face).0[0].0))
        {
            0.0
        } else if is_implicit && elastic != 0.0 {
            fluid.stress[AXES + pair][edge]
        } else {
            viscous + elastic
        }
    }
}
