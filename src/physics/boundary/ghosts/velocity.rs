//! The ghosts of a velocity, by what the sides impose.

use std::ops::Range;

use super::rows::{DEPTH, Halves};
use super::space::grid::{AXES, Axial, Field, GHOSTS, Rect, UNIT, Window, each_rim, others};
use super::space::physics::boundary::seams::Seams;
use super::space::physics::boundary::sides::Sides;
use crate::ranks;

impl Seams {
    /// Makes some velocities along y right on the faces above this rank's last slab.
    pub fn fill_top_faces(&self, mut fields: [&mut Field; 2]) {
        self.fetch_halo(fields.iter_mut().map(|it| &mut **it), [0, 1]);
        for field in fields.into_iter().filter(|_| self.wraps[1]) {
            let (bottom, top) = &mut field.window().split(self.size[1]);
            self.copy_up(&mut Halves { bottom, top }, 0, 0.0);
        }
    }

    /// The slabs below and above a rank's from which all ghosts of a velocity follow.
    fn all_ghosts(&self) -> [i32; 2] {
        [GHOSTS, GHOSTS + i32::from(self.wraps[1])]
    }
}

/// The ghost that mirrors `inner`, a velocity along a side that has the speed `wall` or slips.
#[inline(always)]
fn mirrored(wall: Option<f32>, inner: f32) -> f32 {
    wall.map_or(inner, |wall| 2.0 * wall - inner)
}

/// A velocity across a side is continued as an odd function about its value there.
fn beyond(across: Option<f32>, at_side: f32, inner: f32) -> f32 {
    across.map_or(at_side, |_| 2.0 * at_side - inner)
}

impl Sides {
    /// Fills the ghosts of a velocity.
    pub fn fill_velocity(&self, seams: &Seams, velocity: &mut [Field; AXES]) {
        self.fill_velocity_to(seams, velocity, seams.all_ghosts());
    }

    /// The same, but only the `depths` slabs below and above this rank's are then right.
    pub fn fill_velocity_to(&self, seams: &Seams, velocity: &mut [Field; AXES], depths: [i32; 2]) {
        each_rim(velocity.each_mut(), seams.size[1] + 1, |strip, mut windows| {
            self.begin_velocities(seams, &mut windows, strip)
        });
        self.finish_velocity_to(seams, velocity, depths);
    }

    /// The first half of that, for one velocity after another: the ghosts that lie in these slabs.
    pub fn begin_velocities(&self, seams: &Seams, parts: &mut [Window], slabs: Range<i32>) {
        let nodes = Rect::corners(seams.size).with(1, slabs);
        for (part, field) in (0..AXES).cycle().zip(parts) {
            self.fill_within_slabs(seams, part, field, nodes);
        }
    }

    /// The second half: the slabs below and above this rank's.
    pub fn finish_velocity(&self, seams: &Seams, velocity: &mut [Field; AXES]) {
        self.finish_velocity_to(seams, velocity, seams.all_ghosts());
    }

    /// The same as far as these `depths`.
    fn finish_velocity_to(&self, seams: &Seams, velocity: &mut [Field; AXES], depths: [i32; 2]) {
        let (ny, layers) = (seams.size[1], depths[0].max(1));
        seams.fetch_halo(&mut *velocity, depths);
        if !seams.wraps[1] {
            let windows = &mut velocity.each_mut().map(Field::window);
            return (0..2).for_each(|end| self.end_velocity(seams, windows, end, layers));
        }
        for (part, field) in velocity.iter_mut().enumerate() {
            let mut window = field.window();
            if part != 1 {
                let (bottom, top) = &mut window.split(ny / 2);
                (0..layers).for_each(|layer| {
                    self.fill_slabs(seams, part, &mut Halves { bottom, top }, layer)
                });
            } else {
                let (bottom, top) = &mut window.borrowed().split(ny);
                (0..=layers).for_each(|k| seams.copy_up(&mut Halves { bottom, top }, k, 0.0));
                let (bottom, top) = &mut window.split(0);
                (1..=layers).for_each(|k| seams.copy_down(&mut Halves { bottom, top }, -k, 0.0));
            }
        }
    }

    /// The same for so many `layers` beyond the side at one `end` of y.
    pub fn end_velocity(&self, seams: &Seams, parts: &mut [Window; AXES], end: usize, layers: i32) {
        for part in others(1) {
            (0..layers).for_each(|k| self.end_along(seams, part, &mut parts[part], (end, k)));
        }
        self.continue_across(seams, (1, end, layers), &mut parts[1], seams.padded());
    }

    /// Fills the ghosts of the component `part` along x and z.
    fn fill_within_slabs(&self, seams: &Seams, part: usize, field: &mut Window, nodes: Rect) {
        self.fill_row_ends::<GHOSTS>(seams, part, field, nodes);
        for axis in DEPTH {
            if part == axis && !seams.wraps[axis] {
                (0..2)
                    .for_each(|end| self.continue_across(seams, (axis, end, GHOSTS), field, nodes));
                continue;
            }
            for (end, layer) in (0..GHOSTS).flat_map(|layer| [(0, layer), (1, layer)]) {
                self.mirror_rows(seams, part, field, (axis, end, layer), nodes);
            }
            if part == axis {
                self.mirror_rows(seams, part, field, (axis, 1, GHOSTS), nodes);
            }
        }
    }

