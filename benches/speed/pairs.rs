//! Ratios between two ways of making the same run, taken in turns.

use std::path::Path;
use std::time::Instant;

use mollify::{Scene, Simulation};

use crate::run::{MOLLIFY, Run};
use crate::{Result, in_turn, machine, seconds, spread};

const ROUNDS: usize = 5;

pub fn threads() -> Result {
    let runs = [("mixing", 5.0), ("sedimentation", 2.0), ("rod", 3.0)];
    runs.into_iter().try_for_each(|(name, duration)| threads_on(name, duration, ROUNDS))
}

/// Whole runs on one thread and on two. A host may move virtual cores, so the rounds are also told apart
/// by how near those were.
pub fn threads_on(name: &str, duration: f64, rounds: usize) -> Result {
    /// The nanoseconds that a cache line takes, above which two cores share no cache.
    const FAR: f64 = 100.0;
    let mut scene = Scene::builtin(name)?;
    scene.duration = duration;
    let round = |_| Ok((seconds(&scene, 1)? / seconds(&scene, 2)?, machine::crossing()));
    let rounds: Vec<_> = (0..rounds).map(round).collect::<Result<_>>()?;
    let gains = spread(rounds.iter().map(|it| it.0).collect());
    println!("{name} to t = {duration}: two threads are {gains} times as fast as one");
    for (is_far, place) in [(false, "near each other"), (true, "far apart")] {
        let alike = rounds.iter().filter_map(|it| Some((it.0, it.1?)));
        let (gains, times): (Vec<_>, Vec<_>) = alike.filter(|it| (it.1 > FAR) == is_far).unzip();
        if let count @ 1.. = gains.len() {
            let (gains, times) = (spread(gains), spread(times));
            println!("  {gains} in {count} rounds with the cores {place}, at {times} ns a line");
        }
    }
    Ok(())
}

/// The same in tenths of a run, beside what the machine has to give.
pub fn cores(name: &str, duration: f64) -> Result {
    let scene = Scene::builtin(name)?;
    let rounds = (0..ROUNDS).map(|_| gains_of_a_core(&scene, duration));
    let (together, apart) = rounds.collect::<Result<(Vec<_>, Vec<_>)>>()?;
    println!(
        "{name} to t = {duration}: two threads are {} times as fast as one, and two separate runs {}",
        spread(together),
        spread(apart)
    );
    Ok(())
}

/// The speed of two threads, and that of two runs at once with one each. Both are over the mean speed
/// of one thread alone on each of the two cores. Those speeds drift within a run, so all take turns.
fn gains_of_a_core(scene: &Scene, duration: f64) -> Result<(f64, f64)> {
    const TURNS: u32 = 10;
    let Some(&[first, second, ..]) = core_affinity::get_core_ids().as_deref() else {
        return Err("this needs two cores".into());
    };
    // A pool's thread stays where the one that made it was bound.
    let on = |core| -> Result<_> {
        let bound =
            || core_affinity::set_for_current(core).then(|| Simulation::with_threads(scene, 1));
        let made = std::thread::scope(|scope| scope.spawn(bound).join().ok().flatten());
        Ok(made.ok_or("a thread cannot be bound to a core")??)
    };
    let runs =
        [on(first)?, Simulation::with_threads(scene, 2)?, on(second)?, on(first)?, on(second)?];
    let mut runs = runs.map(|run| (run, 0.0));
    for turn in 1..=TURNS {
        let advance = |(run, seconds): &mut (Simulation, f64)| {
            let start = Instant::now();
            let result = run.advance_to(duration * f64::from(turn) / f64::from(TURNS));
            *seconds += start.elapsed().as_secs_f64();
            result
        };
        let [alone @ .., one, other] = &mut runs;
        alone.iter_mut().try_for_each(advance)?;
        std::thread::scope(|scope| {
            let beside = scope.spawn(|| advance(other));
            advance(one).and(beside.join().expect("a run does not panic"))
        })?;
    }
    let [first, both, second, one, other] = runs.map(|run| 1.0 / run.1);
    let alone = f64::midpoint(first, second);
    Ok((both / alone, (one + other) / alone))
}

