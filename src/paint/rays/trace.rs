//! What each pixel sees: one ray for each, and more wherever neighbours see different things.

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::lens::{Lens, Ray, corners};
use super::piece::{Hit, Piece, crossing, first_hit};
use super::shade::{Shader, Veil, vector};
use super::slice::Plane;
use crate::paint::color::BACKDROP;
use crate::ranks::{self, wire};

/// The side in pixels of the squares for which the pieces are sorted out.
const TILE: usize = 16;
/// Where the further rays of a pixel pass, from its centre. With it, no two share a row or a column.
const FURTHER: [[f32; 2]; 6] = [[-3., -1.], [-2., 2.], [-1., -3.], [1., 3.], [2., -2.], [3., 1.]];
/// How many surfaces of obstacles a ray shows.
const MOST_PANES: usize = 8;
/// The shortest stride among obstacles, in cells. Longer ones would fray their sharp edges.
const FINE_STRIDE: f32 = 0.08;

/// What lies along one ray.
#[derive(Clone, Copy, Default)]
pub(super) struct Sight {
    pub color: Vec3,
    /// How far it is to the first thing that hides all behind it.
    pub depth: f32,
    /// How far it is to the cut plane, and how much that hides.
    pub veil: (f32, f32),
    /// A hash of the surfaces that it meets.
    surfaces: u32,
}

fn mixed_in(hash: u32, more: u32) -> u32 {
    hash.rotate_left(5).wrapping_mul(0x9e37_79b1).wrapping_add(more)
}

/// The first solid along a ray.
#[derive(Clone, Copy)]
struct Meeting {
    distance: f32,
    color: [f32; 3],
    /// A hash of the solid, its place and its face.
    surface: u32,
}

wire!(Meeting { distance, color, surface });

/// A surface of an obstacle, as one rank tells another of it.
struct Pane {
    distance: f32,
    surface: u32,
    color: [f32; 3],
    opacity: f32,
}

wire!(Pane { distance, surface, color, opacity });

/// What a ray passes through: how far away, a number for the surface, and its look.
type Veils = Vec<(f32, u32, Veil)>;

/// For each tile, the pieces that may show in it, from the nearest on.
struct Tiles {
    across: usize,
    lists: Vec<Vec<(f32, u32)>>,
}

impl Tiles {
    fn new(lens: &Lens, pieces: &[Piece], size: [usize; 2]) -> Self {
        let [across, down] = size.map(|pixels| pixels.div_ceil(TILE));
        let nearness = |it: &Piece| lens.eye.clamp(it.bounds[0], it.bounds[1]).distance(lens.eye);
        let mut order: Vec<(f32, u32)> = pieces.iter().map(nearness).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut lists = vec![Vec::new(); across * down];
        for entry in order {
            let pixels = corners(pieces[entry.1 as usize].bounds).map(|at| lens.pixel(at));
            let low = pixels.into_iter().fold(Vec2::INFINITY, Vec2::min) / TILE as f32;
            let high = pixels.into_iter().fold(Vec2::NEG_INFINITY, Vec2::max) / TILE as f32 + 1.0;
            for j in low.y as usize..down.min(high.y as usize) {
                for i in low.x as usize..across.min(high.x as usize) {
                    lists[i + across * j].push(entry);
                }
            }
        }
        Self { across, lists }
    }

    fn at(&self, pixel: Vec2) -> &[(f32, u32)] {
        &self.lists[pixel.x as usize / TILE + self.across * (pixel.y as usize / TILE)]
    }
}

pub(super) struct Tracer<'a> {
    pub lens: Lens,
    pub plane: Plane,
    pub shows_field: bool,
    pub solids: &'a [Piece<'a>],
    pub obstacles: &'a [Piece<'a>],
    pub shader: Shader<'a>,
}

/// Memory that one thread uses for ray after ray.
#[derive(Default)]
struct Scratch {
    /// Where the ray enters and leaves the bounds of obstacles, the axis of entry, and their indices.
    spans: Vec<(f32, f32, usize, usize)>,
    veils: Veils,
}

