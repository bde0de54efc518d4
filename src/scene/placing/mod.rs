//! Turns fills into solids.

mod beads;
mod filling;
mod packed;
mod relax;

use super::error::Mistakes;
use super::space::{Body, Crowd, Space, label};
use super::{Fill, Pattern, Scene, SceneError, Solid};
use filling::Filling;

impl Scene {
    /// Every solid at t = 0, in order of id: `solids`, then those of each fill.
    ///
    /// Tables and grids are placed first, random fills in the room that is left, and packed ones last.
    /// It fails if the scene is [not valid](Self::validate) or a fill finds no room.
    pub fn place_solids(&self) -> Result<Vec<Solid>, SceneError> {
        self.validate()?;
        let space = Space::of(self);
        let mut crowd = Crowd::new(space, self.nominal_solids().map(|group| group.1).sum());
        for (index, obstacle) in self.obstacles.iter().enumerate() {
            let label = label(format!("obstacles[{index}]"), &obstacle.name);
            crowd.add(Body::of_obstacle(obstacle, self), label);
        }
        for (index, solid) in self.solids.iter().enumerate() {
            crowd.add(Body::of_solid(solid), label(format!("solids[{index}]"), &solid.name));
        }

        let start = |(index, fill)| Filling::new(index, fill, space);
        let mut fillings: Vec<_> = self.fills.iter().enumerate().map(start).collect();
        let mut mistakes = Mistakes::default();
        for filling in &mut fillings {
            filling
                .list(self, &mut crowd)
                .unwrap_or_else(|cause| mistakes.add(filling.path(), cause));
        }
        for filling in &mut fillings {
            if let Some((parts, jitter)) = filling.fill.pattern.grid()
                && let Err(cause) = filling.grid(parts, jitter, self, &mut crowd)
            {
                mistakes.add(filling.path(), cause);
            }
        }
        for filling in &mut fillings {
            if let Pattern::Random { count, .. } = filling.fill.pattern
                && let Err(cause) = filling.scatter(count, self, &mut crowd)
            {
                mistakes.add(filling.path(), cause);
            }
        }
        packed::pack(&mut fillings, self, &crowd, &mut mistakes);
        for filling in &fillings {
            let size = filling.solids.iter().find_map(|solid| solid.grow).map(|grow| grow.from);
            if let Some(size) = size.filter(|_| self.materials[&filling.fill.material].rigid) {
                let cause = format!(
                    "rigid solids cannot be squeezed in, and these fit only at {size:.3} of their size"
                );
                let field = filling.fill.pattern.fraction().unwrap_or_default().1;
                mistakes.add(
                    filling.path(),
                    format!("{cause}; lower `{field}`, or raise `domain.cells`"),
                );
            }
        }
        mistakes.into_result()?;
        let filled = fillings.into_iter().flat_map(|filling| filling.solids);
        Ok(self.solids.iter().cloned().chain(filled).collect())
    }

    /// Each solid, and a typical one of each fill, with how many it stands for. Nothing is placed.
    pub(crate) fn nominal_solids(&self) -> impl Iterator<Item = (Solid, usize)> {
        let domain = Space::of(self).bounds;
        let typical = move |fill: &Fill| {
            let middle = fill.bounds(domain).middle();
            match fill.pattern {
                Pattern::Table { .. } => fill.listed().map(|(_, solid, _)| (solid, 1)).collect(),
                _ => {
                    vec![(fill.solid(middle, (fill.axis(), 0.0), 1.0), fill.nominal_count(domain))]
                }
            }
        };
        self.solids
            .iter()
            .map(|solid| (solid.clone(), 1))
            .chain(self.fills.iter().flat_map(typical))
    }
}
