//! A run that goes on from the checkpoint of another, in a new folder and with changed values.

use std::path::{Path, PathBuf};

use super::arguments::{Recording, check_samples};
use super::{Console, Error};
use crate::output::checkpoint::CheckpointError;
use crate::output::folder::{SCENE_FILE, checkpoints_in};
use crate::output::plan::Plan;
use crate::output::recorder::{Bookmark, Saved};
use crate::scene::Scene;
use crate::scene::error::{brief, rounded};
use crate::scene::text::Source;
use crate::simulation::{Simulation, check_branch};

/// The run that others branch off. Nothing is written to its folder.
pub(super) struct Trunk {
    folder: PathBuf,
    saved: Saved,
}

/// The newest checkpoint in `folder` that can be used, and the paths of the newer ones that cannot.
pub(super) fn newest_checkpoint(
    folder: &Path,
    console: Console,
) -> Result<(Saved, Vec<PathBuf>), Error> {
    let mut unusable = Vec::new();
    for path in checkpoints_in(folder) {
        match Saved::load(&path, folder) {
            Ok(saved) => return Ok((saved, unusable)),
            Err(newer @ CheckpointError::Newer { .. }) => {
                return Err(Error::Usage(newer.to_string()));
            }
            Err(error) => console.warn(&error.to_string()),
        }
        unusable.push(path);
    }
    let folder = folder.display();
    Err(Error::Failed(format!("no checkpoint in {folder} can be used; run its scene.ron again")))
}

impl Trunk {
    pub fn open(folder: &Path, console: Console) -> Result<Self, Error> {
        Ok(Self { folder: folder.into(), saved: newest_checkpoint(folder, console)?.0 })
    }

    pub fn time(&self) -> f64 {
        self.saved.time
    }

    pub fn source(&self) -> Result<Source, Error> {
        Ok(Source::of_run(&self.folder.join(SCENE_FILE).display().to_string(), &self.saved.scene)?)
    }

    /// Refuses a folder in which a branch would spoil the trunk.
    pub fn spare(&self, out: &Path) -> Result<(), Error> {
        match out
            .canonicalize()
            .is_ok_and(|out| self.folder.canonicalize().is_ok_and(|own| own == out))
        {
            true => Err(Error::Usage(format!(
                "--out {}: a branch needs a folder of its own",
                out.display()
            ))),
            false => Ok(()),
        }
    }

    /// The scene and the plan of a branch. What is not `asked` is as the trunk has it, but for a video.
    pub fn prepare(
        &self,
        source: &Source,
        until: Option<f64>,
        asked: &Recording,
    ) -> Result<(Scene, Plan), Error> {
        let (Saved { scene: old, time, bookmark, .. }, mut scene) =
            (&self.saved, source.scene().clone());
        check_branch(old, &scene, *time).map_err(|error| source.locate(error))?;
        asked.show.into_iter().for_each(|field| scene.view.show(field));
        let own = &bookmark.plan;
        let until = until.unwrap_or(if scene.duration == old.duration {
            own.until
        } else {
            scene.duration
        });
        // The first sample is the next that the trunk would have taken, or one at the new interval.
        let next = own.time_of(bookmark.samples.min(own.last_sample()));
        let from =
            asked.every.map_or(next, |every| rounded((time / every).ceil() * every, 13).max(*time));
        if until <= from {
            let (folder, from) = (self.folder.display(), brief(from));
            return Err(Error::Usage(format!(
                "the run in {folder} has reached t = {from}; give a later --until"
            )));
        }
        let plan = Plan {
            from,
            until,
            every: asked.every.unwrap_or(own.every),
            checkpoint_every: asked.checkpoint_every.or(own.checkpoint_every),
            fields: asked.fields || own.fields,
            video: asked.video_settings(),
        };
        check_samples(&plan).map(|()| (scene, plan))
    }

    /// Gives a new simulation of a branch's scene the trunk's state.
    pub fn graft(&self, simulation: &mut Simulation, plan: Plan) -> Result<Bookmark, Error> {
        let crossings =
            simulation.branch_off(&self.saved.scene, &self.saved.state).map_err(|flaw| {
                Error::Failed(format!(
                    "cannot read the checkpoint in {}: {flaw}",
                    self.folder.display()
                ))
            })?;
        let mut bookmark = Bookmark::new(plan);
        bookmark.crossings = crossings;
        Ok(bookmark)
    }
}
