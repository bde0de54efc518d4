//! `mollify run` and `mollify resume`: everything up to the first step.

use std::path::{self, Path, PathBuf};

use super::arguments::{Recording, ResumeOptions, RunOptions, check_samples, set_all};
use super::branch::{Trunk, newest_checkpoint};
use super::runner::Runner;
use super::{Console, Error, allotment, check};
use crate::output::files;
use crate::output::folder::{Folder, SWEEP_TABLE, checkpoints_in, results_in};
use crate::output::recorder::{Bookmark, Saved};
use crate::scene::error::brief;
use crate::scene::{Scene, SceneError};
use crate::simulation::Simulation;

/// Where results go unless the user says.
pub(super) const RUNS: &str = "runs";

pub(super) fn run(scene_path: &Path, options: &RunOptions, console: Console) -> Result<(), Error> {
    let source = options.overrides.apply_to(scene_path)?;
    let mut warnings = check::admit(&source)?;
    let mut scene = source.scene().clone();
    let plan = options.plan(&mut scene)?;
    warnings.extend(options.recording.warnings(&plan, &scene)?);
    let simulation = simulate(&scene, options.recording.threads).map_err(|e| source.locate(e))?;

    let folder = match &options.out {
        Some(path) => Folder::claim(path)?,
        None => Folder::claim_new(Path::new(RUNS), &stem(scene_path))?,
    };
    begin((simulation, Bookmark::new(plan)), (folder, options.force), &warnings, console)
}

fn begin(
    (simulation, mut bookmark): (Simulation, Bookmark),
    (folder, force): (Folder, bool),
    warnings: &[String],
    console: Console,
) -> Result<(), Error> {
    if !force {
        refuse_results(folder.path())?;
    }
    folder.clear()?;
    if let Some(video) = &mut bookmark.plan.video {
        video.path = anchored(&video.path, folder.path());
    }
    warnings.iter().for_each(|warning| console.warn(warning));
    Runner::new(simulation, folder, bookmark, None, console)?.run()
}

fn branch(options: &ResumeOptions, out: &Path, console: Console) -> Result<(), Error> {
    let trunk = Trunk::open(&options.folder, console)?;
    trunk.spare(out)?;
    let mut source = trunk.source()?;
    set_all(&mut source, &options.set)?;
    let (scene, plan) = trunk.prepare(&source, options.until, &options.recording)?;
    let mut warnings = check::admit(&source)?;
    warnings.extend(options.recording.warnings(&plan, &scene)?);
    let mut simulation =
        simulate(&scene, options.recording.threads).map_err(|e| source.locate(e))?;
    let bookmark = trunk.graft(&mut simulation, plan)?;
    begin((simulation, bookmark), (Folder::claim(out)?, options.force), &warnings, console)
}

pub(super) fn resume(options: &ResumeOptions, console: Console) -> Result<(), Error> {
    if checkpoints_in(&options.folder).is_empty() {
        let is_sweep = options.folder.join(SWEEP_TABLE).exists();
        let hint = if is_sweep { "; a sweep goes on when its command is repeated" } else { "" };
        let folder = options.folder.display();
        return Err(Error::Usage(format!("{folder} holds no checkpoint of a run to resume{hint}")));
    }
    if let Some(out) = &options.out {
        return branch(options, out, console);
    }
    let folder = Folder::claim(&options.folder)?;
    let (mut saved, unusable) = newest_checkpoint(folder.path(), console)?;
    check_unchanged(&options.recording, &saved, folder.path())?;
    let plan = &mut saved.bookmark.plan;
    plan.checkpoint_every = options.recording.checkpoint_every.or(plan.checkpoint_every);
    plan.video.take_if(|_| options.no_video);
    if let Some(until) = options.until {
        let sampled = plan.time_of(saved.bookmark.samples.saturating_sub(1));
        plan.until = until;
        if until < saved.time || until <= plan.from || plan.last_sample() < saved.bookmark.samples {
            let reached = brief(sampled.max(saved.time));
            return Err(Error::Usage(format!(
                "--until {until}: the run has reached t = {reached}"
            )));
        }
        check_samples(plan)?;
    }
    go_on(folder, saved, &unusable, options.recording.threads, console)
}

/// Runs on from a checkpoint. The `unusable` ones go, lest they crowd out the good ones.
pub(super) fn go_on(
    folder: Folder,
    saved: Saved,
    unusable: &[PathBuf],
    threads: Option<u16>,
    console: Console,
) -> Result<(), Error> {
    check::check_memory(&saved.scene)?;
    let mut simulation = simulate(&saved.scene, threads)?;
    simulation.go_back(&saved.state).map_err(|flaw| {
        Error::Failed(format!("cannot read the checkpoint in {}: {flaw}", folder.path().display()))
    })?;
    drop(saved.state);
    unusable.iter().try_for_each(|path| files::remove(path))?;
    Runner::new(simulation, folder, saved.bookmark, saved.fallback, console)?.run()
}

pub(super) fn simulate(scene: &Scene, threads: Option<u16>) -> Result<Simulation, SceneError> {
    Simulation::with_threads(scene, threads.map_or_else(allotment::threads, usize::from))
}

pub(super) fn stem(scene: &Path) -> String {
    scene.file_stem().map_or("scene".into(), |stem| stem.to_string_lossy().into())
}

pub(super) fn refuse_results(folder: &Path) -> Result<(), Error> {
    let results = results_in(folder);
    let Some(file) = results.first() else { return Ok(()) };
    let (file, folder) = (file.strip_prefix(folder).unwrap_or(file).display(), folder.display());
    Err(Error::Usage(format!(
        "{folder} holds other results, such as {file}; choose another --out, or add --force to \
         replace them"
    )))
}

/// The path of a video as it is found again from any working directory, and after the results
/// `folder` has been moved with the video in it.
fn anchored(video: &Path, folder: &Path) -> PathBuf {
    let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.into());
    let video = absolute(video);
    // Only a final separator tells a folder with a dot in its name from a file.
    let is_marked = video.to_string_lossy().ends_with(path::is_separator);
    let inside = video.strip_prefix(absolute(folder)).ok().filter(|_| !is_marked);
    inside.map_or_else(|| video.clone(), PathBuf::from)
}

/// A job script may well repeat the options of `run` for `resume`, but it cannot change them.
fn check_unchanged(asked: &Recording, saved: &Saved, folder: &Path) -> Result<(), Error> {
    let plan = &saved.bookmark.plan;
    let video = plan.video.as_ref();
    let path = asked.video.as_ref().map(|path| anchored(path, folder));
    let changes = [
        ("--every", asked.every.is_some_and(|every| every != plan.every)),
        ("--fields", asked.fields && !plan.fields),
        ("--video", path.is_some() && path.as_ref() != video.map(|video| &video.path)),
        ("--size", asked.size.is_some() && asked.size != video.and_then(|video| video.size)),
        ("--fps", asked.fps.is_some() && asked.fps != video.map(|video| video.fps)),
        ("--show", asked.show.is_some_and(|field| field != saved.scene.view.field)),
    ];
    match changes.iter().find(|change| change.1) {
        Some((option, _)) => Err(Error::Usage(format!(
            "{option} is not what this run began with; leave it out, or run its scene.ron anew"
        ))),
        None => Ok(()),
    }
}
