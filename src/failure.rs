//! How a run can fail, and why a solid may not join one.

use crate::ranks::Wire;
use crate::scene::Point;
use crate::scene::error::brief;

/// Why a run cannot go on. Its message says when and where, and what to change.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the run failed at t = {} near ({}): {cause}", brief(*time), place.iter().map(|at| brief(*at)).collect::<Vec<_>>().join(", "))]
pub struct Failure {
    time: f64,
    /// A number for each axis.
    place: Vec<f64>,
    cause: Cause,
}

impl Failure {
    pub(crate) fn new(time: f64, place: &[f64], cause: Cause) -> Self {
        Self { time, place: place.to_vec(), cause }
    }

    /// The simulated time at which it was noticed.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Where it was noticed.
    pub fn place(&self) -> Point {
        (self.place[0], self.place[1])
    }

    /// The same with its z, which is zero in the plane.
    pub fn place3(&self) -> [f64; 3] {
        std::array::from_fn(|axis| self.place.get(axis).copied().unwrap_or(0.0))
    }

    /// Whether the scene itself asks for it, so that shorter steps would not help.
    pub(crate) fn is_inevitable(&self) -> bool {
        self.cause.is_inevitable()
    }
}

impl Cause {
    pub fn is_inevitable(&self) -> bool {
        use Cause::*;
        matches!(self, Driven { .. } | Formula | Trapped | Relayed { is_inevitable: true, .. })
            || matches!(self, Unfit(..) | Stretch(_) | Rate(..) | Solute(_))
    }
}

impl Wire for Cause {
    fn put(&self, to: &mut Vec<u8>) {
        (self.to_string(), self.is_inevitable()).put(to);
    }

    fn take(from: &mut &[u8]) -> Self {
        let (text, is_inevitable) = Wire::take(from);
        Self::Relayed { text, is_inevitable }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Cause {
    #[error(
        "the flow outran sound, or stopped being a number. If the scene drives it that hard, raise \
         fluid.bulk_modulus; if not, lower numerics.safety, or raise fluid.damping or domain.cells"
    )]
    Runaway,
    #[error(
        "solid {0} was drawn out thinner than the grid can show. Raise domain.cells, or its \
         material's shear_modulus or surface_tension"
    )]
    SolidLost(u64),
    #[error(
        "solid {0} was drawn out thinner than the grid can show, and came apart. Raise \
         domain.cells, or its material's shear_modulus or surface_tension"
    )]
    Torn(u64),
    #[error(
        "solid {0} was pressed onto itself harder than contact bears, and would have fused. Raise \
         contact.stiffness or domain.cells"
    )]
    Fused(u64),
    #[error(
        "{solid} was forced into {into} by a driven anchor. Change the anchor's offset, or end the \
         run sooner"
    )]
    Driven { solid: String, into: String },
    #[error(
        "{solid} was forced into {into}, by more than contact bears. Raise contact.stiffness or \
         domain.cells, or lower the load"
    )]
    Forced { solid: String, into: String },
    #[error(
        "a formula of the boundaries, the force field, an obstacle or a driven anchor has no finite \
         value at this time. Change the formula"
    )]
    Formula,
    #[error(
        "a moving obstacle displaces fluid that has no way out. Leave a gap of 4 cells or more round \
         it, or make a side `Open`"
    )]
    Trapped,
    #[error(
        "solid {0}, which reaches all round the box, was sheared by more than its own thickness. \
         Raise its material's shear_modulus"
    )]
    Unwound(u64),
    #[error(
        "the step has become too short to advance the time. Lower the stiffest material's \
         shear_modulus, or contact.stiffness"
    )]
    Stalled,
    #[error(
        "the equations of a step could not be solved. A flow that is prescribed into a gap which \
         solids have closed does this; if there is none, lower numerics.safety or raise domain.cells"
    )]
    Unsolved,
    #[error("solid {0} {1}. Give it another material")]
    Unfit(u64, &'static str),
    #[error("the active_stretch of the material {0:?} is not from 0.2 to 5. Change the formula")]
    Stretch(String),
    #[error("the {0} of the material {1:?} has no finite value. Change the formula")]
    Rate(String, String),
    #[error(
        "the solute {0:?} is negative, too great or not a number. Change the formula of its \
         initial value, its boundaries or its source"
    )]
    Solute(String),
    #[error(
        "the diffusion of the solute {0:?} could not be solved. Lower its greatest diffusivity, or \
         numerics.safety"
    )]
    Undiffused(String),
    #[error(
        "a snapshot of another grid was not restored. Restore one of the same domain and periodic \
         sides; `try_restore` says how they differ"
    )]
    ForeignSnapshot,
    #[error(
        "the scene is 3D, but a system or a query asks for the 2D `Flow`, `Forces`, `Body` or \
         another type of `physics`. Use those of `physics3d`"
    )]
    SystemFor2d,
    #[error(
        "the scene is 2D, but a system or a query asks for the `Flow`, `Forces`, `Body` or \
         `LevelSet` of `physics3d`. Use those of `physics`"
    )]
    SystemFor3d,
    /// One of the others, as a rank has told it.
    #[error("{text}")]
    Relayed { text: String, is_inevitable: bool },
}

/// Why a solid could not be added.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SpawnError {
    /// No material has this name.
    #[error("there is no material named {0:?}")]
    UnknownMaterial(String),
    /// Its size, place, angle, velocity or growth is not a usable number, or it is not in the box.
    #[error("the solid must lie in the box and fit into it, and all its numbers must be finite")]
    Misplaced,
    /// No node of the grid lies well inside it.
    #[error("the solid is too thin for the grid: make it larger, or use more cells")]
    TooThin,
    /// One of its anchors is not on it.
    #[error("anchor {0} is outside the solid")]
    AnchorOutside(usize),
    /// It is `bonded`.
    #[error("a bonded solid must be in the scene from the start")]
    Bonded,
    /// Its shape or one of its anchors is 2D in a 3D scene, or the other way round.
    #[error("the solid's shape and anchors must have as many dimensions as the scene")]
    OtherDimension,
}
