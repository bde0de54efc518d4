//! The components that a passive solid does not have.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, Rect, TENSOR};
use super::units::Units;
use crate::scene::{Formula, Squirm};

/// The tension of a solid's or a drop's outline.
#[derive(Component, Clone, Copy, Debug, PartialEq)]
#[require(SurfaceForce)]
pub(crate) struct Tension {
    pub strength: f32,
    /// Whether the body has been a drop, which has no shape at rest to go back to.
    pub has_flowed: bool,
}

/// The two modes of the slip along a squirmer.
#[derive(Component, Clone, Copy, Debug)]
#[require(SurfaceForce)]
pub(crate) struct Squirmer {
    pub modes: [f32; 2],
}

impl Squirmer {
    pub fn new(squirm: Squirm, units: &Units) -> Self {
        Self { modes: [squirm.b1, squirm.b2].map(|mode| (mode / units.speed) as f32) }
    }

    pub fn in_scene(self, units: &Units) -> Squirm {
        let [b1, b2] = self.modes.map(|mode| f64::from(mode) * units.speed);
        Squirm::new(b1, b2)
    }
}

/// What tension and slip exert in this step, on the faces of a solid's patch. Its sum is zero.
#[derive(Component, Default)]
pub(crate) struct SurfaceForce {
    pub parts: [Field; AXES],
}

/// The length that a solid's material wants along its own x.
#[derive(Component, Clone, Debug)]
#[require(StrainEnergy)]
pub(crate) struct Stroke {
    pub stretch: Formula,
    /// The longest step that follows it.
    pub pace: f32,
    /// The time in which it goes on by a radian; zero if it stays as it is.
    pub radian: f32,
}

/// The strain at which the relaxing part of a solid would have no stress. It lies on a lattice
/// over the shape at rest, so it needs no transport, and no turn of the solid changes it.
#[derive(Component, Clone, Debug)]
#[require(StrainEnergy)]
pub(crate) struct Relaxing {
    pub time: f32,
    pub share: f32,
    pub lattice: Rect,
    /// C⁻¹ = ∇ξ ∇ξᵀ at each node of the lattice, averaged over a fading past.
    pub memory: Vec<[f32; TENSOR]>,
}

/// The energy of a solid whose stress does not follow from its reference map alone.
#[derive(Component, Clone, Copy, Default)]
pub(crate) struct StrainEnergy(pub f32);

/// A solid that grows. It sets [`Body::scale`](super::Body), which may then exceed 1.
#[derive(Component, Clone, Copy, Debug)]
pub(crate) struct Growing {
    /// Its area or volume, in those of its shape.
    pub size: f64,
    /// The share of its due length that it has. A newborn lacks what the gap to its sister took.
    pub fill: f32,
    /// How fast that rises to 1.
    pub filling: f32,
    /// The relative growth of `size` per unit time.
    pub rate: f32,
    /// The mean pressure in it, over the last few steps.
    pub pressure: f32,
}

impl Growing {
    pub fn scale(&self) -> f32 {
        self.size.powf(1.0 / AXES as f64) as f32 * self.fill
    }

    /// The divergence of the velocity in it.
    pub fn divergence(&self) -> f32 {
        self.rate + if self.fill < 1.0 { AXES as f32 * self.filling / self.fill } else { 0.0 }
    }
}

/// The id of the solid whose division made this one.
#[derive(Component, Clone, Copy, Debug)]
pub(crate) struct Parent(pub u64);

/// Those of the components above that one solid has, and that last from step to step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Traits {
    pub tension: Option<Tension>,
    pub squirmer: Option<Squirmer>,
    pub stroke: Option<Stroke>,
    pub relaxing: Option<Relaxing>,
    pub growing: Option<Growing>,
    pub parent: Option<Parent>,
}

impl Traits {
    pub fn of(solid: EntityRef) -> Self {
        Self {
            tension: solid.get().copied(),
            squirmer: solid.get().copied(),
            stroke: solid.get().cloned(),
            relaxing: solid.get().cloned(),
            growing: solid.get().copied(),
            parent: solid.get().copied(),
        }
    }

    /// Makes them all that `solid` has.
    pub fn put_on(self, solid: &mut EntityWorldMut) {
        fn set<C: Component>(solid: &mut EntityWorldMut, part: Option<C>) {
            match part {
                Some(part) => _ = solid.insert(part),
                None if solid.contains::<C>() => _ = solid.remove::<C>(),
                None => {}
            }
        }
        if self.stroke.is_none() && self.relaxing.is_none() {
            set::<StrainEnergy>(solid, None);
        }
        set(solid, self.tension);
        set(solid, self.squirmer);
        set(solid, self.stroke);
        set(solid, self.relaxing);
        set(solid, self.growing);
        set(solid, self.parent);
    }
}

/// What the scene says of the run as a whole.
#[derive(Resource, Clone, Copy)]
pub(crate) struct Outlook {
    /// In the scene's units.
    pub duration: f64,
    /// The speed that a prescribed inflow will have where it has least room, in the solver's units.
    pub jet: f32,
}
