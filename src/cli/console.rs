//! What is said to the user. A closed or full stderr never stops a run.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use super::Error;
use crate::ranks;

/// Standard error.
#[derive(Clone, Copy)]
pub(super) struct Console {
    pub quiet: bool,
    /// Whether a line can be drawn over.
    pub live: bool,
    color: bool,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        let live =
            io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|term| term != "dumb");
        let color = live && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self { quiet, live, color }
    }

    pub fn note(self, text: &str) {
        if !self.quiet {
            say(text);
        }
    }

    pub fn warn(self, text: &str) {
        say(&format!("{} {text}", self.label("warning:", 33)));
    }

    /// Reports `error`, and returns its exit status.
    pub fn fail(self, error: &Error) -> ExitCode {
        say(&self.report(error));
        error.exit_status().into()
    }

    pub fn report(self, error: &Error) -> String {
        match error {
            Error::Scene(error) => error.report(self.color).trim_end().into(),
            Error::Interrupted(text) | Error::Relayed(_, text) => text.clone(),
            Error::Usage(text) | Error::Failed(text) => {
                format!("{} {text}", self.label("error:", 31))
            }
        }
    }

    fn label(self, word: &str, ansi_color: u8) -> String {
        if self.color { format!("\x1b[1;{ansi_color}m{word}\x1b[0m") } else { word.into() }
    }
}

/// One write for the whole line, so that the ranks of a sweep do not mix theirs. Of the ranks of one
/// run, only the first speaks.
fn say(line: &str) {
    if ranks::is_first() {
        let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
    }
}

/// Writes to standard output, whose reader may stop listening, as `head` does.
pub(super) fn print(text: &str) -> Result<(), Error> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
