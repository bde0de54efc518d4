//! Vector access to a stretch of a row.
//!
//! Bounds are checked once, when a stretch is opened. What is left in [`Lanes::at`] compares
//! constants, or the loop counter with the loop's own end, and vanishes when it is inlined.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut, Range};
use std::sync::atomic::{Ordering, compiler_fence};

use fearless_simd::mask32x16;

use super::field::{Strides, row_length};
use super::prefetch::prefetch;
use super::prelude::*;
use super::{AXES, Axial, Field, LANES, Node, Rect, Row, Values, Vector, Window, per_axis, splat};

/// A stretch of one row, taken in blocks of [`LANES`] values. The last block may overshoot.
#[derive(Clone, Copy)]
pub(crate) struct Run<S> {
    pub simd: S,
    pub i: i32,
    pub row: Row,
    len: usize,
    count: usize,
}

impl<S: Simd> Run<S> {
    #[inline(always)]
    pub fn new(simd: S, row: Row, columns: Range<i32>) -> Self {
        let len = columns.len();
        Self { simd, i: columns.start, row, len, count: len.div_ceil(LANES) }
    }

    /// The same stretch, somewhere else.
    #[inline(always)]
    pub fn moved(self, by: Node) -> Self {
        Self { i: self.i + by[0], row: self.row.moved(by), ..self }
    }

    #[inline(always)]
    pub fn blocks(self) -> Range<usize> {
        0..self.count
    }

    /// The column of the first lane of block `b`.
    #[inline(always)]
    pub fn column(self, b: usize) -> i32 {
        self.i + (b * LANES) as i32
    }

    /// The node of the first lane of block `b`.
    #[inline(always)]
    pub fn node(self, b: usize) -> Node {
        self.row.at(self.column(b))
    }

    /// Where each lane of block `b` is from the node `origin`, plus `offset`.
    #[inline(always)]
    pub fn place(self, b: usize, origin: Node, offset: [f32; AXES]) -> [Vector<S>; AXES] {
        let first = self.node(b).minus(origin);
        per_axis!(axis => match first[axis] as f32 + offset[axis] {
            x if axis == 0 => self.count_from(x),
            other => splat(self.simd, other),
        })
    }

    /// `first`, `first + 1` and so on.
    #[inline(always)]
    pub fn count_from(self, first: f32) -> Vector<S> {
        const STEPS: [f32; LANES] =
            [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];
        Vector::load_array(self.simd, STEPS) + first
    }

    /// The lanes of block `b` that lie within the stretch.
    #[inline(always)]
    pub fn live(self, b: usize) -> mask32x16<S> {
        self.count_from(0.0).simd_lt((self.len - b * LANES) as i32 as f32)
    }

    /// `value`, with zeros in the lanes of block `b` that overshoot.
    #[inline(always)]
    pub fn clip(self, b: usize, value: Vector<S>) -> Vector<S> {
        self.live(b).select(value, splat(self.simd, 0.0))
    }
}

/// Some rows of one slab of the whole grid, as one run through their padding. Its fields are so
/// opened once, and not for each row, which in space is often only a few vectors long.
#[derive(Clone, Copy)]
pub(crate) struct Stack<S> {
    pub run: Run<S>,
    /// The first row alone.
    pub row: Run<S>,
    /// The blocks from one row to the next.
    pitch: usize,
}

impl<S: Simd> Stack<S> {
    /// The nodes of `rows`, on a grid that is `cells` wide.
    #[inline(always)]
    pub fn new(simd: S, rows: Rect, cells: i32) -> Self {
        let (row, pitch) =
            (Run::new(simd, rows.first_row(), rows.columns()), row_length(cells as usize));
        let end = rows.high[0] + (pitch * (rows.layers().len() - 1)) as i32;
        Self { run: Run::new(simd, row.row, row.i..end), row, pitch: pitch / LANES }
    }

    /// The block that lies so many `rows` after block `b`.
    #[inline(always)]
    pub fn after(self, b: usize, rows: usize) -> usize {
        b + rows * self.pitch
    }

    /// The first block of each row.
    #[inline(always)]
    pub fn starts(self) -> impl Iterator<Item = usize> {
        (0..if AXES == 2 { 1 } else { self.run.count.div_ceil(self.pitch) })
            .map(move |row| row * self.pitch)
    }
}

