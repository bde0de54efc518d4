//! Tables and pictures do not show how many ranks made them.

use mollify::scene::Solver;

use crate::desk::Desk;
use crate::drawn::draw::Dice;

const ACOUSTIC: &str = "--set numerics.solver=Acoustic";
const INCOMPRESSIBLE: &str = "--set numerics.solver=Incompressible";

fn setting(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// Runs a scene alone, and on each number of `ranks` or of those that `MOLLIFY_RANKS` lists.
#[track_caller]
fn compare(scene: &str, options: &str, ranks: &[usize]) -> Desk {
    let desk = Desk::with_scene(scene);
    desk.run(&format!("run scene.ron --out 1 {options}"), 0);
    let asked = setting("MOLLIFY_RANKS")
        .map(|list| list.split(',').map(|it| it.parse().unwrap()).collect());
    for count in asked.unwrap_or_else(|| ranks.to_vec()) {
        let printed = desk.run_on(count, &format!("run scene.ron --out {count} {options}"), 0);
        assert_eq!(printed.err.matches("finished").count(), 1);
        assert_eq!(desk.summary(&count.to_string())["ranks"], count);
        desk.assert_same_tables("1", &count.to_string());
    }
    desk
}

#[test]
fn solids_on_cuts_corners_and_a_sliding_seam_move_alike() {
    let desk =
        compare("ranks/scenes/sheared.ron", &format!("{ACOUSTIC} --every 1e-4"), &[2, 3, 4, 7]);
    assert!(desk.numbers("1/history.csv", "contacts").iter().any(|&count| count > 0.0));
    assert!(!desk.column("1/crossings.csv", "id").is_empty());
    compare(
        "ranks/scenes/sheared.ron",
        &format!("{INCOMPRESSIBLE} --until 1e-4 --every 5e-5"),
        &[2, 7],
    );
}

#[test]
fn sides_obstacles_bonds_and_events_act_alike() {
    compare("ranks/scenes/chip.ron", &format!("{ACOUSTIC} --every 1e-4"), &[2, 7]);
    compare("ranks/scenes/chip.ron", &format!("{INCOMPRESSIBLE} --every 1e-4"), &[3]);
}

#[test]
fn closed_chambers_and_rigid_solids_in_stokes_flow_are_solved_alike() {
    compare("ranks/scenes/chambers.ron", "--until 0.004 --every 0.002", &[4]);
}

#[test]
fn cuts_that_follow_a_falling_bed_change_nothing() {
    compare("ranks/scenes/bed.ron", "--every 0.055", &[3]);
}

#[test]
fn work_that_a_slow_rank_sheds_to_the_other_changes_nothing() {
    for (scene, options) in [("sheared", "--until 2e-4 --every 1e-4"), ("wide", "--every 2e-5")] {
        let options = format!("{ACOUSTIC} {options}");
        let desk = compare(&format!("ranks/scenes/{scene}.ron"), &options, &[]);
        let arguments = format!("run scene.ron --out 2 {options}");
        desk.with_second(&arguments, &format!("MOLLIFY_SIMD=portable exec $0 {arguments}"), 0);
        desk.assert_same_tables("1", "2");
    }
}

#[test]
fn three_dimensions_are_alike_too() {
    for (solver, ranks) in [(ACOUSTIC, [2, 7]), (INCOMPRESSIBLE, [3, 4])] {
        compare("interface/crowded_3d.ron", &format!("{solver} --every 0.1"), &ranks[..1]);
        compare(
            "ranks/scenes/duct.ron",
            &format!("{solver} --until 2e-5 --every 1e-5"),
            &ranks[1..],
        );
    }
}

#[test]
fn slabs_that_are_sent_in_place_arrive_where_they_belong() {
    for (solver, ranks) in [(ACOUSTIC, [2, 7]), (INCOMPRESSIBLE, [2, 3])] {
        compare("ranks/scenes/wide.ron", &format!("{solver} --every 2e-5"), &ranks);
    }
}

#[test]
fn a_wall_that_no_rank_knows_whole_holds_solids_alike() {
    for (solver, ranks) in [(ACOUSTIC, 7), (INCOMPRESSIBLE, 3)] {
        let desk = compare(
            "ranks/scenes/pipe.ron",
            &format!("{solver} --until 2e-5 --every 1e-5"),
            &[ranks],
        );
        assert!(desk.numbers("1/solids.csv", "contacts").iter().any(|&count| count > 0.0));
    }
}

#[test]
fn living_matter_lives_alike() {
    for (solver, ranks) in [(ACOUSTIC, [7, 2]), (INCOMPRESSIBLE, [3, 4])] {
        for (scene, until, ranks) in [("culture", 2e-4, ranks[0]), ("well", 4e-5, ranks[1])] {
            let options = format!("{solver} --until {until} --every {}", until / 2.0);
            let desk = compare(&format!("ranks/scenes/{scene}.ron"), &options, &[ranks]);
            assert!(desk.column("1/solids.csv", "parent").iter().any(|it| !it.is_empty()));
        }
    }
}

#[test]
fn threads_within_ranks_change_nothing() {
    compare("ranks/scenes/sheared.ron", "--until 5e-5 --every 5e-5 --threads 3", &[2]);
}

#[test]
fn ranks_beyond_what_the_grid_can_feed_are_idle_and_say_so() {
    let desk = compare("interface/small.ron", "--until 0.2 --every 0.1", &[]);
    desk.run_on(
        5,
        "run scene.ron --out 5 --until 0.2 --every 0.1 --fields --video 5/v.gif --size 96x96",
        0,
    )
    .says("work for 3 ranks at most");
    desk.assert_same_tables("1", "5");
}

#[test]
fn ranks_paint_the_picture_that_one_would() {
    for (scene, until) in [("sheared", 5e-5), ("chip", 1e-4), ("duct", 1e-5), ("pipe", 5e-6)] {
        let desk = Desk::with_scene(&format!("ranks/scenes/{scene}.ron"));
        let run = |out: &str| {
            format!(
                "run scene.ron --out {out} --video {out}/frames/ --size 300x400 --until {until} --every {until} {ACOUSTIC}"
            )
        };
        desk.run(&run("1"), 0);
        desk.run_on(3, &run("3"), 0);
        let [alone, together] = ["1", "3"].map(|out| {
            let file = std::fs::read(desk.path(&desk.list(&format!("{out}/frames"))[1])).unwrap();
            let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
            let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
            reader.next_frame(&mut pixels).map(|_| pixels).unwrap()
        });
        // In 3D a ray starts anew at each cut. It ends elsewhere by rounding, and may miss an edge that it grazes.
        let is_3d = ["duct", "pipe"].contains(&scene);
        let unlike = alone.iter().zip(together).filter(|(a, b)| a.abs_diff(*b) > u8::from(is_3d));
        assert!(unlike.count() <= if is_3d { alone.len() / 20_000 } else { 0 }, "{scene}");
    }
}

/// `MOLLIFY_CASES` sets the number of scenes and `MOLLIFY_SEED` the first seed.
#[test]
fn drawn_devices_end_alike() {
    let number = |name, usual| setting(name).map_or(usual, |it| it.parse::<u64>().unwrap());
    let (first, mut compared) = (number("MOLLIFY_SEED", 0), 0);
    for seed in first..first + number("MOLLIFY_CASES", 12) {
        let solver = if seed % 2 == 0 { Solver::Acoustic } else { Solver::Incompressible };
        let (desk, mut scene) = (Desk::new(), Dice::new(seed).device(solver));
        scene.domain.cells *= 3;
        desk.write("scene.ron", scene.to_ron());
        let run = |out: &str| format!("run scene.ron --out {out} --until 3 --every 1.5");
        let status = desk.command(&run("alone")).output().unwrap().status.code().unwrap();
        println!("seed {seed}: status {status}");
        desk.run_on(2 + seed as usize / 2 % 3, &run("together"), status);
        if status != 2 {
            desk.assert_same_tables("alone", "together");
            compared += 1;
        }
    }
    assert!(compared > 0);
}
