//! Whole engines, with their data on disk and QUIC between them.

use std::{fs, path::Path};

use anyhow::{Context, Result};
use coterie_engine::{
    Engine, Options, Request,
    api::{self, NetMode, Role},
};
use tokio::runtime::Runtime;

/// An engine that is called without `await`, and shut down when dropped.
pub struct Running {
    runtime: Runtime,
    engine: Engine,
}

impl Running {
    pub fn start(data: &Path) -> Result<Self> {
        let options =
            Options { data_dir: Some(data.into()), net: Some(NetMode::Local), relay: None };
        let runtime = Runtime::new()?;
        Ok(Self { engine: runtime.block_on(Engine::start(options))?, runtime })
    }

    pub fn call<R: Request>(&self, request: R) -> Result<R::Reply> {
        Ok(self.runtime.block_on(self.engine.call(request))?)
    }

    /// Starts listening, and returns a link to `group`.
    pub fn host(&self, group: &str) -> Result<String> {
        self.call(api::Listen {})?;
        Ok(self.call(invite(group, Role::Viewer))?.link)
    }

    pub fn join(&self, link: &str) -> Result<String> {
        let group = self.call(api::Join { link: link.into(), sparse: false })?.group;
        Ok(self.call(api::AwaitJoin { group, seconds: 300 })?.group)
    }

    /// Opens a document as the editor does, and returns its text.
    pub fn open(&self, group: &str, doc: &str) -> Result<String> {
        Ok(self.call(api::OpenDoc { group: group.into(), doc: doc.into() })?.text)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.runtime.block_on(self.engine.shutdown());
    }
}

pub fn invite(group: &str, role: Role) -> api::CreateInvite {
    let group = group.into();
    api::CreateInvite { group, role, uses: None, expires_in_seconds: None, needs_approval: false }
}

pub fn folder_bytes(folder: &Path) -> Result<u64> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.metadata()?.len())).sum()
}

/// The first number after `label` in one of Linux's status files.
pub fn proc_number(file: &str, label: &str) -> Result<u64> {
    let text = fs::read_to_string(file)?;
    let line = text.lines().find_map(|line| line.trim_start().strip_prefix(label));
    let number = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
    number.with_context(|| format!("{file} has no {label}"))
}