/// A run of one field and its neighbours up to a fixed reach, for reading.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<'a, S> {
    simd: S,
    start: *const f32,
    count: usize,
    strides: Strides,
    reach: Reach,
    borrow: PhantomData<&'a [f32]>,
}

/// How far a stencil may look: within its slab, and down and up.
#[derive(Clone, Copy)]
struct Reach {
    sideways: u8,
    below: u8,
    above: u8,
}

impl<S: Simd> Lanes<'_, S> {
    /// Block `b` of the run.
    #[inline(always)]
    pub fn get(&self, b: usize) -> Vector<S> {
        self.at(b, [0; AXES])
    }

    /// The values `steps` along `axis` from block `b`.
    #[inline(always)]
    pub fn toward(&self, b: usize, axis: usize, steps: isize) -> Vector<S> {
        self.at(b, [0; AXES].with(axis, steps))
    }

    /// The values some steps from block `b` along each of two axes.
    #[inline(always)]
    pub fn beside(&self, b: usize, first: (usize, isize), second: (usize, isize)) -> Vector<S> {
        self.at(b, [0; AXES].with(first.0, first.1).toward(second.0, second.1))
    }

    /// The five values along `axis` that have block `b` in their middle.
    #[inline(always)]
    pub fn line(&self, b: usize, axis: usize) -> [Vector<S>; 5] {
        [
            self.toward(b, axis, -2),
            self.toward(b, axis, -1),
            self.get(b),
            self.toward(b, axis, 1),
            self.toward(b, axis, 2),
        ]
    }

    /// The values that lie `by` from block `b`.
    #[inline(always)]
    pub fn at(&self, b: usize, by: [isize; AXES]) -> Vector<S> {
        let Reach { sideways, below, above } = self.reach;
        assert!(b < self.count && by[0].unsigned_abs() <= sideways.into());
        assert!(-isize::from(below) <= by[1] && by[1] <= above.into());
        assert!(AXES == 2 || by[AXES - 1].unsigned_abs() <= sideways.into());
        let offset = (b * LANES) as isize + self.strides.offset(by);
        // SAFETY: `Values::first` checked the least and the greatest address within this reach.
        let values = unsafe { self.start.offset(offset).cast::<[f32; LANES]>().read() };
        Vector::load_array(self.simd, values)
    }

    /// Starts to fetch block `b` of the run that lies so many `slabs` above. It may lie beyond the field.
    #[inline(always)]
    pub fn prefetch(&self, b: usize, slabs: isize) {
        let offset = (b * LANES) as isize + self.strides.offset([0; AXES].with(1, slabs));
        prefetch(self.start.wrapping_offset(offset));
    }
}

/// A run of one field, for reading and writing.
pub(crate) struct LanesMut<'a, S> {
    run: Run<S>,
    start: *mut f32,
    borrow: PhantomData<&'a mut [f32]>,
}

impl<S: Simd> LanesMut<'_, S> {
    #[inline(always)]
    fn block(&self, b: usize) -> *mut [f32; LANES] {
        assert!(b < self.run.count);
        self.start.wrapping_add(b * LANES).cast()
    }

    #[inline(always)]
    pub fn get(&self, b: usize) -> Vector<S> {
        // SAFETY: `Values::first` checked that every block of the run lies in the borrowed slice.
        Vector::load_array(self.run.simd, unsafe { self.block(b).read() })
    }

    /// Writes all lanes, those that overshoot the run too.
    #[inline(always)]
    pub fn set(&mut self, b: usize, value: Vector<S>) {
        // SAFETY: as in `get`, and the borrow is exclusive.
        unsafe { self.block(b).write(value.to_array()) }
    }

    /// Starts to fetch block `b`, which may lie beyond the field.
    #[inline(always)]
    pub fn prefetch(&self, b: usize) {
        prefetch(self.start.wrapping_add(b * LANES));
    }

    /// Adds to all lanes, those that overshoot the run too.
    #[inline(always)]
    pub fn add(&mut self, b: usize, value: Vector<S>) {
        self.set(b, self.get(b) + value);
    }

    /// Writes the lanes within the run.
    #[inline(always)]
    pub fn merge(&mut self, b: usize, value: Vector<S>) {
        self.set_where(b, self.run.live(b), value);
    }

    /// Writes the `lanes` of a mask.
    #[inline(always)]
    pub fn set_where(&mut self, b: usize, lanes: mask32x16<S>, value: Vector<S>) {
        let merged = lanes.select(value, self.get(b));
        // Without this the three become one masked store, which AMD's AVX2 does a lane at a time.
        compiler_fence(Ordering::SeqCst);
        self.set(b, merged);
    }
}

