//! One chart as SVG that scales to its page.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use vol_data::Time;

use super::axis::{Axis, Scale, shortened};

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
];
const GREY: RGBColor = RGBColor(165, 170, 176);
/// Plotters rounds to whole pixels, so charts are drawn this much larger than they are shown.
const ZOOM: i32 = 3;
const SIZE: (i32, i32) = (520 * ZOOM, 320 * ZOOM);
const FONT: i32 = 14 * ZOOM;
const AREA_OPACITY: f64 = 0.18;
const MOST_POINTS: usize = 1_500;
pub(super) const MOST_SERIES: usize = COLOURS.len();

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Line,
    Dots,
    Crosses,
    /// The points go round an area.
    Area,
}

struct Trace {
    name: String,
    mark: Mark,
    /// `None` is grey.
    colour: Option<usize>,
    points: Vec<(f64, f64)>,
}

#[derive(Default)]
pub(super) struct Chart {
    pub title: String,
    labels: [String; 2],
    scales: [Scale; 2],
    traces: Vec<Trace>,
    reference: Option<f64>,
    /// Whether it takes the page's whole width.
    pub is_wide: bool,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: (&str, Scale), y: (&str, Scale)) -> Self {
        Self { title: title.into(), labels: [x.0.into(), y.0.into()], scales: [x.1, y.1], ..Self::default() }
    }

    /// A chart over dates, or over row numbers if that is what `first` is.
    pub fn over_time(title: impl Into<String>, first: Time, y: (&str, Scale)) -> Self {
        Self::new(title, if first.seconds().is_some() { ("", Scale::Dates) } else { ("Row", Scale::Linear) }, y)
    }

    pub fn add(&mut self, name: &str, mark: Mark, colour: Option<usize>, points: impl IntoIterator<Item = (f64, f64)>) {
        let is_drawable = |value: f64, scale: &Scale| value.abs() < 1e100 && (*scale != Scale::Log || value > 0.0);
        let mut points: Vec<_> = points
            .into_iter()
            .filter(|(x, y)| is_drawable(*x, &self.scales[0]) && is_drawable(*y, &self.scales[1]))
            .collect();
        if points.len() > MOST_POINTS {
            // The extremes of each interval are kept, so that no spike is lost.
            let extremes = |interval: &[(f64, f64)]| {
                let by_height = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
                let mut ends = [interval.iter().min_by(by_height), interval.iter().max_by(by_height)]
                    .map(|end| *end.unwrap_or(&interval[0]));
                ends.sort_by(|a, b| a.0.total_cmp(&b.0));
                ends
            };
            points = points.chunks(points.len().div_ceil(MOST_POINTS / 2)).flat_map(extremes).collect();
        }
        self.traces.extend((!points.is_empty()).then(|| Trace { name: name.into(), mark, colour, points }));
    }

    /// Shades the area between a lower and an upper end at each place.
    pub fn add_band(&mut self, name: &str, colour: usize, ends: impl IntoIterator<Item = (f64, [f64; 2])>) {
        let ends: Vec<_> = ends.into_iter().collect();
        let shown = || ends.iter().step_by(ends.len().div_ceil(MOST_POINTS / 2).max(1));
        let lower = shown().map(|(at, [low, _])| (*at, *low));
        self.add(name, Mark::Area, Some(colour), lower.chain(shown().rev().map(|(at, [_, high])| (*at, *high))));
    }

    /// Draws a level line at `y`.
    pub fn with_reference(self, y: f64) -> Self {
        Self { reference: Some(y), ..self }
    }

    /// `None` if there is nothing to draw.
    pub fn svg(&self) -> Option<String> {
        let mut svg = String::new();
        self.traces.first()?;
        self.draw(&mut svg).ok()?;
        let body = svg.split_once('>')?.1;
        let label = html_escape::encode_double_quoted_attribute(&self.title);
        Some(format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}"{} role="img" aria-label="{label}">{body}"#,
            self.width(),
            SIZE.1,
            if self.is_wide { r#" class="wide""# } else { "" }
        ))
    }

    fn width(&self) -> i32 {
        if self.is_wide { 2 * SIZE.0 } else { SIZE.0 }
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let area = SVGBackend::with_string(svg, (self.width() as u32, SIZE.1 as u32)).into_drawing_area();
        area.fill(&WHITE)?;
        let font = |size: i32| ("sans-serif", f64::from(size) * 1.24).into_font().color(&RGBColor(40, 44, 52));
        let beside = |size: i32| font(size).pos(Pos::new(HPos::Left, VPos::Center));
        area.draw(&Text::new(shortened(&self.title, 62), (4 * ZOOM, 12 * ZOOM), beside(FONT + ZOOM)))?;
        let mut x = 4 * ZOOM;
        let mut y = 34 * ZOOM;
        for trace in self.traces.iter().filter(|trace| !trace.name.is_empty()) {
            let name = shortened(&trace.name, 40);
            let width = (34 + 7 * name.chars().count() as i32) * ZOOM;
            if x + width > self.width() {
                (x, y) = (4 * ZOOM, y + 18 * ZOOM);
            }
            match trace.mark {
                Mark::Line => area.draw(&PathElement::new(
                    [(x, y), (x + 16 * ZOOM, y)],
                    trace.colour().stroke_width(3 * ZOOM as u32),
                ))?,
                Mark::Area => area.draw(&Rectangle::new(
                    [(x, y - 5 * ZOOM), (x + 16 * ZOOM, y + 5 * ZOOM)],
                    trace.colour().mix(AREA_OPACITY).filled(),
                ))?,
                Mark::Dots => area.draw(&Circle::new((x + 8 * ZOOM, y), 4 * ZOOM, trace.colour().filled()))?,
                Mark::Crosses => {
                    area.draw(&Cross::new((x + 8 * ZOOM, y), 4 * ZOOM, trace.colour().stroke_width(2 * ZOOM as u32)))?
                }
            }
            area.draw(&Text::new(name, (x + 21 * ZOOM, y), beside(FONT - ZOOM)))?;
            x += width;
        }

        let points = || self.traces.iter().flat_map(|trace| &trace.points);
        let across = Axis::new(&self.scales[0], points().map(|point| point.0));
        let up = Axis::new(&self.scales[1], points().map(|point| point.1).chain(self.reference));
        let widest = up.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0) as i32;
        let mut plot = ChartBuilder::on(&area)
            .margin_top(y + 16 * ZOOM)
            .margin_right(28 * ZOOM)
            .x_label_area_size(if self.labels[0].is_empty() { 26 } else { 44 } * ZOOM)
            .y_label_area_size((if self.labels[1].is_empty() { 14 } else { 32 } + 8 * widest) * ZOOM)
            .build_cartesian_2d(across.clone(), up.clone())?;
        plot.configure_mesh()
            .x_label_formatter(&|at| across.label(*at))
            .y_label_formatter(&|at| up.label(*at))
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .label_style(font(FONT - ZOOM))
            .axis_desc_style(font(FONT - ZOOM))
            .set_all_tick_mark_size(3 * ZOOM)
            .axis_style(GREY.stroke_width(ZOOM as u32))
            .light_line_style(TRANSPARENT)
            .bold_line_style(RGBColor(232, 234, 237).stroke_width(ZOOM as u32))
            .draw()?;
        if let Some(y) = self.reference {
            plot.draw_series(LineSeries::new(
                [(across.ends.0, y), (across.ends.1, y)],
                RGBColor(90, 90, 90).stroke_width(ZOOM as u32),
            ))?;
        }
        for trace in &self.traces {
            let points = trace.points.iter().copied();
            let colour = trace.colour();
            let width = if trace.colour.is_none() {
                ZOOM
            } else if trace.points.len() > 300 {
                ZOOM + 1
            } else {
                2 * ZOOM
            } as u32;
            let radius = if trace.points.len() > 300 { 2 * ZOOM - 1 } else { 3 * ZOOM };
            match trace.mark {
                Mark::Line if trace.points.len() > 1 => {
                    plot.draw_series(LineSeries::new(points, colour.stroke_width(width)))?
                }
                Mark::Area => {
                    plot.draw_series([Polygon::new(trace.points.clone(), colour.mix(AREA_OPACITY).filled())])?
                }
                Mark::Crosses => {
                    plot.draw_series(points.map(|point| Cross::new(point, 3 * ZOOM, colour.stroke_width(width))))?
                }
                _ => plot.draw_series(points.map(|point| Circle::new(point, radius, colour.mix(0.75).filled())))?,
            };
        }
        Ok(area.present()?)
    }
}

impl Trace {
    fn colour(&self) -> RGBColor {
        self.colour.map_or(GREY, |colour| COLOURS[colour % COLOURS.len()])
    }
}
