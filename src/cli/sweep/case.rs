//! The runs of a sweep, and the names of their folders.

use std::collections::HashSet;

use crate::cli::error::Error;
use crate::scene::text::split_list;

const MOST_RUNS: usize = 10_000;

/// One combination of values.
pub(super) struct Case<'a> {
    /// In the order of the `--vary` options.
    pub values: Vec<&'a str>,
    /// The name of its folder.
    pub name: String,
}

/// Every combination, with the last path changing fastest.
pub(super) fn cases(vary: &[(String, String)]) -> Result<Vec<Case<'_>>, Error> {
    let mut combinations = vec![Vec::new()];
    for (index, (path, list)) in vary.iter().enumerate() {
        let refuse = |cause: &str| Err(Error::Usage(format!("--vary {path}={list}: {cause}")));
        let values = split_list(list);
        if vary[..index].iter().any(|earlier| earlier.0 == *path) {
            return refuse("this path is varied twice");
        } else if values.contains(&"") {
            return refuse("a value is empty");
        } else if values.iter().collect::<HashSet<_>>().len() < values.len() {
            return refuse("a value is repeated; the decimal mark is a point");
        } else if combinations.len() * values.len() > MOST_RUNS {
            return refuse(&format!("the sweep is over the limit of {MOST_RUNS} runs"));
        }
        let extend =
            |start: &Vec<_>| values.iter().map(|v| [start, &[*v][..]].concat()).collect::<Vec<_>>();
        combinations = combinations.iter().flat_map(extend).collect();
    }
    Ok(combinations
        .into_iter()
        .map(|values| Case { name: folder_name(vary, &values), values })
        .collect())
}

/// The last part of a path that is not an index.
pub(super) fn short_name(path: &str) -> &str {
    path.rsplit(['.', '[', ']']).find(|part| part.starts_with(char::is_alphabetic)).unwrap_or(path)
}

/// Named by its values, a run is found again when the sweep is given more of them.
fn folder_name(vary: &[(String, String)], values: &[&str]) -> String {
    let parts =
        vary.iter().zip(values).map(|((path, _), value)| format!("{}={value}", short_name(path)));
    let exact = parts.collect::<Vec<_>>().join("_");
    let is_portable = |c: &char| c.is_ascii_alphanumeric() || "=_.-+".contains(*c);
    let portable: String = exact.chars().filter(is_portable).take(100).collect();
    match portable == exact && !exact.ends_with('.') {
        true => exact,
        false => format!("{portable}_{:08x}", crc32fast::hash(exact.as_bytes())),
    }
}
