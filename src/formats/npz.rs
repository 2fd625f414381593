//! Named arrays as NumPy lays them out, and the NPZ file that holds them.

use std::io::{self, Write};

use bytemuck::Pod;
use zip::write::SimpleFileOptions;

use crate::radio::C32;

/// An array as NumPy lays it out, with the last axis changing fastest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// Its key in an NPZ file.
    pub name: &'static str,
    /// NumPy's name for the type of its elements, such as `<f4`.
    pub dtype: String,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// The elements.
    pub bytes: Vec<u8>,
}

/// A number, or a row of numbers of one type.
pub trait Element: Pod {
    const DTYPE: &'static str;
}

macro_rules! elements {
    ($($type:ty => $dtype:literal),*) => { $(impl Element for $type { const DTYPE: &'static str = $dtype; })* };
}
elements!(u8 => "|u1", i64 => "<i8", f32 => "<f4", f64 => "<f8", C32 => "<c8");

impl<T: Element, const N: usize> Element for [T; N]
where
    [T; N]: Pod,
{
    const DTYPE: &'static str = T::DTYPE;
}

impl Array {
    pub(crate) fn new<T: Element>(name: &'static str, shape: &[usize], values: impl IntoIterator<Item = T>) -> Self {
        let mut bytes = Vec::new();
        values.into_iter().for_each(|value| bytes.extend_from_slice(bytemuck::bytes_of(&value)));
        Self { name, dtype: T::DTYPE.into(), shape: shape.into(), bytes }
    }

    pub(crate) fn of_texts(name: &'static str, shape: &[usize], texts: &[&str]) -> Self {
        let width = texts.iter().map(|text| text.chars().count()).fold(1, usize::max);
        let letters = texts.iter().flat_map(|text| text.chars().map(u32::from).chain(std::iter::repeat(0)).take(width));
        Self {
            name,
            dtype: format!("<U{width}"),
            shape: shape.into(),
            bytes: letters.flat_map(u32::to_le_bytes).collect(),
        }
    }

    fn write_npy(&self, out: &mut dyn Write) -> io::Result<()> {
        const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
        let shape: String = self.shape.iter().map(|length| format!("{length},")).collect();
        let header = format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape})}}", self.dtype);
        // The elements start at a multiple of 64 bytes.
        let before = MAGIC.len() + 2;
        let length = (before + header.len() + 1).next_multiple_of(64) - before;
        out.write_all(MAGIC)?;
        out.write_all(&(length as u16).to_le_bytes())?;
        writeln!(out, "{header:<width$}", width = length - 1)?;
        out.write_all(&self.bytes)
    }
}

/// It is not compressed, since noisy floats hardly shrink.
pub fn write(out: &mut dyn Write, arrays: impl Iterator<Item = Array>) -> io::Result<()> {
    let mut archive = zip::ZipWriter::new_stream(out);
    for array in arrays {
        let is_large = array.bytes.len() >= 1 << 31;
        let options =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored).large_file(is_large);
        archive.start_file(format!("{}.npy", array.name), options)?;
        array.write_npy(&mut archive)?;
    }
    archive.finish()?;
    Ok(())
}