impl<D: Deref<Target = [f32]>> Values<D> {
    /// The index of the run's first value, after checking all that lies within `reach` of the run.
    #[inline(always)]
    fn first<S>(&self, run: Run<S>, reach: Reach, len: usize) -> usize {
        let (first, slab) = (self.offset(run.row.at(run.i)), self.strides.0[0]);
        let sideways = self.strides.offset([reach.sideways.into(); AXES].with(1, 0));
        let least = first - sideways - isize::from(reach.below) * slab;
        let end = first + (run.count * LANES) as isize;
        let end = end + sideways + isize::from(reach.above) * slab;
        let inside = least >= 0 && end <= len as isize && (slab as usize) < 1 << 30;
        assert!(inside, "a stencil reaches outside its field");
        first as usize
    }

    #[inline(always)]
    fn lanes<S: Simd>(&self, run: Run<S>, reach: Reach) -> Lanes<'_, S> {
        let data: &[f32] = &self.data;
        let start = data.as_ptr().wrapping_add(self.first(run, reach, data.len()));
        let (simd, count, strides) = (run.simd, run.count, self.strides);
        Lanes { simd, start, count, strides, reach, borrow: PhantomData }
    }

    /// Opens `run` with its neighbours in its own slab.
    #[inline(always)]
    pub fn along<S: Simd>(&self, run: Run<S>) -> Lanes<'_, S> {
        self.lanes(run, Reach { sideways: 1, below: 0, above: 0 })
    }

    /// Opens `run` with its neighbours in its own slab and the next.
    #[inline(always)]
    pub fn with_above<S: Simd>(&self, run: Run<S>) -> Lanes<'_, S> {
        self.lanes(run, Reach { sideways: 1, below: 0, above: 1 })
    }

    /// Opens `run` with its neighbours in its own slab and the one before.
    #[inline(always)]
    pub fn with_below<S: Simd>(&self, run: Run<S>) -> Lanes<'_, S> {
        self.lanes(run, Reach { sideways: 1, below: 1, above: 0 })
    }

    /// Opens `run` with all neighbours up to `reach` away.
    #[inline(always)]
    pub fn around<S: Simd>(&self, run: Run<S>, reach: u8) -> Lanes<'_, S> {
        self.lanes(run, Reach { sideways: reach, below: reach, above: reach })
    }
}

impl<D: DerefMut<Target = [f32]>> Values<D> {
    /// Opens `run` for writing.
    #[inline(always)]
    pub fn write<S: Simd>(&mut self, run: Run<S>) -> LanesMut<'_, S> {
        let first = self.first(run, Reach { sideways: 0, below: 0, above: 0 }, self.data.len());
        LanesMut { run, start: self.data.as_mut_ptr().wrapping_add(first), borrow: PhantomData }
    }
}

/// Opens `run` in each of `fields`, as [`Values::along`] does.
#[inline(always)]
pub(crate) fn read_all<S: Simd, const N: usize>(
    fields: [&Field; N],
    run: Run<S>,
) -> [Lanes<'_, S>; N] {
    let mut all = [fields[0].along(run); N];
    // Iterators over both would not be inlined.
    for k in 1..N {
        all[k] = fields[k].along(run);
    }
    all
}

/// Opens `run` in each of `windows` for writing.
#[inline(always)]
pub(crate) fn write_all<'a, S: Simd, const N: usize>(
    windows: &'a mut [Window; N],
    run: Run<S>,
) -> [LanesMut<'a, S>; N] {
    // `map` is not always inlined, and then keeps the runs in memory.
    let mut all = MaybeUninit::<[LanesMut<'a, S>; N]>::uninit();
    for (k, window) in windows.iter_mut().enumerate() {
        // SAFETY: there are `N` windows.
        unsafe { all.as_mut_ptr().cast::<LanesMut<'a, S>>().add(k).write(window.write(run)) }
    }
    // SAFETY: the loop has written all of them.
    unsafe { all.assume_init() }
}

/// The positions of the ones in `bits`, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
