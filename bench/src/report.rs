//! The table of results, printed row by row.

use crate::measure::Cost;

pub struct Report {
    missed: usize,
}

/// The most that a ratio may be.
#[derive(Clone, Copy)]
pub enum Target {
    /// Both on the clock and in CPU time.
    Time(f64),
    WallTime(f64),
    None,
}

impl Report {
    pub fn start() -> Self {
        println!("| Work | Coterie | Compared with | Ratio | Target |\n|---|---|---|---|---|");
        Self { missed: 0 }
    }

    pub fn missed(&self) -> usize {
        self.missed
    }

    pub fn time(&mut self, work: &str, ours: Cost, (name, other): (&str, Cost), target: Target) {
        let (wall, cpu) = (ours.wall / other.wall, ours.cpu / other.cpu);
        let target = match target {
            Target::Time(most) => self.judge(format!("≤ {most}×"), wall.max(cpu) <= most),
            Target::WallTime(most) => self.judge(format!("≤ {most}× wall"), wall <= most),
            Target::None => String::new(),
        };
        let ratio = format!("{}× ({}×)", digits(wall), digits(cpu));
        row([work, &cost(ours), &format!("{name}: {}", cost(other)), &ratio, &target]);
    }

    /// A size in `unit`, with a bound on itself, on its ratio to the other, both or neither.
    pub fn size(&mut self, work: &str, unit: &str, ours: f64, other: (&str, f64), most: Bounds) {
        let (name, other) = other;
        let bounds = [
            most.size.map(|most| (format!("≤ {most} {unit}"), ours <= most)),
            most.ratio.map(|most| (format!("≤ {most}×"), ours / other <= most)),
        ];
        let target = bounds.into_iter().flatten().map(|(bound, met)| self.judge(bound, met));
        let target = target.collect::<Vec<_>>().join("; ");
        let (ratio, other) = (digits(ours / other), format!("{name}: {} {unit}", digits(other)));
        row([work, &format!("{} {unit}", digits(ours)), &other, &format!("{ratio}×"), &target]);
    }

    pub fn count(&mut self, work: &str, ours: usize, most: usize) {
        row([work, &ours.to_string(), "", "", &self.judge(format!("≤ {most}"), ours <= most)]);
    }

    /// For a peer that did not finish.
    pub fn unfinished(&mut self, work: &str, ours: Cost, other: &str) {
        row([work, &cost(ours), other, "", ""]);
    }

    fn judge(&mut self, bound: String, met: bool) -> String {
        self.missed += usize::from(!met);
        bound + if met { ", met" } else { ", **missed**" }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Bounds {
    pub size: Option<f64>,
    pub ratio: Option<f64>,
}

fn row(cells: [&str; 5]) {
    println!("| {} |", cells.join(" | "));
}

fn cost(cost: Cost) -> String {
    format!("{} ms ({})", digits(cost.wall * 1e3), digits(cost.cpu * 1e3))
}

/// Two significant digits, or all those before the point.
fn digits(value: f64) -> String {
    let decimals = (1.0 - value.log10().floor()).clamp(0.0, 5.0) as usize;
    format!("{value:.decimals$}")
}
