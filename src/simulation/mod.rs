//! A scene under way: a world, the threads that step it, and ways to look at it.

pub(crate) mod archive;
mod audit;
mod branch;
mod estimate;
mod kept;
mod plugin;
mod schema;
mod snapshot;
mod stall;
mod state;
mod stored;

use std::time::Instant;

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
pub(crate) use stored::STATE;
pub(crate) use stored::Stored;

use crate::machine::{SHIFT, Team, join};
use crate::measure::{self, Frame, Sample};
use crate::physics::health;
use crate::physics::solid::spawn::SpawnError;
use crate::physics::state::{Cause, Clock, Failure, Fault, Scheme, Units};
use crate::physics::stepping::{prepare, take_planned_step};
use crate::scene::{Scene, SceneError, Solid, Solver};
use crate::stages::{Observe, Stage, Step};
use crate::{events, physics};
use archive::{Draft, Flaw};
use snapshot::Grid;
use state::State;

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
        let team = Team::new(threads).map_err(|error| {
            SceneError::new("", format!("cannot start {threads} threads: {error}"))
        })?;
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
        self.world.resource::<Clock>().time
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        self.world.resource::<Clock>().steps
    }

    /// The solver that is in use. `Auto` may change over to the incompressible one during a run.
    pub fn solver(&self) -> Solver {
        if self.world.resource::<Scheme>().is_implicit {
            Solver::Incompressible
        } else {
            Solver::Acoustic
        }
    }

    /// The time at which the run changed over, if it has.
    pub(crate) fn changed_over_at(&self) -> Option<f64> {
        self.world.resource::<Scheme>().changed_at
    }

    /// The number of substeps of sound and viscosity in those steps, or of iterations of their solves.
    pub fn substeps(&self) -> u64 {
        self.world.resource::<Clock>().substeps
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

    /// Adds systems to one stage of every step.
    pub fn add_systems<M>(
        &mut self,
        stage: Stage,
        systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) {
        self.world.resource_mut::<Schedules>().add_systems(Step, systems.in_set(stage));
    }

    /// Adds a solid, and returns its id.
    pub fn spawn(&mut self, solid: &Solid) -> Result<u64, SpawnError> {
        physics::spawn(&mut self.world, solid)
    }

    /// Removes a solid. Returns whether it was there.
    pub fn despawn(&mut self, id: u64) -> bool {
        physics::despawn(&mut self.world, id)
    }

    /// Takes one step, whose length is chosen automatically.
    pub fn step(&mut self) -> Result<(), Failure> {
        self.team.lead(|| physics::step(&mut self.world))
    }

    /// Takes whole steps for as long as they do not pass `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Failure> {
        let is_due = |world: &World| world.resource::<Clock>().next_time(world.resource()) <= time;
        let work_a_shift = |world: &mut World, is_first: bool| {
            let start = Instant::now();
            if is_first {
                prepare(world)?;
            }
            while is_due(world) && start.elapsed() < SHIFT {
                take_planned_step(world)?;
                prepare(world)?;
            }
            Ok(())
        };
        self.team.lead(|| work_a_shift(&mut self.world, true))?;
        while is_due(&self.world) {
            self.team.lead(|| work_a_shift(&mut self.world, false))?;
        }
        Ok(())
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
        let result = arrived.map(|clock| observer(&Look { scene, world, team, clock }));
        before.0.put_back(world);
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
            let seen =
                step_aside(world, time).map(|clock| observer(&Look { scene, world, team, clock }));
            let (returned, digested) = join(|| kept.put_back(world), || seen.map(digest));
            match returned {
                Ok(()) => Ok(Ok((kept, digested?))),
                Err(flaw) => Ok(Err(flaw)),
            }
        })
    }

    /// Advances to `time`, and measures there.
    pub fn sample_at(&mut self, time: f64) -> Result<Sample, Failure> {
        self.look_at(time, |look| look.sample())
    }

    /// A copy of the whole state.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot(State::of(&self.world).into_owned())
    }

    /// Goes back, or forward, to a snapshot of a run of the same scene. The run then continues
    /// bit for bit as that one did.
    ///
    /// A snapshot of another grid is not restored, and every step and sample fails until one is
    /// that fits. [`try_restore`](Self::try_restore) says so at once.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        if self.try_restore(snapshot).is_err() {
            self.world.resource_mut::<Fault>().0 = Some((Cause::ForeignSnapshot, [0.0; 2]));
        }
    }

    /// As [`restore`](Self::restore), but changes nothing if the snapshot's domain or periodic
    /// sides are not those of this run.
    pub fn try_restore(&mut self, snapshot: &Snapshot) -> Result<(), RestoreError> {
        Grid::of_world(&self.world).admit(&snapshot.0)?;
        snapshot.0.put_copy_back(&mut self.world);
        Ok(())
    }

    /// Keeps the present state on `shelf`.
    pub(crate) fn keep(&self, shelf: &Shelf) -> Kept {
        self.team.install(|| shelf.keep(&self.world))
    }

    /// Goes back to a state of this run. After an error it cannot be stepped or measured.
    pub(crate) fn go_back(&mut self, kept: &Kept) -> Result<(), Flaw> {
        kept.put_back(&mut self.world)
    }

    /// Goes on from a state of a run of `old`, with what its own scene changes of that. Returns the
    /// number of crossings so far.
    pub(crate) fn branch_off(&mut self, old: &Scene, kept: &Kept) -> Result<usize, Flaw> {
        self.go_back(kept)?;
        self.team.install(|| branch::apply(&mut self.world, old, &self.scene));
        Ok(self.world.resource::<events::Progress>().crossings.len())
    }

    /// Gives `write` the `draft` with the present state added, whose fields are not copied.
    pub(crate) fn with_draft<R>(&self, draft: Draft, write: impl FnOnce(Draft) -> R) -> R {
        let state = State::of(&self.world);
        let mut draft = draft;
        state.add_to(&mut draft, STATE);
        write(draft)
    }

    /// Multiplies the length of all later steps by `factor`, as for another try after a failure.
    pub fn shorten_steps(&mut self, factor: f64) {
        let clock = &mut *self.world.resource_mut::<Clock>();
        if !factor.is_nan() {
            clock.caution = (clock.caution * factor as f32).clamp(1e-3, 1.0);
        }
    }
}

