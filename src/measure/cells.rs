//! The flow and its stress at cell centres, in the solver's units.

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{Lanes, Run, Vector};
use super::space::physics::state::{Fluid, Mixture, Scheme};

/// The grid of a world that has been observed, so that its ghosts and its mixture are up to date.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub fluid: &'a Fluid,
    pub mixture: &'a Mixture,
    /// Whether the pressure was solved for, and does not follow from the compression.
    pub is_implicit: bool,
}

/// One block of cells. Stresses are `[xx, yy, xy]`.
pub(super) struct Cells<S: Simd> {
    pub velocity: [Vector<S>; 2],
    /// The mean of v² over the faces.
    pub speed_squared: Vector<S>,
    pub vorticity: Vector<S>,
    pub du_dy: Vector<S>,
    pub density: Vector<S>,
    pub solid_fraction: Vector<S>,
    /// Pressure and viscous stress.
    pub fluid_stress: [Vector<S>; 3],
    pub elastic_stress: [Vector<S>; 3],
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
        (self.stress(0) + self.stress(1)) * -0.5
    }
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
            (self, Run::new(run.simd, run.j, run.column(b)..run.column(b) + 1));
        let (u, v, viscosity) = (
            fluid.velocity[0].around(run, 1),
            fluid.velocity[1].around(run, 1),
            mixture.node_viscosity.with_above(run),
        );
        let ([left, right], [bottom, top]) = ([u.get(0), u.at(0, 1, 0)], [v.get(0), v.at(0, 0, 1)]);
        let corners = [
            corner(&u, &v, &viscosity, 0, 0),
            corner(&u, &v, &viscosity, 1, 0),
            corner(&u, &v, &viscosity, 0, 1),
            corner(&u, &v, &viscosity, 1, 1),
        ];
        let [du_dy, dv_dx, shear, shear_work] =
            [mean(&corners, 0), mean(&corners, 1), mean(&corners, 2), mean(&corners, 3)];

        let (s, bulk) = (fluid.compression.along(run).get(0), mixture.bulk.along(run).get(0));
        let slow_bulk = bulk / (1.0 + fluid.sound_damping);
        let relaxed = slow_bulk * fluid.settled.along(run).get(0) * fluid.sound_damping;
        let pressure = match self.is_implicit {
            true => (fluid.xx.along(run).get(0) + fluid.yy.along(run).get(0)) * -0.5,
            false => bulk * s - relaxed,
        };
        let stretching = (right - left) - (top - bottom);
        let normal = mixture.viscosity.along(run).get(0) * stretching;
        let held = [
            mixture.xx.along(run).get(0),
            mixture.yy.along(run).get(0),
            mixture.xy.along(run).get(0),
        ];
        Cells {
            velocity: [(left + right) * 0.5, (bottom + top) * 0.5],
            speed_squared: ((left * left + right * right) + (bottom * bottom + top * top)) * 0.5,
            vorticity: dv_dx - du_dy,
            du_dy,
            density: mixture.density.along(run).get(0) * (s + 1.0),
            solid_fraction: mixture.solid_fraction.along(run).get(0),
            fluid_stress: [normal - pressure, -normal - pressure, shear],
            elastic_stress: [held[0] - relaxed, held[1] - relaxed, held[2]],
            compression_energy: slow_bulk * s * s * 0.5,
            dissipation: normal * stretching + shear_work,
        }
    }
}

/// ∂u/∂y, ∂v/∂x, the viscous shear stress and its work, at one corner of the cells.
#[inline(always)]
fn corner<S: Simd>(
    u: &Lanes<S>,
    v: &Lanes<S>,
    viscosity: &Lanes<S>,
    di: isize,
    dj: isize,
) -> [Vector<S>; 4] {
    let (du_dy, dv_dx) =
        (u.at(0, di, dj) - u.at(0, di, dj - 1), v.at(0, di, dj) - v.at(0, di - 1, dj));
    let stress = viscosity.at(0, di, dj) * (du_dy + dv_dx);
    [du_dy, dv_dx, stress, stress * (du_dy + dv_dx)]
}

#[inline(always)]
fn mean<S: Simd>(corners: &[[Vector<S>; 4]; 4], k: usize) -> Vector<S> {
    ((corners[0][k] + corners[1][k]) + (corners[2][k] + corners[3][k])) * 0.25
}
