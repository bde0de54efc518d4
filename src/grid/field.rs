//! Arrays of `f32`, indexed by signed nodes.

use std::ops::{Deref, DerefMut, Index, IndexMut, Range};

use super::buffer::Buffer;
use super::{AXES, LANES, Node, Rect, Row, multilinear, per_axis};
use crate::ranks;

/// The layers of ghost values round a field of the whole grid: what ENO2 reaches.
pub(crate) const GHOSTS: i32 = 2;

/// The values that a row of the whole grid owns to the left of `i = 0`.
const LEFT_PAD: i32 = LANES as i32 / 2;

/// Rows of values in the storage `D`.
#[derive(Debug, Default)]
pub(crate) struct Values<D> {
    pub(super) data: D,
    /// Where the node at the origin is, or would be, in `data`.
    pub(super) zero: isize,
    pub(super) strides: Strides,
}

/// How far apart neighbours are along each axis but x.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Strides(pub [isize; AXES - 1]);

impl Strides {
    fn new(slab: usize, row: usize) -> Self {
        Self(std::array::from_fn(|k| [slab, row][k] as isize))
    }

    #[inline(always)]
    pub fn offset(self, by: [isize; AXES]) -> isize {
        let across = by[0] + by[1] * self.0[0];
        if AXES == 2 { across } else { across + by[AXES - 1] * self.0[AXES - 2] }
    }
}

/// Values that have their own memory.
pub(crate) type Field = Values<Buffer>;

/// Some whole slabs of a field, lent to one thread.
pub(crate) type Window<'a> = Values<&'a mut [f32]>;

/// The first value that a slab of the whole grid owns.
pub(super) fn start_of(slab: i32) -> Node {
    per_axis!(axis => [-LEFT_PAD, slab, -GHOSTS][axis])
}

/// The values in a row of a grid that is `cells` wide. A vector that starts on the last cell must
/// end within the row.
#[inline(always)]
pub(super) fn row_length(cells: usize) -> usize {
    LANES + (cells + LANES).next_multiple_of(LANES)
}

impl Field {
    /// Zeros on a grid of `size` cells, with room for its nodes and ghosts.
    /// Each row starts on a cache line. Of a run on many ranks, only the own slabs take memory.
    pub fn grid(size: [i32; AXES]) -> Self {
        let (strides, len) = Self::grid_layout(size.map(|n| n as usize));
        let zero = LANES as isize + GHOSTS as isize * strides.0.iter().sum::<isize>();
        if !ranks::are_many() {
            return Self { data: Buffer::zeros(len), zero, strides };
        }
        let field = Self { data: Buffer::default(), zero, strides };
        // Most fields have no use for their ghosts below the box.
        let own = field.own_values(size);
        let first = own.start.max(field.offset(start_of(0)) as usize);
        Self { data: Buffer::dense_from(len, first, own), ..field }
    }

    /// Where this rank's slabs lie in a field on a grid of `size` cells.
    fn own_values(&self, size: [i32; AXES]) -> Range<usize> {
        let own = ranks::own_of(-GHOSTS..size[1] + 1 + GHOSTS);
        self.offset(start_of(own.start)) as usize..self.offset(start_of(own.end)) as usize
    }

    /// Keeps the slabs that are now this rank's, of a grid of `size` cells, and forgets the rest.
    pub fn keep_own(&mut self, size: [i32; AXES]) {
        self.data.keep(self.own_values(size));
    }

    /// Gives back the memory of a field whose values are of no more use, as far as it can.
    pub fn forget(&mut self) {
        self.data.forget();
    }

    /// Gives back the memory of the slabs that were fetched from other ranks.
    pub fn forget_fetched(&mut self) {
        self.data.forget_others();
    }

    /// The memory that [`Field::grid`] takes.
    pub fn grid_bytes(size: [usize; AXES]) -> usize {
        Self::grid_layout(size).1.saturating_mul(size_of::<f32>())
    }

    fn grid_layout(size: [usize; AXES]) -> (Strides, usize) {
        let row = row_length(size[0]);
        let padded = |len: usize, n: &usize| len.saturating_mul(n + 1 + 2 * GHOSTS as usize);
        let slab = size[2..].iter().fold(row, padded);
        (Strides::new(slab, row), padded(slab, &size[1]).saturating_add(LANES))
    }

