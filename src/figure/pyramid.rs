//! Background pictures, decoded into an image pyramid so that every zoom has a level of about its resolution.

use std::io::Cursor;

use glam::DVec2;
use image::{DynamicImage, ImageDecoder, ImageReader, RgbImage};
use rayon::prelude::*;

use crate::plan::ImageBytes;

pub const MAX_PIXELS: u64 = 300_000_000;

#[derive(Debug, thiserror::Error)]
pub enum ImageError {
    #[error("not a PNG or JPEG picture that can be read: {0}")]
    Unreadable(#[from] image::ImageError),
    #[error("a picture of {0} × {1} pixels is more than the {max} million that a background may have", max = MAX_PIXELS / 1_000_000)]
    TooLarge(u32, u32),
    #[error("a damaged JPEG picture: it is cut off before its end")]
    CutOff,
}

/// A picture at full size, then at half, and so on down to a few hundred pixels.
pub struct Pyramid {
    pub levels: Vec<RgbImage>,
}

fn decoder(bytes: &ImageBytes) -> Result<impl ImageDecoder, ImageError> {
    let mut reader =
        ImageReader::new(Cursor::new(&bytes.0[..])).with_guessed_format().map_err(image::ImageError::from)?;
    reader.no_limits();
    Ok(reader.into_decoder()?)
}

/// The width and height in pixels, after the Exif orientation is applied. Only the header is read.
pub fn size(bytes: &ImageBytes) -> Result<DVec2, ImageError> {
    use image::metadata::Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    let mut decoder = decoder(bytes)?;
    let (width, height) = decoder.dimensions();
    let is_turned = matches!(decoder.orientation()?, Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH);
    Ok(glam::UVec2::from(if is_turned { (height, width) } else { (width, height) }).as_dvec2())
}

impl Pyramid {
    /// Applies the Exif orientation, and composites transparent pixels over white.
    pub fn decode(bytes: &ImageBytes) -> Result<Self, ImageError> {
        let mut decoder = decoder(bytes)?;
        let (width, height) = decoder.dimensions();
        let orientation = decoder.orientation()?;
        if u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Err(ImageError::TooLarge(width, height));
        }
        let mut picture = DynamicImage::from_decoder(decoder)?;
        picture.apply_orientation(orientation);
        if picture.color().has_alpha() {
            let mut pixels = picture.into_rgba8();
            for pixel in pixels.as_chunks_mut::<4>().0 {
                *pixel = pixel.map(|channel| 255 - ((255 - u16::from(channel)) * u16::from(pixel[3]) / 255) as u8);
            }
            picture = pixels.into();
        }
        let levels = std::iter::successors(Some(picture.into_rgb8()), |larger| {
            (larger.width().max(larger.height()) > 512).then(|| halved(larger))
        });
        Ok(Self { levels: levels.collect() })
    }

    pub fn size(&self) -> DVec2 {
        glam::UVec2::from(self.levels[0].dimensions()).as_dvec2()
    }
}

fn halved(larger: &RgbImage) -> RgbImage {
    let width = larger.width() as usize;
    let height = larger.height() as usize;
    let mut smaller = RgbImage::new(larger.width().div_ceil(2), larger.height().div_ceil(2));
    let pixels = larger.as_chunks::<3>().0;
    smaller.par_chunks_mut(3 * width.div_ceil(2)).enumerate().for_each(|(row, line)| {
        let rows = [2 * row, (2 * row + 1).min(height - 1)].map(|row| &pixels[row * width..][..width]);
        for (column, pixel) in line.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let left = 2 * column;
            let right = (2 * column + 1).min(width - 1);
            let four = [rows[0][left], rows[0][right], rows[1][left], rows[1][right]];
            *pixel = std::array::from_fn(|channel| {
                (four.iter().map(|pixel| u16::from(pixel[channel])).sum::<u16>() / 4) as u8
            });
        }
    });
    smaller
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transparent_drawing_lies_on_white_at_every_size() {
        let drawing = image::RgbaImage::from_fn(1101, 3, |x, _| image::Rgba([0, 0, 0, if x < 600 { 255 } else { 0 }]));
        let mut bytes = Cursor::new(Vec::new());
        drawing.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
        let levels = Pyramid::decode(&ImageBytes(bytes.into_inner().into())).unwrap().levels;
        assert_eq!(levels.iter().map(RgbImage::dimensions).collect::<Vec<_>>(), [(1101, 3), (551, 2), (276, 1)]);
        assert_eq!([levels[2][(0, 0)].0, levels[2][(275, 0)].0], [[0; 3], [255; 3]]);
        assert!(Pyramid::decode(&ImageBytes(b"no picture"[..].into())).is_err());
    }
}
