//! A scene under way: a world, the threads that step it, and ways to look at it.

mod branch;
pub(crate) mod embedding;
mod estimate;
mod kept;
mod plugin;
mod snapshot;
mod stall;
mod stored;
mod whole;

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::IntoScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;

pub(crate) use branch::check_branch;
pub(crate) use estimate::run_bytes;
pub use estimate::{Estimate, estimate};
pub(crate) use kept::{Kept, Shelf};
pub use plugin::MollifyPlugin;
pub use snapshot::{RestoreError, Snapshot};
pub(crate) use stall::check_stall;
pub(crate) use stored::{STATE, Stored};

use crate::archive::{Draft, Flaw};
use crate::dimensions::by_dimension;
use crate::failure::{Cause, Failure, SpawnError};
use crate::machine::{Team, join};
use crate::ranks;
use crate::results::frame::Frame;
use crate::results::sample::Sample;
use crate::scene::{Scene, SceneError, Solid, Solver};
use crate::stages::{Stage, Step};
use embedding::{check_systems, is_3d};
use snapshot::Grid;

/// A scene under way.
///
/// ```
/// use mollify::{Simulation, scene::Scene};
///
/// let scene = Scene::from_ron(
///     r#"(
///         domain: (min: (0, 0), max: (1, 1), cells: 48),
///         duration: 0.5,
///         gravity: (0, -1),
///         materials: {"gel": (shear_modulus: 1, density: 2)},
///         solids: [(shape: Disk(radius: 0.15), at: (0.5, 0.7), material: "gel")],
///     )"#,
/// )?;
/// let sample = Simulation::new(&scene)?.sample_at(0.5)?;
/// assert!(sample.solids[0].position.1 < 0.7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Simulation {
    scene: Scene,
    world: World,
    team: Team,
}

impl Simulation {
    /// Sets a scene up, to run on all cores.
    pub fn new(scene: &Scene) -> Result<Self, SceneError> {
        Self::with_threads(scene, 0)
    }

    /// Sets a scene up, to run on `threads` threads; 0 means all cores. Results do not depend on it.
    pub fn with_threads(scene: &Scene, threads: usize) -> Result<Self, SceneError> {
        let team =
            Team::new(threads).map_err(|error| format!("cannot start {threads} threads: {error}"));
        let team = ranks::agree(team, (String::clone, |cause| cause))
            .map_err(|cause| SceneError::new("", cause))?;
        let mut world = World::new();
        team.install(|| MollifyPlugin::new(scene)?.set_up(&mut world))?;
        check_stall(scene, &scene.nominal_solids().map(|group| group.0).collect::<Vec<_>>())?;
        Ok(Self { scene: scene.clone(), world, team })
    }

