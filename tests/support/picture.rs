use std::path::Path;

/// An RGB PNG, as `render` and the `png` display write them.
#[derive(Debug, PartialEq)]
pub(crate) struct Picture {
    pub(crate) size: (u32, u32),
    pub(crate) rgb: Vec<u8>,
}

impl Picture {
    /// `None` if the file is not there.
    pub(crate) fn open(path: impl AsRef<Path>) -> Option<Self> {
        std::fs::read(path).ok().map(|bytes| Self::decode(&bytes))
    }

    pub(crate) fn decode(bytes: &[u8]) -> Self {
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut rgb).unwrap();
        assert_eq!(info.color_type, png::ColorType::Rgb);
        Self { size: (info.width, info.height), rgb }
    }

    /// A picture of one colour.
    pub(crate) fn plain(size: (u32, u32), color: [u8; 3]) -> Self {
        Self { size, rgb: color.repeat((size.0 * size.1) as usize) }
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size.0, self.size.1);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header().unwrap().write_image_data(&self.rgb).unwrap();
        bytes
    }

    pub(crate) fn at(&self, x: u32, y: u32) -> [u8; 3] {
        self.rgb.as_chunks().0[(y * self.size.0 + x) as usize]
    }
}
