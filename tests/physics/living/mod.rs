//! Living matter against its known answers. With `--nocapture` each test prints what it found.

mod drops;
mod growth;
mod mixed;
mod relaxing;
mod solutes;
mod swimmers;

use mollify::measure::Sample;

/// The solver, and whether the fluid has inertia.
const SOLVERS: [(&str, bool); 3] =
    [("Acoustic", true), ("Incompressible", true), ("Incompressible", false)];

/// A periodic box that is sheared at the rate 1.
const SHEAR: &str = r#"flow: ("y", 0), boundaries: (left: Periodic, right: Periodic,
    bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1))"#;

/// A square or a cube that reaches `half` from the origin, and the fields of a solid of radius 1 there.
fn ball(axes: usize, half: f64, cells: usize) -> (String, String) {
    let shape = if axes == 2 { "Disk" } else { "Sphere" };
    (
        format!("domain: (min: {}, max: {}, cells: {cells})", all(axes, -half), all(axes, half)),
        format!(r#"shape: {shape}(radius: 1), at: {}, material: "it""#, all(axes, 0.013)),
    )
}

/// A point that has this value on each axis.
fn all(axes: usize, value: f64) -> String {
    format!("({})", vec![value.to_string(); axes].join(", "))
}

fn samples(scene: &str, times: impl IntoIterator<Item = f64>) -> Vec<Sample> {
    let mut simulation = crate::start(scene);
    times.into_iter().map(|time| simulation.sample_at(time).unwrap()).collect()
}

/// The area or the volume of all solids.
fn size(sample: &Sample) -> f64 {
    sample.solids.iter().map(|solid| solid.area + solid.volume).sum()
}

/// Prints a figure, and checks it.
#[track_caller]
fn expect(what: &str, found: f64, expected: f64, share: f64) {
    let error = found / expected - 1.0;
    println!("{what}: {found:.5} against {expected:.5}, {:+.2}%", 100.0 * error);
    assert!(error.abs() < share, "{what}: {found} against {expected}");
}
