//! Dense packings. Lengths are in cells from the corner of the box.
//!
//! The solids of all packed fills are dropped at random and pushed apart together, with the widest
//! gap between them that can be had. If they jam even with the narrowest, they are placed smaller
//! and [grow](Growth) when the run starts.

use std::f64::consts::{GOLDEN_RATIO, PI, SQRT_2};

use super::beads::beads;
use super::filling::Filling;
use super::relax::{Clump, Fixed, Freedom, Goal, REACH, Relaxation};
use crate::scene::check::least_half_thickness;
use crate::scene::cuboid::Cuboid;
use crate::scene::error::{Mistakes, brief};
use crate::scene::space::{Crowd, Space};
use crate::scene::triple::{add, scale, sub};
use crate::scene::{Growth, Point3, Scene};

/// The gaps that are tried at full size once contact forces cannot be avoided, each with the
/// greatest cover at which it is worth the time.
const TIGHT_GAPS: [(f64, f64); 5] =
    [(2.25, 0.78), (1.5, 0.78), (1.0, 0.8), (0.5, 0.8), (0.25, JAMMED)];
/// The share of the area at which circles jam, with a little to spare.
const JAMMED: f64 = 0.86;
/// Spheres jam at this share of what circles do, and so it is with every other cover.
const LOOSER: f64 = 0.77;
/// The least size that a solid starts at, as a share of its full size.
const LEAST_GROWTH: f64 = 0.6;
/// The most steps of one relaxation.
const STEPS: usize = 3000;

/// Rounds a length so that the packing does not depend on the scene's units.
fn snap(cells: f64) -> f64 {
    (cells * 4096.0).round() / 4096.0
}

/// The area of a disk, or the volume of a sphere.
fn ball(radius: f64, dimensions: usize) -> f64 {
    if dimensions == 2 { PI * radius.powi(2) } else { 4.0 / 3.0 * PI * radius.powi(3) }
}

/// One packed fill, and the sizes of its solids.
struct Batch<'a, 'b> {
    filling: &'b mut Filling<'a>,
    region: Cuboid,
    /// The region's area, less its obstacles.
    open_area: f64,
    /// The radius of the disk with the area of a solid of size 1.
    radius: f64,
    sizes: Vec<f64>,
}

impl Batch<'_, '_> {
    /// The share of the open area that the solids cover, with half of `gap` around each.
    fn cover(&self, gap: f64) -> f64 {
        let areas = self
            .sizes
            .iter()
            .map(|size| ball(size * self.radius + gap / 2.0, self.region.dimensions));
        areas.sum::<f64>() / self.open_area
    }

    /// A random place whose surroundings are free, if one can be found.
    fn draw_place(&mut self, fixed: &Fixed, radius: f64) -> Point3 {
        let mut places = (0..100).map(|_| self.region.at(self.filling.draw_shares()));
        let free = places.find(|&place| fixed.near(place, radius / 2.0).is_empty());
        free.unwrap_or_else(|| self.region.at(self.filling.draw_shares()))
    }

    fn refuse(&self, share: f64, mistakes: &mut Mistakes) {
        let (count, fraction) = (self.sizes.len(), self.cover(0.0));
        let fit = ((count as f64 * share) as usize).min(count.saturating_sub(1));
        let field = self.filling.fill.pattern.fraction().unwrap_or_default().1;
        let what = if self.region.dimensions == 2 { "an area" } else { "a volume" };
        let message = format!(
            "only about {fit} of {count} solids fit, {what} fraction of {}; lower \
             `{field}`, or use more cells or a larger region",
            brief((100.0 * fraction * fit as f64 / count as f64).floor() / 100.0)
        );
        mistakes.add(self.filling.path(), message);
    }
}

/// The cover of all batches together in the region of one.
fn crowding(batches: &[Batch], region: &Cuboid, gap: f64) -> f64 {
    let part = |batch: &Batch| batch.cover(gap) * batch.region.shared_volume(region);
    batches.iter().map(part).sum::<f64>() / region.volume()
}

