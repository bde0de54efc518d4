//! Arrays in the layout of [safetensors](https://github.com/huggingface/safetensors): the length
//! of a header as a `u64`, that header in JSON, and then the values, all little-endian.
//!
//! The last index of an array runs fastest. Here they are read, a piece at a time.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

/// The longest header that is read. One with every name takes some ten kilobytes.
const HEADER_BYTES: u64 = 1 << 24;
/// How many values are converted at a time.
const PIECE: usize = 1 << 14;

/// Why an archive cannot be used.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Flaw {
    #[error(transparent)]
    Unreadable(#[from] io::Error),
    #[error("{0}")]
    Wrong(String),
}

impl Flaw {
    /// What is wrong with the array `name`, as the rest of a sentence.
    pub fn of(name: &str, cause: impl std::fmt::Display) -> Self {
        Self::Wrong(format!("`{name}` {cause}"))
    }
}

/// The type of an array's values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Dtype {
    U8,
    I32,
    U32,
    F32,
    U64,
    F64,
}

impl Dtype {
    pub(super) fn bytes(self) -> u64 {
        match self {
            Self::U8 => 1,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::U64 | Self::F64 => 8,
        }
    }
}

/// A type that arrays are made of.
pub(crate) trait Scalar: bytemuck::Pod + Default {
    const DTYPE: Dtype;
    /// From the machine's order of bytes to the file's, or back.
    fn swapped(self) -> Self;
    fn nearest_f64(self) -> f64;
}

macro_rules! scalars {
    ($($kind:ty: $dtype:ident),*) => {$(
        impl Scalar for $kind {
            const DTYPE: Dtype = Dtype::$dtype;
            fn swapped(self) -> Self {
                Self::from_ne_bytes(self.to_le_bytes())
            }
            fn nearest_f64(self) -> f64 {
                self as f64
            }
        }
    )*};
}
scalars!(u8: U8, i32: I32, u32: U32, f32: F32, u64: U64, f64: F64);

/// One array in the header.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub dtype: Dtype,
    pub shape: Vec<u64>,
    /// Its bytes, counted from the end of the header.
    pub data_offsets: [u64; 2],
}

pub(super) fn bytes_of(dtype: Dtype, shape: &[u64]) -> Option<u64> {
    shape.iter().try_fold(dtype.bytes(), |bytes, &length| bytes.checked_mul(length))
}

/// Whether `key` is `name`, or continues it with a `/`.
pub(super) fn is_under(key: &str, name: &str) -> bool {
    key.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

/// The unread part of a stretch of a source that others read too.
#[derive(Clone)]
struct Stretch {
    source: Arc<Mutex<dyn Source>>,
    bytes: Range<u64>,
}

impl Read for Stretch {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut source = self.source.lock().unwrap_or_else(PoisonError::into_inner);
        source.seek(SeekFrom::Start(self.bytes.start))?;
        let count = (&mut *source).take(self.bytes.end - self.bytes.start).read(buffer)?;
        self.bytes.start += count as u64;
        Ok(count)
    }
}

/// An archive that is open for reading. Only its header is in memory.
#[derive(Clone)]
pub(crate) struct Archive {
    entries: BTreeMap<String, Entry>,
    data: Stretch,
}

impl Archive {
    /// Opens the archive that takes up `bytes` of `source`.
    pub fn open(
        source: impl Read + Seek + Send + 'static,
        bytes: Range<u64>,
    ) -> Result<Self, Flaw> {
        let wrong = |cause: &str| Flaw::Wrong(format!("its list of arrays {cause}"));
        let room = bytes.end.checked_sub(bytes.start + 8).ok_or_else(|| wrong("is missing"))?;
        let (mut data, mut length) =
            (Stretch { source: Arc::new(Mutex::new(source)), bytes }, [0; 8]);
        data.read_exact(&mut length)?;
        let length = u64::from_le_bytes(length);
        if length > room.min(HEADER_BYTES) {
            return Err(wrong("is too long"));
        }
        let mut header = vec![0; length as usize];
        data.read_exact(&mut header)?;
        let entries: BTreeMap<String, Entry> = serde_json::from_slice(&header)
            .map_err(|error| wrong(&format!("cannot be read: {error}")))?;

        let mut in_order: Vec<_> = entries.iter().collect();
        in_order.sort_by_key(|(_, entry)| entry.data_offsets);
        let mut reached = 0;
        for (name, Entry { dtype, shape, data_offsets: [start, end] }) in in_order {
            let expected = bytes_of(*dtype, shape).and_then(|bytes| bytes.checked_add(reached));
            if *start != reached || Some(*end) != expected || *end > room - length {
                return Err(Flaw::of(name, "does not lie where its shape and its place say"));
            }
            reached = *end;
        }
        Ok(Self { entries, data })
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, Flaw> {
        let length = bytes.len() as u64;
        Self::open(io::Cursor::new(bytes), 0..length)
    }

    /// The array `name`, and those under it.
    pub fn names<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.entries.keys().map(String::as_str).filter(move |key| is_under(key, name))
    }

