//! Commands from a short-lived program, whoever owns the data directory.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use serde_json::Value;
use tokio::sync::Mutex;

use super::{
    Engine, OWNER_PATIENCE, Options, RETRY,
    control::{self, Answer, Call},
    data_dir::busy,
    failed_to, internal,
    options::Overrides,
    owner::{Tenure, mailbox_in, opens_network},
};
use crate::{api::*, storage::is_remote};

/// After handing the directory over: time for the new owner to take the lock.
const GIVE_WAY: Duration = Duration::from_millis(500);

/// Acts through the process that owns the data directory, or becomes the owner while there is
/// none. When an owner leaves, another takes over and commands carry on there.
#[derive(Debug)]
pub struct Client {
    root: PathBuf,
    overrides: Overrides,
    engine: Mutex<Option<Engine>>,
}

impl Client {
    pub async fn connect(options: Options) -> Result<Self> {
        let (root, overrides) = (options.locate()?, options.overrides()?);
        let client = Self { root, overrides, engine: Mutex::new(None) };
        client.own_engine().await?;
        Ok(client)
    }

    /// Relative paths in `command` start from this process's working directory.
    pub async fn execute(&self, mut command: Command) -> Result<Value> {
        if let Some(path) = path_in(&mut command) {
            *path = absolute(path)?;
        }
        if let Some(folder) = mailbox_in(&mut command).filter(|it| !is_remote(it)) {
            *folder = absolute(folder)?;
        }
        let (began, seconds) = (Instant::now(), seconds_in(&mut command).map_or(0, |s| *s));
        let mut last_heard = began;
        loop {
            if let Some(left) = seconds_in(&mut command) {
                *left = seconds.saturating_sub(began.elapsed().as_secs());
            }
            match self.attempt(command.clone()).await? {
                Answer::Done(outcome) => return outcome,
                Answer::Lost if !can_repeat(&command) => return Err(outcome_unknown()),
                Answer::Lost | Answer::NotNow => last_heard = Instant::now(),
                Answer::Absent if last_heard.elapsed() < OWNER_PATIENCE => {}
                Answer::Absent => return Err(busy(&self.root)),
            }
            tokio::time::sleep(RETRY).await;
        }
    }

    pub async fn call<R: Request>(&self, request: R) -> Result<R::Reply> {
        serde_json::from_value(self.execute(request.into()).await?).map_err(internal)
    }

    /// If this process is the owner, does as [`Engine::shutdown`].
    pub async fn close(self) {
        if let Some(engine) = self.engine.into_inner() {
            engine.shutdown().await;
        }
    }

    async fn attempt(&self, command: Command) -> Result<Answer> {
        let Some(engine) = self.own_engine().await? else {
            let call = Call::Execute { command, overrides: self.overrides.clone() };
            return control::send(&self.root, &call).await;
        };
        Ok(engine.owner.attempt(command).await.map_or(Answer::NotNow, Answer::Done))
    }

    async fn own_engine(&self) -> Result<Option<Engine>> {
        let mut engine = self.engine.lock().await;
        if let Some(leaving) = engine.take_if(|engine| engine.owner.is_stopping()) {
            leaving.stopped().await?;
            tokio::time::sleep(GIVE_WAY).await;
        }
        if engine.is_none() {
            *engine = Engine::try_start(&self.root, &self.overrides, Tenure::Visiting).await?;
        }
        Ok(engine.clone())
    }
}

fn path_in(command: &mut Command) -> Option<&mut String> {
    match command {
        Command::Backup(Backup { path, .. })
        | Command::ExportDoc(ExportDoc { path, .. })
        | Command::ExportGroup(ExportGroup { folder: path, .. })
        | Command::ExportKit(ExportKit { path })
        | Command::ImportDoc(ImportDoc { path, .. })
        | Command::ReplayTrace(ReplayTrace { path, .. }) => Some(path),
        _ => None,
    }
}

fn absolute(path: &str) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(failed_to("find", path.as_ref()))?;
    absolute.into_os_string().into_string().map_err(|path| {
        let message = format!("The path {} is not valid Unicode.", path.display());
        Error::new(ErrorCode::Invalid, message)
    })
}

fn seconds_in(command: &mut Command) -> Option<&mut u64> {
    match command {
        Command::AwaitDoc(AwaitDoc { seconds, .. })
        | Command::AwaitJoin(AwaitJoin { seconds, .. })
        | Command::AwaitArrival(AwaitArrival { seconds })
        | Command::SyncNow(SyncNow { seconds }) => Some(seconds),
        _ => None,
    }
}

/// Whether doing `command` twice is the same as doing it once.
fn can_repeat(command: &Command) -> bool {
    use Command as C;
    opens_network(command)
        || matches!(
            command,
            C::Check(_)
                | C::Explain(_)
                | C::GetArrival(_)
                | C::GetDocStatus(_)
                | C::GetGroupRules(_)
                | C::ListDevices(_)
                | C::ListPeople(_)
                | C::GetIdentity(_)
                | C::GetMailbox(_)
                | C::GetSettings(_)
                | C::ListGrants(_)
                | C::ListGroups(_)
                | C::ListInvites(_)
                | C::ListJoins(_)
                | C::ListMembers(_)
                | C::ListUnsaved(_)
                | C::Log(_)
                | C::ReadDoc(_)
                | C::Search(_)
                | C::ShowGroup(_)
        )
}

fn outcome_unknown() -> Error {
    let message = "The Coterie that was carrying out this command stopped before it answered. \
                   The command took effect whole or not at all: look before you repeat it.";
    Error::new(ErrorCode::Io, message)
}
