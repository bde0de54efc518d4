//! An archive that is still to be written. Its large arrays are never in memory whole: each gives
//! its bytes a chunk at a time, when it is asked to.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};

use super::arrays::{Archive, Dtype, Entry, Scalar, bytes_of, is_under};

/// The bytes in a chunk, unless one piece of an array has more.
const CHUNK: usize = 1 << 16;

/// Gives the next bytes of an array each time, and none at its end.
pub(crate) trait Chunks: FnMut() -> io::Result<Vec<u8>> {}

impl<F: FnMut() -> io::Result<Vec<u8>>> Chunks for F {}

struct Array<'a> {
    dtype: Dtype,
    shape: Vec<u64>,
    chunks: Box<dyn Chunks + 'a>,
}

/// Named arrays. It only borrows the large ones.
#[derive(Default)]
pub(crate) struct Draft<'a>(BTreeMap<String, Array<'a>>);

fn widened(shape: &[usize]) -> Vec<u64> {
    shape.iter().map(|&length| length as u64).collect()
}

impl<'a> Draft<'a> {
    fn insert(&mut self, name: &str, dtype: Dtype, shape: Vec<u64>, chunks: impl Chunks + 'a) {
        let earlier = self.0.insert(name.into(), Array { dtype, shape, chunks: Box::new(chunks) });
        assert!(earlier.is_none(), "the schema gives the name {name} to two arrays");
    }

    /// Adds an array whose values are those of `pieces`, one after another.
    pub fn add<T: Scalar>(
        &mut self,
        name: &str,
        shape: &[usize],
        pieces: impl IntoIterator<Item = impl AsRef<[T]>, IntoIter: 'a>,
    ) {
        let mut pieces = pieces.into_iter().fuse();
        let mut left = shape.iter().product::<usize>() * size_of::<T>();
        self.insert(name, T::DTYPE, widened(shape), move || {
            let mut chunk = Vec::with_capacity(left.min(CHUNK + CHUNK / 4));
            while chunk.len() < CHUNK
                && let Some(piece) = pieces.next()
            {
                if cfg!(target_endian = "little") {
                    chunk.extend_from_slice(bytemuck::cast_slice(piece.as_ref()));
                } else {
                    let swapped: Vec<_> = piece.as_ref().iter().map(|it| it.swapped()).collect();
                    chunk.extend_from_slice(bytemuck::cast_slice(&swapped));
                }
            }
            left = left.saturating_sub(chunk.len());
            Ok(chunk)
        });
    }

    /// Adds the arrays under `name` in an `archive`, under `new_name`.
    pub fn copy(&mut self, (archive, name): (&Archive, &str), new_name: &str) {
        for key in archive.names(name) {
            let (dtype, shape, mut bytes) = archive.raw(key);
            self.insert(&format!("{new_name}{}", &key[name.len()..]), dtype, shape, move || {
                let mut chunk = vec![0; CHUNK];
                let length = bytes.read(&mut chunk)?;
                chunk.truncate(length);
                Ok(chunk)
            });
        }
    }

    /// Adds an array of `f32` that is made of several `parts`: of each of the `pieces` in turn, from
    /// which part and how many values.
    pub fn interleave(
        &mut self,
        (name, shape): (&str, &[usize]),
        parts: impl Iterator<Item = impl Chunks + 'a>,
        pieces: impl Iterator<Item = (usize, usize)> + 'a,
    ) {
        // Each with its latest chunk, and how much of that has been taken.
        let mut parts: Vec<_> = parts.map(|part| (part, Vec::new(), 0)).collect();
        let (mut pieces, mut piece) = (pieces.filter(|it| it.1 > 0).fuse(), (0, 0));
        self.insert(name, Dtype::F32, widened(shape), move || {
            if piece.1 == 0 {
                let Some((part, count)) = pieces.next() else { return Ok(Vec::new()) };
                piece = (part, count * size_of::<f32>());
            }
            let (next, chunk, taken) = &mut parts[piece.0];
            if *taken == chunk.len() {
                (*chunk, *taken) = (next()?, 0);
            }
            let bytes = chunk[*taken..chunk.len().min(*taken + piece.1)].to_vec();
            (*taken, piece.1) = (*taken + bytes.len(), piece.1 - bytes.len());
            Ok(bytes)
        });
    }

