//! The two matrix products of a layer: weights times rows, and the sum of outer products that is their gradient.

use pulp::Simd;

use super::lanes::{Lanes, Part};

/// The sums held in registers at once. With their inputs they fit the sixteen registers of AVX2.
const PANEL: usize = 12;

/// `count` rounded up to the four rows that the kernels write at a time.
pub(crate) const fn padded(count: usize) -> usize {
    count.next_multiple_of(4)
}

/// A matrix in the order in which `times` reads it: panels of rows, each column by column.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packed {
    values: Vec<f32>,
    rows: usize,
    columns: usize,
}

impl Packed {
    /// Packs the first `rows` rows of a row-major matrix.
    pub fn set(&mut self, matrix: &[f32], rows: usize, columns: usize) {
        for (index, panel) in self.panels(rows, columns).enumerate() {
            let height = panel.len() / columns;
            for (row, values) in matrix.chunks_exact(columns).take(rows).skip(index * PANEL).take(height).enumerate() {
                panel.chunks_exact_mut(height).zip(values).for_each(|(slots, value)| slots[row] = *value);
            }
        }
    }

    /// Packs the transpose of some columns of a row-major matrix that is `width` wide.
    pub fn set_transposed(&mut self, matrix: &[f32], width: usize, columns: std::ops::Range<usize>) {
        let depth = matrix.len() / width;
        for (index, panel) in self.panels(columns.len(), depth).enumerate() {
            let first = columns.start + index * PANEL;
            let height = panel.len() / depth;
            let count = PANEL.min(columns.end - first);
            for (slots, values) in panel.chunks_exact_mut(height).zip(matrix.chunks_exact(width)) {
                // A copy of known length is two moves, where any other is a call.
                if count == PANEL {
                    slots[..PANEL].copy_from_slice(&values[first..first + PANEL]);
                } else {
                    slots[..count].copy_from_slice(&values[first..first + count]);
                }
            }
        }
    }

    fn panels(&mut self, rows: usize, columns: usize) -> std::slice::ChunksMut<'_, f32> {
        (self.rows, self.columns) = (padded(rows), columns);
        self.values.resize(self.rows * columns, 0.0);
        self.values.chunks_mut(PANEL * columns)
    }

    /// Writes this matrix times `input` to `output`, padding included.
    #[inline(always)]
    pub fn times<S: Simd>(&self, simd: S, input: &[Lanes], output: &mut [Lanes]) {
        let input = &input[..self.columns];
        for (weights, output) in self.values.chunks(PANEL * self.columns).zip(output[..self.rows].chunks_mut(PANEL)) {
            // Where a row takes several registers, each weight that is loaded serves two of them.
            match (output.len(), Part::<S>::COUNT) {
                (PANEL, 1) => panel::<S, PANEL, PANEL, 1>(simd, weights, input, output),
                (PANEL, _) => panel::<S, PANEL, 6, 2>(simd, weights, input, output),
                (8, 1) => panel::<S, 8, 8, 1>(simd, weights, input, output),
                (8, _) => panel::<S, 8, 4, 2>(simd, weights, input, output),
                (_, 1) => panel::<S, 4, 4, 1>(simd, weights, input, output),
                _ => panel::<S, 4, 4, 2>(simd, weights, input, output),
            }
        }
    }
}

/// A panel of `HEIGHT` rows, in blocks of `ROWS` rows by `PARTS` registers.
#[inline(always)]
fn panel<S: Simd, const HEIGHT: usize, const ROWS: usize, const PARTS: usize>(
    simd: S,
    weights: &[f32],
    input: &[Lanes],
    output: &mut [Lanes],
) {
    for block in 0..HEIGHT / ROWS {
        for first in 0..Part::<S>::COUNT / PARTS {
            let parts: [Part<S>; PARTS] = std::array::from_fn(|index| Part::new(simd, first * PARTS + index));
            let mut sums = [[parts[0].splat(0.0); PARTS]; ROWS];
            for (weights, row) in weights.as_chunks::<HEIGHT>().0.iter().zip(input) {
                for i in 0..ROWS {
                    let weight = parts[0].splat(weights[block * ROWS + i]);
                    for j in 0..PARTS {
                        sums[i][j] = weight.mul_add(parts[j].load(row), sums[i][j]);
                    }
                }
            }
            let output = &mut output[block * ROWS..][..ROWS];
            for i in 0..ROWS {
                for j in 0..PARTS {
                    parts[j].store(&mut output[i], sums[i][j]);
                }
            }
        }
    }
}

/// Rows for a run of steps, `stride` apart, of which the first `count` of each step matter.
#[derive(Clone, Copy)]
pub(crate) struct Steps<'a> {
    pub rows: &'a [Lanes],
    pub stride: usize,
    pub count: usize,
}

/// Adds to `gradient[r][c]` the sum over steps and lanes of `left[r] * right[c]`.
///
/// Blocks overhang the counts: `left` must have room for a multiple of 4 rows a step, and `right` of 6.
#[inline(always)]
pub(crate) fn add_outer_products<S: Simd>(simd: S, left: Steps, right: Steps, gradient: &mut [f32]) {
    if S::REGISTER_COUNT >= 32 {
        outer_blocks::<S, 6>(simd, left, right, gradient);
    } else {
        outer_blocks::<S, 3>(simd, left, right, gradient);
    }
}

#[inline(always)]
fn outer_blocks<S: Simd, const WIDTH: usize>(simd: S, left: Steps, right: Steps, gradient: &mut [f32]) {
    // This many columns of a run of steps stay in the second-level cache while every row passes them.
    const BAND: usize = 120;
    for band in (0..right.count).step_by(BAND) {
        for row in (0..left.count).step_by(4) {
            for column in (band..right.count.min(band + BAND)).step_by(WIDTH) {
                let mut sums = [[Part::new(simd, 0).splat(0.0); WIDTH]; 4];
                for (a, b) in left.rows.chunks_exact(left.stride).zip(right.rows.chunks_exact(right.stride)) {
                    let a = &a[row..row + 4];
                    let b = &b[column..column + WIDTH];
                    for index in 0..Part::<S>::COUNT {
                        let part = Part::new(simd, index);
                        for i in 0..4 {
                            let value = part.load(&a[i]);
                            for j in 0..WIDTH {
                                sums[i][j] = value.mul_add(part.load(&b[j]), sums[i][j]);
                            }
                        }
                    }
                }
                let mut totals = [[0.0; WIDTH]; 4];
                for i in 0..4 {
                    for j in 0..WIDTH {
                        totals[i][j] = sums[i][j].sum();
                    }
                }
                for (totals, slots) in totals.iter().zip(gradient[row * right.count..].chunks_exact_mut(right.count)) {
                    slots[column..].iter_mut().zip(totals).for_each(|(slot, total)| *slot += total);
                }
            }
        }
    }
}
