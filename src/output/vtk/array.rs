//! Arrays in VTK's XML: compressed in blocks, and written in base 64.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use base64::write::EncoderWriter;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;

const BLOCK: usize = 1 << 20;
/// The ids of what is no solid.
pub(super) const FLUID: i32 = -1;
pub(super) const OBSTACLE: i32 = -2;

/// The start of a file, which says how its arrays are written.
pub(super) fn header(kind: &str) -> String {
    let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"{order}\" \
         header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n"
    )
}

pub(super) fn floats(name: &str, components: usize, values: &[f32]) -> String {
    numbers("Float32", name, components, values)
}

pub(super) fn integers(name: &str, values: &[i32]) -> String {
    numbers("Int32", name, 1, values)
}

/// `kind` is VTK's name for `T`.
pub(super) fn numbers<T: bytemuck::Pod>(
    kind: &str,
    name: &str,
    components: usize,
    values: &[T],
) -> String {
    format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" \
         format=\"binary\">{}</DataArray>\n",
        encode(bytemuck::cast_slice(values))
    )
}

/// Being encoded, the strings can hold any character that XML gives a meaning.
pub(super) fn strings(name: &str, values: &[&str]) -> String {
    let terminated: String = values.iter().map(|text| text.replace('\0', " ") + "\0").collect();
    let data = encode(terminated.as_bytes());
    format!("<Array type=\"String\" Name=\"{name}\" format=\"binary\">{data}</Array>\n")
}

/// Writes an array that may be too large to hold twice, with the `value` of each of `count` tuples.
pub(super) fn stream<T: bytemuck::Pod, const N: usize>(
    file: &mut impl Write,
    [kind, name]: [&str; 2],
    count: usize,
    value: impl Fn(usize) -> [T; N] + Sync,
) -> io::Result<()> {
    let (tuples, bytes) = (BLOCK / size_of::<[T; N]>(), size_of::<[T; N]>());
    let block = |first: usize| {
        let values: Vec<_> = (first..count.min(first + tuples)).map(&value).collect();
        compress(bytemuck::cast_slice(values.as_flattened()))
    };
    let blocks: Vec<_> = (0..count).into_par_iter().step_by(tuples).map(block).collect();
    write!(
        file,
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{N}\" format=\"binary\">{}",
        sizes(&blocks, tuples * bytes, count * bytes)
    )?;
    let mut encoder = EncoderWriter::new(file, &BASE64_STANDARD);
    blocks.iter().try_for_each(|block| encoder.write_all(block))?;
    encoder.finish()?.write_all(b"</DataArray>\n")
}

fn encode(bytes: &[u8]) -> String {
    let blocks: Vec<_> = bytes.chunks(BLOCK).map(compress).collect();
    sizes(&blocks, BLOCK, bytes.len()) + &BASE64_STANDARD.encode(blocks.concat())
}

fn compress(block: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(block).and_then(|()| encoder.finish()).expect("it writes to memory")
}

/// What comes before `blocks`, which hold `each` of `total` bytes when they are not compressed.
fn sizes(blocks: &[Vec<u8>], each: usize, total: usize) -> String {
    let sizes = [blocks.len(), each, total % each].into_iter().chain(blocks.iter().map(Vec::len));
    BASE64_STANDARD.encode(sizes.flat_map(|size| (size as u64).to_ne_bytes()).collect::<Vec<_>>())
}
