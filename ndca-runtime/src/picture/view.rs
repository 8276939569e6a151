//! [`View`]: a flat window on a grid or a universe, and drawing it.

use super::painter::Easel;
use super::palette::Palette;
use crate::error::{Error, ErrorKind, error};
use crate::region::{AXES, Point, Region, point};
use crate::rule::Rule;
use crate::storage::{Cells, interleaved};
use crate::world::World;
use core::{fmt, marker::PhantomData};

/// Whatever holds cells.
pub trait Store: Sync {
    /// Reads a region that exists, in flat order.
    fn read(&self, region: &Region, flat: &mut [u8]);

    /// Reads cells that exist, from `start` on along `axis`.
    fn read_line(&self, start: &Point, axis: usize, flat: &mut [u8]) {
        self.read(&line(start, axis, flat.len()), flat);
    }

    /// Reads a field of a region that exists into the words of a layer, in flat order.
    fn read_field(&self, field: usize, region: &Region, flat: &mut [u64]);

    /// The cells that there are to see.
    fn bounds(&self) -> Region;

    /// How far apart along `axis` the rows are that are quickest to read together.
    fn strip(&self, _axis: usize) -> i64 {
        1
    }
}

fn line(start: &Point, axis: usize, len: usize) -> Region {
    Region::cell(*start).with(axis, start[axis], start[axis] + len as i64)
}

impl Store for Cells {
    fn read(&self, region: &Region, flat: &mut [u8]) {
        self.read(region, flat);
    }

    fn read_line(&self, start: &Point, axis: usize, flat: &mut [u8]) {
        match axis {
            0 => self.read_row(start, flat),
            _ => self.read(&line(start, axis, flat.len()), flat),
        }
    }

    fn read_field(&self, field: usize, region: &Region, flat: &mut [u64]) {
        self.read_layer(field, region, flat);
    }

    fn bounds(&self) -> Region {
        *self.region()
    }

    fn strip(&self, axis: usize) -> i64 {
        self.layout.strip(axis)
    }
}

/// A two-dimensional window on a [`Grid`](crate::Grid) or a [`Universe`](crate::Universe), to draw in
/// the rule's colours. Whatever it shows of the outside of a grid is transparent.
#[must_use]
pub struct View<'a, R> {
    store: &'a dyn Store,
    pub(super) world: &'a World,
    window: Option<(Point, [usize; 2])>,
    axes: [usize; 2],
    pub(super) zoom: usize,
    rule: PhantomData<fn() -> R>,
}

/// The most cells that are unpacked at a time.
const PIECE: usize = 2048;

impl<'a, R: Rule> View<'a, R> {
    pub(crate) fn new(store: &'a dyn Store, world: &'a World) -> Self {
        Self {
            store,
            world,
            window: None,
            axes: [0, 1],
            zoom: 1,
            rule: PhantomData,
        }
    }

    /// Shows `size` cells across and down, from `corner` at the top left. With more than two
    /// dimensions, the corner's other coordinates pick the slice.
    pub fn window(self, corner: R::Position, size: [usize; 2]) -> Self {
        Self {
            window: Some((point(corner.as_ref()), size)),
            ..self
        }
    }

    /// Picks the axes that run across and down. They are 0 and 1, X and Y, at first.
    pub fn axes(self, across: usize, down: usize) -> Self {
        Self {
            axes: [across, down],
            ..self
        }
    }

    /// Draws each cell as a square this many pixels wide.
    pub fn zoom(self, zoom: usize) -> Self {
        Self { zoom, ..self }
    }

    /// The picture's width and height in pixels.
    pub fn size(&self) -> [usize; 2] {
        self.frame().1.map(|cells| cells.saturating_mul(self.zoom))
    }

    /// The top left cell, and the number of cells across and down.
    fn frame(&self) -> (Point, [usize; 2]) {
        self.window.unwrap_or_else(|| {
            let whole = self.store.bounds();
            let lengths: [usize; AXES] = whole.lengths();
            (
                whole.start,
                self.axes
                    .map(|axis| lengths.get(axis).copied().unwrap_or(0)),
            )
        })
    }

    /// Draws into `rgba`: four bytes a pixel, row after row from the top. It allocates nothing.
    ///
    /// # Errors
    ///
    /// Unless the buffer is exactly as long as [`size`](Self::size) needs, the zoom is at least 1, and
    /// the axes are two that the rule has. Also if `@paint` fails for a cell, and the picture is then incomplete.
    pub fn draw(&self, rgba: &mut [u8]) -> Result<(), Error> {
        let [width, height] = self.checked_size()?;
        let needed = (width as u128 * height as u128).saturating_mul(4);
        if needed != rgba.len() as u128 {
            let message = format_args!(
                "a picture of {width} by {height} takes {needed} bytes, but the buffer has {}",
                rgba.len()
            );
            return Err(error(ErrorKind::Size, message));
        }
        self.colour(rgba.as_chunks_mut().0, [0; 4])
    }

