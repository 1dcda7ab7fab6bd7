//! A bar chart of ratios, as SVG.

use std::fmt::Write;

/// One bar for each named ratio, with a line at 1.
pub struct Chart {
    pub title: &'static str,
    pub bars: Vec<(String, f64)>,
}

const WIDTH: f64 = 640.0;
const LEFT: f64 = 140.0;
const TOP: f64 = 44.0;
const ROW: f64 = 24.0;

impl Chart {
    pub fn to_svg(&self) -> String {
        let longest = self.bars.iter().map(|bar| bar.1).fold(1.0, f64::max);
        let unit = (WIDTH - LEFT - 60.0) / longest;
        let bottom = TOP + ROW * self.bars.len() as f64;
        let (height, parity, title) = (bottom + 28.0, LEFT + unit, self.title);
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="12" y="24" font-weight="bold">{title}</text>
<path d="M{parity:.0} {}V{bottom}" stroke="#888" stroke-dasharray="4 3"/>
<text x="{parity:.0}" y="{}" text-anchor="middle" fill="#555">1.0</text>
"##,
            TOP - 6.0,
            bottom + 16.0,
        );
        for (row, (name, ratio)) in self.bars.iter().enumerate() {
            let (y, length) = (TOP + ROW * row as f64, ratio * unit);
            let (baseline, colour) = (y + 13.0, if *ratio <= 1.0 { "#2b7bba" } else { "#d9822b" });
            let _ = writeln!(
                svg,
                r#"<text x="{}" y="{baseline}" text-anchor="end">{name}</text><rect x="{LEFT}" y="{y}" width="{length:.0}" height="17" fill="{colour}"/><text x="{:.0}" y="{baseline}">{ratio:.2}</text>"#,
                LEFT - 8.0,
                LEFT + length + 6.0,
            );
        }
        svg + "</svg>\n"
    }
}
