//! The neighbourhoods of Larger than Life, each as a weight for every cell in range.

use crate::golly::quoted;

/// Past this range, Golly has no Gaussian neighbourhood.
const MAX_GAUSSIAN_RANGE: i32 = 50;

/// What a neighbourhood adds up.
pub struct Weights {
    /// How far it reaches along X and along Y.
    pub reach: [i32; 2],
    /// The weight of each cell of that box, in reading order.
    cells: Vec<i64>,
    /// A factor for each state. Without these, state 1 counts and no other does.
    pub states: Option<Vec<i64>>,
    /// Whether it is upside down where X + Y is odd, as on a grid of triangles.
    pub flips: bool,
    middle: Middle,
}

/// How a cell's own state enters its count.
#[derive(Clone, Copy, PartialEq)]
enum Middle {
    /// As the rule's `M` says. It has the weight 1 all the same, since running sums need a shape
    /// without a hole.
    Optional,
    /// By its weight, and by 1 more under `M1`.
    WeightedAndOptional,
    /// By its weight alone.
    Weighted,
}

impl Weights {
    /// Reads what follows the `N`, in upper case.
    pub fn read(text: &str, range: usize, states: usize) -> Result<Self, String> {
        let (limit, kind) = match text {
            "G" => (MAX_GAUSSIAN_RANGE, " for a Gaussian neighbourhood"),
            "L" => (i32::from(i8::MAX) / 2, " for a triangular neighbourhood"),
            _ => (i8::MAX.into(), ""),
        };
        let r = match i32::try_from(range) {
            Ok(0) => return Err("the range `R` must be at least 1".into()),
            Ok(range) if range <= limit => range,
            _ => return Err(format!("the range `R` is over the limit of {limit}{kind}")),
        };
        if let Some(digits) = text.strip_prefix('W') {
            return Self::weighted(digits, r, states);
        }
        if let Some(digits) = text.strip_prefix('@') {
            return Self::custom(digits, r);
        }
        let outline = |inside: &dyn Fn(i32, i32) -> bool| {
            Self::new([r, r], |x, y| inside(x, y) || (x, y) == (0, 0))
        };
        Ok(match text {
            "M" => outline(&|_, _| true),
            "N" => outline(&|x, y| x.abs() + y.abs() <= r),
            // Nearer than the range and a half.
            "C" => outline(&|x, y| x * x + y * y <= r * r + r),
            "2" => outline(&|x, y| x * x + y * y <= r * r),
            "B" => outline(&|x, y| (x + y) % 2 != 0),
            "D" => outline(&|x, y| (x + y) % 2 == 0),
            "+" => outline(&|x, y| x * y == 0),
            "X" => outline(&|x, y| x.abs() == y.abs()),
            "*" => outline(&|x, y| x * y == 0 || x.abs() == y.abs()),
            "#" => outline(&|x, y| x.abs() == 1 || y.abs() == 1),
            "H" => outline(&|x, y| (x - y).abs() <= r),
            "A" => outline(&|x, y| x * y == 0 || x == y),
            "3" => outline(&|x, y| x * y == 0 && x + y < 0 || x == y && x > 0),
            // Widest in the cell's own row and the one above, with which it shares an edge.
            "L" => Self {
                flips: true,
                ..Self::new([2 * r, r], |x, y| x.abs() + y.max(-1 - y) <= 2 * r)
            },
            "G" => Self {
                middle: Middle::WeightedAndOptional,
                ..Self::new([r, r], |x, y| (r + 1 - x.abs()) * (r + 1 - y.abs()))
            },
            _ => {
                return Err(format!(
                    "{} is no neighbourhood: after `N` comes one of `MNC2BD+X*#HA3LG`, or `W` and \
                     weights, or `@` and a picture",
                    quoted(&format!("N{text}"))
                ));
            }
        })
    }

    fn new<T: Into<i64>>(reach: [i32; 2], weight: impl Fn(i32, i32) -> T) -> Self {
        let cells = places(reach).map(|(x, y)| weight(x, y).into());
        Self::listed(reach, cells.collect())
    }

    fn listed(reach: [i32; 2], cells: Vec<i64>) -> Self {
        Self {
            reach,
            cells,
            states: None,
            flips: false,
            middle: Middle::Optional,
        }
    }

