//! `mollify sweep`: one run for each combination of values, and one table.
//!
//! The ranks of a parallel sweep never talk to each other. Each takes every n-th run, and whoever
//! finishes one gathers the table anew from the summaries on the disk.

mod case;
mod plot;
mod roll;
mod share;
mod table;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::arguments::SweepOptions;
use super::branch::{Trunk, newest_checkpoint};
use super::runner::{Runner, is_interrupted};
use super::{Console, Error, check, run};
use crate::output::folder::{self, Folder, SCENE_FILE, SWEEP_TABLE, checkpoints_in};
use crate::output::plan::Plan;
use crate::output::recorder::Bookmark;
use crate::output::{files, summary};
use crate::scene::Scene;
use crate::scene::text::Source;
use case::{Case, cases};
use roll::Tally;
use share::Share;

struct Sweep<'a> {
    options: &'a SweepOptions,
    base: Source,
    /// The run from which all go on, if they do not begin at t = 0.
    trunk: Option<Trunk>,
    out: PathBuf,
    cases: Vec<Case<'a>>,
    console: Console,
}

pub(super) fn sweep(options: &SweepOptions, console: Console) -> Result<(), Error> {
    let share = Share::from_environment(options.no_share).map_err(Error::Usage)?;
    let default = || Path::new(run::RUNS).join(run::stem(&options.scene) + "-sweep");
    let is_run = !checkpoints_in(&options.scene).is_empty();
    let (trunk, overrides) = (
        is_run.then(|| Trunk::open(&options.scene, console)).transpose()?,
        &options.options.overrides,
    );
    let sweep = Sweep {
        options,
        cases: cases(&options.vary)?,
        base: match &trunk {
            Some(trunk) => overrides.change(trunk.source()?)?,
            None => overrides.apply_to(&options.scene)?,
        },
        trunk,
        out: options.options.out.clone().unwrap_or_else(default),
        console,
    };
    sweep.trunk.iter().try_for_each(|trunk| trunk.spare(&sweep.out))?;
    sweep.admit(share.rank == 0)?;
    folder::create(&sweep.out)?;
    share.launch.sign_in(&sweep.out);
    let count = sweep.cases.len();
    if let Some(text) = share.describe(count) {
        console.note(&text);
    }
    let mut tally = sweep.run_share(&share);
    match sweep.gather() {
        Ok(finished) => {
            let table = sweep.out.join(SWEEP_TABLE);
            let rest = match share.ranks > 1 && finished < count && tally == Tally::default() {
                true => ", and the rest belong to other processes",
                false => "",
            };
            console.note(&format!(
                "{finished} of {count} runs are finished{rest}; see {}",
                table.display()
            ));
        }
        Err(error) => {
            console.fail(&error);
            tally.lacks_table = true;
        }
    }
    match share.launch.sign_out(&sweep.out, tally) {
        Tally { is_interrupted: true, .. } => {
            Err(Error::Interrupted("interrupted; the same command goes on from here".into()))
        }
        Tally { failed: failed @ 1.., .. } => {
            Err(Error::Failed(format!("{failed} of the {count} runs failed")))
        }
        Tally { lacks_table: true, .. } => {
            Err(Error::Failed("the runs are not gathered; the same command tries again".into()))
        }
        _ => Ok(()),
    }
}

