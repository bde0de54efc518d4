//! The commands, their options and their exit status.

use mollify::scene::{Boundary, Field, Pattern, Scene};

use crate::desk::{Desk, SMALL};
use crate::reading::EVERYTHING;

#[test]
fn check_prints_the_figures_and_writes_nothing() {
    let desk = Desk::new();
    let printed = desk.run("check small.ron", 0);
    for figure in ["48 x 48", "solids        2,", "(chosen)", "time step", "Mach number", "memory"]
    {
        assert!(printed.out.contains(figure), "{}", printed.out);
    }
    assert_eq!(printed.err, "");
    assert_eq!(desk.list(".").len(), 1);
}

#[test]
fn check_warns_of_few_cells_and_of_a_high_mach_number() {
    let desk = Desk::new();
    desk.run("check small.ron --cells 24", 0).says("warning:").says("too few cells");
    desk.run("check small.ron --set fluid.bulk_modulus=2", 0).says("Mach number");
    desk.run("check small.ron --set domain.max.1=1.005", 0).says("rounded");
    desk.run("check small.ron --set contact.adhesion=9", 0).says("`contact.adhesion` is above");
}

#[test]
fn check_warns_of_a_thin_beam_only_where_it_would_bend_too_easily() {
    let (desk, held) = (Desk::new(), "anchors: [Fixed(at: (1, 0.05), radius: 0.05)]");
    for (length, hold, options, is_soft) in [
        (0.55, held, "", true),
        (1.2, "", "", false),
        (0.55, "", "", false),
        (0.55, "bonded: true", "", false),
        (0.55, held, "--cells 640", false),
        (0.55, held, "--set numerics.solver=Incompressible", false),
    ] {
        let middle = length / 2.0 + if hold.is_empty() { 0.1 } else { 0.0 };
        let scene = format!(
            r#"(domain: (min: (0, 0), max: (2, 1.5), cells: 200), duration: 1, numerics: (solver: Acoustic),
                materials: {{"gel": (shear_modulus: 1)}},
                solids: [(shape: Rectangle(size: (0.1, {length})), at: (1, {middle}), material: "gel", {hold})])"#
        );
        desk.write("beam.ron", scene);
        let said = desk.run(format!("check beam.ron {options}").trim(), 0).err;
        assert_eq!(said.contains("bends too easily"), is_soft, "{length} {hold} {options}: {said}");
    }
}

#[test]
fn check_says_when_it_thickens_the_fluid_of_a_colony() {
    let desk = Desk::new();
    desk.write(
        "colony.ron",
        r#"(domain: (min: (0, 0), max: (5e-6, 4e-6), cells: 50), duration: 1e4,
            fluid: (density: 1000, viscosity: 1e-3), materials: {"it": (shear_modulus: 1e3, growth: (rate: 5e-4))},
            solids: [(shape: Disk(radius: 0.8e-6), at: (2e-6, 2e-6), material: "it")])"#,
    );
    desk.run("check colony.ron", 0).says("its viscosity is raised by");
    for change in ["gravity.1=-9.81", "fluid.viscosity=1000"] {
        assert!(!desk.run(&format!("check colony.ron --set {change}"), 0).err.contains("raised"));
    }
}

#[test]
fn the_bulk_modulus_suits_the_width_of_a_channel_however_short_its_period() {
    let desk = Desk::new();
    for (size, force, sides) in [
        ("(0.25, 2), cells: 8", "(0.04, 0)", "left: Periodic, right: Periodic"),
        ("(2, 0.25), cells: 64", "(0, 0.04)", "bottom: Periodic, top: Periodic"),
    ] {
        let scene = format!(
            "(domain: (min: (0, 0), max: {size}), duration: 1, fluid: (viscosity: 0.02), \
             body_force: {force}, boundaries: ({sides}))"
        );
        desk.write("channel.ron", scene);
        // Poiseuille's flow reaches the speed 1, so Mach 0.1 takes a modulus of 100.
        assert!(desk.run("check channel.ron", 0).out.contains("100 (chosen)"));
    }
}

