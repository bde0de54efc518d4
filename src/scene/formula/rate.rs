//! Formulas in names that the scene gives, such as those of its solutes.

use exmex::Express;
use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::written::{Written, number_or_text};

/// A number, or a formula that may also name `pressure` and the scene's solutes.
///
/// ```
/// let monod: mollify::scene::Rate = "0.1*food/(1 + food)".parse()?;
/// assert_eq!(monod.eval(|_name| 1.0), 0.05);
/// # Ok::<(), mollify::scene::SceneError>(())
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rate(Written<16, true>);

number_or_text!(Rate);

impl Rate {
    /// The value, when each name in it has that which `value` gives.
    pub fn eval(&self, value: impl Fn(&str) -> f64) -> f64 {
        let values: Vec<_> = self.names().iter().map(|name| Batch([value(name); 16])).collect();
        self.eval_batch(&values).0[0]
    }

    /// The values for those of its [`names`](Self::names), in their order.
    pub(crate) fn eval_batch(&self, values: &[Batch]) -> Batch {
        self.0.eval(values)
    }

    /// All that it depends on.
    pub(crate) fn names(&self) -> &[String] {
        match &self.0 {
            Written::Number(_) => &[],
            Written::Expression(it) => it.compiled.var_names(),
        }
    }

    pub(crate) fn uses(&self, name: &str) -> bool {
        self.names().iter().any(|it| it == name)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Formula;
    use super::super::notation::{OF_ONE, OF_TWO};
    use super::*;

    #[test]
    fn a_rate_has_the_value_of_the_same_formula_in_x_and_y() {
        let calls = OF_ONE.map(|it| format!("{}(x/2)", it.0)).into_iter();
        let calls = calls.chain(OF_TWO.map(|it| format!("{}(x, -y)", it.0)));
        for text in calls.map(|call| call + " - x^2/-y*2^-y + 1e-1") {
            let expected = text.parse::<Formula>().unwrap().eval(0.7, 1.9, 0.0);
            let renamed = text.replace("(x", "(sine").replace(" x", " sine").replace('y', "O_2");
            let rate: Rate = renamed.parse().unwrap();
            assert_eq!(
                rate.eval(|name| if name == "sine" { 0.7 } else { 1.9 }),
                expected,
                "{text}"
            );
        }
    }
}
