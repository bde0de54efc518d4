//! Forces that act on a few nodes of one solid.

use std::ops::{Deref, DerefMut, Range};

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{AXES, Axial, LANES, Node, Rect, Row, Values, Vector, each_axis, others};

/// A vector at each of [`LANES`] nodes in a row, from `node` on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub node: Node,
    pub parts: [[f32; LANES]; AXES],
}

/// A list of those, which knows the slabs that they lie in. A thread that has none of these so need not
/// fetch it from another's cache. No block may be moved.
#[derive(Clone, Debug, Default)]
pub(crate) struct Blocks {
    all: Vec<Block>,
    slabs: Range<i32>,
}

impl Blocks {
    #[inline(always)]
    pub fn push(&mut self, block: Block) {
        let (j, known) = (block.node[1], &self.slabs);
        self.slabs =
            if self.all.is_empty() { j..j + 1 } else { known.start.min(j)..known.end.max(j + 1) };
        self.all.push(block);
    }

    pub fn clear(&mut self) {
        self.all.clear();
    }

    /// Those in some `slabs`.
    #[inline(always)]
    pub fn within(&self, slabs: Range<i32>) -> impl Iterator<Item = &Block> {
        let are_near = slabs.start < self.slabs.end && self.slabs.start < slabs.end;
        let near = if are_near { &self.all[..] } else { &[] };
        near.iter().filter(move |block| slabs.contains(&block.node[1]))
    }

    /// Adds a vector at one node. Nodes should come row by row.
    fn add(&mut self, node: Node, vector: [f32; AXES]) {
        let lane = |block: &Block| (node[0] - block.node[0]) as usize;
        let holds = |block: &Block| Row::of(block.node) == Row::of(node) && lane(block) < LANES;
        if !self.last().is_some_and(holds) {
            self.push(Block { node, parts: [[0.0; LANES]; AXES] });
        }
        if let Some(block) = self.last_mut() {
            let lane = lane(block);
            each_axis!(axis => block.parts[axis][lane] += vector[axis]);
        }
    }
}

impl Deref for Blocks {
    type Target = [Block];

    fn deref(&self) -> &[Block] {
        &self.all
    }
}

impl DerefMut for Blocks {
    fn deref_mut(&mut self) -> &mut [Block] {
        &mut self.all
    }
}

/// What acts on one solid in this step, on its patch.
#[derive(Component, Clone, Debug, Default)]
pub(crate) struct Loads {
    /// Forces of contacts and anchors.
    pub forces: Blocks,
    /// A velocity that moves this solid's outline alone, to keep it clear of others.
    pub drift: Blocks,
    /// The compression that the area hold adds.
    pub swelling: f32,
    /// The parts of contacts and anchors that are too stiff to be held through a step.
    pub springs: Vec<Spring>,
}

/// A force that grows with the displacement of some nodes, solved for with the velocity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spring {
    /// How much each node's motion stretches it. It pulls them back in the same shares.
    pub nodes: Vec<(Node, [f32; AXES])>,
    pub stiffness: f32,
    /// How fast the nodes may stretch it with no force.
    pub rate: f32,
    /// A guess of its force.
    pub force: f32,
    /// The anchor that it is of, and which of that one's springs.
    pub anchor: Option<(usize, usize)>,
    /// If it clamps its one node to a side: what turns its force into the shear stress there.
    pub clamp: Option<f32>,
}

impl Loads {
    /// Adds a force at one node. Nodes should come row by row.
    pub fn push(&mut self, node: Node, force: [f32; AXES]) {
        self.forces.add(node, force);
    }

    /// Likewise, a drift.
    pub fn push_drift(&mut self, node: Node, drift: [f32; AXES]) {
        self.drift.add(node, drift);
    }
}

impl Block {
    /// Shares `weight` times each vector, moved `by`, among the faces that meet at its node.
    /// Faces outside `within` get nothing.
    #[inline(always)]
    pub fn spread<S: Simd, D: DerefMut<Target = [f32]>>(
        &self,
        simd: S,
        fields: &mut [Values<D>; AXES],
        by: Node,
        weight: f32,
        within: Rect,
    ) {
        let (node, share) = (self.node.plus(by), weight / (1 << (AXES - 1)) as f32);
        each_axis!(axis => {
            let back = |rect: Rect, other: usize| rect.with(other, node[other] - 1..node[other] + 1);
            let faces = others(axis).into_iter().fold(Rect::one(node), back);
            let own = Vector::load_array(simd, self.parts[axis]);
            let sums = if axis == 0 { own } else { own + own.shift_elements_right::<1>(0.0) };
            for row in faces.intersection(within).rows() {
                let (to, first) = (&mut fields[axis], row.at(faces.low[0]));
                add(to, first, &sums.to_array(), share, within.columns());
                if axis != 0 {
                    let last = [self.parts[axis][LANES - 1]];
                    add(to, first.toward(0, LANES as i32), &last, share, within.columns());
                }
            }
        });
    }
}

#[inline(always)]
fn add<D: DerefMut<Target = [f32]>, const N: usize>(
    field: &mut Values<D>,
    first: Node,
    values: &[f32; N],
    weight: f32,
    columns: Range<i32>,
) {
    let (i, row) = (first[0], Row::of(first));
    let span = i.max(columns.start)..(i + N as i32).min(columns.end);
    let add_all = |to: &mut [f32], from: &[f32]| {
        to.iter_mut().zip(from).for_each(|(to, from)| *to += weight * from)
    };
    // The first arm has a known length, and becomes a few vector instructions.
    if span.len() == N {
        add_all(&mut field.row_mut(row, span)[..N], values);
    } else if !span.is_empty() {
        add_all(field.row_mut(row, span.clone()), &values[(span.start - i) as usize..]);
    }
}
