//! The loop of a run: steps, samples, checkpoints, retries and signals.
//!
//! The wall clock decides only when to look up from stepping, never what is computed. So the
//! results are the same however often a run is stopped and resumed. Many ranks go by the first one's
//! clock, and stop when any is told to.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::progress::{Progress, span};
use super::{Console, Error, check};
use crate::archive::Flaw;
use crate::measure::Sample;
use crate::output::folder::Folder;
use crate::output::plan::Plan;
use crate::output::recorder::{Bookmark, Fallback, RecordError, Recorder, State};
use crate::output::summary::{Ending, Status};
use crate::output::tables::Rows;
use crate::physics::Failure;
use crate::ranks;
use crate::ranks::Cuts;
use crate::scene::Solver;
use crate::scene::error::brief;
use crate::simulation::{Shelf, Simulation};

/// The least time from the end of one checkpoint to the next, unless they go by simulated time.
const CHECKPOINT_PAUSE: Duration = Duration::from_secs(120);
/// That pause is also this many times what the last took to write, which can itself be minutes.
const PAUSE_OVER_WRITING: u32 = 20;
/// About how long the solver runs between two looks at the clock and the signals.
const STRETCH: Duration = Duration::from_millis(60);
/// How often the step is halved between two samples before the run gives up.
const RETRIES: u32 = 4;

/// Set by Ctrl-C and SIGTERM once it has first been read. SIGHUP is left alone, for `nohup`.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal ends the process, which a run survives too.
        let _ = signal_hook::flag::register(signal, flag.clone());
    }
    flag
});

pub(super) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Why the next sample was not reached.
enum Stop {
    Interrupted,
    /// With its cause, and whether shorter steps may help.
    Unstable(String, bool),
    Unwritable(RecordError),
    /// A state that was kept in a file could not be read back, so the simulation has none.
    Lost(Flaw),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Unstable(failure.to_string(), !failure.is_inevitable())
    }
}

impl From<RecordError> for Stop {
    fn from(error: RecordError) -> Self {
        Self::Unwritable(error)
    }
}

pub(super) struct Runner {
    simulation: Simulation,
    recorder: Recorder,
    plan: Plan,
    shelf: Shelf,
    /// The state at the latest sample.
    fallback: Fallback,
    /// Whether the simulation has left that state.
    has_moved: bool,
    console: Console,
    progress: Progress,
    /// The simulated time that takes about a [`STRETCH`].
    stride: f64,
    started: Instant,
    earlier_seconds: f64,
    /// The simulated time of the latest checkpoint, and when the next is due by the wall clock.
    saved_at: f64,
    due_at: Instant,
    has_warned_of_compression: bool,
    has_warned_of_swelling: bool,
    has_told_of_change: bool,
}

impl Runner {
    /// Opens the files of a run at `bookmark`, where `simulation` stands.
    pub fn new(
        simulation: Simulation,
        folder: Folder,
        bookmark: Bookmark,
        fallback: Option<Fallback>,
        console: Console,
    ) -> Result<Self, Error> {
        LazyLock::force(&INTERRUPTED);
        let (plan, time) = (bookmark.plan.clone(), simulation.time());
        let (domain, threads) = (simulation.scene().domain, simulation.threads());
        let is_resumed = bookmark.samples > 0;
        console.note(&format!(
            "{} {}: t = {} to {} on {} x {}{} cells, {threads} {}, {}",
            if is_resumed { "resuming" } else { "running" },
            folder.path().display(),
            brief(time),
            brief(plan.until),
            domain.cells,
            domain.rows(),
            if domain.is_3d() { format!(" x {}", domain.layers()) } else { String::new() },
            match (threads, ranks::count()) {
                (1, 1) => "thread".into(),
                (_, 1) => "threads".into(),
                (1, ranks) => format!("thread on each of {ranks} ranks"),
                (_, ranks) => format!("threads on each of {ranks} ranks"),
            },
            simulation.simd()
        ));
        let parts = Cuts::now().parts();
        if parts < ranks::count() {
            console.warn(&format!(
                "{} rows of cells are work for {parts} ranks at most, so the others are idle",
                domain.rows()
            ));
        }
        let shelf = Shelf::new(folder.path());
        let state = State { simulation: &simulation, fallback: fallback.as_ref() };
        Ok(Self {
            earlier_seconds: bookmark.wall_seconds,
            recorder: match Recorder::open(folder, &state, bookmark) {
                Err(RecordError::Video(cause)) if is_resumed => {
                    return Err(Error::Failed(format!("{cause}; --no-video goes on without it")));
                }
                opened => opened?,
            },
            has_moved: fallback.is_some(),
            fallback: fallback
                .unwrap_or_else(|| Fallback { state: simulation.keep(&shelf), retries: 0 }),
            shelf,
            progress: Progress::new(console, time, plan.until),
            stride: 1e-9 * plan.every.min(plan.until),
            started: Instant::now(),
            saved_at: time,
            due_at: Instant::now() + CHECKPOINT_PAUSE,
            has_warned_of_compression: false,
            has_warned_of_swelling: false,
            has_told_of_change: false,
            simulation,
            plan,
            console,
        })
    }

