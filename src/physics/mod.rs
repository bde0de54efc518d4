//! The reference map technique, as a Bevy schedule.
//!
//! The solver works in its own units: lengths in cells, densities in the fluid's, speeds in the
//! fluid's speed of sound. Velocities live on cell faces; density and normal stresses at cell
//! centres; level sets, reference maps and the viscous shear stress at nodes.

pub(crate) mod anchors;
pub(crate) mod barrier;
pub(crate) mod blur;
pub(crate) mod clock;
pub(crate) mod contact;
mod density;
pub(crate) mod drift;
mod eno;
pub(crate) mod failure;
pub(crate) mod fluid;
pub(crate) mod forces;
mod ghosts;
pub(crate) mod layout;
pub(crate) mod loads;
pub(crate) mod mixing;
mod momentum;
pub(crate) mod obstacles;
pub(crate) mod outline;
pub(crate) mod plugin;
mod rebuild;
pub(crate) mod scales;
mod seams;
pub(crate) mod settings;
pub(crate) mod sides;
pub(crate) mod solid;
mod soundness;
pub(crate) mod spawn;
pub(crate) mod stress;
mod substeps;
mod transport;
pub(crate) mod units;
mod viscosity;

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{LogLevel, ScheduleBuildSettings, ScheduleLabel, SingleThreadedExecutor};

pub use failure::Failure;
pub use forces::{Flow, Forces};
pub use plugin::{MollifyPlugin, step};
pub use solid::{Body, ElasticStress, LevelSet, ReferenceMap};
pub use spawn::{SpawnError, despawn, spawn};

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
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Each solid's neo-Hookean stress, from the gradient of its reference map.
    SolidStress,
    /// Density, viscosity, bulk modulus and stress of fluid and solids, blended on the grid.
    Mixing,
    /// Repulsion between solids, and from walls and obstacles.
    Contact,
    /// Further forces. Add your own system here, with the [`Forces`] parameter.
    Forces,
    /// All that changes slowly and is held through the step: advection, elasticity, gravity.
    Momentum,
    /// Anchors, obstacles and the sides of the box.
    Constraints,
    /// Sound and viscosity, in as many short substeps as they need. The velocity changes here.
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

/// Brings stresses and loads up to date with the present state, for measuring.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Observe;

/// The whole algorithm.
fn add_systems(schedules: &mut Schedules) {
    let prepare = serial(schedules, Prepare);
    prepare.configure_sets((Between::Changes, Between::Plan).chain()).add_systems(
        (seams::remove_leavers, settings::take_in, rebuild::widen_bands, clock::plan)
            .chain()
            .in_set(Between::Plan),
    );

    let step = serial(schedules, Step);
    for pair in Stage::ALL.windows(2) {
        step.configure_sets(pair[0].before(pair[1]));
    }
    step.add_systems((
        stress::solid_stress.in_set(Stage::SolidStress),
        (layout::lay_out, mixing::mix, viscosity::blend).chain().in_set(Stage::Mixing),
        (contact::repel, soundness::watch_walls).chain().in_set(Stage::Contact),
        (drift::hold_momentum, momentum::slow_forces).chain().in_set(Stage::Momentum),
        (anchors::hold, loads::deposit, obstacles::block, sides::impose)
            .chain()
            .in_set(Stage::Constraints),
        substeps::advance.in_set(Stage::Substeps),
        (density::hold_areas, density::carry, transport::carry_solids, clock::tick)
            .chain()
            .in_set(Stage::Transport),
        (seams::bring_home, rebuild::rebuild_bands).chain().in_set(Stage::Rebuild),
    ));

    let observe = serial(schedules, Observe);
    let loads = (
        stress::solid_stress,
        layout::lay_out,
        mixing::mix,
        viscosity::blend,
        contact::repel,
        anchors::hold,
    );
    observe.add_systems((loads.chain(), fluid::fill_ghosts).chain());
}

/// Parallelism is inside the systems. A step can take a tenth of a millisecond, which is too short
/// to hand systems to other threads.
fn serial(schedules: &mut Schedules, label: impl ScheduleLabel) -> &mut Schedule {
    schedules.entry(label).set_executor(SingleThreadedExecutor::new()).set_build_settings(
        ScheduleBuildSettings { ambiguity_detection: LogLevel::Warn, ..Default::default() },
    )
}

/// A function that borrows a scratch value which each thread keeps from step to step.
macro_rules! per_thread {
    ($name:ident: $kind:ty) => {
        fn $name<R>(work: impl FnOnce(&mut $kind) -> R) -> R {
            thread_local!(static KEPT: std::cell::RefCell<$kind> = Default::default());
            KEPT.with_borrow_mut(work)
        }
    };
}
use per_thread;
