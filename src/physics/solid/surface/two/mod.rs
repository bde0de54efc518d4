//! The outline of a solid in the plane: a polygon.

mod redistance;
mod topology;
mod trace;

use super::space;

pub(crate) use trace::{Facet, normal, trace};

use space::grid::{Field, Rect};
use space::physics::state::{Body, Cause, LevelSet};

/// How far from the outline φ must follow the reference map.
pub(crate) const PINNED: f32 = 1.75;

/// One thread's memory for rebuilding level sets.
#[derive(Default)]
pub(crate) struct Surface {
    segments: Vec<Facet>,
    /// The Euler number of those.
    turns: i32,
    spare: Vec<Facet>,
    squares: Field,
}

impl Surface {
    /// Makes the φ of `set` the distance, up to `far`, to where `phi` is zero once `pin` has changed
    /// it. Returns false, and leaves `set` alone, if that is nowhere.
    pub fn rebuild(
        &mut self,
        (phi, rect): (&mut Field, Rect),
        pin: impl FnOnce(&mut Field),
        set: &mut LevelSet,
        far: f32,
    ) -> bool {
        pin(phi);
        self.turns = trace::trace_and_count(phi, rect, [&mut self.segments, &mut self.spare]);
        if self.segments.is_empty() {
            return false;
        }
        set.rect = rect;
        redistance::redistance(&self.segments, phi, &mut self.squares, set, far);
        true
    }

    /// What is wrong with the solid that was last rebuilt, and where from its patch's first node.
    pub fn flaw(&self, body: &Body, _: &LevelSet) -> Option<(Cause, [f32; 2])> {
        topology::wrong_topology(body, &self.segments, self.turns)
    }
}
