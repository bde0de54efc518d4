//! Numbers that may depend on place and time.

mod notation;
mod rate;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use exmex::{Express, FlatEx};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub(super) use notation::is_free_name;
pub(crate) use rate::Batch;
pub use rate::Rate;

use super::{Point3, SceneError, limits};

/// A number, or a formula in `x`, `y`, `z`, `t` and `pi`.
///
/// ```
/// let inlet: mollify::scene::Formula = "4*y*(1 - y) * min(t, 1)".parse()?;
/// assert_eq!(inlet.eval(0.0, 0.5, 3.0), 1.0);
/// # Ok::<(), mollify::scene::SceneError>(())
/// ```
#[derive(Clone)]
pub struct Formula(Kind);

#[derive(Clone)]
enum Kind {
    Number(f64),
    Expression(Arc<Expression>),
}

struct Expression {
    text: String,
    compiled: FlatEx<f64, notation::Operators>,
    /// For each argument of `compiled`, its index in `[x, y, z, t]`.
    arguments: Vec<usize>,
}

/// A formula as it is stored in formats that do not describe themselves.
#[derive(PartialEq, Serialize, Deserialize)]
enum Stored<T> {
    Number(f64),
    Text(T),
}

impl Formula {
    pub(crate) const ZERO: &Self = &Self(Kind::Number(0.0));

    /// The value at the point `(x, y)` and the time `t`.
    pub fn eval(&self, x: f64, y: f64, t: f64) -> f64 {
        self.eval3([x, y, 0.0], t)
    }

    /// The value at a point in 3D and the time `t`.
    pub fn eval3(&self, [x, y, z]: Point3, t: f64) -> f64 {
        match &self.0 {
            Kind::Number(value) => *value,
            Kind::Expression(expression) => {
                let mut values = [0.0; 4];
                for (value, &index) in values.iter_mut().zip(&expression.arguments) {
                    *value = [x, y, z, t][index];
                }
                expression.compiled.eval_relaxed(&values).unwrap_or(f64::NAN)
            }
        }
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
        matches!(&self.0, Kind::Expression(e) if e.arguments.contains(&variable))
    }

    fn stored(&self) -> Stored<&str> {
        match &self.0 {
            Kind::Number(value) => Stored::Number(*value),
            Kind::Expression(expression) => Stored::Text(&expression.text),
        }
    }

    fn compile(text: &str) -> Result<Self, String> {
        within_limit(text)?;
        let quoted = |cause: &str| format!("cannot read the formula \"{text}\": {cause}");
        let translated = notation::translate(text, false).map_err(|cause| quoted(&cause))?;
        let compiled = FlatEx::parse(&translated).map_err(|error| quoted(error.msg()))?;
        let index = |name: &String| notation::VARIABLES.iter().position(|known| known == name);
        let arguments = compiled.var_names().iter().filter_map(index).collect();
        Ok(Self(Kind::Expression(Arc::new(Expression { text: text.into(), compiled, arguments }))))
    }
}

fn within_limit(text: &str) -> Result<(), String> {
    if text.len() > limits::FORMULA_BYTES {
        let (start, limit) = (text.chars().take(30).collect::<String>(), limits::FORMULA_BYTES);
        return Err(format!("the formula \"{start}…\" is over the limit of {limit} bytes"));
    }
    Ok(())
}

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        Self(Kind::Number(value))
    }
}

impl FromStr for Formula {
    type Err = SceneError;

    fn from_str(text: &str) -> Result<Self, SceneError> {
        Self::compile(text).map_err(|message| SceneError::new("", message))
    }
}

impl Default for Formula {
    fn default() -> Self {
        0.0.into()
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.stored() == other.stored()
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.stored() {
            Stored::Number(value) => write!(f, "{value}"),
            Stored::Text(text) => f.write_str(text),
        }
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Formula({self})")
    }
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.stored().write(serializer)
    }
}

impl Stored<&str> {
    fn write<S: Serializer>(self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            stored if !serializer.is_human_readable() => stored.serialize(serializer),
            Stored::Number(value) => serializer.serialize_f64(value),
            Stored::Text(text) => serializer.serialize_str(text),
        }
    }
}

impl<'de> Deserialize<'de> for Formula {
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

/// Reads a number, or text with this function.
struct NumberOrText<T>(fn(&str) -> Result<T, String>);

impl<T: From<f64>> de::Visitor<'_> for NumberOrText<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, or a formula in double quotes")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<T, E> {
        Ok(value.into())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<T, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<T, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        self.0(text).map_err(E::custom)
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