    pub fn run(mut self) -> Result<(), Error> {
        let stopped = self.take_samples();
        self.progress.clear();
        let time = if stopped.is_ok() { self.plan.until } else { self.simulation.time() };
        let saved = match &stopped {
            Err(Stop::Interrupted) => self.checkpoint(),
            Err(Stop::Unstable(..)) if self.simulation.go_back(&self.fallback.state).is_ok() => {
                (self.has_moved, self.fallback.retries) = (false, 0);
                self.checkpoint()
            }
            _ => Ok(()),
        };
        let closed = saved.and(self.recorder.finish());

        let folder = self.recorder.path().display();
        let (at, resume) = (brief(time), format!("`mollify resume {folder}` goes on"));
        let outcome = match (stopped, closed) {
            (Err(Stop::Unstable(cause, _)), _) => {
                Err(Error::Failed(format!("{cause}\nThe results so far are in {folder}.")))
            }
            (Err(Stop::Lost(flaw)), _) => Err(Error::Failed(format!(
                "cannot read back the state that was kept in {folder}: {flaw}\nThe run stopped at \
                 t = {at}. Once that is put right, {resume}."
            ))),
            (Err(Stop::Unwritable(cause)), _) | (_, Err(cause)) => Err(Error::Failed(format!(
                "{cause}\nThe run stopped at t = {at}. Once that is put right, {resume}."
            ))),
            (Err(Stop::Interrupted), _) => {
                Err(Error::Interrupted(format!("interrupted at t = {at}; {resume}")))
            }
            (Ok(()), Ok(())) => Ok(()),
        };
        let (status, error) = match &outcome {
            Ok(()) => (Status::Finished, None),
            Err(Error::Interrupted(_)) => (Status::Interrupted, None),
            Err(error) => (Status::Failed, Some(error.to_string())),
        };
        let ending = Ending {
            status,
            time,
            wall_seconds: self.wall_seconds(),
            error,
            traffic: ranks::traffic(),
        };
        let summarized = self.recorder.summarize(&self.simulation, &ending);
        outcome.and(summarized.map_err(Error::from))?;
        let (steps, took) = (self.simulation.steps(), span(ending.wall_seconds));
        self.console.note(&format!("finished {folder}: t = {at} after {steps} steps in {took}"));
        Ok(())
    }

    fn wall_seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    fn take_samples(&mut self) -> Result<(), Stop> {
        while self.recorder.bookmark().samples <= self.plan.last_sample() {
            match self.take_sample() {
                Err(Stop::Unstable(_, true)) if self.fallback.retries < RETRIES => {
                    self.roll_back()?
                }
                other => other?,
            }
        }
        Ok(())
    }

    fn take_sample(&mut self) -> Result<(), Stop> {
        let index = self.recorder.bookmark().samples;
        let time = self.plan.time_of(index);
        self.advance_to(time)?;
        // The end is sampled after the last checkpoint: a run that is extended has no sample there.
        if index == self.plan.last_sample() && self.simulation.time() != self.saved_at {
            self.checkpoint()?;
        }
        let (needs_frame, written) =
            (self.recorder.needs_frames(), self.recorder.bookmark().crossings);
        let has_parents = self.simulation.scene().has_parents();
        self.simulation.expect_frames(needs_frame);
        // The state that the side step starts from is the next to fall back to.
        let looked = self.simulation.keep_and_look_at(
            time,
            &self.shelf,
            |look| (Sample { time, ..look.sample() }, needs_frame.then(|| look.frame())),
            |(sample, frame)| (Rows::of(&sample, written, has_parents), sample, frame),
        );
        let (state, (rows, sample, frame)) = looked?.map_err(Stop::Lost)?;
        let is_finite = ranks::from_first(rows.is_some());
        let rows = rows
            .or_else(|| is_finite.then(Rows::default))
            .filter(|_| is_finite)
            .ok_or_else(|| {
                let advice = "lower `numerics.safety`, or use more cells";
                Stop::Unstable(
                    format!("at t = {} a measurement is not finite; {advice}", brief(time)),
                    true,
                )
            })?;
        self.recorder.record(self.simulation.scene(), &sample, &rows, frame)?;
        if !self.has_warned_of_compression
            && let Some(warning) = check::compression_warning(&self.simulation, &sample)
        {
            self.progress.warn(&warning);
            self.has_warned_of_compression = true;
        }
        if !self.has_warned_of_swelling
            && let Some(warning) =
                ranks::from_first(check::swelling_warning(&self.simulation, &sample))
        {
            self.progress.warn(&warning);
            self.has_warned_of_swelling = true;
        }
        let is_asked = self.simulation.scene().numerics.solver == Solver::Incompressible;
        if let Some(time) =
            self.simulation.changed_over_at().filter(|_| !self.has_told_of_change && !is_asked)
        {
            self.progress.warn(&format!(
                "at t = {} the run changed over to the incompressible solver, as the acoustic one \
                 could no longer follow; set `numerics.solver: Incompressible` to have it from the start",
                brief(time)
            ));
            self.has_told_of_change = true;
        }
        self.fallback = Fallback { state, retries: 0 };
        self.has_moved = false;
        Ok(())
    }

