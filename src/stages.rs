//! The schedules, and the stages of a step.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{LogLevel, ScheduleBuildSettings, ScheduleLabel, SingleThreadedExecutor};

/// The schedule that runs between steps. Solids may be spawned and despawned here.
///
/// It may run more than once at the same simulated time.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct Prepare;

/// The parts of [`Prepare`], in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Between {
    /// Timed events, and whatever else changes the scene.
    Changes,
    /// Takes those changes in, and chooses the length of the next step.
    Plan,
}

/// The schedule that advances the simulation by one step.
///
/// It also runs for the short side steps that reach a sample's exact time and are then undone.
/// A system added to it should therefore act on the simulation alone, and keep no count.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step;

/// The stages of a [`Step`], in order.
///
/// The incompressible solver moves the solids and lets the time pass before the first of them, so
/// that it solves for the velocity at the end of the step.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Each solid's neo-Hookean stress, from the gradient of its reference map.
    SolidStress,
    /// Density, viscosity, bulk modulus and stress of fluid and solids, blended on the grid.
    Mixing,
    /// Repulsion between solids, and from walls and obstacles.
    Contact,
    /// Further forces. Add your own system here, with the [`Forces`](crate::physics::Forces) parameter.
    Forces,
    /// All that changes slowly and is held through the step: advection, elasticity, gravity. The acoustic
    /// solver imposes contacts, anchors and the sides of the box in the same pass.
    Momentum,
    /// What is left of anchors, obstacles and the sides of the box.
    Constraints,
    /// The velocity changes here: by substeps of sound and viscosity, or by one implicit solve.
    Substeps,
    /// Density, reference maps and level sets move with the step's mean velocity.
    Transport,
    /// Extrapolation, smoothing, pinning and redistancing, for the solids that need it.
    Rebuild,
}

impl Stage {
    /// All stages, in order.
    pub const ALL: &[Stage] = &[
        Stage::SolidStress,
        Stage::Mixing,
        Stage::Contact,
        Stage::Forces,
        Stage::Momentum,
        Stage::Constraints,
        Stage::Substeps,
        Stage::Transport,
        Stage::Rebuild,
    ];
}

/// Systems of a [`Step`] that most runs have no use for. One look spares them all: each that is
/// called has to come from memory, which a short step feels.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum OnlyWith {
    LivingMatter,
    Obstacles,
    ManyRanks,
}

/// Brings stresses and loads up to date with the present state, for measuring.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Observe;

/// Parallelism is inside the systems. A step can take a tenth of a millisecond, which is too short
/// to hand systems to other threads.
pub(crate) fn serial(schedules: &mut Schedules, label: impl ScheduleLabel) -> &mut Schedule {
    schedules.entry(label).set_executor(SingleThreadedExecutor::new()).set_build_settings(
        ScheduleBuildSettings { ambiguity_detection: LogLevel::Warn, ..Default::default() },
    )
}
