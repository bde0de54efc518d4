//! The thread that steps the play at the pace of the wall clock, and records it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::play::{self, Gesture, Play};
use crate::events::Script;
use crate::measure::{Frame, Sample};
use crate::output::checkpoint;
use crate::output::video::{Video, VideoError, VideoSettings};
use crate::physics::Failure;
use crate::scene::{Action, Point3, Scene, Solid, View};

const SNAPSHOT_EVERY: Duration = Duration::from_millis(300);
const RATE_WINDOW: Duration = Duration::from_millis(700);

/// The time between two pictures. With few cores, drawing more often would starve the solver.
pub(super) fn frame_time() -> Duration {
    Duration::from_millis(if *crate::machine::CORES > 4 { 16 } else { 33 })
}

pub(super) enum Command {
    /// What follows is undone together.
    Begin,
    Act(Action),
    /// Spawns a solid, at a smaller size if it is crowded.
    Place(Box<Solid>),
    Hold(Gesture, Point3),
    LetGo,
    Play(bool),
    Step,
    /// Simulated time per second; infinite for as fast as possible.
    Pace(f64),
    Seek(f64),
    Undo,
    Reset,
    /// Starts a video whose frames lie the given simulated time apart.
    Record(VideoSettings, View, f64),
    View(View),
    StopRecording,
    SaveCheckpoint(PathBuf, View),
}

pub(super) enum Report {
    Status(Box<Status>),
    Done(String),
    Refused(String),
    Failed(String),
}

/// The play at one instant.
pub(super) struct Status {
    pub frame: Arc<Frame>,
    pub sample: Sample,
    /// The settings in force, as a scene without solids or events.
    pub settings: Scene,
    pub script: Script,
    pub revision: u64,
    pub can_undo: bool,
    pub horizon: f64,
    pub goal: Option<f64>,
    pub playing: bool,
    /// The length in seconds of the video that is being recorded.
    pub recorded: Option<f64>,
    /// Steps and simulated time per second.
    pub rates: (f64, f64),
}

/// The window's end of the thread. Dropping it finishes any video.
pub(super) struct Worker {
    thread: Option<(Sender<Command>, JoinHandle<()>)>,
    pub reports: Receiver<Report>,
}

impl Worker {
    pub fn start(play: Play, playing: bool) -> Self {
        let (commands, inbox) = mpsc::channel();
        let (outbox, reports) = mpsc::channel();
        let now = Instant::now();
        let engine = Engine {
            pace: play.limits.pace,
            clock: (now, play.time()),
            meter: (now, 0, 0.0),
            play,
            outbox,
            playing,
            recording: None,
            stale: true,
            next_status: now,
            next_snapshot: now + SNAPSHOT_EVERY,
            rates: (0.0, 0.0),
        };
        Self { thread: Some((commands, thread::spawn(move || engine.run(&inbox)))), reports }
    }

    pub fn send(&self, command: Command) {
        if let Some((commands, _)) = &self.thread {
            let _ = commands.send(command);
        }
    }