    /// Reads a bit for each cell but the middle one.
    fn custom(text: &str, range: i32) -> Result<Self, String> {
        let (text, flips) = without_grid(text);
        let (digits, needed) = (hexadecimal(text)?, (range * (range + 1)) as usize);
        if digits.len() != needed {
            return Err(format!(
                "a custom neighbourhood of range {range} has {needed} hexadecimal digits, not {}",
                digits.len()
            ));
        }
        let bits = |digit: &i64| [3, 2, 1, 0].map(|bit| digit >> bit & 1);
        let mut cells: Vec<i64> = digits.iter().flat_map(bits).collect();
        cells.insert(cells.len() / 2, 1);
        Ok(Self {
            flips,
            ..Self::listed([range; 2], cells)
        })
    }

    /// Reads one or two digits for each cell, whose top bit is a minus; and after a comma, a digit
    /// for each state.
    fn weighted(text: &str, range: i32, states: usize) -> Result<Self, String> {
        let (text, flips) = without_grid(text);
        let (text, factors) = match text.split_once(',') {
            Some((text, factors)) => (text, Some(hexadecimal(factors)?)),
            None => (text, None),
        };
        let (digits, cells) = (hexadecimal(text)?, (2 * range as usize + 1).pow(2));
        if ![cells, 2 * cells].contains(&digits.len()) {
            return Err(format!(
                "a weighted neighbourhood of range {range} has {cells} or {} hexadecimal digits, \
                 not {}",
                2 * cells,
                digits.len()
            ));
        }
        if let Some(found) = factors.as_ref().map(Vec::len).filter(|&len| len != states) {
            return Err(format!(
                "a rule with {states} states has {states} state weights, not {found}"
            ));
        }
        let weight = |digits: &[i64]| {
            let value = digits.iter().fold(0, |value, digit| 16 * value + digit);
            let minus = 1 << (4 * digits.len() - 1);
            if value < minus { value } else { minus - value }
        };
        let cells = digits.chunks(digits.len() / cells).map(weight).collect();
        Ok(Self {
            states: factors,
            flips,
            middle: Middle::Weighted,
            ..Self::listed([range; 2], cells)
        })
    }

    /// The weights of a cell in reach, for a middle cell whose X + Y is even and for one whose is odd.
    pub fn at(&self, x: i32, y: i32) -> [i64; 2] {
        let [right, down] = self.reach;
        let weight = |y: i32| self.cells[((y + down) * (2 * right + 1) + x + right) as usize];
        [weight(y), weight(if self.flips { -y } else { y })]
    }

    /// The highest count of a rule without `M1`.
    pub fn most(&self) -> i64 {
        let factor = self.states.iter().flatten().max().unwrap_or(&1);
        let positive: i64 = self.cells.iter().filter(|&&weight| weight > 0).sum();
        positive * factor - i64::from(self.middle == Middle::Optional)
    }

    /// By how much the weighted sum around a live cell is above its count, given the rule's `M`.
    pub fn surplus(&self, middle: i64) -> i64 {
        match self.middle {
            Middle::Optional => 1 - middle,
            Middle::WeightedAndOptional => -middle,
            Middle::Weighted => 0,
        }
    }
}

/// The X and Y of each cell within `reach`, in reading order.
pub fn places([right, down]: [i32; 2]) -> impl Iterator<Item = (i32, i32)> {
    (-down..=down).flat_map(move |y| (-right..=right).map(move |x| (x, y)))
}

/// `text` without a last letter that names the grid, and whether that is one of triangles. Hexagons
/// only change how Golly draws the cells.
fn without_grid(text: &str) -> (&str, bool) {
    let rest = text.strip_suffix(['H', 'L']).unwrap_or(text);
    (rest, text.ends_with('L'))
}

fn hexadecimal(text: &str) -> Result<Vec<i64>, String> {
    let value = |digit: char| {
        digit.to_digit(16).map(i64::from).ok_or_else(|| {
            let digit = quoted(&digit.to_string());
            format!("{digit} in a neighbourhood is not a hexadecimal digit")
        })
    };
    text.chars().map(value).collect()
}
