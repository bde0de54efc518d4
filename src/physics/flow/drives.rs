//! How hard and how fast a scene's formulas drive its flow, by sampling them.

use crate::scene::terrain::openings::Opening;
use crate::scene::{Anchor, Boundary, Formula, Point, Scene, Solid};

/// Samples that are this share of a run apart miss no period of a formula.
const GOLDEN: f64 = 0.618_033_988_75;

/// The times at which formulas are tried: many if any depends on time, and else one.
fn times(scene: &Scene, is_unsteady: bool) -> impl Iterator<Item = f64> + Clone {
    (0..if is_unsteady { 128 } else { 1 }).map(|k| (f64::from(k) * GOLDEN).fract() * scene.duration)
}

/// Points all over the box, on no lattice that a formula could share.
fn places(scene: &Scene, count: u32) -> impl Iterator<Item = Point> {
    let (min, max) = (scene.domain.min, scene.domain.max);
    (0..count).map(f64::from).map(move |k| {
        let shares = ((k + 0.5) / f64::from(count), (k * GOLDEN).fract());
        (min.0 + shares.0 * (max.0 - min.0), min.1 + shares.1 * (max.1 - min.1))
    })
}

/// The greatest size of the force field.
pub(super) fn force(scene: &Scene) -> f64 {
    let (x, y) = &scene.force_field;
    let times = times(scene, x.depends_on_time() || y.depends_on_time());
    let count = if x.depends_on_place() || y.depends_on_place() { 1024 } else { 1 };
    let sizes = places(scene, count).flat_map(|at| {
        times.clone().map(move |t| x.eval(at.0, at.1, t).hypot(y.eval(at.0, at.1, t)))
    });
    sizes.fold(0.0, f64::max)
}

/// The greatest difference of pressure between the open parts of the sides.
pub(super) fn pressure_drop(scene: &Scene, openings: &[Opening]) -> f64 {
    let is_unsteady = openings.iter().filter_map(|it| it.pressure).any(Formula::depends_on_time);
    let drop = |t: f64| {
        let all = openings
            .iter()
            .flat_map(|it| [0.05, 0.5, 0.95].map(|share| it.pressure_at(share, t)))
            .flatten();
        all.clone().fold(f64::MIN, f64::max) - all.fold(f64::MAX, f64::min)
    };
    times(scene, is_unsteady).map(drop).fold(0.0, f64::max)
}

/// The greatest speed that the scene prescribes anywhere, and the greatest across the sides of
/// each axis. What obstacles cover does not count.
pub(super) fn speeds(scene: &Scene, openings: &[Opening], solids: &[Solid]) -> (f64, [f64; 2]) {
    const SAMPLES: u32 = 32;
    let (min, max) = (scene.domain.min, scene.domain.max);
    let shares = || (0..=SAMPLES).map(|k| f64::from(k) / f64::from(SAMPLES));
    let at = |s: f64, t: f64| (min.0 + s * (max.0 - min.0), min.1 + t * (max.1 - min.1));
    let times =
        |(u, v): (&Formula, &Formula)| times(scene, u.depends_on_time() || v.depends_on_time());
    let (mut speed, mut through) = (0.0_f64, [0.0_f64; 2]);
    for (x, y) in shares().flat_map(|s| shares().map(move |t| at(s, t))) {
        speed = speed.max(scene.flow.0.eval(x, y, 0.0).hypot(scene.flow.1.eval(x, y, 0.0)));
    }
    for opening in openings {
        let (Some([u, v]), axis) = (opening.velocity, opening.side.axis()) else { continue };
        for (x, y) in shares().map(|share| opening.at(share)) {
            for velocity in times((u, v)).map(|t| [u.eval(x, y, t), v.eval(x, y, t)]) {
                speed = speed.max(velocity[0].hypot(velocity[1]));
                through[axis] = through[axis].max(velocity[axis].abs());
            }
        }
    }
    if let Boundary::LeesEdwards { shear_rate } = scene.boundaries.top {
        speed = speed.max(shear_rate.abs() * (max.1 - min.1) / 2.0);
    }
    for solid in solids {
        let (u, v) = solid.velocity.unwrap_or_default();
        speed = speed
            .max(u.hypot(v) + solid.spin.unwrap_or_default().abs() * solid.shape.bounding_radius());
        for anchor in &solid.anchors {
            if let Anchor::Driven { at: (x, y), offset: (dx, dy), .. } = anchor {
                let dt = scene.duration * 1e-6;
                let rate = |offset: &Formula, t| {
                    (offset.eval(*x, *y, t + dt) - offset.eval(*x, *y, t)) / dt
                };
                speed =
                    times((dx, dy)).map(|t| rate(dx, t).hypot(rate(dy, t))).fold(speed, f64::max);
            }
        }
    }
    for obstacle in scene.obstacles.iter().filter(|it| it.moves()) {
        for t in self::times(scene, true) {
            let ((u, v), spin) = obstacle.velocity(t, 1e-6 * scene.duration);
            // An inverted one reaches into the corners of the box.
            let reach = obstacle.shape.bounding_radius() * if obstacle.invert { 1.5 } else { 1.0 };
            speed = speed.max(u.hypot(v) + spin.abs() * reach);
        }
    }
    (speed, through)
}

