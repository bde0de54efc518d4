//! The surface of a solid in space. The names are those of `two`.
//!
//! A rebuild works on the nodes alone, since distances to every triangle would cost as much as ten
//! steps. Triangles are traced only where they are asked for.

mod redistance;
mod topology;
mod trace;

use super::space;

pub(crate) use trace::{Facet, normal, trace};

use space::grid::{Field, Rect};
use space::physics::state::{Body, Cause, LevelSet};

/// How far from the surface φ must follow the reference map: to the neighbours of the nodes beside it.
pub(crate) const PINNED: f32 = 2.25;

/// One thread's memory for rebuilding level sets.
#[derive(Default)]
pub(crate) struct Surface {
    guess: Field,
    known: Field,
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
        self.guess.copy_from(phi);
        pin(phi);
        if !redistance::beside_surface(phi, rect, &mut self.guess, &mut self.known) {
            return false;
        }
        redistance::spread(&self.known, rect, [&mut self.guess, phi], far);
        set.rect = rect;
        set.phi.copy_from(&self.guess);
        true
    }

    /// What is wrong with the solid that was last rebuilt, and where from its patch's first node.
    pub fn flaw(&self, body: &Body, set: &LevelSet) -> Option<(Cause, [f32; 3])> {
        topology::wrong_topology(body, set)
    }
}
