//! The commands and their options.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueHint};

use super::Error;
use crate::output::plan::{MOST_SAMPLES, Plan};
use crate::output::summary::MEASURES;
use crate::output::video::VideoSettings;
use crate::scene::text::Source;
use crate::scene::{Field, Scene};

/// The samples of a run that does not say how often it wants one.
const DEFAULT_SAMPLES: f64 = 300.0;
const MOST_THREADS: i64 = 1024;

/// Many soft solids in a fluid. With no command, opens the sandbox window.
#[derive(Parser)]
#[command(name = "mollify", version, override_usage = "mollify [SCENE]\n       mollify <COMMAND>")]
#[command(after_help = "Try: mollify run suspension --video suspension.mp4")]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The scene or checkpoint to open in the window [default: suspension]
    #[arg(value_hint = ValueHint::FilePath)]
    pub scene: Option<String>,
    /// Print only warnings and errors
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run a scene with no window, display or GPU
    Run {
        /// A scene file, or the name of a built-in scene
        scene: PathBuf,
        #[command(flatten)]
        options: RunOptions,
        /// Make a run of its own, even as one of several processes of mpirun or srun
        #[arg(long)]
        no_share: bool,
    },
    /// Validate a scene, and print its grid, solids, time step, Mach number and memory
    Check {
        /// A scene file, or the name of a built-in scene
        scene: PathBuf,
        #[command(flatten)]
        overrides: Overrides,
        /// Draw the scene as the grid sees it, into a PNG file
        #[arg(long, value_name = "FILE")]
        picture: Option<PathBuf>,
    },
    /// List the built-in scenes, or print one to start from
    Scenes {
        /// The scene to print
        name: Option<String>,
    },
    /// Go on from the newest whole checkpoint of a run
    Resume(ResumeOptions),
    /// Run every combination of some values, and gather one table and a plot
    Sweep(SweepOptions),
    /// Print a script that completes commands and options in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Changes to the scene.
#[derive(Args)]
pub(super) struct Overrides {
    /// Simulated time to stop at [default: the scene's duration]
    #[arg(long, value_name = "T", value_parser = positive, allow_negative_numbers = true)]
    pub until: Option<f64>,
    /// Cells along x
    #[arg(long, value_name = "N")]
    cells: Option<usize>,
    /// Change one value of the scene, such as fluid.viscosity=0.01; repeatable
    #[arg(long, value_name = "PATH=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

/// What is recorded, and how the run is carried out.
#[derive(Args)]
pub(super) struct Recording {
    /// Simulated time between samples [default: a 300th of the run]
    #[arg(long, value_name = "DT", value_parser = positive, allow_negative_numbers = true)]
    pub every: Option<f64>,
    /// Write a video: an .mp4 or .gif file, or a folder for PNG frames
    #[arg(long, value_name = "FILE")]
    pub video: Option<PathBuf>,
    /// The size of the video [default: 1080 high]
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub size: Option<(u32, u32)>,
    /// Frames per second of the video [default: 30]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub fps: Option<f64>,
    /// What its colours show: vorticity, speed, pressure, shear-stress, material or solute
    #[arg(long, value_name = "FIELD")]
    pub show: Option<Field>,
    /// Write VTK files at each sample
    #[arg(long)]
    pub fields: bool,
    /// Simulated time between checkpoints [default: two minutes of wall time, or more for a large run]
    #[arg(long, value_name = "DT", value_parser = positive, allow_negative_numbers = true)]
    pub checkpoint_every: Option<f64>,
    /// Worker threads [default: all cores, or this process's part of a job's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub(super) struct RunOptions {
    /// Where the results go [default: runs/<scene>, numbered if taken]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Replace other results that are there
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub overrides: Overrides,
    #[command(flatten)]
    pub recording: Recording,
}

#[derive(Args)]
#[command(
    after_help = "Without --out, what is recorded stays as the run began: such options may only be repeated."
)]
pub(super) struct ResumeOptions {
    /// The folder of the run
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    /// Simulated time to stop at [default: the run's own]
    #[arg(long, value_name = "T", value_parser = positive, allow_negative_numbers = true)]
    pub until: Option<f64>,
    /// Go on in a new folder, and leave DIR as it is
    #[arg(long, value_name = "NEW", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Change one value of the scene from here on; repeatable
    #[arg(long, value_name = "PATH=VALUE", value_parser = assignment, requires = "out")]
    pub set: Vec<(String, String)>,
    /// Replace other results that are in NEW
    #[arg(long, requires = "out")]
    pub force: bool,
    /// Go on without the run's video
    #[arg(long, conflicts_with = "video")]
    pub no_video: bool,
    /// Make a run of its own, even as one of several processes of mpirun or srun
    #[arg(long)]
    pub no_share: bool,
    #[command(flatten)]
    pub recording: Recording,
}

