//! NumPy's arrays, whose last index is X.

use super::{Array, Kind, volume};
use anyhow::{Result, anyhow, bail, ensure};
use npyz::{
    AutoSerialize, DType, Deserialize, NpyFile, Order, TypeChar, WriteOptions, WriterBuilder,
};

/// The longest header of an array of plain numbers that is read. NumPy's own take about a hundred bytes.
const HEADER: usize = 4096;

/// Reads an array of booleans, integers or floats, in either order and of either endianness.
pub fn read(bytes: &[u8]) -> Result<Array> {
    let data = check_header(bytes)?;
    let file = NpyFile::new(bytes).map_err(|cause| {
        anyhow!(
            "its header is damaged: {}",
            cause.to_string().lines().next().unwrap_or("")
        )
    })?;
    let (shape, order) = (file.shape().to_vec(), file.order());
    let DType::Plain(kind) = file.dtype() else {
        bail!("it holds records, not plain numbers");
    };
    let len = volume(shape.iter().copied())?;
    let wanted = (len as u64).saturating_mul(kind.size_field());
    let reader: fn(NpyFile<&[u8]>) -> Result<Vec<f64>> = match (kind.type_char(), kind.size_field())
    {
        (TypeChar::Bool, 1) => |file| numbers(file, |value: bool| value.into()),
        (TypeChar::Uint, 1) => |file| numbers::<u8>(file, f64::from),
        (TypeChar::Uint, 2) => |file| numbers::<u16>(file, f64::from),
        (TypeChar::Uint, 4) => |file| numbers::<u32>(file, f64::from),
        (TypeChar::Uint, 8) => |file| numbers(file, |value: u64| exactly(value.into())),
        (TypeChar::Int, 1) => |file| numbers::<i8>(file, f64::from),
        (TypeChar::Int, 2) => |file| numbers::<i16>(file, f64::from),
        (TypeChar::Int, 4) => |file| numbers::<i32>(file, f64::from),
        (TypeChar::Int, 8) => |file| numbers(file, |value: i64| exactly(value.into())),
        (TypeChar::Float, 4) => |file| numbers::<f32>(file, f64::from),
        (TypeChar::Float, 8) => |file| numbers::<f64>(file, f64::from),
        _ => {
            bail!("its type is `{kind}`, but only booleans, integers, float32 and float64 are read")
        }
    };
    ensure!(
        wanted == data as u64,
        "its shape {shape:?} takes {wanted} bytes, but it has {data}"
    );
    let (size, values) = (
        Vec::from_iter(shape.iter().rev().map(|&len| len as usize)),
        reader(file)?,
    );
    // In Fortran's order it is X that changes slowest.
    let transposed = |flat: usize| {
        size.iter()
            .fold((0, flat), |(at, rest), len| {
                (at * len + rest % len, rest / len)
            })
            .0
    };
    let values = match order {
        Order::C => values,
        Order::Fortran => (0..len).map(|flat| values[transposed(flat)]).collect(),
    };
    Ok(Array { size, values })
}

/// The bytes after a header that is short and flat. Its parser would take for ever on one that nests, and overflows on a huge shape.
fn check_header(bytes: &[u8]) -> Result<usize> {
    let (len, rest) = match bytes.strip_prefix(b"\x93NUMPY") {
        Some([1, _, a, b, rest @ ..]) => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        Some([2 | 3, _, a, b, c, d, rest @ ..]) => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => bail!("it does not start as a .npy file does"),
    };
    let Some((header, data)) = rest.split_at_checked(len as usize) else {
        bail!("it ends within its header");
    };
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    ensure!(
        header.len() <= HEADER && brackets <= 2,
        "its header is not that of an array of plain numbers"
    );
    let shape = header
        .rsplit(|&byte| byte == b'(')
        .next()
        .unwrap_or_default();
    let lengths = shape
        .split(|byte| !byte.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    volume(lengths.map(|digits| {
        String::from_utf8_lossy(digits)
            .parse()
            .unwrap_or(u64::MAX)
            .max(1)
    }))?;
    Ok(data.len())
}

/// An integer that an `f64` would round becomes one that nothing takes.
fn exactly(value: i128) -> f64 {
    if value as f64 as i128 == value {
        value as f64
    } else {
        f64::NAN
    }
}

fn numbers<T: Deserialize>(file: NpyFile<&[u8]>, convert: fn(T) -> f64) -> Result<Vec<f64>> {
    Ok(file
        .data::<T>()?
        .map(|value| value.map(convert))
        .collect::<Result<_, _>>()?)
}

/// The bytes of an array of `uint8`, `int32` or `float32`.
pub fn write(array: &Array, kind: Kind) -> Result<Vec<u8>> {
    match kind {
        Kind::State => write_as(array, |value| value as u8),
        Kind::Integer => write_as(array, |value| value as i32),
        Kind::Float => write_as(array, |value| value as f32),
    }
}

fn write_as<T: AutoSerialize>(array: &Array, convert: fn(f64) -> T) -> Result<Vec<u8>> {
    let (shape, mut bytes) = (
        Vec::from_iter(array.size.iter().rev().map(|&len| len as u64)),
        Vec::new(),
    );
    let mut writer = WriteOptions::new()
        .default_dtype()
        .shape(&shape)
        .writer(&mut bytes)
        .begin_nd()?;
    writer.extend(array.values.iter().copied().map(convert))?;
    writer.finish()?;
    Ok(bytes)
}