/// How fast prescribed motions change, in radians per unit time: flows through the sides, and all
/// others.
pub(super) fn rates(scene: &Scene, openings: &[Opening], solids: &[Solid]) -> [f64; 2] {
    /// The greatest slope of a function of time, over its greatest size.
    fn rate(duration: f64, of: impl Fn(f64) -> f64) -> f64 {
        let times = || (0..256).map(|k| (f64::from(k) * GOLDEN).fract() * duration);
        let slope = |t: f64| (of(t + 1e-5 * duration) - of(t)).abs() / (1e-5 * duration);
        let size = times().map(|t| of(t).abs()).fold(f64::MIN_POSITIVE, f64::max);
        (times().map(slope).fold(0.0, f64::max) / size).max(f64::MIN_POSITIVE)
    }
    let mut rates = [0.0_f64; 2];
    for opening in openings {
        let formulas = opening.velocity.into_iter().flatten().enumerate();
        for (component, formula) in formulas.filter(|it| it.1.depends_on_time()) {
            let ((x, y), kind) =
                (opening.at(GOLDEN), usize::from(component != opening.side.axis()));
            rates[kind] = rates[kind].max(rate(scene.duration, |t| formula.eval(x, y, t)));
        }
    }
    for opening in openings.iter().filter(|it| it.pressure.is_some_and(Formula::depends_on_time)) {
        rates[0] =
            rates[0].max(rate(scene.duration, |t| opening.pressure_at(GOLDEN, t).unwrap_or(0.0)));
    }
    let anchors =
        solids.iter().flat_map(|solid| &solid.anchors).filter_map(|anchor| match anchor {
            Anchor::Driven { offset, .. } => Some(offset),
            _ => None,
        });
    let offsets = anchors.chain(scene.obstacles.iter().filter_map(|it| it.offset.as_ref()));
    for offset in offsets.flat_map(|(x, y)| [x, y]).filter(|offset| offset.depends_on_time()) {
        let speed = |t| offset.eval(0.0, 0.0, t + 1e-5 * scene.duration) - offset.eval(0.0, 0.0, t);
        rates[1] = rates[1].max(rate(scene.duration, speed));
    }
    let spins = scene.obstacles.iter().filter_map(|it| it.spin.as_ref());
    for formula in
        spins.chain([&scene.force_field.0, &scene.force_field.1]).filter(|it| it.depends_on_time())
    {
        let (x, y) = places(scene, 3).nth(1).unwrap_or_default();
        rates[1] = rates[1].max(rate(scene.duration, |t| formula.eval(x, y, t)));
    }
    rates
}
