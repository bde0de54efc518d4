//! Asking for values before they are read.
//!
//! The patches of many solids do not fit a core's cache, and each is over before the processor has
//! seen that it is being read in order. Asked for together, its lines come in the time of a few.

#![allow(unsafe_code)]

use std::ops::{Deref, Range};

use super::{LANES, Node, Rect, Values};

/// More nodes than this would push each other out of the cache, and the processor finds them itself.
const MOST: usize = 4096;

impl<D: Deref<Target = [f32]>> Values<D> {
    /// Starts to fetch some slabs of a patch on `rect`.
    #[inline]
    pub fn prefetch_stretch(&self, rect: Rect, slabs: Range<i32>) {
        let part = rect.intersection(rect.with(1, slabs));
        if part.count() <= MOST {
            self.prefetch_from(part.low, part.count());
        }
    }

    /// Starts to fetch some `nodes` of the grid.
    #[inline]
    pub fn prefetch(&self, nodes: Rect) {
        if nodes.count() <= MOST {
            nodes.rows().for_each(|row| self.prefetch_from(row.at(nodes.low[0]), nodes.width()));
        }
    }

    #[inline(always)]
    fn prefetch_from(&self, first: Node, count: usize) {
        // A guest may lack the first of them.
        let (first, lanes) = (self.offset(first), LANES as isize);
        for line in first.div_euclid(lanes)..(first + count as isize + lanes - 1).div_euclid(lanes)
        {
            prefetch(self.data.as_ptr().wrapping_offset(line * lanes));
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn prefetch(address: *const f32) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 has the instruction, and no address makes it fault.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) fn prefetch(_: *const f32) {}
