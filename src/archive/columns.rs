//! Values as columns: `n` values of one type become a few arrays, each with `n` as its first index.
//!
//! | type | arrays |
//! |---|---|
//! | a number, or an array of numbers | `name`, of shape `[n]` or `[n, ..]` |
//! | a struct | those of each field, under `name/field` |
//! | `Vec<T>` | `name/count`, and those of all the elements in a row |
//! | `Option<T>` | `name/present`, and those of the values that are |
//! | text | `name/length`, and `name` with all the UTF-8 |

use std::borrow::Cow;
use std::ops::Range;

use super::arrays::{Archive, Flaw, Scalar};
use super::draft::Draft;

/// A type that can be written as columns.
pub(crate) trait Put {
    fn put(rows: &[&Self], name: &str, draft: &mut Draft);

    fn put_one(&self, name: &str, draft: &mut Draft) {
        Self::put(&[self], name, draft);
    }
}

/// A type that can be read from columns.
pub(crate) trait Get: Sized {
    /// Exactly `count` values.
    fn get(count: usize, name: &str, archive: &Archive) -> Result<Vec<Self>, Flaw>;

    fn get_one(name: &str, archive: &Archive) -> Result<Self, Flaw> {
        Self::get(1, name, archive)?.pop().ok_or_else(|| Flaw::of(name, "is empty"))
    }

    /// As [`Get::get`], but all are `default` if the archive has nothing of this name.
    fn get_or(
        count: usize,
        name: &str,
        archive: &Archive,
        default: Option<fn() -> Self>,
    ) -> Result<Vec<Self>, Flaw> {
        match default.filter(|_| !archive.has(name)) {
            Some(default) => Ok(std::iter::repeat_with(default).take(count).collect()),
            None => Self::get(count, name, archive),
        }
    }
}

/// A fixed number of scalars of one type.
pub(crate) trait Numbers: Sized {
    type Scalar: Scalar;
    fn shape() -> Vec<usize>;
    fn push(&self, to: &mut Vec<Self::Scalar>);
    /// `None` if the numbers stand for no value.
    fn pull(from: &mut impl Iterator<Item = Self::Scalar>) -> Option<Self>;
}

macro_rules! plain {
    ($($kind:ty),*) => {$(
        impl Numbers for $kind {
            type Scalar = Self;
            fn shape() -> Vec<usize> {
                Vec::new()
            }
            fn push(&self, to: &mut Vec<Self>) {
                to.push(*self);
            }
            fn pull(from: &mut impl Iterator<Item = Self>) -> Option<Self> {
                from.next()
            }
        }
    )*};
}
plain!(u8, i32, u32, f32, u64, f64);

impl<T: Numbers, const N: usize> Numbers for [T; N] {
    type Scalar = T::Scalar;

    fn shape() -> Vec<usize> {
        [vec![N], T::shape()].concat()
    }

    fn push(&self, to: &mut Vec<Self::Scalar>) {
        self.iter().for_each(|part| part.push(to));
    }

    fn pull(from: &mut impl Iterator<Item = Self::Scalar>) -> Option<Self> {
        (0..N).map(|_| T::pull(from)).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}

/// Numbers that are stored as an array, or as a plain number if there is only one.
pub(crate) struct Bare<T, const N: usize>(pub [T; N]);

impl<T: Numbers, const N: usize> Numbers for Bare<T, N> {
    type Scalar = T::Scalar;

    fn shape() -> Vec<usize> {
        if N == 1 { T::shape() } else { <[T; N]>::shape() }
    }

    fn push(&self, to: &mut Vec<Self::Scalar>) {
        self.0.push(to);
    }