/// Gives every packed fill among `fillings` its solids.
pub(super) fn pack(
    fillings: &mut [Filling],
    scene: &Scene,
    crowd: &Crowd,
    mistakes: &mut Mistakes,
) {
    let fixed = Fixed { crowd, spacing: scene.domain.spacing() };
    let dimensions = scene.domain.dimensions();
    let cells = scene.domain.counts().map(|count| count as f64);
    let space = Space { bounds: Cuboid::point([0.0; 3], dimensions).with(cells), ..crowd.space };
    let before = mistakes.count();
    let batch = |filling| draw_batch(filling, scene, &fixed, mistakes);
    let mut batches: Vec<_> = fillings.iter_mut().filter_map(batch).collect();
    for batch in &batches {
        // However soft the solids are, the solver keeps a cell of fluid between them.
        let share = 1.0 / crowding(&batches, &batch.region, 1.0);
        if share < 1.0 {
            batch.refuse(share, mistakes);
        }
    }
    if batches.is_empty() || mistakes.count() > before {
        return;
    }

    let mut clumps: Vec<_> = batches.iter_mut().flat_map(|b| drop_clumps(b, &fixed)).collect();
    let size = arrange(&mut batches, &mut clumps, space, &fixed, scene);
    let mut clumps = clumps.into_iter();
    for batch in batches {
        let fill = batch.filling.fill;
        let thinnest = fill.shape.half_thickness() * (1.0 - fill.size_spread) / fixed.spacing;
        let least = LEAST_GROWTH.max(least_half_thickness(scene) / thinnest).min(1.0);
        if size < least {
            batch.refuse((size / least).powi(dimensions as i32), mistakes);
        }
        for (&own_size, clump) in batch.sizes.iter().zip(&mut clumps) {
            let at = fixed.in_scene(add(clump.at, space.shift_inside(clump.at)));
            let angle = fill.angle_degrees.unwrap_or(clump.angle.to_degrees() % 360.0);
            let mut solid = fill.solid(at, (clump.axis, angle), own_size);
            solid.grow = (size < 1.0).then_some(Growth { from: size, time: None });
            batch.filling.solids.push(solid);
        }
    }
}

/// Draws sizes until the area fraction is met as nearly as whole solids allow.
fn draw_batch<'a, 'b>(
    filling: &'b mut Filling<'a>,
    scene: &Scene,
    fixed: &Fixed,
    mistakes: &mut Mistakes,
) -> Option<Batch<'a, 'b>> {
    let fill = filling.fill;
    let (fraction, field) = fill.pattern.fraction()?;
    let origin = fixed.crowd.space.bounds.min;
    let in_cells = |point| scale(sub(point, origin), 1.0 / fixed.spacing).map(snap);
    let region = Cuboid {
        min: in_cells(filling.region.min),
        max: in_cells(filling.region.max),
        ..filling.region
    };
    let open_area = region.volume() * open_share(&region, scene, fixed);
    let radius = snap(fill.shape.mean_radius() / fixed.spacing);
    let (mut sizes, mut missing) = (Vec::new(), fraction * open_area);
    loop {
        let size = filling.draw_size();
        let area = ball(size * radius, region.dimensions);
        if missing < area / 2.0 {
            break;
        }
        missing -= area;
        sizes.push(size);
    }
    let span = 2.0 * fill.shape.bounding_radius() * (1.0 + fill.size_spread) / fixed.spacing + 2.0;
    let spans_period = region.axes().any(|k| filling.endless[k] && span > region.size()[k]);
    if fraction > 0.0 && (sizes.is_empty() || spans_period) {
        let message = format!("no solid fits: one is too large for the region and this `{field}`");
        mistakes.add(filling.path(), message);
    }
    (!sizes.is_empty()).then_some(Batch { filling, region, open_area, radius, sizes })
}

/// The share of a region that no obstacle covers.
fn open_share(region: &Cuboid, scene: &Scene, fixed: &Fixed) -> f64 {
    const POINTS: u32 = 20_000;
    // The obstacles come first in the crowd. The points are a golden-ratio lattice.
    let is_open = |k: &u32| {
        let k = f64::from(*k) + 0.5;
        let [y, z] = [GOLDEN_RATIO, SQRT_2].map(|step| (k * step).fract());
        let point = region.at([k / f64::from(POINTS), y, z]);
        fixed.near(point, 0.0).iter().all(|near| near.0 >= scene.obstacles.len())
    };
    (0..POINTS).filter(is_open).count() as f64 / f64::from(POINTS)
}

