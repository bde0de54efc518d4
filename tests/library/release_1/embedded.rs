//! Embeds the plugin in another Bevy app, which steps it once a frame and reads the flow.

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;
use mollify::physics::{self, Flow};
use mollify::{MollifyPlugin, Scene};

/// One of the app's own entities, which the flow carries.
#[derive(Component)]
struct Leaf((f64, f64));

fn simulate(world: &mut World) -> Result {
    Ok(physics::step(world)?)
}

fn drift(flow: Flow, mut leaves: Query<&mut Leaf>) {
    for mut leaf in &mut leaves {
        let ((x, y), (u, v)) = (leaf.0, flow.velocity(leaf.0));
        leaf.0 = (x + u * flow.dt(), y + v * flow.dt());
    }
}

fn report(flow: Flow, leaves: Query<&Leaf>, mut next: Local<f64>) {
    if flow.time() >= *next {
        for Leaf((x, y)) in &leaves {
            println!("t = {:.2}: the leaf is at ({x:.3}, {y:.3})", flow.time());
        }
        *next += 0.5;
    }
}

fn main() -> Result {
    let mut app = App::new();
    app.add_plugins(MollifyPlugin::new(&Scene::builtin("cavity_disk")?)?)
        .add_systems(Update, (simulate, drift, report).chain());
    app.world_mut().spawn(Leaf((0.3, 0.9)));
    (0..1000).for_each(|_| app.update());
    Ok(())
}