    fn pull(from: &mut impl Iterator<Item = Self::Scalar>) -> Option<Self> {
        Numbers::pull(from).map(Self)
    }
}

/// Stores a type as other [`Numbers`], given the way there and the way back, which may fail.
macro_rules! numbers {
    ($kind:ty as $stored:ty, $there:expr, $back:expr) => {
        impl Numbers for $kind {
            type Scalar = <$stored as Numbers>::Scalar;
            fn shape() -> Vec<usize> {
                <$stored as Numbers>::shape()
            }
            fn push(&self, to: &mut Vec<Self::Scalar>) {
                let there: fn(&Self) -> $stored = $there;
                Numbers::push(&there(self), to);
            }
            fn pull(from: &mut impl Iterator<Item = Self::Scalar>) -> Option<Self> {
                let back: fn($stored) -> Option<Self> = $back;
                back(Numbers::pull(from)?)
            }
        }
    };
}
pub(crate) use numbers;

numbers!(bool as u8, |&it| it.into(), |it| (it < 2).then_some(it == 1));
numbers!(usize as u64, |&it| it as u64, |it| it.try_into().ok());
numbers!((f64, f64) as [f64; 2], |&it| it.into(), |it| Some(it.into()));
numbers!(Range<i32> as [i32; 2], |it| [it.start, it.end], |[start, end]| Some(start..end));

impl<T: Numbers> Put for T {
    fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
        let mut values = Vec::new();
        rows.iter().for_each(|row| row.push(&mut values));
        draft.add(name, &[vec![rows.len()], T::shape()].concat(), [values]);
    }
}

fn scalars<T: Scalar>(name: &str, shape: &[usize], archive: &Archive) -> Result<Vec<T>, Flaw> {
    let mut array = archive.array(name, shape)?;
    let mut values = vec![T::default(); shape.iter().product()];
    array.read(&mut values).map(|()| values)
}

impl<T: Numbers> Get for T {
    fn get(count: usize, name: &str, archive: &Archive) -> Result<Vec<Self>, Flaw> {
        let mut values = scalars(name, &[vec![count], T::shape()].concat(), archive)?.into_iter();
        let unknown = |row| Flaw::of(name, format!("has a value with no meaning in row {row}"));
        (0..count).map(|row| T::pull(&mut values).ok_or_else(|| unknown(row))).collect()
    }
}

/// A column of counts, and their sum.
fn counts(count: usize, name: &str, archive: &Archive) -> Result<(Vec<usize>, usize), Flaw> {
    let counts = usize::get(count, name, archive)?;
    let sum = counts.iter().fold(0, |sum: usize, &count| sum.saturating_add(count));
    match sum as u64 <= archive.bytes() {
        true => Ok((counts, sum)),
        false => Err(Flaw::of(name, "counts more than the file can hold")),
    }
}

impl<T: Put> Put for Vec<T> {
    fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
        let counts: Vec<_> = rows.iter().map(|row| row.len() as u64).collect();
        draft.add(&format!("{name}/count"), &[rows.len()], [counts]);
        T::put(&rows.iter().copied().flatten().collect::<Vec<_>>(), name, draft);
    }
}

impl<T: Get> Get for Vec<T> {
    fn get(count: usize, name: &str, archive: &Archive) -> Result<Vec<Self>, Flaw> {
        let (counts, sum) = counts(count, &format!("{name}/count"), archive)?;
        let mut all = T::get(sum, name, archive)?.into_iter();
        Ok(counts.into_iter().map(|count| all.by_ref().take(count).collect()).collect())
    }
}

impl<T: Put> Put for Option<T> {
    fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
        let present: Vec<_> = rows.iter().map(|row| u8::from(row.is_some())).collect();
        draft.add(&format!("{name}/present"), &[rows.len()], [present]);
        T::put(&rows.iter().copied().flatten().collect::<Vec<_>>(), name, draft);
    }
}

impl<T: Get> Get for Option<T> {
    fn get(count: usize, name: &str, archive: &Archive) -> Result<Vec<Self>, Flaw> {
        let present = bool::get(count, &format!("{name}/present"), archive)?;
        let mut all = T::get(present.iter().filter(|&&it| it).count(), name, archive)?.into_iter();
        Ok(present.into_iter().map(|it| if it { all.next() } else { None }).collect())
    }
}

impl Put for String {
    fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
        let lengths: Vec<_> = rows.iter().map(|row| row.len() as u64).collect();
        draft.add(&format!("{name}/length"), &[rows.len()], [lengths]);
        let bytes: Vec<_> = rows.iter().flat_map(|row| row.bytes()).collect();
        draft.add(name, &[bytes.len()], [bytes]);
    }
}

impl Get for String {
    fn get(count: usize, name: &str, archive: &Archive) -> Result<Vec<Self>, Flaw> {
        let (lengths, sum) = counts(count, &format!("{name}/length"), archive)?;
        let mut bytes = scalars::<u8>(name, &[sum], archive)?.into_iter();
        let texts = lengths.into_iter().map(|length| bytes.by_ref().take(length).collect());
        texts.map(|text| Self::from_utf8(text).map_err(|_| Flaw::of(name, "is not text"))).collect()
    }
}