    /// Fills the ghosts that a stress needs of the component `part`, once it has changed in `rows`.
    /// Where z has sides, the row after the last of the cells must be the last to change.
    #[inline(always)]
    pub(crate) fn fill_beside(&self, seams: &Seams, part: usize, field: &mut Window, rows: Rect) {
        if part != 0 || seams.wraps[0] {
            self.fill_row_ends::<1>(seams, part, field, rows);
        }
        for axis in DEPTH.filter(|&axis| part != axis || seams.wraps[axis]) {
            let wraps = seams.wraps[axis];
            if rows.span(axis).contains(&0) {
                self.mirror_rows(seams, part, field, (axis, usize::from(wraps), 0), rows);
            }
            if rows.span(axis).contains(&seams.size[axis]) {
                self.mirror_rows(seams, part, field, (axis, 1, 0), rows);
            }
        }
    }

    #[inline(always)]
    fn fill_row_ends<const LAYERS: i32>(
        &self,
        seams: &Seams,
        part: usize,
        field: &mut Window,
        rows: Rect,
    ) {
        let (n, g, wraps) = (seams.size[0] as usize, GHOSTS as usize, seams.wraps[0]);
        let ([left, right], columns) = (&self.ends[0], seams.padded().columns());
        let (left, right) = (&left.velocity[part], &right.velocity[part]);
        for row in rows.rows() {
            let q = field.row_mut(row, columns.clone());
            if wraps {
                q[g + n] = q[g];
                for k in 1..LAYERS as usize + 1 {
                    (q[g - k], q[g + n + k]) = (q[g + n - k], q[g + k]);
                }
                continue;
            }
            let (left, right) = (left[row.at(0)], right[row.at(0)]);
            for k in 1..LAYERS as usize + 1 {
                if part == 0 {
                    (q[g - k], q[g + n + k]) =
                        (beyond(left, q[g], q[g + k]), beyond(right, q[g + n], q[g + n - k]));
                } else {
                    (q[g - k], q[g + n - 1 + k]) =
                        (mirrored(left, q[g + k - 1]), mirrored(right, q[g + n - k]));
                }
            }
        }
    }

    /// Fills one ghost slab below the grid and one above it, of a component along them.
    pub(crate) fn fill_slabs(&self, seams: &Seams, part: usize, field: &mut Halves, layer: i32) {
        if seams.wraps[1] {
            let jump = if part == 0 { seams.slide_speed } else { 0.0 };
            seams.copy_up(field, layer, jump);
            seams.copy_down(field, -1 - layer, -jump);
        } else {
            self.end_along(seams, part, field.bottom, (0, layer));
            self.end_along(seams, part, field.top, (1, layer));
        }
    }

    /// The same beyond the side at one `end` of y.
    pub fn end_along(
        &self,
        seams: &Seams,
        part: usize,
        field: &mut Window,
        (end, layer): (usize, i32),
    ) {
        self.mirror_rows(seams, part, field, (1, end, layer), seams.padded());
    }

    /// [`Seams::continue_rows`] for a component along a side.
    #[inline(always)]
    fn mirror_rows(
        &self,
        seams: &Seams,
        part: usize,
        field: &mut Window,
        layer @ (axis, end, _): (usize, usize, i32),
        within: Rect,
    ) {
        seams.continue_rows(field, layer, within, |row, to, from| {
            along_side(self.ends[axis][end].velocity[part].row(row), to, from, |wall, _, inner| {
                mirrored(wall, inner)
            });
        });
    }

    /// Fills some layers of ghosts of the component that crosses a side of an axis other than x.
    fn continue_across(
        &self,
        seams: &Seams,
        (axis, end, layers): (usize, usize, i32),
        field: &mut Window,
        within: Rect,
    ) {
        let (columns, (depth, inward)) =
            (seams.padded().columns(), [(0, 1), (seams.size[axis], -1)][end]);
        if axis == 1 && !ranks::is_own(depth) {
            return;
        }
        for row in within.with(axis, depth..depth + 1).rows() {
            for k in 1..layers + 1 {
                let [ghost, inner] = [-k, k].map(|by| row.moved(UNIT[axis].times(inward * by)));
                let [to, from] = field.two_rows(ghost, row, columns.clone());
                to.copy_from_slice(from);
                let [to, from] = field.two_rows(ghost, inner, columns.clone());
                along_side(self.ends[axis][end].velocity[axis].row(row), to, from, beyond);
            }
        }
    }
}

/// Makes each value of a padded row a `rule` of the side's there, of itself and of that in `from`.
#[inline(always)]
fn along_side(
    side: &[Option<f32>],
    to: &mut [f32],
    from: &[f32],
    rule: impl Fn(Option<f32>, f32, f32) -> f32,
) {
    let (first, last) = (GHOSTS as usize, GHOSTS as usize + side.len() - 1);
    let mut fill = |columns: Range<usize>, wall| {
        let pairs = to[columns.clone()].iter_mut().zip(&from[columns]);
        pairs.for_each(|(to, &from)| *to = rule(wall, *to, from));
    };
    fill(0..first, side[0]);
    fill(last..from.len(), side[side.len() - 1]);
    for ((to, &from), &wall) in to[first..last].iter_mut().zip(&from[first..]).zip(side) {
        *to = rule(wall, *to, from);
    }
}
