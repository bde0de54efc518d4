//! A run that the user takes part in: the simulation, its script of events, and its past.
//!
//! The user changes the simulation only by adding events to the script, at the present time. So
//! the scene with that script replays the play, and going back is restoring a snapshot. Nothing
//! here knows of a window or a wall clock.

mod gesture;
pub(super) mod kit;
mod limits;
#[cfg(test)]
mod tests;
mod timeline;

use std::sync::Arc;

pub(super) use gesture::Gesture;
use gesture::Motion;
pub(super) use kit::Kit;
pub(super) use limits::Limits;
use timeline::{Position, Timeline};

use crate::dimensions::by_dimension;
use crate::events::Script;
use crate::physics::Failure;
use crate::scene::check::action_mistake;
use crate::scene::{Action, Event, Growth, Point3, Scene, SceneError, Solid};
use crate::simulation::{Simulation, Snapshot};

const MOST_UNDOS: usize = 100;
/// The least half thickness at which a solid starts to swell, in cells.
const SMALLEST_SEED: f64 = 3.0;

/// The script, with a flag for each event that says whether the user made it in this sitting.
#[derive(Clone)]
struct Draft {
    script: Script,
    by_user: Vec<bool>,
    /// Differs between any two different drafts of a play; 0 for the one it started with.
    revision: u64,
}

/// How things were just before something that the user did.
struct Undo {
    draft: Draft,
    position: Position,
    time: f64,
}

pub(super) struct Play {
    pub simulation: Simulation,
    /// The scene at t = 0, without its events.
    pub scene: Arc<Scene>,
    pub limits: Limits,
    draft: Draft,
    revisions: u64,
    timeline: Timeline,
    undos: Vec<Undo>,
    /// Whether the next action belongs with the last, to be undone together.
    continues: bool,
    motion: Option<Motion>,
    /// When the last step began, if that is known.
    step_start: Option<f64>,
    /// The furthest time that has been played.
    pub horizon: f64,
    /// The time to which the play is being brought, after a jump to a snapshot before it.
    goal: Option<f64>,
}

impl Play {
    pub fn new(mut scene: Scene) -> Result<Self, SceneError> {
        let simulation = Simulation::new(&scene)?;
        let script = Script::new(&std::mem::take(&mut scene.events));
        Ok(Self {
            timeline: Timeline::new(simulation.snapshot()),
            limits: Limits::new(&scene, simulation.world()),
            draft: Draft { by_user: vec![false; script.0.len()], script, revision: 0 },
            scene: Arc::new(scene),
            simulation,
            revisions: 0,
            undos: Vec::new(),
            continues: false,
            motion: None,
            step_start: None,
            horizon: 0.0,
            goal: None,
        })
    }

    /// The same play, at a snapshot of it.
    pub fn continued_from(mut self, snapshot: Snapshot) -> Self {
        self.simulation.restore(&snapshot);
        self.horizon = snapshot.time();
        self.timeline.keep(self.position(), snapshot);
        self
    }

    pub fn time(&self) -> f64 {
        self.simulation.time()
    }

    fn position(&self) -> Position {
        let world = self.simulation.world();
        let happened = by_dimension!(self.limits.is_3d => world.resource::<space::events::Progress>().happened);
        (self.simulation.steps(), happened)
    }

    /// The settings in force, as a scene without solids or events.
    pub fn settings(&self) -> Scene {
        by_dimension!(self.limits.is_3d => space::events::settings(self.simulation.world()))
    }

    /// Makes the simulation follow the draft.
    fn hand_over_script(&mut self) {
        let (world, events) = (self.simulation.world_mut(), self.draft.script.0.clone());
        by_dimension!(self.limits.is_3d => world.insert_resource(space::events::Script(events)));
    }

    pub fn script(&self) -> &Script {
        &self.draft.script
    }

    pub fn revision(&self) -> u64 {
        self.draft.revision
    }

    pub fn can_undo(&self) -> bool {
        !self.undos.is_empty()
    }

    pub fn goal(&self) -> Option<f64> {
        self.goal
    }

    /// Makes the next action one that is undone by itself.
    pub fn begin(&mut self) {
        self.continues = false;
    }