#[test]
fn a_run_warns_once_if_its_fluid_turns_out_to_be_compressed() {
    let desk = Desk::new();
    let open = "(domain: (min: (0, 0), max: (2, 1), cells: 48), duration: 3, \
                fluid: (viscosity: 0.1), boundaries: (left: Velocity(1, 0), right: Open),";
    // No check foresees that a solid will clog the channel.
    let dam = r#"materials: {"gel": (shear_modulus: 30)},
                 solids: [(shape: Rectangle(size: (0.5, 0.9)), at: (1, 0.5), material: "gel",
                           anchors: [Fixed(at: (1, 0.5), radius: 0.2)])]"#;
    desk.write("open.ron", format!("{open})"));
    desk.write("dammed.ron", format!("{open} {dam})"));
    assert_eq!(desk.run("run open.ron --quiet", 0).err, "");
    desk.run("run dammed.ron --quiet", 0).says("changed over to the incompressible solver");
    // With that solver the pressure goes on rising, and in the end it squeezes the solid off its anchor.
    let printed = desk.run("run dammed.ron --quiet --until 1.5 --set numerics.solver=Acoustic", 0);
    assert_eq!(printed.says("raise `fluid.bulk_modulus`").err.matches("incompressible").count(), 1);
}

#[test]
fn a_run_warns_of_a_solid_that_is_stretched_beyond_its_grid() {
    let desk = Desk::new();
    desk.write(
        "pulled.ron",
        r#"(domain: (min: (0, 0), max: (3, 0.6), cells: 90), duration: 3.6, fluid: (viscosity: 0.02),
            materials: {"gel": (shear_modulus: 1)},
            solids: [(shape: Capsule(length: 0.35, radius: 0.12), at: (0.5, 0.3), material: "gel", anchors: [
                Fixed(at: (0.325, 0.3), radius: 0.1), Driven(at: (0.675, 0.3), radius: 0.1, offset: ("0.4*t", 0))])])"#,
    );
    assert!(!desk.run("run pulled.ron --until 0.5", 0).err.contains("has gained"));
    desk.run("run pulled.ron --set duration=12", 1).says("solid 0 near").says("has gained");
}

#[test]
fn one_path_sets_the_rate_of_both_sides_of_a_sliding_seam() {
    let desk = Desk::new();
    desk.run("run shear --out a --until 1e-9 --every 1 --set boundaries.top.shear_rate=2", 0);
    let sides = Scene::load(desk.path("a/scene.ron")).unwrap().boundaries;
    assert_eq!([sides.bottom, sides.top], [const { Boundary::LeesEdwards { shear_rate: 2.0 } }; 2]);
}

#[test]
fn every_built_in_scene_is_listed_and_prints_as_a_file_that_passes_check() {
    let desk = Desk::new();
    let list = desk.run("scenes", 0).out;
    assert!(list.lines().map(|line| line.split(' ').next().unwrap()).eq(Scene::builtin_names()));
    for name in Scene::builtin_names() {
        desk.write("copy.ron", desk.run(&format!("scenes {name}"), 0).out);
        assert_eq!(desk.run("check copy.ron", 0).out, desk.run(&format!("check {name}"), 0).out);
    }
    desk.run("scenes mixng", 2).says("`mixing`");
    desk.run("run mixng", 2).says("`mixing`");
}

