//! The examples in the manual work as they are printed.

use std::collections::BTreeSet;

use mollify::scene::Scene;

use crate::desk::Desk;

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");
const SCENES: &str = include_str!("../../docs/scenes.md");
const COMMANDS: &str = include_str!("../../docs/commands.md");
const RESULTS: &str = include_str!("../../docs/results.md");

/// The fenced blocks of a page: the language and the text of each.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// Saves each scene under the name in its first comment, and types each `mollify` command.
/// Runs are cut short, and their videos made small.
fn follow(page: &str) -> Desk {
    let desk = Desk::new();
    for (language, text) in blocks(page) {
        if let ("ron" | "svg", Some(name)) = (language, text.split_whitespace().nth(1)) {
            desk.write(name, text);
            if language == "ron" {
                Scene::load(desk.path(name)).unwrap().place_solids().unwrap();
            }
        }
        let text = text.replace("\\\n", " ");
        for line in
            text.lines().filter(|_| language == "sh").filter_map(|l| l.strip_prefix("mollify "))
        {
            let line = line.split(" #").next().unwrap().replace('\'', "");
            let (line, file) = line.split_once(" > ").unwrap_or((&line, "printed"));
            let mut words: Vec<_> = line.split_whitespace().collect();
            let mut replace = |option, value| match words.iter().position(|word| *word == option) {
                Some(index) => words[index + 1] = value,
                None => words.extend([option, value]),
            };
            if line.starts_with("run") || line.starts_with("sweep") {
                replace("--until", "0.01");
                replace("--every", "0.005");
                replace("--size", "128x128");
            } else if line.starts_with("resume") {
                replace("--until", if line.contains("--out") { "0.03" } else { "0.02" });
            }
            desk.write(file.trim(), desk.run(&words.join(" "), 0).out);
        }
    }
    desk
}

#[test]
fn the_tutorial_can_be_followed() {
    assert_eq!(follow(TUTORIAL).summary("runs/drop")["solids"], 1);
}

#[test]
fn the_tutorial_of_a_chip_can_be_followed() {
    let desk = follow(include_str!("../../docs/tutorial-chip.md"));
    let [forth, back] =
        ["chip", "back"].map(|it| desk.numbers(&format!("{it}/gates.csv"), "flow_rate"));
    assert!(forth[forth.len() - 1] > 0.0 && back[back.len() - 1] < 0.0);
}

#[test]
fn the_readme_has_a_working_sweep() {
    assert!(follow(include_str!("../../README.md")).path("runs/dense-sweep/sweep.csv").exists());
}

#[test]
fn the_scene_reference_has_valid_examples() {
    assert!(follow(SCENES).path("everything.ron").exists());
}

#[test]
fn the_command_reference_has_working_examples_and_every_option() {
    let desk = follow(COMMANDS);
    let help = ["run", "resume", "sweep"]
        .map(|command| desk.run(&format!("{command} --help"), 0).out)
        .concat();
    let options: BTreeSet<_> =
        help.split([' ', '\n', ',']).filter(|word| word.starts_with("--")).collect();
    for option in options {
        assert!(COMMANDS.contains(option), "{option} is not in the manual");
    }
}

#[test]
fn the_results_reference_names_every_column_and_figure() {
    let desk = follow(RESULTS);
    let tables = desk.list("out").into_iter().filter(|file| file.ends_with(".csv"));
    let headers: Vec<_> =
        tables.map(|it| desk.read(&it).lines().next().unwrap().to_owned()).collect();
    let summary = desk.summary("out");
    let figures = summary.as_object().unwrap().keys().map(String::as_str);
    for name in headers.iter().flat_map(|header| header.split(',')).chain(figures) {
        let family = ["xx", "xy", "yy"].iter().find_map(|part| name.strip_suffix(part));
        let name = family.map_or(format!("`{name}`"), |family| format!("`{family}*`"));
        assert!(RESULTS.contains(&name), "{name} is not in the manual");
    }
}

#[test]
fn the_page_on_living_matter_has_a_working_example() {
    let desk = follow(include_str!("../../docs/living-matter.md"));
    assert!(desk.numbers("runs/pond/history.csv", "total_food")[0] > 35.0);
    assert!(desk.read("runs/pond/solids.csv").lines().next().unwrap().ends_with(",parent"));
}

#[test]
fn the_pages_on_events_and_videos_have_working_examples() {
    assert!(follow(include_str!("../../docs/events.md")).path("hourglass.mp4").exists());
    assert!(follow(include_str!("../../docs/video.md")).path("frames/frame_00002.png").exists());
}
