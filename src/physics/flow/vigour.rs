//! How fast living matter is likely to drive the flow.

use crate::scene::living::stroke_rates;
use crate::scene::{Material, Scene, Solid, Solute};

/// The speed, and the greatest capillary pressure, in a box whose shortest side is `short`.
pub(super) fn of(scene: &Scene, solids: &[Solid], short: f64) -> (f64, f64) {
    let slips = solids.iter().filter_map(|solid| solid.squirm);
    let mut speed = slips.map(|it| it.b1.abs() + it.b2.abs() / 2.0).fold(0.0, f64::max);
    let (fluid, mut pressure) = (scene.fluid, 0.0_f64);
    for (name, material) in scene.materials.iter().filter(|it| it.1.is_living()) {
        let shapes = || solids.iter().filter(|it| it.material == *name).map(|it| &it.shape);
        if material.surface_tension > 0.0 {
            // Drops that come later are taken to be of a usual size.
            let radius = shapes().map(|shape| shape.half_thickness()).reduce(f64::min);
            let radius = radius.unwrap_or(8.0 * scene.domain.spacing());
            let laplace = material.surface_tension / radius;
            let viscosities = fluid.viscosity + material.viscosity.unwrap_or(fluid.viscosity);
            let creeping = material.surface_tension / (viscosities + 2.0 * fluid.damping) / 4.0;
            let swinging = if fluid.inertia { (laplace / fluid.density).sqrt() } else { f64::MAX };
            speed = speed.max(creeping.min(swinging));
            pressure = pressure.max(laplace * (scene.domain.dimensions() - 1) as f64);
        }
        let longest = shapes().max_by(|a, b| a.bounding_radius().total_cmp(&b.bounding_radius()));
        if let Some((stretch, shape)) = material.active_stretch.as_ref().zip(longest) {
            let [rate, _] = stroke_rates(stretch, shape, scene.duration);
            speed = speed.max(rate * shape.bounding_radius());
        }
        speed = speed.max(growth_rate(scene, material) * short / 8.0);
    }
    (speed, pressure)
}

/// The greatest rate at which a material is likely to grow or to shrink.
pub(super) fn growth_rate(scene: &Scene, material: &Material) -> f64 {
    growth_rate_under(scene, material, 0.0)
}

/// The same under a `pressure`.
pub(super) fn growth_rate_under(scene: &Scene, material: &Material, pressure: f64) -> f64 {
    let Some(growth) = &material.growth else { return 0.0 };
    let rate = |t: f64| {
        let solute = |name: &str| scene.solutes.get(name).map_or(0.0, |it| plenty(scene, it));
        let value = |name: &str| match name {
            "t" => t,
            "pressure" => pressure,
            _ => solute(name),
        };
        growth.rate.eval(value).abs()
    };
    let rates = (0..=16).map(|k| rate(scene.duration * f64::from(k) / 16.0));
    rates.filter(|it| it.is_finite()).fold(0.0, f64::max)
}

/// A concentration that a solute is likely to reach.
fn plenty(scene: &Scene, solute: &Solute) -> f64 {
    let [min, max] = scene.domain.corners();
    let middle = [0, 1, 2].map(|axis| min[axis].midpoint(max[axis]));
    let held = (0..6).filter_map(|side| solute.boundaries.side(side / 2, side % 2));
    held.chain([&solute.initial]).map(|it| it.eval3(middle, 0.0)).fold(0.0, f64::max)
}
