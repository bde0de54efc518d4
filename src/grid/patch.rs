//! Rectangles of nodes.

use std::ops::Range;

/// The nodes with `i0 <= i < i1` and `j0 <= j < j1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rect {
    pub i0: i32,
    pub j0: i32,
    pub i1: i32,
    pub j1: i32,
}

impl Rect {
    /// Holds nothing, and is neutral in [`Rect::union`].
    pub const EMPTY: Rect = Rect { i0: 1 << 29, j0: 1 << 29, i1: -(1 << 29), j1: -(1 << 29) };

    pub fn new(columns: Range<i32>, rows: Range<i32>) -> Self {
        Self { i0: columns.start, j0: rows.start, i1: columns.end, j1: rows.end }
    }

    /// The nodes within `radius` of `centre` along each axis.
    pub fn about(centre: [f64; 2], radius: f64) -> Self {
        let [x, y] = centre.map(|c| (c - radius).ceil() as i32..(c + radius).floor() as i32 + 1);
        Self::new(x, y)
    }

    pub fn columns(self) -> Range<i32> {
        self.i0..self.i1
    }

    pub fn rows(self) -> Range<i32> {
        self.j0..self.j1
    }

    pub fn width(self) -> usize {
        self.columns().len()
    }

    pub fn height(self) -> usize {
        self.rows().len()
    }

    /// Columns of the first row that run on through all rows of a patch on these nodes.
    pub fn flat(self) -> Range<i32> {
        self.i0..self.i0 + (self.width() * self.height()) as i32
    }

    pub fn is_empty(self) -> bool {
        self.i1 <= self.i0 || self.j1 <= self.j0
    }

    pub fn contains(self, (i, j): (i32, i32)) -> bool {
        self.columns().contains(&i) && self.rows().contains(&j)
    }

    pub fn centre(self) -> [f64; 2] {
        [f64::from(self.i0 + self.i1 - 1) / 2.0, f64::from(self.j0 + self.j1 - 1) / 2.0]
    }

    /// All nodes, row by row.
    pub fn nodes(self) -> impl Iterator<Item = (i32, i32)> {
        self.rows().flat_map(move |j| self.columns().map(move |i| (i, j)))
    }

    pub fn moved(self, di: i32, dj: i32) -> Self {
        Self::new(self.i0 + di..self.i1 + di, self.j0 + dj..self.j1 + dj)
    }

    pub fn grown(self, by: i32) -> Self {
        Self::new(self.i0 - by..self.i1 + by, self.j0 - by..self.j1 + by)
    }

    pub fn intersection(self, other: Rect) -> Self {
        let columns = self.i0.max(other.i0)..self.i1.min(other.i1);
        Self::new(columns, self.j0.max(other.j0)..self.j1.min(other.j1))
    }

    pub fn union(self, other: Rect) -> Self {
        let columns = self.i0.min(other.i0)..self.i1.max(other.i1);
        Self::new(columns, self.j0.min(other.j0)..self.j1.max(other.j1))
    }
}
