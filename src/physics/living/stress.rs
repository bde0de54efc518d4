//! The stress of solids that stretch themselves or relax. It replaces that of a passive solid.

use bevy_ecs::prelude::*;

use super::memory::Lessons;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, COMPONENTS, LANES, Lanes, Run, TENSOR, Vector, cofactors, each_by_row, in_space,
    per_axis, per_component, per_thread, set_bits, splat, summed, total, vectorized, write_all,
};
use super::space::physics::solid::law::{NeoHookean, StressLaw};
use super::space::physics::solid::strain::{
    Slopes, Strain, at_surface, gradient, shear_squared, unsheared,
};
use super::space::physics::solid::stress::{bulk_on_map, necking};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, ElasticStress, Fault, LevelSet, ReferenceMap, Relaxing, Scheme,
    Settings, StrainEnergy, Stroke, Units, at_centres,
};
use crate::scene::{Formula, limits};

/// Where an elastic stress ends within a cell, the fluid's shear drives a sawtooth that it cannot see,
/// and the surface slips. That falls as the solid's viscosity rises. So with the acoustic solver a solid
/// with a stroke has this many times the fluid's,
const THICKEST: f32 = 30.0;
/// or as much as delays its stroke by this many radians.
const LAG: f32 = 0.125;

per_thread!(with_lessons: Lessons);

type Solid<'a> = (
    (&'a mut Body, &'a LevelSet, &'a ReferenceMap),
    (&'a mut ElasticStress, &'a mut StrainEnergy),
    AnyOf<(&'a Stroke, &'a mut Relaxing)>,
);

/// What one solid's stress follows from, beside its map.
struct Recipe<'a> {
    blur: Blur,
    law: NeoHookean,
    necking: Option<f32>,
    /// Whether only cells with no extrapolated corner have a stress.
    is_cut: bool,
    /// The stretch that is wanted, the side of a cell and the time, in the scene's units.
    stroke: Option<(&'a Formula, f64, f64)>,
    /// With the share of its memory that will have faded when the stress acts.
    relaxing: Option<(&'a Relaxing, f32)>,
}

pub(crate) fn living_stress(
    (units, blur, scheme, clock): (Res<Units>, Res<Blur>, Res<Scheme>, Res<Clock>),
    settings: Res<Settings>,
    mut solids: Query<Solid>,
    mut fault: ResMut<Fault>,
) {
    // The acoustic solver holds the stress through the step. The other one has taken the step, and
    // looks ahead by half of the next.
    let (ahead, fading) = match scheme.is_implicit {
        _ if clock.dt == 0.0 => (0.0, 0.0),
        true => (0.0, clock.dt + clock.horizon / 2.0),
        false => (clock.dt / 2.0, clock.dt / 2.0),
    };
    let viscosity = settings.fluid_viscosity(&units);
    let time = clock.time + f64::from(ahead) * units.time();
    each_by_row(
        &mut solids,
        |solid| solid.0.1.row(),
        |((body, set, map), (stress, energy), (stroke, relaxing))| {
            with_lessons(|lessons| {
                // The extrapolated map errs by a share of the wanted strain, which has no stress. The
                // acoustic solver rebuilds so often that this error would drive the fluid.
                let cut = stroke.filter(|_| !scheme.is_implicit);
                if let Some(stroke) = cut {
                    let least = (THICKEST * viscosity).min(LAG * stroke.radian * body.moduli.shear);
                    body.moduli.viscosity = body.moduli.viscosity.max(least);
                }
                let recipe = Recipe {
                    blur: *blur,
                    law: NeoHookean { shear: body.moduli.shear, bulk: bulk_on_map(body, &scheme) },
                    necking: body.bends(&scheme).then(|| necking(body, &scheme)),
                    is_cut: cut.is_some(),
                    stroke: stroke.map(|it| (&it.stretch, units.length, time)),
                    relaxing: relaxing.as_deref().map(|it| (it, it.faded(fading))),
                };
                lessons.clear();
                lessons
                    .resize(relaxing.as_ref().map_or(0, |it| it.memory.len()), Default::default());
                let solid = (&**body, *set, *map);
                let [tension, stored] =
                    vectorized!(simd => recipe.fill(simd, solid, stress, lessons));
                body.tangent_modulus = body.tangent_modulus.max(body.moduli.shear + tension);
                energy.0 = stored;
                if let Some(relaxing) = relaxing {
                    relaxing.learn(lessons, clock.dt);
                }
            });
        },
    );
    let broken =
        solids.iter().filter(|(_, (_, energy), (stroke, _))| stroke.is_some() && energy.0.is_nan());
    if let Some((body, set, _)) = broken.map(|solid| solid.0).min_by_key(|it| it.0.id) {
        fault.0 = Some((Cause::Stretch(body.material.clone()), set.rect.centre()));
    }
}

impl Recipe<'_> {
    /// Returns the greatest that the stress adds to the tangent modulus, and the energy. That is not
    /// a number if the material wants a stretch that none can have.
    #[inline(always)]
    fn fill<S: Simd>(
        &self,
        simd: S,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        stress: &mut ElasticStress,
        lessons: &mut Lessons,
    ) -> [f32; 2] {
        let (blur, zero, rift) = (self.blur, splat(simd, 0.0), body.rift());
        let (mut greatest, mut energy, mut is_sound) = (zero, zero, true);
        let mut windows = stress.parts.each_mut().map(|field| field.window());
        for row in set.rect.rows().filter(|&row| !set.body(row).is_empty()) {
            let run = Run::new(simd, row, set.body(row));
            let (nodes, xi) = (set.phi.with_above(run), per_axis!(k => map.xi[k].with_above(run)));
            let mut to = write_all(&mut windows, run);
            for b in run.blocks() {
                let (phi, at_rest) =
                    (at_centres(&nodes, b), per_axis!(k => at_centres(&xi[k], b).to_array()));
                let mut slopes = per_axis!(axis => gradient(&xi[axis], b, body.scale));
                let is_reached = match self.is_cut {
                    true => outermost(&nodes, b).simd_lt(-blur.inset),
                    false => phi.simd_lt(blur.width - blur.inset),
                };
                let felt =
                    is_reached & Strain::of(slopes).is_of_one_lobe(phi, blur, rift) & run.live(b);
                let (lanes, share) = (felt.to_bitmask(), blur.stress_share(phi));
                if let Some(stroke) = self.stroke {
                    let (wanted, strays) = stretches(stroke, &at_rest, lanes);
                    is_sound &= strays & phi.simd_lt(-1.0).to_bitmask() == 0;
                    // It keeps its volume, so it wants to be as much thinner as longer.
                    let along = Vector::load_array(simd, wanted);
                    let across = 1.0 / if AXES == 2 { along } else { along.sqrt() };
                    slopes = per_axis!(k => slopes[k].times(if k == 0 { along } else { across }));
                }
                if let Some(necking) = self.necking {
                    let share = (phi + body.surface(blur)).max(0.0).min(1.0);
                    slopes = at_surface(slopes, gradient(&nodes, b, 1.0), share, necking);
                }
                let mut strain = Strain::of(slopes);
                if let Some((relaxing, faded)) = self.relaxing {
                    let memory =
                        recall(relaxing, (slopes, share + 0.02), (&at_rest, lanes), lessons);
                    relax(&mut strain, slopes, memory, [relaxing.share, faded]);
                }
                let mut sigma = self.law.stress(&strain);
                // A surface bears next to no shear. What the skin's map shows of one is an error in the
                // wanted strain, and would make it slip in every step, however short.
                if self.stroke.is_some() && body.skin > 0.0 {
                    let share = (phi + (blur.inset + body.skin + 0.5)).max(0.0).min(1.0)
                        * body.skin.min(1.0);
                    sigma = unsheared(sigma, gradient(&nodes, b, 1.0), share);
                }
                per_component!(k => to[k].merge(b, felt.select(sigma[k], zero)));
                energy += felt.select(share * self.law.energy(&strain).max(0.0), zero);
                greatest =
                    greatest.max((phi.simd_lt(0.0) & felt).select(shear_squared(sigma), zero));
            }
        }
        [greatest.reduce_max().sqrt(), if is_sound { total(energy) } else { f32::NAN }]
    }
}

