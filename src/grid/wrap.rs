//! One layer of ghost values across periodic seams, on a grid of any size.

use std::ops::Range;

use super::{AXES, Axial, Field, Rect, Row, Window, fetch, fold_strips, halo};
use crate::ranks::{self, Cuts, shared};

/// The ends of fewer rows are joined sooner by one thread.
const SHARED_FROM: i32 = 4000;

/// A block of values, and which of its ends are joined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wrap {
    pub size: [i32; AXES],
    pub wraps: [bool; AXES],
    /// How far the copy above has slid to the right.
    pub slide: f64,
    pub spread: Spread,
}

/// How ranks share a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spread {
    /// As they do the grid, whose slabs were halved this often.
    Cut(u32),
    /// Each has all of it.
    Copied,
}

impl Wrap {
    /// `None` if this rank has all of it.
    pub fn cuts(self) -> Option<Cuts> {
        match self.spread {
            Spread::Cut(depth) if ranks::are_many() => Some(Cuts::now().coarsened(depth)),
            _ => None,
        }
    }

    /// What this rank has of `slabs`.
    pub fn own(self, slabs: Range<i32>) -> Range<i32> {
        let Spread::Cut(depth) = self.spread else { return slabs };
        let coarse = |cut: i32| (cut + (1 << depth) - 1) >> depth;
        shared(&slabs, &(coarse(ranks::own().start)..coarse(ranks::own().end)))
    }

    /// Whether this rank has the slab `j`.
    pub fn has(self, j: i32) -> bool {
        !self.own(j..j + 1).is_empty()
    }

    /// Fetches the slab below and the one above this rank's.
    pub fn fetch_halo<'a>(self, fields: impl IntoIterator<Item = &'a mut Field>) {
        if let Some(cuts) = self.cuts() {
            let mut windows: Vec<_> = fields.into_iter().map(Field::window).collect();
            fetch(&mut windows, &cuts, halo(&cuts, (self.size[1], self.wraps[1]), [1, 1]));
        }
    }

    /// Fills the ghosts at joined ends and at cuts, and leaves the others. Values in the copy above
    /// are greater by `jump`.
    pub fn fill(self, field: &mut Field, jump: f32) {
        self.fill_all([field], jump);
    }

    /// The same for several fields, of which only the first may jump.
    pub fn fill_all<const N: usize>(self, mut fields: [&mut Field; N], jump: f32) {
        for field in &mut fields {
            self.fill_own(field);
        }
        self.fetch_halo(fields.each_mut().map(|it| &mut **it));
        for (k, field) in fields.into_iter().enumerate() {
            self.fill_beyond(field, if k == 0 { jump } else { 0.0 });
        }
    }

    /// [`Wrap::fill_within`] on all slabs of this rank.
    pub fn fill_own(self, field: &mut Field) {
        let own = self.own(0..self.size[1]);
        if self.size[1..].iter().product::<i32>() < SHARED_FROM {
            self.fill_within(&mut field.window(), own);
        } else if self.wraps.with(1, false).contains(&true) {
            fold_strips(
                [field],
                own,
                |strip, [mut it]| self.fill_within(&mut it, strip),
                |(), ()| (),
            );
        }
    }

    /// The first half of [`Wrap::fill`]: the ghosts that lie in these slabs.
    pub fn fill_within(self, window: &mut Window, slabs: Range<i32>) {
        let (nx, cells) = (self.size[0], Rect::cells(self.size).with(1, slabs));
        if self.wraps[0] {
            for row in cells.rows() {
                if let [before, inner @ .., after] = window.row_mut(row, -1..nx + 1) {
                    (*before, *after) = (inner[inner.len() - 1], inner[0]);
                }
            }
        }
        if AXES > 2 && self.wraps[AXES - 1] {
            let nz = self.size[AXES - 1];
            for j in cells.slabs() {
                for (ghost, k) in [(nz, 0), (-1, nz - 1)] {
                    let [to, from] = window.two_rows(Row { j, k: ghost }, Row { j, k }, -1..nx + 1);
                    to.copy_from_slice(from);
                }
            }
        }
    }

    /// The second half, once the halo is there: the slabs below and above the block, which take in
    /// the others' ghosts.
    pub fn fill_beyond(self, field: &mut Field, jump: f32) {
        if !self.wraps[1] {
            return;
        }
        let (nx, ny, mut window) = (self.size[0], self.size[1], field.window());
        let ends = [(ny, 0, 1.0), (-1, ny - 1, -1.0)];
        for (ghost, j, sign) in ends.into_iter().filter(|end| self.has(end.0)) {
            for k in Rect::cells(self.size).grown(1).layers() {
                let [to, from] = window.two_rows(Row { j: ghost, k }, Row { j, k }, -1..nx + 1);
                let jump = jump * sign as f32;
                if self.slide == 0.0 {
                    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from + jump);
                } else {
                    slid_row(to, &from[1..=nx as usize], 1, self.slide * sign, jump);
                }
            }
        }
    }

    /// Sets to zero the ghosts that [`Wrap::fill`] fills.
    pub fn clear(self, field: &mut Field) {
        let nx = self.size[0];
        for row in
            Rect::cells(self.size).rows_in(&self.own(0..self.size[1])).filter(|_| self.wraps[0])
        {
            (field[row.at(-1)], field[row.at(nx)]) = (0.0, 0.0);
        }
        for axis in (1..AXES).filter(|&axis| self.wraps[axis]) {
            for at in [-1, self.size[axis]] {
                let ghosts = Rect::cells(self.size).grown(1).with(axis, at..at + 1);
                ghosts
                    .rows_in(&self.own(ghosts.slabs()))
                    .for_each(|row| field.row_mut(row, ghosts.columns()).fill(0.0));
            }
        }
    }
}

/// Copies a periodic row into one that has `ghosts` values before it, moved right by
/// `slide`. Moving left is the transpose of moving right, so a seam conserves mass and momentum
/// and makes no energy.
pub(crate) fn slid_row(to: &mut [f32], row: &[f32], ghosts: i32, slide: f64, jump: f32) {
    let (whole, part) = (slide.floor(), (slide - slide.floor()) as f32);
    let mut k = (-whole - 1.0 - f64::from(ghosts)).rem_euclid(row.len() as f64) as usize;
    for to in to {
        let before = row[k];
        k = if k + 1 == row.len() { 0 } else { k + 1 };
        *to = row[k] + part * (before - row[k]) + jump;
    }
}
