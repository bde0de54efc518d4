//! `mollify sweep`: one run for each combination of values, and one table.
//!
//! The ranks of a parallel sweep never talk to each other. Each takes every n-th run, and whoever
//! finishes one gathers the table anew from the summaries on the disk.

mod plot;
mod share;
mod table;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::arguments::SweepOptions;
use super::runner::{Runner, is_interrupted};
use super::{Console, Error, check, run};
use crate::output::folder::{Folder, SCENE_FILE, checkpoints_in};
use crate::output::plan::Plan;
use crate::output::recorder::Bookmark;
use crate::output::{files, summary};
use crate::scene::Scene;
use crate::scene::text::{Source, split_list};
use share::Share;
pub(super) use table::{FILE as TABLE, MEASURES};

const MOST_RUNS: usize = 10_000;

/// One combination of values.
struct Case<'a> {
    /// In the order of the `--vary` options.
    values: Vec<&'a str>,
    /// The name of its folder.
    name: String,
}

struct Sweep<'a> {
    options: &'a SweepOptions,
    base: Source,
    out: PathBuf,
    cases: Vec<Case<'a>>,
    console: Console,
}

pub(super) fn sweep(options: &SweepOptions, console: Console) -> Result<(), Error> {
    let share = Share::from_environment().map_err(Error::Usage)?;
    let default = || Path::new(run::RUNS).join(run::stem(&options.scene) + "-sweep");
    let sweep = Sweep {
        options,
        cases: cases(&options.vary)?,
        base: options.options.overrides.apply_to(&options.scene)?,
        out: options.options.out.clone().unwrap_or_else(default),
        console,
    };
    sweep.admit(share.rank == 0)?;
    let threads = options.options.recording.threads.or(share.threads);
    let (count, mut failed) = (sweep.cases.len(), 0);
    for (index, case) in sweep.cases.iter().enumerate().skip(share.rank).step_by(share.ranks) {
        if sweep.is_finished(case)? {
            console.note(&format!("run {} of {count}, {}, is done already", index + 1, case.name));
            continue;
        }
        console.note(&format!("run {} of {count}: {}", index + 1, case.name));
        let outcome = sweep.run(case, threads);
        sweep.gather()?;
        if is_interrupted() {
            return Err(Error::Interrupted(
                "interrupted; the same command goes on from here".into(),
            ));
        }
        if let Err(error) = outcome {
            console.fail(&error);
            failed += 1;
        }
    }
    let (finished, table) = (sweep.gather()?, sweep.out.join(TABLE));
    console.note(&format!("{finished} of {count} runs are finished; see {}", table.display()));
    match failed {
        0 => Ok(()),
        _ => Err(Error::Failed(format!("{failed} of the {count} runs failed"))),
    }
}

/// Every combination, with the last path changing fastest.
fn cases(vary: &[(String, String)]) -> Result<Vec<Case<'_>>, Error> {
    let mut combinations = vec![Vec::new()];
    for (index, (path, list)) in vary.iter().enumerate() {
        let refuse = |cause: &str| Err(Error::Usage(format!("--vary {path}={list}: {cause}")));
        let values = split_list(list);
        if vary[..index].iter().any(|earlier| earlier.0 == *path) {
            return refuse("this path is varied twice");
        } else if values.contains(&"") {
            return refuse("a value is empty");
        } else if values.iter().collect::<HashSet<_>>().len() < values.len() {
            return refuse("a value is repeated; the decimal mark is a point");
        } else if combinations.len() * values.len() > MOST_RUNS {
            return refuse(&format!("the sweep is over the limit of {MOST_RUNS} runs"));
        }
        let extend =
            |start: &Vec<_>| values.iter().map(|v| [start, &[*v][..]].concat()).collect::<Vec<_>>();
        combinations = combinations.iter().flat_map(extend).collect();
    }
    Ok(combinations
        .into_iter()
        .map(|values| Case { name: folder_name(vary, &values), values })
        .collect())
}

/// The last part of a path that is not an index.
fn short_name(path: &str) -> &str {
    path.rsplit(['.', '[', ']']).find(|part| part.starts_with(char::is_alphabetic)).unwrap_or(path)
}

/// Named by its values, a run is found again when the sweep is given more of them.
fn folder_name(vary: &[(String, String)], values: &[&str]) -> String {
    let parts =
        vary.iter().zip(values).map(|((path, _), value)| format!("{}={value}", short_name(path)));
    let exact = parts.collect::<Vec<_>>().join("_");
    let is_portable = |c: &char| c.is_ascii_alphanumeric() || "=_.-+".contains(*c);
    let portable: String = exact.chars().filter(is_portable).take(100).collect();
    match portable == exact && !exact.ends_with('.') {
        true => exact,
        false => format!("{portable}_{:08x}", crc32fast::hash(exact.as_bytes())),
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

    /// The scene and the plan of a run, whose video goes into its own folder.
    fn prepare(&self, source: &Source) -> Result<(Scene, Plan), Error> {
        let mut scene = source.scene().clone();
        let mut plan = self.options.options.plan(&mut scene)?;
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
        let mut given = HashSet::new();
        for case in &self.cases {
            let source = self.source(case)?;
            let mut warnings = check::admit(&source)?;
            let (scene, plan) = self.prepare(&source)?;
            warnings.extend(self.options.options.warnings(&plan, &scene)?);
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

    fn run(&self, case: &Case, threads: Option<u16>) -> Result<(), Error> {
        let folder = Folder::claim(&self.out.join(&case.name))?;
        if self.is_begun(case)?
            && !checkpoints_in(folder.path()).is_empty()
            && let Ok((saved, unusable)) = run::newest_checkpoint(&folder, self.console)
        {
            return run::go_on(folder, saved, &unusable, threads, self.console);
        }
        let source = self.source(case)?;
        let (scene, plan) = self.prepare(&source)?;
        folder.clear()?;
        let simulation = match run::simulate(&scene, threads) {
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
        Runner::new(simulation, folder, Bookmark::new(plan), None, self.console)?.run()
    }

    /// Writes the table and the plot, and returns how many runs are finished.
    fn gather(&self) -> Result<usize, Error> {
        // Held from reading to writing, lest one rank's older table replace another's newer one.
        let _folder = Folder::wait_for(&self.out)?;
        let rows: Vec<_> =
            self.cases.iter().map(|case| table::Row::read(&self.out, case)).collect();
        let paths: Vec<_> = self.options.vary.iter().map(|(path, _)| path.as_str()).collect();
        table::write(&self.out, &paths, &rows)?;
        plot::write(&self.out, &paths, &rows, self.options.plot.as_deref())?;
        Ok(rows.iter().filter(|row| row.is_finished()).count())
    }
}