/// The greatest value at the corners of each cell.
#[inline(always)]
fn outermost<S: Simd>(nodes: &Lanes<S>, b: usize) -> Vector<S> {
    let mut greatest = nodes.get(b);
    for corner in 1..1 << AXES {
        greatest = greatest.max(nodes.at(b, per_axis!(axis => corner >> axis & 1)));
    }
    greatest
}

/// The stretch that these `lanes` want, and those of them in which the formula is out of bounds.
fn stretches(
    (stretch, cell, time): (&Formula, f64, f64),
    at_rest: &[[f32; LANES]; AXES],
    lanes: u64,
) -> ([f32; LANES], u64) {
    let ([least, most], mut wanted, mut strays) = (limits::STRETCHES, [1.0; LANES], 0);
    for lane in set_bits(lanes) {
        let value = stretch.eval3(in_space(at_rest.map(|it| f64::from(it[lane]) * cell)), time);
        strays |= u64::from(!(least..=most).contains(&value)) << lane;
        wanted[lane] = if value.is_nan() { 1.0 } else { value.clamp(least, most) as f32 };
    }
    (wanted, strays)
}

/// The memory in these `lanes`, whose present strain is added to `lessons` with this `weight`.
#[inline(always)]
fn recall<S: Simd>(
    relaxing: &Relaxing,
    (slopes, weight): (Slopes<S>, Vector<S>),
    (at_rest, lanes): (&[[f32; LANES]; AXES], u64),
    lessons: &mut Lessons,
) -> [Vector<S>; TENSOR] {
    let now =
        per_component!(k => slopes[COMPONENTS[k][0]].dot(slopes[COMPONENTS[k][1]]).to_array());
    let (weights, mut memory) = (weight.to_array(), [[0.0; LANES]; TENSOR]);
    for lane in set_bits(lanes) {
        let around = relaxing.around(per_axis!(axis => at_rest[axis][lane]));
        let found =
            relaxing.recall(around, (per_component!(k => now[k][lane]), weights[lane]), lessons);
        per_component!(k => memory[k][lane] = found[k]);
    }
    per_component!(k => Vector::load_array(weight.simd, memory[k]))
}

/// Replaces a `share` of B by F A Fᵀ. Of the memory A, a part will have `faded` to the present strain.
#[inline(always)]
fn relax<S: Simd>(
    strain: &mut Strain<S>,
    slopes: Slopes<S>,
    memory: [Vector<S>; TENSOR],
    [share, faded]: [f32; 2],
) {
    let (minors, unstrained) = (cofactors(slopes), strain.det * strain.det * (share * faded));
    let matrix = per_axis!(r => per_axis!(s => memory[if r == s { r } else { AXES + r + s - 1 }]));
    let halfway = per_axis!(a => per_axis!(s => per_axis!(r => minors[r][a]).dot(matrix[s])));
    strain.scaled = per_component!(k => {
        let [a, b] = COMPONENTS[k];
        let remembered = summed(per_axis!(s => halfway[a][s] * minors[s][b]));
        let mixed = strain.scaled[k] * (1.0 - share) + remembered * (share * (1.0 - faded));
        if k < AXES { mixed + unstrained } else { mixed }
    });
}
