//! A program written against the Rust API of release 25a7b26. It stops compiling when a released
//! type gains, loses or changes a field or a variant. Mend the engine then, and not this program:
//! `scripts/test released` also compiles it against each release.

mod commands;
mod enums;
mod structs;

use std::{
    fmt::Debug,
    path::{Path, PathBuf},
};

use coterie_engine::{
    Client, Command, Engine, Error, ErrorCode, Options, Recovery, Result, Update, Updates,
    api::{self, NetMode, Policy},
    recover, restore, simulate,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

/// The traits that every type in `api` was released with.
fn is_data<T: Debug + Clone + PartialEq + Send + Sync + Serialize + DeserializeOwned>(it: T) -> T {
    it
}

const _: fn() -> String = api::typescript;
const _: fn(&Path) -> Result<String> = simulate::trace;
const _: fn(&Path, Option<u64>) -> Result<simulate::Verdict> = simulate::scenario;
const _: fn(&Options) -> Result<PathBuf> = Options::locate;
const _: fn(Error) -> Box<dyn std::error::Error + Send + Sync> = |error| Box::new(error);
const _: fn() -> (Options, api::Settings, NetMode, Policy) = Default::default;
const _: fn(NetMode) -> Result<NetMode> = |mode| mode.to_string().parse();

fn options(data_dir: PathBuf) -> Options {
    Options { data_dir: Some(data_dir), net: Some(NetMode::Local), relay: None }
}

async fn write_through_engine_and_client(options: Options, backup: String) -> Result<()> {
    let engine: Engine = Engine::start(options.clone()).await?;
    let mut updates: Updates = engine.clone().subscribe();
    let create = api::CreateGroup { name: "Club".into(), policy: Policy::Full, members: vec![] };
    let api::GroupRef { group } = engine.call(create).await?;
    while updates.next().await.expect("the new group is announced") != Update::Groups {}

    let client: Client = Client::connect(options).await?;
    let doc = client.call(api::CreateDoc { group: group.clone(), title: "Notes".into() }).await?;
    let splice = api::SpliceDoc { group, doc: doc.doc, position: 0, delete: 0, text: "hi".into() };
    let reply: Value = client.execute(Command::from(splice)).await?;
    assert_eq!(reply, Value::Null);
    client.close().await;

    let backup = api::Backup { path: backup, passphrase: "secret".into() };
    let _: Value = engine.execute(backup.into()).await?;
    engine.shutdown().await;
    engine.stopped().await
}

#[tokio::test]
async fn a_program_written_for_the_release_still_runs() -> Result<()> {
    let home = tempfile::tempdir().unwrap();
    let [first, second] = ["first", "second"].map(|name| options(home.path().join(name)));
    let backup = home.path().join("backup.age");
    // Spawned, so that the futures must stay `Send`.
    let writing = write_through_engine_and_client(first, backup.display().to_string());
    tokio::spawn(writing).await.unwrap()?;

    restore(&second, &backup, "secret").await?;
    let needless: Result<Recovery> = recover(&second).await;
    assert!(needless.is_err());
    let client = Client::connect(second).await?;
    let read = |doc: &str| client.call(api::ReadDoc { group: "Club".into(), doc: doc.into() });
    assert_eq!(read("Notes").await?, api::DocText { text: "hi".into() });
    let Error { code, message } = read("Missing").await.unwrap_err();
    assert_eq!(Error::new(code, message).code, ErrorCode::NotFound);
    client.close().await;
    Ok(())
}
