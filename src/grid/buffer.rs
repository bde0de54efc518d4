//! The memory of a field.
//!
//! A rank reserves addresses for the whole grid, but the system gives memory only to the pages that
//! are touched. So indices are the same on all ranks, and another's slab can be put where it belongs.
//!
//! Large fields ask for huge pages. A kernel reads dozens of them at once, and with small pages it
//! would spend a tenth of its time on looking those up.

#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::{MmapMut, MmapOptions};

use super::{AXES, LANES};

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
    Heap(Vec<CacheLine>),
    Mapped {
        pages: MmapMut,
        /// The values that count, which are all that a copy gets.
        kept: Range<usize>,
        /// The bytes of `pages` that it holds on to for those.
        held: Range<usize>,
    },
}

/// The size of a huge page, in bytes.
const HUGE_PAGE: usize = 2 << 20;

/// The values from which a patch keeps room to grow.
const LARGE: usize = 1 << 13;

// SAFETY: it owns its values, as a `Vec` does.
unsafe impl Send for Buffer {}
// SAFETY: likewise.
unsafe impl Sync for Buffer {}

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; LANES]);

/// Another number of lines below `most` each time. Those in a row differ by three within a small page.
fn next_skip(len: usize, most: usize) -> usize {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    if len > 1 << 14 { MADE.fetch_add(1, Ordering::Relaxed).wrapping_mul(67) % most } else { 0 }
}

impl Buffer {
    fn new(memory: Memory, skip: usize, len: usize) -> Self {
        let mut buffer = Self { values: NonNull::from(&mut [][..]), memory, skip };
        buffer.find_values(len);
        buffer
    }

    fn find_values(&mut self, len: usize) {
        let all: &mut [f32] = match &mut self.memory {
            Memory::Heap(lines) => bytemuck::cast_slice_mut(lines),
            Memory::Mapped { pages, .. } => bytemuck::cast_slice_mut(pages),
        };
        self.values = NonNull::from(&mut all[self.skip * LANES..][..len.next_multiple_of(LANES)]);
    }

    pub(super) fn zeros(len: usize) -> Self {
        if len * size_of::<f32>() >= 2 * HUGE_PAGE {
            return Self::sparse(len, 0..len.next_multiple_of(LANES));
        }
        let skip = next_skip(len, 64);
        Self::new(Memory::Heap(vec![CacheLine::default(); skip + len.div_ceil(LANES)]), skip, len)
    }

    /// Zeros of which only those `kept`, and any others that are touched, take memory.
    pub(super) fn sparse(len: usize, kept: Range<usize>) -> Self {
        Self::dense_from(len, kept.start, kept)
    }

    /// The same, where those that are kept before the `first` may well stay untouched.
    pub(super) fn dense_from(len: usize, first: usize, kept: Range<usize>) -> Self {
        const LINE: usize = size_of::<CacheLine>();
        // Within a huge page the sets of the second-level cache repeat too, some 1,024 lines apart.
        let stagger = next_skip(len, 1024) * LINE;
        let bytes = HUGE_PAGE + stagger + len.div_ceil(LANES) * LINE;
        let pages = MmapOptions::new().len(bytes).no_reserve_swap().map_anon();
        let pages = pages.expect("there are no addresses left for the grid; lift `ulimit -v`");
        // The first comes just after the start of a huge page.
        let lead = (pages.as_ptr().addr() + first / LANES * LINE).wrapping_neg() % HUGE_PAGE;
        let held = lead + kept.start / LANES * LINE..lead + stagger + kept.end * size_of::<f32>();
        advise(&pages, held.clone());
        Self::new(Memory::Mapped { pages, kept, held }, (lead + stagger) / LINE, len)
    }

    /// Makes other values those that count, and forgets the rest.
    pub(super) fn keep(&mut self, values: Range<usize>) {
        let Memory::Mapped { pages, kept, held } = &mut self.memory else { return };
        let [start, end] =
            [values.start, values.end].map(|k| (self.skip * LANES + k) * size_of::<f32>());
        // To give back a part of a huge page would break it into small ones.
        let beyond = |byte: usize| (pages.as_ptr().addr() + byte) % HUGE_PAGE;
        let around = start.saturating_sub(beyond(start))..end + HUGE_PAGE - beyond(end);
        *held = held.start.clamp(around.start, start)..held.end.clamp(end, around.end);
        *kept = values;
        advise(pages, held.clone());
        self.forget_others();
    }

    /// Gives back the memory of all values if it can. They may then be zero.
    pub(super) fn forget(&mut self) {
        if let Memory::Mapped { pages, .. } = &mut self.memory {
            give_back(pages, 0..pages.len());
        }
    }

