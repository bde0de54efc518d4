//! The blend of fluid and solids on the grid: the matrix's viscosities, the prestress, and the divergence.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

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
    Blur, Body, Clock, ElasticStress, Forcing, Guest, LevelSet, Mixture, ReferenceMap, Scheme,
    Settings, Tethers, Units, at_centres, at_edge, inside, on_edges,
};
use super::stiffness::Recipe;
use super::system::Matrix;
use super::workspace::Workspace;

/// The material that an anchor holds is this many times as stiff as the rest.
const HELD: f32 = 50.0;

/// Closed faces alone would clamp a bonded solid up to half a cell too deep. So an obstacle's share of
/// a cell is held too, up to this much.
const MOST_EMBEDDED: f32 = 0.8;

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
            let mut recipe = Recipe::new((solid.0, solid.4), (*blur, units.length), step, &scheme);
            recipe.mending = Mending::of(solid.0, *blur, &settings, &clock, &scheme);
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
