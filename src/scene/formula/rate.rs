//! Formulas in names that the scene gives, such as those of its solutes.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use exmex::{BinOp, Express, FlatEx, MakeOperators, Operator};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::notation::{self, OF_ONE, OF_TWO};
use super::{Formula, NumberOrText, Stored, within_limit};
use crate::scene::SceneError;

/// A number, or a formula that may also name `pressure` and the scene's solutes.
///
/// ```
/// let monod: mollify::scene::Rate = "0.1*food/(1 + food)".parse()?;
/// assert_eq!(monod.eval(|_name| 1.0), 0.05);
/// # Ok::<(), mollify::scene::SceneError>(())
/// ```
#[derive(Clone)]
pub struct Rate(Kind);

#[derive(Clone)]
enum Kind {
    Number(f64),
    Expression(Arc<(String, FlatEx<Batch, BatchOperators>)>),
}

/// Values that are worked out together. A source is wanted in every cell of a solid, and walking the
/// formula costs far more than its arithmetic.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Batch(pub [f64; 16]);

impl FromStr for Batch {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(|number| Self([number; 16]))
    }
}

impl Batch {
    fn zip(self, other: Self, apply: impl Fn(f64, f64) -> f64) -> Self {
        Self(std::array::from_fn(|lane| apply(self.0[lane], other.0[lane])))
    }
}

/// Those of [`notation::Operators`], lane by lane.
#[derive(Clone, Debug)]
struct BatchOperators;

impl MakeOperators<Batch> for BatchOperators {
    fn make<'a>() -> Vec<Operator<'a, Batch>> {
        let binary =
            |apply: fn(Batch, Batch) -> Batch, prio| BinOp { apply, prio, is_commutative: false };
        let negate = |a: Batch| Batch(a.0.map(|a| -a));
        let mut operators = vec![
            Operator::make_bin("+", binary(|a, b| a.zip(b, |a, b| a + b), 1)),
            Operator::make_bin_unary("-", binary(|a, b| a.zip(b, |a, b| a - b), 1), negate),
            Operator::make_bin("*", binary(|a, b| a.zip(b, |a, b| a * b), 2)),
            Operator::make_bin("/", binary(|a, b| a.zip(b, |a, b| a / b), 2)),
            Operator::make_bin("~", binary(|a, b| a.zip(b, |_, b| -b), 3)),
            Operator::make_bin("^", binary(|a, b| a.zip(b, f64::powf), 4)),
        ];
        // `exmex` takes plain functions, so each must know its place in the table by itself.
        macro_rules! lifted {
            ($($one:literal)*; $($two:literal)*) => {{
                let of_one: [_; OF_ONE.len()] =
                    [$(Operator::make_unary(OF_ONE[$one].0, |a: Batch| Batch(a.0.map(OF_ONE[$one].1)))),*];
                let of_two: [_; OF_TWO.len()] =
                    [$(Operator::make_bin(OF_TWO[$two].0, binary(|a, b| a.zip(b, OF_TWO[$two].1), 0))),*];
                of_two.into_iter().chain(of_one)
            }};
        }
        operators.extend(lifted!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19; 0 1 2));
        operators
    }
}

impl Rate {
    /// The value, when each name in it has that which `value` gives.
    pub fn eval(&self, value: impl Fn(&str) -> f64) -> f64 {
        let values: Vec<_> = self.names().iter().map(|name| Batch([value(name); 16])).collect();
        self.eval_batch(&values).0[0]
    }

    /// The values for those of its [`names`](Self::names), in their order.
    pub(crate) fn eval_batch(&self, values: &[Batch]) -> Batch {
        match &self.0 {
            Kind::Number(value) => Batch([*value; 16]),
            Kind::Expression(it) => it.1.eval_relaxed(values).unwrap_or(Batch([f64::NAN; 16])),
        }
    }

    /// All that it depends on.
    pub(crate) fn names(&self) -> &[String] {
        match &self.0 {
            Kind::Number(_) => &[],
            Kind::Expression(it) => it.1.var_names(),
        }
    }

    pub(crate) fn uses(&self, name: &str) -> bool {
        self.names().iter().any(|it| it == name)
    }

    fn stored(&self) -> Stored<&str> {
        match &self.0 {
            Kind::Number(value) => Stored::Number(*value),
            Kind::Expression(it) => Stored::Text(&it.0),
        }
    }

    fn compile(text: &str) -> Result<Self, String> {
        within_limit(text)?;
        let quoted = |cause: &str| format!("cannot read the formula \"{text}\": {cause}");
        let translated = notation::translate(text, true).map_err(|cause| quoted(&cause))?;
        let compiled = FlatEx::parse(&translated).map_err(|error| quoted(error.msg()))?;
        Ok(Self(Kind::Expression(Arc::new((text.into(), compiled)))))
    }
}

impl From<f64> for Rate {
    fn from(value: f64) -> Self {
        Self(Kind::Number(value))
    }
}

impl FromStr for Rate {
    type Err = SceneError;

    fn from_str(text: &str) -> Result<Self, SceneError> {
        Self::compile(text).map_err(|message| SceneError::new("", message))
    }
}

impl Default for Rate {
    fn default() -> Self {
        0.0.into()
    }
}

impl PartialEq for Rate {
    fn eq(&self, other: &Self) -> bool {
        self.stored() == other.stored()
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.stored() {
            Stored::Number(value) => Formula::from(value).fmt(f),
            Stored::Text(text) => f.write_str(text),
        }
    }
}

impl fmt::Debug for Rate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Rate({self})")
    }
}

impl Serialize for Rate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.stored().write(serializer)
    }
}

impl<'de> Deserialize<'de> for Rate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return deserializer.deserialize_any(NumberOrText(Self::compile));
        }
        match Stored::<String>::deserialize(deserializer)? {
            Stored::Number(value) => Ok(value.into()),
            Stored::Text(text) => Self::compile(&text).map_err(de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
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
