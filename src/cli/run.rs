//! `mollify run` and `mollify resume`: everything up to the first step.

use std::path::{self, Path, PathBuf};

use super::arguments::{Recording, ResumeOptions, RunOptions, check_samples, set_all};
use super::branch::{Trunk, newest_checkpoint};
use super::launch::{agreed, check_alike, one_folder};
use super::runner::Runner;
use super::{Console, Error, allotment, check};
use crate::output::files;
use crate::output::folder::{Folder, FolderError, SWEEP_TABLE, checkpoints_in, results_in};
use crate::output::plan::Plan;
use crate::output::recorder::{Bookmark, Saved};
use crate::ranks;
use crate::scene::error::brief;
use crate::scene::{Scene, SceneError};
use crate::simulation::{Shelf, Simulation};

/// Where results go unless the user says.
pub(super) const RUNS: &str = "runs";

pub(super) fn run(scene_path: &Path, options: &RunOptions, console: Console) -> Result<(), Error> {
    let read = || {
        let source = options.overrides.apply_to(scene_path)?;
        let mut warnings = check::admit(&source)?;
        let mut scene = source.scene().clone();
        let plan = options.plan(&mut scene)?;
        warnings.extend(options.recording.warnings(&plan, &scene)?);
        Ok((source, scene, plan, warnings))
    };
    let (source, scene, plan, warnings) = agreed(read(), console)?;
    check_task(&scene, &plan, 0.0)?;
    let simulation = simulate(&scene, options.recording.threads).map_err(|e| source.locate(e))?;
    let claim = || match &options.out {
        Some(path) => Folder::claim(path),
        None => Folder::claim_new(Path::new(RUNS), &stem(scene_path)),
    };
    begin((simulation, Bookmark::new(plan)), (claim, options.force), &warnings, console)
}

/// All ranks must go on from one `time` with one scene and one plan.
fn check_task(scene: &Scene, plan: &Plan, time: f64) -> Result<(), Error> {
    let Plan { from, until, every, checkpoint_every, fields, video } = plan;
    let asked =
        (time, from, until, every, checkpoint_every, fields, video.as_ref().map(|it| it.size));
    if ranks::are_many() { check_alike(&format!("{asked:?} {}", scene.to_ron())) } else { Ok(()) }
}

fn begin(
    (simulation, mut bookmark): (Simulation, Bookmark),
    (claim, force): (impl FnOnce() -> Result<Folder, FolderError>, bool),
    warnings: &[String],
    console: Console,
) -> Result<(), Error> {
    let cleared = || {
        let folder = claim()?;
        if !force {
            refuse_results(folder.path())?;
        }
        folder.clear()?;
        Ok(folder)
    };
    let folder = one_folder(cleared, console)?;
    if let Some(video) = &mut bookmark.plan.video {
        video.path = anchored(&video.path, folder.path());
    }
    warnings.iter().for_each(|warning| console.warn(warning));
    Runner::new(simulation, folder, bookmark, None, console)?.run()
}

fn branch(options: &ResumeOptions, out: &Path, console: Console) -> Result<(), Error> {
    let read = || {
        let trunk = Trunk::open(&options.folder, console)?;
        trunk.spare(out)?;
        let mut source = trunk.source()?;
        set_all(&mut source, &options.set)?;
        let (scene, plan) = trunk.prepare(&source, options.until, &options.recording)?;
        let mut warnings = check::admit(&source)?;
        warnings.extend(options.recording.warnings(&plan, &scene)?);
        Ok((trunk, source, scene, plan, warnings))
    };
    let (trunk, source, scene, plan, warnings) = agreed(read(), console)?;
    check_task(&scene, &plan, trunk.time())?;
    let mut simulation =
        simulate(&scene, options.recording.threads).map_err(|e| source.locate(e))?;
    let bookmark = trunk.graft(&mut simulation, plan)?;
    begin((simulation, bookmark), (|| Folder::claim(out), options.force), &warnings, console)
}

pub(super) fn resume(options: &ResumeOptions, console: Console) -> Result<(), Error> {
    agreed(check_resumable(options), console)?;
    if let Some(out) = &options.out {
        return branch(options, out, console);
    }
    let folder = one_folder(|| Ok(Folder::claim(&options.folder)?), console)?;
    let (saved, unusable) = agreed(reopen(&folder, options, console), console)?;
    check_task(&saved.scene, &saved.bookmark.plan, saved.time)?;
    go_on(folder, saved, &unusable, options.recording.threads, console)
}

fn check_resumable(options: &ResumeOptions) -> Result<(), Error> {
    if checkpoints_in(&options.folder).is_empty() {
        let is_sweep = options.folder.join(SWEEP_TABLE).exists();
        let hint = if is_sweep { "; a sweep goes on when its command is repeated" } else { "" };
        let folder = options.folder.display();
        return Err(Error::Usage(format!("{folder} holds no checkpoint of a run to resume{hint}")));
    }
    Ok(())
}

/// The newest checkpoint that can be used, with its plan as `options` change it, and the paths of
/// those that cannot.
fn reopen(
    folder: &Folder,
    options: &ResumeOptions,
    console: Console,
) -> Result<(Saved, Vec<PathBuf>), Error> {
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
    Ok((saved, unusable))
}

/// Runs on from a checkpoint. The `unusable` ones go, lest they crowd out the good ones.
pub(super) fn go_on(
    folder: Folder,
    mut saved: Saved,
    unusable: &[PathBuf],
    threads: Option<u16>,
    console: Console,
) -> Result<(), Error> {
    agreed(check::check_memory(&saved.scene).map_err(Error::from), console)?;
    let mut simulation = simulate(&saved.scene, threads)?;
    let unreadable = |flaw| {
        Error::Failed(format!("cannot read the checkpoint in {}: {flaw}", folder.path().display()))
    };
    // Each rank keeps its own part of that, as the checkpoint's file may go while they read it.
    if let Some(fallback) = saved.fallback.as_mut().filter(|_| ranks::are_many()) {
        simulation.go_back(&fallback.state).map_err(unreadable)?;
        fallback.state = simulation.keep(&Shelf::new(folder.path()));
    }
    simulation.go_back(&saved.state).map_err(unreadable)?;
    drop(saved.state);
    let removed =
        unusable.iter().filter(|_| ranks::is_first()).try_for_each(|path| files::remove(path));
    agreed(removed.map_err(Error::from), console)?;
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