impl Tracer<'_> {
    /// The pixels row by row. Each depends on nothing but its place, so threads change no bit.
    pub fn picture(&self, size @ [width, height]: [usize; 2]) -> Vec<Sight> {
        let tiles = [self.solids, self.obstacles].map(|it| Tiles::new(&self.lens, it, size));
        let middle = |x: usize, y: usize| Vec2::new(x as f32 + 0.5, y as f32 + 0.5);
        let sights = self.sights(width * height, |n| middle(n % width, n / width), &tiles);
        let is_at_edge = |&n: &usize| {
            let (x, y, sight) = (n % width, n / width, &sights[n]);
            let around = [
                [x.saturating_sub(1), y],
                [(x + 1).min(width - 1), y],
                [x, y.saturating_sub(1)],
                [x, (y + 1).min(height - 1)],
            ];
            // A solid that hides a part of itself shows only in the depth.
            let leap = 1.0 + 12.0 * sight.depth / self.lens.focus;
            let differs =
                |it: &Sight| it.surfaces != sight.surfaces || (it.depth - sight.depth).abs() > leap;
            around.iter().any(|[x, y]| differs(&sights[x + y * width]))
        };
        let edges = ranks::from_first(
            (0..sights.len()).into_par_iter().filter(is_at_edge).collect::<Vec<_>>(),
        );
        let mut sights = sights;
        for off in FURTHER {
            let pixel =
                |k: usize| middle(edges[k] % width, edges[k] / width) + Vec2::from(off) / 7.0;
            for (&n, further) in edges.iter().zip(self.sights(edges.len(), pixel, &tiles)) {
                sights[n].color += further.color;
            }
        }
        sights.resize(width * height, Sight::default());
        edges.iter().for_each(|&n| sights[n].color /= (FURTHER.len() + 1) as f32);
        sights
    }

    /// What `count` rays see. Each rank looks in its own slabs, and the first puts it all together.
    fn sights(
        &self,
        count: usize,
        pixel: impl Fn(usize) -> Vec2 + Sync,
        tiles: &[Tiles; 2],
    ) -> Vec<Sight> {
        let own = (0..count).into_par_iter().map(|n| self.meet(pixel(n), &tiles[0]));
        if !ranks::are_many() {
            let follow = |scratch: &mut Scratch, (n, met): (usize, Option<Meeting>)| {
                let is_blocked =
                    self.pass_obstacles(pixel(n), &tiles[1], met.map(|it| it.distance), scratch);
                self.follow(pixel(n), met, is_blocked, &mut scratch.veils)
            };
            return own.enumerate().map_init(Scratch::default, follow).collect();
        }
        let found = own.enumerate().filter_map(|(n, met)| Some((n, met?))).collect();
        let mut nearest = vec![None::<Meeting>; if ranks::is_first() { count } else { 0 }];
        for (n, met) in ranks::concat_at_first::<(usize, Meeting)>(found) {
            if nearest[n].is_none_or(|known| met.distance < known.distance) {
                nearest[n] = Some(met);
            }
        }
        let glimpse =
            |scratch: &mut Scratch, n| {
                let is_blocked = self.pass_obstacles(pixel(n), &tiles[1], None, scratch);
                let panes = scratch.veils.iter().map(|&(distance, surface, (color, opacity))| {
                    Pane { distance, surface, color: color.into(), opacity }
                });
                (is_blocked || panes.len() > 0).then(|| (n, is_blocked, panes.collect()))
            };
        let glimpses = (0..count).into_par_iter().map_init(Scratch::default, glimpse).flatten();
        let mut glimpses = ranks::concat_at_first::<(usize, bool, Vec<Pane>)>(glimpses.collect());
        glimpses.sort_by_key(|it| it.0);
        let follow = |veils: &mut Veils, (n, met): (usize, Option<Meeting>)| {
            let [first, end] = [n, n + 1].map(|n| glimpses.partition_point(|it| it.0 < n));
            let panes = glimpses[first..end].iter().flat_map(|it| &it.2);
            let seen = panes.filter(|pane| met.is_none_or(|it| pane.distance < it.distance));
            veils.clear();
            veils.extend(seen.map(|it| (it.distance, it.surface, (it.color.into(), it.opacity))));
            veils.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.follow(pixel(n), met, glimpses[first..end].iter().any(|it| it.1), veils)
        };
        nearest.into_par_iter().enumerate().map_init(Veils::new, follow).collect()
    }

    /// The first solid that a pixel shows, if that is in this rank's slabs.
    fn meet(&self, pixel: Vec2, solids: &Tiles) -> Option<Meeting> {
        /// Two ranks may differ by rounding on where a ray ends, in cells.
        const SLACK: f32 = 0.05;
        let order = Some(solids.at(pixel)).filter(|order| !order.is_empty())?;
        let ray = self.lens.ray(pixel);
        let (index, hit) = first_hit(self.solids, order, &ray)?;
        let (piece, y) = (&self.solids[index], ray.at(hit.distance).y);
        [y - SLACK, y + SLACK].iter().any(|y| ranks::is_own(y.floor() as i32)).then(|| {
            let place = piece
                .corner
                .to_array()
                .map(f32::to_bits)
                .into_iter()
                .chain([piece.form.id as u32, hit.face.map_or(3, |axis| axis as u32)]);
            Meeting {
                distance: hit.distance,
                color: self.shader.solid(piece, &ray, hit).into(),
                surface: place.fold(4, mixed_in),
            }
        })
    }

    /// The sight through the `veils` of obstacles, of which one may block the cut plane.
    fn follow(
        &self,
        pixel: Vec2,
        met: Option<Meeting>,
        is_blocked: bool,
        veils: &mut Veils,
    ) -> Sight {
        let (ray, size) = (self.lens.ray(pixel), self.lens.size);
        let mut sight = Sight { color: vector(BACKDROP), depth: f32::MAX, ..Sight::default() };
        let Some((enters, leaves, _)) = ray.through([Vec3::ZERO, size]) else { return sight };
        let mut end = leaves;
        if let Some(Meeting { distance, color, surface }) = met {
            (sight.color, sight.surfaces) = (color.into(), surface);
            (sight.depth, end) = (distance, distance);
        } else {
            let at = ray.at(leaves);
            let axis = at.abs().min((at - size).abs()).min_position();
            (sight.color, sight.surfaces) = (self.shader.wall(&ray, at, axis), axis as u32 + 1);
        }

        veils.truncate(MOST_PANES);
        let distance = ray.crosses(self.plane.axis, self.plane.at);
        // A solid that is cut open there shows its own face.
        if self.shows_field && enters < distance && distance < end - 0.005 {
            let at = ray.at(distance);

            let veil = if is_blocked { self.shader.section() } else { self.shader.field(at) };
            let place = veils.partition_point(|it| it.0 < distance - 0.005);
            veils.insert(place, (distance, 1 + u32::from(is_blocked), veil));
            sight.veil = (distance, veil.1);
        }
        for &(distance, surface, (color, opacity)) in veils.iter().rev() {
            sight.color = sight.color.lerp(color, opacity);
            sight.surfaces = mixed_in(sight.surfaces, surface);
            if opacity >= 1.0 {
                sight.depth = distance;
            }
        }
        sight
    }

    /// The distance to the obstacles so far along a ray, or less: no stride passes far into a span.
    fn clearance(&self, spans: &[(f32, f32, usize, usize)], ray: &Ray, along: f32) -> f32 {
        let ahead = spans.iter().filter(|span| along <= span.1);
        let distances = ahead.map(|&(enters, _, _, index)| match along < enters {
            true => enters - along + 0.5,
            false => self.obstacles[index].distance(ray.at(along)),
        });
        distances.fold(f32::MAX, f32::min)
    }

    /// Finds the surfaces of the obstacles' union in this rank's slabs, up to the solid that is `met`.
    /// Returns whether the ray crosses the cut plane inside one.
    fn pass_obstacles(
        &self,
        pixel: Vec2,
        obstacles: &Tiles,
        met: Option<f32>,
        scratch: &mut Scratch,
    ) -> bool {
        /// The ranks take over from each other this far above a cut, on which a flat wall may lie.
        const ABOVE: f32 = 0.37;
        let (Scratch { spans, veils }, order) = (scratch, obstacles.at(pixel));
        spans.clear();
        veils.clear();
        if order.is_empty() {
            return false;
        }
        let (ray, size, own) = (&self.lens.ray(pixel), self.lens.size, ranks::own());
        let [low, high] =
            [own.start, own.end].map(|j| (j as f32 + ABOVE).clamp(-1.0, size.y + 1.0));
        let slabs = [Vec3::NEG_ONE.with_y(low), (size + 1.0).with_y(high)];
        let Some((from, to, _)) = ray.through(slabs) else { return false };
        let end = met.map_or(to, |met| met.min(to));
        spans.extend(order.iter().filter_map(|&(_, index)| {
            let (enters, leaves, axis) = ray.through(self.obstacles[index as usize].bounds)?;
            (enters < end).then_some((enters, leaves, axis, index as usize))
        }));
        let Some(&(first, _, axis, _)) = spans.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return false;
        };
        let start = first.max(from);
        let end = spans.iter().fold(start, |last, span| last.max(span.1)).min(end);
        // The distance at a point, and its gradient.
        let union = |at: Vec3| {
            let pieces = spans.iter().map(|span| &self.obstacles[span.3]);
            let near = pieces.filter(|it| at.clamp(it.bounds[0], it.bounds[1]).distance(at) < 1.0);
            let nearest = near.map(|it| (it.distance(at), it)).min_by(|a, b| a.0.total_cmp(&b.0));
            nearest.map_or((0.0, Vec3::ZERO), |(distance, piece)| (distance, piece.slope(at)))
        };
        let mut add = |hit: Hit, enters: bool| {
            // Flat faces that meet at an edge count as different surfaces.
            let side =
                hit.face.unwrap_or_else(|| 3 + union(ray.at(hit.distance)).1.abs().max_position());
            let veil = self.shader.obstacle(union, ray, hit, enters);
            veils.push((hit.distance, 3 + side as u32, veil));
        };
        let distance = |along: f32| self.clearance(spans, ray, along);
        let mut before = (start, distance(start));
        if before.1 < 0.0 && first >= from {
            add(Hit { distance: start, face: Some(axis) }, true);
        }
        for _ in 0..MOST_PANES {
            let Some((root, after)) = crossing(distance, before, end, FINE_STRIDE) else { break };
            add(Hit { distance: root, face: None }, after.1 < 0.0);
            before = after;
        }
        let plane = ray.crosses(self.plane.axis, self.plane.at);
        (from..to).contains(&plane) && distance(plane) < 0.0
    }
}