    /// Notes that `name` has no stored form, so that writing fails.
    pub fn spoil(&mut self, name: &str, cause: String) {
        self.insert(name, Dtype::U8, vec![0], move || Err(io::Error::other(cause.clone())));
    }

    /// Takes out the arrays under `name`, but for those that `stay` by the rest of their names.
    pub fn split_off(&mut self, name: &str, stay: impl Fn(&str) -> bool) -> Self {
        let goes = |key: &String, _: &mut Array| {
            is_under(key, name) && !stay(key[name.len()..].trim_start_matches('/'))
        };
        Self(self.0.extract_if(.., goes).collect())
    }

    /// The next bytes of the array `name`, which are then no longer in it.
    pub fn next_chunk(&mut self, name: &str) -> io::Result<Vec<u8>> {
        let missing = || io::Error::other(format!("`{name}` is missing"));
        (self.0.get_mut(name).ok_or_else(missing)?.chunks)()
    }

    pub fn write(self, to: &mut dyn Write) -> io::Result<()> {
        // The widest types come first, so that every value is aligned.
        let mut arrays: Vec<_> = self.0.into_iter().collect();
        arrays.sort_by_key(|(_, array)| std::cmp::Reverse(array.dtype.bytes()));
        let (mut header, mut end) = (BTreeMap::new(), 0);
        for (name, Array { dtype, shape, .. }) in &arrays {
            let start = end;
            end += bytes_of(*dtype, shape).ok_or(io::ErrorKind::FileTooLarge)?;
            let entry = Entry { dtype: *dtype, shape: shape.clone(), data_offsets: [start, end] };
            header.insert(name, entry);
        }
        let mut header = serde_json::to_vec(&header)?;
        header.resize(header.len().next_multiple_of(8), b' ');
        to.write_all(&(header.len() as u64).to_le_bytes())?;
        to.write_all(&header)?;
        arrays.into_iter().try_for_each(|(name, array)| array.write(&name, to))
    }

    pub fn into_bytes(self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write(&mut bytes).map(|()| bytes)
    }
}

impl Array<'_> {
    fn write(mut self, name: &str, to: &mut dyn Write) -> io::Result<()> {
        let mut written = 0;
        while let Some(chunk) = Some((self.chunks)()?).filter(|it| !it.is_empty()) {
            to.write_all(&chunk)?;
            written += chunk.len() as u64;
        }
        match bytes_of(self.dtype, &self.shape) == Some(written) {
            true => Ok(()),
            false => Err(io::Error::other(format!("`{name}` has lost its shape"))),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The array of these `values`, dealt out to three parts by `pieces` and put together again. The
    /// first part loses its last value if it `is_short`.
    fn dealt(values: &[f32], pieces: &[(usize, usize)], is_short: bool) -> io::Result<Vec<u8>> {
        let (mut parts, mut rest) = ([(); 3].map(|()| Vec::new()), values);
        for &(part, count) in pieces {
            parts[part].extend_from_slice(rest.split_off(..count).unwrap());
        }
        parts[0].pop_if(|_| is_short);
        let chunks = parts.iter().map(|values| {
            let mut part = Draft::default();
            part.add("a", &[values.len()], values.chunks(37));
            move || part.next_chunk("a")
        });
        let mut whole = Draft::default();
        whole.interleave(("a", &[values.len()]), chunks, pieces.iter().copied());
        whole.into_bytes()
    }

    #[test]
    fn parts_make_the_whole_array_or_else_an_error() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(8);
        for longest in [3, 900, CHUNK] {
            let piece = |_| (random.random_range(0..3), random.random_range(0..longest));
            let pieces: Vec<_> = (0..20).map(piece).chain([(0, 1), (1, 2)]).collect();
            let count = pieces.iter().map(|it| it.1).sum();
            let (values, mut whole) =
                (Vec::from_iter((0..count).map(|k| k as f32)), Draft::default());
            whole.add("a", &[count], [&values]);
            assert!(dealt(&values, &pieces, false).unwrap() == whole.into_bytes().unwrap());
            assert!(dealt(&values, &pieces, true).is_err());
        }
    }
}
