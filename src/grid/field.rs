//! Two-dimensional arrays of `f32`, indexed by signed `(i, j)`.

use std::ops::{Deref, DerefMut, Index, IndexMut, Range};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{LANES, Rect};

/// The layers of ghost values round a field of the whole grid: what ENO2 reaches.
pub(crate) const GHOSTS: i32 = 2;

/// The values that a row of the whole grid owns to the left of `i = 0`.
const LEFT_PAD: usize = LANES / 2;

/// Rows of values in the storage `D`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plane<D> {
    pub(super) data: D,
    /// Where `(0, 0)` is, or would be, in `data`.
    pub(super) zero: isize,
    pub(super) stride: isize,
}

/// A plane that owns its values.
pub(crate) type Field = Plane<Buffer>;

/// Some whole rows of a field, lent to one thread.
pub(crate) type Window<'a> = Plane<&'a mut [f32]>;

impl Field {
    /// Zeros on a grid of `nx` by `ny` cells, with room for its nodes and ghosts.
    /// Each row starts on a cache line.
    pub fn grid(nx: i32, ny: i32) -> Self {
        let (stride, len) = Self::grid_layout(nx as usize, ny as usize);
        let zero = LANES + GHOSTS as usize * stride;
        Self { data: Buffer::zeros(len), zero: zero as isize, stride: stride as isize }
    }

    /// The memory that [`Field::grid`] takes.
    pub fn grid_bytes(nx: usize, ny: usize) -> usize {
        Self::grid_layout(nx, ny).1.saturating_mul(size_of::<f32>())
    }

    fn grid_layout(nx: usize, ny: usize) -> (usize, usize) {
        // A vector that starts on the last cell must end within the row.
        let stride = LANES + (nx + LANES).next_multiple_of(LANES);
        (stride, stride.saturating_mul(ny + 1 + 2 * GHOSTS as usize).saturating_add(LANES))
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
        let stride = rect.width() as isize;
        let slack = (GHOSTS as usize * (rect.width() + 1)).next_multiple_of(LANES) as isize;
        self.data.resize((stride * rect.height() as isize + 2 * slack) as usize + LANES);
        self.zero = slack - rect.j0 as isize * stride - rect.i0 as isize;
        self.stride = stride;
    }

    /// Makes this a copy of `other`, reusing its memory.
    pub fn copy_from(&mut self, other: &Field) {
        self.data.resize(other.data.len());
        self.data.copy_from_slice(&other.data);
        (self.zero, self.stride) = (other.zero, other.stride);
    }

    /// Renames the index `(i, j)` to `(i + di, j + dj)`.
    pub fn shift(&mut self, di: i32, dj: i32) {
        self.zero -= dj as isize * self.stride + di as isize;
    }

    /// All rows.
    pub fn window(&mut self) -> Window<'_> {
        Plane { data: &mut self.data, zero: self.zero, stride: self.stride }
    }

    /// The memory that the values take.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.data)
    }
}

impl<'a> Window<'a> {
    /// Sets whole rows to zero, with their ghosts.
    pub fn clear(&mut self, rows: Range<i32>) {
        let [start, end] = [rows.start, rows.end].map(|j| self.offset(-(LEFT_PAD as i32), j));
        self.data[start as usize..end as usize].fill(0.0);
    }

    /// `columns` of two different rows.
    pub fn two_rows(&mut self, first: i32, second: i32, columns: Range<i32>) -> [&mut [f32]; 2] {
        let starts = [first, second].map(|j| self.offset(columns.start, j) as usize);
        let rows = self.data.get_disjoint_mut(starts.map(|start| start..start + columns.len()));
        rows.expect("the rows differ, and lie in the window")
    }

    /// The rows below `j`, and the rest.
    pub fn split(mut self, j: i32) -> (Window<'a>, Window<'a>) {
        let above = self.split_off((-(LEFT_PAD as i32), j));
        (self, above)
    }

    /// Keeps what comes before the node `(i, j)`, and returns the rest.
    pub fn split_off(&mut self, (i, j): (i32, i32)) -> Window<'a> {
        let cut = self.offset(i, j);
        let (below, above) = std::mem::take(&mut self.data).split_at_mut(cut as usize);
        self.data = below;
        Plane { data: above, zero: self.zero - cut, stride: self.stride }
    }

    /// The same rows, for a while.
    pub fn borrowed(&mut self) -> Window<'_> {
        Plane { data: &mut *self.data, zero: self.zero, stride: self.stride }
    }
}

impl<D: Deref<Target = [f32]>> Plane<D> {
    #[inline(always)]
    pub(super) fn offset(&self, i: i32, j: i32) -> isize {
        self.zero + j as isize * self.stride + i as isize
    }

    /// The values of row `j` in `columns`.
    #[inline(always)]
    pub fn row(&self, j: i32, columns: Range<i32>) -> &[f32] {
        &self.data[self.offset(columns.start, j) as usize..][..columns.len()]
    }

    /// The bilinear interpolant at `(x, y)`, in the field's own indices.
    pub fn interpolate(&self, x: f64, y: f64) -> f64 {
        let (i, j) = (x.floor() as i32, y.floor() as i32);
        let (s, t) = (x - x.floor(), y - y.floor());
        let along = |j| (1.0 - s) * f64::from(self[(i, j)]) + s * f64::from(self[(i + 1, j)]);
        (1.0 - t) * along(j) + t * along(j + 1)
    }
}

impl<D: DerefMut<Target = [f32]>> Plane<D> {
    /// The values of row `j` in `columns`.
    #[inline(always)]
    pub fn row_mut(&mut self, j: i32, columns: Range<i32>) -> &mut [f32] {
        let start = self.offset(columns.start, j) as usize;
        &mut self.data[start..][..columns.len()]
    }
}

impl<D: Deref<Target = [f32]>> Index<(i32, i32)> for Plane<D> {
    type Output = f32;

    #[inline(always)]
    fn index(&self, (i, j): (i32, i32)) -> &f32 {
        &self.data[self.offset(i, j) as usize]
    }
}

impl<D: DerefMut<Target = [f32]>> IndexMut<(i32, i32)> for Plane<D> {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (i32, i32)) -> &mut f32 {
        let at = self.offset(i, j) as usize;
        &mut self.data[at]
    }
}

/// Values that start on a cache line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Buffer {
    lines: Vec<CacheLine>,
    /// Unused lines at the start. Large allocations all begin at the same place in a page, so
    /// without these the rows that a kernel reads together would fight for the same cache sets.
    skip: usize,
}

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; LANES]);

impl Buffer {
    fn zeros(len: usize) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let large = len > 1 << 14;
        let skip = if large { MADE.fetch_add(1, Ordering::Relaxed) * 3 % 64 } else { 0 };
        Self { lines: vec![CacheLine::default(); skip + len.div_ceil(LANES)], skip }
    }

    fn resize(&mut self, len: usize) {
        let lines = self.skip + len.div_ceil(LANES);
        // Patches breathe by a row or a column, and doubling would waste half of their memory.
        self.lines.reserve_exact(lines.saturating_sub(self.lines.len()));
        self.lines.resize(lines, CacheLine::default());
    }
}

impl Deref for Buffer {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        bytemuck::cast_slice(&self.lines[self.skip..])
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.lines[self.skip..])
    }
}
