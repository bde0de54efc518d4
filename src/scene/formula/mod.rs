//! Numbers that may depend on place and time.

mod batch;
mod notation;
mod rate;
mod written;

use serde::{Deserialize, Serialize};

pub(crate) use batch::Batch;
pub(super) use notation::is_free_name;
pub use rate::Rate;

use super::Point3;
use written::{Written, number_or_text};

/// A number, or a formula in `x`, `y`, `z`, `t` and `pi`.
///
/// ```
/// let inlet: mollify::scene::Formula = "4*y*(1 - y) * min(t, 1)".parse()?;
/// assert_eq!(inlet.eval(0.0, 0.5, 3.0), 1.0);
/// # Ok::<(), mollify::scene::SceneError>(())
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Formula(Written<1, false>);

number_or_text!(Formula);

impl Formula {
    pub(crate) const ZERO: &Self = &Self(Written::Number(0.0));

    /// The value at the point `(x, y)` and the time `t`.
    pub fn eval(&self, x: f64, y: f64, t: f64) -> f64 {
        self.eval3([x, y, 0.0], t)
    }

    /// The value at a point in 3D and the time `t`.
    pub fn eval3(&self, [x, y, z]: Point3, t: f64) -> f64 {
        let mut values = [Batch([0.0]); 4];
        for (value, &index) in values.iter_mut().zip(self.arguments()) {
            *value = Batch([[x, y, z, t][index]]);
        }
        self.0.eval(&values).0[0]
    }

    /// The value, if it depends on neither place nor time.
    pub fn constant(&self) -> Option<f64> {
        (!self.depends_on_place() && !self.depends_on_time()).then(|| self.eval(0.0, 0.0, 0.0))
    }

    pub(crate) fn depends_on_time(&self) -> bool {
        self.uses(3)
    }

    pub(crate) fn depends_on_place(&self) -> bool {
        (0..3).any(|axis| self.uses(axis))
    }

    /// Whether it depends on x, y, z or t, which are 0 to 3.
    pub(crate) fn uses(&self, variable: usize) -> bool {
        self.arguments().contains(&variable)
    }

    fn arguments(&self) -> &[usize] {
        match &self.0 {
            Written::Number(_) => &[],
            Written::Expression(it) => &it.arguments,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_follow_the_rules_of_mathematics() {
        let (x, y, t) = (3.0_f64, 0.5_f64, 2.0_f64);
        for (text, expected) in [
            ("-x^2", -9.0),
            ("exp(-(x - 1)^2/4)", (-1.0_f64).exp()),
            ("2^-t*3", 0.75),
            ("18/-x^2*2", -4.0),
            ("x - -y + --t", 5.5),
            ("x - 2 - 3 + 1", -1.0),
            ("x/2/3*4", 2.0),
            ("-2^t", -4.0),
            ("x**2", 9.0),
            ("1e-3*x + .5 + 2.E1", 20.503),
            ("min(x, max(y, t)) + max(min(1, 2), -y)*2", 4.0),
            ("sin(pi*y)^2 - cos(π)", 2.0),
            ("atan2(y, x)", y.atan2(x)),
            ("step(t - 1) + step(-y) + sign(0)", 1.0),
            ("2\u{a0}×\u{a0}t − 1", 3.0),
        ] {
            let value = text.parse::<Formula>().unwrap().eval(x, y, t);
            assert!((value - expected).abs() < 1e-12, "{text} gave {value}");
        }
    }

    #[test]
    fn bad_formulas_are_quoted_with_their_cause() {
        for (text, cause) in [
            ("sinn(x)", "`sin`"),
            ("2x", "`*`"),
            ("0,5*y", "decimal"),
            ("(x", "never closed"),
            ("x)", "closes nothing"),
            ("x +", "ends"),
            ("", "ends"),
            ("min(x)", "two arguments"),
            ("2^x^2", "parentheses"),
            ("sin x", "parentheses"),
        ] {
            let message = text.parse::<Formula>().unwrap_err().to_string();
            assert!(message.contains(text) && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn formulas_survive_a_binary_format() {
        let formulas: Vec<Formula> = vec![0.1.into(), "sin(t)".parse().unwrap()];
        let bytes = postcard::to_stdvec(&formulas).unwrap();
        assert_eq!(postcard::from_bytes::<Vec<Formula>>(&bytes).unwrap(), formulas);
    }
}