#[derive(Args)]
#[command(mut_arg("out", |out| out.help("Where the results go [default: runs/<scene>-sweep]")))]
pub(super) struct SweepOptions {
    /// A scene file, the name of a built-in scene, or the folder of a run to go on from
    pub scene: PathBuf,
    /// The values that one path takes; repeatable
    #[arg(long, value_name = "PATH=A,B,C", value_parser = assignment, required = true)]
    pub vary: Vec<(String, String)>,
    /// The column to plot [default: relative_viscosity, mean_deformation or kinetic_energy]
    #[arg(long, value_name = "COLUMN", value_parser = MEASURES, hide_possible_values = true)]
    pub plot: Option<String>,
    /// Make every run, even as one of several processes of mpirun, srun or a Slurm array
    #[arg(long)]
    pub no_share: bool,
    #[command(flatten)]
    pub options: RunOptions,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(number) if number > 0.0 && number.is_finite() => Ok(number),
        Err(_) if text.contains(',') => Err("write the decimal comma as a point"),
        _ => Err("expected a positive number"),
    }
}

fn size(text: &str) -> Result<(u32, u32), &'static str> {
    let sides = text.split_once(['x', 'X', '×']);
    let numbers = sides.and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    numbers.ok_or("expected a width and a height, such as 1280x720")
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (path, value) = text.split_once('=').ok_or("expected a path, `=` and a value")?;
    Ok((path.trim().into(), value.into()))
}

impl Overrides {
    /// The scene with these changes, not yet validated. `--until` is not one of them: a run that
    /// stops early is the start of the whole one.
    pub fn apply_to(&self, scene: &Path) -> Result<Source, Error> {
        self.change(Source::open(scene)?)
    }

    pub fn change(&self, mut source: Source) -> Result<Source, Error> {
        set_all(&mut source, &self.set)?;
        if let Some(cells) = self.cells {
            source.set("domain.cells", &cells.to_string(), &format!("--cells {cells}"))?;
        }
        Ok(source)
    }
}

pub(super) fn set_all(source: &mut Source, changes: &[(String, String)]) -> Result<(), Error> {
    for (path, value) in changes {
        source.set(path, value, &format!("--set {path}={value}"))?;
    }
    Ok(())
}

impl RunOptions {
    /// Applies `--show` to the scene, and makes the plan. The video's path is still as typed.
    pub fn plan(&self, scene: &mut Scene) -> Result<Plan, Error> {
        let asked = &self.recording;
        if let Some(field) = asked.show {
            scene.view.show(field);
        }
        let video = asked.video_settings();
        let (until, checkpoint_every) =
            (self.overrides.until.unwrap_or(scene.duration), asked.checkpoint_every);
        let every = asked.every.unwrap_or(until / DEFAULT_SAMPLES);
        let plan = Plan { from: 0.0, until, every, checkpoint_every, fields: asked.fields, video };
        check_samples(&plan).map(|()| plan)
    }
}

impl Recording {
    pub fn video_settings(&self) -> Option<VideoSettings> {
        let plain = VideoSettings::new(self.video.as_ref()?);
        Some(VideoSettings { size: self.size, fps: self.fps.unwrap_or(plain.fps), ..plain })
    }

    /// What deserves a warning in these options, for a run with this plan.
    pub fn warnings(&self, plan: &Plan, scene: &Scene) -> Result<Vec<String>, Error> {
        Ok(match &plan.video {
            Some(video) => video.check(scene)?,
            None if self.size.is_some() || self.fps.is_some() || self.show.is_some() => {
                vec!["--size, --fps and --show make no picture without --video".into()]
            }
            None => Vec::new(),
        })
    }
}

pub(super) fn check_samples(plan: &Plan) -> Result<(), Error> {
    let Plan { from, until, every, .. } = plan;
    if (until - from) / every <= MOST_SAMPLES {
        return Ok(());
    }
    let limit = format!("over the limit of {MOST_SAMPLES} samples");
    Err(Error::Usage(format!("a sample every {every:?} up to t = {until:?} is {limit}")))
}