/// Takes the rest of the way to `time`, and readies the world for measuring. The caller must undo
/// that. Returns the clock as it was.
fn step_aside(world: &mut World, time: f64) -> Result<Clock, Failure> {
    let (clock, units) = (*world.resource::<Clock>(), *world.resource::<Units>());
    let rest = ((time - clock.time) / units.time()) as f32;
    // Without inertia the velocity follows from the scene, at the start as after a change.
    let scheme = world.resource::<Scheme>();
    let is_unsolved = !scheme.has_inertia && scheme.calm_steps == 0;
    if rest > clock.dt * 1e-6 || is_unsolved {
        world.resource_mut::<Clock>().dt = rest.max(clock.dt * 1e-6);
        take_planned_step(world)?;
    }
    let now = &mut *world.resource_mut::<Clock>();
    (now.time, now.dt) = (time.max(clock.time), 0.0);
    world.run_schedule(Observe);
    health::check(world).map(|()| clock)
}

/// A simulation at one instant, for measuring.
pub struct Look<'a> {
    scene: &'a Scene,
    world: &'a World,
    team: &'a Team,
    /// As it was before the side step.
    clock: Clock,
}

impl Look<'_> {
    /// The numbers that the result files hold.
    pub fn sample(&self) -> Sample {
        self.team.install(|| events::sample(self.world, &self.clock, &self.scene.probes))
    }

    /// The fields and outlines that pictures and field files show.
    pub fn frame(&self) -> Frame {
        self.team.install(|| events::decorate(self.world, measure::frame(self.world)))
    }

    /// The world at this instant.
    pub fn world(&self) -> &World {
        self.world
    }
}