    /// Does `action` now, unless a scene with it would be refused. What the user did later than
    /// now, before rewinding, is dropped. In 2D the action's z counts for nothing.
    pub fn act(&mut self, action: Action) -> Result<(), String> {
        let action = if self.limits.is_3d { action } else { action.in_plane() };
        self.catch_up_on_events()?;
        self.admit(&action)?;
        let position = self.position();
        if !std::mem::replace(&mut self.continues, true) {
            self.undos.drain(..(self.undos.len() + 1).saturating_sub(MOST_UNDOS));
            self.undos.push(Undo { draft: self.draft.clone(), position, time: self.time() });
            self.remember();
        }
        self.timeline.cut_after(position);
        (self.horizon, self.goal) = (self.time(), None);

        let event = Event::new(self.event_time(), action);
        let Draft { script, by_user, revision } = &mut self.draft;
        let events = Arc::make_mut(&mut script.0);
        let future = events.split_off(position.1).into_iter().zip(by_user.split_off(position.1));
        let (dropped, kept): (Vec<_>, Vec<_>) = future.partition(|(_, by_user)| *by_user);
        // A hand whose release is dropped would hold on for ever.
        let is_grip = |(event, _): &&(Event, bool)| {
            matches!(event.action, Action::Grab { .. } | Action::Grab3 { .. } | Action::Release)
        };
        let release =
            dropped.iter().find(is_grip).filter(|(event, _)| event.action == Action::Release);
        let release = release.map(|_| Event::new(event.time, Action::Release));
        for (event, flag) in release.into_iter().chain([event]).map(|e| (e, true)).chain(kept) {
            events.push(event);
            by_user.push(flag);
        }
        self.revisions += 1;
        *revision = self.revisions;
        self.hand_over_script();
        self.catch_up_on_events()
    }

    /// Spawns `solid`, or else the largest seed of it for which there is room.
    pub fn place(&mut self, solid: &Solid) -> Result<(), String> {
        self.act(Action::Spawn { solid: solid.clone() }).or_else(|cause| {
            let mut seeds = seeds(solid, self.limits.cell).skip(1);
            seeds.find_map(|solid| self.act(Action::Spawn { solid }).ok()).ok_or(cause)
        })
    }

    fn catch_up_on_events(&mut self) -> Result<(), String> {
        self.simulation.advance_to(self.time()).map_err(|failure| failure.to_string())
    }

    fn admit(&self, action: &Action) -> Result<(), String> {
        let world = self.simulation.world();
        let obstacles = by_dimension!(self.limits.is_3d => {
            world.resource::<space::events::Progress>().obstacles.clone()
        });
        if let Some(mistake) = action_mistake(&Scene { obstacles, ..self.settings() }, action) {
            return Err(mistake);
        }
        // It would wait for room, and then turn up when nobody expects it.
        if let Action::Spawn { solid } = action {
            by_dimension!(self.limits.is_3d => {
                let newcomer = space::events::room::Newcomer::of(solid);
                space::events::room::room_for(world, &newcomer, newcomer.usual_reach())
                    .ok_or("There is no room for that near here")?;
            });
        }
        Ok(())
    }

    /// The time at which the next step will end.
    pub fn step_end(&mut self) -> Result<f64, Failure> {
        self.simulation.advance_to(self.time())?;
        let world = self.simulation.world();
        Ok(by_dimension!(self.limits.is_3d => {
            world.resource::<space::physics::state::Clock>().next_time(world.resource())
        }))
    }

    /// The time with the fewest digits at which an event takes effect just now.
    fn event_time(&self) -> f64 {
        let now = self.time();
        let previous = self.draft.script.0[..self.position().1].last().map_or(0.0, |e| e.time);
        let fits = |&time: &f64| {
            self.step_start.is_some_and(|start| start < time) && (previous..=now).contains(&time)
        };
        let middle = (self.step_start.unwrap_or(now).max(previous) + now) / 2.0;
        let mut roundings = (0..16).filter_map(|digits| format!("{middle:.digits$e}").parse().ok());
        if fits(&previous) { previous } else { roundings.find(fits).unwrap_or(now) }
    }

    /// Starts or goes on with a gesture at `pointer`.
    pub fn hold(&mut self, gesture: Gesture, pointer: Point3) {
        match &mut self.motion {
            Some(motion) if motion.gesture == gesture => motion.pointer = pointer,
            motion => *motion = Some(Motion::new(gesture, pointer)),
        }
    }

    /// Ends the gesture.
    pub fn let_go(&mut self) {
        if self.motion.take().is_some_and(|motion| motion.gesture == Gesture::Drag) {
            // Letting go is never refused.
            let _ = self.act(Action::Release);
        }
    }

