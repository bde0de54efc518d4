//! What the parts of a solute's step share.

use super::space::grid::{AXES, Axial, Field, Multigrid, Node};
use crate::scene::limits;

/// Concentrations under this are dropped. A processor is slow on numbers near its least.
pub(super) const TRACE: f32 = 1e-32;

/// Holds nothing from one step to the next.
pub(crate) struct Workspace {
    pub grid: Multigrid,
    pub faces: [Field; AXES],
    pub cells: [Field; 2],
    pub(super) reactions: Vec<Reaction>,
}

/// A face on a side of the box.
pub(super) struct Port {
    pub axis: usize,
    pub end: usize,
    pub face: Node,
    /// The concentration that is held there.
    pub held: Option<f32>,
    /// Whether the flow decides the velocity there.
    pub is_open: bool,
}

impl Port {
    pub fn cell(&self) -> Node {
        self.face.toward(self.axis, -(self.end as i32))
    }
}

pub(super) fn is_sound(concentration: f32) -> bool {
    (0.0..=limits::CONCENTRATION as f32).contains(&concentration)
}

/// In a step a cell gains `gain`, and loses `sink` times its new concentration.
pub(super) struct Reaction {
    pub gain: Field,
    pub sink: Field,
}

impl Reaction {
    pub fn new(size: [i32; AXES]) -> Self {
        Self { gain: Field::grid(size), sink: Field::grid(size) }
    }
}
