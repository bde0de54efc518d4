//! The blend of fluid and solids, in which a solid's stiffness over one step is a viscosity.
//!
//! Fluid and solid in one cell are sheared in series, so a stiff solid owns only the cells that it
//! fills, and its size does not depend on its stiffness.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{
    Lanes, Run, Vector, Window, added, each_strip, per_axis, reduce_strips, splat, total,
    vectorized, write_all,
};
use super::space::physics::boundary::{Image, Layout, Seams};
use super::space::physics::solid::strain::shear_squared;
use super::space::physics::state::{
    Blur, Body, Clock, ElasticStress, Fluid, Forcing, LevelSet, Mixture, Moduli, ReferenceMap,
    SKIN, Scheme, Settings, Tethers, Units, at_centres, at_node, inside,
};
use super::system::{Matrix, SHEARS};
use super::workspace::Workspace;

/// A rigid solid is this many times as viscous as its surroundings: a free one, and one on an anchor,
/// whose lever makes more of what it yields.
pub(super) const RIGID: [f32; 2] = [1e4, 1e6];

/// A free disk moves as a rigid one if it is this many times as stiff as the flow's stress. Its
/// strain would be about 10⁻⁴, which no outline shows.
const UNYIELDING: f32 = 3e4;

/// The material that an anchor holds is this many times as stiff as the rest.
const HELD: f32 = 50.0;

/// For how many steps the stress of the stiffest material is taken [`ahead`].
pub(super) const FURTHEST_AHEAD: f32 = 1.3;

/// The least viscosity in A, and the least in a multiplier, in the fluid's.
const THINNEST: f32 = 1e-2;
const LEAST_EXCESS: f32 = 1e-3;

type Solid<'a> = (&'a Body, &'a LevelSet, &'a ReferenceMap, &'a ElasticStress, &'a Tethers);

/// The solids' share, their excess density, the divergence; and the contrast, the excess viscosity
/// and the prestress, each at centres and at nodes; and the compliance to pressure, and that times
/// the mean stress.
type Sums<'a> = [Window<'a>; 5 + 3 * SHEARS];

/// One solid's material in this step.
#[derive(Clone, Copy)]
struct Recipe {
    /// The side of a cell, in the scene's units.
    cell: f64,
    fluid: f32,
    viscosity: f32,
    /// Multiplies the stress and the modulus.
    factor: f32,
    modulus: f32,
    horizon: f32,
    impedance: f32,
    /// The most contrast that A takes: as much as the solid's inertia hides from the multigrid.
    most_contrast: f32,
    /// 1/(κΔt), if the solid is compressible.
    give: f32,
    /// How far inside the outline that begins. A beam's surface has its stretch across from
    /// that along it, so no change of volume there would ever meet the pressure.
    gives_from: f32,
    /// Half its thickness, if it bends.
    beam: Option<f32>,
}

impl Recipe {
    fn new(
        (body, .., tethers): Solid,
        (blur, cell): (Blur, f64),
        (fluid, horizon): (f32, f32),
        scheme: &Scheme,
    ) -> Self {
        let moduli @ Moduli { shear, viscosity, .. } = body.moduli;
        let mass = if scheme.has_inertia { moduli.density.max(1.0) / horizon } else { 0.0 };
        let inertial = mass * (body.shape.half_thickness() as f32 / 3.0).powi(2);
        // A contrast this small is left to the multiplier, and A stays a Laplacian.
        let most_contrast = if inertial < 0.25 * fluid { 0.0 } else { inertial };
        let plain = Self {
            cell,
            fluid,
            viscosity,
            factor: 0.0,
            modulus: 0.0,
            horizon,
            impedance: impedance(fluid, horizon, scheme),
            most_contrast,
            give: 0.0,
            gives_from: 0.5,
            beam: None,
        };
        if body.is_unyielding {
            return Self {
                viscosity: RIGID[usize::from(body.is_bonded || !tethers.0.is_empty())]
                    * (fluid + inertial),
                ..plain
            };
        }
        let ahead =
            vectorized!(simd => ahead(splat(simd, shear * horizon), plain.impedance)[0]) * horizon;
        // In series the material ends inside the outline, by up to half a cell, and so must be
        // stiffer. The body's modulus makes up for the inset of the acoustic solver instead.
        let contrast = ((viscosity + shear * ahead) / fluid).max(1.0).ln();
        let lost = 0.5 * contrast / (contrast + 3.0) * (1.0 - 1.0 / body.stiffening) / blur.inset;
        let beam = body.bends(scheme).then(|| body.shape.half_thickness() as f32 * body.scale);
        let factor = 1.0
            / (body.stiffening * if beam.is_some() { 1.0 } else { (1.0 - lost).max(2.0 / 3.0) });
        let give = if moduli.is_compressible() { 1.0 / (moduli.bulk * ahead) } else { 0.0 };
        let gives_from = if beam.is_some() { body.surface(blur) } else { plain.gives_from };
        Self { give, gives_from, factor, beam, modulus: shear, ..plain }
    }