    /// Makes this a field on the nodes of `rect`, all equal to `value`, reusing its memory.
    pub fn reset(&mut self, rect: Rect, value: f32) {
        self.cover(rect);
        self.data.fill(value);
    }

    /// Makes this a field on the nodes of `rect`, with whatever values its memory held.
    ///
    /// Rows follow each other without padding, so a stencil or a vector that overshoots one row
    /// reads from the next. There is slack for that above and below.
    pub fn cover(&mut self, rect: Rect) {
        let len = self.lay_over(rect);
        self.data.resize(len);
    }

    /// The same, with this value in the slack.
    pub fn frame(&mut self, rect: Rect, outside: f32) {
        self.cover(rect);
        let first = self.offset(rect.low) as usize;
        self.data[..first].fill(outside);
        self.data[first + rect.count()..].fill(outside);
    }

    /// Zeros on the nodes of `rect`. On many ranks, a large one takes memory only where it is written.
    pub fn untouched(rect: Rect) -> Self {
        let mut field = Self::default();
        let len = field.lay_over(rect);
        let is_sparse = ranks::are_many() && len > 1 << 14;
        Self {
            data: if is_sparse { Buffer::sparse(len, 0..0) } else { Buffer::zeros(len) },
            ..field
        }
    }

    /// Gives it the indices of `rect`. Returns how many values those take.
    fn lay_over(&mut self, rect: Rect) -> usize {
        let strides = rect.strides();
        let slack = (GHOSTS as usize * strides.iter().sum::<usize>()).next_multiple_of(LANES);
        self.strides = Strides::new(strides[1], rect.width());
        self.zero = slack as isize - self.strides.offset(rect.low.map(|at| at as isize));
        rect.count() + 2 * slack + LANES
    }

    /// Makes this a copy of `other`, reusing its memory.
    pub fn copy_from(&mut self, other: &Field) {
        self.data.resize(other.data.len());
        self.data[other.data.kept()].copy_from_slice(&other.data[other.data.kept()]);
        (self.zero, self.strides) = (other.zero, other.strides);
    }

    /// Makes this a field on the nodes of `rect`: a copy of `other` where that has `nodes` too, and
    /// `outside` elsewhere.
    pub fn copy_onto(&mut self, rect: Rect, (other, nodes): (&Field, Rect), outside: f32) {
        let shared = rect.intersection(nodes);
        if shared == rect && rect == nodes.with(1, rect.slabs()) {
            self.frame(rect, outside);
            let slabs = other.stretch(nodes, rect.slabs());
            return self.stretch_mut(rect, rect.slabs()).copy_from_slice(slabs);
        }
        self.reset(rect, outside);
        for row in shared.rows() {
            self.row_mut(row, shared.columns()).copy_from_slice(other.row(row, shared.columns()));
        }
    }

    /// Makes all values zero, with the ghosts and the padding.
    pub fn wipe(&mut self) {
        let kept = self.data.kept();
        self.data[kept].fill(0.0);
    }

    /// All slabs.
    pub fn window(&mut self) -> Window<'_> {
        Values { data: &mut self.data, zero: self.zero, strides: self.strides }
    }

    /// The values from one slab to the next.
    pub(super) fn slab_length(&self) -> usize {
        self.strides.0[0] as usize
    }

    /// The memory that the values take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.data[self.data.kept()])
    }
}

impl Clone for Field {
    fn clone(&self) -> Self {
        Self { data: self.data.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        self.data.clone_from(&other.data);
        (self.zero, self.strides) = (other.zero, other.strides);
    }
}

impl<'a> Window<'a> {
    /// Slab `j` with its ghosts and its padding, unless another window has it.
    pub fn slab(&mut self, j: i32) -> Option<&mut [f32]> {
        self.slabs(std::iter::once(j)).next().map(|(_, slab)| slab)
    }

