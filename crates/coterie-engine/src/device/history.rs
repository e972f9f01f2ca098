//! The log, and the explanation of one event.

use coterie_core::Event;

use super::{
    Device, find_event,
    narration::{Narrator, chain_of, op_name, state_of},
};
use crate::api::{Explain, ExplainedEvent, Explanation, Log, LogEntry, Page, Result};

pub(super) fn page<T, Row>(
    total: usize,
    items: impl Iterator<Item = T>,
    offset: u32,
    limit: u32,
    row: impl FnMut(T) -> Row,
) -> Page<Row> {
    let rows = items.skip(offset as usize).take(limit as usize).map(row).collect();
    Page { total: total as u32, rows }
}

impl Device {
    pub(super) fn list_events(&self, request: Log) -> Result<Page<LogEntry>> {
        let chronicle = self.chronicle(self.find_group(&request.group)?)?;
        let narrator = Narrator::new(chronicle);
        Ok(page(chronicle.len(), chronicle.events(), request.offset, request.limit, |event| {
            LogEntry {
                id: event.id().to_string(),
                author: event.author().to_string(),
                op: op_name(event.op()).to_owned(),
                parents: event.parents().map(|parent| parent.id().to_string()).collect(),
                state: state_of(&event),
                time: event.time(),
                summary: narrator.summary(&event),
            }
        }))
    }

    pub(super) fn explain(&self, request: Explain) -> Result<Explanation> {
        let chronicle = self.chronicle(self.find_group(&request.group)?)?;
        let event = find_event(chronicle, "event", &request.event, |_| true)?;
        let narrator = Narrator::new(chronicle);
        let explained = |event| explained(&narrator, event);
        Ok(Explanation {
            id: event.id().to_string(),
            state: state_of(&event),
            verdict: narrator.verdict(event),
            chain: chain_of(event).map(explained).collect(),
            voided_by: narrator.voiders(event).into_iter().map(|(by, _)| explained(by)).collect(),
        })
    }
}

fn explained<'a>(narrator: &Narrator<'a>, event: Event<'a>) -> ExplainedEvent {
    ExplainedEvent {
        id: event.id().to_string(),
        author: narrator.directory.person(event.author()),
        summary: narrator.summary(&event),
        time: event.time(),
        state: state_of(&event),
    }
}
