//! The two matrix products of a layer: weights times rows, and the sum of outer products that is their gradient.

use std::ops::Range;

use pulp::Simd;

use super::lanes::{Lanes, Part, Vector};
use crate::layer::Layer;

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
    /// For each panel, the columns that hold no weight, which `times` skips.
    gaps: Vec<Range<usize>>,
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
    pub fn set_transposed(&mut self, matrix: &[f32], width: usize, columns: Range<usize>) {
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

    /// `absent` gives the columns in which some rows hold no weight.
    pub fn set_gaps(&mut self, absent: impl Fn(Range<usize>) -> Range<usize>) {
        self.gaps.clear();
        self.gaps.extend((0..self.rows).step_by(PANEL).map(|first| absent(first..first + PANEL)));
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
        // Plain indices: the compiler leaves a `zip` of chunks as a call, with a division in it.
        for (index, gap) in self.gaps.iter().enumerate() {
            let first = index * PANEL;
            let weights = &self.values[first * self.columns..];
            let output = &mut output[first..self.rows.min(first + PANEL)];
            // Where a row takes several registers, each weight that is loaded serves two of them.
            match (output.len(), Part::<S>::COUNT) {
                (PANEL, 1) => panel::<S, PANEL, PANEL, 1>(simd, weights, gap, input, output),
                (PANEL, _) => panel::<S, PANEL, 6, 2>(simd, weights, gap, input, output),
                (8, 1) => panel::<S, 8, 8, 1>(simd, weights, gap, input, output),
                (8, _) => panel::<S, 8, 4, 2>(simd, weights, gap, input, output),
                (_, 1) => panel::<S, 4, 4, 1>(simd, weights, gap, input, output),
                _ => panel::<S, 4, 4, 2>(simd, weights, gap, input, output),
            }
        }
    }
}

/// A panel of `HEIGHT` rows, in blocks of `ROWS` rows by `PARTS` registers.
#[inline(always)]
fn panel<S: Simd, const HEIGHT: usize, const ROWS: usize, const PARTS: usize>(
    simd: S,
    weights: &[f32],
    gap: &Range<usize>,
    input: &[Lanes],
    output: &mut [Lanes],
) {
    let weights = &weights.as_chunks::<HEIGHT>().0[..input.len()];
    for block in 0..HEIGHT / ROWS {
        for first in 0..Part::<S>::COUNT / PARTS {
            let parts: [Part<S>; PARTS] = std::array::from_fn(|index| Part::new(simd, first * PARTS + index));
            let mut sums = [[parts[0].splat(0.0); PARTS]; ROWS];
            add_columns(&mut sums, parts, block, &weights[..gap.start], &input[..gap.start]);
            add_columns(&mut sums, parts, block, &weights[gap.end..], &input[gap.end..]);
            let output = &mut output[block * ROWS..][..ROWS];
            for i in 0..ROWS {
                for j in 0..PARTS {
                    parts[j].store(&mut output[i], sums[i][j]);
                }
            }
        }
    }
}

#[inline(always)]
fn add_columns<S: Simd, const HEIGHT: usize, const ROWS: usize, const PARTS: usize>(
    sums: &mut [[Vector<S>; PARTS]; ROWS],
    parts: [Part<S>; PARTS],
    block: usize,
    weights: &[[f32; HEIGHT]],
    input: &[Lanes],
) {
    for column in 0..weights.len().min(input.len()) {
        for i in 0..ROWS {
            let weight = parts[0].splat(weights[column][block * ROWS + i]);
            for j in 0..PARTS {
                sums[i][j] = weight.mul_add(parts[j].load(&input[column]), sums[i][j]);
            }
        }
    }
}

/// Rows for a run of steps, `stride` apart, of which the first `count` of each step matter.
#[derive(Clone, Copy)]
pub(crate) struct Steps<'a> {
    pub rows: &'a [Lanes],
    pub steps: usize,
    pub stride: usize,
    pub count: usize,
}

/// Adds to `gradient[r][c]` the sum over steps and lanes of `left[r] * right[c]`.
///
/// Blocks overhang the columns, so `right` must have its padding. Those in which `layer` has no weight are skipped.
#[inline(always)]
pub(crate) fn add_outer_products<S: Simd>(simd: S, layer: &Layer, left: Steps, right: Steps, gradient: &mut [f32]) {
    if S::REGISTER_COUNT >= 32 {
        outer_bands::<S, 6>(simd, layer, left, right, gradient);
    } else {
        outer_bands::<S, 3>(simd, layer, left, right, gradient);
    }
}

#[inline(always)]
fn outer_bands<S: Simd, const HEIGHT: usize>(simd: S, layer: &Layer, left: Steps, right: Steps, gradient: &mut [f32]) {
    // This many columns of a run of steps stay in the second-level cache while every row passes them.
    const BAND: usize = 120;
    let blocks = left.count / HEIGHT;
    for first in (0..right.count).step_by(BAND) {
        let band = first..right.count.min(first + BAND);
        for block in 0..blocks {
            outer_rows::<S, HEIGHT>(simd, layer, left, right, block * HEIGHT, band.clone(), gradient);
        }
        for row in blocks * HEIGHT..left.count {
            outer_rows::<S, 1>(simd, layer, left, right, row, band.clone(), gradient);
        }
    }
}

/// `HEIGHT` rows of the gradient, four columns at a time.
#[inline(always)]
fn outer_rows<S: Simd, const HEIGHT: usize>(
    simd: S,
    layer: &Layer,
    left: Steps,
    right: Steps,
    row: usize,
    band: Range<usize>,
    gradient: &mut [f32],
) {
    let gap = layer.absent_columns(row..row + HEIGHT);
    let zero = Part::new(simd, 0).splat(0.0);
    for quad in band.start / 4..band.end.div_ceil(4) {
        let columns = 4 * quad..band.end.min(4 * quad + 4);
        if gap.start <= columns.start && columns.end <= gap.end {
            continue;
        }
        let mut sums = [[zero; 4]; HEIGHT];
        for step in 0..left.steps {
            let a = &left.rows[step * left.stride + row..][..HEIGHT];
            let b = &right.rows[step * right.stride + columns.start..][..4];
            for index in 0..Part::<S>::COUNT {
                let part = Part::new(simd, index);
                // In this order, the sums and their factors fit the sixteen registers of AVX2.
                for j in 0..4 {
                    for i in 0..HEIGHT {
                        sums[i][j] = part.load(&a[i]).mul_add(part.load(&b[j]), sums[i][j]);
                    }
                }
            }
        }
        let mut totals = [[0.0; 4]; HEIGHT];
        for i in 0..HEIGHT {
            totals[i] = Vector::sum_each(sums[i]);
        }
        let slots = &mut gradient[row * right.count + columns.start..];
        // A known width makes each row one addition.
        if columns.len() == 4 {
            add_block(slots, right.count, &totals, 4);
        } else {
            add_block(slots, right.count, &totals, columns.len());
        }
    }
}

#[inline(always)]
fn add_block<const HEIGHT: usize>(slots: &mut [f32], stride: usize, terms: &[[f32; 4]; HEIGHT], width: usize) {
    for i in 0..HEIGHT {
        let row = &mut slots[i * stride..][..width];
        for j in 0..width {
            row[j] += terms[i][j];
        }
    }
}
