//! What is kept of each contact from step to step.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, PAIRS, TENSOR};

/// One place at which a solid touches something, as the solid feels it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Touch {
    pub with: Party,
    /// The middle of the contact, on the solid's patch.
    pub at: [f32; AXES],
    /// The force on the solid.
    pub force: [f32; AXES],
    /// This half's part of the stress, times the size of the box.
    pub virial: [f32; TENSOR],
    /// The least distance between the outlines; negative where they have crossed.
    pub gap: f32,
    /// How far the spring of static friction is stretched, as the wedge of the normal with that.
    pub slip: [f32; PAIRS],
}

impl Touch {
    /// The id of the other solid, if there is one and it is not the solid `own`.
    pub fn partner(&self, own: u64) -> Option<u64> {
        match self.with {
            Party::Solid(id) if id != own => Some(id),
            _ => None,
        }
    }

    /// The index of the contact among `others` that is the nearest with the same solid, or with
    /// anything rigid if this one is.
    pub fn nearest(&self, others: &[Touch]) -> Option<usize> {
        let is_rigid = |touch: &Touch| !matches!(touch.with, Party::Solid(_));
        let is_alike = |it: &Touch| it.with == self.with || (is_rigid(it) && is_rigid(self));
        let apart = |it: &Touch| it.at.minus(self.at).dot(it.at.minus(self.at));
        let alike = others.iter().enumerate().filter(|(_, it)| is_alike(it));
        alike.min_by(|a, b| apart(a.1).total_cmp(&apart(b.1))).map(|(index, _)| index)
    }

    /// The slip of this contact in the last step, whose contacts were `before`.
    pub fn last_slip(&self, before: &[Touch]) -> [f32; PAIRS] {
        self.nearest(before).map_or([0.0; PAIRS], |index| before[index].slip)
    }
}

/// All contacts of one solid.
#[derive(Component, Clone, Debug, Default)]
pub(crate) struct Touches(pub Vec<Touch>);

impl Touches {
    /// The number of other solids that the solid `own` touches.
    pub fn partners(&self, own: u64) -> usize {
        let mut ids: Vec<_> = self.0.iter().filter_map(|touch| touch.partner(own)).collect();
        ids.sort_unstable();
        ids.dedup();
        ids.len()
    }
}

/// Something that a solid can touch. The order is that of every sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Party {
    Solid(u64),
    Obstacle(usize),
    /// The axis across the side, and which of its ends.
    Side(usize, usize),
}

impl Party {
    /// Its kind and its number, as they are stored and sent.
    pub fn numbers(self) -> [u64; 2] {
        match self {
            Self::Solid(id) => [0, id],
            Self::Obstacle(index) => [1, index as u64],
            Self::Side(axis, end) => [2, (2 * axis + end) as u64],
        }
    }

    pub fn from_numbers(numbers: [u64; 2]) -> Option<Self> {
        match numbers {
            [0, id] => Some(Self::Solid(id)),
            [1, index] => Some(Self::Obstacle(index.try_into().ok()?)),
            [2, side] if side < 2 * AXES as u64 => {
                Some(Self::Side(side as usize / 2, side as usize % 2))
            }
            _ => None,
        }
    }
}
