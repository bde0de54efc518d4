//! The blend of fluid and solids, in which a solid's stiffness over one step is a viscosity.
//!
//! Fluid and solid in one cell are sheared in series, so a stiff solid owns only the cells that it
//! fills, and its size does not depend on its stiffness.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::beam::{Beam, FILM};
use super::mending::Mending;
use super::shears::{SHEARS, SITES, each_site, parts_at, parts_of, squared};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, LANES, Lanes, PAIR, Rect, Run, TENSOR, Vector, Window, added, each_axis,
    each_pair, each_strip, joined, listed, per_axis, per_component, reduce_strips, set_bits, splat,
    summed, total, vectorized, write_all,
};
use super::space::physics::boundary::{Bond, Bonds, Image, Layout, Seams, Sides};
use super::space::physics::solid::strain::{Strain, shear_squared};
use super::space::physics::state::{
    Blur, Body, Clock, ElasticStress, Fluid, Forcing, Growing, Guest, LevelSet, Mixture, Moduli,
    ReferenceMap, SKIN, Scheme, Settings, Stroke, Tension, Tethers, Units, at_centres, at_edge,
    inside, on_edges,
};
use super::system::Matrix;
use super::workspace::Workspace;

/// A rigid solid is this many times as viscous as its surroundings: a free one, and one on an anchor,
/// whose lever makes more of what it yields.
pub(super) const RIGID: [f32; 2] = [1e4, 1e6];

/// A free disk moves as a rigid one if it is this many times as stiff as the flow's stress. Its
/// strain would be about 10⁻⁴, which no outline shows.
pub(super) const UNYIELDING: f32 = 3e4;

/// The material that an anchor holds is this many times as stiff as the rest.
const HELD: f32 = 50.0;

/// The grid clamps a bonded solid at the first faces within an obstacle, up to a cell too deep. So the
/// obstacle's share of a cell is held too, up to this much.
const MOST_EMBEDDED: f32 = 0.8;

/// The least viscosity of a beam over a step, in cells times its impedance to shear waves: with no skin,
/// and more for each cell of one. What is extrapolated lags, and feeds the shortest waves of bending.
const CALMING: [f32; 2] = [0.3, 2.2];

/// For how many steps the stress of the stiffest material is taken [`ahead`].
pub(super) const FURTHEST_AHEAD: f32 = 1.3;

/// The least viscosity in A, and the least in a multiplier, in the fluid's.
pub(super) const THINNEST: f32 = 1e-2;
const LEAST_EXCESS: f32 = 1e-3;

type Solid<'a> = (&'a Body, &'a LevelSet, &'a ReferenceMap, &'a ElasticStress, &'a Tethers);

/// The solids' share, their excess density, the divergence, the compliance to pressure, and that
/// times the mean stress; then the contrast and the excess viscosity at each site, and the prestress.
type Sums<'a> = [Window<'a>; PRESTRESS + SHEARS];

const GIVE: usize = 3;
const CONTRAST: usize = 5;
const EXCESS: usize = CONTRAST + SITES;
const PRESTRESS: usize = EXCESS + SITES;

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
    /// The least, which is negative.
    least_contrast: f32,
    /// 1/(κΔt), if the solid is compressible.
    give: f32,
    /// How far inside the outline that begins. A beam's surface has its stretch across from
    /// that along it, so no change of volume there would ever meet the pressure.
    gives_from: f32,
    mending: Option<Mending>,
    /// If it bends.
    beam: Option<Beam>,
}