    /// The scene that it started from.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        by_dimension!(is_3d(&self.world) => space::world::clock(&self.world).time)
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        by_dimension!(is_3d(&self.world) => space::world::clock(&self.world).steps)
    }

    /// The solver that is in use. `Auto` may change over to the incompressible one during a run.
    pub fn solver(&self) -> Solver {
        if by_dimension!(is_3d(&self.world) => space::world::scheme(&self.world).is_implicit) {
            Solver::Incompressible
        } else {
            Solver::Acoustic
        }
    }

    /// The time at which the run changed over, if it has.
    pub(crate) fn changed_over_at(&self) -> Option<f64> {
        by_dimension!(is_3d(&self.world) => space::world::scheme(&self.world).changed_at)
    }

    /// The number of substeps of sound and viscosity in those steps, or of iterations of their solves.
    pub fn substeps(&self) -> u64 {
        by_dimension!(is_3d(&self.world) => space::world::clock(&self.world).substeps)
    }

    /// The number of threads that share the work. Some rest while other programs use their cores.
    pub fn threads(&self) -> usize {
        self.team.threads()
    }

    /// The instruction set in use: `avx512`, `avx2`, `neon` or `portable`.
    pub fn simd(&self) -> &'static str {
        crate::machine::simd_name()
    }

    /// The world that holds the fluid and the solids.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The world, for changes between steps.
    pub fn world_mut(&mut self) -> &mut World {
        &mut self.world
    }

    /// Adds systems to one stage of every step. Those for a 3D scene take their parameters from
    /// [`physics3d`](crate::physics3d).
    pub fn add_systems<M>(
        &mut self,
        stage: Stage,
        systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) {
        self.world.resource_mut::<Schedules>().add_systems(Step, systems.in_set(stage));
    }

    /// Adds a solid, and returns its id.
    pub fn spawn(&mut self, solid: &Solid) -> Result<u64, SpawnError> {
        embedding::spawn(&mut self.world, solid)
    }

    /// Removes a solid. Returns whether it was there.
    pub fn despawn(&mut self, id: u64) -> bool {
        embedding::despawn(&mut self.world, id)
    }

    /// Takes one step, whose length is chosen automatically.
    pub fn step(&mut self) -> Result<(), Failure> {
        self.team.lead(|| embedding::step(&mut self.world))
    }

    /// Takes whole steps for as long as they do not pass `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Failure> {
        let Self { world, team, .. } = self;
        check_systems(world)?;
        by_dimension!(is_3d(world) => space::world::advance_to(world, team, time))
    }

    /// Advances to `time` and lets `observer` measure there; a time that has passed means now.
    ///
    /// The last part of the way is a short side step, which is then undone. Looking therefore never
    /// changes a run, however often it is done.
    pub fn look_at<R>(
        &mut self,
        time: f64,
        observer: impl FnOnce(&Look) -> R,
    ) -> Result<R, Failure> {
        self.advance_to(time)?;
        let before = self.snapshot();
        let Self { scene, world, team } = self;
        let arrived = team.lead(|| step_aside(world, time));
        let result = arrived.map(|()| observer(&Look { scene, world, team }));
        before.put_back(world);
        result
    }

    /// As [`look_at`](Self::look_at), and returns the state that the side step started from too,
    /// kept on `shelf`. What `observer` saw goes through `digest` while that state is put back.
    ///
    /// After a [`Flaw`] the simulation cannot be stepped or measured.
    pub(crate) fn keep_and_look_at<Seen: Send, R: Send>(
        &mut self,
        time: f64,
        shelf: &Shelf,
        observer: impl FnOnce(&Look) -> Seen + Send,
        digest: impl FnOnce(Seen) -> R + Send,
    ) -> Result<Result<(Kept, R), Flaw>, Failure> {
        self.advance_to(time)?;
        let Self { scene, world, team } = self;
        team.lead(|| {
            let kept = shelf.keep(world);
            let seen = step_aside(world, time).map(|()| observer(&Look { scene, world, team }));
            let (returned, digested) = join(|| kept.put_back(world), || seen.map(digest));
            match agreed(returned) {
                Ok(()) => Ok(Ok((kept, digested?))),
                Err(flaw) => Ok(Err(flaw)),
            }
        })
    }

    /// Gives back some memory that it needs only within a step.
    pub(crate) fn make_room(&mut self) {
        by_dimension!(is_3d(&self.world) => space::physics::scratch::make_room(&mut self.world));
    }

    /// Advances to `time`, and measures there.
    pub fn sample_at(&mut self, time: f64) -> Result<Sample, Failure> {
        self.look_at(time, |look| look.sample())
    }

    /// A copy of the whole state.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(&self.world)
    }

    /// Goes back, or forward, to a snapshot of a run of the same scene. The run then continues
    /// bit for bit as that one did.
    ///
    /// A snapshot of another grid is not restored, and every step and sample fails until one is
    /// that fits. [`try_restore`](Self::try_restore) says so at once.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        if self.try_restore(snapshot).is_err() {
            let world = &mut self.world;
            by_dimension!(is_3d(world) => space::world::fail(world, Cause::ForeignSnapshot));
        }
    }

    /// As [`restore`](Self::restore), but changes nothing if the snapshot's dimension, domain
    /// or periodic sides are not those of this run.
    pub fn try_restore(&mut self, snapshot: &Snapshot) -> Result<(), RestoreError> {
        Grid::of_world(&self.world).admit(snapshot.grid())?;
        self.team.install(|| snapshot.put_copy_back(&mut self.world));
        Ok(())
    }

    /// Says whether frames will be made, which on many ranks takes some preparing.
    pub(crate) fn expect_frames(&mut self, has_frames: bool) {
        by_dimension!(is_3d(&self.world) => space::world::expect_frames(&mut self.world, has_frames));
    }

    /// Keeps the present state on `shelf`.
    pub(crate) fn keep(&self, shelf: &Shelf) -> Kept {
        self.team.install(|| shelf.keep(&self.world))
    }

    /// Goes back to a state of this run. After an error it cannot be stepped or measured.
    pub(crate) fn go_back(&mut self, kept: &Kept) -> Result<(), Flaw> {
        agreed(self.team.install(|| kept.put_back(&mut self.world)))
    }

    /// Goes on from a state of a run of `old`, with what its own scene changes of that. Returns the
    /// number of crossings so far.
    pub(crate) fn branch_off(&mut self, old: &Scene, kept: &Kept) -> Result<usize, Flaw> {
        self.go_back(kept)?;
        let Self { scene, world, team } = self;
        Ok(team
            .install(|| by_dimension!(is_3d(world) => space::world::branch_off(world, old, scene))))
    }

    /// See [`whole::with_states`].
    pub(crate) fn with_states<R>(
        &self,
        contents: (Draft, Option<(&Kept, &str)>),
        write: impl FnOnce(Draft) -> R,
    ) -> Result<Option<R>, Flaw> {
        whole::with_states(&self.world, contents, write)
    }

    /// Multiplies the length of all later steps by `factor`, as for another try after a failure.
    pub fn shorten_steps(&mut self, factor: f64) {
        by_dimension!(is_3d(&self.world) => space::world::shorten_steps(&mut self.world, factor));
    }
}

/// A flaw on one rank stops all.
fn agreed(result: Result<(), Flaw>) -> Result<(), Flaw> {
    ranks::agree(result, (Flaw::to_string, Flaw::Wrong))
}

fn step_aside(world: &mut World, time: f64) -> Result<(), Failure> {
    by_dimension!(is_3d(world) => space::world::step_aside(world, time))
}

/// A simulation at one instant, for measuring.
pub struct Look<'a> {
    scene: &'a Scene,
    world: &'a World,
    team: &'a Team,
}

impl Look<'_> {
    /// The numbers that the result files hold.
    pub fn sample(&self) -> Sample {
        let Self { scene, world, team } = self;
        team.install(|| by_dimension!(is_3d(world) => space::world::sample(world, &scene.probes)))
    }

    /// The fields and outlines that pictures and field files show.
    pub fn frame(&self) -> Frame {
        self.team.install(|| by_dimension!(is_3d(self.world) => space::world::frame(self.world)))
    }

    /// The world at this instant.
    pub fn world(&self) -> &World {
        self.world
    }
}
