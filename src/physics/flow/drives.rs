//! How hard and how fast a scene's formulas drive its flow, by sampling them.

use crate::scene::throat::Mouth;
use crate::scene::{Anchor, Boundary, Formula, Point3, Scene, Solid};

/// Samples that are this share of a run apart miss no period of a formula.
const GOLDEN: f64 = 0.618_033_988_75;

/// The times at which formulas are tried: many if any depends on time, and else one.
fn times(scene: &Scene, is_unsteady: bool) -> impl Iterator<Item = f64> + Clone {
    (0..if is_unsteady { 128 } else { 1 }).map(|k| (f64::from(k) * GOLDEN).fract() * scene.duration)
}

pub(super) fn length([x, y, z]: Point3) -> f64 {
    x.hypot(y).hypot(z)
}

fn is_unsteady(formulas: [&Formula; 3]) -> bool {
    formulas.into_iter().any(Formula::depends_on_time)
}

/// The point at these shares of the sides of the box.
fn at(scene: &Scene, shares: Point3) -> Point3 {
    let [min, max] = scene.domain.corners();
    [0, 1, 2].map(|k| min[k] + shares[k] * (max[k] - min[k]))
}

/// Points all over the box, on no lattice that a formula could share.
fn places(scene: &Scene, count: u32) -> impl Iterator<Item = Point3> {
    (0..count).map(f64::from).map(move |k| {
        let [y, z] = [GOLDEN, std::f64::consts::SQRT_2].map(|step| (k * step).fract());
        at(scene, [(k + 0.5) / f64::from(count), y, z])
    })
}

/// The greatest size of the force field.
pub(super) fn force(scene: &Scene) -> f64 {
    let field = &scene.force_field3();
    let times = times(scene, is_unsteady(field.each_ref()));
    let count = if field.iter().any(Formula::depends_on_place) { 1024 } else { 1 };
    let sizes = places(scene, count).flat_map(|at| {
        times.clone().map(move |t| length(field.each_ref().map(|it| it.eval3(at, t))))
    });
    sizes.fold(0.0, f64::max)
}

/// The greatest difference of pressure between the open parts of the sides.
pub(super) fn pressure_drop(scene: &Scene, openings: &[Mouth]) -> f64 {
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
pub(super) fn speeds(scene: &Scene, openings: &[Mouth], solids: &[Solid]) -> (f64, Point3) {
    let shares = |parts: u32| (0..=parts).map(move |k| f64::from(k) / f64::from(parts));
    // Where they are few, the points are the grid's own, and so the same in a scene that is moved.
    let (is_3d, flow) = (scene.domain.is_3d(), scene.flow3());
    let most = if !flow.iter().any(Formula::depends_on_place) {
        1
    } else if is_3d {
        32
    } else {
        256
    };
    let parts = scene.domain.counts().map(|cells| cells.clamp(1, most) as u32);
    let depths = || shares(parts[2]).take(if is_3d { usize::MAX } else { 1 });
    let (mut speed, mut through) = (0.0_f64, [0.0_f64; 3]);
    for (x, y) in shares(parts[0]).flat_map(|x| shares(parts[1]).map(move |y| (x, y))) {
        for point in depths().map(|z| at(scene, [x, y, z])) {
            speed = speed.max(length(flow.each_ref().map(|it| it.eval3(point, 0.0))));
        }
    }
    for opening in openings {
        let (Some(formulas), axis) = (opening.velocity, opening.side.axis()) else { continue };
        let cells = (opening.cells().round() as u32).clamp(1, 64);
        let parts = if is_3d { 509 } else { 32_u32.next_multiple_of(cells) };
        for point in shares(parts).map(|share| opening.at(share)) {
            for t in times(scene, is_unsteady(formulas)) {
                let velocity = formulas.map(|it| it.eval3(point, t));
                speed = speed.max(length(velocity));
                through[axis] = through[axis].max(velocity[axis].abs());
            }
        }
    }
    if let Boundary::LeesEdwards { shear_rate } = scene.boundaries.top {
        speed = speed.max(shear_rate.abs() * (scene.domain.max.1 - scene.domain.min.1) / 2.0);
    }
    for solid in solids {
        let turning = solid.spin.unwrap_or_default().abs() * solid.shape.bounding_radius();
        speed = speed.max(length(solid.velocity3().unwrap_or_default()) + turning);
        for offset in solid.anchors.iter().filter_map(Anchor::offset3) {
            let dt = scene.duration * 1e-6;
            let rate = |t| offset.map(|it| (it.eval(0.0, 0.0, t + dt) - it.eval(0.0, 0.0, t)) / dt);
            speed = times(scene, is_unsteady(offset)).map(rate).map(length).fold(speed, f64::max);
        }
    }
    for obstacle in scene.obstacles.iter().filter(|it| it.moves()) {
        for t in times(scene, true) {
            let (velocity, spin) = obstacle.velocity3(t, 1e-6 * scene.duration);
            // An inverted one reaches into the corners of the box.
            let reach = obstacle.shape.bounding_radius() * if obstacle.invert { 1.5 } else { 1.0 };
            speed = speed.max(length(velocity) + spin.abs() * reach);
        }
    }
    (speed, through)
}

/// How fast prescribed motions change, in radians per unit time: flows through the sides, and all
/// others.
pub(super) fn rates(scene: &Scene, openings: &[Mouth], solids: &[Solid]) -> [f64; 2] {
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
            let (point, kind) = (opening.at(GOLDEN), usize::from(component != opening.side.axis()));
            rates[kind] = rates[kind].max(rate(scene.duration, |t| formula.eval3(point, t)));
        }
    }
    for opening in openings.iter().filter(|it| it.pressure.is_some_and(Formula::depends_on_time)) {
        rates[0] =
            rates[0].max(rate(scene.duration, |t| opening.pressure_at(GOLDEN, t).unwrap_or(0.0)));
    }
    let anchors = solids.iter().flat_map(|solid| &solid.anchors).filter_map(Anchor::offset3);
    let offsets = anchors.chain(scene.obstacles.iter().filter_map(|it| it.offset3()));
    for offset in offsets.flatten().filter(|offset| offset.depends_on_time()) {
        let speed = |t| offset.eval(0.0, 0.0, t + 1e-5 * scene.duration) - offset.eval(0.0, 0.0, t);
        rates[1] = rates[1].max(rate(scene.duration, speed));
    }
    let spins = scene.obstacles.iter().filter_map(|it| it.spin.as_ref());
    for formula in spins.chain(&scene.force_field3()).filter(|it| it.depends_on_time()) {
        let point = places(scene, 3).nth(1).unwrap_or_default();
        rates[1] = rates[1].max(rate(scene.duration, |t| formula.eval3(point, t)));
    }
    rates
}