    /// Waits until it has carried out all commands and finished any video.
    pub fn stop(&mut self) {
        if let Some((commands, thread)) = self.thread.take() {
            drop(commands);
            let _ = thread.join();
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop();
    }
}

struct Recording {
    video: Video,
    settings: VideoSettings,
    interval: f64,
    /// The simulated time of the next frame.
    due: f64,
    frames: u64,
}

struct Engine {
    play: Play,
    outbox: Sender<Report>,
    playing: bool,
    pace: f64,
    /// An instant and the simulated time that was due at it.
    clock: (Instant, f64),
    recording: Option<Recording>,
    /// Whether anything has changed since the last status.
    stale: bool,
    next_status: Instant,
    next_snapshot: Instant,
    /// The steps taken and the time simulated since an instant.
    meter: (Instant, u64, f64),
    rates: (f64, f64),
}

impl Engine {
    fn run(mut self, inbox: &Receiver<Command>) {
        loop {
            if self.stale && Instant::now() >= self.next_status {
                self.report_status();
            }
            let until_step = self.until_step();
            let until_status = self.next_status.saturating_duration_since(Instant::now());
            match inbox.recv_timeout(if self.stale {
                until_step.min(until_status)
            } else {
                until_step
            }) {
                Ok(command) => self.obey(command),
                Err(RecvTimeoutError::Timeout) if until_step.is_zero() => self.step(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break self.stop_recording(),
            }
        }
    }

    /// How long it is until the next step is due.
    fn until_step(&mut self) -> Duration {
        if self.play.goal().is_some() {
            self.restart_clock();
            return Duration::ZERO;
        }
        if !self.playing {
            return Duration::MAX;
        }
        let lead =
            (self.play.time() - self.clock.1) / self.pace - self.clock.0.elapsed().as_secs_f64();
        // Time that has been lost is not made up for by racing later.
        if lead < -0.1 {
            self.restart_clock();
        }
        Duration::from_secs_f64(lead.clamp(0.0, 3600.0))
    }

    fn restart_clock(&mut self) {
        self.clock = (Instant::now(), self.play.time());
    }

    fn obey(&mut self, command: Command) {
        self.stale |= !matches!(command, Command::Begin | Command::Hold(..) | Command::View(_));
        let jumps = matches!(command, Command::Seek(_) | Command::Undo | Command::Reset);
        let restarts = jumps || matches!(command, Command::Play(_) | Command::Pace(_));
        match command {
            Command::Begin => self.play.begin(),
            Command::Act(action) => {
                if let Err(cause) = self.play.act(action) {
                    self.tell(Report::Refused(cause));
                }
            }
            Command::Place(solid) => {
                if let Err(cause) = self.play.place(&solid) {
                    self.tell(Report::Refused(cause));
                }
            }
            Command::Hold(gesture, pointer) => self.play.hold(gesture, pointer),
            Command::LetGo => self.play.let_go(),
            Command::Play(playing) => self.playing = playing,
            Command::Step => {
                self.playing = false;
                self.step();
            }
            Command::Pace(pace) => self.pace = pace,
            Command::Seek(time) => self.play.seek(time),
            Command::Undo => self.play.undo(),
            Command::Reset => self.play.reset(),
            Command::Record(settings, view, interval) => {
                self.stop_recording();
                match Video::create(&settings, &Scene { view, ..(*self.play.scene).clone() }) {
                    Ok(video) => {
                        let due = self.play.time();
                        self.recording =
                            Some(Recording { video, settings, interval, due, frames: 0 });
                    }
                    Err(error) => self.tell(Report::Failed(error.to_string())),
                }
            }
            Command::View(view) => self.film(|recording| recording.video.set_view(&view)),
            Command::StopRecording => self.stop_recording(),
            Command::SaveCheckpoint(path, view) => {
                let scene =
                    Scene { view, ..play::replay(&self.play.scene, self.play.script(), None) };
                self.tell(
                    match checkpoint::save(&path, &scene, &self.play.simulation.snapshot()) {
                        Ok(()) => Report::Done(format!("Saved {}", path.display())),
                        Err(error) => Report::Failed(error.to_string()),
                    },
                );
            }
        }
        if restarts {
            self.restart_clock();
            self.meter = (Instant::now(), 0, 0.0);
        }
        if let Some(recording) = self.recording.as_mut().filter(|_| jumps) {
            recording.due = self.play.goal().unwrap_or(self.play.time());
        }
    }

    fn step(&mut self) {
        let start = self.play.time();
        self.stale = true;
        let filmed = self.film_due_frames().inspect_err(|_| self.play.recover(start));
        if let Err(failure) = filmed.and_then(|()| self.play.step()) {
            return self.fail(&failure);
        }
        if Instant::now() >= self.next_snapshot {
            let began = Instant::now();
            self.play.remember();
            self.next_snapshot = Instant::now() + SNAPSHOT_EVERY.max(20 * began.elapsed());
        }
        let (since, steps, simulated) = &mut self.meter;
        (*steps, *simulated) = (*steps + 1, *simulated + self.play.time() - start);
        let seconds = since.elapsed().as_secs_f64();
        if since.elapsed() >= RATE_WINDOW {
            self.rates = (*steps as f64 / seconds, *simulated / seconds);
            self.meter = (Instant::now(), 0, 0.0);
        }
    }

    /// Records the frames whose times fall before the end of the next step.
    fn film_due_frames(&mut self) -> Result<(), Failure> {
        while let Some(due) = self.recording.as_ref().map(|recording| recording.due) {
            if due >= self.play.step_end()? {
                break;
            }
            let frame = self.play.simulation.look_at(due, |look| look.frame())?;
            self.film(|recording| {
                (recording.due, recording.frames) =
                    (due + recording.interval, recording.frames + 1);
                recording.video.push(frame)
            });
        }
        Ok(())
    }

    /// Does something with the recording, if there is one, and ends it if that fails.
    fn film(&mut self, work: impl FnOnce(&mut Recording) -> Result<(), VideoError>) {
        if let Some(Err(error)) = self.recording.as_mut().map(work) {
            self.recording = None;
            self.tell(Report::Failed(error.to_string()));
        }
    }

    fn stop_recording(&mut self) {
        let Some(Recording { mut video, settings, frames, .. }) = self.recording.take() else {
            return;
        };
        // A recording during which no time passed still shows its one instant.
        let still = (frames == 0).then(|| self.look().ok()).flatten();
        let pushed = still.map_or(Ok(()), |(_, frame)| video.push(frame));
        self.tell(match pushed.and_then(|()| video.finish()) {
            Ok(frames) => {
                Report::Done(format!("Saved {} ({frames} frames)", settings.path.display()))
            }
            Err(error) => Report::Failed(error.to_string()),
        });
    }

    fn fail(&mut self, failure: &Failure) {
        self.playing = false;
        if let Some(recording) = &mut self.recording {
            recording.due = self.play.time();
        }
        self.tell(Report::Failed(format!(
            "{failure}\n\nThe play is paused at its last good snapshot. Undo, or change something, \
             before you go on."
        )));
    }

    fn look(&mut self) -> Result<(Sample, Frame), Failure> {
        self.play.simulation.look_at(self.play.time(), |look| (look.sample(), look.frame()))
    }

    fn report_status(&mut self) {
        let began = Instant::now();
        match self.look() {
            Ok((sample, frame)) => {
                let play = &self.play;
                self.stale = false;
                self.tell(Report::Status(Box::new(Status {
                    frame: Arc::new(frame),
                    sample,
                    settings: play.settings(),
                    script: play.script().clone(),
                    revision: play.revision(),
                    can_undo: play.can_undo(),
                    horizon: play.horizon,
                    goal: play.goal(),
                    playing: self.playing,
                    recorded: self.recording.as_ref().map(|r| r.frames as f64 / r.settings.fps),
                    rates: if self.playing { self.rates } else { (0.0, 0.0) },
                })));
            }
            Err(failure) => {
                self.play.recover(self.play.time());
                self.fail(&failure);
            }
        }
        // Looking takes at most a sixth of the time, however large the scene.
        self.next_status = began + frame_time().max(6 * began.elapsed());
    }

    fn tell(&self, report: Report) {
        let _ = self.outbox.send(report);
    }
}