impl Recipe {
    fn new(
        (body, .., tethers): Solid,
        (blur, cell): (Blur, f64),
        (fluid, horizon, thinnest): (f32, f32, f32),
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
            least_contrast: (thinnest - 1.0) * fluid,
            give: 0.0,
            gives_from: 0.5,
            mending: None,
            beam: None,
        };
        if moduli.is_liquid {
            return plain;
        }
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
        let beam = body.bends(scheme).then(|| Beam::of(body));
        let factor = 1.0
            / (body.stiffening * if beam.is_some() { 1.0 } else { (1.0 - lost).max(2.0 / 3.0) });
        let give = if moduli.is_compressible() { 1.0 / (moduli.bulk * ahead) } else { 0.0 };
        let gives_from = if beam.is_some() { body.surface(blur) } else { plain.gives_from };
        let waves = ((moduli.density + 1.0) * shear * factor).sqrt();
        let calming =
            (CALMING[0] + CALMING[1] * body.skin) * waves - shear * factor * ahead - fluid;
        let viscosity =
            if beam.is_some() && scheme.has_inertia { viscosity.max(calming) } else { viscosity };
        Self { give, gives_from, factor, beam, viscosity, modulus: shear, ..plain }
    }

    /// The viscosity beyond the fluid's, and the weight of the elastic stress, where the material is
    /// `firmer` than elsewhere and its principal stresses differ by `tension`.
    #[inline(always)]
    fn at<S: Simd>(self, phi: Vector<S>, firmer: Vector<S>, tension: Vector<S>) -> [Vector<S>; 2] {
        let factor = firmer * self.factor;
        let Some(beam) = self.beam else {
            let own = self.over_step(factor, tension);
            let weight = self.in_series(inside(phi * 2.0), own);
            return [weight * (own - self.fluid), weight * factor];
        };
        // While it is soft over a step, each cell has its true share. When it is stiff, the cells that
        // it does not fill keep a film in series. A flat face may lie along the grid, where only a share
        // that is linear lets the surface of no slip follow it.
        let covered = (0.5 - phi).max(0.0).min(1.0);
        let stiffness = self.over_step(factor, tension) - self.viscosity;
        let (stiff, film) =
            (stiffness / (stiffness + self.fluid), self.in_series(covered, stiffness * FILM));
        let weight = covered + (beam.weight(phi) + film * FILM - covered) * stiff;
        let viscous = self.in_series(covered, splat(phi.simd, self.viscosity))
            * (self.viscosity - self.fluid);
        [viscous + weight * stiffness, weight * factor]
    }

    /// The material's viscosity, with its stiffness over a step.
    #[inline(always)]
    fn over_step<S: Simd>(self, factor: Vector<S>, tension: Vector<S>) -> Vector<S> {
        let stiffness = factor * (tension + self.modulus) * self.horizon;
        stiffness * ahead(stiffness, self.impedance) + self.viscosity
    }

    /// The weight of a material of the viscosity `own` that has this `share` of a cell.
    #[inline(always)]
    fn in_series<S: Simd>(self, share: Vector<S>, own: Vector<S>) -> Vector<S> {
        share * self.fluid / ((1.0 - share) * own.max(self.fluid) + share * self.fluid)
    }
}