/// The wall seconds of `mollify run`, and the instruction set that it used.
fn run(binary: &Path, simd: &str, arguments: &str) -> Result<(f64, String)> {
    let mut run = Run::start(binary, simd, arguments.split(' '))?;
    let seconds = run.finish()?;
    let summary: serde_json::Value = serde_json::from_slice(&run.read("summary.json")?)?;
    Ok((seconds, summary["simd"].as_str().unwrap_or_default().into()))
}

/// One run by this build and by an `other`. Each goes first in turn.
pub fn against(other: &Path, arguments: &[&str]) -> Result {
    let (mut ours, mut ratios, mut are_same) = (Vec::new(), Vec::new(), true);
    for round in 0..ROUNDS {
        let timed = |binary| -> Result<_> {
            let mut run = Run::start(binary, "", arguments.iter().copied())?;
            Ok((run.finish()?, run))
        };
        let (this, that) = in_turn(round, || timed(Path::new(MOLLIFY)), || timed(other))?;
        ours.push(this.0);
        ratios.push(that.0 / this.0);
        are_same &= this.1.has_tables_of(&that.1)?;
    }
    println!(
        "{}: {} s, which is {} times as fast as {}, with {} tables",
        arguments.join(" "),
        spread(ours),
        spread(ratios),
        other.display(),
        if are_same { "the same" } else { "other" }
    );
    Ok(())
}

/// Two runs at once with default threads, against two with one thread each.
pub fn together(other: Option<&Path>) -> Result {
    for run in ["mixing --until 5", "rod --until 5", "cavity_disk --until 16"] {
        for binary in std::iter::once(Path::new(MOLLIFY)).chain(other) {
            let both = |threads: &str| -> Result<f64> {
                let start =
                    || Run::start(binary, "", run.split(' ').chain(threads.split_whitespace()));
                let (mut first, mut second) = (start()?, start()?);
                Ok(first.finish()?.max(second.finish()?))
            };
            let ratios = (0..ROUNDS).map(|_| Ok(both("")? / both("--threads 1")?));
            let ratios = spread(ratios.collect::<Result<_>>()?);
            println!(
                "{} run {run}, twice at once: {ratios} times as long as with --threads 1",
                binary.display()
            );
        }
    }
    Ok(())
}

/// Against the portable code, or against that of a build which the compiler did not vectorize.
pub fn simd(scalar_build: Option<&Path>) -> Result {
    const RUN: &str = "mixing --until 2 --every 2 --threads 1";
    let (ours, levels) = (Path::new(MOLLIFY), ["portable", "avx2", "avx512", "neon"]);
    let mut gains = levels.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        let (base, _) = run(scalar_build.unwrap_or(ours), "portable", RUN)?;
        for (level, gains) in levels.iter().zip(&mut gains) {
            let (seconds, used) = run(ours, level, RUN)?;
            gains.extend((used == *level).then_some(base / seconds));
        }
    }
    for (level, gains) in levels.iter().zip(gains).filter(|(_, gains)| !gains.is_empty()) {
        println!("{level}: {} times as fast", spread(gains));
    }
    Ok(())
}

/// On the first third of the run, with as many frames as that has.
pub fn video() -> Result {
    const RUN: &str = "suspension --until 5 --every 0.05";
    let (mut plain, mut ratios) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (without, _) = run(Path::new(MOLLIFY), "", RUN)?;
        let (with, _) = run(Path::new(MOLLIFY), "", &format!("{RUN} --video out.mp4"))?;
        plain.push(without);
        ratios.push(with / without);
    }
    println!("{RUN}: {} s; with a 1080p video, {} times that", spread(plain), spread(ratios));
    Ok(())
}