impl Sweep<'_> {
    fn source(&self, case: &Case) -> Result<Source, Error> {
        let mut source = self.base.clone();
        for ((path, _), value) in self.options.vary.iter().zip(&case.values) {
            source.set(path, value, &format!("--vary {path}={value}"))?;
        }
        Ok(source)
    }

    fn measures(&self) -> Vec<&'static str> {
        summary::measures(self.base.scene().domain.is_3d())
    }

    /// The scene and the plan of a run, whose video goes into its own folder.
    fn prepare(&self, source: &Source) -> Result<(Scene, Plan), Error> {
        let (options, mut scene) = (&self.options.options, source.scene().clone());
        let (scene, mut plan) = match &self.trunk {
            Some(trunk) => trunk.prepare(source, options.overrides.until, &options.recording)?,
            None => options.plan(&mut scene).map(|plan| (scene, plan))?,
        };
        if let Some(video) = &mut plan.video {
            video.path = video.path.file_name().unwrap_or("frames".as_ref()).into();
        }
        Ok((scene, plan))
    }

    /// Whether the case's folder holds this very run, begun or finished.
    fn is_begun(&self, case: &Case) -> Result<bool, Error> {
        let Ok(text) = fs::read_to_string(self.out.join(&case.name).join(SCENE_FILE)) else {
            return Ok(false);
        };
        let (scene, plan) = self.prepare(&self.source(case)?)?;
        Ok(text == plan.scene_text(&scene))
    }

    fn is_finished(&self, case: &Case) -> Result<bool, Error> {
        Ok(table::Row::read(&self.out, case).is_finished() && self.is_begun(case)?)
    }

    /// Checks every run before the first starts.
    fn admit(&self, warns: bool) -> Result<(), Error> {
        let force = self.options.options.force;
        if !force {
            run::refuse_results(&self.out)?;
        }
        if let Some(column) =
            self.options.plot.as_deref().filter(|it| !self.measures().contains(it))
        {
            let kind = if self.base.scene().domain.is_3d() { "3D" } else { "2D" };
            return Err(Error::Usage(format!(
                "--plot {column}: a {kind} scene has no such column"
            )));
        }
        let mut given = HashSet::new();
        for case in &self.cases {
            let source = self.source(case)?;
            let mut warnings = check::admit(&source)?;
            let (scene, plan) = self.prepare(&source)?;
            warnings.extend(self.options.options.recording.warnings(&plan, &scene)?);
            for warning in warnings.into_iter().filter(|text| warns && given.insert(text.clone())) {
                self.console.warn(&format!("{}: {warning}", case.name));
            }

            let folder = self.out.join(&case.name);
            if !force && folder.join(SCENE_FILE).exists() && !self.is_begun(case)? {
                return Err(Error::Usage(format!(
                    "{} holds a run of another scene, --until or --every; choose another --out, or \
                     add --force to replace it",
                    folder.display()
                )));
            }
        }
        Ok(())
    }

    /// Makes the runs of this process. Nothing but a signal keeps it from trying each.
    fn run_share(&self, share: &Share) -> Tally {
        let (count, mut tally) = (self.cases.len(), Tally::default());
        for (index, case) in self.cases.iter().enumerate().skip(share.rank).step_by(share.ranks) {
            let title = format!("run {} of {count}", index + 1);
            if self.is_finished(case).unwrap_or(false) {
                self.console.note(&format!("{title}, {}, is done already", case.name));
                continue;
            }
            self.console.note(&format!("{title}: {}", case.name));
            let outcome = self.run(case);
            if is_interrupted() {
                return Tally { is_interrupted: true, ..tally };
            }
            if let Err(error) = outcome {
                self.console.fail(&error);
                tally.failed += 1;
            }
            if let Err(error) = self.gather() {
                self.console.warn(&error.to_string());
            }
        }
        tally
    }

    fn run(&self, case: &Case) -> Result<(), Error> {
        let threads = self.options.options.recording.threads;
        let folder = Folder::claim(&self.out.join(&case.name))?;
        if self.is_begun(case)?
            && !checkpoints_in(folder.path()).is_empty()
            && let Ok((saved, unusable)) = newest_checkpoint(folder.path(), self.console)
        {
            return run::go_on(folder, saved, &unusable, threads, self.console);
        }
        let source = self.source(case)?;
        let (scene, plan) = self.prepare(&source)?;
        folder.clear()?;
        let mut simulation = match run::simulate(&scene, threads) {
            Ok(simulation) => simulation,
            Err(error) => {
                files::replace(
                    &folder.path().join(SCENE_FILE),
                    plan.scene_text(&scene).as_bytes(),
                )?;
                summary::write_refusal(folder.path(), &error)?;
                return Err(source.locate(error).into());
            }
        };
        let bookmark = match &self.trunk {
            Some(trunk) => trunk.graft(&mut simulation, plan)?,
            None => Bookmark::new(plan),
        };
        Runner::new(simulation, folder, bookmark, None, self.console)?.run()
    }

    /// Writes the table and the plot, and returns how many runs are finished.
    fn gather(&self) -> Result<usize, Error> {
        let read = || self.cases.iter().map(|case| table::Row::read(&self.out, case)).collect();
        let paths: Vec<_> = self.options.vary.iter().map(|(path, _)| path.as_str()).collect();
        let mut rows: Vec<_> = read();
        // This table may replace a newer one of another process. But whoever writes last then sees
        // what it has missed, so no lock is needed.
        loop {
            table::write(&self.out, &paths, &self.measures(), &rows)?;
            plot::write(&self.out, &paths, &rows, self.options.plot.as_deref())?;
            let written = std::mem::replace(&mut rows, read());
            if written.iter().zip(&rows).all(|(old, new)| old.summary == new.summary) {
                return Ok(rows.iter().filter(|row| row.is_finished()).count());
            }
        }
    }
}
