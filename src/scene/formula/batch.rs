//! What the operators and the functions of a formula do, on one value or on several at once.

use std::str::FromStr;

use exmex::{BinOp, MakeOperators, Operator};

use super::notation::{OF_ONE, OF_TWO};

/// Values that are worked out together. A source is wanted in every cell of a solid, and walking the
/// formula costs far more than its arithmetic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch<const N: usize = 16>(pub [f64; N]);

impl<const N: usize> Default for Batch<N> {
    fn default() -> Self {
        Self([0.0; N])
    }
}

impl<const N: usize> FromStr for Batch<N> {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(|number| Self([number; N]))
    }
}

impl<const N: usize> Batch<N> {
    fn zip(self, other: Self, apply: impl Fn(f64, f64) -> f64) -> Self {
        Self(std::array::from_fn(|lane| apply(self.0[lane], other.0[lane])))
    }
}

/// What `exmex` knows of after [`translate`](super::notation::translate).
#[derive(Clone, Debug)]
pub(super) struct Operators;

impl<const N: usize> MakeOperators<Batch<N>> for Operators {
    fn make<'a>() -> Vec<Operator<'a, Batch<N>>> {
        let binary = |apply: fn(Batch<N>, Batch<N>) -> Batch<N>, prio| BinOp {
            apply,
            prio,
            is_commutative: false,
        };
        let negate = |a: Batch<N>| Batch(a.0.map(|a| -a));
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
                    [$(Operator::make_unary(OF_ONE[$one].0, |a: Batch<N>| Batch(a.0.map(OF_ONE[$one].1)))),*];
                let of_two: [_; OF_TWO.len()] =
                    [$(Operator::make_bin(OF_TWO[$two].0, binary(|a, b| a.zip(b, OF_TWO[$two].1), 0))),*];
                of_two.into_iter().chain(of_one)
            }};
        }
        operators.extend(lifted!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19; 0 1 2));
        operators
    }
}
