//! Each solid's place, motion and shape.

use bevy_ecs::prelude::*;

use super::SolidSample;
use super::space::grid::prelude::*;
use super::space::grid::{Field, Rect, Run, splat, total, vectorized};
use super::space::physics::boundary::Seams;
use super::space::physics::solid::law::{self, StressLaw, with_law};
use super::space::physics::solid::outline;
use super::space::physics::solid::outline::Segment;
use super::space::physics::solid::strain::Strain;
use super::space::physics::state::{
    Blur, Body, Fluid, LevelSet, ReferenceMap, Touches, Units, at_centres,
};

/// Memory that one thread uses for solid after solid.
#[derive(Default)]
pub(crate) struct Scratch {
    segments: Vec<Segment>,
    velocity: [Field; 2],
}

/// A solid's measurements, and its strain energy.
pub(crate) fn measure(
    world: &World,
    solid: &EntityRef,
    scratch: &mut Scratch,
) -> (SolidSample, f64) {
    let (units, blur, seams) =
        (world.resource::<Units>(), *world.resource::<Blur>(), world.resource::<Seams>());
    let (body, set, map, touches) =
        solid.components::<(&Body, &LevelSet, &ReferenceMap, &Touches)>();
    outline::trace(&set.phi, set.rect, &mut scratch.segments);
    let (corner, offset) = ([set.rect.i0, set.rect.j0], body.offset(seams.slide));
    // Of an endless solid, one period counts.
    let mut period = set.rect;
    for axis in (0..2).filter(|&axis| set.endless[axis]) {
        let [low, high] = [0, seams.size[axis]].map(|at| (at - corner[axis]) as f32);
        scratch
            .segments
            .iter_mut()
            .flatten()
            .for_each(|end| end[axis] = end[axis].clamp(low, high));
        period = period.intersection(Rect::new(0..seams.size[0], 0..seams.size[1]));
    }
    let moments = Moments::of(&scratch.segments);
    let fluid = world.resource::<Fluid>();
    seams.gather_velocity(&fluid.velocity, set.rect.grown(1), &mut scratch.velocity);
    let inner = vectorized!(simd => Interior::of(simd, (body, set, map), &scratch.velocity, (moments.centroid, period), blur));

    let (corner, offset) = (
        corner.map(f64::from),
        [0, 1].map(|axis| if set.endless[axis] { 0.0 } else { offset[axis] }),
    );
    let [xx, yy, xy] = moments.spread;
    let (mean, split) = ((xx + yy) / 2.0, ((xx - yy) / 2.0).hypot(xy));
    let (long, short) = ((mean + split).sqrt(), (mean - split).max(0.0).sqrt());
    let frame_speed = body.laps as f32 * seams.slide_speed;
    let sample = SolidSample {
        id: body.id,
        name: body.name.clone(),
        material: body.material.clone(),
        position: units
            .point([0, 1].map(|axis| corner[axis] + moments.centroid[axis] + offset[axis])),
        velocity: [inner.velocity[0] + frame_speed, inner.velocity[1]]
            .map(|v| f64::from(v) * units.speed)
            .into(),
        angle: map.angle(body, set, blur) - body.first_angle,
        spin: f64::from(inner.spin) / units.time(),
        area: moments.area * units.length * units.length,
        deformation: (long - short) / (long + short).max(1e-12),
        tilt: (2.0 * xy).atan2(xx - yy) / 2.0,
        max_stretch: inner.stretch.into(),
        perimeter: moments.perimeter * units.length,
        contacts: touches.partners(body.id),
        ..Default::default()
    };
    (sample, f64::from(inner.energy) * units.energy())
}

/// The geometry of an outline, by Green's theorem.
struct Moments {
    area: f64,
    perimeter: f64,
    /// From the first node of the patch.
    centroid: [f64; 2],
    /// The means of x², y² and xy about the centroid.
    spread: [f64; 3],
}

