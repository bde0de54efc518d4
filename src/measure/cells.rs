//! The flow and its stress at cell centres, in the solver's units.

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Lanes, PAIR, PAIRS, Run, TENSOR, Vector, deviator, per_axis, per_component,
    per_pair, summed,
};
use super::space::physics::state::{Fluid, Mixture, Scheme};

/// The grid of a world that has been observed, so that its ghosts and its mixture are up to date.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub fluid: &'a Fluid,
    pub mixture: &'a Mixture,
    /// Whether the pressure was solved for, and does not follow from the compression.
    pub is_implicit: bool,
}

/// One block of cells.
pub(super) struct Cells<S: Simd> {
    pub velocity: [Vector<S>; AXES],
    /// The mean of v² over the faces.
    pub speed_squared: Vector<S>,
    /// About z.
    pub vorticity: Vector<S>,
    pub du_dy: Vector<S>,
    pub density: Vector<S>,
    pub solid_fraction: Vector<S>,
    /// Pressure and viscous stress.
    pub fluid_stress: [Vector<S>; TENSOR],
    pub elastic_stress: [Vector<S>; TENSOR],
    pub compression_energy: Vector<S>,
    pub dissipation: Vector<S>,
}

impl<S: Simd> Cells<S> {
    /// One component of the whole stress.
    #[inline(always)]
    pub fn stress(&self, component: usize) -> Vector<S> {
        self.fluid_stress[component] + self.elastic_stress[component]
    }

    #[inline(always)]
    pub fn pressure(&self) -> Vector<S> {
        pressure_of(per_axis!(axis => self.stress(axis)))
    }

    /// √(s:s/2) of the stress s without its pressure.
    #[inline(always)]
    pub fn stress_size(&self) -> Vector<S> {
        let normal = deviator(per_axis!(axis => self.stress(axis)));
        let shear = per_pair!(pair => self.stress(AXES + pair) * self.stress(AXES + pair));
        (normal.dot(normal) * 0.125 + summed(shear)).sqrt()
    }
}

#[inline(always)]
fn pressure_of<S: Simd>(normal_stress: [Vector<S>; AXES]) -> Vector<S> {
    summed(normal_stress) * (-1.0 / AXES as f32)
}

impl<'a> Grid<'a> {
    pub fn of(world: &'a World) -> Self {
        Self {
            fluid: world.resource(),
            mixture: world.resource(),
            is_implicit: world.resource::<Scheme>().is_implicit,
        }
    }

    /// Block `b` of a run of cells.
    #[inline(always)]
    pub fn cells<S: Simd>(self, run: Run<S>, b: usize) -> Cells<S> {
        let (Self { fluid, mixture, .. }, run) =
            (self, Run::new(run.simd, run.row, run.column(b)..run.column(b) + 1));
        let faces = per_axis!(axis => fluid.velocity[axis].around(run, 1));
        let (low, high) = (
            per_axis!(axis => faces[axis].get(0)),
            per_axis!(axis => faces[axis].toward(0, axis, 1)),
        );
        let shears: [Shear<S>; PAIRS] = per_pair!(pair => {
            Shear::in_cells(&faces, &mixture.edge_viscosity[pair].with_above(run), PAIR[pair])
        });

        let (s, bulk) = (fluid.compression.along(run).get(0), mixture.bulk.along(run).get(0));
        let slow_bulk = bulk / (1.0 + fluid.sound_damping);
        let relaxed = slow_bulk * fluid.settled.along(run).get(0) * fluid.sound_damping;
        let pressure = match self.is_implicit {
            true => pressure_of(per_axis!(axis => fluid.stress[axis].along(run).get(0))),
            false => bulk * s - relaxed,
        };
        let (rates, viscosity) = (high.minus(low), mixture.viscosity.along(run).get(0));
        let stretching = deviator(rates);
        let normal_work = summed(per_pair!(pair => {
            let difference = rates[PAIR[pair][0]] - rates[PAIR[pair][1]];
            viscosity * difference * difference
        }));
        let squares = per_axis!(axis => low[axis] * low[axis] + high[axis] * high[axis]);
        Cells {
            velocity: low.plus(high).times(0.5),
            speed_squared: summed(squares) * 0.5,
            vorticity: shears[0].slopes[1] - shears[0].slopes[0],
            du_dy: shears[0].slopes[0],
            density: mixture.density.along(run).get(0) * (s + 1.0),
            solid_fraction: mixture.solid_fraction.along(run).get(0),
            fluid_stress: per_component!(k => match k.checked_sub(AXES) {
                None => viscosity * stretching[k % AXES] - pressure,
                Some(pair) => shears[pair].stress,
            }),
            elastic_stress: per_component!(k => {
                let held = mixture.stress[k].along(run).get(0);
                if k < AXES { held - relaxed } else { held }
            }),
            compression_energy: slow_bulk * s * s * 0.5,
            dissipation: normal_work * (2.0 / AXES as f32)
                + summed(per_pair!(pair => shears[pair].work)),
        }
    }
}

/// The viscous shear across one pair of axes.
struct Shear<S: Simd> {
    /// Of the velocity along each of the two, along the other.
    slopes: [Vector<S>; 2],
    stress: Vector<S>,
    work: Vector<S>,
}

impl<S: Simd> Shear<S> {
    /// The mean over the four edges of each cell.
    #[inline(always)]
    fn in_cells(faces: &[Lanes<S>; AXES], viscosity: &Lanes<S>, axes @ [x, y]: [usize; 2]) -> Self {
        let (first, above) = ([0; AXES], [0; AXES].with(y, 1));
        let (a, b, c, d) = (
            Self::on_edge(faces, viscosity, axes, first),
            Self::on_edge(faces, viscosity, axes, first.with(x, 1)),
            Self::on_edge(faces, viscosity, axes, above),
            Self::on_edge(faces, viscosity, axes, above.with(x, 1)),
        );
        Self {
            slopes: [
                mean([a.slopes[0], b.slopes[0], c.slopes[0], d.slopes[0]]),
                mean([a.slopes[1], b.slopes[1], c.slopes[1], d.slopes[1]]),
            ],
            stress: mean([a.stress, b.stress, c.stress, d.stress]),
            work: mean([a.work, b.work, c.work, d.work]),
        }
    }

    #[inline(always)]
    fn on_edge(
        faces: &[Lanes<S>; AXES],
        viscosity: &Lanes<S>,
        [x, y]: [usize; 2],
        by: [isize; AXES],
    ) -> Self {
        let slopes = [
            faces[x].at(0, by) - faces[x].at(0, by.toward(y, -1)),
            faces[y].at(0, by) - faces[y].at(0, by.toward(x, -1)),
        ];
        let stress = viscosity.at(0, by) * summed(slopes);
        Self { slopes, stress, work: stress * summed(slopes) }
    }
}

#[inline(always)]
fn mean<S: Simd>([a, b, c, d]: [Vector<S>; 4]) -> Vector<S> {
    ((a + b) + (c + d)) * 0.25
}
