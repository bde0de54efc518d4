//! Sums over the whole grid, profiles and probes.

use std::ops::Range;

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::cells::Grid;
use super::space::grid::prelude::*;
use super::space::grid::{Run, splat, total, vectorized};
use super::space::physics::boundary::{Barrier, Seams, Sides};
use super::space::physics::state::Units;
use super::traction::Traction;
use super::{Layer, ProbeSample, Sample, Stress};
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
fn row<S: Simd>(simd: S, grid: Grid, j: i32, spans: &[Range<i32>]) -> Row {
    let (mut sums, mut top) = ([splat(simd, 0.0); 15], splat(simd, 0.0));
    let runs = spans.iter().map(|span| Run::new(simd, j, span.clone()));
    for (run, b) in runs.flat_map(|run| run.blocks().map(move |b| (run, b))) {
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

/// The cells of row `j` that count: all but those within obstacles, which matters if those move.
fn counted(barrier: &Barrier, j: i32, nx: i32) -> Vec<Range<i32>> {
    let dry = if barrier.moves() {
        &barrier.dry[barrier.dry.partition_point(|it| it.0 < j)..]
    } else {
        &[]
    };
    let gaps =
        dry.iter().take_while(|it| it.0 == j).map(|it| it.1.clone()).chain(std::iter::once(nx..nx));
    let spans = gaps.scan(0, |from, gap| Some(std::mem::replace(from, gap.end)..gap.start));
    spans.filter(|span| !span.is_empty()).collect()
}

/// Fills in all of `sample` that comes from the grid alone.
pub(super) fn measure(world: &World, sample: &mut Sample) {
    let (grid, units) = (Grid::of(world), world.resource::<Units>());
    let ([nx, ny], barrier) = (units.size(), world.resource::<Barrier>());
    let rows: Vec<Row> = (0..ny)
        .into_par_iter()
        .map(|j| (j, counted(barrier, j, nx)))
        .map(|(j, spans)| vectorized!(simd => row(simd, grid, j, &spans)))
        .collect();
    let sum = |of: &dyn Fn(&Row) -> f32| rows.iter().map(|row| f64::from(of(row))).sum::<f64>();
    let cells = f64::from(nx) * f64::from(ny);
    let stress = |of: fn(&Row) -> [f32; 3]| {
        let [xx, yy, xy] = [0, 1, 2].map(|k| sum(&|row| of(row)[k]) * units.stress() / cells);
        Stress { xx, xy, yy }
    };
    sample.fluid_stress = stress(|row| row.fluid_stress);
    let (ambient, own) = (world.resource::<Sides>().ambient, &mut sample.fluid_stress);
    (own.xx, own.yy) = (own.xx - ambient, own.yy - ambient);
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
        ..Default::default()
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

    ProbeSample {
        name: probe.name.clone(),
        position: probe.at,
        velocity: velocity.map(|speed| speed * units.speed).into(),
        pressure: Traction::of(world).pressure_at([x, y]) * units.stress(),
        ..Default::default()
    }
}
