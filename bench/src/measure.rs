//! Clocks and medians.

use std::{
    ops::{Add, AddAssign},
    time::Instant,
};

use anyhow::Result;
use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

/// Seconds on the clock, and seconds of CPU over all of the process's threads.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Cost {
    pub wall: f64,
    pub cpu: f64,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { wall: self.wall + other.wall, cpu: self.cpu + other.cpu }
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

fn cpu_seconds() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Cost) {
    let (started, cpu) = (Instant::now(), cpu_seconds());
    let value = work();
    (value, Cost { wall: started.elapsed().as_secs_f64(), cpu: cpu_seconds() - cpu })
}

pub fn median(costs: &[Cost]) -> Cost {
    let middle = |of: fn(&Cost) -> f64| {
        let mut values: Vec<f64> = costs.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    Cost { wall: middle(|cost| cost.wall), cpu: middle(|cost| cost.cpu) }
}

pub fn median_of(runs: usize, run: impl FnMut(usize) -> Result<Cost>) -> Result<Cost> {
    Ok(median(&(0..runs).map(run).collect::<Result<Vec<_>>>()?))
}

/// The medians of two pieces of work, run in turns so that a busy moment slows both alike.
pub fn in_turns(
    runs: usize,
    mut first: impl FnMut() -> Result<Cost>,
    mut second: impl FnMut() -> Result<Cost>,
) -> Result<(Cost, Cost)> {
    let turns = (0..runs).map(|_| Ok((first()?, second()?)));
    let (first, second): (Vec<_>, Vec<_>) = turns.collect::<Result<_>>()?;
    Ok((median(&first), median(&second)))
}
