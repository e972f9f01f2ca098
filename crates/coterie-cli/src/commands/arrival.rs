//! Waiting for a person's groups to reach a new device of theirs.

use std::time::Duration;

use anyhow::Result;
use coterie_engine::{
    Client,
    api::{self, ArrivalState, PersonRef},
};

use crate::{
    output::{Output, note},
    terminal::Progress,
};

pub async fn await_arrival(client: &Client, out: Output, seconds: u64) -> Result<()> {
    let progress = Progress::new("Connecting");
    let arrived: PersonRef = tokio::select! {
        arrived = client.call(api::AwaitArrival { seconds }) => arrived?,
        Err(error) = follow(client, out, &progress) => return Err(error),
    };
    drop(progress);
    let is_by_kit = client.call(api::GetArrival {}).await?.is_some_and(|it| it.code.is_none());
    let more = "If a group is missing, run this again with a link to it while one of its members is online.";
    let lines = ["This is now one of your devices. See `coterie groups`."]
        .into_iter()
        .chain(is_by_kit.then_some(more));
    out.report(&arrived, |_| Vec::from_iter(lines.map(str::to_owned)))
}

/// Shows the code, and keeps `progress` current, until it is dropped.
async fn follow(client: &Client, out: Output, progress: &Progress) -> Result<()> {
    let mut has_shown_code = false;
    loop {
        if let Some(arrival) = client.call(api::GetArrival {}).await? {
            // A script is shown the code only when someone at the other device is waiting for it.
            let is_wanted = !out.is_json() || arrival.state == ArrivalState::Comparing;
            if let Some(code) = arrival.code.filter(|_| is_wanted && !has_shown_code) {
                let line = format!("If your other device shows a code, it must be {code}.");
                progress.aside(|| note(&line));
                has_shown_code = true;
            }
            match arrival.state {
                ArrivalState::Comparing => progress.waiting("Waiting for your other device"),
                ArrivalState::Receiving => progress.waiting("Receiving your groups"),
                _ => {}
            }
        }
        tokio::time::sleep(Duration::from_millis(150)).await;
    }
}
