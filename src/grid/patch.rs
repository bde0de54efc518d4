//! Boxes of nodes, and their rows.

use std::ops::Range;

use super::algebra::{Axial, Node};
use super::space::axes::{AXES, per_axis};
use crate::ranks::{self, wire};

/// A row of nodes along x. In the plane `k` is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Row {
    pub j: i32,
    pub k: i32,
}

impl Row {
    #[inline(always)]
    pub fn of(node: Node) -> Self {
        Self { j: node[1], k: if AXES == 2 { 0 } else { node[AXES - 1] } }
    }

    /// Its node in column `i`.
    #[inline(always)]
    pub fn at(self, i: i32) -> Node {
        per_axis!(axis => [i, self.j, self.k][axis])
    }

    #[inline(always)]
    pub fn moved(self, by: Node) -> Self {
        Self::of(self.at(0).plus(by))
    }
}

/// The nodes from `low` up to, but without, `high` along each axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rect {
    pub low: Node,
    pub high: Node,
}

wire!(Row { j, k });
wire!(Rect { low, high });

impl Rect {
    /// Holds nothing, and is neutral in [`Rect::union`].
    pub const EMPTY: Rect = Rect { low: [1 << 29; AXES], high: [-(1 << 29); AXES] };

    #[inline(always)]
    pub fn new(spans: [Range<i32>; AXES]) -> Self {
        Self { low: per_axis!(axis => spans[axis].start), high: per_axis!(axis => spans[axis].end) }
    }

    /// The cells of a grid of this size.
    #[inline(always)]
    pub fn cells(size: [i32; AXES]) -> Self {
        Self { low: [0; AXES], high: size }
    }

    /// All its nodes, whose indices name all its faces and edges too.
    #[inline(always)]
    pub fn corners(size: [i32; AXES]) -> Self {
        Self::cells(size.plus([1; AXES]))
    }

    pub fn one(node: Node) -> Self {
        Self { low: node, high: node.plus([1; AXES]) }
    }

    /// The nodes within `radius` of `centre` along each axis.
    pub fn about(centre: [f64; AXES], radius: f64) -> Self {
        Self::new(centre.map(|c| (c - radius).ceil() as i32..(c + radius).floor() as i32 + 1))
    }

    #[inline(always)]
    pub fn span(self, axis: usize) -> Range<i32> {
        self.low[axis]..self.high[axis]
    }

    /// The same with another span along one axis.
    #[inline(always)]
    pub fn with(self, axis: usize, span: Range<i32>) -> Self {
        Self { low: self.low.with(axis, span.start), high: self.high.with(axis, span.end) }
    }

    #[inline(always)]
    pub fn columns(self) -> Range<i32> {
        self.span(0)
    }

    #[inline(always)]
    pub fn slabs(self) -> Range<i32> {
        self.span(1)
    }

    pub fn first_slab(self) -> Self {
        self.with(1, self.low[1]..self.high[1].min(self.low[1] + 1))
    }

    /// Its lower slabs and its upper ones.
    pub fn halves(self) -> [Self; 2] {
        let middle = self.low[1].midpoint(self.high[1]);
        [self.with(1, self.low[1]..middle), self.with(1, middle..self.high[1])]
    }

    /// What this rank has of it.
    #[inline(always)]
    pub fn own(self) -> Self {
        self.with(1, ranks::own_of(self.slabs()))
    }

    /// The `k` of its rows.
    #[inline(always)]
    pub fn layers(self) -> Range<i32> {
        if AXES == 2 { 0..1 } else { self.span(AXES - 1) }
    }

    /// All rows, in the order of their memory.
    #[inline(always)]
    pub fn rows(self) -> Rows {
        let layers = self.layers();
        let end = if layers.is_empty() { self.low[1] } else { self.high[1] };
        Rows { next: self.first_row(), end, layers }
    }

