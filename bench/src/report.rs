//! What a suite found, and its form in Markdown.

use std::fmt::Write;

use crate::chart::Chart;

/// One section of the manual's page.
#[derive(Default)]
pub struct Report {
    pub title: &'static str,
    /// A paragraph on what the figures show, or nothing.
    pub findings: String,
    /// A paragraph on what was measured, and how.
    pub method: &'static str,
    pub tables: Vec<Table>,
    pub chart: Option<Chart>,
}

impl Report {
    pub fn new(title: &'static str, method: &'static str, tables: Vec<Table>) -> Report {
        Report { title, method, tables, ..Report::default() }
    }

    /// `picture` is the file that holds the chart.
    pub fn to_markdown(&self, picture: Option<&str>) -> String {
        let findings =
            if self.findings.is_empty() { String::new() } else { format!("{}\n\n", self.findings) };
        let chart =
            self.chart.as_ref().zip(picture).map(|(chart, file)| format!("![{}]({file})\n\n", chart.title));
        let tables: String = self.tables.iter().map(|table| format!("\n{}", table.to_markdown())).collect();
        format!("## {}\n\n{findings}{}{}\n{tables}", self.title, chart.unwrap_or_default(), self.method)
    }
}

/// Rows of text, the first being the headings. The first column names the row and the others hold figures.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(headings: impl IntoIterator<Item = impl ToString>) -> Table {
        Table(vec![headings.into_iter().map(|heading| heading.to_string()).collect()])
    }

    pub fn push(&mut self, name: impl ToString, figures: impl IntoIterator<Item = String>) {
        self.0.push([name.to_string()].into_iter().chain(figures).collect());
    }

    fn to_markdown(&self) -> String {
        let cell =
            |row: &[String], column: usize| row.get(column).map_or(String::new(), |c| c.replace('|', "\\|"));
        let width = |column| self.0.iter().map(|row| cell(row, column).chars().count()).fold(3, usize::max);
        let widths: Vec<usize> = (0..self.0[0].len()).map(width).collect();
        let mut rule = vec!["-".repeat(widths[0])];
        rule.extend(widths[1..].iter().map(|width| "-".repeat(width - 1) + ":"));
        let mut text = String::new();
        for row in [&self.0[0], &rule].into_iter().chain(&self.0[1..]) {
            let _ = write!(text, "| {:1$} |", cell(row, 0), widths[0]);
            for (column, width) in widths.iter().enumerate().skip(1) {
                let _ = write!(text, " {:>width$} |", cell(row, column));
            }
            text.push('\n');
        }
        text
    }
}

pub fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<f64> = ratios.map(f64::ln).collect();
    (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

/// A number to about three significant digits, or a dash for one that was not measured.
pub fn figure(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        None => "–".to_owned(),
        Some(x) => format!("{x:.*}", usize::from(x < 10.0) + usize::from(x < 100.0)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_lines_up_its_columns() {
        let mut table = Table::new(["case", "ns"]);
        table.push("a | b", [figure(1234.56)]);
        table.push("c", [figure(0.756)]);
        let expected = "| case   |   ns |\n| ------ | ---: |\n| a \\| b | 1235 |\n| c      | 0.76 |\n";
        assert_eq!(table.to_markdown(), expected);
    }
}
