//! The ghost layers round a field of the whole grid.
//!
//! They are filled along x, then along z, then along y, each time with the ghosts so far. What lies
//! within a slab can so be filled by the thread that has it. Before those along y, each rank fetches
//! as many slabs of its neighbours' as it fills ghosts. Where no other rank and no seam is in the way,
//! the threads at the two ends of a pass can fill those too: see [`Seams::ends_of`].

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::seams::Seams;
use super::sides::Sides;
use super::space::grid::{
    AXES, Axial, Field, GHOSTS, Rect, Row, UNIT, Window, each_rim, has_deep_shares, others,
    slid_row,
};
use super::space::physics::state::Fluid;
use crate::ranks;

/// The lower and the upper half of a field.
pub(crate) struct Halves<'a, 'b> {
    pub bottom: &'a mut Window<'b>,
    pub top: &'a mut Window<'b>,
}

/// The axis that is neither along a row nor across the slabs, if there is one.
const DEPTH: Range<usize> = 2..AXES;

impl Seams {
    /// Fills the ghosts of a field at centres: no gradient across a side.
    pub fn fill_centres(&self, field: &mut Field) {
        self.fill_centres_within(field);
        self.finish_centres([field], GHOSTS);
    }

    /// The first half of that: the ghosts that lie within the slabs.
    pub fn fill_centres_within(&self, field: &mut Field) {
        each_rim([field], self.size[1], |strip, [mut window]| {
            self.begin_centres(&mut window, strip)
        });
    }

    /// The same for some `slabs`.
    pub fn begin_centres(&self, window: &mut Window, slabs: Range<i32>) {
        let (n, g) = (self.size[0] as usize, GHOSTS as usize);
        let cells = Rect::cells(self.size).with(1, slabs.start..slabs.end.min(self.size[1]));
        for row in cells.rows() {
            let row = window.row_mut(row, self.padded().columns());
            for k in 0..g {
                let (left, right) = if self.wraps[0] { (n - 1 - k, k) } else { (k, n - 1 - k) };
                (row[g - 1 - k], row[g + n + k]) = (row[g + left], row[g + right]);
            }
        }
        for (axis, layer) in DEPTH.flat_map(|axis| (0..GHOSTS).map(move |layer| (axis, layer))) {
            for end in 0..2 {
                self.continue_rows(window, (axis, end, layer), cells, |_, to, from| {
                    to.copy_from_slice(from)
                });
            }
        }
    }

    /// The second half: `depth` slabs below and above this rank's.
    pub fn finish_centres<const N: usize>(&self, mut fields: [&mut Field; N], depth: i32) {
        self.fetch_halo(fields.iter_mut().map(|it| &mut **it), [depth; 2]);
        fields.iter_mut().for_each(|field| self.fill_centres_beyond(field, depth));
    }

    fn fill_centres_beyond(&self, field: &mut Field, depth: i32) {
        if !self.wraps[1] {
            return (0..2).for_each(|end| self.end_centres(&mut field.window(), end, depth));
        }
        let (bottom, top) = &mut field.window().split(self.size[1] / 2);
        for layer in 0..depth {
            self.copy_up(&mut Halves { bottom, top }, layer, 0.0);
            self.copy_down(&mut Halves { bottom, top }, -1 - layer, 0.0);
        }
    }

    /// The same beyond the side at one `end` of y.
    pub fn end_centres(&self, field: &mut Window, end: usize, depth: i32) {
        for layer in 0..depth {
            self.continue_rows(field, (1, end, layer), self.padded(), |_, to, from| {
                to.copy_from_slice(from)
            });
        }
    }

    /// Whether a pass leaves the second half to do, as [`Seams::ends_of`] gives its threads none.
    pub fn needs_finish(&self) -> bool {
        self.wraps[1] || ranks::are_many() || !has_deep_shares(self.size[1])
    }

    /// The ends of y beyond which the thread with this `share` of a pass is to fill the ghosts. Rows
    /// that another thread filled would cross between their caches twice.
    pub fn ends_of(&self, share: &Range<i32>) -> Range<usize> {
        let ends = usize::from(share.start > 0)..1 + usize::from(share.end >= self.size[1]);
        if self.needs_finish() { 0..0 } else { ends }
    }

    /// Fills the first ghosts of each normal stress: it is zero on the sides that it acts across.
    pub fn fill_normal_stress(&self, stress: &mut [Field]) {
        for axis in others(1) {
            each_rim([&mut stress[axis]], self.size[1], |strip, [mut window]| {
                self.fill_normal_beside(axis, &mut window, Rect::cells(self.size).with(1, strip))
            });
        }
        self.finish_normal_stress(&mut stress[1]);
    }

    /// The same for σyy alone.
    pub fn finish_normal_stress(&self, yy: &mut Field) {
        self.fetch_halo([&mut *yy], [1, 0]);
        let (bottom, top) = &mut yy.window().split(self.size[1] / 2);
        self.fill_yy(&mut Halves { bottom, top });
    }

