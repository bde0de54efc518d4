//! Sums over the whole grid, profiles and probes.

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::cells::Grid;
use super::{Layer, ProbeSample, Sample, Stress};
use crate::grid::prelude::*;
use crate::grid::{Run, splat, total, vectorized};
use crate::physics::boundary::{Barrier, Seams};
use crate::physics::state::Units;
use crate::scene::Probe;

/// Sums along one row of cells.
struct Row {
    velocity: [f32; 2],
    momentum: [f32; 2],
    fluid_stress: [f32; 3],
    elastic_stress: [f32; 3],
    kinetic_energy: f32,
    compression_energy: f32,
    dissipation: f32,
    du_dy: f32,
    solid_fraction: f32,
    /// Not a sum.
    top_speed: f32,
}

#[inline(always)]
fn row<S: Simd>(grid: Grid, run: Run<S>) -> Row {
    let (mut sums, mut top) = ([splat(run.simd, 0.0); 15], splat(run.simd, 0.0));
    for b in run.blocks() {
        let cells = grid.cells(run, b);
        let ([u, v], fluid, elastic, rho) =
            (cells.velocity, cells.fluid_stress, cells.elastic_stress, cells.density);
        #[rustfmt::skip]
        let terms = [
            u, v, rho * u, rho * v, fluid[0], fluid[1], fluid[2], elastic[0], elastic[1], elastic[2],
            rho * cells.speed_squared * 0.5, cells.compression_energy, cells.dissipation, cells.du_dy,
            cells.solid_fraction,
        ];
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += run.clip(b, term);
        }
        top = top.max(run.clip(b, u * u + v * v));
    }
    let mut totals = [0.0; 15];
    for (to, sum) in totals.iter_mut().zip(sums) {
        *to = total(sum);
    }
    let [
        u,
        v,
        px,
        py,
        fxx,
        fyy,
        fxy,
        exx,
        eyy,
        exy,
        kinetic_energy,
        compression_energy,
        dissipation,
        du_dy,
        solid_fraction,
    ] = totals;
    Row {
        velocity: [u, v],
        momentum: [px, py],
        fluid_stress: [fxx, fyy, fxy],
        elastic_stress: [exx, eyy, exy],
        kinetic_energy,
        compression_energy,
        dissipation,
        du_dy,
        solid_fraction,
        top_speed: top.reduce_max().sqrt(),
    }
}

/// Fills in all of `sample` that comes from the grid alone.
pub(super) fn measure(world: &World, sample: &mut Sample) {
    let (grid, units) = (Grid::of(world), world.resource::<Units>());
    let [nx, ny] = units.size();
    let rows: Vec<Row> = (0..ny)
        .into_par_iter()
        .map(|j| vectorized!(simd => row(grid, Run::new(simd, j, 0..nx))))
        .collect();
    let sum = |of: &dyn Fn(&Row) -> f32| rows.iter().map(|row| f64::from(of(row))).sum::<f64>();
    let cells = f64::from(nx) * f64::from(ny);
    let stress = |of: fn(&Row) -> [f32; 3]| {
        let [xx, yy, xy] = [0, 1, 2].map(|k| sum(&|row| of(row)[k]) * units.stress() / cells);
        Stress { xx, xy, yy }
    };
    sample.fluid_stress = stress(|row| row.fluid_stress);
    sample.elastic_stress = stress(|row| row.elastic_stress);
    sample.kinetic_energy = sum(&|row| row.kinetic_energy) * units.energy();
    sample.compression_energy = sum(&|row| row.compression_energy) * units.energy();
    sample.dissipation = sum(&|row| row.dissipation) * units.energy() / units.time();
    sample.shear_rate = sum(&|row| row.du_dy) / cells / units.time();
    sample.momentum =
        [0, 1].map(|k| sum(&|row| row.momentum[k]) * units.energy() / units.speed).into();
    sample.max_speed =
        f64::from(rows.iter().map(|row| row.top_speed).fold(0.0, f32::max)) * units.speed;
    let layer = |(row, j): (&Row, i32)| Layer {
        y: units.point([0.0, f64::from(j) + 0.5]).1,
        velocity: row.velocity.map(|sum| f64::from(sum) / f64::from(nx) * units.speed).into(),
        solid_fraction: f64::from(row.solid_fraction) / f64::from(nx),
    };
    sample.profile = rows.iter().zip(0..).map(layer).collect();
}

pub(super) fn probe(world: &World, probe: &Probe) -> ProbeSample {
    let (grid, units, seams) =
        (Grid::of(world), world.resource::<Units>(), world.resource::<Seams>());
    let (size, place) = (seams.size, units.cells(probe.at));
    let [x, y] = [0, 1].map(|axis| place[axis].clamp(0.0, f64::from(size[axis])));
    let velocity = [
        grid.fluid.velocity[0].interpolate(x, y - 0.5),
        grid.fluid.velocity[1].interpolate(x - 0.5, y),
    ];

    // Between the centres of the four cells round it, leaving out those inside an obstacle.
    let (corner, mut sums) = ([x, y].map(|at| (at - 0.5).floor()), [0.0; 2]);
    for [i, j] in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]]
        .map(|[di, dj]| [corner[0] + di, corner[1] + dj])
    {
        let weight = (1.0 - (x - 0.5 - i).abs()) * (1.0 - (y - 0.5 - j).abs());
        let within = |at: f64, axis: usize| match seams.wraps[axis] {
            true => (at as i32).rem_euclid(size[axis]),
            false => (at as i32).clamp(0, size[axis] - 1),
        };
        let (i, j) = (within(i, 0), within(j, 1));
        if !world.resource::<Barrier>().is_dry((i, j)) {
            let pressure =
                vectorized!(simd => grid.cells(Run::new(simd, j, i..i + 1), 0).pressure()[0]);
            sums = [sums[0] + weight * f64::from(pressure), sums[1] + weight];
        }
    }
    ProbeSample {
        name: probe.name.clone(),
        position: probe.at,
        velocity: velocity.map(|speed| speed * units.speed).into(),
        pressure: sums[0] / sums[1].max(1e-12) * units.stress(),
    }
}