    /// Gives back the memory of the values that do not count, which may then be zero.
    pub(super) fn forget_others(&mut self) {
        if let Memory::Mapped { pages, held, .. } = &mut self.memory {
            give_back(pages, 0..held.start);
            give_back(pages, held.end..pages.len());
        }
    }

    /// The values that count.
    pub(super) fn kept(&self) -> Range<usize> {
        match &self.memory {
            Memory::Heap(_) => 0..self.len(),
            Memory::Mapped { kept, .. } => kept.clone(),
        }
    }

    /// Makes room for `len` values, which are then whatever the memory held.
    pub(super) fn resize(&mut self, len: usize) {
        let count = self.skip + len.div_ceil(LANES);
        let is_alike = self.len() == len;
        match &mut self.memory {
            Memory::Heap(lines) => {
                // Patches breathe by a row or a column, and doubling would waste half of their memory.
                // But one thread moves a large one while the others wait, and the plane has room for it.
                let spare = if AXES == 2 && len >= LARGE { count / 4 } else { 0 };
                if count > lines.capacity() {
                    lines.reserve_exact(count + spare - lines.len());
                }
                lines.resize(count, CacheLine::default());
                self.find_values(len);
            }
            Memory::Mapped { .. } if is_alike => {}
            Memory::Mapped { .. } => *self = Self::zeros(len),
        }
    }
}

/// Asks for huge pages in the bytes that are `used`, and for none elsewhere: one borrowed row would
/// take a whole one. A system that does not know the advice has none.
#[cfg(target_os = "linux")]
fn advise(pages: &MmapMut, used: Range<usize>) {
    _ = pages.advise(memmap2::Advice::NoHugePage);
    // Each piece with other advice counts towards the system's limit of mappings.
    if used.len() >= HUGE_PAGE {
        _ = pages.advise_range(memmap2::Advice::HugePage, used.start, used.len());
    }
}

#[cfg(not(target_os = "linux"))]
fn advise(_: &MmapMut, _: Range<usize>) {}

/// Returns to the system the whole pages among some bytes, which then read as zeros.
#[cfg(target_os = "linux")]
fn give_back(pages: &mut MmapMut, bytes: Range<usize>) {
    /// No system has larger small pages.
    const PAGE: usize = 1 << 16;
    let first = pages.as_ptr().addr();
    let start = (first + bytes.start).next_multiple_of(PAGE) - first;
    let end = ((first + bytes.end) / PAGE * PAGE).saturating_sub(first);
    if start < end {
        // SAFETY: this is as a write of zeros, for which the borrow is exclusive.
        _ = unsafe {
            pages.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, start, end - start)
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn give_back(_: &mut MmapMut, _: Range<usize>) {}

impl Default for Buffer {
    fn default() -> Self {
        Self::new(Memory::Heap(Vec::new()), 0, 0)
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        let mut copy = match &self.memory {
            Memory::Heap(_) => {
                let mut lines = Vec::with_capacity(self.skip + self.len() / LANES);
                lines.resize(self.skip, CacheLine::default());
                lines.extend_from_slice(bytemuck::cast_slice(self));
                return Self::new(Memory::Heap(lines), self.skip, self.len());
            }
            Memory::Mapped { kept, .. } => Self::sparse(self.len(), kept.clone()),
        };
        copy[self.kept()].copy_from_slice(&self[self.kept()]);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        if [&*self, other].iter().all(|it| it.kept().len() == it.len()) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_has_the_values_that_are_kept_whichever_memory_it_had() {
        let large = HUGE_PAGE / 2 + 5;
        let kinds =
            || [Buffer::zeros(40), Buffer::zeros(large), Buffer::sparse(large, 24..large / 3)];
        for mut from in kinds() {
            let kept = from.kept();
            (1..).zip(&mut from[kept.clone()]).for_each(|(k, value)| *value = k as f32);
            for mut to in kinds().into_iter().chain([from.clone()]) {
                to.clone_from(&from);
                assert!(to[..] == from[..] && to.kept() == kept);
                assert!(to.as_ptr().cast::<CacheLine>().is_aligned());
            }
        }
    }

    #[test]
    fn the_values_that_count_outlast_every_change_of_which_they_are() {
        let len = 3 * HUGE_PAGE;
        let mut buffer = Buffer::sparse(len, 1000..len / 2);
        for kept in [len / 3..len - 5, 7..len / 3 + 9, 0..len, len / 2..len / 2 + 3, len..len] {
            buffer.fill(1.0);
            buffer.keep(kept.clone());
            assert!(buffer.kept() == kept && buffer[kept.clone()].iter().all(|&it| it == 1.0));
            let left = buffer.iter().filter(|&&it| it == 1.0).count();
            assert!(left < kept.len() + HUGE_PAGE || !cfg!(target_os = "linux"));
        }
    }
}