    /// Takes one step. If it fails, the play goes back to the last snapshot before it.
    pub fn step(&mut self) -> Result<(), Failure> {
        let (time, limits) = (self.time(), self.limits);
        if let Some(action) = self.motion.as_mut().and_then(|motion| motion.action(time, &limits)) {
            // A pour that finds no room just waits for its next turn.
            let _ = self.act(action);
        }
        self.simulation.step().inspect_err(|_| self.recover(time))?;
        self.step_start = Some(time);
        self.horizon = self.horizon.max(self.time());
        self.goal = self.goal.filter(|&goal| self.time() < goal);
        Ok(())
    }

    /// Goes back to a snapshot from before the failure at `time`.
    pub fn recover(&mut self, time: f64) {
        self.seek(time.next_down());
        self.goal = None;
    }

    /// Keeps a snapshot of the present.
    pub fn remember(&mut self) {
        self.timeline.keep(self.position(), self.simulation.snapshot());
    }

    /// Jumps to the last snapshot before `time`. Steps then bring the play to its [`goal`].
    ///
    /// [`goal`]: Self::goal
    pub fn seek(&mut self, time: f64) {
        self.simulation.restore(self.timeline.before(time));
        (self.motion, self.step_start, self.continues) = (None, None, false);
        self.goal = Some(time).filter(|&goal| self.time() < goal);
    }

    /// Takes back the last thing that the user did, and goes back to when it was done.
    pub fn undo(&mut self) {
        let Some(Undo { draft, position, time }) = self.undos.pop() else { return };
        self.draft = draft;
        self.hand_over_script();
        self.timeline.cut_after(position);
        self.horizon = time;
        self.seek(time);
    }

    /// Goes back to t = 0 without what the user did. That can be undone.
    pub fn reset(&mut self) {
        if self.draft.by_user.contains(&true) {
            let start = (0, 0);
            self.undos.push(Undo { draft: self.draft.clone(), position: start, time: self.time() });
            let events = self.draft.script.0.iter().zip(&self.draft.by_user);
            let own: Vec<_> =
                events.filter(|(_, by_user)| !**by_user).map(|e| e.0.clone()).collect();
            self.draft =
                Draft { by_user: vec![false; own.len()], script: Script::new(&own), revision: 0 };
            self.hand_over_script();
            self.timeline.cut_after(start);
        }
        self.horizon = 0.0;
        self.seek(0.0);
    }
}

/// `solid` at its full size, and then as ever smaller seeds that swell to it.
pub(super) fn seeds(solid: &Solid, cell: f64) -> impl Iterator<Item = Solid> {
    let thickness = solid.shape.half_thickness() / cell;
    let can_start_at =
        move |&from: &f64| !solid.material.is_empty() && from * thickness >= SMALLEST_SEED;
    let seeds = [0.6, 0.4, 0.25].into_iter().filter(can_start_at);
    let growths = [None].into_iter().chain(seeds.map(|from| Some(Growth { from, time: None })));
    growths.map(|grow| Solid { grow, ..solid.clone() })
}

/// Whether it has solutes or living solids, whose steps may be a share of its duration.
fn is_paced_by_duration(scene: &Scene) -> bool {
    let actions = || scene.events.iter().map(|event| &event.action);
    let is_living = |name: &String| {
        let later = |it: &Action| matches!(it, Action::Material { name: own, to } if own == name && to.is_living());
        scene.materials.get(name).is_some_and(|it| it.is_living()) || actions().any(later)
    };
    let brings_life = |action: &Action| match action {
        Action::Spawn { solid } | Action::Pour { solid, .. } | Action::Pour3 { solid, .. } => {
            is_living(&solid.material)
        }
        Action::Recast { material, .. } => is_living(material),
        _ => false,
    };
    !scene.solutes.is_empty()
        || scene.nominal_solids().any(|it| is_living(&it.0.material))
        || actions().any(brings_life)
}

/// The scene that replays a play. If the user took part, it lasts as long as they played.
pub(super) fn replay(scene: &Scene, script: &Script, played: Option<f64>) -> Scene {
    let mut replay = Scene { events: script.0.to_vec(), ..scene.clone() };
    replay.duration = played.filter(|&time| time > 0.0).unwrap_or(scene.duration);
    // With formulas in time the duration enters the choice of the solver, which must not change.
    let starts_alike = by_dimension!(scene.domain.is_3d() => {
        let [new, old] =
            [&replay, scene].map(|it| space::physics::flow::choice::Choice::new(it, &it.solids));
        (new.scheme, new.units) == (old.scheme, old.units)
    });
    if !starts_alike || is_paced_by_duration(&replay) {
        replay.duration = scene.duration;
    }
    replay
}