    /// Fills `pixels` with the cells' colours, as [`Self::render`] does.
    pub(super) fn colour(&self, pixels: &mut [[u8; 4]], outside: [u8; 4]) -> Result<(), Error> {
        if let Some(painter) = &self.world.program.painter {
            let mut easel = Easel::new(painter, self.world);
            return self.render(pixels, outside, |start, pixels| {
                easel.paint(self.store, (start, self.axes[0]), pixels)
            });
        }
        let (palette, mut states) = (Palette::new(R::COLORS), [0; PIECE]);
        self.render(pixels, outside, |start, pixels| {
            let states = &mut states[..pixels.len()];
            self.read(start, states)
                .map(|()| palette.paint(states, pixels))
        })
    }

    /// Reads the states from `start` on across the picture.
    pub(super) fn read(&self, start: &Point, states: &mut [u8]) -> Result<(), Error> {
        self.store.read_line(start, self.axes[0], states);
        Ok(())
    }

    pub(super) fn checked_size(&self) -> Result<[usize; 2], Error> {
        let [across, down] = self.axes;
        if across == down || across.max(down) >= R::NDIM.max(2) {
            let message = format_args!(
                "a view needs two different axes below {}, not {across} and {down}",
                R::NDIM.max(2)
            );
            return Err(error(ErrorKind::Position, message));
        }
        match self.zoom {
            0 => Err(error(ErrorKind::Value, "a view's zoom is at least 1")),
            _ => Ok(self.size()),
        }
    }

    /// A buffer for the picture, for a format whose sides are at most `most` pixels long.
    #[cfg(any(feature = "png", feature = "gif"))]
    pub(super) fn canvas(
        &self,
        most: usize,
        bytes_per_pixel: usize,
    ) -> Result<alloc::vec::Vec<u8>, Error> {
        let [width, height] = self.checked_size()?;
        if !(1..=most).contains(&width) || !(1..=most).contains(&height) {
            let message = format_args!(
                "the picture is {width} by {height}, but this format's limit is 1 to {most} pixels a side"
            );
            return Err(error(ErrorKind::Limit, message));
        }
        let len = width.saturating_mul(height).saturating_mul(bytes_per_pixel);
        bytemuck::allocation::try_zeroed_vec(len)
            .map_err(|()| crate::storage::NoRoom(len as u128).into())
    }

    /// Fills `pixels`, of which there are as many as the checked size has. `paint` fills a piece of a row, given its first cell.
    pub(super) fn render<P: Copy>(
        &self,
        pixels: &mut [P],
        outside: P,
        mut paint: impl FnMut(&Point, &mut [P]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // The length of the other side is unchecked when one has none.
        if pixels.is_empty() {
            return Ok(());
        }
        let ((corner, [columns, rows]), [across, down], zoom) =
            (self.frame(), self.axes, self.zoom);
        let (mut start, mut size) = (corner, [1; AXES]);
        (size[across], size[down]) = (columns as i64, rows as i64);
        let shown = Region::at(corner, size).intersect(&self.world.region());
        for row in interleaved(rows as i64, self.store.strip(down)) {
            let lines =
                &mut pixels[row as usize * columns * zoom * zoom..][..columns * zoom * zoom];
            let (line, copies) = lines.split_at_mut(columns * zoom);
            start[down] = corner[down].saturating_add(row);
            let [left, right] = match !shown.is_empty()
                && (shown.start[down]..shown.end[down]).contains(&start[down])
            {
                true => [shown.start[across], shown.end[across]]
                    .map(|at| (at - corner[across]) as usize),
                false => [0; 2],
            };
            line[..left].fill(outside);
            for (piece, pixels) in line[left..right].chunks_mut(PIECE).enumerate() {
                start[across] = shown.start[across] + (piece * PIECE) as i64;
                paint(&start, pixels)?;
            }
            line[right..columns].fill(outside);
            if zoom > 1 {
                // From the right, so that no pixel is covered before it is spread.
                for column in (0..columns).rev() {
                    let pixel = line[column];
                    line[column * zoom..][..zoom].fill(pixel);
                }
                copies
                    .chunks_mut(line.len())
                    .for_each(|copy| copy.copy_from_slice(line));
            }
        }
        Ok(())
    }
}

impl<R> Clone for View<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for View<'_, R> {}

impl<R: Rule> fmt::Debug for View<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (corner, cells) = self.frame();
        let mut form = f.debug_struct("View");
        form.field("corner", &&corner[..R::NDIM])
            .field("cells", &cells);
        form.field("axes", &self.axes)
            .field("zoom", &self.zoom)
            .finish_non_exhaustive()
    }
}
