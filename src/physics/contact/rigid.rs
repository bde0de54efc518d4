//! The walls and obstacles near a solid, as one level set: where they overlap they repel only once.

use super::press::Weights;
use super::space::grid::{AXES, Field, Node, Rect, per_axis};
use super::space::physics::boundary::{Barrier, Seams, Sides};
use super::space::physics::state::{Blur, Party, Touch};

/// A union on one solid's patch.
#[derive(Default)]
pub(super) struct Rigid {
    pub phi: Field,
    /// At each node, the place in `parties` of the nearest.
    pub nearest: Field,
    /// Each with the nodes that it is near.
    pub parties: Vec<(Party, Rect)>,
    patch: Rect,
    far: f32,
}

impl Rigid {
    pub fn start(&mut self, patch: Rect, blur: Blur) {
        self.parties.clear();
        (self.patch, self.far) = (patch, blur.far());
    }

    /// Adds a party whose level set is `distance` on the nodes of `rect`.
    pub fn add(&mut self, party: Party, rect: Rect, distance: impl Fn(Node) -> f32) {
        let rect = rect.intersection(self.patch);
        if rect.is_empty() {
            return;
        }
        if self.parties.is_empty() {
            self.phi.reset(self.patch, self.far);
            self.nearest.reset(self.patch, -1.0);
        }
        let number = self.parties.iter().position(|known| known.0 == party).unwrap_or_else(|| {
            self.parties.push((party, rect));
            self.parties.len() - 1
        });
        self.parties[number].1 = self.parties[number].1.union(rect);
        for row in rect.rows() {
            let nodes = self.phi.row_mut(row, rect.columns()).iter_mut().zip(rect.columns());
            for ((phi, i), nearest) in nodes.zip(self.nearest.row_mut(row, rect.columns())) {
                let distance = distance(row.at(i)).max(-self.far);
                if distance < *phi {
                    (*phi, *nearest) = (distance, number as f32);
                } else if distance == *phi && matches!(party, Party::Side(..)) {
                    // On the diagonal of a corner, neither side may be favoured.
                    *nearest = -1.0;
                }
            }
        }
    }

    /// Leaves out the nodes that `is_spared`.
    pub fn spare(&mut self, is_spared: impl Fn(Node) -> bool) {
        for node in
            self.parties.iter().flat_map(|party| party.1.nodes()).filter(|&node| is_spared(node))
        {
            self.nearest[node] = -1.0;
        }
    }

    /// The velocity at any place of the obstacle that bears the most of a contact, if any moves.
    pub fn velocity(
        &self,
        weights: &Weights,
        barrier: &Barrier,
        seams: &Seams,
    ) -> Option<impl Fn([f32; AXES]) -> [f32; AXES] + Copy + use<>> {
        let nodes = barrier.moves().then(|| weights.nodes[0].iter())?;
        let &(heaviest, _) = nodes.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (Party::Obstacle(index), _) = *self.parties.get(self.nearest[heaviest] as usize)?
        else {
            return None;
        };
        let (drive, seams) = (barrier.drives[index], *seams);
        Some(move |place: [f32; AXES]| {
            drive.at(seams.nearest(per_axis!(axis => place[axis] - drive.centre[axis] as f32)))
        })
    }

    /// What pushes as one: each side, and all obstacles together. Each comes with a party that
    /// stands for it, the nodes that it is near, and its first and last place in `parties`.
    pub fn groups(&self) -> impl Iterator<Item = (Party, Rect, [f32; 2])> {
        let is_obstacle = |it: &(Party, Rect)| matches!(it.0, Party::Obstacle(_));
        self.parties.chunk_by(move |a, b| is_obstacle(a) && is_obstacle(b)).scan(0, |end, group| {
            let rect = group.iter().fold(group[0].1, |all, it| all.union(it.1));
            *end += group.len();
            Some((group[0].0, rect, [*end - group.len(), *end - 1].map(|place| place as f32)))
        })
    }

    /// Adds a group's `touch` to `touches`, shared among the parties that are nearest to its nodes.
    pub fn share(&self, touch: Touch, weights: &Weights, touches: &mut Vec<Touch>) {
        for (number, &(with, _)) in self.parties.iter().enumerate() {
            let own = weights.nodes[0].iter().filter(|it| self.nearest[it.0] == number as f32);
            let share = own.map(|it| it.1).sum::<f32>() / weights.totals[0];
            if share > 0.0 {
                let (force, virial) =
                    (touch.force.map(|it| it * share), touch.virial.map(|it| it * share));
                touches.push(Touch { with, force, virial, ..touch });
            }
        }
    }

    /// Adds the parts of the box's sides that stop solids.
    pub fn add_sides(&mut self, seams: &Seams, sides: &Sides, margin: i32) {
        for (axis, end) in seams.sides() {
            let (at, inward) = if end == 0 { (0, 1.0) } else { (seams.size[axis], -1.0) };
            let near = self.patch.with(axis, at - margin..at + margin + 1);
            if near.intersection(self.patch.grown(-margin)).is_empty() {
                continue;
            }
            self.add(Party::Side(axis, end), near, |node| {
                let (depth, aside) =
                    ((node[axis] - at) as f32 * inward, sides.to_wall(axis, end, node));
                if aside > 0.0 { (depth.max(0.0).powi(2) + aside * aside).sqrt() } else { depth }
            });
        }
    }
}
