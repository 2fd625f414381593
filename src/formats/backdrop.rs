//! Reading a background picture, and setting a turned one upright for programs that cannot turn it.

use std::io::Cursor;
use std::path::Path;

use glam::DVec2;
use image::metadata::Orientation;
use image::{ImageDecoder, ImageReader, RgbImage};

use super::FileError;
use crate::figure::pyramid::MAX_PIXELS;
pub use crate::figure::pyramid::{ImageError, Pyramid, size};
use crate::plan::geometry::Bounds;
use crate::plan::{Background, ImageBytes};

const MAX_BYTES: u64 = 512 << 20;

pub fn load(path: &Path) -> Result<(ImageBytes, Pyramid), FileError> {
    let bytes = ImageBytes(super::read(path, MAX_BYTES)?.into());
    let pyramid = decode_whole(&bytes).map_err(|error| FileError::new(path, error))?;
    Ok((bytes, pyramid))
}

/// Refuses a JPEG that is cut off, which the decoder would fill up with grey.
pub fn decode_whole(bytes: &ImageBytes) -> Result<Pyramid, ImageError> {
    if is_cut_off(&bytes.0) { Err(ImageError::CutOff) } else { Pyramid::decode(bytes) }
}

/// Whether a JPEG lacks its end marker. Its header's segments are stepped over, since a thumbnail has one too.
pub fn is_cut_off(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    let Some(mut rest) = bytes.strip_prefix(&[0xff, 0xd8]) else { return false };
    while let [0xff, marker, high, low, ..] = *rest
        && marker != START_OF_SCAN
    {
        let length = if marker == 0xff { 1 } else { 2 + usize::from(u16::from_be_bytes([high, low])) };
        rest = rest.get(length..).unwrap_or_default();
    }
    !rest.windows(2).any(|pair| pair == [0xff, 0xd9])
}

/// The picture with its pixels as they are stored, whatever its Exif orientation says.
pub fn without_orientation(bytes: ImageBytes) -> Result<ImageBytes, ImageError> {
    let reader = ImageReader::new(Cursor::new(&bytes.0[..])).with_guessed_format().map_err(image::ImageError::from)?;
    let is_jpeg = reader.format() == Some(image::ImageFormat::Jpeg);
    let mut decoder = reader.into_decoder()?;
    let Some(tags) = decoder.exif_metadata()? else { return Ok(bytes.clone()) };
    let mut upright_tags = tags.clone();
    if Orientation::remove_from_exif_chunk(&mut upright_tags).is_none_or(|found| found == Orientation::NoTransforms) {
        return Ok(bytes.clone());
    }
    // A JPEG has no checksums, so its tag is changed in place and its pixels lose nothing.
    if is_jpeg && let Some(start) = bytes.0.windows(tags.len()).position(|part| part == tags) {
        let mut changed = bytes.0.to_vec();
        changed[start..][..tags.len()].copy_from_slice(&upright_tags);
        return Ok(ImageBytes(changed.into()));
    }
    let mut png = Cursor::new(Vec::new());
    image::load_from_memory(&bytes.0)?.write_to(&mut png, image::ImageFormat::Png)?;
    Ok(ImageBytes(png.into_inner().into()))
}

/// The background, with a turned picture resampled into an upright PNG that is white around it.
pub fn upright(background: &Background) -> Result<Background, ImageError> {
    if background.rotation_deg == 0.0 {
        return Ok(background.clone());
    }
    let pyramid = Pyramid::decode(&background.image)?;
    let size = pyramid.size();
    let frame = Bounds::around(background.corners(size));
    let pixels = (frame.size() / background.metres_per_pixel - 1e-6).ceil().as_uvec2();
    if u64::from(pixels.x) * u64::from(pixels.y) > MAX_PIXELS {
        return Err(ImageError::TooLarge(pixels.x, pixels.y));
    }
    let upright = Background { origin: frame.min, rotation_deg: 0.0, ..background.clone() };
    let turned_from_upright = background.plan_from_picture().inverse() * upright.plan_from_picture();
    let picture = RgbImage::from_fn(pixels.x, pixels.y, |column, row| {
        let centre = DVec2::new(f64::from(column) + 0.5, f64::from(pixels.y - row) - 0.5);
        let at = turned_from_upright.transform_point2(centre);
        let is_inside = at.min_element() >= 0.0 && at.cmple(size).all();
        let place = (DVec2::new(at.x, size.y - at.y) - 0.5).clamp(DVec2::ZERO, size - 1.0).as_vec2();
        let colour = image::imageops::interpolate_bilinear(&pyramid.levels[0], place.x, place.y);
        colour.filter(|_| is_inside).unwrap_or(image::Rgb([255; 3]))
    });
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, image::ImageFormat::Png)?;
    Ok(Background { image: ImageBytes(bytes.into_inner().into()), ..upright })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_picture_is_set_upright_where_it_lies() {
        let drawing = RgbImage::from_fn(4, 2, |x, y| image::Rgb([if (x, y) == (3, 1) { 0 } else { 200 }; 3]));
        let mut bytes = Cursor::new(Vec::new());
        drawing.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
        let turned =
            Background { rotation_deg: 90.0, ..Background::locked(ImageBytes(bytes.into_inner().into()), 0.5) };
        let found = upright(&turned).unwrap();
        let picture = Pyramid::decode(&found.image).unwrap().levels.remove(0);
        assert!(found.origin.distance(DVec2::NEG_X) < 1e-9);
        assert_eq!(picture.dimensions(), (2, 4));
        assert!(picture[(1, 0)].0[0] < 2 && picture[(0, 0)].0[0] > 198);
    }
}
