use super::stage::Stage;
use coterie_engine::Command;
use serde_json::{Value, json};
impl Stage {
    pub fn raw(&mut self, host: usize, command: &str, args: Value) -> Option<Value> {
        let command: Command =
            serde_json::from_value(json!({"command": command, "args": args})).ok()?;
        let reply = self.world.device_mut(host).execute(command).ok();
        self.world.ask(host, coterie_engine::api::GetIdentity {});
        reply
    }
    pub fn is_warned(&mut self, host: usize, group: String) -> bool {
        self.raw(host, "PreviewDelete", json!({"group": group}))
            .is_some_and(|it| !it["warning"].is_null())
    }
    pub fn reject(
        &mut self,
        host: usize,
        group: String,
        doc: String,
        pieces: Vec<String>,
    ) -> Option<()> {
        self.raw(host, "Reject", json!({"group": group, "doc": doc, "pieces": pieces})).map(drop)
    }
    pub fn send_work(&mut self, host: usize, group: String) -> Option<()> {
        self.raw(host, "SendUnsentWork", json!({"group": group})).map(drop)
    }
    pub fn answer_work(&mut self, host: usize, group: String, accept: bool) -> Option<()> {
        let offers = self.raw(host, "ListWorkOffers", json!({"group": group}))?;
        let member = &offers.get(0)?["person"]["key"];
        self.raw(
            host,
            "AnswerWorkOffer",
            json!({"group": group, "member": member, "accept": accept}),
        )
        .map(drop)
    }
    pub fn sync_states(&mut self, host: usize) -> Option<Vec<(String, String, String)>> {
        let rows = self.raw(host, "GetSyncState", json!({}))?;
        let text = |v: &Value| v.as_str().unwrap_or_default().to_owned();
        Some(
            rows.as_array()?
                .iter()
                .map(|r| (text(&r["group"]), text(&r["state"]), text(&r["message"])))
                .collect(),
        )
    }
}
