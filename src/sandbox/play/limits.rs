//! How far the tools and sliders go in one scene, so that they cannot blow it up.

use std::ops::RangeInclusive;

use bevy_ecs::world::World;

use crate::dimensions::by_dimension;
use crate::events::progress::TOP_MACH;
use crate::scene::{Scene, Solver};
use crate::simulation::estimate;

/// The scales of a scene, in its own units.
#[derive(Clone, Copy, Debug)]
pub(in crate::sandbox) struct Limits {
    pub is_3d: bool,
    /// The shortest side of the box.
    pub length: f64,
    pub cell: f64,
    /// The fastest that anything is thrown, stirred or slid.
    pub speed: f64,
    pub density: f64,
    pub bulk_modulus: f64,
    /// The simulated time that passes in a second at normal speed.
    pub pace: f64,
}

impl Limits {
    pub fn new(scene: &Scene, world: &World) -> Self {
        let (sound, stress) = by_dimension!(scene.domain.is_3d() => {
            let units = world.resource::<space::physics::state::Units>();
            (units.speed, units.stress())
        });
        let (domain, density) = (&scene.domain, scene.fluid.density);
        let cell = domain.spacing();
        let layers = if domain.is_3d() { domain.layers() } else { usize::MAX };
        let is_in_seconds = (1.0..=100.0).contains(&scene.duration);
        // An incompressible run's units say nothing of how stiff its solids may be.
        let moduli = scene.materials.values().filter_map(|material| material.elasticity());
        let viscous = 100.0 * scene.fluid.viscosity * sound / (cell * domain.cells as f64);
        let is_acoustic = estimate(scene, &scene.solids).solver == Solver::Acoustic;
        let by_solids =
            if is_acoustic { 0.0 } else { moduli.map(|it| 20.0 * it).fold(viscous, f64::max) };
        Self {
            is_3d: domain.is_3d(),
            length: cell * domain.cells.min(domain.rows()).min(layers) as f64,
            cell,
            speed: TOP_MACH * sound,
            density,
            bulk_modulus: stress.max(by_solids),
            pace: if is_in_seconds {
                1.0
            } else {
                10_f64.powf((scene.duration / 20.0).log10().round())
            },
        }
    }

    /// The greatest acceleration: a fall through the box gains a few times the top speed.
    pub fn gravity(&self) -> f64 {
        self.round(8.0 * self.speed * self.speed / self.length)
    }

    /// The greatest force per unit volume against `viscosity`: it drives a channel at top speed.
    pub fn body_force(&self, viscosity: f64) -> f64 {
        self.round(8.0 * viscosity * self.speed / (self.length * self.length))
    }

    /// From a Reynolds number of some thousands at top speed, to one of about two.
    pub fn viscosity(&self) -> RangeInclusive<f64> {
        let inertia = self.density * self.speed;
        self.round(inertia * self.cell / 10.0)..=self.round(inertia * self.length / 2.0)
    }

    pub fn shear_modulus(&self) -> RangeInclusive<f64> {
        self.round(self.bulk_modulus / 300.0)..=self.round(self.bulk_modulus / 2.0)
    }

    /// From a capillary pressure that hardly shows in a usual drop, to a few percent of the bulk modulus.
    pub fn surface_tension(&self) -> RangeInclusive<f64> {
        let most = 0.02 * self.bulk_modulus * (self.length / 18.0).max(5.0 * self.cell);
        self.round(most / 100.0)..=self.round(most)
    }

    pub fn growth_rate(&self) -> RangeInclusive<f64> {
        0.0..=self.round((0.5 / self.pace).min(2.0 * self.speed / self.length))
    }

    pub fn solid_density(&self) -> RangeInclusive<f64> {
        self.round(0.4 * self.density)..=self.round(3.0 * self.density)
    }

    /// `value` to three significant digits, to keep saved scenes readable.
    pub fn round(&self, value: f64) -> f64 {
        format!("{value:.2e}").parse().unwrap_or(value)
    }

    /// `point` to about a thousandth of the box or a tenth of a cell, for the same reason.
    pub fn snap<const N: usize>(&self, point: [f64; N]) -> [f64; N] {
        let decade = (self.length / 1000.0).min(self.cell / 10.0).log10().floor();
        let snap = |value: f64| {
            format!("{}e{decade}", (value / 10_f64.powf(decade)).round()).parse().unwrap_or(value)
        };
        point.map(snap)
    }
}
