//! Builds a scene in code, follows a ring as it sinks, and saves a picture of it.

use mollify::paint::Painter;
use mollify::scene::{Domain, Material, Shape, Solid};
use mollify::{Scene, Simulation};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new(Domain::new((0.0, 0.0), (1.0, 1.5), 96), 3.0);
    scene.gravity = (0.0, -4.0);
    let mut gel = Material::new(0.5);
    gel.density = Some(2.0);
    scene.materials.insert("gel".into(), gel);
    scene.solids.push(Solid::new(Shape::Ring { inner: 0.12, outer: 0.25 }, (0.5, 1.1), "gel"));

    let mut simulation = Simulation::new(&scene)?;
    for time in [0.0, 1.0, 2.0, 3.0] {
        let ring = &simulation.sample_at(time)?.solids[0];
        println!("t = {time}: height {:.3}, deformation {:.3}", ring.position.1, ring.deformation);
    }
    let frame = simulation.look_at(scene.duration, |look| look.frame())?;
    Painter::new(&scene).paint(&frame, 480, 750).save_png("ring.png".as_ref())?;
    println!("wrote ring.png");
    Ok(())
}