    /// Takes all the whole steps up to `time`, and attends to everything else between them.
    fn advance_to(&mut self, time: f64) -> Result<(), Stop> {
        let mut reached = self.simulation.time();
        loop {
            let own = (is_interrupted(), self.is_checkpoint_due(), self.stride);
            let (is_interrupted, is_due, stride) =
                ranks::reduce(own, |first, other| (first.0 || other.0, first.1, first.2));
            if is_interrupted {
                return Err(Stop::Interrupted);
            }
            if is_due {
                self.checkpoint()?;
            }
            self.progress.show(reached);
            if reached >= time {
                return Ok(());
            }
            let (began, aim) = (Instant::now(), reached + stride);
            reached = aim.min(time);
            self.has_moved = true;
            self.simulation.advance_to(reached)?;
            let longest = self.plan.checkpoint_every.map_or(f64::INFINITY, |every| every / 8.0);
            if began.elapsed() > 2 * STRETCH {
                self.stride /= 2.0;
            } else if began.elapsed() < STRETCH / 2 && aim == reached {
                self.stride = (2.0 * self.stride).min(longest.max(1e-6 * self.plan.until));
            }
        }
    }

    fn is_checkpoint_due(&self) -> bool {
        match self.plan.checkpoint_every {
            Some(every) => {
                (self.simulation.time() / every).floor() > (self.saved_at / every).floor()
            }
            None => Instant::now() >= self.due_at,
        }
    }

    fn checkpoint(&mut self) -> Result<(), RecordError> {
        let began = Instant::now();
        self.simulation.make_room();
        let fallback = self.has_moved.then_some(&self.fallback);
        let state = State { simulation: &self.simulation, fallback };
        self.recorder.checkpoint(&state, self.wall_seconds())?;
        self.saved_at = self.simulation.time();
        self.due_at = Instant::now() + CHECKPOINT_PAUSE.max(PAUSE_OVER_WRITING * began.elapsed());
        Ok(())
    }

    fn roll_back(&mut self) -> Result<(), Stop> {
        let reached = brief(self.simulation.time());
        self.fallback.retries += 1;
        let share = 0.5_f64.powi(self.fallback.retries as i32);
        self.simulation.go_back(&self.fallback.state).map_err(Stop::Lost)?;
        self.simulation.shorten_steps(share);
        self.has_moved = true;
        let time = brief(self.simulation.time());
        self.progress.warn(&format!(
            "unstable at t = {reached}; going back to t = {time}, with steps {share} times as long"
        ));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::{Flow, Forces, Stage};
    use crate::scene::Scene;

    /// The history of a run that fails with its usual step, and keeps states beyond `limit` in files.
    fn history_of_unstable_run(limit: usize) -> String {
        let text = r#"(domain: (min: (0, 0), max: (1, 1), cells: 32), duration: 1,
            boundaries: (top: Velocity(1, 0)), materials: {"gel": (shear_modulus: 1)},
            solids: [(shape: Disk(radius: 0.2), at: (0.5, 0.6), material: "gel")],
            events: [(time: 0.55, action: Build(obstacle: (shape: Disk(radius: 0.1), at: (0.2, 0.2))))])"#;
        let scene = Scene::from_ron(text).unwrap();
        let mut simulation = Simulation::with_threads(&scene, 1).unwrap();
        let usual = Simulation::with_threads(&scene, 1).unwrap().sample_at(0.6).unwrap().dt;
        simulation.add_systems(Stage::Forces, move |flow: Flow, mut forces: Forces| {
            if flow.time() > 0.6 && flow.dt() > 0.4 * usual {
                forces.add((0.4, 0.4), (0.6, 0.6), |_| (f64::NAN, 0.0));
            }
        });
        let out = tempfile::tempdir().unwrap();
        let plan = Plan {
            from: 0.0,
            until: 1.0,
            every: 0.5,
            checkpoint_every: None,
            fields: false,
            video: None,
        };
        let folder = Folder::claim(out.path()).unwrap();
        let runner = Runner::new(simulation, folder, Bookmark::new(plan), None, Console::new(true));
        let mut runner = runner.unwrap();
        runner.shelf.limit = limit;
        runner.run().unwrap();
        std::fs::read_to_string(out.path().join("history.csv")).unwrap()
    }

    #[test]
    fn an_unstable_step_is_tried_again_with_a_shorter_one() {
        let history = history_of_unstable_run(usize::MAX);
        let mut history = csv::Reader::from_reader(history.as_bytes());
        let steps: Vec<f64> =
            history.records().map(|row| row.unwrap()[2].parse().unwrap()).collect();
        assert_eq!(steps.len(), 3);
        assert!((0.2..0.3).contains(&(steps[2] / steps[1])), "{steps:?}");
    }

    #[test]
    fn states_that_are_kept_in_files_give_the_same_run() {
        assert_eq!(history_of_unstable_run(0), history_of_unstable_run(usize::MAX));
    }
}
