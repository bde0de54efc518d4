//! What the result files hold.

use crate::desk::{Desk, SMALL, TABLES};

#[test]
fn the_tables_have_their_columns_and_a_row_for_every_sample() {
    let desk = Desk::new();
    desk.run("run small.ron --out a --until 0.35 --every 0.1 --video a/frames --size 64x64", 0);
    for (table, header) in TABLES.iter().zip([
        "time,id,name,x,y,vx,vy,angle,spin,area,deformation,tilt,max_stretch,",
        "time,step,dt,kinetic_energy,strain_energy,max_speed,overlap,stress_xx,stress_xy,stress_yy,",
        "time,name,x,y,u,v,pressure\n",
        "time,name,fx,fy,torque\n",
        "time,y,u,v,solid_fraction\n",
    ]) {
        assert!(desk.read(&format!("a/{table}")).starts_with(header));
    }
    assert_eq!(desk.column("a/history.csv", "time"), ["0.0", "0.1", "0.2", "0.3", "0.35"]);
    assert_eq!(desk.list("a/frames").len(), 5);
    assert_eq!(desk.column("a/solids.csv", "name")[..2], ["'=1+1, \"é\" <b>", "held"]);
    assert_eq!(desk.column("a/forces.csv", "name").len(), 10);
    assert!((desk.numbers("a/solids.csv", "x")[0] - 0.35).abs() < 1e-3);
    assert!(
        (desk.numbers("a/solids.csv", "area")[0] / (0.0144 * std::f64::consts::PI) - 1.0).abs()
            < 0.01
    );

    let summary = desk.summary("a");
    assert_eq!(summary["status"], "finished");
    assert_eq!([&summary["time"], &summary["solids"], &summary["cells"]], [0.35, 2.0, 48.0]);
    assert_eq!(summary["steps"], desk.numbers("a/history.csv", "step")[4]);
    assert!(summary["wall_seconds"].is_number() && summary["simd"].is_string());
    assert!(summary["relative_viscosity"].is_null());
}

#[test]
fn the_saved_scene_gives_the_same_results_on_other_threads() {
    let desk = Desk::new();
    desk.run("run small.ron --out a --until 0.1 --cells 40 --set boundaries.top.0=0.5", 0);
    desk.run("run a/scene.ron --out b --threads 3", 0);
    desk.assert_same("a", "b", &TABLES);
    assert_eq!(desk.column("a/history.csv", "time").len(), 301);

    // This lid speeds up after the run has ended, and the bulk modulus is chosen for that.
    desk.run("run small.ron --out c --until 0.1 --every 0.05", 0);
    let options = desk.read("c/scene.ron").lines().next().unwrap().replace("// As run, with", "");
    desk.run(&format!("run c/scene.ron --out d {options}"), 0);
    desk.assert_same("c", "d", &TABLES);
}

#[test]
fn results_do_not_depend_on_the_sampling_or_the_end() {
    let desk = Desk::new();
    desk.run("run small.ron --out a --until 0.2 --every 0.2", 0);
    desk.run("run small.ron --out b --until 0.3 --every 0.02", 0);
    assert!(desk.read("b/solids.csv").contains(desk.read("a/solids.csv").lines().last().unwrap()));
}

#[test]
fn a_flow_is_the_same_in_any_units_and_anywhere() {
    let desk = Desk::new();
    let path = |origin: f64, length: f64, time: f64, density: f64| {
        let (speed, at) = (length / time, |share: f64| origin + share * length);
        let (end, x, y, radius) = (at(1.0), at(0.6), at(0.7), 0.15 * length);
        let (viscosity, modulus) = (0.01 * density * speed * length, 0.3 * density * speed * speed);
        let scene = format!(
            "(domain: (min: ({origin}, {origin}), max: ({end}, {end}), cells: 40), duration: {time},
              fluid: (density: {density}, viscosity: {viscosity}), boundaries: (top: Velocity({speed}, 0)),
              materials: {{\"a\": (shear_modulus: {modulus})}},
              solids: [(shape: Disk(radius: {radius}), at: ({x}, {y}), material: \"a\")])"
        );
        desk.write("flow.ron", scene);
        desk.run(&format!("run flow.ron --out a --force --every {}", time / 4.0), 0);
        let coordinates = ["x", "y"].map(|name| desk.numbers("a/solids.csv", name)).concat();
        coordinates.into_iter().map(|value| (value - origin) / length).collect::<Vec<_>>()
    };
    let plain = path(0.0, 1.0, 1.0, 1.0);
    assert!((plain[4] - plain[0]).abs() > 0.02);
    for other in [path(0.0, 5e-5, 2.5e-5, 1000.0), path(1e7, 1.0, 1.0, 1.0)] {
        assert_eq!(other.len(), plain.len());
        assert!(other.iter().zip(&plain).all(|(a, b)| (a - b).abs() < 1e-4), "{other:?} {plain:?}");
    }
}

#[test]
fn plain_fluid_in_shear_has_a_relative_viscosity_of_one() {
    let desk = Desk::new();
    for (name, sides) in [
        ("walls", "bottom: Wall, top: Velocity(2, 0)"),
        ("seam", "bottom: LeesEdwards(shear_rate: 2), top: LeesEdwards(shear_rate: 2)"),
    ] {
        let scene = format!(
            "(domain: (min: (0, 0), max: (1, 1), cells: 16), duration: 3, fluid: (viscosity: 2),
              boundaries: (left: Periodic, right: Periodic, {sides}))"
        );
        desk.write("shear.ron", scene);
        desk.run(&format!("run shear.ron --out {name} --every 0.05"), 0);
        let figure = |figure: &str| desk.summary(name)[figure].as_f64().unwrap();
        assert!((figure("relative_viscosity") - 1.0).abs() < 1e-3, "{}", desk.summary(name));
        assert!((figure("shear_rate") - 2.0).abs() < 1e-2);
        assert!(figure("relative_viscosity_error") < 1e-3);
        assert!(figure("normal_stress_difference").abs() < 1e-3);
    }
}

#[test]
fn a_failed_run_says_why_after_retries_and_keeps_its_results() {
    let desk = Desk::new();
    let scene = SMALL.replace("min(4*t, 1)", "1000*step(t - 0.25)");
    desk.write(
        "wild.ron",
        scene.replace("duration: 1,", "duration: 1, fluid: (bulk_modulus: 25),"),
    );
    let printed = desk.run("run wild.ron --out a --every 0.1 --video a.gif --size 64x64", 1);
    printed
        .says("going back to t = ")
        .says("error: the run failed at t = 0.2")
        .says("bulk_modulus");
    assert_eq!(desk.numbers("a/history.csv", "time"), [0.0, 0.1, 0.2]);
    assert_eq!(desk.summary("a")["status"], "failed");
    assert_eq!(std::fs::read(desk.path("a.gif")).unwrap().last(), Some(&b';'));
}