    /// The same for each of some `slabs` that it has. They must rise.
    pub fn slabs(
        &mut self,
        slabs: impl Iterator<Item = i32>,
    ) -> impl Iterator<Item = (i32, &mut [f32])> {
        let (first, length) = (self.offset(start_of(0)), self.strides.0[0]);
        let (all, mut rest) = (self.data.len(), &mut *self.data);
        slabs.filter_map(move |j| {
            let start = usize::try_from(first + j as isize * length).ok()?;
            rest.split_off_mut(..start - (all - rest.len()))?;
            Some((j, rest.split_off_mut(..length as usize)?))
        })
    }

    /// Sets whole slabs to zero, with their ghosts, as far as they are this rank's.
    pub fn clear(&mut self, slabs: Range<i32>) {
        let slabs = ranks::own_of(slabs);
        let [start, end] = [slabs.start, slabs.end].map(|j| self.offset(start_of(j)));
        self.data[start as usize..end as usize].fill(0.0);
    }

    /// `columns` of two different rows.
    #[inline]
    pub fn two_rows(&mut self, first: Row, second: Row, columns: Range<i32>) -> [&mut [f32]; 2] {
        let starts = [first, second].map(|row| self.offset(row.at(columns.start)) as usize);
        let rows = self.data.get_disjoint_mut(starts.map(|start| start..start + columns.len()));
        rows.expect("the rows differ, and lie in the window")
    }

    /// The slabs below `j`, and the rest.
    pub fn split(mut self, j: i32) -> (Window<'a>, Window<'a>) {
        let above = self.split_off(start_of(j));
        (self, above)
    }

    /// Keeps what comes before `node`, and returns the rest.
    pub fn split_off(&mut self, node: Node) -> Window<'a> {
        let cut = self.offset(node);
        let (below, above) = std::mem::take(&mut self.data).split_at_mut(cut as usize);
        self.data = below;
        Values { data: above, zero: self.zero - cut, strides: self.strides }
    }

    /// The same slabs, for a while.
    pub fn borrowed(&mut self) -> Window<'_> {
        Values { data: &mut *self.data, zero: self.zero, strides: self.strides }
    }
}

impl<D: Deref<Target = [f32]>> Values<D> {
    #[inline(always)]
    pub(super) fn offset(&self, node: Node) -> isize {
        self.zero + self.strides.offset(per_axis!(axis => node[axis] as isize))
    }

    /// Adds `by` to the index of every value.
    pub fn shift(&mut self, by: Node) {
        self.zero -= self.strides.offset(by.map(|by| by as isize));
    }

    /// Some slabs of a patch on `rect`.
    pub fn stretch(&self, rect: Rect, slabs: Range<i32>) -> &[f32] {
        let part = rect.with(1, slabs);
        self.row(part.first_row(), part.flat())
    }

    /// The values of `row` in `columns`.
    #[inline(always)]
    pub fn row(&self, row: Row, columns: Range<i32>) -> &[f32] {
        &self.data[self.offset(row.at(columns.start)) as usize..][..columns.len()]
    }

    /// The interpolant at a position in the field's own indices.
    pub fn interpolate(&self, at: [f64; AXES]) -> f64 {
        multilinear(at, |node| f64::from(self[node]))
    }
}

impl<D: DerefMut<Target = [f32]>> Values<D> {
    /// Some slabs of a patch on `rect`.
    pub fn stretch_mut(&mut self, rect: Rect, slabs: Range<i32>) -> &mut [f32] {
        let part = rect.with(1, slabs);
        self.row_mut(part.first_row(), part.flat())
    }

    /// The values of `row` in `columns`.
    #[inline(always)]
    pub fn row_mut(&mut self, row: Row, columns: Range<i32>) -> &mut [f32] {
        let start = self.offset(row.at(columns.start)) as usize;
        &mut self.data[start..][..columns.len()]
    }
}

impl<D: Deref<Target = [f32]>> Index<Node> for Values<D> {
    type Output = f32;

    #[inline(always)]
    fn index(&self, node: Node) -> &f32 {
        &self.data[self.offset(node) as usize]
    }
}

impl<D: DerefMut<Target = [f32]>> IndexMut<Node> for Values<D> {
    #[inline(always)]
    fn index_mut(&mut self, node: Node) -> &mut f32 {
        let at = self.offset(node) as usize;
        &mut self.data[at]
    }
}
