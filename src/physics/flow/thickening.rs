//! A thicker fluid for solids that only grow.
//!
//! Cells that grow for hours in water are 10⁹ times as stiff as its stress, and no solve in `f32` could
//! bear their contacts. They are in elastic balance all the time, in any fluid whose stress is far under
//! their own. So they get a thicker one, in which they have the same shapes and pressures.

use super::scales::Scales;
use super::space::physics::state::Settings;
use super::vigour::{growth_rate, growth_rate_under};
use crate::scene::{Material, Scene, Solid};

/// The softest solid stays this many times as stiff as the flow's stress.
const STIFFNESS: f64 = 1e4;

/// A fluid is left alone unless it can be this many times as thick.
const LEAST_FACTOR: f64 = 10.0;

/// The pressure that growth at the rate r makes in a few solids is under this many μr,
const RESISTANCE: f64 = 10.0;
/// and may change that rate by this share.
const SLOWING: f64 = 0.01;

/// The viscosity to add, which is none if anything but growth drives the flow.
pub(super) fn thickening(scene: &Scene, solids: &[Solid], scales: &Scales) -> f64 {
    let materials = || scene.materials.values();
    let rate = materials().map(|it| growth_rate(scene, it)).fold(0.0, f64::max);
    let moves_itself = |it: &Material| it.surface_tension > 0.0 || it.active_stretch.is_some();
    let swims = solids.iter().any(|it| it.squirm.is_some());
    let is_driven = scales.is_driven || Settings::new(scene).drives();
    if rate == 0.0 || is_driven || swims || materials().any(moves_itself) {
        return 0.0;
    }
    // Of a share that relaxes, growth feels only what comes within its time.
    let felt = |it: &Material| {
        let lost = it.relaxation.map_or(0.0, |it| it.share * (1.0 - it.time * rate).max(0.0));
        Some(it.elasticity()? * (1.0 - lost))
    };
    let Some(softest) = materials().filter_map(felt).reduce(f64::min) else { return 0.0 };
    let is_unnoticed = |viscosity: &f64| {
        materials().all(|it| {
            let pressed = growth_rate_under(scene, it, RESISTANCE * viscosity * rate);
            (pressed - growth_rate(scene, it)).abs() <= SLOWING * rate
        })
    };
    let least = LEAST_FACTOR * (scene.fluid.viscosity + scene.fluid.damping);
    let halvings = (0..64).map(|k| softest / (STIFFNESS * scales.shear_rate) / 2.0_f64.powi(k));
    halvings.take_while(|&it| it > least).find(is_unnoticed).unwrap_or(0.0)
}
