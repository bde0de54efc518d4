//! Running a scene, and the arithmetic that several cases do on its samples.

use std::cell::Cell;
use std::f64::consts::PI;

use mollify::measure::{Sample, SolidSample};
use mollify::paint::{Painter, Picture};
use mollify::scene::Solver;
use mollify::{Scene, Simulation};

use crate::Result;
use crate::report::{Report, Target};

thread_local! {
    /// The solver of the case that is running.
    static SOLVER: Cell<Solver> = const { Cell::new(Solver::Acoustic) };
}

/// Runs a case with a solver other than the acoustic one.
pub fn with_solver<R>(solver: Solver, case: impl FnOnce() -> R) -> R {
    let before = SOLVER.replace(solver);
    (case(), SOLVER.set(before)).0
}

/// Sets a scene up with the case's solver.
pub fn start(scene: &Scene) -> Result<Simulation> {
    let mut scene = scene.clone();
    scene.numerics.solver = SOLVER.get();
    Ok(Simulation::new(&scene)?)
}

/// Evenly spaced samples of a whole run, t = 0 included.
pub struct Run {
    pub samples: Vec<Sample>,
    pub pictures: Vec<Picture>,
}

impl Run {
    pub fn of(scene: &Scene, intervals: usize) -> Result<Self> {
        Self::pictured(scene, intervals, &[])
    }

    /// Also paints the samples nearest to `times`, to fill a page's width together.
    pub fn pictured(scene: &Scene, intervals: usize, times: &[f64]) -> Result<Self> {
        let (mut simulation, mut painter) = (start(scene)?, Painter::new(scene));
        let mut run = Self { samples: Vec::new(), pictures: Vec::new() };
        let every = scene.duration / intervals as f64;
        let width = 1000 / times.len().max(2) as u32;
        let height = width * scene.domain.rows() as u32 / scene.domain.cells as u32 + 22;
        let height = if scene.domain.is_3d() { width } else { height };
        for k in 0..=intervals {
            simulation.look_at(k as f64 * every, |look| {
                run.samples.push(look.sample());
                if times.iter().any(|time| (time / every).round() == k as f64) {
                    run.pictures.push(painter.paint(&look.frame(), width, height));
                }
            })?;
        }
        Ok(run)
    }

    pub fn last(&self) -> &Sample {
        &self.samples[self.samples.len() - 1]
    }

    /// The sample nearest to `time`.
    pub fn at(&self, time: f64) -> &Sample {
        &self.samples[(time / self.samples[1].time).round() as usize]
    }

    pub fn since(&self, time: f64) -> impl Iterator<Item = &Sample> + Clone {
        self.samples.iter().filter(move |sample| sample.time >= time)
    }

    /// A value against time.
    pub fn curve(&self, value: impl Fn(&Sample) -> f64) -> Vec<(f64, f64)> {
        self.samples.iter().map(|sample| (sample.time, value(sample))).collect()
    }

    pub fn greatest(&self, value: impl Fn(&Sample) -> f64) -> f64 {
        greatest(self.samples.iter().map(value))
    }

    /// In percent, over all samples and all solids that are there from the start.
    pub fn worst_area_change(&self) -> f64 {
        let first = &self.samples[0].solids;
        let size = |solid: &SolidSample| solid.area + solid.volume;
        let change = |solid: &SolidSample| {
            first
                .get(solid.id as usize)
                .map_or(0.0, |first| (size(solid) / size(first) - 1.0).abs())
        };
        100.0 * self.greatest(|sample| greatest(sample.solids.iter().map(change)))
    }

    /// The rows that say that a crowd of solids came through unharmed.
    pub fn report_soundness(&self, report: &mut Report, name: &str) {
        let count = self.samples[0].solids.len();
        let lost = count as f64 - self.last().solids.len() as f64;
        report.row(format!("{name}: solids lost, of {count}"), lost, Target::AtMost(0.0));
        let (area, overlap) = (self.worst_area_change(), self.greatest(|sample| sample.overlap));
        let size = if self.last().is_3d { "volume" } else { "area" };
        report.row(format!("{name}: worst change of {size}, %"), area, Target::AtMost(3.0));
        report.row(format!("{name}: deepest overlap, cells"), overlap, Target::AtMost(0.5));
    }
}

/// A built-in scene on another grid.
pub fn builtin(name: &str, cells: usize) -> Result<Scene> {
    let mut scene = Scene::builtin(name)?;
    scene.domain.cells = cells;
    Ok(scene)
}

/// The outline's length over that of the ellipse with its area and deformation; wrinkles raise it.
pub fn roughness(solid: &SolidSample) -> f64 {
    let d = solid.deformation;
    let sum_of_radii = 2.0 * (solid.area / PI / (1.0 - d * d)).sqrt();
    // Ramanujan's second formula.
    let ellipse = PI * sum_of_radii * (1.0 + 3.0 * d * d / (10.0 + (4.0 - 3.0 * d * d).sqrt()));
    solid.perimeter / ellipse
}

