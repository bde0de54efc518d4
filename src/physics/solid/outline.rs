//! The zero contour of a level set, as straight or flat pieces.

pub(crate) use super::space::surface::{Facet, normal, trace};
