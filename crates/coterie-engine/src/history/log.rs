//! The log, and the explanation of one event.

use coterie_core::Event;

use crate::{
    api::{Explain, ExplainedEvent, Explanation, Log, LogEntry, Page, Result},
    local::{Local, find_event},
    wording::{Narrator, op_name, state_of},
};

pub(crate) fn list_events(local: &Local, request: Log) -> Result<Page<LogEntry>> {
    let chronicle = local.chronicle(local.find_group(&request.group)?)?;
    let narrator = Narrator::new(chronicle);
    Ok(Page::of(chronicle.len(), chronicle.events(), request.offset, request.limit, |event| {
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

pub(crate) fn explain(local: &Local, request: Explain) -> Result<Explanation> {
    let chronicle = local.chronicle(local.find_group(&request.group)?)?;
    let event = find_event(chronicle, "event", &request.event, |_| true)?;
    let narrator = Narrator::new(chronicle);
    let explained = |event| explained(&narrator, event);
    Ok(Explanation {
        id: event.id().to_string(),
        state: state_of(&event),
        verdict: narrator.verdict(event),
        chain: event.chain().map(explained).collect(),
        voided_by: chronicle.voiders(event).map(|(by, _)| explained(by)).collect(),
    })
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