    /// The viscosity beyond the fluid's, and the weight of the elastic stress, where the material is
    /// `firmer` than elsewhere and its principal stresses differ by `tension`.
    #[inline(always)]
    fn at<S: Simd>(self, phi: Vector<S>, firmer: Vector<S>, tension: Vector<S>) -> [Vector<S>; 2] {
        let mut factor = firmer * self.factor;
        if let Some(half) = self.beam {
            // What the series leaves out of the next cell outward, at its longer lever.
            let (own, covered) = (self.over_step(factor, tension), (-0.5 - phi).max(0.0).min(1.0));
            let left_out = (covered - self.in_series(phi + 1.0, own)).max(0.0);
            let lever = (covered + 1.0) * 0.5 / (phi + half).max(1.0) + 1.0;
            factor *= left_out * lever * lever + 1.0;
        }
        let own = self.over_step(factor, tension);
        let weight = self.in_series(phi, own);
        [weight * (own - self.fluid), weight * factor]
    }

    /// The material's viscosity, with its stiffness over a step.
    #[inline(always)]
    fn over_step<S: Simd>(self, factor: Vector<S>, tension: Vector<S>) -> Vector<S> {
        let stiffness = factor * (tension + self.modulus) * self.horizon;
        stiffness * ahead(stiffness, self.impedance) + self.viscosity
    }

    /// The weight at `phi` of a material of the viscosity `own`.
    #[inline(always)]
    fn in_series<S: Simd>(self, phi: Vector<S>, own: Vector<S>) -> Vector<S> {
        let share = inside(phi * 2.0);
        share * self.fluid / ((1.0 - share) * own.max(self.fluid) + share * self.fluid)
    }
}

/// What the fluid in a cell opposes to a shear over one step: its viscosity and its inertia.
fn impedance(viscosity: f32, horizon: f32, scheme: &Scheme) -> f32 {
    viscosity + if scheme.has_inertia { 0.5 / horizon } else { 0.0 }
}

/// For how many steps the stress is taken ahead in a material of this `stiffness` over one step.
///
/// Half a step is exact to second order. In a stiff material one step would undo all strain at
/// once, and overshoot when the next step is longer.
#[inline(always)]
fn ahead<S: Simd>(stiffness: Vector<S>, impedance: f32) -> Vector<S> {
    let stiff = stiffness / (stiffness + impedance);
    stiff * stiff * 0.8 + 0.5
}

/// Decides which solids move as rigid bodies. One that is slender bends under far less than a disk.
pub(super) fn find_unyielding(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (scheme, fluid): (Res<Scheme>, Res<Fluid>),
    mut solids: Query<(&mut Body, &Tethers)>,
) {
    let width = units.size().into_iter().min().unwrap_or(1) as f32;
    let present = settings.fluid_viscosity(&units) * fluid.top_speed / width;
    let least = UNYIELDING * present.max(scheme.load);
    for (mut body, tethers) in &mut solids {
        let slenderness = (body.shape.bounding_radius() / body.shape.half_thickness()) as f32;
        // Held at one end, it bends under less still.
        let leverage = slenderness.powi(3)
            * if body.is_bonded || tethers.0.iter().any(|it| it.limit.is_none()) {
                16.0
            } else {
                1.0
            };
        let is_stiff = body.moduli.shear > least * leverage;
        body.is_unyielding = body.moduli.is_rigid || is_stiff;
        let deepest = SKIN.min(body.shape.half_thickness() as f32 * body.scale / 3.0);
        let own = body.moduli.shear * clock.horizon;
        let fluid = impedance(settings.fluid_viscosity(&units), clock.horizon, &scheme);
        body.skin = (deepest - blur.inset).max(0.0) * (2.0 * own / (own + fluid)).min(1.0);
    }
}