    /// The same for an axis other than y, as far as the ghosts follow from these `rows`.
    #[inline(always)]
    pub(crate) fn fill_normal_beside(&self, axis: usize, stress: &mut Window, rows: Rect) {
        let (n, wraps) = (self.size[axis], self.wraps[axis]);
        if axis == 0 {
            for row in rows.rows() {
                if let [before, first, .., last, after] = stress.row_mut(row, -1..n + 1) {
                    (*before, *after) = if wraps { (*last, *first) } else { (-*first, -*last) };
                }
            }
            return;
        }
        for end in
            (0..2).filter(|&end| rows.span(axis).contains(&[0, n - 1][end ^ usize::from(wraps)]))
        {
            self.continue_rows(stress, (axis, end, 0), rows, negate);
        }
    }

    /// Fills the first ghost slabs of σyy.
    pub(crate) fn fill_yy(&self, yy: &mut Halves) {
        if self.wraps[1] {
            self.copy_down(yy, -1, 0.0);
        } else {
            self.end_yy(yy.bottom, 0);
            self.end_yy(yy.top, 1);
        }
    }

    /// The same beyond the side at one `end` of y.
    pub fn end_yy(&self, yy: &mut Window, end: usize) {
        self.continue_rows(yy, (1, end, 0), self.padded(), negate);
    }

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

    /// The nodes with their ghosts.
    #[inline(always)]
    fn padded(&self) -> Rect {
        Rect::corners(self.size).grown(GHOSTS)
    }

    /// Makes one layer of ghost rows beyond an end of an axis, as far as `within` reaches along the
    /// other: from their periodic images, or else by a `rule` from their mirror images.
    #[inline(always)]
    fn continue_rows(
        &self,
        field: &mut Window,
        (axis, end, layer): (usize, usize, i32),
        within: Rect,
        rule: impl Fn(Row, &mut [f32], &[f32]),
    ) {
        let (n, wraps) = (self.size[axis], self.wraps[axis]);
        let ghost = [-1 - layer, n + layer][end];
        if axis == 1 && !ranks::is_own(ghost) {
            return;
        }
        let inner = [layer, n - 1 - layer][end ^ usize::from(wraps)];
        for row in within.with(axis, ghost..ghost + 1).rows() {
            let from = Row::of(row.at(0).with(axis, inner));
            let [to, from] = field.two_rows(row, from, self.padded().columns());
            if wraps { to.copy_from_slice(from) } else { rule(row, to, from) }
        }
    }

    /// Gives the first row of a slab the values of its periodic image along z, which was found in its place.
    pub(crate) fn copy_to_first_row(&self, field: &mut Window, j: i32) {
        let rows = [0, self.size[AXES - 1]].map(|k| Row { j, k });
        let [to, from] = field.two_rows(rows[0], rows[1], self.padded().columns());
        to.copy_from_slice(from);
    }

    /// Copies slab `j` to the periodic image above the grid, adding `jump`.
    pub(crate) fn copy_up(&self, field: &mut Halves, j: i32, jump: f32) {
        let slab = self.padded().with(1, j..j + 1);
        for row in slab.rows().filter(|_| ranks::is_own(j + self.size[1])) {
            let to = field.top.row_mut(Row { j: j + self.size[1], ..row }, slab.columns());
            self.copy_slid(to, field.bottom.row(row, slab.columns()), self.slide, jump);
        }
    }

    /// Copies the periodic image from above into slab `j`, adding `jump`.
    pub(crate) fn copy_down(&self, field: &mut Halves, j: i32, jump: f32) {
        let slab = self.padded().with(1, j..j + 1);
        for row in slab.rows().filter(|_| ranks::is_own(j)) {
            let from = field.top.row(Row { j: j + self.size[1], ..row }, slab.columns());
            self.copy_slid(field.bottom.row_mut(row, slab.columns()), from, -self.slide, jump);
        }
    }

    /// Copies a padded row, moved right by `slide`.
    fn copy_slid(&self, to: &mut [f32], from: &[f32], slide: f64, jump: f32) {
        if slide == 0.0 {
            return to.iter_mut().zip(from).for_each(|(to, from)| *to = from + jump);
        }
        slid_row(to, &from[GHOSTS as usize..][..self.size[0] as usize], GHOSTS, slide, jump);
    }
}

fn negate(_: Row, to: &mut [f32], from: &[f32]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = -from);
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

/// Makes the ghosts of velocity and compression whole, for measuring.
pub(crate) fn fill_for_measuring(seams: Res<Seams>, sides: Res<Sides>, mut fluid: ResMut<Fluid>) {
    sides.fill_velocity(&seams, &mut fluid.velocity);
    seams.fill_centres(&mut fluid.compression);
}
