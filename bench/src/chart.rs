//! A bar chart, as SVG.

use std::fmt::Write;

use crate::report::figure;

/// A group of bars for each named row.
pub struct Chart {
    pub title: &'static str,
    /// The name of each bar of a group. A chart of ratios has none, and gets a line at 1.
    pub series: Vec<&'static str>,
    pub rows: Vec<(String, Vec<Option<f64>>)>,
    /// A longer bar is cut off here, and ends in a point.
    pub longest: f64,
}

const WIDTH: f64 = 680.0;
const LEFT: f64 = 180.0;
const GAP: f64 = 9.0;
/// They stay apart for those who confuse red and green.
const COLOURS: [&str; 6] = ["#0b5fa5", "#8fc3ea", "#e69f00", "#cc79a7", "#009e73", "#555555"];

impl Chart {
    pub fn of_ratios(title: &'static str, ratios: impl Iterator<Item = (String, f64)>) -> Chart {
        let rows: Vec<_> = ratios.map(|(name, ratio)| (name, vec![Some(ratio)])).collect();
        let longest = rows.iter().filter_map(|row| row.1[0]).fold(1.0, f64::max);
        Chart { title, series: Vec::new(), rows, longest }
    }

    pub fn to_svg(&self) -> String {
        let is_of_ratios = self.series.is_empty();
        let (mut y, thickness, size) = if is_of_ratios { (44.0, 16.0, 13) } else { (68.0, 11.0, 10) };
        let (unit, mut marks) = ((WIDTH - LEFT - 60.0) / self.longest, self.legend());
        for (name, values) in &self.rows {
            let middle = y + thickness * values.iter().flatten().count() as f64 / 2.0 + 4.0;
            let _ =
                writeln!(marks, r#"<text x="{}" y="{middle}" text-anchor="end">{name}</text>"#, LEFT - 8.0);
            for (value, colour) in
                values.iter().zip(COLOURS).filter_map(|(value, colour)| Some(((*value)?, colour)))
            {
                let colour = if is_of_ratios && value > 1.0 { COLOURS[2] } else { colour };
                let (length, point) =
                    (value.min(self.longest) * unit, if value > self.longest { 8.0 } else { 0.0 });
                let half = (thickness - 1.0) / 2.0;
                let _ = writeln!(
                    marks,
                    r#"<path d="M{LEFT} {y}h{length:.0}l{point} {half}l-{point} {half}H{LEFT}z" fill="{colour}"/><text x="{:.0}" y="{}" font-size="{size}">{}</text>"#,
                    LEFT + length + point + 5.0,
                    y + thickness - 3.0,
                    figure(value),
                );
                y += thickness;
            }
            y += GAP;
        }
        if is_of_ratios {
            let (x, below) = (LEFT + unit, y + 14.0);
            marks = format!(
                r##"<path d="M{x:.0} 38V{y}" stroke="#aaa" stroke-dasharray="4 3"/><text x="{x:.0}" y="{below}" text-anchor="middle" fill="#555">1.0</text>
{marks}"##
            );
        }
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="12" y="24" font-weight="bold">{}</text>
{marks}</svg>
"#,
            y + 24.0,
            self.title,
        )
    }

    fn legend(&self) -> String {
        let (mut legend, mut x) = (String::new(), 12);
        for (name, colour) in self.series.iter().zip(COLOURS) {
            let _ = writeln!(
                legend,
                r#"<rect x="{x}" y="39" width="12" height="12" fill="{colour}"/><text x="{}" y="50">{name}</text>"#,
                x + 17
            );
            x += 40 + 7 * name.len();
        }
        legend
    }
}