/// The least viscosity of a solid, in the fluid's, given the axis and the place of each side that is open.
///
/// A holds the fluid's own stress as a Laplacian, which differs from it at an open side. Near one, A would
/// not be positive round a solid that is less than half as viscous.
fn thinnest(body: &Body, image: &Image, outlets: &[(usize, i32)]) -> f32 {
    let radii = |&(axis, at): &(usize, i32)| {
        (image.rect.centre()[axis] - f64::from(at)).abs() / body.shape.bounding_radius()
    };
    let nearest = outlets.iter().map(radii).fold(f64::MAX, f64::min) as f32 / body.scale;
    0.5 / nearest.max(1.0).powi(AXES as i32)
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

/// What changes the shape of a solid by itself.
type Shaping = (Has<Tension>, Has<Stroke>, Has<Growing>);

/// Decides which solids move as rigid bodies. One that is slender bends under far less than a disk.
pub(super) fn find_unyielding(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (scheme, fluid): (Res<Scheme>, Res<Fluid>),
    mut solids: Query<(&mut Body, &Tethers, Shaping)>,
) {
    let width = units.size().into_iter().min().unwrap_or(1) as f32;
    let present = settings.fluid_viscosity(&units) * fluid.top_speed / width;
    let least = UNYIELDING * present.max(scheme.load);
    for (mut body, tethers, shaping) in &mut solids {
        let slenderness = (body.shape.bounding_radius() / body.shape.half_thickness()) as f32;
        // Held at one end, it bends under less still.
        let leverage = slenderness.powi(AXES as i32 + 1)
            * if body.is_bonded || tethers.0.iter().any(|it| it.limit.is_none()) {
                16.0
            } else {
                1.0
            };
        let is_stiff = shaping == (false, false, false) && body.moduli.shear > least * leverage;
        body.is_unyielding = body.moduli.is_rigid || is_stiff;
        let deepest = SKIN.min(body.shape.half_thickness() as f32 * body.scale / 3.0);
        let own = body.moduli.shear * clock.horizon;
        let fluid = impedance(settings.fluid_viscosity(&units), clock.horizon, &scheme);
        body.skin = (deepest - blur.inset).max(0.0) * (2.0 * own / (own + fluid)).min(1.0);
    }
}

pub(super) fn blend(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (seams, sides, layout, bonds): (Res<Seams>, Res<Sides>, Res<Layout>, Res<Bonds>),
    solids: Query<Solid, Allow<Guest>>,
    (mut mixture, mut forcing): (ResMut<Mixture>, ResMut<Forcing>),
    (scheme, mut workspace): (Res<Scheme>, ResMut<Workspace>),
) {
    /// A fluid with no viscosity is given this much, in units of its inertia over a step.
    const INVISCID: f32 = 1e-6;
    let (cells, ny) = (Rect::cells(seams.size), seams.size[1]);
    let least = if scheme.has_inertia { INVISCID / clock.horizon } else { 0.0 };
    let fluid = settings.fluid_viscosity(&units).max(least);
    each_strip(forcing.force.each_mut(), ny + 1, |strip, mut force| {
        force.iter_mut().for_each(|force| force.clear(strip.clone()));
    });

    let is_open = |&(axis, end): &(usize, usize)| {
        sides.ends[axis][end].velocity[axis].values().contains(&None)
    };
    let outlets =
        seams.sides().filter(is_open).map(|(axis, end)| (axis, seams.size[axis] * end as i32));
    let outlets: Vec<_> = outlets.collect();

    let Mixture { solid_fraction, density, mean_excess_density, .. } = &mut *mixture;
    let Workspace { matrix, residual, product, .. } = &mut *workspace;
    let Matrix { contrast, excess, give, .. } = matrix;
    let work = |strip: Range<i32>, mut sums: Sums| {
        sums.iter_mut().for_each(|sum| sum.clear(strip.clone()));
        let within = cells.with(1, strip.clone());
        for image in layout.solids_in_strip(strip.start) {
            let Ok(solid) = solids.get(image.entity) else { continue };
            let step = (fluid, clock.horizon, thinnest(solid.0, image, &outlets));
            let recipe = Recipe {
                mending: Mending::of(solid.0, *blur, &settings, &clock, &scheme),
                ..Recipe::new(solid, (*blur, units.length), step, &scheme)
            };
            let root = bonds.0.get(&solid.0.id).filter(|it| it.is_in_an_obstacle());
            vectorized!(simd => add_solid(simd, &mut sums, within, image, (solid, root), recipe));
        }
        vectorized!(simd => add_fluid(simd, &mut sums, within, &seams, fluid)).map(f64::from)
    };
    let scalars =
        [solid_fraction, &mut *density, &mut product.pressure, give, &mut residual.pressure];
    let fields = listed![scalars, contrast, excess, &mut residual.shear];
    let [excess, contrast, give] = reduce_strips(fields, ny, work, added);
    *mean_excess_density = (excess / cells.count() as f64) as f32;
    seams.fill_centres(density);
    (matrix.viscosity, matrix.is_compressible, matrix.cells) = (fluid, give > 0.0, seams.cells());
    // In space a Laplacian is the viscous force only where volumes are kept.
    matrix.has_contrast = contrast > 0.0 || (AXES > 2 && matrix.is_compressible);
    matrix.find_stressed();
    seams.cells().fill_all(matrix.contrast.each_mut(), 0.0);
}

/// A field of nodes on a patch, at a `site` of a grid that lies `part` of a cell to its left.
/// The second of `nodes` begins one node before the first.
#[inline(always)]
fn of_nodes<S: Simd>(nodes: &[Lanes<S>; 2], b: usize, site: usize, part: f32) -> Vector<S> {
    let here = nodes_at(&nodes[0], b, site);
    if part == 0.0 { here } else { here + (nodes_at(&nodes[1], b, site) - here) * part }
}

#[inline(always)]
fn nodes_at<S: Simd>(nodes: &Lanes<S>, b: usize, site: usize) -> Vector<S> {
    if site == 0 { at_centres(nodes, b) } else { on_edges(nodes, b, site - 1, [0; AXES]) }
}

/// Likewise a field of centres.
#[inline(always)]
fn of_centres<S: Simd>(cells: &Lanes<S>, b: usize, site: usize, part: f32) -> Vector<S> {
    let here = centres_at(cells, b, site, [0; AXES]);
    if part == 0.0 {
        return here;
    }
    here + (centres_at(cells, b, site, [0; AXES].with(0, -1)) - here) * part
}

#[inline(always)]
fn centres_at<S: Simd>(cells: &Lanes<S>, b: usize, site: usize, by: [isize; AXES]) -> Vector<S> {
    if site == 0 { cells.at(b, by) } else { at_edge(cells, b, site - 1, by) }
}

/// The mean of the normal stresses at centres.
#[inline(always)]
fn mean_stress<S: Simd>(stress: &[Lanes<S>; TENSOR], b: usize, part: f32) -> Vector<S> {
    summed(per_axis!(axis => of_centres(&stress[axis], b, 0, part))) * (1.0 / AXES as f32)
}

#[inline(always)]
fn add_solid<S: Simd>(
    simd: S,
    sums: &mut Sums,
    within: Rect,
    image: &Image,
    ((body, set, map, stress, tethers), root): (Solid, Option<&Bond>),
    recipe: Recipe,
) {
    let ((shift, part), zero) = (image.whole(), splat(simd, 0.0));
    for row in image.rows_in(within) {
        let span = set.body(row).start.max(-shift[0])
            ..(set.body(row).end + 1).min(within.high[0] - shift[0]);
        if set.body(row).is_empty() || span.is_empty() {
            continue;
        }
        let run = Run::new(simd, row, span);
        let before = run.moved([0; AXES].with(0, -1));
        let phi = [set.phi.with_above(run), set.phi.with_above(before)];
        let xi = per_axis!(axis => [map.xi[axis].with_above(run), map.xi[axis].with_above(before)]);
        let own = per_component!(k => stress.parts[k].around(run, 2));
        let mut to = write_all(sums, run.moved(shift));
        for b in run.blocks() {
            let centre = of_nodes(&phi, b, 0, part);
            // The divergence must be uniform within the outline, or no stiff solid could follow it.
            let swelling = run.clip(b, inside(centre * 2.0 - 1.0));
            to[0].add(b, swelling);
            // Weight in the blur would stir the fluid for ever.
            let covered = run.clip(b, (0.5 - centre).max(0.0).min(1.0));
            to[1].add(b, covered * (body.moduli.density - 1.0));
            to[2].add(b, swelling * body.divergence);
            if let Some(mending) = recipe.mending {
                let error = match mending.per_stress {
                    Some(per_stress) => mean_stress(&own, b, part) * per_stress,
                    None => 1.0 - Strain::new(&per_axis!(axis => xi[axis][0]), b, body.scale).det,
                };
                to[2].add(b, run.clip(b, mending.divergence(centre, error)));
            }
            if recipe.give > 0.0 {
                let give = run.clip(b, inside((centre + recipe.gives_from) * 2.0) * recipe.give);
                to[GIVE].add(b, give);
                to[GIVE + 1].add(b, give * mean_stress(&own, b, part));
            }
            each_site!(site => 'site: {
                let phi = of_nodes(&phi, b, site, part);
                let counts = phi.simd_lt(0.5) & run.live(b);
                if !counts.any_true() {
                    break 'site;
                }
                let mut held = zero;
                if let Some(bond) = root {
                    let at_rest = per_axis!(axis => of_nodes(&xi[axis], b, site, part).to_array());
                    held = Vector::load_array(simd, embedded(bond, &at_rest, counts.to_bitmask()));
                }
                for tether in tethers.0.iter().filter(|tether| tether.limit.is_none()) {
                    let arm = per_axis!(axis => of_nodes(&xi[axis], b, site, part) - tether.material[axis] as f32);
                    let beyond = squared(arm).sqrt() * body.scale - (tether.anchor.ball().1 / recipe.cell) as f32;
                    held = held.max(inside(beyond * 2.0));
                }
                let stress = per_component!(k => of_centres(&own[k], b, site, part));
                let tension = shear_squared(stress).sqrt();
                let [excess, weight] = recipe.at(phi, 1.0 / (1.0 - held * (1.0 - 1.0 / HELD)), tension);
                let excess = counts.select(excess.max(recipe.least_contrast), zero);
                let contrast = excess.min(recipe.most_contrast);
                to[CONTRAST + site].add(b, contrast);
                to[EXCESS + site].add(b, excess - contrast);
                let parts = parts_of(stress);
                for k in parts_at(site) {
                    to[PRESTRESS + k].add(b, counts.select(weight * parts[k], zero));
                }
            });
        }
    }
}

