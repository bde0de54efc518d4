//! Reading a field of the grid anywhere: wrapped at seams, and clamped at other sides.

use super::seams::Seams;
use super::space::grid::{AXES, Field, Node, Rect, Row, faces_at, multilinear, per_axis, summed};

/// Where in a cell a field lives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Site {
    Centre,
    /// The field is the velocity along this axis. That along x jumps across a sliding seam.
    Face(usize),
}

/// A face of the grid, and how much of its value counts.
type Share = (Node, f32);

impl Seams {
    /// The velocity at a position in cells. Outside the box it is that of the nearest point inside,
    /// or of the periodic image.
    pub fn velocity_at(&self, velocity: &[Field; AXES], at: [f64; AXES]) -> [f64; AXES] {
        std::array::from_fn(|axis| {
            let at = per_axis!(k => at[k].clamp(-1e9, 1e9) - if k == axis { 0.0 } else { 0.5 });
            multilinear(at, |face| f64::from(self.read(&velocity[axis], Site::Face(axis), face)))
        })
    }

    /// The velocity at a node.
    pub fn velocity_at_node(&self, velocity: &[Field; AXES], node: Node) -> [f32; AXES] {
        std::array::from_fn(|axis| {
            let faces =
                faces_at(node, axis).map(|face| self.read(&velocity[axis], Site::Face(axis), face));
            summed(faces) / faces.len() as f32
        })
    }

    /// [`Seams::gather`] for each component of a velocity.
    pub fn gather_velocity(&self, velocity: &[Field; AXES], rect: Rect, patch: &mut [Field; AXES]) {
        for (axis, patch) in patch.iter_mut().enumerate() {
            self.gather(&velocity[axis], Site::Face(axis), rect, patch);
        }
    }

    /// A field's value at any index: wrapped at joined sides, and the nearest inside at others.
    pub fn read(&self, field: &Field, site: Site, node: Node) -> f32 {
        let (row, laps) = self.row_of(site, Row::of(node));
        let value = |by: i32| field[row.at(self.index_of(site, 0, node[0] + by))];
        if laps == 0 {
            return value(0);
        }
        let (whole, part, jump) = self.slid(site, laps);
        let [left, right] = [whole, whole + 1].map(value);
        left + part * (right - left) + jump
    }

    /// The faces of the grid from which [`Seams::read`] takes the velocity along `axis` on any
    /// face, with their shares, and what it adds.
    pub fn images(&self, axis: usize, face: Node) -> ([Share; 2], f32) {
        let (row, laps) = self.row_of(Site::Face(axis), Row::of(face));
        let (whole, part, jump) = self.slid(Site::Face(axis), laps);
        let face = |by: i32| row.at(self.index_of(Site::Face(axis), 0, face[0] + by));
        ([(face(whole), 1.0 - part), (face(whole + 1), part)], jump)
    }

    /// The cell of the box that stands for any other, if a seam has not slid.
    pub fn cell(&self, cell: Node) -> Node {
        per_axis!(axis => self.index_of(Site::Centre, axis, cell[axis]))
    }

    /// The index of the grid that stands for `at` along `axis`.
    fn index_of(&self, site: Site, axis: usize, at: i32) -> i32 {
        match self.size[axis] {
            n if (0..n).contains(&at) => at,
            n if self.wraps[axis] => at.rem_euclid(n),
            n => at.clamp(0, n - i32::from(site != Site::Face(axis))),
        }
    }

    /// For a row that is `laps` boxes above the grid: the whole cells and the part of one by which
    /// its values lie further right in the grid, and what to add to them.
    fn slid(&self, site: Site, laps: i32) -> (i32, f32, f32) {
        let x = -(f64::from(laps) * self.slide).rem_euclid(f64::from(self.size[0]));
        let jump = if site == Site::Face(0) { laps as f32 * self.slide_speed } else { 0.0 };
        (x.floor() as i32, (x - x.floor()) as f32, jump)
    }

    /// The row of the grid that stands for any other, and how many heights of the box lie between.
    fn row_of(&self, site: Site, row: Row) -> (Row, i32) {
        let within = Row::of(per_axis!(axis => self.index_of(site, axis, row.at(0)[axis])));
        let is_lapped = self.wraps[1] && within.j != row.j;
        (within, if is_lapped { row.j.div_euclid(self.size[1]) } else { 0 })
    }

    /// Makes `patch` hold what [`Seams::read`] gives on `rect`.
    pub fn gather(&self, field: &Field, site: Site, rect: Rect, patch: &mut Field) {
        patch.cover(rect);
        self.gather_rows(field, site, rect, patch);
    }

    /// The same for a `patch` that has those nodes already, and perhaps more.
    pub(super) fn gather_rows(&self, field: &Field, site: Site, rect: Rect, patch: &mut Field) {
        for own in rect.rows() {
            let (row, laps) = self.row_of(site, own);
            let (to, nx) = (patch.row_mut(own, rect.columns()), self.size[0]);
            if !self.wraps[0] {
                copy_clamped(
                    to,
                    field.row(row, 0..nx + i32::from(site == Site::Face(0))),
                    rect.low[0],
                );
                continue;
            }
            let from = field.row(row, 0..nx);
            if laps == 0 {
                each_lap(to, from, rect.low[0], <[f32]>::copy_from_slice);
                continue;
            }
            let (whole, part, jump) = self.slid(site, laps);
            each_lap(to, from, rect.low[0] + whole, <[f32]>::copy_from_slice);
            each_lap(to, from, rect.low[0] + whole + 1, |to, right| {
                for (left, right) in to.iter_mut().zip(right) {
                    *left = *left + part * (right - *left) + jump;
                }
            });
        }
    }
}

/// Fills `to` from `from[start]` on, with the nearest value where `from` has none.
fn copy_clamped(to: &mut [f32], from: &[f32], start: i32) {
    let (before, rest) = to.split_at_mut(((-start).max(0) as usize).min(to.len()));
    let shared = &from[(start.max(0) as usize).min(from.len())..];
    let (within, after) = rest.split_at_mut(shared.len().min(rest.len()));
    before.fill(from[0]);
    within.copy_from_slice(&shared[..within.len()]);
    after.fill(from[from.len() - 1]);
}

/// Pairs the pieces of `to` with those of the endlessly repeated `from`, from `start` on.
fn each_lap(mut to: &mut [f32], from: &[f32], start: i32, work: impl Fn(&mut [f32], &[f32])) {
    let mut start = start.rem_euclid(from.len() as i32) as usize;
    while !to.is_empty() {
        let (piece, rest) = to.split_at_mut(to.len().min(from.len() - start));
        work(piece, &from[start..][..piece.len()]);
        (to, start) = (rest, 0);
    }
}
