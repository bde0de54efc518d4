//! `summary.json`: how a run ended, and its main figures.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::files::{self, FileError};
use super::rheology::{Reading, Rheology, is_sheared};
use crate::measure::{Sample, SolidSample};
use crate::ranks::{self, Traffic};
use crate::scene::{Scene, SceneError};
use crate::simulation::Simulation;

pub(crate) const FILE: &str = "summary.json";

/// The figures that a sweep gathers, in 2D or in 3D.
pub(crate) const MEASURES: [&str; 18] = [
    "time",
    "steps",
    "wall_seconds",
    "solids",
    "area_fraction",
    "volume_fraction",
    "mean_deformation",
    "kinetic_energy",
    "max_speed",
    "max_overlap",
    "averaged_from",
    "shear_rate",
    "relative_viscosity",
    "relative_viscosity_error",
    "normal_stress_difference",
    "normal_stress_difference_error",
    "second_normal_stress_difference",
    "second_normal_stress_difference_error",
];

/// Those of the [`MEASURES`] that a run has.
pub(crate) fn measures(is_3d: bool) -> Vec<&'static str> {
    let is_lacking = |name: &str| match is_3d {
        true => name == "area_fraction",
        false => name == "volume_fraction" || name.starts_with("second_"),
    };
    MEASURES.into_iter().filter(|name| !is_lacking(name)).collect()
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Finished,
    Interrupted,
    Failed,
}

/// What the summary needs to know of the samples so far.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Digest {
    latest: Latest,
    max_overlap: f64,
    readings: Vec<Reading>,
}

/// Figures of the latest sample.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Latest {
    solids: usize,
    /// In 3D, that of the volume.
    area_fraction: f64,
    mean_deformation: f64,
    kinetic_energy: f64,
    max_speed: f64,
}

#[derive(Serialize)]
struct Summary<'a> {
    status: Status,
    time: f64,
    steps: u64,
    wall_seconds: f64,
    cells: usize,
    rows: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    layers: Option<usize>,
    threads: usize,
    ranks: usize,
    simd: &'a str,
    solver: &'a str,
    version: &'a str,
    solids: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    area_fraction: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    volume_fraction: Option<f64>,
    mean_deformation: f64,
    kinetic_energy: f64,
    max_speed: f64,
    max_overlap: f64,
    #[serde(flatten)]
    rheology: Option<Rheology>,
    #[serde(skip_serializing_if = "Option::is_none")]
    traffic: Option<Traffic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

/// Where and why a run stopped.
pub(crate) struct Ending {
    pub status: Status,
    pub time: f64,
    pub wall_seconds: f64,
    pub error: Option<String>,
    /// The most that any of many ranks has sent.
    pub traffic: Option<Traffic>,
}

/// The summary of a run that could not start.
pub(crate) fn write_refusal(folder: &Path, error: &SceneError) -> Result<(), FileError> {
    let summary = serde_json::json!({"status": Status::Failed, "error": error.to_string()});
    files::replace(&folder.join(FILE), format!("{summary:#}\n").as_bytes())
}

impl Digest {
    pub fn add(&mut self, scene: &Scene, sample: &Sample) {
        let domain = &scene.domain;
        let area = (domain.cells * domain.rows()) as f64 * domain.spacing().powi(2);
        let sum = |term: fn(&SolidSample) -> f64| sample.solids.iter().map(term).sum::<f64>() + 0.0;
        self.latest = Latest {
            solids: sample.solids.len(),
            area_fraction: match domain.is_3d() {
                true => {
                    sum(|solid| solid.volume) / (area * domain.layers() as f64 * domain.spacing())
                }
                false => sum(|solid| solid.area) / area,
            },
            mean_deformation: sum(|solid| solid.deformation) / sample.solids.len().max(1) as f64,
            kinetic_energy: sample.kinetic_energy,
            max_speed: sample.max_speed,
        };
        self.max_overlap = self.max_overlap.max(sample.overlap);
        if is_sheared(scene) {
            self.readings.push(Reading::of(sample));
        }
    }

    pub fn write(
        &self,
        folder: &Path,
        simulation: &Simulation,
        ending: &Ending,
    ) -> Result<(), FileError> {
        let Scene { domain, fluid, .. } = simulation.scene();
        let (is_3d, latest) = (domain.is_3d(), &self.latest);
        let summary = Summary {
            status: ending.status,
            time: ending.time,
            steps: simulation.steps(),
            wall_seconds: (ending.wall_seconds * 1e3).ceil() / 1e3,
            cells: domain.cells,
            rows: domain.rows(),
            layers: is_3d.then(|| domain.layers()),
            threads: simulation.threads(),
            ranks: ranks::count(),
            simd: simulation.simd(),
            solver: simulation.solver().name(),
            version: env!("CARGO_PKG_VERSION"),
            solids: latest.solids,
            area_fraction: (!is_3d).then_some(latest.area_fraction),
            volume_fraction: is_3d.then_some(latest.area_fraction),
            mean_deformation: latest.mean_deformation,
            kinetic_energy: latest.kinetic_energy,
            max_speed: latest.max_speed,
            max_overlap: self.max_overlap,
            rheology: Rheology::of(&self.readings, fluid.viscosity + fluid.damping / 2.0),
            traffic: ending.traffic,
            error: ending.error.as_deref(),
        };
        let text = serde_json::to_string_pretty(&summary).expect("a summary is plain data");
        files::replace(&folder.join(FILE), (text + "\n").as_bytes())
    }
}
