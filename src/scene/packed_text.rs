//! What a file gave, as one string of a scene: the scene then stays whole without the file.

use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize};

use super::limits;

/// `postcard`, deflated, in base 64. The types that go in here never change.
pub(super) fn pack(value: &impl Serialize) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    let bytes = postcard::to_stdvec(value).expect("it is plain data");
    STANDARD.encode(encoder.write_all(&bytes).and(encoder.finish()).expect("it writes to memory"))
}

/// The inverse of [`pack`], from a string of a scene. Returns that string too.
pub(super) fn unpack<'de, T: DeserializeOwned, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<(T, String), D::Error> {
    let text = String::deserialize(deserializer)?;
    unpack_text(&text).map(|value| (value, text.clone())).ok_or_else(|| D::Error::custom(DAMAGED))
}

pub(super) fn unpack_text<T: DeserializeOwned>(text: &str) -> Option<T> {
    let (packed, mut bytes) = (STANDARD.decode(text).ok()?, Vec::new());
    let most = 2 * limits::ATTACHED_BYTES as u64;
    ZlibDecoder::new(&packed[..]).take(most).read_to_end(&mut bytes).ok()?;
    postcard::from_bytes(&bytes).ok()
}

pub(super) const DAMAGED: &str =
    "this copy of a file is damaged; leave it out to have the file read again";
