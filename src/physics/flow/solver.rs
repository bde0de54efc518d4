//! What a flow solver adds to the schedules.

use bevy_ecs::schedule::ScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;

use super::space::physics::state::Scheme;

pub(crate) type Systems = ScheduleConfigs<ScheduleSystem>;

/// A way to advance the velocity. Its systems run only while it is in use.
pub(crate) trait FlowSolver {
    fn is_in_use(scheme: &Scheme) -> bool;

    /// Sets the length of the next step, from the present state alone.
    fn plan() -> Systems;

    /// Its systems, each in its [`Stage`](crate::physics::Stage).
    fn step() -> Systems;

    /// What measuring needs, once the blend and the contacts are up to date.
    fn observe() -> Systems;
}
