//! The obstacles in a 3D box, and the faces of the grid that they leave open.

use std::array::from_fn;
use std::cell::OnceCell;
use std::ops::Range;

use super::regions::{Faces, unblocked};
use super::union::SKIN;
use crate::scene::cuboid::Cuboid;
use crate::scene::space::{Body, Space};
use crate::scene::triple::{add, scale, sub};
use crate::scene::{Boundaries, Domain, Face, Obstacle, Point3};

/// The most faces on a side of the grid that is surveyed. A grid with more is made coarser.
pub(in crate::scene) const MOST_FACES: usize = 1 << 21;

/// An obstacle, or a periodic copy of one.
struct Block {
    index: usize,
    body: Body,
    /// In cells, with one to spare.
    extent: Cuboid,
}

/// Places and lengths are in cells from the corner of the box.
pub(in crate::scene) struct Volume {
    pub domain: Domain,
    pub size: [usize; 3],
    /// A sliding seam counts as periodic, as it is before it has slid.
    pub wraps: [bool; 3],
    blocks: Vec<Block>,
    faces: OnceCell<[Faces; 3]>,
}

/// The faces on the largest side of a grid.
pub(in crate::scene) fn largest_side(domain: &Domain) -> usize {
    let [x, y, z] = domain.counts();
    (x * y).max(y * z).max(z * x)
}

/// The axes along a side, of which a `Split` follows the first.
pub(in crate::scene) fn axes_along(axis: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][axis]
}