/// NaN if any value is, which `f64::max` would pass over.
pub fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    let greater = |most: f64, value: f64| if value > most || value.is_nan() { value } else { most };
    values.into_iter().fold(f64::NEG_INFINITY, greater)
}

/// NaN if any value is.
pub fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    -greatest(values.into_iter().map(|value| -value))
}

/// The first time at which a curve has the `value`, and NaN if it never has.
pub fn time_of(curve: &[(f64, f64)], value: f64) -> f64 {
    curve.iter().find(|point| point.1 == value).map_or(f64::NAN, |point| point.0)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), it| (sum + it, n + 1.0));
    sum / count
}

/// The upper one of two, and NaN if any value is or there is none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let is_sound = !values.iter().any(|value| value.is_nan());
    values.get(values.len() / 2).filter(|_| is_sound).map_or(f64::NAN, |&middle| middle)
}

/// Of the least-squares line.
pub fn slope(points: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let points: Vec<_> = points.into_iter().collect();
    let middle = mean(points.iter().map(|point| point.0));
    mean(points.iter().map(|(x, y)| (x - middle) * y))
        / mean(points.iter().map(|(x, _)| (x - middle).powi(2)))
}

/// The order with which errors fall, from pairs of cells and error.
pub fn order(errors: &[(f64, f64)]) -> f64 {
    -slope(errors.iter().map(|(cells, error)| (cells.ln(), error.ln())))
}

/// The times at which a curve rises through `level`; one NaN if the curve has any.
pub fn rises(curve: &[(f64, f64)], level: f64) -> Vec<f64> {
    if curve.iter().any(|point| point.1.is_nan()) {
        return vec![f64::NAN];
    }
    let crossing = |&[(t0, y0), (t1, y1)]: &[(f64, f64); 2]| {
        (y0 < level && level <= y1).then(|| t0 + (t1 - t0) * (level - y0) / (y1 - y0))
    };
    curve.array_windows().filter_map(crossing).collect()
}

/// A function at 61 even steps from `from` to `to`.
pub fn graph(from: f64, to: f64, function: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    (0..=60).map(|k| from + (to - from) * f64::from(k) / 60.0).map(|x| (x, function(x))).collect()
}

pub fn distance(a: (f64, f64), b: (f64, f64)) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

/// The rows of a file in `data/`.
pub fn numbers(text: &str) -> Result<Vec<Vec<f64>>> {
    let rows = text.lines().filter(|line| !line.starts_with('#'));
    rows.map(|row| row.split(',').map(|cell| Ok(cell.parse()?)).collect()).collect()
}

#[test]
fn a_nan_anywhere_in_a_curve_reaches_all_that_is_taken_from_it() {
    for place in 0..4 {
        let mut curve = [(0.0, -1.0), (1.0, 1.0), (2.0, 3.0), (3.0, 2.0)];
        let taken = |curve: &[(f64, f64)]| {
            let values = || curve.iter().map(|point| point.1);
            let peak = greatest(values());
            [peak, least(values()), mean(values()), time_of(curve, peak), rises(curve, 0.0)[0]]
        };
        assert_eq!(taken(&curve), [3.0, -1.0, 1.25, 2.0, 0.5]);
        curve[place].1 = f64::NAN;
        assert!(taken(&curve).iter().all(|value| value.is_nan()));
    }
}

#[test]
fn solids_that_overlap_fail_the_row_of_their_overlap() {
    let scene = Scene::from_ron(
        r#"(domain: (min: (0, 0), max: (1, 1), cells: 50), duration: 1,
            materials: {"gel": (shear_modulus: 1)},
            solids: [(shape: Disk(radius: 0.2), at: (0.3, 0.5), material: "gel")])"#,
    );
    let mut simulation = Simulation::with_threads(&scene.unwrap(), 1).unwrap();
    let mut second = simulation.scene().solids[0].clone();
    second.at.0 += 0.4 - 0.8 / 50.0;
    simulation.spawn(&second).unwrap();
    let run = Run { samples: vec![simulation.sample_at(0.0).unwrap()], pictures: Vec::new() };
    assert!((run.last().overlap - 0.8).abs() < 0.1, "{}", run.last().overlap);
    let mut report = Report::new(crate::report::Depth::Coarse);
    run.report_soundness(&mut report, "pair");
    let remarks: Vec<_> = report.rows.iter().filter_map(|row| row.remark()).collect();
    assert!(matches!(&remarks[..], [only] if only.contains("overlap")), "{remarks:?}");
}