pub(super) fn blend(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (seams, layout): (Res<Seams>, Res<Layout>),
    solids: Query<Solid>,
    (mut mixture, mut forcing): (ResMut<Mixture>, ResMut<Forcing>),
    (scheme, mut workspace): (Res<Scheme>, ResMut<Workspace>),
) {
    /// A fluid with no viscosity is given this much, in units of its inertia over a step.
    const INVISCID: f32 = 1e-6;
    let ([nx, ny], least) =
        (seams.size, if scheme.has_inertia { INVISCID / clock.horizon } else { 0.0 });
    let fluid = settings.fluid_viscosity(&units).max(least);
    each_strip(forcing.force.each_mut(), ny + 1, |strip, mut force| {
        force.iter_mut().for_each(|force| force.clear(strip.clone()));
    });

    let Mixture { solid_fraction, density, mean_excess_density, .. } = &mut *mixture;
    let Workspace { matrix, prestress: [p0, p1], overfill, divergence, .. } = &mut *workspace;
    let Matrix { contrast: [c0, c1], excess: [e0, e1], give, .. } = matrix;
    let work = |strip: Range<i32>, mut sums: Sums| {
        sums.iter_mut().for_each(|sum| sum.clear(strip.clone()));
        for image in layout.solids_in_strip(strip.start) {
            let Ok(solid) = solids.get(image.entity) else { continue };
            let recipe = Recipe::new(solid, (*blur, units.length), (fluid, clock.horizon), &scheme);
            vectorized!(simd => add_solid(simd, &mut sums, &strip, image, solid, recipe, nx));
        }
        vectorized!(simd => add_fluid(simd, &mut sums, strip, &seams, fluid)).map(f64::from)
    };
    let [excess, contrast, give] = reduce_strips(
        [solid_fraction, &mut *density, divergence, c0, c1, e0, e1, p0, p1, give, overfill],
        ny,
        work,
        added,
    );
    *mean_excess_density = (excess / (f64::from(nx) * f64::from(ny))) as f32;
    seams.fill_centres(density);
    (matrix.viscosity, matrix.has_contrast, matrix.cells) = (fluid, contrast > 0.0, seams.cells());
    matrix.find_stressed();
    matrix.is_compressible = give > 0.0;
    matrix.contrast.iter_mut().for_each(|field| seams.cells().fill(field, 0.0));
}

/// A field of nodes on a patch, at the centres and at the nodes of a grid that lies `part` of a
/// cell to its left.
#[inline(always)]
fn of_nodes<S: Simd>(field: &Lanes<S>, b: usize, part: f32) -> [Vector<S>; SHEARS] {
    let (centre, node) = (at_centres(field, b), field.get(b));
    if part == 0.0 {
        return [centre, node];
    }
    let before =
        ((field.at(b, -1, 0) + field.get(b)) + (field.at(b, -1, 1) + field.at(b, 0, 1))) * 0.25;
    [centre + (before - centre) * part, node + (field.at(b, -1, 0) - node) * part]
}

/// Likewise a field of centres.
#[inline(always)]
fn of_centres<S: Simd>(field: &Lanes<S>, b: usize, part: f32) -> [Vector<S>; SHEARS] {
    let (centre, node) = (field.get(b), at_node(field, b, 0, 0));
    if part == 0.0 {
        return [centre, node];
    }
    [centre + (field.at(b, -1, 0) - centre) * part, node + (at_node(field, b, -1, 0) - node) * part]
}

