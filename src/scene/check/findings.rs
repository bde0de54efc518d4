//! Tests of single values.

use crate::scene::error::{MOST_MISTAKES, brief};
use crate::scene::{Point, Point3, limits};

/// Mistakes, each as the path to its value and its cause.
///
/// Every test returns whether it passed, and a value that is left out passes.
#[derive(Default)]
pub(super) struct Findings(Vec<(String, String)>);

impl Findings {
    pub fn add(&mut self, path: &str, message: impl Into<String>) {
        self.0.push((path.into(), message.into()));
    }

    pub fn require(&mut self, holds: bool, path: &str, message: &str) -> bool {
        if !holds {
            self.add(path, message);
        }
        holds
    }

    /// Whether there are so many that looking for more would only take time.
    pub fn is_plenty(&self) -> bool {
        self.0.len() > 2 * MOST_MISTAKES
    }

    /// Whether there is a mistake in any of these fields of the scene.
    pub fn is_any_in(&self, fields: &[&str]) -> bool {
        self.0.iter().any(|(path, _)| fields.iter().any(|field| path.starts_with(field)))
    }

    /// Whether `check` finds nothing.
    pub fn passes(&mut self, check: impl FnOnce(&mut Self)) -> bool {
        let before = self.0.len();
        check(self);
        self.0.len() == before
    }

    /// Runs a `check` whose paths start at the value `parent`.
    pub fn within(&mut self, parent: impl Fn() -> String, check: impl FnOnce(&mut Self)) -> bool {
        let before = self.0.len();
        let passed = self.passes(check);
        for (path, _) in &mut self.0[before..] {
            let dot = if path.is_empty() || path.starts_with('[') { "" } else { "." };
            *path = format!("{}{dot}{path}", parent());
        }
        passed
    }

    fn number(
        &mut self,
        path: &str,
        value: Option<f64>,
        rule: impl Fn(f64) -> Option<String>,
    ) -> bool {
        let Some(value) = value else { return true };
        let broken = if !value.is_finite() {
            Some("be a finite number".into())
        } else if value.abs() > limits::MAGNITUDE {
            Some(format!("be within the limit of ±{:e}", limits::MAGNITUDE))
        } else {
            rule(value)
        };
        broken.map(|rule| self.add(path, format!("must {rule}, but is {}", brief(value)))).is_none()
    }

    pub fn finite(&mut self, path: &str, value: impl Into<Option<f64>>) -> bool {
        self.number(path, value.into(), |_| None)
    }

    pub fn point(&mut self, path: &str, point: impl Into<Option<Point>>) -> bool {
        point.into().is_none_or(|(x, y)| self.finite(path, x) && self.finite(path, y))
    }

    pub fn point3(&mut self, path: &str, point: impl Into<Option<Point3>>) -> bool {
        point.into().into_iter().flatten().all(|at| self.finite(path, at))
    }

    pub fn positive(&mut self, path: &str, value: impl Into<Option<f64>>) -> bool {
        let least = 1.0 / limits::MAGNITUDE;
        self.number(path, value.into(), |value| match value {
            ..=0.0 => Some("be positive".into()),
            _ => (value < least).then(|| format!("be at least {least:.0e}")),
        })
    }

    pub fn not_negative(&mut self, path: &str, value: impl Into<Option<f64>>) -> bool {
        self.number(path, value.into(), |value| (value < 0.0).then(|| "not be negative".into()))
    }

    pub fn between(&mut self, path: &str, value: f64, least: f64, most: f64) -> bool {
        let rule = || format!("be between {} and {}", brief(least), brief(most));
        self.number(path, Some(value), |value| (!(least..=most).contains(&value)).then(rule))
    }
}

impl IntoIterator for Findings {
    type Item = (String, String);
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl Extend<(String, String)> for Findings {
    fn extend<I: IntoIterator<Item = (String, String)>>(&mut self, others: I) {
        self.0.extend(others);
    }
}