    pub fn has(&self, name: &str) -> bool {
        self.names(name).next().is_some()
    }

    /// The size of all the values, which no count of things in it can exceed.
    pub fn bytes(&self) -> u64 {
        self.data.bytes.end - self.data.bytes.start
    }

    fn entry(&self, name: &str) -> Result<&Entry, Flaw> {
        self.entries.get(name).ok_or_else(|| Flaw::of(name, "is missing"))
    }

    fn stretch(&self, entry: &Entry) -> Stretch {
        let [start, end] = entry.data_offsets.map(|offset| self.data.bytes.start + offset);
        Stretch { source: self.data.source.clone(), bytes: start..end }
    }

    /// Opens an array, which must have this type and shape.
    pub fn array<T: Scalar>(&self, name: &str, shape: &[usize]) -> Result<Values<T>, Flaw> {
        let entry = self.entry(name)?;
        let is_alike = entry.shape.iter().copied().eq(shape.iter().map(|&length| length as u64));
        if entry.dtype == T::DTYPE && is_alike {
            return Ok(Values::new(self.stretch(entry)));
        }
        let (Entry { dtype, shape: found, .. }, expected) = (entry, T::DTYPE);
        Err(Flaw::of(name, format!("is {dtype:?} {found:?}, but should be {expected:?} {shape:?}")))
    }

    /// The first value of an array of any type that is not within `range`, and its index.
    pub fn first_outside(&self, name: &str, range: [f64; 2]) -> Result<Option<(u64, f64)>, Flaw> {
        let entry = self.entry(name)?;
        let (stretch, [start, end]) = (self.stretch(entry), entry.data_offsets);
        let count = (end - start) / entry.dtype.bytes();
        match entry.dtype {
            Dtype::U8 => Values::<u8>::new(stretch).first_outside(count, range),
            Dtype::I32 => Values::<i32>::new(stretch).first_outside(count, range),
            Dtype::U32 => Values::<u32>::new(stretch).first_outside(count, range),
            Dtype::F32 => Values::<f32>::new(stretch).first_outside(count, range),
            Dtype::U64 => Values::<u64>::new(stretch).first_outside(count, range),
            Dtype::F64 => Values::<f64>::new(stretch).first_outside(count, range),
        }
    }

    /// The type, the shape and the bytes of an array that it has.
    pub(super) fn raw(&self, name: &str) -> (Dtype, Vec<u64>, impl Read + use<>) {
        let entry = &self.entries[name];
        (entry.dtype, entry.shape.clone(), self.stretch(entry))
    }
}

/// The values of one array that have not been read yet.
pub(crate) struct Values<T>(BufReader<Stretch>, std::marker::PhantomData<T>);

impl<T: Scalar> Values<T> {
    fn new(stretch: Stretch) -> Self {
        let capacity = (stretch.bytes.end - stretch.bytes.start).min(4 * PIECE as u64);
        Self(BufReader::with_capacity(capacity as usize, stretch), std::marker::PhantomData)
    }

    /// Fills `block` with the next values.
    pub fn read(&mut self, block: &mut [T]) -> Result<(), Flaw> {
        self.0.read_exact(bytemuck::cast_slice_mut(block))?;
        block.iter_mut().for_each(|value| *value = value.swapped());
        Ok(())
    }

    /// Passes over some values.
    pub fn skip(&mut self, count: usize) {
        let (length, buffered) = (count * size_of::<T>(), self.0.buffer().len());
        self.0.consume(length.min(buffered));
        let bytes = &mut self.0.get_mut().bytes;
        bytes.start = bytes.end.min(bytes.start + length.saturating_sub(buffered) as u64);
    }

    fn first_outside(
        mut self,
        count: u64,
        [low, high]: [f64; 2],
    ) -> Result<Option<(u64, f64)>, Flaw> {
        let mut block = Vec::new();
        for start in (0..count).step_by(PIECE) {
            block.resize((count - start).min(PIECE as u64) as usize, T::default());
            self.read(&mut block)?;
            let mut values = (start..).zip(block.iter().map(|value| value.nearest_f64()));
            if let Some(found) = values.find(|(_, value)| !(low..=high).contains(value)) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