impl<T: Put + Clone> Put for Cow<'_, T> {
    fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
        T::put(&rows.iter().map(|row| row.as_ref()).collect::<Vec<_>>(), name, draft);
    }
}

impl<T: Get + Clone> Get for Cow<'_, T> {
    fn get(count: usize, name: &str, archive: &Archive) -> Result<Vec<Self>, Flaw> {
        Ok(T::get(count, name, archive)?.into_iter().map(Cow::Owned).collect())
    }
}

/// Stores types as text in RON, whose fields have names and may have defaults.
macro_rules! text {
    ($($kind:ty),* $(,)?) => {$(
        text_put!($kind);
        impl Get for $kind {
            fn get(
                count: usize,
                name: &str,
                archive: &Archive,
            ) -> Result<Vec<Self>, Flaw> {
                let unreadable = |error| Flaw::of(name, format!("cannot be read: {error}"));
                let texts = <String as Get>::get(count, name, archive)?;
                texts.iter().map(|text| ron::from_str(text).map_err(unreadable)).collect()
            }
        }
    )*};
}
pub(crate) use text;

/// The half of [`text`] that writes.
macro_rules! text_put {
    ($($kind:ty),* $(,)?) => {$(
        impl Put for $kind {
            fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
                let texts: Vec<_> = rows.iter().map(ron::to_string).collect();
                match texts.iter().map(Result::as_ref).collect::<Result<Vec<_>, _>>() {
                    Ok(texts) => Put::put(&texts, name, draft),
                    Err(error) => draft.spoil(name, error.to_string()),
                }
            }
        }
    )*};
}
pub(crate) use text_put;

/// Stores a struct as `field: "name"`, or as `field: "name" = default` if files may lack it.
/// With `field: "name" as Form` it is stored as the tuple struct `Form(field)` is.
/// The fields listed as `apart` are not stored here, and start as their types' defaults.
macro_rules! record {
    (
        $kind:ty { $($field:ident: $name:literal $(as $form:ident)? $(= $default:expr)?),* $(,)? }
        $(apart { $($apart:ident),* $(,)? })?
    ) => {
        record_put!($kind { $($field: $name $(=> $form)?),* });
        impl Get for $kind {
            fn get(
                count: usize,
                name: &str,
                archive: &Archive,
            ) -> Result<Vec<Self>, Flaw> {
                $(
                    let default = None $(.or(Some((|| $default) as fn() -> _)))?;
                    let name_of_field = format!("{name}/{}", $name);
                    let column = Get::get_or(count, &name_of_field, archive, default)?;
                    let mut $field = column.into_iter()$(.map(|$form(value)| value))?;
                )*
                let mut row = || {
                    Some(Self { $($field: $field.next()?,)* $($($apart: Default::default(),)*)? })
                };
                (0..count).map(|_| row().ok_or_else(|| Flaw::of(name, "is cut short"))).collect()
            }
        }
    };
}
pub(crate) use record;

/// The half of [`record`] that writes.
macro_rules! record_put {
    ($kind:ty { $($field:ident: $name:expr $(=> $form:ident)?),* }) => {
        impl Put for $kind {
            fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
                $(
                    let column: Vec<_> = rows.iter().map(|row| &row.$field).collect();
                    $(
                        let forms: Vec<_> = column.into_iter().map(|value| $form(*value)).collect();
                        let column: Vec<_> = forms.iter().collect();
                    )?
                    let name_of_field = format!("{name}/{}", $name);
                    Put::put(&column, &name_of_field, draft);
                )*
            }
        }
    };
}
pub(crate) use record_put;

/// Stores tuple structs of one field as that field.
macro_rules! wrapper {
    ($($kind:ty),* $(,)?) => {$(
        impl Put for $kind {
            fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
                let inner: Vec<_> = rows.iter().map(|row| &row.0).collect();
                Put::put(&inner, name, draft);
            }
        }
        impl Get for $kind {
            fn get(
                count: usize,
                name: &str,
                archive: &Archive,
            ) -> Result<Vec<Self>, Flaw> {
                let inner = Get::get(count, name, archive)?;
                Ok(inner.into_iter().map(Self).collect())
            }
        }
    )*};
}
pub(crate) use wrapper;
