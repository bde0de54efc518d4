//! The memory of a field.
//!
//! A rank reserves addresses for the whole grid, but the system gives memory only to the pages that
//! are touched. So indices are the same on all ranks, and another's slab can be put where it belongs.

#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::{MmapMut, MmapOptions};

use super::LANES;

/// Values that start on a cache line.
#[derive(Debug)]
pub(crate) struct Buffer {
    /// They lie in `memory`, which nothing else reads or writes.
    values: NonNull<[f32]>,
    memory: Memory,
    /// Unused lines at the start. Large allocations all begin at the same place in a page, so
    /// without these the rows that a kernel reads together would fight for the same cache sets.
    skip: usize,
}

#[derive(Debug)]
enum Memory {
    Whole(Vec<CacheLine>),
    /// With the values that count, which are all that a copy gets.
    Sparse(MmapMut, Range<usize>),
}

// SAFETY: it owns its values, as a `Vec` does.
unsafe impl Send for Buffer {}
// SAFETY: likewise.
unsafe impl Sync for Buffer {}

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; LANES]);

fn next_skip(len: usize) -> usize {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    if len > 1 << 14 { MADE.fetch_add(1, Ordering::Relaxed) * 3 % 64 } else { 0 }
}

impl Buffer {
    fn new(memory: Memory, skip: usize) -> Self {
        let mut buffer = Self { values: NonNull::from(&mut [][..]), memory, skip };
        buffer.find_values();
        buffer
    }

    fn find_values(&mut self) {
        let all: &mut [f32] = match &mut self.memory {
            Memory::Whole(lines) => bytemuck::cast_slice_mut(lines),
            Memory::Sparse(pages, _) => bytemuck::cast_slice_mut(pages),
        };
        self.values = NonNull::from(&mut all[self.skip * LANES..]);
    }

    pub(super) fn zeros(len: usize) -> Self {
        let skip = next_skip(len);
        Self::new(Memory::Whole(vec![CacheLine::default(); skip + len.div_ceil(LANES)]), skip)
    }

    /// Zeros of which only those `kept`, and any others that are touched, take memory.
    pub(super) fn sparse(len: usize, kept: Range<usize>) -> Self {
        let skip = next_skip(len);
        let bytes = (skip + len.div_ceil(LANES)) * size_of::<CacheLine>();
        let pages = MmapOptions::new().len(bytes).no_reserve_swap().map_anon();
        let pages = pages.expect("there are no addresses left for the grid; lift `ulimit -v`");
        // One borrowed row would take a huge page. A system that does not know the advice has none.
        #[cfg(target_os = "linux")]
        for outside in [0..kept.start, kept.end..len] {
            let [start, length] = [outside.start, outside.len()].map(|it| it * size_of::<f32>());
            _ = pages.advise_range(memmap2::Advice::NoHugePage, start, length);
        }
        Self::new(Memory::Sparse(pages, kept), skip)
    }

    /// The values that count.
    pub(super) fn kept(&self) -> Range<usize> {
        match &self.memory {
            Memory::Whole(_) => 0..self.len(),
            Memory::Sparse(_, kept) => kept.clone(),
        }
    }

    /// Makes room for `len` values, which are then whatever the memory held.
    pub(super) fn resize(&mut self, len: usize) {
        let count = self.skip + len.div_ceil(LANES);
        let is_alike = self.len() == len;
        match &mut self.memory {
            Memory::Whole(lines) => {
                // Patches breathe by a row or a column, and doubling would waste half of their memory.
                lines.reserve_exact(count.saturating_sub(lines.len()));
                lines.resize(count, CacheLine::default());
                self.find_values();
            }
            Memory::Sparse(..) if is_alike => {}
            Memory::Sparse(..) => *self = Self::zeros(len),
        }
    }
}

impl Default for Buffer {
    fn default() -> Self {
        Self::new(Memory::Whole(Vec::new()), 0)
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        let mut copy = match &self.memory {
            Memory::Whole(_) => {
                let mut lines = Vec::with_capacity(self.skip + self.len() / LANES);
                lines.resize(self.skip, CacheLine::default());
                lines.extend_from_slice(bytemuck::cast_slice(self));
                return Self::new(Memory::Whole(lines), self.skip);
            }
            Memory::Sparse(_, kept) => Self::sparse(self.len(), kept.clone()),
        };
        copy[self.kept()].copy_from_slice(&self[self.kept()]);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        if let (Memory::Whole(_), Memory::Whole(_)) = (&self.memory, &other.memory) {
            self.resize(other.len());
            return self.copy_from_slice(other);
        }
        // The old memory goes first.
        *self = Self::default();
        *self = other.clone();
    }
}

impl Deref for Buffer {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        // SAFETY: `find_values` follows every change of `memory`, and moving that moves no value.
        unsafe { self.values.as_ref() }
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { self.values.as_mut() }
    }
}
