//! What one of many ranks has of a frame.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Its fields hold only some rows along y, its solids are those that show in them, and its obstacles
/// are cut off a little beyond them. Only the first rank has the marks of contacts and anchors.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// The rows of cells that it answers for.
    pub own: Range<usize>,
    /// Those that its fields hold, with two more on each side.
    pub held: Range<usize>,
    /// For each piece of an obstacle, the rows of its nodes whose outline this rank answers for.
    pub obstacle_rows: Vec<Range<usize>>,
    /// The name of each solid that it answers for, by id.
    pub names: BTreeMap<u64, String>,
    /// Of the solids of all ranks: the mean radius in cells, and the materials.
    pub radius: f64,
    pub materials: BTreeSet<String>,
}
