//! Drawing a scene that also has living matter.

use mollify::Scene;
use mollify::scene::{Material, Relaxation, Solver, Squirm};

use super::draw::{Dice, read};

impl Dice {
    /// Its solute `food` only ever turns into `waste`.
    pub fn living(&mut self, solver: Solver) -> Scene {
        let mut scene = if self.chance(0.4) { self.device(solver) } else { self.scene() };
        scene.numerics.solver = solver;
        scene.fluid.bulk_modulus.take_if(|_| solver == Solver::Incompressible);
        scene.fluid.inertia = solver == Solver::Acoustic || self.chance(0.6);
        let [food, waste] = [(); 2].map(|()| self.decades(1e-3, 1e3));
        scene.solutes = read(&format!(
            r#"{{"food": (diffusivity: {food}, initial: "0.1 + step(x - {})"), "waste": (diffusivity: {waste})}}"#,
            self.place().0
        ));
        let changes: [fn(&mut Self, &mut Scene); 7] = [
            |it, scene| {
                let (time, share) = (it.decades(0.3, 30.0), it.within(0.0, 0.9));
                it.some_material(scene).relaxation = Some(Relaxation::new(time, share));
            },
            |it, scene| it.some_material(scene).surface_tension = it.decades(0.1, 10.0),
            |it, scene| {
                let drop = format!("(surface_tension: {})", it.decades(1.0, 10.0));
                let (is_liquid, material) = (it.chance(0.4), it.some_material(scene));
                if is_liquid {
                    let mut liquid: Material = read(&drop);
                    (liquid.density, liquid.viscosity) = (material.density, material.viscosity);
                    *material = liquid;
                }
            },
            |it, scene| {
                let (size, pace) = (it.within(0.0, 0.15), it.within(0.05, 0.4));
                let stretch = format!("1 + {size}*tanh(y/3)*sin(x/3)*sin({pace}*t)");
                it.some_material(scene).active_stretch = stretch.parse().ok();
            },
            |it, scene| {
                for solid in &mut scene.solids {
                    let (b1, b2) = it.vector(0.5);
                    solid.squirm = it.chance(0.4).then(|| Squirm::new(b1, b2));
                }
            },
            |it, scene| {
                let rate = it.within(-0.2, 0.4) / scene.duration;
                let limit = if it.chance(0.5) { "divide_at: 1.1" } else { "" };
                let growth = format!(r#"(rate: "{rate:e}*(1 + food)/2", {limit})"#);
                it.some_material(scene).growth = Some(read(&growth));
            },
            |it, scene| {
                let (rate, diffusivity) = (it.decades(0.01, 10.0), it.decades(1e-4, 1e2));
                it.some_material(scene).solutes = read(&format!(
                    r#"{{"food": (diffusivity: {diffusivity}, source: "-{rate}*food"), "waste": (source: "{rate}*food")}}"#
                ));
            },
        ];
        self.with_some(scene, &changes)
    }

    fn some_material<'a>(&mut self, scene: &'a mut Scene) -> &'a mut Material {
        scene.materials.get_mut(if self.chance(0.5) { "a" } else { "b" }).unwrap()
    }
}