impl Volume {
    /// With the obstacles where they are at t = 0.
    pub fn new<'a>(
        mut domain: Domain,
        sides: &Boundaries,
        obstacles: impl IntoIterator<Item = (usize, &'a Obstacle)>,
    ) -> Self {
        while largest_side(&domain) > MOST_FACES && domain.cells > 1 {
            domain.cells /= 2;
        }
        let (space, cell) = (Space::new(&domain, sides.wraps()), domain.spacing());
        let in_cells = |point| scale(sub(point, space.bounds.min), 1.0 / cell);
        let mut blocks = Vec::new();
        for (index, obstacle) in obstacles {
            let body = Body::in_place_of(obstacle, &obstacle.solid_shape(&domain, sides));
            // The points of an outline may fall a little short of it.
            let extent = if obstacle.invert {
                space.bounds
            } else {
                body.extent().grown(0.02 * body.bounding_radius())
            };
            let laps: Vec<_> =
                if obstacle.invert { vec![[0.0; 3]] } else { space.laps(&extent, cell).collect() };
            blocks.extend(laps.into_iter().map(|lap| {
                let Cuboid { min, max, dimensions } = extent.moved(lap).grown(cell);
                let extent = Cuboid { min: in_cells(min), max: in_cells(max), dimensions };
                Block { index, body: Body { at: add(body.at, lap), ..body.clone() }, extent }
            }));
        }
        let size = domain.counts().map(|count| count.max(1));
        Self { domain, size, wraps: space.wraps, blocks, faces: OnceCell::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn in_scene(&self, point: Point3) -> Point3 {
        add(self.domain.corners()[0], scale(point, self.domain.spacing()))
    }

    fn distance(&self, block: &Block, point: Point3) -> f64 {
        block.body.distance(self.in_scene(point)) / self.domain.spacing()
    }

    /// The index of the nearest obstacle, and the distance to it.
    pub fn nearest(&self, point: Point3) -> Option<(usize, f64)> {
        let point = from_fn(|k| {
            if self.wraps[k] { point[k].rem_euclid(self.size[k] as f64) } else { point[k] }
        });
        self.blocks.iter().fold(None, |best, block| {
            let least = best.map_or(f64::INFINITY, |(_, distance): (_, f64)| distance.max(0.0));
            if !block.extent.grown(least).has(point) {
                return best;
            }
            let distance = self.distance(block, point);
            best.filter(|best| best.1 <= distance).or(Some((block.index, distance)))
        })
    }

    /// The distance to the nearest obstacle, or side that is not periodic.
    pub fn clearance(&self, point: Point3) -> f64 {
        let to_sides = (0..3)
            .filter(|&k| !self.wraps[k])
            .map(|k| point[k].min(self.size[k] as f64 - point[k]));
        to_sides.chain(self.nearest(point).map(|it| it.1)).fold(f64::INFINITY, f64::min)
    }

    /// The point of a side at two coordinates [along](axes_along) it.
    pub fn on_side(&self, side: Face, along: [f64; 2]) -> Point3 {
        let mut point = [(side.end() * self.size[side.axis()]) as f64; 3];
        axes_along(side.axis()).into_iter().zip(along).for_each(|(k, at)| point[k] = at);
        point
    }

    /// Tells whether a point of a side is free of obstacles.
    pub fn uncovered(&self, side: Face) -> impl Fn(Point3) -> bool {
        let (axis, across) = (side.axis(), self.on_side(side, [0.0; 2])[side.axis()]);
        let near: Vec<_> = self
            .blocks
            .iter()
            .filter(|it| (it.extent.min[axis]..=it.extent.max[axis]).contains(&across))
            .collect();
        move |point| near.iter().all(|it| !it.extent.has(point) || self.distance(it, point) > SKIN)
    }

    /// The open faces across each axis that lie between two cells.
    pub fn faces(&self) -> &[Faces; 3] {
        self.faces.get_or_init(|| from_fn(|axis| self.open_faces(axis)))
    }

    fn open_faces(&self, axis: usize) -> Faces {
        let ([nx, ny, nz], offset) = (self.size, from_fn(|k| if k == axis { 0.0 } else { 0.5 }));
        let mut blocked = vec![Vec::<Range<usize>>::new(); ny * nz];
        for block in &self.blocks {
            let [columns, rows, layers] = from_fn(|k| {
                block.extent.min[k] as usize
                    ..(block.extent.max[k] as usize).saturating_add(1).min(self.size[k])
            });
            for (j, k) in layers.flat_map(|k| rows.clone().map(move |j| (j, k))) {
                let (row, mut i) = (&mut blocked[k * ny + j], columns.start);
                while i < columns.end {
                    let distance =
                        self.distance(block, add([i, j, k].map(|it| it as f64), offset)) - SKIN;
                    let next = (i + distance.abs().clamp(1.0, 1e9) as usize).min(columns.end);
                    match row.last_mut() {
                        _ if distance > 0.0 => {}
                        Some(last) if last.end == i => last.end = next,
                        _ => row.push(i..next),
                    }
                    i = next;
                }
            }
        }
        let open = |(row, blocked): (usize, _)| {
            let first = match [0, row % ny, row / ny][axis] {
                0 if !self.wraps[axis] => [1, nx, nx][axis],
                _ => 0,
            };
            unblocked(first..nx, blocked)
        };
        blocked.into_iter().enumerate().map(open).collect()
    }

    /// The middles of the open faces in the plane across `axis` at `at`.
    fn open_in(&self, axis: usize, at: usize) -> impl Iterator<Item = Point3> {
        let ny = self.size[1];
        let rows = self.faces()[axis]
            .iter()
            .enumerate()
            .filter(move |(row, _)| [at, row % ny, row / ny][axis] == at);
        rows.flat_map(move |(row, open)| {
            let within = move |it: &Range<usize>| {
                if axis == 0 { it.start.max(at)..it.end.min(at + 1) } else { it.clone() }
            };
            open.iter().flat_map(within).map(move |i| {
                from_fn(|k| [i, row % ny, row / ny][k] as f64 + if k == axis { 0.0 } else { 0.5 })
            })
        })
    }

    /// The number of open faces in each plane across `axis` that lies between two cells, and that
    /// plane's place.
    pub fn areas(&self, axis: usize) -> Vec<(usize, usize)> {
        let (ny, count) = (self.size[1], self.size[axis]);
        let mut areas = vec![0; count];
        if self.is_empty() {
            areas.fill(self.size.iter().product::<usize>() / count);
        } else {
            for (row, open) in self.faces()[axis].iter().enumerate() {
                for faces in open {
                    match axis {
                        0 => areas[faces.clone()].iter_mut().for_each(|area| *area += 1),
                        _ => areas[[row % ny, row / ny][axis - 1]] += faces.len(),
                    }
                }
            }
        }
        areas.into_iter().zip(0..).skip(usize::from(!self.wraps[axis])).collect()
    }

    /// The widest place in the plane across `axis` at `at`: the diameter of the ball that fits
    /// there, and its centre.
    pub fn widest(&self, axis: usize, at: usize) -> Option<(f64, Point3)> {
        let room = |point: Point3| {
            let walls = axes_along(axis)
                .into_iter()
                .filter(|&k| !self.wraps[k])
                .map(|k| point[k].min(self.size[k] as f64 - point[k]));
            2.0 * walls.chain(self.nearest(point).map(|it| it.1)).fold(f64::INFINITY, f64::min)
        };
        let step = (self.open_in(axis, at).count() / 4096) | 1;
        self.open_in(axis, at)
            .step_by(step)
            .map(|it| (room(it), it))
            .max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
