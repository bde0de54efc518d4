//! Forces that act on a few nodes of one solid.

use std::ops::{DerefMut, Range};

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, LANES, Plane, Rect};

/// A vector at each of [`LANES`] nodes in a row, from `(i, j)` on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub i: i32,
    pub j: i32,
    pub x: [f32; LANES],
    pub y: [f32; LANES],
}

/// What acts on one solid in this step, on its patch.
#[derive(Component, Clone, Debug, Default)]
pub(crate) struct Loads {
    /// Forces of contacts and anchors.
    pub forces: Vec<Block>,
    /// A velocity that moves this solid's outline alone, to keep it clear of others.
    pub drift: Vec<Block>,
    /// The compression that the area hold adds.
    pub swelling: f32,
    /// The parts of contacts and anchors that are too stiff to be held through a step.
    pub springs: Vec<Spring>,
}

/// A force that grows with the displacement of some nodes, solved for with the velocity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spring {
    /// How much each node's motion stretches it. It pulls them back in the same shares.
    pub nodes: Vec<((i32, i32), [f32; AXES])>,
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
    pub fn push(&mut self, node: (i32, i32), force: [f32; 2]) {
        push(&mut self.forces, node, force);
    }

    /// Likewise, a drift.
    pub fn push_drift(&mut self, node: (i32, i32), drift: [f32; 2]) {
        push(&mut self.drift, node, drift);
    }
}

fn push(blocks: &mut Vec<Block>, (i, j): (i32, i32), [x, y]: [f32; 2]) {
    let holds = |block: &Block| block.j == j && (0..LANES as i32).contains(&(i - block.i));
    if !blocks.last().is_some_and(holds) {
        blocks.push(Block { i, j, x: [0.0; LANES], y: [0.0; LANES] });
    }
    if let Some(block) = blocks.last_mut() {
        block.x[(i - block.i) as usize] += x;
        block.y[(i - block.i) as usize] += y;
    }
}

impl Block {
    /// Shares `weight` times each vector, moved by `(di, dj)`, among the four faces that meet at
    /// its node. Faces outside `within` get nothing.
    #[inline(always)]
    pub fn spread<D: DerefMut<Target = [f32]>>(
        &self,
        [along_x, along_y]: &mut [Plane<D>; 2],
        (di, dj): (i32, i32),
        weight: f32,
        within: Rect,
    ) {
        let (i, j, half) = (self.i + di, self.j + dj, weight / 2.0);
        for row in [j - 1, j].into_iter().filter(|row| within.rows().contains(row)) {
            add(along_x, (i, row), &self.x, half, within.columns());
        }
        if within.rows().contains(&j) {
            let mut faces = [0.0; LANES + 1];
            faces[..LANES].copy_from_slice(&self.y);
            faces[1..].iter_mut().zip(self.y).for_each(|(face, node)| *face += node);
            add(along_y, (i - 1, j), &faces, half, within.columns());
        }
    }
}

#[inline(always)]
fn add<D: DerefMut<Target = [f32]>, const N: usize>(
    field: &mut Plane<D>,
    (i, j): (i32, i32),
    values: &[f32; N],
    weight: f32,
    columns: Range<i32>,
) {
    let span = i.max(columns.start)..(i + N as i32).min(columns.end);
    let add_all = |to: &mut [f32], from: &[f32]| {
        to.iter_mut().zip(from).for_each(|(to, from)| *to += weight * from)
    };
    // The first arm has a known length, and becomes a few vector instructions.
    if span.len() == N {
        add_all(&mut field.row_mut(j, span)[..N], values);
    } else if !span.is_empty() {
        add_all(field.row_mut(j, span.clone()), &values[(span.start - i) as usize..]);
    }
}
