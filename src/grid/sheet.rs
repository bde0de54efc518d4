//! Values of any type on a few nodes, such as those of one side of the box.

use std::ops::{Index, IndexMut, Range};

use super::algebra::Node;
use super::patch::{Rect, Row};
use crate::ranks;

/// A value for each node of a box. Any other node has that of the nearest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sheet<T> {
    rect: Rect,
    /// The nodes that have a value of their own: all, those of the first slab, or the first alone.
    stored: Rect,
    values: Vec<T>,
}

impl<T> Default for Sheet<T> {
    fn default() -> Self {
        Self { rect: Rect::default(), stored: Rect::default(), values: Vec::new() }
    }
}

impl<T> Sheet<T> {
    pub fn new(rect: Rect, value: impl FnMut(Node) -> T) -> Self {
        Self::by_slabs(rect, false, value)
    }

    /// The same, but if its slabs `are_alike` only the first is found and kept. A side along y reaches
    /// past all ranks, and may have far more faces than one of them has cells.
    pub fn by_slabs(rect: Rect, are_alike: bool, value: impl FnMut(Node) -> T) -> Self {
        let stored = if are_alike { rect.first_slab() } else { rect };
        Self { rect, stored, values: stored.nodes().map(value).collect() }
    }

    /// The same sheet, which keeps one value if all are that.
    pub fn compacted(mut self) -> Self
    where
        T: PartialEq,
    {
        if self.values.len() > 1 && self.values.is_sorted_by(T::eq) {
            self.stored = Rect::one(self.rect.low);
            self.values.truncate(1);
        }
        self
    }

    /// Whether it keeps one slab at most.
    pub fn are_slabs_alike(&self) -> bool {
        self.stored.slabs().len() <= 1
    }

    pub fn rect(&self) -> Rect {
        self.rect
    }

    /// Those that it keeps, in the order of their nodes.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// Each node with its value.
    pub fn iter(&self) -> impl Iterator<Item = (Node, &T)> {
        self.rect.nodes().zip(self.values.iter().cycle())
    }

    /// Those in this rank's slabs.
    pub fn own(&self) -> impl Iterator<Item = (Node, &T)> {
        self.within(ranks::own())
    }

    /// Those in some slabs.
    pub fn within(&self, slabs: Range<i32>) -> impl Iterator<Item = (Node, &T)> {
        let part = self.rect.with(1, ranks::shared(&self.rect.slabs(), &slabs));
        let first = if part.is_empty() { 0 } else { self.number(part.low) };
        part.nodes().zip(self.values[first..].iter().cycle())
    }

    /// As indexing, but `None` if it has no nodes.
    pub fn get(&self, node: Node) -> Option<&T> {
        (!self.values.is_empty()).then(|| &self[node])
    }

    /// The place among its values of that for `node`.
    #[inline(always)]
    fn number(&self, node: Node) -> usize {
        if self.values.len() == 1 { 0 } else { self.stored.number(self.stored.nearest(node)) }
    }

    /// The values that it keeps of its row that is nearest to `row`.
    #[inline(always)]
    pub fn row(&self, row: Row) -> &[T] {
        let first = self.number(row.at(self.rect.low[0]));
        &self.values[first..][..self.stored.width()]
    }
}

impl<T> Index<Node> for Sheet<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: Node) -> &T {
        &self.values[self.number(node)]
    }
}

impl<T> IndexMut<Node> for Sheet<T> {
    fn index_mut(&mut self, node: Node) -> &mut T {
        let number = self.number(node);
        &mut self.values[number]
    }
}

#[cfg(test)]
mod tests {
    use super::super::per_axis;
    use super::*;

    #[test]
    fn a_compacted_sheet_has_the_same_values_and_keeps_one_only_if_all_are_that() {
        let rect = Rect::new(per_axis!(axis => [-2..5, 3..6, 1..4][axis].clone()));
        for odd in rect.nodes().map(Some).chain([None]) {
            let sheet = Sheet::new(rect, |node| Some(node) == odd);
            let compact = sheet.clone().compacted();
            assert!(rect.grown(1).nodes().all(|node| compact[node] == sheet[node]));
            assert!(compact.iter().eq(sheet.iter()) && compact.within(4..9).eq(sheet.within(4..9)));
            assert_eq!(compact.values().len(), odd.map_or(1, |_| rect.count()));
        }
    }
}