    /// The rows that lie in these slabs.
    #[inline(always)]
    pub fn rows_in(self, slabs: &Range<i32>) -> Rows {
        self.with(1, slabs.start.max(self.low[1])..slabs.end.min(self.high[1])).rows()
    }

    #[inline(always)]
    pub fn first_row(self) -> Row {
        Row::of(self.low)
    }

    /// The place of a row among [`Rect::rows`].
    #[inline(always)]
    pub fn row_number(self, row: Row) -> usize {
        let layers = self.layers();
        ((row.j - self.low[1]) * (layers.end - layers.start) + row.k - layers.start) as usize
    }

    /// The place of a node among [`Rect::nodes`].
    #[inline(always)]
    pub fn number(self, node: Node) -> usize {
        self.row_number(Row::of(node)) * self.width() + (node[0] - self.low[0]) as usize
    }

    /// How far apart in that order neighbours along each axis are.
    #[inline(always)]
    pub fn strides(self) -> [usize; AXES] {
        per_axis!(axis => [1, self.width() * self.layers().len(), self.width()][axis])
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.columns().len()
    }

    /// The number of nodes along each axis.
    #[inline(always)]
    pub fn size(self) -> [usize; AXES] {
        per_axis!(axis => self.span(axis).len())
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.size().iter().product()
    }

    /// Columns of the first row that run on through all rows of a patch on these nodes.
    #[inline(always)]
    pub fn flat(self) -> Range<i32> {
        self.low[0]..self.low[0] + self.count() as i32
    }

    pub fn is_empty(self) -> bool {
        (0..AXES).any(|axis| self.high[axis] <= self.low[axis])
    }

    #[inline(always)]
    pub fn contains(self, node: Node) -> bool {
        (0..AXES).all(|axis| self.span(axis).contains(&node[axis]))
    }

    /// Whether it has all nodes of `other`.
    #[inline(always)]
    pub fn covers(self, other: Rect) -> bool {
        self.intersection(other) == other
    }

    /// Its node that is nearest to `node`.
    #[inline(always)]
    pub fn nearest(self, node: Node) -> Node {
        per_axis!(axis => node[axis].min(self.high[axis] - 1).max(self.low[axis]))
    }

    pub fn centre(self) -> [f64; AXES] {
        per_axis!(axis => f64::from(self.low[axis] + self.high[axis] - 1) / 2.0)
    }

    /// All nodes, row by row.
    pub fn nodes(self) -> impl Iterator<Item = Node> + Clone {
        self.rows().flat_map(move |row| self.columns().map(move |i| row.at(i)))
    }

    #[inline(always)]
    pub fn moved(self, by: Node) -> Self {
        Self { low: self.low.plus(by), high: self.high.plus(by) }
    }

    #[inline(always)]
    pub fn grown(self, by: i32) -> Self {
        Self { low: self.low.minus([by; AXES]), high: self.high.plus([by; AXES]) }
    }

    #[inline(always)]
    pub fn intersection(self, other: Rect) -> Self {
        Self {
            low: per_axis!(axis => self.low[axis].max(other.low[axis])),
            high: per_axis!(axis => self.high[axis].min(other.high[axis])),
        }
    }

    #[inline(always)]
    pub fn union(self, other: Rect) -> Self {
        Self {
            low: per_axis!(axis => self.low[axis].min(other.low[axis])),
            high: per_axis!(axis => self.high[axis].max(other.high[axis])),
        }
    }
}

/// The rows of a [`Rect`].
#[derive(Clone)]
pub(crate) struct Rows {
    next: Row,
    end: i32,
    layers: Range<i32>,
}

impl Iterator for Rows {
    type Item = Row;

    #[inline(always)]
    fn next(&mut self) -> Option<Row> {
        let row @ Row { j, k } = self.next;
        if j >= self.end {
            return None;
        }
        let is_last = AXES == 2 || k + 1 == self.layers.end;
        self.next =
            if is_last { Row { j: j + 1, k: self.layers.start } } else { Row { j, k: k + 1 } };
        Some(row)
    }
}
