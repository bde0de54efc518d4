//! Values as bytes, from one rank to another of the same program.
//!
//! Unlike the archive it has no names and no checks, as it is used in every step. Unlike `serde` it
//! adds nothing to the public types that it carries.

use std::ops::Range;

/// A type that can be sent.
pub(crate) trait Wire: Sized {
    fn put(&self, to: &mut Vec<u8>);

    /// Reads what [`Wire::put`] wrote, and moves on past it.
    fn take(from: &mut &[u8]) -> Self;

    fn put_all(all: &[Self], to: &mut Vec<u8>) {
        all.iter().for_each(|it| it.put(to));
    }

    fn take_all(all: &mut [Self], from: &mut &[u8]) {
        all.iter_mut().for_each(|it| *it = Self::take(from));
    }

    fn take_array<const N: usize>(from: &mut &[u8]) -> [Self; N] {
        std::array::from_fn(|_| Self::take(from))
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }
}

macro_rules! plain {
    ($($kind:ty),*) => {$(
        impl Wire for $kind {
            #[inline]
            fn put(&self, to: &mut Vec<u8>) {
                to.extend_from_slice(bytemuck::bytes_of(self));
            }

            #[inline]
            fn take(from: &mut &[u8]) -> Self {
                Self::take_array::<1>(from)[0]
            }

            #[inline]
            fn take_array<const N: usize>(from: &mut &[u8]) -> [Self; N] {
                let mut values = [Self::default(); N];
                Self::take_all(&mut values, from);
                values
            }

            #[inline]
            fn put_all(all: &[Self], to: &mut Vec<u8>) {
                to.extend_from_slice(bytemuck::cast_slice(all));
            }

            #[inline]
            fn take_all(all: &mut [Self], from: &mut &[u8]) {
                let bytes = from.split_off(..size_of_val(all)).expect("a message is whole");
                bytemuck::cast_slice_mut(all).copy_from_slice(bytes);
            }
        }
    )*};
}
plain!(u8, i32, u32, f32, u64, usize, f64, i128);

impl Wire for bool {
    fn put(&self, to: &mut Vec<u8>) {
        to.push(u8::from(*self));
    }

    fn take(from: &mut &[u8]) -> Self {
        u8::take(from) != 0
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    #[inline]
    fn put(&self, to: &mut Vec<u8>) {
        T::put_all(self, to);
    }

    #[inline]
    fn take(from: &mut &[u8]) -> Self {
        T::take_array(from)
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, to: &mut Vec<u8>) {
        self.len().put(to);
        T::put_all(self, to);
    }

    fn take(from: &mut &[u8]) -> Self {
        (0..usize::take(from)).map(|_| T::take(from)).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, to: &mut Vec<u8>) {
        self.is_some().put(to);
        T::put_all(self.as_slice(), to);
    }

    fn take(from: &mut &[u8]) -> Self {
        bool::take(from).then(|| T::take(from))
    }
}

impl Wire for String {
    fn put(&self, to: &mut Vec<u8>) {
        self.len().put(to);
        to.extend_from_slice(self.as_bytes());
    }

    fn take(from: &mut &[u8]) -> Self {
        Self::from_utf8(Vec::take(from)).expect("text was sent")
    }
}

macro_rules! tuples {
    ($(($($kind:ident $index:tt),*))*) => {$(
        impl<$($kind: Wire),*> Wire for ($($kind,)*) {
            fn put(&self, to: &mut Vec<u8>) {
                $(self.$index.put(to);)*
            }

            fn take(from: &mut &[u8]) -> Self {
                ($($kind::take(from),)*)
            }
        }
    )*};
}
tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));

/// Sends a struct field by field. Those after `but` are left out, and arrive with the given value.
macro_rules! wire {
    ($kind:ty { $($field:tt),* $(,)? } $(but { $($other:ident: $value:expr),* $(,)? })?) => {
        impl $crate::ranks::Wire for $kind {
            fn put(&self, to: &mut Vec<u8>) {
                $($crate::ranks::Wire::put(&self.$field, to);)*
            }

            fn take(from: &mut &[u8]) -> Self {
                Self { $($field: $crate::ranks::Wire::take(from),)* $($($other: $value,)*)? }
            }
        }
    };
}
pub(crate) use wire;

wire!(Range<i32> { start, end });

/// Sends types of the scene as RON, which keeps every digit.
macro_rules! as_text {
    ($($kind:ty),*) => {$(
        impl Wire for $kind {
            fn put(&self, to: &mut Vec<u8>) {
                ron::to_string(self).expect("a scene can be written").put(to);
            }

            fn take(from: &mut &[u8]) -> Self {
                ron::from_str(&String::take(from)).expect("it was written by the same program")
            }
        }
    )*};
}
as_text!(crate::scene::Anchor, crate::scene::Shape);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_arrive_with_their_bits_and_take_all_their_bytes() {
        let sent =
            (vec![Some((-3..7, "gel é".to_owned())), None], [-0.0_f32, f32::MIN_POSITIVE], true);
        let bytes = sent.to_bytes();
        let mut rest = &bytes[..];
        let found: (Vec<_>, [f32; 2], bool) = Wire::take(&mut rest);
        assert!(found == sent && found.1[0].is_sign_negative() && rest.is_empty());
    }
}
