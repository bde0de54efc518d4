//! Arrays in VTK's XML: compressed in blocks, and written in base 64.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;

const BLOCK: usize = 1 << 20;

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

fn encode(bytes: &[u8]) -> String {
    let compress = |block| {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(block).and_then(|()| encoder.finish()).expect("it writes to memory")
    };
    let blocks: Vec<_> = bytes.chunks(BLOCK).map(compress).collect();
    let sizes =
        [blocks.len(), BLOCK, bytes.len() % BLOCK].into_iter().chain(blocks.iter().map(Vec::len));
    let header: Vec<_> = sizes.flat_map(|size| (size as u64).to_ne_bytes()).collect();
    BASE64_STANDARD.encode(header) + &BASE64_STANDARD.encode(blocks.concat())
}