/// How much an obstacle holds of the material in these `lanes`.
fn embedded(bond: &Bond, at_rest: &[[f32; LANES]; AXES], lanes: u64) -> [f32; LANES] {
    let mut shares = [0.0; LANES];
    for lane in set_bits(lanes) {
        shares[lane] = bond.embedded_share(at_rest.map(|it| it[lane])).min(MOST_EMBEDDED);
    }
    shares
}

/// Returns the sums of the excess density, of the size of the contrast, and of the compliance.
#[inline(always)]
fn add_fluid<S: Simd>(
    simd: S,
    sums: &mut Sums,
    within: Rect,
    seams: &Seams,
    fluid: f32,
) -> [f32; 3] {
    let zero = splat(simd, 0.0);
    let [mut heavier, mut contrasts, mut give] = [zero; 3];
    for row in within.rows() {
        let run = Run::new(simd, row, within.columns());
        let mut to = write_all(sums, run);
        for b in run.blocks() {
            give += to[GIVE].get(b);
            heavier += to[1].get(b);
            to[0].set(b, to[0].get(b).min(1.0));
            to[1].set(b, (to[1].get(b) + 1.0).max(1e-6));
            each_site!(site => {
                let (mut contrast, mut excess) = (to[CONTRAST + site].get(b), to[EXCESS + site].get(b));
                let is_across = per_axis!(axis => site > 0 && PAIR[site - 1].contains(&axis));
                // Across a sliding seam A is symmetric only if its viscosity is the same all along.
                let is_at_seam = if site == 0 { row.j == seams.size[1] - 1 } else { is_across[1] && row.j == 0 };
                if is_at_seam && seams.slide != 0.0 {
                    (contrast, excess) = (zero, excess + contrast.max(0.0));
                }
                // Edges on the sides of the box are the fluid's.
                let mut first = 0;
                each_axis!(axis => if is_across[axis] && !seams.wraps[axis] && row.at(0)[axis] == 0 {
                    first = if axis == 0 { 1 } else { seams.size[0] };
                });
                let counts = run.count_from(run.column(b) as f32).simd_ge(first as f32);
                let contrast = counts.select(contrast.max((THINNEST - 1.0) * fluid), zero);
                let mut is_stressed = excess.simd_gt(0.0);
                for k in parts_at(site) {
                    is_stressed |= to[PRESTRESS + k].get(b).abs().simd_gt(0.0);
                }
                contrasts += contrast.abs();
                to[CONTRAST + site].set(b, contrast);
                let excess = excess.max((contrast + fluid) * LEAST_EXCESS);
                to[EXCESS + site].set(b, (counts & is_stressed).select(excess, zero));
            });
        }
    }
    [total(heavier), total(contrasts), total(give)]
}
