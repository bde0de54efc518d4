//! Sums over the whole grid, profiles and probes.

use std::ops::Range;

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::cells::Grid;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Rect, Row, Run, TENSOR, added, each_axis, per_axis, per_component, splat, totals,
    vectorized,
};
use super::space::physics::boundary::{Barrier, Seams, Sides, gaps, in_row};
use super::space::physics::state::Units;
use super::traction::Traction;
use super::{Layer, ProbeSample, Sample, solutes, split};
use crate::ranks;
use crate::scene::Probe;

// Where each quantity starts in a list of sums.
const VELOCITY: usize = 0;
const MOMENTUM: usize = VELOCITY + AXES;
const FLUID_STRESS: usize = MOMENTUM + AXES;
const ELASTIC_STRESS: usize = FLUID_STRESS + TENSOR;
const KINETIC_ENERGY: usize = ELASTIC_STRESS + TENSOR;
const COMPRESSION_ENERGY: usize = KINETIC_ENERGY + 1;
const DISSIPATION: usize = COMPRESSION_ENERGY + 1;
const DU_DY: usize = DISSIPATION + 1;
const SOLID_FRACTION: usize = DU_DY + 1;
const SUMS: usize = SOLID_FRACTION + 1;

/// The sums along one row of cells, and the greatest speed in it.
#[inline(always)]
fn along<S: Simd>(simd: S, grid: Grid, row: Row, spans: &[Range<i32>]) -> ([f64; SUMS], f32) {
    let zero = splat(simd, 0.0);
    let (mut sums, mut top) = ([zero; SUMS], zero);
    for span in spans {
        let run = Run::new(simd, row, span.clone());
        for b in run.blocks() {
            let (cells, mut terms) = (grid.cells(run, b), [zero; SUMS]);
            each_axis!(axis => terms[VELOCITY + axis] = cells.velocity[axis]);
            each_axis!(axis => terms[MOMENTUM + axis] = cells.density * cells.velocity[axis]);
            terms[FLUID_STRESS..][..TENSOR].copy_from_slice(&cells.fluid_stress);
            terms[ELASTIC_STRESS..][..TENSOR].copy_from_slice(&cells.elastic_stress);
            terms[KINETIC_ENERGY] = cells.density * cells.speed_squared * 0.5;
            terms[COMPRESSION_ENERGY] = cells.compression_energy;
            terms[DISSIPATION] = cells.dissipation;
            terms[DU_DY] = cells.du_dy;
            terms[SOLID_FRACTION] = cells.solid_fraction;
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum += run.clip(b, term);
            }
            top = top.max(run.clip(b, cells.velocity.dot(cells.velocity)));
        }
    }
    (totals(sums).map(f64::from), top.reduce_max().sqrt())
}

/// The cells of a row that count: all but those within obstacles, which matters if those move.
fn counted(barrier: &Barrier, row: Row, nx: i32) -> Vec<Range<i32>> {
    gaps(in_row(if barrier.moves() { &barrier.dry } else { &[] }, row), 0..nx).collect()
}

/// Fills in all of `sample` that comes from the grid, and from the sum of the `surface` stress.
pub(super) fn measure(world: &World, surface: Option<[f64; TENSOR]>, sample: &mut Sample) {
    let (grid, units) = (Grid::of(world), world.resource::<Units>());
    let (all, barrier) = (Rect::cells(units.size()), world.resource::<Barrier>());
    let slab = |j: i32| {
        all.rows_in(&(j..j + 1)).fold(([0.0; SUMS], 0.0_f32), |(sums, top), row| {
            let spans = counted(barrier, row, all.high[0]);
            let (terms, speed) = vectorized!(simd => along(simd, grid, row, &spans));
            (added(sums, terms), top.max(speed))
        })
    };
    let own = all.own().slabs().into_par_iter().map(slab).collect();
    let (slabs, tops): (Vec<_>, Vec<_>) = ranks::concat_at_first(own).into_iter().unzip();
    let (mut sums, cells) = (slabs.iter().copied().fold([0.0; SUMS], added), all.count() as f64);
    sums[ELASTIC_STRESS..].iter_mut().zip(surface.iter().flatten()).for_each(|(to, it)| *to += it);
    let stress = |first: usize| per_component!(k => sums[first + k] * units.stress() / cells);
    let mut fluid_stress = stress(FLUID_STRESS);
    each_axis!(axis => fluid_stress[axis] -= world.resource::<Sides>().ambient);
    (sample.fluid_stress, sample.fluid_stress_z) = split::stress(fluid_stress);
    (sample.elastic_stress, sample.elastic_stress_z) = split::stress(stress(ELASTIC_STRESS));
    let true_energy = units.energy() / units.heaviness;
    sample.kinetic_energy = sums[KINETIC_ENERGY] * true_energy;
    sample.compression_energy = sums[COMPRESSION_ENERGY] * units.energy();
    sample.dissipation = sums[DISSIPATION] * units.energy() / units.time();
    sample.shear_rate = sums[DU_DY] / cells / units.time();
    (sample.momentum, sample.momentum_z) =
        split::vector(per_axis!(axis => sums[MOMENTUM + axis] * true_energy / units.speed));
    sample.max_speed = f64::from(tops.into_iter().fold(0.0, f32::max)) * units.speed;
    let cells = all.with(1, 0..1).count() as f64;
    let layer = |(sums, j): (&[f64; SUMS], i32)| {
        let (velocity, w) =
            split::vector(per_axis!(axis => sums[VELOCITY + axis] / cells * units.speed));
        let y = units.point([f64::from(j) + 0.5; AXES])[1];
        Layer { y, velocity, w, solid_fraction: sums[SOLID_FRACTION] / cells }
    };
    sample.profile = slabs.iter().zip(0..).map(layer).collect();
}

pub(super) fn probes(world: &World, probes: &[Probe]) -> Vec<ProbeSample> {
    let (units, seams) = (world.resource::<Units>(), world.resource::<Seams>());
    // One on a periodic side is read on that side.
    let top = f64::from(seams.size[1]) - 0.5;
    let places = probes.iter().map(|it| units.cells(it.at3()).map(|at| at.min(top).max(0.0)));
    seams.at_each(&places.collect::<Vec<_>>(), |k| probe(world, &probes[k]))
}

fn probe(world: &World, probe: &Probe) -> ProbeSample {
    let (grid, units, seams) =
        (Grid::of(world), world.resource::<Units>(), world.resource::<Seams>());
    let place = units.cells(probe.at3());
    let place = per_axis!(axis => place[axis].clamp(0.0, f64::from(seams.size[axis])));
    let (velocity, w) = split::vector(per_axis!(axis => {
        let on_faces = place.minus([0.5; AXES].with(axis, 0.0));
        grid.fluid.velocity[axis].interpolate(on_faces) * units.speed
    }));
    let (position, z) = split::point(probe.at3());
    let pressure = Traction::of(world).pressure_at(place) * units.stress();
    let solutes = solutes::at(world, place);
    ProbeSample { name: probe.name.clone(), position, z, velocity, w, pressure, solutes }
}
