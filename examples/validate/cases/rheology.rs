//! The viscosity of a suspension.

use std::collections::HashMap;
use std::process::Command;

use mollify::Scene;

use crate::Result;
use crate::plot::Plot;
use crate::report::Target::{AtLeast, Beside, Near};
use crate::report::{Report, brief};
use crate::run::{Run, mean};

pub fn einstein(report: &mut Report) -> Result {
    let mut ours = Vec::new();
    for &half in report.pick(&[6.0][..], &[10.0, 6.0, 5.0]) {
        let scene = Scene::from_ron(&format!(
            r#"(domain: (min: (-{half}, -{half}), max: ({half}, {half}), cells: {}), duration: 2.5,
                fluid: (density: 0.02, viscosity: 1), flow: ("y", 0),
                boundaries: (left: Periodic, right: Periodic,
                             bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)),
                materials: {{"stiff": (shear_modulus: 50)}},
                solids: [(shape: Disk(radius: 1), at: (0, 0), material: "stiff")])"#,
            30.0 * half
        ))?;
        // The lattice of the disk's images repeats after one unit of strain.
        let viscosity = mean(Run::of(&scene, 50)?.since(0.52).map(|sample| sample.stress().xy));
        let fraction = std::f64::consts::PI / (4.0 * half * half);
        report.on(&scene);
        let what = format!("coefficient at area fraction {}", brief(fraction));
        report.row(what, (viscosity - 1.0) / fraction, Near(2.0, 0.1));
        ours.push((fraction, viscosity));
    }
    let mut plot = Plot::new("area fraction", "relative viscosity");
    plot.add("ours", Vec::new(), ours);
    plot.add("1 + 2φ", vec![(0.0, 1.0), (0.035, 1.07)], Vec::new());
    report.plot("einstein", plot);
    Ok(())
}

const FRACTION: &str = "fills.0.pattern.area_fraction";
const MODULUS: &str = "materials.gel.shear_modulus";

pub fn viscosity(report: &mut Report) -> Result {
    let (fractions, moduli) = ([0.2, 0.4, 0.6, 0.7, 0.8], [25.0, 10.0, 4.0]);
    let vary = |path, values: &[f64]| {
        format!("--vary={path}={}", values.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
    };
    let folder = tempfile::tempdir()?;
    let status = Command::new(std::env::current_exe()?)
        .args([
            "sweep",
            "shear",
            "--until",
            "6",
            "--set=numerics.solver=Acoustic",
            "--quiet",
            "--out",
        ])
        .arg(folder.path())
        .args([vary(FRACTION, &fractions), vary(MODULUS, &moduli)])
        .status()?;
    if !status.success() {
        return Err("the sweep failed".into());
    }
    let mut table = csv::Reader::from_path(folder.path().join("sweep.csv"))?;
    let rows = table.deserialize().collect::<csv::Result<Vec<HashMap<String, String>>>>()?;
    let read = |fraction: f64, modulus: f64, column: &str| {
        let is = |row: &HashMap<_, String>, path, value| row[path].parse() == Ok(value);
        let row = rows.iter().find(|row| is(row, FRACTION, fraction) && is(row, MODULUS, modulus));
        row.and_then(|row| row[column].parse().ok()).unwrap_or(f64::NAN)
    };
    let viscosity = |fraction, modulus| read(fraction, modulus, "relative_viscosity");

    report.on(&Scene::builtin("shear")?);
    let mut plot = Plot::new("area fraction", "relative viscosity");
    for modulus in moduli {
        let points = fractions.map(|fraction| (fraction, viscosity(fraction, modulus))).to_vec();
        let capillary = brief(1.0 / modulus);
        report.row(
            format!("viscosity at 0.8, Ca = {capillary}"),
            viscosity(0.8, modulus),
            Beside(""),
        );
        let error = read(0.8, modulus, "relative_viscosity_error");
        report.row("its standard error", error, Beside(""));
        plot.add(format!("Ca = {capillary}"), points.clone(), points);
    }
    report.plot("viscosity-fraction", plot);
    let mut plot = Plot::new("Ca", "relative viscosity").logarithmic([true, false]);
    for fraction in fractions {
        let points = moduli.map(|modulus| (1.0 / modulus, viscosity(fraction, modulus))).to_vec();
        plot.add(format!("area fraction {fraction}"), points.clone(), points);
    }
    report.plot("viscosity-capillary", plot);
    let thinning = viscosity(0.7, moduli[0]) / viscosity(0.7, moduli[2]);
    report.row("viscosity at 0.7: stiffest over softest", thinning, AtLeast(1.0));
    Ok(())
}