#[inline(always)]
fn add_solid<S: Simd>(
    simd: S,
    sums: &mut Sums,
    strip: &Range<i32>,
    image: &Image,
    (body, set, map, stress, tethers): Solid,
    recipe: Recipe,
    nx: i32,
) {
    let (di, zero) = (image.shift.0.floor() as i32, splat(simd, 0.0));
    let part = (image.shift.0 - f64::from(di)) as f32;
    for j in image.rows_in(strip) {
        let span = set.body(j).start.max(-di)..(set.body(j).end + 1).min(nx - di);
        if set.body(j).is_empty() || span.is_empty() {
            continue;
        }
        let run = Run::new(simd, j, span);
        let (phi, xi) = (set.phi.with_above(run), [map.x.with_above(run), map.y.with_above(run)]);
        let own = [stress.xx.around(run, 2), stress.yy.around(run, 2), stress.xy.around(run, 2)];
        let mut to = write_all(sums, run.moved(di, image.shift.1));
        for b in run.blocks() {
            let phi = of_nodes(&phi, b, part);
            // The divergence must be uniform within the outline, or no stiff solid could follow it.
            let swelling = run.clip(b, inside(phi[0] * 2.0 - 1.0));
            to[0].add(b, swelling);
            // Weight in the blur would stir the fluid for ever.
            let covered = run.clip(b, (0.5 - phi[0]).max(0.0).min(1.0));
            to[1].add(b, covered * (body.moduli.density - 1.0));
            to[2].add(b, swelling * body.divergence);
            let [xx, yy, xy] = [
                of_centres(&own[0], b, part),
                of_centres(&own[1], b, part),
                of_centres(&own[2], b, part),
            ];
            if recipe.give > 0.0 {
                let give = run.clip(b, inside((phi[0] + recipe.gives_from) * 2.0) * recipe.give);
                to[3 + 3 * SHEARS].add(b, give);
                to[4 + 3 * SHEARS].add(b, give * (xx[0] + yy[0]) * 0.5);
            }
            for k in 0..SHEARS {
                let mut held = zero;
                for tether in tethers.0.iter().filter(|tether| tether.limit.is_none()) {
                    let [x, y] = per_axis!(axis => of_nodes(&xi[axis], b, part)[k] - tether.material[axis] as f32);
                    let beyond = (x * x + y * y).sqrt() * body.scale
                        - (tether.anchor.disk().1 / recipe.cell) as f32;
                    held = held.max(inside(beyond * 2.0));
                }
                let tension = shear_squared([xx[k], yy[k], xy[k]]).sqrt();
                let [excess, weight] =
                    recipe.at(phi[k], 1.0 / (1.0 - held * (1.0 - 1.0 / HELD)), tension);
                let counts = phi[k].simd_lt(0.5) & run.live(b);
                let excess = counts.select(excess, zero);
                let contrast = excess.min(recipe.most_contrast);
                to[3 + k].add(b, contrast);
                to[3 + SHEARS + k].add(b, excess - contrast);
                let shear = if k == 0 { (xx[k] - yy[k]) * 0.5 } else { xy[k] };
                to[3 + 2 * SHEARS + k].add(b, counts.select(weight * shear, zero));
            }
        }
    }
}

/// Returns the sums of the excess density, of the size of the contrast, and of the compliance.
#[inline(always)]
fn add_fluid<S: Simd>(
    simd: S,
    sums: &mut Sums,
    strip: Range<i32>,
    seams: &Seams,
    fluid: f32,
) -> [f32; 3] {
    let (zero, [nx, ny]) = (splat(simd, 0.0), seams.size);
    let [mut heavier, mut contrasts, mut give] = [zero; 3];
    for j in strip {
        let run = Run::new(simd, j, 0..nx);
        // Across a sliding seam A is symmetric only if its viscosity is the same all along.
        let slides = [j == ny - 1, j == 0].map(|is_at_seam| is_at_seam && seams.slide != 0.0);
        let mut to = write_all(sums, run);
        for b in run.blocks() {
            give += to[3 + 3 * SHEARS].get(b);
            heavier += to[1].get(b);
            to[0].set(b, to[0].get(b).min(1.0));
            to[1].set(b, (to[1].get(b) + 1.0).max(1e-6));
            for k in 0..SHEARS {
                let (mut contrast, mut excess) = (to[3 + k].get(b), to[3 + SHEARS + k].get(b));
                if slides[k] {
                    (contrast, excess) = (zero, excess + contrast.max(0.0));
                }
                // Nodes on the sides of the box are the fluid's.
                let first = if k == 0 {
                    0
                } else if j == 0 && !seams.wraps[1] {
                    nx
                } else {
                    i32::from(!seams.wraps[0])
                };
                let counts = run.count_from(run.column(b) as f32).simd_ge(first as f32);
                let contrast = counts.select(contrast.max((THINNEST - 1.0) * fluid), zero);
                let is_stressed = counts
                    & (excess.simd_gt(0.0) | to[3 + 2 * SHEARS + k].get(b).abs().simd_gt(0.0));
                contrasts += contrast.abs();
                to[3 + k].set(b, contrast);
                to[3 + SHEARS + k].set(
                    b,
                    is_stressed.select(excess.max((contrast + fluid) * LEAST_EXCESS), zero),
                );
            }
        }
    }
    [total(heavier), total(contrasts), total(give)]
}
