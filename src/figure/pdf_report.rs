//! Text, tables and pictures, flowed onto A4 pages that lie on their side.

use glam::DVec2;

use super::svg::{FAINT_INK, INK, Svg, shortened};

const PAGE: DVec2 = DVec2::new(1200.0, 848.0);
const MARGIN: f64 = 64.0;
const BOTTOM: f64 = PAGE.y - 70.0;
const LINE: f64 = 24.0;
const TEXT: f64 = 14.0;
/// The mean width of a letter of running text.
const LETTER: f64 = 0.55 * TEXT;
const BOLD: &str = r##"fill="#1c2128" font-weight="600""##;

#[derive(Default)]
pub struct PdfReport {
    pages: Vec<Svg>,
    /// How far down the last page is filled.
    filled: f64,
}

impl PdfReport {
    /// Takes this much room, on a new page if it and `more` do not fit. Returns the page and the room's lower left.
    fn take(&mut self, height: f64, more: f64) -> (&mut Svg, DVec2) {
        if self.pages.is_empty() || self.filled + height + more > BOTTOM {
            self.pages.push(Svg::new(PAGE));
            self.filled = 0.6 * MARGIN;
        }
        self.filled += height;
        let last = self.pages.len() - 1;
        (&mut self.pages[last], DVec2::new(MARGIN, self.filled))
    }

    pub fn title(&mut self, title: &str, subtitle: &str) {
        let (page, at) = self.take(150.0, PAGE.y);
        page.text(at - 62.0 * DVec2::Y, 40.0, &shortened(title, 48), BOLD);
        page.text(at - 26.0 * DVec2::Y, 18.0, subtitle, FAINT_INK);
    }

    /// A conclusion on a green or a red ground.
    pub fn verdict(&mut self, text: &str, is_good: bool) {
        let ((page, at), [ground, ink]) =
            (self.take(64.0, 0.0), if is_good { ["#e3f5ea", "#11632f"] } else { ["#fdeaea", "#a31d1d"] });
        page.rect(at - 56.0 * DVec2::Y, DVec2::new(PAGE.x - 2.0 * MARGIN, 52.0), &format!(r#"rx="6" fill="{ground}""#));
        page.text(at + DVec2::new(18.0, -23.0), 19.0, text, &format!(r#"fill="{ink}" font-weight="600""#));
    }

    pub fn heading(&mut self, text: &str) {
        let (page, at) = self.take(56.0, 4.0 * LINE);
        page.text(at - 10.0 * DVec2::Y, 21.0, text, BOLD);
    }

    pub fn paragraph(&mut self, text: &str) {
        let mut lines = vec![String::new()];
        for word in text.split_whitespace() {
            match lines.last_mut().filter(|line| (line.len() + word.len()) as f64 * LETTER < PAGE.x - 2.0 * MARGIN) {
                Some(line) => line.extend([word, " "]),
                None => lines.push(format!("{word} ")),
            }
        }
        for line in lines {
            let (page, at) = self.take(0.9 * LINE, 0.0);
            page.text(at - 4.0 * DVec2::Y, TEXT, &line, FAINT_INK);
        }
        self.filled += 8.0;
    }

    /// Columns are as wide as their contents ask, and the headings come again on each page.
    pub fn table(&mut self, headings: &[&str], rows: &[Vec<String>]) {
        let letters = |column: usize| {
            rows.iter().map(|row| row[column].chars().count()).fold(headings[column].len(), usize::max).min(36) + 2
        };
        let (letters, width): (Vec<_>, _) = ((0..headings.len()).map(letters).collect(), PAGE.x - 2.0 * MARGIN);
        let unit = width / letters.iter().sum::<usize>() as f64;
        let line = |page: &mut Svg, at: DVec2, cells: &mut dyn Iterator<Item = &str>, style: &str| {
            let mut pen = at + DVec2::new(8.0, -7.0);
            for (cell, &count) in cells.zip(&letters) {
                page.text(pen, TEXT.min(TEXT * unit / LETTER), &shortened(cell, 36), style);
                pen.x += count as f64 * unit;
            }
        };
        for (index, row) in rows.iter().enumerate() {
            if index == 0 || self.filled + LINE > BOTTOM {
                let (page, at) = self.take(LINE + 4.0, LINE);
                line(page, at, &mut headings.iter().copied(), BOLD);
                page.lines([[at, at + width * DVec2::X]], false, r##"stroke="#1c2128""##);
            }
            let (page, at) = self.take(LINE, 0.0);
            if index % 2 == 1 {
                page.rect(at - LINE * DVec2::Y, DVec2::new(width, LINE), r##"fill="#f2f4f7""##);
            }
            line(page, at, &mut row.iter().map(String::as_str), INK);
        }
        self.filled += 12.0;
    }

    /// As large as fits this share of a page's height.
    pub fn picture(&mut self, picture: &Svg, share: f64) {
        let zoom = (DVec2::new(PAGE.x - MARGIN, share * (BOTTOM - 0.6 * MARGIN - 1.0)) / picture.size).min_element();
        let (page, at) = self.take(zoom * picture.size.y, 0.0);
        page.inset(picture, DVec2::new(0.5 * (PAGE.x - zoom * picture.size.x), at.y - zoom * picture.size.y), zoom);
    }

    pub fn end_page(&mut self) {
        self.filled = PAGE.y;
    }

    pub fn finish(mut self, footer: &str) -> Vec<Svg> {
        let count = self.pages.len();
        for (page, number) in self.pages.iter_mut().zip(1..) {
            page.text(DVec2::new(MARGIN, PAGE.y - 34.0), 12.0, &shortened(footer, 120), FAINT_INK);
            page.text(
                PAGE - DVec2::new(MARGIN, 34.0),
                12.0,
                &format!("{number} of {count}"),
                &format!(r#"{FAINT_INK} text-anchor="end""#),
            );
        }
        self.pages
    }
}