#[test]
fn a_bad_scene_or_option_is_refused_before_any_work() {
    let desk = Desk::new();
    desk.write("bad.ron", SMALL.replace("density: 1.5", "density: -1.5"));
    let slow = "(domain: (min: (0, 0), max: (1, 1), cells: 8), duration: 1, flow: (1e-40, 0))";
    desk.write("slow.ron", slow);
    desk.write("picture.ron", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR");
    for (arguments, cause) in [
        ("bad.ron", "bad.ron:9:"),
        ("picture.ron", "not a text file"),
        ("missing.ron", "cannot read missing.ron"),
        ("small", "did you mean `small.ron`?"),
        ("small.ron --until -1", "positive"),
        ("small.ron --every 0,1", "decimal comma"),
        ("small.ron --every 1e-12", "limit"),
        ("small.ron --threads 0", "--threads"),
        ("small.ron --cells 2", "(set by --cells 2)"),
        ("small.ron --cells 100000", "limit"),
        ("small.ron --video a.avi", "mp4"),
        ("small.ron --video a.mp4 --size 99999x99999", "size"),
        ("small.ron --out small.ron", "not a folder"),
        ("small.ron --set fluid.viscocity=1", "did you mean `viscosity`?"),
        ("small.ron --set materials.gell.density=1", "did you mean `gel`?"),
        ("small.ron --set solids.2.spin=1", "from 0 to 1"),
        ("small.ron --set fluid.viscosity=0,1", "decimal comma"),
        ("small.ron --set fluid.viscosity=1:5", "expected a plain number"),
        ("small.ron --set gravity=0,-1", "`(0,-1)`"),
        ("small.ron --set fluid.viscosity=thick", "expected a number"),
        ("small.ron --set fluid.density=0", "(set by --set fluid.density=0)"),
        ("slow.ron", "slow.ron:1:61: flow: nothing moves faster than about 1e-40"),
        ("slow.ron --set fluid.bulk_modulus=1e-20", "fluid.bulk_modulus: 1e-20 is too low"),
        ("small.ron --set flow.0=sin(z)", "\"sin(z)\""),
    ] {
        desk.run(&format!("run {arguments}"), 2).says(cause);
    }
    desk.run("rnu", 2).says("`run`");
    desk.run("resume nowhere", 2).says("no checkpoint");
    assert_eq!(desk.list(".").len(), 4);
}

#[test]
fn set_changes_any_value_by_its_path() {
    let desk = Desk::new();
    desk.write(
        "all.ron",
        EVERYTHING.replace("gel\": (shear_modulus: 0.1", "gel\": (shear_modulus: -1"),
    );
    let mut command = desk.command("run all.ron --out a --until 0.001 --every 1");
    for assignment in [
        "materials.soft gel.shear_modulus=2",
        "materials[\"no. 5\"]=(shear_modulus: 5)",
        "title=1, 2: three",
        "gravity.1=-2",
        "flow[1]=0.1*sin(x)",
        "solids.ball.velocity=(1, 0)",
        "fills.0.pattern.count=3",
        "boundaries.bottom[1].kind=Wall",
        "contact.strength=0.05",
        "view.field=Speed",
    ] {
        command.args(["--set", assignment]);
    }
    crate::desk::Printed::of(command.output().unwrap(), 0);

    let mut expected = Scene::from_ron(EVERYTHING).unwrap();
    expected.materials.get_mut("soft gel").unwrap().shear_modulus = 2.0;
    expected.materials.insert("no. 5".into(), mollify::scene::Material::new(5.0));
    (expected.title, expected.duration, expected.gravity.1) = ("1, 2: three".into(), 0.001, -2.0);
    expected.flow.1 = "0.1*sin(x)".parse().unwrap();
    expected.solids[0].velocity = Some((1.0, 0.0));
    expected.fills[0].pattern = Pattern::Random { count: 3, seed: 1 };
    if let Boundary::Split(sections) = &mut expected.boundaries.bottom {
        sections[1].kind = Boundary::Wall;
    }
    (expected.contact.strength, expected.view.field) = (Some(0.05), Field::Speed);
    assert_eq!(Scene::load(desk.path("a/scene.ron")).unwrap(), expected);
}

#[test]
fn results_are_never_overwritten_unasked() {
    let desk = Desk::new();
    let run = "run small.ron --until 0.02 --every 0.01";
    desk.run(run, 0);
    desk.run(run, 0);
    assert_eq!(desk.list("runs"), ["runs/small", "runs/small-2"]);

    desk.write("a/notes.txt", "mine");
    desk.run(&format!("{run} --out a --fields"), 0);
    desk.run(&format!("{run} --out a"), 2).says("--force");
    assert_eq!(desk.list("a/fields").len(), 6);
    desk.run(&format!("{run} --out a --force"), 0);
    assert!(desk.list("a/fields").is_empty());
    assert_eq!(desk.read("a/notes.txt"), "mine");
}

#[test]
fn a_log_is_plain_and_quiet_is_silent() {
    let desk = Desk::new();
    let printed = desk.run("run small.ron --until 0.02 --every 1", 0);
    assert!(printed.out.is_empty() && !printed.says("finished").err.contains(['\r', '\x1b']));
    assert_eq!(desk.run("run small.ron --until 0.02 --every 1 --quiet", 0).err, "");
    assert!(desk.run("completions bash", 0).out.contains("--checkpoint-every"));
}