impl Moments {
    fn of(segments: &[Segment]) -> Self {
        let (mut sums, mut perimeter) = ([0.0; 6], 0.0);
        for [[x0, y0], [x1, y1]] in
            segments.iter().map(|segment| segment.map(|end| end.map(f64::from)))
        {
            let terms = [
                1.0 / 2.0,
                (x0 + x1) / 6.0,
                (y0 + y1) / 6.0,
                (x0 * x0 + x0 * x1 + x1 * x1) / 12.0,
                (y0 * y0 + y0 * y1 + y1 * y1) / 12.0,
                (x0 * y1 + 2.0 * (x0 * y0 + x1 * y1) + x1 * y0) / 24.0,
            ];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * (x0 * y1 - x1 * y0));
            perimeter += ((x1 - x0).powi(2) + (y1 - y0).powi(2)).sqrt();
        }
        let [_, x, y, xx, yy, xy] = sums.map(|sum| sum / sums[0].max(1e-12));
        Self {
            area: sums[0],
            perimeter,
            centroid: [x, y],
            spread: [(xx - x * x).max(0.0), (yy - y * y).max(0.0), xy - x * y],
        }
    }
}

/// What is averaged or summed over a solid's cells.
struct Interior {
    velocity: [f32; 2],
    /// That of the rigid body with the same angular momentum.
    spin: f32,
    energy: f32,
    stretch: f32,
}

impl Interior {
    #[inline(always)]
    fn of<S: Simd>(
        simd: S,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        [u, v]: &[Field; 2],
        (centroid, within): ([f64; 2], Rect),
        blur: Blur,
    ) -> Self {
        let zero = splat(simd, 0.0);
        let (mut sums, [mut energy, mut stretch]) = ([zero; 7], [zero; 2]);
        for j in within.rows() {
            let start = set.body(j).start.max(within.i0);
            let run = Run::new(simd, j, start..set.body(j).end.min(within.i1).max(start));
            let (phi, xi_x, xi_y) =
                (set.phi.with_above(run), map.x.with_above(run), map.y.with_above(run));
            let (u, v) = (u.along(run), v.with_above(run));
            let y = splat(simd, (j - set.rect.j0) as f32 + 0.5 - centroid[1] as f32);
            for b in run.blocks() {
                let phi = run.live(b).select(at_centres(&phi, b), splat(simd, blur.far()));
                let (share, strain) =
                    (blur.stress_share(phi), Strain::new(&xi_x, &xi_y, b, body.scale));
                let counts = share.simd_gt(0.0) & strain.is_of_one_lobe(phi, blur, body.rift());
                energy += counts
                    .select(share * with_law!(body.moduli, 0.0, law => law.energy(&strain)), zero);
                stretch = stretch.max(phi.simd_lt(-blur.inset).select(strain.stretch(), zero));
                // Beyond the material the velocity is already partly the fluid's.
                let weight = blur.stress_share(phi + blur.inset);
                let x =
                    run.count_from((run.column(b) - set.rect.i0) as f32 + 0.5 - centroid[0] as f32);
                let (u, v) = (
                    run.clip(b, (u.get(b) + u.at(b, 1, 0)) * 0.5),
                    run.clip(b, (v.get(b) + v.at(b, 0, 1)) * 0.5),
                );
                for (sum, term) in
                    sums.iter_mut().zip([zero + 1.0, x, y, u, v, x * v - y * u, x * x + y * y])
                {
                    *sum += weight * term;
                }
            }
        }
        let (weight, mut means) = (total(sums[0]).max(1e-12), [0.0; 7]);
        for (mean, sum) in means.iter_mut().zip(sums) {
            *mean = total(sum) / weight;
        }
        let [_, x, y, u, v, turning, spread] = means;
        let spin = (turning - (x * v - y * u)) / (spread - (x * x + y * y)).max(1e-3);
        Self {
            velocity: [u + spin * y, v - spin * x],
            spin,
            energy: total(energy),
            stretch: stretch.reduce_max(),
        }
    }
}
