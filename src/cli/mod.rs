//! The command line. Nothing else in the crate prints, reads arguments or handles signals.

mod allotment;
mod arguments;
mod branch;
mod check;
mod console;
mod error;
mod launch;
mod progress;
mod run;
mod runner;
mod sweep;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::scene::Scene;
use crate::scene::error::nearest;
use crate::scene::text::builtin_text;
use arguments::{Arguments, Command};
use console::Console;
use error::Error;

/// Does what the process's arguments ask, and returns the exit status: 0 finished, 1 failed while
/// running, 2 bad scene or bad usage, 130 interrupted.
pub fn main() -> ExitCode {
    let arguments = Arguments::try_parse().unwrap_or_else(|error| launch::refuse(&error));
    let console = Console::new(arguments.quiet);
    let outcome = match arguments.command {
        None => return open_window(arguments.scene.as_deref(), console),
        Some(Command::Run { scene, options, no_share }) => {
            return launch::together(!no_share, console, || run::run(&scene, &options, console));
        }
        Some(Command::Resume(options)) => {
            return launch::together(!options.no_share, console, || run::resume(&options, console));
        }
        Some(Command::Check { scene, overrides, picture }) => {
            check::check(&scene, &overrides, picture.as_deref(), console)
        }
        Some(Command::Sweep(options)) => sweep::sweep(&options, console),
        Some(Command::Scenes { name: None }) => list_scenes(),
        Some(Command::Scenes { name: Some(name) }) => {
            builtin_text(&name).map_err(Error::from).and_then(console::print)
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "mollify", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    };
    outcome.map_or_else(|error| console.fail(&error), |()| ExitCode::SUCCESS)
}

fn list_scenes() -> Result<(), Error> {
    let width = Scene::builtin_names().map(str::len).max().unwrap_or(0);
    let line = |name| Scene::builtin(name).map(|scene| format!("{name:width$}  {}\n", scene.title));
    console::print(&Scene::builtin_names().map(line).collect::<Result<String, _>>()?)
}

fn open_window(scene: Option<&str>, console: Console) -> ExitCode {
    let commands = Arguments::command();
    if let Some(name) =
        scene.filter(|name| !Path::new(name).exists() && builtin_text(name).is_err())
        && let Some(command) = nearest(name, commands.get_subcommands().map(|c| c.get_name()))
        && !name.contains('.')
    {
        let message = format!("`{name}` is no command, file or scene; did you mean `{command}`?");
        return console.fail(&Error::Usage(message));
    }
    #[cfg(feature = "sandbox")]
    return crate::sandbox::open(scene);
    #[cfg(not(feature = "sandbox"))]
    console.fail(&Error::Usage(format!(
        "this build has no window, as it was made with --no-default-features; try \
         `mollify run {} --video video.mp4`, or see `mollify --help`",
        scene.unwrap_or("suspension")
    )))
}
