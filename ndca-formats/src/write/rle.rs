//! Writes RLE.

use alloc::format;
use alloc::string::String;

use super::text::Lines;
use crate::{Pattern, rule, topology};

const LINE_WIDTH: usize = 70;

/// What steps along each axis after X.
const SEPARATORS: [&[u8]; 5] = [b"$", b"/", b"%W", b"%U", b"%V"];

impl Pattern {
    /// The pattern as RLE, with its frame, position, rule, name, comments, generation and embedded rule.
    ///
    /// One that is past the [limit on expansion](Self::check_expansion) is given as macrocell instead.
    pub fn to_rle(&self) -> String {
        let mut text = String::new();
        let Ok(()) = match self.squares().filter(|_| self.check_expansion().is_err()) {
            Some(squares) => self.write_macrocell(&mut text, squares),
            None => self.write_rle(&mut text),
        };
        text
    }

    /// The pattern as RLE, and as nothing else.
    ///
    /// # Errors
    ///
    /// It is past the limit on expansion, a reader would refuse the text, or there is no memory for it.
    pub fn try_to_rle(&self) -> Result<String, crate::Error> {
        self.check_expansion()?;
        self.readable_frame()?;
        let mut text = super::text::Text::default();
        self.write_rle(&mut text).map(|()| text.finish())
    }

    fn write_rle<L: Lines>(&self, text: &mut L) -> Result<(), L::Error> {
        self.write_rle_head(text)?;
        let mut body = Body {
            text,
            line: String::new(),
            two_states: self.max_state() <= 1,
        };
        let corner = self.frame.corner;
        let mut cursor = corner;
        for run in self.runs() {
            for axis in (1..6).rev() {
                if run.start[axis] != cursor[axis] {
                    body.item(run.start[axis].abs_diff(cursor[axis]), SEPARATORS[axis - 1])?;
                    cursor[..axis].copy_from_slice(&corner[..axis]);
                }
            }
            body.cells(run.start[0].abs_diff(cursor[0]), 0)?;
            body.cells(run.len, run.state)?;
            cursor = run.start;
            cursor[0] = run.end() as i64;
        }
        body.item(1, b"!")?;
        body.text.line(&body.line)?;
        text.embedded_rule("", self)
    }

    fn write_rle_head<L: Lines>(&self, text: &mut L) -> Result<(), L::Error> {
        let frame = self.placed_frame();
        let ([x, y, ..], [width, height, ..]) = (frame.corner, frame.size);

        // Golly reads this line only at the very top.
        let mut extension = String::new();
        let implied = topology::golly_corner(self.rule(), [width, height]);
        if self.placed || self.frame.corner != [0; 6] || implied != [x, y] {
            extension += &format!(" Pos={x},{y}");
            let axes = frame.corner.iter().rposition(|&at| at != 0).unwrap_or(0) + 1;
            for at in frame.corner.iter().take(axes).skip(2) {
                extension += &format!(",{at}");
            }
        }
        if self.generation() != 0 {
            extension += &format!(" Gen={}", self.generation());
        }
        if !extension.is_empty() {
            text.line(&format!("#CXRLE{extension}"))?;
        }
        text.field("#N ", self.name())?;
        text.comments("#C ", self)?;

        let mut header = format!("x = {width}, y = {height}");
        let axes = frame.size.iter().rposition(|&len| len > 1).unwrap_or(0) + 1;
        for (name, len) in "xyzwuv".chars().zip(frame.size).take(axes).skip(2) {
            header += &format!(", {name} = {len}");
        }
        if let Some(rule) = self.rule() {
            header += &format!(", rule = {}", rule::for_header(rule));
        }
        text.line(&header)
    }
}

struct Body<'a, L> {
    text: &'a mut L,
    line: String,
    two_states: bool,
}

impl<L: Lines> Body<'_, L> {
    fn cells(&mut self, count: u64, state: u8) -> Result<(), L::Error> {
        let letter = |state: u8| b'A' + (state - 1) % 24;
        match state {
            _ if count == 0 => Ok(()),
            0 if self.two_states => self.item(count, b"b"),
            1 if self.two_states => self.item(count, b"o"),
            0 => self.item(count, b"."),
            1..=24 => self.item(count, &[letter(state)]),
            _ => self.item(count, &[b'p' + (state - 25) / 24, letter(state)]),
        }
    }

    /// Writes a count and its tag, always on one line.
    fn item(&mut self, count: u64, tag: &[u8]) -> Result<(), L::Error> {
        let digits = if count > 1 { count.ilog10() + 1 } else { 0 };
        if self.line.len() + digits as usize + tag.len() > LINE_WIDTH {
            self.text.line(&self.line)?;
            self.line.clear();
        }
        for place in (0..digits).rev() {
            let digit = count / 10_u64.pow(place) % 10;
            self.line.push(char::from(b'0' + digit as u8));
        }
        self.line.extend(tag.iter().copied().map(char::from));
        Ok(())
    }
}