fn drop_clumps(batch: &mut Batch, fixed: &Fixed) -> Vec<Clump> {
    let fill = batch.filling.fill;
    let beads = beads(&fill.shape.scaled(1.0 / fixed.spacing));
    let bounds = batch.region.endless(batch.filling.endless);
    let sizes = batch.sizes.clone();
    let freedom = match () {
        () if fill.tumbles() => Freedom::Tumbles,
        () if fill.angle_degrees.is_none() => Freedom::Turns,
        () => Freedom::Slides,
    };
    let clump = |size: f64| {
        let (at, (axis, degrees)) =
            (batch.draw_place(fixed, size * batch.radius), batch.filling.draw_pose());
        let beads = beads.iter().map(|b| (scale(b.0.map(snap), size), snap(b.1) * size)).collect();
        Clump {
            at,
            axis,
            angle: degrees.to_radians(),
            freedom,
            beads,
            radius: size * batch.radius,
            bounds,
        }
    };
    let mut clumps: Vec<_> = sizes.into_iter().map(clump).collect();
    // Row by row, so that neighbours in space are close in memory.
    let row = |at: f64| (at / (4.0 * batch.radius)) as i64;
    clumps.sort_by_key(|clump| (row(clump.at[2]), row(clump.at[1]), clump.at[0] as i64));
    batch.sizes = clumps.iter().map(|clump| clump.radius / batch.radius).collect();
    clumps
}

/// Moves the clumps until none overlap, and returns the size at which they fit.
fn arrange(
    batches: &mut [Batch],
    clumps: &mut [Clump],
    space: Space,
    fixed: &Fixed,
    scene: &Scene,
) -> f64 {
    let is_3d = scene.domain.is_3d();
    let densest = |gap: f64| {
        let cover =
            batches.iter().map(|b| crowding(batches, &b.region, REACH * gap)).fold(0.0, f64::max);
        if is_3d { cover / LOOSER } else { cover }
    };
    let roomy = 2.0 * scene.numerics.transition_width;
    let tight = TIGHT_GAPS.into_iter().filter(|pair| pair.0 < roomy);
    let gaps = [(roomy + 1.0, 0.7), (roomy, 0.78)].into_iter().chain(tight);
    let gaps: Vec<_> = gaps.filter(|&(gap, most)| densest(gap) < most).map(|pair| pair.0).collect();
    let room = JAMMED / densest(1.0);
    let mut size = if is_3d { room.cbrt() } else { room.sqrt() }.min(1.0);
    let relax =
        |clumps: &mut [Clump], goal, steps| Relaxation::new(clumps, space, fixed, goal).run(steps);

    if clumps.iter().any(|clump| clump.beads.len() > 1) {
        for stage in 0..8 {
            relax(clumps, Goal { gap: 1.0, size, shaped: f64::from(stage) / 8.0 }, 40);
        }
    }
    let owners = batches.iter().enumerate().flat_map(|(k, batch)| vec![k; batch.sizes.len()]);
    let owners: Vec<_> = owners.collect();
    // Returns the mean shortfall as a share of a clump's size, or nothing if the goal is met.
    let mut attempt = |gap, size| {
        let mut retries = 8;
        loop {
            let shortfalls = relax(clumps, Goal { gap, size, shaped: 1.0 }, STEPS);
            let stuck: Vec<_> =
                (0..clumps.len()).filter(|&k| shortfalls[k] > 0.3 * clumps[k].radius).collect();
            // A few deep overlaps mean solids caught in a pocket or in each other, not a jam.
            if retries == 0 || stuck.is_empty() || stuck.len() > 2 + clumps.len() / 20 {
                let shares =
                    shortfalls.iter().zip(&*clumps).map(|(short, clump)| short / clump.radius);
                return Some(shares.sum::<f64>() / clumps.len() as f64).filter(|&mean| mean > 0.0);
            }
            retries -= 1;
            for k in stuck {
                clumps[k].at = batches[owners[k]].draw_place(fixed, clumps[k].radius);
            }
        }
    };
    if gaps.into_iter().any(|gap| attempt(gap, 1.0).is_none()) {
        return 1.0;
    }
    let mut least_cut = 0.005;
    while let Some(shortfall) = attempt(1.0, size) {
        size *= 1.0 - (shortfall / 2.0).clamp(least_cut, 0.3);
        least_cut = (1.4 * least_cut).min(0.3);
        if size < 0.1 {
            return 0.0;
        }
    }
    size
}
